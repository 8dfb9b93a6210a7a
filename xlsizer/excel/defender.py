"""Microsoft Defender's rule that keeps Excel from starting any program, and so from starting Python."""

import sys
from collections.abc import Iterable
from contextlib import suppress

RULE = "Block all Office applications from creating child processes"
_ID = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
#: The modes block and warn. Audit, which is 2, lets the program start.
_STOPPING = ("1", "6")
_RULES = r"Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
#: Where group policy, Intune and PowerShell each keep it, in the order in which they count.
_PLACES = (
    (rf"SOFTWARE\Policies\Microsoft\{_RULES}", _ID),
    (r"SOFTWARE\Policies\Microsoft\Windows Defender\Policy Manager", "ASRRules"),
    (rf"SOFTWARE\Microsoft\{_RULES}", _ID),
)
ADVICE = (
    f"Microsoft Defender's rule \"{RULE}\" is on, so Excel may not start the add-in's Python. Ask IT for an exception. "
    "Meanwhile, open xlsizer from the Start menu, or run xlsizer app: that needs no add-in."
)


def stops_excel(values: Iterable[object]) -> bool:
    """Tell whether the Defender rule blocks Excel.

    Each value is the rule's mode, or a list of rules such as "id=1|id=2". The first that gives a mode counts.
    """
    for value in map(str, values):
        pairs = (pair.partition("=") for pair in (value if "=" in value else f"{_ID}={value}").split("|"))
        for rule, _, mode in pairs:
            if rule.strip("{} ").casefold() == _ID:
                return mode.strip() in _STOPPING
    return False


def registry_values() -> list[object]:
    """Return the registry values that this user may read."""
    values: list[object] = []
    if sys.platform == "win32":
        import winreg

        access = winreg.KEY_READ | winreg.KEY_WOW64_64KEY
        for path, name in _PLACES:
            with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path, access=access) as key:
                values.append(winreg.QueryValueEx(key, name)[0])
    return values

"""Installing the add-in, and checking that its Python and Windows' own protections let it run."""

import locale
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL
from tempfile import TemporaryFile
from typing import NamedTuple

from xlsizer.common.templates import template
from xlsizer.excel.build import build, stamp_for, stamp_in, xlwings_file, xlwings_version
from xlsizer.excel.help import help_workbook
from xlsizer.excel.launch import ADDIN_FILE
from xlsizer.excel.sources import MAC_SCRIPT
from xlsizer.files.output import read_existing, require_suffix, write_whole
from xlsizer.issues.errors import OutputError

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

WINDOWS, MAC = "win32", "darwin"
_MAC_STARTUP = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
_IN_A_VENV = "Install xlsizer in a virtual environment, without --user, and run its xlsizer addin install."
_STORE_PYTHON = (
    "This Python is from the Microsoft Store. Windows keeps what it writes in a private folder, where Excel would "
    "never find the add-in. Install Python from python.org, delete the folder .venv, and install xlsizer again with "
    "that Python."
)
#: What cannot be quoted on the way to the shell that starts Python.
_UNSAFE = {WINDOWS: ("%", '"', "$("), MAC: ("|",)}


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


class Machine(NamedTuple):
    system: str
    home: Path
    #: Windows' folder for roaming application data.
    app_data: Path
    interpreter: str
    #: The encoding of Windows' ANSI functions, which xlwings' DLL uses.
    code_page: str
    #: The folder of the Python from which the virtual environment was made.
    base: str = ""
    #: Whether Setup.exe brought this Python; and whether Defender keeps Excel from starting programs.
    is_from_setup: bool = False
    is_guarded: bool = False

    @property
    def reinstall(self) -> str:
        return "Close Excel and run" + (" Setup.exe again." if self.is_from_setup else ": xlsizer addin install")

    @property
    def addin(self) -> Path:
        if self.system not in (WINDOWS, MAC):
            raise OutputError("Excel add-ins are for Windows and macOS. Here, use `xlsizer run`.")
        folder = self.app_data / "Microsoft/Excel/XLSTART" if self.system == WINDOWS else self.home / _MAC_STARTUP
        return folder / ADDIN_FILE

    @property
    def spares(self) -> dict[str, Path]:
        """Return, by button, the workbook that the add-in opens when Python cannot start.

        They lie beside the start-up folder, since Excel opens everything that is inside it.
        """
        return {button: self.addin.parent.with_name("xlsizer") / f"{button}.xlsx" for button in ("new", "plan", "help")}

    @property
    def script(self) -> Path | None:
        """Return the script through which Excel for Mac starts Python.

        It is xlwings', under a name of our own that is ours to remove.
        """
        folder = self.home / "Library/Application Scripts/com.microsoft.Excel"
        return folder / MAC_SCRIPT if self.system == MAC else None


def this_machine() -> Machine:
    app_data = Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming")
    interpreter = re.sub(
        r"(?i)pythonw\.exe$", "python.exe", sys.executable
    )  # The Start menu runs the one with no console.
    return Machine(
        *(sys.platform, Path.home(), app_data, interpreter, locale.getencoding(), sys.base_prefix),
        is_from_setup=Path(interpreter).with_name("Licences").joinpath("xlsizer.txt").exists(),
        is_guarded=stops_excel(registry_values()),
    )


def build_to(path: Path, machine: Machine) -> str:
    require_suffix(path, ".xlam")
    _check_ours(path)
    for fault in _path_faults(machine):
        raise OutputError(fault)
    write_whole(path, build(machine.interpreter))
    return f"Built {path}. It runs {machine.interpreter}."


def install(machine: Machine) -> str:
    _check_ours(machine.addin)
    for fault in [*_path_faults(machine), *_interpreter_faults(machine.interpreter, machine)]:
        raise OutputError(f"Nothing was installed. {fault}")
    addin = build(machine.interpreter)
    if machine.script:
        write_whole(machine.script, _script())
    for button, data in (("new", template("starter")), ("plan", template("quote-form")), ("help", help_workbook())):
        write_whole(machine.spares[button], data)
    write_whole(machine.addin, addin)
    limit = " On a Mac the tab works, but the RAN_ formulas do not." if machine.system == MAC else ""
    limit += f"\n{ADVICE}" if machine.is_guarded else ""
    return f"Installed {machine.addin}\nRestart Excel, and look for the xlsizer tab.{limit}"


def installation_problems(machine: Machine) -> list[str]:
    """Return what keeps the installed add-in from working, each with its mend."""
    if unusable := list(_path_faults(machine)):
        return unusable
    if not machine.addin.exists():
        return [f"The add-in is not installed. {machine.reinstall}"]
    stamp = stamp_in(machine.addin)
    if stamp is None:
        return [f"{machine.addin} is damaged, or is not xlsizer's. Delete it. {machine.reinstall}"]
    problems = list(_interpreter_faults(stamp.interpreter, machine))
    if stamp.interpreter != machine.interpreter:
        problems.append(f"The add-in runs {stamp.interpreter}, but this is {machine.interpreter}. {machine.reinstall}")
    elif stamp != stamp_for(machine.interpreter):
        problems.append(
            f"The add-in is stale: it was built by another version of xlsizer or xlwings. {machine.reinstall}"
        )
    if machine.script and not (machine.script.is_file() and read_existing(machine.script) == _script()):
        problems.append(f"The script {machine.script} is missing or stale. {machine.reinstall}")
    return problems + [ADVICE] * machine.is_guarded


def remove(machine: Machine, *, if_ours: bool = False) -> str:
    """Uninstall the add-in. With `if_ours`, an add-in that runs another Python stays."""
    stamp = stamp_in(machine.addin) if machine.addin.is_file() else None
    if if_ours and not (stamp and Path(stamp.interpreter) == Path(machine.interpreter)):
        return "No add-in runs this Python."
    _check_ours(machine.addin)
    present = [path for path in (machine.addin, machine.script) if path and path.exists()]
    for path in (*present, *machine.spares.values()):
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise OutputError(f"{path} cannot be removed ({error.strerror}). Close Excel, and try again.") from None
    with suppress(OSError):
        machine.spares["help"].parent.rmdir()
    return "\n".join(f"Removed {path}" for path in present) or "The add-in is not installed."


def _script() -> bytes:
    return xlwings_file(f"xlwings-{xlwings_version()}.applescript").read_bytes()


def _check_ours(path: Path) -> None:
    if path.is_file() and path.stat().st_size and stamp_in(path) is None:
        raise OutputError(f"{path} is not an add-in that xlsizer built, and is left as it is. Move or delete it.")


def _path_faults(machine: Machine) -> Iterator[str]:
    path = machine.interpreter
    if machine.system == WINDOWS and any("windowsapps" in place.casefold() for place in (machine.base, path)):
        yield _STORE_PYTHON
    unsafe = [text for text in _UNSAFE.get(machine.system, ()) if text in path]
    if machine.system == WINDOWS:
        unsafe += [letter for letter in path if not letter.encode(machine.code_page, "ignore")]
    if unsafe:
        mend = r"Run Setup.exe /D=C:\xlsizer, or name" if machine.is_from_setup else "Make the virtual environment in"
        yield (
            f"Excel cannot start Python from {path}, because of the {unsafe[0]} in it. "
            f"{mend} a folder with a plainer name."
        )


def _interpreter_faults(interpreter: str, machine: Machine) -> Iterator[str]:
    path, system = Path(interpreter), machine.system
    mend = "IT may be blocking programs that are not signed." if machine.is_from_setup else _IN_A_VENV
    if not path.is_file():
        yield f"The Python that the add-in runs is missing: {path}. {machine.reinstall}"
        return
    # Excel may be 32-bit or 64-bit, whichever Python is.
    for dll in (f"xlwings{bits}-{xlwings_version()}.dll" for bits in (64, 32) if system == WINDOWS):
        if not any((folder / dll).is_file() for folder in path.parents[:2]):
            yield f"{dll} is missing from {path.parent} and the folder above it. {mend}"
    if cause := import_failure(interpreter):
        yield f"{path} cannot solve a case as Excel would start it ({cause}). {mend}"


def import_failure(interpreter: str) -> str:
    """Return why it cannot load what the add-in needs and solve a case; empty if it can."""
    command = [interpreter, "-I", "-B", "-m", "xlsizer.excel.trial"]
    # Not a pipe: any process that outlived the trial would hold it open, and be waited for.
    with TemporaryFile("w+", errors="replace") as log:
        try:
            ended = subprocess.run(
                command,
                stdin=DEVNULL,
                stdout=DEVNULL,
                stderr=log,
                timeout=120,
                check=False,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return str(error)
        log.seek(0)
        return (log.read().strip().splitlines() or ["no message"])[-1] if ended.returncode else ""

"""How the add-in starts Python, and how Python calls it back. This loads nothing, and so cannot fail."""

ADDIN_FILE = "xlsizer.xlam"
#: On Windows, xlwings' DLL puts a new class id in the place of this.
CLASS_ID = "$(CLSID)"
#: As Python exits, xlwings runs any macro named CleanUp on a Mac, which may be the user's own, and on Windows ends
#: every Excel that has no window. This must run as soon as xlwings is loaded.
NO_EXIT_HOOKS = (
    "import atexit, sys, xlwings; "
    "[atexit.unregister(getattr(sys.modules.get('xlwings._xl' + system), 'cleanup', None)) "
    "for system in ('mac', 'windows')]"
)
_REPAIR = "import xlsizer.files.known_folders; xlsizer.files.known_folders.repair_environment()"
SERVE = f"{_REPAIR}; {NO_EXIT_HOOKS}; xlwings.serve('{CLASS_ID}')"


def macro(addin: str, name: str) -> str:
    """Return a macro's name with the add-in's, so that no macro of the user's can be meant."""
    quoted = addin.replace("'", "''")
    return f"'{quoted}'!{name}"


def from_hex(name: str) -> str:
    """Decode a name. On a Mac, names pass through a shell, so they are sent as digits."""
    return bytes.fromhex(name).decode("utf-16-be")

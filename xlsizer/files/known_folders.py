"""Windows' own record of where a user's folders are. This loads only the standard library."""

import ctypes
import os
import sys
import uuid
from pathlib import Path

DOCUMENTS = "FDD39AD0-238F-46AF-ADB4-6C85480369C7"
_BY_VARIABLE = {
    "USERPROFILE": "5E6C858F-0E22-4760-9AFE-EA3317B67173",
    "APPDATA": "3EB685DB-65F9-4CF6-A03A-E3EF65729F3D",
    "LOCALAPPDATA": "F1B32785-6FBA-4FCF-9D55-7B8E7F157091",
}


def known_folder(folder_id: str) -> Path | None:
    """Return a known folder, wherever OneDrive or a policy has moved it. Other systems than Windows have none."""
    folder = None
    if sys.platform == "win32":
        path = ctypes.c_wchar_p()
        if ctypes.windll.shell32.SHGetKnownFolderPath(uuid.UUID(folder_id).bytes_le, 0, None, ctypes.byref(path)) == 0:
            folder = Path(path.value or "")
        ctypes.windll.ole32.CoTaskMemFree(path)
    return folder


def repair_environment() -> None:
    """Restore the variables that name the user's folders.

    xlwings' DLL reads Excel's environment in one code page and passes it on in another, which garbles a name such as
    José. pywin32 then fails on import, because it cannot make its folder under TEMP.
    """
    for name, folder_id in _BY_VARIABLE.items():
        if _may_be_garbled(name) and (folder := known_folder(folder_id)):
            os.environ[name] = str(folder)
    for name in ("TEMP", "TMP"):
        if not Path(os.environ.get(name) or "?").is_dir() and "LOCALAPPDATA" in os.environ:
            folder = Path(os.environ["LOCALAPPDATA"], "Temp")
            folder.mkdir(exist_ok=True)
            os.environ[name] = str(folder)


def _may_be_garbled(variable: str) -> bool:
    value = os.environ.get(variable) or "?"
    return not value.isascii() or not Path(value).is_dir()

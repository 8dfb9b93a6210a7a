"""Files are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Collection
from contextlib import suppress
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from xlsizer.files.known_folders import DOCUMENTS, known_folder
from xlsizer.issues.errors import OutputError

if TYPE_CHECKING:
    from openpyxl import Workbook

_UNFINISHED = ".xlsizer-unfinished"


def write_whole(path: Path, data: bytes) -> None:
    """Write beside `path`, then rename: stopped at any moment, the file is the old one or the new one."""
    path = Path(os.path.realpath(path))
    if path.is_dir():
        raise OutputError(f"{path} is a folder. Name a file.")
    if path.exists() and (lock := _lock_of(path)):
        raise OutputError(
            f"{path.name} is open in Excel or another program. Close it, and try again. "
            f"If it is not open, delete the leftover file {lock.name} beside it."
        )
    if path.exists() and not os.access(path, os.W_OK):
        raise OutputError(f"{path} is read-only. Choose another name, or make it writable.")
    builder = path.with_name(f".{os.getpid()}-{secrets.token_hex(4)}{_UNFINISHED}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        sweep(path.parent)
        with builder.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            with suppress(OSError):  # Some network drives have no modes.
                shutil.copymode(path, builder)
        try:
            os.replace(builder, path)
        except PermissionError:
            raise OutputError(f"{path.name} is open in Excel or another program. Close it, and try again.") from None
    except OSError as error:
        raise OutputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from None
    finally:
        with suppress(OSError):
            builder.unlink()


def read_existing(path: Path) -> bytes:
    """Read a file that is about to be replaced. Windows lets a program hold one so that no other can even read it."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise OutputError(
            f"{path} cannot be read ({error.strerror}). If it is open in Excel or another program, close it and try "
            "again."
        ) from None


def documents() -> Path:
    folder = known_folder(DOCUMENTS) or Path.home() / "Documents"
    return folder if folder.is_dir() else Path.home()


def free_workbook(name: str, taken: Collection[str] = ()) -> Path:
    """Return an unused path in Documents, with a number if the name is in use there or is among `taken`."""
    paths = (documents() / (f"{name} {number}.xlsx" if number > 1 else f"{name}.xlsx") for number in count(1))
    return next(path for path in paths if not path.exists() and path.name.casefold() not in map(str.casefold, taken))


def check_new(path: Path) -> None:
    if os.path.lexists(path):
        raise OutputError(f"{path} exists already, and is left as it is. Choose another name.")


def write_new(path: Path, data: bytes) -> None:
    check_new(path)
    write_whole(path, data)


def sweep(folder: Path) -> None:
    """Remove the unfinished files that killed runs have left in a folder. Each is named after its process."""
    for leftover in folder.glob(f".*-*{_UNFINISHED}"):
        from psutil import pid_exists

        with suppress(OSError, ValueError, OverflowError):
            if not pid_exists(int(leftover.name[1:].partition("-")[0])):
                leftover.unlink()


def require_suffix(path: Path, suffix: str) -> None:
    if path.suffix.lower() != suffix:
        raise OutputError(f"{path.name} must end in {suffix}, or Excel will not open it.")


def _lock_of(path: Path) -> Path | None:
    """Return the file that Excel or LibreOffice keeps beside an open workbook.

    Only Windows would stop the rename itself.
    """
    locks = (path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#"))
    return next((lock for lock in locks if os.path.exists(lock)), None)


def workbook_bytes(book: "Workbook") -> bytes:
    """Return a workbook as a file. openpyxl writes each sheet to a temporary file first, which a full disk stops."""
    from lxml.etree import SerialisationError

    saved = BytesIO()
    try:
        book.save(saved)
    except (OSError, SerialisationError):
        raise OutputError(
            "The workbook cannot be built, as no temporary file can be written. Free some disk space, and try again."
        ) from None
    return saved.getvalue()

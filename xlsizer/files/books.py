"""Files in, grids out. A file is known by its content, whatever its name says."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xlsizer.common.limits import MAX_FILE_BYTES, megabytes
from xlsizer.common.progress import Progress, no_progress
from xlsizer.files.grid import Area, Book, Grid
from xlsizer.files.office_zip import Package, damaged
from xlsizer.files.text import Dialect, TextBook, encoding_of
from xlsizer.files.xlsb import XlsbBook
from xlsizer.files.xlsx import XlsxBook
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_OLE = b"\xd0\xcf\x11\xe0"
_UNSTATED = Dialect()


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(Message("path-is-folder", path=path))
        size = path.stat().st_size
        if size > MAX_FILE_BYTES:
            raise InputError(
                Message("file-too-large", path=path.name, size=megabytes(size), limit=megabytes(MAX_FILE_BYTES))
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(Message("file-not-found", path=path)) from None
    except OSError as error:
        raise InputError(Message("file-unreadable", path=path, reason=error.strerror)) from None


class FileBook:
    """A Book from a file. Each sheet is read once, and whatever a damaged file makes a reader raise is a message."""

    def __init__(self, data: bytes, name: str, progress: Progress = no_progress, dialect: Dialect = _UNSTATED) -> None:
        self.name, self._data, self._progress = name, data, progress
        self._by_dialect = {dialect: self}
        self._grids: dict[str, Grid] = {}
        with self._guard():
            self._book = _reader(data, name, progress, dialect)
        self.sheet_names = self._book.sheet_names
        self.areas: list[Area] = list(self._book.areas)

    def in_dialect(self, dialect: Dialect) -> "FileBook":
        """Return the file as read with this separator and encoding. A workbook has no dialect, and stays as it is."""
        if dialect not in self._by_dialect and not self._data.startswith((_OLE, b"PK")):
            self._by_dialect[dialect] = FileBook(self._data, self.name, self._progress, dialect)
        return self._by_dialect.get(dialect, self)

    def grid(self, sheet: str) -> Grid:
        if sheet not in self._grids:
            self._progress(f"Reading {sheet}", 0.0)
            with self._guard():
                self._grids[sheet] = self._book.grid(sheet)
            self._progress(f"Reading {sheet}", 1.0)
        return self._grids[sheet]

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in calamine is not an Exception.
            if "encrypted" in str(error).lower() or "password" in str(error).lower():
                raise _locked(self.name) from None
            raise damaged(self.name) from error


def open_book(path: Path, progress: Progress = no_progress) -> FileBook:
    return FileBook(read_bytes(path), path.name, progress)


def _locked(name: str) -> InputError:
    return InputError(Message("file-locked", name=name))


def _reader(data: bytes, name: str, progress: Progress, dialect: Dialect) -> Book:
    if not data:
        raise InputError(Message("file-empty", name=name))
    if data.startswith(_OLE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise _locked(name)
        from xlsizer.files.xls import XlsBook

        return XlsBook(data, name)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        package = Package(data, name)
        if "META-INF/manifest.xml" in package:
            if b"encryption-data" in package.read("META-INF/manifest.xml"):
                raise _locked(name)
            if b"spreadsheet" in package.read("mimetype"):
                from xlsizer.files.ods import OdsBook

                return OdsBook(package)
        for part in package.linked("", "officeDocument"):
            if part.lower().endswith(".bin"):
                return XlsbBook(package, part)
            if str(package.xml(part).tag).endswith("}workbook"):
                return XlsxBook(package, part)
    elif re.match(r"\s*(?:<[!?a-zA-Z]|MIME-Version:)", data[:2000].decode(encoding_of(data[:2000]), "ignore")):
        from xlsizer.files.markup import MarkupBook

        return MarkupBook(data, name, dialect.encoding)
    elif not name.lower().endswith((".xlsx", ".xlsm", ".xlsb", ".ods")) and not data.startswith(b"%PDF"):
        return TextBook(data, name, progress, dialect)
    raise InputError(Message("not-a-workbook", name=name))

"""The few things that xlwings leaves to each system's own automation interface."""

import subprocess
import sys
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from xlsizer.excel.launch import macro
from xlsizer.excel.marshalling import rows_of
from xlsizer.files.cells import CellError

_VISIBLE_CELLS = 12
_ASK = 'return text returned of (display dialog (item 1 of argv) default answer "" with title "xlsizer")'
_PICK_FILES = """set paths to ""
repeat with picked in (choose file with prompt "Pick your stock exports" with multiple selections allowed)
set paths to paths & POSIX path of picked & linefeed
end repeat
return paths"""


class Windows:
    def values(self, block: Any) -> Any:
        """Return the range's values.

        Errors come as numbers. Cells formatted as currency come rounded, so they are read again.
        """
        rows = rows_of(block.raw_value)
        if not any(Decimal in map(type, row) for row in rows):
            return rows
        pairs = zip(rows, rows_of(block.api.Value2), strict=True)
        return [[exact if isinstance(v, Decimal) else v for v, exact in zip(*pair, strict=True)] for pair in pairs]

    def is_empty(self, block: Any) -> bool:
        return not block.sheet.book.app.api.WorksheetFunction.CountA(block.api)

    def hidden_rows(self, block: Any) -> set[int]:
        """Return the hidden rows.

        They count either way, and are only remarked on. Excel will not list them on a protected sheet.
        """
        rows = range(block.row - 1, block.row - 1 + block.shape[0])
        with suppress(Exception):
            shown = [(area.Row - 1, area.Rows.Count) for area in block.api.SpecialCells(_VISIBLE_CELLS).Areas]
            return set(rows).difference(*(range(top, top + count) for top, count in shown))
        return set()

    def tabs(self, book: Any) -> list[str]:
        """Return the names of all tabs, chart sheets included."""
        return [sheet.Name for sheet in book.api.Sheets]

    def dates_from_1904(self, book: Any) -> bool:
        return bool(book.api.Date1904)

    def array_around(self, cell: Any) -> str:
        """Return the address of the Ctrl+Shift+Enter formula that the cell is part of, if it is."""
        return str(cell.api.CurrentArray.Address) if cell.api.HasArray else ""

    def scratch_folder(self) -> Path | None:
        return None

    def ask(self, app: Any, addin: str, text: str) -> str:
        """Return what the user types; nothing if they cancel."""
        return str(app.api.Run(macro(addin, "XlsizerAsk"), text) or "")

    def pick_files(self, app: Any, addin: str) -> list[Path]:
        return [Path(line) for line in str(app.api.Run(macro(addin, "XlsizerPickFiles")) or "").splitlines()]

    def show_page(self, app: Any, addin: str, path: Path) -> None:
        """Open a web page from Excel, since a browser that Python started would be ended with it."""
        app.api.Run(macro(addin, "XlsizerShowPage"), str(path))


class Mac:
    def values(self, block: Any) -> Any:
        """Return the range's values.

        An error comes as a missing value, which only the text shown in its cell tells from a blank.
        """

        def cell(value: Any, text: str) -> Any:
            if value != "" and isinstance(value, (str, float, int, datetime)):
                return value
            return CellError(text) if text.startswith("#") else None

        pairs = zip(rows_of(block.raw_value), rows_of(block.api.string_value.get()), strict=True)
        return [list(map(cell, *pair)) for pair in pairs]

    def is_empty(self, block: Any) -> bool:
        return not block.sheet.book.app.api.evaluate(name=f"COUNTA({block.get_address(external=True)})")

    def hidden_rows(self, block: Any) -> set[int]:
        return set()

    def tabs(self, book: Any) -> list[str]:
        return list(book.api.sheets.name.get())

    def dates_from_1904(self, book: Any) -> bool:
        return book.api.date_1904.get() is True

    def array_around(self, cell: Any) -> str:
        return str(cell.api.current_array.get_address()) if cell.api.has_array.get() is True else ""

    def scratch_folder(self) -> Path | None:
        """Return a folder that Excel's sandbox lets it read without asking."""
        folder = Path.home() / "Library/Group Containers/UBF8T346G9.Office"
        return folder if folder.is_dir() else None

    def ask(self, app: Any, addin: str, text: str) -> str:
        return _apple_script(_ASK, text)

    def pick_files(self, app: Any, addin: str) -> list[Path]:
        """Ask the user for files. Excel's own dialog takes one file alone on a Mac."""
        return [Path(line) for line in _apple_script(_PICK_FILES).splitlines()]

    def show_page(self, app: Any, addin: str, path: Path) -> None:
        subprocess.run(["/usr/bin/open", path], check=True)


def _apple_script(body: str, text: str = "") -> str:
    """Run an AppleScript and return its result, or nothing if the user cancels.

    The text goes as an argument, never into the script.
    """
    command = ["/usr/bin/osascript", "-e", f"on run argv\nactivate\n{body}\nend run", "--", text]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False).stdout.strip()


DIALECT: Windows | Mac = Mac() if sys.platform == "darwin" else Windows()

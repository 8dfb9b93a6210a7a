"""The layouts that a user has confirmed, kept for the next export that has the same headings."""

import json
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from xlsizer.files.cells import text_of
from xlsizer.files.grid import MAX_TITLE_ROWS, Book, Row
from xlsizer.files.numbers import is_figure
from xlsizer.files.output import write_whole
from xlsizer.inputs.fields import CUBE_FILL, LOAD, LOAD_WEIGHT
from xlsizer.inputs.migrate import layout_may_fit
from xlsizer.inputs.notation.stamps import is_label
from xlsizer.inputs.read_settings import name_and_table
from xlsizer.inputs.schema import key
from xlsizer.inputs.settings import Pairs, for_table
from xlsizer.inputs.tables.extent import among, columns_text, rows_text
from xlsizer.issues.errors import OutputError
from xlsizer.stock_import.importing import Preview
from xlsizer.stock_import.layout import AND, DATE, ROLES, STOCK, Filter, rejection
from xlsizer.stock_import.reader import DetectedTable

_MAX_KEPT = 200
#: What a preview with no settings at all shows of an export. A kept layout is recalled only if this is the same.
Evidence = dict[str, Any]
#: These hold for the next export too. An opening stock or a report's date does not, and nor do the numbers of rows.
_LASTING = ("Site", "Units per pallet", "Part pallets", *LOAD, LOAD_WEIGHT, CUBE_FILL)
_PASSING = ("Layout", "Heading rows", "Data rows", "Group rows", "Report date", "Stock rows")


def settings_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming", "xlsizer")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/xlsizer"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "xlsizer")


class Memory:
    """A file that cannot be read or written only means that the layout is guessed again."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path or settings_folder() / "layouts.json"

    def _kept(self) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            if isinstance(kept := json.loads(self._path.read_text("utf-8")), dict):
                return kept
        return {}

    def recall(self, files: Sequence[Book], evidence: Evidence) -> Pairs:
        """Return the remembered settings, but none that contradict what the files show with no settings at all."""
        pairs: list[tuple[str, str]] = []
        kept = {mark: entry for mark, entry in self._kept().items() if _fits(entry, evidence)}
        for file in files if kept else ():
            with suppress(KeyError, TypeError, ValueError, AttributeError):
                pairs += _recalled(file, kept, file.name if len(files) > 1 else "")
        return [(name, str(value)) for name, value in pairs if name_and_table(name)[0]]

    def keep(self, confirmed: Preview, evidence: Evidence) -> None:
        kept = self._kept()
        if not kept and self._path.is_file() and self._path.stat().st_size > len("{}\r\n"):
            return  # It cannot be read now, and writing it would lose the layouts that it holds.
        lasting = {name: value for name, value in confirmed.settings if name in _LASTING}
        for detected in confirmed.tables:
            sheet, runs = detected.export.sheet, detected.guess.layout.heading_rows
            if runs and (mark := _fingerprint(sheet.row(runs[0][1]))):
                kept.pop(mark, None)
                depth = runs[0][1] - runs[0][0] + 1 if len(runs) == 1 else 0
                kept[mark] = {
                    "sheet": sheet.name,
                    "depth": depth,
                    "table": _lasting_layout(detected, confirmed.settings),
                    "all": lasting,
                    "evidence": evidence,
                }
        with suppress(OutputError):
            write_whole(self._path, json.dumps(dict(list(kept.items())[-_MAX_KEPT:]), indent=1).encode())


def evidence_of(unaided: Preview) -> Evidence:
    """Return what the cells themselves say that the rows are, and what they are counted in."""
    forms = {detected.guess.layout.settings().get("Stock form", "") for detected in unaided.tables}
    return {"forms": sorted(forms), "unit": unaided.stock.unit if unaided.stock else ""}


def _fits(entry: Any, evidence: Evidence) -> bool:
    """Tell whether a layout was confirmed for a file that showed the same."""
    if not isinstance(entry, dict) or not all(isinstance(entry.get(part), dict) for part in ("table", "all")):
        return False
    return bool(entry["evidence"] == evidence) if "evidence" in entry else layout_may_fit(entry, evidence)


def _fingerprint(headings: Row) -> str:
    """Return the key by which a table's layout is remembered.

    Periods change from one export to the next, so only the place of the first counts.
    """
    periods = [column for column, cell in headings.items() if is_label(cell) or is_figure(cell)]
    names = [
        (column if not periods or column < periods[0] else -1, key(text_of(cell)))
        for column, cell in headings.items()
        if column not in periods
    ]
    return sha256(json.dumps([names, periods[:1]]).encode()).hexdigest()[:24] if names else ""


def _recalled(file: Book, kept: dict[str, Any], scope: str) -> list[tuple[str, str]]:
    """Return the remembered settings for a file.

    Where several sheets have the headings, the one of the same name; failing that, the sheet is guessed.
    """
    matches = {}
    for grid in map(file.grid, file.sheet_names):
        rows = grid.first_rows(MAX_TITLE_ROWS + 3)
        marks = ((grid.rows[index], kept.get(_fingerprint(cells))) for index, cells in rows.items())
        if match := next(((row, entry) for row, entry in marks if entry), None):
            matches[grid.name] = match
    if not matches:
        return []
    sheets = (
        [name for name, (_, entry) in matches.items() if entry["sheet"] == name]
        if matches.keys() - {*list(matches)[:1]}
        else list(matches)
    )
    row, entry = matches[(sheets or list(matches))[0]]
    remembered = dict(entry["table"])
    if len(sheets) == 1:
        remembered |= {"Stock sheet": sheets[0]} if len(file.sheet_names) > 1 else {}
        remembered |= {"Heading rows": rows_text(((max(row - entry["depth"] + 1, 0), row),))} if entry["depth"] else {}
    return [*((for_table(name, scope), str(value)) for name, value in remembered.items()), *entry["all"].items()]


def _lasting_layout(detected: DetectedTable, given: Pairs) -> dict[str, str]:
    """Return the part of a layout that will hold for later exports.

    Totals and notes are found anew in each export, and so are the columns of periods.
    """
    layout = detected.guess.layout
    settings = {f"{role} column": "none" for role in ROLES[layout.form]} | layout.settings()
    passing = (*_PASSING, *([f"{STOCK} column", f"{DATE} column", "Date parts"] if _has_periods(detected) else []))
    lasting = {name: value for name, value in settings.items() if name not in passing and "groups" not in value}
    given_names = {name.partition(" [")[0] for name, _ in given}
    filters = [
        *(layout.filters if "Stock rows" in given_names else ()),
        *(_as_filter(detected) if "Data rows" in given_names else ()),
    ]
    if filters:
        lasting["Stock rows"] = AND.join(f"{columns_text([column])}: {wanted}" for column, wanted in filters)
    return lasting


def _has_periods(detected: DetectedTable) -> bool:
    layout, sheet = detected.guess.layout, detected.export.sheet
    cells = (
        [
            sheet.row(row).get(layout.figures[0], "")
            for row in range(layout.heading_rows[0][0], layout.heading_rows[0][1] + 1)
        ]
        if layout.is_across
        else []
    )
    return any(is_label(cell) or is_figure(cell) for cell in cells)


def _as_filter(detected: DetectedTable) -> list[Filter]:
    """Turn excluded rows into a filter.

    Rows that were left out by hand are known again by a label that no other row has.
    """
    layout, sheet = detected.guess.layout, detected.export.sheet
    rows = sheet.filled_rows[sheet.filled_rows > layout.heading_rows[0][1]]
    rows = rows[~among(rows, layout.heading_rows + layout.group_rows)]
    is_out, positions = ~among(rows, layout.data_rows), np.searchsorted(sheet.rows, rows)
    filtered = {column for column, _ in layout.filters}
    best: list[Filter] = []
    most = 0
    for column in (
        (column for column in list(sheet.grid.columns)[:12] if column not in (*layout.figures, *filtered))
        if is_out.any()
        else ()
    ):
        codes, names = sheet.column(column).take(positions).labels()
        only_out = np.setdiff1d(codes[is_out], codes[~is_out]).tolist()
        labels = [
            names[code] for code in only_out if names[code] and not is_figure(names[code]) and "|" not in names[code]
        ]
        if most < len(labels) <= 50:
            best, most = [Filter(column, rejection(labels))], len(labels)
    return best

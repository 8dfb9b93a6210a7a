"""How some exports would be read, for a terminal or as JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from xlsizer.errors import Choice, InputError, as_data
from xlsizer.inputs.cells import column_letters, text_of
from xlsizer.inputs.stock.layout import columns_text, rows_text, runs_of
from xlsizer.inputs.stock.look import Look
from xlsizer.inputs.stock.reader import Laid
from xlsizer.phrasing import amount, listing
from xlsizer.prompt import command_line, with_options
from xlsizer.report.page import plain

_ROWS, _COLUMNS, _WIDTH, _DATES = 8, 12, 16, 24


def as_text(found: Look) -> str:
    parts = ["\n".join(_table_lines(name, laid)) for name, laid in zip(found.names, found.tables, strict=True)]
    if found.stock:
        levels = [f"  {date:<20}{amount(stock):>16}" for date, stock in found.stock.by_date()]
        levels = levels if len(levels) <= _DATES else [*levels[: _DATES // 2], "  …", *levels[-_DATES // 2 :]]
        parts.append("\n".join([found.stock.sentence, *levels]))
    parts += [
        f"Doubt, for which the first answer is taken: {with_options(InputError(doubt))}" for doubt in found.doubts
    ]
    parts += [f"It cannot be read yet: {with_options(InputError(*found.faults))}"] if found.faults else []
    parts += [f"Warning: {warning}" for warning in found.warnings]
    if found.tables:
        parts.append(f"To state this layout, and to change any part of it:\n{command_line(_options(found))}")
    return "\n\n".join(parts)


def as_json(found: Look) -> dict[str, Any]:
    tables = [
        {
            "table": name,
            "layout": laid.guess.layout.settings(),
            "columns": [
                {"column": columns_text([column]), "heading": heading, "role": role or None}
                for column, heading, role in _columns(laid)
            ],
            "left_out": [{"rows": rows, "reason": reason} for rows, reason in _left_out(laid)],
        }
        for name, laid in zip(found.names, found.tables, strict=True)
    ]
    return {
        "layout": dict(found.stating()),
        "args": _options(found),
        "tables": tables,
        "stock_read": found.stock.sentence if found.stock else None,
        "stock": [{"date": date, "stock": stock} for date, stock in found.stock.by_date()] if found.stock else None,
        "doubts": as_data(InputError(*found.doubts))["faults"],
        "faults": as_data(InputError(*found.faults))["faults"],
        "warnings": found.warnings,
    }


def _options(found: Look) -> list[str]:
    return Choice("", tuple(found.stating())).args


def _columns(laid: Laid) -> list[tuple[int, str, str]]:
    frame, roles = laid.table.frame, laid.guess.layout.roles
    return [(column, frame.heading(column), roles.get(column, "")) for column in frame.columns]


def _left_out(laid: Laid) -> list[tuple[str, str]]:
    return [(rows_text(runs_of(rows)), reason) for rows, reason in laid.left_out()]


def _table_lines(name: str, laid: Laid) -> Iterator[str]:
    sheet, layout = laid.export.sheet, laid.guess.layout
    columns = list(sheet.grid.columns)[:_COLUMNS]

    def line(start: object, cells: list[str]) -> str:
        fitted = (cell if len(cell) <= _WIDTH else f"{cell[: _WIDTH - 1]}…" for cell in cells)
        return f"{start:>5}  " + " ".join(f"{' '.join(plain(cell).split()):<{_WIDTH}}" for cell in fitted).rstrip()

    yield f"{name}, read as {layout.form}"
    yield line("", [column_letters(column) for column in columns])
    headings = np.searchsorted(sheet.filled_rows, layout.heading_rows[0][0]) if layout.heading_rows else 0
    for row in sheet.filled_rows[: max(_ROWS, headings + 4)].tolist():
        yield line(row + 1, [text_of(sheet.row(row).get(column, "")) for column in columns])
    by_role: dict[str, list[str]] = {}
    for column, heading, role in _columns(laid):
        letter = column_letters(column) if column >= 0 else columns_text([column])
        by_role.setdefault(role or "Not read", []).append(f"{letter} ({heading})" if heading else letter)
    yield ""
    yield f"Headings: row {rows_text(layout.heading_rows[:5])}" if layout.heading_rows else "Headings: none"
    yield from (f"{role}: {listing(own)}" for role, own in by_role.items())
    yield from (f"Left out as {reason}: row {listing(rows.split(', '))}" for rows, reason in _left_out(laid))

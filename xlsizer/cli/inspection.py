"""How some exports would be read, for a terminal or as JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from xlsizer.cli.prompt import command_line, with_options
from xlsizer.common.phrasing import amount, listing
from xlsizer.files.cells import column_letters, text_of
from xlsizer.inputs.tables.extent import columns_text, rows_text, runs_of
from xlsizer.issues import Choice
from xlsizer.issues.errors import InputError, issue_as_data
from xlsizer.report.page import plain
from xlsizer.stock_import import DetectedTable, Preview

_ROWS, _COLUMNS, _WIDTH, _DATES = 8, 12, 16, 24


def as_text(reading: Preview) -> str:
    parts = [
        "\n".join(_table_lines(name, detected)) for name, detected in zip(reading.names, reading.tables, strict=True)
    ]
    if reading.stock:
        levels = [f"  {date:<20}{amount(stock):>16}" for date, stock in reading.stock.by_date()]
        levels = levels if len(levels) <= _DATES else [*levels[: _DATES // 2], "  …", *levels[-_DATES // 2 :]]
        parts.append("\n".join([reading.stock.sentence, *levels]))
    parts += [
        f"Question, for which the first answer is taken: {with_options(InputError(question))}"
        for question in reading.questions
    ]
    parts += [f"It cannot be read yet: {with_options(InputError(*reading.faults))}"] if reading.faults else []
    parts += [f"Note: {warning}" for warning in reading.warnings]
    if reading.tables:
        parts.append(f"To state this layout, and to change any part of it:\n{command_line(_options(reading))}")
    return "\n\n".join(parts)


def as_json(reading: Preview) -> dict[str, Any]:
    tables = [
        {
            "table": name,
            "layout": detected.guess.layout.settings(),
            "columns": [
                {"column": columns_text([column]), "heading": heading, "role": role or None}
                for column, heading, role in _columns(detected)
            ],
            "left_out": [{"rows": rows, "reason": reason} for rows, reason in _left_out(detected)],
        }
        for name, detected in zip(reading.names, reading.tables, strict=True)
    ]
    return {
        "layout": dict(reading.stating()),
        "args": _options(reading),
        "tables": tables,
        "stock_read": reading.stock.sentence if reading.stock else None,
        "stock": [{"date": date, "stock": stock} for date, stock in reading.stock.by_date()] if reading.stock else None,
        "doubts": [issue_as_data(question) for question in dict.fromkeys(reading.questions)],
        "faults": [issue_as_data(error) for error in reading.faults],
        "warnings": [str(warning) for warning in reading.warnings],
    }


def _options(reading: Preview) -> list[str]:
    return Choice("", tuple(reading.stating())).args


def _columns(detected: DetectedTable) -> list[tuple[int, str, str]]:
    frame, roles = detected.table.frame, detected.guess.layout.roles
    return [(column, frame.heading(column), roles.get(column, "")) for column in frame.columns]


def _left_out(detected: DetectedTable) -> list[tuple[str, str]]:
    return [(rows_text(runs_of(rows)), reason) for rows, reason in detected.left_out()]


def _table_lines(name: str, detected: DetectedTable) -> Iterator[str]:
    sheet, layout = detected.export.sheet, detected.guess.layout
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
    for column, heading, role in _columns(detected):
        letter = column_letters(column) if column >= 0 else columns_text([column])
        by_role.setdefault(role or "Not read", []).append(f"{letter} ({heading})" if heading else letter)
    yield ""
    yield f"Headings: row {rows_text(layout.heading_rows[:5])}" if layout.heading_rows else "Headings: none"
    yield from (f"{role}: {listing(members)}" for role, members in by_role.items())
    yield from (f"Left out as {reason}: row {listing(rows.split(', '))}" for rows, reason in _left_out(detected))

"""Reading the Quotes table into quotes and their lines. Every word is understood, or its cell is an error."""

import re
from collections.abc import Sequence

from xlsizer.limits import MAX_QUOTE_LINES, MAX_QUOTES, MAX_UNSIGNED_QUOTES
from xlsizer.messages import Message
from xlsizer.model.names import key
from xlsizer.model.quotes.table import BANDS, KIND, SIGNED, BlankLine, Line, QuotesTable, TypedQuote
from xlsizer.model.schema import QUOTES
from xlsizer.readers.cells.grid import grid_of_rows
from xlsizer.readers.cells.quoted import currency_of
from xlsizer.readers.context import ReadContext
from xlsizer.readers.quotes.lines import LineReader, has_no_value, line_name
from xlsizer.readers.tables import plain_table
from xlsizer.readers.tables.columns import name_columns
from xlsizer.readers.tables.qualifiers import PLAIN, SHARE, column_qualifier
from xlsizer.readers.tables.typed import TypedTable
from xlsizer.readers.tables.unused import report_unused_columns

#: A quote that has only these lines holds no figure, and is a blank block of the form.
_WITHOUT_FIGURES = (KIND, SIGNED, BANDS, "Replaces", "Group", "Needs", "After", "Repeat")
_RECURS = re.compile(r"(?i)year|annum|quarter|month|week|day")


def read_quotes(table: TypedTable) -> QuotesTable:
    """Read every quote that has a figure in it. Errors in cells go to the table's log."""
    _name_columns(table)
    is_filled = ~table.cells("Value").where(has_no_value)
    _check_limit(table, "lines", int(is_filled.sum()), MAX_QUOTE_LINES)
    names, pers = [line_name(text) for text in table.texts("Line")], table.texts("Per")
    blocks = _blocks(table)
    with_figures = [
        rows for _, rows in blocks if any(is_filled[row] and names[row] not in _WITHOUT_FIGURES for row in rows)
    ]
    _check_limit(table, "quotes", len(with_figures), MAX_QUOTES)
    reader, quotes, all_blanks = LineReader(table), [], []
    for name, rows in blocks:
        filled = [row for row in rows if is_filled[row]]
        blanks = [
            BlankLine(name, names[row], table.place(row, "Value"), is_one_off=not _RECURS.search(pers[row]))
            for row in rows
            if names[row] and not is_filled[row]
        ]
        all_blanks += blanks
        if rows in with_figures:
            lines = _lines(table, reader, filled)
            quotes.append(TypedQuote(name, lines, table.place(rows[0], "Quote"), blanks, len(lines) < len(filled)))
            if not name:
                table.fault(rows[0], "Quote", Message("quote-unnamed"))
    _check_limit(table, "unsigned quotes", sum(not quote.value(SIGNED) for quote in quotes), MAX_UNSIGNED_QUOTES)
    _warn_of_hidden_rows(table)
    report_unused_columns(table, Message("charge-on-own-line"), has_prices=True)
    return QuotesTable(quotes, table.place(-1, -1), _currency(table, quotes), all_blanks)


def read_rows(name: str, rows: Sequence[Sequence[object]], reading: ReadContext) -> QuotesTable:
    """Read rows that have the table's columns in their usual order, and no headings."""
    headings = [column.name for column in QUOTES.columns][: len(rows[0])]
    return read_quotes(plain_table(QUOTES, grid_of_rows(name, [headings, *map(list, rows)]), reading))


def _check_limit(table: TypedTable, what: str, count: int, limit: int) -> None:
    if count > limit:
        table.stop(Message("too-many-in-quotes", count=count, what=what, limit=limit))


def _name_columns(table: TypedTable) -> None:
    name_columns(table)
    if missing := [column for column in ("Quote", "Value") if column not in table]:
        table.stop(Message("quotes-column-missing", column=missing[0]))
    for column in ("Value", "Per", "When", "Increase"):
        column_qualifier(table, column, SHARE if column == "Increase" else PLAIN)


def _currency(table: TypedTable, quotes: list[TypedQuote]) -> str:
    signs = (line.currency for quote in quotes for line in quote.lines if line.currency)
    return currency_of(table.reading.settings.text("Currency")) or next(signs, "")


def _blocks(table: TypedTable) -> list[tuple[str, list[int]]]:
    """Group the rows by quote. A blank name means the one above, and a second Kind under a name starts a new quote."""
    blocks: list[tuple[str, list[int]]] = []
    latest: dict[str, list[int]] = {}
    names, lines, rows = table.texts("Quote"), table.texts("Line"), list[int]()
    for row, (name, line) in enumerate(zip(names, lines, strict=True)):
        if (name, line) == (table.heading("Quote"), table.heading("Line")):
            continue
        if name or not blocks:
            rows = latest.get(key(name), [])
            if not rows or (line_name(line) == KIND and any(line_name(lines[other]) == KIND for other in rows)):
                rows = latest[key(name)] = []
                blocks.append((name, rows))
        rows.append(row)
    return blocks


def _lines(table: TypedTable, reader: LineReader, rows: list[int]) -> list[Line]:
    lines = []
    for row in rows:
        with table.reading.collecting():
            lines.append(reader.line(row))
    return lines


def _warn_of_hidden_rows(table: TypedTable) -> None:
    filled = table.rows[~table.cells("Value").blank()].tolist()
    if rows := [row + 1 for row in filled if row in table.sheet.grid.hidden]:
        table.warn(Message("hidden-rows", count=len(rows), rows=rows))

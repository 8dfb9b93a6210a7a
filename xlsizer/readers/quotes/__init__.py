"""Reading the Quotes table into quotes and their lines. Every word is understood, or its cell is an error."""

from xlsizer.messages import Message
from xlsizer.model.names import key
from xlsizer.model.quotes.table import BANDS, KIND, SIGNED, BlankLine, Line, QuotesTable, TypedQuote
from xlsizer.readers.cells.quoted import currency_of
from xlsizer.readers.quotes.lines import LineReader, has_no_value, line_name
from xlsizer.readers.tables.columns import name_columns
from xlsizer.readers.tables.qualifiers import PLAIN, SHARE, column_qualifier
from xlsizer.readers.tables.typed import TypedTable
from xlsizer.readers.tables.unused import report_unused_columns

#: A quote that has only these lines holds no figure, and is a blank block of the form.
_WITHOUT_FIGURES = (KIND, SIGNED, BANDS, "Replaces", "Group", "Needs", "After")


def read_quotes(table: TypedTable) -> QuotesTable:
    """Read every quote that has a figure in it. Errors in cells go to the table's log."""
    _name_columns(table)
    reader, quotes, blanks = LineReader(table), [], []
    names = [line_name(text) for text in table.texts("Line")]
    for name, rows in _blocks(table):
        place, filled = (
            table.place(rows[0], "Quote"),
            [row for row in rows if not has_no_value(table.cells("Value")[row])],
        )
        blanks += [BlankLine(name, names[row], table.place(row, "Value"), place) for row in rows if row not in filled]
        if any(names[row] not in _WITHOUT_FIGURES for row in filled):
            quotes.append(TypedQuote(name, _lines(table, reader, filled), place))
            if not name:
                table.fault(rows[0], "Quote", Message("quote-unnamed"))
    _warn_of_hidden_rows(table)
    report_unused_columns(table, Message("charge-on-own-line"), has_prices=True)
    return QuotesTable(quotes, table.place(-1, -1), _currency(table, quotes), blanks)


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

"""The Outlook table: the planner's own volumes, by year or by month."""

from xlsizer.core.horizon import FIRST_CALENDAR_YEAR
from xlsizer.errors import ParseError
from xlsizer.issues import Place, choice
from xlsizer.messages import Message
from xlsizer.model.case import Figure, OutlookRow, OutlookTable, TypedYear
from xlsizer.model.fields import DAY_FIRST, IGNORED, MONTH_FIRST
from xlsizer.readers.cells import Cell, bad_cell_message, is_blank
from xlsizer.readers.cells.grammars import parse_stamp
from xlsizer.readers.cells.stamps import EITHER, Stamp, stamp
from xlsizer.readers.tables.figures import figures, shares, year_of, years
from xlsizer.readers.tables.qualifiers import DURATION, SHARE, column_qualifier
from xlsizer.readers.tables.typed import TypedTable
from xlsizer.readers.tables.unused import report_unused_columns


def outlook_table(table: TypedTable) -> OutlookTable | None:
    """Read a tidied outlook. Return None if it has no rows."""
    others = [table.title(index) for index in table.unnamed() if table.has_figures(index)]
    leave_out = [choice("Leave the Outlook out", IGNORED, "Outlook")]
    if not len(table):
        return None
    if "Year" not in table and "Date" not in table:
        table.stop(Message("outlook-without-dates"), leave_out)
    if others and "Stock" not in table:
        table.stop(Message("outlook-not-about-stock", columns=others), leave_out)
    given = list(zip(figures(table, "Stock"), shares(table, "Growth"), figures(table, "Change"), strict=True))
    typed, change_shares, zones = years(table, "Year"), _change_shares(table), table.texts("Zone")
    column_qualifier(table, "Date", DURATION)
    rows = [
        _row(table, row, typed[row], *given[row])._replace(change_share=change_shares[row], zone=zones[row])
        for row in range(len(table))
        if any(given[row]) or change_shares[row]
    ]
    report_unused_columns(table)
    return OutlookTable(rows, table.place(-1, -1)) if rows else None


def _change_shares(table: TypedTable) -> list[Figure | None]:
    """Read Change %, in which a bare -30 and the -0.3 of a cell that shows -30% mean the same."""
    changes = figures(table, "Change %", SHARE)
    are_points = any(abs(change.value) >= 2 for change in changes if change and not change.is_percent)
    for row, change in enumerate(changes):
        if change and not change.is_percent:
            changes[row] = change = change._replace(value=change.value / 100 if are_points else change.value)
            if abs(change.value) >= 1 and not are_points:
                advice = Message("share-or-percent", share=f"{100 * change.value:g}%", percent=f"{change.value:g}%")
                table.fault(row, "Change %", bad_cell_message("Change %", change.value, advice))
        if change and change.value < -1:
            table.fault(row, "Change %", Message("change-below-all"))
    return changes


def _order_shown(table: TypedTable) -> str:
    shown = {parts.order for cell in table.cells("Date") if (parts := stamp(cell))} - {"", EITHER}
    return shown.pop() if len(shown) == 1 else ""


def _row(
    table: TypedTable,
    row: int,
    year: TypedYear | None,
    stock: Figure | None,
    growth: Figure | None,
    change: Figure | None,
) -> OutlookRow:
    if change and 0 < abs(change.value) < 1:
        table.fault(row, "Change", Message("outlook-share-as-stock", name="Change"))
    if stock and stock.value < 0:
        table.fault(row, "Stock", Message("outlook-negative-stock"))
    year, month, place = _when(table, row, year)
    return OutlookRow(year, month, stock, growth, change, place)


def _when(table: TypedTable, row: int, year: TypedYear | None) -> tuple[TypedYear | None, int | None, Place]:
    """Return the year or else the month that a row is for, and the cell that says so."""
    cell = table.use("Date")[row] if "Date" in table else ""
    if is_blank(cell):
        column = "Year" if "Year" in table else "Date"
        if table.cells(column).blank()[row]:
            table.fault(row, column, Message("outlook-row-undated", column=column))
        return year or TypedYear(1), None, table.place(row, column)
    place = table.place(row, "Date")
    whole_year = None if year else year_of(cell, place)
    if whole_year and whole_year.number >= FIRST_CALENDAR_YEAR:
        return whole_year, None, place
    return None, _month(table, row, cell, year.number if year and not year.is_split else None), place


def _month(table: TypedTable, row: int, cell: Cell, year: int | None) -> int:
    """Read a month, counted from January 1970. A month's name or number may have its `year` beside it."""
    try:
        parts = _in_date_order(table, row, parse_stamp(cell, Message("type-a-month")))
    except ParseError:
        parts = Stamp()
    if (number := int(parts.number or 0)) and not parts.is_date:
        if not parts.month:
            parts = parts._replace(month=number)
        elif not parts.year and year is None:
            parts = parts._replace(year=2000 + number)
    year = parts.year or year or 0
    if year < FIRST_CALENDAR_YEAR or parts.month not in range(1, 13):
        table.fault(row, "Date", bad_cell_message("Date", cell, Message("type-a-month")))
        return 0
    return 12 * (year - 1970) + parts.month - 1


def _in_date_order(table: TypedTable, row: int, parts: Stamp) -> Stamp:
    """Settle the month of a date such as 01/02/2027, or ask."""
    if parts.order != EITHER or parts.day == parts.month:
        return parts
    order = table.reading.settings.text("Date order") or _order_shown(table)
    if not order:
        choices = (choice("The day", "Date order", DAY_FIRST), choice("The month", "Date order", MONTH_FIRST))
        table.stop(Message("date-reads-two-ways", cell=table.cells("Date")[row]), choices, "Date", row)
    return parts._replace(month=parts.day) if order == MONTH_FIRST else parts

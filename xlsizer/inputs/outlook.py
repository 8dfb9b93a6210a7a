"""The Outlook table: reading the planner's own volumes, and converting them to the plan's months and units of space."""

from collections.abc import Sequence

from xlsizer.common.limits import MAX_OUTLOOK_ROWS
from xlsizer.common.phrasing import amount, percent
from xlsizer.files.cells import Cell, bad_cell_message, is_blank
from xlsizer.inputs.case import Conversion, Figure, OutlookRow, OutlookTable, TypedYear
from xlsizer.inputs.fields import DAY_FIRST, IGNORED, MONTH_FIRST
from xlsizer.inputs.notation.grammars import parse_stamp
from xlsizer.inputs.notation.stamps import EITHER, Stamp, stamp
from xlsizer.inputs.schema import OUTLOOK, key
from xlsizer.inputs.tables.figures import DURATION, SHARE, column_qualifier, figures, shares, year_of, years
from xlsizer.inputs.tables.typed import TypedTable
from xlsizer.inputs.tables.unused import report_unused_columns
from xlsizer.inputs.tiers.prices import PriceConverter
from xlsizer.issues import Issue, Place, choice, doubt
from xlsizer.issues.errors import InputError, IssueLog, ParseError
from xlsizer.issues.messages import Message
from xlsizer.model import outlook as rules
from xlsizer.model.months import FIRST_CALENDAR_YEAR, Calendar, month_name
from xlsizer.model.outlook import Expected, Outlook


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


def plan_year(year: TypedYear, calendar: Calendar) -> int:
    """Return a typed year as a year of the plan, counted from 0. 2027/28 is the year that the report calls so."""
    if not year.is_split:
        return calendar.year_of(year.number)
    if calendar.first % 12 == 0:
        raise InputError(
            Issue(Message("split-year-in-calendar-plan", year=year.number, next_year=year.number + 1), year.place)
        )
    return year.number - 1970 - calendar.first // 12


def outlook_of(
    table: OutlookTable, calendar: Calendar, terms: PriceConverter, log: IssueLog, zones: Sequence[str] = ()
) -> tuple[Outlook, list[Conversion]]:
    """Convert an outlook, and record what each of its figures became."""
    if len(table.rows) > MAX_OUTLOOK_ROWS:
        raise InputError(
            Issue(Message("too-many-outlook-rows", count=len(table.rows), limit=MAX_OUTLOOK_ROWS), table.place)
        )
    rows, conversions = [], []
    for row in table.rows:
        start, months, when = _period(row, calendar)
        values: dict[str, float] = {}
        given = {"Stock": row.stock, "Growth": row.growth, "Change": row.change, "Change %": row.change_share}
        for name, figure in given.items():
            if figure:
                values[name], how = _value(name, figure, terms, log)
                period = "year" if months == 12 else "month"
                conversions.append(Conversion(OUTLOOK.name, f"{name}, {when}", figure.typed, values[name], period, how))
        rows.append(
            Expected(
                start,
                months,
                stock=values.get("Stock"),
                growth=values.get("Growth"),
                change=values.get("Change"),
                change_share=values.get("Change %"),
                zone=next((zone for zone in zones if key(zone) == key(row.zone)), ""),
            )
        )
    if errors := rules.outlook_errors(rows):
        raise InputError(*(Issue(message, table.rows[index].place) for index, _, message in errors))
    return Outlook([part for row in rows for part in _from_plan_start(row, calendar)]), conversions


def _from_plan_start(row: Expected, calendar: Calendar) -> list[Expected]:
    """Move a change that falls after the history, but before the plan, to the plan's first month."""
    if not -calendar.gap <= row.start < 0 or not (row.change or row.change_share):
        return [row]
    change = row._replace(start=0, stock=None, growth=None)
    return [change] if row.stock is None else [row._replace(change=None, change_share=None), change]


def _period(row: OutlookRow, calendar: Calendar) -> tuple[int, int, str]:
    """Return a row's first month in the plan, how many months it covers, and its name."""
    if row.month is not None:
        return row.month - calendar.first, 1, month_name(row.month)
    year = plan_year(row.year, calendar) if row.year else 0
    return 12 * year, 12, calendar.year_name(year)


def _value(name: str, figure: Figure, terms: PriceConverter, log: IssueLog) -> tuple[float, str]:
    """Convert one figure, and say how."""
    if figure.unit not in ("", terms.space_unit.unit):
        message = Message("outlook-unit-differs", name=name, unit=figure.unit, space=terms.settings.text("Space unit"))
        log.ask(doubt(message, figure.place, f"Outlook: {name} is by the {figure.unit}"))
    if name == "Growth":
        return figure.value, f"{percent(figure.value)} over the year before"
    if name == "Change %":
        return figure.value, f"From then on, the stock × {1 + figure.value:g}"
    area, multiplier = terms.per_position(figure.area, figure.place), terms.settings.number("Stock multiplier")
    steps = ["The mean" if name == "Stock" else "From then on"]
    if area != 1:
        steps.append(f"÷ {amount(area)} {figure.area}")
    if multiplier != 1:
        steps.append(f"× {multiplier:g}")
    return figure.value / area * multiplier, ", ".join(steps)

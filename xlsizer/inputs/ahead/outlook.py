"""The Outlook table: the planner's own volumes, by year or by month."""

import re
from typing import NamedTuple

from xlsizer.core import outlook as rules
from xlsizer.core.horizon import FIRST_CALENDAR_YEAR, Calendar, month_name
from xlsizer.core.outlook import Expected, Outlook
from xlsizer.errors import Fault, InputError, choice
from xlsizer.inputs.account import Conversion
from xlsizer.inputs.cells import Cell, complaint, is_blank
from xlsizer.inputs.cells.quoted import heading_basis
from xlsizer.inputs.cells.stamps import DAY_FIRST, EITHER, MONTH_FIRST, stamp
from xlsizer.inputs.cells.words import unit_of
from xlsizer.inputs.prices.terms import Terms
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.schema import OUTLOOK
from xlsizer.inputs.tables.columns import name_columns, warn_of_near_misses
from xlsizer.inputs.tables.figures import Figure, Year, figures, plan_year, year_of, years
from xlsizer.inputs.tables.table import Table
from xlsizer.inputs.tables.tidy import tidied
from xlsizer.limits import MOST_OUTLOOK_ROWS
from xlsizer.phrasing import amount, listing, percent

_FIGURES = {
    "Stock": "the mean stock of each period",
    "Growth": "each year's growth over the year before",
    "Change": "stock that is gained or lost from then on",
}
_HARMLESS = re.compile(r"mean|average|avg|expected|forecast|budget|plan|planned|net|yoy|on|hand|[%+]")


class Row(NamedTuple):
    #: One of the two: a year as typed, or a month counted from January 1970.
    year: Year | None
    month: int | None
    stock: Figure | None
    growth: Figure | None
    change: Figure | None
    place: tuple[str, str]

    def month_on_calendar(self) -> int | None:
        """Its first, unless it is a year of the plan."""
        is_on_calendar = self.year and self.year.number >= FIRST_CALENDAR_YEAR
        return 12 * (self.year.number - 1970) if self.year and is_on_calendar else self.month


class OutlookTable(NamedTuple):
    table: Table
    rows: list[Row]

    @property
    def has_stock(self) -> bool:
        return any(row.stock for row in self.rows)

    def first_stock(self) -> Row:
        given = (row for row in self.rows if row.stock)
        return min(given, key=lambda row: row.month_on_calendar() or (row.year.number if row.year else 0))


def outlook_table(table: Table) -> OutlookTable | None:
    """None where it has no rows, or is about something else."""
    name_columns(table)
    table = tidied(table, table.columns.values())
    others = [table.title(index) for index in table.unnamed() if table.has_figures(index)]
    if "Year" not in table and "Date" not in table:
        advice = "It needs a row for each year or month, and a column headed Year or Date."
        table.reading.alarm(table.sheet, f"this is not read as an Outlook. {advice}")
        return None
    if others and "Stock" not in table:
        table.reading.alarm(
            table.sheet,
            f"this is not read as an Outlook, since it may be about {listing(others, 3)} and not about stock. If it is "
            "one, head the volumes Stock, or remove the other figures.",
        )
        return None
    if len(table) > MOST_OUTLOOK_ROWS:
        table.stop(f"there are {len(table):,} rows, and the limit is {MOST_OUTLOOK_ROWS:,}. Give one for each month.")
    if not len(table):
        return None
    given = list(zip(figures(table, "Stock"), _growths(table), figures(table, "Change"), strict=True))
    typed = years(table, "Year")
    rows = [_row(table, row, typed[row], *given[row]) for row in range(len(table)) if any(given[row])]
    warn_of_near_misses(table)
    _check_headings(table)
    if others:
        table.warn(f"the figures under {listing(map(repr, others))} are not used.")
    return OutlookTable(table, rows) if rows else None


def _check_headings(table: Table) -> None:
    """Stock (peak) is no mean."""
    for name in (name for name in _FIGURES if name in table):
        try:
            words = heading_basis(table.heading(name)).rest
        except ValueError:
            continue
        if unknown := [word for word in words if not _HARMLESS.fullmatch(word)]:
            table.reading.alarm(
                table.sheet,
                f"{unknown[0]!r} in the heading {table.heading(name)!r} is not understood. The figures are taken as "
                f"{_FIGURES[name]}. If that is right, head the column {name}.",
            )


def _growths(table: Table) -> list[Figure | None]:
    found = figures(table, "Growth")
    plain = [figure.value for figure in found if figure and not figure.is_percent]
    in_percent = "Growth" in table and "%" in table.heading("Growth") and any(abs(value) >= 1 for value in plain)
    for row, figure in enumerate(found):
        if figure and in_percent and not figure.is_percent:
            found[row] = figure = figure._replace(value=figure.value / 100, is_percent=True)
        if figure and abs(figure.value) >= 1 and not (figure.is_percent and figure.value > -1):
            table.fault(row, "Growth", complaint("Growth", table.cells("Growth")[row], "Type it like 8%, or 0.08."))
    return found


def _row(
    table: Table, row: int, year: Year | None, stock: Figure | None, growth: Figure | None, change: Figure | None
) -> Row:
    for name, figure in (("Stock", stock), ("Change", change)):
        if figure and _is_a_share(table, name, figure):
            table.fault(row, name, f"{name} is an amount of stock, and this reads as a share. Put it under Growth.")
    if stock and stock.value < 0:
        table.fault(row, "Stock", "Stock cannot be negative. Stock that is lost goes under Change.")
    cell = table.use("Date")[row] if "Date" in table else ""
    if is_blank(cell):
        column = "Year" if "Year" in table else "Date"
        if table.cells(column).blank()[row]:
            table.fault(row, column, f"{column} is blank. Say when this row's figure holds.")
        place = table.place(row, column)
        return Row(year or Year(1, False, place), None, stock, growth, change, place)
    place = table.place(row, "Date")
    whole = None if year else year_of(cell, place)
    if whole and whole.number >= FIRST_CALENDAR_YEAR:
        return Row(whole, None, stock, growth, change, place)
    month = _month(table, row, cell, year.number if year and not year.is_split else None)
    return Row(None, month, stock, growth, change, place)


def _is_a_share(table: Table, name: str, figure: Figure) -> bool:
    return figure.is_percent or "%" in table.heading(name) or (name == "Change" and 0 < abs(figure.value) < 1)


def _month(table: Table, row: int, cell: Cell, year: int | None) -> int:
    """A month's name or number may have its calendar year beside it."""
    found, order = stamp(cell), table.reading.settings.text("Date order") or _order_shown(table)
    if found and found.order == EITHER and found.day != found.month:
        if not order:
            choices = (choice("The day", "Date order", DAY_FIRST), choice("The month", "Date order", MONTH_FIRST))
            table.stop(f"{cell} reads two ways. Which comes first?", choices, "Date", row)
        found = found._replace(month=found.day) if order == MONTH_FIRST else found
    if found and (number := int(found.number or 0)) and not found.is_date:
        if not found.month:
            found = found._replace(month=number)
        elif not found.year and year is None:
            found = found._replace(year=2000 + number)
    own_year = found and (found.year or year)
    if not found or not own_year or own_year < FIRST_CALENDAR_YEAR or found.month not in range(1, 13):
        table.fault(
            row, "Date", complaint("Date", cell, "Type a date in the month that is meant, or such as Mar 2027.")
        )
        return 0
    return 12 * (own_year - 1970) + found.month - 1


def _order_shown(table: Table) -> str:
    shown = {found.order for cell in table.cells("Date") if (found := stamp(cell))} - {"", EITHER}
    return shown.pop() if len(shown) == 1 else ""


def outlook_of(
    read: OutlookTable, calendar: Calendar, terms: Terms, remarks: Remarks
) -> tuple[Outlook, list[Conversion]]:
    """Raises InputError."""
    multiplier, space = terms.settings.number("Stock multiplier"), terms.settings.text("Space unit")
    rows, conversions = [], []
    for row in read.rows:
        if row.month is None:
            year = plan_year(row.year, calendar) if row.year else 0
            start, months, when = 12 * year, 12, f"{calendar.year_name(year)}"
        else:
            start, months, when = row.month - calendar.first, 1, month_name(row.month)
        values: dict[str, float] = {}
        for name, figure in zip(_FIGURES, (row.stock, row.growth, row.change), strict=True):
            if figure is None:
                continue
            if name == "Growth":
                values[name], how = figure.value, f"{percent(figure.value)} over the year before"
            else:
                each = terms.per_position(figure.area, figure.place)
                values[name] = figure.value / each * multiplier
                how = "The mean" if name == "Stock" else "From then on"
                how += f", ÷ {amount(each)} {figure.area}" * (each != 1) + f", × {multiplier:g}" * (multiplier != 1)
            if figure.unit not in ("", unit_of(space)):
                remarks.alarm(read.table.sheet, f"{name} is by the {figure.unit}, but counts as {space}. Convert it.")
            period = "year" if months == 12 else "month"
            conversions.append(Conversion(OUTLOOK.name, f"{name}, {when}", figure.typed, values[name], period, how))
        rows.append(Expected(start, months, *map(values.get, _FIGURES)))
    if misfits := rules.misfits(rows):
        raise InputError(*(Fault(message, *read.rows[index].place) for index, _, message in misfits))
    return Outlook(rows), conversions

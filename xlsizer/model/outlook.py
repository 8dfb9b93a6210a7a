"""The planner's outlook, converted to the plan's own months and to units of space."""

from xlsizer.core import outlook as rules
from xlsizer.core.horizon import Calendar, month_name
from xlsizer.core.outlook import Expected, Outlook
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, Severity
from xlsizer.limits import MAX_OUTLOOK_ROWS
from xlsizer.messages import Message
from xlsizer.model.case import Figure, OutlookRow, OutlookTable, TypedYear
from xlsizer.model.prices import PriceConverter
from xlsizer.model.schema import OUTLOOK
from xlsizer.model.summary import Conversion
from xlsizer.phrasing import amount, percent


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
    table: OutlookTable, calendar: Calendar, terms: PriceConverter, log: IssueLog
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
        for name, figure in (("Stock", row.stock), ("Growth", row.growth), ("Change", row.change)):
            if figure:
                values[name], how = _value(name, figure, terms, log)
                period = "year" if months == 12 else "month"
                conversions.append(Conversion(OUTLOOK.name, f"{name}, {when}", figure.typed, values[name], period, how))
        rows.append(Expected(start, months, values.get("Stock"), values.get("Growth"), values.get("Change")))
    if errors := rules.outlook_errors(rows):
        raise InputError(*(Issue(message, table.rows[index].place) for index, _, message in errors))
    return Outlook(rows), conversions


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
        log.warn(figure.place.sheet, message, Severity.HIGH)
    if name == "Growth":
        return figure.value, f"{percent(figure.value)} over the year before"
    area, multiplier = terms.per_position(figure.area, figure.place), terms.settings.number("Stock multiplier")
    steps = ["The mean" if name == "Stock" else "From then on"]
    if area != 1:
        steps.append(f"÷ {amount(area)} {figure.area}")
    if multiplier != 1:
        steps.append(f"× {multiplier:g}")
    return figure.value / area * multiplier, ", ".join(steps)

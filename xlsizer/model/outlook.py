"""The planner's outlook, converted to the plan's own months and to units of space."""

from collections.abc import Sequence

from xlsizer.core import outlook as rules
from xlsizer.core.horizon import Calendar, month_name
from xlsizer.core.outlook import Expected, Outlook
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, doubt
from xlsizer.limits import MAX_OUTLOOK_ROWS
from xlsizer.messages import Message
from xlsizer.model.case import Figure, OutlookRow, OutlookTable, TypedYear
from xlsizer.model.names import key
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

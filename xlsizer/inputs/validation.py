"""Checks of a Case: of figures outside their plausible range, its price tables, and settings that need others."""

from collections.abc import Iterator, Sequence

from xlsizer.inputs import fields
from xlsizer.inputs.case import Case, PriceRow, uses_history
from xlsizer.inputs.fields import DECISION_DATE, PAYMENT_TIMING, PLAN_START, RACK, YES, Setting
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.units import IN_SQUARE_METRES, SQUARE_FEET, SQUARE_METRES
from xlsizer.issues import Choice, Issue, Place, choice, doubt, warning
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model import tariff
from xlsizer.model.forecast import why_no_forecast
from xlsizer.model.problem import AS_USED, FORECAST, HISTORY, NORMAL, Rack
from xlsizer.model.rate_card import season_errors

#: No whole lease costs less than this for a position in a year, in any currency that is in use.
LEAST_YEARLY_RENT = 0.5

CONTRACT_ADVICE = Message("contract-or-offer")
_PLAN_SETTINGS = (
    "Inflation",
    "Rent growth",
    "Build cost growth",
    "Tax rate",
    PLAN_START,
    DECISION_DATE,
    PAYMENT_TIMING,
)
_IDLE_VALUES = ("", "monthly")


def setting_doubts(setting: Setting, value: float, place: Place, *, is_percent: bool) -> Iterator[Issue]:
    """Check one setting against its range in the field table. `is_percent` says that it was typed with a % sign."""
    if setting.name == "Stock multiplier" and 0.02 <= value < 0.5:
        yield unusual(setting.name, f"{value:g} times the stock", f"{1 + value:g}", place, is_setting=True)
    if setting.plausible is None or setting.plausible[0] <= value <= setting.plausible[1]:
        return
    if setting.kind in fields.PERCENTS:
        likely = _likely_rate(value, setting, is_percent=is_percent)
        if likely or not is_percent or abs(value) >= 1:
            yield unusual(setting.name, f"{100 * value:.4g}%", likely, place, is_setting=True)
    elif setting.per:
        turns = 365 / value if value > setting.plausible[1] else 12 * value
        yield unusual(setting.name, f"{value:g} a year", f"{turns:.3g}", place, is_setting=True)
    else:
        likely = f"{value:g} months" if value > setting.plausible[1] else f"{1 / value:.3g} years"
        yield unusual(setting.name, f"{value:g} years", likely, place, is_setting=True)


def _likely_rate(rate: float, setting: Setting, *, is_percent: bool) -> str:
    """Return what an implausible rate may stand for: an index such as 103%, a percentage, or the rest of a whole."""
    assert setting.plausible is not None
    meanings = []
    if setting.kind in fields.RATES and rate >= 0.8:
        meanings.append(rate - 1)
    if not is_percent or abs(rate) >= 1:
        meanings.append(rate / 100)
    if setting.kind not in fields.RATES:
        meanings.append(1 - rate)
    low, high = setting.plausible
    return next((f"{100 * meaning:.4g}%" for meaning in meanings if low <= meaning <= high), "")


def implausible_figures(case: Case) -> Iterator[Issue]:
    """Check Area per position, whose range depends on its unit, and the outlook's growth."""
    area, unit = case.settings.optional(fields.AREA), case.settings.text("Area unit")
    if area and unit and not is_plausible_area(area, unit):
        other = SQUARE_METRES if unit == SQUARE_FEET else SQUARE_FEET
        likely = f"{area:g} {other}" if is_plausible_area(area, other) else ""
        yield unusual(fields.AREA, f"{area:g} {unit}", likely, case.settings.place(fields.AREA))
    for row in case.outlook.rows if case.outlook else ():
        if growth := row.growth:
            doubts = setting_doubts(fields.BY_NAME["Growth"], growth.value, growth.place, is_percent=growth.is_percent)
            # Only the last choice, which confirms the figure, applies: the others would change the setting.
            yield from (issue._replace(choices=issue.choices[-1:]) for issue in doubts)


def is_plausible_area(area: float, unit: str) -> bool:
    """Tell whether one position could take this floor area. A usual figure in m² is not plausible in sq ft."""
    low, high = fields.AREA_RANGE
    return (2 * low if unit == SQUARE_FEET else low) <= area * IN_SQUARE_METRES[unit] <= high


def unusual(name: str, read_as: str, likely: str, place: Place, *, is_setting: bool = False) -> Issue:
    hint = Message("likely-meaning", likely=likely) if likely else None
    choices = [choice(f"I mean {likely}", name, likely)] if likely and is_setting else []
    message = Message("unusual-figure", name=name, read_as=read_as, hint=hint)
    return doubt(message, place, f"{name} is {read_as}", *choices)


def check_price_tables(case: Case, log: IssueLog) -> None:
    """Check that the tiers join up, and that no tier or contract has a negative price."""
    for table in filter(None, (case.owned, case.leased, case.contracts)):
        prices = (price for row in table.rows for price in row.prices if price.amount < 0)
        log.faults += [
            Issue(Message("negative-figure", name=price.label, value=price.amount), price.place) for price in prices
        ]
    for table in filter(None, (case.owned, case.leased)):
        log.faults += _tier_errors(table.rows)


def _tier_errors(rows: Sequence[PriceRow]) -> Iterator[Issue]:
    if rows and (mismatch := season_errors(row.months for row in rows)):
        yield Issue(mismatch, rows[0].place.of("Months"))
        return
    for months in dict.fromkeys(row.months for row in rows):
        season = [row for row in rows if row.months == months]
        for index, column, message in tariff.tier_errors([(row.start, row.end) for row in season]):
            yield Issue(message, season[index].place.of(column, "From", "To"))


def occupancy_model(case: Case, log: IssueLog, *, is_plan: bool, is_scenario: bool) -> str:
    """Return the model that is set, or else the one that suits the stock."""
    stated, stock = case.settings.text("Occupancy model"), case.stock
    needs_history = uses_history(case.settings, has_history=stock.history is not None)
    if (stock.history if needs_history else stock.items) is None and not log.faults:
        log.faults.append(
            Issue(Message("model-needs-stock", model=stated or NORMAL, stock="history" if needs_history else "items"))
        )
    if needs_history and stock.history:
        return _history_model(
            why_no_forecast(stock.history), case.settings, log, is_plan=is_plan, is_scenario=is_scenario
        )
    return stated or NORMAL


def _history_model(
    obstacle: Message | None, settings: Settings, log: IssueLog, *, is_plan: bool, is_scenario: bool
) -> str:
    """Choose between the history and its forecast. `obstacle` is why there can be no forecast."""
    stated = settings.text("Occupancy model")

    def switching_to(model: str, label: str) -> tuple[Choice, ...]:
        """A scenario's own cell would overrule the answer, so there it is no choice."""
        return () if is_scenario else (choice(label, "Occupancy model", model),)

    if obstacle:
        if stated == FORECAST:
            message = Message("forecast-impossible", obstacle=obstacle)
            choices = switching_to(HISTORY, "Size from the history as it is")
            log.faults.append(Issue(message, settings.place("Occupancy model"), choices))
        elif not stated and is_plan:
            log.warn("", Message("plan-uses-history-model", obstacle=obstacle))
        return stated or HISTORY
    growth = 0.0 if is_plan else settings.optional("Growth")
    if stated == HISTORY and growth:
        choices = switching_to(FORECAST, "Size for the year ahead")
        message, label = Message("growth-beside-history"), "Size for the stock as it was"
        log.ask(doubt(message, settings.place("Growth"), "History without Growth", *choices, label=label))
    return stated or (FORECAST if is_plan or growth else HISTORY)


def setting_warnings(settings: Settings, model: str, *, is_plan: bool) -> Iterator[Issue]:
    """Note the settings that do not apply to this kind of run."""
    if is_plan:
        if model != FORECAST and settings.text("Wait and see") == YES:
            yield warning(Message("waiting-has-no-effect", model=model))
        if settings.text("Lease billing") not in ("", AS_USED):
            yield warning(Message("lease-billing-ignored"))
    else:
        if idle := [name for name in _PLAN_SETTINGS if name in settings and settings.text(name) not in _IDLE_VALUES]:
            yield warning(Message("settings-only-for-plans", settings=idle))


def rack_of(settings: Settings, log: IssueLog) -> Rack | None:
    """Return the rack for crane times, if it is described. It is an error to give only some of its settings."""
    given = [name for name in RACK if name in settings]
    if len(given) == len(RACK):
        return Rack(*(settings.number(name) for name in (*RACK, "Handling time")))
    if given:
        missing = ", ".join(name for name in RACK if name not in given)
        log.faults.append(Issue(Message("rack-incomplete", missing=missing), settings.place(given[0])))
    return None


def discount_rate_question(settings: Settings, weighed: str, place: Place) -> Iterator[Issue]:
    """Ask for a blank Discount rate, since the one-off cost `weighed` is set against costs that recur."""
    if "Discount rate" not in settings:
        rates = tuple(choice(f"{percent}% a year", "Discount rate", f"{percent}%") for percent in (8, 6, 10, 12, 0))
        message = Message("discount-rate-needed", weighed=weighed)
        yield Issue(message, settings.blank_place("Discount rate", place), rates, "Discount rate")

"""Checks of a Case: of its price tables, and of settings that hold only beside certain others."""

from collections.abc import Iterator, Sequence

from xlsizer.core import tariff
from xlsizer.core.forecast import why_no_forecast
from xlsizer.core.problem import AS_USED, FORECAST, HISTORY, NORMAL, Rack
from xlsizer.core.rate_card import season_errors
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Choice, Issue, Place, choice, doubt, warning
from xlsizer.messages import Message
from xlsizer.model.case import Case, PriceRow, uses_history
from xlsizer.model.fields import DECISION_DATE, PAYMENT_TIMING, PLAN_START, RACK, YES
from xlsizer.model.settings import Settings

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

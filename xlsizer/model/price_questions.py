"""Questions about tiers that were understood, and may still be in other periods, units or currencies than meant."""

from collections.abc import Iterator
from statistics import fmean

from xlsizer.core import paper
from xlsizer.core.rate_card import MONTH, YEAR, Rate, RateCard
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, Place, choice
from xlsizer.messages import Message
from xlsizer.model.case import BUILD, BUILD_PER_UNIT, COSTS, FIXED, UNIT, Case, Route
from xlsizer.model.fields import PRICE_FACTOR
from xlsizer.model.prices import PriceConverter
from xlsizer.model.settings import for_table
from xlsizer.model.validation import discount_rate_question

#: For the same period, leasing a pallet usually costs from once to this many times what owning it does.
USUAL_RATIO = 5


def ask_about_prices(case: Case, terms: PriceConverter, card: RateCard, log: IssueLog) -> None:
    if "Planning period" not in case.settings:
        _about_periods(case, terms, card, log)
    log.questions += _about_units(terms)
    if one_off := next((price for _, _, price in terms.prices(BUILD, BUILD_PER_UNIT) if price.amount), None):
        log.questions += discount_rate_question(case.settings, one_off.label, one_off.place)


def _about_periods(case: Case, terms: PriceConverter, card: RateCard, log: IssueLog) -> None:
    if not (unnamed := terms.unnamed()):
        return
    columns = list(dict.fromkeys(f"{name} in {kind.name}" for kind, name, _ in unnamed))
    place = unnamed[0][2].place
    is_any_named = any(price.basis.period for _, _, price in terms.prices(FIXED, UNIT))
    taken = Message("period-taken", columns=columns, period=card.period)
    if case.route is not Route.WORKBOOK:
        if is_any_named:
            log.warn("", taken)
        return
    rates = _unit_rates(card)
    if rates and rates[0] * (1 - 1e-9) <= rates[1] <= USUAL_RATIO * rates[0] * (1 + 1e-9):
        if is_any_named:  # No other period would give so usual a ratio.
            log.warn("", taken)
    elif is_any_named:
        log.ask(_period_question(Message("period-not-named", columns=columns), place))
    elif rates and case.stock.history and not (case.stock.is_example or _are_the_papers(case)):
        log.ask(_period_question(Message("rates-far-apart", owned=rates[0], leased=rates[1]), place))


def _are_the_papers(case: Case) -> bool:
    """Tell whether the leased tiers are the paper's own, which have no period."""
    given = (
        [tuple(price.amount for price in row.prices if price.amount) for row in case.leased.rows] if case.leased else []
    )
    return given == [tuple(filter(None, tier[2:])) for tier in paper.LEASED]


def _period_question(message: Message, place: Place) -> Issue:
    periods = (YEAR, MONTH, "week", "quarter", "day")
    return Issue(message, place, tuple(choice(f"They are per {unit}", "Planning period", unit) for unit in periods))


def _unit_rates(card: RateCard) -> tuple[float, float] | None:
    """Return the mean unit cost of owned space, and that of leased space without its handling."""
    storage = card.leased_tariff().plus(-card.per(card.period, Rate(card.handling, YEAR)))
    owned, leased = (
        [tier.unit for tier in tariff.tiers if tier.unit > 1e-12] for tariff in (card.owned_tariff(), storage)
    )
    return (fmean(owned), fmean(leased)) if owned and leased else None


def _about_units(terms: PriceConverter) -> Iterator[Issue]:
    prices = [price for _, _, price in terms.prices(*COSTS) if price.amount]
    places = {price.currency: price.place for price in reversed(prices) if price.currency}
    if len(places) > 1:
        yield Issue(Message("several-currencies", currencies=sorted(places)), next(iter(places.values())))
    for price in prices:
        unit = price.basis.unit
        is_other = price.role in (UNIT, BUILD_PER_UNIT) and unit not in ("", "each", terms.space_unit.unit)
        if is_other and terms.settings.price_factor(unit) is None:
            named = "unit of weight or volume" if unit == "bulk" else unit
            message = Message("price-unit-differs", unit=named, space=terms.settings.text("Space unit"))
            setting = for_table(PRICE_FACTOR, unit)
            yield Issue(message, price.place, (choice("One: the stock is in that unit", setting, "1"),), setting)

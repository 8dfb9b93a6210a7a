"""The tables of prices and the settings as a RateCard, with a question wherever they could be misread."""

import math
from collections.abc import Iterator
from typing import NoReturn

from xlsizer.common.phrasing import amount, count
from xlsizer.inputs.case import BUILD, BUILD_PER_UNIT, FIXED, UNIT, Case, Price, PriceRow
from xlsizer.inputs.fields import AREA, HANDLING, PRICE_FACTOR
from xlsizer.inputs.schema import CONTRACTS, LEASED, OFFERS, OWNED, TableKind
from xlsizer.inputs.settings import Settings, for_table
from xlsizer.inputs.units import IN_SQUARE_METRES, SQUARE_FEET, SQUARE_METRES, TERM
from xlsizer.issues import Choice, Issue, Place, choice
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model import rate_card
from xlsizer.model.months import ALL_MONTHS
from xlsizer.model.problem import Building
from xlsizer.model.rate_card import (
    GRADUATED,
    MONTH,
    PER_YEAR,
    PRO_RATA,
    YEAR,
    QuotedContract,
    QuotedTier,
    Rate,
    RateCard,
    annuity,
)
from xlsizer.model.tariff import ABOVE_START, ALL_UNITS

_SIZES = {"It is only a label": 1, "They are in pence or cents": 0.01, "They are in thousands": 1000}

PRICING_SETTINGS = {OWNED: "Owned pricing", LEASED: "Leased pricing"}


def factors_of(price: Price, settings: Settings) -> dict[str, float]:
    """Return what the amount is to be multiplied by, each factor under its reason."""

    def answer(word: str, question: Message, choices: dict[str, float]) -> float:
        if (factor := settings.price_factor(word)) is not None:
            return factor
        setting = for_table(PRICE_FACTOR, word)
        options = tuple(choice(label, setting, f"{factor:g}") for label, factor in choices.items())
        raise InputError(Issue(question, price.place, options, "" if word == price.label else setting))

    basis, factors = price.basis, {}
    if price.is_doubtful:
        question = Message("is-price-additional", label=price.label)
        if not answer(price.label, question, {"Yes: add it": 1, "No: leave it out": 0}):
            return {"× 0, as it is left out": 0.0}
    if basis.scale != 1:
        factors[f"× {basis.scale:,.10g}"] = basis.scale
    for unit in basis.unknown_units:
        question = Message("unknown-price-unit", label=price.label, unit=unit)
        held = answer(unit, question, {f"One: a {unit} is a pallet position": 1})
        factors[f"× {held:g} {unit} a position"] = held
    if basis.unit and (stated := settings.price_factor(basis.unit)) is not None:
        factors[f"× {stated:g} {basis.unit} a position"] = stated
    for word in basis.rest:
        question = Message("unknown-heading-word", word=word, label=price.label)
        choices = dict(sorted(_SIZES.items(), key=lambda pair: word in ("p", "c") and pair[1] != 0.01))
        if (factor := answer(word, question, choices)) != 1:
            factors[f"× {factor:,.10g} for {word!r}"] = factor
    return factors


class PriceConverter:
    """A converter of quoted prices to one period and one unit.

    `rate_card` raises InputError with a question; notes go to the log.
    """

    def __init__(self, case: Case, log: IssueLog) -> None:
        self.cards, self.settings, self.space_unit, self._log = case.price_tables(), case.settings, case.space_unit, log

    def lines(self, kind: TableKind) -> list[PriceRow]:
        return self.cards[kind].rows if kind in self.cards else []

    def prices(self, *columns: str) -> Iterator[tuple[TableKind, str, Price]]:
        for kind in self.cards:
            for line in self.lines(kind):
                yield from ((kind, price.label, price) for price in line.prices if price.role in columns)

    @property
    def has_seasons(self) -> bool:
        return any(line.months != ALL_MONTHS for kind in self.cards for line in self.lines(kind))

    def _spread_over_life(self) -> Price | None:
        """Return the first one-off cost of a building. That of a lease is spread over its term."""
        buildings = [*self.lines(OWNED), *(line for line in self.lines(OFFERS) if not line.term)]
        prices = (price for line in buildings for price in line.prices if price.role in (BUILD, BUILD_PER_UNIT))
        return next((price for price in prices if price.amount), None)

    def building(self) -> Building:
        settings = self.settings
        areas = {price.basis.area for _, _, price in self.prices(UNIT, BUILD_PER_UNIT)} - {""}
        unit = settings.text("Area unit") or (areas.pop() if len(areas) == 1 else "")
        return Building(
            settings.number("Existing capacity"), settings.number("Usable share"), settings.optional(AREA), unit
        )

    def rate_card(self, *, is_plan: bool) -> RateCard:
        settings = self.settings
        built = self._spread_over_life()
        if built and "Life" not in settings:
            lives = tuple(choice(f"{years} years", "Life", str(years)) for years in (20, 15, 25, 30))
            _ask(Message("life-needed"), built.place, lives, "Life")
        handling = self.handling()
        period = self._period(needs_a_year=bool(built or handling or is_plan))
        owned, leased = self._tiers(OWNED, period) or list(rate_card.NO_EXTENSION), self._tiers(LEASED, period)
        return RateCard(
            owned,
            leased,
            self._pricing(OWNED, owned),
            self._pricing(LEASED, leased),
            period,
            annuity(settings.number("Life"), settings.number("Discount rate")) if built else 0.0,
            settings.number("Minimum charge"),
            handling,
            [
                QuotedContract(
                    line.name,
                    self._rate(CONTRACTS, FIXED, line, period),
                    self._rate(CONTRACTS, UNIT, line, period),
                    line.term,
                    line.months,
                )
                for line in self.lines(CONTRACTS)
            ],
        )

    def handling(self) -> float:
        """Return the yearly handling cost of a pallet of overflow."""
        settings = self.settings
        *outside, own_handling = (settings.number(name) for name in HANDLING)
        if sum(outside) == own_handling:
            return 0.0
        given = next(name for name in HANDLING if settings.number(name))
        return (sum(outside) - own_handling) * self._turns(Message("handling-needs-turns"), given)

    def _turns(self, why: Message, setting: str) -> float:
        if "Stock turns" not in self.settings:
            turns = tuple(choice(f"{n} times a year", "Stock turns", str(n)) for n in (4, 6, 12, 24))
            _ask(Message("stock-turns-needed", why=why), self.settings.place(setting), turns, "Stock turns")
        return self.settings.number("Stock turns")

    def _period_of(self, kind: TableKind, name: str, price: Price) -> str:
        """Return the period that a price is for.

        A bare figure takes the one period that its column names, or else its table, unless the planning period is set.
        """
        if price.basis.period or "Planning period" in self.settings:
            return price.basis.period
        rates = [other for line in self.lines(kind) for other in line.prices if other.basis.period]
        named = {other.basis[:2] for other in [other for other in rates if other.label == name] or rates}
        return next(iter(named))[0] if len(named) == 1 and next(iter(named))[1] == 1 else ""

    def unnamed(self) -> list[tuple[TableKind, str, Price]]:
        return [entry for entry in self.prices(UNIT, FIXED) if entry[2].amount and not self._period_of(*entry)]

    def _period(self, *, needs_a_year: bool) -> str:
        periods = [MONTH if p.basis.period == TERM else p.basis.period for _, _, p in self.prices(FIXED, UNIT)]
        period = rate_card.planning_period(self.settings.text("Planning period"), periods, needs_a_year=needs_a_year)
        by_period = self.settings.number("Minimum charge") or self.settings.text("Part periods") != PRO_RATA
        if period or not (needs_a_year or by_period):
            return period
        if not (unnamed := self.unnamed()):
            return YEAR
        _, name, price = unnamed[-1]
        choices = tuple(
            choice(
                f"All rates are per {unit} (this one is then {amount(price.amount * PER_YEAR[unit])} a year)",
                "Planning period",
                unit,
            )
            for unit in (MONTH, YEAR, "week", "quarter", "day")
        )
        message = Message("period-needed", name=name, against=self._needing_a_period())
        _ask(message, price.place, choices)

    def _needing_a_period(self) -> str:
        if any(price.amount for _, _, price in self.prices(BUILD, BUILD_PER_UNIT)):
            return "the build cost"
        return "the minimum charge" if self.settings.number("Minimum charge") else "costs over a year"

    def per_position(self, area: str, place: Place) -> float:
        """Return how many of this unit of floor area make one unit of stock."""
        if not area:
            return 1.0
        if stock_area := self.space_unit.area:
            return IN_SQUARE_METRES[stock_area] / IN_SQUARE_METRES[area]
        if AREA not in self.settings:
            counted = (choice(f"No need: the stock is counted in {area} too", "Space unit", area),)
            message = Message("area-per-position-needed", area=area)
            _ask(message, place, counted, AREA)
        areas = {price.basis.area for _, _, price in self.prices(UNIT, BUILD_PER_UNIT)}
        if "Area unit" not in self.settings and len({*areas, *(card.area for card in self.cards.values())} - {""}) > 1:
            size = amount(self.settings.number(AREA))
            units = tuple(choice(f"{size} {unit}", "Area unit", unit) for unit in (SQUARE_FEET, SQUARE_METRES))
            _ask(Message("area-unit-needed"), self.settings.place(AREA), units)
        given = self.settings.text("Area unit") or area
        return self.settings.number(AREA) * IN_SQUARE_METRES[given] / IN_SQUARE_METRES[area]

    def figure(self, kind: TableKind, price: Price, line: PriceRow, planning_period: str) -> tuple[Rate, list[str]]:
        """Return a price for one period and one of its own unit, with the steps that led there."""
        basis = price.basis
        period = self._period_of(kind, price.label, price) if price.role in (FIXED, UNIT) else ""
        steps = [f"÷ {several:,}" for several in (basis.periods, basis.units) if several > 1]
        figure = price.amount / basis.periods / basis.units
        more = factors_of(price, self.settings)
        if period == TERM:
            figure, period = figure / line.term, MONTH
            steps.append(f"÷ {count(line.term, MONTH)}")
        rule = basis.part_periods or self.settings.text("Part periods")
        if kind is LEASED and price.role == UNIT and rule != PRO_RATA:
            turns = self._turns(Message("part-periods-need-turns"), "Part periods")
            factor = rate_card.PART_PERIODS[rule](turns * basis.periods / PER_YEAR[period or planning_period])
            more[f"× {factor:.4g} for {rule} periods"] = factor
        return Rate(figure * math.prod(more.values()), period), [*steps, *more]

    def rate(self, kind: TableKind, price: Price, line: PriceRow, planning_period: str) -> tuple[Rate, list[str]]:
        """Return a price for one period and one unit of stock."""
        rate, steps = self.figure(kind, price, line, planning_period)
        area = self.per_position(price.basis.area, price.place)
        steps += [f"× {amount(area)} {price.basis.area}"] if area != 1 else []
        return rate._replace(amount=rate.amount * area), steps

    def _rate(self, kind: TableKind, role: str, line: PriceRow, period: str) -> Rate:
        """Return the sum of all the row's prices that have this role."""
        rates = [
            self.rate(kind, price, line, period)[0] for price in line.prices if price.role == role and price.amount
        ]
        if len({rate.period for rate in rates}) > 1:
            return Rate(sum(rate.amount * PER_YEAR[rate.period or period] for rate in rates), YEAR)
        return Rate(sum((rate.amount for rate in rates), 0.0), rates[0].period if rates else "")

    def _tiers(self, kind: TableKind, period: str) -> list[QuotedTier]:
        if not self.lines(kind):
            return []
        card = self.cards[kind]
        area = self.per_position(card.area, card.place)
        return [
            QuotedTier(
                line.start / area,
                line.end / area,
                self._rate(kind, FIXED, line, period),
                self._rate(kind, UNIT, line, period),
                self._rate(kind, BUILD, line, period).amount,
                self._rate(kind, BUILD_PER_UNIT, line, period).amount,
                line.months,
            )
            for line in card.rows
        ]

    def _pricing(self, kind: TableKind, tiers: list[QuotedTier]) -> str:
        setting = PRICING_SETTINGS[kind]
        pricing = self.settings.text(setting) or self.settings.text("Tier pricing")
        index = rate_card.restarting_tier(tiers)
        if pricing != ABOVE_START or index is None:
            return pricing
        finding = rate_card.restart_issue(kind.name, tiers, index)
        if setting in self.settings or "Tier pricing" in self.settings:
            self._log.warn("", Message("volume-bands-taken-literally", finding=finding, setting=setting))
            return pricing
        space = math.floor(tiers[index].start) + 1
        season = [tier for tier in tiers if tier.months == tiers[index].months]
        labels = {
            ALL_UNITS: "The band's rate is for all the space",
            GRADUATED: "Each band's rate is for the space within that band",
            ABOVE_START: "Literally",
        }
        choices = tuple(
            choice(f"{label} ({space:,} cost {amount(_as_quoted(season, option, space))})", setting, option)
            for option, label in labels.items()
        )
        place = next(price.place for price in self.lines(kind)[index].prices if price.role == UNIT)
        _ask(Message("tier-pricing-needed", finding=finding), place, choices)


def _as_quoted(tiers: list[QuotedTier], pricing: str, space: float) -> float:
    """Return the tiers in the table's own figures: its build costs where it has them, or else its rates."""
    is_built = any(tier.build_per_unit for tier in tiers)
    plain = []
    for tier in tiers:
        fixed, unit = (tier.build, tier.build_per_unit) if is_built else (tier.fixed.amount, tier.unit.amount)
        plain.append(QuotedTier(tier.start, tier.end, Rate(fixed), Rate(unit)))
    return RateCard(plain, plain, pricing).owned_tariff().cost(space)


def _ask(message: Message, place: Place, choices: tuple[Choice, ...], open_setting: str = "") -> NoReturn:
    raise InputError(Issue(message, place, choices, open_setting))

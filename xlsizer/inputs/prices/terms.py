"""The cards and the settings as Quotes for the core, with a question or a warning wherever they could be misread."""

import math
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import NoReturn

from xlsizer.core import quotes
from xlsizer.core.problem import Building
from xlsizer.core.quotes import GRADUATED, MONTH, PER_YEAR, YEAR, QuotedContract, QuotedTier, Quotes, Rate
from xlsizer.core.tariff import ABOVE_START, ALL_UNITS
from xlsizer.errors import Choice, Fault, InputError, choice
from xlsizer.inputs.cells.quoted import IN_SQUARE_METRES, TERM, area_unit
from xlsizer.inputs.cells.words import unit_of
from xlsizer.inputs.prices.cards import Card, Line
from xlsizer.inputs.prices.columns import BUILD, BUILD_PER_UNIT, COSTS, FIXED, UNIT
from xlsizer.inputs.prices.rates import Price
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import CONTRACTS, LEASED, OWNED, TableKind
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.settings.declared import AREA, HANDLING
from xlsizer.phrasing import all_of, amount, listing

#: Owned and leased rates that differ by more than this factor may well be for different periods.
SUSPECT_RATIO = 5
PRICING_SETTINGS = {OWNED: "Owned pricing", LEASED: "Leased pricing"}


class Terms:
    """`quotes` raises InputError with a question; warnings go to `reading`."""

    def __init__(self, cards: Mapping[TableKind, Card], settings: Settings, reading: Reading) -> None:
        self.cards, self.settings, self._reading = cards, settings, reading

    def lines(self, kind: TableKind) -> list[Line]:
        return self.cards[kind].lines if kind in self.cards else []

    def _prices(self, *columns: str) -> Iterator[tuple[TableKind, str, Price]]:
        for kind in self.cards:
            for line in self.lines(kind):
                yield from ((kind, name, line.prices[name]) for name in columns if name in line.prices)

    def building(self) -> Building:
        settings = self.settings
        areas = {price.basis.area for _, _, price in self._prices(UNIT, BUILD_PER_UNIT)} - {""}
        unit = settings.text("Area unit") or (areas.pop() if len(areas) == 1 else "")
        return Building(
            settings.number("Existing capacity"), settings.number("Usable share"), settings.optional(AREA), unit
        )

    def quotes(self, *, is_plan: bool) -> Quotes:
        settings = self.settings
        built = next((price for _, _, price in self._prices(BUILD, BUILD_PER_UNIT) if price.amount), None)
        if built and "Life" not in settings:
            lives = tuple(choice(f"{years} years", "Life", str(years)) for years in (20, 15, 25, 30))
            _ask(
                "a build cost is paid once. Over how many years of Life is it to be spread?", built.place, lives, "Life"
            )
        handling = self.handling()
        period = self._period(needs_a_year=bool(built or handling or is_plan))
        owned, leased = self._tiers(OWNED), self._tiers(LEASED)
        found = Quotes(
            owned,
            leased,
            self._pricing(OWNED, owned),
            self._pricing(LEASED, leased),
            period,
            quotes.annuity(settings.number("Life"), settings.number("Discount rate")) if built else 0.0,
            settings.number("Minimum charge"),
            handling,
            [
                QuotedContract(
                    line.name, self.rate(CONTRACTS, FIXED, line), self.rate(CONTRACTS, UNIT, line), line.term
                )
                for line in self.lines(CONTRACTS)
            ],
        )
        self._about_periods(found)
        self._about_units()
        if built and "Discount rate" not in settings and not is_plan:
            self._reading.warnings.append(
                "No Discount rate is set, so the build cost is spread with no cost of capital."
            )
        return found

    def handling(self) -> float:
        """For a pallet of overflow, in a year."""
        settings = self.settings
        *outside, own = (settings.number(name) for name in HANDLING)
        if sum(outside) == own:
            return 0.0
        if "Stock turns" not in settings:
            given = next(name for name in HANDLING if settings.number(name))
            turns = tuple(choice(f"{n} times a year", "Stock turns", str(n)) for n in (4, 6, 12, 24))
            message = "handling is paid each time a pallet passes through. How many Stock turns are there in a year?"
            _ask(message, settings.place(given), turns, "Stock turns")
        return (sum(outside) - own) * settings.number("Stock turns")

    def _period_of(self, kind: TableKind, name: str, price: Price) -> str:
        """A bare figure under "$14/pallet/month" is per month too, unless the planning period is set."""
        if price.basis.period or "Planning period" in self.settings:
            return price.basis.period
        named = {line.prices[name].basis[:2] for line in self.lines(kind)} - {("", 1)}
        return next(iter(named))[0] if len(named) == 1 and next(iter(named))[1] == 1 else ""

    def _unnamed(self) -> list[tuple[TableKind, str, Price]]:
        return [found for found in self._prices(UNIT, FIXED) if found[2].amount and not self._period_of(*found)]

    def _period(self, *, needs_a_year: bool) -> str:
        periods = [MONTH if p.basis.period == TERM else p.basis.period for _, _, p in self._prices(FIXED, UNIT)]
        period = quotes.planning_period(self.settings.text("Planning period"), periods, needs_a_year=needs_a_year)
        if period or not (needs_a_year or self.settings.number("Minimum charge")):
            return period
        if not (unnamed := self._unnamed()):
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
        message = (
            f"{name} names no period, and one is needed to set it against {self._needing_a_period()}. What period are "
            f"the rates for? If they differ, put each one's in its heading, as in {name} (per month)."
        )
        _ask(message, price.place, choices)

    def _needing_a_period(self) -> str:
        if any(price.amount for _, _, price in self._prices(BUILD, BUILD_PER_UNIT)):
            return "the build cost"
        return "the minimum charge" if self.settings.number("Minimum charge") else "costs over a year"

    def per_position(self, area: str, place: tuple[str, str]) -> float:
        """How many of this unit of floor area make one unit of stock."""
        if not area:
            return 1.0
        if stock_area := area_unit(self.settings.text("Space unit")):
            return IN_SQUARE_METRES[stock_area] / IN_SQUARE_METRES[area]
        if AREA not in self.settings:
            counted = (choice(f"No need: the stock is counted in {area} too", "Space unit", area),)
            message = f"this is quoted by the {area}. What {AREA} is there, with its share of the aisles, in {area}?"
            _ask(message, place, counted, AREA)
        areas = {price.basis.area for _, _, price in self._prices(UNIT, BUILD_PER_UNIT)}
        if "Area unit" not in self.settings and len({*areas, *(card.area for card in self.cards.values())} - {""}) > 1:
            size = amount(self.settings.number(AREA))
            units = tuple(choice(f"{size} {unit}", "Area unit", unit) for unit in IN_SQUARE_METRES)
            _ask(f"prices are quoted in both sq ft and m². Which is {AREA} in?", self.settings.place(AREA), units)
        given = self.settings.text("Area unit") or area
        return self.settings.number(AREA) * IN_SQUARE_METRES[given] / IN_SQUARE_METRES[area]

    def rate(self, kind: TableKind, name: str, line: Line) -> Rate:
        """For one period, and one unit of stock."""
        price = line.prices[name]
        basis, period = price.basis, self._period_of(kind, name, price) if name in (FIXED, UNIT) else ""
        figure = price.amount / basis.periods / basis.units
        if figure:
            figure *= self.per_position(basis.area, price.place)
        return Rate(figure / line.term, MONTH) if period == TERM else Rate(figure, period)

    def _tiers(self, kind: TableKind) -> list[QuotedTier]:
        card = self.cards[kind]
        area = self.per_position(card.area, card.table.place(-1, 0))
        return [
            QuotedTier(
                line.start / area,
                line.end / area,
                self.rate(kind, FIXED, line),
                self.rate(kind, UNIT, line),
                self.rate(kind, BUILD, line).amount,
                self.rate(kind, BUILD_PER_UNIT, line).amount,
            )
            for line in card.lines
        ]

    def _pricing(self, kind: TableKind, tiers: list[QuotedTier]) -> str:
        setting = PRICING_SETTINGS[kind]
        pricing = self.settings.text(setting) or self.settings.text("Tier pricing")
        index = quotes.restart(tiers)
        if pricing != ABOVE_START or index is None:
            return pricing
        finding = quotes.restart_finding(kind.name, tiers, index)
        if setting in self.settings or "Tier pricing" in self.settings:
            self._reading.warnings.append(f"{finding} If that is not meant, set {setting} to all-units or graduated.")
            return pricing
        space = math.floor(tiers[index].start) + 1
        labels = {
            ALL_UNITS: "The band's rate is for all the space",
            GRADUATED: "Each band's rate is for the space within that band",
            ABOVE_START: "Literally",
        }
        choices = tuple(
            choice(f"{label} ({space:,} cost {amount(_as_quoted(tiers, option, space))})", setting, option)
            for option, label in labels.items()
        )
        _ask(f"{finding} How are they charged?", self.lines(kind)[index].prices[UNIT].place, choices)

    def _about_periods(self, found: Quotes) -> None:
        unnamed, warnings = self._unnamed(), self._reading.warnings
        is_any_named = any(price.basis.period for _, _, price in self._prices(FIXED, UNIT))
        if unnamed and is_any_named and "Planning period" not in self.settings:
            columns = dict.fromkeys(f"{name} in {kind.name}" for kind, name, _ in unnamed)
            warnings.append(
                f"No period is named for {listing(columns)}, so it is taken as per {found.period}. If that is wrong, "
                "so is the answer: put the period in the heading, as in Unit cost (per year)."
            )
        if not any(name == UNIT for _, name, _ in unnamed):
            return
        tariffs = found.owned_tariff(), found.leased_tariff().plus(-found.per(found.period, Rate(found.handling, YEAR)))
        rates = [[tier.unit for tier in tariff.tiers if tier.unit > 1e-12] for tariff in tariffs]
        if all(rates):
            owned, leased = map(fmean, rates)
            if max(owned / leased, leased / owned) > SUSPECT_RATIO * (1 + 1e-9):
                warnings.append(
                    f"Owned space costs about {amount(owned)} a unit and leased space {amount(leased)}: over fivefold "
                    "apart. Are they for the same period? Name each one's in its heading, as in Unit cost (per month)."
                )

    def _about_units(self) -> None:
        prices = (price for _, _, price in self._prices(*COSTS) if price.amount)
        if len(currencies := sorted({price.currency for price in prices} - {""})) > 1:
            self._reading.warnings.append(
                f"Prices are quoted in {all_of(currencies)}. Nothing is converted: put them all in one currency."
            )
        space = self.settings.text("Space unit")
        units = {price.basis.unit for _, _, price in self._prices(UNIT, BUILD_PER_UNIT) if price.amount}
        if others := sorted(units - {"", "each", unit_of(space)}):
            named = " and ".join(others).replace("bulk", "weight or volume")
            self._reading.warnings.append(
                f"A price is quoted by the {named}, and Space unit is {space}. Nothing is converted: the stock must be "
                "counted in the unit of the prices."
            )


def _as_quoted(tiers: list[QuotedTier], pricing: str, space: float) -> float:
    """In the card's own figures: its build costs where it has them, else its rates."""
    is_built = any(tier.build_per_unit for tier in tiers)
    plain = []
    for tier in tiers:
        fixed, unit = (tier.build, tier.build_per_unit) if is_built else (tier.fixed.amount, tier.unit.amount)
        plain.append(QuotedTier(tier.start, tier.end, Rate(fixed), Rate(unit)))
    return Quotes(plain, plain, pricing).owned_tariff().cost(space)


def _ask(message: str, place: tuple[str, str], choices: tuple[Choice, ...], open_setting: str = "") -> NoReturn:
    raise InputError(Fault(message, *place, choices, open_setting))

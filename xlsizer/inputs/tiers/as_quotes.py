"""Tables of tiers as rows of a Quotes table, so that the ledger prices a plan from tiers like any other."""

import math
from collections.abc import Callable, Sequence
from itertools import chain, count
from typing import NamedTuple

from xlsizer.common.numerics import round_step
from xlsizer.inputs.case import BUILD, BUILD_PER_UNIT, FIXED, UNIT, PriceTable
from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.schema import key
from xlsizer.inputs.settings import Settings
from xlsizer.issues import NOWHERE, Place
from xlsizer.model.months import ALL_MONTHS, season_name
from xlsizer.model.rate_card import MONTH, YEAR, QuotedTier, RateCard
from xlsizer.model.tariff import Tariff
from xlsizer.model.terms import Kind

EXISTING, EXTENSION, SPOT = "Existing capacity", "Extension", "Spot space"
#: With no Build step, an extension comes in at most this many sizes.
_USUAL_SIZES = 500
_MOST_SPARE_SIZES = 20_000
_HANDLING_PER = {"Handling in": "pallet in", "Handling out": "pallet out", "Shuttle cost": "pallet in"}


class QuoteRow(NamedTuple):
    """The cells of one row, and the cell of the workbook that it stands for."""

    quote: str
    line: str
    value: float | str
    per: str
    when: str
    increase: str
    source: Place


def plain(number: float) -> str:
    """Return a number as text that reads the same under either decimal mark, which three decimals would not."""
    return f"{number:,.0f}" if float(number).is_integer() else f"{number:.6f}"


def season_words(months: frozenset[int]) -> str:
    return "" if months == ALL_MONTHS else season_name(months)


def _band_words(start: float, end: float, unit: str) -> str:
    bounds = [f"over {plain(start)}" if start else "", f"up to {plain(end)}" if end < math.inf else ""]
    return " ".join([*filter(None, bounds), unit]) if any(bounds) else ""


def _worth_overshooting(extension: Tariff, needed: float) -> float:
    """Return the start of the highest tier in which an extension costs less than some smaller one that is needed."""
    dearest, highest = 0.0, 0.0
    for tier in extension.tiers:
        if extension.cost_from(tier) < dearest * (1 - 1e-12):
            highest = tier.start
        if tier.start < needed:
            dearest = max(dearest, extension.cost(min(tier.end, needed)))
    return highest


class QuoteWriter:
    """A Quotes table that is written one quote at a time. Each line belongs to the quote that was begun last."""

    def __init__(self, settings: Settings, card: RateCard, years: int) -> None:
        self.settings, self.card, self.years = settings, card, years
        self.rows: list[QuoteRow] = []
        self._name, self._source = "", NOWHERE

    def begin(self, name: str, kind: Kind, source: Place, *, is_signed: bool = False) -> None:
        """Begin a quote. A number is added to a name that is taken."""
        taken = {key(row.quote) for row in self.rows}
        numbered = (f"{name} ({number})" for number in count(2))
        self._name = next(free for free in chain([name], numbered) if key(free) not in taken)
        self._source = source
        self.line(names.KIND, kind.value)
        if is_signed:
            self.line(names.SIGNED, "yes")

    def line(self, name: str, value: float | str, when: str = "", source: Place | None = None) -> None:
        self.rows.append(QuoteRow(self._name, name, value, "", when, "", source or self._source))

    def charge(self, name: str, amount: float, per: str, growth: str, when: str = "") -> None:
        """Add a charge that rises by the setting `growth`, or by Inflation if that is blank."""
        rate, inflation = self.settings.optional(growth), self.settings.number("Inflation")
        rate = inflation if rate is None else rate
        percent = f"{100 * rate:.8f}".rstrip("0").rstrip(".")
        increase = f"{percent}% each plan year" if rate or inflation else ""
        self.rows.append(QuoteRow(self._name, name, amount, per, when, increase, self._source))

    def lead_time(self, at_most_months: float = math.inf) -> None:
        months = min(round(12 * self.settings.number("Lead time"), 6), at_most_months)
        self.line(names.LEAD_TIME, f"{plain(months)} months")

    def handling(self, settings: Sequence[str] = tuple(_HANDLING_PER)) -> None:
        for setting in settings:
            if amount := self.settings.number(setting):
                self.charge(setting, amount, _HANDLING_PER[setting], "Rent growth")

    def existing_capacity(self) -> None:
        if positions := self.settings.number(EXISTING):
            self.begin(EXISTING, Kind.BUILDING, self.settings.place(EXISTING), is_signed=True)
            self.line(names.SPACE, positions)

    def extension(self, table: PriceTable, needed: float, spare: float) -> None:
        """Add the owned tiers as a building in phases.

        It covers the positions that are `needed` for the peak, and `spare` ones for faster growth and a longer plan.
        """
        card, tariff = self.card, self.card.owned_tariff()
        useful = min(needed + _worth_overshooting(tariff, needed), tariff.limit)
        step = self.settings.optional("Build step") or round_step(useful, _USUAL_SIZES)
        wanted = useful + step + min(spare, _MOST_SPARE_SIZES * step)
        largest = step * math.floor(min(wanted, tariff.limit) / step + 1e-9)
        if largest <= 0:
            return
        self.begin(EXTENSION, Kind.BUILDING, table.place)
        self.line(names.SPACE, f"up to {plain(largest)}")
        self.line(names.STEP, step, source=self.settings.place("Build step"))
        self.lead_time()
        if (phases := self.years - math.floor(self.settings.number("Lead time"))) > 1:
            self.line(names.PHASES, phases)
        if len(card.owned) > 1:
            self.line(names.BANDS, card.owned_pricing)
        prices: list[tuple[str, str, str, Callable[[QuotedTier], float]]] = [
            (BUILD, "once", "Build cost growth", lambda tier: tier.build),
            (BUILD_PER_UNIT, "position", "Build cost growth", lambda tier: tier.build_per_unit),
            (FIXED, YEAR, "Inflation", lambda tier: card.per(YEAR, tier.fixed)),
            (UNIT, "position per year", "Inflation", lambda tier: card.per(YEAR, tier.unit)),
        ]
        for name, per, growth, amount_of in [row for row in prices if any(map(row[-1], card.owned))] or prices[-1:]:
            for tier in card.owned:
                band = _band_words(tier.start, tier.end, "positions") if len(card.owned) > 1 else ""
                self.charge(name, amount_of(tier), per, growth, band)

    def spot_space(self, table: PriceTable) -> None:
        """Add the leased tiers as a 3PL. The rate of a season's last tier runs on, so that all stock has a place."""
        card = self.card
        self.begin(SPOT, Kind.THIRD_PARTY, table.place, is_signed=True)
        seasons = list(dict.fromkeys(card.seasons()))
        if any(len(tiers) > 1 for tiers in seasons):
            self.line(names.BANDS, card.leased_pricing)
        for tiers in seasons:
            season = season_words(tiers[0].months)
            for tier in tiers:
                band = _band_words(tier.start, math.inf if tier is tiers[-1] else tier.end, "pallets")
                when = "; ".join(filter(None, (season, band)))
                self.charge("Storage", card.per(MONTH, tier.unit), "pallet per month", "Rent growth", when)
                if tier.fixed.amount:
                    when = "; ".join(filter(None, (season, band or "over 0 pallets")))
                    self.charge(FIXED, card.per(MONTH, tier.fixed), MONTH, "Rent growth", when)
        if card.minimum:
            self.charge(names.MINIMUM, card.minimum, MONTH, "Rent growth", "if used")
        self.handling()

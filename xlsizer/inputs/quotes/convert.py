"""One typed quote as a Quote for the ledger: space in positions, charges by the month, and names as indices."""

import math
from collections.abc import Iterable
from dataclasses import replace

from xlsizer.common.limits import MAX_QUOTE_SIZES
from xlsizer.common.numerics import round_step
from xlsizer.inputs.fields import AREA
from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.quotes.checks import error_at
from xlsizer.inputs.quotes.dates import dates_of
from xlsizer.inputs.quotes.table import Count, Line, QuotesTable, TypedQuote
from xlsizer.inputs.racking import RACKING, area_from_racking
from xlsizer.inputs.schema import key
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.units import IN_SQUARE_METRES, SQUARE_FEET, SQUARE_METRES, SpaceUnit, whole_months
from xlsizer.issues import Choice, Issue, Place, choice
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.rate_card import MONTH, PER_YEAR
from xlsizer.model.terms import NEVER, Banding, Charge, ChargeType, Event, Kind, Quote, QuoteSet, Space, When

_USUAL_SIZES = 50
#: The periods that a pallet's turn adds to its storage bill, by the way in which part periods are billed.
_EXTRA_PERIODS = {"": 0.0, "whole": 1.0, "split": 0.75}


class QuoteConverter:
    """A converter of a table's quotes.

    If a setting that it needs is blank, it records a question and goes on with a stand-in, so that all are asked
    at once.
    """

    def __init__(
        self,
        table: QuotesTable,
        settings: Settings,
        space_unit: SpaceUnit,
        plan: QuoteSet,
        log: IssueLog,
    ) -> None:
        self._log, self._decision_date = log, plan.decision_date
        self.has_used_stand_ins = False
        self._table, self._settings, self._space_unit, self._calendar = table, settings, space_unit, plan.calendar
        self._zones = {key(zone): index for index, zone in enumerate(plan.zones)}
        self._indices = {key(quote.name): index for index, quote in enumerate(table.quotes)}

    def quotes(self, sound: Iterable[TypedQuote]) -> list[Quote]:
        """Convert the quotes, and put errors in the log. Each later phase of a building is a quote after all others."""
        quotes, later_phases = [], []
        for typed in sound:
            with self._log.collecting():
                quotes.append(self._quote(typed))
                later_phases += [replace(quotes[-1]) for _ in range(typed.value(names.PHASES, 1) - 1)]
        return quotes + later_phases

    def _quote(self, typed: TypedQuote) -> Quote:
        after, zone = self._index(typed, names.AFTER), self._first_zone(typed)
        follows = None
        if after is not None and typed.is_signed:
            before = self._quote(self._table.quotes[after])
            follows = before.full_end(before.earliest)
        spaces = [
            Space(self._positions(typed, line), self._zone(line, zone), self._when(line))
            for line in typed.all(names.SPACE)
        ]
        sizes = self._sizes(typed, abs(spaces[0].positions)) if spaces else [0.0]
        dates = dates_of(typed, self._calendar, self._decision_date, follows)
        is_own_space = typed.kind in (Kind.BUILDING, Kind.LEASE)
        return Quote(
            name=typed.name,
            kind=typed.kind,
            spaces=spaces,
            charges=[self._charge(typed, line, typed.value(names.STEP, sizes[0])) for line in typed.charges],
            sizes=sizes,
            is_signed=typed.is_signed,
            **dates._asdict(),
            replaces=self._index(typed, names.REPLACES),
            needs=self._index(typed, names.NEEDS),
            after=after,
            group=key(typed.value(names.GROUP, "")),
            repeats=typed.repeats,
            is_once_a_year=typed.value(names.REPEAT) == names.ONCE_A_YEAR,
            is_in_place=typed.repeats and bool(typed.value(names.SIGNED)),
            first_phase=self._indices[key(typed.name)] if typed.value(names.PHASES, 1) > 1 else None,
            is_from_tiers=typed.is_from_tiers,
            rent_free_months=whole_months(free) if (free := typed.value(names.RENT_FREE)) else 0,
            zone=zone,
            limit=typed.value(names.LIMIT, math.inf),
            banding=Banding(typed.value(names.BANDS, Banding.ALL_UNITS)),
            turns=self._turns(typed, None)
            if typed.kind is Kind.THIRD_PARTY and self._settings.number("Own handling")
            else 0.0,
            usable_share=typed.value(
                names.USABLE_SHARE, self._settings.number("Usable share") if is_own_space else 1.0
            ),
            life=self._life(typed, dates.earliest),
            depreciation_months=self._depreciation_months(typed),
            value_at_end=typed.value(names.VALUE_AT_END),
        )

    def _ask(self, setting: str, message: Message, place: Place, choices: Iterable[Choice]) -> None:
        self._log.ask(Issue(message, self._settings.blank_place(setting, place), tuple(choices), setting))
        self.has_used_stand_ins = True

    def _index(self, typed: TypedQuote, link: str) -> int | None:
        return self._indices[key(line.value)] if (line := typed.line(link)) else None

    def _zone(self, line: Line, default: int) -> int:
        return self._zones.get(key(line.zone), default)

    def _first_zone(self, typed: TypedQuote) -> int:
        return next((self._zone(line, 0) for line in typed.lines if line.zone), 0)

    def _when(self, line: Line) -> When:
        when, first = line.when, self._calendar.first
        return when._replace(first_month=when.first_month - first, last_month=when.last_month - first)

    def _area_per_position(self, typed: TypedQuote, line: Line) -> float:
        """Return the area of one position, in the unit of this line."""
        unit, override, place = line.per.area, typed.line(names.AREA_PER_POSITION), line.place.of("Per", "Value")
        if not override and (racking := {name: given.value for name in RACKING if (given := typed.line(name))}):
            derived, derived_in = area_from_racking(self._settings, racking, typed.name, place, self._log)
            return derived * IN_SQUARE_METRES[derived_in] / IN_SQUARE_METRES[unit]
        return self._stated_area(typed, line)

    def _stated_area(self, typed: TypedQuote, line: Line) -> float:
        unit, override, place = line.per.area, typed.line(names.AREA_PER_POSITION), line.place.of("Per", "Value")
        if self._space_unit.area and not override:
            return IN_SQUARE_METRES[self._space_unit.area] / IN_SQUARE_METRES[unit]
        area = override.value if override else self._settings.optional(AREA)
        if area is None:
            counted = (choice(f"No need: the stock is counted in {unit} too", "Space unit", unit),)
            self._ask(AREA, Message("area-per-position-needed", area=unit), place, counted)
            return 1.0
        given_in = (override.per.area if override else "") or self._settings.text("Area unit")
        quotes = [typed] if override else self._table.quotes
        if not given_in and len({other.per.area for quote in quotes for other in quote.lines} - {""}) > 1:
            units = tuple(choice(f"{area:g} {name}", "Area unit", name) for name in (SQUARE_FEET, SQUARE_METRES))
            raise InputError(Issue(Message("area-unit-needed"), place, units))
        return float(area * IN_SQUARE_METRES[given_in or unit] / IN_SQUARE_METRES[unit])

    def _positions(self, typed: TypedQuote, line: Line) -> float:
        if line.per.count is Count.AREA:
            return float(line.value / self._area_per_position(typed, line))
        return float(line.value * (typed.value(names.STEP) if line.per.count is Count.UNIT else 1))

    def _sizes(self, typed: TypedQuote, largest: float) -> list[float]:
        line = typed.all(names.SPACE)[0]
        step = typed.value(names.STEP) or round_step(largest, _USUAL_SIZES)
        count = math.floor(largest / step + 1e-9)
        if typed.line(names.STEP) and (
            count < 1
            or (typed.kind is Kind.HIRE and largest % step > 1e-6 and count < 2 and line.per.count is Count.POSITION)
        ):
            message = Message("space-below-step", space=largest, step=step)
            raise InputError(error_at(typed, line, "Value", message))
        if not line.is_open:
            return [largest]
        if count > MAX_QUOTE_SIZES:
            message = Message("too-many-quote-sizes", count=count, limit=MAX_QUOTE_SIZES)
            raise InputError(error_at(typed, typed.line(names.STEP), "Value", message))
        return _sizes_between(
            largest * line.least / abs(line.value), largest, step, is_typed=bool(typed.line(names.STEP))
        )

    def _turns(self, typed: TypedQuote, line: Line | None) -> float:
        """Return how often in a month the stock at this quote is replaced."""
        if (stay := typed.value(names.STAY)) and stay.amount:
            return float(1 / stay.in_periods(MONTH))
        if (turns := self._settings.optional("Stock turns")) is None:
            why = Message("quote-needs-turns", quote=typed.name)
            choices = tuple(choice(f"{times} times a year", "Stock turns", str(times)) for times in (4, 6, 12, 24))
            place = line.place.of("Per", "Value") if line else typed.place
            self._ask("Stock turns", Message("stock-turns-needed", why=why), place, choices)
            return 1.0
        return turns / 12

    def _charge(self, typed: TypedQuote, line: Line, unit_size: float) -> Charge:
        """Convert a charge to an amount for one month, and for the whole, one position or one pallet in stock."""
        per = line.per
        periods = PER_YEAR[per.period] / 12 / per.periods if per.period else 1.0
        positions = None
        if per.count is Count.MOVED:
            charge_type, amount = ChargeType.HANDLING, line.value / per.load * self._turns(typed, line)
        elif typed.is_storage(line):
            extra = _EXTRA_PERIODS[per.part_periods]
            charge_type, amount = (
                ChargeType.STORAGE,
                line.value * (periods + (extra and extra * self._turns(typed, line))),
            )
        else:
            charge_type = (
                ChargeType.MINIMUM
                if line.name == names.MINIMUM
                else ChargeType.RECURRING
                if per.period
                else ChargeType.ONE_OFF
            )
            positions = self._positions_covered(typed, line, unit_size)
            amount = line.value * periods / (positions or 1.0)
        increase, years = self._increase(line)
        return Charge(
            name=line.name,
            type=charge_type,
            amount=amount,
            is_per_position=positions is not None,
            when=self._when(line),
            is_rent=line.is_rent,
            increase=increase,
            increase_years=years,
            rises_with_plan=line.increase is not None and line.increase.is_by_plan_year,
        )

    def _positions_covered(self, typed: TypedQuote, line: Line, unit_size: float) -> float | None:
        """Return how many positions a charge's amount is for, or None if it is for the whole."""
        count = line.per.count
        if count is Count.AREA:
            return 1 / self._area_per_position(typed, line)
        if count is Count.UNIT or (count is Count.WHOLE and typed.kind is Kind.HIRE):
            return unit_size
        return None if count is Count.WHOLE else 1.0

    def _increase(self, line: Line) -> tuple[float, int]:
        inflation = self._settings.number("Inflation")
        if line.increase is None:
            return 0.0 if line.is_rent or line.is_one_off or line.when.has_last_month else inflation, 1
        rate, years, _ = line.increase
        if rate is None and "Inflation" not in self._settings:
            choices = tuple(choice(f"{percent}% a year", "Inflation", f"{percent}%") for percent in (2, 3, 4))
            message = Message("inflation-needed", name=line.name)
            self._ask("Inflation", message, line.place.of("Increase"), choices)
        return (1 + inflation) ** years - 1 if rate is None else rate, years

    def _months_of(self, typed: TypedQuote, name: str) -> int | None:
        """Return Life or Depreciation years in months, from the quote's own line or else from the setting."""
        if duration := typed.value(name):
            return max(whole_months(duration), 1)
        years = self._settings.optional(name)
        return None if years is None else max(round(12 * years), 1)

    def _required_life(self, typed: TypedQuote) -> int:
        if (life := self._months_of(typed, names.LIFE)) is None:
            choices = tuple(choice(f"{years} years", "Life", str(years)) for years in (20, 15, 25, 30))
            self._ask("Life", Message("life-needed"), typed.place, choices)
            return 12
        return life

    def _life(self, typed: TypedQuote, start: int) -> float:
        """Return the life of a building that is still to be paid for, or of any endless quote that states one."""
        if typed.has_end or not (typed.line(names.LIFE) or (typed.kind is Kind.BUILDING and typed.adds_space)):
            return NEVER
        if typed.is_signed and not self._is_still_to_pay(typed, start):
            return NEVER
        if _has_capex(typed) and not typed.line(names.VALUE_AT_END):
            return self._required_life(typed)
        return self._months_of(typed, names.LIFE) or NEVER

    def _is_still_to_pay(self, typed: TypedQuote, start: int) -> bool:
        if not (typed.line(names.START) or typed.line(names.AFTER)):
            return False
        instalments = [self._when(line) for line in typed.charges if line.is_one_off and line.when.has_last_month]
        return start >= 0 or any(min(start + when.last_age, when.last_month) >= 0 for when in instalments)

    def _depreciation_months(self, typed: TypedQuote) -> int | None:
        if typed.kind is not Kind.BUILDING and not typed.line(names.DEPRECIATION):
            return None
        if not self._settings.number("Tax rate") or not _has_capex(typed):
            return 1
        return self._months_of(typed, names.DEPRECIATION) or self._required_life(typed)


def _sizes_between(least: float, largest: float, step: float, *, is_typed: bool) -> list[float]:
    """Rise from the least size by a typed step. With a step of our own, give both ends and the round sizes between."""
    if is_typed and least:
        return [least + step * multiple for multiple in range(math.floor((largest - least) / step + 1e-9) + 1)]
    multiples = [step * multiple for multiple in range(1, math.floor(largest / step + 1e-9) + 1)]
    if least:
        return [least, *(size for size in multiples if least < size < largest), largest]
    return multiples or [largest]


def _has_capex(typed: TypedQuote) -> bool:
    return any(line.is_one_off and line.value and line.when.event is not Event.REFUNDED for line in typed.charges)

"""Checks of the quotes as they were typed: contradictions, and natural entries that would be mispriced."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.quotes.meanings import same_charge, usual_event
from xlsizer.inputs.quotes.table import Count, Line, QuotesTable, TypedQuote
from xlsizer.inputs.schema import key
from xlsizer.inputs.units import whole_months
from xlsizer.issues import Issue
from xlsizer.issues.messages import Message
from xlsizer.model.months import run_starts, season_name
from xlsizer.model.terms import Band, Event, Kind, When

_NOT_ON_HIRES = (names.BREAK, names.RENT_FREE, names.REPLACES, names.AFTER, names.VALUE_AT_END, names.NOTICE)


def error_at(quote: TypedQuote, line: Line | None, column: str, message: Message) -> Issue:
    """Create an error at a line's cell, or at the quote's name."""
    place = line.place.of(column, "Value") if line else quote.place
    return Issue(Message("in-quote", quote=quote.name, message=message), place)


def table_errors(table: QuotesTable) -> list[Issue]:
    """Return the errors in how the quotes stand to each other."""
    return [*_name_errors(table), *_group_errors(table), *_currency_errors(table)]


def quote_errors(quote: TypedQuote) -> list[Issue]:
    """Return the errors in one quote that can be seen without the plan's calendar."""
    return [error_at(quote, *fault) for check in _CHECKS for fault in check(quote)]


def _name_errors(table: QuotesTable) -> Iterator[Issue]:
    by_name: dict[str, TypedQuote] = {}
    for quote in table.quotes:
        if by_name.setdefault(key(quote.name), quote) is not quote:
            yield error_at(quote, None, "", Message("quote-named-twice"))
    for quote in table.quotes:
        for line in filter(None, map(quote.line, (names.REPLACES, names.NEEDS, names.AFTER))):
            if message := _link_error(quote, line, by_name):
                yield error_at(quote, line, "Value", message)


def _group_errors(table: QuotesTable) -> Iterator[Issue]:
    signed = [quote for quote in table.quotes if quote.is_signed and quote.line(names.GROUP)]
    for first, second in combinations(signed, 2):
        if key(first.value(names.GROUP)) == key(group := second.value(names.GROUP)):
            yield error_at(second, second.line(names.GROUP), "Value", Message("group-signed-twice", group=group))


def _link_error(quote: TypedQuote, line: Line, by_name: dict[str, TypedQuote]) -> Message | None:
    other = by_name.get(key(line.value))
    if other is None or other is quote:
        others = [other.name for other in by_name.values() if other is not quote]
        return Message("quote-unknown", line=line.name, name=line.value, others=others)
    if other.value(names.KIND) == Kind.HIRE or other.repeats:
        return Message("link-to-hire", line=line.name)
    if not other.is_signed and (line.name == names.REPLACES or quote.is_signed):
        return Message("link-to-unsigned", line=line.name, name=other.name)
    if line.name == names.AFTER and not (other.line(names.TERM) or other.line(names.END)):
        return Message("after-endless", name=other.name)
    return None if line.name == names.REPLACES else _dependency_error(quote, other, by_name)


def _dependency_error(quote: TypedQuote, other: TypedQuote, by_name: dict[str, TypedQuote]) -> Message | None:
    if key(quote.value(names.GROUP, "")) == key(other.value(names.GROUP, "")) != "":
        return Message("link-within-group", name=other.name)
    if _leads_back(quote, other, by_name):
        return Message("links-in-circle", name=other.name)
    return None


def _leads_back(quote: TypedQuote, other: TypedQuote, by_name: dict[str, TypedQuote]) -> bool:
    reached = {key(other.name)}
    for _ in by_name:
        linked = (by_name[name].value(link, "") for name in reached for link in (names.NEEDS, names.AFTER))
        reached |= set(map(key, linked)) & by_name.keys()
    return key(quote.name) in reached


def _currency_errors(table: QuotesTable) -> Iterator[Issue]:
    for quote in table.quotes:
        for line in quote.lines:
            if line.currency not in ("", table.currency):
                yield error_at(
                    quote, line, "Value", Message("second-currency", found=line.currency, usual=table.currency)
                )
                return


#: The line, the column and the message of each error in one quote.
_Faults = Iterator[tuple[Line | None, str, Message]]


def _repeats(quote: TypedQuote) -> _Faults:
    for name in sorted(names.FIXED_NAMES - set(names.REPEATABLE)):
        for line in quote.all(name)[1:]:
            yield line, "Line", Message("line-given-twice", name=name)


def _space(quote: TypedQuote) -> _Faults:
    spaces = quote.all(names.SPACE)
    for first, second in combinations(spaces, 2):
        is_area_and_count = first.per.area != second.per.area and first.when.overlaps(second.when)
        if key(first.zone) == key(second.zone) and (first.when == second.when or is_area_and_count):
            yield second, "Value", Message("space-given-twice")


def _space_lines(quote: TypedQuote) -> _Faults:
    spaces = quote.all(names.SPACE)
    for line in spaces:
        if line.is_open and (quote.is_signed or line is not spaces[0] or quote.line(names.VALUE_AT_END)):
            yield line, "Value", Message("up-to-not-allowed")
        if line.when.event or line.when.band or line.when.if_used:
            yield line, "When", Message("space-when")
    if (limit := quote.line(names.LIMIT)) and (spaces or quote.kind is not Kind.THIRD_PARTY):
        yield limit, "Line", Message("limit-with-space")


def _hire(quote: TypedQuote) -> _Faults:
    if quote.kind is not Kind.HIRE:
        return
    for line in filter(None, map(quote.line, _NOT_ON_HIRES)):
        yield line, "Line", Message("not-on-hire", name=line.name)
    if quote.is_signed:
        yield quote.line(names.SIGNED), "Value", Message("hire-signed")
    space, step = quote.line(names.SPACE), quote.value(names.STEP)
    if not space or (space.is_open and not step):
        yield space, "Value", Message("hire-needs-step")
    for line in quote.charges:
        if _rises(line) or line.when.first_age or (line.value < 0 and line.when.counts_from_start):
            yield line, "Increase" if line.increase else "When", Message("hire-steps-up")


def _repeated_or_phased(quote: TypedQuote) -> _Faults:
    space, phases = quote.line(names.SPACE), quote.line(names.PHASES)
    if quote.kind is Kind.HIRE and space and space.least:
        yield space, "Value", Message("not-on-hire", name="a least Space")
    for line in filter(None, (quote.line(names.REPEAT) if quote.repeats else None, phases)):
        if quote.kind is Kind.HIRE:
            yield line, "Line", Message("not-on-hire", name=line.name)
        barred = (*_NOT_ON_HIRES, names.PHASES) if line.name == names.REPEAT else (names.REPLACES, names.AFTER)
        for other in filter(None, map(quote.line, barred)):
            yield other, "Line", Message("lines-do-not-mix", name=other.name, other=line.name)
    if phases and not (space and space.is_open):
        yield phases, "Line", Message("phases-need-range")


def _repeated_term(quote: TypedQuote) -> _Faults:
    space = quote.line(names.SPACE)
    if quote.repeats and not (quote.adds_space and quote.line(names.TERM)):
        yield quote.line(names.REPEAT), "Line", Message("repeat-needs-term")
    elif quote.repeats and space and not run_starts(space.when.season, whole_months(quote.value(names.TERM))):
        yield space, "When", Message("term-outside-months", term=whole_months(quote.value(names.TERM)))
    elif quote.value(names.REPEAT) == names.ONCE_A_YEAR and whole_months(quote.value(names.TERM)) > 12:
        yield quote.line(names.TERM), "Value", Message("yearly-term-too-long")


def _rises(line: Line) -> bool:
    return line.increase is not None and line.increase.rate not in (None, 0)


def _movable_income(quote: TypedQuote) -> _Faults:
    is_free_to_move = not (quote.is_signed or quote.line(names.AFTER)) and (
        quote.line(names.LATEST_START) or not quote.line(names.START)
    )
    if is_free_to_move and not _has_life(quote):
        for line in quote.charges:
            if line.is_one_off and line.value < 0:
                yield line, "Value", Message("income-with-open-date")


def _has_life(quote: TypedQuote) -> bool:
    return (
        quote.has_end
        or (quote.kind is Kind.BUILDING and quote.adds_space)
        or any(map(quote.line, (names.VALUE_AT_END, names.LIFE)))
    )


def _rent_free(quote: TypedQuote) -> _Faults:
    line = quote.line(names.RENT_FREE)
    if not line or not line.value.amount or quote.kind is Kind.HIRE:
        return
    if not any(charge.is_rent and not charge.is_one_off for charge in quote.charges):
        yield line, "Line", Message("rent-free-without-rent")
    if not quote.is_signed and not quote.has_end:
        yield line, "Line", Message("rent-free-without-end")


def _conditions(quote: TypedQuote) -> _Faults:
    for line in quote.charges:
        if message := _condition_error(quote, line):
            yield line, "When", message


def _condition_error(quote: TypedQuote, line: Line) -> Message | None:
    when = line.when
    if when.event and not line.is_one_off:
        return Message("event-on-recurring", event=when.event.value)
    is_at_exit = when.event in (Event.AT_END, Event.IF_LEFT_EARLY)
    if when.event and not is_at_exit and when != When(event=when.event, band=when.band):
        return Message("event-with-more", event=when.event.value)
    if when.if_used and line.is_one_off:
        return Message("if-used-on-one-off")
    if when.band and (message := _band_condition_error(quote, line, when.band)):
        return message
    if when.event is Event.IF_LEFT_EARLY and quote.kind is Kind.HIRE:
        return Message("not-on-hire", name="a charge if left early")
    return None


def _band_condition_error(quote: TypedQuote, line: Line, band: Band) -> Message | None:
    if not band.is_by_size:
        return Message("stock-band-on-one-off") if line.is_one_off else None
    if quote.kind is Kind.HIRE:
        return Message("not-on-hire", name="a band of sizes")
    return None if quote.line(names.SPACE) else Message("size-band-needs-space")


def _unclear_months(quote: TypedQuote) -> _Faults:
    """Refuse the entries whose months `meanings.py` could not settle."""
    for line in quote.charges:
        event = usual_event(line)
        if event and line.value > 0 and (quote.adds_space or quote.has_end):
            yield line, "When", Message("charge-without-when", name=line.name, event=event.value)
        if line in quote.fixed_rates and not run_starts(line.when.season, int(12 / line.per.times_a_year)):
            yield line, "When", Message("charge-cut-by-season", name=line.name, season=season_name(line.when.season))
        earlier = [other for other in same_charge(quote, line) if quote.lines.index(other) < quote.lines.index(line)]
        is_for_more_space = any(space.when == line.when != When() for space in quote.all(names.SPACE))
        if (
            line.name != names.MINIMUM
            and not is_for_more_space
            and any(other.value * line.value > 0 for other in earlier)
        ):
            yield line, "When", Message("lines-add-up", name=line.name)


def _units(quote: TypedQuote) -> _Faults:
    has_space = bool(quote.line(names.SPACE))
    for line in quote.charges:
        if line.per.count in (Count.POSITION, Count.AREA, Count.UNIT) and not has_space:
            yield line, "Per", Message("charge-needs-space", name=line.name)
        if quote.depends_on_stock(line) and not has_space and quote.kind is not Kind.THIRD_PARTY:
            yield line, "Per", Message("per-pallet-needs-space", name=line.name)
    for line in (*quote.charges, *quote.all(names.SPACE)):
        is_whole_hire = quote.kind is Kind.HIRE and line.is_charge
        if line.per.count is Count.UNIT and not quote.line(names.STEP) and not is_whole_hire:
            yield line, "Per", Message("unit-needs-step")


def _storage(quote: TypedQuote) -> _Faults:
    has_storage = any(map(quote.is_storage, quote.charges))
    for line in quote.all(names.MINIMUM):
        if line.per.count is not Count.WHOLE or not line.per.period:
            yield line, "Per", Message("minimum-needs-period")
        elif line.per.times_a_year < 12:
            yield line, "Per", Message("minimum-over-year")
        elif not has_storage:
            yield line, "Line", Message("minimum-without-storage")


def _bands(quote: TypedQuote) -> _Faults:
    """Check that the bands of a rate leave no amount without a price. A lump sum may apply in one band alone."""
    banded = [line for line in quote.charges if line.when.band and _is_rate_on_band(quote, line, line.when.band)]
    if banded and not quote.line(names.BANDS):
        yield banded[0], "When", Message("bands-needed")
    for line in banded:
        alike = [other for other in banded if _share_bands(quote, line, other)]
        bands = sorted({other.when.band for other in alike if other.when.band})
        if message := _band_error(bands, *_range_to_cover(quote, bands[0])):
            yield line, "When", message
            return


def _range_to_cover(quote: TypedQuote, first: Band) -> tuple[float, float]:
    """Return the amounts between which bands must give a price. An area is not in positions yet, so it sets no end."""
    spaces = [line for line in quote.all(names.SPACE) if not line.per.area]
    if not first.is_by_size:
        return 0.0, quote.value(names.LIMIT, sum(max(line.value, 0) for line in spaces) or math.inf)
    if not spaces:
        return first.over, 0.0
    least = spaces[0].least if spaces[0].is_open else abs(spaces[0].value)
    return first.over if first.over < least else 0.0, abs(spaces[0].value)


def _is_rate_on_band(quote: TypedQuote, line: Line, band: Band) -> bool:
    """Tell whether a line is charged for each unit of what its band measures."""
    is_per_pallet = quote.is_storage(line) or line.per.count is Count.MOVED
    return line.per.count is not Count.WHOLE and is_per_pallet != band.is_by_size


def _share_bands(quote: TypedQuote, line: Line, other: Line) -> bool:
    """Tell whether two lines are bands of one price. The bands of storage may each have a name of their own."""
    is_same_price = key(line.name) == key(other.name) or (quote.is_storage(line) and quote.is_storage(other))
    return is_same_price and line.when.overlaps(other.when)


def _band_error(bands: list[Band], lowest: float, limit: float) -> Message | None:
    unit = "positions" if bands[0].is_by_size else "pallets"
    for (_, top, _), (bottom, _, _) in pairwise([Band(0.0, lowest), *bands]):
        if bottom > top:
            return Message("bands-leave-gap", first=top + 1, last=bottom, unit=unit)
        if bottom < top:
            return Message("bands-overlap", pallets=bottom + 1, unit=unit)
    if bands[-1].up_to < limit:
        return Message(
            "bands-stop-short",
            top=bands[-1].up_to,
            next=bands[-1].up_to + 1,
            unit=unit,
            line="Space" if bands[0].is_by_size else "Limit",
        )
    return None


_CHECKS: tuple[Callable[[TypedQuote], _Faults], ...] = (
    _repeats,
    _space,
    _space_lines,
    _movable_income,
    _hire,
    _repeated_or_phased,
    _repeated_term,
    _unclear_months,
    _rent_free,
    _conditions,
    _units,
    _storage,
    _bands,
)

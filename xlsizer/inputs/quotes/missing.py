"""The figures and settings without which a quote would be priced wrongly, each asked for at its blank cell."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.quotes import wording
from xlsizer.inputs.quotes.table import FIXED_NAMES, BlankLine, Count, Line, QuotesTable, TypedQuote
from xlsizer.inputs.schema import key
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.units import Duration
from xlsizer.inputs.validation import discount_rate_question
from xlsizer.issues import Issue, choice
from xlsizer.issues.messages import Message
from xlsizer.model.terms import Event, Kind

#: For each kind of quote: the usual name of its price, and a test of whether a blank line is meant for that.
_PRICE_LINES: dict[Kind, tuple[str, Callable[[BlankLine], object]]] = {
    Kind.THIRD_PARTY: ("Storage", lambda blank: not blank.is_one_off),
    Kind.HIRE: ("Hire", lambda blank: not blank.is_one_off),
    Kind.BUILDING: ("Price", lambda blank: blank.is_one_off),
    Kind.LEASE: ("Rent", lambda blank: wording.RENT.search(blank.name) and not blank.is_one_off),
}


def missing_quotes(table: QuotesTable) -> Iterator[Issue]:
    """Ask for what a form that is still empty needs first: the space that the planner has, and a 3PL's rate."""
    storage = next((blank for blank in table.blanks if blank.name == "Storage"), None)
    if not table.quotes:
        if space := next((blank for blank in table.blanks if blank.name == names.SPACE), None):
            yield _at_blank(space, Message("missing-own-space"))
        elif not storage:
            yield Issue(Message("quotes-empty"), table.place)
    if storage and not any(quote.value(names.KIND) == Kind.THIRD_PARTY for quote in table.quotes):
        yield _at_blank(storage, Message("missing-overflow-rate"))


def _at_blank(blank: BlankLine, advice: Message) -> Issue:
    return Issue(Message("figure-missing", quote=blank.quote, name=blank.name, advice=advice), blank.place)


def _missing(quote: TypedQuote, name: str, advice: Message, fits: Callable[[BlankLine], object] | None = None) -> Issue:
    """Ask for a line: at the first blank one that has its name or that `fits`, or else at the quote's name."""
    for blank in quote.blanks:
        if blank.name == name:
            return _at_blank(blank, advice)
    for blank in quote.blanks:
        if fits and blank.name not in ("", *FIXED_NAMES) and fits(blank):
            return _at_blank(blank, advice)
    return Issue(Message("line-missing", quote=quote.name, name=name, advice=advice), quote.place)


def missing_figures(quote: TypedQuote) -> Iterator[Issue]:
    has_blank_space = any(blank.name == names.SPACE for blank in quote.blanks)
    if has_blank_space and not (
        quote.line(names.SPACE) or quote.line(names.REPLACES) or quote.kind is Kind.THIRD_PARTY
    ):
        yield _missing(quote, names.SPACE, Message("missing-space"))
    yield from _missing_price(quote)
    yield from _missing_date(quote)


def _missing_price(quote: TypedQuote) -> Iterator[Issue]:
    if quote.line(names.KIND) and not _has_its_price(quote):
        name, fits = _PRICE_LINES[quote.kind]
        yield _missing(quote, name, Message("missing-price"), fits)


def _has_its_price(quote: TypedQuote) -> bool:
    recurring = list(filter(_is_recurring, quote.charges))
    if quote.kind is Kind.THIRD_PARTY:
        has_storage = any(map(quote.is_storage, quote.charges))
        return has_storage or bool(quote.line(names.SPACE) and (recurring or quote.is_signed))
    if quote.kind is Kind.LEASE:
        return not _needs_rent(quote) or any(map(partial(_pays_for_space, quote), recurring))
    if quote.kind is Kind.BUILDING and (quote.is_signed or not quote.adds_space):
        return True
    is_bought = quote.kind is Kind.BUILDING and any(line.is_one_off for line in quote.charges)
    return is_bought or any(map(_is_main_charge, recurring))


def _pays_for_space(quote: TypedQuote, line: Line) -> bool:
    return line.is_rent or quote.depends_on_stock(line)


def _is_main_charge(line: Line) -> bool:
    return line.is_rent or not wording.ANCILLARY.search(line.name)


def _is_recurring(line: Line) -> bool:
    return bool(line.per.period) and line.name != names.MINIMUM


def _needs_rent(lease: TypedQuote) -> bool:
    """Tell whether a lease's rent bears on the advice. That of a signed one with nothing else to it does not."""
    if lease.is_signed:
        return bool(lease.line(names.SPACE) and (lease.charges or lease.line(names.BREAK)))
    return bool(lease.line(names.SPACE))


def _missing_date(quote: TypedQuote) -> Iterator[Issue]:
    if quote.line(names.START) or quote.line(names.AFTER):
        return
    if not quote.is_signed:
        if quote.kind is Kind.BUILDING and quote.adds_space and not quote.line(names.LEAD_TIME):
            yield _missing(quote, names.LEAD_TIME, Message("missing-lead-time"))
        return
    counted = [line.name for line in quote.lines if _counts_from_start(line)]
    if counted and quote.kind is not Kind.HIRE:
        yield _missing(quote, names.START, Message("missing-start", name=counted[0]))


def _counts_from_start(line: Line) -> bool:
    if isinstance(line.value, Duration):
        return bool(line.value.amount) and line.name in (names.TERM, names.BREAK, names.LEAD_TIME, names.RENT_FREE)
    return line.when.counts_from_start and not line.is_one_off


def missing_settings(table: QuotesTable, settings: Settings) -> Iterator[Issue]:
    """Ask for the blank settings that would tilt the choice between these quotes."""
    replaced = {key(quote.value(names.REPLACES, "")) for quote in table.quotes}
    quotes = [quote for quote in table.quotes if quote.line(names.KIND)]
    undecided = [
        quote for quote in quotes if not quote.is_signed or quote.line(names.BREAK) or key(quote.name) in replaced
    ]
    for quote in undecided:
        yield from _missing_discount_rate(quote, settings)
    if "Own handling" not in settings:
        yield from _missing_own_handling(quotes, undecided, settings)


def _missing_discount_rate(quote: TypedQuote, settings: Settings) -> Iterator[Issue]:
    for line in quote.charges:
        is_ahead = not quote.is_signed or line.when.event in (Event.AT_END, Event.IF_LEFT_EARLY, Event.REFUNDED)
        if line.is_one_off and line.value and is_ahead and quote.kind is not Kind.HIRE:
            yield from discount_rate_question(settings, f"{line.name} of {quote.name}", line.place.of("Value"))


def _missing_own_handling(
    quotes: Sequence[TypedQuote], undecided: Sequence[TypedQuote], settings: Settings
) -> Iterator[Issue]:
    own_space = [quote for quote in undecided if quote.kind is not Kind.THIRD_PARTY and quote.line(names.SPACE)]
    for quote in quotes:
        handling = [line for line in quote.charges if line.per.count is Count.MOVED and line.value]
        if handling and own_space and quote.kind is Kind.THIRD_PARTY:
            message = Message("own-handling-needed", third_party=quote.name, own=own_space[0].name)
            place = settings.blank_place("Own handling", handling[0].place.of("Value"))
            yield Issue(message, place, (choice("Nothing: my own costs stay", "Own handling", "0"),), "Own handling")

"""The figures and settings without which a quote would be priced wrongly, each asked for at its blank cell."""

from collections.abc import Callable, Iterator

from xlsizer.core.quotes.terms import Event, Kind
from xlsizer.issues import Issue, choice
from xlsizer.messages import Message
from xlsizer.model.names import key
from xlsizer.model.quotes import table as names
from xlsizer.model.quotes import wording
from xlsizer.model.quotes.table import FIXED_NAMES, BlankLine, Count, QuotesTable, TypedQuote
from xlsizer.model.settings import Settings
from xlsizer.model.units import Duration
from xlsizer.model.validation import discount_rate_question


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
    advice = Message("missing-price")
    recurring = [line for line in quote.charges if line.per.period and line.name != names.MINIMUM]
    main = [line for line in recurring if line.is_rent or not wording.ANCILLARY.search(line.name)]
    if quote.kind is Kind.THIRD_PARTY:
        has_price = recurring if quote.line(names.SPACE) else any(map(quote.is_storage, quote.charges))
        if not has_price and not (quote.is_signed and quote.line(names.SPACE)):
            yield _missing(quote, "Storage", advice, lambda blank: not blank.is_one_off)
    elif quote.kind is Kind.HIRE:
        if not main:
            yield _missing(quote, "Hire", advice, lambda blank: not blank.is_one_off)
    elif quote.kind is Kind.BUILDING:
        is_priced = main or any(line.is_one_off for line in quote.charges)
        if quote.adds_space and not (quote.is_signed or is_priced):
            yield _missing(quote, "Price", advice, lambda blank: blank.is_one_off)
    elif _needs_rent(quote) and not any(line.is_rent or quote.depends_on_stock(line) for line in recurring):
        yield _missing(quote, "Rent", advice, lambda blank: wording.RENT.search(blank.name) and not blank.is_one_off)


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
    counted = [line.name for line in quote.lines if isinstance(line.value, Duration) and line.value.amount]
    counted = [name for name in counted if name in (names.TERM, names.BREAK, names.LEAD_TIME, names.RENT_FREE)]
    counted += [line.name for line in quote.lines if line.when.counts_from_start and not line.is_one_off]
    if counted and quote.kind is not Kind.HIRE:
        yield _missing(quote, names.START, Message("missing-start", name=counted[0]))


def missing_settings(table: QuotesTable, settings: Settings) -> Iterator[Issue]:
    """Ask for the blank settings that would tilt the choice between these quotes."""
    replaced = {key(quote.value(names.REPLACES, "")) for quote in table.quotes}
    quotes = [quote for quote in table.quotes if quote.line(names.KIND)]
    is_open = [not quote.is_signed or bool(quote.line(names.BREAK)) or key(quote.name) in replaced for quote in quotes]
    undecided = [quote for quote, may_change in zip(quotes, is_open, strict=True) if may_change]
    for quote in undecided:
        for line in quote.charges:
            is_ahead = not quote.is_signed or line.when.event in (Event.AT_END, Event.IF_LEFT_EARLY, Event.REFUNDED)
            if line.is_one_off and line.value and is_ahead and quote.kind is not Kind.HIRE:
                yield from discount_rate_question(settings, f"{line.name} of {quote.name}", line.place.of("Value"))
    own_space = [quote for quote in undecided if quote.kind is not Kind.THIRD_PARTY and quote.line(names.SPACE)]
    for quote in quotes:
        handling = [line for line in quote.charges if line.per.count is Count.MOVED and line.value]
        if handling and own_space and quote.kind is Kind.THIRD_PARTY and "Own handling" not in settings:
            message = Message("own-handling-needed", third_party=quote.name, own=own_space[0].name)
            place = settings.blank_place("Own handling", handling[0].place.of("Value"))
            yield Issue(message, place, (choice("Nothing: my own costs stay", "Own handling", "0"),), "Own handling")

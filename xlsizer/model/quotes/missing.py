"""The figures that an unfinished form still lacks, each at its blank cell."""

from collections.abc import Iterator

from xlsizer.core.quotes.terms import Kind
from xlsizer.issues import Issue
from xlsizer.messages import Message
from xlsizer.model.quotes.table import FIXED_NAMES, KIND, SPACE, BlankLine, QuotesTable, TypedQuote


def missing_figures(table: QuotesTable) -> Iterator[Issue]:
    storage = next((blank for blank in table.blanks if blank.name == "Storage"), None)
    if not table.quotes:
        if space := next((blank for blank in table.blanks if blank.name == SPACE), None):
            yield _missing(space, Message("missing-own-space"))
        elif not storage:
            yield Issue(Message("quotes-empty"), table.place)
    if storage and not any(quote.value(KIND) == Kind.THIRD_PARTY for quote in table.quotes):
        yield _missing(storage, Message("missing-overflow-rate"))
    for quote in table.quotes:
        if quote.line(KIND):
            yield from _missing_in(quote, [blank for blank in table.blanks if blank.quote_place == quote.place])


def _missing(blank: BlankLine, advice: Message) -> Issue:
    return Issue(Message("figure-missing", quote=blank.quote, name=blank.name, advice=advice), blank.place)


def _missing_in(quote: TypedQuote, blanks: list[BlankLine]) -> Iterator[Issue]:
    space = next((blank for blank in blanks if blank.name == SPACE), None)
    price = next((blank for blank in blanks if blank.name not in ("", *FIXED_NAMES)), None)
    if quote.kind is Kind.THIRD_PARTY:
        if price and not quote.line(SPACE) and not any(map(quote.is_storage, quote.charges)):
            yield _missing(price, Message("missing-price"))
        return
    if space and not quote.line(SPACE) and not quote.line("Replaces"):
        yield _missing(space, Message("missing-space"))
    if price and not quote.charges and not quote.is_signed:
        yield _missing(price, Message("missing-price"))

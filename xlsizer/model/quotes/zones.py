"""The zones of the stock, matched with those that the quotes and the outlook name."""

from collections.abc import Iterator, Sequence

import numpy as np

from xlsizer.core.numerics import totals_by
from xlsizer.core.problem import History, Labels
from xlsizer.errors import InputError
from xlsizer.issues import Issue
from xlsizer.limits import MAX_ZONES
from xlsizer.messages import Message
from xlsizer.model.case import OutlookTable
from xlsizer.model.names import key
from xlsizer.model.quotes import table as names
from xlsizer.model.quotes.checks import error_at
from xlsizer.model.quotes.table import QuotesTable, TypedQuote


def zone_histories(table: QuotesTable, history: History | None) -> dict[str, History]:
    """Return the history of each zone, by its name. There are none if no quote names a zone: the stock is pooled."""
    zoned = [(quote, line) for quote in table.quotes for line in quote.lines if line.zone]
    named = {key(line.zone) for _, line in zoned}
    labels = _zone_labels(history, named) if named else None
    if history is None or history.ledger is None or labels is None:
        if len(named) > 1:
            raise InputError(error_at(*zoned[0], "Zone", Message("stock-has-no-zones")))
        return {}
    ledger, row_keys = history.ledger, np.array(list(map(key, labels.names)))[labels.codes]
    return {
        name: history._replace(
            totals=totals_by(ledger.date, ledger.stock * (row_keys == key(name)), len(history.totals)), ledger=None
        )
        for name in _checked_zones(table, labels.names)
    }


def _checked_zones(table: QuotesTable, labels: Sequence[str]) -> list[str]:
    """Return one spelling of each of the stock's zones, once every quote is known to name one of them."""
    zones: dict[str, str] = {}
    for name in labels:
        zones.setdefault(key(name), name)
    if len(zones) > MAX_ZONES:
        raise InputError(
            Issue(Message("too-many-in-quotes", count=len(zones), what="zones", limit=MAX_ZONES), table.place)
        )
    if "" in zones:
        raise InputError(Issue(Message("stock-zone-blank"), table.place))
    if errors := [error for quote in table.quotes for error in _zone_errors(quote, list(zones.values()))]:
        raise InputError(*errors)
    return list(zones.values())


def _zone_labels(history: History | None, named: set[str]) -> Labels | None:
    """Return the Zone column; or the items, where each zone has a column of its own in the history."""
    ledger = history and history.ledger
    if ledger and not ledger.zones and ledger.items and set(map(key, ledger.items.names)) == named:
        return ledger.items
    return ledger.zones if ledger else None


def _zone_errors(quote: TypedQuote, zones: Sequence[str]) -> Iterator[Issue]:
    named = [line for line in quote.lines if line.zone]
    if not named and len(zones) > 1 and (quote.line(names.SPACE) or any(map(quote.depends_on_stock, quote.charges))):
        yield error_at(quote, None, "", Message("quote-needs-zone", zones=zones))
    for line in named:
        if key(line.zone) not in map(key, zones):
            yield error_at(quote, line, "Zone", Message("zone-unknown", zone=line.zone, zones=zones))
        elif quote.depends_on_stock(line) and key(line.zone) != key(named[0].zone):
            yield error_at(quote, line, "Zone", Message("charges-in-second-zone", zone=named[0].zone))


def outlook_zone_errors(outlook: OutlookTable | None, zones: Sequence[str]) -> Iterator[Issue]:
    """Refuse a row of the outlook for a zone that is not planned by itself."""
    for row in outlook.rows if outlook else ():
        if row.zone and not zones:
            yield Issue(Message("outlook-zone-without-zones", zone=row.zone), row.place)
        elif row.zone and key(row.zone) not in map(key, zones):
            yield Issue(Message("zone-unknown", zone=row.zone, zones=zones), row.place)

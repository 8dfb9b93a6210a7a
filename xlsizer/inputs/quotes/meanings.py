"""Natural entries that have only one reasonable meaning, rewritten to say it. Each rewrite is noted in the read-back.

An entry with several meanings is left as it is, for `checks.py` or `doubts.py` to ask about.
"""

import math
from collections.abc import Callable

from xlsizer.inputs.quotes import table as names
from xlsizer.inputs.quotes import wording
from xlsizer.inputs.quotes.table import Count, Line, TypedQuote
from xlsizer.inputs.schema import key
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.months import ALL_MONTHS, season_name
from xlsizer.model.terms import NEVER, Event, Kind, When

#: A line as it is meant, or None if it is not a charge after all; and the note that says so.
_Reading = tuple[Line | None, Message]
#: A later line of the same name is a new price, and not a supplement, if it is within this factor of the earlier one.
_STEP_RANGE = 2.0


def with_usual_meanings(quote: TypedQuote, log: IssueLog) -> TypedQuote:
    for rule in _RULES:
        lines = []
        for line in quote.lines:
            reading = rule(quote, line) if line.is_charge and line.name != names.MINIMUM else None
            if reading:
                log.note("", Message("read-as", quote=quote.name, reading=reading[1]))
            lines.append(reading[0] if reading else line)
        quote = quote._replace(lines=[line for line in lines if line])
    return quote


def yearly_amount(quote: TypedQuote, line: Line) -> float:
    """Return roughly what a charge comes to for the whole quote: in a year, or once if it does not recur."""
    space = quote.line(names.SPACE)
    count = abs(space.value) if space and line.per.count is not Count.WHOLE else 1.0
    return float(line.value * count * (line.per.times_a_year if line.per.period else 1.0))


def _total(quote: TypedQuote, line: Line) -> _Reading | None:
    """Leave out a total that was copied with the lines which it adds up."""
    if not wording.TOTAL.search(line.name) or not line.value:
        return None
    alike = [
        other
        for other in quote.charges
        if (other.is_one_off, quote.depends_on_stock(other)) == (line.is_one_off, quote.depends_on_stock(line))
        and not wording.TOTAL.search(other.name)
    ]
    above = [other for other in alike if quote.lines.index(other) < quote.lines.index(line)]
    for parts in (alike, *(above[first:] for first in range(len(above)))):
        total = sum(yearly_amount(quote, part) for part in parts)
        is_sum = math.isclose(total, yearly_amount(quote, line), rel_tol=2e-3)
        if is_sum and (len(parts) > 1 or is_only_a_total(line.name)):
            return None, Message("total-left-out", name=line.name, parts=[part.name for part in parts])
    return None


def is_only_a_total(name: str) -> bool:
    """Tell a name such as "Total per annum" from one such as "Total facilities management"."""
    return bool(wording.TOTAL.search(name)) and not key(wording.ABOUT_A_TOTAL.sub("", wording.TOTAL.sub("", name)))


def _main_rent(quote: TypedQuote, line: Line) -> _Reading | None:
    """Take a lease's main charge for its rent, whatever it is called."""
    candidates = [rate for rate in quote.fixed_rates if rate.is_rent or not wording.ANCILLARY.search(rate.name)]
    if quote.kind is not Kind.LEASE or line.is_rent or line not in candidates:
        return None
    amounts = {rate.name: abs(yearly_amount(quote, rate)) for rate in candidates}
    named_rent = max((amounts[rate.name] for rate in candidates if rate.is_rent), default=0.0)
    has_rival = _has_blank_rent(quote) or 5 * named_rent > amounts[line.name]
    if amounts[line.name] < max(amounts.values()) or (has_rival and not wording.LIKE_RENT.search(line.name)):
        return None
    return line._replace(is_rent=True), Message("read-as-rent", name=line.name)


def _has_blank_rent(quote: TypedQuote) -> bool:
    return any(wording.RENT.search(blank.name) and not blank.is_one_off for blank in quote.blanks)


def usual_event(line: Line) -> Event | None:
    """Return the occasion that the name of a one-off charge implies, if no When is typed."""
    if not line.is_one_off or line.has_when or not line.value:
        return None
    return next((event for event, words in wording.USUAL_EVENTS.items() if words.search(line.name)), None)


def _event(quote: TypedQuote, line: Line) -> _Reading | None:
    """Give a deposit, a penalty or dilapidations the When that its name implies.

    A builder's deposit is part of the price, and a quote that closes a site pays that site's exit costs at its start.
    """
    event = usual_event(line)
    if event is None or line.value < 0 or not (quote.is_signed or quote.kind is not Kind.BUILDING):
        return None
    if event is not Event.REFUNDED and (quote.line(names.REPLACES) or not (quote.is_signed or quote.has_end)):
        return None
    if event is Event.IF_LEFT_EARLY and quote.kind is Kind.HIRE:
        return None
    meant = line._replace(when=When(event=event), has_when=True)
    return meant, Message("read-as-event", name=line.name, event=event.value)


def _invoice_months(quote: TypedQuote, line: Line) -> _Reading | None:
    """Drop a When that lists the months in which a charge is invoiced, such as the quarter days."""
    season = line.when.season
    if season == ALL_MONTHS or line not in quote.fixed_rates or 12 % len(season):
        return None
    apart = 12 // len(season)
    if {(month + apart) % 12 for month in season} != season or line.per.times_a_year > len(season):
        return None
    meant = line._replace(when=line.when._replace(season=ALL_MONTHS))
    return meant, Message("read-as-invoice-months", name=line.name, months=season_name(season))


def _season_of_space(quote: TypedQuote, line: Line) -> _Reading | None:
    """Charge a rate by the month, week or day only in the season in which the quote has space."""
    season = frozenset(month for space in quote.all(names.SPACE) for month in space.when.season)
    if season in (ALL_MONTHS, frozenset()) or line not in quote.fixed_rates or line.per.times_a_year < 12:
        return None
    if quote.repeats or line.when.season != ALL_MONTHS or (line.has_when and line.when == When()):
        return None
    meant = line._replace(when=line.when._replace(season=season))
    return meant, Message("read-as-seasonal", name=line.name, season=season_name(season))


def _steps(quote: TypedQuote, line: Line) -> _Reading | None:
    """End a charge where another line of the same name gives its new price."""
    when, steps = line.when, []
    for other in same_charge(quote, line):
        is_new_price = other.value == 0 or 1 / _STEP_RANGE <= line.value / other.value <= _STEP_RANGE
        is_for_more_space = any(space.when == other.when != When() for space in quote.all(names.SPACE))
        if is_new_price and not is_for_more_space and (rest := _without(when, other.when)):
            when = rest
            steps.append(other.text)
    return (line._replace(when=when), Message("read-as-steps", name=line.name, steps=steps)) if steps else None


def same_charge(quote: TypedQuote, line: Line) -> list[Line]:
    """Return the other recurring lines of this name and unit that apply in some, but not just the same, months."""
    return [
        other
        for other in quote.charges
        if (key(other.name), other.per, other.when.band) == (key(line.name), line.per, line.when.band)
        and not other.is_one_off
        and other.when != line.when
        and other.when.overlaps(line.when)
    ]


def _without(wide: When, narrow: When) -> When | None:
    """Return the months of `wide` that are not in `narrow`, if those are its first, its last or a season of them."""
    if narrow._replace(season=wide.season) == wide and narrow.season < wide.season:
        return wide._replace(season=wide.season - narrow.season)
    if narrow.season != wide.season:
        return None
    if narrow.first_age > wide.first_age and narrow.last_age >= wide.last_age:
        return wide._replace(last_age=narrow.first_age - 1)
    if narrow.first_age == wide.first_age and narrow.last_age < wide.last_age:
        return wide._replace(first_age=int(narrow.last_age) + 1)
    if narrow.first_month > wide.first_month and narrow.last_month >= wide.last_month:
        return wide._replace(last_month=narrow.first_month - 1)
    if narrow.first_month == wide.first_month and narrow.last_month < wide.last_month == NEVER:
        return wide._replace(first_month=narrow.last_month + 1)
    return None


_RULES: tuple[Callable[[TypedQuote, Line], _Reading | None], ...] = (
    _total,
    _main_rent,
    _event,
    _invoice_months,
    _steps,
    _season_of_space,
)

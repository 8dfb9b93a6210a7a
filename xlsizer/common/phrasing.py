"""Numbers and lists as they read in a sentence."""

import calendar
import math
from collections.abc import Iterable, Sequence
from datetime import date


def amount(value: float) -> str:
    """Format an amount, such as 1,400 or 53.56 or 0.00125."""
    if 0 < abs(value) < 0.1:
        return f"{value:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def amount_up(value: float) -> str:
    """Format an amount rounded up, for a value that the user will type in to clear a bound."""
    return f"{math.ceil(value * 100) / 100:,.2f}".rstrip("0").rstrip(".")


def chance_up(share: float) -> str:
    """Format a probability rounded up, so that it is never given as 0."""
    return f"{math.ceil(share * 1e4) / 1e4 or 1e-4:g}"


def percent(share: float) -> str:
    """Format a percentage such as 23.7%, never rounding a real chance to 0% or 100%."""
    if 0 < share < 1e-5:
        return "under 0.001%"
    if 1 - 1e-5 < share < 1:
        return "over 99.999%"
    decimals = 3 if min(abs(share), abs(1 - share)) < 0.001 else 1
    return f"{share * 100:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def signed_percent(share: float) -> str:
    """Format a rate of change, such as +2.9% or −3.1%."""
    return f"{share:+.1%}".replace("-", "−")


def count(number: int, noun: str) -> str:
    """Format a count with its noun, such as 1 row or 2,279 rows."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {noun}es" if noun.endswith(("ch", "s")) else f"{number:,} {noun}s"


def span(values: Iterable[float]) -> str:
    """Format a range such as 110 to 160, or the one figure where its ends do not differ."""
    known = [value for value in values if not math.isnan(value)]
    if not known:
        return "no figures"
    low, high = amount(min(known)), amount(max(known))
    return low if low == high else f"{low} to {high}"


def listing(things: Iterable[object], most: int = 8) -> str:
    """Format a list that may be cut short, such as A, B, C and 4 more."""
    names = [str(thing) for thing in things]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def all_of(names: Sequence[str]) -> str:
    """Format a whole list, such as A, B and C."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def money(value: float, currency: str = "") -> str:
    """Format money, such as 1,872.86, 1,800 or 895,258."""
    shown = f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.2f}".removesuffix(".00")
    return f"{shown} {currency}".rstrip()


def roughly(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def round_money(value: float, currency: str = "") -> str:
    """Format money to three figures, since no forecast is good to more."""
    return with_currency(roughly(value), currency)


def with_currency(value: float, currency: str = "") -> str:
    """Format an amount of money, such as −£683,000 or 12,500 EUR. A sign goes before it, and a code after."""
    minus, figure = "−" if value < 0 else "", amount(abs(value))
    is_sign = len(currency) == 1 and not currency.isalpha()
    return f"{minus}{currency}{figure}" if is_sign else f"{minus}{figure} {currency}".rstrip()


def long_date(day: date) -> str:
    """Format a date, such as 1 April 2027."""
    return f"{day.day} {calendar.month_name[day.month]} {day.year}"


def each(period: str) -> str:
    """Return the words, such as "a month", that follow a cost."""
    return f"a {period}" if period else "per planning period"


def rounded_space(positions: float) -> float:
    """Round to whole positions, unless there are so few that the fraction matters."""
    return round(positions) if abs(positions) >= 10 else positions


def sentence_case(text: str) -> str:
    """Give a text a capital first letter, and leave the rest as it is."""
    return text[:1].upper() + text[1:]

"""A schedule of quotes month by month, as an accountant would lay it out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xlsizer.core.numerics import Floats
from xlsizer.core.quotes.payments import Account


class StatementLine(NamedTuple):
    """One charge of one quote, before tax. It has one more month than the plan, for what is settled at the end."""

    quote: str
    name: str
    account: Account
    amounts: Floats


class Statement(NamedTuple):
    #: The mean stock in each quote's space, in each month.
    pallets: Mapping[str, Floats]
    lines: Sequence[StatementLine]
    #: The tax relief on capex in each month, which is negative.
    relief: Floats
    #: At the plan's end: the cash that the plan's months were not charged for. A value that remains is negative.
    residual: float

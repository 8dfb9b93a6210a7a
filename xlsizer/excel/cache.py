"""Formulas over the same cells parse and solve once."""

import marshal
from collections import OrderedDict
from functools import cached_property
from hashlib import sha1

from xlsizer.core.costing import Costing
from xlsizer.core.plan import Plan
from xlsizer.core.plan.stock import stock_by_year
from xlsizer.core.planning import make_plan
from xlsizer.core.result import Sizing, size
from xlsizer.errors import XlsizerError
from xlsizer.excel.marshalling import Packed, selection
from xlsizer.loaders.ranges import read_selections
from xlsizer.model import schema
from xlsizer.model.case import Case
from xlsizer.model.convert import to_problem
from xlsizer.model.summary import ValidatedInput

MAX_KEPT = 32
#: Stands for the tiers in a formula that takes none.
UNPRICED = "unpriced"
_FOR_PLANS = (schema.CONTRACTS, schema.OUTLOOK, schema.OFFERS, schema.QUOTES)


class Solution:
    """One set of arguments, read once and solved when first asked. For a plan, the figures are its first year's."""

    def __init__(self, converted: ValidatedInput) -> None:
        self.problem, self.account = converted

    @cached_property
    def costing(self) -> Costing:
        return Costing(self.problem, stock_by_year(self.problem, 1)[0].overall if self.problem.horizon else None)

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.problem, self.account.warnings)

    @cached_property
    def result(self) -> Sizing:
        return self.plan.first_year if self.problem.horizon else size(self.problem, self.account.warnings)


_kept: OrderedDict[bytes, Solution | XlsizerError] = OrderedDict()


def solution_of(
    items: Packed, owned: Packed, leased: Packed, alpha0: Packed, settings: Packed, *more: Packed
) -> Solution:
    """Return the solution for these ranges, from the cache if possible. `more` are the tables that a plan may have."""
    arguments = items, owned, leased, alpha0, settings, *(more or [None] * len(_FOR_PLANS))
    key = _fingerprint(arguments)
    if key not in _kept:
        try:
            _kept[key] = Solution(to_problem(read_arguments(*arguments)))
        except XlsizerError as error:
            _kept[key] = error
        if len(_kept) > MAX_KEPT:
            _kept.popitem(last=False)
    _kept.move_to_end(key)
    if isinstance(kept := _kept[key], XlsizerError):
        raise kept.with_traceback(None)
    return kept


def _fingerprint(arguments: tuple[Packed, ...]) -> bytes:
    """Return a hash of the values and their types, since Python holds TRUE equal to 1, and an error equal to its
    number.
    """
    try:
        data = marshal.dumps(arguments, 2)  # Later versions also record which objects are shared.
    except ValueError:
        data = ascii(arguments).encode()
    return sha1(data, usedforsecurity=False).digest()


def read_arguments(
    items: Packed, owned: Packed, leased: Packed, alpha0: Packed, settings: Packed, *more: Packed
) -> Case:
    stock, prices, priced = selection("items", items), {}, owned is not UNPRICED
    for kind, packed in zip((schema.OWNED, schema.LEASED, *_FOR_PLANS), (owned, leased, *more), strict=True):
        if priced and packed is not None:
            prices[kind] = selection(kind.name.lower().removesuffix(" tiers"), packed)
    return read_selections(
        stock,
        prices,
        None if alpha0 is None else selection("alpha0", alpha0),
        None if settings is None else selection("settings", settings),
        priced=priced,
    )


def clear() -> None:
    """Forget every solution."""
    _kept.clear()


def count() -> int:
    """Return how many solutions are kept."""
    return len(_kept)

"""Formulas over the same cells parse and solve once."""

import marshal
import pickle
from collections import OrderedDict
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from hashlib import sha1
from weakref import WeakValueDictionary

from xlsizer.excel.marshalling import Packed, selection
from xlsizer.inputs import schema
from xlsizer.inputs.case import Case, ValidatedInput
from xlsizer.inputs.convert import to_problem
from xlsizer.issues import Issue
from xlsizer.issues.errors import XlsizerError
from xlsizer.loaders.ranges import read_selections
from xlsizer.model.problem import Problem
from xlsizer.planning.result import Plan, make_plan
from xlsizer.planning.stock import stock_by_year
from xlsizer.sizing.costing import Costing
from xlsizer.sizing.result import Sizing, size

MAX_KEPT = 32
#: Stands for the tiers in a formula that takes none.
UNPRICED = "unpriced"
_FOR_PLANS = (schema.CONTRACTS, schema.OUTLOOK, schema.OFFERS, schema.QUOTES)


class Solution:
    """One problem, solved when first asked. For a plan, the figures are its first year's."""

    def __init__(self, problem: Problem, warnings: Sequence[Issue]) -> None:
        self.problem, self._warnings = problem, warnings
        self._plan: Plan | None = None
        #: The error that the search for a plan has ended in.
        self.failure: XlsizerError | None = None

    @cached_property
    def costing(self) -> Costing:
        return Costing(self.problem, stock_by_year(self.problem, 1)[0].overall if self.problem.quotes else None)

    @property
    def plan(self) -> Plan:
        if self._plan is None and self.failure is None:
            try:
                self._plan = make_plan(self.problem, self._warnings)
            except XlsizerError as error:
                self.failure = error
        if self.failure:
            raise self.failure.with_traceback(None)
        assert self._plan is not None
        return self._plan

    @cached_property
    def result(self) -> Sizing:
        """Return the answer with its reason and its notes, for which a plan makes further searches."""
        return self.plan.first_year if self.problem.quotes else size(self.problem, self._warnings)

    @property
    def figures(self) -> Sizing:
        return self.plan.first_year_figures if self.problem.quotes else self.result


#: By the cells as they came; and for plans, also by the problem that they give, which an edited Note leaves as it is.
_kept: OrderedDict[bytes, Solution | XlsizerError] = OrderedDict()
_plans: WeakValueDictionary[bytes, Solution] = WeakValueDictionary()


def solution_of(
    items: Packed, owned: Packed, leased: Packed, alpha0: Packed, settings: Packed, *more: Packed
) -> Solution:
    """Return the solution for these ranges, from the cache if possible. `more` are the tables that a plan may have."""
    arguments = items, owned, leased, alpha0, settings, *(more or [None] * len(_FOR_PLANS))
    key = _fingerprint((*arguments, date.today().toordinal()))  # Deadlines pass while Excel stays open.
    if key not in _kept:
        try:
            _kept[key] = _solution(to_problem(read_arguments(*arguments)))
        except XlsizerError as error:
            _kept[key] = error
        if len(_kept) > MAX_KEPT:
            _kept.popitem(last=False)
    _kept.move_to_end(key)
    if isinstance(kept := _kept[key], XlsizerError):
        raise kept.with_traceback(None)
    return kept


def _solution(converted: ValidatedInput) -> Solution:
    problem, warnings = converted.problem, converted.account.warnings
    if not problem.quotes:
        return Solution(problem, warnings)
    key = sha1(pickle.dumps((problem, list(map(str, warnings)))), usedforsecurity=False).digest()
    return _plans.setdefault(key, Solution(problem, warnings))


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
    _plans.clear()


def count() -> int:
    """Return how many solutions are kept."""
    return len(_kept)

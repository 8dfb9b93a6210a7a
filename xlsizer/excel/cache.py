"""Formulas over the same cells parse and solve once."""

import marshal
from collections import OrderedDict
from functools import cached_property
from hashlib import sha1

from xlsizer.core.costing import Costing
from xlsizer.core.result import Result, size
from xlsizer.errors import XlsizerError
from xlsizer.excel.crossing import Packed, selection
from xlsizer.inputs.account import Input
from xlsizer.inputs.ranges import NO_PRICES, read_selections

MOST_KEPT = 32
#: Stands for the tiers in a formula that takes none.
UNPRICED = "unpriced"


class Case:
    """One set of arguments, read once and solved when first asked."""

    def __init__(self, given: Input) -> None:
        self.problem, self.account = given

    @cached_property
    def costing(self) -> Costing:
        return Costing(self.problem)

    @cached_property
    def result(self) -> Result:
        return size(self.problem, self.account.warnings)


_kept: OrderedDict[bytes, Case | XlsizerError] = OrderedDict()


def case(items: Packed, owned: Packed, leased: Packed, alpha0: Packed, settings: Packed) -> Case:
    key = _fingerprint((items, owned, leased, alpha0, settings))
    if key not in _kept:
        try:
            _kept[key] = Case(_read(items, owned, leased, alpha0, settings))
        except XlsizerError as error:
            _kept[key] = error
        if len(_kept) > MOST_KEPT:
            _kept.popitem(last=False)
    _kept.move_to_end(key)
    if isinstance(found := _kept[key], XlsizerError):
        raise found.with_traceback(None)
    return found


def _fingerprint(arguments: tuple[Packed, ...]) -> bytes:
    """Of the values and their types: Python holds TRUE equal to 1, and an error equal to its number."""
    try:
        data = marshal.dumps(arguments, 2)  # Later versions also record which objects are shared.
    except ValueError:
        data = ascii(arguments).encode()
    return sha1(data, usedforsecurity=False).digest()


def _read(items: Packed, owned: Packed, leased: Packed, alpha0: Packed, settings: Packed) -> Input:
    return read_selections(
        selection("items", items),
        NO_PRICES if owned is UNPRICED else selection("owned", owned),
        NO_PRICES if leased is UNPRICED else selection("leased", leased),
        None if alpha0 is None else selection("alpha0", alpha0),
        None if settings is None else selection("settings", settings),
    )

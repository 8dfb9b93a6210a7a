"""The formulas' cache, on the Python side: Excel's own time to pass the cells is not in it."""

import marshal
from collections.abc import Iterator
from itertools import count
from typing import Any

from benchmarks.files import item_rows
from benchmarks.timing import Figure, medians, milliseconds
from xlsizer.excel import udfs
from xlsizer.sizing import paper

_ROUNDS = 31


def cached_formula() -> Iterator[Figure]:
    def packed(rows: Any) -> Any:
        return rows, "Sheet1", 1, 1, None

    owned, leased = (tuple((float(a), float(c), float(d)) for a, _, c, d in t) for t in (paper.OWNED, paper.LEASED))
    sent = marshal.dumps((packed(tuple(item_rows(10_000))), packed(owned), packed(leased)), 2)
    # Each call gets objects of its own, as it does from Excel, and each round a new alpha0.
    copies, calls = [marshal.loads(sent) for _ in range(2 * _ROUNDS)], count()

    def call(name: str) -> None:
        number = next(calls)
        assert not isinstance(getattr(udfs, name)(*copies[number], packed(0.3 + number // 2 / 1000), None), str)

    first, second = medians(_ROUNDS, lambda: call("RAN_SOLVE"), lambda: call("RAN_TOTAL_COST"))
    yield Figure(
        "RAN_TOTAL_COST ÷ RAN_SOLVE just before it", second / first, at_most=0.2, detail=milliseconds(second, first)
    )

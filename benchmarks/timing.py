"""Timing rivals in turn, so that a change in the machine's load falls on all alike."""

import subprocess
import sys
from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    def __str__(self) -> str:
        bounds = {"at least": self.at_least, "at most": self.at_most}
        targets = [f"{words} {bound:.3g}" for words, bound in bounds.items() if bound is not None]
        is_met = (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )
        verdict = f"{'met' if is_met else 'MISSED'} ({', '.join(targets)})" if targets else ""
        return f"{self.what:<66}{self.value:>8.3g}  {verdict:<32}{self.detail}"


def medians(rounds: int, *rivals: Callable[[], object]) -> list[float]:
    times: list[list[float]] = [[] for _ in rivals]
    for _ in range(rounds):
        for rival, taken in zip(rivals, times, strict=True):
            start = perf_counter()
            rival()
            taken.append(perf_counter() - start)
    return list(map(median, times))


def milliseconds(*seconds: float) -> str:
    return " and ".join(f"{1000 * value:,.{3 if value < 0.01 else 0}f} ms" for value in seconds)


def python(*arguments: object) -> Callable[[], str]:
    """Run a whole Python process and return its output."""
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(command, check=True, capture_output=True, text=True).stdout

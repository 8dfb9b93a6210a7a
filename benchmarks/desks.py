"""Plans from the quotes that lie on a planner's desk, with waiting: as whole runs, and through the formulas."""

import json
import random
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import openpyxl

from benchmarks.files import MEASURED
from benchmarks.timing import Figure, medians, milliseconds, python
from xlsizer.common.templates import template
from xlsizer.excel import cache, udfs

Sheets = dict[str, list[list[Any]]]

DESKS: dict[str, Sheets] = json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
#: For each desk, the most that a whole run may take, in runs of the starter.
_TARGETS = dict(zip(DESKS, (2.5, 8, 8, 30), strict=True))
_TIER_PLAN = Path(__file__).parent.parent / "tests" / "released" / "0.4-plan.xlsx"
_PRICES = ("Storage", "Rent", "Fit-out", "Dilapidations", "Shell", "Racks", "Hire", "Delivery")
_PLAN_FORMULAS = (
    "RAN_CHECK",
    "RAN_OPTIMAL_ALPHA",
    "RAN_OWNED_CAPACITY",
    "RAN_LEASED_CAPACITY",
    "RAN_TOTAL_COST",
    "RAN_COST_BREAKDOWN",
    "RAN_SOLVE",
    "RAN_PLAN",
)


def like(desk: Sheets, seed: int) -> Sheets:
    """Return a desk of the same shape, with other stock, growth, sizes and prices."""
    draw = random.Random(seed).uniform
    level, factor, quotes = draw(0.9, 1.15), 1.0, []
    for name, line, value, *rest in desk["Quotes"]:
        factor = draw(0.7, 1.4) if name and name.startswith("Unit") else 1.0 if name else factor
        if line in ("Space", "Rent") and not isinstance(value, str):
            value = round(value * factor, -1)
        quotes.append([name, line, round(value * draw(0.85, 1.15), 2) if line in _PRICES else value, *rest])
    headings, *counts = desk["Stock history"]
    history = [headings, *([day, round(stock * level * draw(0.98, 1.02))] for day, stock in counts)]
    settings = [[name, round(draw(0.02, 0.07), 3) if name == "Growth" else value] for name, value in desk["Settings"]]
    return {"Stock history": history, "Quotes": quotes, "Settings": settings}


def saved(desk: Sheets, path: Path) -> Path:
    book = openpyxl.Workbook()
    for name, rows in desk.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def desks(folder: Path) -> Iterator[Figure]:
    """Time each desk, and three random ones of its shape, which are new in each run of the benchmark."""
    (starter := folder / "starter.xlsx").write_bytes(template("starter"))
    run = partial(python, "-m", "xlsizer", "run", "-o", folder / "report.xlsx")
    for name, desk in DESKS.items():
        seeds = random.sample(range(10**6), 3)
        paths = [saved(like(desk, seed), folder / f"desk-{seed}.xlsx") for seed in seeds]
        usual, given, *others = medians(3, run(starter), run(saved(desk, folder / "desk.xlsx")), *map(run, paths))
        yield Figure(f"{name} ÷ the starter", given / usual, at_most=_TARGETS[name], detail=milliseconds(given, usual))
        detail = f"slowest {max(others) / usual:.3g}; seeds {seeds}"
        yield Figure("  the mean of three like it", sum(others) / 3 / usual, at_most=_TARGETS[name], detail=detail)
        if sys.platform == "linux":
            held = python("-c", MEASURED, "run", folder / "desk.xlsx", "-o", folder / "report.xlsx")().split()[-1]
            yield Figure("  GiB of memory", int(held) / 2**20, at_most=0.5)
    usual, tiers = medians(5, run(starter), run(_TIER_PLAN))
    yield Figure("a plan from tiers ÷ the starter", tiers / usual, at_most=6, detail=milliseconds(tiers, usual))


def _range(rows: list[list[Any]]) -> Any:
    """Return rows as the add-in sends a range."""
    width = max(map(len, rows))
    cells = ([float(cell) if isinstance(cell, int) else cell for cell in row] for row in rows)
    return tuple((*row, *[None] * (width - len(row))) for row in cells), "Sheet1", 1, 1, None


def _seconds(formula: str, desk: Sheets) -> float:
    stock, settings, quotes = (_range(desk[name]) for name in ("Stock history", "Settings", "Quotes"))
    start = perf_counter()
    answer = getattr(udfs, formula)(stock, None, None, None, settings, None, None, None, quotes)
    assert answer == "OK" or not isinstance(answer, str), answer
    return perf_counter() - start


def desk_formulas(folder: Path) -> Iterator[Figure]:
    """Time the first call of each formula that takes quotes, and a call after a Note was edited."""
    (starter := folder / "starter.xlsx").write_bytes(template("starter"))
    [usual] = medians(3, python("-m", "xlsizer", "run", starter))
    for name, desk in DESKS.items():
        for formula in _PLAN_FORMULAS:
            cache.clear()
            seconds = _seconds(formula, desk)
            limit = 0.5 if formula == "RAN_CHECK" else _TARGETS[name]
            yield Figure(
                f"{formula}, {name} ÷ the starter", seconds / usual, at_most=limit, detail=milliseconds(seconds)
            )
        headings, first, *rest = desk["Quotes"]
        noted = desk | {"Quotes": [[*headings, "Note"], [*first, None, None, None, "Seen on site"], *rest]}
        seconds = _seconds("RAN_PLAN", noted)
        yield Figure("  RAN_PLAN again, with a Note added", seconds / usual, at_most=0.2, detail=milliseconds(seconds))

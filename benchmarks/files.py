"""Whole runs over files, each with the full report."""

import sys
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import numpy as np
import openpyxl

from benchmarks.timing import Figure, medians, milliseconds, python
from xlsizer.common.templates import template
from xlsizer.sizing import paper

_TIER_HEADINGS = ("From", "To", "Fixed cost", "Unit cost")
_ITEM_HEADINGS = ("Item", "Demand", "Order cost", "Holding cost", "Safety stock", "Class")
#: A run that ends by printing the most memory that it held, in KiB. getrusage would count the parent's too.
MEASURED = (
    "import pathlib, xlsizer.cli; assert xlsizer.cli.main() == 0; "
    "print(pathlib.Path('/proc/self/status').read_text().partition('VmHWM:')[2].split()[0])"
)
#: Prints the seconds of a first reading and of a change. No import is in either.
_EDITED = """
import pathlib, sys, timeit
import xlsizer.files.columnar
from xlsizer.stock_import.editing import Editor
from xlsizer.stock_import.editing.memory import Memory
editor = Editor([pathlib.Path(sys.argv[1])], Memory(pathlib.Path(sys.argv[2])))
print(timeit.timeit(editor.start, number=1), timeit.timeit(lambda: editor.{change}, number=1))
"""


def item_rows(count: int) -> Iterator[tuple[object, ...]]:
    rng = np.random.default_rng(0)
    figures = (
        rng.lognormal(4, 1.5, count),
        rng.uniform(5, 50, count),
        rng.uniform(1, 9, count),
        rng.uniform(0, 9, count),
    )
    codes, classes = (f"SKU{number:07}" for number in range(count)), rng.choice(list("ABC"), count).tolist()
    yield _ITEM_HEADINGS
    yield from zip(codes, *(column.round(2).tolist() for column in figures), classes, strict=True)


def _history_rows(count: int) -> Iterator[tuple[object, ...]]:
    """Yield the rows of a history that has a thousand items a day."""
    yield "Date", "Item", "Stock"
    for row, stock in enumerate(np.random.default_rng(0).gamma(4, 5, count).round(1).tolist()):
        yield date(2020, 1, 1) + timedelta(row // 1000), f"SKU{row % 1000:04}", stock


def _workbook(path: Path, items: int = 0) -> Path:
    """Write a test workbook. Not in write-only mode, which leaves out what Excel writes: each sheet's dimension."""
    book = openpyxl.Workbook()
    for name, tiers in (("Owned tiers", paper.OWNED), ("Leased tiers", paper.LEASED)):
        sheet = book.create_sheet(name)
        for row in (_TIER_HEADINGS, *tiers[:-1], (tiers[-1].start, None, *tiers[-1][2:])):
            sheet.append(tuple(row))
    if items:
        sheet = book.create_sheet("Items")
        for item in item_rows(items):
            sheet.append(item)
    book.save(path)
    return path


def _run(*arguments: object) -> Callable[[], str]:
    return python("-m", "xlsizer", *arguments)


def _memory(what: str, *arguments: object) -> Iterator[Figure]:
    if sys.platform == "linux":
        yield Figure(f"GiB held for {what}", int(python("-c", MEASURED, *arguments)().split()[-1]) / 2**20, at_most=1)


def starter(folder: Path) -> Iterator[Figure]:
    (folder / "starter.xlsx").write_bytes(template("starter"))
    mine, imports = medians(
        15, _run("run", folder / "starter.xlsx"), python("-c", "import numpy, scipy.special, openpyxl")
    )
    yield Figure(
        "run on the starter ÷ importing its libraries", mine / imports, at_most=2, detail=milliseconds(mine, imports)
    )


def large_workbook(folder: Path) -> Iterator[Figure]:
    path = _workbook(folder / "large.xlsx", 100_000)
    mine, opening = medians(5, _run("run", path), lambda: openpyxl.load_workbook(path))
    yield Figure(
        "run on 100,000 items ÷ openpyxl opening them",
        mine / opening,
        at_most=1 / 3,
        detail=milliseconds(mine, opening),
    )


def million_rows(folder: Path) -> Iterator[Figure]:
    book = _workbook(folder / "tiers.xlsx")
    for kind, rows in (("items", item_rows), ("history", _history_rows)):
        paths = [folder / f"{kind}-{count}.csv" for count in (1_000_000, 100_000)]
        for path, count in zip(paths, (1_000_000, 100_000), strict=True):
            with path.open("w") as file:
                file.writelines(",".join(map(str, row)) + "\n" for row in rows(count))
        large, small = medians(3, *(_run("run", book, f"--{kind}", path) for path in paths))
        yield Figure(
            f"1,000,000 rows of {kind} ÷ 100,000", large / small, at_most=12, detail=milliseconds(large, small)
        )
        yield from _memory(f"1,000,000 rows of {kind}", "run", book, f"--{kind}", paths[0])


def million_row_export(folder: Path) -> Path:
    """Time the import of 5,000 items in two batches each, counted on 100 days."""
    path, rng = folder / "export.csv", np.random.default_rng(0)
    if path.exists():
        return path
    stock, prices = rng.gamma(2, 400, 1_000_000).round(1).tolist(), rng.uniform(1, 90, 5000).tolist()
    with path.open("w") as file:
        file.write("Date,SKU,Description,Batch,Stock,Unit,Value\n")
        for row, held in enumerate(stock):
            day, item = row // 10_000, row % 10_000 // 2
            batch = f"B{item:04}-{day // 10 + row % 2:02}"
            cells = date(2024, 1, 1) + timedelta(day), f"SKU{item:05}", f'"Part {item}, boxed"', batch, held, "PAL"
            file.write(",".join(map(str, cells)) + f",{held * prices[item]:.2f}\n")
    return path


def raw_export(folder: Path) -> Iterator[Figure]:
    path, book = million_row_export(folder), _workbook(folder / "tiers.xlsx")
    summed = "import pandas, sys; print(pandas.read_csv(sys.argv[1]).groupby('Date')['Stock'].sum().max())"
    mine, theirs = medians(5, _run("run", book, "--history", path), python("-c", summed, path))
    yield Figure(
        "run on an export of 1,000,000 × 7 ÷ pandas summing it",
        mine / theirs,
        at_most=3,
        detail=milliseconds(mine, theirs),
    )
    yield from _memory("that export", "run", book, "--history", path)


def importing(folder: Path) -> Iterator[Figure]:
    path, book, new = million_row_export(folder), _workbook(folder / "tiers.xlsx"), folder / "new.xlsx"

    def imported() -> None:
        _run("new", new, "--from", path)()
        new.unlink()

    mine, run = medians(3, imported, _run("run", book, "--history", path))
    yield Figure("new --from that export ÷ run on it", mine / run, at_most=4, detail=milliseconds(mine, run))
    yield from _memory("importing it", "new", new, "--from", path)


def editing(folder: Path) -> Iterator[Figure]:
    """Time what the import window does on that export. As there, each reading is the first of its process."""
    path = million_row_export(folder)
    for what, change in (("another stock column", "set_role(6, 'Stock')"), ("a row left out", "toggle_row(7)")):
        run = python("-c", _EDITED.format(change=change), path, folder / "none.json")
        rounds = [map(float, run().split()) for _ in range(9)]
        first, again = map(median, zip(*rounds, strict=True))
        yield Figure(f"{what} ÷ the first reading", again / first, at_most=1 / 3, detail=milliseconds(again, first))


def wide(folder: Path) -> Iterator[Figure]:
    """Time the import of 4,000 items on 36 dates, each way round."""
    (folder / "starter.xlsx").write_bytes(template("starter"))
    stock = np.random.default_rng(0).integers(0, 900, (36, 4000)).tolist()
    dates = [date(2022 + month // 12, month % 12 + 1, 28) for month in range(36)]
    items = [f"SKU{item:04}" for item in range(4000)]
    down: list[list[object]] = [["Date", *items], *([day, *levels] for day, levels in zip(dates, stock, strict=True))]
    across = [["Item", *dates], *([item, *levels] for item, *levels in zip(items, *stock, strict=True))]
    tables: dict[str, Sequence[Sequence[object]]] = {"column": down, "row": across}
    for shape, table in tables.items():
        path = folder / f"{shape}s.csv"
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in table))
        run = _run("run", _workbook(folder / "tiers.xlsx"), "--history", path, "--set=Stock unit=pallet")
        mine, starters = medians(5, run, _run("run", folder / "starter.xlsx"))
        what = f"4,000 items × 36 dates, a {shape} for each item ÷ the starter"
        yield Figure(what, mine / starters, at_most=4, detail=milliseconds(mine, starters))


def batch(folder: Path) -> Iterator[Figure]:
    (folder / "books").mkdir()
    for number in range(200):
        (folder / "books" / f"{number}.xlsx").write_bytes(template("starter"))
    one_job, two = medians(
        3, *(_run("batch", folder / "books", "-o", folder / "out", "--jobs", jobs) for jobs in (1, 2))
    )
    yield Figure("batch of 200 with one job ÷ with two", one_job / two, 1.7, detail=milliseconds(one_job, two))

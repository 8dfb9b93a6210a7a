"""Raw exports as one clean table, to stand in a workbook."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from xlsizer.core.numerics import totals_by
from xlsizer.core.problem import History, Items
from xlsizer.errors import Fault, InputError
from xlsizer.inputs import schema
from xlsizer.inputs.assemble import check_named_columns
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.cells.grid import Book, Grid
from xlsizer.inputs.layout import long_table
from xlsizer.inputs.layout.kinds import kind_by_headings
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.schema import TableKind, Vocabulary
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock import Stock, StockReader
from xlsizer.inputs.workbook import Pairs, given_entries, tables_of_file
from xlsizer.phrasing import count

#: A sheet's rows, less one for the headings.
MOST_ROWS_IN_A_SHEET = 1_048_575
#: What a question about the clean table must be told, since all that was not stock is gone from it.
_AS_IT_STANDS = {"Missing counts": "zero", "Subtotals": "count", "Unusable stock": "keep", "Stock rows": "Item: all"}


class Imported(NamedTuple):
    kind: TableKind
    #: The cells under each heading.
    columns: dict[str, list[Any]]
    #: What was read, and then any warnings.
    sentence: str
    warnings: list[str]
    #: Settings that must go with the table.
    settings: Pairs = ()
    has_times: bool = False

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))


def imported(files: Sequence[Book], settings: Pairs = ()) -> Imported:
    """Raises InputError, with any question. Its answer is one more of `settings`."""
    reading = Reading()
    reading.settings = Settings().overlaid(given_entries(settings, "Your answer"), reading.faults)
    found: dict[TableKind, list[Table]] = {}
    for file in files:
        for kind in _kinds(file, reading):
            found.setdefault(kind, []).extend(tables_of_file(kind, file, reading))
    stock = StockReader(found, reading).stock(reading.settings)
    check_named_columns(reading)
    reading.stop_if_faulty()
    warnings = list(dict.fromkeys(reading.warnings))
    if stock.history:
        if stock.items:
            warnings.append("The stock history is imported, and the item list is not: a history gives the better size.")
        return _history(stock, stock.history, warnings)
    assert stock.items is not None
    return _items(stock.items, stock.about_items, warnings)


def _kinds(file: Book, reading: Reading) -> list[TableKind]:
    """Those that its sheets or tables are named for, or else the one that the headings show."""
    vocabulary = Vocabulary(schema.STOCK_TABLES)
    names = {vocabulary.find(name) for name in (*file.sheet_names, *(area.name for area in file.areas))}
    if named := [kind for kind in schema.STOCK_TABLES if kind.name in names]:
        return named
    shown = {kind_by_headings(grid, reading, file.name) for grid in map(file.grid, file.sheet_names) if grid.columns}
    return [next((kind for kind in (schema.HISTORY, schema.MOVEMENTS, schema.ITEMS) if kind in shown), schema.HISTORY)]


def _items(items: Items, sentence: str, warnings: list[str]) -> Imported:
    if len(items.low) > MOST_ROWS_IN_A_SHEET:
        raise InputError(Fault(f"There are {count(len(items.low), 'item')}, which is more than a sheet holds."))
    columns: dict[str, list[Any]] = {"Item": [items.name(index) for index in range(len(items.low))]}
    columns |= {"Min": items.low.tolist(), "Max": items.high.tolist()}
    if items.demand is not None:
        columns["Demand"] = items.demand.tolist()
    if items.classes:
        columns["Class"] = [items.classes.names[code] for code in items.classes.codes.tolist()]
    return Imported(schema.ITEMS, columns, sentence, warnings)


def _history(stock: Stock, history: History, warnings: list[str]) -> Imported:
    """By item, unless that takes too many rows or would not read back the same."""
    heading = f"Stock ({stock.unit})" if stock.unit else "Stock"
    dates: list[Any] = history.times.tolist()
    if history.calendar:
        dates = [datetime(1970, 1, 1) + timedelta(seconds=round(time * 86_400)) for time in dates]
    totals = Imported(schema.HISTORY, {"Date": dates, heading: history.totals.tolist()}, stock.about_history, warnings)
    totals = totals._replace(has_times=bool((history.times % 1).any()))
    ledger = history.ledger
    if ledger is None or ledger.items is None:
        return totals
    labels = {name: own for name, own in (("Item", ledger.items), ("Class", ledger.classes)) if own}
    row = combined(len(ledger.date), ledger.date, *(own.codes for own in labels.values()))
    firsts = first_rows(row, int(row.max()) + 1)
    if len(firsts) > MOST_ROWS_IN_A_SHEET:
        warnings.append(
            f"By item it would take {len(firsts):,} rows, which is more than a sheet has. It is summed to dates."
        )
        return totals
    columns: dict[str, list[Any]] = {"Date": [dates[date] for date in ledger.date[firsts].tolist()]}
    columns |= {name: [own.names[code] for code in own.codes[firsts].tolist()] for name, own in labels.items()}
    by_item = totals._replace(columns=columns | {heading: totals_by(row, ledger.stock).tolist()})
    if (answers := _answers_to_read_back(by_item, history)) is None:
        warnings.append("Some of its items could be taken for totals, so it is summed to dates.")
        return totals
    return by_item._replace(settings=answers)


def _answers_to_read_back(table: Imported, history: History) -> Pairs | None:
    grid = Grid(
        "", range(table.rows + 1), {at: [heading, *cells] for at, (heading, cells) in enumerate(table.columns.items())}
    )
    answers: list[tuple[str, str]] = []
    while True:
        reading = Reading()
        reading.settings = Settings().overlaid(given_entries(answers, ""), reading.faults)
        again = (
            StockReader({schema.HISTORY: [long_table(schema.HISTORY, grid, reading)]}, reading)
            .stock(reading.settings)
            .history
        )
        if again and not reading.faults:
            return (
                answers
                if len(again.totals) == len(history.totals) and np.allclose(again.totals, history.totals, rtol=1e-9)
                else None
            )
        asked = next((fault.choices[0].settings[0][0] for fault in reading.faults if fault.choices), "")
        if asked not in _AS_IT_STANDS or asked in dict(answers):
            return None
        answers.append((asked, _AS_IT_STANDS[asked]))

"""Raw exports as one clean table, to stand in a workbook."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from xlsizer.core.numerics import totals_by
from xlsizer.core.problem import History, Items
from xlsizer.errors import Fault, InputError
from xlsizer.inputs import schema
from xlsizer.inputs.cells.column import combined, first_rows
from xlsizer.inputs.cells.grid import Book
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import Pairs, Settings, for_table
from xlsizer.inputs.stock.look import read_files
from xlsizer.inputs.stock.reader import Stock
from xlsizer.phrasing import count, gravest_first

#: A sheet's rows, less one for the headings.
MOST_ROWS_IN_A_SHEET = 1_048_575
#: A longer history is summed to dates. The size is the same, and the workbook stays quick to open.
MOST_ROWS_BY_ITEM = 50_000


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
    #: Which files were read, and how.
    record: Pairs = ()

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))


def imported(files: Sequence[Book], settings: Pairs = ()) -> Imported:
    """Raises InputError, with any question. Its answer is one more of `settings`."""
    stock, remarks = read_files(files, settings)
    return as_table(stock, gravest_first(remarks.warnings), settings)


def recorded(table: Imported, paths: Sequence[Path], settings: Pairs) -> Imported:
    files = [("File", str(path.resolve())) for path in paths]
    warnings = [("Warning", warning) for warning in table.warnings]
    return table._replace(
        record=[("Imported on", date.today().isoformat()), *files, ("Read as", table.sentence), *warnings, *settings]
    )


def as_table(stock: Stock, warnings: Sequence[str], answers: Pairs) -> Imported:
    """A history takes its layout with it, so that nothing is guessed again of a table that is clean already."""
    layout = {"Subtotals": "count"} if Settings().answered(answers).text("Subtotals") == "count" else {}
    if stock.history is None:
        assert stock.items is not None
        table = _items(stock.items, stock.about_items, list(warnings))
    else:
        both = ["The stock history is imported, and the item list is not: a history gives the better size."]
        table = _history(stock, stock.history, [*warnings, *(both if stock.items else [])])
        layout |= {"Layout": "stated"} | {f"{name.partition(' (')[0]} column": name for name in table.columns}
    return table._replace(settings=[(for_table(name, table.kind.name), value) for name, value in layout.items()])


def _items(items: Items, sentence: str, warnings: list[str]) -> Imported:
    if len(items.low) > MOST_ROWS_IN_A_SHEET:
        advice = "Import one site at a time."
        raise InputError(
            Fault(f"There are {count(len(items.low), 'item')}, which is more than a sheet holds. {advice}")
        )
    columns: dict[str, list[Any]] = {"Item": [items.name(index) for index in range(len(items.low))]}
    columns |= {"Min": items.low.tolist(), "Max": items.high.tolist()}
    if items.demand is not None:
        columns["Demand"] = items.demand.tolist()
    if items.classes:
        columns["Class"] = [items.classes.names[code] for code in items.classes.codes.tolist()]
    return Imported(schema.ITEMS, columns, sentence, warnings)


def _history(stock: Stock, history: History, warnings: list[str]) -> Imported:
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
    if len(firsts) > MOST_ROWS_BY_ITEM:
        warnings.append(
            f"By item it would take {len(firsts):,} rows, so it is summed to dates, as any history over "
            f"{MOST_ROWS_BY_ITEM:,} rows is. The size is the same, but the report cannot compare storage by item."
        )
        return totals
    columns: dict[str, list[Any]] = {"Date": [dates[date] for date in ledger.date[firsts].tolist()]}
    columns |= {name: [own.names[code] for code in own.codes[firsts].tolist()] for name, own in labels.items()}
    return totals._replace(columns=columns | {heading: totals_by(row, ledger.stock).tolist()})

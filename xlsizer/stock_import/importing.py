"""Raw exports as one clean table, to stand in a workbook."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from xlsizer.core.numerics import Indices, totals_by
from xlsizer.core.problem import History, Items, Labels, Ledger
from xlsizer.errors import InputError
from xlsizer.issues import CONFIRMED, Issue, warning, without_repeats
from xlsizer.messages import Message
from xlsizer.model import schema
from xlsizer.model.case import Stock
from xlsizer.model.fields import PALLET_LENGTH, PALLET_WIDTH
from xlsizer.model.schema import TableKind
from xlsizer.model.settings import Pairs, Settings, for_table
from xlsizer.readers.cells.column import combined, first_rows
from xlsizer.readers.cells.grid import Book
from xlsizer.readers.settings import apply_answers
from xlsizer.stock_import.checks import dates_far_below
from xlsizer.stock_import.preview import read_files

#: A sheet's rows, less one for the headings.
MAX_ROWS_IN_A_SHEET = 1_048_575
#: A longer history is summed to dates. The size is the same, and the workbook stays quick to open.
MAX_ROWS_BY_ITEM = 50_000


#: The settings of an import that the workbook needs as well.
_CARRIED = ("Space unit", "Part pallets", PALLET_LENGTH, PALLET_WIDTH)


class Imported(NamedTuple):
    kind: TableKind
    #: The cells under each heading.
    columns: dict[str, list[Any]]
    #: What was read, and then any warnings.
    sentence: str
    warnings: list[Issue]
    #: Settings that must go with the table.
    settings: Pairs = ()
    has_times: bool = False
    #: Which files were read, and how.
    record: Pairs = ()

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))


def import_files(files: Sequence[Book], settings: Pairs = ()) -> Imported:
    """Import stock from files. Raises InputError, with any question. Its answer is one more of `settings`."""
    stock, log = read_files(files, settings)
    return as_table(stock, without_repeats(log.warnings), settings)


def add_import_settings(table: Imported, paths: Sequence[Path], settings: Pairs) -> Imported:
    files = [("File", path.name) for path in paths]
    notes = [("Note", str(note)) for note in table.warnings]
    return table._replace(
        record=[("Imported on", date.today().isoformat()), *files, ("Read as", table.sentence), *notes, *settings]
    )


def as_table(stock: Stock, warnings: Sequence[Issue], answers: Pairs) -> Imported:
    """Return the stock as a clean table.

    A history takes its layout with it, so that nothing is guessed again of a table that is clean already.
    """
    given = apply_answers(Settings(), answers)
    # The table has these answers in it already. They only keep the same questions from being asked of it again.
    answered = {"Subtotals": "count", "Missing counts": "zero", "Empty periods": "count"}
    layout = {name: value for name, value in answered.items() if name in given}
    if any(issue.code == "stock-unit-unknown" for issue in warnings):
        layout["Stock unit"] = "unknown"
    confirmed = given.texts(CONFIRMED)
    if stock.history is None:
        assert stock.items is not None
        table = _items(stock.items, stock.items_description, list(warnings))
    else:
        # A low or empty date has been asked about by now, or else it was worked out from movements.
        confirmed += [question.subject for question in dates_far_below(stock.history)]
        if not stock.history.totals[-1]:
            layout["Empty periods"] = "count"
        both = [warning(Message("item-list-not-imported"))]
        table = _history(stock, stock.history, [*warnings, *(both if stock.items else [])])
        layout |= {"Layout": "stated"} | {f"{name.partition(' (')[0]} column": name for name in table.columns}
    settings = [(for_table(name, table.kind.name), value) for name, value in layout.items()]
    settings += [(CONFIRMED, subject) for subject in dict.fromkeys(confirmed)]
    return table._replace(settings=[*settings, *((name, given.text(name)) for name in _CARRIED if name in given)])


def _items(items: Items, sentence: str, warnings: list[Issue]) -> Imported:
    if len(items.low) > MAX_ROWS_IN_A_SHEET:
        raise InputError(Issue(Message("too-many-items-for-sheet", count=len(items.low))))
    columns: dict[str, list[Any]] = {"Item": [items.name(index) for index in range(len(items.low))]}
    columns |= {"Min": items.low.tolist(), "Max": items.high.tolist()}
    if items.demand is not None:
        columns["Demand"] = items.demand.tolist()
    if items.classes:
        columns["Class"] = [items.classes.names[code] for code in items.classes.codes.tolist()]
    return Imported(schema.ITEMS, columns, sentence, warnings)


def _history(stock: Stock, history: History, warnings: list[Issue]) -> Imported:
    heading = f"Stock ({stock.unit})" if stock.unit else "Stock"
    dates: list[Any] = history.times.tolist()
    if history.calendar:
        dates = [datetime(1970, 1, 1) + timedelta(seconds=round(time * 86_400)) for time in dates]
    totals = Imported(
        schema.HISTORY, {"Date": dates, heading: history.totals.tolist()}, stock.history_description, warnings
    )
    totals = totals._replace(has_times=bool((history.times % 1).any()))
    ledger = history.ledger
    if ledger is None or not (ledger.items or ledger.zones):
        return totals
    named = {"Item": ledger.items, "Class": ledger.items and ledger.classes, "Zone": ledger.zones}
    labels = {name: given for name, given in named.items() if given}
    row, firsts = _distinct_rows(ledger, labels)
    if len(firsts) > MAX_ROWS_BY_ITEM:
        warnings.append(warning(Message("history-summed-to-dates", count=len(firsts), limit=MAX_ROWS_BY_ITEM)))
        labels = {"Zone": ledger.zones} if ledger.zones else {}
        row, firsts = _distinct_rows(ledger, labels)
    columns: dict[str, list[Any]] = {"Date": [dates[date] for date in ledger.date[firsts].tolist()]}
    columns |= {name: [named.names[code] for code in named.codes[firsts].tolist()] for name, named in labels.items()}
    return totals._replace(columns=columns | {heading: totals_by(row, ledger.stock).tolist()})


def _distinct_rows(ledger: Ledger, labels: Mapping[str, Labels]) -> tuple[Indices, Indices]:
    """Return the row of the sheet that each record goes into, and the first record of each such row."""
    row = combined(len(ledger.date), ledger.date, *(label.codes for label in labels.values()))
    return row, first_rows(row, int(row.max()) + 1)

"""Exports read outside a run: as a preview that takes each question's likeliest answer, or as one clean table."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from xlsizer.common.numerics import Indices, Labels, totals_by
from xlsizer.files.column import combined, first_rows
from xlsizer.files.grid import Book
from xlsizer.inputs import schema
from xlsizer.inputs.case import Stock
from xlsizer.inputs.fields import BY_TABLE, DIALECT, PALLET_LENGTH, PALLET_WIDTH
from xlsizer.inputs.read_settings import apply_answers
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import Pairs, Settings, for_table
from xlsizer.issues import CONFIRMED, Issue, warning, without_repeats
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.problem import History, Items, Ledger
from xlsizer.stock_import.checks import ABOUT_UNIT, dates_far_below
from xlsizer.stock_import.detect.builder import OpenQuestion
from xlsizer.stock_import.exports import Finder
from xlsizer.stock_import.reader import DetectedTable, StockReader, check_column_references

_MAX_QUESTIONS = 40
#: The settings that say which cells there are, and are no part of a table's layout.
_BEFORE_LAYOUT = ("Stock sheet", *(setting.name for setting in DIALECT))


class Preview(NamedTuple):
    tables: list[DetectedTable]
    #: None where `faults` stand in the way.
    stock: Stock | None
    questions: list[Issue]
    faults: list[Issue]
    warnings: list[Issue]
    notes: list[Issue]
    #: Those that were given, and then the likeliest answers.
    settings: Pairs
    #: A name for each table that no other has.
    names: list[str]
    #: Whether the stock is by item, and some item has part of a pallet.
    has_part_pallets: bool = False

    def without_stock(self) -> "Preview":
        """Return the layouts and the questions alone. The stock of a large export takes a lot of memory."""
        tables = [table._replace(guess=table.guess._replace(records=None)) for table in self.tables]
        return self._replace(tables=tables, stock=None)

    def stating(self) -> list[tuple[str, str]]:
        """Return the settings that give this stock with nothing guessed."""
        given = apply_answers(Settings(), self.settings)
        pairs = [(name, str(value)) for name, value, _ in given.listed() if _is_beside_layout(name)]
        for name, detected in zip(self.names, self.tables, strict=True):
            table = name if len(self.tables) > 1 else ""
            pairs += [(for_table(setting, table), value) for setting, value in detected.guess.layout.settings().items()]
        return pairs


def _is_beside_layout(name: str) -> bool:
    plain = name.partition(" [")[0]
    return plain not in BY_TABLE or plain in _BEFORE_LAYOUT


def read_files(files: Sequence[Book], settings: Pairs, origin: str = "Your answer") -> tuple[Stock, IssueLog]:
    """Read the stock in these files. Raises InputError, with any question."""
    given, log = apply_answers(Settings(), settings, origin), IssueLog()
    reader = StockReader(Finder().in_files(files, given, log), given, log)
    return _stock(reader, given, log, with_previews=True, later=()), log


def _stock(
    reader: StockReader, settings: Settings, log: IssueLog, *, with_previews: bool, later: Sequence[str]
) -> Stock:
    """Read the stock. The questions whose codes are in `later` are left to the workbook, which will ask them itself."""
    if faults := check_column_references(reader, settings, log):
        raise InputError(*faults)
    stock = reader.stock(settings, log, previews=with_previews)
    if stock.history and stock.history.ledger and stock.history.ledger.zones:  # The quotes may keep the zones apart.
        later = (*later, "temperature-zones-pooled")
    log.warnings += [question._replace(choices=()) for question in log.questions if question.code in later]
    log.questions = [question for question in log.questions if question.code not in later]
    log.raise_unanswered(settings.texts(CONFIRMED))
    return stock


def preview_files(
    files: Sequence[Book], settings: Pairs = (), finder: Finder | None = None, *, with_previews: bool = True
) -> Preview:
    """Return a preview of the stock, with any questions. Raises InputError only for a setting that is none."""
    finder, answers = finder or Finder(), list(settings)
    asked: list[tuple[InputError, StockReader | None, Pairs]] = []
    while True:
        given, log, reader = apply_answers(Settings(), answers, "--set"), IssueLog(), None
        stock, faults = None, []
        try:
            reader = StockReader(finder.in_files(files, given, log), given, log)
            stock = _stock(reader, given, log, with_previews=False, later=ABOUT_UNIT)
        except InputError as error:
            likeliest = _likeliest_answer(error)
            if not {*likeliest} <= {*answers} and len(asked) < _MAX_QUESTIONS:
                asked.append((error, reader, answers))
                answers = [*answers, *likeliest]
                continue
            faults = error.faults
        site = [pair for pair in answers if pair[0] == "Site"]
        questions = [
            _shown(error, asking_reader if with_previews else None, [*before, *site])
            for error, asking_reader, before in asked
        ]
        tables = reader.detected if reader else []
        names = [reader.name_of(detected.export) for detected in tables] if reader else []
        warnings, notes = without_repeats(log.warnings), list(dict.fromkeys(log.notes))
        has_part_pallets = bool(reader and stock and reader.has_part_pallets(stock, given))
        return Preview(tables, stock, questions, faults, warnings, notes, answers, names, has_part_pallets)


def _likeliest_answer(error: InputError) -> Pairs:
    return error.question.choices[0].settings if error.question and error.question.choices else ()


def _shown(error: InputError, reader: StockReader | None, settings: Pairs) -> Issue:
    """Return the question with the stock that each choice would give."""
    assert error.question is not None
    if reader and isinstance(error, OpenQuestion):
        return reader.with_previews(error.question, apply_answers(Settings(), settings))
    return error.question


#: The sheet that says which files were imported, and how.
RECORD = "Imported from"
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

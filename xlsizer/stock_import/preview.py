"""A preview of some exports. It does not stop at a question, but records it and takes its likeliest answer."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import CONFIRMED, Issue, without_repeats
from xlsizer.model.case import Stock
from xlsizer.model.fields import BY_TABLE, DIALECT
from xlsizer.model.settings import Pairs, Settings, for_table
from xlsizer.readers.cells.grid import Book
from xlsizer.readers.settings import apply_answers
from xlsizer.stock_import.checks import ABOUT_UNIT
from xlsizer.stock_import.column_references import check_column_references
from xlsizer.stock_import.detect.builder import OpenQuestion
from xlsizer.stock_import.exports import Finder
from xlsizer.stock_import.reader import DetectedTable, StockReader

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

"""A look at some exports that never stops: each doubt is noted, and gets its likeliest answer."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.errors import Fault, InputError
from xlsizer.inputs.cells.grid import Book
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.settings import Pairs, Settings, for_table
from xlsizer.inputs.settings.declared import BY_TABLE, DIALECT
from xlsizer.inputs.stock.exports import Finder
from xlsizer.inputs.stock.guess.draft import Doubt
from xlsizer.inputs.stock.named import unfound
from xlsizer.inputs.stock.reader import Laid, Stock, StockReader
from xlsizer.phrasing import gravest_first

_MOST_DOUBTS = 40
#: The settings that say which cells there are, and are no part of a table's layout.
_BEFORE_LAYOUT = ("Stock sheet", *(setting.name for setting in DIALECT))


class Look(NamedTuple):
    tables: list[Laid]
    #: None where `faults` stand in the way.
    stock: Stock | None
    doubts: list[Fault]
    faults: list[Fault]
    warnings: list[str]
    notes: list[str]
    #: Those that were given, and then the likeliest answers.
    settings: Pairs
    #: A name for each table that no other has.
    names: list[str]

    def stating(self) -> list[tuple[str, str]]:
        """The settings that give this stock with nothing guessed."""
        given = Settings().answered(self.settings)
        pairs = [(name, str(value)) for name, value, _ in given.listed() if _is_beside_layout(name)]
        for name, laid in zip(self.names, self.tables, strict=True):
            table = name if len(self.tables) > 1 else ""
            pairs += [(for_table(setting, table), value) for setting, value in laid.guess.layout.settings().items()]
        return pairs


def _is_beside_layout(name: str) -> bool:
    plain = name.partition(" [")[0]
    return plain not in BY_TABLE or plain in _BEFORE_LAYOUT


def read_files(files: Sequence[Book], settings: Pairs, origin: str = "Your answer") -> tuple[Stock, Remarks]:
    """Raises InputError, with any question."""
    given, remarks = Settings().answered(settings, origin), Remarks()
    reader = StockReader(Finder().in_files(files, given, remarks), given, remarks)
    return _stock(reader, given, remarks, with_previews=True), remarks


def _stock(reader: StockReader, settings: Settings, remarks: Remarks, *, with_previews: bool) -> Stock:
    if faults := unfound(reader, settings, remarks):
        raise InputError(*faults)
    return reader.stock(settings, remarks) if with_previews else reader.unshown(settings, remarks)


def look(
    files: Sequence[Book], settings: Pairs = (), finder: Finder | None = None, *, with_previews: bool = True
) -> Look:
    """Raises InputError only for a setting that is none."""
    finder, answers = finder or Finder(), list(settings)
    asked: list[tuple[InputError, StockReader | None, Pairs]] = []
    while True:
        given, remarks, reader = Settings().answered(answers, "--set"), Remarks(), None
        stock, faults = None, []
        try:
            reader = StockReader(finder.in_files(files, given, remarks), given, remarks)
            stock = _stock(reader, given, remarks, with_previews=False)
        except InputError as error:
            likeliest = error.question.choices[0].settings if error.question and error.question.choices else ()
            if not {*likeliest} <= {*answers} and len(asked) < _MOST_DOUBTS:
                asked.append((error, reader, answers))
                answers = [*answers, *likeliest]
                continue
            faults = error.faults
        site = [pair for pair in answers if pair[0] == "Site"]
        doubts = [_shown(error, own if with_previews else None, [*before, *site]) for error, own, before in asked]
        tables = reader.laid if reader else []
        names = [reader.name_of(laid.export) for laid in tables] if reader else []
        warnings, notes = gravest_first(remarks.warnings), list(dict.fromkeys(remarks.notes))
        return Look(tables, stock, doubts, faults, warnings, notes, answers, names)


def _shown(error: InputError, reader: StockReader | None, settings: Pairs) -> Fault:
    """With the stock that each choice would give."""
    assert error.question is not None
    if reader and isinstance(error, Doubt):
        return reader.with_previews(error.question, Settings().answered(settings))
    return error.question

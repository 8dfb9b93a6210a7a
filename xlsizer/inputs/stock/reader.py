"""The stock, from whichever of Items, History and Movements there are: each table guessed, read and checked."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlsizer.core.problem import History, Items
from xlsizer.errors import Choice, Fault, InputError
from xlsizer.inputs import schema
from xlsizer.inputs.account import Source
from xlsizer.inputs.examples import is_example_stock
from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.schema import TableKind
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.stock import checks, sites
from xlsizer.inputs.stock.exports import Export
from xlsizer.inputs.stock.guess import Guess, guess
from xlsizer.inputs.stock.guess.draft import Doubt, Draft, LeftOut
from xlsizer.inputs.stock.guess.outline import find_outline
from xlsizer.inputs.stock.layout import COUNT, ITEMS, LEVELS, MOVEMENTS, among
from xlsizer.inputs.stock.read import pallets
from xlsizer.inputs.stock.read.counts import read_counts
from xlsizer.inputs.stock.read.frame import Frame
from xlsizer.inputs.stock.read.history import Part, read_history
from xlsizer.inputs.stock.read.items import item_rows, read_items
from xlsizer.inputs.stock.read.movements import read_movements
from xlsizer.inputs.stock.read.table import StockTable
from xlsizer.inputs.stock.read.units import PLURALS
from xlsizer.inputs.stock.stated import Stated, holds_for_any_table
from xlsizer.phrasing import span

_KINDS = {LEVELS: schema.HISTORY, COUNT: schema.HISTORY, MOVEMENTS: schema.MOVEMENTS, ITEMS: schema.ITEMS}
AT_ANOTHER_SITE, FILTERED = "at another site", "not among the stock rows"
_NOUNS = {LEVELS: "history", MOVEMENTS: "list of movements", ITEMS: "item list"}
#: How many cells may be read again to show what a question's choices would give, and how many questions may follow.
_CELLS_FOR_PREVIEWS, _MOST_QUESTIONS = 20_000_000, 12


class Stock(NamedTuple):
    items: Items | None = None
    history: History | None = None
    #: What was read of each, in a sentence.
    about_items: str = ""
    about_history: str = ""
    #: What the history is counted in, where that is known.
    unit: str = ""

    @property
    def span(self) -> str:
        if self.history:
            return span(self.history.totals.tolist())
        return span(stock for _, stock in self.by_date()) if self.items else ""

    @property
    def sentence(self) -> str:
        return self.about_history or self.about_items

    def by_date(self) -> list[tuple[str, float]]:
        """For items, their lowest and their highest in all."""
        if history := self.history:
            days = (history.times * 1440).round().astype("datetime64[m]")
            dates = [str(day).replace("T00:00", "").replace("T", " ") for day in days]
            labels = dates if history.calendar else [f"{time:g}" for time in history.times.tolist()]
            return list(zip(labels, history.totals.tolist(), strict=True))
        return (
            [("Lowest", float(self.items.low.sum())), ("Highest", float(self.items.high.sum()))] if self.items else []
        )


class Laid(NamedTuple):
    """An export, and how it is read."""

    export: Export
    guess: Guess

    @property
    def table(self) -> StockTable:
        return StockTable(self.export.sheet, self.guess.layout)

    def left_out(self, site: str = "") -> list[LeftOut]:
        """Every row that holds something, and is neither a heading nor read; each with one reason."""
        layout, rows = self.guess.layout, self.export.sheet.filled_rows
        rows = rows[~among(rows, layout.heading_rows) & ~np.isin(rows, self.table.counted_rows(site))]
        reasons = [
            LeftOut(rows[among(rows, layout.group_rows)], "the name of a group"),
            *self.guess.left_out,
            LeftOut(rows[rows < min(layout.heading_rows + layout.data_rows, default=(0, 0))[0]], "a title"),
            LeftOut(rows[~among(rows, layout.data_rows)], "not among the data rows"),
            LeftOut(rows[np.isin(rows, self.table.counted_rows())] if site else rows[:0], AT_ANOTHER_SITE),
            LeftOut(rows, FILTERED),
        ]
        found = []
        for own, reason in reasons:
            is_own = np.isin(rows, own)
            found.append(LeftOut(rows[is_own], reason))
            rows = rows[~is_own]
        return [one for one in found if len(one.rows)]


class StockReader:
    """`stock` gives it under the settings, or under any scenario's."""

    def __init__(self, exports: Sequence[Export], settings: Settings, remarks: Remarks) -> None:
        self._given = exports
        self._main = _main(exports, settings)
        exports = [export for export in exports if self._has_rows(export, settings)]
        for empty in self._given:
            if empty.sheet.file not in ("", *(export.sheet.file for export in exports)):
                advice = "If there are, set Heading rows and Data rows."
                raise InputError(Fault(f"there are no {empty.kind.name} rows in this file. {advice}", empty.sheet.file))
        forms = [self._form(export, settings) for export in exports]
        counts = [export for export, form in zip(exports, forms, strict=True) if form in (LEVELS, COUNT)]
        if MOVEMENTS in forms and counts and all(is_example_stock(export.sheet.grid) for export in counts):
            remarks.notes.append("The starter's example history is left out, since there are movements.")
            exports, counts = [export for export in exports if export not in counts], []
        lists = [export for export in exports if self._form(export, settings) == ITEMS]
        self.exports = [*lists, *(export for export in exports if export not in lists)]
        self.has_items, self.has_history = bool(lists), len(lists) < len(exports)
        self.items_are_example = bool(lists) and all(is_example_stock(export.sheet.grid) for export in lists)
        self.history_is_example = bool(counts) and all(is_example_stock(export.sheet.grid) for export in counts)
        #: As far as the latest reading got.
        self.laid: list[Laid] = []
        self._read: dict[tuple[str, str], tuple[list[Laid], list[Part], Remarks]] = {}

    def stated(self, export: Export, settings: Settings) -> Stated:
        """Rows, letters and the form are for the main tables, unless the setting names another."""
        is_main = export in self._main
        own = settings.answered(export.presets).about(
            export.names, lambda *given: is_main or holds_for_any_table(*given)
        )
        return Stated(own, self.name_of(export))

    def name_of(self, export: Export) -> str:
        """Its sheet's name; or with its file's, where that is what tells it from the others."""
        alike = [other for other in self._given if other.sheet.name == export.sheet.name]
        return f"{export.sheet.file} {export.sheet.name}".strip() if alike[1:] else export.sheet.name

    def _form(self, export: Export, settings: Settings) -> str:
        usual = next(form for form, kind in _KINDS.items() if kind is export.kind)
        is_open = export.kind is schema.HISTORY or not export.is_named
        return (is_open and self.stated(export, settings).settings.text("Stock form")) or usual

    def _has_rows(self, export: Export, settings: Settings) -> bool:
        is_long = len(export.sheet.filled_rows) > 100
        return is_long or "Data rows" in self.stated(export, settings) or len(self.frame_of(export, settings)) > 0

    def frame_of(self, export: Export, settings: Settings) -> Frame:
        """Its rows and headings, before any column has a role."""
        stated, form = self.stated(export, settings), self._form(export, settings)
        if stated.is_whole:
            return export.sheet.frame(stated.layout(export.sheet, form))
        find_outline(draft := Draft(export.sheet, stated, form))
        return draft.frame

    def stock(self, settings: Settings, remarks: Remarks) -> Stock:
        """Raises InputError, in which each choice shows the stock that it would give."""
        try:
            return self.unshown(settings, remarks)
        except Doubt as doubt:
            raise InputError(self.with_previews(doubt.faults[0], settings)) from None

    def with_previews(self, question: Fault, settings: Settings) -> Fault:
        cells = sum(len(export.sheet.rows) * len(export.sheet.grid.columns) for export in self.exports)
        most = max(_CELLS_FOR_PREVIEWS // (cells + 100_000), 2)
        shown = [self._previewed(one, settings) if at < most else one for at, one in enumerate(question.choices)]
        return question._replace(choices=tuple(shown))

    def _previewed(self, choice: Choice, settings: Settings) -> Choice:
        """Later questions get their likeliest answers, but all sites count, and no opening stock is assumed."""
        answers = list(choice.settings)
        for _ in range(_MOST_QUESTIONS):
            try:
                own = settings.answered(answers)
                stock = StockReader(self._given, own, Remarks()).unshown(own, Remarks())
                return choice._replace(label=f"{choice.label} ({stock.span})") if stock.span else choice
            except InputError as error:
                if not error.question or error.question.open_setting == "Opening stock" or not error.question.choices:
                    break
                first = error.question.choices[0].settings
                answers += [("Site", "all")] if first[0][0] == "Site" else first
        return choice

    def unshown(self, settings: Settings, remarks: Remarks) -> Stock:
        """The same, with no figures beside the choices of a doubt."""
        variant = settings.text("Site"), settings.text("Blank stock")
        if variant not in self._read:
            own = Remarks()
            parts = self._parts(settings, own)
            self._read[variant] = self.laid, parts, own
        self.laid, parts, own = self._read[variant]
        remarks.add(own)
        lists = [part for part in parts if part.table.layout.form == ITEMS]
        found = Stock()
        if lists:
            read = read_items(lists, settings, remarks)
            remarks.warnings += checks.about_items(read, lists[0].table, settings)
            found = found._replace(items=read.items, about_items=read.sentence)
        if others := parts[len(lists) :]:
            master = pallets.master_of([laid.table for laid in self.laid if laid.guess.layout.form == ITEMS])
            history = read_history(others, master, settings, remarks)
            remarks.warnings += checks.about_history(history, others[0].table, settings)
            unit = (
                "pallet" if history.is_converted else history.unit if settings.number("Stock multiplier") == 1 else ""
            )
            found = found._replace(
                history=history.history, about_history=history.sentence, unit=PLURALS.get(unit, unit)
            )
        return found

    def _parts(self, settings: Settings, remarks: Remarks) -> list[Part]:
        """Of each table but an item master."""
        self.laid = []
        for export in self.exports:
            self.laid.append(Laid(export, self._guess(export, settings)))
            remarks.add(self.laid[-1].guess.remarks)
        parts = []
        for form, noun in sorted(_NOUNS.items(), key=lambda pair: pair[0] != ITEMS):
            own = [
                laid
                for laid in self.laid
                if _KINDS[laid.guess.layout.form] is _KINDS[form] and not self._is_master(laid)
            ]
            if "Site" not in settings:
                sites.ask_for_site([laid.guess.records for laid in own if laid.guess.records], noun)
            read = {ITEMS: item_rows, MOVEMENTS: read_movements, LEVELS: read_counts}[form]
            found = [Part(table := laid.table, read(table, settings.text("Site"), remarks)) for laid in own]
            if found:
                sites.check_site(found, settings, noun)
                if not any(len(part.records) for part in found):
                    found[0].table.frame.stop("no row is left to read. Check Data rows and Stock rows.")
            for laid, part in zip(own, found, strict=True):
                remarks.warnings += checks.about_table(part, for_totals=not laid.guess.is_sifted)
            parts += found
        return parts

    def _guess(self, export: Export, settings: Settings) -> Guess:
        stated, form = self.stated(export, settings), self._form(export, settings)
        if stated.is_whole:
            return Guess(stated.layout(export.sheet, form), [], Remarks())
        alike = [other for other in self.exports if other is not export and self._form(other, settings) == form]
        draft = Draft(export.sheet, stated, form, is_named=export.is_named, others=list(map(self.name_of, alike)))
        draft.may_be_master = self.has_history
        draft.has_master = form != ITEMS and any(
            pallets.is_master(laid.guess.layout) for laid in self.laid if laid.guess.layout.form == ITEMS
        )
        return guess(draft)

    def _is_master(self, laid: Laid) -> bool:
        layout = laid.guess.layout
        return self.has_history and layout.form == ITEMS and not layout.range_role and pallets.is_master(layout)

    @property
    def is_master(self) -> bool:
        """Whether Items only converts the history."""
        return any(map(self._is_master, self.laid))

    def sources(self) -> list[Source]:
        tables = (laid.table for laid in self.laid)
        return [table.source(_KINDS[table.layout.form].name) for table in tables if len(table.rows)]


def _main(exports: Sequence[Export], settings: Settings) -> list[Export]:
    """Those that the answer rests on: counts, then movements, then items; and a file before the workbook's own."""
    own = [export for export in exports if not is_example_stock(export.sheet.grid)] or list(exports)
    wanted: TableKind | None = _KINDS.get(settings.text("Stock form"))
    pool = [export for export in own if export.kind is wanted] or [export for export in own if export.sheet.file] or own
    kinds = [kind for kind in (schema.HISTORY, schema.MOVEMENTS, schema.ITEMS) if any(one.kind is kind for one in pool)]
    return [export for export in pool if export.kind is kinds[0]]

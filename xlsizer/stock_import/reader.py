"""The stock, from whichever of Items, History and Movements there are: each table guessed, read and checked."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from xlsizer.common.phrasing import listing
from xlsizer.inputs import schema
from xlsizer.inputs.case import Source, Stock
from xlsizer.inputs.examples import is_example_stock
from xlsizer.inputs.notation.quoted import SCALED
from xlsizer.inputs.notation.words import unit_of
from xlsizer.inputs.read_settings import apply_answers
from xlsizer.inputs.schema import TableKind, Vocabulary
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.tables.extent import among
from xlsizer.inputs.tables.table import Table
from xlsizer.issues import Choice, Issue, Place, doubt
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.stock_import import checks
from xlsizer.stock_import.detect import Detection, detect_layout
from xlsizer.stock_import.detect.builder import LayoutBuilder, LeftOut, OpenQuestion
from xlsizer.stock_import.detect.outline import find_outline
from xlsizer.stock_import.exports import Export
from xlsizer.stock_import.layout import (
    ALL,
    BALANCE,
    COUNT,
    IN,
    ITEM,
    ITEMS,
    LEVELS,
    LOT_SIZE,
    MAX,
    MOVEMENTS,
    OUT,
    QUANTITY,
    ROLES,
    STOCK,
)
from xlsizer.stock_import.overrides import LayoutOverrides, columns_named, holds_for_any_table
from xlsizer.stock_import.read import pallets
from xlsizer.stock_import.read.counts import read_counts
from xlsizer.stock_import.read.history import Part, read_history
from xlsizer.stock_import.read.items import item_rows, read_items
from xlsizer.stock_import.read.movements import read_movements
from xlsizer.stock_import.read.pallets import PLURALS
from xlsizer.stock_import.read.table import LayoutReader

_KINDS = {LEVELS: schema.HISTORY, COUNT: schema.HISTORY, MOVEMENTS: schema.MOVEMENTS, ITEMS: schema.ITEMS}
AT_ANOTHER_SITE, FILTERED = "at another site", "not among the stock rows"
_NOUNS = {LEVELS: "history", MOVEMENTS: "list of movements", ITEMS: "item list"}
#: How many cells may be read again to show what a question's choices would give, and how many questions may follow.
_CELLS_FOR_PREVIEWS, _MAX_QUESTIONS = 20_000_000, 12


class DetectedTable(NamedTuple):
    """An export, and how it is read."""

    export: Export
    guess: Detection

    @property
    def table(self) -> LayoutReader:
        return LayoutReader(self.export.sheet, self.guess.layout)

    def left_out(self, site: str = "") -> list[LeftOut]:
        """Return every row that holds something, and is neither a heading nor read; each with one reason."""
        layout, rows = self.guess.layout, self.export.sheet.filled_rows
        rows = rows[~(among(rows, layout.heading_rows) | self.table.is_counted(site)[rows])]
        reasons = [
            LeftOut(rows[among(rows, layout.group_rows)], "the name of a group"),
            *self.guess.left_out,
            LeftOut(rows[rows < min(layout.heading_rows + layout.data_rows, default=(0, 0))[0]], "a title"),
            LeftOut(rows[~among(rows, layout.data_rows)], "not among the data rows"),
            LeftOut(rows[self.table.is_counted()[rows]] if site else rows[:0], AT_ANOTHER_SITE),
            LeftOut(rows, FILTERED),
        ]
        groups = []
        for candidates, reason in reasons:
            is_own = np.isin(rows, candidates)
            groups.append(LeftOut(rows[is_own], reason))
            rows = rows[~is_own]
        return [group for group in groups if len(group.rows)]


class StockReader:
    """A reader whose `stock` method gives the stock under the settings, or under any scenario's."""

    def __init__(self, exports: Sequence[Export], settings: Settings, log: IssueLog) -> None:
        self._given = exports
        self._main = _main(exports, settings)
        exports = self._without_example_history(self._with_rows(settings), settings, log)
        item_lists = self._of_form(exports, settings, ITEMS)
        self.exports = [*item_lists, *(export for export in exports if export not in item_lists)]
        self.has_items, self.has_history = bool(item_lists), len(item_lists) < len(exports)
        self.items_are_example = _are_examples(item_lists)
        self.history_is_example = _are_examples(self._of_form(exports, settings, LEVELS, COUNT))
        #: The tables' layouts, as far as the latest reading got.
        self.detected: list[DetectedTable] = []
        self._read: dict[tuple[str, str], tuple[list[DetectedTable], list[Part], IssueLog]] = {}

    def _with_rows(self, settings: Settings) -> list[Export]:
        """Return the exports that have rows. An empty table in the workbook is passed over, but a file is an error."""
        exports = [export for export in self._given if self._has_rows(export, settings)]
        for empty in self._given:
            if empty.sheet.file not in ("", *(export.sheet.file for export in exports)):
                raise InputError(Issue(Message("file-has-no-rows", table=empty.kind.name), Place(empty.sheet.file)))
        return exports

    def _without_example_history(self, exports: list[Export], settings: Settings, log: IssueLog) -> list[Export]:
        counts = self._of_form(exports, settings, LEVELS, COUNT)
        if self._of_form(exports, settings, MOVEMENTS) and _are_examples(counts):
            log.note("", Message("example-history-left-out"))
            return [export for export in exports if export not in counts]
        return exports

    def _of_form(self, exports: Sequence[Export], settings: Settings, *forms: str) -> list[Export]:
        return [export for export in exports if self._form(export, settings) in forms]

    def stated(self, export: Export, settings: Settings) -> LayoutOverrides:
        """Return the layout settings for one table.

        Rows, letters and the form are for the main tables, unless the setting names another.
        """
        is_main = export in self._main
        table_settings = apply_answers(settings, export.presets).about(
            export.names, lambda *given: is_main or holds_for_any_table(*given)
        )
        return LayoutOverrides(table_settings, self.name_of(export))

    def name_of(self, export: Export) -> str:
        """Return the table's sheet name, with its file's where that is what tells it from the others."""
        alike = [other for other in self._given if other.sheet.name == export.sheet.name]
        return f"{export.sheet.file} {export.sheet.name}".strip() if alike[1:] else export.sheet.name

    def _form(self, export: Export, settings: Settings) -> str:
        usual = next(form for form, kind in _KINDS.items() if kind is export.kind)
        is_open = export.kind is schema.HISTORY or not export.is_named
        return (is_open and self.stated(export, settings).settings.text("Stock form")) or usual

    def _has_rows(self, export: Export, settings: Settings) -> bool:
        is_long = len(export.sheet.filled_rows) > 100
        return is_long or "Data rows" in self.stated(export, settings) or len(self.frame_of(export, settings)) > 0

    def frame_of(self, export: Export, settings: Settings) -> Table:
        """Return the table's rows and headings, before any column has a role."""
        stated, form = self.stated(export, settings), self._form(export, settings)
        if stated.is_whole:
            return export.sheet.frame(stated.layout(export.sheet, form).extent)
        find_outline(builder := LayoutBuilder(export.sheet, stated, form))
        return builder.frame

    def stock(self, settings: Settings, log: IssueLog, *, previews: bool = True) -> Stock:
        """Read the stock. With `previews`, each choice of a question shows the stock that it would give."""
        try:
            stock = self._read_stock(settings, log)
            if "Part pallets" not in settings and self.has_part_pallets(stock, settings):
                self._check_part_pallets(stock, settings, log)
            return stock
        except OpenQuestion as error:
            if not previews:
                raise
            raise InputError(self.with_previews(error.faults[0], settings)) from None

    def has_part_pallets(self, stock: Stock, settings: Settings) -> bool:
        """Tell whether the stock is in pallets and by item, and some item has part of a pallet."""
        is_by_item = any(ITEM in table.guess.layout or table.guess.layout.form == ITEMS for table in self.detected)
        if not (is_by_item or (stock.history and stock.history.ledger and stock.history.ledger.items)):
            return False
        if stock.history:
            figures = stock.history.ledger.stock if stock.history.ledger else stock.history.totals
        else:
            figures = stock.items.high if stock.items else np.zeros(0)
        return (
            stock.unit == "pallets" and unit_of(settings.text("Space unit")) == "pallet" and bool((figures % 1).any())
        )

    def _check_part_pallets(self, stock: Stock, settings: Settings, log: IssueLog) -> None:
        if stock.history and stock.history.ledger and stock.history.ledger.stock.mean() * checks.MUCH_ROUNDING > 1:
            return  # Rounding adds less than a pallet to each row.
        with suppress(InputError):  # Movements cannot be rounded without each item's opening stock.
            rounded = self._read_stock(apply_answers(settings, [("Part pallets", "whole")]), IssueLog())
            log.questions += checks.part_pallet_questions(stock, rounded, self.detected[-1].export.sheet.name)

    def with_previews(self, question: Issue, settings: Settings) -> Issue:
        cells = sum(len(export.sheet.rows) * len(export.sheet.grid.columns) for export in self.exports)
        most = max(_CELLS_FOR_PREVIEWS // (cells + 100_000), 2)
        shown = [
            self._previewed(option, settings) if index < most else option
            for index, option in enumerate(question.choices)
        ]
        return question._replace(choices=tuple(shown))

    def _previewed(self, choice: Choice, settings: Settings) -> Choice:
        """Return the stock that a choice would give.

        Later questions get their likeliest answers, but all sites count, and no opening stock is assumed.
        """
        answers = list(choice.settings)
        for _ in range(_MAX_QUESTIONS):
            try:
                answered = apply_answers(settings, answers)
                stock = StockReader(self._given, answered, IssueLog()).stock(answered, IssueLog(), previews=False)
                return choice._replace(label=f"{choice.label} ({stock.span})") if stock.span else choice
            except InputError as error:
                if not error.question or error.question.open_setting == "Opening stock" or not error.question.choices:
                    break
                first = error.question.choices[0].settings
                answers += [("Site", "all")] if first[0][0] == "Site" else first
        return choice

    def _read_stock(self, settings: Settings, log: IssueLog) -> Stock:
        variant = settings.text("Site"), settings.text("Blank stock")
        if variant not in self._read:
            parts_log = IssueLog()
            parts = self._parts(settings, parts_log)
            self._read[variant] = self.detected, parts, parts_log
        self.detected, parts, parts_log = self._read[variant]
        log.add(parts_log)
        lists = [part for part in parts if part.table.layout.form == ITEMS]
        stock = Stock()
        if lists:
            read = read_items(lists, _with_scale(lists[0].table, settings, log), log)
            checks.check_items(read, lists[0].table, settings, log)
            stock = stock._replace(
                items=read.items,
                items_description=read.sentence,
                unit="pallets" * read.is_converted,
                is_converted=read.is_converted,
            )
        if others := parts[len(lists) :]:
            master = pallets.master_of(
                [detected.table for detected in self.detected if detected.guess.layout.form == ITEMS]
            )
            history = read_history(others, master, _with_scale(others[0].table, settings, log), log)
            checks.check_history(history, others[0].table, settings, log)
            unit = (
                "pallet" if history.is_converted else history.unit if settings.number("Stock multiplier") == 1 else ""
            )
            if history.is_converted and unit_of(settings.text("Space unit")) != "pallet":
                unit = settings.text("Space unit")
            stock = stock._replace(
                history=history.history,
                history_description=history.sentence,
                unit=PLURALS.get(unit, unit),
                is_converted=history.is_converted,
            )
        return stock

    def _parts(self, settings: Settings, log: IssueLog) -> list[Part]:
        """Return the records of each table that is not an item master."""
        self.detected = []
        for export in self.exports:
            self.detected.append(DetectedTable(export, self._guess(export, settings)))
            log.add(self.detected[-1].guess.log)
        parts = []
        for form, noun in sorted(_NOUNS.items(), key=lambda pair: pair[0] != ITEMS):
            tables = [
                detected
                for detected in self.detected
                if _KINDS[detected.guess.layout.form] is _KINDS[form] and not self._is_master(detected)
            ]
            if "Site" not in settings:
                checks.ask_for_site([detected.guess.records for detected in tables if detected.guess.records], noun)
            read = {ITEMS: item_rows, MOVEMENTS: read_movements, LEVELS: read_counts}[form]
            form_parts = [Part(table := detected.table, read(table, settings.text("Site"), log)) for detected in tables]
            if form_parts:
                checks.check_site(form_parts, settings, noun)
                if not any(len(part.records) for part in form_parts):
                    form_parts[0].table.frame.stop(Message("no-rows-left"))
            for detected, part in zip(tables, form_parts, strict=True):
                checks.check_table(part, log, for_totals=not detected.guess.is_sifted)
            parts += form_parts
        return parts

    def _guess(self, export: Export, settings: Settings) -> Detection:
        stated, form = self.stated(export, settings), self._form(export, settings)
        if stated.is_whole:
            return Detection(stated.layout(export.sheet, form), [], IssueLog())
        alike = [other for other in self.exports if other is not export and self._form(other, settings) == form]
        builder = LayoutBuilder(
            export.sheet, stated, form, is_named=export.is_named, others=list(map(self.name_of, alike))
        )
        builder.may_be_master = self.has_history
        builder.has_master = form != ITEMS and any(
            pallets.is_master(detected.guess.layout)
            for detected in self.detected
            if detected.guess.layout.form == ITEMS
        )
        return detect_layout(builder)

    def _is_master(self, detected: DetectedTable) -> bool:
        layout = detected.guess.layout
        return self.has_history and layout.form == ITEMS and not layout.range_role and pallets.is_master(layout)

    @property
    def is_master(self) -> bool:
        """Tell whether Items only converts the history."""
        return any(map(self._is_master, self.detected))

    def sources(self) -> list[Source]:
        tables = (detected.table for detected in self.detected)
        return [table.source(_KINDS[table.layout.form].name) for table in tables if len(table.rows)]


def _with_scale(table: LayoutReader, settings: Settings, log: IssueLog) -> Settings:
    """Multiply the stock by the scale that its heading gives, as in Pallets (000s), unless Stock multiplier does so."""
    multiplier = settings.number("Stock multiplier")
    quantities = (
        column for role in (STOCK, QUANTITY, IN, OUT, BALANCE, MAX, LOT_SIZE) for column in table.layout.of(role)
    )
    heading = next((heading for heading in map(table.frame.heading, quantities) if SCALED.search(heading)), "")
    if not heading or multiplier >= 100:
        return settings
    scale = 1e6 if re.search(r"(?i)million|[$€£] ?m\b", heading) else 1e3
    log.warn(table.name, Message("heading-gives-scale", heading=heading, scale=scale))
    return apply_answers(settings, [("Stock multiplier", repr(scale * multiplier))])


def _main(exports: Sequence[Export], settings: Settings) -> list[Export]:
    """Return the tables that the answer rests on: counts, then movements, then items; and a file before the workbook's
    own.
    """
    users_exports = [export for export in exports if not is_example_stock(export.sheet.grid)] or list(exports)
    wanted: TableKind | None = _KINDS.get(settings.text("Stock form"))
    pool = (
        [export for export in users_exports if export.kind is wanted]
        or [export for export in users_exports if export.sheet.file]
        or users_exports
    )
    kinds = [
        kind
        for kind in (schema.HISTORY, schema.MOVEMENTS, schema.ITEMS)
        if any(candidate.kind is kind for candidate in pool)
    ]
    return [export for export in pool if export.kind is kinds[0]]


def _are_examples(exports: Sequence[Export]) -> bool:
    return bool(exports) and all(is_example_stock(export.sheet.grid) for export in exports)


_SETTINGS = sorted({f"{role} column" for roles in ROLES.values() for role in roles})


def check_column_references(reader: StockReader, settings: Settings, log: IssueLog) -> list[Issue]:
    """Return an error for each column that a setting names and no table has. Ask about settings with no effect."""
    _ask_about_unknown_tables(reader, settings, log)
    overrides = [reader.stated(export, settings) for export in reader.exports]
    errors = []

    @cache
    def frame(index: int) -> Table:
        return reader.frame_of(reader.exports[index], settings)

    for name in (*_SETTINGS, "Stock rows"):
        tables = [(stated, frame(index)) for index, stated in enumerate(overrides) if name in stated]
        if tables and name == "Stock rows":
            _ask_about_unknown_filter(tables, log)
        elif tables and not any(_has(stated, name, table) for stated, table in tables):
            errors.append(_missing_column(name, tables[0][0].settings, tables[-1][1]))
    return errors


def _ask_about_unknown_tables(reader: StockReader, settings: Settings, log: IssueLog) -> None:
    known = {name.casefold() for export in reader.exports for name in export.names}
    for table, place in settings.tables_named().items():
        if table.casefold() not in known and not Vocabulary(schema.STOCK_TABLES).find(table):
            log.ask(
                doubt(
                    Message("settings-for-unknown-table", table=table), place, f"Without {table}", label="Ignore them"
                )
            )


def _ask_about_unknown_filter(tables: Sequence[tuple[LayoutOverrides, Table]], log: IssueLog) -> None:
    settings = tables[0][0].settings
    text = settings.text("Stock rows")
    if not any(stated.filters(frame) for stated, frame in tables) and not text.endswith(ALL):
        log.ask(Issue(Message("stock-rows-column-missing", text=text), settings.place("Stock rows")))


def _missing_column(name: str, settings: Settings, frame: Table) -> Issue:
    headings = listing(filter(None, map(frame.heading, frame.columns)), 12) or "none"
    message = Message(
        "named-column-missing", heading=settings.text(name), role=name.removesuffix(" column"), headings=headings
    )
    return Issue(message, settings.place(name))


def _has(stated: LayoutOverrides, name: str, frame: Table) -> bool:
    texts = stated.settings.texts(name)
    is_open = name == "Stock column" and not stated.is_whole
    return any(
        columns_named(text, frame) is not None or (is_open and text.casefold().startswith(ALL)) for text in texts
    )

"""A layout in the making."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask
from xlsizer.common.phrasing import span
from xlsizer.files.cells import Cell, is_error
from xlsizer.files.column import Column
from xlsizer.files.numbers import is_figure, mark_shown
from xlsizer.inputs import schema
from xlsizer.inputs.fields import MARKS
from xlsizer.inputs.notation.words import Words, words
from xlsizer.inputs.tables.extent import Columns, without
from xlsizer.inputs.tables.table import Sheet, Table, figure_and_unit
from xlsizer.issues import Choice, Issue, choice, doubt
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.stock_import.layout import ITEMS, MOVEMENTS, STOCK, Filter, Layout, rejection, selected
from xlsizer.stock_import.overrides import LayoutOverrides
from xlsizer.stock_import.read.records import Records
from xlsizer.stock_import.read.table import LayoutReader

#: The role of a column that tells no stock apart.
NOTE = "note"
#: Rows on which columns are compared.
SAMPLE = 2_000
_KINDS = {ITEMS: schema.ITEMS, MOVEMENTS: schema.MOVEMENTS}


class LeftOut(NamedTuple):
    #: On the sheet.
    rows: Indices
    reason: str


class OpenQuestion(InputError):
    """A question whose choices do not yet show the stock that each would give."""


class LayoutBuilder:
    """A layout under construction.

    `is_named` is whether the user has said what kind of table it is, and `others` names any others of its kind.
    """

    def __init__(
        self, sheet: Sheet, stated: LayoutOverrides, form: str, *, is_named: bool = True, others: Sequence[str] = ()
    ) -> None:
        self.sheet, self.stated, self.is_named, self.others = sheet, stated, is_named, others
        self.kind = _KINDS.get(form, schema.HISTORY)
        self.layout = Layout(form, answers=stated.answers())
        self.log = IssueLog()
        self.left_out: list[LeftOut] = []
        #: The table's own columns, without any notes beside it; and those that are headed by periods.
        self.columns: list[int] = []
        self.across: list[int] = []
        #: The texts above the headings, nearest first.
        self.titles: list[Cell] = []
        #: The roles that the planner has settled, be it as none.
        self.given: set[str] = set()
        #: What each column of labels names, more finely than a layout says.
        self.roles: dict[int, str] = {}
        #: The decimal mark that the whole table shows.
        self.mark = ""
        #: Whether an item list may serve only to convert a history; and whether one converts this table.
        self.may_be_master = self.has_master = False
        self.is_sifted = "Data rows" not in stated
        #: The records that still count, once a pass has found the stock.
        self.kept: Records | None = None
        self._has_figures: dict[int, bool] = {}

    @property
    def frame(self) -> Table:
        return self.sheet.frame(self.layout.extent)

    def cells(self, column: int) -> Column:
        return self.frame.cells(column)

    def heading(self, column: int) -> str:
        return self.frame.heading(column)

    def title(self, column: int) -> str:
        return self.frame.title(column)

    def words(self, column: int) -> Words:
        return words(self.heading(column))

    def synonym(self, column: int) -> str | None:
        """Return the declared column that this column's heading is a spelling of."""
        return self.kind.vocabulary.find(self.heading(column))

    def has_figures(self, column: int) -> bool:
        if column not in self._has_figures:
            cells = self.cells(column)
            numeric = cells.share(lambda cell: is_figure(cell) or is_error(cell) or figure_and_unit(cell)[1])
            self._has_figures[column] = numeric >= 0.5
        return self._has_figures[column]

    def find_mark(self) -> None:
        labels = ("item", "class", "site", "date", "period", "month", "code", "lot", "measure", "name")
        figures = [column for column in self.columns if not self.words(column).only(*labels)][:50]
        shown = mark_shown({cell for column in figures for cell in self.cells(column)[:60]})
        self.mark = shown or self.sheet.grid.decimal_mark

    def values(self, column: int) -> Floats:
        return self.frame.numbers(column, MARKS.get(self.layout.answer("Decimal mark"), ""), self.mark)

    def first_values(self, column: int) -> Floats:
        """Return enough values to compare columns by, without the cost of a whole one."""
        if len(self.frame) <= SAMPLE:
            return self.values(column)
        cells = self.cells(column)[:SAMPLE].mapped(lambda cell: figure_and_unit(cell)[0])
        return cells.numbers(MARKS.get(self.layout.answer("Decimal mark"), ""), self.mark)

    def free(self) -> list[int]:
        """Return the columns that have no role yet."""
        taken = {*self.layout.named, *self.roles, *self.across}
        return [column for column in self.columns if column not in taken]

    def is_open(self, role: str) -> bool:
        return role not in self.given and role not in self.layout

    def change(self, **parts: Any) -> None:
        self.layout = replace(self.layout, **parts)

    def name(self, role: str, columns: Iterable[int]) -> None:
        named = {**self.layout.columns, role: tuple(columns)}
        self.change(columns={role: members for role, members in named.items() if members})

    def name_one(self, role: str, candidates: list[int]) -> None:
        """Give the role to one of these columns. Two columns that could be the same one are a question."""
        if not self.is_open(role) or not candidates:
            return
        if len(candidates) > 1:
            titles = list(map(self.title, candidates))
            shown = (span(self.values(column).tolist()) for column in candidates)
            choices = [
                choice(f"{title} ({its})", f"{role} column", title) for title, its in zip(titles, shown, strict=True)
            ]
            self.frame.stop(
                Message("which-column", titles=" and ".join(map(repr, titles)), role=role), choices, candidates[1]
            )
        self.name(role, candidates)

    def answer(self, name: str, value: str) -> None:
        """Record a detected setting, unless the user has given it."""
        if value:
            self.change(answers={name: value, **self.layout.answers})

    def ask(self, message: Message, choices: Iterable[Choice], column: int = -1, open_setting: str = "") -> NoReturn:
        raise OpenQuestion(Issue(message, self.frame.place(-1, column), tuple(choices), open_setting))

    def warn(self, message: Message) -> None:
        self.log.warn(self.sheet.name, message)

    def doubt(self, message: Message, subject: str, *choices: Choice, column: int = -1, **label: str) -> None:
        """Ask whether the reading is right, and carry on with it."""
        self.log.ask(doubt(message, self.frame.place(-1, column), subject, *choices, **label))

    def records(self, columns: Columns) -> Records:
        """Return the records that have a time and pass the filters."""
        table = LayoutReader(self.sheet, self.layout, self.mark)
        roles = {column: role for column, role in self.roles.items() if role != NOTE}
        records = table.filtered(table.records(columns, IssueLog(), roles))
        return records.keep(~np.isnan(records.times))

    def leave_out_rows(self, rows: Indices, reason: str) -> bool:
        """Exclude these rows of the sheet. Rows that the planner has chosen stay."""
        if not len(rows) or "Data rows" in self.stated:
            return False
        runs = without(self.layout.data_rows, rows)
        self.change(data_rows=tuple(run for run in runs if run[0] <= self.sheet.filled_rows[-1]) or runs)
        self.left_out.append(LeftOut(np.unique(rows), reason))
        return True

    def leave_out(self, records: Records, unwanted: Mask, reason: str) -> Records:
        """Exclude records as whole columns, by a label, or as whole rows, and add a note that says so."""
        columns = np.setdiff1d(records.columns[unwanted], records.columns[~unwanted]).tolist()
        is_fixed = STOCK in self.given and not self.stated.settings.text("Stock column").casefold().startswith("all")
        if columns and len(columns) < len(self.layout.of(STOCK)) and not is_fixed:
            self.name(STOCK, (column for column in self.layout.of(STOCK) if column not in columns))
            self.warn(Message("columns-left-out", reason=reason, columns=map(self.title, columns)))
            kept = ~np.isin(records.columns, columns)
            records, unwanted = records.keep(kept), unwanted[kept]
        if not unwanted.any():
            return records
        lines = records.frame.rows[records.rows]
        rows = np.setdiff1d(lines[unwanted], lines[~unwanted])
        are_whole_rows = bool(np.isin(lines[unwanted], rows).all())
        if (len(rows) > 3 or not are_whole_rows) and self._filter_out(records, unwanted):
            self.left_out.append(LeftOut(rows, reason))
        elif not are_whole_rows or not self.leave_out_rows(rows, reason):
            self.is_sifted = False
            return records
        numbers = records.sheet_rows(unwanted)

        self.warn(Message("rows-left-out", count=len(numbers), reason=reason, rows=numbers))
        return records.keep(~unwanted)

    def _filter_out(self, records: Records, unwanted: Mask) -> bool:
        """Try to exclude records by their labels.

        Where a few labels mark just these records, the layout holds for a longer export too.
        """
        filtered = {column for column, _ in self.stated.filters(records.frame)}
        for dimension in records.dimensions if "Data rows" not in self.stated else ():
            codes = np.unique(dimension.labels.codes[unwanted])
            if (
                dimension.column in filtered
                or len(codes) > 8
                or np.isin(dimension.labels.codes[~unwanted], codes).any()
            ):
                continue
            names = dimension.named(codes.tolist())
            if len(selected(dimension.named(), rejection(names))) == dimension.size - len(codes) and "|" not in "".join(
                names
            ):
                self.filter_out(dimension.column, names)
                return True
        return False

    def filter_out(self, column: int, labels: list[str]) -> None:
        """Exclude these labels, as well as any that were filtered out of that column before."""
        filters = dict(self.layout.filters)
        filters[column] = " + ".join([filters[column], *labels]) if column in filters else rejection(labels)
        self.change(filters=tuple(Filter(*pair) for pair in filters.items()))

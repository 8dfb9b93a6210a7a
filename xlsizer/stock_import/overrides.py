"""What the settings say of one table's layout."""

import re
from collections.abc import Callable
from dataclasses import replace

from xlsizer.files.cells import column_number
from xlsizer.inputs.fields import ANSWERS
from xlsizer.inputs.migrate import EARLIER_TITLES
from xlsizer.inputs.notation.stamps import stamp
from xlsizer.inputs.schema import key, keys
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.tables import extent
from xlsizer.inputs.tables.extent import END, OTHER_COLUMNS, Columns, Rows, columns_text
from xlsizer.inputs.tables.table import Sheet, Table
from xlsizer.issues import Issue
from xlsizer.issues.errors import InputError
from xlsizer.issues.messages import Message
from xlsizer.stock_import import layout as names
from xlsizer.stock_import.layout import ALL, AND, DATE, ROLES, SHARED, Filter, Layout, selected
from xlsizer.stock_import.read.periods.labels import PARTS

_LETTERS = re.compile(r"columns? +([A-Z]{1,3})(?: *[-–:] *([A-Z]{1,3}))?", re.I)
_GEOMETRY = ("Heading rows", "Data rows", "Group rows", "Fill down", "Column blocks")
_ANSWERS = (
    *(setting.name for setting in ANSWERS),
    "Report date",
    "Stock unit",
    "Demand period",
    "Holding cost period",
    *(f"{role} unit" for role in names.SIZES),
)
_WAYS = ("in", "out", "none", "signed", "count", "counted", "ours", "outside")


def holds_for_any_table(name: str, value: str) -> bool:
    """Tell whether a setting applies to any table.

    A heading is found wherever it stands. Rows and letters would be wrong in a second table of another shape.
    """
    if name in (*_GEOMETRY, "Layout", "Stock form", "Date parts", "Report date", "Stock unit"):
        return False
    is_about_columns = name.endswith(" column") or name == "Stock rows"
    return not is_about_columns or not (_LETTERS.match(value) or key(value) == "none")


class LayoutOverrides:
    """The parts of a layout that the user has stated.

    `table` is the name by which a Direction may speak of the whole table.
    """

    def __init__(self, settings: Settings, table: str) -> None:
        self.settings, self.table = settings, table

    def __contains__(self, name: str) -> bool:
        return name in self.settings

    @property
    def is_whole(self) -> bool:
        return self.settings.text("Layout") == "stated"

    def fault(self, name: str, advice: Message) -> InputError:
        return InputError(
            Issue(
                Message("bad-layout-setting", name=name, text=self.settings.text(name), advice=advice),
                self.settings.place(name),
            )
        )

    def rows(self, name: str) -> Rows:
        text = self.settings.text(name)
        if key(text) in ("", "none"):
            return ()
        runs = []
        for part in re.split(r"[,;+]", re.sub(r"(?i)\brows?\b", "", text)):
            match = re.fullmatch(r"\s*([1-9]\d{0,7})\s*(?:([-–:])\s*(\d{0,8}))?\s*", part)
            if not match or (match[3] and int(match[3]) < int(match[1])) or (match[2] == "-" and match[3] == "0"):
                raise self.fault(name, Message("give-row-numbers"))
            runs.append((int(match[1]) - 1, int(match[3]) - 1 if match[3] else END if match[2] else int(match[1]) - 1))
        if name != "Data rows" and any(last - first > 100 for first, last in runs):
            raise self.fault(name, Message("too-many-heading-rows"))
        return tuple(sorted(runs))

    def columns(self, name: str, frame: Table, others: Callable[[], list[int]] = list) -> Columns | None:
        """Return the columns of the latest value that this table has.

        `others` gives the columns that "all" stands for.
        """
        for text in self.settings.texts(name):
            if (named := columns_named(text, frame)) is not None:
                if outside := [column for column in named if column > max(frame.sheet.grid.columns)]:
                    raise self.fault(
                        name, Message("columns-outside-table", table=frame.name, columns=columns_text(outside))
                    )
                return named
            if text.casefold().startswith(ALL) and (among := others()):
                return (
                    tuple(among[position] for position in selected([frame.title(column) for column in among], text))
                    or None
                )
        return None

    def roles(self, form: str, frame: Table) -> dict[str, Columns]:
        """Return the columns of each role that a setting names. A role that is set to none has an empty tuple."""
        named = {role: self.columns(f"{role} column", frame) for role in ROLES[form]}
        if (
            form == names.MOVEMENTS
            and not any(named[role] for role in (names.QUANTITY, names.IN, names.OUT))
            and "Balance column" not in self
        ):
            named[names.QUANTITY] = self.columns("Stock column", frame)
        for role, columns in named.items():
            if columns:
                self._check_columns(role, columns)
        return {role: columns for role, columns in named.items() if columns is not None}

    def _check_columns(self, role: str, columns: Columns) -> None:
        if len(columns) > 1 and role not in SHARED:
            raise self.fault(f"{role} column", Message("name-one-column"))
        is_virtual = min(columns) < 0
        if role != DATE and is_virtual and (role not in names.NAMING or max(columns) >= extent.ROW_ORDER):
            raise self.fault(f"{role} column", Message("name-column-by-heading"))

    def filters(self, frame: Table) -> tuple[Filter, ...]:
        """Return the latest filter for each column."""
        by_column: dict[int, str] = {}
        for text in self.settings.texts("Stock rows"):
            if ":" not in text:
                raise self.fault("Stock rows", Message("give-row-filter"))
            for part in re.split(rf"{re.escape(AND)}(?=[^|]*:)", text):
                for index in (index for index, letter in enumerate(part) if letter == ":"):
                    if columns := columns_named(part[:index].strip(), frame):
                        by_column.setdefault(columns[0], part[index + 1 :].strip())
                        break
        return tuple(Filter(*pair) for pair in by_column.items())

    def directions(self) -> dict[str, str]:
        ways: dict[str, str] = {}
        for text in self.settings.texts("Direction"):
            for part in re.split(rf"(?:{'|'.join(f'(?<= {way})' for way in _WAYS)}){re.escape(AND)}", text):
                subject, _, way = (piece.strip() for piece in part.rpartition(":"))
                if way.casefold() not in _WAYS:
                    raise self.fault("Direction", Message("give-direction", ways=", ".join(_WAYS)))
                is_whole = subject.casefold() in ("", names.ALL_ROWS, self.table.casefold())
                ways.setdefault(names.ALL_ROWS if is_whole else subject.casefold(), way.casefold())
        return ways

    def date_parts(self, columns: Columns) -> tuple[str, ...]:
        parts = tuple(" ".join(part.casefold().split()) for part in self.settings.text("Date parts").split("+"))
        if "Date parts" not in self or not columns:
            return ()
        if len(parts) != len(columns) or not {part.removeprefix("fiscal ") for part in parts} <= {*PARTS}:
            raise self.fault("Date parts", Message("give-date-parts", parts=", ".join(PARTS)))
        return parts

    def answers(self) -> dict[str, str]:
        when = stamp(self.settings.text("Report date"))
        if "Report date" in self and not (when and not when.order and (when.year or 1900 < (when.number or 0) < 2200)):
            raise self.fault("Report date", Message("give-report-date"))
        return {name: self.settings.text(name) for name in _ANSWERS if name in self}

    def with_geometry(self, layout: Layout, sheet: Sheet) -> Layout:
        """Return the layout with whatever is stated about where the table stands."""
        if "Heading rows" in self:
            layout = replace(layout, heading_rows=self.rows("Heading rows"))
        start = layout.heading_rows[0][1] + 1 if layout.heading_rows else sheet.grid.rows[0]
        data_rows = self.rows("Data rows") if "Data rows" in self else layout.data_rows or ((start, END),)
        layout = replace(layout, data_rows=data_rows, group_rows=self.rows("Group rows") or layout.group_rows)
        for name, part in (("Fill down", "fill_down"), ("Column blocks", "blocks")):
            if name in self:
                if (columns := self.columns(name, sheet.frame(layout.extent))) is None or min(columns, default=0) < 0:
                    raise self.fault(name, Message("name-sheet-columns", sheet=sheet.name))
                layout = replace(layout, **{part: columns})  # type: ignore[arg-type]
        return layout

    def layout(self, sheet: Sheet, form: str) -> Layout:
        """Return the stated layout, with nothing guessed.

        Unless it is said otherwise, the first row heads all the others.
        """
        first = sheet.grid.rows[next(iter(sheet.grid.first_rows(1)))]
        if "Data rows" in self and (rows := self.rows("Data rows")):
            first = int(max(sheet.filled_rows[sheet.filled_rows < rows[0][0]], default=-1))
        layout = self.with_geometry(Layout(form, ((first, first),) if first >= 0 else ()), sheet)
        frame = sheet.frame(layout.extent)
        columns = {role: members for role, members in self.roles(form, frame).items() if members}
        if form == names.COUNT or (form == names.LEVELS and DATE not in columns):
            layout, columns = replace(layout, form=names.COUNT), {r: kept for r, kept in columns.items() if r != DATE}
        return replace(
            layout,
            columns=columns,
            filters=self.filters(frame),
            date_parts=self.date_parts(columns.get(DATE, ())),
            directions=self.directions() if form == names.MOVEMENTS else {},
            answers=self.answers(),
        )


def columns_named(text: str, frame: Table) -> Columns | None:
    """Find the columns that a setting's value means. Return None if the table has no such column."""
    if lettered := _LETTERS.fullmatch(text):
        first, last = sorted(column_number(letters) for letters in (lettered[1], lettered[2] or lettered[1]))
        return tuple(range(first, last + 1))
    if text.casefold() == "none":
        return ()
    for find in (_by_exact_title, _by_sum_of_names, _by_similar_heading, _by_earlier_title):
        if columns := find(text, frame):
            return columns
    return None


def _by_exact_title(text: str, frame: Table) -> Columns:
    exact = [column for column in frame.columns if text in (frame.title(column), frame.heading(column))]
    virtual = [column for column, name in OTHER_COLUMNS.items() if name == text.casefold() and frame.may_have(column)]
    return tuple((exact or virtual)[:1])


def _by_sum_of_names(text: str, frame: Table) -> Columns:
    parts = [columns_named(part.strip(), frame) or () for part in text.split(" + ")] if " + " in text else []
    return tuple(dict.fromkeys(column for part in parts for column in part)) if all(parts) else ()


def _by_similar_heading(text: str, frame: Table) -> Columns:
    """Match without case and punctuation, and failing that without any units in brackets."""
    matches = (
        column for spelling in (0, 1) for column in frame.columns if key(text) == keys(frame.heading(column))[spelling]
    )
    return tuple(matches)[:1] if key(text) else ()


def _by_earlier_title(text: str, frame: Table) -> Columns:
    column = EARLIER_TITLES.get(key(text))
    if column == extent.GROUPS and frame.may_have(extent.BLOCKS):
        return (extent.BLOCKS,)
    return (column,) if column and frame.may_have(column) else ()

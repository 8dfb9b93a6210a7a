"""What the settings say of one table's layout."""

import re
from collections.abc import Callable
from dataclasses import replace

from xlsizer.errors import Fault, InputError
from xlsizer.inputs.cells import column_number, key, keys
from xlsizer.inputs.cells.stamps import stamp
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.settings.declared import ANSWERS
from xlsizer.inputs.stock import layout as names
from xlsizer.inputs.stock.layout import AND, DATE, END, OTHER_COLUMNS, ROLES, SHARED, Columns, Filter, Layout, Rows
from xlsizer.inputs.stock.read.frame import Frame, Sheet
from xlsizer.inputs.stock.read.periods.labels import PARTS
from xlsizer.inputs.stock.selection import ALL, selected

_LETTERS = re.compile(r"columns? +([A-Z]{1,3})(?: *[-–:] *([A-Z]{1,3}))?", re.I)
_GEOMETRY = ("Heading rows", "Data rows", "Group rows", "Fill down", "Column blocks")
_ANSWERS = (*(one.name for one in ANSWERS), "Report date", "Stock unit", "Demand period", "Holding cost period")
_WAYS = ("in", "out", "none", "signed")
#: The titles that answers to release 0.2's questions have for what is in no column.
_EARLIER_TITLES = {"group": names.GROUPS, "block": names.GROUPS, "column": names.HEADINGS}
_EARLIER_TITLES |= {"subheading": names.HEADINGS, "unit": names.UNITS}


def holds_for_any_table(name: str, value: str) -> bool:
    """A heading is found wherever it stands. Rows and letters would be wrong in a second table of another shape."""
    if name in (*_GEOMETRY, "Layout", "Stock form", "Date parts", "Report date", "Stock unit"):
        return False
    is_about_columns = name.endswith(" column") or name == "Stock rows"
    return not is_about_columns or not (_LETTERS.match(value) or key(value) == "none")


class Stated:
    """`table` is the name by which a Direction may speak of the whole table."""

    def __init__(self, settings: Settings, table: str) -> None:
        self.settings, self.table = settings, table

    def __contains__(self, name: str) -> bool:
        return name in self.settings

    @property
    def is_whole(self) -> bool:
        return self.settings.text("Layout") == "stated"

    def fault(self, name: str, advice: str) -> InputError:
        return InputError(Fault(f"{name} is {self.settings.text(name)!r}. {advice}", *self.settings.place(name)))

    def rows(self, name: str) -> Rows:
        text = self.settings.text(name)
        if key(text) in ("", "none"):
            return ()
        runs = []
        for part in re.split(r"[,;+]", re.sub(r"(?i)\brows?\b", "", text)):
            found = re.fullmatch(r"\s*([1-9]\d{0,7})\s*(?:([-–:])\s*(\d{0,8}))?\s*", part)
            if not found or (found[3] and int(found[3]) < int(found[1])) or (found[2] == "-" and found[3] == "0"):
                raise self.fault(name, "Give rows as Excel numbers them, in a cell formatted as text: 7, 9-350 or 9-.")
            runs.append((int(found[1]) - 1, int(found[3]) - 1 if found[3] else END if found[2] else int(found[1]) - 1))
        if name != "Data rows" and any(last - first > 100 for first, last in runs):
            raise self.fault(name, "That is too many. The rows of figures belong under Data rows.")
        return tuple(sorted(runs))

    def columns(self, name: str, frame: Frame, others: Callable[[], list[int]] = list) -> Columns | None:
        """Those of the latest value that this table has. `others` gives the columns that "all" stands for."""
        for text in self.settings.texts(name):
            if (found := columns_named(text, frame)) is not None:
                if outside := [column for column in found if column > max(frame.sheet.grid.columns)]:
                    raise self.fault(name, f"{frame.name} has nothing in {names.columns_text(outside)}.")
                return found
            if text.casefold().startswith(ALL) and (among := others()):
                return tuple(among[one] for one in selected([frame.title(column) for column in among], text)) or None
        return None

    def roles(self, form: str, frame: Frame) -> dict[str, Columns]:
        found = {role: self.columns(f"{role} column", frame) for role in ROLES[form]}
        if form == names.MOVEMENTS and not any(found[role] for role in (names.QUANTITY, names.IN, names.OUT)):
            found[names.QUANTITY] = found[names.QUANTITY] or self.columns("Stock column", frame)
        for role, columns in found.items():
            if columns and len(columns) > 1 and role not in SHARED:
                raise self.fault(f"{role} column", "Name one column.")
            if columns and role != DATE and min(columns) < 0 and (role not in names.NAMING or max(columns) >= -2):
                raise self.fault(f"{role} column", "Name a column by its heading or its letter, as in column H.")
        return {role: columns for role, columns in found.items() if columns is not None}

    def filters(self, frame: Frame) -> tuple[Filter, ...]:
        """The latest for each column."""
        found: dict[int, str] = {}
        for text in self.settings.texts("Stock rows"):
            if ":" not in text:
                raise self.fault("Stock rows", "Give a column, a colon and the rows to keep, as in Version: Actual.")
            for part in re.split(rf"{re.escape(AND)}(?=[^|]*:)", text):
                for at in (at for at, letter in enumerate(part) if letter == ":"):
                    if columns := columns_named(part[:at].strip(), frame):
                        found.setdefault(columns[0], part[at + 1 :].strip())
                        break
        return tuple(Filter(*pair) for pair in found.items())

    def directions(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for text in self.settings.texts("Direction"):
            for part in re.split(rf"(?:{'|'.join(f'(?<= {way})' for way in _WAYS)}){re.escape(AND)}", text):
                subject, _, way = (piece.strip() for piece in part.rpartition(":"))
                if way.casefold() not in _WAYS:
                    raise self.fault("Direction", f"End it with one of {', '.join(_WAYS)}, as in 601: out.")
                is_whole = subject.casefold() in ("", names.ALL_ROWS, self.table.casefold())
                found.setdefault(names.ALL_ROWS if is_whole else subject.casefold(), way.casefold())
        return found

    def date_parts(self, columns: Columns) -> tuple[str, ...]:
        parts = tuple(" ".join(part.casefold().split()) for part in self.settings.text("Date parts").split("+"))
        if "Date parts" not in self or not columns:
            return ()
        if len(parts) != len(columns) or not {part.removeprefix("fiscal ") for part in parts} <= {*PARTS}:
            raise self.fault("Date parts", f"Give one for each Date column, joined by +: {', '.join(PARTS)}.")
        return parts

    def answers(self) -> dict[str, str]:
        when = stamp(self.settings.text("Report date"))
        if "Report date" in self and not (when and not when.order and (when.year or 1900 < (when.number or 0) < 2200)):
            raise self.fault("Report date", "Give a date such as 2025-01-31, or a year.")
        return {name: self.settings.text(name) for name in _ANSWERS if name in self}

    def with_geometry(self, layout: Layout, sheet: Sheet) -> Layout:
        """With whatever is stated of where the table stands."""
        if "Heading rows" in self:
            layout = replace(layout, heading_rows=self.rows("Heading rows"))
        start = layout.heading_rows[0][1] + 1 if layout.heading_rows else sheet.grid.rows[0]
        data_rows = self.rows("Data rows") if "Data rows" in self else layout.data_rows or ((start, END),)
        layout = replace(layout, data_rows=data_rows, group_rows=self.rows("Group rows") or layout.group_rows)
        for name, part in (("Fill down", "fill_down"), ("Column blocks", "blocks")):
            if name in self:
                if (columns := self.columns(name, sheet.frame(layout))) is None or min(columns, default=0) < 0:
                    raise self.fault(name, f"Name columns of {sheet.name} by heading or by letter, as in column H.")
                layout = replace(layout, **{part: columns})  # type: ignore[arg-type]
        return layout

    def layout(self, sheet: Sheet, form: str) -> Layout:
        """With nothing guessed. Unless it is said otherwise, the first row heads all the others."""
        first = sheet.grid.rows[next(iter(sheet.grid.first_rows(1)))]
        if "Data rows" in self and (rows := self.rows("Data rows")):
            first = int(max(sheet.filled_rows[sheet.filled_rows < rows[0][0]], default=-1))
        layout = self.with_geometry(Layout(form, ((first, first),) if first >= 0 else ()), sheet)
        frame = sheet.frame(layout)
        columns = {role: own for role, own in self.roles(form, frame).items() if own}
        if form == names.COUNT or (form == names.LEVELS and DATE not in columns):
            layout, columns = replace(layout, form=names.COUNT), {r: own for r, own in columns.items() if r != DATE}
        return replace(
            layout,
            columns=columns,
            filters=self.filters(frame),
            date_parts=self.date_parts(columns.get(DATE, ())),
            directions=self.directions() if form == names.MOVEMENTS else {},
            answers=self.answers(),
        )


def columns_named(text: str, frame: Frame) -> Columns | None:
    """None if the table has no such column."""
    if lettered := _LETTERS.fullmatch(text):
        first, last = sorted(column_number(letters) for letters in (lettered[1], lettered[2] or lettered[1]))
        return tuple(range(first, last + 1))
    if text.casefold() == "none":
        return ()
    titles = {column: frame.title(column) for column in frame.columns}
    exact = [column for column, title in titles.items() if text in (title, frame.heading(column))]
    others = [column for column, name in OTHER_COLUMNS.items() if name == text.casefold() and frame.may_have(column)]
    if exact or others:
        return ((exact or others)[0],)
    parts = [columns_named(part.strip(), frame) for part in text.split(" + ")] if " + " in text else [None]
    if all(parts):
        return tuple(dict.fromkeys(column for part in parts for column in part or ()))
    for spelling in (0, 1):
        if alike := [column for column in titles if key(text) and key(text) == keys(frame.heading(column))[spelling]]:
            return (alike[0],)
    earlier = _EARLIER_TITLES.get(key(text))
    if earlier == names.GROUPS and frame.may_have(names.BLOCKS):
        return (names.BLOCKS,)
    return (earlier,) if earlier and frame.may_have(earlier) else None

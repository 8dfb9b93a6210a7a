"""A frame and a layout together: the figures of its columns, and its records."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Labels, Mask
from xlsizer.files.cells import address, text_of
from xlsizer.files.column import Column
from xlsizer.files.numbers import mark_shown
from xlsizer.inputs.case import Source
from xlsizer.inputs.fields import MARKS
from xlsizer.inputs.notation.words import words
from xlsizer.inputs.schema import key
from xlsizer.inputs.tables.extent import HEADINGS, UNITS, Columns, columns_text
from xlsizer.inputs.tables.table import Sheet, figure_and_unit
from xlsizer.issues import Issue
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.stock_import import layout as names
from xlsizer.stock_import.layout import ALL, BLANK, LABEL, NAMING, SITE, UNIT, Layout, selected
from xlsizer.stock_import.read import periods
from xlsizer.stock_import.read.records import COLUMNS, Dimension, Records


class LayoutReader:
    def __init__(self, sheet: Sheet, layout: Layout, usual_mark: str = "") -> None:
        self.layout, self.frame, self.name = layout, sheet.frame(layout.extent), sheet.name
        if usual_mark:
            self.usual_mark = usual_mark

    @cached_property
    def usual_mark(self) -> str:
        """Return the decimal mark for a column whose own cells do not tell."""
        figures = self.layout.figures
        shown = mark_shown({cell for column in figures[:50] for cell in self.frame.cells(column)[:60]})
        return shown or self.frame.sheet.grid.decimal_mark

    def values(self, column: int) -> Floats:
        """Return a column's numbers, with NaN for any other cell."""
        return self.frame.numbers(column, MARKS.get(self.layout.answer("Decimal mark"), ""), self.usual_mark)

    def numbers(self, role: str, rows: Indices, *, blank: float | None = None, signed: bool = False) -> Floats:
        """Return the numbers of a role's columns in these rows.

        Raises InputError for each cell that is none, but for blanks where `blank` stands for them.
        """
        total, faults = np.zeros(len(rows)), []
        for column in self.layout.of(role):
            values = self.values(column)[rows]
            missing = np.isnan(values)
            if blank is not None and missing.any():
                blanks = self.frame.cells(column).blank()[rows]
                values[blanks], missing[blanks] = blank, False
            faults += self.frame.number_faults(role, column, rows[missing])
            if not signed:
                faults += self.frame.complaints(rows[values < 0], column, role, Message("cannot-be-negative"))
            total += values
        if faults:
            raise InputError(*faults)
        return total

    def _is_used(self) -> Mask:
        """Tell which rows have something in the named columns. With no named columns, all count as used."""
        blank = np.full(len(self.frame), bool(self.layout.named))
        for column in self.layout.named:
            if column >= 0 and column not in self.layout.fill_down and blank.any():
                blank &= self.frame.cells(column).blank()
        return ~blank

    @cached_property
    def rows(self) -> Indices:
        """Return the table's rows. A row with nothing in its named columns is passed over."""
        is_used = self._is_used()
        return self.frame.every_row if is_used.all() else np.flatnonzero(is_used)

    def records(self, columns: Columns, log: IssueLog, roles: Mapping[int, str] | None = None) -> Records:
        """Make one record for each row and each of these columns, whatever its cells hold.

        `roles` are those of the columns that name things, if they are not as the layout has them.
        """
        frame, layout = self.frame, self.layout
        if roles is None:
            roles = {column: role for role in reversed(NAMING) for column in layout.of(role)}
        rows = np.repeat(self.rows, len(columns)) if columns[1:] else self.rows
        spread = np.broadcast_to(np.array(columns, np.intp), (len(self.rows), len(columns))).reshape(-1)
        dimensions = [
            Dimension(column, frame.title(column), roles[column], frame.labels(column))
            for column in frame.columns
            if column in roles
        ]
        if len(rows) == len(frame) and len(columns) == 1:
            stock = self.values(columns[0])
        else:
            dimensions = [dimension.take(rows) for dimension in dimensions]
            stock = np.column_stack([self.values(column)[self.rows] for column in columns]).ravel()
        records = Records(frame, rows, spread, stock, dimensions, np.zeros(len(rows)))
        dimensions += list(self._virtual_dimensions(records, columns, roles))
        return periods.with_times(records, layout, log)

    def _virtual_dimensions(self, records: Records, columns: Columns, roles: Mapping[int, str]) -> Iterator[Dimension]:
        """Yield the labels that stand in no column: those in the headings, and units that follow the figures."""
        frame, is_across = self.frame, self.layout.is_across
        if (headings := periods.beside_periods(records) if is_across else _titles(records, columns)) is not None:
            yield Dimension(
                HEADINGS, frame.heading(HEADINGS), roles.get(HEADINGS, LABEL if is_across else COLUMNS), headings
            )
        if UNIT not in roles.values() and any(map(frame.has_units, columns[:20])):
            units = Column.joined(
                [frame.cells(column).mapped(lambda cell: figure_and_unit(cell)[1]) for column in columns]
            )
            in_order = np.tile(np.arange(len(columns)), len(self.rows)) * len(frame) + records.rows
            yield Dimension(UNITS, frame.heading(UNITS), UNIT, units.take(in_order).labels())

    def filtered(self, records: Records) -> Records:
        """Return the records that the setting Stock rows keeps."""
        for column, wanted in self.layout.filters:
            filtered_by = next((dimension for dimension in records.dimensions if dimension.column == column), None)
            if filtered_by is None and column in self.frame.columns:
                filtered_by = Dimension(column, self.frame.title(column), LABEL, self.frame.labels(column)).take(
                    records.rows
                )
            if filtered_by is None or not len(records):
                continue
            if not (chosen := selected(filtered_by.named(), wanted)):
                message = Message(
                    "stock-rows-not-found", wanted=wanted, heading=filtered_by.heading, labels=filtered_by.named()
                )
                self.frame.stop(message, (), column)
            records = records.keep(np.isin(filtered_by.labels.codes, chosen))
        return records

    def kept(self, columns: Columns, site: str, log: IssueLog) -> Records:
        """Return the records of the site that pass the filters.

        Raises InputError for any with no time or a broken label.
        """
        self._refuse_overlong_rows()
        records = self.filtered(self.records(columns, log))
        sites = records.dimension(SITE)
        if sites and key(site) not in ("", ALL):
            if "" in sites.labels.names and sites.size > 1:
                blank = (sites.labels.codes == sites.labels.names.index("")) & (records.held != 0)
                advice = Message("site-blank", column=columns_text([sites.column]))
                _raise(self.frame.faults(records.rows[blank], sites.column, lambda _: advice))
            records = records.keep(at_site(sites, site))
        if self.layout.form != names.MOVEMENTS or self.layout.is_across:
            records = records.keep(~self._is_void(records))
        elif self.layout.figures:
            records = self._without_empty_movements(records, log)
        faults = periods.missing_time_errors(records.keep(~self._is_opening_row(records)), self.layout)
        for dimension in records.dimensions:
            if (
                dimension.role in (names.ITEM, SITE)
                and dimension.column >= 0
                and any(map(_may_be_error, dimension.labels.names))
            ):
                faults += self.frame.errors(records.rows[~np.isnan(records.stock)], dimension.column, dimension.role)
        _raise(faults)
        return records

    def _without_empty_movements(self, records: Records, log: IssueLog) -> Records:
        """Drop the rows with no quantity that are titles or remarks, having no date, or that were begun at the end."""
        is_empty = np.isnan(records.stock)
        quantities = [
            column for role in (names.QUANTITY, names.IN, names.OUT, names.BALANCE) for column in self.layout.of(role)
        ]
        for column in quantities if is_empty.any() else ():
            is_empty &= self.frame.cells(column).blank()[records.rows]
        if not quantities or is_empty.all():
            return records
        is_begun = np.arange(len(records)) > np.flatnonzero(~is_empty)[-1]
        if (is_dated := is_begun & ~np.isnan(records.times)).any() and names.QUANTITY in self.layout:
            log.warn(self.name, Message("begun-rows-left-out", rows=records.sheet_rows(is_dated)))
        return records.keep(~(is_empty & np.isnan(records.times)) & ~(is_begun & (names.QUANTITY in self.layout)))

    def _is_opening_row(self, records: Records) -> Mask:
        """Tell which of a ledger's records have no date, and say somewhere that they are the opening stock."""
        is_opening: Mask = np.isnan(records.times) & (self.layout.form == names.MOVEMENTS and not self.layout.is_across)
        for index in np.flatnonzero(is_opening):
            cells = self.frame.sheet.row(int(self.frame.rows[records.rows[index]])).values()
            is_opening[index] = any(
                words(text_of(cell)).say("opening") or "b/f" in text_of(cell).lower() for cell in cells
            )
        return is_opening & (names.DATE_OUT not in self.layout and not is_opening.all())

    def _is_void(self, records: Records) -> Mask:
        """Tell which records have no time, and nothing where the figure belongs."""
        void: Mask = np.isnan(records.times) & np.isnan(records.stock)
        for column in np.unique(records.columns[void]).tolist():
            void &= (records.columns != column) | self.frame.cells(column).blank()[records.rows]
        return void

    def with_pallet_quantities(self, records: Records) -> Records:
        """Return the records with their pallet quantities, which are NaN where the cell is blank."""
        roles = [names.PER_PALLET] if names.PER_PALLET in self.layout else [names.TI, names.HI]
        if not all(role in self.layout for role in roles):
            return records
        figures = [self.numbers(role, records.rows, blank=np.nan) for role in roles]
        return replace(records, per_pallet=np.prod(figures, axis=0), per_pallet_column=self.layout.column(roles[0]))

    def _refuse_overlong_rows(self) -> None:
        """Refuse rows that have more fields than the headings.

        In a text file, a separator inside a number or a name shifts every field after it.
        """
        grid, headings = self.frame.sheet.grid, self.layout.heading_rows
        if not len(grid.widths) or not headings or headings[0][1] >= len(grid.widths):
            return
        width = max(grid.widths[row] for row in range(headings[0][0], headings[0][1] + 1))
        message = Message("line-has-extra-fields")
        for column in range(max(width, *(column + 1 for column in self.layout.named), 0), len(grid.columns))[:3]:
            _raise(self.frame.faults(np.flatnonzero(~self.frame.cells(column).blank()), column, lambda _: message))

    def is_counted(self, site: str = "") -> Mask:
        """Tell for each row number of the sheet whether that row passes the filters, and is at that site."""
        wanted = self._is_used()
        for column, text in self.layout.filters:
            if column in self.frame.columns:
                labels = self.frame.labels(column)
                wanted &= np.isin(labels.codes, selected([name or BLANK for name in labels.names], text))
        for column in self.layout.of(SITE) if key(site) not in ("", ALL) else ():
            if column in self.frame.columns:
                wanted &= at_site(Dimension(column, "", SITE, self.frame.labels(column)), site)
        is_counted = np.zeros(self.frame.sheet.rows.max(initial=0) + 1, bool)
        is_counted[self.frame.rows if wanted.all() else self.frame.rows[wanted]] = True
        return is_counted

    def site_names(self) -> list[str]:
        column = self.layout.column(SITE)
        return list(self.frame.labels(column).names if column in self.frame.columns else ())

    def source(self, table: str) -> Source:
        """Say which range was read, and which of its columns were used. A negative column is not on the sheet."""
        frame, layout = self.frame, self.layout
        rows = frame.rows[self.rows]
        columns = [column for column in frame.columns if frame.heading(column) or column in layout.named]
        edges = [column for column in columns if column >= 0] or [0]
        place = f"{self.name}, {address(int(rows.min()), edges[0])}:{address(int(rows.max()), edges[-1])}"
        roles = layout.roles
        used = [self._as_used(column, roles[column]) for column in columns if column in roles]
        ignored = [frame.heading(column) for column in columns if column not in roles and column >= 0]
        return Source(table, place, len(rows), used, ignored)

    def _as_used(self, column: int, role: str) -> str:
        title = self.frame.title(column)
        is_plain = len(self.layout.of(role)) > 1 or role == LABEL or title.partition(" (")[0] == role
        return title if is_plain else f"{role} (from {title})"


def at_site(sites: Dimension, wanted: str) -> Mask:
    labels = sites.labels.names
    codes = [code for code, name in enumerate(labels) if name.casefold() == wanted.casefold()]
    return np.isin(sites.labels.codes, codes or [code for code, name in enumerate(labels) if key(name) == key(wanted)])


def _titles(records: Records, columns: Columns) -> Labels | None:
    if len(columns) == 1:
        return None
    codes = np.tile(np.arange(len(columns)), len(records) // len(columns))
    return Labels(codes, [records.frame.title(column) for column in columns])


def _may_be_error(label: str) -> bool:
    return label[:1] in ("#", "")


def _raise(faults: list[Issue]) -> None:
    if faults:
        raise InputError(*faults)

"""The History table: long, or wide with a column for each item or for each date."""

import re
from collections.abc import Sequence

import numpy as np

from xlsizer.core.numerics import LARGEST, Floats, Indices, totals_by
from xlsizer.core.problem import History, Labels, Ledger
from xlsizer.errors import Fault
from xlsizer.inputs.cells import Cell, complaint, is_error, key, keys, text_of
from xlsizer.inputs.dates import dates, is_date
from xlsizer.inputs.items import divisor
from xlsizer.inputs.schema import PERIOD_HEADINGS
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.table import Table
from xlsizer.inputs.totals import adds_up, drop_total_rows, is_total, mentions_total
from xlsizer.wording import count, listing

_NOT_STOCK = re.compile(r"(?<![a-z])(?:value|price|cost|amount|average|avg|mean|capacity)(?![a-z])", re.I)
_IF_BLANK = "Type a number, or set Blank stock to zero if a blank means none."


class HistoryTable:
    """Read once; `history` then gives one site's stock under any settings.

    Every form is a block of rows by stock columns. Dates run along one side of it, and items may too.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self._by_date = "Date" not in table
        self._wide = self._by_date or "Stock" not in table
        self._stock: list[str | int] = list(self._wide_columns()) if self._wide else ["Stock"]
        table.tidy([*map(table.column, self._stock), *table.columns.values()])
        if not self._stock or not len(table):
            return
        label = next((name for name in ("Date", "Item", "Site") if name in table), None)
        drop_total_rows(table, self._stock, label)
        if not len(table):
            return
        if self._wide:
            self._drop_total_columns()
        self._labels = {name: table.labels(name) for name in ("Item", "Site", "Class") if name in table}
        self._times, self._calendar = self._read_dates()
        # Rows that agree in every column, used or not: two batches may well hold the same quantity.
        whole_rows = zip(*map(table.cells, table.headings or table.grid.columns), strict=True)
        self._fingerprints = np.fromiter(map(hash, whole_rows), np.int64, len(table))

    def _wide_columns(self) -> list[int]:
        table = self.table
        free = {column: cell for column, cell in table.headings.items() if column not in table.columns.values()}
        if self._by_date:
            columns = [column for column, cell in free.items() if is_date(cell) or is_error(cell)]
            for column, cell in free.items():
                if columns[0] < column < columns[-1] and column not in columns and not mentions_total(cell):
                    table.warn(f"the column {text_of(cell)!r} is not headed by a date, and is left out.")
            return columns
        columns = [
            column
            for column, cell in free.items()
            if keys(text_of(cell))[1] not in PERIOD_HEADINGS
            and (not np.isnan(table.values(column)).all() or any(map(is_error, table.cells(column))))
        ]
        if len(table) and (not columns or "Item" in table or any(_NOT_STOCK.search(table.title(c)) for c in columns)):
            table.table_fault(
                f"there is no Stock column among {listing(map(text_of, table.headings.values()), 12)}, and they do "
                'not read as one column for each item. Head it Stock, or name it with --column "Stock=HEADING".'
            )
            return []
        return columns

    def _drop_total_columns(self) -> None:
        table = self.table
        if not self._by_date and len(self._stock) > 1:
            values = {column: np.nan_to_num(table.values(column)) for column in self._stock}
            plain = [column for column in values if not mentions_total(table.title(column))]
            everything = sum((values[column] for column in plain), np.zeros(len(table)))
            since, totals = np.zeros(len(table)), []
            for column, stock in values.items():
                if column in plain:
                    # A sum is one by its figures alone, if there are enough of them to rule out chance.
                    is_sum = len(plain) > 2 and len(np.unique(stock)) > 3 and adds_up(2 * stock, everything)
                else:
                    is_sum = is_total(table.title(column)) or adds_up(stock, since) or adds_up(stock, everything)
                totals += [column] * is_sum
                since = 0 * since if is_sum else since + stock
            if totals and len(totals) < len(values):
                table.warn(
                    f"total columns are left out, so no stock counts twice: {listing(map(table.title, totals))}."
                )
                self._stock = [column for column in self._stock if column not in totals]
        elif sums := [text_of(cell) for cell in table.headings.values() if self._by_date and mentions_total(cell)]:
            table.warn(f"total columns are left out, so no stock counts twice: {listing(sums)}.")
        if not self._by_date:
            table.reading.notes.append(f"History has a column for each item: {listing(map(table.title, self._stock))}.")

    def _read_dates(self) -> tuple[Floats, bool]:
        """Each stock cell's time, as a block that broadcasts over rows and stock columns."""
        table = self.table
        cells: Sequence[Cell] = (
            [table.headings[table.column(c)] for c in self._stock] if self._by_date else table.use("Date")
        )
        found = dates(cells, table.reading.date_order)

        def fault(index: int, message: str) -> None:
            if self._by_date:
                table.fault(-1, self._stock[index], message)
            else:
                table.fault(index, "Date", message)

        for index in np.flatnonzero(np.isnan(found.times))[:5].tolist():
            fault(
                index, complaint("Date", cells[index], "Type a date such as 2024-01-31, and write all dates one way.")
            )
        if found.ambiguous is not None:
            advice = "Day and month cannot be told apart in any row: set Date order to day-first or month-first."
            fault(cells.index(found.ambiguous), complaint("Date", found.ambiguous, advice))
        if found.warning:
            table.warn(found.warning)
        return found.times.reshape((1, -1) if self._by_date else (-1, 1)), found.calendar

    def history(self, settings: Settings) -> History | None:
        """None if there is none, or a fault was recorded."""
        table = self.table
        if not self._stock or not len(table):
            return None
        blank = 0.0 if settings.text("Blank stock") == "zero" else None
        block = np.column_stack([table.numbers(c, blank=blank, signed=True, advice=_IF_BLANK) for c in self._stock])
        held = abs(block).sum(axis=1) > 0
        scale = settings.number("Stock multiplier") / divisor(table, "Units per pallet", settings, held)
        rows = self._rows_of_site(settings)
        if rows is None or table.reading.faults:
            return None
        stock = (block * scale[:, None])[rows].ravel()
        times = np.broadcast_to(self._times, block.shape)[rows].ravel()

        def spread(name: str) -> Labels | None:
            labels = self._labels.get(name)
            return labels and labels._replace(codes=np.repeat(labels.codes[rows], block.shape[1]))

        items = spread("Item")
        if self._wide and not self._by_date and block.shape[1] > 1:
            items = Labels(np.tile(np.arange(block.shape[1]), len(rows)), [table.title(c) for c in self._stock])
        elif self._by_date and items is None and "Site" not in table and len(rows) > 1:
            items = Labels(np.repeat(rows, block.shape[1]), [f"Row {table.row_number(row)}" for row in rows])
        self._check_repeats(rows)
        times, date = np.unique(self._snapshots(times, items, spread("Site")), return_inverse=True)
        totals = totals_by(date, stock)
        if abs(totals).max() > LARGEST:
            table.table_fault(f"the stock comes to {abs(totals).max():g}. Check the figures and Stock multiplier.")
        return History(totals, times, self._calendar, Ledger(date, stock, items, spread("Class")))

    def _rows_of_site(self, settings: Settings) -> Indices | None:
        table, wanted = self.table, settings.text("Site")
        everything = np.arange(len(table))
        if "Site" not in table:
            if wanted and key(wanted) != "all":
                message = f"Site is {wanted!r}, but the history has no Site column. Add one, or clear the setting."
                table.reading.faults.append(Fault(message, *settings.place("Site")))
            return everything
        codes, names = self._labels["Site"]
        if "" in names and len(names) > 1 and key(wanted) != "all":
            table.refuse(codes == names.index(""), "Site", lambda _: "Site is blank. Name the site in every row.")
        matches = [code for code, name in enumerate(names) if name.casefold() == wanted.casefold()]
        matches = matches or [code for code, name in enumerate(names) if key(name) == key(wanted)]
        if wanted and len(matches) == 1:
            return np.flatnonzero(codes == matches[0])
        if key(wanted) == "all" or (not wanted and len(names) == 1):
            self._check_sites_share_dates(codes)
            return everything
        advice = f"Set Site to one of {listing(sorted(names), 30)}; or to all, to pool them."
        if wanted:
            table.reading.faults.append(Fault(f"the history has no site {wanted!r}. {advice}", *settings.place("Site")))
        else:
            table.fault(-1, "Site", f"the history has {len(names):,} sites. {advice}")
        return None

    def _check_sites_share_dates(self, sites: Indices) -> None:
        if not self._by_date and sites.any():
            days, day = np.unique(np.floor(self._times.ravel()), return_inverse=True)
            present = np.bincount(np.unique(sites * len(days) + day) % len(days))
            if lacking := int((present <= sites.max()).sum()):
                self.table.warn(f"on {count(lacking, 'date')} some site has no rows, and counts as holding nothing.")

    def _check_repeats(self, rows: Indices) -> None:
        table = self.table
        if repeats := len(rows) - len(np.unique(self._fingerprints[rows])):
            table.warn(
                f"the history has {count(repeats, 'repeated row')}, identical to another. They are kept and summed."
            )
        if self._by_date:
            if repeats := self._times.size - len(np.unique(self._times)):
                table.warn(f"a date is repeated in {count(repeats, 'heading')}. Those columns are summed.")
        elif self._wide and "Site" not in table and len(np.unique(self._times[rows])) < len(rows):
            table.table_fault(
                "a date stands in several rows, so this is no table with a column for each item, yet it has no Stock "
                'column. Head the quantity Stock, or name it with --column "Stock=HEADING".'
            )

    def _snapshots(self, times: Floats, items: Labels | None, sites: Labels | None) -> Floats:
        """Times of day are dropped where they only show when each item was counted, and kept where they part counts."""
        days = np.floor(times)
        if not self._calendar or len(np.unique(days)) == len(np.unique(times)):
            return days if self._calendar else times
        holder = np.zeros(len(times)) + (items.codes if items else 0)
        holder = holder * len(sites.names) + sites.codes if sites else holder
        if len(np.unique(holder + 1j * days)) == len(np.unique(holder + 1j * times)):
            return days
        self.table.warn("some days have several times. Each time counts as a stock count of its own.")
        return times

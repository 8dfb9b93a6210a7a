"""One table of stock counts, taken through the roles and the checks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlsizer.core.problem import Labels
from xlsizer.inputs.cells.column import combined
from xlsizer.inputs.cells.words import PALLETS, unit_of
from xlsizer.inputs.checks import gaps, grain, levels
from xlsizer.inputs.checks.arithmetic import FEW
from xlsizer.inputs.checks.columns import StockColumns
from xlsizer.inputs.checks.measures import only_stock_rows, with_rows_chosen
from xlsizer.inputs.checks.sums import without_subtotals
from xlsizer.inputs.checks.units import units_of
from xlsizer.inputs.forms.pallets import pallet_quantities
from xlsizer.inputs.layout.table import Table
from xlsizer.inputs.periods import Periods
from xlsizer.inputs.records import Dimension, Records
from xlsizer.inputs.roles.declared import warn_of_near_misses
from xlsizer.inputs.roles.figures import name_pallet_quantity
from xlsizer.inputs.roles.labels import CLASS, ITEM, MEASURE, NOTE, OTHER, PALLET_ID, SITE, UNIT, label_roles
from xlsizer.inputs.settings import Settings

#: The heading of the dimension that a column for each item gives.
COLUMNS = "Column"


class Counts(NamedTuple):
    """Records that are not yet checked, with how they were read."""

    records: Records
    periods: Periods
    #: The table's columns that hold the stock.
    columns: list[int]
    #: Such as "kg", where the table says.
    unit: str

    @property
    def is_one_count(self) -> bool:
        return not self.periods.columns


def dimensions_of(table: Table, roles: dict[int, str]) -> list[Dimension]:
    dimensions = []
    for index, role in roles.items():
        if role in (ITEM, SITE, CLASS) and role in table:
            dimensions.append(Dimension(table.title(index), role, table.labels(role)))
        elif role != NOTE:
            dimensions.append(Dimension(table.title(index), role, table.cells(index).labels()))
    # A description tells nothing apart that its item's code does not.
    items = next((own.labels.codes for own in dimensions if own.role == ITEM and len(own.labels.names) > FEW), None)
    return [
        own for own in dimensions if own.role != OTHER or items is None or not np.array_equal(own.labels.codes, items)
    ]


def figure_columns(periods: Periods) -> tuple[dict[int, str], list[int]]:
    """The role of each column of labels, and the columns of figures that are left."""
    table, taken = periods.table, [*periods.columns, *periods.copies]
    roles = label_roles(table, taken)
    name_pallet_quantity(
        table,
        next(
            filter(
                None,
                (
                    unit_of(own.heading)
                    for own in table.fields
                    if own.heading and not table.words(table.fields.index(own)).say("per")
                ),
            ),
            "",
        ),
    )
    return roles, [index for index in table.unnamed() if index not in taken and index not in roles]


def read_counts(periods: Periods) -> Counts:
    table, form = periods.table, periods.table.reading.settings.text("Stock form")
    roles, candidates = figure_columns(periods)
    if form == levels.COUNT and periods.columns:
        periods = periods._replace(times=np.zeros(len(table)), calendar=False, columns=[])
    if not form and periods.columns and "Stock" not in table:
        levels.check_for_flows(table, candidates)
    pallet_ids = next((index for index, role in roles.items() if role == PALLET_ID), None)
    chooser = StockColumns(table, periods.times, candidates, pallet_ids)
    if pallet_ids is not None and not form and candidates:  # What the rows are comes before which column to take.
        levels.check_levels(_records(periods, roles, candidates[:1]), periods, candidates[:1])
    columns = chooser.chosen()
    records = _records(periods, roles, columns)
    if not form:
        levels.check_levels(records, periods, columns)
    for column in columns:
        table.used[column] = table.title(column) if len(columns) > 1 else _as_stock(table.heading(column))
    warn_of_near_misses(table)
    is_pallets = columns == [pallet_ids] or all(table.words(column).say(*PALLETS) for column in columns)
    units = set(units_of(records)) - {""} or {unit_of(table.heading(column)) for column in columns}
    return Counts(records, periods, columns, "pallet" if is_pallets else units.pop() if len(units) == 1 else "")


def _as_stock(heading: str) -> str:
    return "Stock" if heading.partition(" (")[0] in ("Stock", "") else f"Stock (from {heading})"


def _records(periods: Periods, roles: dict[int, str], columns: list[int]) -> Records:
    """A record for each row and column of stock. Several columns are items, unless the rows are."""
    table, rows = periods.table, np.arange(len(periods.table))
    is_tally = roles.get(columns[0]) == PALLET_ID
    dimensions = dimensions_of(
        table, {index: role for index, role in roles.items() if is_tally or index not in columns}
    )
    if is_tally:
        # A pallet that holds several items counts once, shared among them.
        pallet = combined(len(table), np.unique(periods.times, return_inverse=True)[1], table.cells(columns[0]).codes)
        stock = np.where(table.cells(columns[0]).blank(), np.nan, 1 / np.bincount(pallet)[pallet])
        return Records(table, rows, periods.times, stock, [own for own in dimensions if own.role != UNIT])
    if ITEM not in table and table.across:
        unnamed = [own for own in dimensions if own.role == OTHER and len(own.labels.names) > 1]
        dimensions = [own._replace(is_line=True) if unnamed and own is unnamed[-1] else own for own in dimensions]
    records = Records(table, rows, periods.times, table.values(columns[0]), dimensions, pallet_quantities(table))
    if len(columns) == 1:
        return records
    rows = np.repeat(rows, len(columns))
    names = Labels(np.tile(np.arange(len(columns)), len(table)), [table.title(column) for column in columns])
    return replace(
        records,
        rows=rows,
        times=periods.times[rows],
        stock=np.column_stack([table.values(column) for column in columns]).ravel(),
        dimensions=[*(own.take(rows) for own in dimensions), Dimension(COLUMNS, COLUMNS, names)],
        per_pallet=None if records.per_pallet is None else records.per_pallet[rows],
    )


def checked(counts: Counts, records: Records, settings: Settings) -> Records:
    """`records`, some of those of `counts`, with all that is not stock left out."""
    table = records.table
    records = with_rows_chosen(records)
    has_measures = any(own.role == MEASURE and len(own.labels.names) > 1 for own in records.dimensions)
    if has_measures:  # Only rows of one measure can be sums of each other.
        records = only_stock_rows(without_subtotals(records, by_line=False, by_figures=False))
    records = without_subtotals(records, by_line=table.across or (counts.is_one_count and len(counts.columns) == 1))
    records = only_stock_rows(records)
    several = records.dimension(COLUMNS)
    positions = (
        [counts.columns[[table.title(c) for c in counts.columns].index(name)] for name in several.labels.names]
        if several
        else counts.columns
    )
    columns = np.array(positions)[several.labels.codes] if several else np.full(len(records), positions[0])
    records = gaps.with_cells_read(records, columns, settings, is_count=counts.is_one_count)
    if counts.is_one_count:
        return records
    return grain.with_repeats_settled(grain.with_times_settled(records) if counts.periods.calendar else records)

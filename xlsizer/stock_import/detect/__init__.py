"""Guessing a Layout, in an explicit sequence of passes. Every word list and rule of thumb is in this package.

Each pass adds to the layout, and none guesses again what the planner has set. An ambiguity that affects the stock is
raised as a question. Its answer is one more setting, with which the passes get further the next time.
"""

from collections.abc import Callable
from typing import NamedTuple

from xlsizer.issues.errors import IssueLog
from xlsizer.stock_import.detect import dates, figures, form, items, labels, ledgers, rows, stock_column
from xlsizer.stock_import.detect.builder import LayoutBuilder, LeftOut
from xlsizer.stock_import.detect.outline import find_outline
from xlsizer.stock_import.layout import COUNT, ITEMS, LEVELS, MOVEMENTS, Layout
from xlsizer.stock_import.read.records import Records

Pass = Callable[[LayoutBuilder], None]

_COUNT_PASSES: tuple[Pass, ...] = (
    dates.name_dates,
    labels.find_roles,
    figures.name_pallet_quantity,
    form.check_for_flows,
    stock_column.name_stock,
    figures.name_sizes,
    form.check_running_balance,
    form.check_form_of_stock,
    rows.select_count_rows,
)
#: For each form of table, the passes that find its columns and the rows that count, in order.
PASSES: dict[str, tuple[Pass, ...]] = {
    LEVELS: _COUNT_PASSES,
    COUNT: _COUNT_PASSES,
    MOVEMENTS: (
        ledgers.name_stay_dates,
        dates.name_dates,
        labels.find_roles,
        ledgers.name_places,
        ledgers.leave_out_voided,
        ledgers.name_status,
        figures.name_pallet_quantity,
        ledgers.name_quantities,
        figures.name_sizes,
        ledgers.select_movement_rows,
    ),
    ITEMS: (
        items.name_figures,
        items.name_pallet_quantity_of_range,
        labels.find_roles,
        items.name_sizes_of_units,
        items.exclude_item_totals,
    ),
}


class Detection(NamedTuple):
    layout: Layout
    left_out: list[LeftOut]
    log: IssueLog
    #: The records that count, as far as the passes took them. It is None where no column gives stock.
    records: Records | None = None
    #: Whether rows that are the sums of others have been left out.
    is_sifted: bool = False


def detect_layout(builder: LayoutBuilder) -> Detection:
    """Find where the table stands, and then run the passes for its form."""
    find_outline(builder)
    for run_pass in PASSES[builder.layout.form] if len(builder.frame) else ():
        run_pass(builder)
    labels.name_labels(builder)
    figures.settle_decimal_mark(builder)
    return Detection(builder.layout, builder.left_out, builder.log, builder.kept, builder.is_sifted)

"""Guessing a Layout. Every word list and rule of thumb is here, and what the planner has set is never guessed again.

A doubt that would change the stock is raised as a question. Its answer is one more setting, with which the guess goes
further.
"""

from typing import NamedTuple

from xlsizer.inputs.reading import Remarks
from xlsizer.inputs.stock.guess import dates, figures, form, items, labels, movements, rows
from xlsizer.inputs.stock.guess.draft import Draft, LeftOut
from xlsizer.inputs.stock.guess.outline import find_outline
from xlsizer.inputs.stock.guess.stock_column import name_stock
from xlsizer.inputs.stock.layout import ITEMS, MOVEMENTS, Layout
from xlsizer.inputs.stock.read.records import Records


class Guess(NamedTuple):
    layout: Layout
    left_out: list[LeftOut]
    remarks: Remarks
    #: As far as the guess took them. None where no column gives stock.
    records: Records | None = None
    #: Whether rows that are the sums of others have been left out.
    is_sifted: bool = False


def guess(draft: Draft) -> Guess:
    find_outline(draft)
    records = None
    if len(draft.frame):
        if draft.layout.form == ITEMS:
            records = items.name_columns(draft)
        else:
            records = _movements(draft) if draft.layout.form == MOVEMENTS else _counts(draft)
    labels.name_labels(draft)
    figures.settle_decimal_mark(draft)
    return Guess(draft.layout, draft.left_out, draft.remarks, records, draft.is_sifted)


def _counts(draft: Draft) -> Records | None:
    dates.name_dates(draft)
    labels.find_roles(draft)
    figures.name_pallet_quantity(draft)
    form.check_for_flows(draft)
    if not (columns := name_stock(draft)):
        return None
    figures.name_unit(draft, columns)
    form.check_running_balance(draft, columns)
    records = draft.records(columns)
    form.check_form(draft, records)
    return rows.sifted_counts(draft, records)


def _movements(draft: Draft) -> Records | None:
    dates.name_dates(draft)
    labels.find_roles(draft)
    figures.name_pallet_quantity(draft)
    return movements.name_movements(draft)

"""Which columns give the time."""

import numpy as np

from xlsizer.errors import choice
from xlsizer.inputs.cells import Cell, text_of
from xlsizer.inputs.cells.column import combined
from xlsizer.inputs.cells.numbers import is_figure, number
from xlsizer.inputs.cells.stamps import is_label, stamp
from xlsizer.inputs.cells.words import TIME_UNITS
from xlsizer.inputs.layout.table import SUBHEADING, Table
from xlsizer.inputs.schema import MOVEMENTS

_ABOUT_TIME = (*TIME_UNITS, "date", "clock", "shift", "fiscal", "code", "name", "opening", "closing")
_NEVER_TIME = ("item", "lot", "note", "site", "measure", "document", "pallet_id")


def period_columns(table: Table) -> tuple[list[int], list[int]]:
    """The columns that together give each record's time, and the others that only repeat it."""
    named = table.named_by_user("Date")
    free = [index for index in table.unnamed() if index not in table.claimed_by_user(but="Date")]
    candidates = [index for index in free if index in named or _is_about_time(table, index)]
    within_day = [index for index in candidates if _is_time_of_day(table, index)]
    candidates = [index for index in candidates if index not in within_day]
    dates = [index for index in candidates if table.cells(index).share(_is_date) >= 0.5]
    parts = [index for index in candidates if index not in dates]
    if parts and not dates:
        parts += _unnamed_parts(table, parts, [index for index in free if index not in candidates])
    if named and (len(named) > 1 or named[0] not in parts):
        chosen = named
    elif not dates or named:
        chosen = parts
    else:
        chosen = _among_dates(table, dates, parts)
    if not chosen:
        return (within_day[:1], []) if within_day and len(table.fields) == 2 else ([], [])
    copies = [index for index in candidates if index not in chosen and _follows_from(table, index, chosen)]
    return [*chosen, *(index for index in within_day if index not in chosen)], copies


def _is_date(cell: Cell) -> bool:
    return (found := stamp(cell)) is not None and found.is_date


def _is_about_time(table: Table, index: int) -> bool:
    said, cells = table.words(index), table.cells(index)
    if table.kind.vocabulary.find(table.heading(index)) == "Date":
        return True
    if not cells.sample() or table.heading(index) == SUBHEADING:
        return False
    if said.only(*_ABOUT_TIME) and said.say(*TIME_UNITS, "date", "clock", "shift"):
        return True
    if said.say("date"):
        return cells.share(lambda cell: (found := stamp(cell)) and not found.is_bare) >= 0.9
    if said.say(*_NEVER_TIME):
        return False
    if said.say(*TIME_UNITS) and cells.share(is_label) >= 0.9:
        return True
    if said.say("name", "unit") and not said.say(*TIME_UNITS):
        return False
    return cells.share(_is_plainly_a_period) >= 0.7 or (not said.meanings and _are_year_and_month(table, index))


def _are_year_and_month(table: Table, index: int) -> bool:
    """Numbers such as 202401, which run on from month to month."""
    if table.cells(index).share(lambda cell: 199_000 < number(cell) < 210_000) < 1:
        return False
    values = table.values(index)
    years, months = np.divmod(np.unique(values[~np.isnan(values)]), 100)
    return len(years) > 2 and bool((months <= 12).all() and (np.diff(12 * years + months) == 1).all())


def _is_plainly_a_period(cell: Cell) -> bool:
    """With no heading to say so, P1 and D4 are as likely to be places."""
    if is_figure(cell):
        found = stamp(cell)
        return bool(found and found.is_date and found.number is None and 1990 < found.year < 2100)
    found = stamp(cell) if is_label(cell) else None
    return (
        found is not None
        and not found.rest
        and bool(found.month or found.year or text_of(cell)[0] == "Q" or text_of(cell)[:2].isalpha())
    )


def _is_time_of_day(table: Table, index: int) -> bool:
    said = table.words(index)
    return said.say("clock", "shift") and table.cells(index).share(lambda c: (s := stamp(c)) and any(s[:4])) < 0.5


def _unnamed_parts(table: Table, parts: list[int], others: list[int]) -> list[int]:
    """A column of years, under a heading that is not known, beside periods that have none."""
    if any(
        table.words(index).say("year") or table.cells(index).share(lambda c: (s := stamp(c)) and s.year)
        for index in parts
    ):
        return []
    for index in others:
        if not table.words(index).meanings and table.has_figures(index):
            years = np.unique(table.values(index))
            if years[0] >= 1990 and years[-1] <= 2100 and (np.diff(years) == 1).all() and len(years) < len(table) / 2:
                return [index]
    return []


def _follows_from(table: Table, index: int, columns: list[int]) -> bool:
    """Whether rows that agree in `columns` agree in this one too."""
    codes = combined(len(table), *(table.cells(column).codes for column in columns))
    return bool(combined(len(table), codes, table.cells(index).codes).max() == codes.max())


def _among_dates(table: Table, dates: list[int], parts: list[int]) -> list[int]:
    """An expiry or a receipt date gives way to a plain one. Columns that would group the rows differently are a
    question."""
    lesser = ("other_date",) if table.kind is MOVEMENTS else ("other_date", "in", "out", "document")

    def rank(index: int) -> tuple[bool, bool]:
        return table.words(index).say(*lesser), table.kind.vocabulary.find(table.heading(index)) != "Date"

    best, *others = sorted(dates, key=rank)
    rivals = [[index] for index in others if rank(index) == rank(best)]
    rivals = [
        rival for rival in rivals if not (_follows_from(table, rival[0], [best]) and _follows_from(table, best, rival))
    ]
    if parts and rank(best)[0]:
        return parts
    if not all(_follows_from(table, index, [best]) for index in parts):
        rivals.append(parts)
    if rivals:
        choices = []
        for columns in ([best], *rivals):
            name = " + ".join(map(table.title, columns))
            periods = combined(len(table), *(table.cells(column).codes for column in columns)).max() + 1
            choices.append(choice(f"{name} ({periods:,} different)", "Date column", name))
        table.stop("which column says when the stock was there?", choices, best)
    return [best]

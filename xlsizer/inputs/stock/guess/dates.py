"""Which columns give the time, and what part of it each holds."""

import numpy as np

from xlsizer.errors import choice
from xlsizer.inputs.cells import Cell, text_of
from xlsizer.inputs.cells.column import combined
from xlsizer.inputs.cells.numbers import is_figure, number
from xlsizer.inputs.cells.stamps import YEARS, Stamp, is_label, stamp
from xlsizer.inputs.cells.words import TIME_UNITS, Words, words
from xlsizer.inputs.stock.guess import spans
from xlsizer.inputs.stock.guess.draft import NOTE, Draft
from xlsizer.inputs.stock.layout import (
    ACROSS,
    BLOCKS,
    COUNT,
    DATE,
    GROUPS,
    LEVELS,
    MOVEMENTS,
    QUANTITY,
    ROW_ORDER,
    STOCK,
)

_ABOUT_TIME = (*TIME_UNITS, "date", "clock", "shift", "fiscal", "code", "name", "opening", "closing")
_NEVER_TIME = ("item", "lot", "note", "site", "measure", "document", "pallet_id")


def name_dates(draft: Draft) -> None:
    candidates = [column for column in draft.free() if _is_about_time(draft, column)]
    within_day = [column for column in candidates if _is_time_of_day(draft, column)]
    candidates = [column for column in candidates if column not in within_day]
    dates = [column for column in candidates if draft.cells(column).share(_is_date) >= 0.5]
    parts = [column for column in candidates if column not in dates]
    if draft.across and draft.layout.form != COUNT:
        _name_across(draft, parts)
    elif DATE not in draft.given:
        draft.name(DATE, _chosen(draft, dates, parts) or (within_day[:1] if len(draft.own) == 2 else ()))
    if chosen := [column for column in draft.layout.of(DATE) if column not in (ACROSS, ROW_ORDER)]:
        if DATE not in draft.given:
            draft.name(DATE, dict.fromkeys([*draft.layout.of(DATE), *within_day]))
        copies = [
            c for c in candidates + within_day if c not in draft.layout.of(DATE) and _follows_from(draft, c, chosen)
        ]
        draft.roles |= dict.fromkeys(copies, NOTE)
    _find_report_date(draft, has_date_columns=bool(candidates))
    if DATE not in draft.layout:
        draft.change(form=COUNT if draft.layout.form == LEVELS else draft.layout.form)
        return
    kinds = draft.stated.date_parts(draft.layout.of(DATE)) or tuple(_kind(draft, c) for c in draft.layout.of(DATE))
    draft.change(date_parts=kinds if set(kinds) != {"date"} else ())
    spans.leave_out_spans(draft)


def _chosen(draft: Draft, dates: list[int], parts: list[int]) -> list[int]:
    """A column that is only headed as a date gives way to one that holds dates."""
    telling = [column for column in parts if draft.cells(column).share(stamp) > 0.2 or draft.words(column).say("day")]
    if dates:
        return _among_dates(draft, dates, telling)
    return [*_unnamed_years(draft, telling), *telling] if telling else parts[:1]


def _name_across(draft: Draft, parts: list[int]) -> None:
    """Years may run down beside months across, or the other way round."""
    role = QUANTITY if draft.layout.form == MOVEMENTS else STOCK
    if draft.is_open(role):
        draft.name(role, draft.across)
    if DATE not in draft.given:
        tiers = [
            [stamp(cells.get(column, "")) or Stamp() for cells in draft.frame.bands[0]] for column in draft.across[:3]
        ]
        is_whole = all(
            any(one.year or one.number in YEARS for one in own)
            and any(any(one[1:5]) or (one.year and one.number) for one in own)
            for own in tiers
        )
        beside = [] if is_whole else [*parts, *_unnamed_years(draft, parts)]
        draft.name(DATE, [*(column for column in beside if draft.cells(column).share(stamp) > 0.5), ACROSS])


def _kind(draft: Draft, column: int) -> str:
    if column == ACROSS:
        return _kind_across(draft)
    if column < 0 or draft.cells(column).share(lambda cell: _is_date(cell) and not is_figure(cell)) > 0.9:
        return "date"
    said = draft.words(column)
    if said.say("shift", "clock") and _is_time_of_day(draft, column):
        return "shift" if said.say("shift") else "time"
    return f"{'fiscal ' * said.say('fiscal')}{_unit(said)}"


def _unit(said: Words) -> str:
    return next((unit for unit in ("day", "week", "month", "quarter", "period", "year") if said.say(unit)), "date")


def _kind_across(draft: Draft) -> str:
    """What the lowest row of periods counts. That matters where they are bare numbers."""
    band, corner = draft.frame.bands[0] if draft.frame.bands else [{}], min(draft.across, default=0) - 1
    said = words(text_of(band[-1].get(corner, "")))
    if said.only(*TIME_UNITS) and not draft.cells(corner).sample():
        return _unit(said)
    has_year = len(band) > 1 or len(draft.layout.of(DATE)) > 1
    return (
        "month"
        if has_year and max((number(band[-1].get(c, ""), ".") for c in draft.across), default=0) == 12
        else "date"
    )


def _is_date(cell: Cell) -> bool:
    return (found := stamp(cell)) is not None and found.is_date


def _is_about_time(draft: Draft, column: int) -> bool:
    said, cells = draft.words(column), draft.cells(column)
    if column == BLOCKS or not cells.sample():
        return False
    if column == GROUPS:
        return cells.share(lambda cell: _is_plainly_a_period(cell) or number(cell) in YEARS) >= 0.7
    if draft.synonym(column) == DATE or (said.only(*_ABOUT_TIME) and said.say(*TIME_UNITS, "date", "clock", "shift")):
        # In a list of stock, a date that few rows have is a remark.
        return said.say("clock") or len(cells) < 10 or cells.blank().mean() < 0.6
    if said.say("date"):
        return (
            cells.share(lambda cell: (found := stamp(cell)) and not found.is_bare) >= 0.9 and cells.blank().mean() < 0.6
        )
    if said.say(*_NEVER_TIME) and not (draft.layout.group_rows and column == draft.own[1]):
        return False
    if said.say(*TIME_UNITS) and cells.share(is_label) >= 0.9:
        return True
    if said.say("name", "unit") and not said.say(*TIME_UNITS):
        return False
    if not any(map(_is_plainly_a_period, cells.sample()[:6])):
        return not said.meanings and _are_year_and_month(draft, column)
    return cells.share(_is_plainly_a_period) >= 0.7 and cells.blank().mean() < 0.6


def _are_year_and_month(draft: Draft, column: int) -> bool:
    """Numbers such as 202401, which run on from month to month."""
    if not 199_000 < number(draft.cells(column).sample()[0]) < 210_000:
        return False
    values = draft.values(column)
    years, months = np.divmod(np.unique(values[~np.isnan(values)]), 100)
    return len(years) > 2 and bool((months <= 12).all() and (np.diff(12 * years + months) == 1).all())


def _is_plainly_a_period(cell: Cell) -> bool:
    """With no heading to say so, P1 and D4 are as likely to be places."""
    found = stamp(cell)
    if found is None or is_figure(cell):
        is_date = found and found.is_date and found.number is None and text_of(cell).isdecimal()
        return bool(found and is_date and 1990 < found.year < 2100)
    is_spelt_out = found.month or found.year or text_of(cell)[0] == "Q" or text_of(cell)[:2].isalpha()
    return is_label(cell) and not found.rest and bool(is_spelt_out)


def _is_time_of_day(draft: Draft, column: int) -> bool:
    has_dates = draft.cells(column).share(lambda cell: (found := stamp(cell)) and any(found[:4])) >= 0.5
    return draft.words(column).say("clock", "shift") and not has_dates


def _unnamed_years(draft: Draft, parts: list[int]) -> list[int]:
    """A column of years, under a heading that is not known, beside periods that have none."""
    for column in parts:
        if draft.words(column).say("year") or draft.cells(column).share(
            lambda c: (s := stamp(c)) and (s.year or s.number in YEARS)
        ):
            return []
    for column in draft.free():
        if column not in parts and not draft.words(column).meanings and draft.has_figures(column):
            years = np.unique(draft.values(column))
            is_repeated = len(years) < len(draft.frame) / 2 or bool(draft.across)
            if years[0] >= 1990 and years[-1] <= 2100 and (np.diff(years) == 1).all() and is_repeated:
                return [column]
    return []


def _periods(draft: Draft, columns: list[int]) -> int:
    return int(combined(len(draft.frame), *(draft.cells(column).codes for column in columns)).max()) + 1


def _follows_from(draft: Draft, column: int, columns: list[int]) -> bool:
    """Whether rows that agree in `columns` agree in this one too."""
    return _periods(draft, [*columns, column]) == _periods(draft, columns)


def _among_dates(draft: Draft, dates: list[int], parts: list[int]) -> list[int]:
    """An expiry or a receipt date gives way to a plain one. Columns that would group the rows differently are a
    question."""
    lesser = ("other_date",) if draft.layout.form == MOVEMENTS else ("other_date", "in", "out", "document")

    def rank(column: int) -> tuple[bool, bool]:
        return draft.words(column).say(*lesser), draft.synonym(column) != DATE

    best, *others = sorted(dates, key=rank)
    if parts and rank(best)[0]:
        return parts
    equals = [column for column in others if rank(column) == rank(best) and not rank(best)[0]]
    rivals = [[one] for one in equals if not (_follows_from(draft, one, [best]) and _follows_from(draft, best, [one]))]
    if not all(_follows_from(draft, column, [best]) for column in parts):
        rivals.append(parts)
    if rivals:
        names = {" + ".join(map(draft.title, columns)): _periods(draft, columns) for columns in ([best], *rivals)}
        choices = [
            choice(f"{name}, with {periods:,} different", "Date column", name) for name, periods in names.items()
        ]
        draft.ask("which column says when the stock was there?", choices, best)
    return [best]


def _find_report_date(draft: Draft, *, has_date_columns: bool) -> None:
    """From a title, or the name of the sheet or the file."""
    found = list(filter(None, map(_title_stamp, [*draft.titles, draft.sheet.name, draft.sheet.file])))
    if DATE not in draft.layout and not has_date_columns:
        day = next((one for one in found if one.year and one.month), None)
        draft.answer("Report date", f"{day.year}-{day.month:02}-{day.day or 1:02}" if day else "")
    elif DATE in draft.layout and (year := next((one.year for one in found if one.year), 0)):
        first = draft.layout.column(DATE)
        example = (
            draft.heading(draft.across[0])
            if first == ACROSS and draft.across
            else next(iter(draft.cells(first).sample()), "")
        )
        if len(draft.layout.of(DATE)) == 1 and (own := stamp(example)) and not own.year:
            draft.answer("Report date", str(year))


def _title_stamp(title: Cell) -> Stamp | None:
    """A date in a title or a file's name, unless it reads both ways or tells when the report was made."""
    if isinstance(title, str) and words(title).say("other_date"):
        return None
    found = stamp(title)
    if found and found.is_bare:
        return Stamp(int(found.number or 0)) if found.number in YEARS else None
    if found and found.year and not found.month and found.number in range(1, 13) and not found.counted:
        return found._replace(month=int(found.number or 0))
    return found if found and found.order != "either" else None

"""Which columns give the time, and which rows and columns only sum up several periods."""

import re

import numpy as np

from xlsizer.common.numerics import Floats, Mask, last_marked, totals_by
from xlsizer.common.phrasing import listing
from xlsizer.files.cells import Cell, text_of
from xlsizer.files.column import Column, combined
from xlsizer.files.numbers import is_figure, number
from xlsizer.inputs.notation.stamps import YEARS, Stamp, is_code, is_label, stamp
from xlsizer.inputs.notation.words import TIME_UNITS, Words, is_total, mentions_total, words
from xlsizer.inputs.tables.extent import ACROSS, BLOCKS, GROUPS, ROW_ORDER
from xlsizer.issues import choice
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.stock_import.detect.builder import NOTE, LayoutBuilder
from xlsizer.stock_import.detect.headings import is_value
from xlsizer.stock_import.layout import COUNT, DATE, LEVELS, MOVEMENTS, QUANTITY, STOCK
from xlsizer.stock_import.read.periods import stamped
from xlsizer.stock_import.read.records import Records


def leave_out_spans(builder: LayoutBuilder) -> None:
    """Leave out the columns and rows that sum up several periods."""
    columns = [column for column in builder.layout.of(DATE) if column not in (ACROSS, ROW_ORDER)]
    if columns:
        _leave_out_remarks(builder, columns)
        rows = builder.frame.rows[_summaries(builder, columns)]
        if not builder.layout.blocks and builder.leave_out_rows(rows, "a total"):
            builder.warn(Message("total-rows-left-out", count=len(rows), rows=(rows + 1).tolist()))
    are_all_dates = len(columns) == 1 and all(
        (parts := stamp(cell)) and parts.is_date for cell in builder.cells(columns[0]).values
    )
    if builder.layout.is_across or (columns and not are_all_dates):
        _leave_out_coarse(builder)


def _leave_out_remarks(builder: LayoutBuilder, columns: list[int]) -> None:
    """Exclude rows with no date and no figure, such as one of units under the headings."""
    rows = np.flatnonzero(np.all([builder.cells(column).blank() for column in columns], axis=0))
    for column in builder.columns if not builder.layout.blocks else ():
        rows = rows[~builder.cells(column).take(rows).where(is_value)] if len(rows) else rows
    builder.leave_out_rows(builder.frame.rows[rows], "a remark")


def _is_summary(cell: Cell) -> bool:
    if not isinstance(cell, str) or words(cell).only("stock", "month", "year"):
        return False
    return mentions_total(cell) or words(cell).only("total", "average", "min", "max", "stock", "month", "year")


def _summaries(builder: LayoutBuilder, columns: list[int]) -> Mask:
    """Find the summary rows. They say so where the date belongs, or have no date at all."""
    summary: Mask = np.any([builder.cells(column).where(_is_summary) for column in columns], axis=0)
    undated = np.all([builder.cells(column).blank() for column in columns], axis=0)
    # A date that is filled down reaches the total under the table too.
    maybe = undated.copy()
    maybe[-1:] |= bool({*builder.layout.fill_down, GROUPS} & {*columns})
    others = [column for column in builder.columns if column not in columns] if maybe.any() else []
    figures = [column for column in others if builder.has_figures(column)]
    apart = undated | summary
    for cells in (builder.cells(column) for column in others if column not in figures):
        apart |= cells.where(_is_summary)
        summary[maybe] |= cells.take(maybe).where(lambda c: _is_summary(c) and (is_total(c) or not words(c).unknown))
    for column in figures[:8] if len(builder.frame) > 2 else ():
        summary |= undated & _sums_rows_above(builder, columns, np.nan_to_num(builder.values(column)), apart)
    return summary


def _sums_rows_above(builder: LayoutBuilder, columns: list[int], figures: Floats, apart: Mask) -> Mask:
    """Return which rows are the sum of the dated rows above them: of all, of those of the last date, or since the last
    sum.
    """
    period = combined(len(figures), *(builder.cells(column).codes for column in columns))
    rows, dated = np.arange(len(figures)), np.where(apart, 0.0, figures)
    above, last = np.cumsum(dated), last_marked(~apart)
    previous = np.append(-1, np.maximum.accumulate(np.where(apart, rows, -1))[:-1])
    sums = above, totals_by(period, dated)[period[last]], above - np.append(above, 0)[previous]
    is_sum: Mask = np.any([np.isclose(figures, sum, rtol=1e-6) for sum in sums], axis=0) & (figures != 0)
    is_alone = rows - previous == 2  # One row that repeats the one above is a sum only among other sums.
    is_sum[is_alone] &= (is_sum & apart & ~is_alone).any()
    return is_sum


def _leave_out_coarse(builder: LayoutBuilder) -> None:
    """Exclude years among quarters, and years or quarters among months."""
    columns = builder.layout.of(STOCK) if builder.layout.is_across else ()
    records = builder.records(columns or (builder.columns[-1],))
    if not len(records):
        return
    stamps = stamped(records, builder.layout, IssueLog())
    grains = np.array([_grain(parts or Stamp()) for parts in stamps.stamps])[stamps.codes]
    if (coarse := grains < grains.max()).any():
        labels = dict.fromkeys(map(stamps.label, np.flatnonzero(coarse)[:500].tolist()))
        builder.leave_out(records, coarse, f"a span of several periods ({listing(labels, 3)})")


def _grain(parts: Stamp) -> int:
    return 2 if parts.month or parts.week or parts.day or parts.counted or not any(parts[:2]) else bool(parts.quarter)


def without_month_13(builder: LayoutBuilder, records: Records) -> Records:
    """Exclude a 13th month.

    Accounts often close the year in a period 13, which repeats December or sums the year up.
    """
    names = records.period_names
    parts = {
        time: re.fullmatch(r"(?:19|20)\d\d\D?(\d\d)|(\d\d)\D(?:19|20)\d\d", text_of(name))
        for time, name in names.items()
    }
    numbers = {time: int(match[1] or match[2]) for time, match in parts.items() if match}
    if max(numbers.values(), default=0) != 13:
        return records
    times, date = records.dates()
    totals = totals_by(date, records.held)
    lasts = [index for index, time in enumerate(times.tolist()) if numbers.get(time) == 13 and index]
    years = (totals[max(index - 12, 0) : index] for index in lasts)
    if lasts and all(
        np.isclose([y[-1], y.sum(), y.mean()], totals[index], rtol=1e-3).any()
        for index, y in zip(lasts, years, strict=True)
    ):
        return builder.leave_out(
            records, np.isin(date, lasts), f"a month 13 that stands for the year ({names[times[lasts[0]]]})"
        )
    if lasts:
        builder.doubt(Message("month-13-counted", period=names[times[lasts[0]]]), "Month 13 is a period")
    return records


_ABOUT_TIME = (*TIME_UNITS, "date", "clock", "shift", "fiscal", "code", "name", "opening", "closing")
_NEVER_TIME = ("item", "lot", "note", "site", "measure", "document", "pallet_id")


def name_dates(builder: LayoutBuilder) -> None:
    """Find the columns that give the time, and what part of it each holds. A table with none is one count."""
    candidates = [column for column in builder.free() if _is_about_time(builder, column)]
    within_day = [column for column in candidates if _is_time_of_day(builder, column)]
    candidates = [column for column in candidates if column not in within_day]
    _name_date_columns(builder, candidates, within_day)
    _absorb_other_time_columns(builder, candidates, within_day)
    _find_report_date(builder, has_date_columns=bool(candidates))
    if DATE not in builder.layout:
        builder.change(form=COUNT if builder.layout.form == LEVELS else builder.layout.form)
        return
    columns = builder.layout.of(DATE)
    kinds = builder.stated.date_parts(columns) or tuple(_kind(builder, column) for column in columns)
    builder.change(date_parts=kinds if set(kinds) != {"date"} else ())
    leave_out_spans(builder)


def _name_date_columns(builder: LayoutBuilder, candidates: list[int], within_day: list[int]) -> None:
    dates = [column for column in candidates if builder.cells(column).share(_is_date) >= 0.5]
    parts = [column for column in candidates if column not in dates]
    if builder.across and builder.layout.form != COUNT:
        _name_across(builder, parts)
    elif DATE not in builder.given:
        builder.name(DATE, _chosen(builder, dates, parts) or (within_day[:1] if len(builder.columns) == 2 else ()))


def _absorb_other_time_columns(builder: LayoutBuilder, candidates: list[int], within_day: list[int]) -> None:
    """Add the time of day to the date, and pass over the columns that only repeat the date."""
    chosen = [column for column in builder.layout.of(DATE) if column not in (ACROSS, ROW_ORDER)]
    if not chosen:
        return
    if DATE not in builder.given:
        builder.name(DATE, dict.fromkeys([*builder.layout.of(DATE), *within_day]))
    others = [column for column in candidates + within_day if column not in builder.layout.of(DATE)]
    builder.roles |= {column: NOTE for column in others if _follows_from(builder, column, chosen)}


def _chosen(builder: LayoutBuilder, dates: list[int], parts: list[int]) -> list[int]:
    """Choose the date columns. A column that is only headed as a date gives way to one that holds dates."""
    telling = [
        column for column in parts if builder.cells(column).share(stamp) > 0.2 or builder.words(column).say("day")
    ]
    if dates:
        return _among_dates(builder, dates, telling)
    return [*_unnamed_years(builder, telling), *telling] if telling else parts[:1]


def _name_across(builder: LayoutBuilder, parts: list[int]) -> None:
    """Name the periods that run across. Years may run down beside months across, or the other way round."""
    role = QUANTITY if builder.layout.form == MOVEMENTS else STOCK
    if builder.is_open(role):
        builder.name(role, builder.across)
    if DATE not in builder.given:
        beside = [*parts, *_unnamed_years(builder, parts)]
        builder.name(DATE, [*(column for column in beside if builder.cells(column).share(stamp) > 0.5), ACROSS])


def _kind(builder: LayoutBuilder, column: int) -> str:
    if column == ACROSS:
        return _kind_across(builder)
    if column < 0 or builder.cells(column).share(lambda cell: _is_date(cell) and not is_figure(cell)) > 0.9:
        return "date"
    wording = builder.words(column)
    if wording.say("shift", "clock") and _is_time_of_day(builder, column):
        return "shift" if wording.say("shift") else "time"
    return f"{'fiscal ' * wording.say('fiscal')}{_unit(wording)}"


def _unit(wording: Words) -> str:
    return next((unit for unit in ("day", "week", "month", "quarter", "period", "year") if wording.say(unit)), "date")


def _kind_across(builder: LayoutBuilder) -> str:
    """Return what the lowest row of periods counts. That matters where they are bare numbers."""
    band, corner = builder.frame.bands[0] if builder.frame.bands else [{}], min(builder.across, default=0) - 1
    wording = words(text_of(band[-1].get(corner, "")))
    if wording.only(*TIME_UNITS) and not builder.cells(corner).sample():
        return _unit(wording)
    has_year = len(band) > 1 or len(builder.layout.of(DATE)) > 1
    return (
        "month"
        if has_year and max((number(band[-1].get(c, ""), ".") for c in builder.across), default=0) == 12
        else "date"
    )


def _is_date(cell: Cell) -> bool:
    return (parts := stamp(cell)) is not None and parts.is_date


def _is_about_time(builder: LayoutBuilder, column: int) -> bool:
    heading, cells = builder.words(column), builder.cells(column)
    if column == BLOCKS or not cells.sample():
        return False
    if column == GROUPS:
        return cells.share(lambda cell: _is_plainly_a_period(cell) or number(cell) in YEARS) >= 0.7
    if builder.synonym(column) == DATE or (
        heading.only(*_ABOUT_TIME) and heading.say(*TIME_UNITS, "date", "clock", "shift")
    ):
        return heading.say("clock") or len(cells) < 10 or _is_mostly_filled(cells)
    if heading.say("date"):
        return cells.share(lambda cell: (parts := stamp(cell)) and not parts.is_bare) >= 0.9 and _is_mostly_filled(
            cells
        )
    return _cells_show_time(builder, column)


def _is_mostly_filled(cells: Column) -> bool:
    """In a list of stock, a date that few rows have is a remark."""
    return bool(cells.blank().mean() < 0.6)


def _cells_show_time(builder: LayoutBuilder, column: int) -> bool:
    """Tell whether a column gives the time although its heading does not say so."""
    heading, cells = builder.words(column), builder.cells(column)
    if (
        heading.say(*TIME_UNITS)
        and cells.share(lambda cell: _is_date(cell) and not is_figure(cell)) >= 0.9
        and not heading.say("lot", "other_date")
    ):
        return True
    if heading.say(*_NEVER_TIME) and not (builder.layout.group_rows and column == builder.columns[1]):
        return False
    if heading.say(*TIME_UNITS) and cells.share(is_label) >= 0.9:
        return True
    if _names_things(builder, column):
        return False
    if not any(map(_is_plainly_a_period, cells.sample()[:6])):
        return not heading.meanings and _are_year_and_month(builder, column)
    return cells.share(_is_plainly_a_period) >= 0.7 and _is_mostly_filled(cells)


def _names_things(builder: LayoutBuilder, column: int) -> bool:
    """Tell the items M4, M6 and Q1 from Q1, Q2, Q3, Q4: periods have one prefix, no gap, and no dates beside them."""
    if builder.cells(column).share(is_code) < 0.7:
        return builder.words(column).say("name", "unit") and not builder.words(column).say(*TIME_UNITS)
    codes = [re.split(r"(\d+)", cell.strip().upper()) for cell in builder.cells(column).values if is_code(cell)]
    numbers = sorted({int(code[1]) for code in codes})
    has_dates = any(
        builder.synonym(other) == DATE and builder.cells(other).share(_is_date) for other in builder.columns
    )
    is_a_run = numbers[-1] - numbers[0] < len(numbers) and (numbers[0] == 1 or len(numbers) > 5)
    return (
        len({code[0] for code in codes}) > 1 or not is_a_run or has_dates or builder.words(column).say("size", "name")
    )


def _are_year_and_month(builder: LayoutBuilder, column: int) -> bool:
    """Tell whether the numbers are such as 202401, and run on from month to month."""
    if not 199_000 < number(builder.cells(column).sample()[0]) < 210_000:
        return False
    values = builder.values(column)
    years, months = np.divmod(np.unique(values[~np.isnan(values)]), 100)
    return len(years) > 2 and bool((months <= 12).all() and (np.diff(12 * years + months) == 1).all())


def _is_plainly_a_period(cell: Cell) -> bool:
    """Tell whether a label can only be a period. With no heading to say so, P1 and D4 are as likely to be places."""
    parts = stamp(cell)
    if parts is None or is_figure(cell):
        is_date = parts and parts.is_date and parts.number is None and text_of(cell).isdecimal()
        return bool(parts and is_date and 1990 < parts.year < 2100)
    is_spelt_out = parts.month or parts.year or text_of(cell)[0] == "Q" or text_of(cell)[:2].isalpha()
    return is_label(cell) and not parts.rest and bool(is_spelt_out)


def _is_time_of_day(builder: LayoutBuilder, column: int) -> bool:
    has_dates = builder.cells(column).share(lambda cell: (parts := stamp(cell)) and any(parts[:4])) >= 0.5
    return builder.words(column).say("clock", "shift") and not has_dates


def _unnamed_years(builder: LayoutBuilder, parts: list[int]) -> list[int]:
    """Return a column of years, under a heading that is not known, beside periods that have none."""
    for column in parts:
        if builder.words(column).say("year") or builder.cells(column).share(
            lambda c: (s := stamp(c)) and (s.year or s.number in YEARS)
        ):
            return []
    for column in builder.free():
        if column not in parts and not builder.words(column).meanings and builder.has_figures(column):
            years = np.unique(builder.values(column))
            is_repeated = len(years) < len(builder.frame) / 2 or bool(builder.across)
            if years[0] >= 1990 and years[-1] <= 2100 and (np.diff(years) == 1).all() and is_repeated:
                return [column]
    return []


def _periods(builder: LayoutBuilder, columns: list[int]) -> int:
    return int(combined(len(builder.frame), *(builder.cells(column).codes for column in columns)).max()) + 1


def _follows_from(builder: LayoutBuilder, column: int, columns: list[int]) -> bool:
    """Tell whether rows that agree in `columns` agree in this one too."""
    return _periods(builder, [*columns, column]) == _periods(builder, columns)


def _among_dates(builder: LayoutBuilder, dates: list[int], parts: list[int]) -> list[int]:
    """Choose among several date columns.

    An expiry or a receipt date gives way to a plain one. Columns that would group the rows differently are a question.
    """
    lesser = ("other_date",) if builder.layout.form == MOVEMENTS else ("other_date", "in", "out", "document")

    def rank(column: int) -> tuple[bool, bool]:
        return builder.words(column).say(*lesser), builder.synonym(column) != DATE

    best, *others = sorted(dates, key=rank)
    if parts and rank(best)[0]:
        return parts
    equals = [column for column in others if rank(column) == rank(best) and not rank(best)[0]]
    rivals = [[equal] for equal in equals if not _follows_from(builder, equal, [best])]
    # Where Excel took only some cells for dates, it may have swapped their days and months.
    if 0 < builder.cells(best).share(lambda cell: isinstance(cell, str)) < 1:
        rivals = [[column] for column in others if not rank(column)[0]]
    if not all(_follows_from(builder, column, [best]) for column in parts):
        rivals.append(parts)
    if rivals:
        _ask_which_dates(builder, [[best], *rivals])
    return [best]


def _ask_which_dates(builder: LayoutBuilder, readings: list[list[int]]) -> None:
    names = {" + ".join(map(builder.title, columns)): _periods(builder, columns) for columns in readings}
    choices = [choice(f"{name}, with {periods:,} different", "Date column", name) for name, periods in names.items()]
    if builder.layout.form == LEVELS:
        choices.append(choice("None: the rows are one count", "Stock form", COUNT))
    builder.ask(Message("which-date-column"), choices, readings[0][0])


def _find_report_date(builder: LayoutBuilder, *, has_date_columns: bool) -> None:
    """Take the day of a count, or the year of periods that have none, from a title or the sheet's or file's name."""
    stamps = list(filter(None, map(_title_stamp, [*builder.titles, builder.sheet.name, builder.sheet.file])))
    if DATE not in builder.layout and not has_date_columns:
        day = next((parts for parts in stamps if parts.year and parts.month), None)
        builder.answer("Report date", f"{day.year}-{day.month:02}-{day.day or 1:02}" if day else "")
    elif len(builder.layout.of(DATE)) == 1 and (year := next((parts.year for parts in stamps if parts.year), 0)):
        builder.answer("Report date", str(year) if _periods_lack_year(builder) else "")


def _periods_lack_year(builder: LayoutBuilder) -> bool:
    column = builder.layout.column(DATE)
    is_across = column == ACROSS and builder.across
    example = stamp(builder.heading(builder.across[0]) if is_across else next(iter(builder.cells(column).sample()), ""))
    return example is not None and not example.year


def _title_stamp(title: Cell) -> Stamp | None:
    """Return a date in a title or a file's name, unless it reads both ways or tells when the report was made."""
    if isinstance(title, str) and words(title).say("other_date"):
        return None
    parts = stamp(title)
    if parts and parts.is_bare:
        return Stamp(int(parts.number or 0)) if parts.number in YEARS else None
    if parts and parts.year and not parts.month and parts.number in range(1, 13) and not parts.counted:
        return parts._replace(month=int(parts.number or 0))
    return parts if parts and parts.order != "either" else None

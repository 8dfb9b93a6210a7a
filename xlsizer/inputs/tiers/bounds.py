"""Where each tier starts and ends: from two columns or one, as figures or as "0-500", "up to 500" and "501+"."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from xlsizer.common.numerics import LARGEST
from xlsizer.files.cells import Cell, bad_cell_message, is_blank, is_error, text_of
from xlsizer.files.numbers import COMMA, POINT, is_ambiguous, is_figure, mark_shown, number
from xlsizer.inputs.notation.grammars import bad_number
from xlsizer.inputs.notation.quoted import SCALED, area_unit, cost_column
from xlsizer.inputs.notation.words import UNITS, folded, words
from xlsizer.inputs.tables.figures import SPACE, column_qualifier
from xlsizer.inputs.tables.typed import TypedTable
from xlsizer.issues import Issue, choice
from xlsizer.issues.messages import Message
from xlsizer.model.tariff import tier_errors

_FIGURE = r"(\d(?:[\d.,'’ ]*\d)?)"
_UPWARD = r"(?:and|or|&)? ?(?:above|over|more|up|upwards?|higher|beyond|plus|greater)"
_NO_LIMIT = (
    rf"(?:{_UPWARD}|no (?:upper )?limit|unlimited|none|inf(?:inity)?|thereafter|the rest|remain\w+|any|all|[∞+>\-–—])"
)
#: Each form by what its figures are.
_FORMS = {
    "range": rf"(?:from |von |de |over |above |> ?)?{_FIGURE} ?(?:[-–—~]|\.\.+|up to|to|through|bis|à|a|até) "
    rf"?{_FIGURE}",
    "end": rf"(?:up to(?: and including)?|upto|to|max\.?|first|bis|jusqu.à|hasta|até|<=|≤|[-–—~]) ?{_FIGURE}",
    "end, downward": rf"{_FIGURE} ?(?:or|and) (?:less|fewer|under|below)",
    "below": rf"(?:under|below|less than|fewer than|unter|<) ?{_FIGURE}",
    "start": rf"(?:over|above|more than|beyond|from|ab|über|plus de|más de|mais de|>=?|≥) ?{_FIGURE}",
    "start, upward": rf"{_FIGURE} ?(?:to|[-–—~])? ?{_NO_LIMIT}",
    "next": rf"next {_FIGURE}",
}
_BY_AGE = re.compile(
    r"\b(?:age|aged|ageing|aging|dwell|stay|duration|lagerdauer|duree)\b|"
    r"(?<!per )(?<!/)\b(?:days?|weeks|months|tage|wochen|jours|dias)\b(?!.*\b(?:pallets|average|end)\b)"
)
#: Tiers typed 0-300, 301-800 step by one; those typed 300.01 by a cent.
_STEPS = (1, 0.1, 0.01, 0.001)


class TierBounds(NamedTuple):
    row: int
    start: float
    end: float


class _Limits(NamedTuple):
    """What one row says, as cells. A blank is left to its neighbours."""

    start: Cell = ""
    end: Cell = ""
    #: Whether the end is not itself in the tier; whether it counts from the last tier's end.
    is_open: bool = False
    is_width: bool = False


def name_bound_columns(table: TypedTable) -> None:
    """Find the tiers' limits in a column with some other heading, such as Pallets, if there is no From or To."""
    if "From" in table or "To" in table:
        return
    for column in table.unnamed():
        if name := _limits_in_words(table, column):
            table.named[name] = column
            return
    candidates = [
        column for column in table.unnamed() if table.has_figures(column) and not cost_column(table.heading(column))
    ]
    if not candidates:
        return
    column, title = candidates[-1], table.title(candidates[-1])
    if not _is_first(table.cells(column)[0]) or (table.values(column)[1:2] == 2).any():
        choices = [
            choice("Each tier ends there", "To column", title),
            choice("Each tier starts there", "From column", title),
        ]
        table.stop(Message("tier-limits-unnamed", title=title), choices, column)
    table.named["From"] = column


def _limits_in_words(table: TypedTable, column: int) -> str:
    """Return "From" or "To" for a column of limits such as "up to 500", and otherwise nothing."""
    cells = [cell for cell in table.cells(column) if not is_blank(cell)]
    if not any(map(_in_words, cells)) or not all(_in_words(cell) or is_figure(cell) for cell in cells):
        return ""
    has_starts = all(is_figure(cell) or not (limits := _in_words(cell)) or limits.start != "" for cell in cells)
    return "From" if has_starts and _is_first(cells[0]) else "To"


def _is_first(cell: Cell) -> bool:
    limits = _in_words(cell)
    return number(limits.start if limits else cell, POINT) in (0, 1)


def area_unit_of_bounds(table: TypedTable) -> str:
    """Return the unit of floor area in which the limits are given, if they are."""
    texts = (
        text_of(cell) for name in ("From", "To") if name in table for cell in (table.heading(name), *table.cells(name))
    )
    return next(filter(None, map(area_unit, texts)), "")


def _in_words(cell: Cell) -> _Limits | None:
    if not isinstance(cell, str) or (is_figure(cell) and not cell.strip().endswith("-")):
        return None
    text = " ".join(_without_unit(text_of(cell)).split())
    if re.fullmatch(_NO_LIMIT, text, re.I):
        return _Limits(end=math.inf)
    for form, pattern in _FORMS.items():
        if match := re.fullmatch(pattern, text, re.I):
            if form == "range":
                return _Limits(match[1], match[2])
            if form in ("start", "start, upward"):
                return _Limits(match[1])
            return _Limits("", match[1], is_open=form == "below", is_width=form == "next")
    return None


def _without_unit(text: str) -> str:
    text = re.sub(r"(?i)\s*(?:sq\w*[. ]*(?:ft|feet|foot|m\w*)\.?|m[²2]|ft[²2])", " ", text)
    return re.sub(
        r"[^\W\d_]{3,}",
        lambda word: " " if words(word[0]).say(*UNITS) or word[0].lower() in ("spaces", "slots") else word[0],
        text,
    )


def _cell_limits(name: str, cell: Cell) -> _Limits:
    """Return the limits that a cell of the column From or To gives."""
    limits = _in_words(cell)
    figure = _without_unit(cell).strip() if isinstance(cell, str) else cell
    if name == "From":
        return _Limits(0.0) if re.fullmatch("[-–—]", text_of(cell)) else limits or _Limits(start=figure)
    is_huge = isinstance(cell, float) and cell > LARGEST
    if is_huge or re.fullmatch(_NO_LIMIT, text_of(cell), re.I):
        return _Limits(end=math.inf)
    if limits and limits.end == "":
        return limits._replace(end=math.inf)
    return limits or _Limits(end=figure)


def _row_limits(table: TypedTable, row: int) -> _Limits:
    first, second = (
        _cell_limits(name, cell) if name in table and not is_blank(cell := table.use(name)[row]) else _Limits()
        for name in ("From", "To")
    )
    if "" not in (first.start, second.start) and _digits(first.start) != _digits(second.start):
        table.fault(row, "To", bad_cell_message("To", table.cells("To")[row], Message("from-and-to-disagree")))
    return (first if second.end == "" else second)._replace(start=second.start if first.start == "" else first.start)


def _digits(cell: Cell) -> str:
    return re.sub(r"\D", "", text_of(cell))


def read_tier_bounds(table: TypedTable) -> list[TierBounds]:
    """Read where each tier starts and ends, in rising order. Return none if a limit is reported as an error."""
    names = [name for name in ("From", "To") if name in table]
    if not names:
        if len(table) > 1:
            table.stop(Message("no-tier-limits", table=table.kind.name))
        return [TierBounds(0, 0.0, math.inf)]
    for name in names:
        if SCALED.search(table.heading(name)):
            table.stop(Message("tier-limits-scaled", heading=table.heading(name), name=name), (), name)
        _check_counts_space(table, name)
    rows = _typed_limits(table)
    mark = _mark(table, rows)
    if errors := list(_limit_errors(table, rows, mark)):
        table.reading.faults += errors
        return []
    tiers = _joined(rows, mark)
    for tier in tiers:
        if (typed := number(rows[tier.row].start, mark)) - tier.start > 1e-9:
            table.reading.note("", Message("tier-start-adjusted", table=table.kind.name, typed=typed, start=tier.start))
    return tiers


def _typed_limits(table: TypedTable) -> list[_Limits]:
    rows = [_row_limits(table, row) for row in range(len(table))]
    if table.reading.decimal_mark:
        return rows
    starts, ends = _in_own_notation([row.start for row in rows]), _in_own_notation([row.end for row in rows])
    return [row._replace(start=start, end=end) for row, start, end in zip(rows, starts, ends, strict=True)]


def _column(table: TypedTable, wanted: str) -> str:
    return wanted if wanted in table else "From" if "From" in table else "To"


def _in_own_notation(cells: list[Cell]) -> list[Cell]:
    """Return the cells as numbers, where the column itself shows its decimal mark.

    The column beside it may have another.
    """
    if not (mark := mark_shown(cells)):
        return cells
    values = [number(cell, mark) for cell in cells]
    if any(math.isnan(value) and cell not in ("", math.inf) for cell, value in zip(cells, values, strict=True)):
        return cells
    return [cell if math.isnan(value) else value for cell, value in zip(cells, values, strict=True)]


def _mark(table: TypedTable, rows: list[_Limits]) -> str:
    """Return the decimal mark of the limits. In "501-1,000", only one reading of the comma lets the tiers join."""
    cells = [cell for row in rows for cell in row[:2]]
    if mark := table.reading.decimal_mark or mark_shown(cells):
        return mark
    if any(map(is_ambiguous, cells)):
        fitting = [mark for mark in (POINT, COMMA) if _fits(rows, mark)]
        if len(fitting) == 1:
            return fitting[0]
    return table.mark


def _fits(rows: list[_Limits], mark: str) -> bool:
    if any(cell not in ("", math.inf) and math.isnan(number(cell, mark)) for row in rows for cell in row[:2]):
        return False
    tiers = _joined(rows, mark)
    is_in_order = [band.row for band in tiers] == sorted(band.row for band in tiers)
    return is_in_order and not tier_errors([(start, end) for _, start, end in tiers])


def _limit_errors(table: TypedTable, rows: list[_Limits], mark: str) -> Iterator[Issue]:
    for row, limits in enumerate(rows):
        if limits == _Limits() and len(rows) > 1 and ("From" in table or row + 1 < len(rows)):
            yield bad_number(_column(table, "From"), "", table.place(row, _column(table, "From")))
        for name, cell in (("From", limits.start), ("To", limits.end)):
            if cell in ("", math.inf) or (value := number(cell, mark)) >= 0:
                continue
            place = table.place(row, _column(table, name))
            issue = (
                Issue(Message("negative-figure", name=name, value=value), place)
                if value < 0
                else bad_number(name, cell, place)
            )
            if name == "To" and math.isnan(value) and not is_error(cell):
                issue = issue._replace(content=Message("bad-tier-end", message=issue.content))
            yield issue


def _joined(rows: list[_Limits], mark: str) -> list[TierBounds]:
    def value(cell: Cell, blank: float) -> float:
        return blank if cell == "" else math.inf if cell == math.inf else number(cell, mark)

    order = list(range(len(rows)))
    if not any(row.is_width for row in rows):
        # A tier that gives only its end stands just before one that starts there.
        order.sort(
            key=lambda index: (value(rows[index].start, value(rows[index].end, math.inf)), rows[index].start != "")
        )
    tiers: list[TierBounds] = []
    for row, following in zip(order, [*order[1:], None], strict=True):
        limits, reached = rows[row], tiers[-1].end if tiers else 0.0
        start = value(limits.start, reached)
        is_next = any(
            math.isclose(start - reached, step, rel_tol=1e-6) and (reached.is_integer() or step < 1) for step in _STEPS
        )
        if is_next or math.isclose(start, reached, rel_tol=1e-12):
            start = reached
        end = value(limits.end, math.inf if following is None else value(rows[following].start, math.inf))
        if limits.is_width:
            end += start
        elif limits.is_open and end.is_integer():
            end -= 1
        tiers.append(TierBounds(row, start, end))
    return tiers


def _check_counts_space(table: TypedTable, name: str) -> None:
    """Refuse bands of anything but space, such as the days that a pallet has been stored."""
    heading = table.heading(name)
    if _BY_AGE.search(folded(heading)):
        table.stop(Message("bands-by-age", heading=heading), (), name)
    if re.search(r"[(\[]", heading) and not re.search(r"(?i)\bper\b|/", heading):
        column_qualifier(table, name, SPACE)

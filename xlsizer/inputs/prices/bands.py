"""Where each tier starts and ends: from two columns or one, as figures or as "0-500", "up to 500" and "501+"."""

import math
import re
from typing import NamedTuple

from xlsizer.core.numerics import LARGEST
from xlsizer.core.tariff import misfits
from xlsizer.errors import Fault, choice
from xlsizer.inputs.cells import Cell, complaint, is_blank, text_of
from xlsizer.inputs.cells.numbers import COMMA, POINT, is_ambiguous, is_figure, mark_shown, number, number_advice
from xlsizer.inputs.cells.quoted import SCALED, area_unit, cost_column
from xlsizer.inputs.cells.words import UNITS, words
from xlsizer.inputs.settings import mark_choices
from xlsizer.inputs.tables.table import Table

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
#: Tiers typed 0-300, 301-800 step by one; those typed 300.01 by a cent.
_STEPS = (1, 0.1, 0.01, 0.001)


class Band(NamedTuple):
    row: int
    start: float
    end: float


class _Said(NamedTuple):
    """What one row says, as cells. A blank is left to its neighbours."""

    start: Cell = ""
    end: Cell = ""
    #: Whether the end is not itself in the tier; whether it counts from the last tier's end.
    is_open: bool = False
    is_width: bool = False


def name_bands(table: Table) -> None:
    """A column with some other heading, such as Pallets, may hold the limits."""
    if "From" in table or "To" in table:
        return
    for index in table.unnamed():
        cells = [cell for cell in table.cells(index) if not is_blank(cell)]
        if any(map(_in_words, cells)) and all(_in_words(cell) or is_figure(cell) for cell in cells):
            starts_only = all(is_figure(cell) or not (said := _in_words(cell)) or said.start != "" for cell in cells)
            table.columns["From" if starts_only and _is_first(cells[0]) else "To"] = index
            return
    figures = [i for i in table.unnamed() if table.has_figures(i) and not cost_column(table.heading(i))]
    if figures and _is_first(table.cells(figures[-1])[0]) and not (table.values(figures[-1])[1:2] == 2).any():
        table.columns["From"] = figures[-1]
    elif figures:
        title = table.title(figures[-1])
        choices = [
            choice(f"Each tier {verb} there", f"{n} column", title) for verb, n in (("ends", "To"), ("starts", "From"))
        ]
        table.stop(f"there is no From or To column. What is {title}?", choices, figures[-1])


def _is_first(cell: Cell) -> bool:
    said = _in_words(cell)
    return number(said.start if said else cell, POINT) in (0, 1)


def band_area(table: Table) -> str:
    """The unit of floor area in which the limits are given, if they are."""
    texts = (
        text_of(cell) for name in ("From", "To") if name in table for cell in (table.heading(name), *table.cells(name))
    )
    return next(filter(None, map(area_unit, texts)), "")


def _in_words(cell: Cell) -> _Said | None:
    if not isinstance(cell, str) or (is_figure(cell) and not cell.strip().endswith("-")):
        return None
    text = " ".join(_without_unit(text_of(cell)).split())
    if re.fullmatch(_NO_LIMIT, text, re.I):
        return _Said(end=math.inf)
    for form, pattern in _FORMS.items():
        if found := re.fullmatch(pattern, text, re.I):
            if form == "range":
                return _Said(found[1], found[2])
            if form in ("start", "start, upward"):
                return _Said(found[1])
            return _Said("", found[1], is_open=form == "below", is_width=form == "next")
    return None


def _without_unit(text: str) -> str:
    text = re.sub(r"(?i)\s*(?:sq\w*[. ]*(?:ft|feet|foot|m\w*)\.?|m[²2]|ft[²2])", " ", text)
    return re.sub(
        r"[^\W\d_]{3,}",
        lambda word: " " if words(word[0]).say(*UNITS) or word[0].lower() in ("spaces", "slots") else word[0],
        text,
    )


def _cell_says(name: str, cell: Cell) -> _Said:
    """In the column From, or To."""
    said = _in_words(cell)
    figure = _without_unit(cell).strip() if isinstance(cell, str) else cell
    if name == "From":
        return _Said(0.0) if re.fullmatch("[-–—]", text_of(cell)) else said or _Said(start=figure)
    is_huge = isinstance(cell, float) and cell > LARGEST
    if is_huge or re.fullmatch(_NO_LIMIT, text_of(cell), re.I):
        return _Said(end=math.inf)
    if said and said.end == "":
        return said._replace(end=math.inf)
    return said or _Said(end=figure)


def _said(table: Table, row: int) -> _Said:
    first, second = (
        _cell_says(name, cell) if name in table and not is_blank(cell := table.use(name)[row]) else _Said()
        for name in ("From", "To")
    )
    if "" not in (first.start, second.start) and _digits(first.start) != _digits(second.start):
        table.fault(row, "To", complaint("To", table.cells("To")[row], "From says otherwise. Make them agree."))
    return (first if second.end == "" else second)._replace(start=second.start if first.start == "" else first.start)


def _digits(cell: Cell) -> str:
    return re.sub(r"\D", "", text_of(cell))


def bands(table: Table) -> list[Band]:
    """Sorted and contiguous, unless a fault was recorded."""
    if "From" not in table and "To" not in table:
        if len(table) > 1:
            table.stop(f"{table.kind.name} has no From or To column. Add one, to say where each tier starts or ends.")
        return [Band(0, 0.0, math.inf)]
    for name in (name for name in ("From", "To") if name in table and SCALED.search(table.heading(name))):
        table.stop(f"{table.heading(name)!r} is not in ones. Type its figures in full, and head it {name}.", (), name)
    rows = [_said(table, row) for row in range(len(table))]
    if not table.reading.decimal_mark:
        starts, ends = (_in_own_notation([said[side] for said in rows]) for side in (0, 1))
        rows = [said._replace(start=start, end=end) for said, start, end in zip(rows, starts, ends, strict=True)]
    mark = _mark(table, rows)
    if _refused(table, rows, mark):
        return []
    found = _joined(rows, mark)
    for rank, column, message in misfits([(start, end) for _, start, end in found]):
        table.fault(found[rank].row, _column(table, column), message)
    for band in found:
        if (typed := number(rows[band.row].start, mark)) - band.start > 1e-9:
            table.reading.notes.append(f"{table.kind.name}: From {typed:g} is read as just above {band.start:g}.")
    return found


def _column(table: Table, wanted: str) -> str:
    return wanted if wanted in table else "From" if "From" in table else "To"


def _in_own_notation(cells: list[Cell]) -> list[Cell]:
    """As numbers, where the column itself shows its decimal mark. The column beside it may have another."""
    if not (mark := mark_shown(cells)):
        return cells
    values = [number(cell, mark) for cell in cells]
    if any(math.isnan(value) and cell not in ("", math.inf) for cell, value in zip(cells, values, strict=True)):
        return cells
    return [cell if math.isnan(value) else value for cell, value in zip(cells, values, strict=True)]


def _mark(table: Table, rows: list[_Said]) -> str:
    """In "501-1,000", only one reading of the comma lets the tiers join."""
    cells = [cell for said in rows for cell in said[:2]]
    if mark := table.reading.decimal_mark or mark_shown(cells):
        return mark
    if any(map(is_ambiguous, cells)):
        fitting = [mark for mark in (POINT, COMMA) if _fits(rows, mark)]
        if len(fitting) == 1:
            return fitting[0]
    return table.mark


def _fits(rows: list[_Said], mark: str) -> bool:
    if any(cell not in ("", math.inf) and math.isnan(number(cell, mark)) for said in rows for cell in said[:2]):
        return False
    found = _joined(rows, mark)
    is_in_order = [band.row for band in found] == sorted(band.row for band in found)
    return is_in_order and not misfits([(start, end) for _, start, end in found])


def _refused(table: Table, rows: list[_Said], mark: str) -> bool:
    known = len(table.reading.faults)
    for row, said in enumerate(rows):
        if said == _Said() and (len(rows) > 1 and ("From" in table or row + 1 < len(rows))):
            table.fault(row, _column(table, "From"), complaint(_column(table, "From"), "", number_advice("")))
        for name, cell in (("From", said.start), ("To", said.end)):
            if cell in ("", math.inf) or (value := number(cell, mark)) >= 0:
                continue
            advice = number_advice(cell) + (" For no limit, leave it blank." if name == "To" else "")
            message = f"{name} is {value:g}. It cannot be negative: correct it." if value < 0 else ""
            choices = mark_choices(cell) if is_ambiguous(cell) else ()
            place = table.place(row, _column(table, name))
            table.reading.faults.append(Fault(message or complaint(name, cell, advice), *place, choices))
    return len(table.reading.faults) > known


def _joined(rows: list[_Said], mark: str) -> list[Band]:
    def value(cell: Cell, blank: float) -> float:
        return blank if cell == "" else math.inf if cell == math.inf else number(cell, mark)

    order = list(range(len(rows)))
    if not any(said.is_width for said in rows):
        # A tier that gives only its end stands just before one that starts there.
        order.sort(key=lambda at: (value(rows[at].start, value(rows[at].end, math.inf)), rows[at].start != ""))
    found: list[Band] = []
    for row, following in zip(order, [*order[1:], None], strict=True):
        said, reached = rows[row], found[-1].end if found else 0.0
        start = value(said.start, reached)
        is_next = any(
            math.isclose(start - reached, step, rel_tol=1e-6) and (reached.is_integer() or step < 1) for step in _STEPS
        )
        if is_next or math.isclose(start, reached, rel_tol=1e-12):
            start = reached
        end = value(said.end, math.inf if following is None else value(rows[following].start, math.inf))
        if said.is_width:
            end += start
        elif said.is_open and end.is_integer():
            end -= 1
        found.append(Band(row, start, end))
    return found

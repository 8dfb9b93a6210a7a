"""Which column of a table of prices is which."""

import re
from collections.abc import Callable

from xlsizer.errors import choice
from xlsizer.inputs.cells import Cell, is_blank, key, text_of
from xlsizer.inputs.cells.months import months_of
from xlsizer.inputs.cells.numbers import is_figure
from xlsizer.inputs.cells.quoted import Basis, basis_of, cost_column, split, strict_basis
from xlsizer.inputs.schema import LEASED, OFFERS
from xlsizer.inputs.tables.columns import by_synonym, name_by_settings, name_column, warn_of_near_misses
from xlsizer.inputs.tables.table import Table
from xlsizer.phrasing import listing

COSTS = FIXED, UNIT, BUILD, BUILD_PER_UNIT = ("Fixed cost", "Unit cost", "Build cost", "Build cost per unit")
PAID_ONCE = re.compile(r"(?i)\bone[- ]?(?:off|time)|\bonce\b|capex|capital|up[- ]?front|einmalig|fit[- ]?out")
_ADDS_TO_RENT = re.compile(
    r"(?i)service charges?|\bnnn\b|triple net|\bcam\b|\bopex\b|\btmi\b|outgoings|insurance|business rates|"
    r"property tax|utilities|nebenkosten|charges locatives"
)
#: Headings of columns that only describe their rows.
_DESCRIBES = re.compile(
    r"(?i)note|comment|remark|descr|name|label|tier|band|level|stufe|source|supplier|provider|landlord|vendor|"
    r"address|contact|ref|why|reason|currency|^$"
)
_ELSEWHERE = "A size or a start date goes in Offers, and a way of billing in the setting Part periods."
#: A length of time, as in "6 months" or "Notice (months)", where a rate would say "per month".
_TIME = re.compile(r"(?i)^\d+ ?(?:year|month|week)s?$|^[^/]*?(?<!per)(?<!\d)[ (\[](?:in )?(?:year|month|week)s\W*$")
_SETTINGS_LIKE = re.compile(r"(?i)handl|\bin\b|\bout\b|rh&?d|minimum|\bmin\b|shuttle|transport")


def name_prices(table: Table) -> None:
    """By a setting, a synonym or the heading's words. A cost that could be for each unit or for the whole is asked."""
    names = [column.name for column in table.kind.columns]
    name_by_settings(table, names)
    if "Months" in names:
        name_column(table, "Months", [index for index in table.unnamed() if _holds_months(table, index)])
    for name in (name for name in names if name != "Months"):
        # "Build cost (per position)" is no Build cost.
        fitting = [i for i in by_synonym(table, name) if name != BUILD or cost_column(table.heading(i)) in (BUILD, "")]
        name_column(table, name, fitting)
    for name in (name for name in COSTS if name in names):
        name_column(table, name, [i for i in table.unnamed() if _cost_in(table, i) == name])
    name_column(table, "Per", [index for index in table.unnamed() if _all(table, index, _is_period)])
    is_priced = any(name in table for name in (UNIT, BUILD, BUILD_PER_UNIT))
    if not is_priced and (costs := _with_figures(table, but_limits=True)):
        title = table.title(costs[0])
        choices = [
            choice(f"{table.title(i)} is for each unit of space", "Unit cost column", table.title(i)) for i in costs
        ]
        table.stop(f"there is no Unit cost column. Is {title} the price of one unit of space?", choices, costs[0])


def _holds_months(table: Table, index: int) -> bool:
    """A column of plain numbers that is headed Months is a term."""
    if not re.match(r"(?i)months?\b|season|valid|monate|mois|meses", table.heading(index)):
        return False
    if any(isinstance(cell, str) and not is_figure(cell) and months_of(cell) for cell in table.cells(index)):
        return True
    is_no_term = table.kind is LEASED or any(key(own.heading).startswith("term") for own in table.fields)
    return is_no_term and key(table.heading(index)) == "months" and not table.has_figures(index)


def _cost_in(table: Table, index: int) -> str:
    if adds_to_rent(table.heading(index)):
        return ""
    found = cost_column(table.heading(index))
    if found == "Cost" and (_all(table, index, _is_per_unit) or _units_beside(table)):
        return UNIT
    return found or (UNIT if _all(table, index, _is_rate) and not _SETTINGS_LIKE.search(table.heading(index)) else "")


def _units_beside(table: Table) -> bool:
    """Whether some column says "per pallet per week" of every row."""
    return any(
        _all(table, i, lambda cell: _is_period(cell) and _basis(cell).is_per_unit) for i in range(len(table.fields))
    )


def _all(table: Table, index: int, test: Callable[[Cell], object]) -> bool:
    cells = [cell for cell in table.cells(index)[:250] if not is_blank(cell)]
    return bool(cells) and all(map(test, cells))


def _basis(cell: Cell) -> Basis:
    try:
        return strict_basis(text_of(cell))
    except ValueError:
        return Basis()


def _is_period(cell: Cell) -> bool:
    return bool(_basis(cell).period)


def _is_per_unit(cell: Cell) -> bool:
    return _basis(split(cell)[1]).is_per_unit


def _is_rate(cell: Cell) -> bool:
    return _is_per_unit(cell) and _is_period(split(cell)[1])


def _with_figures(table: Table, *, but_limits: bool = False) -> list[int]:
    """The unnamed columns that hold some figure other than 0."""
    columns = [
        index
        for index in table.unnamed()
        if table.cells(index).share(lambda cell: is_figure(split(cell)[0])) >= 0.5
        and any(re.search("[1-9]", text_of(cell)) for cell in table.cells(index))
        and not _is_numbering(table, index)
    ]
    has_limits = "From" in table or "To" in table or "Term" in table
    return [index for index in columns if has_limits or not but_limits or cost_column(table.heading(index))]


def _is_numbering(table: Table, index: int) -> bool:
    is_label = re.fullmatch(
        r"(?i)(?:tier|band|level|step|no|nr|#|id|row|stufe)\W*(?:no|number)?\W*", table.heading(index)
    )
    return bool(is_label) or not table.heading(index)


def adds_to_rent(heading: str) -> bool:
    return bool(_ADDS_TO_RENT.search(heading)) and not re.search(r"(?i)\binc(?:l|luding)?\b|total", heading)


def _heading_basis(table: Table, index: int) -> Basis:
    try:
        return basis_of(table.heading(index))
    except ValueError:
        return Basis()


def may_be_a_rate(table: Table, index: int) -> bool:
    """Whether a column holds figures that its heading or its cells give for a period."""
    names_period = _heading_basis(table, index).period or _all(table, index, lambda cell: _is_period(split(cell)[1]))
    is_plain = _all(table, index, lambda cell: is_figure(split(cell)[0]) and not text_of(cell).startswith("-"))
    is_a_setting = _SETTINGS_LIKE.search(table.heading(index))
    is_a_time = _TIME.search(table.heading(index)) or _all(table, index, lambda cell: _TIME.search(text_of(cell)))
    return bool(names_period and is_plain and not is_a_setting and not is_a_time and index in _with_figures(table))


def beside_the_rent(table: Table) -> dict[int, bool]:
    """The further columns of rates for each unit of space, and whether the planner must say if each one counts."""
    return {
        index: not adds_to_rent(table.heading(index))
        for index in _with_figures(table)
        if (_heading_basis(table, index).is_per_unit or _all(table, index, _is_per_unit))
        and (adds_to_rent(table.heading(index)) or may_be_a_rate(table, index))
    }


def warn_of_unused(table: Table) -> None:
    """Of every column that may hold a price or a term of the deal, and is not read."""
    unread = [index for index in table.unnamed() if index not in table.used and not table.cells(index).blank().all()]
    misspelt = warn_of_near_misses(table)
    figures = [index for index in _with_figures(table) if index in unread]
    if unused := [table.heading(index) for index in figures if index not in misspelt]:
        advice = f"If it is a price, head it {' or '.join(name for name in COSTS if table.kind.vocabulary.find(name))}."
        if table.kind is OFFERS:
            advice = "If it is a price, name its period in its heading, or call it Up-front. "
            advice += (
                "Rent-free months are a negative Up-front cost, and the years past a break an offer After this one."
            )
        elif any(map(adds_to_rent, unused)):
            advice = "To add it to the rent, name its unit and period, as in Service charge (per pallet per month)."
        elif any(map(_SETTINGS_LIKE.search, unused)):
            advice = "Handling, shuttle costs and a Minimum charge count only if they are in Settings."
        table.warn(f"the figures under {listing(map(repr, unused))} are not in the cost. {advice}")
    terms = [i for i in unread if i not in (*figures, *misspelt) and not _DESCRIBES.search(table.heading(i))]
    if terms := [index for index in terms if not table.has_figures(index)]:
        known = ", ".join(column.name for column in table.kind.columns)
        table.warn(
            f"the column {listing(repr(table.heading(index)) for index in terms)} is not understood, so nothing in it "
            f"counts. The columns are {known}. {_ELSEWHERE if table.kind is not OFFERS else ''}".rstrip()
        )


def title_basis(table: Table) -> Basis:
    """From a title such as "Rates per month"."""
    for title in table.titles:
        if isinstance(title, str) and re.search(r"(?i)\bper\b|/|ly\b|annual", title) and len(title) < 80:
            try:
                found = basis_of(title)
            except ValueError:
                continue
            if found.period:
                return Basis(found.period, found.periods)
    return Basis()

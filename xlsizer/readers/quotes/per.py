"""The grammar of Per: what a charge is for each of, and for how long."""

import re

from xlsizer.core.rate_card import MONTH, PER_YEAR
from xlsizer.errors import ParseError
from xlsizer.messages import Message
from xlsizer.model.quotes.table import Count, Per
from xlsizer.model.units import Basis
from xlsizer.readers.cells.quoted import strict_basis
from xlsizer.readers.cells.words import folded

_ONCE = re.compile(r"\b(?:once|one[- ]?(?:off|time)|lump sum)\b")
_STORED = re.compile(r"\b(?:stored|in stock|used|occupied)\b")
_UNIT = re.compile(r"\b(?:units?|trailers?|containers?)\b")
_POSITION = re.compile(r"\b(?:(?:pallet )?(?:position|space|slot|location)s?)\b")
_HANDLING = re.compile(
    r"(?:per |/ ?|a )?(?:load of )?(?:(?P<load>[1-9]\d{0,3})[ -]?)?(?:pallets?|plts?)(?: load)?,? "
    r"(?:(?:handled )?(?:in|out)|inbound|outbound|received|d[ei]spatched|shipped|(?P<both>each way))"
)
_BOTH_WAYS = re.compile(r"\bin ?(?:and|&|/|\+) ?out\b")
_AREA_WORDS = re.compile(r"sq|m2|ft2|sf\b|평")


def parse_per(text: str) -> Per:
    """Read text such as "pallet per week or part". Raise a ParseError with advice if any word is not understood."""
    advice = Message("type-a-per")
    plain = " ".join(folded(text).split())
    if handling := _HANDLING.fullmatch(plain):
        return Per(Count.MOVED, load=int(handling["load"] or 1) / (2 if handling["both"] else 1))
    if _BOTH_WAYS.search(plain):
        raise ParseError(Message("per-in-and-out"))
    marks = []
    for pattern in (_ONCE, _STORED, _UNIT, _POSITION):
        text, matches = re.subn(f"(?i){pattern.pattern}", " ", text)
        marks.append(matches)
    is_once, is_stored, is_unit, is_position = marks
    basis = strict_basis(re.sub(r"^(?=\d+[ -]?[^\W\d])", "per ", text.strip()), advice)
    counts = _counts_named(basis, is_unit=bool(is_unit), is_position=bool(is_position))
    is_scaled = basis.units > 1 or basis.scale != 1
    says_two_things = len(counts) > 1 or len(_AREA_WORDS.findall(plain)) > 1 or (is_once and basis.period)
    says_nothing = not any(marks) and basis == Basis()
    if any((is_scaled, says_two_things, says_nothing, basis.period not in ("", *PER_YEAR))):
        raise ParseError(advice)
    per = Per(counts[0] if counts else Count.WHOLE, basis.area, basis.period, basis.periods, basis.part_periods)
    return _checked(per, is_stored=bool(is_stored))


def _counts_named(basis: Basis, *, is_unit: bool, is_position: bool) -> list[Count]:
    if basis.unit not in ("", "pallet"):
        raise ParseError(Message("per-other-unit"))
    is_other_place = basis.is_per_unit and not (basis.area or basis.unit)
    named = {
        Count.UNIT: is_unit,
        Count.POSITION: is_position or is_other_place,
        Count.AREA: basis.area,
        Count.PALLET: basis.unit,
    }
    return [count for count, is_named in named.items() if is_named]


def _checked(per: Per, *, is_stored: bool) -> Per:
    if is_stored and (per.count not in (Count.PALLET, Count.POSITION) or not per.period):
        raise ParseError(Message("per-stored-needs-period"))
    per = per._replace(count=Count.STORED) if is_stored else per
    if per.part_periods and per.count not in (Count.PALLET, Count.STORED):
        raise ParseError(Message("part-periods-only-on-storage"))
    if per.part_periods == "split" and (per.period, per.periods) != (MONTH, 1):
        raise ParseError(Message("split-month-needs-month"))
    return per

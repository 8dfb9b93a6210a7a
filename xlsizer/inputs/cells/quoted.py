"""Figures that say what they are for, such as "$14/pallet/month", and headings that say it for a whole column."""

import re
from typing import NamedTuple

from xlsizer.inputs.cells import Cell, trimmed
from xlsizer.inputs.cells.numbers import CURRENCY, is_figure
from xlsizer.inputs.cells.words import EVERY, UNITS, folded, unit_of, words

SQUARE_FEET, SQUARE_METRES = "sq ft", "m²"
IN_SQUARE_METRES = {SQUARE_FEET: 0.09290304, SQUARE_METRES: 1.0}
#: A contract's whole run of months, as a period.
TERM = "term"

_AREAS = {
    SQUARE_FEET: re.compile(r"\bsq(?:uare)?[. -]*(?:ft|feet|foot)\b\.?|\bft\^?2\b|\bp?sf\b"),
    SQUARE_METRES: re.compile(r"\bsq(?:uare)?[. -]*m(?:et(?:er|re)s?)?\b\.?|\bm\^?2\b|\bqm\b|\bpsm\b|平方米|平米"),
}
_SHORTHANDS = {
    r"\bpp?pw\b": "per pallet per week",
    r"\bpppm\b": "per pallet per month",
    r"\bpppd\b": "per pallet per day",
    r"\bp[/.] ?w\b\.?": "per week",
    r"\bp[/.] ?m\b\.?|\bmtl\b\.?": "per month",
    r"\bp[/.] ?a\b\.?": "per year",
    r"\b(?:an?|each|every) (?=[^\W\d]|\d)": "per ",
    r"\bfortnight(?:ly)?\b": "per 2 weeks",
    r"\b(?:(?:or )?part(?: thereof)?|calendar|ex(?:cl)?\.? vat|\+ ?vat)\b": " ",
    r"\bjahren?\b|\bans\b|\banos\b|\byrs\b": "years",
    r"\bmonaten?\b|\bmeses\b|\bmths\b|\bmos\b": "months",
    r"\bwks\b": "weeks",
    r"\bnight(?:ly)?\b": "day",
    r"\b(?:m|ft)\^?3\b|\bcu(?:bic)?[. ]+(?:m|f)\w*": "cbm",
    r"\b(?:unit|position|space|slot|location|spot)s?\b": "pallet_place",
}
_TERM = re.compile(r"\b(?:per|for the|whole|entire|full) (?:whole )?term\b|/ ?term\b|\bin all\b")
_UNCLEAR = re.compile(r"\b(?:half|semi|bi)[- ]?(?:week|month|year|annual)|\bhour|\bworking day|\bsq\w*[. ]*y|[평坪]")
_SEVERAL = re.compile(r"(?:\bper|/|\bpro|\bje|\bpar|\bpor) ?(\d+)[ -]?([^\W\d_]+)|\b(\d+)[ -]?(weekly|monthly)")
_FIGURE_FIRST = re.compile(r"([^\d/]{0,6}\d(?:[\d.,'’ \xa0]*\d)? ?%?)(.+)", re.S)
_SIGNS = {"EUR": "€", "GBP": "£", "INR": "₹", "PLN": "zł", "THB": "฿", "KRW": "₩", "원": "₩"}
_SIGNS |= dict.fromkeys(("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "BRL"), "$")
_SIGNS |= dict.fromkeys(("JPY", "CNY", "RMB"), "¥") | dict.fromkeys(("SEK", "NOK", "DKK", "kr."), "kr")
_PERIOD_WORDS = {*EVERY, *EVERY.values()}


class Basis(NamedTuple):
    """What a figure is for. All that the text does not say is empty."""

    period: str = ""
    #: The 4 of "per 4 weeks", and the 100 of "per 100 kg".
    periods: int = 1
    units: int = 1
    area: str = ""
    #: A unit of stock that is named, such as pallet or tonne.
    unit: str = ""
    #: Whether it is for each unit of space, and not for the whole.
    is_per_unit: bool = False
    #: The words that say none of this.
    rest: tuple[str, ...] = ()


def split(cell: Cell) -> tuple[Cell, str]:
    """The figure, and the words after it."""
    if not isinstance(cell, str) or is_figure(cell):
        return cell, ""
    parts = _FIGURE_FIRST.fullmatch(trimmed(cell))
    return (parts[1].strip(), parts[2].strip()) if parts and is_figure(parts[1]) else (cell, "")


def currency_of(text: str) -> str:
    """In one spelling for each sign. All dollars are taken for one."""
    found = CURRENCY.search(text)
    named = found[0] if found else ""
    return "$" if named.endswith("$") else _SIGNS.get(named, named)


def area_unit(text: str) -> str:
    return next((unit for unit, pattern in _AREAS.items() if pattern.search(folded(text))), "")


def basis_of(text: str) -> Basis:
    """Raises ValueError, with what to do, where the period is unclear."""
    area, text = area_unit(text), folded(CURRENCY.sub(" ", text))
    for pattern in _AREAS.values():
        text = pattern.sub(" ", text)
    for shorthand, meaning in _SHORTHANDS.items():
        text = re.sub(shorthand, meaning, text)
    text, is_term = _TERM.subn(" ", text)
    is_place, text = "pallet_place" in text, text.replace("pallet_place", " ")
    periods = units = 1
    for found in _SEVERAL.finditer(text):
        number, noun = int(found[1] or found[3]) or 1, words(found[2] or found[4])
        if noun.say(*_PERIOD_WORDS):
            periods = number
        else:
            units = number
    text = _SEVERAL.sub(lambda found: f" {found[2] or found[4]}", text)
    said = words(text)
    named = [unit for unit, adjective in EVERY.items() if said.say(unit, adjective)] + ([TERM] if is_term else [])
    if len(named) > 1 or _UNCLEAR.search(text):
        raise ValueError("Give it for one year, quarter, month, week or day, and for one pallet, sq ft or m².")
    unit = unit_of(text)
    tokens = re.findall(r"[^\W_]+", text)
    rest = tuple(word for word in tokens if not words(word).only("per", "filler", *_PERIOD_WORDS, *UNITS))
    return Basis(named[0] if named else "", periods, units, area, unit, bool(area or unit or is_place), rest)


def strict_basis(text: str) -> Basis:
    """Where every word must be understood: the k of 450k changes the figure."""
    basis = basis_of(text)
    if basis.rest:
        raise ValueError(f"The word {basis.rest[0]!r} is not understood. Type it like 14, or $14/pallet/month.")
    return basis


_COST_WORDS = {
    "build": "build building construction construct capex capital investment baukosten investition one off once",
    "fixed": "fixed standing flat base fix fixe fijo fixo fixkosten grundgebuhr lump",
    "unit": "variable variabel rate rates tariff tarif tarifa satz",
    "cost": "cost costs price prices rent rental fee fees charge charges storage running operating lease leasing "
    "kosten preis miete lagergeld cout prix loyer costo coste precio alquiler custo preco",
}


def cost_column(heading: str) -> str:
    """The declared column that a heading of prices names; "Cost" where it does not say which; or nothing."""
    try:
        basis = basis_of(heading)
    except ValueError:
        basis = Basis(rest=tuple(re.findall(r"[^\W_]+", folded(re.split(r"[(\[/]| per ", heading)[0]))))
    outside = re.sub(r"[(\[].*?[)\]]", " ", folded(heading))
    rest = [word for word in basis.rest if word in outside and not re.fullmatch(r"20\d\d", word)]
    said = [next((kind for kind, known in _COST_WORDS.items() if word in known.split()), "") for word in rest]
    is_money = bool(CURRENCY.search(heading))
    if "" in said or not (said or (is_money and basis.is_per_unit) or (basis.is_per_unit and basis.period)):
        return ""
    if "build" in said:
        return "Build cost per unit" if basis.is_per_unit or "unit" in said else "Build cost"
    if "fixed" in said:
        return "Fixed cost"
    return "Unit cost" if basis.is_per_unit or "unit" in said else "Cost"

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
    SQUARE_FEET: re.compile(r"\bsq(?:uare)?[. -]*(?:ft|feet|foot)\b\.?|\bft\^?2\b|\bp?[rugn]?sf\b"),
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
    r"\b(?:unit|position|pos|space|slot|location|spot)s?\b": "xplace",
    r"(?<=per )thousand\b": "1000",
    r"(?<=per )hundred\b": "100",
}
_TERM = re.compile(r"\b(?:per|for the|whole|entire|full) (?:whole )?term\b|/ ?term\b|\bin all\b")
_UNCLEAR = re.compile(r"\b(?:half|semi|bi)[- ]?(?:week|month|year|annual)|\bhour|\bworking day|\bsq\w*[. ]*y|[평坪]")
_PER = r"(?:\bper\b|/|\bpro\b|\bje\b|\bpar\b|\bpor\b)"
_SEVERAL = re.compile(rf"{_PER} ?(\d+(?:[,. ']\d{{3}})*)[ -]?([^\W\d_]+)|\b(\d+)[ -]?(weekly|monthly)")
#: Words for a size of money, or of any figure.
_SCALES = {
    0.01: re.compile(r"¢|\b(?:cents?|cts?|pence|centimes?|centavos)\b"),
    1e3: re.compile(r"\b(?:in )?(?:thousands?|tsd|tausend|k)\b\.?|(?<![\d.,])['’]?000['’]?s?\b"),
    1e6: re.compile(r"\b(?:in )?(?:millions?|millionen|mio|mn)\b\.?"),
}
#: A heading whose figures are not in ones.
SCALED = re.compile(
    r"(?i)[(\[].*(?:thousand|million|000s?\b|[$€£] ?[km]\b|\bk\b).*[)\]]|\bin (?:thousand|million)s|'000"
)
_MILLIONS = re.compile(r"(?<=[$£€]) ?[mM]\b(?![²³^])|\b[mM] ?(?=[$£€])")
#: Words of a heading that leave its figures as they are.
_HARMLESS = re.compile(
    r"20\d\d|in|quoted?|quotes|estimated?|approx|ex|excl|vat|tax|before|list|paid|each|total|up|front|upfront|time|"
    r"dollars?|euros?|pounds?|sterling|amount|rentable|usable|nia|gia"
)
#: These stand for an area and for a position, so that the words around them keep their places.
_AREA, _PLACE = "xarea", "xplace"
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
    #: The words and signs that say none of this; and apart from them, those that stand where a unit would.
    rest: tuple[str, ...] = ()
    unknown_units: tuple[str, ...] = ()
    #: What the figure counts in: 0.01 for cents, 1,000 for thousands.
    scale: float = 1.0


def split(cell: Cell) -> tuple[Cell, str]:
    """The figure, and the words after it."""
    if not isinstance(cell, str) or is_figure(cell):
        return cell, ""
    parts = _FIGURE_FIRST.fullmatch(trimmed(cell))
    return (parts[1].strip(), parts[2].strip()) if parts and is_figure(parts[1]) else (cell, "")


def split_price(cell: Cell, *, is_lump: bool) -> tuple[Cell, str]:
    """The same, with the letter of 45p or £0.45m spelt out. A small rate's m may be a month, so it is left."""
    figure, text = split(cell)
    has_sign = isinstance(figure, str) and bool(CURRENCY.search(figure))
    if isinstance(cell, str) and text and f"{figure}{text}" == trimmed(cell) and not has_sign:
        text = re.sub(r"^[pc]\b(?![/.] ?[wma]\b)", "cents", text)
    return figure, re.sub(r"^[mM]\b(?![²³^])", "million", text) if is_lump else text


def currency_of(text: str) -> str:
    """In one spelling for each sign. All dollars are taken for one."""
    found = CURRENCY.search(text)
    named = found[0] if found else ""
    return "$" if named.endswith("$") else _SIGNS.get(named, named)


def area_unit(text: str) -> str:
    return next((unit for unit, pattern in _AREAS.items() if pattern.search(folded(text))), "")


def basis_of(text: str) -> Basis:
    """Raises ValueError, with what to do, where the period is unclear."""
    area, text = area_unit(text), folded(CURRENCY.sub(" ", _MILLIONS.sub(" million ", text)))
    for pattern in _AREAS.values():
        text = pattern.sub(f" {_AREA} ", text)
    for shorthand, meaning in _SHORTHANDS.items():
        text = re.sub(shorthand, meaning, " ".join(text.split()))
    text, is_term = _TERM.subn(" ", text)
    periods = units = 1
    for found in _SEVERAL.finditer(text):
        number, noun = int(re.sub(r"\D", "", found[1] or found[3])) or 1, words(found[2] or found[4])
        if noun.say(*_PERIOD_WORDS):
            periods = number
        else:
            units = number
    text, scale = _SEVERAL.sub(lambda found: f" per {found[2] or found[4]}", text), 1.0
    for size, pattern in _SCALES.items():
        text, is_said = pattern.subn(" ", text)
        scale *= size if is_said else 1
    said = words(text)
    named = [unit for unit, adjective in EVERY.items() if said.say(unit, adjective)] + ([TERM] if is_term else [])
    if len(named) > 1 or _UNCLEAR.search(text):
        raise ValueError("Give it for one year, quarter, month, week or day, and for one pallet, sq ft or m².")
    unit, known = unit_of(text), ("per", "filler", *_PERIOD_WORDS, *UNITS)
    tokens = re.findall(r"[^\W_]+|[%+×~<>=^]", text)
    rest = [word for word in tokens if word not in (_AREA, _PLACE) and not words(word).only(*known)]
    unknown = () if area or unit else tuple(word for word in re.findall(rf"{_PER} ?(\w+)", text) if word in rest)
    is_per_unit = bool(area or unit or unknown or _PLACE in tokens)
    others = tuple(word for word in rest if word not in unknown)
    return Basis(named[0] if named else "", periods, units, area, unit, is_per_unit, others, unknown, scale)


def strict_basis(text: str, advice: str = "Type it like 14, or $14/pallet/month.") -> Basis:
    """Where every word must be understood."""
    basis = basis_of(text)
    if unknown := (*basis.rest, *basis.unknown_units):
        raise ValueError(f"The word {unknown[0]!r} is not understood. {advice}")
    return basis


def price_basis(figure: Cell, text: str) -> Basis:
    """Of a price's cell. A unit that is not known is left for a question."""
    if isinstance(figure, str) and "%" in figure:
        raise ValueError("A price is an amount of money, not a percentage.")
    basis = basis_of(text)
    return strict_basis(text) if basis.rest else basis


def heading_basis(heading: str) -> Basis:
    """Its `rest` is what may change the figures: the words after the column's own name that are not understood."""
    basis, name = basis_of(heading), re.findall(r"[^\W_]+", folded(re.split(rf"[(\[]|{_PER}", heading)[0]))
    rest = [word for word in basis.rest if word not in name or word in ("p", "c")]
    return basis._replace(rest=tuple(word for word in rest if not _HARMLESS.fullmatch(word) and not _kind_of(word)))


_COST_WORDS = {
    "build": "build building construction construct capex capital investment baukosten investition one off once",
    "fixed": "fixed standing flat base fix fixe fijo fixo fixkosten grundgebuhr lump",
    "unit": "variable variabel rate rates tariff tarif tarifa satz",
    "cost": "cost costs price prices rent rental fee fees charge charges storage running operating lease leasing "
    "kosten preis miete lagergeld cout prix loyer costo coste precio alquiler custo preco",
}


def _kind_of(word: str) -> str:
    return next((kind for kind, known in _COST_WORDS.items() if word in known.split()), "")


def cost_column(heading: str) -> str:
    """The declared column that a heading of prices names; "Cost" where it does not say which; or nothing."""
    try:
        basis = basis_of(heading)
    except ValueError:
        basis = Basis(rest=tuple(re.findall(r"[^\W_]+", folded(re.split(r"[(\[/]| per ", heading)[0]))))
    outside = re.sub(r"[(\[].*?[)\]]", " ", folded(heading))
    rest = [word for word in basis.rest if word in outside and not re.fullmatch(r"20\d\d|p", word)]
    said = list(map(_kind_of, rest))
    is_money = bool(CURRENCY.search(heading))
    if "" in said or not (said or (is_money and basis.is_per_unit) or (basis.is_per_unit and basis.period)):
        return ""
    if "build" in said:
        return "Build cost per unit" if basis.is_per_unit or "unit" in said else "Build cost"
    if "fixed" in said and not (basis.is_per_unit and "flat" in rest):
        return "Fixed cost"
    return "Unit cost" if basis.is_per_unit or "unit" in said else "Cost"

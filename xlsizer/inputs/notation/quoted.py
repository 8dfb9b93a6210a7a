"""Figures that say what they are for, such as "$14/pallet/month", and headings that say it for a whole column."""

import re

from xlsizer.files.cells import Cell, trimmed
from xlsizer.files.numbers import CURRENCY, is_figure
from xlsizer.inputs.notation.words import EVERY, UNITS, folded, unit_of, words
from xlsizer.inputs.units import PYEONG, SQUARE_FEET, SQUARE_METRES, TERM, Basis, SpaceUnit
from xlsizer.issues.errors import ParseError
from xlsizer.issues.messages import Message

_AREAS = {
    SQUARE_FEET: re.compile(r"\bsq(?:uare)?[. -]*(?:ft|feet|foot)\b\.?|\bft\^?2\b|\bp?[rugn]?sf\b"),
    SQUARE_METRES: re.compile(r"\bsq(?:uare)?[. -]*m(?:et(?:er|re)s?)?\b\.?|\bm\^?2\b|\bqm\b|\bpsm\b|平方米|平米"),
    PYEONG: re.compile(r"평(?![균방일가])|坪|\btsubo\b|\bpyeong\b"),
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
    r"\b(?:calendar|ex(?:cl)?\.? vat|\+ ?vat)\b": " ",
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
_UNCLEAR = re.compile(r"\b(?:half|semi|bi)[- ]?(?:week|month|year|annual)|\bhour|\bworking day|\bsq\w*[. ]*y")
_OR_PART = re.compile(r"(?i)([^\W\d]+)[ ,(]*\bor (?:any )?part(?: thereof| of an? \w+| \1)?\b")
_SPLIT_MONTH = re.compile(r"(?i)\bsplit[- ]month(?:ly)?\b")
#: Words, and each sign but those that only separate or bracket words.
_TOKEN = re.compile(r"[^\W_]+|(?<![^\W_])[-–—]|[-–—](?![^\W_])|[^\w\s/()\[\]（）,.:*'’\-–—]")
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
    r"[-–—&]|20\d\d|in|quoted?|quotes|estimated?|approx|ex|excl|vat|tax|before|list|paid|each|total|up|front|upfront|time|"
    r"dollars?|euros?|pounds?|sterling|amount|rentable|usable|nia|gia"
)
#: These stand for an area and for a position, so that the words around them keep their places.
_AREA, _PLACE = "xarea", "xplace"
_FIGURE_FIRST = re.compile(r"([^\d/]{0,6}\d(?:[\d.,'’ \xa0]*\d)?(?:[.,][-–—]{1,2})? ?%?)(.+)", re.S)
_SIGNS = {"EUR": "€", "GBP": "£", "INR": "₹", "PLN": "zł", "THB": "฿", "KRW": "₩", "원": "₩"}
_SIGNS |= dict.fromkeys(("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "BRL"), "$")
_SIGNS |= dict.fromkeys(("JPY", "CNY", "RMB"), "¥") | dict.fromkeys(("SEK", "NOK", "DKK", "kr."), "kr")
_INCOME = re.compile(
    r"\b(?:allowances?|contributions?|grants?|proceeds|sub-?let\w*|sub-?lease|incentives?|rebates?|income|subsid\w+|"
    r"\w*zuschuss)\b"
)
_TYPE_A_PRICE = Message("type-a-price")
_PERIOD_WORDS = {*EVERY, *EVERY.values()}


def split(cell: Cell) -> tuple[Cell, str]:
    """Return the figure, and the words after it."""
    if not isinstance(cell, str) or is_figure(cell):
        return cell, ""
    parts = _FIGURE_FIRST.fullmatch(trimmed(cell))
    return (parts[1].strip(), parts[2].strip()) if parts and is_figure(parts[1]) else (cell, "")


def split_price(cell: Cell, *, is_lump: bool) -> tuple[Cell, str]:
    """Split a price into figure and words, with the letter of 45p or £0.45m spelt out.

    A small rate's m may be a month, so it is left.
    """
    figure, text = split(cell)
    has_sign = isinstance(figure, str) and bool(CURRENCY.search(figure))
    if isinstance(cell, str) and text and f"{figure}{text}" == trimmed(cell) and not has_sign:
        text = re.sub(r"^[pc]\b(?![/.] ?[wma]\b)", "cents", text)
    return figure, re.sub(r"^[mM]\b(?![²³^])", "million", text) if is_lump else text


def currency_of(text: str) -> str:
    """Return the currency that the text names, in one spelling for each sign. All dollars are taken for one."""
    match = CURRENCY.search(text)
    named = match[0] if match else ""
    return "$" if named.endswith("$") else _SIGNS.get(named, named)


def area_unit(text: str) -> str:
    return next((unit for unit, pattern in _AREAS.items() if pattern.search(folded(text))), "")


def space_unit_of(text: str) -> SpaceUnit:
    """Work out what the setting Space unit means."""
    return SpaceUnit(area_unit(text), unit_of(text))


def basis_of(text: str) -> Basis:
    """Read what a figure is for. Raise a ParseError if the period is unclear."""
    area = area_unit(text)
    text, part_periods = _without_part_periods(text)
    text, is_term = _TERM.subn(" ", _spelt_out(text))
    text, periods, units = _without_multiples(text)
    text, scale = _without_scale(text)
    meanings = words(text)
    named = [unit for unit, adjective in EVERY.items() if meanings.say(unit, adjective)] + ([TERM] if is_term else [])
    if len(named) > 1 or _UNCLEAR.search(text):
        raise ParseError(Message("period-unclear"))
    unit = unit_of(text)
    rest, unknown_units = _unknown_words(text, has_unit=bool(area or unit))
    is_per_unit = bool(area or unit or unknown_units or _PLACE in text)
    period = named[0] if named else ""
    return Basis(period, periods, units, area, unit, is_per_unit, rest, unknown_units, scale, part_periods)


def _without_part_periods(text: str) -> tuple[str, str]:
    """Take out "or part thereof" or "split month", and return the billing rule that it means."""
    text, is_split = _SPLIT_MONTH.subn(" ", text)
    # "Per pallet or part" is about part pallets, which the stock has rounded up already or not at all.
    nouns = [match[1] for match in _OR_PART.finditer(text)]
    is_whole = any(words(_spelt_out(noun)).say(*_PERIOD_WORDS) for noun in nouns)
    return _OR_PART.sub(r"\1 ", text), "split" if is_split else "whole" if is_whole else ""


def _spelt_out(text: str) -> str:
    text = folded(CURRENCY.sub(" ", _MILLIONS.sub(" million ", text)))
    for pattern in _AREAS.values():
        text = pattern.sub(f" {_AREA} ", text)
    for shorthand, meaning in _SHORTHANDS.items():
        text = re.sub(shorthand, meaning, " ".join(text.split()))
    return text


def _without_multiples(text: str) -> tuple[str, int, int]:
    periods = units = 1
    for match in _SEVERAL.finditer(text):
        number, noun = int(re.sub(r"\D", "", match[1] or match[3])) or 1, words(match[2] or match[4])
        if noun.say(*_PERIOD_WORDS):
            periods = number
        else:
            units = number
    return _SEVERAL.sub(lambda match: f" per {match[2] or match[4]}", text), periods, units


def _without_scale(text: str) -> tuple[str, float]:
    scale = 1.0
    for size, pattern in _SCALES.items():
        text, is_present = pattern.subn(" ", text)
        scale *= size if is_present else 1
    return text, scale


def _unknown_words(text: str, *, has_unit: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the words that are not understood, and apart from them those that stand where a unit would."""
    known = ("per", "filler", *_PERIOD_WORDS, *UNITS)
    tokens = _TOKEN.findall(text)
    rest = [word for word in tokens if word not in (_AREA, _PLACE) and not words(word).only(*known)]
    units = () if has_unit else tuple(word for word in re.findall(rf"{_PER} ?(\w+)", text) if word in rest)
    return tuple(word for word in rest if word not in units), units


def strict_basis(text: str, advice: Message = _TYPE_A_PRICE) -> Basis:
    """Return a price basis, where every word must be understood."""
    basis = basis_of(text)
    if unknown := (*basis.rest, *basis.unknown_units):
        raise ParseError(Message("word-not-understood", word=unknown[0], advice=advice))
    return basis


def price_basis(figure: Cell, text: str) -> Basis:
    """Return the basis that a price's cell names. A unit that is not known is left for a question."""
    if isinstance(figure, str) and "%" in figure:
        raise ParseError(Message("price-is-percentage"))
    basis = basis_of(text)
    return strict_basis(text) if basis.rest else basis


def heading_basis(heading: str) -> Basis:
    """Return the basis that a heading names.

    Its `rest` is what may change the figures: the words after the column's own name that are not understood.
    """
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
    """Return the declared column that a heading of prices names: "Cost" if it does not say which, or else nothing."""
    try:
        basis = basis_of(heading)
    except ParseError:
        basis = Basis(rest=tuple(re.findall(r"[^\W_]+", folded(re.split(r"[(\[/]| per ", heading)[0]))))
    outside = re.sub(r"[(\[].*?[)\]]", " ", folded(heading))
    name = [word for word in basis.rest if word in outside and not re.fullmatch(r"20\d\d|p", word)]
    kinds = list(map(_kind_of, name))
    is_rate = basis.is_per_unit and bool(CURRENCY.search(heading) or basis.period)
    if "" in kinds or not (kinds or is_rate):
        return ""
    return _cost_role(kinds, is_per_unit=basis.is_per_unit, is_flat="flat" in name)


def _cost_role(kinds: list[str], *, is_per_unit: bool, is_flat: bool) -> str:
    if "build" in kinds:
        return "Build cost per unit" if is_per_unit or "unit" in kinds else "Build cost"
    if "fixed" in kinds and not (is_per_unit and is_flat):
        return "Fixed cost"
    return "Unit cost" if is_per_unit or "unit" in kinds else "Cost"


def is_income(name: str) -> bool:
    """Tell whether a column or a line is named like money that comes in."""
    return bool(_INCOME.search(folded(name)))

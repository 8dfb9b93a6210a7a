"""What a heading or a setting's label says about its figures, as in Area (sq ft). Every word must be understood."""

import re

from xlsizer.core.rate_card import PER_YEAR, YEAR
from xlsizer.errors import ParseError
from xlsizer.messages import Message
from xlsizer.model.units import Basis
from xlsizer.readers.cells.quoted import basis_of, currency_of, heading_basis
from xlsizer.readers.tables.typed import TypedTable

#: The types of figure that a heading can stand over.
SPACE, SHARE, DURATION, YEAR_NUMBER, PLAIN = "space", "share", "duration", "year", "plain"
#: Words that describe a column and leave its figures as they are.
_DESCRIPTIVE = re.compile(
    r"mean|average|avg|expected|forecast|budget|plan|planned|yoy|hand|no|number|count|qty|yes|y|n|optional|blank|"
    r"incl|inclusive|exclusive|yyyy|mm|dd|date|name|left|remaining|stored|[?+±#α]|α0"
)


def qualifier(heading: str, figure_type: str) -> Basis:
    """Return the units that a heading gives. Raise a ParseError if it says anything that this type cannot mean."""
    basis = heading_basis(heading)
    unknown = [word for word in (*basis.rest, *basis.unknown_units) if not _DESCRIPTIVE.fullmatch(word)]
    unknown = [word for word in unknown if word != "%" or figure_type != SHARE]
    advice = Message("heading-takes-known-unit")
    if unknown:
        raise ParseError(Message("word-not-understood", word=unknown[0], advice=advice))
    bracketed = basis_of(" ".join(re.findall(r"[(\[（](.*?)[)\]）]", heading)))
    if currency_of(heading) or not _fits(bracketed, figure_type):
        raise ParseError(advice)
    return basis


def _fits(basis: Basis, figure_type: str) -> bool:
    if basis.periods > 1 or basis.units > 1:
        return False
    if figure_type == SPACE:
        return not basis.period
    periods = {DURATION: ("", *PER_YEAR), SHARE: ("", YEAR), YEAR_NUMBER: ("", YEAR)}.get(figure_type, ("",))
    return basis.period in periods and basis.scale == 1 and not basis.is_per_unit


def column_qualifier(table: TypedTable, name: str, figure_type: str) -> Basis:
    """Return the units that a column's heading gives, or stop with an error at that heading."""
    if name not in table or not table.has_headings:
        return Basis()
    try:
        return qualifier(table.heading(name), figure_type)
    except ParseError as error:
        table.stop(Message("heading-unclear", heading=table.heading(name), advice=error.advice), column=name)

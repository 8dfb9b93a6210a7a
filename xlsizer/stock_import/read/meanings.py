"""What each value of a ledger's type, status and location columns means for the stock."""

import re
from collections.abc import Mapping

import numpy as np

from xlsizer.common.numerics import Floats, Indices, Mask, totals_by
from xlsizer.common.phrasing import amount, listing
from xlsizer.inputs.notation.words import words
from xlsizer.issues import Choice, choice
from xlsizer.issues.errors import IssueLog
from xlsizer.issues.messages import Message
from xlsizer.stock_import.layout import BLANK, DESTINATION, DIRECTION, SOURCE, STATUS
from xlsizer.stock_import.read.records import Dimension, Records
from xlsizer.stock_import.read.table import LayoutReader

SIGNS = {"in": 1.0, "out": -1.0, "none": 0.0, "count": 0.0}
#: Signs give the direction only if what they send out is at least this share of what they bring in.
_LEAST_OUTFLOW = 0.25
_COUNT = re.compile(r"(?i)\bcount|stock ?tak|physical|inventur|inventaire|recuento")
#: The marks that a value may have, with how each is offered.
WAYS = {"in": "In", "out": "Out", "signed": "By its sign", "count": "A count of the stock", "none": "Ignored"}
STATUSES = {"counted": "Counted", "none": "Ignored"}
PLACES = {"ours": "Ours", "outside": "Not ours"}
_MAX_CHOICES = 12


def way_of(text: str) -> str:
    """Return the direction that a text names, or "" if it names none."""
    wording = words(text)
    if text.strip() in ("+", "-"):
        return "in" if "+" in text else "out"
    return "" if wording.say("in") == wording.say("out") else "in" if wording.say("in") else "out"


def signed_by_type(table: LayoutReader, records: Records, types: Dimension) -> Floats:
    """Return the quantities with the sign that each movement's type gives it. An unknown type is a question.

    A row whose sign is not the usual one for its direction reverses an earlier row.
    """
    stock, codes, labels = records.stock, types.labels.codes, types.named()
    stated = [table.layout.directions.get(label.casefold(), "") for label in labels]
    ways = [way or way_of(label) for way, label in zip(stated, labels, strict=True)]
    is_signed = _has_signs(stock, codes, ways)
    for code, (label, way) in enumerate(zip(labels, ways, strict=True)):
        of_type = codes == code
        may_be_count = all((_COUNT.search(label), not stated[code], (stock[of_type] >= 0).all()))
        if stock[of_type].any() and (may_be_count or not (way or is_signed)):
            options = sorted(WAYS, key=lambda option: may_be_count and option != "count")
            table.frame.stop(
                Message("which-direction", heading=types.heading, label=label, count=int(of_type.sum())),
                [choice(WAYS[option], "Direction", f"{label}: {option}") for option in options],
                types.column,
                int(records.rows[of_type.argmax()]),
            )
    factors = np.array([SIGNS.get(way, 1.0) for way in (stated if is_signed else ways)])
    if is_signed:  # A type that the planner has marked goes that way, whichever sign most of its quantities have.
        factors[(totals_by(codes, stock, types.size) < 0) & np.isin(stated, list(SIGNS))] *= -1
    signed: Floats = stock * factors[codes]
    return signed


def _has_signs(stock: Floats, codes: Indices, ways: list[str]) -> bool:
    """Tell whether what goes out is written with a minus sign already. `ways` has the direction of each code."""
    is_out = np.array([way == "out" for way in ways])[codes]
    if is_out.any():
        return bool(stock[is_out].sum() < 0)  # Reversals cannot outweigh what they reverse.
    is_negative_type = totals_by(codes, np.sign(stock), len(ways)) < 0
    return goes_both_ways(stock * (is_negative_type[codes] | (stock > 0)))


def goes_both_ways(stock: Floats) -> bool:
    """Tell whether the negative quantities are too many to be only reversals."""
    return bool((stock < 0).any() and -stock[stock < 0].sum() >= _LEAST_OUTFLOW * stock[stock > 0].sum())


def count_rows(table: LayoutReader, records: Records) -> Mask:
    """Tell which records are marked as counts, which give the level and not a change."""
    if (types := records.dimension(DIRECTION)) is None:
        return np.zeros(len(records), bool)
    is_count = [table.layout.directions.get(label.casefold()) == "count" for label in types.named()]
    return np.asarray(np.array(is_count)[types.labels.codes])


def without_ignored_statuses(table: LayoutReader, records: Records, log: IssueLog) -> Records:
    """Drop the rows whose status is marked as none. Several statuses, none of which is marked, are a question."""
    statuses = records.dimension(STATUS)
    if statuses is None:
        return records
    marks = [table.layout.directions.get(label.casefold(), "") for label in statuses.named()]
    if statuses.size > 1 and not any(marks):
        _ask_about_statuses(table, records, statuses)
    ignored = [code for code, mark in enumerate(marks) if mark == "none"]
    if ignored:
        log.note(table.name, Message("statuses-ignored", heading=statuses.heading, labels=statuses.named(ignored)))
    return records.keep(~np.isin(statuses.labels.codes, ignored))


def _ask_about_statuses(table: LayoutReader, records: Records, statuses: Dimension) -> None:
    order = np.argsort(-np.bincount(statuses.labels.codes), kind="stable").tolist()
    labels = statuses.named(order)
    totals = totals_by(statuses.labels.codes, abs(records.held))[order]

    def counting(text: str, counted: list[str]) -> Choice:
        return Choice(
            text, tuple(("Direction", f"{label}: {'counted' if label in counted else 'none'}") for label in labels)
        )

    choices = [counting(f"Only {label}", [label]) for label in labels[:_MAX_CHOICES]]
    if len(labels) > 2:
        choices += [
            counting(f"All but {label}", [other for other in labels if other != label])
            for label in labels[:_MAX_CHOICES]
        ]
    shown = listing((f"{label} ({amount(total)})" for label, total in zip(labels, totals, strict=True)), 8)
    message = Message("which-statuses", heading=statuses.heading, values=shown)
    table.frame.stop(message, [*choices, counting("All of them", labels)], statuses.column)


def is_ours(place: str, marks: Mapping[str, str]) -> bool:
    """Tell whether a location is marked as ours. One such as WH/Stock/Bay 2 takes the mark of WH/Stock, or of WH."""
    parts = place.casefold().split("/")
    paths = ("/".join(parts[:length]).strip() for length in range(len(parts), 0, -1))
    return next((marks[path] for path in paths if marks.get(path) in PLACES), "") == "ours"


def signed_by_place(table: LayoutReader, records: Records, log: IssueLog) -> Floats:
    """Return the quantities as they change our stock: a move between two of our own locations changes nothing."""
    source, destination = records.dimension(SOURCE), records.dimension(DESTINATION)
    if source is None or destination is None:
        table.frame.stop(Message("both-places-needed"))
    marks, places = table.layout.directions, list(dict.fromkeys([*source.named(), *destination.named()]))
    ours = [place for place in places if is_ours(place, marks)]
    if not ours:
        _ask_which_places(table, records, source, destination)
    others = [place for place in places if not is_ours(place, marks)] or ["none"]
    log.note(table.name, Message("our-places", ours=listing(ours, 8), others=listing(others, 8)))
    leaves, arrives = (np.isin(end.named(), ours)[end.labels.codes] for end in (source, destination))
    signed: Floats = records.stock * (arrives.astype(float) - leaves)
    return signed


def top_level(place: str) -> str:
    return place.partition("/")[0].strip() or place


def _ask_which_places(table: LayoutReader, records: Records, source: Dimension, destination: Dimension) -> None:
    """Ask which locations are ours. The likeliest receive stock before they send any on, or at least do both."""
    first_sent, first_received = (_first_times(records, end) for end in (source, destination))
    places = [place for place in first_received | first_sent if place != BLANK]
    likely = [place for place in places if first_received.get(place, np.inf) <= first_sent.get(place, -np.inf)]
    passed_through = [place for place in places if place in first_received and place in first_sent]
    readings = [
        likely[:_MAX_CHOICES],
        passed_through[:_MAX_CHOICES],
        *([place] for place in sorted(places, key=lambda place: place not in likely)),
    ]
    choices = [
        Choice(listing(reading, 4), tuple(("Direction", f"{place}: ours") for place in reading))
        for reading in readings[:_MAX_CHOICES]
        if reading
    ]
    message = Message("which-places", source=source.heading, destination=destination.heading)
    table.frame.stop(message, list(dict.fromkeys(choices)), source.column)


def _first_times(records: Records, end: Dimension) -> dict[str, float]:
    """Return when each top-level location first appears in this column."""
    times = np.full(end.size, np.inf)
    np.minimum.at(times, end.labels.codes, records.times)
    first: dict[str, float] = {}
    for place, time in zip(map(top_level, end.named()), times.tolist(), strict=True):
        first[place] = min(time, first.get(place, np.inf))
    return first

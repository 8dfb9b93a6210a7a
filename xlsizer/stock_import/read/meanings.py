"""What each value of a ledger's type, status and location columns means for the stock."""

from collections.abc import Mapping

import numpy as np

from xlsizer.core.numerics import Floats, Indices, totals_by
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Choice, choice
from xlsizer.messages import Message
from xlsizer.phrasing import amount, listing
from xlsizer.readers.cells.words import words
from xlsizer.stock_import.layout import DESTINATION, SOURCE, STATUS
from xlsizer.stock_import.read.records import Dimension, Records
from xlsizer.stock_import.read.table import LayoutReader
from xlsizer.stock_import.selection import BLANK

SIGNS = {"in": 1.0, "out": -1.0, "none": 0.0}
#: The marks that a value may have, with how each is offered.
WAYS = {"in": "In", "out": "Out", "signed": "By its sign", "none": "Ignored"}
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
    """Return the quantities with the sign that each movement's type gives it. An unknown type is a question."""
    stock, codes = records.stock, types.labels.codes
    stated = [table.layout.directions.get(label.casefold(), "") for label in types.named()]
    ways = [way or way_of(label) for way, label in zip(stated, types.named(), strict=True)]
    if _has_signs(stock, codes, ways):
        # A type that the planner has marked goes that way, whichever sign most of its quantities have.
        usual = np.where(totals_by(codes, stock, types.size) < 0, -1.0, 1.0)
        factors = np.array(
            [SIGNS[way] * sign if way in SIGNS else 1.0 for way, sign in zip(stated, usual, strict=True)]
        )
        signed: Floats = stock * factors[codes]
        return signed
    for code, (label, way) in enumerate(zip(types.named(), ways, strict=True)):
        if not way and stock[of_type := codes == code].any():
            table.frame.stop(
                Message("which-direction", heading=types.heading, label=label, count=int(of_type.sum())),
                [choice(text, "Direction", f"{label}: {value}") for value, text in WAYS.items()],
                types.column,
                int(records.rows[of_type.argmax()]),
            )
    signs: Floats = np.array([SIGNS.get(way, 1.0) for way in ways])[codes]
    return stock * signs


def _has_signs(stock: Floats, codes: Indices, ways: list[str]) -> bool:
    """Tell whether what goes out is written with a minus sign already. `ways` has the direction of each code."""
    is_out = np.array([way == "out" for way in ways])[codes]
    going_out = is_out if is_out.any() else np.array([way != "in" for way in ways])[codes]
    return bool((stock[going_out] < 0).sum() > 0.1 * going_out.sum())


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
    """Ask which locations are ours. Those that receive stock before they send any on are the likeliest."""
    first_sent, first_received = (_first_times(records, end) for end in (source, destination))
    places = [place for place in first_received | first_sent if place != BLANK]
    likely = [place for place in places if first_received.get(place, np.inf) <= first_sent.get(place, -np.inf)]
    readings = [likely[:_MAX_CHOICES], *([place] for place in sorted(places, key=lambda place: place not in likely))]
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

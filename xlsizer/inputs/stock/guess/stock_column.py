"""Which of a table's columns of figures are the stock. Each of the others is accounted for."""

from typing import NoReturn

import numpy as np

from xlsizer.errors import choice
from xlsizer.inputs.cells.words import PALLETS, TEMPERATURES, TIME_UNITS, mentions_total, unit_of
from xlsizer.inputs.stock.evidence.arithmetic import DOUBT, evidence, is_multiple, step_of
from xlsizer.inputs.stock.guess import figures, form
from xlsizer.inputs.stock.guess.draft import NOTE, Draft
from xlsizer.inputs.stock.guess.figures import STOCK_LIKE, figure_role, has_pallet_quantity
from xlsizer.inputs.stock.guess.labels import OTHER
from xlsizer.inputs.stock.guess.measures import MOST_CHOICES
from xlsizer.inputs.stock.guess.weighing import Weighing
from xlsizer.inputs.stock.layout import PALLET_ID, STOCK, Columns
from xlsizer.inputs.stock.selection import ALL, selection
from xlsizer.phrasing import Minor, listing


def name_stock(draft: Draft) -> Columns:
    """One column, or one for each item or period. A column of pallet IDs stands for their count."""
    candidates = draft.free()
    if draft.layout.is_across:
        _warn_of_columns_beside_periods(draft, candidates)
    elif draft.is_open(STOCK):
        draft.name(STOCK, _chosen(draft, [*draft.across, *candidates]))
    return draft.layout.of(STOCK)


def _chosen(draft: Draft, candidates: list[int]) -> Columns:
    if (named := draft.stated.columns("Stock column", draft.frame, lambda: candidates)) is not None:
        draft.given.add(STOCK)
        return named
    pallet_ids = draft.layout.of(PALLET_ID)
    if not candidates and not pallet_ids:
        _ask_among_labels(draft)
    if not candidates:
        return pallet_ids
    if pallet_ids:  # What the rows are comes before which column to take.
        form.check_form(draft, draft.records(tuple(candidates[:1])))
    weighing = Weighing(draft, candidates)
    stock = _headed_as_stock(draft, weighing)
    chosen = _each_an_item(draft, weighing) if stock is None else [stock]
    draft.roles |= {column: OTHER for column in weighing.codes() if column not in chosen}
    if (
        pallet_ids
        and not has_pallet_quantity(draft)
        and not any(draft.words(column).say(*PALLETS) for column in chosen)
    ):
        _ask(draft, weighing, "each pallet has an ID. Should the pallets be counted, or a quantity added up?")
    return tuple(chosen)


def _ask_among_labels(draft: Draft) -> None:
    """A heading may read as a name or a code in one language, and as a quantity in another."""
    titles = [
        draft.title(column)
        for column, role in draft.roles.items()
        if role != NOTE and column >= 0 and draft.has_figures(column)
    ]
    if titles:
        draft.ask(
            "no heading reads as stock. Which column is it?", [choice(one, "Stock column", one) for one in titles[::-1]]
        )


def _headed_as_stock(draft: Draft, weighing: Weighing) -> int | None:
    """The one column whose heading says so. Another with as good a claim is a question."""
    roles = weighing.roles
    named = [column for column in roles if draft.synonym(column) == STOCK]
    if len(named) > 1:
        _ask(draft, weighing, f"{' and '.join(repr(draft.title(c)) for c in named)} could each be Stock. Which is it?")
    possible = [column for column, role in roles.items() if role in STOCK_LIKE]
    worded = [column for column in possible if roles[column] != figures.UNKNOWN]
    if not named and len(worded) == 1 and (len(possible) == 1 or weighing.has_a_row_for_each_item):
        named = worded if len(possible) == 1 or roles[worded[0]] == figures.STOCK else []
    if not named and len(roles) == 1:
        named = possible
    if not named:
        return None
    (stock,) = named
    others = [column for column in possible if column != stock and weighing.figures(column).any()]
    if others and not _is_their_sum(weighing, stock, others):
        if rival := next((column for column in others if _is_rival(draft, weighing, stock, column)), None):
            _ask(
                draft,
                weighing,
                f"{draft.title(stock)} and {draft.title(rival)} both read as stock. Which is to be sized?",
            )
        _warn_of_more_stock(draft, weighing, stock, others)
    return stock


def _is_their_sum(weighing: Weighing, stock: int, others: list[int]) -> bool:
    own = weighing.figures(stock)
    return evidence(own, np.sum([weighing.figures(column) for column in others], axis=0), step_of(own)) > DOUBT


def _is_rival(draft: Draft, weighing: Weighing, stock: int, other: int) -> bool:
    said = draft.words(other)
    if said.say(*PALLETS) and not draft.words(stock).say(*PALLETS):
        return not has_pallet_quantity(draft)
    if weighing.roles[other] != figures.STOCK:
        return False
    is_stock_elsewhere = said.say("stock") and (bool(said.unknown) or said.say("site", *TEMPERATURES))
    return weighing.roles[stock] == figures.QUANTITY or (is_stock_elsewhere and other not in weighing.against)


def _warn_of_more_stock(draft: Draft, weighing: Weighing, stock: int, others: list[int]) -> None:
    own = weighing.figures(stock)

    def may_add(column: int) -> bool:
        theirs, said = weighing.figures(column), draft.words(column)
        is_part = said.say("free", "reserved") and bool((theirs <= own).mean() > 0.9)
        is_same_unit = unit_of(draft.heading(column)) in ("", unit_of(draft.heading(stock)))
        is_other = column in weighing.against or said.say(*TIME_UNITS) or is_multiple(theirs, own, step_of(theirs))
        return is_same_unit and not is_part and not is_other

    if more := list(filter(may_add, others)):
        whole = " + ".join(map(draft.title, [stock, *more[:3]]))
        draft.warn(
            f"only {draft.title(stock)} is counted, not {listing(map(draft.title, more))}. "
            f"If they hold stock as well, set Stock column to {whole}."
        )


def _each_an_item(draft: Draft, weighing: Weighing) -> list[int]:
    """A column for each item, less those that are shown to be their total or their average."""
    summaries = weighing.summaries()
    rest = [column for column in weighing.roles if column not in summaries]
    if len(rest) == 1 and weighing.roles[rest[0]] == figures.TOTAL:
        return rest
    if doubts := weighing.doubts(rest):
        found = "; ".join(f"{draft.title(column)} reads as {why}" for column, why in list(doubts.items())[:3])
        _ask(
            draft, weighing, f"{found}. Which column is the stock?" if len(doubts) < 4 else "which column is the stock?"
        )
    if len(rest) > 1 and not _are_items(draft, weighing, rest):
        _ask(draft, weighing, "which column is the stock?")
    if summaries:
        titles = listing(map(draft.title, summaries))
        draft.warn(f"left out as totals, so that no stock counts twice: {titles}.", Minor)
    return rest


def _are_items(draft: Draft, weighing: Weighing, columns: list[int]) -> bool:
    """Whether the columns can be added up unasked: over several dates, each is named for a thing, in one unit."""
    said = [draft.words(column) for column in columns]
    are_named = all(
        one.unknown or one.say("site", "item", "lot", "class", *TEMPERATURES) or not one.meanings for one in said
    )
    units = {unit_of(draft.heading(column)) for column in columns} - {""}
    zones = {one.meanings & TEMPERATURES for one in said if one.say("stock")}
    must_stay_apart = len(zones) > 1 and any(zone & {"chilled", "frozen"} for zone in zones)
    return are_named and len(units) < 2 and not must_stay_apart and not weighing.has_a_row_for_each_item


def _ask(draft: Draft, weighing: Weighing, question: str) -> NoReturn:
    """A sum comes first only where each part is named as stock."""
    candidates, ranked = list(weighing.roles), weighing.ranked()
    titles = [draft.title(column) for column in candidates]
    sound = [column for column in candidates if column not in weighing.against]
    parts = [column for column in sound if weighing.roles[column] in (figures.STOCK, figures.STATUS)]
    is_split = any(weighing.roles[c] == figures.STATUS and not draft.words(c).say("reserved") for c in parts)
    is_split = is_split and all(weighing.roles[c] == figures.STATUS or draft.words(c).say("free") for c in parts)
    readings = [
        *([parts] if is_split else []),
        ranked[:1],
        parts,
        sound,
        *([one] for one in ranked[1:MOST_CHOICES]),
        candidates,
    ]
    if weighing.has_a_row_for_each_item and len(readings) > 5:
        readings.insert(-1, readings.pop(readings.index(sound)))
    position = {column: at for at, column in enumerate(candidates)}
    texts = dict.fromkeys(
        selection(titles, [position[column] for column in reading]) for reading in readings if reading
    )
    everything = " + ".join(titles) if len(titles) < 6 else "All of them, added up"
    choices = [
        choice(f"A count of {draft.title(c)}", "Stock column", draft.title(c)) for c in draft.layout.of(PALLET_ID)
    ]
    choices += [choice(everything if text == ALL else text, "Stock column", text) for text in texts]
    draft.ask(question, choices, candidates[0])


def _warn_of_columns_beside_periods(draft: Draft, columns: list[int]) -> None:
    sums = [column for column in columns if draft.words(column).say("average") or mentions_total(draft.heading(column))]
    if sums:
        draft.warn(f"left out as totals, so that no stock counts twice: {listing(map(draft.title, sums))}.", Minor)
    others = [
        c
        for c in columns
        if c not in sums and figure_role(draft.words(c)) in STOCK_LIKE and c > draft.layout.column(STOCK)
    ]
    if others and STOCK not in draft.given:
        draft.warn(
            f"{listing(repr(draft.title(column)) for column in others)} is not headed by a date, and is left out."
        )

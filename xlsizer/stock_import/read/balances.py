"""Movements run on from an opening stock or a count, and how far they drift from later counts."""

import numpy as np

from xlsizer.core.numerics import Floats, totals_by
from xlsizer.core.problem import History
from xlsizer.errors import InputError
from xlsizer.issue_log import IssueLog
from xlsizer.issues import Issue, Severity, choice
from xlsizer.messages import Message
from xlsizer.model.settings import Settings
from xlsizer.phrasing import amount, amount_up, span
from xlsizer.readers.cells.column import Column
from xlsizer.stock_import.layout import ITEM
from xlsizer.stock_import.read.movements import daily_changes
from xlsizer.stock_import.read.pallets import whole_pallets
from xlsizer.stock_import.read.periods.timeline import day_text
from xlsizer.stock_import.read.records import MAX_CELLS_IN_A_BLOCK, Records

OPENING = "Opening stock"
#: Movements and counts that lie further apart than this share of the count draw a warning.
_FAR = 0.05


def _change_by(times: Floats, changes: Floats, moments: Floats) -> Floats:
    """Return the net change up to the close of each of these days."""
    net_change: Floats = np.append(0, changes)[np.searchsorted(times, np.floor(moments), side="right")]
    return net_change


def balances(moves: Records, count: Records | None, settings: Settings, unit: float) -> tuple[History, str]:
    """Return the balances that the movements give.

    The stock of `moves` and `count` is in pallets; `unit` is the pallets in one unit of Opening stock.

    Returns the history, and what it was run on from.
    """
    calendar, (times, changes) = moves.calendar, daily_changes(moves, moves.stock)
    given = settings.optional(OPENING)
    counted = None if count is None else float(count.stock.sum())

    def ask(finding: Message, figures: dict[str, float]) -> InputError:
        choices = [
            choice(
                f"{label} ({span((figure + changes).tolist())})",
                OPENING,
                amount_up(figure / unit - 1e-9).replace(",", ""),
            )
            for label, figure in figures.items()
            if figure + changes.min() >= -1e-9
        ]
        return InputError(
            Issue(Message("opening-stock-needed", finding=finding), moves.frame.place(-1, -1), tuple(choices), OPENING)
        )

    least = max(-float(changes.min()), 0.0)
    enough = {
        f"{amount(least / unit)}, the least with which it never goes negative"
        if least
        else "None: the site was empty": least
    }
    if given is not None:
        opening, origin = given * unit, f"an opening stock of {amount(given)}"
    elif count is not None and counted is not None and count.calendar and calendar:
        opening = counted - float(_change_by(times, changes, count.times[:1])[0])
        origin = f"the count of {day_text(count.times[0])}"
    elif counted is not None:
        ends = {
            "The count was taken after the last movement": counted - float(changes[-1]),
            "It was taken before the first": counted,
        }
        raise ask(Message("count-undated"), ends | enough)
    else:
        raise ask(Message("movements-without-opening"), enough)
    if opening + changes.min() < -1e-9 * max(abs(changes).max(), 1):
        when = day_text(times[changes.argmin()]) if calendar else f"period {times[changes.argmin()]:g}"
        raise ask(
            Message("balance-goes-negative", origin=origin, lowest=opening + float(changes.min()), when=when), enough
        )
    totals = (opening + changes).clip(0)
    if settings.text("Part pallets") == "whole":
        totals = _in_whole_pallets(moves, count if given is None else None, opening, times)
    return History(totals, times, calendar), origin


def _in_whole_pallets(moves: Records, count: Records | None, opening: float, times: Floats) -> Floats:
    """Return the balances in whole pallets.

    Each item's balance is rounded up, which takes each item's opening stock.
    """
    items, counted = moves.dimension(ITEM), count and count.dimension(ITEM)
    if items is None:
        return whole_pallets(
            opening + np.cumsum(totals_by(np.searchsorted(times, np.floor(moves.times)), moves.stock, len(times)))
        )
    if opening and not counted:
        moves.frame.stop(Message("whole-pallets-need-openings"))
    parts = [
        Column(dimension.labels.codes, list(dimension.labels.names)) for dimension in (items, counted) if dimension
    ]
    codes, names = Column.joined(parts).labels()
    if len(names) * len(times) > 10 * MAX_CELLS_IN_A_BLOCK:
        moves.frame.stop(Message("too-many-items-to-round"))
    cells = codes[: len(moves)] * len(times) + np.searchsorted(times, np.floor(moves.times))
    block = totals_by(cells, moves.stock, len(names) * len(times)).reshape(len(names), -1).cumsum(axis=1)
    if count is not None and counted:
        day = int(np.searchsorted(times, np.floor(count.times[0]), side="right"))
        block += (totals_by(codes[len(moves) :], count.stock, len(names)) - (block[:, day - 1] if day else 0))[:, None]
    totals: Floats = whole_pallets(block).sum(axis=0)
    return totals


def report_drift(moves: Records, history: History, multiplier: float, log: IssueLog) -> None:
    """Run the movements on from the first count that they follow, and set them against each later one."""
    times, changes = daily_changes(moves, moves.stock * multiplier)
    covered = np.flatnonzero((history.times >= times[0] - 31) & (history.times <= times[-1] + 1))
    if len(covered) < 2:
        log.warn(moves.frame.name, Message("movements-do-not-span-counts"))
        return
    dates, counts = history.times[covered], history.totals[covered]
    moved = _change_by(times, changes, dates)
    run_on = counts[0] + moved - moved[0]
    worst = int(abs(run_on - counts).argmax())
    drift = abs(run_on[worst] - counts[worst]) / max(abs(counts[worst]), 1e-100)
    start = f"run on from the count of {day_text(dates[0])}, the movements"
    if drift <= _FAR:
        log.note(
            moves.frame.name,
            Message("movements-match-counts", start=start, share=max(round(drift, 3), 0.001)),
        )
        return
    places = dict.fromkeys((worst, len(dates) - 1))
    comparisons = ", and ".join(
        f"{amount(run_on[index])} on {day_text(dates[index])}, where {amount(counts[index])} was counted"
        for index in places
    )
    log.warn(moves.frame.name, Message("movements-drift", start=start, findings=comparisons), Severity.HIGH)

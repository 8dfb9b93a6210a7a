"""Movements run on from an opening stock or a count, and how far they drift from later counts."""

from collections.abc import Iterator

import numpy as np

from xlsizer.common.numerics import Floats, Labels, totals_by
from xlsizer.common.phrasing import amount, amount_up, span
from xlsizer.files.column import combined, first_rows
from xlsizer.inputs.settings import Settings
from xlsizer.issues import Issue, choice, doubt
from xlsizer.issues.errors import InputError, IssueLog
from xlsizer.issues.messages import Message
from xlsizer.model.problem import History, Ledger
from xlsizer.stock_import.layout import ITEM, ZONE
from xlsizer.stock_import.read.movements import daily_changes
from xlsizer.stock_import.read.pallets import whole_pallets
from xlsizer.stock_import.read.periods.labels import day_text
from xlsizer.stock_import.read.records import MAX_CELLS_IN_A_BLOCK, Records, stacked

OPENING = "Opening stock"
#: Movements and counts that lie further apart than this share of the count draw a warning.
_FAR = 0.05


def _change_by(times: Floats, changes: Floats, moments: Floats) -> Floats:
    """Return the net change up to the close of each of these days."""
    net_change: Floats = np.append(0, changes)[np.searchsorted(times, np.floor(moments), side="right")]
    return net_change


def _opening_differs(given: float, shown: float, settings: Settings) -> Iterator[Issue]:
    if shown and abs(shown - given) > _FAR * abs(shown):
        use_own = choice("Start from the ledger's own", OPENING, f"{shown:.12g}")
        message = Message("opening-differs", given=given, shown=shown)
        yield doubt(message, settings.place(OPENING), f"Opening stock is {given:g}", use_own)


def _least_opening(least: float) -> str:
    return f"{amount(least)}, the least with which it never goes negative" if least else "None: the site was empty"


def balances(
    moves: Records, count: Records | None, settings: Settings, unit: float, log: IssueLog
) -> tuple[History, str]:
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
    enough = {_least_opening(least / unit): least}
    shown = None if moves.opening is None else float(moves.opening.sum())
    if given is not None:
        opening, origin = given * unit, f"an opening stock of {amount(given)}"
        if shown is not None and moves.first_count is not None:
            changes = changes + (shown - opening) * (times >= np.floor(moves.first_count))
        else:
            log.questions += _opening_differs(given, (shown or 0.0) / unit, settings)
    elif shown is not None:
        opening, origin, count = shown, f"the ledger's own opening stock of {amount(shown / unit)}", None
    elif count is not None and count.calendar and calendar:
        opening = float(count.stock.sum()) - float(_change_by(times, changes, count.times[:1])[0])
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
    history = History((opening + changes).clip(0), times, calendar)
    return _by_item_and_zone(history, moves, count if given is None else None, opening, settings), origin


def _by_item_and_zone(
    history: History, moves: Records, count: Records | None, opening: float, settings: Settings
) -> History:
    """Round each item up to whole pallets if that is wanted, and keep the zones apart where there are any.

    Both take the opening stock of each item or zone, which one figure for Opening stock does not give.
    """
    is_whole = settings.text("Part pallets") == "whole"

    def has_openings(role: str) -> bool:
        is_shown = moves.opening is not None and np.isclose(moves.opening.sum(), opening)
        return bool(count.dimension(role)) if count is not None else bool(is_shown) or not opening

    if is_whole and moves.dimension(ITEM) and not has_openings(ITEM):
        moves.frame.stop(Message("whole-pallets-need-openings"))
    roles = [role for role in ((ITEM, ZONE) if is_whole else (ZONE,)) if moves.dimension(role) and has_openings(role)]
    if not roles:
        return history._replace(totals=whole_pallets(history.totals)) if is_whole else history
    block, zones = _balances_by(roles, moves, count, history.times, is_opened=bool(opening))
    block = whole_pallets(block) if is_whole else block
    if zones is None:
        return history._replace(totals=block.sum(axis=0))
    dates = np.tile(np.arange(len(history.times)), len(block))
    ledger = Ledger(dates, block.ravel(), None, None, zones._replace(codes=np.repeat(zones.codes, len(history.times))))
    return history._replace(totals=block.sum(axis=0).clip(0), ledger=ledger)


def _balances_by(
    roles: list[str], moves: Records, count: Records | None, times: Floats, *, is_opened: bool
) -> tuple[Floats, Labels | None]:
    """Return a row of balances for each item or zone, and the zone of each row."""
    both = stacked([moves] if count is None else [moves, count], roles)
    dimensions = {role: dimension for role in roles if (dimension := both.dimension(role))}
    codes = combined(len(both), *(dimension.labels.codes for dimension in dimensions.values()))
    size = int(codes.max()) + 1
    if size * len(times) > 10 * MAX_CELLS_IN_A_BLOCK:
        moves.frame.stop(Message("too-many-items-to-round"))
    cells = codes[: len(moves)] * len(times) + np.searchsorted(times, np.floor(moves.times))
    block = totals_by(cells, moves.stock, size * len(times)).reshape(size, -1).cumsum(axis=1)
    if count is not None:
        day = int(np.searchsorted(times, np.floor(count.times[0]), side="right"))
        block += (totals_by(codes[len(moves) :], count.stock, size) - (block[:, day - 1] if day else 0))[:, None]
    elif moves.opening is not None and is_opened:
        block += totals_by(codes, moves.opening, size)[:, None]
    zones = dimensions.get(ZONE)
    return block, zones and zones.labels._replace(codes=zones.labels.codes[first_rows(codes, size)])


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
    log.warn(moves.frame.name, Message("movements-drift", start=start, findings=comparisons))

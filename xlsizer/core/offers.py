"""When each offer may open, once those that are signed have settled what they settle."""

from collections.abc import Iterator, Sequence

from xlsizer.core.horizon import Horizon, Offer
from xlsizer.limits import MOST_FREE_OFFERS, MOST_OFFERS, MOST_OPEN_OFFERS, MOST_YEARS
from xlsizer.phrasing import amount

#: An offer's index, the column, and the mend.
Misfit = tuple[int, str, str]


def misfits(offers: Sequence[Offer], lead_time: int, existing: float) -> list[Misfit]:
    """Where offers contradict themselves, each other, or the capacity that exists."""
    unsigned = [index for index, offer in enumerate(offers) if not offer.is_signed]
    for counted, most, what in (
        (range(len(offers)), MOST_OFFERS, "offers"),
        ([index for index in unsigned if not offers[index].after], MOST_FREE_OFFERS, "offers to choose from"),
        (unsigned, MOST_OPEN_OFFERS, "offers to choose from, with the renewals"),
    ):
        if len(counted) > most:
            return [
                (counted[most], "Name", f"there are {len(counted):,} {what}, and the limit is {most}. Remove some.")
            ]
    found = [(index, *fault) for index in range(len(offers)) for fault in _faults(offers, index)]
    return found or list(_impossible(offers, lead_time)) or _overdrawn(offers, lead_time, existing)


def _faults(offers: Sequence[Offer], index: int) -> Iterator[tuple[str, str]]:
    offer, named = offers[index], {one.name: one for one in offers}
    if any(other.name == offer.name for other in offers[:index]):
        yield "Name", f"two offers are named {offer.name}. Give each a name of its own."
    if offer.is_signed and offer.group and any(o.is_signed and o.group == offer.group for o in offers[:index]):
        yield "Signed", f"two offers of the group {offer.group} are signed, and only one of a group can be taken."
    if offer.is_signed and offer.earliest is not None and offer.earliest < 0:
        yield (
            "Earliest",
            f"{offer.name} began before the plan does. Clear Earliest, and give what is left of its Years.",
        )
    if not offer.after:
        return
    before = named.get(offer.after)
    if before is None:
        yield "After", f"no offer is named {offer.after}. After takes the Name of another row."
    elif before.term is None:
        yield "After", f"{before.name} has no Years, so it never ends, and nothing can follow it."
    elif offer.is_signed and not before.is_signed:
        yield "Signed", f"{offer.name} follows {before.name}, which is not signed. Sign both, or neither."
    elif offer.group and offer.group == before.group:
        yield "Group", f"{offer.name} follows {before.name}, so both must be taken. They cannot share a Group."
    elif len(_line_of(offers, offer)) > len(offers):
        yield "After", f"{offer.name} follows an offer that in turn follows it. Clear After in the first of them."


def _line_of(offers: Sequence[Offer], offer: Offer) -> list[Offer]:
    """It and those that it follows. A circle is cut off once it is longer than all the offers."""
    named, line = {one.name: one for one in offers}, [offer]
    while line[-1].after in named and len(line) <= len(offers):
        line.append(named[line[-1].after])
    return line


def _impossible(offers: Sequence[Offer], lead_time: int) -> Iterator[Misfit]:
    for index, (typed, offer) in enumerate(zip(offers, settled(offers, lead_time), strict=True)):
        if typed.latest is not None and typed.latest < _earliest(typed, lead_time):
            cause = "Earliest" if typed.earliest is not None else "the Lead time" if typed.latest >= 0 else "the plan"
            yield index, "Latest", f"{typed.name} can never open: Latest is sooner than {cause} allows."
        elif typed.is_signed and not window(offer, 10**6):
            yield index, "After", f"{typed.name} is signed, but cannot open in the year after {typed.after} ends."


def _overdrawn(offers: Sequence[Offer], lead_time: int, existing: float) -> list[Misfit]:
    """Doing nothing keeps the signed offers alone, so they must leave a capacity of 0 or more."""
    signed = {index: offer for index, offer in enumerate(settled(offers, lead_time)) if offer.is_signed}
    lasts = {index: range(MOST_YEARS)[one.years_from(one.earliest or 0, MOST_YEARS)] for index, one in signed.items()}
    for year in range(MOST_YEARS):
        held = {index: offer.positions for index, offer in signed.items() if year in lasts[index]}
        if existing + sum(held.values()) < -1e-6:
            index = min(held, key=held.__getitem__)
            message = (
                f"{offers[index].name} gives up more space than there is in year {year + 1}. Correct its size, or "
                f"Existing capacity, which is {amount(existing)}."
            )
            return [(index, "Positions", message)]
    return []


def doubts(offers: Sequence[Offer], *, has_shuttle: bool) -> Iterator[str]:
    for offer in offers:
        if offer.positions < 0 < offer.cost:
            yield f"{offer.name} gives up space, and yet has a Cost. If that is income, type it as negative."
        elif offer.positions > 0 and offer.cost == offer.up_front == 0 and not offer.is_signed:
            yield f"{offer.name} has no cost at all, so it is free to take. If it is yours already, set Signed to yes."
        elif offer.positions > 0 and offer.term is None and offer.cost > 0 and not offer.up_front:
            yield f"{offer.name} has no Years, so it counts as a building, for good. If it is a lease, give its Years."
        if offer.is_off_site and not has_shuttle:
            yield f"{offer.name} is off site, but no Shuttle cost is set, so that costs nothing."


def _earliest(offer: Offer, lead_time: int) -> int:
    if offer.earliest is not None:
        return max(offer.earliest, 0)
    return 0 if offer.term else lead_time


def settled(offers: Sequence[Offer], lead_time: int) -> list[Offer]:
    """Each with its `earliest`. One that is signed, or that follows one that is, has a single year to open in."""
    found: dict[str, Offer] = {}
    taken_groups = {offer.group for offer in offers if offer.is_signed and offer.group}
    for offer in sorted(offers, key=lambda offer: len(_line_of(offers, offer))):
        earliest, latest, before = _earliest(offer, lead_time), offer.latest, found.get(offer.after)
        if before and before.is_signed:
            assert before.earliest is not None
            assert before.term is not None
            follows = before.earliest + before.term
            earliest, latest = max(earliest, follows), follows if latest is None else min(latest, follows)
            offer = offer._replace(after="")
        elif offer.is_signed:
            latest = earliest
        if offer.group in taken_groups and not offer.is_signed:
            latest = -1
        found[offer.name] = offer._replace(earliest=earliest, latest=latest)
    return [found[offer.name] for offer in offers]


def window(offer: Offer, years: int) -> range:
    """The years of a plan in which a settled offer may open."""
    return range(offer.earliest or 0, years if offer.latest is None else min(offer.latest + 1, years))


def a_year_on(horizon: Horizon) -> Horizon:
    """The same decision as it will stand next year, if nothing is ordered or signed meanwhile."""
    offers = []
    for offer in horizon.offers:
        earliest, term = offer.earliest or 0, offer.term
        if offer.is_signed and not earliest:
            if term != 1:
                offers.append(offer._replace(term=term and term - 1, up_front=0.0))
            continue
        soonest = 0 if offer.is_signed else min(earliest, horizon.lead_time_of(offer))
        latest = None if offer.latest is None else offer.latest - 1
        offers.append(offer._replace(earliest=max(earliest - 1, soonest), latest=latest))
    return horizon._replace(
        offers=offers,
        money=horizon.money._replace(elapsed=horizon.money.elapsed + 1),
        calendar=horizon.calendar._replace(first=horizon.calendar.first + 12),
    )

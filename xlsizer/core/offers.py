"""When each offer may open, once those that are signed have settled what they settle."""

from collections.abc import Iterator, Sequence

from xlsizer.core.horizon import Horizon, Offer
from xlsizer.limits import MAX_FREE_OFFERS, MAX_OFFERS, MAX_OPEN_OFFERS, MAX_YEARS
from xlsizer.messages import Message

#: The index of the offer, the name of the column, and what is wrong.
OfferError = tuple[int, str, Message]


def offer_errors(offers: Sequence[Offer], lead_time: int, existing: float) -> list[OfferError]:
    """Find where offers contradict themselves, each other, or the capacity that exists."""
    unsigned = [index for index, offer in enumerate(offers) if not offer.is_signed]
    for counted, most, what in (
        (range(len(offers)), MAX_OFFERS, "offers"),
        ([index for index in unsigned if not offers[index].after], MAX_FREE_OFFERS, "offers to choose from"),
        (unsigned, MAX_OPEN_OFFERS, "offers to choose from, with the renewals"),
    ):
        if len(counted) > most:
            return [(counted[most], "Name", Message("too-many-offers", count=len(counted), what=what, limit=most))]
    errors = [(index, *fault) for index in range(len(offers)) for fault in _faults(offers, index)]
    return errors or list(_impossible(offers, lead_time)) or _overdrawn(offers, lead_time, existing)


def _faults(offers: Sequence[Offer], index: int) -> Iterator[tuple[str, Message]]:
    """Yield the column and the error for each way in which one offer contradicts itself or an earlier one."""
    offer, earlier = offers[index], offers[:index]
    if any(other.name == offer.name for other in earlier):
        yield "Name", Message("offer-name-repeated", offer=offer.name)
    if offer.is_signed and offer.group and any(other.is_signed and other.group == offer.group for other in earlier):
        yield "Signed", Message("group-signed-twice", group=offer.group)
    if offer.is_signed and offer.earliest is not None and offer.earliest < 0:
        yield "Earliest", Message("offer-began-before-plan", offer=offer.name)
    if offer.after:
        yield from _succession_errors(offers, offer)


def _succession_errors(offers: Sequence[Offer], offer: Offer) -> Iterator[tuple[str, Message]]:
    """Check that an offer can follow the one that its After names."""
    before = {other.name: other for other in offers}.get(offer.after)
    if before is None:
        yield "After", Message("unknown-offer", after=offer.after)
    elif before.term is None:
        yield "After", Message("follows-endless-offer", offer=before.name)
    elif offer.is_signed and not before.is_signed:
        yield "Signed", Message("signed-follows-unsigned", offer=offer.name, before=before.name)
    elif offer.group and offer.group == before.group:
        yield "Group", Message("follows-own-group", offer=offer.name, before=before.name)
    elif len(_line_of(offers, offer)) > len(offers):
        yield "After", Message("offers-follow-in-circle", offer=offer.name)


def _line_of(offers: Sequence[Offer], offer: Offer) -> list[Offer]:
    """Return the offer and those that it follows. A circle is cut off once it is longer than all the offers."""
    named, line = {other.name: other for other in offers}, [offer]
    while line[-1].after in named and len(line) <= len(offers):
        line.append(named[line[-1].after])
    return line


def _impossible(offers: Sequence[Offer], lead_time: int) -> Iterator[OfferError]:
    for index, (typed, offer) in enumerate(zip(offers, with_earliest_years(offers, lead_time), strict=True)):
        if typed.latest is not None and typed.latest < _earliest(typed, lead_time):
            cause = "Earliest" if typed.earliest is not None else "the Lead time" if typed.latest >= 0 else "the plan"
            yield index, "Latest", Message("offer-can-never-open", offer=typed.name, cause=cause)
        elif typed.is_signed and not opening_window(offer, 10**6):
            yield index, "After", Message("signed-offer-cannot-follow", offer=typed.name, after=typed.after)


def _overdrawn(offers: Sequence[Offer], lead_time: int, existing: float) -> list[OfferError]:
    """Find signed offers that give up more space than there is.

    Doing nothing keeps the signed offers alone, so they must leave a capacity of 0 or more.
    """
    signed = {index: offer for index, offer in enumerate(with_earliest_years(offers, lead_time)) if offer.is_signed}
    lasts = {
        index: range(MAX_YEARS)[signed_offer.years_from(signed_offer.earliest or 0, MAX_YEARS)]
        for index, signed_offer in signed.items()
    }
    for year in range(MAX_YEARS):
        held = {index: offer.positions for index, offer in signed.items() if year in lasts[index]}
        if existing + sum(held.values()) < -1e-6:
            index = min(held, key=held.__getitem__)
            message = Message("offer-gives-up-too-much", offer=offers[index].name, year=year + 1, existing=existing)
            return [(index, "Positions", message)]
    return []


def _earliest(offer: Offer, lead_time: int) -> int:
    if offer.earliest is not None:
        return max(offer.earliest, 0)
    return 0 if offer.term else lead_time


def with_earliest_years(offers: Sequence[Offer], lead_time: int) -> list[Offer]:
    """Return the offers, each with its `earliest` year filled in.

    One that is signed, or that follows one that is, has a single year to open in.
    """
    by_name: dict[str, Offer] = {}
    taken_groups = {offer.group for offer in offers if offer.is_signed and offer.group}
    for offer in sorted(offers, key=lambda offer: len(_line_of(offers, offer))):
        earliest, latest, before = _earliest(offer, lead_time), offer.latest, by_name.get(offer.after)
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
        by_name[offer.name] = offer._replace(earliest=earliest, latest=latest)
    return [by_name[offer.name] for offer in offers]


def opening_window(offer: Offer, years: int) -> range:
    """Return the years of a plan in which a settled offer may open."""
    return range(offer.earliest or 0, years if offer.latest is None else min(offer.latest + 1, years))


def offers_next_year(horizon: Horizon) -> Horizon:
    """Return the same decision as it will stand next year, if nothing is ordered or signed meanwhile."""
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

"""What a plan advises, as plain data. The report words all of its advice from a `Decision`."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from xlsizer.messages import Message


class Verb(StrEnum):
    SIGN = "sign"
    ORDER = "order"
    RESERVE = "reserve"
    HIRE = "hire"
    #: Notice on a lease, to leave it at a break; and notice for a closure, which is a quote of its own.
    GIVE_NOTICE = "give notice on"
    CLOSE = "give notice for"


class Action(NamedTuple):
    """One thing to do. Months count from 0 at the plan's start."""

    verb: Verb
    #: It is empty for an extension that is priced by tiers.
    name: str
    #: The space that it adds, which is negative if it gives space up.
    positions: float
    #: Its first month, and the month after its last. Notice takes effect at `start`.
    start: int
    end: float
    #: The month in which it must be decided, and the exact day where the plan has dates.
    deadline: int
    decide_by: date | None
    #: Its one-off costs; and all that it binds the planner to pay, within the plan or after it. Both are before tax.
    capex: float = 0.0
    commitment: float = 0.0
    #: The name of the signed quote that it ends.
    replaces: str = ""

    @property
    def is_short_term(self) -> bool:
        """Tell whether it is a hire, which can be arranged as it is needed."""
        return self.verb is Verb.HIRE


class Objection(NamedTuple):
    """Why a step of the cheapest plan is not advised: a message's code, and the amount that it names."""

    code: str
    amount: float = 0.0


class Decision(NamedTuple):
    """The actions of the cheapest plan, sorted by how firmly they are advised."""

    #: What to do in the plan's first year, and what the plan counts on after that.
    now: Sequence[Action]
    later: Sequence[Action]
    #: What the cheapest plan takes, but is not advised; and why not.
    declined: Sequence[Action] = ()
    objection: Objection | None = None
    #: The offers that were signed before the plan was made.
    signed: Sequence[Action] = ()
    #: Whether this year's actions were chosen by their mean cost over several futures.
    has_waited: bool = False
    #: Whether the stock that would call for more space next year was looked for.
    has_sought_trigger: bool = False
    #: Everything that the plan's figures are for, in order. It leaves out contracts, which carrying on has too.
    steps: Sequence[Action] = ()


class Risk(NamedTuple):
    """What some actions save against carrying on, over many paths that the stock might take."""

    chance_of_loss: float
    saving_range: tuple[float, float]


class Option(NamedTuple):
    """The best plan of one kind. Its figures are None if there is no such plan."""

    name: Message
    #: What it takes. Where options are compared over several futures, this is what it takes this year.
    actions: Sequence[Action] = ()
    #: Why there is no such plan.
    obstacle: Message | None = None
    #: The years, counted from 0, in which it misses the service level.
    missed_years: Sequence[int] = ()
    outlay: float | None = None
    present_cost: float | None = None
    #: What it saves against doing nothing, and what it costs over the plan.
    saving: float | None = None
    extra_cost: float | None = None
    #: The risk of its first step alone, where the plan rests on a forecast.
    risk: Risk | None = None
    is_advice: bool = False
    #: Whether later steps are left to be decided as the stock turns out.
    is_open_ended: bool = False


class OfferLeft(NamedTuple):
    """The best plan that takes an offer: the year in which it would open, and what that would cost over the plan."""

    name: str
    opens: int | None
    extra_cost: float | None


class Switch(NamedTuple):
    """How far the growth, or one price, must move before the next best option is as cheap as the advice."""

    rival: Option
    #: None if no plausible value does that.
    growth: float | None
    #: The quote whose price is varied, the name of its line if only one is, and the factor on that price.
    quote: str
    line: str
    price_factor: float | None


class Options(NamedTuple):
    #: Every kind of plan that was tried, for the JSON.
    options: Sequence[Option]
    offers_left: Sequence[OfferLeft]
    #: The distinct options, on the basis on which the advice was chosen, with the cheapest first.
    compared: Sequence[Option]
    switch: Switch | None = None


def subjects(actions: Sequence[Action]) -> frozenset[tuple[str, bool]]:
    """Return which quotes some actions take or leave, whatever their dates and sizes."""
    return frozenset((action.name, action.verb is Verb.GIVE_NOTICE) for action in actions)

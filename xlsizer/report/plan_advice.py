"""The sentences that head a plan's report: what to do, what it saves, and how sure that is."""

from xlsizer.core.analysis.scenarios import Scenario
from xlsizer.core.horizon import Offer
from xlsizer.core.plan import Plan
from xlsizer.core.plan.planner import Commitment
from xlsizer.core.plan.risk import TAIL
from xlsizer.core.plan.waiting import Trigger
from xlsizer.messages import text
from xlsizer.phrasing import all_of, count, roughly, round_money, sentence_case
from xlsizer.report.plan_steps import lasting, space

_NOT_YET = "Order nothing yet"


def plan_recommendation(plan: Plan) -> str:
    """Word the advice of a plan. It never orders what a warning forbids."""
    signed = (
        f"{offer.name} is signed, and runs {lasting(plan.problem, offer, opens)}."
        for offer, opens in plan.decision.signed
    )
    return " ".join(filter(None, [*_what_to_do(plan), _what_it_saves(plan), _how_sure(plan), *signed]))


def scenario_advice(scenario: Scenario) -> str:
    """Return a scenario's advice if it is a plan, or else the reason for its size."""
    return plan_recommendation(scenario.plan) if scenario.plan else text(scenario.note)


def plan_money(plan: Plan, value: float) -> str:
    """Give an amount in the plan's currency, to three significant figures."""
    return round_money(value, plan.problem.currency)


def chance(share: float) -> str:
    """Give a chance to the nearest percent, but never as 0% or 100%."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _what_to_do(plan: Plan) -> list[str]:
    decision = plan.decision
    parts, later = _action(plan)
    if plan.trigger:
        parts.append(_when(plan, plan.trigger))
    elif decision.has_waited and decision.chosen and not decision.today and not decision.adds_space_today:
        was_looked_for = all(issue.code != "no-trigger" for issue in plan.issues)
        parts.append("No likely stock calls for an order next year either." if was_looked_for else "")
    if offers := [f"{offer.name} {lasting(plan.problem, offer, opens)}" for offer, opens in later if offer.name]:
        parts.append(f"Later, the plan would take {all_of(offers)}.")
    return parts


def _action(plan: Plan) -> tuple[list[str], list[Commitment]]:
    """Return the sentences on what to do now, and the commitments that they leave unmentioned."""
    decision = plan.decision
    later = [piece for piece in decision.firm if piece not in decision.today]
    if decision.today:
        return [_now(plan, *piece) for piece in decision.today], later
    if decision.is_too_close:
        return [f"{_NOT_YET}: it is too close to call."], decision.chosen
    if plan.trigger or (decision.chosen and (decision.has_waited or not later)):
        return [f"{_NOT_YET}."], later
    if later:
        return ["Build nothing now.", _next(plan, *later[0])], later[1:]
    return _do_nothing(plan), []


def _do_nothing(plan: Plan) -> list[str]:
    years, offers = plan.horizon.years, plan.decision.offers_available
    parts = [f"Build nothing in the next {count(years, 'year') if years > 1 else 'year'}."]
    if offers:
        parts.append("Leave the offers." if offers > 1 else "Leave the offer.")
    return parts


def _now(plan: Plan, offer: Offer, opens: int) -> str:
    size = space(plan.problem, abs(offer.positions))
    if offer.name:
        change = size if offer.positions > 0 else f"{size} fewer"
        return f"{'Sign' if offer.term else 'Order'} {offer.name} now: {change}, {lasting(plan.problem, offer, opens)}."
    return f"Order {size} now, to open in {plan.horizon.calendar.start_name(opens)}." if opens else f"Build {size} now."


def _next(plan: Plan, offer: Offer, opens: int) -> str:
    calendar, lead_time = plan.horizon.calendar, plan.horizon.lead_time_of(offer)
    ordering = f", which means ordering in {calendar.start_name(max(opens - lead_time, 0))}" if lead_time else ""
    if offer.name:
        return f"Take {offer.name} {lasting(plan.problem, offer, opens)}{ordering}."
    return f"Open {space(plan.problem, offer.positions)} in {calendar.start_name(opens)}{ordering}."


def _when(plan: Plan, trigger: Trigger) -> str:
    calendar = plan.horizon.calendar
    steps = [f"order about {space(plan.problem, roughly(trigger.size, 2))}"] if trigger.size else []
    action = f"{all_of([*steps, *(f'sign {name}' for name in trigger.offers)])} in {calendar.start_name(1)}"
    if not trigger.mean_stock:
        return f"Expect to {action}, at any likely stock."
    return (
        f"{sentence_case(action)} if {calendar.year_name(0)}'s stock averages over "
        f"{roughly(trigger.mean_stock):,.0f}; it is {trigger.stock_now:,.0f} now."
    )


def _what_it_saves(plan: Plan) -> str:
    decision, saving = plan.decision, plan_money(plan, abs(plan.saving))
    if not decision.chosen:
        return f"Leasing has a present cost of {plan_money(plan, plan.present_cost)}."
    nothing = "doing nothing" if plan.horizon.offers else "never building"
    if decision.is_too_close:
        gain = f"save only {saving}" if plan.saving > 0 else "save nothing"
        return f"The best plan would {gain} against {nothing}, on an outlay of {plan_money(plan, plan.outlay)}."
    if not decision.firm:
        offer, opens = decision.chosen[0]
        return (
            f"Opening {space(plan.problem, offer.positions)} in {plan.horizon.calendar.start_name(opens)} would save "
            f"{saving}, but only because the plan ends when it does."
        )
    if plan.saving < 0:
        return f"That costs {saving} more than {nothing}, which would miss the service level."
    if decision.today or not decision.has_waited:
        subject = "That" if len(decision.chosen) <= max(len(decision.today), 1) else "With its later steps, the plan"
        return f"{subject} saves {saving} against {nothing}."
    return f"On today's forecast, the plan saves {saving} against {nothing}."


def _how_sure(plan: Plan) -> str:
    if plan.saving_range is None or plan.chance_of_loss is None:
        return ""
    low, high = plan.saving_range
    worst, best = plan_money(plan, abs(low)), plan_money(plan, abs(high))
    if low >= 0:
        between = f"a saving of {worst} to {best}"
    else:
        between = f"a loss of {worst} to a saving of {best}" if high > 0 else f"a loss of {best} to {worst}"
    subject = "its first step alone" if len(plan.decision.chosen) > 1 else "it"
    return (
        f"In {10 - 20 * TAIL:.0f} outcomes of 10, {subject} gives {between}. "
        f"The chance of a loss is {chance(plan.chance_of_loss)}."
    )

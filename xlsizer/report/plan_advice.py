"""A plan's advice in words. Every sentence is made from the plan's one Decision, and all money is rounded alike."""

from typing import NamedTuple

from xlsizer.core.analysis.scenarios import Scenario
from xlsizer.core.plan.actions import Action
from xlsizer.core.plan.result import Plan
from xlsizer.core.plan.risk import TAIL
from xlsizer.core.plan.waiting import Trigger
from xlsizer.messages import text
from xlsizer.phrasing import all_of, count, roughly, sentence_case, with_currency
from xlsizer.report.plan_steps import CARRY_ON, deadline, instruction, space, subject

LIKELY_RANGE = f"Likely range ({1 - 2 * TAIL:.0%})"


class Advice(NamedTuple):
    #: The action and its deadline, in one sentence.
    headline: str
    #: What else to do this year, and what to expect after it.
    follow_up: list[str]


def rounded(plan: Plan, value: float) -> float:
    """Round money to the one unit that the whole page uses, so that its differences add up."""
    cost_digits, saving_digits = (len(f"{abs(figure):.0f}") for figure in (plan.never_build_cost, plan.saving))
    zeros = min(cost_digits - 4, saving_digits - 2) if round(plan.saving) else cost_digits - 4
    return round(value, -max(zeros, 0)) + 0.0


def plan_money(plan: Plan, value: float) -> str:
    return with_currency(rounded(plan, value), plan.problem.currency)


def chance(share: float) -> str:
    """Give a chance to the nearest percent, but never as 0% or 100%."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def likely_range(plan: Plan, ends: tuple[float, float]) -> str:
    return " to ".join(f"{'+' if rounded(plan, end) > 0 else ''}{plan_money(plan, end)}" for end in ends)


def advice_of(plan: Plan) -> Advice:
    problem, decision = plan.problem, plan.decision
    instructions = [instruction(problem, action) for action in decision.now]
    follow_up = [*instructions[1:], _when(plan, plan.trigger) if plan.trigger else "", *_later(plan)]
    return Advice(instructions[0] if instructions else _carry_on(plan), list(filter(None, follow_up)))


def _carry_on(plan: Plan) -> str:
    decision, calendar = plan.decision, plan.quotes.calendar
    if decision.has_waited:
        return f"{CARRY_ON}, and review the plan in {calendar.start_name(1)}."
    if deadlines := [action.deadline for action in decision.later if not action.is_short_term]:
        return f"{CARRY_ON}: nothing needs deciding before {calendar.month_in_full(min(deadlines))}."
    return f"{CARRY_ON}: add no space in the next {count(len(plan.years), 'year').removeprefix('1 ')}."


def _when(plan: Plan, trigger: Trigger) -> str:
    """Word the trigger as the least stock that can call for a step. Above it, next year's plan may still wait."""
    calendar, size = plan.quotes.calendar, f"about {space(plan.problem, roughly(trigger.size, 2))}"
    action = f"take {all_of(trigger.offers)} ({size}) in {calendar.year_name(1)}"
    if not trigger.mean_stock:
        return f"Be ready to {action}, at any likely stock."
    level, now = f"{roughly(trigger.mean_stock):,.0f}", f"The last 12 months averaged {trigger.stock_now:,.0f}."
    if min(trigger.mean_stock, roughly(trigger.mean_stock)) <= trigger.stock_now:
        return f"Be ready to {action}, unless stock averages under {level} in {calendar.year_name(0)}. {now}"
    return f"{sentence_case(action)} only if stock averages over {level} in {calendar.year_name(0)}. {now}"


def awaits_trigger(plan: Plan, action: Action) -> bool:
    """Tell whether the trigger, and not today's forecast, says what to do about an action of next year."""
    return plan.trigger is not None and action.positions > 0 and 12 <= action.deadline < 24 and not action.is_short_term


def _later(plan: Plan) -> list[str]:
    problem, decision = plan.problem, plan.decision
    later = [action for action in decision.later if not action.is_short_term]
    if later and not awaits_trigger(plan, later[0]):
        first = later[0]
        return [f"On today's forecast, the next step is to {subject(problem, first)} {deadline(first)}."]
    return []


def has_figures(plan: Plan) -> bool:
    """Tell whether the plan differs from carrying on."""
    return plan.solved.choices != plan.solved.planner.carrying_on and bool(plan.commitment or plan.saving)


def figures_subject(plan: Plan) -> str:
    """Say what the saving, its range and the chance of a loss all describe."""
    decision = plan.decision
    if not decision.later:
        return "This advice"
    return "The whole plan, with its later steps" if decision.now else "The plan's later steps"


def first_step_remark(plan: Plan) -> str:
    """Say how the first step would fare with none of the later ones."""
    if plan.first_step_saving is None or not has_figures(plan):
        return ""
    risk = "" if plan.chance_of_loss is None else f", and its chance of a loss is {chance(plan.chance_of_loss)}"
    reliance = (
        " It pays only together with the later steps."
        if rounded(plan, plan.first_step_saving) < 0 < plan.saving
        else ""
    )
    return f"With no later step, the first has an NPV of {plan_money(plan, plan.first_step_saving)}{risk}.{reliance}"


def _what_it_saves(plan: Plan) -> str:
    if not has_figures(plan):
        return f"The present cost is {plan_money(plan, plan.present_cost)}."
    name, saving = figures_subject(plan), plan_money(plan, abs(plan.saving))
    name += "," if "," in name else ""
    verb = "save" if name.startswith("The plan's") else "saves"
    sentence = f"{name} {verb} {saving} against carrying on (NPV)."
    if plan.saving < 0:
        why = ", which would miss the service level" if plan.problem.alpha0 < 1 else " on today's forecast"
        sentence = f"{name} {verb.replace('save', 'cost')} {saving} more than carrying on{why}."
    if plan.risk:
        sentence += f" {LIKELY_RANGE}: {likely_range(plan, plan.risk.saving_range)}."
        sentence += f" Chance of a loss: {chance(plan.risk.chance_of_loss)}."
    return sentence


def plan_recommendation(plan: Plan) -> str:
    """Give the advice and what it is worth as one paragraph."""
    headline, follow_up = advice_of(plan)
    return " ".join(filter(None, [headline, *follow_up, _what_it_saves(plan)]))


def scenario_advice(scenario: Scenario) -> str:
    """Return a scenario's advice if it is a plan, or else the reason for its size."""
    return plan_recommendation(scenario.plan) if scenario.plan else text(scenario.note)

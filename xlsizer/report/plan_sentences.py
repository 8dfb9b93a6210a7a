"""A plan in words: its actions, its advice, and what that rests on. All money is rounded alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from xlsizer.common.phrasing import (
    all_of,
    amount,
    count,
    listing,
    long_date,
    percent,
    roughly,
    rounded_space,
    sentence_case,
    signed_percent,
    with_currency,
)
from xlsizer.inputs.case import InputSummary
from xlsizer.issues.messages import text
from xlsizer.model.months import Calendar
from xlsizer.model.problem import Problem
from xlsizer.planning.actions import Action, Verb
from xlsizer.planning.options import Option, Switch
from xlsizer.planning.result import EndOfHorizon, Plan
from xlsizer.planning.risk import TAIL
from xlsizer.planning.solve import Trigger
from xlsizer.planning.switching import DEARER, GROWTH_MOVES
from xlsizer.report.sentences import assumptions
from xlsizer.report.study import PlanStudy, Scenario

NO_PLAN, CARRY_ON = "No plan meets the requirements", "Carry on as you are"

LIKELY_RANGE = f"Likely range ({1 - 2 * TAIL:.0%})"


def calendar_of(problem: Problem) -> Calendar:
    assert problem.quotes is not None
    return problem.quotes.calendar


def space(problem: Problem, positions: float) -> str:
    """Give an amount of space with its unit, such as "1,200 positions" or "800 positions fewer"."""
    return f"{amount(rounded_space(abs(positions)))} {problem.capacity_unit}{' fewer' if positions < 0 else ''}"


def lasting(problem: Problem, action: Action) -> str:
    """Say how long something runs, such as "from January 2027 to December 2031"."""
    until = f" to {calendar_of(problem).month_in_full(int(action.end) - 1)}" if action.end < math.inf else ""
    return f"from {calendar_of(problem).month_in_full(action.start)}{until}"


def deadline(action: Action) -> str:
    """Say when something must be decided, such as "by 1 April 2027"."""
    return f"by {long_date(action.decide_by)}"


def subject(problem: Problem, action: Action) -> str:
    """Give the verb and its object, such as "sign Mill Road"."""
    if action.verb is Verb.RESERVE and action.is_short_term:
        return f"reserve space under {action.name}"
    if action.verb is Verb.RESERVE:
        return f"reserve {space(problem, action.positions)} under {action.name}"
    return f"{action.verb} {action.name}"


def instruction(problem: Problem, action: Action) -> str:
    """Word an action as one short sentence: what to do, by when, and what it gives."""
    calendar, opening = calendar_of(problem), f"{sentence_case(subject(problem, action))} {deadline(action)}"
    if action.verb is Verb.GIVE_NOTICE:
        return f"{opening}, to leave after {calendar.month_in_full(action.start - 1)}."
    if action.is_short_term:
        return f"{opening}: up to {space(problem, action.positions)} at a time, as the Ledger sheet shows."
    size = f": {space(problem, action.positions)}" if action.positions and action.verb is not Verb.RESERVE else ","
    replacing = f", in place of {action.replaces}" if action.replaces and action.verb is not Verb.CLOSE else ""
    return f"{opening}{size} {lasting(problem, action)}{replacing}."


def _in_brief(problem: Problem, action: Action) -> str:
    calendar = calendar_of(problem)
    when = calendar.month_in_full(action.start, short=True)
    if action.verb is Verb.GIVE_NOTICE:
        return f"leave {action.name} after {calendar.month_in_full(action.start - 1, short=True)}"
    if action.is_short_term:
        return f"use {action.name} as needed"
    is_sized = problem.quotes and any(
        len(quote.sizes) > 1 for quote in problem.quotes.quotes if quote.name == action.name
    )
    return f"take {action.name}{f' ({amount(action.positions)})' if is_sized else ''} in {when}"


def all_steps(problem: Problem, actions: Sequence[Action] | None) -> str:
    """List everything that a plan takes. The text is empty if it takes nothing."""
    return sentence_case("; ".join(dict.fromkeys(_in_brief(problem, action) for action in actions or ())))


def first_step(problem: Problem, actions: Sequence[Action] | None) -> str:
    """Name the first thing that a plan takes. None stands for there being no plan."""
    if actions is None:
        return NO_PLAN
    lasting_first = sorted(actions, key=lambda action: action.is_short_term)
    return all_steps(problem, lasting_first[:1]) or CARRY_ON


def longer_first_step(problem: Problem, longer: EndOfHorizon) -> str:
    """Name the first step of the plan over a longer horizon."""
    if longer.actions is None:
        return f"{NO_PLAN} for {count(longer.years, 'year')}"
    return first_step(problem, longer.actions)


def option_steps(problem: Problem, option: Option) -> str:
    """Say what an option takes, or why it cannot be had."""
    if option.obstacle:
        return str(option.obstacle)
    nothing = "Decide nothing this year" if option.is_open_ended else CARRY_ON
    steps = all_steps(problem, option.actions) or nothing
    if option.missed_years:
        steps += f". Misses the service level in {listing(map(calendar_of(problem).year_name, option.missed_years), 2)}"
    return steps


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


def what_would_change(study: PlanStudy, account: InputSummary) -> str:
    """Say at what growth, and at what price, the next best option becomes the cheaper."""
    if (switch := study.options.switch) is None:
        return ""
    steps = option_steps(study.problem, switch.rival)
    return "\n".join(
        [
            f"The next best option is to {steps[:1].lower()}{steps[1:]}.",
            _by_growth(study, switch),
            _by_price(switch, account),
        ]
    )


def _by_growth(study: PlanStudy, switch: Switch) -> str:
    assumed, outlook = study.plan.growth, study.problem.outlook
    if switch.growth is None:
        return f"Growth: no rate within {GROWTH_MOVES[-1] * 100:.0f} points of the assumed one makes it win."
    side = "above" if switch.growth > assumed else "below"
    if outlook and outlook.has_figures:
        return f"Growth: it wins if stock grows at least {abs(switch.growth - assumed):.1%} a year {side} your Outlook."
    rate, usual = signed_percent(switch.growth), signed_percent(assumed)
    return f"Growth: it wins if stock growth is {side} {rate} a year. The plan assumes {usual}."


def _by_price(switch: Switch, account: InputSummary) -> str:
    price = f"the {switch.line} of {switch.quote}" if switch.line else f"the price of {switch.quote}"
    if (factor := switch.price_factor) is None:
        return f"Price: it does not win even if {price} is nothing, or {DEARER[-1]:g} times as high."
    lines = [line for quote in account.typed_quotes if quote.name == switch.quote for line in quote.all(switch.line)]
    figures = (
        f" ({amount(roughly(abs(lines[0].value) * factor, 4))} in place of {amount(abs(lines[0].value))})"
        if len(lines) == 1
        else ""
    )
    change = f"{abs(factor - 1):.1%} {'higher' if factor > 1 else 'lower'}"
    return f"Price: it wins if {price} is more than {change}{figures}."


def about_stock(study: PlanStudy) -> str:
    outlook, calendar, years = study.problem.outlook, study.plan.quotes.calendar, study.plan.years
    if outlook and outlook.has_figures:
        text = (
            f"Its mean follows your Outlook, from {years[0].mean_stock:,.0f} in {calendar.year_name(0)} to "
            f"{years[-1].mean_stock:,.0f} in {calendar.year_name(len(years) - 1)}."
        )
    elif study.prospect:
        text = assumptions(study.prospect)
    else:
        text = f"The first year has the stock as given, and it grows by {percent(study.plan.growth)} a year."
    if changes := _changes(study):
        text += f" Your Outlook changes it by {', '.join(changes[:6])}{' and more' * (len(changes) > 6)}."
    if len(study.problem.zone_histories) > 1:
        text += " Each zone is planned from its own history."
    return text


def _changes(study: PlanStudy) -> list[str]:
    outlook, changes = study.problem.outlook, []
    for row in outlook.rows if outlook else ():
        if 0 <= row.start < 12 * len(study.plan.years):
            figures = [row.change_share and f"{row.change_share:+.0%}", row.change and f"{row.change:+,.0f}"]
            since = f"{row.zone} from {study.plan.quotes.calendar.month_in_full(row.start)}".strip()
            changes += [f"{figure.replace('-', '−')} {since}" for figure in figures if isinstance(figure, str)]
    return changes


def _about_space(study: PlanStudy) -> list[str]:
    problem, parts = study.problem, []
    if problem.building.usable < 1:
        parts.append(f"{percent(problem.building.usable)} of your own space can be filled.")
    if problem.alpha0 < 1:
        parts.append(f"Stock may overflow at most {percent(problem.alpha0)} of the time.")
    return parts


def about_money(study: PlanStudy) -> str:
    quotes, parts = study.plan.quotes, _about_space(study)
    parts.append(f"Money is discounted at {percent(quotes.discount_rate)} a year, over {count(quotes.years, 'year')}.")
    if residual := study.plan.residual_value:
        what = "a residual value of" if residual > 0 else "costs after the plan's end that belong to its years, of"
        parts.append(f"The NPV counts {what} {plan_money(study.plan, abs(residual))}.")
    if quotes.inflation:
        parts.append(f"Charges with no Increase of their own rise by {percent(quotes.inflation)} a year, except rents.")
    parts.append(f"Costs are after tax at {percent(quotes.tax_rate)}." if quotes.tax_rate else "Costs are before tax.")
    return " ".join(parts)

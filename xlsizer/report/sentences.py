"""The answer in sentences, for the Summary sheet, the terminal and the ribbon."""

from xlsizer.core.problem import AS_USED, EXACT, HISTORY, NORMAL, Problem
from xlsizer.core.result import Result
from xlsizer.phrasing import amount, percent

_MODELS = {
    NORMAL: "Stock follows the paper's normal curve, with independent items.",
    EXACT: "Stock follows the exact distribution of independent items.",
    HISTORY: "Stock follows the history, with each date equally likely.",
}


def is_just_over(result: Result) -> bool:
    """Whether the capacity reads as a round figure but must exceed it, as it does just above a price break."""
    capacity = result.owned_capacity
    return 1e-3 < (capacity - round(capacity, 2)) / result.costing.nudge(capacity) < 100


def money(value: float, problem: Problem) -> str:
    return f"{value:,.2f} {problem.currency}".rstrip()


def recommendation(result: Result) -> str:
    problem, whole = result.costing.problem, result.whole_owned_capacity
    own = f"Own {'just over ' * is_just_over(result)}{amount(result.owned_capacity)} {problem.space_unit}"
    if whole is not None and whole != result.owned_capacity:
        own += f" ({whole:,} in whole positions)"
    lease = "and lease nothing"
    if result.alpha > 0:
        more = f"{amount(result.leased_capacity)} more{' on average' * (problem.billing == AS_USED)}"
        lease = f"and lease {more} when stock overflows, which is {percent(result.alpha)} of the time"
    return f"{own}, {lease}. The expected cost is {money(result.total_cost, problem)} per planning period."


def basis(problem: Problem) -> str:
    billing = (
        "Each overflow is billed as used." if problem.billing == AS_USED else "Each overflow pays for a lease of E."
    )
    return f"{_MODELS[problem.model]} {billing} Owned and leased costs must both be for the same planning period."

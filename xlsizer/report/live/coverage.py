"""Which problems the Live sheet solves exactly. For any other there is no such sheet."""

from xlsizer.model.forecast import LEVELS
from xlsizer.model.problem import AS_USED, AVERAGE_OVERFLOW, FORECAST, FROM_HISTORY, HISTORY, NORMAL, Problem
from xlsizer.model.tariff import Tier

MAX_LIVE_TIERS = 10
MAX_LIVE_LEVELS = 1_100


def added_tiers(problem: Problem) -> list[Tier]:
    """Return the owned tiers, on what is added to the existing capacity."""
    existing = problem.building.existing
    if not existing:
        return list(problem.owned.tiers)
    return [
        t._replace(start=round(t.start - existing, 9), end=round(t.end - existing, 9)) for t in problem.owned.tiers[1:]
    ]


def why_no_live_sheet(problem: Problem) -> str:
    """Return why the report cannot have a Live sheet, or "" if it can."""
    if problem.quotes:
        return "It finds one size, and this is a plan. Clear Years and Contracts to have it."
    if (problem.model, problem.billing) not in ((NORMAL, AVERAGE_OVERFLOW), (HISTORY, AS_USED), (FORECAST, AS_USED)):
        return (
            f"It covers normal billed by {AVERAGE_OVERFLOW}, and history or forecast billed {AS_USED}. "
            f"This is {problem.model} billed {problem.billing}. Set Occupancy model and Lease billing to have it."
        )
    if (tiers := max(len(added_tiers(problem)), len(problem.leased.tiers))) > MAX_LIVE_TIERS:
        return f"It holds up to {MAX_LIVE_TIERS} tiers of each kind, and here there are {tiers}."
    if problem.model in FROM_HISTORY and problem.history:
        levels = 12 * LEVELS if problem.model == FORECAST else len(problem.history.totals)
        if levels > MAX_LIVE_LEVELS:
            return f"It holds up to {MAX_LIVE_LEVELS:,} stock levels, and this history has {levels:,}."
    if any(tier.unit < 0 or tier.fixed < 0 for tier in problem.leased.tiers):
        return "It takes no negative rates, and Own handling makes one here."
    if problem.leased.limit != problem.leased.tiers[-1].end:
        return "The Minimum charge is more than the largest lease costs, which its tiers cannot show."
    return ""

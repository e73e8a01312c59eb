"""Getting the plan to check, and the cost of the best one to set it against."""

from optimizer.solution import Solution
from optimizer.solver import exact_fits, solve_within
from scenarios.errors import require_between
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.origins import Origin
from scenarios.tables.plans import PlanLike, TracedPlan, load_plan, plan_in_trains, stored_plan_names

ONLY_PLAN = "the only one possible"
PLAN_SECONDS = 30.0


class NoPlanError(RuntimeError):
    """No plan was given, and none could be found."""


def resolve_plan(scenario: Scenario, plan: PlanLike | None, seed: int, seconds: float = PLAN_SECONDS) -> Plan:
    """Return the given plan, or that of the trains' yard column, or else TSCOP's best within the time.

    If TSCOP finds none, the exact model gets as long again. Where none exists it gives the plan with the least
    overload, so that the replay can show the damage.
    """
    require_between("plan seconds", seconds, 0.001, 1_000_000)
    if plan is not None:
        return load_plan(scenario, plan)
    scenario = checked(scenario).pattern
    if known := plan_in_trains(scenario) or _only_plan(scenario):
        return known
    solution = solve_within(scenario, "tscop", seed=seed, time_limit=seconds, or_fewest_transfers=True)
    if solution.plan is None and exact_fits(scenario):
        solution = solve_within(scenario, "exact", seed=seed, time_limit=seconds, or_fewest_transfers=True)
    found = solution.plan or (solution.diagnosis.nearest_plan if solution.diagnosis else None)
    if found is None:
        raise NoPlanError("No plan was found. Run optimize with --method exact and a longer --time-limit.")
    origin = Origin(hurried=solution.seconds >= seconds, is_made=True, stored_plans=stored_plan_names(scenario))
    return TracedPlan(found, found.name, origin)


def best_possible(scenario: Scenario, seconds: float) -> Solution | None:
    """Seek the optimum. Return None if there is no time, no train has a choice, or the model is too large."""
    if not seconds or _only_plan(scenario) or not exact_fits(scenario):
        return None
    return solve_within(scenario, "exact", time_limit=seconds, explain=False)


def _only_plan(scenario: Scenario) -> Plan | None:
    choices = {train: scenario.allowed_yards(train) for train in scenario.runs}
    if any(len(yards) > 1 for yards in choices.values()):
        return None
    return Plan({train: yards[0] for train, yards in choices.items()}, ONLY_PLAN)

"""One way in to all four methods."""

import math
import random
from dataclasses import replace

import numpy as np

from optimizer import baselines, tscop
from optimizer.move_limits import MoveLimits, Pins, read_move_limits
from optimizer.paper import assess, empty_balances, too_long_for_any_yard
from optimizer.polish import polish as polish_best
from optimizer.polish import undo_needless_moves
from optimizer.population import STARTING_PLANS, Population
from optimizer.problem import AssignmentProblem
from optimizer.progress import Progress
from optimizer.solution import Diagnosis, Solution, Status
from optimizer.start import feasible_plans
from scenarios.errors import quote, refusal, require_between
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.plans import PlanLike

SECONDS = 120.0
MAX_EXACT_VARIABLES = 1_000_000
MAX_SEED = 2**63 - 1
_SEARCHES = {"tscop": tscop.search, "ga": baselines.genetic, "dpso": baselines.swarm}


def solve(
    scenario: Scenario,
    method: str = "tscop",
    *,
    seed: int = 1,
    polish: bool = False,
    headroom: float = 1.0,
    time_limit: float | None = None,
    plan: PlanLike | None = None,
    max_moves: int | None = None,
    pins: Pins | None = None,
) -> Solution:
    """Find a cheap plan that meets every limit on paper. Ctrl-C returns the best so far, marked as partial.

    Args:
        scenario: The terminal and its traffic.
        method: "tscop", the paper's method; "ga" or "dpso", its baselines; or "exact", which proves its result.
        seed: Fixes the random choices.
        polish: Whether to improve the plan by local search.
        headroom: The share of every capacity that may be used, from 0.01 to 10.
        time_limit: The seconds after which the best plan so far is returned. None means 120.
        plan: A plan to start from, in any form that `scenarios.load_plan` takes.
        max_moves: The most trains that may get another yard than `plan` gives them.
        pins: Trains to hold in place: "R1" where `plan` has it, "R1=II" or {"R1": "II"} at that yard, or several.

    Returns:
        A `Solution`. Its `plan` is None if none was found.

    Raises:
        InputError: If an argument is out of range, the scenario or the plan cannot be used, or the exact model
            would be too large.
    """
    if method not in (*_SEARCHES, "exact"):
        raise refusal("method", f"{quote(method)} is not a method", "Use tscop, ga, dpso or exact.")
    require_between("headroom", headroom, 0.01, 10)
    move_limits = read_move_limits(checked(scenario), plan, max_moves, pins)
    solution = solve_within(
        scenario,
        method,
        seed=seed,
        polish=polish,
        headroom=headroom,
        time_limit=time_limit,
        move_limits=move_limits,
        keep_on_interrupt=True,
        or_fewest_transfers=True,
    )
    unbalanced = tuple(balance for balance in empty_balances(scenario) if balance.broken)
    too_long = too_long_for_any_yard(scenario)
    if not (unbalanced or too_long):
        return solution
    diagnosis = solution.diagnosis or Diagnosis(nearest_plan=solution.plan, proven_least=True)
    status: Status = "infeasible" if method == "exact" else "not_found"
    return Solution(
        method=method,
        status=status,
        plan=None,
        cost=None,
        bound=None,
        seconds=solution.seconds,
        diagnosis=replace(diagnosis, empties=unbalanced, too_long=too_long),
        leeway=move_limits,
    )


def exact_fits(scenario: Scenario) -> bool:
    """Whether the exact model is small enough. It has a variable for each connection and pair of yards."""
    choices = {run.name: len(scenario.allowed_yards(name)) for name, runs in scenario.runs.items() for run in runs}
    ways = (choices.get(c.inbound, 1) * choices[c.outbound] for c in scenario.connections if c.outbound)
    return sum(ways) <= MAX_EXACT_VARIABLES


def solve_within(
    scenario: Scenario,
    method: str,
    *,
    seed: int = 1,
    polish: bool = False,
    headroom: float = 1.0,
    time_limit: float | None = None,
    move_limits: MoveLimits | None = None,
    explain: bool = True,
    keep_on_interrupt: bool = False,
    or_fewest_transfers: bool = False,
) -> Solution:
    """Solve within the capacities and the leeway, leaving the empty balance aside.

    With `or_fewest_transfers`, a scenario with no cost rates gets the plan that transfers fewest wagons.
    """
    require_between("seed", seed, 0, MAX_SEED)
    checked(scenario)
    if time_limit is not None:
        require_between("time limit", time_limit, 0.001, 1_000_000)
    if method == "exact" and not exact_fits(scenario):
        cause = f"the exact model would have over {MAX_EXACT_VARIABLES:,} variables"
        raise refusal("method", cause, "Use tscop with polishing, or a shorter period.")
    progress = Progress(SECONDS if time_limit is None else time_limit, method)
    problem = AssignmentProblem(scenario, headroom, move_limits)
    counts_transfers = or_fewest_transfers and not problem.has_costs
    if counts_transfers:
        problem.price_transfers()
    rng = random.Random(seed)
    progress.bound = float(problem.train_cost.min(axis=1).sum())  # each train at its cheapest yard, with no transfer
    proven = False
    diagnosis = None
    partial = False
    try:
        if method == "exact":
            proven, diagnosis = _solve_exactly(problem, rng, progress, explain)
        elif plans := feasible_plans(problem, STARTING_PLANS, rng, progress):
            _SEARCHES[method](Population(problem, plans), np.random.default_rng(seed), progress)
        if polish and not proven:
            polish_best(problem, rng, progress)
        if problem.move_limits.start is not None:
            undo_needless_moves(problem, progress)
    except KeyboardInterrupt:
        if not keep_on_interrupt or progress.best is None:
            raise
        partial = True
    seconds = round(progress.seconds, 3)
    bound = progress.bound
    if progress.best is None:
        status: Status = "infeasible" if proven else "not_found"
        return Solution(
            method=method,
            status=status,
            plan=None,
            cost=None,
            bound=None if proven else round(bound, 6),
            seconds=seconds,
            diagnosis=diagnosis,
            leeway=problem.move_limits,
        )
    plan = problem.plan(progress.best, f"{method} polished" if polish else method)
    cost = assess(scenario, plan).cost.total
    bound = cost if proven or math.isclose(bound, cost) else round(min(bound, cost), 6)
    status = "optimal" if proven else "feasible"
    return Solution(
        method=method,
        status=status,
        plan=plan,
        cost=cost,
        bound=bound,
        seconds=seconds,
        history=() if counts_transfers else tuple(progress.history),
        partial=partial,
        objective="transfers" if counts_transfers else "cost",
        leeway=problem.move_limits,
    )


def _solve_exactly(
    problem: AssignmentProblem, rng: random.Random, progress: Progress, explain: bool
) -> tuple[bool, Diagnosis | None]:
    """Whether the result is proven, and why there is no plan if there is none."""
    from optimizer.conflicts import diagnose
    from optimizer.exact import Model

    # A first plan, so that even a short time limit has one to return.
    if plans := feasible_plans(problem, 1, rng, Progress(min(progress.seconds_left / 4, max(1, problem.size / 500)))):
        progress.offer_best(np.array(plans), problem.costs(np.array(plans)), "start", 0)
    model = Model(problem)
    proven = model.cheapest(progress).proven
    return proven, diagnose(model, progress) if proven and progress.best is None and explain else None

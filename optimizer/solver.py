"""One way in to all four methods."""

import math
import random
from dataclasses import replace

import numpy as np

from optimizer import baselines, tscop
from optimizer.leeway import Leeway, Pins, read_leeway
from optimizer.paper import assess, empty_balances
from optimizer.polish import polish as polish_best
from optimizer.polish import undo_needless_moves
from optimizer.population import STARTING_PLANS, Population
from optimizer.problem import Problem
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
    """Find a plan with `tscop`, `ga`, `dpso` or `exact`.

    `polish` adds local search. `headroom` scales every capacity. At `time_limit` seconds the best plan so
    far is returned; without one, every method stops after two minutes at the latest.
    Ctrl-C returns the best plan so far too, marked as partial.

    The search starts from `plan` and gives at most `max_moves` trains another yard. `pins` hold trains in place:
    "R1" where `plan` has it, "R1=II" or {"R1": "II"} at that yard.
    """
    if method not in (*_SEARCHES, "exact"):
        raise refusal("method", f"{quote(method)} is not a method", "Use tscop, ga, dpso or exact.")
    require_between("headroom", headroom, 0.01, 10)
    leeway = read_leeway(checked(scenario), plan, max_moves, pins)
    solution = solve_within(
        scenario,
        method,
        seed=seed,
        polish=polish,
        headroom=headroom,
        time_limit=time_limit,
        leeway=leeway,
        keep_on_interrupt=True,
    )
    unbalanced = tuple(balance for balance in empty_balances(scenario) if balance.broken)
    if not unbalanced:
        return solution
    diagnosis = solution.diagnosis or Diagnosis(nearest_plan=solution.plan, proven_least=True)
    status: Status = "infeasible" if method == "exact" else "not_found"
    return Solution(
        method, status, None, None, None, solution.seconds, (), replace(diagnosis, empties=unbalanced), leeway=leeway
    )


def exact_fits(scenario: Scenario) -> bool:
    """The model has a variable for each connection and each pair of yards that its two trains can use."""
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
    leeway: Leeway | None = None,
    explain: bool = True,
    keep_on_interrupt: bool = False,
) -> Solution:
    """Solve within the capacities and the leeway, leaving the empty balance aside."""
    require_between("seed", seed, 0, MAX_SEED)
    checked(scenario)
    if time_limit is not None:
        require_between("time limit", time_limit, 0.001, 1_000_000)
    if method == "exact" and not exact_fits(scenario):
        cause = f"the exact model would have over {MAX_EXACT_VARIABLES:,} variables"
        raise refusal("method", cause, "Use tscop with polishing, or a shorter period.")
    progress = Progress(SECONDS if time_limit is None else time_limit, method)
    problem = Problem(scenario, headroom, leeway)
    rng = random.Random(seed)
    progress.bound = float(problem.train_cost.min(axis=1).sum())  # each train at its cheapest yard, with no transfer
    proven, diagnosis, partial = False, None, False
    try:
        if method == "exact":
            proven, diagnosis = _solve_exactly(problem, rng, progress, explain)
        elif plans := feasible_plans(problem, STARTING_PLANS, rng, progress):
            _SEARCHES[method](Population(problem, plans), np.random.default_rng(seed), progress)
        if polish and not proven:
            polish_best(problem, rng, progress)
        if problem.leeway.start is not None:
            undo_needless_moves(problem, progress)
    except KeyboardInterrupt:
        if not keep_on_interrupt or progress.best is None:
            raise
        partial = True
    seconds, bound = round(progress.seconds, 3), progress.bound
    if progress.best is None:
        status: Status = "infeasible" if proven else "not_found"
        return Solution(
            method,
            status,
            None,
            None,
            None if proven else round(bound, 6),
            seconds,
            (),
            diagnosis,
            leeway=problem.leeway,
        )
    plan = problem.plan(progress.best, method + " polished" * polish)
    cost = assess(scenario, plan).cost.total
    bound = cost if proven or math.isclose(bound, cost) else round(min(bound, cost), 6)
    status = "optimal" if proven else "feasible"
    return Solution(
        method, status, plan, cost, bound, seconds, tuple(progress.history), partial=partial, leeway=problem.leeway
    )


def _solve_exactly(
    problem: Problem, rng: random.Random, progress: Progress, explain: bool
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

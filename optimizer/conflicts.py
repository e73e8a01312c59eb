"""Why no plan exists: the limits that conflict, and the least extra capacity that would do."""

import math
from collections import defaultdict

import numpy as np

from optimizer.exact import Model
from optimizer.problem import AssignmentProblem
from optimizer.progress import Progress
from optimizer.solution import LINKS, NEAREST_PLAN, Diagnosis, Shortfall
from scenarios.model import TRIPS, Site


def diagnose(model: Model, progress: Progress) -> Diagnosis:
    """Find the least extra capacity with which a plan exists, and the limits that conflict."""
    problem = model.problem
    nearest = model.least_excess(progress)
    if nearest.plan is None:
        return Diagnosis()
    over = np.maximum(problem.loads(nearest.plan[None])[0] - problem.limits, 0)
    shortfalls = tuple(
        Shortfall(*_site(problem, row), _day(problem, row), int(problem.limits[row]), math.ceil(over[row]))
        for row in np.flatnonzero(over).tolist()
    )
    conflict, minimal = _conflict(model, {(s.yard, s.stage) for s in shortfalls}, progress)
    plan = problem.plan(nearest.plan, NEAREST_PLAN)
    return Diagnosis(conflict, shortfalls, plan, proven_least=nearest.proven and minimal)


def _site(problem: AssignmentProblem, row: int) -> Site:
    for (origin, target), trip_row in problem.trip_rows.items():
        if row == trip_row:
            return f"{problem.yards[origin]}→{problem.yards[target]}", TRIPS
    return (None, LINKS) if row == problem.no_link_row else problem.sites[row % len(problem.sites)]


def _day(problem: AssignmentProblem, row: int) -> int:
    """Return a limit's day. The trips' limit is for all the days, and is given the first."""
    if row in problem.trip_rows.values():
        return 0
    return min(row, problem.day_rows) // len(problem.sites)


def _conflict(model: Model, short: set[Site], progress: Progress) -> tuple[tuple[Site, ...], bool]:
    """Drop each limit in turn if the rest still allow no plan. What stays conflicts, with none to spare."""
    rows = defaultdict(list)
    for row in model.limit_rows:
        rows[_site(model.problem, row)].append(row)
    kept = list(rows)
    for site in sorted(rows, key=lambda site: site in short):
        outcome = model.any_plan([row for other in kept if other != site for row in rows[other]], progress)
        if outcome.plan is None and not outcome.proven:
            return tuple(kept), False
        if outcome.plan is None:
            kept.remove(site)
    return tuple(kept), True

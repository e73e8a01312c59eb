"""TSCOP's stage 1 (MTY-ACG): random feasible plans. The two baselines start from it too."""

import random

import numpy as np

from optimizer.moves import WorkingPlan
from optimizer.problem import AssignmentProblem, Ints
from optimizer.progress import Progress

RESTARTS = 2  # So many fresh starts are made on the transfer limit, before the last one is repaired.
REPAIR_PASSES = 60  # A plan that cannot be repaired is not to take the whole time.
_MAX_FUTILE_PASSES = 10  # Each moves larger sets of trains.
FAILURES = 8  # So many failed plans in a row end the search.
_GATES = ("arrival", "departure")


def feasible_plans(problem: AssignmentProblem, count: int, rng: random.Random, progress: Progress) -> list[Ints]:
    """Up to `count` feasible plans. Under a time limit it leaves half the time to the search, if it can."""
    plans: list[Ints] = []
    failures = 0
    while len(plans) < count and failures < FAILURES:
        if problem.move_limits.start is None:
            plan = _one_plan(problem, rng, progress)
        else:
            plan = _near_start(problem, bool(plans or failures), rng, progress)
        failures = failures + 1 if plan.excess else 0
        if not plan.excess:
            plans.append(np.array(plan.yards))
            progress.offer(plans[-1], plan.cost, "start", 0)
        if progress.seconds_left <= (progress.seconds if plans else 0):
            break
    return plans


def _one_plan(problem: AssignmentProblem, rng: random.Random, progress: Progress) -> WorkingPlan:
    for _ in range(RESTARTS + 1):
        plan = WorkingPlan(problem, _split(problem, rng))
        _relieve_yards(plan, rng)
        if not plan.excess:
            return plan
    _repair(plan, rng, progress)
    return plan


def _near_start(problem: AssignmentProblem, varied: bool, rng: random.Random, progress: Progress) -> WorkingPlan:
    """The starting plan, or that with some trains moved at random. Either is repaired if it passes a limit."""
    plan = WorkingPlan(problem, problem.vector(problem.move_limits.start or {}))
    most = problem.move_limits.max_moves
    moves = rng.randint(0, problem.size if most is None else min(most, problem.size))
    if not varied:
        moves = 0
    for _ in range(moves):
        train = rng.randrange(problem.size)
        if (move := plan.price({train: problem.other_yard(train, plan.yards[train], rng.random())})).excess <= 0:
            plan.make(move)
    if plan.excess:
        _repair(plan, rng, progress)
    return plan


def _split(problem: AssignmentProblem, rng: random.Random) -> Ints:
    """Step (a): trains go at random to connected yards that still have arrival or departure capacity."""
    room = problem.limits.tolist()
    yards = [0] * problem.size
    order = rng.sample(range(problem.size), problem.size)
    for train in sorted(order, key=lambda train: len(problem.choices[train]) > 1):
        loads = problem.train_loads[train]
        gates = [(row, wagons) for row, wagons in loads if problem.sites[row % len(problem.sites)][1] in _GATES]
        fitting = [yard for yard in problem.choices[train] if all(room[row + yard] >= n for row, n in gates)]
        yards[train] = rng.choice(fitting or problem.choices[train])
        for row, wagons in gates:
            room[row + yards[train]] -= wagons
    return np.array(yards)


def _relieve_yards(plan: WorkingPlan, rng: random.Random) -> None:
    """Step (b): move trains off each stage that is over its capacity, to a yard with room for them."""
    problem = plan.problem
    for train in rng.sample(range(problem.size), problem.size):
        loads = problem.train_loads[train]
        if any(plan.slack[row + plan.yards[train]] < 0 for row, _ in loads):
            fitting = [y for y in problem.choices[train] if all(plan.slack[row + y] >= n for row, n in loads)]
            if fitting:
                plan.make(plan.price({train: rng.choice(fitting)}))


def _repair(plan: WorkingPlan, rng: random.Random, progress: Progress) -> None:
    """Step (c): make moves that cut the excess. Level moves are made too, to get out of dead ends."""
    problem = plan.problem
    stuck = 0
    for _ in range(REPAIR_PASSES):
        before = plan.excess
        for train in rng.sample(range(problem.size), problem.size):
            size = rng.randint(1, 1 + stuck)
            others = [yard for yard in problem.choices[train] if yard != plan.yards[train]]
            moves = [plan.price(plan.connected_set(train, yard, size)) for yard in others]
            move = min(moves, key=lambda move: (move.excess, move.cost), default=None)
            if move and move.excess <= 0:
                plan.make(move)
                if not plan.excess:
                    return
        stuck += plan.excess == before
        if stuck > _MAX_FUTILE_PASSES or not progress.seconds_left:
            return

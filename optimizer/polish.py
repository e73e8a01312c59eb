"""Local search on a finished plan: annealing over single trains and connected sets. Not from the paper."""

import math
import random

import numpy as np

from optimizer.moves import WorkingPlan
from optimizer.problem import AssignmentProblem
from optimizer.progress import Progress
from scenarios.tolerances import COST_TOLERANCE

# With these, polishing ends within half a percent of the optimum in docs/verification.md.
ROUNDS = 100  # Each has its own temperature.
TRIES_PER_TRAIN = 12  # A round has so many, within the next two limits.
MIN_TRIES = 1_500
MAX_TRIES = 25_000
HOT = 0.25  # The first temperature, as a share of what a train's choice of yard typically costs.
COLD = 0.01  # This is the last temperature.
SET_SIZES = (1, 1, 1, 1, 2, 2, 3, 4, 6)  # Mostly one train moves, but partners that move together save their transfers.
EXCHANGE_SHARE = 0.3  # This share of the moves sends other trains the opposite way.
_EXCHANGE_DRAWS = 10  # So many draws look for a train that can go that way.
# The penalty for passing a limit is steered so that the walk spends this share of its time within them all.
_FEASIBLE_SHARE = 0.2
_PENALTY_RISE = 1.25
_PENALTY_FALL = 0.9


def polish(problem: AssignmentProblem, rng: random.Random, progress: Progress) -> None:
    """Improve the best plan so far. The walk may pass limits at a price, but only feasible plans are kept."""
    movable = [train for train in range(problem.size) if len(problem.choices[train]) > 1]
    if progress.best is None or not movable:
        return
    spreads = [np.ptp(problem.train_cost[train, problem.choices[train]]) for train in movable]
    penalty_scale = float(np.mean(spreads) + problem.transfer_cost.mean() * problem.sent.sum() / problem.size) / 2
    if not penalty_scale:
        return
    plan = WorkingPlan(problem, progress.best)
    tries = min(max(TRIES_PER_TRAIN * len(movable), MIN_TRIES), MAX_TRIES)
    penalty = penalty_scale / max(1.0, float(problem.wagons.mean()))
    started = progress.seconds
    allowed = progress.seconds_left
    for number in range(ROUNDS):
        if not progress.seconds_left:
            return
        cooled = max(number / (ROUNDS - 1), (progress.seconds - started) / allowed)
        temperature = penalty_scale * HOT * (COLD / HOT) ** cooled
        feasible_share = _anneal(plan, movable, tries, temperature, penalty, rng=rng, progress=progress, number=number)
        penalty *= _PENALTY_RISE if feasible_share < _FEASIBLE_SHARE else _PENALTY_FALL
    _descend(WorkingPlan(problem, progress.best), movable, progress)


def _anneal(
    plan: WorkingPlan,
    movable: list[int],
    tries: int,
    temperature: float,
    penalty: float,
    rng: random.Random,
    progress: Progress,
    number: int,
) -> float:
    """One round at one temperature. Returns the share of it spent within the limits."""
    problem = plan.problem
    yards = plan.yards
    draw = rng.random
    feasible = 0
    best = None
    best_cost = progress.cost
    for _ in range(tries):
        feasible += not plan.excess
        train = movable[int(draw() * len(movable))]
        origin = yards[train]
        target = problem.other_yard(train, origin, draw())
        size = SET_SIZES[int(draw() * len(SET_SIZES))]
        moved = plan.connected_set(train, target, size) if size > 1 else {train: target}
        if draw() < EXCHANGE_SHARE:  # a full yard takes a train only if another leaves it
            for _ in range(_EXCHANGE_DRAWS):
                other = movable[int(draw() * len(movable))]
                if yards[other] == target and origin in problem.choices[other]:
                    moved |= plan.connected_set(other, origin, size)
                    break
        allowed = -temperature * math.log(1 - draw())
        cost = plan.cost_change(moved)
        if cost - penalty * plan.excess > allowed:  # too dear even if it mended every limit
            continue
        move = plan.price(moved, cost)
        if cost + penalty * move.excess <= allowed:
            plan.make(move)
            if not plan.excess and plan.cost < best_cost:
                best = yards.copy()
                best_cost = plan.cost
    if best is not None:
        progress.offer(np.array(best), best_cost, "polish", number + 1)
    return feasible / tries


def _descend(plan: WorkingPlan, movable: list[int], progress: Progress) -> None:
    """Make every move that saves money within the limits, until there is none."""
    improved = True
    while improved and progress.seconds_left:
        improved = False
        for train in movable:
            for target in plan.problem.choices[train]:
                if target != plan.yards[train] and _move_if_cheaper(plan, train, target):
                    improved = True
        progress.offer(np.array(plan.yards), plan.cost, "polish", ROUNDS)


def _move_if_cheaper(plan: WorkingPlan, train: int, target: int) -> bool:
    """Move a train with the fewest partners that make it a saving within the limits, and say whether any do."""
    for size in sorted(set(SET_SIZES)):
        moved = plan.connected_set(train, target, size)
        if plan.cost_change(moved) < -COST_TOLERANCE:
            move = plan.price(moved)
            if not move.excess:
                plan.make(move)
                return True
    return False


def undo_needless_moves(problem: AssignmentProblem, progress: Progress) -> None:
    """Put back in its starting yard each train of the best plan whose move saves nothing."""
    if progress.best is None:
        return
    plan = WorkingPlan(problem, progress.best)
    undone = True
    while undone:
        undone = False
        for train, home in enumerate(problem.start.tolist()):
            if home != plan.yards[train] and home in problem.choices[train]:
                move = plan.price({train: home})
                if move.cost < COST_TOLERANCE and not move.excess:
                    plan.make(move)
                    undone = True
    progress.best = np.array(plan.yards)

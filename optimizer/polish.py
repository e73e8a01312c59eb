"""Local search on a finished plan: annealing over single trains and connected sets. Not from the paper."""

import math
import random

import numpy as np

from optimizer.moves import WorkingPlan
from optimizer.problem import Problem
from optimizer.progress import Progress

ROUNDS = 100
TRIES_PER_TRAIN = 12
FEWEST_TRIES, MOST_TRIES = 1_500, 25_000  # a round
HOT, COLD = 0.25, 0.01  # temperatures, as shares of what a train's choice of yard typically costs
SET_SIZES = (1, 1, 1, 1, 2, 2, 3, 4, 6)
EXCHANGE_SHARE = 0.3


def polish(problem: Problem, rng: random.Random, progress: Progress) -> None:
    """Improve the best plan so far. The walk may pass limits at a price, but only feasible plans are kept."""
    movable = [train for train in range(problem.size) if len(problem.choices[train]) > 1]
    if progress.best is None or not movable:
        return
    spreads = [np.ptp(problem.train_cost[train, problem.choices[train]]) for train in movable]
    stake = float(np.mean(spreads) + problem.transfer_cost.mean() * problem.sent.sum() / problem.size) / 2
    if not stake:
        return
    plan = WorkingPlan(problem, progress.best)
    tries = min(max(TRIES_PER_TRAIN * len(movable), FEWEST_TRIES), MOST_TRIES)
    penalty = stake / max(1.0, float(problem.wagons.mean()))
    started, allowed = progress.seconds, progress.seconds_left
    for number in range(ROUNDS):
        if not progress.seconds_left:
            return
        cooled = max(number / (ROUNDS - 1), (progress.seconds - started) / allowed)
        temperature = stake * HOT * (COLD / HOT) ** cooled
        feasible_share = _anneal(plan, movable, tries, temperature, penalty, rng, progress, number)
        penalty *= 1.25 if feasible_share < 0.2 else 0.9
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
    problem, yards, draw = plan.problem, plan.yards, rng.random
    feasible, best, best_cost = 0, None, progress.cost
    for _ in range(tries):
        feasible += not plan.excess
        train = movable[int(draw() * len(movable))]
        origin = yards[train]
        target = problem.other_yard(train, origin, draw())
        size = SET_SIZES[int(draw() * len(SET_SIZES))]
        moved = plan.connected_set(train, target, size) if size > 1 else {train: target}
        if draw() < EXCHANGE_SHARE:  # a full yard takes a train only if another leaves it
            for _ in range(10):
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
                best, best_cost = yards.copy(), plan.cost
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
                for size in sorted(set(SET_SIZES)) if target != plan.yards[train] else ():
                    moved = plan.connected_set(train, target, size)
                    if plan.cost_change(moved) < -1e-6 and not (move := plan.price(moved)).excess:
                        plan.make(move)
                        improved = True
                        break
        progress.offer(np.array(plan.yards), plan.cost, "polish", ROUNDS)


def undo_needless_moves(problem: Problem, progress: Progress) -> None:
    """Put back in its starting yard each train of the best plan whose move saves nothing."""
    if progress.best is None:
        return
    plan, undone = WorkingPlan(problem, progress.best), True
    while undone:
        undone = False
        for train, home in enumerate(problem.start.tolist()):
            if home != plan.yards[train] and home in problem.choices[train]:
                move = plan.price({train: home})
                if move.cost < 1e-7 and not move.excess:
                    plan.make(move)
                    undone = True
    progress.best = np.array(plan.yards)

"""A population of feasible plans, and the operators that TSCOP and its baselines share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer.problem import AssignmentProblem, Ints

ITERATIONS = 200  # the paper's J
SIZE = 15  # the paper's Ω·λ
STARTING_PLANS = 30  # Ω, so λ is 0.5


class Population:
    """The cheapest starting plans, repeated if stage 1 found too few. Infeasible offspring are dropped."""

    def __init__(self, problem: AssignmentProblem, starting_plans: Sequence[Ints]) -> None:
        self.problem = problem
        plans = np.array(starting_plans)
        self.plans: Ints = plans[np.resize(np.argsort(problem.costs(plans), kind="stable"), SIZE)]
        self.costs = problem.costs(self.plans)

    def rank(self) -> None:
        order = np.argsort(self.costs, kind="stable")
        self.plans = self.plans[order]
        self.costs = self.costs[order]

    def swap(self, one: int, other: int) -> None:
        self.plans[[one, other]] = self.plans[[other, one]]
        self.costs[[one, other]] = self.costs[[other, one]]

    def update(self, members: Ints, offspring: Ints) -> None:
        """Each member becomes its offspring, fitter or not, unless that passes a limit."""
        costs = self.problem.feasible_costs(offspring)
        feasible = np.isfinite(costs)
        self.plans[members[feasible]] = offspring[feasible]
        self.costs[members[feasible]] = costs[feasible]

    def improve(self, member: int, candidates: Ints) -> None:
        """The member becomes the cheapest feasible candidate, if that is cheaper than it."""
        costs = self.problem.feasible_costs(candidates)
        if len(costs) and costs.min() < self.costs[member]:
            self.plans[member] = candidates[costs.argmin()]
            self.costs[member] = costs.min()

    def mutated(self, plans: Ints, rng: np.random.Generator) -> Ints:
        """Copies of the plans, each with one random train moved to another connected yard."""
        plans = plans.copy()
        trains = rng.integers(self.problem.size, size=len(plans))
        for plan, train, draw in zip(plans, trains, rng.random(len(plans)), strict=True):
            plan[train] = self.problem.other_yard(train, plan[train], draw)
        return plans


def segments(count: int, length: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Masks of the positions between two random points, both included."""
    ends = np.sort(rng.integers(length, size=(count, 2)), axis=1)
    positions = np.arange(length)
    return (positions >= ends[:, :1]) & (positions <= ends[:, 1:])

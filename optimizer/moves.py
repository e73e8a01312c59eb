"""One plan under change: what moving some trains would cost, found without looking at the rest."""

from collections import defaultdict
from typing import NamedTuple

from optimizer.problem import MOVE_WAGONS, AssignmentProblem, Ints


class Priced(NamedTuple):
    """New yards for some trains, with the change in cost, in wagons over the limits, and in each load."""

    yards: dict[int, int]
    cost: float
    excess: float
    loads: dict[int, int]


class WorkingPlan:
    """A plan with its cost and the slack of each limit, which are kept up to date as moves are made."""

    def __init__(self, problem: AssignmentProblem, vector: Ints) -> None:
        self.problem = problem
        self.yards: list[int] = vector.tolist()
        self.cost = float(problem.costs(vector[None])[0])
        self.slack: list[float] = (problem.limits - problem.loads(vector[None])[0]).tolist()
        self.excess = -sum(slack for slack in self.slack if slack < 0)
        self._train_cost: list[list[float]] = problem.train_cost.tolist()
        self._transfer_cost: list[list[float]] = problem.transfer_cost.tolist()
        self._start: list[int] = problem.start.tolist()
        self._linked: list[list[bool]] = problem.linked.tolist()

    def cost_change(self, moved: dict[int, int]) -> float:
        yards = self.yards
        transfer_cost = self._transfer_cost
        partners = self.problem.partners
        change = 0.0
        for train, new in moved.items():
            old = yards[train]
            change += self._train_cost[train][new] - self._train_cost[train][old]
            for other, sends, wagons, _, _ in partners[train]:
                there = yards[other]
                if sends:
                    change += wagons * (transfer_cost[new][moved.get(other, there)] - transfer_cost[old][there])
                elif other not in moved:
                    change += wagons * (transfer_cost[there][new] - transfer_cost[there][old])
        return change

    def price(self, moved: dict[int, int], cost: float | None = None) -> Priced:
        """Price a move of some trains. `cost` is its `cost_change`, for a caller that already has that."""
        problem = self.problem
        yards = self.yards
        loads: dict[int, int] = defaultdict(int)
        for train, new in moved.items():
            old = yards[train]
            if (home := self._start[train]) >= 0:
                loads[problem.moves_row] += MOVE_WAGONS * ((new != home) - (old != home))
            for row, wagons in problem.train_loads[train]:
                loads[row + old] -= wagons
                loads[row + new] += wagons
            for other, sends, wagons, rehump_row, transfer_row in problem.partners[train]:
                there = yards[other]
                if sends:
                    ways = ((old, there, -wagons), (new, moved.get(other, there), wagons))
                elif other not in moved:
                    ways = ((there, old, -wagons), (there, new, wagons))
                else:
                    continue
                for origin, target, change in ways:
                    if origin != target:
                        loads[rehump_row + target] += change
                        loads[transfer_row] += change
                        if (origin, target) in problem.trip_rows:
                            loads[problem.trip_rows[origin, target]] += change
                        if not self._linked[origin][target]:
                            loads[problem.no_link_row] += change
        excess = 0.0
        for row, change in loads.items():
            slack = self.slack[row]
            if slack < 0:
                excess += slack
            if slack < change:
                excess += change - slack
        return Priced(moved, self.cost_change(moved) if cost is None else cost, excess, loads)

    def make(self, move: Priced) -> None:
        for train, yard in move.yards.items():
            self.yards[train] = yard
        for row, change in move.loads.items():
            self.slack[row] -= change
        self.cost += move.cost
        self.excess += move.excess

    def connected_set(self, train: int, target: int, size: int) -> dict[int, int]:
        """Up to `size` trains that exchange wagons in this train's yard, all sent to the target yard."""
        origin = self.yards[train]
        found = [train]
        for member in found:
            for other, *_ in self.problem.partners[member]:
                if len(found) >= size:
                    return dict.fromkeys(found, target)
                if self.yards[other] == origin and other not in found and target in self.problem.choices[other]:
                    found.append(other)
        return dict.fromkeys(found, target)

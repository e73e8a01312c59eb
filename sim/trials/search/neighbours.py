"""The plans that are a move or two from a given one, with what each would change in cost and in risk."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optimizer.problem import Floats, LinearConstraint
from scenarios.tolerances import HALF_CENT, SOLVER_TOLERANCE

if TYPE_CHECKING:
    from optimizer.exact import Model

Yards = tuple[int, ...]  # a plan, as the exact model numbers its trains and yards
_MAX_SINGLE_MOVES_PRICED = 1_500
_MAX_DESCENTS = 20  # A plan that was rounded from the relaxation seldom needs ten moves.
_SINGLE_MOVES_PAIRED = 25


class Neighbour(NamedTuple):
    """A nearby plan, with its changes in `cost` and `risk`, both in money. Passing a hard limit is infinite risk."""

    yards: Yards
    cost: float
    risk: float


class Neighbourhood:
    """Prices moves from any plan by the exact model's columns, without solving it."""

    def __init__(self, model: "Model", prices: Floats, rows: Sequence[LinearConstraint]) -> None:
        problem = model.problem
        self._model = model
        self._prices = prices.tolist()
        self._rows = rows
        self._entries: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for number, row in enumerate(rows):
            for column, amount in row.terms.items():
                self._entries[column].append((number, amount))
        self._ends = list(zip(problem.senders.tolist(), problem.takers.tolist(), strict=True))
        self._pairs: dict[int, list[int]] = defaultdict(list)
        for pair, ends in enumerate(self._ends):
            for train in ends:
                self._pairs[train].append(pair)

    def singles(self, yards: Yards) -> list[dict[int, int]]:
        """List the moves of one train. On a large terminal that is an even sample of them."""
        choices = self._model.problem.choices
        moves = [{train: yard} for train, own in enumerate(yards) for yard in choices[train] if yard != own]
        return moves[:: max(1, math.ceil(len(moves) / _MAX_SINGLE_MOVES_PRICED))]

    def with_partners(self, yards: Yards) -> Iterator[dict[int, int]]:
        """A train with the one in its yard that it shares most wagons with, and with the two."""
        problem = self._model.problem
        for move in self.singles(yards):
            ((train, yard),) = move.items()
            shared = sorted(problem.partners[train], key=lambda partner: -partner.wagons)
            beside = [partner.train for partner in shared if yards[partner.train] == yards[train]]
            others = [other for other in beside if yard in problem.choices[other]]
            partners = list(dict.fromkeys(others))[:2]
            yield from (dict.fromkeys([train, *partners[:n]], yard) for n in range(1, len(partners) + 1))

    def around(self, yards: Yards) -> list[Neighbour]:
        """Single moves, trains with their partners, and the most promising single moves in pairs."""
        singles = self.singles(yards)
        priced = self.price(yards, singles)
        order = sorted(range(len(singles)), key=lambda i: priced[i].cost + priced[i].risk)
        cheap = sorted(order, key=lambda i: priced[i].cost)[:_SINGLE_MOVES_PAIRED]
        pairs = (
            singles[i] | singles[j]
            for i in dict.fromkeys(order[:_SINGLE_MOVES_PAIRED] + cheap)
            for j in order[:_SINGLE_MOVES_PAIRED]
        )
        found = priced + self.price(yards, [*self.with_partners(yards), *(pair for pair in pairs if len(pair) == 2)])
        return list({neighbour.yards: neighbour for neighbour in found}.values())

    def descend(self, yards: Yards) -> Yards:
        """Make the move that lowers cost and risk together most, again and again, until none does."""
        for _ in range(_MAX_DESCENTS):
            nearby = self.price(yards, [*self.singles(yards), *self.with_partners(yards)])
            best = min(nearby, key=lambda neighbour: neighbour.cost + neighbour.risk, default=None)
            if best is None or best.cost + best.risk > -HALF_CENT:
                break
            yards = best.yards
        return yards

    def price(self, yards: Yards, moves: Iterable[dict[int, int]]) -> list[Neighbour]:
        loads = [0.0] * len(self._rows)
        for column in self._model.columns(np.array(yards)):
            for row, amount in self._entries[column]:
                loads[row] += amount
        penalties = [_penalty(row, load) for row, load in zip(self._rows, loads, strict=True)]
        found = []
        for moved in moves:
            new = list(yards)
            changes = defaultdict[int, float](float)
            cost = 0.0
            risk = 0.0
            for train, yard in moved.items():
                new[train] = yard
            for sign, plan in ((-1, yards), (1, new)):
                for column in self._columns(plan, moved):
                    cost += sign * self._model.costs[column]
                    risk += sign * self._prices[column]
                    for row, amount in self._entries[column]:
                        changes[row] += sign * amount
            risk += sum(_penalty(self._rows[row], loads[row] + more) - penalties[row] for row, more in changes.items())
            found.append(Neighbour(tuple(new), cost, risk))
        return found

    def _columns(self, yards: Sequence[int], trains: Iterable[int]) -> list[int]:
        model = self._model
        ends = self._ends
        pairs = dict.fromkeys(pair for train in trains for pair in self._pairs[train])
        ways = [model.ways[pair][yards[ends[pair][0]], yards[ends[pair][1]]] for pair in pairs]
        return ways + [model.chosen[train][yards[train]] for train in trains]


def _penalty(row: LinearConstraint, load: float) -> float:
    over = load - row.limit
    total = 0.0
    if over <= SOLVER_TOLERANCE:
        return 0.0
    for width, price in row.steps:
        total += price * min(over, width)
        if (over := over - width) <= 0:
            return total
    return math.inf

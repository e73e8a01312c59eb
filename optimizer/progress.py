"""A search's clock, its best feasible plan so far, and the history of that plan's cost."""

import logging
import math
import time
from typing import NamedTuple

from optimizer.problem import Floats, Ints
from scenarios.tolerances import COST_TOLERANCE


class Improvement(NamedTuple):
    """A fall in a search's best cost.

    Attributes:
        seconds: Since the search began.
        phase: "start", "search", "polish" or "exact".
        iteration: Within that phase.
        cost: The new best cost.
    """

    seconds: float
    phase: str
    iteration: int
    cost: float


class Progress:
    """A search that is given its `method` logs where it stands, for the command to show."""

    def __init__(self, time_limit: float | None, method: str | None = None) -> None:
        self._method = method
        self._started = time.perf_counter()
        self.time_limit = math.inf if time_limit is None else time_limit
        self.best: Ints | None = None
        self.cost = math.inf
        self.bound = -math.inf  # a cost that no plan can beat
        self.history: list[Improvement] = []
        self._log("no plan yet")

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.time_limit - self.seconds)

    def offer(self, plan: Ints, cost: float, phase: str, iteration: int) -> None:
        """Keep a feasible plan if it is the cheapest yet."""
        if cost < self.cost - COST_TOLERANCE:
            self.best = plan.copy()
            self.cost = cost
            self.history.append(Improvement(round(self.seconds, 4), phase, iteration, round(cost, 6)))
            self._log(f"best cost {cost:,.2f}")

    def _log(self, standing: str) -> None:
        if self._method:
            logging.getLogger("yardcheck").info(
                "Running %s for %g s at most: %s", self._method, self.time_limit, standing
            )

    def offer_best(self, plans: Ints, costs: Floats, phase: str, iteration: int) -> None:
        best = int(costs.argmin())
        self.offer(plans[best], float(costs[best]), phase, iteration)

"""The exact model, solved by HiGHS.

One binary per train and yard. Per connection, one continuous variable per pair of yards, whose row and
column sums equal the two trains' binaries. That keeps the relaxation tight, which a product of binaries
linearised the usual way does not.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import highspy
import numpy as np

from optimizer.problem import Ints, Problem
from optimizer.progress import Progress

_CENT = 0.004  # a gap below half a cent proves the optimum
_LARGE = 500  # trains, from which a first plan is worth rounding from the relaxation
_LEFT_FREE = 300  # trains that are not held to their choice in that


class Outcome(NamedTuple):
    """`proven` with no plan means that none exists."""

    plan: Ints | None
    proven: bool


class Model:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.costs: list[float] = []
        self._equations: list[tuple[dict[int, float], float]] = []
        self._loads: dict[int, dict[int, float]] = defaultdict(dict)
        self._chosen = [self._add_train(train) for train in range(problem.size)]
        self._binaries = len(self.costs)
        self._ways = [self._add_connection(number) for number in range(len(problem.sent))]
        self.limit_rows = [row for row in sorted(self._loads) if math.isfinite(problem.limits[row])]

    def _column(self, cost: float) -> int:
        self.costs.append(cost)
        return len(self.costs) - 1

    def _add_train(self, train: int) -> dict[int, int]:
        problem = self.problem
        chosen = {yard: self._column(problem.train_cost[train, yard]) for yard in problem.choices[train]}
        self._equations.append((dict.fromkeys(chosen.values(), 1.0), 1.0))
        for yard, column in chosen.items():
            for row, wagons in problem.train_loads[train]:
                self._loads[row + yard][column] = wagons
        return chosen

    def _add_connection(self, number: int) -> dict[tuple[int, int], int]:
        problem, wagons = self.problem, self.problem.sent[number]
        origins, targets = self._chosen[problem.senders[number]], self._chosen[problem.takers[number]]
        ways = {(a, b): self._column(wagons * problem.transfer_cost[a, b]) for a in origins for b in targets}
        for origin, column in origins.items():
            self._equations.append(({ways[origin, b]: 1.0 for b in targets} | {column: -1.0}, 0.0))
        for target, column in targets.items():
            self._equations.append(({ways[a, target]: 1.0 for a in origins} | {column: -1.0}, 0.0))
        for (origin, target), column in ways.items():
            if origin != target:
                self._loads[int(problem.rehump_rows[number]) + target][column] = wagons
                self._loads[int(problem.transfer_rows[number])][column] = wagons
                if not problem.linked[origin, target]:
                    self._loads[problem.no_link_row][column] = wagons
        return ways

    def cheapest(self, progress: Progress) -> Outcome:
        """Starts from the best plan so far, if there is one, and reports each better one."""

        def found(plan: Ints) -> None:
            progress.offer(plan, float(self.problem.feasible_costs(plan[None])[0]), "exact", 0)

        if self.problem.size > _LARGE:
            self._round_relaxation(progress, found)
        highs = _highs(self._programme(self.costs, self.limit_rows), progress.seconds_left)
        try:
            return self._solve(highs, progress.best, found)
        finally:  # after Ctrl-C too
            if highs.getInfo().valid:
                progress.bound = max(progress.bound, highs.getInfo().mip_dual_bound)

    def _round_relaxation(self, progress: Progress, found: Callable[[Ints], None]) -> None:
        """A good first plan: keep most of the relaxation's whole choices, and solve for the other trains.

        On thousands of trains HiGHS spends minutes on cuts before it looks for a plan. The relaxation's cost
        is a bound.
        """
        relaxed = self._programme(self.costs, self.limit_rows)
        relaxed.integrality_ = []
        highs = _run(_highs(relaxed, progress.seconds_left / 2))
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return
        progress.bound = max(progress.bound, highs.getInfo().objective_function_value)
        values, lower = highs.getSolution().col_value, [0.0] * len(self.costs)
        for train, chosen in enumerate(self._chosen):
            if train % math.ceil(self.problem.size / _LEFT_FREE):
                for column in chosen.values():
                    lower[column] = float(values[column] > 1 - 1e-6)
        narrowed = self._programme(self.costs, self.limit_rows)
        narrowed.col_lower_ = lower
        self._solve(_highs(narrowed, min(progress.seconds_left / 3, self.problem.size / 300)), found=found)

    def any_plan(self, rows: Collection[int], progress: Progress) -> Outcome:
        """A plan within these limits alone."""
        return self._solve(_highs(self._programme([0.0] * len(self.costs), rows), progress.seconds_left))

    def least_excess(self, progress: Progress) -> Outcome:
        """The plan with the fewest wagons over the limits. A missing link is the last resort."""
        link_price = 3.0 * float(self.problem.wagons.sum())
        prices = [link_price if row == self.problem.no_link_row else 1.0 for row in self.limit_rows]
        programme = self._programme([0.0] * len(self.costs) + prices, self.limit_rows)
        return self._solve(_highs(programme, progress.seconds_left))

    def _solve(self, highs: Any, start: Ints | None = None, found: Callable[[Ints], None] | None = None) -> Outcome:
        if start is not None:
            highs.setSolution(self._solution(start))
        if found:
            highs.cbMipImprovingSolution.subscribe(lambda event: found(self._plan(event.data_out.mip_solution)))
        info = _run(highs).getInfo()
        has_plan = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        ends = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
        plan = self._plan(highs.getSolution().col_value) if has_plan else None
        if found and plan is not None:
            found(plan)
        return Outcome(plan, highs.getModelStatus() in ends)

    def _programme(self, costs: Sequence[float], rows: Collection[int]) -> highspy.HighsLp:
        """Costs beyond the model's own columns are the prices of passing each limit."""
        extras = len(costs) - len(self.costs)
        terms = [row for row, _ in self._equations]
        terms += [self._loads[row] | ({len(self.costs) + i: -1.0} if extras else {}) for i, row in enumerate(rows)]
        totals = [total for _, total in self._equations]
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(costs), len(terms)
        model.col_cost_ = np.array(costs)
        model.col_lower_ = [0.0] * len(costs)
        model.col_upper_ = [1.0] * len(self.costs) + [math.inf] * extras
        model.row_lower_ = totals + [-math.inf] * len(rows)
        model.row_upper_ = totals + [self.problem.limits[row] for row in rows]
        kinds = highspy.HighsVarType
        model.integrality_ = [kinds.kInteger] * self._binaries + [kinds.kContinuous] * (len(costs) - self._binaries)
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_ = np.cumsum([0, *map(len, terms)]).tolist()
        model.a_matrix_.index_ = [column for row in terms for column in row]
        model.a_matrix_.value_ = [float(value) for row in terms for value in row.values()]
        return model

    def _plan(self, values: Sequence[float]) -> Ints:
        return np.array([max(chosen, key=lambda yard: values[chosen[yard]]) for chosen in self._chosen])

    def _solution(self, plan: Ints) -> highspy.HighsSolution:
        values = [0.0] * len(self.costs)
        for chosen, yard in zip(self._chosen, plan.tolist(), strict=True):
            values[chosen[yard]] = 1.0
        for ways, sender, taker in zip(self._ways, self.problem.senders, self.problem.takers, strict=True):
            values[ways[plan[sender], plan[taker]]] = 1.0
        solution = highspy.HighsSolution()
        solution.col_value = values
        return solution


def _highs(programme: highspy.HighsLp, seconds: float) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.passModel(programme)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", _CENT)
    highs.setOptionValue("time_limit", seconds)
    return highs


def _run(highs: Any) -> Any:
    """Solve on a thread of its own, so that Ctrl-C is heard meanwhile.

    highspy's `startSolve` would do that too, but under one lock for all its instances: a second thread is refused.
    """

    def solve() -> None:
        highs.run()
        # A thread that ends with HiGHS's workers still attached can hang on Windows.
        getattr(highspy.Highs, "resetThreadScheduler", highspy.Highs.resetGlobalScheduler)(False)

    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as thread:
        try:
            solving = thread.submit(solve)
            while not wait([solving], 0.1).done:  # without a timeout, Windows would not hear it
                pass
        except KeyboardInterrupt:
            highs.cancelSolve()
            raise
    solving.result()
    return highs

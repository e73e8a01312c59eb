"""The exact model, solved by HiGHS.

One binary per train and yard. Per connection, one continuous variable per pair of yards, whose row and
column sums equal the two trains' binaries. That keeps the relaxation tight, which a product of binaries
linearised the usual way does not.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from optimizer.highs import has_solution, programme, run, solver
from optimizer.problem import NO_YARD, AssignmentProblem, Floats, Ints, LinearConstraint
from optimizer.progress import Progress
from scenarios.model import Site
from scenarios.tolerances import SOLVER_TOLERANCE

_CENT = 0.004  # A gap below half a cent proves the optimum.
_NEAR_GAP = 0.0005  # `nearly_cheapest` stops at this gap.
_NODES = 200  # It gets so many with every train free.
_SURE_SHARE = 0.8  # A dive fixes a train in a yard that has this share of it in the relaxation.
_DIVE_STEP = 0.01  # A dive also fixes this share of the free trains in each step, so that it ends.
_LARGE_TRAINS = 500  # From so many on, a first plan is worth rounding from the relaxation.
_LEFT_FREE = 300  # So many trains are then not held to their choice.
_NO_LINK_WEIGHT = 4.0  # It multiplies all the wagons, since each wagon passes four limits at most.


class SolveResult(NamedTuple):
    """What one run of HiGHS gave. `proven` with no plan means that none exists."""

    plan: Ints | None
    proven: bool


class Model:
    """The mixed-integer programme of an assignment problem."""

    def __init__(self, problem: AssignmentProblem) -> None:
        self.problem = problem
        self.costs: list[float] = []
        self._always: list[LinearConstraint] = []
        self._loads: dict[int, dict[int, float]] = defaultdict(dict)
        self.chosen = [self._add_train(train) for train in range(problem.size)]
        self._binaries = len(self.costs)
        self.ways = [self._add_connection(number) for number in range(len(problem.sent))]
        self.limit_rows = [row for row in sorted(self._loads) if math.isfinite(problem.limits[row])]
        self._moved = []
        for chosen, home in zip(self.chosen, problem.start.tolist(), strict=True):
            if home != NO_YARD:
                self._moved += [column for yard, column in chosen.items() if yard != home]
        # Of equally cheap plans, the one with the fewest moves. All moves together cost less than half a cent.
        self._move_price = _CENT / problem.size if self._moved else 0.0
        for column in self._moved:
            self.costs[column] += self._move_price

    def limits(self, rows: Iterable[int] | None = None, price: float | None = None) -> list[LinearConstraint]:
        """List the limits on paper, or these of them, and that on moves. At a `price`, the first may be passed."""
        problem = self.problem
        if rows is None:
            rows = self.limit_rows
        constraints = []
        for row in rows:
            steps = []
            if price and row == problem.no_link_row:  # the last resort
                steps = [(math.inf, price * (_NO_LINK_WEIGHT * float(problem.wagons.sum())))]
            elif price:
                steps = [(math.inf, price)]
            constraints.append(LinearConstraint(self._loads[row], problem.limits[row], steps))
        if problem.move_limits.max_moves is not None:
            constraints.append(LinearConstraint(dict.fromkeys(self._moved, 1.0), problem.move_limits.max_moves))
        return constraints

    def loads_at(self, site: Site) -> list[Mapping[int, float]]:
        """The wagons that each column puts through a stage, day by day."""
        problem = self.problem
        rows = range(problem.sites.index(site), problem.day_rows, len(problem.sites))
        return [self._loads[row] for row in rows if row in self._loads]

    def _column(self, cost: float) -> int:
        self.costs.append(cost)
        return len(self.costs) - 1

    def _add_train(self, train: int) -> dict[int, int]:
        problem = self.problem
        chosen = {yard: self._column(problem.train_cost[train, yard]) for yard in problem.choices[train]}
        self._always.append(LinearConstraint(dict.fromkeys(chosen.values(), 1.0), 1.0, exact=True))
        for yard, column in chosen.items():
            for row, wagons in problem.train_loads[train]:
                self._loads[row + yard][column] = wagons
        return chosen

    def _add_connection(self, number: int) -> dict[tuple[int, int], int]:
        problem = self.problem
        wagons = self.problem.sent[number]
        origins = self.chosen[problem.senders[number]]
        targets = self.chosen[problem.takers[number]]
        ways = {(a, b): self._column(wagons * problem.transfer_cost[a, b]) for a in origins for b in targets}
        for origin, column in origins.items():
            self._always.append(
                LinearConstraint({ways[origin, b]: 1.0 for b in targets} | {column: -1.0}, 0.0, exact=True)
            )
        for target, column in targets.items():
            self._always.append(
                LinearConstraint({ways[a, target]: 1.0 for a in origins} | {column: -1.0}, 0.0, exact=True)
            )
        for (origin, target), column in ways.items():
            if origin != target:
                self._loads[int(problem.rehump_rows[number]) + target][column] = wagons
                self._loads[int(problem.transfer_rows[number])][column] = wagons
                if (origin, target) in problem.trip_rows:
                    self._loads[problem.trip_rows[origin, target]][column] = wagons
                if not problem.linked[origin, target]:
                    self._loads[problem.no_link_row][column] = wagons
        return ways

    def cheapest(self, progress: Progress) -> SolveResult:
        """Find the cheapest plan, starting from the best so far if there is one, and report each better one."""

        def found(plan: Ints) -> None:
            progress.offer(plan, float(self.problem.feasible_costs(plan[None])[0]), "exact", 0)

        if self.problem.size > _LARGE_TRAINS:
            self._round_relaxation(progress, found)
        highs = self._highs(self._programme(self.costs, self.limits()), progress.seconds_left)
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
        relaxed = self._programme(self.costs, self.limits())
        relaxed.integrality_ = []
        highs = run(self._highs(relaxed, progress.seconds_left / 2))
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return
        progress.bound = max(progress.bound, highs.getInfo().objective_function_value)
        values = highs.getSolution().col_value
        lower = [0.0] * len(self.costs)
        for train, chosen in enumerate(self.chosen):
            if train % math.ceil(self.problem.size / _LEFT_FREE):
                for column in chosen.values():
                    lower[column] = float(values[column] > 1 - SOLVER_TOLERANCE)
        narrowed = self._programme(self.costs, self.limits())
        narrowed.col_lower_ = lower
        self._solve(self._highs(narrowed, min(progress.seconds_left / 3, self.problem.size / 300)), found=found)

    def any_plan(self, rows: Collection[int], progress: Progress) -> SolveResult:
        """A plan within these limits alone."""
        return self._solve(
            self._highs(self._programme([0.0] * len(self.costs), self.limits(rows)), progress.seconds_left)
        )

    def least_excess(self, progress: Progress) -> SolveResult:
        """The plan with the fewest wagons over the limits. A missing link is the last resort."""
        model = self._programme([0.0] * len(self.costs), self.limits(price=1.0))
        return self._solve(self._highs(model, progress.seconds_left))

    def nearly_cheapest(
        self, prices: Floats, rows: Sequence[LinearConstraint], seconds: float, thorough: bool = False
    ) -> Ints | None:
        """A good plan with these further prices on the columns, within these rows.

        Trains that the relaxation places whole stay there, unless that leaves no plan or it is to be `thorough`.
        The search is bounded by a count of nodes, so it repeats itself wherever the seconds suffice.
        """
        model = self._programme((np.array(self.costs) + prices).tolist(), rows)
        kinds = model.integrality_
        model.integrality_ = []
        relaxed = run(solver(model, seconds))
        if not has_solution(relaxed):
            return None
        values = np.array(relaxed.getSolution().col_value)
        model.integrality_ = kinds
        whole = (values > 1 - SOLVER_TOLERANCE) & (np.arange(len(values)) < self._binaries)
        if whole.sum() == self.problem.size:
            return self._plan(values.tolist())
        with_whole_fixed = (whole.astype(np.float64), 1)
        with_all_free = (np.zeros(len(values)), _NODES)
        attempts = [with_all_free] if thorough else [with_whole_fixed, with_all_free]
        for lower, nodes in attempts:
            model.col_lower_ = lower.tolist()
            plan = self._solve(solver(model, seconds, mip_max_nodes=nodes, mip_rel_gap=_NEAR_GAP)).plan
            if plan is not None:
                return plan
        return None

    def dive(self, prices: Floats, rows: Sequence[LinearConstraint], seconds: float) -> Ints | None:
        """Round the relaxation to a plan: fix the trains that it is surest of, solve it again, and so on.

        That is many times quicker than `nearly_cheapest`. It returns None if it meets a dead end.
        """
        model = self._programme((np.array(self.costs) + prices).tolist(), rows)
        model.integrality_ = []
        highs = solver(model, seconds)
        free = set(range(self.problem.size))
        while has_solution(run(highs)):
            values = highs.getSolution().col_value
            if not free:
                return self._plan(values)
            likeliest = {train: max(self.chosen[train].values(), key=values.__getitem__) for train in sorted(free)}
            surest_first = sorted(likeliest, key=lambda train: -values[likeliest[train]])
            sure = sum(values[column] >= _SURE_SHARE for column in likeliest.values())
            for train in surest_first[: sure + math.ceil(len(free) * _DIVE_STEP)]:
                highs.changeColBounds(likeliest[train], 1.0, 1.0)
                free.remove(train)
        return None

    def _solve(self, highs: Any, start: Ints | None = None, found: Callable[[Ints], None] | None = None) -> SolveResult:
        if start is not None:
            highs.setSolution(self._solution(start))
        if found:
            highs.cbMipImprovingSolution.subscribe(lambda event: found(self._plan(event.data_out.mip_solution)))
        has_plan = has_solution(run(highs))
        ends = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
        plan = self._plan(highs.getSolution().col_value) if has_plan else None
        if found and plan is not None:
            found(plan)
        return SolveResult(plan, highs.getModelStatus() in ends)

    def _programme(self, costs: Sequence[float], limits: Iterable[LinearConstraint]) -> highspy.HighsLp:
        return programme(costs, self._binaries, [*self._always, *limits])

    def _highs(self, model: highspy.HighsLp, seconds: float) -> Any:
        return solver(model, seconds, mip_rel_gap=0.0, mip_abs_gap=self._move_price / 2 or _CENT)

    def columns(self, plan: Ints) -> list[int]:
        """List the columns that are 1 under a plan."""
        problem = self.problem
        yards = plan.tolist()
        pairs = zip(self.ways, problem.senders.tolist(), problem.takers.tolist(), strict=True)
        trains = [chosen[yard] for chosen, yard in zip(self.chosen, yards, strict=True)]
        return trains + [ways[yards[sender], yards[taker]] for ways, sender, taker in pairs]

    def _plan(self, values: Sequence[float]) -> Ints:
        return np.array([max(chosen, key=lambda yard: values[chosen[yard]]) for chosen in self.chosen])

    def _solution(self, plan: Ints) -> highspy.HighsSolution:
        values = np.zeros(len(self.costs))
        values[self.columns(plan)] = 1.0
        solution = highspy.HighsSolution()
        solution.col_value = values.tolist()
        return solution

"""Handing a programme to HiGHS, and running it."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import highspy
import numpy as np

from optimizer.problem import LinearConstraint


def programme(costs: Sequence[float], binaries: int, rows: Sequence[LinearConstraint]) -> highspy.HighsLp:
    """Build a programme whose columns run from 0 to 1, and whose first `binaries` columns are whole."""
    costs = list(costs)
    upper = [1.0] * len(costs)
    terms = []
    for row in rows:
        terms.append({**row.terms, **{len(costs) + i: -1.0 for i in range(len(row.steps))}})
        upper += [width for width, _ in row.steps]
        costs += [price for _, price in row.steps]
    model = highspy.HighsLp()
    model.num_col_ = len(costs)
    model.num_row_ = len(terms)
    model.col_cost_ = np.array(costs)
    model.col_lower_ = [0.0] * len(costs)
    model.col_upper_ = upper
    model.row_lower_ = [row.limit if row.exact else -math.inf for row in rows]
    model.row_upper_ = [row.limit for row in rows]
    kinds = highspy.HighsVarType
    model.integrality_ = [kinds.kInteger] * binaries + [kinds.kContinuous] * (len(costs) - binaries)
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.cumsum([0, *map(len, terms)]).tolist()
    model.a_matrix_.index_ = [column for row in terms for column in row]
    model.a_matrix_.value_ = [float(value) for row in terms for value in row.values()]
    return model


def solver(model: highspy.HighsLp, seconds: float, **options: float) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.passModel(model)
    for name, value in ({"time_limit": float(seconds)} | options).items():
        highs.setOptionValue(name, value)
    return highs


def has_solution(highs: Any) -> bool:
    return bool(highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)


def run(highs: Any) -> Any:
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

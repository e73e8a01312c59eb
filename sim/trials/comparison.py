"""Comparing plans on the same disturbed days."""

from collections.abc import Sequence
from typing import Any

from scenarios.errors import refusal, require_between
from scenarios.files.writing import Sheet
from scenarios.model import Plan
from scenarios.plans import PlanLike, load_plan
from scenarios.scenario import Scenario
from sim.result import Result, as_dicts, sheet
from sim.trials import sample
from sim.trials.disturbance import Disturbance
from sim.trials.intervals import Estimate, mean_estimate, paired_shares
from sim.trials.replication import MAX_REPLICATIONS, MEASURES, Job, Outcome
from sim.trials.stress_test import REPLICATIONS, StressTest
from sim.trials.workers import Interrupted, OnProgress, Rows, Workers

MAX_PLANS = 8


def compare(
    scenario: Scenario,
    plans: Sequence[PlanLike],
    *,
    replications: int = REPLICATIONS,
    scale: float = 1.0,
    disturbance: Disturbance | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
) -> "Comparison":
    """Stress-test 2 to 8 plans on the same days, and set each against the first."""
    if isinstance(plans, str) or not 2 <= len(plans) <= MAX_PLANS:
        raise refusal("plans", f"a comparison takes 2 to {MAX_PLANS} plans", "Give each with its own --plan.")
    require_between("replications", replications, 1, MAX_REPLICATIONS)
    read = [load_plan(scenario, plan) for plan in plans]
    names = [plan.name for plan in read]
    named = [Plan(p, p.name if names.count(p.name) == 1 else f"{p.name} ({i})") for i, p in enumerate(read, 1)]
    job = Job(scenario, named, disturbance or Disturbance(), scale, seed)
    with Workers(workers, scheduler, progress) as pool:
        try:
            rows = pool.run(job, range(replications))
        except Interrupted as interrupt:
            if not (rows := interrupt.rows):
                raise
    return Comparison(named, job, rows, partial=len(rows) < replications)


class Comparison(Result):
    """`tests` holds each plan's stress test. `differences[plan][measure]` is that plan less the first."""

    def __init__(self, plans: Sequence[Plan], job: Job, rows: Rows, partial: bool) -> None:
        columns = [list(column) for column in zip(*rows, strict=True)]
        self.tests = tuple(
            StressTest(plan, job, outcomes, partial) for plan, outcomes in zip(plans, columns, strict=True)
        )
        self.scenario, self.seed = self.tests[0].scenario, self.tests[0].seed
        self.replications, self.partial = len(rows), partial
        self.differences = {
            plan.name: _differences(columns[0], outcomes) for plan, outcomes in zip(plans[1:], columns[1:], strict=True)
        }
        self._assumptions = self.tests[0]._assumptions

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.tests)} plans over {self.replications} replications>"

    def _plan_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "plan": test.plan.name,
                "verdict": test.undisturbed.verdict,
                "estimated_cost": test.undisturbed.estimated_cost.total,
                "transfer_wagons": test.undisturbed.assessment.transfer_wagons,
                "trains_moved": sum(yard != self.tests[0].plan[train] for train, yard in test.plan.items()),
            }
            for test in self.tests
        ]

    def _difference_sheet(self) -> Sheet:
        rows = (
            (plan, self.tests[0].plan.name, measure, *difference)
            for plan, differences in self.differences.items()
            for measure, difference in differences.items()
        )
        return sheet("plan against measure mean low high", rows)

    def _moved_sheet(self) -> Sheet:
        first = self.tests[0].plan
        rows = (
            (test.plan.name, train, self.scenario.train[train].kind, first[train], yard)
            for test in self.tests[1:]
            for train, yard in test.plan.items()
            if yard != first[train]
        )
        return sheet("plan train kind from_yard to_yard", rows)

    def to_dict(self) -> dict[str, Any]:
        plans = [
            row
            | {"hold_probability": test.hold_probability._asdict()}
            | {measure: sample.summary(test._outcomes, measure) for measure in MEASURES}
            for row, test in zip(self._plan_rows(), self.tests, strict=True)
        ]
        document = {
            "replications": self.replications,
            "partial": self.partial,
            "plans": plans,
            "differences": as_dicts(self._difference_sheet()),
            "moved": as_dicts(self._moved_sheet()),
        }
        return self._document(document)

    def _sheets(self) -> dict[str, Sheet]:
        plans = self._plan_rows()
        each = {test.plan.name: test._sample_sheets() | test.undisturbed._summary for test in self.tests}

        def stacked(name: str) -> Sheet:
            header = each[self.tests[0].plan.name][name].header
            return Sheet(["plan", *header], [[plan, *row] for plan in each for row in each[plan][name].rows])

        return {
            "compared": sheet(list(plans[0]), plans),
            "differences": self._difference_sheet(),
            "moved": self._moved_sheet(),
            **{name: stacked(name) for name in ("measures", "breaks", "findings", "stages", "replications")},
        }


def _differences(first: Sequence[Outcome], second: Sequence[Outcome]) -> dict[str, Estimate]:
    differences = {"hold_probability": paired_shares([o.holds for o in first], [o.holds for o in second])}
    for measure in MEASURES:
        pairs = ((getattr(a, measure), getattr(b, measure)) for a, b in zip(first, second, strict=True))
        if estimate := mean_estimate([b - a for a, b in pairs if a is not None and b is not None]):
            differences[measure] = estimate
    return differences

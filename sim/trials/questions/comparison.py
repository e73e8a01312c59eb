"""Comparing plans or scenarios on the same disturbed days."""

from collections.abc import Sequence
from typing import NamedTuple

from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.differences import differences
from scenarios.tables.origins import origin_of
from scenarios.tables.plans import TracedPlan
from sim.trials.questions.stress import StressFacts
from sim.trials.replications.estimates import Estimate, mean_estimate, paired_shares
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.job import Job, Rows
from sim.trials.replications.outcomes import MEASURES, Outcome
from sim.trials.replications.run_length import with_short_warmups
from sim.trials.replications.workers import Interrupted


class Moved(NamedTuple):
    """A train that a plan gives another yard than the first plan does."""

    plan: str
    train: str
    kind: str
    from_yard: str
    to_yard: str


class ComparisonFacts:
    """What a comparison came to: each plan's stress test, and `differences[plan][measure]` from the first.

    Where scenarios are compared, each plan has its scenario's name, and `inputs` says how that differs from the first.
    """

    def __init__(self, plans: Sequence[Plan], job: Job, rows: Rows, partial: bool, of_scenarios: bool) -> None:
        columns = [list(column) for column in zip(*rows, strict=True)]
        self.tests = tuple(StressFacts(plan, job, columns[i], partial, column=i) for i, plan in enumerate(plans))
        first = self.tests[0]
        self.scenario = first.scenario
        self.seed = first.seed
        self.assumptions = first.assumptions
        self.origin = origin_of(*self.tests)
        self.replications = len(rows)
        self.partial = partial
        self.differences = {test.plan.name: _differences(first.outcomes, test.outcomes) for test in self.tests[1:]}
        self.moved = [
            Moved(plan.name, train, self.scenario.runs[train][0].kind, first.plan[train], yard)
            for plan in plans[1:]
            for train, yard in plan.items()
            if yard != first.plan.get(train, yard)
        ]
        others = self.tests[1:] if of_scenarios else ()
        self.inputs = {test.plan.name: list(differences(self.scenario, test.scenario)) for test in others}


def run_comparison(
    experiment: Experiment, plans: Sequence[Plan], replications: int, scenarios: Sequence[Scenario] = ()
) -> ComparisonFacts:
    names = [scenario.name for scenario in scenarios] or [plan.name for plan in plans]
    named = [
        TracedPlan(plan, name if names.count(name) == 1 else f"{name} ({i})", origin_of(plan))
        for i, (plan, name) in enumerate(zip(plans, names, strict=True), 1)
    ]
    job = Job(
        experiment.scenario, named, experiment.disturbance, experiment.scale, experiment.seed, scenarios=scenarios
    )
    job = with_short_warmups(job)
    try:
        rows = experiment.workers.run(job, range(replications))
    except Interrupted as interrupt:
        if not (rows := interrupt.rows):
            raise
    return ComparisonFacts(named, job, rows, partial=len(rows) < replications, of_scenarios=bool(scenarios))


def _differences(first: Sequence[Outcome], second: Sequence[Outcome]) -> dict[str, Estimate]:
    whole = paired_shares([o.holds for o in first], [o.holds for o in second])
    found = {"hold_probability": whole}
    if first[0].days > 1:
        gains = [b.days_held / b.days - a.days_held / a.days for a, b in zip(first, second, strict=True)]
        found = {"hold_probability": mean_estimate(gains, -1.0, 1.0) or whole, "period_hold_probability": whole}
    for measure in MEASURES:
        pairs = ((getattr(a, measure), getattr(b, measure)) for a, b in zip(first, second, strict=True))
        if estimate := mean_estimate([b - a for a, b in pairs if a is not None and b is not None]):
            found[measure] = estimate
    return found

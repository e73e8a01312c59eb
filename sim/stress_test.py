"""The public call that stress-tests a plan, and its result."""

from typing import TYPE_CHECKING

from optimizer.planning import PLAN_SECONDS, resolve_plan
from scenarios.errors import require_between
from scenarios.scenario import Scenario
from scenarios.tables.plans import PlanLike
from sim.result import Result
from sim.trials.advice.advising import advise_on_odds
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.intervals import Estimate
from sim.trials.replication import MAX_REPLICATIONS
from sim.trials.stress import Stressed, judge_replication, run_stress
from sim.trials.trial import REPLICATIONS, TARGET, Trial
from sim.trials.workers import OnProgress, Workers
from sim.validation import Validation

if TYPE_CHECKING:
    import pandas as pd


def stress(
    scenario: Scenario,
    plan: PlanLike | None = None,
    *,
    replications: int | None = None,
    scale: float = 1.0,
    disturbance: Disturbance | None = None,
    seed: int = 1,
    precision: float | None = None,
    sweep: bool = False,
    target: float = TARGET,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
    plan_seconds: float = PLAN_SECONDS,
    mend: bool = False,
    growth: bool = False,
) -> "StressTest":
    """Replay a plan on many disturbed days: 200 unless told, on all cores unless told.

    With `precision`, batches run until the chance of holding is known to within that, up to `replications`.
    With `sweep`, the scale is found at which that chance falls below `target`. On Ctrl-C the finished
    replications are returned, marked as partial. `mend` tries moves of trains and remedies if the target is missed.
    With `growth`, the largest factor on the wagons is found at which the plan does not fail and reaches `target`.
    """
    wanted = replications if replications is not None else MAX_REPLICATIONS if precision else REPLICATIONS
    require_between("replications", wanted, 1, MAX_REPLICATIONS)
    require_between("target", target, 0.01, 0.999)
    if precision is not None:
        require_between("precision", precision, 0.001, 0.5)
    plan = resolve_plan(scenario, plan, seed, plan_seconds)
    with Workers(workers, scheduler, progress) as pool:
        trial = Trial(scenario, disturbance or Disturbance(), scale, seed, pool)
        stressed = run_stress(trial, plan, wanted, precision, sweep, target, growth)
        if mend and not stressed.partial:
            stressed.advice = advise_on_odds(trial, stressed.undisturbed, stressed.outcomes, target)
        return StressTest(stressed)


class StressTest(Result[Stressed]):
    """`hold_probability` and `estimate(measure)` give a mean with its 95% interval.

    That chance is of one day. `period_hold_probability` is the chance that every day of a dated period holds.
    """

    def __init__(self, facts: Stressed) -> None:
        super().__init__(facts)
        self.plan, self.replications, self.partial = facts.plan, facts.replications, facts.partial
        self.target, self.sweep, self.precision_reached = facts.target, facts.sweep, facts.precision_reached
        self.hold_probability, self.worst_replication = facts.hold_probability, facts.worst_replication
        self.period_hold_probability = facts.period_hold_probability
        self.transit_dwell_hours = facts.estimate("transit_dwell_hours")
        self.growth, self.recovery = facts.growth, facts.recovery
        self.mend, self.remedies = facts.advice.mend, facts.advice.remedies
        self.undisturbed = Validation(facts.undisturbed)

    def __repr__(self) -> str:
        share = self.hold_probability.mean
        return f"<StressTest of {self.plan.name!r}: holds in {share:.1%} of {self.replications} replications>"

    @property
    def outcomes(self) -> "pd.DataFrame":
        """A row per replication."""
        return self.tables["replications"]

    def estimate(self, measure: str) -> Estimate | None:
        """For any measure that is a column of `outcomes`. None where it does not apply."""
        return self.facts.estimate(measure)

    def replay(self, replication: int | None = None) -> Validation:
        """One replication in full, the worst unless told."""
        number = self.worst_replication if replication is None else replication
        return Validation(judge_replication(self.plan, self.facts.job, number, self.facts.column))

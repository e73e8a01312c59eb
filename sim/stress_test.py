"""The public call that stress-tests a plan, and its result."""

from typing import TYPE_CHECKING

from optimizer.planning import PLAN_SECONDS, resolve_plan
from scenarios.errors import require_between
from scenarios.scenario import Scenario
from scenarios.tables.plans import PlanLike
from sim.result import Result
from sim.trials.advice.advising import advise_on_stress_test
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.questions.stress import StressFacts, judge_replication, run_stress
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import REPLICATIONS, TARGET, Experiment
from sim.trials.replications.job import MAX_REPLICATIONS
from sim.trials.replications.workers import OnProgress, Workers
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
    """Replay a plan on many disturbed days. Ctrl-C returns those that are finished, marked as partial.

    Args:
        scenario: The terminal and its traffic.
        plan: The plan, in any form that `scenarios.load_plan` takes. If it is None, TSCOP makes one.
        replications: How many days, weeks or periods to replay. None means 200, or as many as `precision` needs.
        scale: A factor on the arrival deviations, from 0 to 100. 0 switches them off.
        disturbance: What may go wrong. None means the default arrival deviations alone.
        seed: Fixes the disturbed days, and TSCOP's plan.
        precision: Stop as soon as the chance of holding is known to within this, from 0.001 to 0.5. Unless
            `replications` is given, the replications of a busy repeating day may then judge 14 later days too.
        sweep: Whether to find the scale at which the chance falls below `target`.
        target: The chance of holding that is wanted, from 0.01 to 0.999.
        workers: The processes to use. None means one for each core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: A function that is told how many replications of a batch are done, and of how many.
        plan_seconds: The time allowed for making a plan.
        mend: Whether to try moves of trains and remedies if the target is missed.
        growth: Whether to find the largest factor on the wagons at which the plan reaches `target` and does not fail.

    Returns:
        A `StressTest`.

    Raises:
        InputError: If the scenario, the plan or an argument cannot be used, or the plan leaves a train out.
        NoPlanError: If no plan was given and none was found.
        WorkerError: If workers died, and their replications could not be run again.
    """
    if replications is None and precision is None:
        replications = REPLICATIONS
    if replications is not None:
        require_between("replications", replications, 1, MAX_REPLICATIONS)
    require_between("target", target, 0.01, 0.999)
    if precision is not None:
        require_between("precision", precision, 0.001, 0.5)
    plan = resolve_plan(scenario, plan, seed, plan_seconds)
    with Workers(workers, scheduler, progress) as pool:
        experiment = Experiment(scenario, disturbance or Disturbance(), scale, seed, pool)
        stressed = run_stress(
            experiment, plan, replications, precision=precision, sweep=sweep, target=target, growth=growth
        )
        if mend and not stressed.partial:
            stressed.advice = advise_on_stress_test(experiment, stressed.undisturbed, stressed.outcomes, target)
        return StressTest(stressed)


class StressTest(Result[StressFacts]):
    """How often a plan holds on disturbed days, and what breaks it.

    Attributes:
        plan: The plan that was replayed.
        replications: How many were run.
        hold_probability: The chance that one day holds.
        period_hold_probability: The chance that every day of a week or dated period holds, or None for a single day.
        target: The chance that was wanted.
        transit_dwell_hours: The mean dwell, or None if no wagon left.
        outcomes: A DataFrame with a row for each replication.
        worst_replication: The number of the one with most broken days, and then the highest strain.
        undisturbed: The validation with every train on time.
        precision_reached: Whether the `precision` was, or None if none was asked for.
        sweep: The scale at which the plan stops holding, or None unless asked for.
        growth: How far the wagons can grow, or None unless asked for.
        mend: The moves of trains that were tried and help, or None.
        remedies: The changes to the scenario that were tried and help.
        recovery: When all is back to normal, or None if no trouble was stated.
        partial: Whether Ctrl-C cut the test short.
    """

    def __init__(self, facts: StressFacts) -> None:
        super().__init__(facts)
        self.plan = facts.plan
        self.replications = facts.replications
        self.partial = facts.partial
        self.target = facts.target
        self.sweep = facts.sweep
        self.precision_reached = facts.precision_reached
        self.hold_probability = facts.hold_probability
        self.worst_replication = facts.worst_replication
        self.period_hold_probability = facts.period_hold_probability
        self.transit_dwell_hours = facts.estimate("transit_dwell_hours")
        self.growth = facts.growth
        self.recovery = facts.recovery
        self.mend = facts.advice.mend
        self.remedies = facts.advice.remedies
        self.undisturbed = Validation(facts.undisturbed)

    def __repr__(self) -> str:
        share = self.hold_probability.mean
        return f"<StressTest of {self.plan.name!r}: holds in {share:.1%} of {self.replications} replications>"

    @property
    def outcomes(self) -> "pd.DataFrame":
        return self.tables["replications"]

    def estimate(self, measure: str) -> Estimate | None:
        """Estimate a measure's mean over the replications.

        Args:
            measure: A column of `outcomes` that holds a figure, such as "max_wait_minutes".

        Returns:
            An `Estimate`, or None where the measure does not apply.

        Raises:
            AttributeError: If there is no such measure.
        """
        return self.facts.estimate(measure)

    def replay(self, replication: int | None = None) -> Validation:
        """Replay one replication in full.

        Args:
            replication: Its number, from 0. None means the worst.

        Returns:
            A `Validation` of that day.

        Raises:
            InputError: If the number is out of range.
        """
        number = self.worst_replication if replication is None else replication
        return Validation(judge_replication(self.plan, self.facts.job, number, self.facts.column))

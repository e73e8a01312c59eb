"""Stress-testing a plan: how often it holds on disturbed days, and what breaks it."""

from functools import cached_property

from scenarios.errors import require_between
from scenarios.model import Plan
from scenarios.tables.origins import origin_of
from sim.trials.advice.tried import Advice
from sim.trials.disturbances.logged import LogAndDraws, days_of, matched_trains
from sim.trials.questions.growth import Growth, find_growth
from sim.trials.questions.influence import Influence, influences
from sim.trials.questions.sweep import Sweep, find_breaking_scale
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import TARGET, Experiment
from sim.trials.replications.job import MAX_REPLICATIONS, Job
from sim.trials.replications.outcomes import MEASURES, Outcome
from sim.trials.replications.run_length import with_short_warmups
from sim.trials.replications.stopping import is_precise, sample_until, sample_with_later_days
from sim.trials.replications.workers import Interrupted
from sim.trials.trouble.today import recovery
from sim.verdict.in_replay import SimulatedDay
from sim.verdict.judgement import Judgement, judge
from sim.wording import Phrase

_DRAWS_SHOWN = 2_000  # The delays of so many replications are set beside a log.


class StressFacts:
    """One plan's outcomes, and what they come to."""

    def __init__(
        self,
        plan: Plan,
        job: Job,
        outcomes: list[Outcome],
        partial: bool,
        *,
        target: float = TARGET,
        sweep: Sweep | None = None,
        precision: float | None = None,
        column: int = 0,
        growth: Growth | None = None,
    ) -> None:
        """Sum up the outcomes of the plan whose position in the job is `column`."""
        self.scenario = job.plans[column].scenario
        self.plan = plan
        self.seed = job.seed
        self.job = job
        self.column = column
        self.outcomes = outcomes
        self.replications = len(outcomes)
        self.periods_judged = aggregates.periods_judged(outcomes)
        self.partial = partial
        self.sweep = sweep
        self.target = target
        self.precision_reached = None if precision is None else is_precise(outcomes, precision)
        self.hold_probability = aggregates.hold_probability(outcomes)
        is_period = self.scenario.period.has_named_days
        self.period_hold_probability = aggregates.period_hold_probability(outcomes) if is_period else None
        self.worst_replication = max(outcomes, key=lambda o: (sum(o.broken_by_day), o.strain)).replication
        self.undisturbed = job.judge_undisturbed(plan, column)
        self.origin = self.undisturbed.origin
        self.breaks = aggregates.break_causes(outcomes)
        self.chief_cause = aggregates.chief_cause(outcomes)
        self.advice = Advice()
        self.growth = growth
        self.recovery = recovery(self.undisturbed, job.disturbance)
        self.assumptions = (*job.disturbance.describe(job.scale, self.scenario), *self.undisturbed.assumptions)

    def values(self, measure: str) -> list[float]:
        return aggregates.values_of(self.outcomes, measure)

    def estimate(self, measure: str) -> Estimate | None:
        return aggregates.estimate(self.outcomes, measure)

    @cached_property
    def summaries(self) -> dict[str, dict[str, float | None]]:
        return {measure: aggregates.summary(self.outcomes, measure) for measure in MEASURES}

    @cached_property
    def delays(self) -> LogAndDraws | None:
        if (log := self.job.disturbance.log) is None:
            return None
        draws = self.job.draws[self.column]
        drawn = [day for outcome in self.outcomes[:_DRAWS_SHOWN] for day in draws.by_day(outcome.replication)]
        return LogAndDraws(*matched_trains(self.scenario, log), days_of(log), drawn) if drawn else None

    @cached_property
    def influences(self) -> list[Influence]:
        return influences(self.job.plans[self.column], self.job.draws[self.column], self.outcomes)


def run_stress(
    experiment: Experiment,
    plan: Plan,
    wanted: int | None,
    *,
    precision: float | None,
    sweep: bool,
    target: float,
    growth: bool,
) -> StressFacts:
    """Replay a plan `wanted` times or until its chance has this precision, and then sweep or grow it if asked to."""
    with_full_warmup = experiment.job([plan])
    job = with_short_warmups(with_full_warmup)
    outcomes: list[Outcome] = []
    swept = None
    grown = None
    partial = False
    sampling = True

    def hold_probability(scale: float) -> Estimate:
        if scale == experiment.scale:
            return aggregates.hold_probability(outcomes)
        scaled = with_short_warmups(with_full_warmup.at_scale(scale))
        return aggregates.hold_probability(experiment.outcomes(scaled, range(len(outcomes))))

    try:
        meets_them_again = sweep or growth
        if precision and wanted is None and not meets_them_again:
            sample_with_later_days(experiment, job, outcomes, precision)
        sample_until(experiment, job, outcomes, wanted or MAX_REPLICATIONS, precision)
        sampling = False
        swept = find_breaking_scale(hold_probability, target) if sweep else None
        grown = find_growth(experiment, plan, job, outcomes, target) if growth else None
    except KeyboardInterrupt as interrupt:
        if sampling and isinstance(interrupt, Interrupted):
            outcomes += [row[0] for row in interrupt.rows]
        if not outcomes:
            raise
        partial = True
    return StressFacts(plan, job, outcomes, partial, target=target, sweep=swept, precision=precision, growth=grown)


def judge_replication(plan: Plan, job: Job, number: int, column: int = 0) -> Judgement:
    """Judge one replication in full, as a validation of that day."""
    require_between("replication", number, 0, MAX_REPLICATIONS - 1)
    prepared = job.plans[column]
    scenario = prepared.scenario
    replication = prepared.run_replication(job.draws[column].realization(number))
    remarks = []
    if replication.cleared:
        remarks.append(Phrase("summary.cleared", count=replication.cleared))
    if replication.knock_ons:
        remarks.append(Phrase("summary.outage_days"))
    simulated = SimulatedDay(
        shown=replication.shown,
        judged=replication.shown,
        findings=replication.findings(prepared.lasting),
        warmup_days=prepared.schedule.days_before,
        remarks=remarks,
    )
    conditions = (Phrase("disturbance.replication", number=number), *job.disturbance.describe(job.scale, scenario))
    origin = origin_of(scenario, plan, job.disturbance)
    return judge(scenario, plan, job.seed, simulated=simulated, conditions=conditions, origin=origin, amounts=False)

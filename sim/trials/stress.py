"""Stress-testing a plan: how often it holds on disturbed days, and what breaks it."""

import math
from collections.abc import Sequence
from functools import cached_property

from scenarios.errors import require_between
from scenarios.model import Plan
from scenarios.tables.origins import origin_of
from sim.trials import sample
from sim.trials.advice.tried import Advice
from sim.trials.disturbances.logged import LogAndDraws, days_of, matched_trains
from sim.trials.estimates import Estimate, Z
from sim.trials.growth import Growth, find_growth
from sim.trials.influence import Influence, influences
from sim.trials.outcomes import MEASURES, Outcome
from sim.trials.replication import MAX_REPLICATIONS, Job
from sim.trials.run_length import with_later_days, with_short_warmups
from sim.trials.sweep import Sweep, find_breaking_scale
from sim.trials.today import recovery
from sim.trials.trial import TARGET, Trial
from sim.trials.workers import Interrupted
from sim.verdict.in_replay import SimulatedDay
from sim.verdict.judgement import Judgement, judge
from sim.wording import Phrase

_DRAWS_SHOWN = 2_000  # replications whose delays are set beside a log
# Batches on the way to a precision. They do not depend on the workers, and so neither does where a run stops.
_PRECISION_BATCH = 200
_FIRST_BATCH = 100  # before later days are judged. These give the measures their percentiles, and the advice its days.
_LATER_DAYS = 14  # with which warm-up is a quarter of a replay. More would leave too few replays for an interval.
_FEWEST_LONG_REPLAYS = 10  # in a batch with later days
_QUICK_ANYWAY = 50_000  # trains, over all replications, that take a few seconds with no later days


class Stressed:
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
        self.periods_judged = sample.periods_judged(outcomes)
        self.partial = partial
        self.sweep = sweep
        self.target = target
        self.precision_reached = None if precision is None else _precise(outcomes, precision)
        self.hold_probability = sample.hold_probability(outcomes)
        is_period = self.scenario.period.has_named_days
        self.period_hold_probability = sample.period_hold_probability(outcomes) if is_period else None
        self.worst_replication = max(outcomes, key=lambda o: (sum(o.broken_by_day), o.strain)).replication
        self.undisturbed = job.judge_undisturbed(plan, column)
        self.origin = self.undisturbed.origin
        self.breaks = sample.break_causes(outcomes)
        self.chief_cause = sample.chief_cause(outcomes)
        self.advice = Advice()
        self.growth = growth
        self.recovery = recovery(self.undisturbed, job.disturbance)
        self.assumptions = (*job.disturbance.describe(job.scale, self.scenario), *self.undisturbed.assumptions)

    def values(self, measure: str) -> list[float]:
        return sample.values_of(self.outcomes, measure)

    def estimate(self, measure: str) -> Estimate | None:
        return sample.estimate(self.outcomes, measure)

    @cached_property
    def summaries(self) -> dict[str, dict[str, float | None]]:
        return {measure: sample.summary(self.outcomes, measure) for measure in MEASURES}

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
    trial: Trial, plan: Plan, wanted: int | None, *, precision: float | None, sweep: bool, target: float, growth: bool
) -> Stressed:
    """Replay a plan `wanted` times or until its chance has this precision, and then sweep or grow it if asked to."""
    with_full_warmup = trial.job([plan])
    job = with_short_warmups(with_full_warmup)
    outcomes: list[Outcome] = []
    swept = None
    grown = None
    partial = False
    sampling = True

    def hold_probability(scale: float) -> Estimate:
        if scale == trial.scale:
            return sample.hold_probability(outcomes)
        rows = trial.workers.run(with_short_warmups(with_full_warmup.at_scale(scale)), range(len(outcomes)))
        return sample.hold_probability([row[0] for row in rows])

    try:
        is_free = wanted is None and not (sweep or growth)  # those two meet the same replications again
        if precision and is_free and _may_take_long(trial, precision):
            _sample_with_later_days(trial, job, outcomes, precision)
        _sample(trial, job, outcomes, wanted or MAX_REPLICATIONS, precision)
        sampling = False
        swept = find_breaking_scale(hold_probability, target) if sweep else None
        grown = find_growth(trial, plan, job, outcomes, target) if growth else None
    except KeyboardInterrupt as interrupt:
        if sampling and isinstance(interrupt, Interrupted):
            outcomes += [row[0] for row in interrupt.rows]
        if not outcomes:
            raise
        partial = True
    return Stressed(plan, job, outcomes, partial, target=target, sweep=swept, precision=precision, growth=grown)


def _sample(trial: Trial, job: Job, outcomes: list[Outcome], most: int, precision: float | None) -> None:
    """Add replications to `outcomes` until they are so many, or give the chance with this precision."""
    batch_size = _PRECISION_BATCH if precision else most
    while len(outcomes) < most and not _precise(outcomes, precision):
        batch = range(len(outcomes), most)[:batch_size]
        outcomes += [row[0] for row in trial.workers.run(job, batch)]


def _may_take_long(trial: Trial, precision: float) -> bool:
    days_at_even_odds = (Z / 2 / precision) ** 2
    return days_at_even_odds * len(trial.scenario.trains) > _QUICK_ANYWAY


def _sample_with_later_days(trial: Trial, job: Job, outcomes: list[Outcome], precision: float) -> None:
    """Reach a precision with replays that each judge many days. Where those would not do, stop after the first few."""
    # While all days hold or none does, nothing shows how days go together, and a long replay counts for one day only.
    while sample.is_unanimous(outcomes) and not _precise(outcomes, precision):
        _sample(trial, job, outcomes, len(outcomes) + _FIRST_BATCH, precision)
    if _precise(outcomes, precision):
        return
    long_job = with_later_days(job, _LATER_DAYS)
    while long_job and len(outcomes) < MAX_REPLICATIONS and not _precise(outcomes, precision):
        days = sample.periods_judged(outcomes)
        days_needed = days * (_half_width(outcomes) / precision) ** 2
        # Half of what seems needed: the chance is still rough, and may prove easier to pin down.
        replays = max(_FEWEST_LONG_REPLAYS, math.ceil((days_needed - days) / (1 + _LATER_DAYS) / 2))
        batch = range(len(outcomes), MAX_REPLICATIONS)[:replays]
        outcomes += [row[0] for row in trial.workers.run(long_job, batch)]


def _precise(outcomes: Sequence[Outcome], precision: float | None) -> bool:
    if precision is None or not outcomes:
        return False
    return _half_width(outcomes) <= precision


def _half_width(outcomes: Sequence[Outcome]) -> float:
    _, low, high = sample.hold_probability(outcomes)
    return ((high or 0) - (low or 0)) / 2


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

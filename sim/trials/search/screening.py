"""Plans on the same disturbed days, each replayed only for as long as it could still be good enough."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from scenarios.model import Plan
from scenarios.tolerances import SHARE_TOLERANCE
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.job import Job
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.run_length import can_judge_later_days
from sim.verdict.judgement import Judgement

SETTLING_REPLAYS = 3  # Settling and judging a plan takes as long as so many replays.
_FIRST_DAYS = 20  # After so many days a clear loser is dropped.
_MAX_STRAIN = 1.5  # A day's higher strain says no more of a plan.


@dataclass
class Candidate:
    """A plan that was tried. `confirmed` is its chance on fresh days.

    `fair` is false while its outcomes are only those of days that were picked for being hard. `fresh_replications`
    counts the days, weeks or periods of `confirmed`, and a plan `is_fully_confirmed` unless it was dropped from them.
    """

    plan: Plan
    job: Job = field(repr=False)
    undisturbed: Judgement = field(repr=False)
    outcomes: list[Outcome] = field(default_factory=list, repr=False)
    fair: bool = True
    confirmed: Estimate | None = None
    fresh_replications: int = 0
    is_fully_confirmed: bool = False
    delays_wagons: bool = (
        False  # Booked as it runs, it has more wagons a day later than the plan that it would replace.
    )

    @property
    def cost(self) -> float:
        return self.undisturbed.estimated_cost.total

    @property
    def fails(self) -> bool:
        return self.undisturbed.verdict == "fail" or self.delays_wagons

    @property
    def screened(self) -> Estimate:
        return aggregates.hold_probability(self.outcomes)

    @property
    def hold_probability(self) -> Estimate:
        return self.confirmed or self.screened

    @property
    def replications(self) -> int:
        """The days, weeks or periods that this plan's chance is of."""
        return self.fresh_replications or aggregates.periods_judged(self.outcomes)

    @property
    def broken(self) -> float:
        """The replications that broke, a period counting by the share of its days."""
        return sum(outcome.broken_share for outcome in self.outcomes)

    @property
    def strain(self) -> float:
        return fmean(hardness(outcome) for outcome in self.outcomes)


def hardness(outcome: Outcome) -> float:
    """Rate how hard a replication was: by the days that broke, and then by its strain."""
    return outcome.broken_share + min(outcome.strain, _MAX_STRAIN)


class Screen:
    """The replays that every plan meets. `replayed` counts all days, weeks or periods judged, which bounds a search."""

    def __init__(self, experiment: Experiment, periods: int, later_days: int = 0) -> None:
        """Choose enough replays to judge so many days, weeks or periods, where each has these `later_days`."""
        self.experiment = experiment
        self.periods = periods
        self.later_days = later_days
        self.replays = range(math.ceil(periods / (1 + later_days)))
        self.replayed = 0
        first = math.ceil(_FIRST_DAYS / (experiment.scenario.days + later_days))
        self._first = min(len(self.replays), first if later_days else first + 1)

    def enter(self, plan: Plan) -> Candidate:
        job = self.experiment.job([plan], watch_misses=True)
        self.replayed += SETTLING_REPLAYS
        return Candidate(plan, job, job.judge_undisturbed(plan, amounts=False))

    def replay(self, job: Job, numbers: Iterable[int]) -> list[Outcome]:
        """Run a lone plan's replays with these numbers, and count them."""
        outcomes = self.experiment.outcomes(job, tuple(numbers))
        self.replayed += aggregates.periods_judged(outcomes)
        return outcomes

    def is_complete(self, candidate: Candidate) -> bool:
        return len(candidate.outcomes) == len(self.replays)

    def race(self, candidate: Candidate, share: float, like: Candidate | None = None) -> None:
        """Replay a plan until it has met all the days, or plainly holds on less than this share of them.

        With a plan that it is `like`, the days that were hardest for that one come first.
        """
        met = {outcome.replication for outcome in candidate.outcomes}
        order: Sequence[int] = self.replays
        if like:
            order = [outcome.replication for outcome in sorted(like.outcomes, key=lambda o: -hardness(o))]
            candidate.fair = False
        left = [day for day in order if day not in met]
        job = None
        while left and not (candidate.outcomes and self._is_lost(candidate, share)):
            job = job or self._screening_job(candidate)
            batch = len(left)
            if share:
                batch = max(self._first, len(candidate.outcomes) // 2)
                if self.later_days:  # long replays go in pairs, which keeps two workers busy
                    batch += batch % 2
            candidate.outcomes += self.replay(job, left[:batch])
            left = left[batch:]
        candidate.fair |= not left

    def _screening_job(self, candidate: Candidate) -> Job:
        """Add the later days, with no pilots: a screen only picks the plans that are then confirmed."""
        job = candidate.job
        [plan] = job.plans
        if not (self.later_days and can_judge_later_days(plan, job.disturbance)):
            return job
        return job.with_plans([plan.with_days(later_days=self.later_days)])

    def _is_lost(self, candidate: Candidate, share: float) -> bool:
        if share and (candidate.fails or candidate.broken > (1 - share) * len(self.replays) + SHARE_TOLERANCE):
            return True
        return candidate.fair and (candidate.screened.high or 0) < share

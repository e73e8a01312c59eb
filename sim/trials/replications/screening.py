"""How every search spends its replays. Candidates are screened cheaply, and only the best are confirmed.

All meet the same screening days, after the shortest warm-up, and a plain loser is dropped early. Since those days pick
the winner, what is reported of it comes from fresh days, after a warm-up that pilots have borne out.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tolerances import SHARE_TOLERANCE
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.job import Job
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.run_length import (
    can_judge_later_days,
    with_later_days,
    with_short_warmups,
    with_shortest_warmups,
)
from sim.verdict.in_replay import LongRun
from sim.verdict.judgement import Judgement

SETTLING_REPLAYS = 3  # Settling and judging a plan takes as long as so many replays.
_FIRST_DAYS = 20  # After so many days a clear loser is dropped.
_BATCHES_PER_CONFIRMATION = 5  # After each, a confirmation may end.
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
    delays_wagons: bool = False  # Booked as it runs, more of its wagons leave a day later than in the first plan.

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


def hardest_first(outcomes: Iterable[Outcome]) -> list[int]:
    """List the numbers of some replications, from the hardest."""
    return [outcome.replication for outcome in sorted(outcomes, key=lambda outcome: -hardness(outcome))]


# Told the outcomes so far, it says whether further days could not change the decision.
IsDecided = Callable[[Sequence[Outcome]], bool]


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

    def enter(self, plan: Plan, scenario: Scenario | None = None, long_run: LongRun | None = None) -> Candidate:
        """Judge a plan with all trains on time, in a changed `scenario` if one is given.

        With the `long_run` of a like candidate, it is not settled for itself. That can only screen it.
        """
        experiment = self.experiment
        own = scenario or experiment.scenario
        job = Job(
            own, [plan], experiment.disturbance, experiment.scale, experiment.seed, watch_misses=True, long_run=long_run
        )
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
        order: Sequence[int] = self.replays
        if like:
            order = hardest_first(like.outcomes)
            candidate.fair = False
        self.screen(candidate, order, (lambda _: self._is_lost(candidate, share)) if share else None)
        candidate.fair |= {outcome.replication for outcome in candidate.outcomes} >= set(order)

    def screen(self, candidate: Candidate, days: Sequence[int], is_decided: IsDecided | None = None) -> None:
        """Add to a candidate's outcomes those of these days, in growing batches until it `is_decided`."""
        met = {outcome.replication for outcome in candidate.outcomes}
        left = [day for day in days if day not in met]
        job = None
        while left and not (is_decided and candidate.outcomes and is_decided(candidate.outcomes)):
            job = job or self._screening_job(candidate)
            batch = len(left)
            if is_decided:
                batch = max(self._first, len(candidate.outcomes) // 2)
                if self.later_days:  # long replays go in pairs, which keeps two workers busy
                    batch += batch % 2
            candidate.outcomes += self.replay(job, left[:batch])
            left = left[batch:]

    def confirming_job(self, candidate: Candidate) -> Job:
        """Return a candidate's job with the cheapest replays that its pilots bear out."""
        job = with_short_warmups(candidate.job)
        if not self.later_days:
            return job
        return with_later_days(job, self.later_days, candidate.outcomes) or job

    def confirm(self, job: Job, fresh_days: Sequence[int], is_decided: IsDecided | None = None) -> list[Outcome]:
        """Run a confirming job on days that picked no candidate, in a few batches until it `is_decided`."""
        outcomes: list[Outcome] = []
        batch = math.ceil(len(fresh_days) / (_BATCHES_PER_CONFIRMATION if is_decided else 1))
        for first in range(0, len(fresh_days), batch):
            outcomes += self.replay(job, fresh_days[first : first + batch])
            if is_decided and is_decided(outcomes):
                break
        return outcomes

    def _screening_job(self, candidate: Candidate) -> Job:
        """Shorten the warm-up, or add the later days, with no pilots."""
        job = candidate.job
        [plan] = job.plans
        if self.later_days and can_judge_later_days(plan, job.disturbance):
            return job.with_plans([plan.with_days(later_days=self.later_days)])
        return with_shortest_warmups(job)

    def _is_lost(self, candidate: Candidate, share: float) -> bool:
        if candidate.fails or candidate.broken > (1 - share) * len(self.replays) + SHARE_TOLERANCE:
            return True
        return candidate.fair and (candidate.screened.high or 0) < share

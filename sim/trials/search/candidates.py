"""The plans that a search has tried: which pass the screen, which are confirmed on fresh days, and which is best."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from optimizer.move_limits import MoveLimits
from optimizer.problem import AssignmentProblem
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tolerances import EPSILON, HALF_CENT, SHARE_TOLERANCE
from sim.measures.setbacks import wagons_a_day_later
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate, Z
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.screening import Candidate, Screen
from sim.trials.search.effort import Effort
from sim.trials.search.neighbours import Yards
from sim.verdict.rebooking import as_booked

MAX_CONFIRMATIONS = 5  # Each is another chance for a plan to pass by luck.
_FRESH_SCREENS = 5  # A confirmation has the days of so many screenings.
_MIN_BREAKS = 20  # A plan at the target is to break so often on them, so that one a little better can show it.
# A confirmation has at least this / (1 - target) replays: 50 for 0.9. With under 4 / (1 - target), the interval of a
# plan that never broke would not reach the target.
_MIN_REPLAYS = 5
_PLAIN_WIN_STANDARD_ERRORS = 3.0  # A plan just short of the target has 0.14% of getting there in a batch.
_FINALISTS = 3  # When no plan passes, so many meet all the screening days.
# How far the bar is set above what a confirmation needs, in its standard errors: less after a success than a failure.
_MARGIN_AFTER_SUCCESS = 1 / 3
_MARGIN_AFTER_FAILURE = 1 / 2
# Within so many standard errors of what a confirmation needs, a cheaper plan would save little, or fail.
_LITTLE_TO_SPARE = 2.5


class CandidatePool:
    """The plans tried so far. One is worth confirming if it holds on the share `bar` of the screening days."""

    def __init__(self, experiment: Experiment, target: float, effort: Effort, move_limits: MoveLimits) -> None:
        scenario = experiment.scenario
        self.experiment = experiment
        self.target = target
        self.move_limits = move_limits
        self.effort = effort
        self.problem = AssignmentProblem(scenario, move_limits=move_limits)
        self.screen = Screen(experiment, effort.periods, effort.later_days)
        self.candidates = dict[Yards, Candidate]()
        self._fewest_replays = math.ceil(_MIN_REPLAYS / (1 - target) - EPSILON)
        with_enough_breaks = math.ceil(_MIN_BREAKS / (1 - target) / scenario.days - EPSILON)
        self.fresh_replications = max(_FRESH_SCREENS * effort.periods, with_enough_breaks, self._fewest_replays)
        self._error = math.sqrt(target * (1 - target) / (self.fresh_replications * scenario.days))
        self._needed = target + Z * self._error  # about what a plan must show on them
        self.safe_share = min(1.0, self._needed + self._error)
        self.bar = self.safe_share
        self.confirmations = 0
        self._fresh_used = 0
        self._first_booking: Scenario | None = None
        if move_limits.start is not None:
            self._first_booking = as_booked(scenario, move_limits.start)

    def accepts(self, candidate: Candidate) -> bool:
        confirmed = candidate.confirmed if candidate.is_fully_confirmed else None
        return confirmed is not None and (confirmed.low or 0) >= self.target and not candidate.fails

    def accepted(self) -> Candidate | None:
        return min(filter(self.accepts, self.candidates.values()), key=lambda c: c.cost, default=None)

    def best(self) -> Candidate | None:
        """The cheapest accepted plan, or else the most reliable on the days that all have met."""
        return self.accepted() or next(iter(self._by_reliability()), None)

    def _by_reliability(self) -> list[Candidate]:
        fair = (c for c in self.candidates.values() if c.fair and c.outcomes)
        return sorted(fair, key=lambda c: (c.fails, not self.screen.is_complete(c), -c.screened.mean, c.cost))

    def can_confirm(self, spent_elsewhere: float) -> bool:
        spent = self.screen.replayed + spent_elsewhere + self.fresh_replications
        return self.confirmations < MAX_CONFIRMATIONS and spent <= self.effort.budget * self.fresh_replications

    def has_little_to_spare(self, accepted: Candidate) -> bool:
        """Whether a plan holds hardly more often than it must."""
        return accepted.hold_probability.mean < self._needed + _LITTLE_TO_SPARE * self._error

    def is_worth_trying(self, cost: float, leader: Candidate) -> bool:
        """Whether a plan of this cost saves enough on the leader."""
        return cost < leader.cost * (1 - self.effort.worth_saving) - HALF_CENT

    def reconsider(self, accepted: Candidate) -> None:
        """Race again the cheaper plans that were dropped, which may meet the bar where it stands now."""
        for candidate in sorted(self.candidates.values(), key=lambda c: c.cost):
            if candidate.cost < (self.hopeful() or accepted).cost:
                self.screen.race(candidate, self.bar)

    def yards_of(self, plan: Plan) -> Yards:
        return tuple(self.problem.vector(plan).tolist())

    def enter(self, yards: Yards, like: Candidate | None = None, share: float | None = None) -> Candidate | None:
        """Screen a plan once, and return it as a candidate. Return None if it passes a limit on paper."""
        if yards not in self.candidates:
            vector = np.array(yards)
            if math.isinf(self.problem.feasible_costs(vector[None])[0]):
                return None
            self.candidates[yards] = self.screen.enter(self.problem.plan(vector, "hardened"))
            self.candidates[yards].delays_wagons = self._delays_wagons(self.candidates[yards])
            self.screen.race(self.candidates[yards], self.bar if share is None else share, like)
            self._log("Searching")
        return self.candidates[yards]

    def _delays_wagons(self, candidate: Candidate) -> bool:
        """Whether a plan books more wagons a day later than sooner, against the starting plan or the first tried."""
        booked = candidate.undisturbed.booked
        if not booked.is_rebooked:
            return False
        first = self._first_booking = self._first_booking or booked
        return wagons_a_day_later(first, booked) > wagons_a_day_later(booked, first)

    def _log(self, doing: str) -> None:
        best = self.hopeful() or self.best()
        standing = f", best {best.cost:,.2f} holding {best.hold_probability.mean:.0%}" if best else ""
        logging.getLogger("yardcheck").info("%s: %d plans tried%s", doing, len(self.candidates), standing)

    def passes(self, candidate: Candidate) -> bool:
        return (
            self.screen.is_complete(candidate)
            and not candidate.fails
            and candidate.screened.mean >= self.bar - SHARE_TOLERANCE
        )

    def hopeful(self) -> Candidate | None:
        """Return the cheapest plan that is worth confirming."""
        found = [one for one in self.candidates.values() if one.confirmed is None and self.passes(one)]
        if accepted := self.accepted():
            found = [one for one in found if self.is_worth_trying(one.cost, accepted)]
        return min(found, key=lambda one: (one.cost, one.strain), default=None)

    def fresh_days(self) -> range:
        """Days that no plan has met."""
        first = self.screen.periods + self._fresh_used
        self._fresh_used += self.fresh_replications
        return range(first, first + self.fresh_replications)

    def confirm(self, candidate: Candidate, in_full: bool = False) -> list[Outcome]:
        """Replay a plan on fresh days, move the bar by how much kinder the screening days prove, and return those days.

        Unless `in_full`, the days end as soon as the plan plainly falls short or, in a quick search, plainly holds.
        """
        self._log("Confirming on fresh days")
        self.confirmations += 1
        job = self.screen.confirming_job(candidate)
        replays = math.ceil(self.fresh_replications / (1 + job.plans[0].later_days))
        numbers = self.fresh_days()[: max(replays, self._fewest_replays)]
        fresh = self.screen.confirm(job, numbers, None if in_full else self._is_decided)
        chance = aggregates.hold_probability(fresh)
        candidate.confirmed = chance
        candidate.fresh_replications = aggregates.periods_judged(fresh)
        candidate.is_fully_confirmed = self._is_plain_win(chance) or len(fresh) == len(numbers)
        screened = candidate.screened.mean
        one_day = 1 / self.screen.periods / self.experiment.scenario.days
        if self.accepts(candidate):
            self.bar = screened - (chance.mean - self._needed) + self._error * _MARGIN_AFTER_SUCCESS
        else:
            self.bar = min(
                1.0, screened + max(one_day, self._needed + self._error * _MARGIN_AFTER_FAILURE - chance.mean)
            )
        return fresh

    def _is_decided(self, fresh: Sequence[Outcome]) -> bool:
        chance = aggregates.hold_probability(fresh)
        has_lost = (chance.mean + (chance.high or 1)) / 2 < self._needed
        return has_lost or self._is_plain_win(chance)

    def _is_plain_win(self, chance: Estimate) -> bool:
        """Whether a quick search may accept a chance before all its days are replayed."""
        standard_error = (chance.mean - (chance.low or 0)) / Z
        return self.effort.is_quick and chance.mean - _PLAIN_WIN_STANDARD_ERRORS * standard_error >= self.target

    def is_standing(self, candidate: Candidate | None) -> bool:
        """Whether a plan passes the screen, and has not failed on fresh days."""
        return bool(candidate and self.passes(candidate) and (not candidate.confirmed or self.accepts(candidate)))

    def most_reliable(self) -> Candidate | None:
        """Return the best plan once the likeliest few have met all the days, even if they were dropped early."""
        fair = [c for c in self.candidates.values() if c.fair]
        share = 0.0
        for candidate in sorted(fair, key=lambda c: (c.fails, -c.screened.mean, c.strain, c.cost))[:_FINALISTS]:
            self.screen.race(candidate, share)
            if self.screen.is_complete(candidate):
                share = max(share, candidate.screened.mean)
        return self.best()

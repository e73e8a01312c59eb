"""The plans that a search has tried: which pass the screen, which are confirmed on fresh days, and which is best."""

import logging
import math

import numpy as np

from optimizer.move_limits import MoveLimits
from optimizer.problem import AssignmentProblem
from scenarios.model import Plan
from scenarios.tolerances import EPSILON, HALF_CENT, SHARE_TOLERANCE
from sim.trials import sample
from sim.trials.estimates import Z
from sim.trials.outcomes import Outcome
from sim.trials.search.neighbours import Yards
from sim.trials.search.screening import Candidate, Screen
from sim.trials.trial import Trial

MAX_CONFIRMATIONS = 5  # each is another chance for a plan to pass by luck
_FRESH_SCREENS = 5  # the days of a confirmation, in screenings
_FEWEST_BREAKS = 20  # that a plan at the target is to have on them, so that one a little better can show it
_BATCHES = 5  # of a confirmation, after each of which a plain loser is dropped
_FINALISTS = 3  # that meet all the screening days when no plan passes
# How far the bar is set above what a confirmation needs, in its standard errors: less after a success than a failure.
_MARGIN_AFTER_SUCCESS = 1 / 3
_MARGIN_AFTER_FAILURE = 1 / 2
_BUDGET = 7.5  # the replays after which no cheaper plan is looked for, in whole confirmations
_WORTH_SAVING = 0.0005  # of the cost, for a further confirmation


class CandidatePool:
    """The plans tried so far. One is worth confirming if it holds on the share `bar` of the screening days."""

    def __init__(self, trial: Trial, target: float, replications: int, move_limits: MoveLimits) -> None:
        self.trial = trial
        self.target = target
        self.move_limits = move_limits
        self.problem = AssignmentProblem(trial.scenario, move_limits=move_limits)
        self.screen = Screen(trial, replications)
        self.candidates = dict[Yards, Candidate]()
        self.fresh_replications = max(_FRESH_SCREENS * replications, math.ceil(_FEWEST_BREAKS / (1 - target) - EPSILON))
        self._error = math.sqrt(target * (1 - target) / (self.fresh_replications * math.sqrt(trial.scenario.days)))
        self._needed = target + Z * self._error  # about what a plan must show on them
        self.safe_share = min(1.0, self._needed + self._error)
        self.bar = self.safe_share
        self.confirmations = 0
        self._fresh_used = 0

    def accepts(self, candidate: Candidate) -> bool:
        confirmed = candidate.confirmed if candidate.fresh_replications == self.fresh_replications else None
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
        return self.confirmations < MAX_CONFIRMATIONS and spent <= _BUDGET * self.fresh_replications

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
            self.screen.race(self.candidates[yards], self.bar if share is None else share, like)
            self._log("Searching")
        return self.candidates[yards]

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
        dearest = math.inf
        if accepted := self.accepted():
            dearest = accepted.cost * (1 - _WORTH_SAVING) - HALF_CENT
        found = (c for c in self.candidates.values() if c.confirmed is None and c.cost < dearest and self.passes(c))
        return min(found, key=lambda c: (c.cost, c.strain), default=None)

    def fresh_days(self) -> range:
        """Days that no plan has met."""
        first = len(self.screen.days) + self._fresh_used
        self._fresh_used += self.fresh_replications
        return range(first, first + self.fresh_replications)

    def confirm(self, candidate: Candidate, in_full: bool = False) -> None:
        """Replay a plan on fresh days, and move the bar by how much kinder the screening days prove to be.

        Unless `in_full`, the days end as soon as the plan plainly falls short.
        """
        self._log("Confirming on fresh days")
        self.confirmations += 1
        days = self.fresh_days()
        fresh = list[Outcome]()
        batch = math.ceil(len(days) / _BATCHES)
        for first in range(0, len(days), batch):
            fresh += self.screen.replay(candidate, days[first : first + batch])
            chance = sample.hold_probability(fresh)
            if not in_full and (chance.mean + (chance.high or 1)) / 2 < self._needed:
                break
        candidate.confirmed = chance
        candidate.fresh_replications = len(fresh)
        screened = candidate.screened.mean
        one_day = 1 / len(self.screen.days) / self.trial.scenario.days
        if self.accepts(candidate):
            self.bar = screened - (chance.mean - self._needed) + self._error * _MARGIN_AFTER_SUCCESS
        else:
            self.bar = min(
                1.0, screened + max(one_day, self._needed + self._error * _MARGIN_AFTER_FAILURE - chance.mean)
            )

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

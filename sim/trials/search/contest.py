"""The plans that a search has tried: which pass the screen, which are confirmed on fresh days, and which is best."""

import logging
import math

import numpy as np

from optimizer.leeway import Leeway
from optimizer.problem import Problem
from scenarios.model import Plan
from sim.trials import sample
from sim.trials.intervals import Z
from sim.trials.replication import Outcome
from sim.trials.search.neighbours import Yards
from sim.trials.search.screening import Candidate, Screen
from sim.trials.trial import Trial

MAX_CONFIRMATIONS = 5
_BUDGET = 7.5  # the replays after which no cheaper plan is looked for, in whole confirmations
_WORTH_SAVING = 0.0005  # of the cost, for a further confirmation


class Contest:
    """`bar` is the share of the screening days on which a plan must hold to be worth confirming."""

    def __init__(self, trial: Trial, target: float, replications: int, leeway: Leeway) -> None:
        self.trial, self.target, self.leeway = trial, target, leeway
        self.problem = Problem(trial.scenario, leeway=leeway)
        self.screen, self.candidates = Screen(trial, replications), dict[Yards, Candidate]()
        # Enough that a plan a little better than the target can show it.
        self.fresh_replications = max(5 * replications, math.ceil(20 / (1 - target) - 1e-9))
        self._error = math.sqrt(target * (1 - target) / (self.fresh_replications * math.sqrt(trial.scenario.days)))
        self._needed = target + Z * self._error  # about what a plan must show on them
        self.bar = self.safe_share = min(1.0, self._needed + self._error)
        self.confirmations = self._fresh_used = 0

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
        """Cheaper plans that were dropped may meet the bar where it stands now."""
        for candidate in sorted(self.candidates.values(), key=lambda c: c.cost):
            if candidate.cost < (self.hopeful() or accepted).cost:
                self.screen.race(candidate, self.bar)

    def yards_of(self, plan: Plan) -> Yards:
        return tuple(self.problem.vector(plan).tolist())

    def enter(self, yards: Yards, like: Candidate | None = None, share: float | None = None) -> Candidate | None:
        """None for a plan that passes a limit on paper."""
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
        return self.screen.is_complete(candidate) and not candidate.fails and candidate.screened.mean >= self.bar - 1e-9

    def hopeful(self) -> Candidate | None:
        """The cheapest plan that is worth confirming."""
        most = accepted.cost * (1 - _WORTH_SAVING) - 0.005 if (accepted := self.accepted()) else math.inf
        found = (c for c in self.candidates.values() if c.confirmed is None and c.cost < most and self.passes(c))
        return min(found, key=lambda c: (c.cost, c.strain), default=None)

    def fresh_days(self) -> range:
        """Days that no plan has met."""
        first = len(self.screen.days) + self._fresh_used
        self._fresh_used += self.fresh_replications
        return range(first, first + self.fresh_replications)

    def confirm(self, candidate: Candidate, in_full: bool = False) -> None:
        """Its fresh days also show how kind the screening days are, and the bar is moved by that.

        Unless `in_full`, they end as soon as the plan plainly falls short.
        """
        self._log("Confirming on fresh days")
        self.confirmations += 1
        days, fresh = self.fresh_days(), list[Outcome]()
        for first in range(0, len(days), batch := math.ceil(len(days) / 5)):
            fresh += self.screen.replay(candidate, days[first : first + batch])
            chance = sample.hold_probability(fresh)
            if not in_full and (chance.mean + (chance.high or 1)) / 2 < self._needed:
                break
        candidate.confirmed, candidate.fresh_replications = chance, len(fresh)
        screened, one_day = candidate.screened.mean, 1 / len(self.screen.days) / self.trial.scenario.days
        if self.accepts(candidate):
            self.bar = screened - (chance.mean - self._needed) + self._error / 3
        else:
            self.bar = min(1.0, screened + max(one_day, self._needed + self._error / 2 - chance.mean))

    def is_standing(self, candidate: Candidate | None) -> bool:
        """Whether it passes, and has not failed on fresh days."""
        return bool(candidate and self.passes(candidate) and (not candidate.confirmed or self.accepts(candidate)))

    def most_reliable(self) -> Candidate | None:
        """Those that were dropped early may be the best that there are, so the likeliest meet all the days."""
        fair = [c for c in self.candidates.values() if c.fair]
        share = 0.0
        for candidate in sorted(fair, key=lambda c: (c.fails, -c.screened.mean, c.strain, c.cost))[:3]:
            self.screen.race(candidate, share)
            share = max(share, candidate.screened.mean * self.screen.is_complete(candidate))
        return self.best()

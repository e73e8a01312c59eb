"""The search for the cheapest plan that holds. The exact model proposes, with the clock in it, and replays decide."""

import logging
import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from optimizer.leeway import Leeway
from optimizer.problem import Problem
from scenarios.model import Plan, Site
from sim.trials import sample
from sim.trials.intervals import Z
from sim.trials.neighbours import Neighbourhood, Yards
from sim.trials.replication import Outcome
from sim.trials.risk import Risk
from sim.trials.screening import Candidate, Screen
from sim.trials.trial import Trial

MAX_ROUNDS = 12
MAX_CONFIRMATIONS = 5
_BUDGET = 7.5  # the replays after which no cheaper plan is looked for, in whole confirmations
_SOLVE_REPLAYS = 200  # what a solve counts as
_QUICK_ROUND = 0.25
_SMALL_TRAINS = 200
_FUTILE_ROUNDS = 5  # in a row that find no more reliable plan
_WORTH_SAVING = 0.0005  # of the cost, for a further confirmation
_TURNS = 3  # times that the price of risk goes from too low to too high or back, before it is left there
_MOVE_SCREENS = 5  # the replays that trying moves may take, in whole screenings
_TIGHTENING = 0.95  # a stage that jams is capped at this share of the load that jammed it
_PRICED = ("connections", "punctuality")  # findings that the clock's own prices answer, with no cap


class Search:
    """`bar` is the share of the screening days on which a plan must hold to be worth confirming."""

    def __init__(self, trial: Trial, target: float, replications: int, time_limit: float, leeway: Leeway) -> None:
        self.trial, self.target, self.time_limit, self.leeway = trial, target, time_limit, leeway
        self.screen, self.candidates = Screen(trial, replications), dict[Yards, Candidate]()
        # Enough that a plan a little better than the target can show it.
        self.fresh_replications = max(5 * replications, math.ceil(20 / (1 - target) - 1e-9))
        self._error = math.sqrt(target * (1 - target) / (self.fresh_replications * math.sqrt(trial.scenario.days)))
        self._needed = target + Z * self._error  # about what a plan must show on them
        self.bar = self.safe_share = min(1.0, self._needed + self._error)
        self._problem = Problem(trial.scenario, leeway=leeway)
        self._untimely = False  # whether trains or wagons have been seen to miss their times too often
        self._rounds, self._confirmations, self._fresh_used = 0.0, 0, 0
        self._caution, self._blamed, self._caps = 1.0, Counter[Site](), dict[Site, float]()

    @cached_property
    def risk(self) -> Risk:
        return Risk(self._problem, next(iter(self.candidates.values())).job.draws[0], self._caps)

    def accepts(self, candidate: Candidate) -> bool:
        confirmed = candidate.confirmed if candidate.fresh_replications == self.fresh_replications else None
        return confirmed is not None and (confirmed.low or 0) >= self.target and not candidate.fails

    def caps_kept(self, candidate: Candidate) -> dict[Site, int]:
        """Of the caps that the search has learnt."""
        loads = {stage.site: stage.peak_planned for stage in candidate.undisturbed.measured.stages}
        return {site: int(cap) for site, cap in self._caps.items() if loads[site] <= cap < math.inf}

    def accepted(self) -> Candidate | None:
        return min(filter(self.accepts, self.candidates.values()), key=lambda c: c.cost, default=None)

    def best(self) -> Candidate | None:
        """The cheapest accepted plan, or else the most reliable on the days that all have met."""
        return self.accepted() or next(iter(self._by_reliability()), None)

    def _by_reliability(self) -> list[Candidate]:
        fair = (c for c in self.candidates.values() if c.fair and c.outcomes)
        return sorted(fair, key=lambda c: (c.fails, not self.screen.is_complete(c), -c.screened.mean, c.cost))

    def run(self, optimum: Plan) -> None:
        cheapest = self._try(self._yards(optimum))
        if (start := self.leeway.start) is not None:
            self._try(self._yards(start))
        least = cheapest.cost if cheapest else 0.0
        if all(len(choices) == 1 for choices in self._problem.choices) or self.leeway.max_moves == 0:
            self._rounds = MAX_ROUNDS
        elif cheapest and not self._passes(cheapest):
            self._learn(cheapest)
        while self._confirmations < MAX_CONFIRMATIONS - 1 and not self.accepted():
            self._propose(least)
            if not self._hopeful():
                self._steady()
            if not (hopeful := self._hopeful()):
                break
            self._confirm(hopeful)
        if (
            not self.accepted()
            and (best := self._most_reliable())
            and best.fresh_replications < self.fresh_replications
        ):
            self._confirm(best, in_full=True)  # it was picked for its luck on the screening days, so report fresh ones
        while (accepted := self.accepted()) and accepted.cost > least + 0.005 and self._can_confirm():
            self._reconsider(accepted)
            self._propose(least)
            self._cheapen(self._hopeful() or accepted)
            if not (hopeful := self._hopeful()):
                break
            self._confirm(hopeful)

    def _can_confirm(self) -> bool:
        spent = self.screen.replayed + self._rounds * _SOLVE_REPLAYS + self.fresh_replications
        return self._confirmations < MAX_CONFIRMATIONS and spent <= _BUDGET * self.fresh_replications

    def _reconsider(self, accepted: Candidate) -> None:
        """Cheaper plans that were dropped may meet the bar where it stands now."""
        for candidate in sorted(self.candidates.values(), key=lambda c: c.cost):
            if candidate.cost < (self._hopeful() or accepted).cost:
                self.screen.race(candidate, self.bar)

    def _yards(self, plan: Plan) -> Yards:
        return tuple(self._problem.vector(plan).tolist())

    def _try(self, yards: Yards, like: Candidate | None = None, share: float | None = None) -> Candidate | None:
        """None for a plan that passes a limit on paper."""
        if yards not in self.candidates:
            vector = np.array(yards)
            if math.isinf(self._problem.feasible_costs(vector[None])[0]):
                return None
            self.candidates[yards] = self.screen.enter(self._problem.plan(vector, "hardened"))
            self.screen.race(self.candidates[yards], self.bar if share is None else share, like)
            self._log("Searching")
        return self.candidates[yards]

    def _log(self, doing: str) -> None:
        best = self._hopeful() or self.best()
        standing = f", best {best.cost:,.2f} holding {best.hold_probability.mean:.0%}" if best else ""
        logging.getLogger("yardcheck").info("%s: %d plans tried%s", doing, len(self.candidates), standing)

    def _passes(self, candidate: Candidate) -> bool:
        return self.screen.is_complete(candidate) and not candidate.fails and candidate.screened.mean >= self.bar - 1e-9

    def _hopeful(self) -> Candidate | None:
        """The cheapest plan that is worth confirming."""
        most = accepted.cost * (1 - _WORTH_SAVING) - 0.005 if (accepted := self.accepted()) else math.inf
        found = (c for c in self.candidates.values() if c.confirmed is None and c.cost < most and self._passes(c))
        return min(found, key=lambda c: (c.cost, c.strain), default=None)

    def fresh_days(self) -> range:
        """Days that no plan has met."""
        first = len(self.screen.days) + self._fresh_used
        self._fresh_used += self.fresh_replications
        return range(first, first + self.fresh_replications)

    def _confirm(self, candidate: Candidate, in_full: bool = False) -> None:
        """Its fresh days also show how kind the screening days are, and the bar is moved by that.

        Unless `in_full`, they end as soon as the plan plainly falls short.
        """
        self._log("Confirming on fresh days")
        self._confirmations += 1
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

    def _solve(self) -> Yards | None:
        """With caps alone the model is quick, so it is solved more thoroughly and counts for less."""
        price, model = self._caution * self.risk.stake, self.risk.model
        self._rounds += 1 if self._untimely else _QUICK_ROUND
        thorough = not self._untimely and self._problem.size <= _SMALL_TRAINS
        rows = model.limits() + self.risk.rows(price)
        vector = model.nearly_cheapest(price * self.risk.misses(), rows, self.time_limit, thorough)
        return None if vector is None else tuple(vector.tolist())

    def _cost(self, yards: Yards) -> float:
        return float(self._problem.costs(np.array([yards]))[0])

    def _is_standing(self, candidate: Candidate | None) -> bool:
        """Whether it passes, and has not failed on fresh days."""
        return bool(candidate and self._passes(candidate) and (not candidate.confirmed or self.accepts(candidate)))

    def _propose(self, least_cost: float) -> None:
        """Raise the price of risk until a plan passes, and lower it until one does not."""
        factor, turns, passed, futile = 2.0, 0, None, 0
        if self.accepted():
            factor, turns, self._caution = 1.4, _TURNS - 1, self._caution / (1.4 if self._untimely else 1)
        while self._rounds < MAX_ROUNDS and turns < _TURNS and futile < _FUTILE_ROUNDS:
            leader, known, best = self._hopeful() or self.accepted(), len(self.candidates), self.best()
            if leader and leader.cost <= least_cost + 0.005:
                return
            if leader and not self._untimely:
                self._loosen(leader)
                return
            if (yards := self._solve()) is None:
                return
            passes = leader is not None and self._cost(yards) >= leader.cost
            if not passes and (candidate := self._try(yards)):
                passes = self._is_standing(candidate)
                self._learn(candidate, again=len(self.candidates) == known)
            if passed is not None and passes != passed:
                factor, turns = math.sqrt(factor), turns + 1
            elif not turns and len(self.candidates) == known:
                factor *= 2
            if self._untimely or len(self.candidates) == known:  # else the new caps are enough
                self._caution = min(1e4, self._caution / factor if passes else self._caution * factor)
            passed, futile = passes, 0 if leader or self.best() is not best else futile + 1
            if futile == _FUTILE_ROUNDS and not self._untimely:  # caps alone do not do it
                self._untimely, self.risk.usual_weight, futile = True, 1.0, 0

    def _loosen(self, leader: Candidate) -> None:
        """An early cap may have become needless, or be tighter than it must. Lift each in turn, or else ease it."""
        for eased in (math.inf, 1 / _TIGHTENING):
            for site in reversed(list(self._caps)):
                cap, self._caps[site] = self._caps[site], self._caps[site] * eased
                yards = self._solve() if self._rounds < MAX_ROUNDS and cap < math.inf else None
                tried = self._try(yards) if yards and self._cost(yards) < leader.cost - 0.005 else None
                if tried and self._is_standing(tried):
                    leader = tried
                elif tried or not yards:
                    self._caps[site] = cap

    def _learn(self, candidate: Candidate, again: bool = False) -> None:
        """Price the misses that were seen, weigh the stages that broke, and cap those that keep breaking."""
        risk, outcomes = self.risk, candidate.outcomes
        if not again:  # the misses of a plan that is far off say little about one that holds
            misses = (miss for outcome in outcomes for miss in outcome.misses)
            risk.learn(self._problem.vector(candidate.plan), misses, len(outcomes), candidate.screened.mean**2 + 0.01)
        loads = {stage.site: stage.peak_planned for stage in candidate.undisturbed.measured.stages}
        if self._is_standing(candidate):
            return
        # Where trains and wagons keep their times, only the stages that jam are worth paying to relieve.
        untimely = sum(any(code in _PRICED for code, _, _ in outcome.breaks) for outcome in outcomes)
        self._untimely |= untimely > (1 - self.target) / 2 * len(outcomes)
        risk.usual_weight = float(self._untimely)
        for site, share, jams in self._breaking(candidate):
            self._blamed[site] += 1
            if self._untimely:
                risk.weights[site] = risk.weights.get(site, 1.0) * (1 + min(share, 0.3))
            if loads.get(site) and self._blamed[site] > (self._untimely if jams else 3):
                risk.caps[site] = math.floor(min(loads[site] * _TIGHTENING, loads[site] - 1))

    def _breaking(self, candidate: Candidate) -> Iterator[tuple[Site, float, bool]]:
        """The stages that break most, how often, and whether by more than late trains and missed wagons."""
        found = {(f.yard, f.stage): (1.0, f.code) for f in candidate.undisturbed.findings if f.severity == "fail"}
        for cause in sample.break_causes(candidate.outcomes):
            found.setdefault((cause.yard, cause.stage), (cause.share.mean, cause.codes[0]))
        most = max((share for share, _ in found.values()), default=0.0)
        for (yard, stage), (share, code) in found.items():
            if stage and 2 * share >= most:
                yield (yard, stage), share, code not in _PRICED

    def _most_reliable(self) -> Candidate | None:
        """Those that were dropped early may be the best that there are, so the likeliest meet all the days."""
        fair = [c for c in self.candidates.values() if c.fair]
        share = 0.0
        for candidate in sorted(fair, key=lambda c: (c.fails, -c.screened.mean, c.strain, c.cost))[:3]:
            self.screen.race(candidate, share)
            share = max(share, candidate.screened.mean * self.screen.is_complete(candidate))
        return self.best()

    def _neighbourhood(self) -> Neighbourhood:
        price = self._caution * self.risk.stake
        return Neighbourhood(
            self.risk.model, price * self.risk.misses(), self.risk.model.limits() + self.risk.rows(price)
        )

    def _steady(self) -> None:
        """Try the moves that take most risk off the most reliable plan."""
        current = self._most_reliable()
        if current is None or self.leeway.max_moves == 0:
            return
        end, lost = self.screen.replayed + _MOVE_SCREENS * len(self.screen.days), 0
        while lost < 8 and self.screen.replayed < end and not self._hopeful():
            around = self._neighbourhood().around(self._yards(current.plan))
            untried = (n for n in around if n.yards not in self.candidates and math.isfinite(n.risk))
            if not (move := min(untried, key=lambda n: (round(n.risk, 6), n.cost), default=None)):
                return
            better = min(1.0, current.screened.mean + 1e-6)
            tried = self._try(move.yards, current if current.screened.mean > 0.5 else None, better)
            lost += 1
            if tried and self.best() is tried:
                self._learn(tried)
                current, lost = tried, 0

    def _cheapen(self, current: Candidate) -> None:
        """Try the moves that save most for the risk that they add."""
        end = self.screen.replayed + _MOVE_SCREENS * len(self.screen.days)
        blamed = Counter[tuple[int, int]]()  # moves that were part of a plan that lost
        while self.screen.replayed < end:
            yards = self._yards(current.plan)

            def moves(new: Yards, old: Yards = yards) -> list[tuple[int, int]]:
                return [(train, yard) for train, yard in enumerate(new) if yard != old[train]]

            around = self._neighbourhood().around(yards)
            saving = [n for n in around if n.cost < -0.005 and math.isfinite(n.risk) and n.yards not in self.candidates]
            saving = [n for n in saving if all(blamed[move] < 2 for move in moves(n.yards))]
            slight = 0.0005 * current.cost  # so that a tiny saving does not come first
            if not (move := min(saving, key=lambda n: (max(n.risk, 0) + slight) / -n.cost, default=None)):
                break
            if (tried := self._try(move.yards, current)) and self._passes(tried):
                current = tried
            else:
                blamed.update(moves(move.yards))

"""The search for the cheapest plan that holds. The exact model proposes, with the clock in it, and replays decide."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from scenarios.model import Plan, Site
from sim.trials import sample
from sim.trials.search.contest import MAX_CONFIRMATIONS, Contest
from sim.trials.search.neighbours import Neighbourhood, Yards
from sim.trials.search.risk import Risk
from sim.trials.search.screening import Candidate

MAX_ROUNDS = 12
_SOLVE_REPLAYS = 200  # what a solve counts as
_QUICK_ROUND = 0.25
_SMALL_TRAINS = 200
_FUTILE_ROUNDS = 5  # in a row that find no more reliable plan
_TURNS = 3  # times that the price of risk goes from too low to too high or back, before it is left there
_MOVE_SCREENS = 5  # the replays that trying moves may take, in whole screenings
_TIGHTENING = 0.95  # a stage that jams is capped at this share of the load that jammed it
_PRICED = ("connections", "punctuality")  # findings that the clock's own prices answer, with no cap


class Search:
    def __init__(self, contest: Contest, time_limit: float) -> None:
        self._contest, self.time_limit, self._rounds = contest, time_limit, 0.0
        self._caution, self._blamed, self._caps = 1.0, Counter[Site](), dict[Site, float]()
        self._untimely = False  # whether trains or wagons have been seen to miss their times too often

    @cached_property
    def risk(self) -> Risk:
        return Risk(self._contest.problem, next(iter(self._contest.candidates.values())).job.draws[0], self._caps)

    def caps_kept(self, candidate: Candidate) -> dict[Site, int]:
        """Of the caps that the search has learnt."""
        loads = candidate.undisturbed.measured.peak_loads
        return {site: int(cap) for site, cap in self._caps.items() if loads[site] <= cap < math.inf}

    def run(self, optimum: Plan) -> None:
        contest = self._contest
        cheapest = contest.enter(contest.yards_of(optimum))
        if (start := contest.leeway.start) is not None:
            contest.enter(contest.yards_of(start))
        least = cheapest.cost if cheapest else 0.0
        if all(len(choices) == 1 for choices in contest.problem.choices) or contest.leeway.max_moves == 0:
            self._rounds = MAX_ROUNDS
        elif cheapest and not contest.passes(cheapest):
            self._learn(cheapest)
        while contest.confirmations < MAX_CONFIRMATIONS - 1 and not contest.accepted():
            self._propose(least)
            if not contest.hopeful():
                self._steady()
            if not (hopeful := contest.hopeful()):
                break
            contest.confirm(hopeful)
        best = None if contest.accepted() else contest.most_reliable()
        if best and best.fresh_replications < contest.fresh_replications:
            # It was picked for its luck on the screening days, so fresh ones are reported.
            contest.confirm(best, in_full=True)
        while (accepted := contest.accepted()) and contest.can_confirm(self._rounds * _SOLVE_REPLAYS):
            if accepted.cost <= least + 0.005:
                break
            contest.reconsider(accepted)
            self._propose(least)
            self._cheapen(contest.hopeful() or accepted)
            if not (hopeful := contest.hopeful()):
                break
            contest.confirm(hopeful)

    def _solve(self) -> Yards | None:
        """With caps alone the model is quick, so it is solved more thoroughly and counts for less."""
        price, model = self._caution * self.risk.stake, self.risk.model
        self._rounds += 1 if self._untimely else _QUICK_ROUND
        thorough = not self._untimely and self._contest.problem.size <= _SMALL_TRAINS
        rows = model.limits() + self.risk.rows(price)
        vector = model.nearly_cheapest(price * self.risk.misses(), rows, self.time_limit, thorough)
        return None if vector is None else tuple(vector.tolist())

    def _cost(self, yards: Yards) -> float:
        return float(self._contest.problem.costs(np.array([yards]))[0])

    def _propose(self, least_cost: float) -> None:
        """Raise the price of risk until a plan passes, and lower it until one does not."""
        contest = self._contest
        factor, turns, passed, futile = 2.0, 0, None, 0
        if contest.accepted():
            factor, turns, self._caution = 1.4, _TURNS - 1, self._caution / (1.4 if self._untimely else 1)
        while self._rounds < MAX_ROUNDS and turns < _TURNS and futile < _FUTILE_ROUNDS:
            leader, known, best = contest.hopeful() or contest.accepted(), len(contest.candidates), contest.best()
            if leader and leader.cost <= least_cost + 0.005:
                return
            if leader and not self._untimely:
                self._loosen(leader)
                return
            if (yards := self._solve()) is None:
                return
            passes = leader is not None and self._cost(yards) >= leader.cost
            if not passes and (candidate := contest.enter(yards)):
                passes = contest.is_standing(candidate)
                self._learn(candidate, again=len(contest.candidates) == known)
            if passed is not None and passes != passed:
                factor, turns = math.sqrt(factor), turns + 1
            elif not turns and len(contest.candidates) == known:
                factor *= 2
            if self._untimely or len(contest.candidates) == known:  # else the new caps are enough
                self._caution = min(1e4, self._caution / factor if passes else self._caution * factor)
            passed, futile = passes, 0 if leader or contest.best() is not best else futile + 1
            if futile == _FUTILE_ROUNDS and not self._untimely:  # caps alone do not do it
                self._untimely, self.risk.usual_weight, futile = True, 1.0, 0

    def _loosen(self, leader: Candidate) -> None:
        """An early cap may have become needless, or be tighter than it must. Lift each in turn, or else ease it."""
        for eased in (math.inf, 1 / _TIGHTENING):
            for site in reversed(list(self._caps)):
                cap, self._caps[site] = self._caps[site], self._caps[site] * eased
                yards = self._solve() if self._rounds < MAX_ROUNDS and cap < math.inf else None
                tried = self._contest.enter(yards) if yards and self._cost(yards) < leader.cost - 0.005 else None
                if tried and self._contest.is_standing(tried):
                    leader = tried
                elif tried or not yards:
                    self._caps[site] = cap

    def _learn(self, candidate: Candidate, again: bool = False) -> None:
        """Price the misses that were seen, weigh the stages that broke, and cap those that keep breaking."""
        contest = self._contest
        risk, outcomes = self.risk, candidate.outcomes
        if not again:  # the misses of a plan that is far off say little about one that holds
            misses = (miss for outcome in outcomes for miss in outcome.misses)
            risk.learn(contest.problem.vector(candidate.plan), misses, len(outcomes), candidate.screened.mean**2 + 0.01)
        loads = candidate.undisturbed.measured.peak_loads
        if contest.is_standing(candidate):
            return
        # Where trains and wagons keep their times, only the stages that jam are worth paying to relieve.
        untimely = sum(any(code in _PRICED for code, _, _ in outcome.breaks) for outcome in outcomes)
        self._untimely |= untimely > (1 - contest.target) / 2 * len(outcomes)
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

    def _neighbourhood(self) -> Neighbourhood:
        price = self._caution * self.risk.stake
        return Neighbourhood(
            self.risk.model, price * self.risk.misses(), self.risk.model.limits() + self.risk.rows(price)
        )

    def _steady(self) -> None:
        """Try the moves that take most risk off the most reliable plan."""
        contest = self._contest
        current = contest.most_reliable()
        if current is None or contest.leeway.max_moves == 0:
            return
        end, lost = contest.screen.replayed + _MOVE_SCREENS * len(contest.screen.days), 0
        while lost < 8 and contest.screen.replayed < end and not contest.hopeful():
            around = self._neighbourhood().around(contest.yards_of(current.plan))
            untried = (n for n in around if n.yards not in contest.candidates and math.isfinite(n.risk))
            if not (move := min(untried, key=lambda n: (round(n.risk, 6), n.cost), default=None)):
                return
            better = min(1.0, current.screened.mean + 1e-6)
            tried = contest.enter(move.yards, current if current.screened.mean > 0.5 else None, better)
            lost += 1
            if tried and contest.best() is tried:
                self._learn(tried)
                current, lost = tried, 0

    def _cheapen(self, current: Candidate) -> None:
        """Try the moves that save most for the risk that they add."""
        contest = self._contest
        end = contest.screen.replayed + _MOVE_SCREENS * len(contest.screen.days)
        blamed = Counter[tuple[int, int]]()  # moves that were part of a plan that lost
        while contest.screen.replayed < end:
            yards = contest.yards_of(current.plan)

            def moves(new: Yards, old: Yards = yards) -> list[tuple[int, int]]:
                return [(train, yard) for train, yard in enumerate(new) if yard != old[train]]

            around = self._neighbourhood().around(yards)
            saving = [
                n for n in around if n.cost < -0.005 and math.isfinite(n.risk) and n.yards not in contest.candidates
            ]
            saving = [n for n in saving if all(blamed[move] < 2 for move in moves(n.yards))]
            slight = 0.0005 * current.cost  # so that a tiny saving does not come first
            if not (move := min(saving, key=lambda n: (max(n.risk, 0) + slight) / -n.cost, default=None)):
                break
            if (tried := contest.enter(move.yards, current)) and contest.passes(tried):
                current = tried
            else:
                blamed.update(moves(move.yards))

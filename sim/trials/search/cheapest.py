"""The search for the cheapest plan that holds. The exact model proposes, with risk priced in, and replays decide."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenarios.model import Plan, Site
from scenarios.tolerances import HALF_CENT
from sim.trials.replications import aggregates
from sim.trials.replications.outcomes import UNTIMELY, Outcome
from sim.trials.replications.screening import Candidate
from sim.trials.search.candidates import MAX_CONFIRMATIONS, CandidatePool
from sim.trials.search.neighbours import Neighbour, Neighbourhood, Yards
from sim.trials.search.penalty import PenaltyWeight
from sim.trials.search.risk import Risk

# The work of the search, beside the bounds of its `Effort`.
_SOLVE_REPLAYS = 100  # So many days take as long to judge as one solve does.
_QUICK_ROUND = 0.25  # A solve with caps alone takes this share of a usual one.
_SMALL_TRAINS = 200  # Up to so many trains, such a solve can be thorough.
_LEARNING_ROUNDS = 6  # For so long the surrogate still learns, and finds cheaper plans that hold just as often.
_MAX_FUTILE_ROUNDS = 5  # A round or a move is futile if it finds no more reliable plan.
_MAX_FUTILE_MOVES = 8


# Learning from a plan that broke.
_TIGHTENING = 0.95  # A stage that jams is capped at this share of the load that jammed it.
_MAX_WEIGHT_RAISE = 0.3  # No single bad plan is to rule a stage out.
_MIN_TRUST = 0.01  # Even the misses of a plan that never holds say a little.
_PATIENCE = 3  # A stage may make so many plans late before it is capped as if it jammed.


# Trying single moves.
_SLIGHT_RISK = 0.0005  # This share of the cost is added to each move's risk, so that a tiny saving does not come first.
_MAX_LOSSES_PER_MOVE = 2
_ONE_MORE_DAY = 1e-6  # Any further day that holds adds more than this share.
_RISK_DECIMALS = 6  # Risks that agree so far are tied.


class _Breaking(NamedTuple):
    """A stage that breaks on some share of the days. It `jams` if by more than late trains and missed wagons."""

    site: Site
    share: float
    jams: bool


class Search:
    """A penalty method: the weight on risk is raised until a plan holds, and lowered until one does not."""

    def __init__(self, pool: CandidatePool, time_limit: float) -> None:
        self.time_limit = time_limit
        self._pool = pool
        self._rounds = 0.0
        self._penalty = PenaltyWeight()
        self._blamed = Counter[Site]()  # the plans that each stage has broken
        self._caps: dict[Site, float] = {}
        self._untimely = False  # whether trains or wagons have been seen to miss their times too often

    @cached_property
    def risk(self) -> Risk:
        any_candidate = next(iter(self._pool.candidates.values()))
        return Risk(self._pool.problem, any_candidate.job.draws[0], self._caps)

    def caps_kept(self, candidate: Candidate) -> dict[Site, int]:
        """Return those of the caps that the search has learnt which a plan keeps to."""
        loads = candidate.undisturbed.measures.peak_loads
        return {site: int(cap) for site, cap in self._caps.items() if loads[site] <= cap < math.inf}

    def run(self, optimum: Plan) -> None:
        """Search from the plan that is cheapest on paper. The pool holds what was found."""
        pool = self._pool
        cheapest = pool.enter(pool.yards_of(optimum))
        if pool.move_limits.start is not None:
            pool.enter(pool.yards_of(pool.move_limits.start))
        has_no_choice = all(len(choices) == 1 for choices in pool.problem.choices)
        if has_no_choice or pool.move_limits.max_moves == 0:
            self._rounds = self._pool.effort.rounds
        elif cheapest and not pool.passes(cheapest):
            self._learn(cheapest)
        least_cost = cheapest.cost if cheapest else 0.0
        self._find_one_that_holds(least_cost)
        self._find_cheaper_ones(least_cost)

    def _find_one_that_holds(self, least_cost: float) -> None:
        pool = self._pool
        while pool.confirmations < MAX_CONFIRMATIONS - 1 and not pool.accepted():
            self._propose(least_cost)
            if not pool.hopeful():
                self._try_safer_moves()
            hopeful = pool.hopeful()
            if hopeful is None:
                break
            self._confirm(hopeful)
        best = None if pool.accepted() else pool.most_reliable()
        if best and not best.is_fully_confirmed:
            # It was picked for its luck on the screening days, so fresh ones are reported.
            pool.confirm(best, in_full=True)

    def _find_cheaper_ones(self, least_cost: float) -> None:
        pool = self._pool
        while pool.can_confirm(self._rounds * _SOLVE_REPLAYS):
            accepted = pool.accepted()
            if accepted is None or accepted.cost <= least_cost + HALF_CENT:
                return
            if pool.effort.is_quick and self._rounds >= _LEARNING_ROUNDS and pool.has_little_to_spare(accepted):
                return
            pool.reconsider(accepted)
            if not self._is_time_to_confirm():
                self._propose(least_cost)
            if not self._is_time_to_confirm():
                self._try_cheaper_moves(pool.hopeful() or accepted)
            hopeful = pool.hopeful()
            if hopeful is None:
                return
            self._confirm(hopeful)

    def _confirm(self, candidate: Candidate) -> None:
        """Confirm a plan. Its fresh days show more of which connections are missed than all its screening did."""
        fresh = self._pool.confirm(candidate)
        if self._untimely:
            self._learn_misses(candidate, fresh)

    def _learn_misses(self, candidate: Candidate, outcomes: list[Outcome]) -> None:
        misses = (miss for outcome in outcomes for miss in outcome.misses)
        trust = candidate.screened.mean**2 + _MIN_TRUST  # a plan that is far off says little of one that holds
        self.risk.learn(self._pool.problem.vector(candidate.plan), misses, aggregates.periods_judged(outcomes), trust)

    def _is_time_to_confirm(self) -> bool:
        """Whether a quick search has a plan to confirm. Its fresh days will show how much it has to spare."""
        return self._pool.effort.is_quick and self._pool.hopeful() is not None

    def _solve(self) -> Yards | None:
        """Solve the model at the present weight. With caps alone it is quick, so it is solved more thoroughly."""
        model = self.risk.model
        price = self._penalty.weight * self.risk.penalty_scale
        self._rounds += 1 if self._untimely else _QUICK_ROUND
        thorough = not self._untimely and self._pool.problem.size <= _SMALL_TRAINS
        constraints = model.limits() + self.risk.rows(price)
        prices = price * self.risk.misses()
        if not thorough and (rounded := model.dive(prices, constraints, self.time_limit)) is not None:
            return Neighbourhood(model, prices, constraints).descend(tuple(rounded.tolist()))
        vector = model.nearly_cheapest(prices, constraints, self.time_limit, thorough)
        return None if vector is None else tuple(vector.tolist())

    def _cost(self, yards: Yards) -> float:
        return float(self._pool.problem.costs(np.array([yards]))[0])

    def _propose(self, least_cost: float) -> None:
        """Raise the penalty weight until a plan passes, and lower it until one does not."""
        pool = self._pool
        self._begin_bracket()
        futile_rounds = 0
        while self._may_propose(least_cost):
            leader = pool.hopeful() or pool.accepted()
            if leader and not self._untimely:
                self._loosen(leader)
                return
            if self._penalty.has_turned and self._is_time_to_confirm():
                return
            best_before = pool.best()
            if not self._propose_one(leader):
                return
            if leader or pool.best() is not best_before:
                futile_rounds = 0
            else:
                futile_rounds += 1
            if futile_rounds < _MAX_FUTILE_ROUNDS:
                continue
            if self._untimely:
                return
            self._price_lateness()
            futile_rounds = 0

    def _begin_bracket(self) -> None:
        if not self._pool.accepted():
            self._penalty.begin_wide_bracket()
            return
        self._penalty.begin_fine_bracket()
        if self._untimely:
            self._penalty.step(passed=True)

    def _may_propose(self, least_cost: float) -> bool:
        """Whether there are rounds left, the weight is not yet found, and a cheaper plan could exist."""
        pool = self._pool
        if self._rounds >= pool.effort.rounds or self._penalty.is_bracketed:
            return False
        leader = pool.hopeful() or pool.accepted()
        return leader is None or leader.cost > least_cost + HALF_CENT

    def _propose_one(self, leader: Candidate | None) -> bool:
        """Solve at the present weight, screen the plan, and move the weight. Return whether there was a plan."""
        yards = self._solve()
        if yards is None:
            return False
        passed, is_new = self._try(yards, leader)
        self._penalty.observe(passed, is_new)
        has_new_caps = is_new and not self._untimely
        if not has_new_caps:
            self._penalty.step(passed)
        return True

    def _price_lateness(self) -> None:
        """Put a price on every stage's work from now on, since caps alone have found no better plan."""
        self._untimely = True
        self.risk.usual_weight = 1.0

    def _try(self, yards: Yards, leader: Candidate | None) -> tuple[bool, bool]:
        """Screen a proposed plan. Return whether the weight was high enough, and whether the plan was a new one."""
        pool = self._pool
        if leader and not pool.is_worth_trying(self._cost(yards), leader):
            return True, False
        is_new = yards not in pool.candidates
        candidate = pool.enter(yards)
        if candidate is None:
            return False, False
        self._learn(candidate, again=not is_new)
        return pool.is_standing(candidate), is_new

    def _loosen(self, leader: Candidate) -> None:
        """Lift each cap in turn, or else ease it. An early one may have become needless, or be tighter than it must."""
        for easing in (math.inf, 1 / _TIGHTENING):
            for site in reversed(list(self._caps)):
                cap = self._caps[site]
                if self._rounds >= self._pool.effort.rounds or cap == math.inf:
                    continue
                self._caps[site] = cap * easing
                yards = self._solve()
                if yards is None:
                    self._caps[site] = cap
                elif self._cost(yards) < leader.cost - HALF_CENT and (tried := self._pool.enter(yards)):
                    if self._pool.is_standing(tried):
                        leader = tried
                    else:
                        self._caps[site] = cap

    def _learn(self, candidate: Candidate, again: bool = False) -> None:
        """Price the misses that were seen, weigh the stages that broke, and cap those that keep breaking."""
        pool = self._pool
        risk = self.risk
        outcomes = candidate.outcomes
        if not again:
            self._learn_misses(candidate, outcomes)
        if pool.is_standing(candidate):
            return
        # Where trains and wagons keep their times, only the stages that jam are worth paying to relieve.
        untimely_days = sum(outcome.days_untimely for outcome in outcomes)
        if untimely_days > (1 - pool.target) / 2 * sum(outcome.days for outcome in outcomes):
            self._untimely = True
        risk.usual_weight = 1.0 if self._untimely else 0.0
        loads = candidate.undisturbed.measures.peak_loads
        for site, share, jams in self._breaking(candidate):
            self._blamed[site] += 1
            if self._untimely:
                risk.weights[site] = risk.weights.get(site, 1.0) * (1 + min(share, _MAX_WEIGHT_RAISE))
            if loads.get(site) and self._blamed[site] > self._patience(jams):
                risk.caps[site] = math.floor(min(loads[site] * _TIGHTENING, loads[site] - 1))

    def _patience(self, jams: bool) -> int:
        """Return the plans that a stage may break before it is capped. A weight, where there is one, gets a try."""
        if not jams:
            return _PATIENCE
        return 1 if self._untimely else 0

    def _breaking(self, candidate: Candidate) -> Iterator[_Breaking]:
        """Yield the stages that break at least half as often as the worst."""
        found = {(f.yard, f.stage): (1.0, f.code) for f in candidate.undisturbed.findings if f.severity == "fail"}
        for cause in aggregates.break_causes(candidate.outcomes):
            found.setdefault((cause.yard, cause.stage), (cause.share.mean, cause.codes[0]))
        worst = max((share for share, _ in found.values()), default=0.0)
        for (yard, stage), (share, code) in found.items():
            if stage and 2 * share >= worst:
                yield _Breaking((yard, stage), share, jams=code not in UNTIMELY)

    def _untried_neighbours(self, candidate: Candidate) -> list[Neighbour]:
        model = self.risk.model
        price = self._penalty.weight * self.risk.penalty_scale
        neighbourhood = Neighbourhood(model, price * self.risk.misses(), model.limits() + self.risk.rows(price))
        neighbours = neighbourhood.around(self._pool.yards_of(candidate.plan))
        return [n for n in neighbours if n.yards not in self._pool.candidates and math.isfinite(n.risk)]

    def _replay_limit(self) -> int:
        """Return the count of replays at which a round of single moves ends."""
        screen = self._pool.screen
        return screen.replayed + math.ceil(self._pool.effort.move_screens * screen.periods)

    def _try_safer_moves(self) -> None:
        """Try the moves that take most risk off the most reliable plan."""
        pool = self._pool
        current = pool.most_reliable()
        if current is None or pool.move_limits.max_moves == 0:
            return
        limit = self._replay_limit()
        futile_moves = 0
        while futile_moves < _MAX_FUTILE_MOVES and pool.screen.replayed < limit and not pool.hopeful():
            neighbours = self._untried_neighbours(current)
            if not neighbours:
                return
            safest = min(neighbours, key=lambda neighbour: (round(neighbour.risk, _RISK_DECIMALS), neighbour.cost))
            share = current.screened.mean
            like = current if share > 0.5 else None  # where most days break, none is telling
            tried = pool.enter(safest.yards, like, min(1.0, share + _ONE_MORE_DAY))
            futile_moves += 1
            if tried and pool.best() is tried:
                self._learn(tried)
                current = tried
                futile_moves = 0

    def _try_cheaper_moves(self, current: Candidate) -> None:
        """Try the moves that save most for the risk that they add."""
        pool = self._pool
        limit = self._replay_limit()
        blamed = Counter[tuple[int, int]]()  # for each train and yard, the losing plans that moved it there
        while pool.screen.replayed < limit:
            yards = pool.yards_of(current.plan)
            saving = [
                neighbour
                for neighbour in self._untried_neighbours(current)
                if neighbour.cost < -HALF_CENT
                and all(blamed[move] < _MAX_LOSSES_PER_MOVE for move in _moves(yards, neighbour.yards))
            ]
            if not saving:
                return
            slight = _SLIGHT_RISK * current.cost
            best = min(saving, key=lambda neighbour: (max(neighbour.risk, 0) + slight) / -neighbour.cost)
            tried = pool.enter(best.yards, current)
            if tried and pool.passes(tried):
                current = tried
            else:
                blamed.update(_moves(yards, best.yards))


def _moves(old: Yards, new: Yards) -> list[tuple[int, int]]:
    return [(train, yard) for train, yard in enumerate(new) if yard != old[train]]

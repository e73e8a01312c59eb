"""What a plan risks, as prices and soft limits on the exact model's columns. It learns from the replays."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from optimizer.problem import AssignmentProblem, Floats, Ints, LinearConstraint
from scenarios.model import DAY, Site
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.trials.disturbances.draws import Draws
from sim.trials.replications.outcomes import Miss
from sim.trials.search.surrogate import SurrogateModel

_DEVIATIONS_SAMPLED = 2_000
_QUEUE_MINUTES = np.array([1, 5, 10, 15, 20, 30, 40, 55, 75, 100, 140, 200])  # the mean delays that a way may get
_USUAL_QUEUE = 3  # This is the position of the delay that a way gets before any replay.
_PRIOR_DAYS = 60  # So many replayed days count as much for a connection as its slack does.
# For each share of a stretch that is passed, what a further minute of work costs, in missed wagons.
_STEPS = {
    120: ((0.9, 0.04), (1.2, 0.12)),
    240: ((0.7, 0.03), (0.95, 0.12)),
    DAY: ((0.75, 0.1), (0.85, 1.0), (0.97, 10.0)),
}
_CAP_PRICE = 3.0  # A wagon over a cap costs more than a missed one, so that caps are kept where they can be.
_TRACK_DISCOUNT = 2  # a train that waits for a track is mostly charged for at the step that keeps the tracks full
_TELLING_UTILIZATION = 0.5  # Below it, the error in the guessed trips does not matter.
# Each minute of queueing costs this, so that the shortest of equally good delays is taken.
_TIE_BREAK = MINUTE_TOLERANCE


class Risk:
    """A plan's risk, counted in missed wagons. `penalty_scale` is what a wagon's way through the terminal costs.

    `weights` make the work of some stages dearer, and `caps` are daily wagons that a stage is to stay under.
    """

    def __init__(self, problem: AssignmentProblem, draws: Draws, caps: dict[Site, float] | None = None) -> None:
        from optimizer.exact import Model

        self.model = Model(problem)
        self.surrogate = SurrogateModel(self.model, draws.disturbance)
        self.weights: dict[Site, float] = {}
        self.usual_weight = 1.0  # Any other stage has this weight, and so have the connections.
        self.caps = {} if caps is None else caps
        spreads = sum(
            float(np.ptp(costs[choices])) for costs, choices in zip(problem.train_cost, problem.choices, strict=True)
        )
        self.penalty_scale = (spreads / max(1, int(problem.wagons.sum())) + float(problem.transfer_cost.mean())) or 1.0
        ways = self.surrogate.ways
        self._columns = np.array([way.column for way in ways], np.int64)
        self._wagons = np.array([way.wagons for way in ways], np.int64)
        self._pairs: dict[tuple[str, str], list[int]] = defaultdict(list)
        for number, way in enumerate(ways):
            self._pairs[way.origin, way.target].append(number)
        self._chances = _chances(draws, np.array([way.slack for way in ways]))
        self._days = np.zeros(len(ways))
        self._missed = np.zeros(len(ways))  # as seen, the latter in whole groups

    def learn(self, plan: Ints, misses: Iterable[Miss], replays: int, weight: float = 1.0) -> None:
        """Learn from the wagons that missed their trains in some replays of a plan."""
        connections = self.model.problem.scenario.connections
        missed = Counter[object]()
        booked = Counter[object]()
        for inbound, outbound, wagons in misses:
            missed[inbound, outbound] += wagons
        for c in connections:
            booked[c.inbound, c.outbound] += c.wagons
        for number in np.flatnonzero(np.isin(self._columns, self.model.columns(plan))).tolist():
            c = connections[self.surrogate.ways[number].connection]
            self._days[number] += weight * replays
            self._missed[number] += weight * min(replays, missed[c.inbound, c.outbound] / booked[c.inbound, c.outbound])

    def misses(self) -> Floats:
        """The wagons that each column is expected to let miss.

        Each pair of yards gets the queueing delay that best explains its misses. A connection's own record counts too.
        """
        chances = self._chances[_USUAL_QUEUE].copy()
        for ways in self._pairs.values():
            if (seen := self._days[ways] * self._wagons[ways]).any():
                errors = self._chances[:, ways] @ seen - self._missed[ways] @ self._wagons[ways]
                chances[ways] = self._chances[(abs(errors) + _TIE_BREAK * _QUEUE_MINUTES).argmin(), ways]
        chances = (_PRIOR_DAYS * chances + self._missed) / (_PRIOR_DAYS + self._days)
        expected = self.usual_weight * chances * self._wagons
        return np.bincount(self._columns, expected, self.surrogate.columns).astype(np.float64)

    def rows(self, price: float) -> list[LinearConstraint]:
        """The soft limits, where a missed wagon has this price."""
        rows = []
        for window in self.surrogate.windows:
            its_price = price * self.weights.get(window.site, self.usual_weight)
            if window.tracks:
                its_price /= _TRACK_DISCOUNT
            rows.append(_soft(window.terms, window.minutes, _STEPS[window.length], its_price))
        for site, cap in self.caps.items():
            rows += [
                LinearConstraint(terms, cap, [(math.inf, price * _CAP_PRICE)]) for terms in self.model.loads_at(site)
            ]
        return [row for row in rows if row.steps[-1][1] and sum(row.terms.values()) > row.limit]

    def utilization_rows(
        self, price: float, plan: Ints, measured: Mapping[Site, float | None]
    ) -> list[LinearConstraint]:
        """The utilization target as limits, at this price for a minute or a wagon.

        How many trips a hump takes is a guess, so each stage is scaled to the utilization that a plan was seen to have.
        """
        scenario = self.model.problem.scenario
        used = set(self.model.columns(plan))
        guessed = defaultdict[Site, float](float)
        target = scenario.settings.max_utilization
        steps = [(math.inf, price)]
        days = [window for window in self.surrogate.windows if window.length == DAY and not window.tracks]
        for day in (day for day in days if day.minutes):
            guessed[day.site] = max(guessed[day.site], sum(day.terms[c] for c in used & set(day.terms)) / day.minutes)
        scales = {
            site: guessed[site] / share
            for site, share in measured.items()
            if share and _TELLING_UTILIZATION < share < 1
        }
        rows = [
            LinearConstraint(day.terms, target * day.minutes * min(1.0, scales.get(day.site) or 1.0), steps)
            for day in days
        ]
        for yard in scenario.yards:
            if (capacity := yard.accumulation_capacity) is not None:
                rows += [
                    LinearConstraint(t, target * capacity, steps)
                    for t in self.model.loads_at((yard.name, "accumulation"))
                ]
        return rows if target < 1 else []


def _soft(
    terms: Mapping[int, float], minutes: float, steps: tuple[tuple[float, float], ...], price: float
) -> LinearConstraint:
    ends = [share * minutes for share, _ in steps[1:]] + [math.inf]
    widths = [(end - share * minutes, price * rate) for (share, rate), end in zip(steps, ends, strict=True)]
    return LinearConstraint(terms, steps[0][0] * minutes, widths)


def _chances(draws: Draws, slacks: Floats) -> Floats:
    """Return, for each mean queueing delay, the chance that it and the arrival deviation pass each slack."""
    deviations = draws.sample_of_delays(_DEVIATIONS_SAMPLED)
    queueing = np.random.default_rng(0).exponential(size=len(deviations))
    late = (np.sort(deviations + mean * queueing) for mean in _QUEUE_MINUTES)
    return np.array([1 - np.searchsorted(minutes, slacks, "right") / len(minutes) for minutes in late])

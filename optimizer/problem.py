"""The assignment problem as arrays, for the search methods and the exact model."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.move_limits import MoveLimits
from scenarios.model import KINDS, STAGES, TRANSFER, Plan, Site, Train
from scenarios.scenario import Scenario
from scenarios.tolerances import WAGON_TOLERANCE

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

NO_YARD = -1  # This stands in a vector of yard numbers.
BREAKUP = STAGES.index("breakup")
MOVE_WAGONS = 50  # A move too many weighs as much as a train too many.


class LinearConstraint(NamedTuple):
    """A sum of columns with a limit. It may pass that by the `steps`, each a width and the price of a unit in it."""

    terms: Mapping[int, float]
    limit: float
    steps: Sequence[tuple[float, float]] = ()
    exact: bool = False


class Partner(NamedTuple):
    """Another train that a train shares wagons with on one day, and the rows that transferring them would load."""

    train: int
    receives: bool  # the wagons go to it
    wagons: int
    rehump_row: int
    transfer_row: int


class AssignmentProblem:
    """A scenario as arrays. A plan here is a vector of yard numbers: inbound trains, then outbound, then through.

    A train is what a plan gives a yard to, so in a week it has several runs. Opening stock comes last, as trains
    with one choice and no load.

    Every limit is a row of `limits`. A day's rows are each stage at each yard, then the transfers. After all days
    come the timetabled trips of each pair of yards, the trains that are moved, and last, with a limit of 0, the
    wagons transferred where there is no link.
    """

    def __init__(self, scenario: Scenario, headroom: float = 1.0, move_limits: MoveLimits | None = None):
        self.scenario = scenario
        self.move_limits = move_limits or MoveLimits()
        self.trains = [name for kind in KINDS for name, its in scenario.runs.items() if its[0].kind == kind]
        runs = {name: [run for run in its if scenario.is_judged(run.name)] for name, its in scenario.runs.items()}
        self.yards = list(scenario.yard)
        self.size = len(self.trains) + len(scenario.stocks)
        width = len(self.yards)
        self.sites: list[Site] = [(yard, stage) for stage in STAGES for yard in self.yards]
        self.sites.append((None, TRANSFER))
        self.limits = self._limits(headroom)
        self.moves_row = len(self.limits) - 2
        self.no_link_row = len(self.limits) - 1
        number = {yard: i for i, yard in enumerate(self.yards)}
        self.day_rows = scenario.days * len(self.sites)
        # The row of each pair of yards, by their numbers, whose trips have a limit.
        self.trip_rows = {(number[a], number[b]): row for row, (a, b) in enumerate(self._trip_places, self.day_rows)}
        # Each train's yard in the starting plan.
        start = self.move_limits.start or Plan({})
        self.start: Ints = np.array(
            [number.get(start.get(t, ""), NO_YARD) for t in self.trains] + [NO_YARD] * len(scenario.stocks)
        )

        stocks = scenario.stocks.values()
        wagons = [sum(scenario.wagons[run.name] for run in runs[name]) for name in self.trains]
        self.wagons = np.array(wagons + [stock.wagons for stock in stocks])
        self.train_cost = np.array(
            [[sum((self._run_cost(run, y) for run in runs[name]), 0.0) for y in self.yards] for name in self.trains]
            + [[0.0 if yard == stock.yard else math.inf for yard in self.yards] for stock in stocks]
        )
        for i, name in enumerate(self.trains):
            if scenario.laying or scenario.tracks:  # Runs outside the dates, and lengths, rule out yards too.
                self.train_cost[i, ~np.isin(self.yards, scenario.allowed_yards(name))] = math.inf
            if pinned := self.move_limits.pins.get(name) or scenario.fixed_yards.get(name):
                self.train_cost[i, np.arange(width) != number[pinned]] = math.inf
        self.choices: list[list[int]] = [np.flatnonzero(np.isfinite(c)).tolist() for c in self.train_cost]
        # For each (row, wagons) in `train_loads[i]`, train i at yard y puts those wagons on `row + y`.
        self.train_loads = [self._loads(runs[name]) for name in self.trains] + [[] for _ in stocks]

        index = {run.name: i for i, name in enumerate(self.trains) for run in scenario.runs[name]}
        index |= {name: i for i, name in enumerate(scenario.stocks, len(self.trains))}
        self.index = index
        pairs = Counter[tuple[int, int, int]]()
        for c in scenario.connections:
            if c.outbound is not None and index[c.inbound] != index[c.outbound] and scenario.is_judged(c.inbound):
                pairs[index[c.inbound], index[c.outbound], scenario.train_day[c.inbound]] += c.wagons
        self.pairs = {pair: i for i, pair in enumerate(pairs)}  # by sender, taker and day
        self.senders, self.takers, days = np.array(list(pairs), dtype=np.int64).reshape(-1, 3).T
        self.sent = np.array(list(pairs.values()), dtype=np.int64)
        self.rehump_rows = days * len(self.sites) + BREAKUP * width
        self.transfer_rows = (days + 1) * len(self.sites) - 1
        self.linked = np.array([[a == b or (a, b) in scenario.link_km for b in self.yards] for a in self.yards])
        self.transfer_cost = np.array([[self._transfer_cost(a, b) for b in self.yards] for a in self.yards])

    @property
    def has_costs(self) -> bool:
        """Whether any choice of yards costs anything."""
        return bool(self.train_cost[np.isfinite(self.train_cost)].any() or self.transfer_cost.any())

    def price_transfers(self) -> None:
        """Let each transferred wagon cost 1, so that with no other cost the cheapest plan has the fewest."""
        self.transfer_cost = 1 - np.eye(len(self.yards))

    @cached_property
    def _trip_places(self) -> dict[tuple[str, str], float]:
        """The places of each pair whose trips have a limit. Over some dates, those of every repeat that they touch."""
        pattern = self.scenario.pattern
        repeats = math.ceil(self.scenario.days / pattern.days)
        return {pair: repeats * places for pair, places in pattern.trip_places.items() if math.isfinite(places)}

    def _limits(self, headroom: float) -> Floats:
        limits = []
        for day in range(self.scenario.days):
            for site in self.sites:
                capacity = self.scenario.day_capacity(site, day)
                limits.append(math.inf if capacity is None else capacity * headroom)
        limits += [places * headroom for places in self._trip_places.values()]
        moves = math.inf if self.move_limits.max_moves is None else self.move_limits.max_moves * MOVE_WAGONS
        whole: Floats = np.floor(np.array([*limits, moves, 0.0]) + WAGON_TOLERANCE)  # loads are whole wagons
        return whole

    def _loads(self, runs: list[Train]) -> list[tuple[int, int]]:
        loads = []
        for run in runs:
            first_row = self.scenario.train_day[run.name] * len(self.sites)
            for number, stage in enumerate(STAGES):
                wagons = self.scenario.handling[run.name].through(stage)
                # A train that is booked no wagon keeps its row, by which stage 1 of TSCOP places it.
                if wagons or (run.kind == "outbound" and number > BREAKUP):
                    loads.append((first_row + number * len(self.yards), wagons))
        return loads

    def _run_cost(self, train: Train, yard_name: str) -> float:
        """Return a run's own cost at a yard, which is infinite where the yard is not connected."""
        scenario = self.scenario
        yard = self.scenario.yard[yard_name]
        if any((yard_name, direction) not in scenario.approach for direction in train.directions):
            return math.inf
        km_in = scenario.approach[yard_name, train.from_direction].inbound_km if train.from_direction else 0.0
        km_out = scenario.approach[yard_name, train.to_direction].outbound_km if train.to_direction else 0.0
        rate = scenario.settings.wagon_km_cost
        humped, staying, made_up = scenario.handling[train.name]
        gathering = (
            yard.empty_accumulation_cost if train.name in scenario.empty_trains else yard.loaded_accumulation_cost
        )
        handled = humped * (km_in * rate + yard.breakup_cost) + made_up * (km_out * rate + gathering)
        return handled + staying * ((km_in + km_out) * rate)

    def _transfer_cost(self, origin: str, target: str) -> float:
        if origin == target:
            return 0.0
        running = self.scenario.link_km.get((origin, target), 0.0) * self.scenario.settings.wagon_km_cost
        return running + self.scenario.yard[target].rebreakup_cost

    @cached_property
    def partners(self) -> list[list[Partner]]:
        """The partners of each train."""
        partners: list[list[Partner]] = [[] for _ in range(self.size)]
        columns = (self.senders, self.takers, self.sent, self.rehump_rows, self.transfer_rows)
        for sender, taker, wagons, rehump_row, transfer_row in zip(*(c.tolist() for c in columns), strict=True):
            partners[sender].append(Partner(taker, True, wagons, rehump_row, transfer_row))
            partners[taker].append(Partner(sender, False, wagons, rehump_row, transfer_row))
        return partners

    @cached_property
    def _uses(self) -> Ints:
        return np.array([(i, *load) for i, loads in enumerate(self.train_loads) for load in loads]).T

    def costs(self, plans: Ints) -> Floats:
        """The cost of each plan of a population, one plan a row."""
        transfers = self.transfer_cost[plans[:, self.senders], plans[:, self.takers]]
        costs: Floats = self.train_cost[np.arange(self.size), plans].sum(1) + (transfers * self.sent).sum(1)
        return costs

    def loads(self, plans: Ints) -> Floats:
        trains, rows, carried = self._uses
        origin = plans[:, self.senders]
        target = plans[:, self.takers]
        moved = (origin != target) * self.sent
        parts = [
            (rows + plans[:, trains], np.broadcast_to(carried, (len(plans), len(trains)))),
            (self.rehump_rows + target, moved),
            (np.broadcast_to(self.transfer_rows, moved.shape), moved),
        ]
        offsets = np.arange(len(plans))[:, None] * len(self.limits)
        loads = np.zeros((len(plans), len(self.limits)))
        for where, wagons in parts:
            loads += np.bincount((where + offsets).ravel(), wagons.ravel(), loads.size).reshape(loads.shape)
        for (from_yard, to_yard), row in self.trip_rows.items():
            loads[:, row] = (((origin == from_yard) & (target == to_yard)) * self.sent).sum(1)
        loads[:, self.no_link_row] = (~self.linked[origin, target] * self.sent).sum(1)
        loads[:, self.moves_row] = MOVE_WAGONS * ((plans != self.start) & (self.start >= 0)).sum(1)
        return loads

    def feasible_costs(self, plans: Ints) -> Floats:
        """Return the cost of each plan, which is infinite for one that passes a limit."""
        return np.where((self.loads(plans) <= self.limits).all(1), self.costs(plans), np.inf)

    def other_yard(self, train: int, yard: int, draw: float) -> int:
        """A connected yard other than this one, picked by a draw from [0, 1); the same if it has no other."""
        others = [choice for choice in self.choices[train] if choice != yard]
        return others[int(draw * len(others))] if others else yard

    def vector(self, plan: Mapping[str, str]) -> Ints:
        """Turn a plan into a vector. A train that it gives no yard that it may have gets its cheapest."""
        given = [self.yards.index(plan[t]) if t in plan else NO_YARD for t in self.trains]
        given += [NO_YARD] * (self.size - len(given))
        return np.array([y if y in self.choices[i] else self.train_cost[i].argmin() for i, y in enumerate(given)])

    def plan(self, vector: Ints, name: str) -> Plan:
        yards = {train: self.yards[y] for train, y in zip(self.trains, vector.tolist(), strict=False)}
        return Plan({train: yards[train] for train in self.scenario.runs}, name)

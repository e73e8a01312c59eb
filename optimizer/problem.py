"""The assignment problem as arrays, for the search methods and the exact model."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scenarios.model import KINDS, STAGES, TRANSFER, Plan, Site
from scenarios.scenario import Scenario

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_ARRIVAL, BREAKUP, _ACCUMULATION, _MAKEUP, _DEPARTURE = range(len(STAGES))
_USES = {
    "inbound": (_ARRIVAL, BREAKUP),
    "outbound": (_ACCUMULATION, _MAKEUP, _DEPARTURE),
    "through": (_DEPARTURE,),
}


class Problem:
    """A plan here is a vector of yard numbers: inbound trains, then outbound, then through.

    Every limit is a row of `limits`. A day's rows are each stage at each yard, then the transfers. The very
    last row, with a limit of 0, counts wagons transferred where there is no link.
    """

    def __init__(self, scenario: Scenario, headroom: float = 1.0, caps: Mapping[Site, float] | None = None):
        self.scenario = scenario
        self.trains = [train for kind in KINDS for train in scenario.trains if train.kind == kind]
        self.yards = list(scenario.yard)
        self.size, width = len(self.trains), len(self.yards)
        self.sites: list[Site] = [(yard, stage) for stage in STAGES for yard in self.yards]
        self.sites.append((None, TRANSFER))
        self.limits = self._limits(headroom, caps or {})
        self.no_link_row = len(self.limits) - 1

        self.wagons = np.array([scenario.wagons[train.name] for train in self.trains])
        self.train_cost = np.array([[self._train_cost(i, y) for y in self.yards] for i in range(self.size)])
        self.choices: list[list[int]] = [np.flatnonzero(np.isfinite(c)).tolist() for c in self.train_cost]
        first_row = np.array([scenario.train_day[train.name] * len(self.sites) for train in self.trains])
        # Train i at yard y loads the rows `train_rows[i] + y`.
        self.train_rows = [
            [int(first_row[i]) + stage * width for stage in _USES[train.kind]] for i, train in enumerate(self.trains)
        ]

        index = {train.name: i for i, train in enumerate(self.trains)}
        pairs = Counter[tuple[int, int]]()
        for connection in scenario.connections:
            if connection.outbound is not None:
                pairs[index[connection.inbound], index[connection.outbound]] += connection.wagons
        self.senders, self.takers = np.array(list(pairs), dtype=np.int64).reshape(-1, 2).T
        self.sent = np.array(list(pairs.values()), dtype=np.int64)
        self.rehump_rows = first_row[self.senders] + BREAKUP * width
        self.transfer_rows = first_row[self.senders] + len(self.sites) - 1
        self.linked = np.array([[a == b or (a, b) in scenario.link_km for b in self.yards] for a in self.yards])
        self.transfer_cost = np.array([[self._transfer_cost(a, b) for b in self.yards] for a in self.yards])

    def _limits(self, headroom: float, caps: Mapping[Site, float]) -> Floats:
        limits = []
        for day in range(self.scenario.days):
            for site in self.sites:
                capacity = self.scenario.day_capacity(site, day)
                limits.append(min(math.inf if capacity is None else capacity * headroom, caps.get(site, math.inf)))
        return np.floor(np.array([*limits, 0.0]) + 1e-7)  # loads are whole wagons

    def _train_cost(self, i: int, yard_name: str) -> float:
        """Infinite where the yard is not connected."""
        scenario, train, yard = self.scenario, self.trains[i], self.scenario.yard[yard_name]
        if any((yard_name, direction) not in scenario.approach for direction in train.directions):
            return math.inf
        km = scenario.approach[yard_name, train.from_direction].inbound_km if train.from_direction else 0.0
        km += scenario.approach[yard_name, train.to_direction].outbound_km if train.to_direction else 0.0
        empty = train.name in scenario.empty_trains
        handling = {
            "inbound": yard.breakup_cost,
            "outbound": yard.empty_accumulation_cost if empty else yard.loaded_accumulation_cost,
            "through": 0.0,
        }
        return scenario.wagons[train.name] * (km * scenario.settings.wagon_km_cost + handling[train.kind])

    def _transfer_cost(self, origin: str, target: str) -> float:
        if origin == target:
            return 0.0
        running = self.scenario.link_km.get((origin, target), 0.0) * self.scenario.settings.wagon_km_cost
        return running + self.scenario.yard[target].rebreakup_cost

    @cached_property
    def neighbours(self) -> list[list[tuple[int, bool, int, int, int]]]:
        """Per train and connection: the other train, whether this one sends, the wagons and their two rows."""
        neighbours: list[list[tuple[int, bool, int, int, int]]] = [[] for _ in self.trains]
        columns = (self.senders, self.takers, self.sent, self.rehump_rows, self.transfer_rows)
        for sender, taker, wagons, rehump, transfer in zip(*(c.tolist() for c in columns), strict=True):
            neighbours[sender].append((taker, True, wagons, rehump, transfer))
            neighbours[taker].append((sender, False, wagons, rehump, transfer))
        return neighbours

    @cached_property
    def _uses(self) -> Ints:
        return np.array([(i, row) for i, rows in enumerate(self.train_rows) for row in rows]).T

    def costs(self, plans: Ints) -> Floats:
        """The cost of each plan of a population, one plan a row."""
        transfers = self.transfer_cost[plans[:, self.senders], plans[:, self.takers]]
        costs: Floats = self.train_cost[np.arange(self.size), plans].sum(1) + (transfers * self.sent).sum(1)
        return costs

    def loads(self, plans: Ints) -> Floats:
        trains, rows = self._uses
        origin, target = plans[:, self.senders], plans[:, self.takers]
        moved = (origin != target) * self.sent
        parts = [
            (rows + plans[:, trains], np.broadcast_to(self.wagons[trains], (len(plans), len(trains)))),
            (self.rehump_rows + target, moved),
            (np.broadcast_to(self.transfer_rows, moved.shape), moved),
        ]
        offsets = np.arange(len(plans))[:, None] * len(self.limits)
        loads = np.zeros((len(plans), len(self.limits)))
        for where, wagons in parts:
            loads += np.bincount((where + offsets).ravel(), wagons.ravel(), loads.size).reshape(loads.shape)
        loads[:, self.no_link_row] = (~self.linked[origin, target] * self.sent).sum(1)
        return loads

    def feasible_costs(self, plans: Ints) -> Floats:
        """Like `costs`, but infinite for a plan that passes a limit."""
        return np.where((self.loads(plans) <= self.limits).all(1), self.costs(plans), np.inf)

    def other_yard(self, train: int, yard: int, draw: float) -> int:
        """A connected yard other than this one, picked by a draw from [0, 1); the same if it has no other."""
        others = [choice for choice in self.choices[train] if choice != yard]
        return others[int(draw * len(others))] if others else yard

    def plan(self, vector: Ints, name: str) -> Plan:
        yards = {train.name: self.yards[y] for train, y in zip(self.trains, vector.tolist(), strict=True)}
        return Plan({train: yards[train] for train in self.scenario.train}, name)

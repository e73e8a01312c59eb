"""Synthetic terminals of any size. Each is built round a hidden plan, which proves it feasible."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import combinations

from scenarios.errors import refusal, require_between
from scenarios.limits import MAX_TRAINS, MAX_YARDS
from scenarios.model import LOCAL, Approach, Cut, Kind, Link, Settings, Train, Yard
from scenarios.scenario import Scenario
from scenarios.timetabled import USUAL_LOAD, timetabled

_WAGONS = 50
_RADIUS_KM = 18
_STAYING_SHARE = 0.7  # This share of blocks leaves from the yard that they reach under the hidden plan.
_CAPACITY_OVER_LOAD = 1.12


def generate(yards: int, trains: int, seed: int = 1, *, timetable: bool = False, load: float | None = None) -> Scenario:
    """Make up a repeating day for which a feasible plan exists.

    Two fifths of its trains are inbound, two fifths outbound and one fifth through. Yards lie on a ring, and some
    directions are busier than others, so the cheapest yards fill up and the capacities bind.

    Args:
        yards: How many yards, from 1 to 50.
        trains: How many trains a day, from 2 to 20,000.
        seed: Fixes the random choices.
        timetable: Whether to give it times, work times, tracks and closures. One train in nine then runs through.
        load: With `timetable`, the share of the humps' time that arrivals take, from 0.1 to 0.9. None means 0.5.

    Returns:
        A `Scenario`.

    Raises:
        InputError: If an argument is out of range, or `load` is given without `timetable`.
    """
    require_between("yards", yards, 1, MAX_YARDS)
    require_between("trains", trains, 2, MAX_TRAINS)
    rng = random.Random(seed)
    if timetable:
        return timetabled(yards, trains, USUAL_LOAD if load is None else load, rng)
    if load is not None:
        raise refusal("load", "only a terminal with a timetable has one", "Add --timetable.")
    at = {f"Y{i + 1}": _on_ring(i, yards, _RADIUS_KM, rng) for i in range(yards)}
    approaches = []
    for i in range(2 * yards):
        gate = _on_ring(i, 2 * yards, 1.3 * _RADIUS_KM, rng)
        for km, yard in sorted((round(math.dist(gate, at[yard])) + 2.0, yard) for yard in at)[:4]:
            approaches.append(Approach(yard, f"D{i + 1}", km, km + rng.randint(-1, 2)))
    runs, hidden = _trains(trains, approaches, rng)
    scenario = Scenario(
        tuple(Yard(name) for name in at),
        tuple(approaches),
        tuple(_with_consists(runs, hidden, rng)),
        tuple(Link(a, b, round(math.dist(at[a], at[b])) + 3.0) for a, b in combinations(at, 2)),
        name=f"synthetic-{yards}-yards-{trains}-trains",
    )
    return _with_capacities(scenario, hidden, rng)


def _on_ring(i: int, count: int, radius: float, rng: random.Random) -> tuple[float, float]:
    angle = 2 * math.pi * (i + rng.uniform(-0.25, 0.25)) / count
    return radius * math.cos(angle), radius * math.sin(angle)


def _trains(count: int, approaches: list[Approach], rng: random.Random) -> tuple[list[Train], dict[str, str]]:
    """The trains without consists, and the hidden plan."""
    traffic = {direction: rng.choice((1, 1, 2, 4)) for direction in dict.fromkeys(a.direction for a in approaches)}
    weights = [traffic[approach.direction] for approach in approaches]
    each = max(1, round(0.4 * count))
    kinds: list[tuple[Kind, str, int]] = [("inbound", "R", each), ("outbound", "F", each)]
    trains = []
    hidden = {}
    for kind, letter, number in [*kinds, ("through", "T", count - 2 * each)]:
        drawn = sorted(rng.choices(range(len(approaches)), weights, k=number))
        for i, approach in enumerate((approaches[j] for j in drawn), 1):
            name = f"{letter}{i}"
            hidden[name] = approach.yard
            if kind == "through":
                exits = [a.direction for a in approaches if a.yard == approach.yard and a is not approach]
                trains.append(Train(name, name, "through", approach.direction, rng.choice(exits)))
            elif kind == "inbound":
                trains.append(Train(name, name, "inbound", from_direction=approach.direction))
            else:
                trains.append(Train(name, name, "outbound", to_direction=approach.direction))
    return trains, hidden


def _with_consists(trains: list[Train], hidden: dict[str, str], rng: random.Random) -> list[Train]:
    """Send each inbound train's blocks to outbound trains with room, and fill all up with local wagons."""
    cuts: dict[str, list[Cut]] = {train.name: [] for train in trains}
    room = {train.name: _WAGONS for train in trains if train.kind == "outbound"}
    everywhere = list(room)
    nearby = {yard: [name for name in room if hidden[name] == yard] for yard in set(hidden.values())}
    block = 0
    for train in trains:
        if train.kind != "inbound":
            continue
        left = _WAGONS
        for _ in range(rng.choice((2, 2, 3))):
            staying = rng.random() < _STAYING_SHARE and nearby[hidden[train.name]]
            taker = max(rng.choices(staying or everywhere, k=3), key=room.__getitem__)
            wagons = min(rng.randint(8, 26), left, room[taker])
            if wagons:
                block += 1
                left = left - wagons
                room[taker] = room[taker] - wagons
                for name in (train.name, taker):
                    cuts[name].append(Cut(f"B{block}", wagons))
    for train in trains:
        local = _WAGONS - sum(cut.wagons or 0 for cut in cuts[train.name])
        if local and train.kind != "through":
            cuts[train.name].append(Cut(LOCAL, local))
    return [replace(train, consist=tuple(cuts[train.name])) for train in trains]


def _with_capacities(scenario: Scenario, hidden: dict[str, str], rng: random.Random) -> Scenario:
    load = Counter((hidden[train.name], str(train.kind)) for train in scenario.trains)
    moved = Counter[str]()
    for connection in scenario.connections:
        if connection.outbound and hidden[connection.inbound] != hidden[connection.outbound]:
            moved[hidden[connection.outbound]] += connection.wagons

    def capacity(wagons: int) -> float:
        return 10.0 * math.ceil(max(wagons * _CAPACITY_OVER_LOAD, wagons + _WAGONS) / 10)

    yards = []
    for name in scenario.yard:
        inbound, outbound, through = (_WAGONS * load[name, kind] for kind in ("inbound", "outbound", "through"))
        yards.append(
            Yard(
                name,
                arrival_capacity=capacity(inbound),
                breakup_capacity=capacity(inbound + moved[name]),
                accumulation_capacity=capacity(outbound),
                makeup_capacity=capacity(outbound + _WAGONS),
                departure_capacity=capacity(outbound + through),
                breakup_cost=rng.randint(100, 115) / 100,
                rebreakup_cost=rng.randint(78, 86) / 100,
                loaded_accumulation_cost=rng.randint(12, 16) / 100,
                empty_accumulation_cost=rng.randint(9, 12) / 100,
            )
        )
    stated = ("transfer_capacity", "wagon_km_cost")
    settings = Settings(wagon_km_cost=0.09, transfer_capacity=capacity(moved.total()), stated=stated)
    return replace(scenario, yards=tuple(yards), settings=settings)

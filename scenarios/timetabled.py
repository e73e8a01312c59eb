"""Synthetic terminals with a full timetable, on which the plan that is cheapest on paper seldom holds."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import combinations

from scenarios.errors import require_between
from scenarios.limits import MAX_SERVERS
from scenarios.model import DAY, LOCAL, Approach, Closure, Cut, Kind, Link, Settings, Step, Train, Yard
from scenarios.scenario import Scenario

USUAL_LOAD = 0.5
_WAGONS = 50
_HUMP_CLOSED_MINUTES = 75
# Servers, minutes a train, minutes a wagon and recovery, for a yard that receives _YARD_TRAINS a day at the usual load.
_WORK = {
    "arrival": (2, 35, 0.3, 0),
    "breakup": (1, 12, 0.45, 8),
    "makeup": (2, 20, 0.3, 5),
    "departure": (2, 35, 0.2, 0),
}
_YARD_TRAINS = 16


def timetabled(yards: int, trains: int, load: float, rng: random.Random) -> Scenario:
    """A repeating day on which one train in nine runs through. Each line has two blocks, which all its trains take.

    The quicker a yard's hump, the cheaper it is, so the optimizer is drawn to fill it.
    """
    require_between("load", load, 0.1, 0.9)
    each = max(1, round(trains * 4 / 9))
    names = [f"Y{i + 1}" for i in range(yards)]
    lines = [f"L{i + 1}" for i in range(min(2 * yards, each))]
    home = {line: i % yards for i, line in enumerate(lines)}
    reach = {
        line: range(yards) if yards <= 4 else [(at + n) % yards for n in range(-1, 3)] for line, at in home.items()
    }
    approaches = [
        Approach(names[i], line, rng.randint(6, 20), rng.randint(6, 20)) for line in lines for i in reach[line]
    ]
    approaches += [Approach(name, lines[0], 20, 20) for name in names if all(a.yard != name for a in approaches)]
    paces = [0.8 + 0.4 * i / (yards - 1) if yards > 1 else 1.0 for i in range(yards)]
    size = each / yards / _YARD_TRAINS * USUAL_LOAD / load
    closures = [(name, 60.0 * rng.randrange(24)) for name in names]
    settings = {
        "wagon_km_cost": 0.09,
        "min_connection_minutes": 270,
        "transfer_wait_minutes": 60,
        "transfer_speed_kmh": 35,
    }
    scenario = Scenario(
        tuple(_yard(name, pace, size, rng) for name, pace in zip(names, paces, strict=True)),
        tuple(approaches),
        tuple(_trains(each, trains - 2 * each, lines, rng)),
        tuple(Link(a, b, rng.randint(10, 20)) for a, b in combinations(names, 2)),
        tuple(_step(name, stage, pace, size) for name, pace in zip(names, paces, strict=True) for stage in _WORK),
        tuple(Closure(name, "breakup", start, start + _HUMP_CLOSED_MINUTES, True) for name, start in closures),
        settings=Settings(**settings, stated=tuple(sorted(settings))),  # type: ignore[arg-type]
        name=f"timetabled-{yards}-yards-{trains}-trains",
    )
    return _with_capacities(scenario, {train.name: names[home[train.directions[0]]] for train in scenario.trains})


def _yard(name: str, pace: float, size: float, rng: random.Random) -> Yard:
    tracks = min(MAX_SERVERS - 1, max(3, round(4 * size / pace)))
    rates = {"breakup_cost": round(1.3 * pace + rng.uniform(-0.05, 0.05), 2), "rebreakup_cost": 1.1}
    return Yard(name, **rates, loaded_accumulation_cost=0.15, receiving_tracks=tracks, departure_tracks=tracks + 1)  # type: ignore[arg-type]


def _step(yard: str, stage: str, pace: float, size: float) -> Step:
    """Whole servers, with the minutes stretched to fit. A terminal with few trains is left lighter than asked."""
    usual, per_train, per_wagon, recovery = _WORK[stage]
    servers = min(MAX_SERVERS, max(1, round(usual * size)))
    stretch = min(1.5, servers / (usual * size)) if stage == "breakup" else min(1.0, servers / (usual * size))
    per_wagon *= stretch * (pace if stage == "breakup" else 1)
    return Step(
        yard=yard,
        stage=stage,
        name=stage,
        servers=servers,
        minutes_per_train=round(per_train * stretch),
        minutes_per_wagon=round(per_wagon, 2),
        recovery_minutes=round(recovery * stretch),
    )


def _trains(each: int, through: int, lines: list[str], rng: random.Random) -> list[Train]:
    trains = []
    brought = set()
    kinds: list[tuple[Kind, str, int]] = [("inbound", "R", each), ("outbound", "F", each), ("through", "T", through)]
    for kind, letter, count in kinds:
        for i in range(count):
            line = lines[i % len(lines)]
            name = f"{letter}{i + 1}"
            others = [other for other in lines if other != line] or lines
            runs = len(range(i % len(lines), count, len(lines)))
            phase = (lines.index(line) * 0.618 + len(letter + kind) * 0.37) % 1  # so that the lines do not bunch
            minute = float(round((i // len(lines) + phase + rng.uniform(-0.35, 0.35)) * DAY / runs) % DAY)
            if kind == "inbound":
                main = rng.choice(others)
                second = rng.choice(others)
                cuts = Counter({f"{main}-a": rng.randint(10, 18), f"{main}-b": rng.randint(10, 18)})
                cuts.update(
                    {f"{second}-a": rng.randint(3, 9), f"{second}-b": rng.randint(3, 9), LOCAL: rng.randint(2, 8)}
                )
                brought |= set(cuts)
                trains.append(
                    Train(name, name, kind, line, None, minute, consist=tuple(Cut(*cut) for cut in cuts.items()))
                )
            elif kind == "outbound":
                blocks = [Cut(block) for block in (f"{line}-a", f"{line}-b") if block in brought]
                trains.append(
                    Train(name, name, kind, None, line, minute, consist=(Cut(LOCAL, rng.randint(2, 8)), *blocks))
                )
            else:
                trains.append(Train(name, name, kind, line, lines[(lines.index(line) + 1) % len(lines)], minute))
    return trains


def _with_capacities(scenario: Scenario, hidden: dict[str, str]) -> Scenario:
    """Nine tenths of what the work times allow, or else the hidden plan's load, which keeps the terminal feasible."""
    load = Counter[tuple[str, str]]()
    for name, handling in scenario.handling.items():
        for stage in _WORK:
            load[hidden[name], stage] += handling.through(stage)
    for connection in scenario.connections:
        target = hidden[connection.outbound or ""]
        if hidden[connection.inbound] != target:
            load[target, "breakup"] += connection.wagons

    def capacity(step: Step) -> float:
        allowed = 0.9 * (step.servers or 0) * DAY * _WAGONS / (step.work_minutes(_WAGONS) + step.recovery_minutes)
        needed = load[step.yard, step.stage] * DAY / scenario.open_minutes((step.yard, step.stage), 0, DAY)
        return 10.0 * math.ceil(max(allowed, needed) / 10)

    stated = {
        yard: {f"{stage}_capacity": capacity(scenario.steps[yard, stage][0]) for stage in _WORK}
        for yard in scenario.yard
    }
    return replace(scenario, yards=tuple(replace(yard, **stated[yard.name]) for yard in scenario.yards))  # type: ignore[arg-type]

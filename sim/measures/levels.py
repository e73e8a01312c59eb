"""Levels over time: queue lengths, tracks in use and bowl stock."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.model import DAY, Site
from scenarios.scenario import Scenario
from sim.replay.records import BOWL, DEPARTURE_TRACK, NEVER, RECEIVING_TRACK, Records

SPACES = (RECEIVING_TRACK, BOWL, DEPARTURE_TRACK)


class Level(NamedTuple):
    """A step function: `values[i]` holds from `minutes[i]`, and the last one until `end`."""

    minutes: list[float]
    values: list[int]
    end: float

    @property
    def peak(self) -> int:
        return max(self.values)

    @property
    def mean(self) -> float:
        spans = zip(self.minutes, [*self.minutes[1:], self.end], self.values, strict=True)
        return sum((end - start) * value for start, end, value in spans) / (self.end - self.minutes[0])


def shown_span(scenario: Scenario, records: Records) -> tuple[float, float]:
    """The planning day, or the whole days of a dated period in which anything happened."""
    if not scenario.dated:
        return 0.0, DAY
    times = [t for run in records.runs for t in (run.appeared, run.done) if t < NEVER]
    first, last = min(times, default=0.0), max(times, default=0.0)
    return min(0.0, first // DAY * DAY), max(scenario.days, -(-round(last, 5) // DAY)) * DAY


def level(changes: Iterable[tuple[float, int]], span: tuple[float, float]) -> Level:
    """Changes at the same minute are netted, so a track given back and taken again counts once."""
    start, end = span
    net: dict[float, int] = defaultdict(int, {start: 0})
    for minute, change in changes:
        if round(minute, 5) < end:
            net[max(start, round(minute, 5))] += change
    minutes, values, value = [], [], 0
    for minute in sorted(net):
        value += net[minute]
        if net[minute] or minute == start:
            minutes.append(minute)
            values.append(value)
    return Level(minutes, values, end)


def queue_levels(records: Records, sites: Iterable[Site], span: tuple[float, float]) -> dict[Site, Level]:
    """Trains waiting for each stage."""
    changes: dict[Site, list[tuple[float, int]]] = defaultdict(list)
    for wait in records.waits:
        changes[wait.yard, wait.stage] += [(wait.start, 1), (wait.end, -1)]
    return {site: level(changes[site], span) for site in sites}


def space_levels(records: Records, yards: Iterable[str], span: tuple[float, float]) -> dict[Site, Level]:
    """Tracks in use and bowl room taken, by yard and kind of space."""
    changes: dict[Site, list[tuple[float, int]]] = defaultdict(list)
    for run in records.runs:
        changes[run.yard, run.track] += [(run.entered, 1), (run.done, -1)]
        changes[run.yard, BOWL] += [(run.room_taken, run.transit_wagons), (run.made_up, -run.transit_wagons)]
        changes[run.origin, BOWL].append((run.left_origin, -run.wagons))
    return {(yard, space): level(changes[yard, space], span) for yard in yards for space in SPACES}

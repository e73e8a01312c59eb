"""Levels over time: queue lengths, tracks in use and bowl stock."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.model import DAY, Site
from scenarios.scenario import Scenario
from sim.replay.records import BOWL, BOWL_TRACK, DEPARTURE_TRACK, NEVER, RECEIVING_TRACK, STOCK, Records
from sim.replay.sorting import TrackKey, track_key, tracks_for

SPACES = (RECEIVING_TRACK, BOWL, DEPARTURE_TRACK, BOWL_TRACK)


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
    """The planning day or week, or the whole days of a dated period in which anything happened."""
    if not scenario.dated:
        return 0.0, scenario.days * DAY
    times = [t for run in records.runs for t in (run.appeared, run.done) if t < NEVER and run.kind != STOCK]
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


def space_levels(records: Records, scenario: Scenario, span: tuple[float, float]) -> dict[Site, Level]:
    """Tracks in use, bowl room taken and bowl tracks needed, by yard and kind of space."""
    changes: dict[Site, list[tuple[float, int]]] = defaultdict(list)
    for run in records.runs:
        if run.track:
            changes[run.yard, run.track] += [(run.entered, 1), (run.done, -1)]
    for (yard, _), wagons in _by_track(records).items():
        stock, before = level(wagons, span), 0
        for minute, count in zip(stock.minutes, stock.values, strict=True):
            tracks = tracks_for(count, scenario.yard[yard].track_wagons)
            changes[yard, BOWL_TRACK].append((minute, tracks - before))
            before = tracks
    bowls = bowl_levels(records, scenario, span)
    return {(y, s): bowls[y] if s == BOWL else level(changes[y, s], span) for y in scenario.yard for s in SPACES}


def bowl_levels(records: Records, scenario: Scenario, span: tuple[float, float]) -> dict[str, Level]:
    """The wagons for which room is taken."""
    changes: dict[str | None, list[tuple[float, int]]] = defaultdict(list)
    for run in records.runs:
        changes[run.yard] += [(run.room_taken, run.transit_wagons), (run.made_up, -run.transit_wagons)]
        changes[run.origin].append((run.left_origin, -run.wagons))
    return {yard: level(changes[yard], span) for yard in scenario.yard}


def _by_track(records: Records) -> dict[tuple[str, TrackKey], list[tuple[float, int]]]:
    """The wagons that would share a track, as they come and go, whether or not they got one."""
    runs = records.runs
    changes: dict[tuple[str, TrackKey], list[tuple[float, int]]] = defaultdict(list)
    for group in records.groups:
        inbound, made_up = runs[group.inbound], runs[group.outbound].made_up if group.outbound >= 0 else NEVER
        trip = runs[group.trip] if group.trip >= 0 else None
        for run, until in ((inbound, trip.left_origin), (trip, made_up)) if trip else ((inbound, made_up),):
            since = run.room_taken if run.kind == STOCK else run.done
            changes[run.yard, track_key(group, run.yard)] += [(since, group.wagons), (until, -group.wagons)]
    return changes

"""Levels over time: queue lengths, tracks in use and bowl stock."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.hours import Span
from scenarios.model import DAY, Site
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL, BOWL_TRACK, SPACES
from scenarios.tolerances import MINUTE_DECIMALS
from sim.replay.bowl_tracks import TrackKey, track_key, tracks_for
from sim.replay.records import NEVER, STOCK, Records, Run

Steps = list[tuple[float, int]]  # minutes, each with what a level gains then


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
        ends = [*self.minutes[1:], self.end]
        area = sum((end - start) * value for start, end, value in zip(self.minutes, ends, self.values, strict=True))
        return area / (self.end - self.minutes[0])


def shown_span(scenario: Scenario, records: Records) -> Span:
    """Return the planning day or week, or the whole days of a dated period in which anything happened."""
    if not scenario.period.has_ends:
        return 0.0, scenario.period.minutes
    trains = [run for run in records.runs if run.kind != STOCK]
    minutes = [minute for run in trains for minute in (run.appeared, run.done) if minute < NEVER]
    first_day = min(minutes, default=0.0) // DAY
    end_day = math.ceil(round(max(minutes, default=0.0), MINUTE_DECIMALS) / DAY)
    return min(0.0, first_day * DAY), max(scenario.days, float(end_day)) * DAY


def level(steps: Iterable[tuple[float, int]], span: Span) -> Level:
    """Add up steps within a span. Those of one minute are netted, so a track given back and taken again counts once."""
    start, end = span
    net: dict[float, int] = defaultdict(int, {start: 0})
    for minute, gain in steps:
        minute = round(minute, MINUTE_DECIMALS)
        if minute < end:
            net[max(start, minute)] += gain
    minutes = []
    values = []
    value = 0
    for minute in sorted(net):
        value += net[minute]
        if net[minute] or minute == start:
            minutes.append(minute)
            values.append(value)
    return Level(minutes, values, end)


def queue_levels(records: Records, sites: Iterable[Site], span: Span) -> dict[Site, Level]:
    """Count the trains that wait for each stage."""
    steps: dict[Site, Steps] = defaultdict(list)
    for wait in records.waits:
        steps[wait.site] += [(wait.start, 1), (wait.end, -1)]
    return {site: level(steps[site], span) for site in sites}


def space_levels(records: Records, scenario: Scenario, span: Span) -> dict[Site, Level]:
    """Count the tracks in use, the bowl room taken and the bowl tracks needed, by yard and kind of space."""
    steps: dict[Site, Steps] = defaultdict(list)
    for run in records.runs:
        if run.track:
            steps[run.yard, run.track] += [(run.entered, 1), (run.track_freed, -1)]
    for (yard, _), wagon_steps in _wagons_by_track(records).items():
        stock = level(wagon_steps, span)
        tracks_before = 0
        for minute, wagons in zip(stock.minutes, stock.values, strict=True):
            tracks = tracks_for(wagons, scenario.layout[yard].mean_bowl_length)
            steps[yard, BOWL_TRACK].append((minute, tracks - tracks_before))
            tracks_before = tracks
    levels: dict[Site, Level] = {}
    for yard, bowl in bowl_levels(records, scenario, span).items():
        for space in SPACES:
            levels[yard, space] = bowl if space == BOWL else level(steps[yard, space], span)
    return levels


def bowl_levels(records: Records, scenario: Scenario, span: Span) -> dict[str, Level]:
    """Count the wagons for which room is taken in each bowl."""
    steps: dict[str | None, Steps] = defaultdict(list)
    for run in records.runs:
        steps[run.yard] += [(run.room_taken, run.transit_wagons), (run.made_up, -run.transit_wagons)]
        steps[run.origin].append((run.left_origin, -run.wagons))
    return {yard: level(steps[yard], span) for yard in scenario.yard}


def _wagons_by_track(records: Records) -> dict[tuple[str, TrackKey], Steps]:
    """List the comings and goings of the wagons that would share a track, whether or not they got one."""
    steps: dict[tuple[str, TrackKey], Steps] = defaultdict(list)
    for group in records.groups:
        inbound = records.runs[group.inbound]
        made_up = records.made_up_at(group)
        trip = records.trip_of(group)
        stays: list[tuple[Run, float]] = (
            [(inbound, trip.left_origin), (trip, made_up)] if trip else [(inbound, made_up)]
        )
        for run, until in stays:
            since = run.room_taken if run.kind == STOCK else run.done
            steps[run.yard, track_key(group, run.yard)] += [(since, group.wagons), (until, -group.wagons)]
    return steps

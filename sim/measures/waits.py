"""Waiting: how long each train stood at each stage, and what each of those minutes was owing to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from scenarios.hours import OpenHours, Span
from scenarios.model import TRANSFER, Site
from scenarios.scenario import Scenario
from sim.replay.records import (
    BOWL,
    BOWL_TRACK,
    CLOSURE,
    DEPARTURE_TRACK,
    MIXED,
    OUTAGE,
    RECEIVING_TRACK,
    RESOURCE,
    SERVER,
    Records,
    Run,
    Wait,
)

TOLERANCE = 1e-6  # minutes: less than this is rounding, not waiting
SHUT = "shut"  # the stage has no server or no capacity
CAPACITY = "capacity"  # a limit on paper
AFTER_CLOSURE = "after_closure"  # a queue that began while the stage was closed

_TRACKS = (RECEIVING_TRACK, DEPARTURE_TRACK)
# The stages whose work frees each kind of space. While they stand still, so does the queue for it.
_FREED_BY = {
    RECEIVING_TRACK: ("arrival", "breakup"),
    BOWL: ("breakup", "makeup"),
    DEPARTURE_TRACK: ("makeup", "departure"),
}


class Cause(NamedTuple):
    """Late arrivals and tight connections have no place."""

    yard: str | None
    stage: str | None
    name: str
    resource: str | None = None


class Visit(NamedTuple):
    """All the waiting of one run at one stage, and its spells in order.

    A lack of tracks moves a wait outside without ending it. So `spells` begins with any wait for a track at an
    earlier stage, which `stood_minutes` includes and `minutes` does not.
    """

    run: Run
    minutes: float
    stood_minutes: float
    spells: list[Wait]

    @property
    def site(self) -> Site:
        return self.spells[-1].yard, self.spells[-1].stage

    @property
    def own_spells(self) -> list[Wait]:
        return [spell for spell in self.spells if spell.stage == self.spells[-1].stage]


def visits_of(waits: Iterable[Wait], records: Records) -> list[Visit]:
    """A wait that never ended counts until the replay stopped."""
    end = records.end
    visits: dict[tuple[int, str], Visit] = {}
    for_track: dict[int, tuple[float, Wait]] = {}
    for wait in waits:
        if (minutes := min(wait.end, end) - wait.start) <= TOLERANCE:
            continue
        if visit := visits.get((wait.run, wait.stage)):
            visit = Visit(visit.run, visit.minutes + minutes, visit.stood_minutes + minutes, [*visit.spells, wait])
        elif held := for_track.get(wait.run):
            visit = Visit(records.runs[wait.run], minutes, held[0] + minutes, [held[1], wait])
        else:
            visit = Visit(records.runs[wait.run], minutes, minutes, [wait])
        visits[wait.run, wait.stage] = visit
        if wait.cause in _TRACKS:
            for_track[wait.run] = minutes, wait
    return list(visits.values())


def is_held(wait: Wait, run: Run) -> bool:
    """Whether the wait is outside the yard, for want of a track."""
    return wait.cause == RECEIVING_TRACK or (wait.cause == DEPARTURE_TRACK and run.kind == "through")


class Stoppages:
    """What stood still or was blocked when, in one replay. Each kind of spell is kept as closures of a clock."""

    def __init__(self, scenario: Scenario, records: Records) -> None:
        self._scenario, self._records = scenario, records

    def closed_minutes(self, wait: Wait) -> float:
        """The part of a wait during which it could not end, because of a planned closure."""
        if not self._scenario.closures or wait.yard is None:
            return 0.0
        spans = [self._span(wait)]
        for stage in _FREED_BY.get(wait.cause, (wait.stage,)):
            spans = _outside(spans, self._records.planned_hours[wait.yard, stage])
        return _length([self._span(wait)]) - _length(spans)

    def blame(self, wait: Wait) -> Iterator[tuple[Cause, float]]:
        """A wait's minutes, each put down to the first thing that explains it."""
        spans = [self._span(wait)]
        stages = _FREED_BY.get(wait.cause, (wait.stage,))
        for stage in stages:
            if self.is_shut((wait.yard, stage)):
                yield Cause(wait.yard, stage, SHUT), _length(spans)
                return
        for cause, clock in self._explanations(wait, stages) if wait.yard else ():
            before, spans = _length(spans), _outside(spans, clock)
            yield cause, before - _length(spans)
        minutes = _length(spans)
        if wait.cause == SERVER and (after := self._stop_before(wait)):
            yield after[0], min(minutes, after[1])
            minutes -= min(minutes, after[1])
        yield Cause(wait.yard, wait.stage, wait.cause, wait.resource), minutes

    def is_shut(self, site: Site) -> bool:
        if site[1] == TRANSFER:
            return self._scenario.capacity(site) == 0
        return any(step.servers == 0 for step in self._scenario.steps[site])

    def _span(self, wait: Wait) -> Span:
        return wait.start, max(wait.start, min(wait.end, self._records.end))

    def _explanations(self, wait: Wait, stages: Iterable[str]) -> Iterator[tuple[Cause, OpenHours]]:
        yard, records = wait.yard, self._records
        for name, hours in ((CLOSURE, records.planned_hours), (OUTAGE, records.hours)):
            yield from ((Cause(yard, stage, name), hours[yard, stage]) for stage in stages)
        if wait.cause == RECEIVING_TRACK or (wait.cause, wait.stage) == (SERVER, "breakup"):
            yield Cause(yard, "breakup", BOWL), self._waits_on_tracks[yard, "breakup", BOWL]
        if wait.cause != RESOURCE:
            yield from (found for stage in stages for found in self._short_handed[yard, stage])
        if wait.cause == RECEIVING_TRACK or (wait.cause, wait.stage) == (SERVER, "breakup"):
            yield Cause(yard, "breakup", BOWL_TRACK), self._rehumping[yard]
        if wait.cause in _TRACKS:  # a track is no help while those who have one stand in a queue
            yield from ((Cause(yard, stage, SERVER), self._waits_on_tracks[yard, stage, SERVER]) for stage in stages)

    def _stop_before(self, wait: Wait) -> tuple[Cause, float] | None:
        """If the queue has not cleared since it formed at a standing stage: what stopped that, and for how long."""
        site, records = (wait.yard, wait.stage), self._records
        queue = self._queues[site].closure_at(wait.start)
        stop = queue and records.hours[site].closure_at(queue[0])
        if not (queue and stop):
            return None
        name = AFTER_CLOSURE if records.planned_hours[site].closure_at(queue[0]) else OUTAGE
        return Cause(*site, name), min(stop[1], max(wait.start, queue[0])) - queue[0]

    @cached_property
    def _waits_on_tracks(self) -> dict[tuple[str | None, str, str], OpenHours]:
        spans = defaultdict(list)
        for wait in self._records.waits:
            if wait.cause in (SERVER, BOWL) and wait.start >= self._records.runs[wait.run].entered:
                spans[wait.yard, wait.stage, wait.cause].append(self._span(wait))
        return defaultdict(OpenHours, {key: OpenHours(found) for key, found in spans.items()})

    @cached_property
    def _short_handed(self) -> dict[Site, list[tuple[Cause, OpenHours]]]:
        spans, found = defaultdict(list), defaultdict(list)
        for wait in self._records.waits if self._scenario.resources else ():
            if wait.cause == RESOURCE:
                spans[Cause(wait.yard, wait.stage, RESOURCE, wait.resource)].append(self._span(wait))
        for cause, lacking in spans.items():
            found[cause.yard, cause.stage or ""].append((cause, OpenHours(lacking)))
        return found

    @cached_property
    def _rehumping(self) -> dict[str | None, OpenHours]:
        records, spans = self._records, defaultdict(list)
        for work in records.works if any(yard.bowl_tracks is not None for yard in self._scenario.yards) else ():
            if records.runs[work.run].kind == MIXED and work.start < records.end:
                spans[work.yard].append((work.start, min(work.freed, records.end)))
        return defaultdict(OpenHours, {yard: OpenHours(found) for yard, found in spans.items()})

    @cached_property
    def _queues(self) -> dict[Site, OpenHours]:
        spans = defaultdict(list)
        for wait in self._records.waits:
            if wait.cause in (SERVER, CLOSURE, OUTAGE):
                spans[wait.yard, wait.stage].append(self._span(wait))
        return {site: OpenHours(found) for site, found in spans.items()}


def _outside(spans: list[Span], clock: OpenHours) -> list[Span]:
    return [part for span in spans for part in clock.open_spans(*span)] if clock.closures else spans


def _length(spans: list[Span]) -> float:
    return sum(end - start for start, end in spans)

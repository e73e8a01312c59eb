"""What each minute of a wait was owing to."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from scenarios.hours import OpenHours, Span
from scenarios.model import TRANSFER, Site
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL, BOWL_TRACK, DEPARTURE_TRACK, RECEIVING_TRACK, SPACES, TRAIN_TRACKS
from sim.measures.track_wants import LONG_TRACK, TrackWants
from sim.replay.records import CLOSURE, MIXED, OUTAGE, PICK_UP_WAGONS, RESOURCE, SERVER, Records, Wait

SHUT = "shut"  # The stage has no server or no capacity.
CAPACITY = "capacity"  # a limit on paper
AFTER_CLOSURE = "after_closure"  # a queue that began while the stage was closed


class Cause(NamedTuple):
    """What some trouble is owing to, and where. Late arrivals and tight connections have no place."""

    yard: str | None
    stage: str | None
    name: str
    resources: tuple[str, ...] = ()  # the crews, engines or tracks that were lacking, any one of which would do


class Stoppages:
    """What stood still or was blocked when, in one replay. Each kind of stoppage is kept as closures of a clock."""

    def __init__(self, scenario: Scenario, records: Records) -> None:
        self._scenario = scenario
        self._records = records

    def closed_minutes(self, wait: Wait) -> float:
        """Return the part of a wait during which it could not end, because of a planned closure."""
        if not self._scenario.closures or wait.yard is None:
            return 0.0
        whole = [self._span(wait)]
        while_open = whole
        for stage in _stages_that_end(wait):
            while_open = _outside(while_open, self._records.planned_hours[wait.yard, stage])
        return _length(whole) - _length(while_open)

    def blame(self, wait: Wait) -> Iterator[tuple[Cause, float]]:
        """Yield a wait's minutes, each put down to the first thing that explains it."""
        unexplained = [self._span(wait)]
        for stage in _stages_that_end(wait):
            if self.is_shut((wait.yard, stage)):
                yield Cause(wait.yard, stage, SHUT), _length(unexplained)
                return
        otherwise = Cause(wait.yard, wait.stage, wait.cause, wait.resources)
        for cause, stoppage in self._explanations(wait):
            if cause.name == LONG_TRACK:  # A shorter track was free, so the whole want was of a long one.
                otherwise = cause
            before = _length(unexplained)
            unexplained = _outside(unexplained, stoppage)
            yield cause, before - _length(unexplained)
        minutes = _length(unexplained)
        if wait.cause == SERVER and (earlier := self._stop_before(wait)):
            cause, stopped_minutes = earlier
            inherited = min(minutes, stopped_minutes)
            yield cause, inherited
            minutes -= inherited
        yield otherwise, minutes

    def is_shut(self, site: Site) -> bool:
        _, stage = site
        if stage == TRANSFER:
            return self._scenario.capacity(site) == 0
        return any(step.servers == 0 for step in self._scenario.steps[site])

    def _span(self, wait: Wait) -> Span:
        return wait.start, max(wait.start, min(wait.end, self._records.end))

    def _explanations(self, wait: Wait) -> Iterator[tuple[Cause, OpenHours]]:
        """Yield the stoppages that could explain a wait at a yard, the most basic first."""
        yard = wait.yard
        if yard is None:
            return
        stages = _stages_that_end(wait)
        is_behind_hump = wait.cause == RECEIVING_TRACK or (wait.cause, wait.stage) == (SERVER, "breakup")
        for stage in stages:
            yield Cause(yard, stage, CLOSURE), self._records.planned_hours[yard, stage]
        for stage in stages:
            yield Cause(yard, stage, OUTAGE), self._records.hours[yard, stage]
        if is_behind_hump:
            yield Cause(yard, "breakup", BOWL), self._waits_on_tracks[yard, "breakup", BOWL]
        if wait.cause == DEPARTURE_TRACK:
            yield Cause(yard, "arrival", RECEIVING_TRACK), self._set_offs_in_the_way[yard]
        if wait.cause != RESOURCE:
            for stage in stages:
                yield from self._short_handed[yard, stage]
        if is_behind_hump:
            yield Cause(yard, "breakup", BOWL_TRACK), self._rehumping[yard]
        if wait.cause in TRAIN_TRACKS:  # a track is no help while those who have one stand in a queue
            for stage in stages:
                yield Cause(yard, stage, SERVER), self._waits_on_tracks[yard, stage, SERVER]
        if wait.cause in TRAIN_TRACKS and self._scenario.layout[yard].named:
            for want in self._track_wants.of(wait, self._span(wait)):
                stage = "breakup" if want.cause == BOWL else wait.stage
                yield Cause(yard, stage, want.cause, want.tracks), OpenHours(want.spans)

    def _stop_before(self, wait: Wait) -> tuple[Cause, float] | None:
        """If a wait's queue has not cleared since it formed at a standing stage, return why and how long that stood."""
        queue = self._queues[wait.site].closure_at(wait.start)
        if queue is None:
            return None
        formed, _ = queue
        stop = self._records.hours[wait.site].closure_at(formed)
        if stop is None:
            return self._gap_in_shifts_before(wait, formed)
        _, reopened = stop
        was_planned = self._records.planned_hours[wait.site].closure_at(formed)
        cause = Cause(wait.yard, wait.stage, AFTER_CLOSURE if was_planned else OUTAGE)
        return cause, min(reopened, max(wait.start, formed)) - formed

    def _gap_in_shifts_before(self, wait: Wait, formed: float) -> tuple[Cause, float] | None:
        """If a queue formed while nobody was on duty, return who was lacking and for how long."""
        worked = self._records.worked_hours.get(wait.site)
        gap = worked.closure_at(formed) if worked else None
        if gap is None:
            return None
        _, staffed = gap
        for cause, lacking in self._short_handed[wait.site]:
            if lacking.closed_spans(formed, staffed):
                return cause, min(staffed, max(wait.start, formed)) - formed
        return None

    @cached_property
    def _track_wants(self) -> TrackWants:
        return TrackWants(self._scenario, self._records)

    @cached_property
    def _waits_on_tracks(self) -> dict[tuple[str | None, str, str], OpenHours]:
        """When some train that had its track waited for a server or for room, by yard, stage and cause."""
        spans = defaultdict(list)
        for wait in self._records.waits:
            if wait.cause in (SERVER, BOWL) and wait.start >= self._records.runs[wait.run].entered:
                spans[wait.yard, wait.stage, wait.cause].append(self._span(wait))
        return defaultdict(OpenHours, {key: OpenHours(found) for key, found in spans.items()})

    @cached_property
    def _set_offs_in_the_way(self) -> dict[str | None, OpenHours]:
        """When wagons that a through train had left behind stood on a departure track of each yard."""
        runs = self._records.runs
        humped_in_place = {run.parent for run in runs if run.part and run.track_name and not run.length}
        spans = defaultdict(list)
        for run in runs:
            if run.set_off_taken > run.done and run.id not in humped_in_place:
                spans[run.yard].append((run.done, min(run.set_off_taken, self._records.end)))
        return defaultdict(OpenHours, {yard: OpenHours(found) for yard, found in spans.items()})

    @cached_property
    def _short_handed(self) -> dict[Site, list[tuple[Cause, OpenHours]]]:
        """When each stage lacked each crew or engine."""
        spans = defaultdict(list)
        if self._scenario.resources:
            for wait in self._records.waits:
                if wait.cause == RESOURCE:
                    spans[wait.site, wait.resources].append(self._span(wait))
        by_site = defaultdict(list)
        for (site, resources), lacking in spans.items():
            by_site[site].append((Cause(*site, RESOURCE, resources), OpenHours(lacking)))
        return by_site

    @cached_property
    def _rehumping(self) -> dict[str | None, OpenHours]:
        """When each yard was busy with a cut from its mixed track."""
        records = self._records
        spans = defaultdict(list)
        if any(layout.has_limited_bowl_tracks for layout in self._scenario.layout.values()):
            for work in records.works:
                if records.runs[work.run].kind == MIXED and work.start < records.end:
                    spans[work.yard].append((work.start, min(work.freed, records.end)))
        return defaultdict(OpenHours, {yard: OpenHours(found) for yard, found in spans.items()})

    @cached_property
    def _queues(self) -> dict[Site, OpenHours]:
        """When each stage had a queue."""
        spans = defaultdict(list)
        for wait in self._records.waits:
            if wait.cause in (SERVER, CLOSURE, OUTAGE):
                spans[wait.site].append(self._span(wait))
        return {site: OpenHours(found) for site, found in spans.items()}


def _stages_that_end(wait: Wait) -> tuple[str, ...]:
    """Return the stages whose work ends a wait: those that free the space that it is for, or else its own."""
    if wait.cause in SPACES:
        return SPACES[wait.cause].freed_by
    if wait.cause == PICK_UP_WAGONS:
        return ("makeup",)
    return (wait.stage,)


def _outside(spans: list[Span], stoppage: OpenHours) -> list[Span]:
    """Return the parts of some spans that a stoppage does not cover."""
    if not stoppage.closures:
        return spans
    return [part for start, end in spans for part in stoppage.open_spans(start, end)]


def _length(spans: list[Span]) -> float:
    return sum(end - start for start, end in spans)

"""Why a train waited although a named track stood empty: that was closed, kept for departures, or too short."""

from collections.abc import Iterator
from typing import NamedTuple

from scenarios.hours import OpenHours, Span
from scenarios.model import Track
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL, SPACES
from sim.measures.track_use import occupations
from sim.replay.records import Records, Wait

CLOSED_TRACK = "closed_track"
LONG_TRACK = "long_track"


class TrackWant(NamedTuple):
    """The `spans` of a wait that one cause explains. A closure names its `tracks`."""

    cause: str
    spans: list[Span]
    tracks: tuple[str, ...] = ()


class TrackWants:
    """Looks up, for one replay, which tracks were empty while a train waited for one."""

    def __init__(self, scenario: Scenario, records: Records) -> None:
        self._scenario = scenario
        self._records = records
        self._taken = {
            track: OpenHours((one.start, one.end) for one in found) for track, found in occupations(records).items()
        }

    def of(self, wait: Wait, span: Span) -> Iterator[TrackWant]:
        """Yield what explains parts of a wait for a receiving or a departure track, the most basic first."""
        layout = self._scenario.layout[wait.yard or ""]
        use = SPACES[wait.cause].use or ""
        needed = min(self._records.runs[wait.run].length, layout.longest[use])
        kept_out: list[Span] = []
        too_short: list[Span] = []
        for track in (track for track in layout.named if use in track.uses):
            closed, free = self._empty_spans(track, span)
            if track.length < needed:
                too_short += free
                continue
            kept_out += free
            if closed:
                yield TrackWant(CLOSED_TRACK, closed, (track.name,))
        for cause, spans in ((BOWL, kept_out), (LONG_TRACK, too_short)):
            if spans:
                yield TrackWant(cause, spans)

    def _empty_spans(self, track: Track, span: Span) -> tuple[list[Span], list[Span]]:
        """Return the parts of a span in which a track was empty and closed, and those in which it was free."""
        key = (track.yard, track.name)
        empty = self._taken.get(key, OpenHours()).open_spans(*span)
        hours = self._records.track_hours.get(key, OpenHours())
        closed = [part for one in empty for part in hours.closed_spans(*one)]
        return closed, [part for one in empty for part in hours.open_spans(*one)]

"""Waiting: how long each train stood at each stage."""

from collections.abc import Iterable
from typing import NamedTuple

from scenarios.model import Site
from scenarios.spaces import DEPARTURE_TRACK, RECEIVING_TRACK, TRAIN_TRACKS
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.records import Records, Run, Wait


class Visit(NamedTuple):
    """All the waiting of one run at one stage, with its records in order.

    A lack of tracks moves a wait outside without ending it. So `waits` begins with any wait for a track at an
    earlier stage, which `stood_minutes` includes and `minutes` does not.
    """

    run: Run
    minutes: float
    stood_minutes: float
    waits: list[Wait]

    @property
    def site(self) -> Site:
        return self.waits[-1].site

    @property
    def own_waits(self) -> list[Wait]:
        """The waits at this visit's own stage."""
        return [wait for wait in self.waits if wait.site == self.site]


def visits_of(waits: Iterable[Wait], records: Records) -> list[Visit]:
    """Join waits into visits. A wait that never ended counts until the replay stopped."""
    visits: dict[tuple[int, str], Visit] = {}
    for_track: dict[int, tuple[Wait, float]] = {}  # by run, with its minutes
    for wait in waits:
        minutes = min(wait.end, records.end) - wait.start
        if minutes <= MINUTE_TOLERANCE:
            continue
        key = (wait.run, wait.stage)
        run = records.runs[wait.run]
        if so_far := visits.get(key):
            visits[key] = Visit(run, so_far.minutes + minutes, so_far.stood_minutes + minutes, [*so_far.waits, wait])
        elif wait.run in for_track:
            track_wait, track_minutes = for_track[wait.run]
            visits[key] = Visit(run, minutes, track_minutes + minutes, [track_wait, wait])
        else:
            visits[key] = Visit(run, minutes, minutes, [wait])
        if wait.cause in TRAIN_TRACKS:
            for_track[wait.run] = wait, minutes
    return list(visits.values())


def is_held(wait: Wait, run: Run) -> bool:
    """Whether a run's wait is outside the yard, for want of a track."""
    if wait.cause == RECEIVING_TRACK:
        return not run.part  # wagons that are set off stand on their train's track
    return wait.cause == DEPARTURE_TRACK and run.kind == "through"

"""A yard's receiving and departure tracks, and which train gets which."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from simpy import Environment, Event

from scenarios.layout import DEPARTURE, RECEIVING
from scenarios.model import Track
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL, DEPARTURE_TRACK, RECEIVING_TRACK
from sim.replay.closed_tracks import next_closure, watch_closures
from sim.replay.itineraries import work_minutes
from sim.replay.records import NEVER, TRIP, Records, Run, Wait
from sim.replay.resources import Pool

_WAIT_CAUSES = {RECEIVING: RECEIVING_TRACK, DEPARTURE: DEPARTURE_TRACK}


@dataclass(slots=True, eq=False)
class _Berth:
    """A track, and who stands on it. It is not free again until its `incoming` wagons have gone."""

    name: str
    length: float
    is_shared: bool
    is_closed: bool = False
    holder: Run | None = None
    incoming: Run | None = None


class _TrackRequest(NamedTuple):
    """A run that waits for a track. `granted` is the event at which it gets one."""

    run: Run
    use: str
    incoming: Run | None
    wait: Wait
    granted: Event


class TrainTracks:
    """The tracks on which trains stand. First come, first served, among the trains that a free track suits.

    A train takes a track of one use before a shared one, and of those the shortest that it fits.
    """

    def __init__(
        self,
        env: Environment,
        records: Records,
        scenario: Scenario,
        yard: str,
        bowl: Pool,
        bowl_limit_exempt: Collection[tuple[str, int]],
    ) -> None:
        layout = scenario.layout[yard]
        self._env = env
        self._records = records
        self._scenario = scenario
        self._yard = yard
        self._bowl = bowl
        self._bowl_limit_exempt = bowl_limit_exempt
        self._longest = layout.longest
        named = {track: _berth(track) for track in layout.named}
        self._berths: dict[str, list[_Berth]] = {}  # in order of choice, for each use that is limited
        for use in _WAIT_CAUSES:
            if (tracks := layout.tracks(use)) is not None:
                berths = [named.get(track) or _berth(track) for track in tracks]
                self._berths[use] = sorted(berths, key=lambda berth: (berth.is_shared, berth.length))
        self._all = list(dict.fromkeys(berth for berths in self._berths.values() for berth in berths))
        self._taken: dict[int, _Berth] = {}  # by run
        self._queue: list[_TrackRequest] = []
        self._has_closures = any((yard, track.name) in records.planned_track_hours for track in layout.named)
        self.are_shared = any(track.is_shared for track in layout.named)
        watch_closures(env, records, yard, self._set_closed)

    def request(self, run: Run, use: str, stage: str, wagons: int, incoming: Run | None = None) -> Event | None:
        """Take a track for so many wagons. Return None if the run has it at once, or else the event at which it will.

        `incoming` is the run itself if it is to be humped, or the wagons that it sets off.
        """
        if use not in self._berths:
            return None
        run.length = wagons
        if berth := self._choose(run, use, incoming):
            self._take(berth, run, incoming)
            return None
        wait = Wait(run.id, self._yard, stage, _WAIT_CAUSES[use], self._env.now)
        self._records.waits.append(wait)
        granted = Event(self._env)
        self._queue.append(_TrackRequest(run, use, incoming, wait, granted))
        return granted

    def release(self, run: Run) -> None:
        if berth := self._taken.pop(run.id, None):
            berth.holder = None
            berth.incoming = None
            if self._queue:
                self.review()

    def review(self) -> None:
        """Give tracks to the waiting runs that can now have one."""
        position = 0
        while position < len(self._queue) and len(self._taken) < len(self._all):
            run, use, incoming, wait, granted = self._queue[position]
            if berth := self._choose(run, use, incoming):
                del self._queue[position]
                self._take(berth, run, incoming)
                wait.end = self._env.now
                granted.succeed()
            else:
                position += 1

    def is_on_shared_track(self, run: Run) -> bool:
        return self.are_shared and self._taken[run.id].is_shared

    def clear_set_off(self, through: Run) -> None:
        """Note that the wagons which a through train set off have left its track."""
        if berth := self._taken.get(through.id):
            berth.incoming = None
            if self.are_shared:
                self.review()

    def longest_open(self, until: float) -> float:
        """Return the length of the longest departure track that stays open until some minute, or else of any."""
        staying_open = [berth.length for berth in self._open_exits() if self._closes(berth) >= until]
        return max(staying_open, default=self._longest[DEPARTURE])

    def length_assured(self, train: str, day: int, wagons: int) -> float:
        """Return the length of a through train's track or, if it has none yet, of the shortest that it fits."""
        berths = self._berths.get(DEPARTURE, ())
        for berth in berths:
            if berth.holder and (berth.holder.train, berth.holder.day) == (train, day):
                return berth.length
        return min((berth.length for berth in berths if berth.length >= wagons), default=self._longest[DEPARTURE])

    def is_way_out_held_by(self, trains: Collection[tuple[str, int]]) -> bool:
        """Whether some trains, each known by its name and day, stand on all the longest departure tracks."""
        if DEPARTURE not in self._berths:
            return False
        holders = [berth.holder for berth in self._berths[DEPARTURE] if berth.length == self._longest[DEPARTURE]]
        return all(run and (run.train, run.day) in trains for run in holders)

    def blame_the_bowl(self) -> None:
        """At the end of a replay, blame the bowl for the wait of each arrival that only its want of room keeps out."""
        for request in self._queue if self.are_shared else ():
            if self._choose(request.run, request.use, incoming=None):
                request.wait.cause = BOWL

    def _choose(self, run: Run, use: str, incoming: Run | None) -> _Berth | None:
        """Choose a free track. What fits none takes the longest, and what must close under a run is the last choice."""
        wagons = run.length
        longest = self._longest[use]
        closing = None
        for berth in self._berths[use]:
            if berth.holder or berth.is_closed or (berth.length < wagons and berth.length < longest):
                continue
            if self.are_shared and incoming and not self._leaves_a_way_out(berth, incoming):
                continue
            if not self._has_closures or self._closes(berth) >= self._expected_end(run, use):
                return berth
            if closing is None or self._closes(berth) > self._closes(closing):
                closing = berth
        return closing

    def _take(self, berth: _Berth, run: Run, incoming: Run | None) -> None:
        berth.holder = run
        berth.incoming = incoming
        run.track_name = berth.name
        self._taken[run.id] = berth

    def _leaves_a_way_out(self, berth: _Berth, incoming: Run) -> bool:
        """Whether the bowl can still be cleared once some wagons for the hump stand on a track.

        That is so while one of the longest departure tracks has no such wagons, or the bowl has room for all of them.
        """
        exits = self._open_exits()
        longest = max((other.length for other in exits), default=0.0)
        for other in exits:
            is_clear = other.incoming is None or other.incoming is incoming
            if is_clear and other is not berth and other.length == longest:
                return True
        inside = {run.id: run for run in (incoming, *(other.incoming for other in self._all)) if run}
        needing_room = [run for run in inside.values() if (run.train, run.day) not in self._bowl_limit_exempt]
        wagons = sum(run.transit_wagons for run in needing_room if run.room_taken == NEVER)
        return not wagons or self._bowl.has(wagons)

    def _open_exits(self) -> list[_Berth]:
        return [berth for berth in self._berths.get(DEPARTURE, ()) if not berth.is_closed]

    def _closes(self, berth: _Berth) -> float:
        return next_closure(self._records, self._yard, berth.name, self._env.now)

    def _expected_end(self, run: Run, use: str) -> float:
        """Estimate when a run would give its track back: at its departure, or after the trains ahead of it."""
        now = self._env.now
        if use == DEPARTURE:
            if run.kind == "outbound":
                now = self._finish("makeup", now, run.wagons, first_step=-1)
            ready = self._finish("departure", now, run.length)
            return ready if run.due == NEVER else max(ready, run.due)
        hump_free = now
        for berth in self._all:
            if berth.incoming and berth.incoming is not run:
                hump_free = self._finish("breakup", hump_free, berth.incoming.wagons)
        inspected = now if run.kind == TRIP else self._finish("arrival", now, run.wagons)
        return self._finish("breakup", max(inspected, hump_free), run.wagons)

    def _finish(self, stage: str, start: float, wagons: int, first_step: int = 0) -> float:
        minutes = work_minutes(self._scenario, self._yard, stage, wagons, first_step)
        return self._records.worked_hours[self._yard, stage].finish(start, minutes)

    def _set_closed(self, names: set[str]) -> None:
        for berth in self._all:
            berth.is_closed = berth.name in names
        self.review()


def _berth(track: Track) -> _Berth:
    return _Berth(track.name, track.length, track.is_shared)

"""When the timetabled trips of each pair of yards leave and arrive."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

from scenarios.hours import on_grid
from scenarios.scenario import Scenario
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.records import NEVER, TripKey
from sim.replay.transfers import Pair, travel_minutes


class TripRun(NamedTuple):
    """One run of a timetabled trip. `places` are the wagons that it can take."""

    leaves: float
    travel_minutes: float
    name: str
    pair: Pair
    places: float

    @property
    def key(self) -> TripKey:
        return TripKey(self.name, self.pair, self.leaves)


class TripTimetable:
    """The runs of the timetabled trips over some days, by pair and in order of leaving.

    `specials` are the dated trips of the pairs that are served on demand.
    """

    def __init__(self, scenario: Scenario, days: range) -> None:
        by_pair: dict[Pair, list[TripRun]] = defaultdict(list)
        for trip in scenario.trips:
            pair = (trip.from_yard, trip.to_yard)
            if trip.end_minute is None:
                minutes = travel_minutes(scenario.settings, scenario.link_km[pair])
            else:
                minutes = on_grid(trip.end_minute - trip.start_minute)
            places = NEVER if trip.max_wagons is None else trip.max_wagons
            takes_a_trip_off = not (trip.daily or places)
            starts = [] if takes_a_trip_off else scenario.starts_of(trip, days)
            by_pair[pair] += [TripRun(leaves, minutes, trip.name, pair, places) for leaves in starts]
        self._timetabled = set(scenario.trip_places)
        self._arrange(by_pair)

    def _arrange(self, by_pair: Mapping[Pair, list[TripRun]]) -> None:
        in_order = {pair: sorted(runs, key=lambda run: run.leaves) for pair, runs in by_pair.items()}
        self.runs = {pair: runs for pair, runs in in_order.items() if pair in self._timetabled}
        self.specials = {pair: runs for pair, runs in in_order.items() if pair not in self._timetabled}
        self._leaving = {pair: [run.leaves for run in runs] for pair, runs in self.runs.items()}

    def with_delays(self, delays: Mapping[TripKey, float]) -> "TripTimetable":
        """Return the timetable with some runs later by so many minutes, and without those that are NEVER to leave."""
        if not delays:
            return self
        by_pair = {}
        for pair, runs in (self.runs | self.specials).items():
            delayed = (run._replace(leaves=run.leaves + delays.get(run.key, 0.0)) for run in runs)
            by_pair[pair] = [run for run in delayed if run.leaves < NEVER]
        changed = copy(self)
        changed._arrange(by_pair)  # noqa: SLF001 (of the same class)
        return changed

    def __contains__(self, pair: Pair) -> bool:
        return pair in self.runs

    def next_run(self, pair: Pair, minute: float) -> TripRun | None:
        """Return the first run that leaves at a minute or after it."""
        position = bisect_left(self._leaving[pair], minute - MINUTE_TOLERANCE)
        return self.runs[pair][position] if position < len(self.runs[pair]) else None

    def latest_leaving(self, pair: Pair, arrive_by: float) -> float:
        """Return when the last run leaves that arrives by a minute."""
        runs = self.runs[pair]
        for position in reversed(range(bisect_right(self._leaving[pair], arrive_by))):
            if runs[position].leaves + runs[position].travel_minutes <= arrive_by + MINUTE_TOLERANCE:
                return runs[position].leaves
        return -NEVER

"""The crews and engines of timetabled trips, which go out and back, and may work a trip on their way home."""

from dataclasses import dataclass
from typing import NamedTuple

from simpy import Environment, Event, Timeout

from scenarios.model import TRANSFER
from sim.replay.dispatcher import Dispatcher, WorkQueue
from sim.replay.records import Allocation
from sim.replay.teams import Candidates
from sim.replay.transfers import Pair
from sim.replay.trip_timetable import TripRun


@dataclass(eq=False)
class _Outing:
    """The units that took a trip between a `pair` of yards, from when it has arrived until they are home."""

    pair: Pair
    allocation: Allocation


class Manning(NamedTuple):
    """Who works a trip: the units that are on their way home, if any, and one of each of these `teams`."""

    homeward: _Outing | None
    teams: list[int]


class TripCrews:
    """Gives timetabled trips their units, and takes them back."""

    def __init__(self, env: Environment, dispatcher: Dispatcher, queue: WorkQueue) -> None:
        self._env = env
        self._dispatcher = dispatcher
        self._queue = queue
        self._outings: list[_Outing] = []

    def pick(self, pair: Pair) -> Manning | None:
        """Choose a trip's units. Those of another yard work it only if its own yard has none free."""
        dispatcher = self._dispatcher
        origin, target = pair
        needs = dispatcher.roster.needs(origin, TRANSFER)
        own = dispatcher.pick(needs)
        for outing in self._outings:
            is_own_team = any(team in candidates for team in outing.allocation.teams for candidates in needs)
            if outing.pair != (target, origin) or (own is not None and not is_own_team):
                continue
            others = dispatcher.pick([candidates for candidates in needs if not self._has_kind(outing, candidates)])
            if others is not None:
                return Manning(outing, others)
        return None if own is None else Manning(None, own)

    def _has_kind(self, outing: _Outing, candidates: Candidates) -> bool:
        teams = self._dispatcher.roster.teams
        return any(teams[team].kind == teams[candidates[0]].kind for team in outing.allocation.teams)

    def send(self, number: int, run: TripRun, manning: Manning) -> None:
        """Keep the units of the trip with this number in the records until they are home."""
        if manning.homeward:
            self._work_home(number, run, manning.homeward)
        if manning.teams:
            self._go_out(number, run, manning.teams)

    def _work_home(self, number: int, run: TripRun, outing: _Outing) -> None:
        self._outings.remove(outing)
        self._release(outing.allocation)
        allocation = self._allocate(number, outing.allocation.teams)
        Timeout(self._env, run.travel_minutes).callbacks.append(lambda _: self._release(allocation))

    def _go_out(self, number: int, run: TripRun, teams: list[int]) -> None:
        outing = _Outing(run.pair, self._allocate(number, teams))

        def arrive(_event: Event) -> None:
            self._outings.append(outing)
            if self._queue in self._dispatcher.queues:
                self._dispatcher.request_decision()

        def come_home(_event: Event) -> None:
            if outing in self._outings:
                self._outings.remove(outing)
                self._release(outing.allocation)

        Timeout(self._env, run.travel_minutes).callbacks.append(arrive)
        Timeout(self._env, 2 * run.travel_minutes).callbacks.append(come_home)

    def _allocate(self, number: int, teams: list[int]) -> Allocation:
        return self._dispatcher.allocate(number, (None, TRANSFER), teams, self._env.now)

    def _release(self, allocation: Allocation) -> None:
        self._dispatcher.release(allocation, self._env.now, self._queue)

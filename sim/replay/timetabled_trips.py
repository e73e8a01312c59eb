"""Transfers in a terminal where some pairs of yards have timetabled trips, which alone serve those pairs."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from simpy import Environment, Timeout

from scenarios.model import TRANSFER
from sim.replay.calls import GRACE_MINUTES
from sim.replay.dispatcher import Dispatcher
from sim.replay.records import NEVER, RESOURCE, Group, Records, Wait
from sim.replay.resources import Activity, Process
from sim.replay.teams import team_bits
from sim.replay.transfers import Dispatch, Divide, Pair, Send, TransferService
from sim.replay.trip_crews import Manning, TripCrews
from sim.replay.trip_timetable import TripRun, TripTimetable


class _DueTrip(NamedTuple):
    """A run whose time has come, with the crews or engines that it lacked then."""

    run: TripRun
    lacking: tuple[str, ...]


class TimetabledTrips:
    """Sends each timetabled trip at its time, if it has wagons. Other pairs are left to the service `on_demand`.

    A trip that needs crews or engines waits for them. A special trip takes wagons that wait for that service.
    """

    def __init__(
        self,
        env: Environment,
        records: Records,
        timetable: TripTimetable,
        dispatcher: Dispatcher,
        *,
        on_demand: TransferService,
        send: Send,
        divide: Divide,
    ) -> None:
        self._env = env
        self._records = records
        self._timetable = timetable
        self._dispatcher = dispatcher
        self._on_demand = on_demand
        self._send = send
        self._divide = divide
        self._waiting: dict[Pair, deque[Group]] = {pair: deque() for pair in timetable.runs}
        self._waiting_ids: set[int] = set()  # A full bowl asks after each of those groups again and again.
        self._due: list[_DueTrip] = []  # those that wait for crews or engines
        self._crews = TripCrews(env, dispatcher, self)
        all_runs = timetable.runs | timetable.specials
        origins = {origin for origin, _ in all_runs}
        self.teams = team_bits([teams for origin in origins for teams in dispatcher.roster.needs(origin, TRANSFER)])
        for runs in all_runs.values():
            Process(self._operate(runs))

    def gather(self, pair: Pair, group: Group, minutes_waited: float = 0.0) -> None:
        if pair not in self._timetable:
            self._on_demand.gather(pair, group, minutes_waited)
            return
        waiting = self._waiting[pair]
        waiting.append(group)
        self._waiting_ids.add(id(group))
        if minutes_waited:  # it comes from the mixed track, and may be older than those before it
            runs = self._records.runs
            self._waiting[pair] = deque(sorted(waiting, key=lambda other: runs[other.inbound].done))

    def is_served(self, pair: Pair) -> bool:
        return pair in self._timetable or self._on_demand.is_served(pair)

    def needed_by(self, pair: Pair, in_bowl: float, now: float) -> float:
        if pair not in self._timetable:
            return self._on_demand.needed_by(pair, in_bowl, now)
        run = self._timetable.next_run(pair, now)
        return run.leaves if run else NEVER

    def trip_due(self, pair: Pair, group: Group) -> float | None:
        if pair not in self._timetable:
            return self._on_demand.trip_due(pair, group)
        if id(group) not in self._waiting_ids:
            return None
        late = [due.run.leaves for due in self._due if due.run.pair == pair]
        return min(late, default=self.needed_by(pair, in_bowl=self._env.now, now=self._env.now))

    def withdraw(self, pair: Pair, group: Group) -> None:
        if pair in self._timetable:
            self._waiting[pair] = deque(waiting for waiting in self._waiting[pair] if waiting is not group)
            self._waiting_ids.discard(id(group))
        else:
            self._on_demand.withdraw(pair, group)

    def waiting_since(self) -> float:
        return self._due[0].run.leaves

    def start_next(self) -> bool:
        dispatcher = self._dispatcher
        for position, due in enumerate(self._due):
            manning = self._crews.pick(due.run.pair)
            if manning is None:
                origin, _ = due.run.pair
                needs = dispatcher.roster.needs(origin, TRANSFER)
                self._due[position] = due._replace(lacking=due.lacking or dispatcher.lacking(needs))
                continue
            del self._due[position]
            if not self._due:
                del dispatcher.queues[self]
            self._leave_with(due, manning)
            return True
        return False

    def _operate(self, runs: list[TripRun]) -> Activity:
        """Send one pair's runs. Wagons that are humped in the very minute of a run still make it."""
        env = self._env
        for run in runs:
            if run.leaves < env.now - GRACE_MINUTES:
                continue
            yield Timeout(env, max(0.0, run.leaves + GRACE_MINUTES - env.now))
            origin, _ = run.pair
            if not self._has_wagons_for(run):
                continue
            if self._dispatcher.roster.needs(origin, TRANSFER):
                self._due.append(_DueTrip(run, lacking=()))
                self._dispatcher.queues[self] = None
                self._dispatcher.request_decision()
            else:
                self._leave(run)

    def _has_wagons_for(self, run: TripRun) -> bool:
        """Whether a run would take any wagons, beyond those of the runs that wait before it."""
        places_before = sum(due.run.places for due in self._due if due.run.pair == run.pair)
        for group in self._groups_for(run.pair):
            places_before -= group.wagons
            if places_before < 0:
                return run.places > 0
        return False

    def _groups_for(self, pair: Pair) -> Iterable[Group]:
        return self._waiting[pair] if pair in self._timetable else self._on_demand.waiting(pair)

    def _leave_with(self, due: _DueTrip, manning: Manning) -> None:
        if not self._groups_for(due.run.pair):
            return
        number = self._leave(due.run)
        if due.lacking:
            wait = Wait(number, None, TRANSFER, RESOURCE, due.run.leaves, self._env.now, due.lacking)
            self._records.waits.append(wait)
        self._crews.send(number, due.run, manning)

    def _load(self, run: TripRun) -> list[Group]:
        """Take the oldest wagons that fit a run."""
        if run.pair not in self._timetable:
            return self._on_demand.hand_over(run.pair, run.places, self._divide)
        waiting = self._waiting[run.pair]
        groups = []
        room = run.places
        while waiting and room > 0:
            group = waiting.popleft()
            self._waiting_ids.discard(id(group))
            if group.wagons > room:
                rest = self._divide(group, int(room))
                waiting.appendleft(rest)
                self._waiting_ids.add(id(rest))
            groups.append(group)
            room -= group.wagons
        return groups

    def _leave(self, run: TripRun) -> int:
        """Send a run, and return its number in the records."""
        dispatch = Dispatch(
            pair=run.pair,
            groups=self._load(run),
            due=run.leaves,
            service_free=run.leaves,
            busy_minutes=0.0,
            name=run.name,
            travel_minutes=run.travel_minutes,
        )
        return self._send(dispatch)

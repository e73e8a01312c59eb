"""The terminal-wide transfer service: wagons gather for each pair of yards, and trips leave in order of falling due."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

from simpy import Environment, Event, Timeout

from scenarios.hours import on_grid
from scenarios.model import DAY, HOUR, TRANSFER, Settings
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.dispatcher import Dispatcher
from sim.replay.records import NEVER, RESOURCE, Group, Records, Wait
from sim.replay.resources import Activity, Process, Signal
from sim.replay.teams import team_bits

Pair = tuple[str, str]  # the yard that a trip leaves, and the one that it goes to


@dataclass(slots=True)
class Dispatch:
    """A trip that leaves now."""

    pair: Pair
    groups: list[Group]
    due: float
    service_free: float  # until when it waited for the transfer service
    busy_minutes: float  # It keeps the service for so long.
    name: str | None = None  # Only a timetabled trip has one.
    travel_minutes: float | None = None  # likewise


# Starts a trip's process, and returns its run's id.
Send = Callable[[Dispatch], int]
# Cuts a group that is on its way down to so many wagons, and returns the rest.
Divide = Callable[[Group, int], Group]


@dataclass(slots=True)
class _WaitingGroup:
    """A group that waits for a trip, `since` one minute and until the `latest` at most."""

    group: Group
    since: float
    latest: float


class Transfers(Protocol):
    """What takes wagons from one yard to another."""

    def gather(self, pair: Pair, group: Group, minutes_waited: float = 0.0) -> None:
        """Add a group to those that wait for a trip. It has been in the bowl for some minutes already."""

    def is_served(self, pair: Pair) -> bool:
        """Whether trips run from one yard to another at all."""

    def needed_by(self, pair: Pair, in_bowl: float, now: float) -> float:
        """Return by when wagons that have been `in_bowl` since some minute must stand ready for a trip."""

    def trip_due(self, pair: Pair, group: Group) -> float | None:
        """Return when the next trip of a pair falls due, if this group is among those that wait for it."""

    def withdraw(self, pair: Pair, group: Group) -> None:
        """Take a group out of those that wait for a trip that is not yet due."""


def travel_minutes(settings: Settings, km: float) -> float:
    return on_grid(HOUR * km / settings.transfer_speed_kmh)


class TransferService:
    """Sends one trip at a time. Wagons with no link, or with a capacity of 0, are never collected."""

    def __init__(self, env: Environment, settings: Settings, links: Mapping[Pair, float], send: Send) -> None:
        self._env = env
        self._settings = settings
        self._links = links
        self._send = send
        self._longest_wait = on_grid(settings.transfer_wait_minutes)
        self._waiting: dict[Pair, deque[_WaitingGroup]] = {pair: deque() for pair in links}
        self._due: dict[Pair, float] = {}  # for each pair with wagons, when its next trip falls due
        self._next_due = NEVER
        self._wakeup = Signal(env)
        if settings.transfer_capacity != 0:
            Process(self._operate())

    def gather(self, pair: Pair, group: Group, minutes_waited: float = 0.0) -> None:
        if pair not in self._links:
            return
        now = self._env.now
        latest = now + max(0.0, self._longest_wait - minutes_waited)
        self._waiting[pair].append(_WaitingGroup(group, now, latest))
        due = self._falls_due(pair)
        self._due[pair] = due
        if due < self._next_due:
            self._wakeup.wake()

    def is_served(self, pair: Pair) -> bool:
        return pair in self._links and self._settings.transfer_capacity != 0

    def needed_by(self, pair: Pair, in_bowl: float, now: float) -> float:
        return in_bowl + self._longest_wait

    def trip_due(self, pair: Pair, group: Group) -> float | None:
        if any(waiting.group is group for waiting in self._waiting[pair]):
            return self._due[pair]
        return None

    def withdraw(self, pair: Pair, group: Group) -> None:
        self._waiting[pair] = deque(waiting for waiting in self._waiting[pair] if waiting.group is not group)
        self._update_due(pair)

    def waiting(self, pair: Pair) -> list[Group]:
        return [waiting.group for waiting in self._waiting[pair]]

    def hand_over(self, pair: Pair, places: float, divide: Divide) -> list[Group]:
        """Give the oldest wagons that fit to a special trip."""
        waiting = self._waiting[pair]
        groups = []
        while waiting and places > 0:
            first = waiting.popleft()
            if first.group.wagons > places:
                waiting.appendleft(replace(first, group=divide(first.group, int(places))))
            groups.append(first.group)
            places -= first.group.wagons
        self._update_due(pair)
        self._wakeup.wake()
        return groups

    def _update_due(self, pair: Pair) -> None:
        if self._waiting[pair]:
            self._due[pair] = self._falls_due(pair)
        else:
            del self._due[pair]

    def _falls_due(self, pair: Pair) -> float:
        """Return when a full load had gathered, or else when the oldest group will have waited long enough."""
        wagons = 0
        latest = NEVER
        for waiting in self._waiting[pair]:
            wagons += waiting.group.wagons
            if waiting.latest < latest:
                latest = waiting.latest
            if wagons >= self._settings.train_wagons:
                return min(waiting.since, latest)
        return latest

    def _operate(self) -> Activity:
        env = self._env
        while True:
            pair = min(self._due, key=self._due.__getitem__, default=None)
            self._next_due = NEVER if pair is None else self._due[pair]
            if pair is None or self._next_due > env.now + MINUTE_TOLERANCE:
                yield self._wakeup.sleep(self._next_due)
                continue
            groups = self._load(pair)
            busy_minutes = self._busy_minutes(groups)
            self._send(Dispatch(pair, groups, self._next_due, env.now, busy_minutes))
            if busy_minutes:
                yield Timeout(env, busy_minutes)

    def _busy_minutes(self, groups: list[Group]) -> float:
        capacity = self._settings.transfer_capacity
        if not capacity:
            return 0.0
        return on_grid(sum(group.wagons for group in groups) * DAY / capacity)

    def _load(self, pair: Pair) -> list[Group]:
        """Take whole groups for a trip, oldest first, up to a full load. A larger group goes alone."""
        waiting = self._waiting[pair]
        groups = [waiting.popleft().group]
        room = self._settings.train_wagons - groups[0].wagons
        while waiting and waiting[0].group.wagons <= room:
            groups.append(waiting.popleft().group)
            room -= groups[-1].wagons
        self._update_due(pair)
        return groups


class CrewedTransfers(TransferService):
    """A transfer service whose trips need crews or engines. Of the trips that are due, the first that can go does.

    A trip takes units at the yard that it leaves, and keeps them out and back, even beyond their shift.
    """

    def __init__(
        self,
        env: Environment,
        settings: Settings,
        links: Mapping[Pair, float],
        send: Send,
        records: Records,
        dispatcher: Dispatcher,
    ) -> None:
        self._waits = records.waits
        self._dispatcher = dispatcher
        self._free_at = -NEVER
        self._lacking: dict[Pair, tuple[float, tuple[str, ...]]] = {}  # since when a due trip has lacked what
        needs = [candidates for origin, _ in links for candidates in dispatcher.roster.needs(origin, TRANSFER)]
        self.teams = team_bits(needs)
        super().__init__(env, settings, links, send)

    def _operate(self) -> Activity:
        """Join the dispatcher's queues whenever a trip is due and the service is free."""
        while True:
            now = self._env.now + MINUTE_TOLERANCE
            could_leave = [max(due, self._free_at) for due in self._due.values()]
            if any(minute <= now for minute in could_leave):
                self._dispatcher.queues[self] = None
                self._dispatcher.request_decision()
            self._next_due = min((minute for minute in could_leave if minute > now), default=NEVER)
            yield self._wakeup.sleep(self._next_due)

    def hand_over(self, pair: Pair, places: float, divide: Divide) -> list[Group]:
        self._lacking.pop(pair, None)
        self._dispatcher.queues.pop(self, None)  # It joins them again if a trip is still due.
        return super().hand_over(pair, places, divide)

    def waiting_since(self) -> float:
        return min(self._due.values(), default=NEVER)

    def start_next(self) -> bool:
        now = self._env.now
        dispatcher = self._dispatcher
        if self not in dispatcher.queues:
            return False
        for pair in sorted(self._due, key=self._due.__getitem__):
            if self._due[pair] > now + MINUTE_TOLERANCE:
                break
            origin, _ = pair
            needs = dispatcher.roster.needs(origin, TRANSFER)
            teams = dispatcher.pick(needs)
            if teams is not None:
                self._leave(pair, teams)
                return True
            self._lacking.setdefault(pair, (now, dispatcher.lacking(needs)))
        return False

    def _leave(self, pair: Pair, teams: list[int]) -> None:
        now = self._env.now
        dispatcher = self._dispatcher
        due = self._due[pair]
        groups = self._load(pair)
        self._free_at = now + self._busy_minutes(groups)
        another_is_due = min(self._due.values(), default=NEVER) <= now + MINUTE_TOLERANCE
        if self._free_at > now or not another_is_due:
            del dispatcher.queues[self]
        self._wakeup.wake()

        lacking_since, resources = self._lacking.pop(pair, (now, ()))
        run = self._send(Dispatch(pair, groups, due, lacking_since, self._free_at - now))
        if lacking_since < now:
            self._waits.append(Wait(run, None, TRANSFER, RESOURCE, lacking_since, now, resources=resources))
        allocation = dispatcher.allocate(run, (None, TRANSFER), teams, now)

        def come_back(_event: Event) -> None:
            dispatcher.release(allocation, self._env.now, self)

        round_trip = 2 * travel_minutes(self._settings, self._links[pair])
        Timeout(self._env, round_trip).callbacks.append(come_back)

"""The terminal-wide transfer service: wagons gather per pair of yards, and trips leave in order of falling due."""

from collections import deque
from collections.abc import Callable, Mapping

from simpy import Environment, Timeout

from scenarios.hours import on_grid
from scenarios.model import DAY, Settings
from sim.replay.records import NEVER, Group
from sim.replay.resources import Activity, Signal

Pair = tuple[str, str]
# Sends a trip off, given its pair of yards, its groups, when it was due and how long it keeps the service.
Send = Callable[[Pair, list[Group], float, float], None]


class TransferService:
    """Wagons with no link, or with a capacity of 0, are never collected."""

    def __init__(self, env: Environment, settings: Settings, links: Mapping[Pair, float], send: Send) -> None:
        self._env, self._settings, self._links, self._send = env, settings, links, send
        self._waiting: dict[Pair, deque[tuple[float, Group]]] = {}
        self._due: dict[Pair, float] = {}
        self._signal = Signal(env)
        self._next = NEVER
        if settings.transfer_capacity != 0:
            env.process(self._operate())

    def gather(self, pair: Pair, group: Group, now: float) -> None:
        if pair in self._links:
            self._waiting.setdefault(pair, deque()).append((now, group))
            self._due[pair] = self._falls_due(pair)
            if self._due[pair] < self._next:
                self._signal.wake()

    def _falls_due(self, pair: Pair) -> float:
        """When a full load had gathered, or else when the oldest group will have waited long enough."""
        waiting = self._waiting[pair]
        latest = waiting[0][0] + on_grid(self._settings.transfer_wait_minutes)
        wagons = 0
        for since, group in waiting:
            wagons += group.wagons
            if wagons >= self._settings.train_wagons:
                return min(since, latest)
        return latest

    def _operate(self) -> Activity:
        env, due, capacity = self._env, self._due, self._settings.transfer_capacity
        while True:
            pair = min(due, key=due.__getitem__, default=None)
            self._next = NEVER if pair is None else due[pair]
            if pair is None or self._next > env.now + 1e-8:
                yield self._signal.sleep(self._next)
                continue
            groups = self._load(pair)
            busy_minutes = on_grid(sum(group.wagons for group in groups) * DAY / capacity) if capacity else 0.0
            self._send(pair, groups, self._next, busy_minutes)
            if busy_minutes:
                yield Timeout(env, busy_minutes)

    def _load(self, pair: Pair) -> list[Group]:
        """Whole groups, oldest first, up to a full load. A larger group goes alone."""
        waiting = self._waiting[pair]
        groups = [waiting.popleft()[1]]
        room = self._settings.train_wagons - groups[0].wagons
        while waiting and waiting[0][1].wagons <= room:
            groups.append(waiting.popleft()[1])
            room -= groups[-1].wagons
        if waiting:
            self._due[pair] = self._falls_due(pair)
        else:
            del self._due[pair]
        return groups

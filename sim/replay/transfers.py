"""The terminal-wide transfer service: wagons gather per pair of yards, and trips leave in order of falling due."""

from collections import deque
from collections.abc import Callable, Mapping

from simpy import Environment, Event, Timeout

from scenarios.hours import Span, on_grid
from scenarios.model import DAY, TRANSFER, Settings
from sim.replay.crews import Dispatcher
from sim.replay.records import NEVER, RESOURCE, Group, Records, Wait
from sim.replay.resources import Activity, Process, Signal
from sim.replay.rota import team_bits

Pair = tuple[str, str]
# Sends a trip off, given its pair of yards, its groups, from when until when it waited for the service, and how long
# it keeps that. Returns its run.
Send = Callable[[Pair, list[Group], Span, float], int]


class TransferService:
    """Wagons with no link, or with a capacity of 0, are never collected."""

    def __init__(self, env: Environment, settings: Settings, links: Mapping[Pair, float], send: Send) -> None:
        self._env, self._settings, self._links, self._send = env, settings, links, send
        self._waiting: dict[Pair, deque[tuple[float, Group, float]]] = {}  # since when, and until when at most
        self._due: dict[Pair, float] = {}
        self._signal = Signal(env)
        self._next, self._patience = NEVER, on_grid(settings.transfer_wait_minutes)
        if settings.transfer_capacity != 0:
            Process(self._operate())

    def gather(self, pair: Pair, group: Group, now: float, waited: float = 0.0) -> None:
        if pair in self._links:
            latest = now + self._patience - waited if waited < self._patience else now
            self._waiting.setdefault(pair, deque()).append((now, group, latest))
            self._due[pair] = self._falls_due(pair)
            if self._due[pair] < self._next:
                self._signal.wake()

    def _falls_due(self, pair: Pair) -> float:
        """When a full load had gathered, or else when the oldest group will have waited long enough."""
        wagons, latest = 0, NEVER
        for since, group, until in self._waiting[pair]:
            wagons += group.wagons
            latest = until if until < latest else latest
            if wagons >= self._settings.train_wagons:
                return min(since, latest)
        return latest

    def _operate(self) -> Activity:
        env, due = self._env, self._due
        while True:
            pair = min(due, key=due.__getitem__, default=None)
            self._next = NEVER if pair is None else due[pair]
            if pair is None or self._next > env.now + 1e-8:
                yield self._signal.sleep(self._next)
                continue
            groups = self._load(pair)
            busy_minutes = self._busy_minutes(groups)
            self._send(pair, groups, (self._next, env.now), busy_minutes)
            if busy_minutes:
                yield Timeout(env, busy_minutes)

    def _busy_minutes(self, groups: list[Group]) -> float:
        capacity = self._settings.transfer_capacity
        return on_grid(sum(group.wagons for group in groups) * DAY / capacity) if capacity else 0.0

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


def travel_minutes(settings: Settings, km: float) -> float:
    return on_grid(60 * km / settings.transfer_speed_kmh)


class CrewedTransfers(TransferService):
    """A trip takes units at the yard that it leaves, and keeps them out and back, even beyond their shift.

    Of the trips that are due, the first that can have its units goes.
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
        self._waits, self._dispatcher = records.waits, dispatcher
        self._free_at = -NEVER
        self.teams = team_bits([kind for yard, _ in links for kind in dispatcher.rota.needs(yard, TRANSFER)])
        self._lacking: dict[Pair, tuple[float, str]] = {}  # since when, and what
        super().__init__(env, settings, links, send)

    def _operate(self) -> Activity:
        while True:
            now = self._env.now
            times = [max(due, self._free_at) for due in self._due.values()]
            if any(time <= now + 1e-8 for time in times):
                self._dispatcher.claims[self] = None
                self._dispatcher.ask()
            self._next = min((time for time in times if time > now + 1e-8), default=NEVER)
            yield self._signal.sleep(self._next)

    def since(self) -> float:
        return min(self._due.values())

    def start(self) -> bool:
        now, dispatcher = self._env.now, self._dispatcher
        for pair, due in sorted(self._due.items(), key=lambda found: found[1]):
            if due > now + 1e-8:
                break
            needs = dispatcher.rota.needs(pair[0], TRANSFER)
            if (teams := dispatcher.pick(needs)) is not None:
                self._leave(pair, due, teams)
                return True
            self._lacking.setdefault(pair, (now, dispatcher.lacking(needs)))
        return False

    def _leave(self, pair: Pair, due: float, teams: list[int]) -> None:
        now, dispatcher, groups = self._env.now, self._dispatcher, self._load(pair)
        self._free_at = now + self._busy_minutes(groups)
        if self._free_at > now or min(self._due.values(), default=NEVER) > now + 1e-8:
            del dispatcher.claims[self]
        self._signal.wake()
        since, resource = self._lacking.pop(pair, (now, ""))
        run = self._send(pair, groups, (due, since), self._free_at - now)
        if since < now:
            self._waits.append(Wait(run, None, TRANSFER, RESOURCE, since, now, resource))
        stint = dispatcher.hire(run, (None, TRANSFER), teams, now)

        def back(_event: Event) -> None:
            dispatcher.dismiss(stint, self._env.now, self)

        Timeout(self._env, 2 * travel_minutes(self._settings, self._links[pair])).callbacks.append(back)

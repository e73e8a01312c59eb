"""Shared resources on SimPy's clock.

SimPy's own `Resource` spends two events on every use. These spend one at most, and they record each wait.
"""

from collections import deque
from collections.abc import Callable, Generator

from simpy import Environment, Event, Timeout

from sim.replay.records import NEVER, Records, Run, Wait

Activity = Generator[Event, None, None]


class Process:
    """Runs a train's generator on SimPy's events, starting at once.

    `simpy.Process` also spends an event on starting and one on ending, so that others can wait for it or
    interrupt it. Nobody does that to a train, and those two events would be two fifths of a replay's.
    """

    __slots__ = ("_activity",)

    def __init__(self, activity: Activity) -> None:
        self._activity = activity
        self._resume()

    def _resume(self, _event: Event | None = None) -> None:
        event = next(self._activity, None)
        if event is not None:
            event.callbacks.append(self._resume)


class Pool:
    """Units that are kept for as long as it takes, such as tracks or bowl room. First come, first served."""

    __slots__ = ("_cause", "_env", "_size", "_waits", "_yard", "in_use", "queue", "watcher")

    def __init__(self, env: Environment, records: Records, yard: str, cause: str, size: int | None) -> None:
        self._env, self._waits, self._yard, self._cause = env, records.waits, yard, cause
        self._size = NEVER if size is None else size
        self.in_use = 0
        self.queue: deque[tuple[int, Wait, Event]] = deque()
        self.watcher: Callable[[], None] | None = None  # is told when units come back

    def has(self, units: int) -> bool:
        return self.in_use + units <= self._size

    def take(self, run: Run, stage: str, units: int = 1) -> Event | None:
        """None if the units are taken at once, or else the event at which they will be."""
        if self.in_use + units <= self._size and not self.queue:
            self.in_use += units
            return None
        wait, turn = Wait(run.id, self._yard, stage, self._cause, self._env.now), Event(self._env)
        self._waits.append(wait)
        self.queue.append((units, wait, turn))
        return turn

    def overfill(self, units: int) -> None:
        self.in_use += units

    def give_back(self, units: int = 1) -> None:
        self.in_use -= units
        queue = self.queue
        while queue and self.in_use + queue[0][0] <= self._size:
            units, wait, turn = queue.popleft()
            self.in_use += units
            wait.end = self._env.now
            turn.succeed()
        if self.watcher:
            self.watcher()


class Signal:
    """Lets one process sleep until it is woken or a deadline comes, whichever is first."""

    __slots__ = ("_env", "_event")

    def __init__(self, env: Environment) -> None:
        self._env = env
        self._event: Event | None = None

    def sleep(self, deadline: float = NEVER) -> Event:
        event = self._event = Event(self._env)
        if deadline < NEVER:
            Timeout(self._env, max(0.0, deadline - self._env.now), event).callbacks.append(self._ring)
        return event

    def wake(self) -> None:
        if self._event is not None:
            self._event.succeed()
            self._event = None

    def _ring(self, alarm: Event) -> None:
        if alarm.value is self._event:
            self.wake()

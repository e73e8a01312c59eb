"""Processes, pools and signals on SimPy's clock.

SimPy's own `Resource` spends two events on every use. These spend one at most, and they record each wait.
"""

from collections import deque
from collections.abc import Callable, Generator
from typing import NamedTuple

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


class _Request(NamedTuple):
    """A place in a pool's queue. `granted` is the event at which it gets its units."""

    units: int
    wait: Wait
    granted: Event


class Pool:
    """Units that are kept for as long as it takes, such as bowl room. First come, first served."""

    __slots__ = ("_cause", "_env", "_queue", "_size", "_waits", "_yard", "in_use", "on_release")

    def __init__(self, env: Environment, records: Records, yard: str, cause: str, size: int | None) -> None:
        self._env = env
        self._waits = records.waits
        self._yard = yard
        self._cause = cause
        self._size = NEVER if size is None else size
        self._queue: deque[_Request] = deque()
        self.in_use = 0
        self.on_release: Callable[[], None] | None = None

    def has(self, units: int) -> bool:
        return self.in_use + units <= self._size

    def request(self, run: Run, stage: str, units: int = 1) -> Event | None:
        """Take units for a run. Return None if it has them at once, or else the event at which it will."""
        if self.in_use + units <= self._size and not self._queue:
            self.in_use += units
            return None
        wait = Wait(run.id, self._yard, stage, self._cause, self._env.now)
        self._waits.append(wait)
        granted = Event(self._env)
        self._queue.append(_Request(units, wait, granted))
        return granted

    def seize(self, units: int) -> None:
        """Take units at once, even beyond the pool's size."""
        self.in_use += units

    def release(self, units: int = 1) -> None:
        """Give units back, and grant the requests at the head of the queue that then fit."""
        self.in_use -= units
        queue = self._queue
        while queue and self.has(queue[0].units):
            request = queue.popleft()
            self.in_use += request.units
            request.wait.end = self._env.now
            request.granted.succeed()
        if self.on_release:
            self.on_release()


class Signal:
    """Lets one process sleep until it is woken or a deadline comes, whichever is first."""

    __slots__ = ("_env", "_event")

    def __init__(self, env: Environment) -> None:
        self._env = env
        self._event: Event | None = None

    def sleep(self, deadline: float = NEVER) -> Event:
        event = Event(self._env)
        self._event = event
        if deadline < NEVER:
            alarm = Timeout(self._env, max(0.0, deadline - self._env.now), value=event)
            alarm.callbacks.append(self._ring)
        return event

    def wake(self) -> None:
        if self._event is not None:
            self._event.succeed()
            self._event = None

    def _ring(self, alarm: Event) -> None:
        """End the sleep that an alarm was set for, unless that has ended already."""
        if alarm.value is self._event:
            self.wake()

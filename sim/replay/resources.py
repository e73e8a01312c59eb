"""Shared resources on SimPy's clock.

SimPy's own `Resource` spends two events on every use. These spend one only when somebody has to wait, and
they record that wait.
"""

from collections import deque
from collections.abc import Generator
from heapq import heappop, heappush

from simpy import Environment, Event, Timeout

from sim.replay.records import NEVER, Run, Wait

Activity = Generator[Event, None, None]


class Pool:
    """Servers, tracks or bowl room, given out first come, first served."""

    __slots__ = ("_cause", "_env", "_recovering", "_size", "_waits", "_yard", "in_use", "queue")

    def __init__(self, env: Environment, waits: list[Wait], yard: str, cause: str, size: int | None) -> None:
        self._env, self._waits, self._yard, self._cause = env, waits, yard, cause
        self._size = NEVER if size is None else size
        self._recovering: list[float] = []  # when units come back that nobody is waiting for yet
        self.in_use = 0
        self.queue: deque[tuple[int, Wait, Event]] = deque()

    def take(self, run: Run, stage: str, now: float, units: int = 1) -> Event | None:
        """None if the units are taken at once, or else the event at which they will be."""
        recovering = self._recovering
        while recovering and recovering[0] <= now:
            heappop(recovering)
            self.in_use -= 1
        if self.in_use + units <= self._size and not self.queue:
            self.in_use += units
            return None
        while recovering:
            self._give_back_after(heappop(recovering) - now)
        wait, turn = Wait(run.id, self._yard, stage, self._cause, now), Event(self._env)
        self._waits.append(wait)
        self.queue.append((units, wait, turn))
        return turn

    def give_back(self, units: int = 1) -> None:
        self.in_use -= units
        queue = self.queue
        while queue and self.in_use + queue[0][0] <= self._size:
            units, wait, turn = queue.popleft()
            self.in_use += units
            wait.end = self._env.now
            turn.succeed()

    def give_back_at(self, minute: float, now: float) -> None:
        """Give one unit back once it has recovered."""
        if not self.queue:
            heappush(self._recovering, minute)
        elif minute > now:
            self._give_back_after(minute - now)
        else:
            self.give_back()

    def _give_back_after(self, minutes: float) -> None:
        Timeout(self._env, minutes).callbacks.append(self._recovered)

    def _recovered(self, _event: Event) -> None:
        self.give_back()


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

"""Shared resources on SimPy's clock.

SimPy's own `Resource` spends two events on every use. These spend one at most, and they record each wait.
"""

from collections import deque
from collections.abc import Callable, Generator, Sequence

from simpy import Environment, Event, Timeout

from sim.replay.records import NEVER, Records, Run, Wait

Activity = Generator[Event, None, None]
# A queue discipline. Given the runs that wait, in order of coming, and the minute: the position of the next.
Order = Callable[[Sequence[Run], float], int]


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
    """Units that are kept for as long as it takes, such as tracks or bowl room.

    First come, first served, unless an `order` picks the next.
    """

    __slots__ = ("_cause", "_env", "_order", "_size", "_waits", "_yard", "in_use", "queue")

    def __init__(
        self, env: Environment, records: Records, yard: str, cause: str, size: int | None, order: Order | None = None
    ) -> None:
        self._env, self._waits, self._yard, self._cause, self._order = env, records.waits, yard, cause, order
        self._size = NEVER if size is None else size
        self.in_use = 0
        self.queue: deque[tuple[Run, int, Wait, Event]] = deque()

    def take(self, run: Run, stage: str, units: int = 1) -> Event | None:
        """None if the units are taken at once, or else the event at which they will be."""
        if self.in_use + units <= self._size and not self.queue:
            self.in_use += units
            return None
        wait, turn = Wait(run.id, self._yard, stage, self._cause, self._env.now), Event(self._env)
        self._waits.append(wait)
        self.queue.append((run, units, wait, turn))
        return turn

    def overfill(self, units: int) -> None:
        self.in_use += units

    def give_back(self, units: int = 1) -> None:
        self.in_use -= units
        queue = self.queue
        while queue:
            position = self._order([waiting[0] for waiting in queue], self._env.now) if self._order else 0
            _, units, wait, turn = queue[position]
            if self.in_use + units > self._size:
                return
            del queue[position]
            self.in_use += units
            wait.end = self._env.now
            turn.succeed()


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

"""Shared resources on SimPy's clock.

SimPy's own `Resource` spends two events on every use. These spend one at most, and they record each wait.
"""

from collections import deque
from collections.abc import Generator
from heapq import heapreplace

from simpy import Environment, Event, Timeout

from scenarios.hours import OpenHours
from scenarios.model import Step
from sim.replay.records import CLOSURE, NEVER, SERVER, Records, Run, Wait, Work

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


class Servers:
    """The servers of one step, first come, first served.

    The length of a train's work is known when it joins the queue. So it is booked at once on the server that
    comes free first, and one timeout covers both its wait and its work.
    """

    __slots__ = ("_env", "_free_at", "_hours", "_number", "_waits", "_works", "step")

    def __init__(self, env: Environment, records: Records, step: Step, number: int, hours: OpenHours) -> None:
        self._env, self._works, self._waits = env, records.works, records.waits
        self.step, self._number = step, number
        self._hours = hours if hours.closures else None
        self._free_at = None if step.servers is None else [-NEVER] * step.servers or [NEVER]

    def serve(self, run: Run, pace: float = 1.0, work: Work | None = None) -> Event:
        """Join the queue. Returns the event at which the work ends. `work` is for one that is queued already."""
        work = work or self.order(run, pace)
        env, free_at, hours = self._env, self._free_at, self._hours
        start = now = env.now
        if free_at and free_at[0] > now:
            start = free_at[0]
            self._waits.append(Wait(run.id, work.yard, work.stage, SERVER, now, start))
            if start == NEVER:
                return Event(env)
        if hours is None:
            end = start + work.minutes
            work.freed = end + work.recovery_minutes
        else:
            if self._number == 0 and (opens := hours.next_open(start)) > start:
                self._waits.append(Wait(run.id, work.yard, work.stage, CLOSURE, start, opens))
                start = opens
            end = hours.finish(start, work.minutes)
            work.freed = hours.finish(end, work.recovery_minutes)
        work.start, work.end = start, end
        if free_at:
            heapreplace(free_at, work.freed)
        return Timeout(env, end - now)

    def order(self, run: Run, pace: float) -> Work:
        """Record the work that a run needs here."""
        step, wagons = self.step, run.wagons
        minutes = (step.minutes_per_train + wagons * step.minutes_per_wagon) * pace
        recovery = (step.recovery_minutes + wagons * step.recovery_minutes_per_wagon) * pace
        work = Work(run.id, step.yard, step.stage, self._number, minutes, recovery)
        self._works.append(work)
        return work


class Pool:
    """Units that are kept for as long as it takes, such as tracks or bowl room. First come, first served."""

    __slots__ = ("_cause", "_env", "_size", "_waits", "_yard", "in_use", "queue")

    def __init__(self, env: Environment, records: Records, yard: str, cause: str, size: int | None) -> None:
        self._env, self._waits, self._yard, self._cause = env, records.waits, yard, cause
        self._size = NEVER if size is None else size
        self.in_use = 0
        self.queue: deque[tuple[int, Wait, Event]] = deque()

    def take(self, run: Run, stage: str, units: int = 1) -> Event | None:
        """None if the units are taken at once, or else the event at which they will be."""
        if self.in_use + units <= self._size and not self.queue:
            self.in_use += units
            return None
        wait, turn = Wait(run.id, self._yard, stage, self._cause, self._env.now), Event(self._env)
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

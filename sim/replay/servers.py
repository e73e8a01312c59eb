"""The servers of a step. Every step of every stage is visited through `Servers.serve`.

The kinds of server differ in `_visit`:

- `FifoServers` serve trains in order of coming, and need nothing else.
- `BlockingServers` are a hump that a full bowl can block.
- `DispatchedServers`, in dispatched.py, are for a step whose next train can be told only when the moment comes.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from heapq import heapreplace

from simpy import Environment, Event, Timeout

from scenarios.hours import GRID, OpenHours
from scenarios.model import Step
from sim.replay.records import CLOSURE, NEVER, SERVER, Records, Run, Wait, Work
from sim.replay.resources import Activity, Pool


class Servers(ABC):
    """The servers of one step. `number` is the step's position in its stage."""

    __slots__ = ("_env", "_hours", "_number", "_waits", "_works", "step")

    def __init__(self, env: Environment, records: Records, step: Step, number: int, hours: OpenHours) -> None:
        self.step = step
        self._env = env
        self._works = records.works
        self._waits = records.waits
        self._number = number
        self._hours = hours if hours.closures else None

    def serve(self, run: Run, work_factor: float = 1.0) -> Iterable[Event]:
        """Put a run in the step's queue, and return the events that lead up to the end of its work."""
        step = self.step
        wagons = run.wagons + run.attached
        # Adding GRID and taking it off is `on_grid`, without the cost of a call on every visit.
        minutes = (step.minutes_per_train + wagons * step.minutes_per_wagon) * work_factor + GRID - GRID
        recovery = (step.recovery_minutes + wagons * step.recovery_minutes_per_wagon) * work_factor + GRID - GRID
        work = Work(run.id, step.yard, step.stage, self._number, minutes, recovery)
        self._works.append(work)
        return self._visit(run, work)

    @abstractmethod
    def _visit(self, run: Run, work: Work) -> Iterable[Event]:
        """Take a run through the queue and the work, and fill in the work's times."""


class FifoServers(Servers):
    """Servers that take trains first come, first served.

    The length of a train's work is known when it joins the queue. So it is given at once to the server that comes
    free first, and one timeout covers both its wait and its work.
    """

    __slots__ = ("_free_at",)

    def __init__(self, env: Environment, records: Records, step: Step, number: int, hours: OpenHours) -> None:
        super().__init__(env, records, step, number, hours)
        # A heap of the minutes at which the servers come free. It is empty if they are unlimited.
        self._free_at: list[float] = []
        if step.servers == 0:
            self._free_at = [NEVER]
        elif step.servers is not None:
            self._free_at = [-NEVER] * step.servers

    def _visit(self, run: Run, work: Work) -> Iterable[Event]:
        env = self._env
        free_at = self._free_at
        now = env.now
        start = now
        if free_at and free_at[0] > now:
            start = free_at[0]
            self._waits.append(Wait(run.id, work.yard, work.stage, SERVER, now, start))
            if start == NEVER:
                return (Event(env),)  # This event never happens.
        if self._hours is None:
            work.start = start
            work.end = start + work.minutes
            work.freed = work.end + work.recovery_minutes
        else:
            self._fit_round_closures(work, start, self._hours)
        if free_at:
            heapreplace(free_at, work.freed)
        return (Timeout(env, work.end - now),)

    def _fit_round_closures(self, work: Work, ready: float, hours: OpenHours) -> None:
        """Time work that has its server from `ready`, and record its waits for closures.

        A later step that takes no time is passed at once, even as the stage closes.
        """
        needs_open_stage = work.minutes or self._number == 0
        work.start = hours.next_open(ready) if needs_open_stage else ready
        work.end = hours.finish(work.start, work.minutes)
        work.freed = hours.finish(work.end, work.recovery_minutes)
        if work.end - ready > work.minutes:
            for closes, opens in hours.closed_spans(ready, work.end):
                self._waits.append(Wait(work.run, work.yard, work.stage, CLOSURE, closes, opens))


class BlockingServers(FifoServers):
    """A hump that its bowl can block.

    A train waits for a server, then waits there for room for all its transit wagons, and keeps the server until
    that has recovered.
    """

    __slots__ = ("_bowl", "_bowl_limit_exempt", "_servers")

    def __init__(
        self,
        env: Environment,
        records: Records,
        step: Step,
        number: int,
        hours: OpenHours,
        bowl: Pool,
        bowl_limit_exempt: Collection[tuple[str, int]] = (),
    ) -> None:
        super().__init__(env, records, step, number, hours)
        self._free_at = []  # nobody knows when a blocked server comes free, so the pool keeps the queue
        self._servers = Pool(env, records, step.yard, SERVER, step.servers)
        self._bowl = bowl
        self._bowl_limit_exempt = bowl_limit_exempt

    def _visit(self, run: Run, work: Work) -> Activity:
        if server_free := self._servers.request(run, work.stage):
            yield server_free
        if (run.train, run.day) in self._bowl_limit_exempt:
            self._bowl.seize(run.transit_wagons)
        elif run.transit_wagons and (room_free := self._bowl.request(run, work.stage, run.transit_wagons)):
            yield room_free
        run.room_taken = self._env.now
        yield from super()._visit(run, work)
        recovery = Timeout(self._env, work.freed - work.end)
        recovery.callbacks.append(self._release_server)

    def _release_server(self, _event: Event) -> None:
        self._servers.release()

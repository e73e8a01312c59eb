"""The servers of a step. Every step of every stage is served through `serve`.

`Servers` books a train ahead, which is exact while the queue is first come, first served and nothing but a
server is needed. `HeldServers` is a hump that can be blocked by its bowl. Where who goes next can be told only
when the moment comes, the step is a `Post` of the dispatcher, in posts.py.
"""

from collections.abc import Callable, Collection, Iterable
from heapq import heapreplace

from simpy import Environment, Event, Timeout

from scenarios.hours import GRID, OpenHours
from scenarios.model import Step
from sim.replay.records import CLOSURE, NEVER, SERVER, Records, Run, Wait, Work
from sim.replay.resources import Activity, Pool


class Servers:
    """The length of a train's work is known when it joins the queue. So it is booked at once on the server that
    comes free first, and one timeout covers both its wait and its work."""

    __slots__ = ("_env", "_free_at", "_hours", "_instead", "_number", "_waits", "_works", "step")

    def __init__(self, env: Environment, records: Records, step: Step, number: int, hours: OpenHours) -> None:
        self._env, self._works, self._waits = env, records.works, records.waits
        self.step, self._number = step, number
        self._hours = hours if hours.closures else None
        self._free_at = None if step.servers is None else [-NEVER] * step.servers or [NEVER]
        self._instead: Callable[[Run, Work], Iterable[Event]] | None = None  # a subclass's way of making the visit

    def serve(self, run: Run, pace: float = 1.0, work: Work | None = None) -> Iterable[Event]:
        """Join the queue, unless `work` has already. The events lead up to the end of the work."""
        if work is None:
            step, wagons = self.step, run.wagons + run.attached
            minutes = (step.minutes_per_train + wagons * step.minutes_per_wagon) * pace + GRID - GRID
            recovery = (step.recovery_minutes + wagons * step.recovery_minutes_per_wagon) * pace + GRID - GRID
            work = Work(run.id, step.yard, step.stage, self._number, minutes, recovery)
            self._works.append(work)
            if self._instead:
                return self._instead(run, work)
        env, free_at, hours = self._env, self._free_at, self._hours
        start = now = env.now
        if free_at and free_at[0] > now:
            start = free_at[0]
            self._waits.append(Wait(run.id, work.yard, work.stage, SERVER, now, start))
            if start == NEVER:
                return (Event(env),)
        if hours is None:
            end = start + work.minutes
            work.freed = end + work.recovery_minutes
        else:
            ready, start = start, hours.next_open(start) if work.minutes or not self._number else start
            end = hours.finish(start, work.minutes)
            if end - ready > work.minutes:
                self._waits += [
                    Wait(run.id, work.yard, work.stage, CLOSURE, *s) for s in hours.closed_spans(ready, end)
                ]
            work.freed = hours.finish(end, work.recovery_minutes)
        work.start, work.end = start, end
        if free_at:
            heapreplace(free_at, work.freed)
        return (Timeout(env, end - now),)


class HeldServers(Servers):
    """A train waits for a server, then there for room for all its transit wagons, and keeps it until it recovers."""

    __slots__ = ("_bowl", "_places", "_waved_through")

    def __init__(
        self,
        env: Environment,
        records: Records,
        step: Step,
        number: int,
        hours: OpenHours,
        bowl: Pool | None = None,
        waved_through: Collection[tuple[str, int]] = (),
    ) -> None:
        super().__init__(env, records, step, number, hours)
        self._places = Pool(env, records, step.yard, SERVER, step.servers)
        self._bowl, self._waved_through = bowl, waved_through
        self._free_at, self._instead = None, self._visit

    def _visit(self, run: Run, work: Work) -> Activity:
        if turn := self._places.take(run, work.stage):
            yield turn
        if self._bowl and self._waved_through and (run.train, run.day) in self._waved_through:
            self._bowl.overfill(run.transit_wagons)
        elif self._bowl and run.transit_wagons and (turn := self._bowl.take(run, work.stage, run.transit_wagons)):
            yield turn
        run.room_taken = self._env.now
        yield from self.serve(run, work=work)
        Timeout(self._env, work.freed - work.end).callbacks.append(self._recovered)

    def _recovered(self, _event: Event) -> None:
        self._places.give_back()

"""The dispatcher, who hands out crews and engines and decides which waiting work starts next.

It decides after all else that happens in the same minute, so that no choice depends on the order of events.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from simpy import Environment, Event
from simpy.events import NORMAL, URGENT, EventPriority

from scenarios.model import Site
from sim.replay.records import Allocation, Records
from sim.replay.teams import DutyTeams, Needs, UnitOutage

_LAST = EventPriority(NORMAL + 1)


class WorkQueue(Protocol):
    """A queue of work that has not started. `teams` has a bit set for each team that could serve it."""

    teams: int

    def waiting_since(self) -> float:
        """Return when the first in the queue began to wait."""

    def start_next(self) -> bool:
        """Start one piece of work if one can be started, and say whether it was."""


class Preemptible(Protocol):
    """Work that has started and can be paused. `allocation` holds the units that it has or last had."""

    allocation: Allocation

    def finish_if_done(self) -> None:
        """End the work now if only rounding is left of it."""

    def pause(self) -> None:
        """Stop the work, and let its units go."""

    def resume(self) -> bool:
        """Go on with the work if it can have units, and say whether it could."""


class _PriorityTimeout(Event):
    """A timeout with a priority among the events of its minute."""

    def __init__(self, env: Environment, delay: float, priority: EventPriority, then: Callable[[Event], None]) -> None:
        super().__init__(env)
        self._ok = True
        self._value = None
        self.callbacks.append(then)
        env.schedule(self, priority, delay)


class Dispatcher:
    """Keeps count of each team's free units, and gives them to the work that has waited longest."""

    def __init__(
        self, env: Environment, records: Records, roster: DutyTeams, outages: Sequence[UnitOutage] = ()
    ) -> None:
        self.roster = roster
        self._changes = roster.changes_with(outages)
        self.free_units = [0] * len(roster.teams)  # below 0 while trips keep units beyond their shift
        self.queues: dict[WorkQueue, None] = {}  # those that are not empty
        self.under_way: dict[Preemptible, None] = {}  # all work, paused or not, in order of starting
        self.paused: set[Preemptible] = set()
        self._env = env
        self._allocations = records.allocations
        self._decision_pending = False
        self._shift_changed = False
        self._next_change = 0
        self._change_shifts()

    def is_unopposed(self, queue: WorkQueue) -> bool:
        """Whether no other work wants a queue's server or its teams, so that new work need not wait for a decision."""
        if self.paused or self._shift_changed:
            return False
        for other in self.queues:  # noqa: SIM110 (a generator is slower, and this is asked twice a visit)
            if other is queue or other.teams & queue.teams:
                return False
        return True

    def pick(self, needs: Needs) -> list[int] | None:
        """Choose a team with a free unit for each kind that is needed. Return None if some kind has none."""
        free_units = self.free_units
        teams = []
        for candidates in needs:
            for team in candidates:
                if free_units[team] > 0:
                    teams.append(team)
                    break
            else:
                return None
        return teams

    def lacking(self, needs: Needs) -> tuple[str, ...]:
        """Name the resources of the first kind that is needed and has no free unit."""
        candidates = next(candidates for candidates in needs if self.pick([candidates]) is None)
        return self.roster.names_of(candidates)

    def allocate(self, run: int, site: Site, teams: list[int], now: float) -> Allocation:
        """Give a run one unit of each of these teams."""
        allocation = Allocation(run, site, teams, now)
        if teams:
            self._allocations.append(allocation)
            for team in teams:
                self.free_units[team] -= 1
        return allocation

    def release(self, allocation: Allocation, now: float, queue: WorkQueue) -> None:
        """Take back the units that work from this queue had."""
        allocation.end = now
        for team in allocation.teams:
            self.free_units[team] += 1
        if (self.queues or self.paused) and not self.is_unopposed(queue):
            self.request_decision()

    def request_decision(self, _event: Event | None = None) -> None:
        """Have the dispatcher decide again at the end of this minute, because something has changed."""
        if not self._decision_pending:
            self._decision_pending = True
            _PriorityTimeout(self._env, 0, _LAST, self._decide)

    def _change_shifts(self, _event: Event | None = None) -> None:
        """Apply the changes of shift that are due, and set an alarm for the next."""
        changes = self._changes
        now = self._env.now
        while self._next_change < len(changes) and changes[self._next_change].minute <= now:
            for team, units in changes[self._next_change].units.items():
                self.free_units[team] += units
            self._next_change += 1
            self._shift_changed = True
            self.request_decision()
        if self._next_change < len(changes):
            _PriorityTimeout(self._env, changes[self._next_change].minute - now, URGENT, self._change_shifts)

    def _decide(self, _event: Event) -> None:
        """Hand over or pause work whose shift has ended, resume paused work, and only then start new work."""
        if self._shift_changed and min(self.free_units) < 0:
            self._pause_unstaffed_work()
        if self.paused:
            self._resume_paused_work()
        self._decision_pending = False
        self._shift_changed = False
        self._start_waiting_work()

    def _pause_unstaffed_work(self) -> None:
        """Pause work, the newest first, until no team has more units at work than on duty.

        Work that ends with its shift is finished, and not paused.
        """
        for task in list(self.under_way):
            task.finish_if_done()
        for task in reversed(self.under_way):
            if task not in self.paused and any(self.free_units[team] < 0 for team in task.allocation.teams):
                task.pause()

    def _resume_paused_work(self) -> None:
        still_paused = set()
        for task in self.under_way:
            if task in self.paused and not task.resume():
                still_paused.add(task)
        self.paused = still_paused

    def _start_waiting_work(self) -> None:
        """Start work from the queue that has waited longest, until no queue can start any."""
        hopeful = list(self.queues)
        while hopeful:
            first = hopeful[0]
            if len(hopeful) > 1:
                first = min(hopeful, key=lambda queue: queue.waiting_since())
            started = first.start_next()
            if not started or first not in self.queues:
                hopeful.remove(first)

"""The dispatcher, who hands out crews and engines and decides which waiting work starts next.

It decides after all else that happens in the same minute, so that no choice depends on the order of events.
"""

from collections.abc import Callable
from typing import Protocol

from simpy import Environment, Event
from simpy.events import NORMAL, URGENT, EventPriority

from scenarios.model import Site
from sim.replay.records import Records, Stint
from sim.replay.rota import Needs, Rota

_LAST = EventPriority(NORMAL + 1)


class Claim(Protocol):
    """A queue of work that has not started. `teams` has a bit set for each team that could serve it."""

    teams: int

    def since(self) -> float:
        """When the first in it began to wait."""

    def start(self) -> bool:
        """Start one piece of work, if one can be."""


class Task(Protocol):
    """Work that has started, with the units that it has or last had."""

    stint: Stint

    def pause(self) -> None: ...

    def resume(self) -> bool: ...


class _Moment(Event):
    """Like a timeout, with a priority among the events of its minute."""

    def __init__(self, env: Environment, delay: float, priority: EventPriority, then: Callable[[Event], None]) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        self.callbacks.append(then)
        env.schedule(self, priority, delay)


class Dispatcher:
    """`claims` are the queues that are not empty, and `under_way` is all work, paused or not, in order of starting."""

    def __init__(self, env: Environment, records: Records, rota: Rota) -> None:
        self._env, self._stints, self.rota = env, records.stints, rota
        self.free = [0] * len(rota.teams)  # below 0 while trips keep units beyond their shift
        self.claims: dict[Claim, None] = {}
        self.under_way: dict[Task, None] = {}
        self.paused: set[Task] = set()
        self._asked, self._shifted, self._next_change = False, False, 0
        self._change_shifts()

    def is_unopposed(self, claim: Claim) -> bool:
        """Whether no other work wants its server or its teams, so that new work need not wait for a decision."""
        if self.paused or self._shifted:
            return False
        for other in self.claims:  # noqa: SIM110 (a generator is slower, and this is asked twice a visit)
            if other is claim or other.teams & claim.teams:
                return False
        return True

    def pick(self, needs: Needs) -> list[int] | None:
        """A team of each kind that has a unit free, or None."""
        free, teams = self.free, []
        for kind in needs:
            for team in kind:
                if free[team] > 0:
                    teams.append(team)
                    break
            else:
                return None
        return teams

    def lacking(self, needs: Needs) -> str:
        return next(self.rota.name_of[kind] for kind in needs if self.pick([kind]) is None)

    def hire(self, run: int, site: Site, teams: list[int], now: float) -> Stint:
        stint = Stint(run, site, teams, now)
        if teams:
            self._stints.append(stint)
            for team in teams:
                self.free[team] -= 1
        return stint

    def dismiss(self, stint: Stint, now: float, claim: Claim) -> None:
        stint.end = now
        for team in stint.teams:
            self.free[team] += 1
        if (self.claims or self.paused) and not self.is_unopposed(claim):
            self.ask()

    def ask(self, _event: Event | None = None) -> None:
        """Something has changed: decide again, at the end of this minute."""
        if not self._asked:
            self._asked = True
            _Moment(self._env, 0, _LAST, self._decide)

    def _change_shifts(self, _event: Event | None = None) -> None:
        changes, now = self.rota.changes, self._env.now
        while self._next_change < len(changes) and changes[self._next_change][0] <= now:
            for team, change in changes[self._next_change][1]:
                self.free[team] += change
            self._next_change, self._shifted = self._next_change + 1, True
            self.ask()
        if self._next_change < len(changes):
            _Moment(self._env, changes[self._next_change][0] - now, URGENT, self._change_shifts)

    def _decide(self, _event: Event) -> None:
        """Work whose shift has ended is handed over or paused. Paused work goes on ahead of new work."""
        free = self.free
        if self._shifted and min(free) < 0:
            for task in reversed(self.under_way):
                if task not in self.paused and any(free[team] < 0 for team in task.stint.teams):
                    task.pause()
        if self.paused:
            self.paused = {task for task in self.under_way if task in self.paused and not task.resume()}
        self._asked = self._shifted = False
        hopeful = list(self.claims)
        while hopeful:
            first = min(hopeful, key=lambda claim: claim.since()) if hopeful[1:] else hopeful[0]
            if not (first.start() and first in self.claims):
                hopeful.remove(first)

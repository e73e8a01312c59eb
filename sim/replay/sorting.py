"""A bowl with a limited number of tracks, and the mixed track for the wagons that find none."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from simpy import Environment

from scenarios.hours import on_grid
from sim.replay.calls import Calls
from sim.replay.duties import work_minutes
from sim.replay.layout import Layout
from sim.replay.records import MIXED, NEVER, Group, Records, Run
from sim.replay.resources import Activity, Process, Signal
from sim.replay.yard import Yard

# Takes groups that now stand on their own track in a yard, with the minutes that they have been in its bowl.
Collect = Callable[[str, list[Group], float], None]


TrackKey = str | tuple[str]  # a block, or another yard
_ENDLESS = 10**9


def track_key(group: Group, yard: str) -> TrackKey:
    """Wagons share a track if they are of one block, or bound for one other yard."""
    return (group.yard,) if group.yard and group.yard != yard else group.block


def tracks_for(wagons: int, length: int | None) -> int:
    return -(-wagons // (length or _ENDLESS))


class Mixed(NamedTuple):
    group: Group
    since: float


class Sorting:
    """Wagons that can wait no longer are sorted out whether or not a track is free, so nothing ever deadlocks.

    They count as having one from then on, and no other block gets a track until the bowl is within its limit again.
    """

    def __init__(
        self, env: Environment, records: Records, layout: Layout, yard: Yard, calls: Calls, collect: Collect
    ) -> None:
        self._env, self._records, self._layout, self._yard = env, records, layout, yard
        self._calls, self._collect, self._name = calls, collect, yard.name
        given = layout.scenario.yard[yard.name]
        self._free, self._length = given.bowl_tracks or 0, given.track_wagons or _ENDLESS
        self._standing = defaultdict[TrackKey, int](int)
        self._mixed: list[Mixed] = []
        self._needed_by, self._mixed_wagons = NEVER, 0
        self._news = Signal(env)
        Process(self._tend())

    def stand(self, groups: Iterable[Group], sign: int = 1) -> None:
        standing, length, name, free = self._standing, self._length, self._name, self._free
        for group in groups:
            before = standing[key := group.block if group.yard == name else track_key(group, name)]
            standing[key] = after = before + sign * group.wagons
            free += -after // length - -before // length
        self._free = free

    def pull_out(self, groups: Iterable[Group]) -> None:
        self.stand(groups, -1)
        if self._mixed and self._free > 0:
            self._news.wake()

    def roll_in(self, groups: list[Group]) -> None:
        self.stand(groups)
        if self._free < 0:
            self.stand(groups, -1)
            placed, left = self._share_out([Mixed(group, self._env.now) for group in groups])
            groups = [mixed.group for mixed in placed]
            self._mix(left)
        self._collect(self._name, groups, 0.0)

    def _share_out(self, waiting: list[Mixed]) -> tuple[list[Mixed], list[Mixed]]:
        """Those that get a track, and those that do not. The block whose train leaves first goes first."""
        placed: list[Mixed] = []
        left: list[Mixed] = []
        for mixed in sorted(waiting, key=lambda mixed: (self._calls.outlook(mixed.group).leaves, mixed.group.block)):
            group, free = mixed.group, max(0, self._free)
            standing = self._standing[track_key(group, self._name)]
            room = -standing % self._length + free * self._length
            if 0 < room < group.wagons:
                left.append(Mixed(self._calls.divide(group, room), mixed.since))
            if room:
                self.stand([group])
            (placed if room else left).append(mixed)
        return placed, left

    def _mix(self, left: list[Mixed]) -> None:
        self._mixed += left
        for mixed in left:
            mixed.group.mixed_until = NEVER
            self._mixed_wagons += mixed.group.wagons
            self._needed_by = min(self._needed_by, self._needed(mixed))
        if left:
            self._news.wake()

    def _needed(self, mixed: Mixed) -> float:
        """By when it must be sorted out: its train's call, or when its trip to another yard falls due."""
        if mixed.group.yard not in (None, self._name):
            return mixed.since + on_grid(self._layout.scenario.settings.transfer_wait_minutes)
        return self._calls.outlook(mixed.group).call

    def _latest_start(self, needed_by: float, wagons: int) -> float:
        if needed_by == NEVER:
            return NEVER
        minutes = work_minutes(self._layout.scenario, self._name, "breakup", wagons)
        return self._layout.worked_hours[self._name, "breakup"].latest_start(needed_by, minutes)

    def _tend(self) -> Activity:
        while True:
            latest = self._latest_start(self._needed_by, self._mixed_wagons)
            if self._mixed and (self._free > 0 or latest <= self._env.now):
                yield from self._hump_again()
            else:
                yield self._news.sleep(latest)

    def _hump_again(self) -> Activity:
        """All of the mixed track, as one cut. Free tracks are promised as it starts, and the rest go back."""
        env, runs, wagons = self._env, self._records.runs, self._mixed_wagons
        day = runs[min(mixed.group.inbound for mixed in self._mixed)].day
        needed_by = self._needed_by
        placed, left = self._share_out(self._mixed)
        self._mixed, self._needed_by, self._mixed_wagons = [], NEVER, 0
        run = Run(len(runs), self._name, MIXED, day, self._name, wagons, wagons, needed_by, env.now)
        runs.append(run)
        for servers in self._yard.breakup:
            yield from servers.serve(run)
        run.done = now = env.now
        later, left = self._share_out(left)
        back = []
        for mixed in left:
            if self._latest_start(self._needed(mixed), wagons) <= now:
                self.stand([mixed.group])
                later.append(mixed)
            else:
                back.append(mixed)
        for mixed in (*placed, *later, *back):
            mixed.group.rehumps += 1
        self._mix(back)
        for group, since in (*placed, *later):
            group.mixed_until = now
            group.mixed_minutes += max(0.0, min(now, self._calls.called_at(group)) - since)
            self._collect(self._name, [group], now - since)

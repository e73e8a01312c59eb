"""A bowl with a limited number of tracks, and the mixed track for the wagons that find none."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from simpy import Environment

from scenarios.hours import on_grid
from sim.replay.calls import Calls
from sim.replay.itineraries import work_minutes
from sim.replay.records import MIXED, NEVER, Group, Records, Run
from sim.replay.resources import Activity, Process, Signal
from sim.replay.schedule import Schedule
from sim.replay.yard import YardResources

# Is given groups that now stand on their own track in a yard, with the minutes that they have been in its bowl.
Collect = Callable[[str, list[Group], float], None]
# What the wagons on one track have in common: a block, or another yard in a tuple of its own.
TrackKey = str | tuple[str]
_ENDLESS = 10**9  # wagons on a track with no stated length


def track_key(group: Group, yard: str) -> TrackKey:
    """Return what a group is sorted by at a yard: the other yard that it is bound for, or else its block."""
    if group.yard and group.yard != yard:
        return (group.yard,)
    return group.block


def tracks_for(wagons: int, length: int | None) -> int:
    """Return how many tracks of this length some wagons take."""
    return -(-wagons // (length or _ENDLESS))


class _Unsorted(NamedTuple):
    """A group that has no track of its own yet, and has been in the bowl `since` this minute."""

    group: Group
    since: float


class BowlTracks:
    """The tracks of one bowl. Wagons that can wait no longer are sorted out with or without one, so none deadlocks.

    They count as having one from then on, and no other block gets a track until the bowl is within its limit again.
    """

    def __init__(
        self,
        env: Environment,
        records: Records,
        schedule: Schedule,
        yard: YardResources,
        calls: Calls,
        collect: Collect,
    ) -> None:
        given = schedule.scenario.yard[yard.name]
        self._env = env
        self._records = records
        self._schedule = schedule
        self._yard = yard
        self._name = yard.name
        self._calls = calls
        self._collect = collect
        self._free_tracks = given.bowl_tracks or 0
        self._length = given.track_wagons or _ENDLESS
        self._standing = defaultdict[TrackKey, int](int)
        self._mixed: list[_Unsorted] = []
        self._mixed_wagons = 0
        self._needed_by = NEVER  # when the first of the mixed track's groups must be sorted out
        self._wakeup = Signal(env)
        Process(self._tend_mixed_track())

    def place(self, groups: Iterable[Group]) -> None:
        """Put groups on tracks of their own, whether or not any is free."""
        self._count(groups, 1)

    def pull_out(self, groups: Iterable[Group]) -> None:
        """Take groups off their tracks, for a train or a trip."""
        self._count(groups, -1)
        if self._mixed and self._free_tracks > 0:
            self._wakeup.wake()

    def roll_in(self, groups: list[Group]) -> None:
        """Sort the groups of a run that has been humped. Those that find no track go to the mixed one."""
        self.place(groups)
        if self._free_tracks < 0:
            self._count(groups, -1)
            placed, left_over = self._share_out([_Unsorted(group, self._env.now) for group in groups])
            groups = [unsorted.group for unsorted in placed]
            self._mix(left_over)
        self._collect(self._name, groups, 0.0)

    def _count(self, groups: Iterable[Group], sign: int) -> None:
        """Add groups to the wagons that stand on tracks, or with a `sign` of -1 take them off."""
        length = self._length
        for group in groups:
            key = group.block if group.yard == self._name else track_key(group, self._name)
            before = self._standing[key]
            after = before + sign * group.wagons
            self._standing[key] = after
            self._free_tracks += -after // length - -before // length

    def _share_out(self, waiting: list[_Unsorted]) -> tuple[list[_Unsorted], list[_Unsorted]]:
        """Place what groups there is room for, first the block whose train leaves first. Return those, and the rest."""

        def priority(unsorted: _Unsorted) -> tuple[float, str]:
            return self._calls.expected_times(unsorted.group).leaves, unsorted.group.block

        placed = []
        left_over = []
        for unsorted in sorted(waiting, key=priority):
            group = unsorted.group
            room_on_own_track = -self._standing[track_key(group, self._name)] % self._length
            room = room_on_own_track + max(0, self._free_tracks) * self._length
            if not room:
                left_over.append(unsorted)
                continue
            if room < group.wagons:
                left_over.append(_Unsorted(self._calls.divide(group, room), unsorted.since))
            self.place([group])
            placed.append(unsorted)
        return placed, left_over

    def _mix(self, left_over: list[_Unsorted]) -> None:
        self._mixed += left_over
        for unsorted in left_over:
            unsorted.group.mixed_until = NEVER
            self._mixed_wagons += unsorted.group.wagons
            self._needed_by = min(self._needed_by, self._needed(unsorted))
        if left_over:
            self._wakeup.wake()

    def _needed(self, unsorted: _Unsorted) -> float:
        """Return by when a group must be sorted out: its train's call, or when its trip to another yard falls due."""
        if unsorted.group.yard not in (None, self._name):
            return unsorted.since + on_grid(self._schedule.scenario.settings.transfer_wait_minutes)
        return self._calls.expected_times(unsorted.group).call

    def _latest_start(self, needed_by: float, wagons: int) -> float:
        """Return the last minute at which a cut can go to the hump and be over it in time."""
        if needed_by == NEVER:
            return NEVER
        minutes = work_minutes(self._schedule.scenario, self._name, "breakup", wagons)
        return self._schedule.worked_hours[self._name, "breakup"].latest_start(needed_by, minutes)

    def _tend_mixed_track(self) -> Activity:
        while True:
            latest = self._latest_start(self._needed_by, self._mixed_wagons)
            if self._mixed and (self._free_tracks > 0 or latest <= self._env.now):
                yield from self._hump_again()
            else:
                yield self._wakeup.sleep(latest)

    def _hump_again(self) -> Activity:
        """Hump all of the mixed track as one cut. Free tracks are promised as it starts, and the rest go back."""
        runs = self._records.runs
        wagons = self._mixed_wagons
        oldest = runs[min(unsorted.group.inbound for unsorted in self._mixed)]
        cut = Run(
            id=len(runs),
            train=self._name,
            kind=MIXED,
            day=oldest.day,
            yard=self._name,
            wagons=wagons,
            transit_wagons=wagons,
            planned=self._needed_by,
            appeared=self._env.now,
        )
        runs.append(cut)
        placed, left_over = self._share_out(self._mixed)
        self._mixed = []
        self._mixed_wagons = 0
        self._needed_by = NEVER
        for servers in self._yard.breakup:
            yield from servers.serve(cut)
        now = self._env.now
        cut.done = now

        placed_since, left_over = self._share_out(left_over)
        placed += placed_since
        going_back = []
        for unsorted in left_over:
            if self._latest_start(self._needed(unsorted), wagons) <= now:
                self.place([unsorted.group])
                placed.append(unsorted)
            else:
                going_back.append(unsorted)
        for unsorted in (*placed, *going_back):
            unsorted.group.rehumps += 1
        self._mix(going_back)
        for group, since in placed:
            group.mixed_until = now
            group.mixed_minutes += max(0.0, min(now, self._calls.called_at(group)) - since)
            self._collect(self._name, [group], now - since)

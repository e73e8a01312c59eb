"""Calling outbound trains: the wagons that collect for each, when it is called, and what it takes."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from simpy import Environment

from scenarios.hours import on_grid
from scenarios.model import DAY
from sim.replay.duties import Duty
from sim.replay.layout import Layout
from sim.replay.records import NEVER, Group, Records, Run
from sim.replay.resources import Activity, Signal

# A cut-off is heard this much late, so that wagons humped at that very minute still make the train.
GRACE_MINUTES = 2**-27


@dataclass(slots=True)
class Gathering:
    """The booked wagons of one outbound train on one day, as they collect in the bowl."""

    duty: Duty
    repeat: int
    awaited: int
    groups: list[Group]
    news: Signal | None = None  # wakes a timed train that waits for its call
    started: bool = False
    called: bool = False
    called_at: float = NEVER


class Outlook(NamedTuple):
    """When the train that some wagons can hope for is to be called, and to leave."""

    call: float
    leaves: float


class Calls:
    """`start` begins a train's process before the dispatcher would: when its wagons are there, or it has grown."""

    def __init__(
        self, env: Environment, records: Records, layout: Layout, followed: range, start: Callable[[Gathering], object]
    ) -> None:
        self._followed = followed
        self._env, self._records, self._layout, self._start = env, records, layout, start
        self._gatherings: dict[tuple[str, int], Gathering] = {}
        self._missed: dict[tuple[str, str], list[Group]] = defaultdict(list)  # by yard and block

    def gathering(self, train: str, day: int) -> Gathering:
        gathering = self._gatherings.get((train, day))
        if gathering is None:
            duty = self._layout.leavers[train]
            repeat = day - duty.day
            awaited = bisect_right(duty.awaits, repeat * DAY - self._layout.origin)  # none come from before the start
            gathering = self._gatherings[train, day] = Gathering(duty, repeat, awaited, [])
            if self._layout.absent:
                gathering.called = (train, day) in self._layout.absent
        return gathering

    def has_left_without(self, group: Group) -> bool:
        gathering = self._gatherings.get((group.booked_train or "", group.booked_day))
        return gathering is not None and gathering.called

    def called_at(self, group: Group) -> float:
        return self.gathering(group.booked_train, group.booked_day).called_at if group.booked_train else NEVER

    def outlook(self, group: Group) -> Outlook:
        """Of its booked train, or else of the block's next. One with no time goes when its last wagons are due in."""
        gathering = self.gathering(group.booked_train, group.booked_day) if group.booked_train else None
        if gathering and gathering.called:
            gathering = next((g for g in self._coming(group.yard or "", group.block) if not g.called), None)
        if gathering is None:
            return Outlook(NEVER, NEVER)
        duty, midnight = gathering.duty, gathering.repeat * DAY
        if not duty.timed:
            return Outlook(midnight - duty.awaits[0], midnight - duty.awaits[0])
        return Outlook(midnight + self._layout.timing(duty, duty.wagons).call, midnight + duty.minute)

    def divide(self, group: Group, wagons: int) -> Group:
        """Cut a group that is on its way down to this many wagons, and return the rest. Its train awaits both."""
        if group.booked_train:
            self.gathering(group.booked_train, group.booked_day).awaited += 1
        return self._split(group, wagons)

    def receive(self, groups: list[Group]) -> None:
        """Groups that have rolled into the bowl of their booked trains. No train is called until all are in."""
        reached, late, known = [], [], self._gatherings
        for group in groups:
            key = group.booked_train or "", group.booked_day
            gathering = known[key] if key in known else self.gathering(*key)
            if gathering.called:
                self._miss(group)
                late.append(group)
            else:
                gathering.groups.append(group)
                reached.append(gathering)
        for gathering in reached:
            if gathering.awaited > 1 and not self._missed:  # nobody needs telling
                gathering.awaited -= 1
            else:
                self.count_off(gathering)
        for group in late:
            self._warn_next_train(group.yard or "", group.block)

    def count_off(self, gathering: Gathering) -> None:
        """One more booked group is in the bowl, or will never come."""
        gathering.awaited -= 1
        if gathering.news:
            if not gathering.awaited or self._missed:
                gathering.news.wake()
        elif not gathering.awaited and not gathering.duty.timed and gathering.repeat in self._layout.repeats:
            self._start(gathering)

    def await_call(self, gathering: Gathering) -> Activity:
        while (minute := self._call_minute(gathering)) > self._env.now:
            gathering.news = gathering.news or Signal(self._env)
            yield gathering.news.sleep(minute)

    def _call_minute(self, gathering: Gathering) -> float:
        """When to call a timed train, as things stand. It allows for the missed wagons that it would take."""
        layout, duty, midnight = self._layout, gathering.duty, gathering.repeat * DAY
        settings, wagons = layout.scenario.settings, duty.wagons
        if extra := self._missed and sum(g.wagons for b in duty.blocks for g in self._missed.get((duty.yard, b), ())):
            present = duty.own_wagons + sum(group.wagons for group in gathering.groups)
            wagons = max(wagons, int(min(present + extra, duty.max_wagons)))
        call, cut_off, makeup_minutes = layout.timing(duty, wagons)
        if gathering.awaited:
            return midnight + cut_off + on_grid(settings.max_hold_minutes) + GRACE_MINUTES
        minute = max(self._env.now, midnight + call)
        if layout.is_open_for(duty, minute, makeup_minutes):
            return minute
        # Too late to be ready before a closure: its wagons wait in the bowl, and not on a track.
        return midnight + cut_off - on_grid(settings.call_margin_minutes)

    def load(self, gathering: Gathering, run: Run, cancelled: bool = False) -> int:
        """Add the booked wagons, then those that missed a train, as far as there is room.

        Returns how many of them came on the days that are followed.
        """
        duty, gathering.called = gathering.duty, True
        offered, gathering.called_at, most = gathering.groups, run.appeared, 0 if cancelled else duty.max_wagons
        if self._missed:
            earlier = [group for block in duty.blocks for group in self._missed.pop((duty.yard, block), ())]
            offered = offered + sorted(earlier, key=lambda group: group.inbound)
        followed, runs = 0, self._records.runs
        for group in offered:
            room = most - run.wagons
            if group.wagons > room:
                self._miss(self._split(group, int(room)) if room > 0 else group)
            if room > 0:
                group.outbound = run.id
                run.wagons += group.wagons
                followed += group.wagons * (runs[group.inbound].day in self._followed)
        run.transit_wagons, gathering.groups = 0 if cancelled else run.wagons - duty.own_wagons, offered
        if self._missed:
            self._pass_on(duty)
        return followed

    def _pass_on(self, duty: Duty) -> None:
        """What a full train left behind is for the next."""
        for block in duty.blocks:
            if (duty.yard, block) in self._missed:
                self._warn_next_train(duty.yard, block)

    def _miss(self, group: Group) -> None:
        group.missed = True
        self._missed[group.yard or "", group.block].append(group)

    def _split(self, group: Group, wagons: int) -> Group:
        """Cut a group down to this many wagons, and return the rest."""
        rest = replace(group, wagons=group.wagons - wagons)
        group.wagons = wagons
        self._records.groups.append(rest)
        return rest

    def _warn_next_train(self, yard: str, block: str) -> None:
        gathering = next((found for found in self._coming(yard, block) if not found.called), None)
        if gathering and gathering.news:
            gathering.news.wake()
        elif gathering and not gathering.started:
            self._start(gathering)

    def _coming(self, yard: str, block: str) -> Iterator[Gathering]:
        """The timed trains that are yet to leave with this block, soonest first."""
        layout, now = self._layout, self._env.now
        takers = layout.takers.get((yard, block), [])
        first = 0 if layout.scenario.dated else max(0, int(now // DAY - layout.repeats[0]) // layout.repeats.step)
        for repeat in layout.repeats[first:] if takers else ():
            for i in range(bisect_left(takers, (max(now, layout.origin) - repeat * DAY, "", 0)), len(takers)):
                _, train, day = takers[i]
                yield self.gathering(train, day + repeat)

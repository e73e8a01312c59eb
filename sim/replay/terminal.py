"""The trains' processes, and the dispatcher that starts them."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np
from simpy import Environment, Timeout

from scenarios.model import DAY, TRANSFER
from sim.replay.layout import Duty, Layout, Pace, Variation
from sim.replay.records import NEVER, TRANSFER_SERVICE, TRIP, Group, Records, Run, Wait
from sim.replay.resources import Activity, Process, Signal
from sim.replay.transfers import Pair, TransferService
from sim.replay.yard import Yard

# A cut-off is heard this much late, so that wagons humped at that very minute still make the train.
_GRACE_MINUTES = 1e-8
_USUAL_PACE = Pace()


def replay(layout: Layout, variation: Variation | None = None) -> Records:
    return Terminal(layout, variation or Variation()).run()


@dataclass(slots=True)
class Gathering:
    """The booked wagons of one outbound train on one day, as they collect in the bowl."""

    duty: Duty
    repeat: int
    awaited: int
    groups: list[Group]
    complete: Signal | None = None
    called: bool = False


class Terminal:
    def __init__(self, layout: Layout, variation: Variation) -> None:
        scenario = self.scenario = layout.scenario
        self.layout, self.variation, self.records = layout, variation, Records()
        self.first = layout.repeats[0]  # the repeat in row 0 of every array
        starts = layout.start_minutes
        self.starts = starts if variation.delay_minutes is None else starts + variation.delay_minutes
        env = self.env = Environment(min(0.0, float(self.starts.min())))
        hours = {**scenario.hours, **variation.hours}
        self.yards = {name: Yard(env, self.records, scenario, name, hours) for name in scenario.yard}
        self.transfers = TransferService(env, scenario.settings, scenario.link_km, self.send_trip)
        self.gatherings: dict[tuple[str, int], Gathering] = {}
        self.unfinished = len(layout.duties)  # counted trains and groups that have not yet left
        self.all_finished = Signal(env)

    def run(self) -> Records:
        self.env.run(until=self.env.process(self.dispatch()))
        records = self.records
        records.end = self.env.now
        records.bowl_stock = {name: yard.bowl.in_use for name, yard in self.yards.items()}
        humps = {name: len(yard.breakup) - 1 for name, yard in self.yards.items()}
        for work in records.works:  # in a bowl with no limit, nobody asked for room: it is taken as humping starts
            if work.stage == "breakup" and work.step == humps[work.yard]:
                run = records.runs[work.run]
                run.room_taken = min(run.room_taken, work.start)
        for group in records.groups:  # those still on their way may have missed their train already
            if group.outbound < 0 and group.booked_train and not group.missed:
                gathering = self.gatherings.get((group.booked_train, group.booked_day))
                group.missed = gathering is not None and gathering.called
        return records

    def dispatch(self) -> Activity:
        """Start each train at its time, until the planning day is over and its wagons have left."""
        env, layout = self.env, self.layout
        duties = {duty.number: duty for duty in layout.duties.values()}
        begin = {"inbound": self.inbound, "outbound": self.outbound, "through": self.through}
        starts = self.starts.ravel()
        order = np.argsort(starts, kind="stable")[: np.count_nonzero(starts < layout.horizon)]
        width, first, period_end = self.starts.shape[1], self.first, self.scenario.days * DAY
        for index, start in zip(order.tolist(), starts[order].tolist(), strict=True):
            if start > (now := env.now):
                yield Timeout(env, start - now)
            if not self.unfinished and start >= period_end and not self.is_blocked():
                return
            duty = duties[index % width]
            Process(begin[duty.kind](duty, first + index // width))
        while env.now < layout.horizon - _GRACE_MINUTES and (self.unfinished or self.is_blocked()):
            yield self.all_finished.sleep(layout.horizon)
        yield Timeout(env, max(0.0, period_end - env.now))

    def is_blocked(self) -> bool:
        return any(yard.bowl.queue for yard in self.yards.values())

    def inbound(self, duty: Duty, repeat: int) -> Activity:
        env, yard = self.env, self.yards[duty.yard]
        run = self.arrive(duty, repeat)
        groups = self.unload(duty, run, repeat)
        if run.wagons:
            pace = self.pace(duty, repeat)
            if turn := yard.receiving_tracks.take(run, "arrival"):
                yield turn
            run.entered = env.now
            for servers in yard.arrival:
                yield from servers.serve(run, pace.arrival)
            run.inspected = env.now
            for servers in yard.breakup:
                yield from servers.serve(run, pace.breakup)
            self.roll_into_bowl(run, groups)
        self.finish(run)

    def trip(self, run: Run, groups: list[Group], km: float) -> Activity:
        env, yard = self.env, self.yards[run.yard]
        yield Timeout(env, 60 * km / self.scenario.settings.transfer_speed_kmh)
        run.appeared = env.now
        if turn := yard.receiving_tracks.take(run, "breakup"):
            yield turn
        run.entered = env.now
        oldest = self.layout.duties[self.records.runs[groups[0].inbound].train]
        for servers in yard.breakup:
            yield from servers.serve(run, self.pace(oldest, run.day - oldest.day).rebreakup)
        self.roll_into_bowl(run, groups)

    def outbound(self, duty: Duty, repeat: int, gathering: Gathering | None = None) -> Activity:
        env, yard = self.env, self.yards[duty.yard]
        gathering = gathering or self.gathering(duty, duty.day + repeat)
        if gathering.awaited:
            settings = self.scenario.settings
            gathering.complete = Signal(env)
            patience = settings.call_margin_minutes + settings.max_hold_minutes
            yield gathering.complete.sleep(env.now + patience + _GRACE_MINUTES)
        run, counted_groups = self.call(gathering)
        if run.wagons:
            pace = self.pace(duty, repeat)
            for servers in yard.before_pull_out:
                yield from servers.serve(run, pace.makeup)
            if turn := yard.departure_tracks.take(run, "makeup"):
                yield turn
            run.entered = env.now
            yield from yard.pull_out.serve(run, pace.makeup)
            run.made_up = env.now
            yard.bowl.give_back(run.transit_wagons)
            for servers in yard.departure:
                yield from servers.serve(run, pace.departure)
            if duty.timed and run.planned > env.now:
                yield Timeout(env, run.planned - env.now)
            run.done = env.now
            yard.departure_tracks.give_back()
        self.finish(run, counted_groups)

    def through(self, duty: Duty, repeat: int) -> Activity:
        env, yard = self.env, self.yards[duty.yard]
        run = self.arrive(duty, repeat)
        if run.wagons:
            if turn := yard.departure_tracks.take(run, "departure"):
                yield turn
            run.entered = env.now
            for servers in yard.departure:
                yield from servers.serve(run, self.pace(duty, repeat).departure)
            run.done = env.now
            yard.departure_tracks.give_back()
        self.finish(run)

    def new_run(self, duty: Duty, repeat: int, wagons: int) -> Run:
        runs, day, planned = self.records.runs, duty.day + repeat, duty.minute + repeat * DAY
        run = Run(len(runs), duty.train, duty.kind, day, not repeat, duty.yard, wagons, 0, planned, self.env.now)
        runs.append(run)
        return run

    def arrive(self, duty: Duty, repeat: int) -> Run:
        """A cancelled train comes with no wagons, which tells those who wait for it to stop waiting."""
        variation, wagons = self.variation, duty.own_wagons
        if variation.own_wagons is not None:
            wagons = int(variation.own_wagons[repeat - self.first, duty.number])
        run = self.new_run(duty, repeat, wagons)
        if variation.cancelled is not None and variation.cancelled[repeat - self.first, duty.number]:
            run.cancelled, run.wagons = True, 0
        return run

    def unload(self, duty: Duty, run: Run, repeat: int) -> list[Group]:
        """The groups that an inbound train brings."""
        groups, varied = [], self.variation.booked_wagons
        for number, block, wagons, train, day, yard in duty.brings:
            if run.cancelled:
                wagons = 0
            elif varied is not None:
                wagons = int(varied[repeat - self.first, number])
            if wagons:
                groups.append(Group(block, wagons, run.id, train, day + repeat, yard))
                run.transit_wagons += wagons
            elif train:
                self.count_off(self.gathering(self.layout.duties[train], day + repeat))
        run.wagons += run.transit_wagons
        self.records.groups += groups
        if run.counted:
            self.unfinished += len(groups)
        return groups

    def pace(self, duty: Duty, repeat: int) -> Pace:
        pace = self.variation.pace
        return _USUAL_PACE if pace is None else Pace(*pace[:, repeat - self.first, duty.number].tolist())

    def roll_into_bowl(self, run: Run, groups: list[Group]) -> None:
        run.done = now = self.env.now
        yard, duties, reached = self.yards[run.yard], self.layout.duties, []
        yard.receiving_tracks.give_back()
        for group in groups:
            if group.booked_train and group.yard == run.yard:
                gathering = self.gathering(duties[group.booked_train], group.booked_day)
                if gathering.called:
                    group.missed = True
                    yard.missed[group.block].append(group)
                else:
                    gathering.groups.append(group)
                    reached.append(gathering)
            elif group.yard:
                self.transfers.gather((run.yard, group.yard), group, now)
        for gathering in reached:  # no train is called until all the groups are in the bowl
            self.count_off(gathering)

    def gathering(self, duty: Duty, day: int) -> Gathering:
        gathering = self.gatherings.get((duty.train, day))
        if gathering is None:
            repeat = day - duty.day
            awaited = bisect_right(duty.awaits, repeat - self.first)  # none come from before the first day
            gathering = self.gatherings[duty.train, day] = Gathering(duty, repeat, awaited, [])
        return gathering

    def count_off(self, gathering: Gathering) -> None:
        """One more booked group is in the bowl, or will never come."""
        gathering.awaited -= 1
        if gathering.awaited or gathering.called:
            return
        if gathering.complete:
            gathering.complete.wake()
        elif not gathering.duty.timed and gathering.repeat in self.layout.repeats:
            Process(self.outbound(gathering.duty, gathering.repeat, gathering))

    def call(self, gathering: Gathering) -> tuple[Run, int]:
        """Take the local wagons, the booked ones, then those that missed a train, as far as there is room.

        Returns the train, and how many of its groups are counted ones.
        """
        duty, gathering.called = gathering.duty, True
        run, missed = self.new_run(duty, gathering.repeat, duty.own_wagons), self.yards[duty.yard].missed
        offered = gathering.groups
        if missed:
            earlier = [group for block in duty.blocks for group in missed.pop(block, ())]
            offered = offered + sorted(earlier, key=lambda group: group.inbound)
        counted, runs = 0, self.records.runs
        for group in offered:
            room = duty.max_wagons - run.wagons
            if group.wagons > room:
                rest = self.split(group, int(room)) if room > 0 else group
                rest.missed = True
                missed[rest.block].append(rest)
            if room > 0:
                group.outbound = run.id
                run.wagons += group.wagons
                counted += runs[group.inbound].counted
        run.transit_wagons = run.wagons - duty.own_wagons
        return run, counted

    def split(self, group: Group, wagons: int) -> Group:
        """Cut a group down to this many wagons, and return the rest."""
        rest = replace(group, wagons=group.wagons - wagons)
        group.wagons = wagons
        self.records.groups.append(rest)
        self.unfinished += self.records.runs[group.inbound].counted
        return rest

    def send_trip(self, pair: Pair, groups: list[Group], due: float, busy_minutes: float) -> None:
        (origin, target), records, now = pair, self.records, self.env.now
        oldest, wagons = records.runs[groups[0].inbound], sum([group.wagons for group in groups])
        name = f"{origin}→{target}"
        run = Run(len(records.runs), name, TRIP, oldest.day, oldest.counted, target, wagons, wagons, due, NEVER)
        run.origin, run.left_origin, run.service_freed = origin, now, now + busy_minutes
        records.runs.append(run)
        if now > due + _GRACE_MINUTES:
            records.waits.append(Wait(run.id, None, TRANSFER, TRANSFER_SERVICE, due, now))
        for group in groups:
            group.trip = run.id
        self.yards[origin].bowl.give_back(wagons)
        Process(self.trip(run, groups, self.scenario.link_km[pair]))

    def finish(self, run: Run, counted_groups: int = 0) -> None:
        run.cancelled = not run.wagons
        if run.counted or counted_groups:
            self.unfinished -= run.counted + counted_groups
            if not self.unfinished:
                self.all_finished.wake()

"""The trains' processes, and the dispatcher that starts them."""

from dataclasses import dataclass, field, replace

import numpy as np
from simpy import Environment, Process, Timeout

from scenarios.model import DAY, TRANSFER
from sim.replay.layout import Duty, Layout, Variation
from sim.replay.records import NEVER, TRANSFER_SERVICE, TRIP, Group, Records, Run, Wait
from sim.replay.resources import Activity, Signal
from sim.replay.transfers import Pair, TransferService
from sim.replay.yard import Yard

# A cut-off is heard this much late, so that wagons humped at that very minute still make the train.
_GRACE_MINUTES = 1e-8


def replay(layout: Layout, variation: Variation | None = None) -> Records:
    return Terminal(layout, variation or Variation()).run()


@dataclass(slots=True)
class Gathering:
    """The booked wagons of one outbound train on one day, as they collect in the bowl."""

    awaited: int
    groups: list[Group] = field(default_factory=list)
    complete: Signal | None = None
    called: bool = False


class Terminal:
    def __init__(self, layout: Layout, variation: Variation) -> None:
        scenario = self.scenario = layout.scenario
        self.layout, self.variation, self.records = layout, variation, Records()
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
        width, first, period_end = self.starts.shape[1], layout.repeats[0], self.scenario.days * DAY
        for index, start in zip(order.tolist(), starts[order].tolist(), strict=True):
            if start > (now := env.now):
                yield Timeout(env, start - now)
            if not self.unfinished and start >= period_end and not self.is_blocked():
                return
            duty = duties[index % width]
            Process(env, begin[duty.kind](duty, first + index // width))
        while env.now < layout.horizon - _GRACE_MINUTES and (self.unfinished or self.is_blocked()):
            yield self.all_finished.sleep(layout.horizon)
        yield Timeout(env, max(0.0, period_end - env.now))

    def is_blocked(self) -> bool:
        return any(yard.bowl.queue for yard in self.yards.values())

    def inbound(self, duty: Duty, repeat: int) -> Activity:
        env, yard, row = self.env, self.yards[duty.yard], repeat - self.layout.repeats[0]
        run = self.arrive(duty, repeat, row)
        groups = self.unload(duty, run, row)
        if run.wagons:
            if turn := yard.receiving_tracks.take(run, "arrival", run.appeared):
                yield turn
            run.entered = env.now
            yield from yard.arrival.serve(run, self.pace("arrival", duty, row))
            run.inspected = env.now
            yield from yard.breakup.serve(run, self.pace("breakup", duty, row))
            self.roll_into_bowl(run, groups)
        else:
            run.cancelled = True
        self.finish(run.counted)

    def trip(self, run: Run, groups: list[Group], km: float) -> Activity:
        env, yard = self.env, self.yards[run.yard]
        yield Timeout(env, 60 * km / self.scenario.settings.transfer_speed_kmh)
        run.appeared = env.now
        if turn := yard.receiving_tracks.take(run, "breakup", run.appeared):
            yield turn
        run.entered = env.now
        oldest = self.records.runs[groups[0].inbound]
        duty = self.layout.duties[oldest.train]
        yield from yard.breakup.serve(run, self.pace(TRANSFER, duty, oldest.day - duty.day - self.layout.repeats[0]))
        self.roll_into_bowl(run, groups)

    def outbound(self, duty: Duty, repeat: int) -> Activity:
        env, yard, row = self.env, self.yards[duty.yard], repeat - self.layout.repeats[0]
        gathering = self.gathering(duty, duty.day + repeat)
        if duty.timed and gathering.awaited:
            settings = self.scenario.settings
            gathering.complete = Signal(env)
            patience = settings.call_margin_minutes + settings.max_hold_minutes
            yield gathering.complete.sleep(env.now + patience + _GRACE_MINUTES)
        run, groups = self.call(duty, repeat, gathering)
        if run.wagons:
            yield from yard.makeup.serve(run, self.pace("makeup", duty, row))
            run.made_up = env.now
            yard.bowl.give_back(run.transit_wagons)
            yield from yard.departure.serve(run, self.pace("departure", duty, row))
            run.inspected = env.now
            if duty.timed and run.planned > run.inspected:
                yield Timeout(env, run.planned - run.inspected)
            run.done = env.now
            yard.departure_tracks.give_back()
        else:
            run.cancelled = True
        runs = self.records.runs
        self.finish(run.counted + sum([runs[group.inbound].counted for group in groups]))

    def through(self, duty: Duty, repeat: int) -> Activity:
        env, yard, row = self.env, self.yards[duty.yard], repeat - self.layout.repeats[0]
        run = self.arrive(duty, repeat, row)
        if run.wagons:
            if turn := yard.departure_tracks.take(run, "departure", run.appeared):
                yield turn
            run.entered = env.now
            yield from yard.departure.serve(run, self.pace("departure", duty, row))
            run.inspected = run.done = env.now
            yard.departure_tracks.give_back()
        else:
            run.cancelled = True
        self.finish(run.counted)

    def new_run(self, duty: Duty, repeat: int, wagons: int) -> Run:
        runs, planned = self.records.runs, duty.minute + repeat * DAY
        if duty.kind == "outbound" and not duty.timed:
            planned = NEVER
        day = duty.day + repeat
        run = Run(len(runs), duty.train, duty.kind, day, not repeat, duty.yard, wagons, 0, planned, self.env.now)
        runs.append(run)
        return run

    def arrive(self, duty: Duty, repeat: int, row: int) -> Run:
        """A cancelled train comes with no wagons, which tells those who wait for it to stop waiting."""
        variation, wagons = self.variation, duty.own_wagons
        if variation.own_wagons is not None:
            wagons = int(variation.own_wagons[row, duty.number])
        run = self.new_run(duty, repeat, wagons)
        if variation.cancelled is not None and variation.cancelled[row, duty.number]:
            run.cancelled, run.wagons = True, 0
        return run

    def unload(self, duty: Duty, run: Run, row: int) -> list[Group]:
        """The groups that an inbound train brings."""
        groups, varied, duties = [], self.variation.booked_wagons, self.layout.duties
        for number, block, wagons, train, days_later, yard in duty.brings:
            day = run.day - duty.day + days_later + duties[train].day if train else run.day
            if run.cancelled or varied is not None:
                wagons = 0 if run.cancelled or varied is None else int(varied[row, number])
            if wagons:
                groups.append(Group(block, wagons, run.id, train, day, yard))
                run.transit_wagons += wagons
            elif train:
                self.count_in(duties[train], day, None)
        run.wagons += run.transit_wagons
        self.records.groups += groups
        self.unfinished += run.counted * len(groups)
        return groups

    def pace(self, stage: str, duty: Duty, row: int) -> float:
        pace = self.variation.pace
        return float(pace[stage][row, duty.number]) if pace else 1.0

    def roll_into_bowl(self, run: Run, groups: list[Group]) -> None:
        run.done = now = self.env.now
        self.yards[run.yard].receiving_tracks.give_back()
        for group in groups:
            if group.booked_train and group.yard == run.yard:
                self.count_in(self.layout.duties[group.booked_train], group.booked_day, group)
            elif group.yard:
                self.transfers.gather((run.yard, group.yard), group, now)

    def gathering(self, duty: Duty, day: int) -> Gathering:
        gathering = self.gatherings.get((duty.train, day))
        if gathering is None:
            days_run = day - duty.day - self.layout.repeats[0]  # wagons from before the first day never come
            awaited = len([days for days in duty.awaits if days <= days_run])
            gathering = self.gatherings[duty.train, day] = Gathering(awaited)
        return gathering

    def count_in(self, duty: Duty, day: int, group: Group | None) -> None:
        """A booked group is in its train's bowl, or will never come."""
        gathering = self.gathering(duty, day)
        if group and gathering.called:
            group.missed = True
            self.yards[duty.yard].missed[group.block].append(group)
        elif group:
            gathering.groups.append(group)
        gathering.awaited -= 1
        if gathering.awaited or gathering.called:
            return
        if gathering.complete:
            gathering.complete.wake()
        elif not duty.timed and day - duty.day in self.layout.repeats:
            Process(self.env, self.outbound(duty, day - duty.day))

    def call(self, duty: Duty, repeat: int, gathering: Gathering) -> tuple[Run, list[Group]]:
        """Take the local wagons, the booked ones, then those that missed a train, as far as there is room."""
        gathering.called = True
        run, missed = self.new_run(duty, repeat, duty.own_wagons), self.yards[duty.yard].missed
        offered = gathering.groups
        if missed:
            earlier = [group for block in duty.blocks for group in missed.pop(block, ())]
            offered = offered + sorted(earlier, key=lambda group: group.inbound)
        taken = []
        for group in offered:
            room = duty.max_wagons - run.wagons
            if group.wagons > room:
                rest = self.split(group, int(room)) if room > 0 else group
                rest.missed = True
                missed[rest.block].append(rest)
            if room > 0:
                group.outbound = run.id
                run.wagons += group.wagons
                taken.append(group)
        run.transit_wagons = run.wagons - duty.own_wagons
        return run, taken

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
        Process(self.env, self.trip(run, groups, self.scenario.link_km[pair]))

    def finish(self, count: int) -> None:
        self.unfinished -= count
        if count and not self.unfinished:
            self.all_finished.wake()

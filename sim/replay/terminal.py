"""The trains' processes, and the dispatcher that starts them."""

import numpy as np
from simpy import Environment, Timeout

from scenarios.hours import OpenHours, on_grid
from scenarios.model import DAY, TRANSFER
from sim.replay.calls import GRACE_MINUTES, Calls
from sim.replay.layout import Duty, Layout, Pace, Variation
from sim.replay.records import CLOSURE, NEVER, OUTAGE, TRANSFER_SERVICE, TRIP, Group, Records, Run, Wait
from sim.replay.resources import Activity, Process, Signal
from sim.replay.transfers import Pair, TransferService
from sim.replay.yard import Yard

_USUAL_PACE = Pace()


def replay(layout: Layout, variation: Variation | None = None, days: range | None = None) -> Records:
    """Runs until the trains and wagons of these days have left: the planning day's or the period's, unless told."""
    return Terminal(layout, variation or Variation(), days or range(layout.scenario.days)).run()


class Terminal:
    def __init__(self, layout: Layout, variation: Variation, followed: range) -> None:
        scenario = self.scenario = layout.scenario
        stopped = {s: OpenHours([*layout.hours[s].closures, *spans]) for s, spans in variation.outages.items()}
        self.records = Records(planned_hours=layout.hours, hours=layout.hours | stopped)
        self.layout, self.variation, self.followed = layout, variation, followed
        self.first = layout.repeats[0]  # the repeat in row 0 of every array
        starts = layout.start_minutes
        self.starts = starts if variation.delay_minutes is None else starts + variation.delay_minutes
        env = self.env = Environment(min(0.0, float(self.starts.min())))
        self.yards = {name: Yard(env, self.records, scenario, name, variation) for name in scenario.yard}
        self.transfers = TransferService(env, scenario.settings, scenario.link_km, self.send_trip)
        self.calls = Calls(env, self.records, layout, followed, lambda g: Process(self.outbound(g.duty, g.repeat)))
        # The followed days' trains and transit wagons that have not yet left.
        self.unfinished = len(layout.duties) * (1 if scenario.dated else len(followed))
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
            if group.outbound < 0 and not group.missed:
                group.missed = self.calls.has_left_without(group)
        for wait in records.waits if self.variation.outages else ():
            if wait.cause == CLOSURE and records.planned_hours[wait.yard, wait.stage].open_spans(wait.start, wait.end):
                wait.cause = OUTAGE
        return records

    def dispatch(self) -> Activity:
        """Start each train at its time, until the followed days are over and their wagons have left."""
        env, layout = self.env, self.layout
        duties = {duty.number: duty for duty in layout.duties.values()}
        begin = {"inbound": self.inbound, "outbound": self.outbound, "through": self.through}
        starts = self.starts.ravel()
        order = np.argsort(starts, kind="stable")[: np.count_nonzero(starts < layout.horizon)]
        width, first, period_end = self.starts.shape[1], self.first, self.followed.stop * DAY
        for index, start in zip(order.tolist(), starts[order].tolist(), strict=True):
            if start > (now := env.now):
                yield Timeout(env, start - now)
            if not self.unfinished and start >= period_end:
                return
            duty = duties[index % width]
            Process(begin[duty.kind](duty, first + index // width))
        while env.now < layout.horizon - GRACE_MINUTES and self.unfinished:
            yield self.all_finished.sleep(layout.horizon)
        yield Timeout(env, max(0.0, period_end - env.now))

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
        yield Timeout(env, on_grid(60 * km / self.scenario.settings.transfer_speed_kmh))
        run.appeared = env.now
        if turn := yard.receiving_tracks.take(run, "breakup"):
            yield turn
        run.entered = env.now
        oldest = self.layout.duties[self.records.runs[groups[0].inbound].train]
        for servers in yard.breakup:
            yield from servers.serve(run, self.pace(oldest, run.day - oldest.day).rebreakup)
        self.roll_into_bowl(run, groups)

    def outbound(self, duty: Duty, repeat: int) -> Activity:
        env, yard, gathering = self.env, self.yards[duty.yard], self.calls.gathering(duty.train, duty.day + repeat)
        if gathering.started:
            return
        gathering.started = True
        if duty.timed:
            yield from self.calls.await_call(gathering)
        run = self.new_run(duty, repeat, duty.own_wagons)
        followed_wagons = self.calls.load(gathering, run)
        self.calls.pass_on(duty)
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
        self.finish(run, followed_wagons)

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
        run = Run(len(runs), duty.train, duty.kind, day, duty.yard, wagons, 0, planned, self.env.now)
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
        for number, block, wagons, train, day, yard, may_stay in duty.brings:
            if run.cancelled:
                wagons = 0
            elif varied is not None:
                wagons = int(varied[repeat - self.first, number])
            if wagons:
                groups.append(Group(block, wagons, run.id, train, day + repeat, yard, may_stay))
                run.transit_wagons += wagons
            elif train:
                self.calls.count_off(self.calls.gathering(train, day + repeat))
        run.wagons += run.transit_wagons
        self.records.groups += groups
        if run.day in self.followed:
            self.unfinished += run.transit_wagons
        return groups

    def pace(self, duty: Duty, repeat: int) -> Pace:
        pace = self.variation.pace
        return _USUAL_PACE if pace is None else Pace(*pace[:, repeat - self.first, duty.number].tolist())

    def roll_into_bowl(self, run: Run, groups: list[Group]) -> None:
        run.done = now = self.env.now
        self.yards[run.yard].receiving_tracks.give_back()
        for group in groups:
            if group.yard and group.yard != run.yard:
                self.transfers.gather((run.yard, group.yard), group, now)
        self.calls.receive([group for group in groups if group.yard == run.yard])

    def send_trip(self, pair: Pair, groups: list[Group], due: float, busy_minutes: float) -> None:
        (origin, target), records, now = pair, self.records, self.env.now
        oldest, wagons = records.runs[groups[0].inbound], sum([group.wagons for group in groups])
        name = f"{origin}→{target}"
        run = Run(len(records.runs), name, TRIP, oldest.day, target, wagons, wagons, due, NEVER)
        run.origin, run.left_origin, run.service_freed = origin, now, now + busy_minutes
        records.runs.append(run)
        if now > due + GRACE_MINUTES:
            records.waits.append(Wait(run.id, None, TRANSFER, TRANSFER_SERVICE, due, now))
        for group in groups:
            group.trip = run.id
        self.yards[origin].bowl.give_back(wagons)
        Process(self.trip(run, groups, self.scenario.link_km[pair]))

    def finish(self, run: Run, followed_wagons: int = 0) -> None:
        run.cancelled = not run.wagons
        if finished := followed_wagons + (run.day in self.followed):
            self.unfinished -= finished
            if not self.unfinished:
                self.all_finished.wake()

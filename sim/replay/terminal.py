"""The terminal in a replay, and the process of each kind of run through it."""

from dataclasses import dataclass

from simpy import Environment, Timeout

from scenarios.hours import OpenHours, Span
from scenarios.model import DAY, TRANSFER
from sim.replay.calls import GRACE_MINUTES, Calls, Gathering
from sim.replay.crews import Dispatcher
from sim.replay.duties import Duty
from sim.replay.layout import Layout, Pace, Variation
from sim.replay.records import NEVER, STOCK, TRANSFER_SERVICE, TRIP, Group, Records, Run, Wait
from sim.replay.resources import Activity, Process, Signal
from sim.replay.sorting import Sorting
from sim.replay.transfers import CrewedTransfers, Pair, TransferService
from sim.replay.urgency import Urgency
from sim.replay.yard import Yard

_USUAL_PACE = Pace()


@dataclass(slots=True)
class Meeting:
    """Where a through train waits for the wagons that it picks up, or they for it."""

    news: Signal
    ready: tuple[Run, Gathering, int] | None = None  # with how many of them are followed


class Terminal:
    def __init__(self, layout: Layout, variation: Variation, followed: range) -> None:
        scenario = self.scenario = layout.scenario
        stopped = {s: OpenHours([*layout.hours[s].closures, *spans]) for s, spans in variation.outages.items()}
        records = self.records = Records(planned_hours=layout.hours, hours=layout.hours | stopped)
        self.layout, self.variation, self.followed = layout, variation, followed
        self.first, self.step = layout.repeats[0], layout.repeats.step  # of the repeats that are the arrays' rows
        records.repeat_days, self.starts = self.step, layout.start_minutes.copy()
        if variation.delay_minutes is not None:
            self.starts[:, : len(scenario.trains)] += variation.delay_minutes
        env = self.env = Environment(min(0.0, float(self.starts.min())))
        dispatcher = Dispatcher(env, records, layout.rota)
        self.urgency = Urgency(layout) if scenario.settings.hump_order == "urgency" else None
        self.yards = {y: Yard(env, records, scenario, y, variation, dispatcher, self.urgency) for y in scenario.yard}
        service = (env, scenario.settings, scenario.link_km, self.send_trip)
        crewed = any(TRANSFER in shift.works for shift in scenario.resources)
        self.transfers = CrewedTransfers(*service, records, dispatcher) if crewed else TransferService(*service)
        self.calls = Calls(env, records, layout, followed, lambda g: Process(self.outbound(g.duty, g.repeat)))
        self.sortings = {
            yard.name: Sorting(env, records, layout, self.yards[yard.name], self.calls, self.collect)
            for yard in scenario.yards
            if yard.bowl_tracks is not None
        }
        self.meetings: dict[tuple[str, int], Meeting] = {}
        # The followed days' runs and transit wagons that have not yet left.
        self.unfinished = sum(layout.runs_by_day[day if scenario.dated else day % self.step] for day in followed)
        self.all_finished = Signal(env)

    def inbound(self, duty: Duty, repeat: int, parent: Run | None = None) -> Activity:
        """It is on record from now, even if its work is started later."""
        run = self.arrive(duty, repeat, parent)
        return self.take_in(duty, repeat, run, self.unload(duty, run, repeat))

    def take_in(self, duty: Duty, repeat: int, run: Run, groups: list[Group]) -> Activity:
        env, yard = self.env, self.yards[duty.yard]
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

    def stock(self, duty: Duty) -> Activity:
        """It stands in the bowl from the first, on its own tracks. Wagons for other yards gather from midnight."""
        env = self.env
        if duty.minute > 0:
            yield Timeout(env, duty.minute - env.now)
        run = self.new_run(duty, 0, 0)
        groups = self.unload(duty, run, 0)
        run.appeared = run.inspected = run.done = duty.minute
        run.room_taken = min(duty.minute, env.now)
        self.yards[duty.yard].bowl.overfill(run.wagons)
        if sorting := self.sortings.get(duty.yard):
            sorting.stand(groups)
        self.collect(duty.yard, [group for group in groups if group.yard == duty.yard])
        yield Timeout(env, max(0.0, -env.now))
        self.collect(duty.yard, [group for group in groups if group.yard != duty.yard])
        self.finish(run)

    def trip(self, run: Run, groups: list[Group], minutes: float) -> Activity:
        env, yard = self.env, self.yards[run.yard]
        yield Timeout(env, minutes)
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
        elif self.step > 1 and (day_begins := (duty.day + repeat) * DAY) > env.now:  # it runs only on its days
            yield Timeout(env, day_begins - env.now)
        cancelled = self.variation.cancelled is not None and self.is_cancelled(duty, repeat)
        run = self.new_run(duty, repeat, 0 if cancelled else duty.own_wagons)
        run.withdrawn = cancelled
        followed_wagons = self.calls.load(gathering, run, cancelled)
        pace = self.pace(duty, repeat)
        for servers in yard.before_pull_out if run.wagons else ():
            yield from servers.serve(run, pace.makeup)
        if duty.part and not cancelled:  # it needs no track of its own, and its train takes over
            yield from yard.pull_out.serve(run, pace.makeup) if run.wagons else ()
            meeting = self.meeting(duty, repeat)
            meeting.ready = run, gathering, followed_wagons
            meeting.news.wake()
            return
        if run.wagons:
            if turn := yard.departure_tracks.take(run, "makeup"):
                yield turn
            run.entered = env.now
            yield from yard.pull_out.serve(run, pace.makeup)
            self.leave_bowl(run, gathering)
            yield from self.depart(run, pace)
        self.finish(run, followed_wagons)

    def through(self, duty: Duty, repeat: int) -> Activity:
        run = self.arrive(duty, repeat)
        runs = not run.cancelled and bool(run.wagons or duty.set_off or duty.pick_up)
        set_off = duty.set_off and self.inbound(duty.set_off, repeat, run)
        if runs:
            if turn := self.yards[duty.yard].departure_tracks.take(run, "departure"):
                yield turn
            run.entered = self.env.now
        if set_off:
            Process(set_off)
        if runs and duty.pick_up:
            meeting = self.meeting(duty, repeat)
            while meeting.ready is None:
                yield meeting.news.sleep()
            part, gathering, followed_wagons = meeting.ready
            part.parent, part.entered, run.attached = run.id, self.env.now, part.wagons
            self.leave_bowl(part, gathering)
            yield from self.depart(run, self.pace(duty, repeat))
            part.done = run.done
            self.finish(part, followed_wagons)
        elif runs:
            yield from self.depart(run, self.pace(duty, repeat))
        self.finish(run)
        run.cancelled = not runs

    def meeting(self, duty: Duty, repeat: int) -> Meeting:
        return self.meetings.setdefault((duty.train, repeat), Meeting(Signal(self.env)))

    def leave_bowl(self, run: Run, gathering: Gathering) -> None:
        run.made_up = self.env.now
        self.yards[run.yard].bowl.give_back(run.transit_wagons)
        if run.yard in self.sortings:
            self.sortings[run.yard].pull_out([group for group in gathering.groups if group.outbound == run.id])

    def depart(self, run: Run, pace: Pace) -> Activity:
        env, yard = self.env, self.yards[run.yard]
        for servers in yard.departure:
            yield from servers.serve(run, pace.departure)
        if run.due < NEVER and run.due > env.now:
            yield Timeout(env, run.due - env.now)
        run.done = env.now
        yard.departure_tracks.give_back()

    def new_run(self, duty: Duty, repeat: int, wagons: int) -> Run:
        runs, day, later = self.records.runs, duty.day + repeat, repeat * DAY
        planned, due = duty.minute + later, duty.due + later
        run = Run(len(runs), duty.train, duty.kind, day, duty.yard, wagons, 0, planned, self.env.now, due, duty.part)
        runs.append(run)
        return run

    def arrive(self, duty: Duty, repeat: int, parent: Run | None = None) -> Run:
        """A cancelled train comes with no wagons, which tells those who wait for it to stop waiting."""
        varied, wagons = self.variation.own_wagons, duty.own_wagons
        if varied is not None and not parent:
            wagons = int(varied[(repeat - self.first) // self.step, duty.number])
        run = self.new_run(duty, repeat, wagons)
        if parent:
            run.parent = parent.id
        if self.variation.cancelled is not None and self.is_cancelled(duty, repeat):
            run.cancelled, run.wagons = True, 0
        return run

    def is_cancelled(self, duty: Duty, repeat: int) -> bool:
        cancelled = self.variation.cancelled
        return cancelled is not None and bool(cancelled[(repeat - self.first) // self.step, duty.number])

    def unload(self, duty: Duty, run: Run, repeat: int) -> list[Group]:
        """The groups that an inbound train brings."""
        groups, absent = [], self.layout.absent
        varied = None if duty.kind == STOCK else self.variation.booked_wagons
        for number, block, wagons, train, day, yard, may_stay in duty.brings:
            if run.cancelled or (absent and run.day < 0 and (train, day + repeat) in absent):
                wagons = 0
            elif varied is not None:
                wagons = int(varied[(repeat - self.first) // self.step, number])
            if wagons:
                groups.append(Group(block, wagons, run.id, train, day + repeat, yard, may_stay))
                run.transit_wagons += wagons
            elif train:
                self.calls.count_off(self.calls.gathering(train, day + repeat))
        run.wagons += run.transit_wagons
        self.records.groups += groups
        if self.urgency:
            self.urgency.note(run, groups)
        if run.day in self.followed:
            self.unfinished += run.transit_wagons
        return groups

    def pace(self, duty: Duty, repeat: int) -> Pace:
        pace = self.variation.pace
        if pace is None or duty.kind == STOCK:
            return _USUAL_PACE
        return Pace(*pace[:, (repeat - self.first) // self.step, duty.number].tolist())

    def roll_into_bowl(self, run: Run, groups: list[Group]) -> None:
        run.done = self.env.now
        self.yards[run.yard].receiving_tracks.give_back()
        if run.yard in self.sortings:
            self.sortings[run.yard].roll_in(groups)
        elif groups:
            self.collect(run.yard, groups)

    def collect(self, yard: str, groups: list[Group], waited: float = 0.0) -> None:
        """Wagons that stand on their own track are there for their train, or for a trip to its yard."""
        here = []
        for group in groups:
            if group.yard == yard:
                here.append(group)
            elif group.yard:
                self.transfers.gather((yard, group.yard), group, self.env.now, waited)
        if here:
            self.calls.receive(here)

    def send_trip(self, pair: Pair, groups: list[Group], waited: Span, busy_minutes: float) -> int:
        (origin, target), records, now = pair, self.records, self.env.now
        oldest, wagons = records.runs[groups[0].inbound], sum([group.wagons for group in groups])
        name = f"{origin}→{target}"
        run = Run(len(records.runs), name, TRIP, oldest.day, target, wagons, wagons, waited[0], NEVER)
        run.origin, run.left_origin, run.service_freed = origin, now, now + busy_minutes
        records.runs.append(run)
        if waited[1] > waited[0] + GRACE_MINUTES:
            records.waits.append(Wait(run.id, None, TRANSFER, TRANSFER_SERVICE, *waited))
        for group in groups:
            group.trip = run.id
        if self.urgency:
            self.urgency.note(run, groups)
        self.yards[origin].bowl.give_back(wagons)
        if sorting := self.sortings.get(origin):
            sorting.pull_out(groups)
        Process(self.trip(run, groups, self.layout.travel_minutes[pair]))
        return run.id

    def finish(self, run: Run, followed_wagons: int = 0) -> None:
        run.cancelled = not run.wagons
        if finished := followed_wagons + (run.day in self.followed):
            self.unfinished -= finished
            if not self.unfinished:
                self.all_finished.wake()

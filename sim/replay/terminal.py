"""The terminal in a replay, and the process of each kind of run through it. Read `inbound` and `_outbound` first."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from simpy import Environment, Timeout

from scenarios.layout import DEPARTURE, RECEIVING
from scenarios.model import DAY, TRANSFER
from sim.replay.bowl import Bowl
from sim.replay.calls import GRACE_MINUTES, Calls
from sim.replay.dispatcher import Dispatcher
from sim.replay.gathering import Gathering
from sim.replay.itineraries import Itinerary, work_minutes
from sim.replay.outages import sorted_outages
from sim.replay.realization import Realization, WorkFactors
from sim.replay.records import NEVER, PICK_UP_WAGONS, STOCK, TRANSFER_SERVICE, TRIP, Group, Records, Run, Wait
from sim.replay.resources import Activity, Process, Signal
from sim.replay.schedule import Schedule
from sim.replay.timetabled_trips import TimetabledTrips
from sim.replay.transfers import CrewedTransfers, Dispatch, Transfers, TransferService
from sim.replay.urgency import Urgency
from sim.replay.yard import YardResources

_AS_TIMETABLED = WorkFactors()


@dataclass(slots=True)
class _PickUp:
    """Where a through train waits for the wagons that it picks up, or they for it. `run` is set when they are ready."""

    wakeup: Signal
    groups: list[Group]
    run: Run | None = None


class Terminal:
    """One replay's yards, calls and transfers. The replay is over when the `followed` days' traffic has left."""

    def __init__(self, schedule: Schedule, realization: Realization, followed: range) -> None:
        scenario = schedule.scenario
        planned = schedule
        if planned.before_now:
            schedule = copy(planned.before_now)  # All parts of the terminal share it, and it changes at `now`.
        self.schedule = schedule
        self.realization = realization
        self.followed = followed

        outages = sorted_outages(schedule, realization)
        self.records = Records(
            repeat_days=schedule.repeats.step,
            planned_hours=schedule.hours,
            hours=outages.hours,
            worked_hours=schedule.worked_hours,
            planned_track_hours=schedule.track_hours,
            track_hours=outages.track_hours,
            trip_delays=realization.trip_delays,
        )

        self.start_minutes = schedule.start_minutes.copy()
        if realization.delay_minutes is not None:
            self.start_minutes[:, : len(scenario.trains)] += realization.delay_minutes
        self.env = Environment(min(0.0, float(self.start_minutes.min())))
        if planned.past:
            Process(self._change_plan(planned, planned.past.now))

        dispatcher = Dispatcher(self.env, self.records, schedule.roster, outages.units)
        urgent = (-NEVER, NEVER) if scenario.settings.hump_order == "urgency" else realization.orders.urgent
        self._urgency = Urgency(schedule, urgent) if urgent else None
        self.yards = {
            yard.name: YardResources(
                self.env,
                self.records,
                scenario,
                yard,
                dispatcher=dispatcher,
                urgency=self._urgency,
                bowl_limit_exempt=realization.bowl_limit_exempt,
            )
            for yard in scenario.yards
        }
        self.calls = Calls(self.env, self.records, schedule, self._start_outbound, realization.orders.holds)
        if scenario.tracks:
            self.calls.track_room = self._track_room
        self._transfers = self._transfer_service(dispatcher)
        self._sorts_by_train = scenario.settings.bowl_sorting == "train"
        self._bowls = {
            yard.name: Bowl(self.env, self.records, schedule, self.yards[yard.name], self.calls, self._transfers)
            for yard in scenario.yards
            if scenario.layout[yard.name].has_limited_bowl_tracks
        }
        self._pick_ups: dict[tuple[str, int], _PickUp] = {}

        # The followed days' runs and transit wagons that have not yet left.
        self.unfinished = sum(map(schedule.runs_on, followed))
        self.all_finished = Signal(self.env)

    def _transfer_service(self, dispatcher: Dispatcher) -> Transfers:
        on_demand = self._on_demand_service(dispatcher)
        if not self.schedule.scenario.trips:
            return on_demand
        return TimetabledTrips(
            self.env,
            self.records,
            self.schedule.trips.with_delays(self.realization.trip_delays),
            dispatcher,
            on_demand=on_demand,
            send=self._start_trip,
            divide=self.calls.divide,
        )

    def _on_demand_service(self, dispatcher: Dispatcher) -> TransferService:
        scenario = self.schedule.scenario
        settings = scenario.settings
        if any(TRANSFER in shift.works for shift in scenario.resources):
            return CrewedTransfers(self.env, settings, scenario.link_km, self._start_trip, self.records, dispatcher)
        return TransferService(self.env, settings, scenario.link_km, self._start_trip)

    def _change_plan(self, planned: Schedule, now: float) -> Activity:
        """Follow another plan from now on. A call that this would have made before now is made now."""
        for column, itinerary in planned.columns.items():
            if itinerary.timed:
                starts = self.start_minutes[:, column]
                to_come = starts > now
                starts[to_come] = np.maximum(planned.start_minutes[to_come, column], now)
        yield Timeout(self.env, max(0.0, now - self.env.now))
        self.schedule.follow(planned)
        self.calls.follow_new_plan()

    # Towards the bowl

    def inbound(self, itinerary: Itinerary, repeat: int) -> Activity:
        """Record an inbound train's arrival, and return its process."""
        return self._bring_in(self._arrive(itinerary, repeat), itinerary, repeat)

    def _bring_in(self, run: Run, itinerary: Itinerary, repeat: int) -> Activity:
        if yards := self.realization.orders.yards:
            run.yard = yards.get((run.train, run.day), run.yard)
        groups = self._unload(itinerary, run, repeat)
        return self._inspect_and_hump(run, groups, self._work_factors(itinerary, repeat))

    def _inspect_and_hump(self, run: Run, groups: list[Group], factors: WorkFactors) -> Activity:
        env = self.env
        yard = self.yards[run.yard]
        if run.wagons:
            if run.part:
                yield from self._find_track_for_set_off(run)
            elif track_free := yard.tracks.request(run, RECEIVING, "arrival", run.wagons, run):
                yield track_free
            run.entered = env.now
            for servers in yard.arrival:
                yield from servers.serve(run, factors.arrival)
            run.inspected = env.now
            for servers in yard.breakup:
                yield from servers.serve(run, factors.breakup)
            self._roll_into_bowl(run, groups)
        self._finish(run)

    def stock(self, itinerary: Itinerary) -> Activity:
        """Stand a row of opening stock in its bowl. Its wagons for other yards gather for a trip from midnight."""
        env = self.env
        yard = itinerary.yard
        if itinerary.minute > 0:
            yield Timeout(env, itinerary.minute - env.now)
        run = self._new_run(itinerary, repeat=0)
        groups = self._unload(itinerary, run, repeat=0)
        run.appeared = itinerary.minute
        run.inspected = itinerary.minute
        run.done = itinerary.minute
        run.room_taken = min(itinerary.minute, env.now)
        self.yards[yard].bowl.seize(run.wagons)
        groups = self._sort(yard, groups)
        for_other_yards = [group for group in groups if group.yard != yard and group.mixed_until < NEVER]
        self._collect(yard, [group for group in groups if group.yard == yard])
        yield Timeout(env, max(0.0, -env.now))
        self._collect(yard, for_other_yards)
        self._finish(run)

    def _roll_into_bowl(self, run: Run, groups: list[Group]) -> None:
        run.done = self.env.now
        self.yards[run.yard].tracks.release(run)
        if run.part and self.records.runs[run.parent].set_off_taken == NEVER:
            self._clear_set_off(run)
        if groups:
            self._collect(run.yard, self._sort(run.yard, groups))

    def _sort(self, yard: str, groups: list[Group]) -> list[Group]:
        """Send groups to their tracks in a bowl, and return them with any that were split off."""
        if self._sorts_by_train:
            for group in groups:
                if group.yard == yard and (train := self.calls.expected_train(group)):
                    group.sorted_for = (train.itinerary.train, train.day)
        if yard in self._bowls:
            return self._bowls[yard].roll_in(groups)
        return groups

    def _collect(self, yard: str, groups: list[Group]) -> None:
        """Hand groups in a bowl to their train or, if they have a track, to the transfer service."""
        leaving_from_here = []
        for group in groups:
            if group.yard == yard:
                leaving_from_here.append(group)
            elif group.yard and group.mixed_until < NEVER:
                self._transfers.gather((yard, group.yard), group)
        if leaving_from_here:
            self.calls.receive(leaving_from_here)

    # From yard to yard

    def _start_trip(self, dispatch: Dispatch) -> int:
        """Record a trip that leaves now, start its process, and return its run's id."""
        records = self.records
        now = self.env.now
        origin, target = dispatch.pair
        groups = dispatch.groups
        oldest = records.runs[groups[0].inbound]
        run = Run(len(records.runs), dispatch.name or f"{origin}→{target}", TRIP, oldest.day, target)
        records.runs.append(run)
        for group in groups:
            group.trip = run.id
            run.wagons += group.wagons
        run.transit_wagons = run.wagons
        run.planned = dispatch.due
        run.origin = origin
        run.left_origin = now
        run.service_freed = now + dispatch.busy_minutes
        if dispatch.service_free > dispatch.due + GRACE_MINUTES:
            records.waits.append(Wait(run.id, None, TRANSFER, TRANSFER_SERVICE, dispatch.due, dispatch.service_free))
        if self._urgency:
            self._urgency.register(run, groups)
        self._leave_bowl(origin, groups, run.wagons)
        travel_minutes = dispatch.travel_minutes
        if travel_minutes is None:
            travel_minutes = self.schedule.travel_minutes[dispatch.pair]
        Process(self._trip(run, groups, oldest, travel_minutes))
        return run.id

    def _trip(self, run: Run, groups: list[Group], oldest: Run, travel_minutes: float) -> Activity:
        """Run to the other yard and be humped there. The work varies with the train that brought the oldest wagons."""
        env = self.env
        yard = self.yards[run.yard]
        yield Timeout(env, travel_minutes)
        run.appeared = env.now
        if track_free := yard.tracks.request(run, RECEIVING, "breakup", run.wagons, run):
            yield track_free
        run.entered = env.now
        itinerary = self.schedule.itineraries[oldest.train]
        factors = self._work_factors(itinerary, oldest.day - itinerary.day)
        for servers in yard.breakup:
            yield from servers.serve(run, factors.rebreakup)
        self._roll_into_bowl(run, groups)

    # Out of the bowl

    def _start_outbound(self, gathering: Gathering) -> None:
        """Record and load a train that is called now, and start its process. Every outbound train starts here."""
        itinerary = gathering.itinerary
        run = self._new_run(itinerary, gathering.repeat)
        if self.realization.cancelled is not None:
            run.withdrawn = self._is_cancelled(itinerary, gathering.repeat)
        if not run.withdrawn:
            run.wagons = itinerary.own_wagons
        self.calls.load(gathering, run)
        factors = self._work_factors(itinerary, gathering.repeat)
        if run.part and not run.withdrawn:
            Process(self._make_up_pick_up(run, gathering.groups, factors))
        else:
            Process(self._outbound(run, gathering.groups, factors))

    def _outbound(self, run: Run, groups: list[Group], factors: WorkFactors) -> Activity:
        """Make a train up, pull it out to a departure track and send it. With no wagons it is cancelled."""
        env = self.env
        yard = self.yards[run.yard]
        if run.wagons:
            if run.yard in self._bowls and (sorted_out := self._bowls[run.yard].request_tracks(run, groups)):
                yield sorted_out
            for servers in yard.before_pull_out:
                yield from servers.serve(run, factors.makeup)
            if track_free := yard.tracks.request(run, DEPARTURE, "makeup", run.wagons):
                yield track_free
            run.entered = env.now
            yield from yard.pull_out.serve(run, factors.makeup)
            run.made_up = env.now
            self._leave_bowl(run.yard, groups, run.transit_wagons)
            yield from self._depart(run, factors)
        self._finish(run, groups)

    def _leave_bowl(self, yard: str, groups: list[Group], wagons: int) -> None:
        self.yards[yard].bowl.release(wagons)
        if yard in self._bowls:
            self._bowls[yard].pull_out(groups)
        if self.yards[yard].tracks.are_shared:
            self.yards[yard].tracks.review()

    def _track_room(self, gathering: Gathering) -> float:
        """Return how many wagons a train that is called now can be made up of, for the track that it can count on."""
        itinerary = gathering.itinerary
        tracks = self.yards[itinerary.yard].tracks
        if not itinerary.part:
            return tracks.longest_open(itinerary.minute + gathering.repeat * DAY if itinerary.timed else self.env.now)
        staying = self.schedule.scenario.handling[itinerary.train].staying
        return tracks.length_assured(itinerary.train, gathering.day, staying + itinerary.wagons) - staying

    def _depart(self, run: Run, factors: WorkFactors) -> Activity:
        """Do a train's departure work, wait for its time, and give its track back if it leaves no wagons on it."""
        env = self.env
        yard = self.yards[run.yard]
        for servers in yard.departure:
            yield from servers.serve(run, factors.departure)
        if env.now < run.due < NEVER:
            yield Timeout(env, run.due - env.now)
        run.done = env.now
        if run.set_off_taken < NEVER:
            yard.tracks.release(run)

    # Through trains

    def through(self, itinerary: Itinerary, repeat: int) -> Activity:
        """Take a through train onto a departure track, exchange its wagons, and send it on."""
        run = self._arrive(itinerary, repeat)
        is_running = not run.cancelled and bool(run.wagons or itinerary.set_off or itinerary.pick_up)
        set_off = None
        humping = None
        if itinerary.set_off:
            set_off = self._arrive(itinerary.set_off, repeat, run)
            humping = self._bring_in(set_off, itinerary.set_off, repeat)
        if is_running:
            exchanged = max(set_off.wagons if set_off else 0, itinerary.pick_up.wagons if itinerary.pick_up else 0)
            incoming = set_off if set_off and set_off.wagons else None
            tracks = self.yards[run.yard].tracks
            if track_free := tracks.request(run, DEPARTURE, "departure", run.wagons + exchanged, incoming):
                yield track_free
            run.entered = self.env.now
        if humping:
            Process(humping)
        if is_running:
            factors = self._work_factors(itinerary, repeat)
            if itinerary.pick_up:
                yield from self._pick_up_and_depart(run, itinerary.pick_up, factors)
            else:
                yield from self._depart(run, factors)
        self._finish(run)
        run.cancelled = not is_running

    def _find_track_for_set_off(self, set_off: Run) -> Activity:
        """Keep a through train's track for the wagons that it sets off.

        From a shared track they are humped. On any other they stand until they have a receiving track.
        """
        through = self.records.runs[set_off.parent]
        tracks = self.yards[through.yard].tracks
        if tracks.is_on_shared_track(through):
            set_off.track_name = through.track_name
            through.set_off_taken = NEVER
        elif track_free := tracks.request(set_off, RECEIVING, "arrival", set_off.wagons, set_off):
            through.set_off_taken = NEVER
            yield track_free
            self._clear_set_off(set_off)
        else:
            tracks.clear_set_off(through)

    def _clear_set_off(self, set_off: Run) -> None:
        """Note that wagons have left the track of the train that set them off, and free it if that has gone."""
        through = self.records.runs[set_off.parent]
        tracks = self.yards[through.yard].tracks
        through.set_off_taken = self.env.now
        if through.done < NEVER:
            tracks.release(through)
        else:
            tracks.clear_set_off(through)

    def _make_up_pick_up(self, run: Run, groups: list[Group], factors: WorkFactors) -> Activity:
        """Make up the wagons that a through train picks up. They need no track, and wait in the bowl for it."""
        yard = self.yards[run.yard]
        if run.wagons:
            if run.yard in self._bowls and (sorted_out := self._bowls[run.yard].request_tracks(run, groups)):
                yield sorted_out
            for servers in (*yard.before_pull_out, yard.pull_out):
                yield from servers.serve(run, factors.makeup)
        pick_up = self._pick_up(run)
        pick_up.run = run
        pick_up.groups = groups
        pick_up.wakeup.wake()

    def _pick_up_and_depart(self, run: Run, itinerary: Itinerary, factors: WorkFactors) -> Activity:
        pick_up = self._pick_up(run)
        while pick_up.run is None:
            yield from self._wait_for_pick_up(run, itinerary, pick_up)
        part = pick_up.run
        part.parent = run.id
        part.entered = self.env.now
        part.made_up = self.env.now
        run.attached = part.wagons
        self._leave_bowl(run.yard, pick_up.groups, part.transit_wagons)
        yield from self._depart(run, factors)
        part.done = run.done
        self._finish(part, pick_up.groups)

    def _wait_for_pick_up(self, run: Run, itinerary: Itinerary, pick_up: _PickUp) -> Activity:
        """Keep a through train until its pick-up is made up. That is a wait once its departure work should begin."""
        env = self.env
        yard = self.yards[run.yard]
        yard.awaiting_pick_up.add((run.train, run.day))
        if run.yard in self._bowls:
            self._bowls[run.yard].review()
        leaves = itinerary.minute + (run.day - itinerary.day) * DAY
        work = work_minutes(self.schedule.scenario, run.yard, "departure", run.wagons + itinerary.wagons)
        yield pick_up.wakeup.sleep(leaves - work)
        if pick_up.run is None:
            wait = Wait(run.id, run.yard, "departure", PICK_UP_WAGONS, env.now)
            self.records.waits.append(wait)
            yield pick_up.wakeup.sleep()
            wait.end = env.now
        yard.awaiting_pick_up.remove((run.train, run.day))

    def _pick_up(self, run: Run) -> _PickUp:
        """Return the meeting place of a through train and its pick-up, given either of them."""
        return self._pick_ups.setdefault((run.train, run.day), _PickUp(Signal(self.env), []))

    # Records

    def _new_run(self, itinerary: Itinerary, repeat: int) -> Run:
        """Record a run that appears now, as yet with no wagons."""
        runs = self.records.runs
        midnight = repeat * DAY
        run = Run(len(runs), itinerary.train, itinerary.kind, itinerary.day + repeat, itinerary.yard)
        run.planned = itinerary.minute + midnight
        run.due = itinerary.due + midnight
        run.appeared = self.env.now
        run.part = itinerary.part
        runs.append(run)
        return run

    def _arrive(self, itinerary: Itinerary, repeat: int, parent: Run | None = None) -> Run:
        """Record an arriving run with its own wagons. A cancelled train comes with none, so that nobody waits."""
        run = self._new_run(itinerary, repeat)
        varied_wagons = self.realization.own_wagons
        if self.realization.cancelled is not None and self._is_cancelled(itinerary, repeat):
            run.cancelled = True
        elif varied_wagons is not None and parent is None:
            run.wagons = int(varied_wagons[self._row(repeat), itinerary.number])
        else:
            run.wagons = itinerary.own_wagons
        if parent:
            run.parent = parent.id
        return run

    def _unload(self, itinerary: Itinerary, run: Run, repeat: int) -> list[Group]:
        """Record the groups that a run brings. A train stops waiting for a booked group that has no wagons."""
        absent = self.schedule.absent if run.day < 0 else ()
        varied_wagons = None if itinerary.kind == STOCK else self.realization.booked_wagons
        groups = []
        for connection, block, wagons, train, day, yard, may_stay in itinerary.brings:
            day += repeat
            if run.cancelled or (absent and (train, day) in absent):
                wagons = 0
            elif varied_wagons is not None:
                wagons = int(varied_wagons[self._row(repeat), connection])
            if wagons:
                groups.append(Group(block, wagons, run.id, train, day, yard, may_stay))
                run.transit_wagons += wagons
            elif train:
                self.calls.count_off(self.calls.gathering(train, day))
        run.wagons += run.transit_wagons
        self.records.groups += groups
        if self._urgency:
            self._urgency.register(run, groups)
        if run.day in self.followed:
            self.unfinished += run.transit_wagons
        return groups

    def _finish(self, run: Run, groups: list[Group] | None = None) -> None:
        """Count a run, and the groups that it took away, as finished."""
        run.cancelled = not run.wagons
        followed = self.followed
        finished = int(run.day in followed)
        if groups:
            runs = self.records.runs
            for group in groups:
                if runs[group.inbound].day in followed:
                    finished += group.wagons
        if finished:
            self.unfinished -= finished
            if not self.unfinished:
                self.all_finished.wake()

    def _row(self, repeat: int) -> int:
        """Return a repeat's row in the arrays of the realization."""
        return self.schedule.repeats.index(repeat)

    def _is_cancelled(self, itinerary: Itinerary, repeat: int) -> bool:
        cancelled = self.realization.cancelled
        return cancelled is not None and bool(cancelled[self._row(repeat), itinerary.number])

    def _work_factors(self, itinerary: Itinerary, repeat: int) -> WorkFactors:
        factors = self.realization.work_factors
        if factors is None or itinerary.kind == STOCK:
            return _AS_TIMETABLED
        return WorkFactors(*factors[:, self._row(repeat), itinerary.number].tolist())

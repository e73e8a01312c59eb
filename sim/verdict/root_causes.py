"""Why wagons missed their train and trains left late, traced back to where the harm began."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from scenarios.model import TRANSFER, Closure, Shift
from scenarios.spaces import BOWL_TRACK
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.measures.journeys import ON_TIME_MINUTES, ReplayResult
from sim.measures.stoppages import AFTER_CLOSURE, SHUT, Cause
from sim.measures.track_wants import CLOSED_TRACK
from sim.replay.itineraries import work_minutes
from sim.replay.records import CLOSURE, NEVER, OUTAGE, PICK_UP_WAGONS, RESOURCE, Group, Run
from sim.verdict import causes
from sim.verdict.causes import Blame, blame_for, chief, in_seconds

# These causes are events, which go on doing harm through the trips and trains that they disturb.
_STOPS = (CLOSURE, AFTER_CLOSURE, OUTAGE, CLOSED_TRACK, causes.TRIP_OFF, causes.TRIP_LATE)
_MAX_FULL_TRIPS_TRACED = 30


class CauseTracer:
    """Finds the cause of each miss and of each late train in one replay."""

    def __init__(self, replayed: ReplayResult) -> None:
        self._replayed = replayed
        self._records = replayed.records
        self._waits_of_run: dict[int, Blame] = {}

    def of_groups(self, groups: Iterable[Group]) -> Cause:
        """Return the cause that kept most of some wagons from their trains."""
        wagons = Counter[Cause]()
        for group in groups:
            wagons[self.of_group(group)] += group.wagons
        return chief(wagons)

    def of_group(self, group: Group) -> Cause:
        """Return why a group was not in time. If its trip was full of wagons that a stop had delayed, that stop."""
        cause = self._own_cause(group)
        blocker: Group | None = group
        traced = cause
        for _ in range(_MAX_FULL_TRIPS_TRACED):
            if blocker is None or traced.name != causes.TRIP_PLACES:
                break
            if blocker := self._missed_group_that_took_its_place(blocker):
                traced = self._own_cause(blocker)
        return traced if traced.name in _STOPS else cause

    def of_late_train(self, run: Run) -> Cause:
        """Return why a train left late or was cancelled: its own waits, or else what kept its wagons."""
        pick_up = self._replayed.called.get((run.train, run.day))
        if run.kind == "outbound":
            pick_up = None
        own = self._blame_for_lateness(run, pick_up)
        awaited = self._awaited_by(pick_up or run)
        if not own:
            is_plain_through_train = run.kind == "through" and pick_up is None
            return causes.SHORT_STOP if is_plain_through_train else self.of_groups(awaited)
        # Called in good time, the train would have had its margin for such a wait.
        margin = self._replayed.scenario.settings.call_margin_minutes + ON_TIME_MINUTES
        if own.total() <= in_seconds(margin) and (earlier := self.of_groups(awaited)).name in _STOPS:
            return earlier
        return chief(own)

    def _awaited_by(self, run: Run) -> list[Group]:
        """List the wagons that a train's call waited for, or all that are booked on it if it waited for none."""
        booked = self._replayed.booked_on.get((run.train, run.day), [])
        last = [group for group in booked if self._in_bowl(group) >= run.appeared - MINUTE_TOLERANCE]
        return last or (booked if run.cancelled or run.kind == "through" or run.part else [])

    def _blame_for_lateness(self, run: Run, pick_up: Run | None) -> Blame:
        """Share out one late train's waiting. A closure before its time is not to blame, as its call allowed for it."""
        replayed = self._replayed
        parts = [run.id] if pick_up is None else [pick_up.id, run.id]
        waits = [wait for part in parts for visit in replayed.visits.get(part, ()) for wait in visit.own_waits]
        waits = [wait for wait in waits if wait.cause != PICK_UP_WAGONS]  # What kept the pick-up is to blame for that.
        blame = Blame()
        if run.kind == "through" and run.appeared > run.planned:
            blame[causes.LATE_THROUGH] += in_seconds(run.appeared - run.planned)
        blame.update(causes.without_closures(blame_for(replayed, waits)))
        overdue = [replace(wait, start=max(wait.start, run.due)) for wait in waits if wait.end > run.due]
        for cause, seconds in blame_for(replayed, overdue).items():
            if cause.name == CLOSURE:
                blame[causes.delay_before_closure(replayed, waits) or cause] += seconds
        return blame

    def _own_cause(self, group: Group) -> Cause:
        """Blame what hindered a group if it would have been in time without that, and else its way through."""
        if (group.booked_train, group.booked_day) in self._replayed.withdrawn:
            return causes.CANCELLED
        inbound = self._records.runs[group.inbound]
        too_late = self._minutes_too_late(group)
        if too_late is not None and too_late <= 0:
            return causes.TIGHT
        changes_yards = group.yard not in (None, inbound.yard) and inbound.done < NEVER
        if changes_yards and (inbound.yard, group.yard) in self._replayed.scenario.trip_places:
            return self._of_timetabled_trip(group)
        hindrances = self._before_the_bowl(group) + self._after_the_hump(group) + self._early_call(group)
        if too_late is not None and hindrances.total() >= in_seconds(too_late):
            return chief(hindrances)
        if changes_yards:
            is_shut = self._replayed.stoppages.is_shut((None, TRANSFER))
            way = Cause(None, TRANSFER, SHUT if is_shut else "changing_yards")
            return chief(hindrances + Blame({way: self._seconds_changing_yards(group)}))
        return chief(hindrances) if too_late is None else causes.TIGHT

    def _of_timetabled_trip(self, group: Group) -> Cause:
        """Find the last trip that would have been in time, and say why the group was not on it or it was not enough."""
        inbound = self._records.runs[group.inbound]
        before = self._before_the_bowl(group)
        after = self._after_the_hump(group)
        needed = self._last_trip_in_time(group)
        if needed is None:
            way = Cause(None, TRANSFER, causes.TRIP_PLACES if self._was_left_behind(group) else causes.TRIP_TIMES)
            return chief(before + after + Blame({way: self._seconds_changing_yards(group)}))
        trip_times = Cause(None, TRANSFER, causes.TRIP_TIMES)
        unhindered = inbound.done - before.total() / 60
        if unhindered > needed + MINUTE_TOLERANCE:
            early_call = self._early_call(group)
            usually_needed = self._last_trip_in_time(group, more_minutes=early_call.total() / 60)
            if usually_needed is not None and inbound.done <= usually_needed:
                return chief(early_call, trip_times)
            return chief(after + Blame({trip_times: self._seconds_changing_yards(group)}), trip_times)
        if inbound.done > needed + MINUTE_TOLERANCE:
            return chief(before)
        trip = self._records.trip_of(group)
        lost = self._lost_trip(group, needed)
        if trip and trip.planned <= needed + MINUTE_TOLERANCE:
            return chief(after + self._early_call(group), lost or trip_times)
        if group.mixed_until > needed:
            return Cause(inbound.yard, "breakup", BOWL_TRACK)
        if lost:
            return lost
        return Cause(None, TRANSFER, causes.TRIP_PLACES) if self._was_left_behind(group) else trip_times

    def _deadline(self, group: Group) -> float | None:
        """Return when the train that a group missed was called without it."""
        booked = self._replayed.called.get((group.booked_train or "", group.booked_day))
        return booked.appeared if booked and group.missed else None

    def _in_bowl(self, group: Group) -> float:
        carrier = self._records.carrier_of(group)
        return carrier.done if carrier.yard == group.yard else NEVER

    def _minutes_too_late(self, group: Group) -> float | None:
        deadline = self._deadline(group)
        if deadline is None or self._in_bowl(group) == NEVER:
            return None
        return self._in_bowl(group) - deadline

    def _last_trip_in_time(self, group: Group, more_minutes: float = 0.0) -> float | None:
        """Return when the last trip of the ordinary timetable leaves with which a group would make its train."""
        deadline = self._deadline(group)
        if deadline is None or group.yard is None:
            return None
        pair = (self._records.runs[group.inbound].yard, group.yard)
        arrive_by = deadline + more_minutes - work_minutes(self._replayed.scenario, group.yard, "breakup", group.wagons)
        return max(timetable.latest_leaving(pair, arrive_by) for timetable in self._replayed.trip_timetables)

    def _lost_trip(self, group: Group, needed: float) -> Cause | None:
        """Return the cause, if a trip that a group could have taken in time was cancelled or late."""
        inbound = self._records.runs[group.inbound]
        delays = {(key.pair, key.leaves): minutes for key, minutes in self._records.trip_delays.items()}
        for withdrawal in self._replayed.scenario.withdrawals:
            if withdrawal.dated.max_wagons == 0:
                delays[withdrawal.trip.pair, withdrawal.minute] = NEVER
        for (pair, leaves), minutes in delays.items():
            if pair == (inbound.yard, group.yard) and inbound.done - MINUTE_TOLERANCE <= leaves <= needed:
                return Cause(None, TRANSFER, causes.TRIP_OFF if minutes == NEVER else causes.TRIP_LATE)
        return None

    def _trips_without(self, group: Group) -> list[Run]:
        """List the trips that left without a group while it stood in the bowl."""
        inbound = self._records.runs[group.inbound]
        trip = self._records.trip_of(group)
        trips = self._replayed.trips.get((inbound.yard, group.yard), [])
        first = bisect_left(trips, inbound.done, key=lambda run: run.left_origin)
        last = bisect_left(trips, trip.left_origin if trip else NEVER, key=lambda run: run.left_origin)
        return trips[first:last]

    def _was_left_behind(self, group: Group) -> bool:
        return bool(self._trips_without(group))

    def _missed_group_that_took_its_place(self, group: Group) -> Group | None:
        """Return the oldest wagons that had missed their own train, on the first trip that was too full for a group."""
        aboard = self._replayed.aboard.get(self._trips_without(group)[0].id, [])
        return min((other for other in aboard if other.missed), key=lambda other: other.inbound, default=None)

    def _seconds_changing_yards(self, group: Group) -> int:
        trip = self._records.trip_of(group)
        reached = min(trip.appeared if trip else NEVER, self._records.end)
        return in_seconds(reached - self._records.runs[group.inbound].done - group.mixed_minutes)

    def _before_the_bowl(self, group: Group) -> Blame:
        """Share out the seconds that a group lost up to its first humping."""
        inbound = self._records.runs[group.inbound]
        lateness = Blame({causes.LATE_ARRIVAL: in_seconds(max(0, inbound.appeared - inbound.planned))})
        return lateness + self._waits_of(inbound.id) + self._waits_of(inbound.parent)

    def _after_the_hump(self, group: Group) -> Blame:
        """Share out the seconds that a group lost on the mixed track, and with its trip."""
        yard = self._records.runs[group.inbound].yard
        return Blame({Cause(yard, "breakup", BOWL_TRACK): in_seconds(group.mixed_minutes)}) + self._waits_of(group.trip)

    def _early_call(self, group: Group) -> Blame:
        """Share out the seconds by which one-off closures and empty shifts made a group's train be called sooner."""
        blame = Blame()
        booked = self._replayed.called.get((group.booked_train or "", group.booked_day))
        if booked is None or booked.planned == NEVER:
            return blame
        for row in self._replayed.scenario.one_offs:
            for stage in ("makeup", "departure"):
                if isinstance(row, Closure) and (row.yard, row.stage) == (booked.yard, stage):
                    cause = Cause(booked.yard, stage, CLOSURE)
                elif isinstance(row, Shift) and not row.count and row.serves(booked.yard, stage):
                    cause = Cause(booked.yard, stage, RESOURCE, (row.resource,))
                else:
                    continue
                overlap = min(row.end_minute, booked.planned) - max(row.start_minute, booked.appeared)
                blame[cause] += in_seconds(max(0.0, overlap))
        return +blame

    def _waits_of(self, run: int) -> Blame:
        """Share out a run's waiting. A closure that it met only by being delayed is put down to that delay."""
        if run not in self._waits_of_run:
            blame = Blame()
            for visit in self._replayed.visits.get(run, ()):
                by_cause = blame_for(self._replayed, visit.own_waits)
                pusher, was_pushed = causes.of_visit(self._replayed, visit, closures_count=True)
                blame.update({pusher: by_cause.total()} if was_pushed else by_cause)
            self._waits_of_run[run] = blame
        return self._waits_of_run[run]

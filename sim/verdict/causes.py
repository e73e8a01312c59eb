"""What is chiefly to blame for a long wait, for late trains, and for missed or stranded wagons."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from scenarios.model import TRANSFER
from scenarios.spaces import BOWL_TRACK, SPACES
from sim.measures.journeys import Journeys, ReplayResult
from sim.measures.stoppages import AFTER_CLOSURE, SHUT, Cause
from sim.measures.waits import Visit
from sim.replay.records import CLOSURE, NEVER, OUTAGE, PICK_UP_WAGONS, RESOURCE, Group, Run, Wait
from sim.wording import Phrase, where

# Causes with no place.
TIGHT = Cause(None, None, "tight")
NO_ROOM = Cause(None, None, "no_room")
LATE_ARRIVAL = Cause(None, None, "late_arrival")
LATE_THROUGH = Cause(None, None, "late_through")
SHORT_STOP = Cause(None, None, "short_stop")
CANCELLED = Cause(None, None, "cancelled")

# The names of causes in the timetabled trips.
TRIP_PLACES = "trip_places"
TRIP_TIMES = "trip_times"

# Blame is counted in whole seconds, so that causes with equal minutes tie whatever the rounding.
Blame = Counter[Cause]


def name(cause: Cause) -> Phrase:
    """Say what a cause is, as a noun."""
    return Phrase(f"cause.{cause.name}", resource=" / ".join(cause.resources))


def placed(cause: Cause) -> Phrase:
    """Say what and where a cause is, as a noun."""
    if cause.stage is None or cause.yard is None:
        return name(cause)
    return Phrase("cause.within", cause=name(cause), site=where((cause.yard, cause.stage)))


def sentence(cause: Cause) -> Phrase:
    """Say in a sentence that this is the chief cause."""
    if cause.stage is None or (cause.yard is None and cause.name != SHUT):
        return Phrase("finding.because", cause=name(cause))
    key = "finding.because_shut" if cause.name == SHUT else "finding.because_at"
    return Phrase(key, cause=name(cause), site=where((cause.yard, cause.stage)))


def advice(cause: Cause) -> Phrase:
    """Say what to do about a cause."""
    answered = CLOSURE if cause.name == AFTER_CLOSURE else cause.name
    return Phrase(f"advice.{answered}", resource=" / ".join(cause.resources))


def blame_for(replayed: ReplayResult, waits: Iterable[Wait]) -> Blame:
    """Add up the seconds of some waits by cause."""
    blame = Blame()
    for wait in waits:
        for cause, minutes in replayed.stoppages.blame(wait):
            blame[cause] += _seconds(minutes)
    return +blame  # without the causes of no seconds


def chief(blame: Blame, otherwise: Cause = TIGHT) -> Cause:
    """Return the cause with most blame. A shut stage explains all that it touches, however few the minutes."""
    return max(+blame, key=lambda cause: (cause.name == SHUT, blame[cause]), default=otherwise)


def of_visit(replayed: ReplayResult, visit: Visit, closures_count: bool) -> tuple[Cause, bool]:
    """Return the cause of a visit's waiting, and whether that did its harm by pushing the train into a closure."""
    blame = blame_for(replayed, visit.waits)
    if not closures_count:
        blame = _without_closures(blame)
    last = visit.waits[-1]
    cause = chief(blame, Cause(last.yard, last.stage, last.cause, last.resources))
    if cause.name == CLOSURE and (earlier := _delay_before_closure(replayed, visit.waits)):
        return earlier, True
    return cause, False


def of_lateness(journeys: Journeys) -> Cause:
    """Return the chief cause of the trains that left late."""
    replayed = journeys.replayed
    pick_ups = {run.parent: run.id for run in journeys.runs if run.kind == "outbound"}
    blame = Blame()
    for run in journeys.late:
        blame.update(_blame_for_lateness(replayed, run, pick_ups.get(run.id)))
    if blame:
        return chief(blame)
    if all(run.kind == "through" and run.id not in pick_ups for run in journeys.late):
        return SHORT_STOP
    # They never waited once called, so they were held for their wagons, or cancelled for want of them.
    late = {(run.train, run.day) for run in journeys.late}
    awaited = [group for group in journeys.records.groups if (group.booked_train, group.booked_day) in late]
    return of_delay(replayed, awaited)


def _blame_for_lateness(replayed: ReplayResult, run: Run, pick_up: int | None) -> Blame:
    """Share out one late train's waiting. A closure before its time is not to blame, as its call allowed for that."""
    parts = [run.id] if pick_up is None else [pick_up, run.id]
    waits = [wait for part in parts for visit in replayed.visits.get(part, ()) for wait in visit.own_waits]
    waits = [wait for wait in waits if wait.cause != PICK_UP_WAGONS]  # what kept the pick-up is to blame for that
    blame = Blame()
    if run.kind == "through" and run.appeared > run.planned:
        blame[LATE_THROUGH] += _seconds(run.appeared - run.planned)
    blame.update(_without_closures(blame_for(replayed, waits)))
    overdue = [replace(wait, start=max(wait.start, run.due)) for wait in waits if wait.end > run.due]
    for cause, seconds in blame_for(replayed, overdue).items():
        if cause.name == CLOSURE:
            blame[_delay_before_closure(replayed, waits) or cause] += seconds
    return blame


def of_delay(replayed: ReplayResult, groups: list[Group]) -> Cause:
    """Return where some groups lost most wagon-minutes before the bowl: arriving late, queueing or changing yards."""
    records = replayed.records
    let_down = [group for group in groups if (group.booked_train, group.booked_day) in replayed.withdrawn]
    if 2 * sum(group.wagons for group in let_down) > sum(group.wagons for group in groups):
        return CANCELLED
    changing_yards = Cause(None, TRANSFER, SHUT if replayed.stoppages.is_shut((None, TRANSFER)) else "changing_yards")
    blame = Blame()
    carried = Counter[int]()  # the wagons of these groups that each run carried
    for group in groups:
        inbound = records.runs[group.inbound]
        carried.update(dict.fromkeys((group.inbound, inbound.parent, group.trip), group.wagons))
        blame[Cause(inbound.yard, "breakup", BOWL_TRACK)] += group.wagons * _seconds(group.mixed_minutes)
        blame[LATE_ARRIVAL] += group.wagons * _seconds(max(0, inbound.appeared - inbound.planned))
        if group.yard != inbound.yard and inbound.done < NEVER:
            trip = records.trip_of(group)
            reached = min(trip.appeared if trip else NEVER, records.end)
            cause = (
                _of_trip(replayed, group)
                if (inbound.yard, group.yard) in replayed.scenario.trip_places
                else changing_yards
            )
            blame[cause] += group.wagons * _seconds(reached - inbound.done - group.mixed_minutes)
    for run, wagons in carried.items():
        for visit in replayed.visits.get(run, ()):
            by_cause = blame_for(replayed, visit.own_waits)
            pusher, was_pushed = of_visit(replayed, visit, closures_count=True)
            if was_pushed:
                by_cause = Blame({pusher: by_cause.total()})
            for cause, seconds in by_cause.items():
                blame[cause] += wagons * seconds
    return chief(blame)


def _of_trip(replayed: ReplayResult, group: Group) -> Cause:
    """Return why a group waited for a timetabled trip: an earlier one left full without it, or none ran sooner."""
    records = replayed.records
    inbound = records.runs[group.inbound]
    trip = records.trip_of(group)
    left = trip.left_origin if trip else NEVER
    earlier = replayed.trips_leaving.get((inbound.yard, group.yard), [])
    was_left_behind = bisect_left(earlier, inbound.done) < bisect_left(earlier, left)
    return Cause(None, TRANSFER, TRIP_PLACES if was_left_behind else TRIP_TIMES)


def _delay_before_closure(replayed: ReplayResult, waits: Iterable[Wait]) -> Cause | None:
    """Find the lack of space or crews that delayed a train before it first met a stage that stood still."""
    for wait in waits:
        first_minute = replace(wait, end=min(wait.end, wait.start + 1))
        began_at_a_stop = chief(blame_for(replayed, [first_minute])).name in (CLOSURE, OUTAGE)
        blame = blame_for(replayed, [wait])
        lacking = [cause for cause, _ in blame.most_common() if cause.name in (*SPACES, RESOURCE)]
        if lacking and not began_at_a_stop:
            return lacking[0]
        if any(cause.name in (CLOSURE, OUTAGE) for cause in blame):
            return None
    return None


def _without_closures(blame: Blame) -> Blame:
    return Blame({cause: seconds for cause, seconds in blame.items() if cause.name != CLOSURE})


def _seconds(minutes: float) -> int:
    return round(60 * minutes)

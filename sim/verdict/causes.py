"""Causes: their words and their advice, and what is chiefly to blame for a wait."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from scenarios.spaces import SPACES
from sim.measures.journeys import ReplayResult
from sim.measures.stoppages import AFTER_CLOSURE, SHUT, Cause
from sim.measures.track_wants import CLOSED_TRACK, LONG_TRACK
from sim.measures.waits import Visit
from sim.replay.records import CLOSURE, OUTAGE, RESOURCE, Wait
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
TRIP_OFF = "trip_off"
TRIP_LATE = "trip_late"

# Causes that are a want of some space or of a crew.
LACKS = (*SPACES, LONG_TRACK, CLOSED_TRACK, RESOURCE)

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


def advice(cause: Cause, for_a_wait: bool = False) -> Phrase:
    """Say what to do about a cause. A wait behind a closure may also be accepted, which a miss cannot."""
    answered = CLOSURE if cause.name == AFTER_CLOSURE else cause.name
    if answered == CLOSURE and not for_a_wait:
        return Phrase("advice.move_closure")
    return Phrase(f"advice.{answered}", resource=" / ".join(cause.resources))


def blame_for(replayed: ReplayResult, waits: Iterable[Wait]) -> Blame:
    """Add up the seconds of some waits by cause."""
    blame = Blame()
    for wait in waits:
        for cause, minutes in replayed.stoppages.blame(wait):
            blame[cause] += in_seconds(minutes)
    return +blame  # without the causes of no seconds


def chief(blame: Blame, otherwise: Cause = TIGHT) -> Cause:
    """Return the cause with most blame. A shut stage explains all that it touches, however few the minutes."""
    return max(+blame, key=lambda cause: (cause.name == SHUT, blame[cause]), default=otherwise)


def of_visit(replayed: ReplayResult, visit: Visit, closures_count: bool) -> tuple[Cause, bool]:
    """Return the cause of a visit's waiting, and whether that did its harm by pushing the train into a closure."""
    blame = blame_for(replayed, visit.waits)
    if not closures_count:
        blame = without_closures(blame)
    last = visit.waits[-1]
    cause = chief(blame, Cause(last.yard, last.stage, last.cause, last.resources))
    if cause.name == CLOSURE and (earlier := delay_before_closure(replayed, visit.waits)):
        return earlier, True
    return cause, False


def delay_before_closure(replayed: ReplayResult, waits: Iterable[Wait]) -> Cause | None:
    """Find the lack of space or crews that delayed a train before it first met a stage that stood still."""
    for wait in waits:
        first_minute = replace(wait, end=min(wait.end, wait.start + 1))
        began_at_a_stop = chief(blame_for(replayed, [first_minute])).name in (CLOSURE, OUTAGE)
        blame = blame_for(replayed, [wait])
        lacking = [cause for cause, _ in blame.most_common() if cause.name in LACKS]
        if lacking and not began_at_a_stop:
            return lacking[0]
        if any(cause.name in (CLOSURE, OUTAGE) for cause in blame):
            return None
    return None


def without_closures(blame: Blame) -> Blame:
    return Blame({cause: seconds for cause, seconds in blame.items() if cause.name != CLOSURE})


def in_seconds(minutes: float) -> int:
    return round(60 * minutes)

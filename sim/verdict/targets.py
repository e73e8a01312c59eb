"""Findings about the wait, punctuality and connection targets."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from scenarios.scenario import Scenario
from scenarios.spaces import BOWL_TRACK, TRAIN_TRACKS
from scenarios.tolerances import MINUTE_TOLERANCE, SHARE_TOLERANCE
from sim.measures.journeys import ON_TIME_MINUTES, Journeys
from sim.measures.stoppages import AFTER_CLOSURE, SHUT, Cause
from sim.measures.track_wants import CLOSED_TRACK, LONG_TRACK
from sim.measures.waits import Visit
from sim.replay.records import CLOSURE, NEVER, OUTAGE, RESOURCE, Group, Run
from sim.verdict import causes
from sim.verdict.finding import Finding, share_excess, target_severity
from sim.verdict.naming import run_name
from sim.verdict.root_causes import CauseTracer
from sim.wording import Phrase, apart, when, where, which_day

WORTH_TELLING_MINUTES = 0.5  # Less would be written as "0 minutes".


class WorstCase(NamedTuple):
    """The latest train or the largest miss: the train, its moment, its own cause, and a sentence."""

    train: str | None
    minute: float | None
    cause: Cause
    detail: Phrase


def waits(journeys: Journeys) -> Iterator[Finding]:
    """Report each stage's longest wait over the target, longest first. One that never ended is left to `stranded`."""
    target = journeys.scenario.settings.max_wait_minutes
    too_long = defaultdict(list)
    for visit, minutes in journeys.judged_waits:
        is_unended = visit.waits[-1].end > journeys.records.end and journeys.is_stranded
        if minutes > target + MINUTE_TOLERANCE and not is_unended:
            too_long[visit.site].append((visit, minutes))
    longest = []
    for visits in too_long.values():
        visit, minutes = max(visits, key=lambda judged: judged[1])
        longest.append((minutes, _long_wait(journeys, visit, minutes, others=len(visits) - 1)))
    longest.sort(key=lambda pair: -pair[0])
    for _, finding in longest:
        yield finding


def _long_wait(journeys: Journeys, visit: Visit, minutes: float, others: int) -> Finding:
    scenario = journeys.scenario
    target = scenario.settings.max_wait_minutes
    yard, stage = visit.site
    severity = target_severity(scenario.settings, "max_wait_minutes")
    cause, was_pushed = causes.of_visit(journeys.replayed, visit, closures_count=severity == "fail")
    owing_to = causes.name(cause)
    is_a_track = cause.name in (*TRAIN_TRACKS, BOWL_TRACK, LONG_TRACK, CLOSED_TRACK)
    if cause.stage and (cause.stage != stage or cause.name == SHUT) and not is_a_track:
        owing_to = Phrase("cause.at", cause=owing_to, stage=Phrase(f"stage.{cause.stage}"))
    if was_pushed:
        owing_to = Phrase("cause.into_closure", cause=owing_to)
    for_track = visit.stood_minutes - visit.minutes
    closed = visit.stood_minutes - minutes
    reason = Phrase(
        "finding.wait",
        train=run_name(visit.run),
        **apart(minutes, target),
        site=where(visit.site),
        time=when(scenario, visit.waits[0].start),
        cause=owing_to,
        track=Phrase("finding.wait_track", minutes=for_track) if for_track >= WORTH_TELLING_MINUTES else "",
        closed=Phrase("finding.wait_closed", minutes=closed) if closed >= WORTH_TELLING_MINUTES else "",
        others=Phrase("finding.wait_others", count=others) if others else "",
    )
    last = visit.waits[-1]
    return Finding(
        code="wait",
        severity=severity,
        reason=reason,
        mend=causes.advice(cause, for_a_wait=True),
        yard=yard,
        stage=stage,
        train=visit.run.train,
        cause=cause,
        excess=minutes / max(1, target) - 1,
        minute=(last.start + min(last.end, journeys.records.end)) / 2,
    )


def punctuality(journeys: Journeys) -> Finding | None:
    share = journeys.service.on_time_share
    if share is None or _meets(journeys, share, "min_on_time_share"):
        return None
    count = len(journeys.timed)
    figures = {"on_time": count - len(journeys.late), "count": count}
    return _missed_share(journeys, "punctuality", share, "min_on_time_share", worst_lateness(journeys), figures)


def connections(journeys: Journeys) -> Finding | None:
    service = journeys.service
    share = service.connection_share
    if share is None or _meets(journeys, share, "min_connection_share"):
        return None
    figures = {"missed": service.missed_wagons, "wagons": service.transit_wagons}
    worst = worst_miss(journeys)
    settings = journeys.scenario.settings
    is_booking_stated = settings.is_stated("min_connection_minutes") or settings.is_stated("booking")
    if not is_booking_stated and _happens_every_day(journeys.scenario, worst.cause):
        assumed = Phrase("finding.booking_assumed", minutes=journeys.scenario.min_connection_minutes)
        worst = worst._replace(detail=Phrase("word.sentences", first=worst.detail, second=assumed))
    return _missed_share(journeys, "connections", share, "min_connection_share", worst, figures)


def _happens_every_day(scenario: Scenario, cause: Cause) -> bool:
    """Whether a cause is part of the ordinary timetable, so that another booking could allow for it."""
    if cause.name in (CLOSURE, AFTER_CLOSURE, RESOURCE):
        return not scenario.one_offs
    return cause.name not in (
        OUTAGE,
        CLOSED_TRACK,
        causes.TRIP_OFF,
        causes.TRIP_LATE,
        causes.LATE_ARRIVAL.name,
        causes.CANCELLED.name,
    )


def _meets(journeys: Journeys, share: float, setting: str) -> bool:
    target: float = getattr(journeys.scenario.settings, setting)
    return share >= target - SHARE_TOLERANCE


def _missed_share(
    journeys: Journeys, code: str, share: float, setting: str, worst: WorstCase, figures: dict[str, int]
) -> Finding:
    settings = journeys.scenario.settings
    target = getattr(settings, setting)
    return Finding(
        code=code,
        severity=target_severity(settings, setting),
        reason=Phrase(f"finding.{code}", **apart(share, target, percent=True), detail=worst.detail, **figures),
        mend=causes.advice(worst.cause),
        yard=worst.cause.yard,
        stage=worst.cause.stage,
        train=worst.train,
        cause=worst.cause,
        excess=share_excess(share, target),
        minute=worst.minute,
    )


def shares(journeys: Journeys) -> Iterator[Finding]:
    """Judge each share over all the days. Where it is met, the worst day that misses it still gets a warning."""
    for check in (punctuality, connections):
        if finding := check(journeys) or _worst_day(journeys, check):
            yield finding


def _worst_day(journeys: Journeys, check: Callable[[Journeys], Finding | None]) -> Finding | None:
    by_day = {day.days[0]: finding for day in journeys.each_day if (finding := check(day))}
    if not by_day:
        return None
    day = max(by_day, key=lambda day: by_day[day].excess)
    if journeys.scenario.period.has_named_days:
        which = which_day(journeys.scenario, day)
    else:
        which = Phrase("time.in_cycle", days=len(journeys.days))
    others = Phrase("finding.other_days", count=len(by_day) - 1) if len(by_day) > 1 else ""
    reason = Phrase("finding.one_day", day=which, reason=by_day[day].reason, others=others)
    return replace(by_day[day], severity="warning", reason=reason)


def worst_lateness(journeys: Journeys) -> WorstCase:
    """Name the latest train with its own cause, and another that fared as badly for another reason."""
    tracer = CauseTracer(journeys.replayed)
    latest, *others = sorted(journeys.late, key=lambda run: run.due - run.done)
    cause = tracer.of_late_train(latest)
    detail = _late_train(journeys, "finding.worst_late", latest, cause)
    for other in others:
        if other.done == NEVER and (its_cause := tracer.of_late_train(other)) != cause:
            second = _late_train(journeys, "finding.also_late", other, its_cause)
            detail = Phrase("word.sentences", first=detail, second=second)
            break
    return WorstCase(latest.train, latest.due, cause, detail)


def _late_train(journeys: Journeys, key: str, run: Run, cause: Cause) -> Phrase:
    time = when(journeys.scenario, run.due)
    return Phrase(key, train=run.train, time=time, fate=_fate(run), why=causes.sentence(cause))


def _fate(late: Run) -> Phrase:
    if late.done == NEVER:
        return Phrase("finding.cancelled" if late.cancelled else "finding.never_left")
    minutes = max(late.done - late.due, ON_TIME_MINUTES + 1)  # rounding must not make it read as on time
    return Phrase("finding.left_late", minutes=minutes)


def worst_miss(journeys: Journeys) -> WorstCase:
    """Name the largest group of the cause that made most wagons miss."""
    tracer = CauseTracer(journeys.replayed)
    cause = tracer.of_groups(journeys.missed)
    by_size = sorted(journeys.missed, key=lambda group: -group.wagons)
    largest = next(group for group in by_size if tracer.of_group(group) == cause)
    inbound = journeys.records.runs[largest.inbound]
    if largest.wagons < by_size[0].wagons:
        key = "finding.worst_miss_of_cause"
    else:
        key = "finding.worst_miss"
    detail = Phrase(
        key,
        most=largest.wagons,
        inbound=inbound.train,
        outbound=largest.booked_train,
        time=when(journeys.scenario, inbound.appeared),
        why=causes.sentence(cause),
    )
    return WorstCase(largest.booked_train, _missed_at(journeys, largest), cause, detail)


def _missed_at(journeys: Journeys, group: Group) -> float | None:
    """Return when a group's booked train was called without it."""
    booked = journeys.replayed.called.get((group.booked_train or "", group.booked_day))
    return booked.appeared if booked else None

"""Findings about the wait, punctuality and connection targets, and remarks on what stayed within them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from sim.measures.service import ON_TIME_MINUTES, Journeys
from sim.measures.waits import SHUT, TOLERANCE, Cause, Visit
from sim.replay.records import MIXED, NEVER, Group, Run
from sim.verdict import causes
from sim.verdict.finding import Finding, share_excess, target_severity
from sim.verdict.jams import blocks_of, run_name
from sim.wording import Phrase, apart, some, when, where, which_day


def waits(journeys: Journeys) -> Iterator[Finding]:
    """One finding a stage. A wait that never ended is left to `stranded`."""
    target = journeys.replayed.scenario.settings.max_wait_minutes
    long = defaultdict(list)
    for visit, minutes in journeys.judged_waits:
        unended = visit.spells[-1].end > journeys.records.end and journeys.is_stranded
        if minutes > target + TOLERANCE and not unended:
            long[visit.site].append((visit, minutes))
    worst = [(*max(visits, key=lambda judged: judged[1]), len(visits)) for visits in long.values()]
    for visit, minutes, count in sorted(worst, key=lambda found: -found[1]):
        yield _wait(journeys, visit, minutes, count - 1)


def _wait(journeys: Journeys, visit: Visit, minutes: float, others: int) -> Finding:
    scenario = journeys.replayed.scenario
    severity = target_severity(scenario.settings, "max_wait_minutes")
    cause, pushed = causes.of_visit(journeys.replayed, visit, closures_count=severity == "fail")
    owing = causes.name(cause)
    if cause.stage and (cause.stage != visit.site[1] or cause.name == SHUT) and not cause.name.endswith("track"):
        owing = Phrase("cause.at", cause=owing, stage=Phrase(f"stage.{cause.stage}"))
    for_track, closed = visit.stood_minutes - visit.minutes, visit.stood_minutes - minutes
    reason = Phrase(
        "finding.wait",
        train=run_name(visit.run),
        **apart(minutes, scenario.settings.max_wait_minutes),
        site=where(visit.site),
        time=when(scenario, visit.spells[0].start),
        cause=Phrase("cause.into_closure", cause=owing) if pushed else owing,
        track=Phrase("finding.wait_track", minutes=for_track) if for_track >= 0.5 else "",
        closed=Phrase("finding.wait_closed", minutes=closed) if closed >= 0.5 else "",
        others=Phrase("finding.wait_others", count=others) if others else "",
    )
    return Finding(
        "wait",
        severity,
        reason,
        causes.mend(cause),
        *visit.site,
        visit.run.train,
        cause,
        minutes / max(1, scenario.settings.max_wait_minutes) - 1,
        (visit.spells[-1].start + min(visit.spells[-1].end, journeys.records.end)) / 2,
    )


def punctuality(journeys: Journeys) -> Finding | None:
    settings = journeys.replayed.scenario.settings
    share, target = journeys.service.on_time_share, settings.min_on_time_share
    if share is None or share >= target - 1e-9:
        return None
    worst, cause, detail = _worst_lateness(journeys)
    counts = {"on_time": len(journeys.timed) - len(journeys.late), "count": len(journeys.timed)}
    reason = Phrase("finding.punctuality", **apart(share, target, percent=True), detail=detail, **counts)
    severity = target_severity(settings, "min_on_time_share")
    return Finding(
        "punctuality",
        severity,
        reason,
        causes.mend(cause),
        cause.yard,
        cause.stage,
        worst.train,
        cause,
        share_excess(share, target),
        worst.due,
    )


def connections(journeys: Journeys) -> Finding | None:
    settings, service = journeys.replayed.scenario.settings, journeys.service
    share, target = service.connection_share, settings.min_connection_share
    if share is None or share >= target - 1e-9:
        return None
    worst, cause, detail = _worst_miss(journeys)
    counts = {"missed": service.missed_wagons, "wagons": service.transit_wagons}
    reason = Phrase("finding.connections", **apart(share, target, percent=True), detail=detail, **counts)
    severity = target_severity(settings, "min_connection_share")
    return Finding(
        "connections",
        severity,
        reason,
        causes.mend(cause),
        cause.yard,
        cause.stage,
        worst.booked_train,
        cause,
        share_excess(share, target),
        _missed_at(journeys, worst),
    )


def _missed_at(journeys: Journeys, group: Group) -> float | None:
    """When its train was called without it."""
    runs = journeys.replayed.runs[group.booked_day]
    return next((run.appeared for run in runs if run.train == group.booked_train and run.kind == "outbound"), None)


def shares(journeys: Journeys) -> Iterator[Finding]:
    """A share is judged over all the days. Where it is met, the worst day that misses it still gets a warning."""
    checks: dict[str, Callable[[Journeys], Finding | None]] = {
        "on_time_share": punctuality,
        "connection_share": connections,
    }
    for measure, check in checks.items():
        if finding := check(journeys):
            yield finding
        elif bad := [(getattr(d.service, measure), d.days[0], f) for d in journeys.each_day if (f := check(d))]:
            _, day, worst = min(bad, key=lambda found: found[:2])
            scenario = journeys.replayed.scenario
            reason = Phrase(
                "finding.one_day",
                day=which_day(scenario, day)
                if scenario.dated or scenario.weekly
                else Phrase("time.in_cycle", days=len(journeys.days)),
                reason=worst.reason,
                others=Phrase("finding.other_days", count=len(bad) - 1) if bad[1:] else "",
            )
            yield replace(worst, severity="warning", reason=reason)


def remarks(journeys: Journeys) -> Iterator[Phrase]:
    """What is too little for a finding, or is excused, but what a planner would ask about."""
    service, scenario = journeys.service, journeys.replayed.scenario
    if journeys.missed and not connections(journeys):
        yield Phrase("summary.some_missed", count=service.missed_wagons, detail=_worst_miss(journeys)[2])
    if journeys.late and not punctuality(journeys):
        yield Phrase("summary.some_late", count=len(journeys.late), detail=_worst_lateness(journeys)[2])
    if service.rehumped_wagons:
        yards = some(list(dict.fromkeys(run.yard for run in journeys.runs if run.kind == MIXED)))
        yield Phrase("summary.rehumped", wagons=service.rehumped_wagons, yards=yards)
    if stock := journeys.closing_stock:
        since = when(scenario, min(journeys.records.runs[group.inbound].appeared for group in stock))
        yield Phrase("summary.closing_stock", wagons=service.closing_stock_wagons, blocks=blocks_of(stock), time=since)
    excused = [(visit, visit.stood_minutes - minutes) for visit, minutes in journeys.judged_waits]
    if excused := [(visit, closed) for visit, closed in excused if closed >= 0.5]:
        visit, closed = max(excused, key=lambda found: found[0].stood_minutes)
        yield Phrase(
            "summary.closed_waits",
            count=len({visit.run.id for visit, _ in excused}),
            train=run_name(visit.run),
            site=where(visit.site),
            minutes=visit.stood_minutes,
            closed=closed,
        )


def _worst_lateness(journeys: Journeys) -> tuple[Run, Cause, Phrase]:
    worst, cause = max(journeys.late, key=lambda run: run.done - run.due), causes.of_lateness(journeys)
    if worst.done < NEVER:
        fate = Phrase("finding.left_late", minutes=max(worst.done - worst.due, ON_TIME_MINUTES + 1))
    else:
        fate = Phrase("finding.cancelled" if worst.cancelled else "finding.never_left")
    time, why = when(journeys.replayed.scenario, worst.due), causes.sentence(cause)
    return worst, cause, Phrase("finding.worst_late", train=worst.train, time=time, fate=fate, why=why)


def _worst_miss(journeys: Journeys) -> tuple[Group, Cause, Phrase]:
    worst = max(journeys.missed, key=lambda group: group.wagons)
    inbound, cause = journeys.records.runs[worst.inbound], causes.of_delay(journeys.replayed, journeys.missed)
    time = when(journeys.replayed.scenario, inbound.appeared)
    trains = {"inbound": inbound.train, "outbound": worst.booked_train, "time": time}
    return worst, cause, Phrase("finding.worst_miss", most=worst.wagons, why=causes.sentence(cause), **trains)

"""Findings about what happened in a replay. A perturbed replay holds if there is none of these."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from scenarios.model import TRANSFER, Site
from scenarios.scenario import Scenario
from sim.measures import jams
from sim.measures.service import TOLERANCE, Journeys, Service
from sim.replay.records import NEVER, SERVER, TRANSFER_SERVICE, Group, Run
from sim.verdict import causes
from sim.verdict.causes import Cause
from sim.verdict.finding import Finding, target_severity
from sim.wording import Phrase, some, when, where, which_day


def ground_findings(scenario: Scenario, journeys: Journeys, service: Service) -> list[Finding]:
    return [
        *gridlock(scenario, journeys),
        *backlog(scenario, journeys),
        *stranded(scenario, journeys, service),
        *punctuality(scenario, journeys, service),
        *connections(scenario, journeys, service),
        *waits(scenario, journeys),
    ]


def gridlock(scenario: Scenario, journeys: Journeys) -> Iterator[Finding]:
    runs = journeys.records.runs
    for jam in jams.gridlocks(journeys.records):
        run, room = jam.blocked, scenario.yard[jam.blocked.yard].bowl_wagons or 0
        if run.transit_wagons > room:
            cycle = Phrase("finding.gridlock_too_long")
        elif jam.awaited:
            cycle = Phrase(
                "finding.gridlock_cycle",
                outbound=some(list(dict.fromkeys(group.booked_train for group in jam.awaited)), 3),
                inbound=some(list(dict.fromkeys(runs[group.inbound].train for group in jam.awaited)), 3),
            )
        else:
            cycle = Phrase("finding.gridlock_uncollected", blocks=_blocks(jam.holding))
        reason = Phrase(
            "finding.gridlock",
            yard=run.yard,
            time=when(scenario, jam.since),
            train=_name(run),
            wagons=run.transit_wagons,
            stock=jam.stock,
            room=room,
            cycle=cycle,
        )
        mend = Phrase("mend.gridlock", wagons=jam.stock + run.transit_wagons)
        yield Finding("gridlock", "fail", reason, mend, run.yard, "breakup", run.train)


def backlog(scenario: Scenario, journeys: Journeys) -> Iterator[Finding]:
    for jam in jams.backlogs(scenario, journeys):
        place, cause = where(jam.site), SERVER if jam.site[0] else TRANSFER_SERVICE
        if isinstance(jam.resource, str):
            place, cause = Phrase(f"site.{jam.resource}", yard=jam.site[0]), jam.resource
        elif len(steps := scenario.steps.get(jam.site, ())) > 1:
            place = Phrase("site.step", site=place, step=steps[jam.resource].name)
        reason = Phrase(
            "finding.backlog",
            site=place,
            day=which_day(scenario, jam.day),
            needed=jam.needed_minutes,
            open=jam.open_minutes,
            excess=jam.needed_minutes - jam.open_minutes,
        )
        yield Finding("backlog", "fail", reason, Phrase(f"mend.{cause}"), *jam.site)


def stranded(scenario: Scenario, journeys: Journeys, service: Service) -> Iterator[Finding]:
    records, runs = journeys.records, journeys.records.runs
    unbooked = [group for group in journeys.stranded_groups if group.booked_train is None]
    if unbooked:
        first = runs[unbooked[0].inbound]
        reason = Phrase(
            "finding.unbooked",
            wagons=sum(group.wagons for group in unbooked),
            blocks=_blocks(unbooked),
            train=first.train,
            time=when(scenario, first.appeared),
        )
        yield Finding("stranded", "fail", reason, Phrase("mend.unbooked"), first.yard, "accumulation", first.train)
    wagons = service.stranded_wagons - sum(group.wagons for group in unbooked)
    if not wagons:
        return
    stuck_at: dict[int, Site] = {w.run: (w.yard, w.stage) for w in records.works if w.end > records.end}
    stuck_at |= {w.run: (w.yard, w.stage) for w in records.waits if w.end > records.end}
    places = Counter[Site]()
    for run in journeys.stranded_runs:
        places[stuck_at.get(run.id, (run.yard, "departure"))] += run.wagons - run.transit_wagons
    booked = [group for group in journeys.stranded_groups if group.booked_train]
    for group in booked:
        carrier = runs[next(run for run in (group.outbound, group.trip, group.inbound) if run >= 0)]
        standing = (carrier.yard, "accumulation") if carrier.yard == group.yard else (None, TRANSFER)
        places[stuck_at.get(carrier.id, standing)] += group.wagons
    first = runs[booked[0].inbound] if booked else journeys.stranded_runs[0]
    reason = Phrase(
        "finding.stranded",
        wagons=wagons,
        time=when(scenario, records.end),
        places=some([Phrase("finding.stranded_at", wagons=n, site=where(s)) for s, n in places.most_common()], 3),
    )
    mend = Phrase("mend.stranded_missed" if booked and all(g.missed for g in booked) else "mend.stranded")
    yield Finding("stranded", "fail", reason, mend, *places.most_common(1)[0][0], first.train)


def waits(scenario: Scenario, journeys: Journeys) -> Iterator[Finding]:
    """One finding a stage. A wait that never ended is left to `stranded`."""
    target = scenario.settings.max_wait_minutes
    long = defaultdict(list)
    for visit in journeys.counted_visits:
        if visit.minutes > target + TOLERANCE and not (visit.longest.end == NEVER and journeys.is_stranded):
            long[visit.site].append(visit)
    worst = [(max(visits, key=lambda visit: visit.minutes), len(visits)) for visits in long.values()]
    for visit, count in sorted(worst, key=lambda pair: -pair[0].minutes):
        cause, into_closure = causes.of_wait(scenario, visit)
        owing = Phrase(f"cause.{cause.name}")
        reason = Phrase(
            "finding.wait",
            train=_name(visit.run),
            minutes=visit.minutes,
            site=where(visit.site),
            time=when(scenario, visit.spells[0].start),
            cause=Phrase("cause.into_closure", cause=owing) if into_closure else owing,
            target=target,
            others=Phrase("finding.wait_others", count=count - 1) if count > 1 else "",
        )
        severity = target_severity(scenario.settings, "max_wait_minutes")
        yield Finding("wait", severity, reason, cause.mend, *visit.site, visit.run.train)


def punctuality(scenario: Scenario, journeys: Journeys, service: Service) -> Iterator[Finding]:
    share, target = service.on_time_share, scenario.settings.min_on_time_share
    if share is not None and share < target - 1e-9:
        worst, cause, detail = _worst_lateness(scenario, journeys)
        counts = {"on_time": len(journeys.timed) - len(journeys.late), "count": len(journeys.timed)}
        reason = Phrase("finding.punctuality", share=share, target=target, detail=detail, **counts)
        severity = target_severity(scenario.settings, "min_on_time_share")
        yield Finding("punctuality", severity, reason, cause.mend, cause.yard, cause.stage, worst.train)


def connections(scenario: Scenario, journeys: Journeys, service: Service) -> Iterator[Finding]:
    share, target = service.connection_share, scenario.settings.min_connection_share
    if share is not None and share < target - 1e-9:
        worst, cause, detail = _worst_miss(scenario, journeys)
        counts = {"missed": service.missed_wagons, "wagons": service.transit_wagons}
        reason = Phrase("finding.connections", share=share, target=target, detail=detail, **counts)
        severity = target_severity(scenario.settings, "min_connection_share")
        yield Finding("connections", severity, reason, cause.mend, cause.yard, cause.stage, worst.booked_train)


def remarks(scenario: Scenario, journeys: Journeys, findings: Iterable[Finding]) -> Iterator[Phrase]:
    """Late trains and missed wagons that are too few for a finding, but that a planner would ask about."""
    codes = {finding.code for finding in findings}
    if journeys.late and "punctuality" not in codes:
        yield Phrase("summary.some_late", count=len(journeys.late), detail=_worst_lateness(scenario, journeys)[2])
    if journeys.missed and "connections" not in codes:
        wagons = sum(group.wagons for group in journeys.missed)
        yield Phrase("summary.some_missed", count=wagons, detail=_worst_miss(scenario, journeys)[2])


def _worst_lateness(scenario: Scenario, journeys: Journeys) -> tuple[Run, Cause, Phrase]:
    worst, cause = max(journeys.late, key=lambda run: run.done - run.planned), causes.of_lateness(scenario, journeys)
    if worst.done < NEVER:
        fate = Phrase("finding.left_late", minutes=worst.done - worst.planned)
    else:
        fate = Phrase("finding.cancelled" if worst.cancelled else "finding.never_left")
    time = when(scenario, worst.planned)
    return worst, cause, Phrase("finding.worst_late", train=worst.train, time=time, fate=fate, why=cause.sentence)


def _worst_miss(scenario: Scenario, journeys: Journeys) -> tuple[Group, Cause, Phrase]:
    worst = max(journeys.missed, key=lambda group: group.wagons)
    inbound, cause = journeys.records.runs[worst.inbound], causes.of_delay(scenario, journeys, journeys.missed)
    trains = {"inbound": inbound.train, "outbound": worst.booked_train, "time": when(scenario, inbound.appeared)}
    return worst, cause, Phrase("finding.worst_miss", most=worst.wagons, why=cause.sentence, **trains)


def _name(run: Run) -> Phrase | str:
    return Phrase("word.trip", name=run.train) if run.origin else run.train


def _blocks(groups: Iterable[Group]) -> list[object]:
    return some(list(dict.fromkeys(group.block for group in groups)), 3)

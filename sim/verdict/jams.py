"""Findings about traffic that does not get through: gridlock, backlog and stranded wagons."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from scenarios.model import DAY, TRANSFER, Site
from scenarios.scenario import Scenario
from sim.measures import overloads
from sim.measures.gridlocks import Gridlock
from sim.measures.growth import Build, Pile
from sim.measures.service import Journeys, Replayed
from sim.measures.waits import SHUT, Cause
from sim.replay.records import (
    BOWL,
    BOWL_TRACK,
    DEPARTURE_TRACK,
    MIXED,
    NEVER,
    RECEIVING_TRACK,
    RESOURCE,
    SERVER,
    TRANSFER_SERVICE,
    Group,
    Records,
    Run,
)
from sim.verdict import causes
from sim.verdict.finding import Finding
from sim.wording import Phrase, apart, some, when, where, which_day

_MANY_WAGONS = 100  # as grave as a target that is passed twice over
_WAITS_LOOKED_AT = 50  # for the cause of stranding, which all that stand in one queue share


def gridlock(scenario: Scenario, records: Records, jams: Iterable[Gridlock]) -> Iterator[Finding]:
    runs = records.runs
    for jam in jams:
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
            cycle = Phrase("finding.gridlock_uncollected", blocks=blocks_of(jam.holding))
        reason = Phrase(
            "finding.gridlock",
            yard=run.yard,
            time=when(scenario, jam.since),
            train=run_name(run),
            wagons=run.transit_wagons,
            stock=jam.stock,
            room=room,
            cycle=cycle,
        )
        cause = Cause(run.yard, "breakup", BOWL)
        yield Finding(
            "gridlock", "fail", reason, Phrase("mend.gridlock"), run.yard, "breakup", run.train, cause, minute=jam.since
        )


def backlog(replayed: Replayed, piles: Iterable[Pile]) -> Iterator[Finding]:
    """Where one day's minutes show why a yard's wagons pile up, those are given. Else it is told as it was seen."""
    scenario, day = replayed.scenario, replayed.journeys()
    by_yard: dict[str | None, list[Pile]] = {}
    for pile in piles:
        by_yard.setdefault(pile.site[0], []).append(pile)
    servers = sorted(overloads.of_servers(day), key=lambda over: over.open_minutes - over.needed_minutes)
    for over in servers:
        finding = _overload(scenario, over)
        if overloads.rehumping_minutes(day, over) >= over.needed_minutes - over.open_minutes:
            cause = Cause(*over.site, BOWL_TRACK)
            reason = Phrase("word.sentences", first=finding.reason, second=causes.sentence(cause))
            finding = replace(finding, reason=reason, mend=causes.mend(cause), cause=cause)
        yield finding
    tracks = list(overloads.of_tracks(day))
    for yard, found in by_yard.items():
        # Wagons that miss their trains behind a growing queue are that queue's doing.
        queues = [pile for pile in found if pile.site[1] != "accumulation"]
        if any(overload.site[0] == yard for overload in servers):
            continue
        pile = (queues or found)[0]
        cause = _cause_of(replayed, pile.site)
        if cause.name == BOWL and (None, TRANSFER) in (overload.site for overload in servers):
            continue
        if short := [over for over in tracks if (over.site[0], over.resource) == (yard, cause.name)]:
            yield _overload(scenario, short[0])
            continue
        days = round((replayed.records.end - replayed.records.runs[0].appeared) / DAY)
        rate = pile.wagons_a_day
        wagons = (
            Phrase("finding.a_day", count=round(rate))
            if rate >= 0.67
            else Phrase("finding.now_and_then", days=round(1 / rate))
        )
        reason = Phrase("finding.piles", site=where(pile.site), wagons=wagons, days=days, why=causes.sentence(cause))
        site = (cause.yard, cause.stage) if cause.stage else pile.site
        yield Finding(
            "backlog", "fail", reason, causes.mend(cause), *site, None, cause, pile.wagons_a_day / _MANY_WAGONS
        )


def _overload(scenario: Scenario, over: overloads.Overload) -> Finding:
    place, cause = where(over.site), SERVER if over.site[0] else TRANSFER_SERVICE
    if isinstance(over.resource, str):
        place, cause = Phrase(f"site.{over.resource}", yard=over.site[0]), over.resource
    elif len(steps := scenario.steps.get(over.site, ())) > 1:
        place = Phrase("site.step", site=place, step=steps[over.resource].name)
    minutes = apart(over.needed_minutes, round(over.open_minutes, 1))
    reason = Phrase("finding.backlog", site=place, excess=over.needed_minutes - over.open_minutes, **minutes)
    excess = over.needed_minutes / max(1, over.open_minutes) - 1
    return Finding(
        "backlog", "fail", reason, Phrase(f"mend.{cause}"), *over.site, None, Cause(*over.site, cause), excess
    )


def _cause_of(replayed: Replayed, site: Site) -> Cause:
    """Why wagons pile up here. In a queue that never clears everything is to blame, so take what holds its head."""
    records = replayed.records
    if site[1] == "accumulation":
        return Cause(None, None, "no_room")
    if site[0] is None:
        if replayed.stoppages.is_shut(site):
            return Cause(*site, SHUT)
        if _unlinked(replayed, records.groups):
            return Cause(*site, "unlinked")
        crews = " / ".join(dict.fromkeys(s.resource for s in replayed.scenario.resources if TRANSFER in s.works))
        if crews and not any(overload.site == site for overload in overloads.of_servers(replayed.journeys())):
            return Cause(*site, RESOURCE, crews)
        return Cause(*site, TRANSFER_SERVICE)
    waits = [wait for wait in records.waits if (wait.yard, wait.stage) == site and wait.start <= records.end < wait.end]
    blame = causes.of_waits(replayed, waits[:1] or [w for w in records.waits if (w.yard, w.stage) == site][-1:])
    first = causes.chief(blame)
    if first.name == SHUT or 10 * blame[first] > 9 * blame.total():
        return first
    spaces = (BOWL, RECEIVING_TRACK, DEPARTURE_TRACK)
    lacking = [cause for cause, _ in blame.most_common() if cause.name in (*spaces, RESOURCE, BOWL_TRACK)]
    if lacking and lacking[0].name not in spaces:
        return lacking[0]
    return next((cause for name in spaces for cause in blame if cause.name == name), first)


def _unlinked(replayed: Replayed, groups: Iterable[Group]) -> bool:
    runs, links = replayed.records.runs, replayed.scenario.link_km
    ways = ((runs[group.inbound].yard, group.yard) for group in groups if group.yard)
    return any(way[0] != way[1] and way not in links for way in ways)


def built_up(replayed: Replayed, builds: Iterable[Build]) -> Iterator[Finding]:
    for build in builds:
        cause = causes.chief(causes.of_waits(replayed, [build.longest]))
        first, last = (which_day(replayed.scenario, day) for day in (build.days[0], build.days[-1]))
        days = {"first": first, "last": last, "count": build.trains}
        reason = Phrase("finding.builds", site=where(build.site), why=causes.sentence(cause), **days)
        yield Finding("backlog", "fail", reason, causes.mend(cause), *build.site, cause=cause)


def stranded(journeys: Journeys) -> Iterator[Finding]:
    replayed, runs = journeys.replayed, journeys.records.runs
    unbooked: list[Group] = []
    stuck: list[Group] = []
    for group in journeys.stranded_groups:
        (unbooked if group.booked_train is None and replayed.is_in_last_bowl(group) else stuck).append(group)
    if unbooked:
        first = runs[unbooked[0].inbound]
        reason = Phrase(
            "finding.unbooked",
            wagons=sum(group.wagons for group in unbooked),
            blocks=blocks_of(unbooked),
            train=first.train,
            time=when(replayed.scenario, first.appeared),
        )
        yield Finding(
            "stranded",
            "fail",
            reason,
            Phrase("mend.unbooked"),
            first.yard,
            "accumulation",
            first.train,
            minute=first.appeared,
        )
    if stuck or journeys.stranded_runs:
        yield _stuck(journeys, stuck)


def _stuck(journeys: Journeys, groups: list[Group]) -> Finding:
    replayed, records, runs = journeys.replayed, journeys.records, journeys.records.runs
    unended = {wait.run: wait for wait in records.waits if wait.start <= records.end < wait.end}
    at: dict[int, Site] = {w.run: (w.yard, w.stage) for w in records.works if w.end > records.end}
    at |= {run: (wait.yard, wait.stage) for run, wait in unended.items()}
    at = {run.id: at[run.parent] for run in runs if run.parent in at and run.entered == NEVER} | at
    places, carriers = Counter[Site](), {run.id for run in journeys.stranded_runs}
    for run in journeys.stranded_runs:
        places[at.get(run.id, (run.yard, "departure"))] += run.wagons - run.transit_wagons
    for group in groups:
        carrier = runs[next(run for run in (group.outbound, group.trip, group.inbound) if run >= 0)]
        carriers.add(carrier.id)
        standing = (carrier.yard, "accumulation") if carrier.yard == group.yard else (None, TRANSFER)
        places[at.get(carrier.id, standing)] += group.wagons
    site = places.most_common(1)[0][0]
    if site[0] is None:
        cause: Cause | None = _cause_of(replayed, site)
    elif not journeys.stranded_runs and all(group.missed and replayed.is_in_last_bowl(group) for group in groups):
        cause = Cause(None, None, "no_room")
    else:  # wagons in the bowl may be waiting for others, which are stuck
        waits = [unended[run] for run in sorted(carriers) if run in unended] or list(unended.values())
        cause = causes.chief(causes.of_waits(replayed, waits[:_WAITS_LOOKED_AT])) if waits else None
    reason = Phrase(
        "finding.stranded",
        wagons=places.total(),
        time=when(replayed.scenario, records.end),
        places=some([Phrase("finding.stranded_at", wagons=n, site=where(s)) for s, n in places.most_common()], 3),
    )
    first = runs[groups[0].inbound] if groups else journeys.stranded_runs[0]
    if cause is None:
        return Finding(
            "stranded", "fail", reason, Phrase("mend.stranded"), *site, first.train, None, places.total() / _MANY_WAGONS
        )
    reason = Phrase("word.sentences", first=reason, second=causes.sentence(cause))
    return Finding(
        "stranded", "fail", reason, causes.mend(cause), *site, first.train, cause, places.total() / _MANY_WAGONS
    )


def run_name(run: Run) -> Phrase | str:
    if run.kind == MIXED:
        return Phrase("word.mixed_cut")
    return Phrase("word.trip", name=run.train) if run.origin else run.train


def blocks_of(groups: Iterable[Group]) -> list[object]:
    return some(list(dict.fromkeys(group.block for group in groups)), 3)

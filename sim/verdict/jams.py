"""Findings about traffic that does not get through: gridlock and backlog."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from scenarios.model import DAY, TRANSFER, Site
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL, BOWL_TRACK, TRAIN_TRACKS
from sim.measures import overloads
from sim.measures.backlogs import Backlog
from sim.measures.gridlocks import Gridlock
from sim.measures.journeys import Journeys, ReplayResult
from sim.measures.overloads import Overload
from sim.measures.stoppages import SHUT, Cause
from sim.replay.records import RESOURCE, SERVER, TRANSFER_SERVICE, Records
from sim.verdict import causes
from sim.verdict.finding import Finding
from sim.verdict.naming import a_few, blocks_of, run_name
from sim.wording import Phrase, apart, when, where

MANY_WAGONS = 100  # So many wagons make a jam as grave as a target that is passed twice over.
_DAILY_WAGONS = 0.67  # From here on a rise is told in wagons a day. Below it, one wagon takes two days or more.
_SOLE_CAUSE_SHARE = 0.9  # A cause of more of a wait than this is named whatever else is short.


def gridlock(scenario: Scenario, records: Records, gridlocks: Iterable[Gridlock]) -> Iterator[Finding]:
    for jam in gridlocks:
        run = jam.blocked
        room = scenario.layout[run.yard].bowl_room or 0
        reason = Phrase(
            "finding.gridlock",
            yard=run.yard,
            time=when(scenario, jam.since),
            train=run_name(run),
            wagons=run.transit_wagons,
            stock=jam.stock,
            room=room,
            cycle=_why_locked(jam, room, records),
        )
        yield Finding(
            code="gridlock",
            severity="fail",
            reason=reason,
            mend=Phrase("advice.gridlock"),
            yard=run.yard,
            stage="breakup",
            train=run.train,
            cause=Cause(run.yard, "breakup", BOWL),
            minute=jam.since,
        )


def _why_locked(jam: Gridlock, room: int, records: Records) -> Phrase:
    if jam.blocked.transit_wagons > room:
        return Phrase("finding.gridlock_too_long")
    if not jam.awaited:
        return Phrase("finding.gridlock_uncollected", blocks=blocks_of(jam.holding))
    outbound = a_few(group.booked_train for group in jam.awaited)
    inbound = a_few(records.runs[group.inbound].train for group in jam.awaited)
    return Phrase("finding.gridlock_cycle", outbound=outbound, inbound=inbound)


def backlog(replayed: ReplayResult, backlogs: Iterable[Backlog]) -> Iterator[Finding]:
    """Explain each yard's backlog by one day's minutes where those show why, and otherwise tell it as it was seen."""
    day = replayed.journeys()
    servers = sorted(overloads.of_servers(day), key=lambda overload: -overload.excess_minutes)
    for overload in servers:
        yield _overloaded_servers(day, overload)

    explained_yards = {overload.yard for overload in servers}
    tracks = {(overload.yard, overload.track): overload for overload in overloads.of_tracks(day)}
    for yard, chief in _chief_backlogs(backlogs).items():
        if yard in explained_yards:
            continue
        cause = cause_of_backlog(replayed, chief.site)
        if cause.name == BOWL and None in explained_yards:
            continue  # the bowl is full of wagons that wait for the overloaded transfer service
        if (yard, cause.name) in tracks:
            yield _overloaded(replayed.scenario, tracks[yard, cause.name])
        else:
            yield _as_seen(replayed, chief, cause)


def _chief_backlogs(backlogs: Iterable[Backlog]) -> dict[str | None, Backlog]:
    """Pick each yard's steepest queue. Wagons that miss their trains behind a growing queue are that queue's doing."""
    by_yard = defaultdict(list)
    for found in backlogs:
        yard, _ = found.site
        by_yard[yard].append(found)
    return {yard: min(found, key=lambda one: one.site == (yard, "accumulation")) for yard, found in by_yard.items()}


def _overloaded_servers(day: Journeys, overload: Overload) -> Finding:
    """Report overloaded servers. A hump that would cope but for its mixed track lacks bowl tracks."""
    finding = _overloaded(day.scenario, overload)
    if overloads.rehumping_minutes(day, overload) < overload.excess_minutes:
        return finding
    cause = Cause(*overload.site, BOWL_TRACK)
    reason = Phrase("word.sentences", first=finding.reason, second=causes.sentence(cause))
    return replace(finding, reason=reason, mend=causes.advice(cause), cause=cause)


def _overloaded(scenario: Scenario, overload: Overload) -> Finding:
    yard, stage = overload.site
    place = where(overload.site)
    steps = scenario.steps.get(overload.site, ())
    if overload.track:
        place = Phrase(f"site.{overload.track}", yard=yard)
    elif len(steps) > 1:
        place = Phrase("site.step", site=place, step=steps[overload.step].name)
    cause = Cause(yard, stage, overload.track or (SERVER if yard else TRANSFER_SERVICE))
    minutes = apart(overload.needed_minutes, round(overload.open_minutes, 1))
    return Finding(
        code="backlog",
        severity="fail",
        reason=Phrase("finding.backlog", site=place, excess=overload.excess_minutes, **minutes),
        mend=causes.advice(cause),
        yard=yard,
        stage=stage,
        cause=cause,
        excess=overload.needed_minutes / max(1, overload.open_minutes) - 1,
    )


def _as_seen(replayed: ReplayResult, seen: Backlog, cause: Cause) -> Finding:
    records = replayed.records
    days = round((records.end - records.runs[0].appeared) / DAY)
    if seen.wagons_a_day >= _DAILY_WAGONS:
        rate = Phrase("finding.a_day", count=round(seen.wagons_a_day))
    else:
        rate = Phrase("finding.now_and_then", days=round(1 / seen.wagons_a_day))
    yard, stage = (cause.yard, cause.stage) if cause.stage else seen.site
    return Finding(
        code="backlog",
        severity="fail",
        reason=Phrase("finding.piles", site=where(seen.site), wagons=rate, days=days, why=causes.sentence(cause)),
        mend=causes.advice(cause),
        yard=yard,
        stage=stage,
        cause=cause,
        excess=seen.wagons_a_day / MANY_WAGONS,
    )


def cause_of_backlog(replayed: ReplayResult, site: Site) -> Cause:
    """Find why wagons pile up at a stage. In a queue that never clears all is to blame, so take what holds its head."""
    yard, stage = site
    if stage == "accumulation":
        return causes.NO_ROOM
    if yard is None:
        return _cause_of_transfer_backlog(replayed)
    records = replayed.records
    waits = [wait for wait in records.waits if wait.site == site]
    unended = [wait for wait in waits if wait.start <= records.end < wait.end]
    blame = causes.blame_for(replayed, unended[:1] or waits[-1:])
    chief = causes.chief(blame)
    if chief.name == SHUT or blame[chief] > _SOLE_CAUSE_SHARE * blame.total():
        return chief
    # A full bowl fills the tracks, so of the spaces that trains wait for it is named first.
    waited_for = (BOWL, *TRAIN_TRACKS)
    lacking = [cause for cause, _ in blame.most_common() if cause.name in causes.LACKS]
    if lacking and lacking[0].name not in waited_for:
        return lacking[0]
    return next((cause for space in waited_for for cause in blame if cause.name == space), chief)


def _cause_of_transfer_backlog(replayed: ReplayResult) -> Cause:
    scenario = replayed.scenario
    site = (None, TRANSFER)
    if replayed.stoppages.is_shut(site):
        return Cause(*site, SHUT)
    for group in replayed.records.groups:
        origin = replayed.records.runs[group.inbound].yard
        if group.yard not in (None, origin) and (origin, group.yard) not in scenario.link_km:
            return Cause(*site, "unlinked")
    if overloads.is_short_of_places(replayed.journeys()):
        return Cause(*site, causes.TRIP_PLACES)
    crews = tuple(dict.fromkeys(shift.resource for shift in scenario.resources if TRANSFER in shift.works))
    if crews and not any(overload.site == site for overload in overloads.of_servers(replayed.journeys())):
        return Cause(*site, RESOURCE, crews)
    return Cause(*site, causes.TRIP_TIMES if scenario.trips and not scenario.capacity(site) else TRANSFER_SERVICE)

"""Findings about wagons that had not left when the replay stopped."""

from collections import Counter
from collections.abc import Iterator

from scenarios.model import TRANSFER, Site
from sim.measures.journeys import Journeys
from sim.measures.stoppages import Cause
from sim.replay.records import NEVER, Group, Records, Run, Wait
from sim.verdict import causes
from sim.verdict.finding import Finding
from sim.verdict.jams import MANY_WAGONS, cause_of_backlog
from sim.verdict.naming import blocks_of
from sim.wording import Phrase, some, when, where

_WAITS_LOOKED_AT = 50  # A few show the cause of stranding, which all that stand in one queue share.
_MAX_PLACES_NAMED = 3


def stranded(journeys: Journeys) -> Iterator[Finding]:
    """Report the wagons that no train is left for, and then those that are stuck on their way."""
    unbooked = []
    stuck = []
    for group in journeys.stranded_groups:
        if group.booked_train is None and journeys.replayed.is_in_last_bowl(group):
            unbooked.append(group)
        else:
            stuck.append(group)
    if unbooked:
        yield _unbooked(journeys, unbooked)
    if stuck or journeys.stranded_runs:
        yield _stuck(journeys, stuck)


def _unbooked(journeys: Journeys, groups: list[Group]) -> Finding:
    first = journeys.records.runs[groups[0].inbound]
    reason = Phrase(
        "finding.unbooked",
        wagons=sum(group.wagons for group in groups),
        blocks=blocks_of(groups),
        train=first.train,
        time=when(journeys.scenario, first.appeared),
    )
    return Finding(
        code="stranded",
        severity="fail",
        reason=reason,
        mend=Phrase("advice.unbooked"),
        yard=first.yard,
        stage="accumulation",
        train=first.train,
        minute=first.appeared,
    )


def _stuck(journeys: Journeys, groups: list[Group]) -> Finding:
    records = journeys.records
    places = _places(journeys, groups)
    [(site, _)] = places.most_common(1)
    each = [Phrase("finding.stranded_at", wagons=wagons, site=where(place)) for place, wagons in places.most_common()]
    time = when(journeys.scenario, records.end)
    reason = Phrase("finding.stranded", wagons=places.total(), time=time, places=some(each, _MAX_PLACES_NAMED))
    advice = Phrase("advice.stranded")
    if cause := _cause(journeys, groups, site):
        reason = Phrase("word.sentences", first=reason, second=causes.sentence(cause))
        advice = causes.advice(cause)
    first = records.runs[groups[0].inbound] if groups else journeys.stranded_runs[0]
    yard, stage = site
    return Finding(
        code="stranded",
        severity="fail",
        reason=reason,
        mend=advice,
        yard=yard,
        stage=stage,
        train=first.train,
        cause=cause,
        excess=places.total() / MANY_WAGONS,
    )


def _places(journeys: Journeys, groups: list[Group]) -> Counter[Site]:
    """Count the stuck wagons by the stage at which they stood."""
    records = journeys.records
    run_at: dict[int, Site] = {work.run: (work.yard, work.stage) for work in records.works if work.end > records.end}
    run_at |= {run: wait.site for run, wait in _unended_waits(records).items()}
    still_on_train = {
        run.id: run_at[run.parent] for run in records.runs if run.parent in run_at and run.entered == NEVER
    }
    run_at = still_on_train | run_at
    places = Counter[Site]()
    for run in journeys.stranded_runs:
        places[run_at.get(run.id, (run.yard, "departure"))] += run.wagons - run.transit_wagons
    for group in groups:
        run = _last_run(group, records)
        in_bowl = (run.yard, "accumulation") if run.yard == group.yard else (None, TRANSFER)
        places[run_at.get(run.id, in_bowl)] += group.wagons
    return places


def _cause(journeys: Journeys, groups: list[Group], site: Site) -> Cause | None:
    replayed = journeys.replayed
    if site == (None, TRANSFER):
        return cause_of_backlog(replayed, site)
    if not journeys.stranded_runs and all(group.missed and replayed.is_in_last_bowl(group) for group in groups):
        return causes.NO_ROOM
    unended = _unended_waits(journeys.records)
    carriers = {run.id for run in journeys.stranded_runs} | {_last_run(group, journeys.records).id for group in groups}
    waits = [unended[run] for run in sorted(carriers) if run in unended]
    waits = waits or list(unended.values())  # wagons in the bowl may be waiting for others, which are stuck
    if not waits:
        return None
    return causes.chief(causes.blame_for(replayed, waits[:_WAITS_LOOKED_AT]))


def _unended_waits(records: Records) -> dict[int, Wait]:
    return {wait.run: wait for wait in records.waits if wait.start <= records.end < wait.end}


def _last_run(group: Group, records: Records) -> Run:
    return records.outbound_of(group) or records.carrier_of(group)

"""What is chiefly to blame for a long wait, for late trains, and for missed or stranded wagons."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from scenarios.model import TRANSFER
from sim.measures.levels import SPACES
from sim.measures.service import Journeys, Replayed
from sim.measures.waits import AFTER_CLOSURE, SHUT, Cause, Visit
from sim.replay.records import BOWL_TRACK, CLOSURE, NEVER, OUTAGE, RESOURCE, Group, Wait
from sim.wording import Phrase, where

TIGHT = Cause(None, None, "tight")


def name(cause: Cause) -> Phrase:
    return Phrase(f"cause.{cause.name}", resource=cause.resource)


def placed(cause: Cause) -> Phrase:
    if cause.stage is None or cause.yard is None:
        return name(cause)
    return Phrase("cause.within", cause=name(cause), site=where((cause.yard, cause.stage)))


def sentence(cause: Cause) -> Phrase:
    what = name(cause)
    if cause.stage is None or (cause.yard is None and cause.name != SHUT):
        return Phrase("finding.because", cause=what)
    key = "finding.because_shut" if cause.name == SHUT else "finding.because_at"
    return Phrase(key, cause=what, site=where((cause.yard, cause.stage)))


def mend(cause: Cause) -> Phrase:
    return Phrase(f"mend.{CLOSURE if cause.name == AFTER_CLOSURE else cause.name}", resource=cause.resource)


def of_waits(replayed: Replayed, waits: Iterable[Wait]) -> Counter[Cause]:
    """Seconds, by cause."""
    blame = Counter[Cause]()
    for wait in waits:
        for cause, minutes in replayed.stoppages.blame(wait):
            blame[cause] += round(60 * minutes)
    return +blame


def chief(blame: Counter[Cause], otherwise: Cause = TIGHT) -> Cause:
    """A shut stage explains all that it touches, however few the minutes."""
    return max(+blame, key=lambda cause: (cause.name == SHUT, blame[cause]), default=otherwise)


def of_visit(replayed: Replayed, visit: Visit, closures_count: bool) -> tuple[Cause, bool]:
    """The cause, and whether it did its harm by pushing the train into a closure."""
    blame = of_waits(replayed, visit.spells)
    if not closures_count:
        blame = Counter({cause: seconds for cause, seconds in blame.items() if cause.name != CLOSURE})
    cause = chief(blame, Cause(*visit.site, visit.spells[-1].cause, visit.spells[-1].resource))
    pusher = _pusher(replayed, visit.spells) if cause.name == CLOSURE else None
    return pusher or cause, pusher is not None


def _pusher(replayed: Replayed, spells: Iterable[Wait]) -> Cause | None:
    """The lack of space or crews that delayed a train before it first met a stage that stood still."""
    for spell in spells:
        at_first = chief(of_waits(replayed, [replace(spell, end=min(spell.end, spell.start + 1))]))
        blame = of_waits(replayed, [spell])
        lacking = [cause for cause, _ in blame.most_common() if cause.name in (*SPACES, RESOURCE)]
        if lacking and at_first.name not in (CLOSURE, OUTAGE):
            return lacking[0]
        if any(cause.name in (CLOSURE, OUTAGE) for cause in blame):
            return None
    return None


def of_lateness(journeys: Journeys) -> Cause:
    """A closure before a train's time is not to blame, because its cut-off allowed for that."""
    replayed, blame = journeys.replayed, Counter[Cause]()
    picked_up = {run.parent: run.id for run in journeys.runs if run.kind == "outbound"}
    for run in journeys.late:
        parts = dict.fromkeys((picked_up.get(run.id, run.id), run.id))
        spells = [spell for part in parts for visit in replayed.visits.get(part, ()) for spell in visit.own_spells]
        if run.kind == "through" and run.appeared > run.planned:
            blame[Cause(None, None, "late_through")] += round(60 * (run.appeared - run.planned))
        overdue = [replace(spell, start=max(spell.start, run.due)) for spell in spells if spell.end > run.due]
        blame.update({cause: n for cause, n in of_waits(replayed, spells).items() if cause.name != CLOSURE})
        for cause, seconds in of_waits(replayed, overdue).items():
            if cause.name == CLOSURE:
                blame[_pusher(replayed, spells) or cause] += seconds
    if blame:
        return chief(blame)
    late = {(run.train, run.day) for run in journeys.late}  # held for their wagons, or cancelled for want of them
    if all(run.kind == "through" and run.id not in picked_up for run in journeys.late):
        return Cause(None, None, "short_stop")
    return of_delay(replayed, [g for g in journeys.records.groups if (g.booked_train, g.booked_day) in late])


def of_delay(replayed: Replayed, groups: Iterable[Group]) -> Cause:
    """Where most wagon-minutes were lost on the way to the bowl: arriving late, queueing or changing yards."""
    runs, end = replayed.records.runs, replayed.records.end
    blame, carried = Counter[Cause](), Counter[int]()
    changing = Cause(None, TRANSFER, SHUT if replayed.stoppages.is_shut((None, TRANSFER)) else "changing_yards")
    groups, withdrawn = list(groups), replayed.withdrawn
    if 2 * sum(g.wagons for g in groups if (g.booked_train, g.booked_day) in withdrawn) > sum(g.wagons for g in groups):
        return Cause(None, None, "cancelled")
    for group in groups:
        inbound = runs[group.inbound]
        carried.update(dict.fromkeys((group.inbound, inbound.parent, group.trip), group.wagons))
        blame[Cause(group.yard, "breakup", BOWL_TRACK)] += group.wagons * round(60 * group.mixed_minutes)
        blame[Cause(None, None, "late_arrival")] += group.wagons * round(
            60 * max(0, inbound.appeared - inbound.planned)
        )
        if group.yard != inbound.yard and inbound.done < NEVER:
            reached = min(runs[group.trip].appeared if group.trip >= 0 else NEVER, end)
            blame[changing] += group.wagons * round(60 * (reached - inbound.done))
    for run, wagons in carried.items():
        for visit in replayed.visits.get(run, ()):
            seconds = of_waits(replayed, visit.own_spells)
            cause, pushed = of_visit(replayed, visit, closures_count=True)
            blame.update({cause: wagons * seconds.total()} if pushed else {c: wagons * n for c, n in seconds.items()})
    return chief(blame)

"""What is chiefly to blame for a long wait, for late trains and for missed connections."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.model import TRANSFER
from scenarios.scenario import Scenario
from sim.measures.levels import SPACES
from sim.measures.service import Journeys, Visit
from sim.replay.records import CLOSURE, NEVER, SERVER, Group, Run
from sim.wording import Phrase, where


class Cause(NamedTuple):
    """Late arrivals and tight connections have no place."""

    yard: str | None
    stage: str | None
    name: str

    @property
    def sentence(self) -> Phrase:
        cause = Phrase(f"cause.{self.name}")
        if self.yard is None or self.stage is None:
            return Phrase("finding.because", cause=cause)
        return Phrase("finding.because_at", cause=cause, site=where((self.yard, self.stage)))

    @property
    def mend(self) -> Phrase:
        return Phrase(f"mend.{self.name}")


def of_wait(scenario: Scenario, visit: Visit) -> tuple[Cause, bool]:
    """The cause, and whether it did its harm by pushing the train into a closure.

    A queue for a server that stood closed for most of the time is the closure's doing, unless a lack of
    space had delayed the train before that.
    """
    wait = visit.longest
    closed = wait.cause == CLOSURE or (
        wait.cause == SERVER
        and wait.end < NEVER
        and 2 * scenario.open_minutes(visit.site, wait.start, wait.end) < wait.end - wait.start
    )
    if not closed:
        return Cause(*visit.site, wait.cause), False
    lacking = [spell.cause for spell in visit.spells if spell.cause in SPACES and spell.start < wait.start]
    return Cause(*visit.site, lacking[0] if lacking else CLOSURE), bool(lacking)


def of_lateness(scenario: Scenario, journeys: Journeys) -> Cause:
    if blame := _queues(scenario, journeys, [(run, 1) for run in journeys.late]):
        return blame.most_common(1)[0][0]
    late = {(run.train, run.day) for run in journeys.late}  # held for their wagons, or cancelled for want of them
    return of_delay(scenario, journeys, [g for g in journeys.records.groups if (g.booked_train, g.booked_day) in late])


def of_delay(scenario: Scenario, journeys: Journeys, groups: list[Group]) -> Cause:
    """Where most wagon-minutes were lost on the way to the bowl: arriving late, queueing or changing yards."""
    runs, end = journeys.records.runs, journeys.records.end
    blame = _queues(scenario, journeys, [(runs[i], g.wagons) for g in groups for i in (g.inbound, g.trip) if i >= 0])
    for group in groups:
        inbound = runs[group.inbound]
        blame[Cause(None, None, "late_arrival")] += round(group.wagons * max(0.0, inbound.appeared - inbound.planned))
        if group.yard != inbound.yard and inbound.done < NEVER:
            reached = min(runs[group.trip].appeared if group.trip >= 0 else NEVER, end)
            blame[Cause(None, TRANSFER, "changing_yards")] += round(group.wagons * (reached - inbound.done))
    return (+blame).most_common(1)[0][0] if +blame else Cause(None, None, "tight")


def _queues(scenario: Scenario, journeys: Journeys, weighted_runs: Iterable[tuple[Run, int]]) -> Counter[Cause]:
    blame = Counter[Cause]()
    for run, weight in weighted_runs:
        for visit in journeys.visits.get(run.id, ()):
            blame[of_wait(scenario, visit)[0]] += round(weight * visit.minutes)
    return +blame

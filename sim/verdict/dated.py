"""Findings that only a dated period has: work that piles up over its days, and wagons that full trains leave."""

from collections.abc import Iterator
from typing import NamedTuple

from sim.measures.growing_queues import GrowingQueue, growing_queues
from sim.measures.journeys import Journeys, ReplayResult
from sim.measures.leftovers import Leftover, leftovers
from sim.verdict import causes
from sim.verdict.finding import Finding
from sim.verdict.jams import MANY_WAGONS
from sim.verdict.naming import blocks_of
from sim.wording import Phrase, where, which_day


class DatedBacklog(NamedTuple):
    """A backlog, and the days that it breaks."""

    days: range
    finding: Finding


def backlogs(journeys: Journeys) -> Iterator[DatedBacklog]:
    for queue in growing_queues(journeys.replayed):
        yield DatedBacklog(queue.days, _growing_queue(journeys.replayed, queue))
    for leftover in leftovers(journeys):
        if leftover.growing_days:
            yield DatedBacklog(leftover.growing_days, _growing_leftover(journeys, leftover, leftover.growing_days))


def left_behind(journeys: Journeys) -> Iterator[Finding]:
    """Warn of the closing stock that full trains left, where that is no backlog."""
    found = [leftover for leftover in leftovers(journeys) if not leftover.growing_days]
    if not found:
        return
    groups = [group for leftover in found for group in leftover.groups]
    wagons = sum(group.wagons for group in groups)
    train = found[0].train
    yield Finding(
        code="left_behind",
        severity="warning",
        reason=Phrase("finding.left_behind", wagons=wagons, blocks=blocks_of(groups), train=train.train),
        mend=Phrase("advice.left_behind"),
        yard=train.yard,
        stage="accumulation",
        train=train.train,
        cause=causes.NO_ROOM,
        excess=wagons / MANY_WAGONS,
        minute=train.appeared,
    )


def _growing_queue(replayed: ReplayResult, queue: GrowingQueue) -> Finding:
    scenario = replayed.scenario
    yard, stage = queue.site
    cause = causes.chief(causes.blame_for(replayed, queue.head))
    reason = Phrase(
        "finding.builds",
        site=where(queue.site),
        first=which_day(scenario, queue.days[0]),
        last=which_day(scenario, queue.days[-1]),
        count=queue.trains,
        why=causes.sentence(cause),
    )
    return Finding("backlog", "fail", reason, causes.advice(cause), yard=yard, stage=stage, cause=cause)


def _growing_leftover(journeys: Journeys, leftover: Leftover, days: range) -> Finding:
    scenario = journeys.scenario
    wagons = round(leftover.wagons_by_day[days[-1]])
    reason = Phrase(
        "finding.left_behind_grows",
        blocks=leftover.block,
        earlier=round(leftover.wagons_by_day[days[0]]),
        first=which_day(scenario, days[0]),
        wagons=wagons,
        last=which_day(scenario, days[-1]),
    )
    return Finding(
        code="backlog",
        severity="fail",
        reason=reason,
        mend=Phrase("advice.left_behind"),
        yard=leftover.train.yard,
        stage="accumulation",
        train=leftover.train.train,
        cause=causes.NO_ROOM,
        excess=wagons / MANY_WAGONS,
        minute=leftover.train.appeared,
    )

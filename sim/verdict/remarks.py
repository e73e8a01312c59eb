"""Remarks: what is too little for a finding, or is excused, but what a planner would ask about."""

from collections.abc import Iterator

from sim.measures.journeys import Journeys
from sim.replay.records import MIXED
from sim.verdict import targets
from sim.verdict.naming import a_few, blocks_of, run_name
from sim.wording import Phrase, some, when, where

_OVERLONG_FACTOR = 2  # Real trains vary widely, but hardly a line has room for twice the usual length.


def remarks(journeys: Journeys) -> Iterator[Phrase]:
    service = journeys.service
    if journeys.missed and not targets.connections(journeys):
        yield Phrase("summary.some_missed", count=service.missed_wagons, detail=targets.worst_miss(journeys).detail)
    if journeys.late and not targets.punctuality(journeys):
        yield Phrase("summary.some_late", count=len(journeys.late), detail=targets.worst_lateness(journeys).detail)
    if service.rehumped_wagons:
        yards = dict.fromkeys(run.yard for run in journeys.runs if run.kind == MIXED)
        yield Phrase("summary.rehumped", wagons=service.rehumped_wagons, yards=some(list(yards)))
    if stock := journeys.closing_stock:
        since = min(journeys.records.runs[group.inbound].appeared for group in stock)
        time = when(journeys.scenario, since)
        yield Phrase("summary.closing_stock", wagons=service.closing_stock_wagons, blocks=blocks_of(stock), time=time)
    yield from _cancelled_trains(journeys)
    yield from _overlong_trains(journeys)
    yield from _excused_waits(journeys)


def _cancelled_trains(journeys: Journeys) -> Iterator[Phrase]:
    """Tell of the outbound trains that found no wagons. With none booked on them, they do not count as late."""
    cancelled = [run for run in journeys.runs if run.kind == "outbound" and run.cancelled]
    names = [run.train for run in cancelled if not (run.part or run.withdrawn)]
    if names:
        yield Phrase("summary.cancelled", count=len(names), trains=a_few(names))


def _overlong_trains(journeys: Journeys) -> Iterator[Phrase]:
    """Tell of the trains with no stated limit that left far longer than a standard one."""
    scenario = journeys.scenario
    standard = scenario.settings.train_wagons
    lengths: dict[str, int] = {}
    for run in journeys.runs:
        takes_wagons = (run.kind == "outbound" and not run.part) or run.attached
        length = run.wagons + run.attached
        if takes_wagons and length > _OVERLONG_FACTOR * standard and scenario.train[run.train].max_wagons is None:
            lengths[run.train] = max(length, lengths.get(run.train, 0))
    if lengths:
        longest = max(lengths, key=lengths.__getitem__)
        yield Phrase("summary.overlong", count=len(lengths), train=longest, wagons=lengths[longest], standard=standard)


def _excused_waits(journeys: Journeys) -> Iterator[Phrase]:
    """Tell of the waits during planned closures, which the default target does not count."""
    excused = []
    for visit, judged_minutes in journeys.judged_waits:
        closed_minutes = visit.stood_minutes - judged_minutes
        if closed_minutes >= targets.WORTH_TELLING_MINUTES:
            excused.append((visit, closed_minutes))
    if not excused:
        return
    longest, closed_minutes = max(excused, key=lambda pair: pair[0].stood_minutes)
    yield Phrase(
        "summary.closed_waits",
        count=len({visit.run.id for visit, _ in excused}),
        train=run_name(longest.run),
        site=where(longest.site),
        minutes=longest.stood_minutes,
        closed=closed_minutes,
    )

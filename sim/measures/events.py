"""The event log: the records laid out in order of time."""

from collections.abc import Iterator
from typing import NamedTuple

from scenarios.model import TRANSFER
from scenarios.scenario import Scenario
from scenarios.tolerances import MINUTE_DECIMALS
from sim.replay.records import MIXED, STOCK, Records, Run

# Every event, in the order that those of one run have within a minute. docs/report.md says what each means.
EVENTS = (
    "in_stock",
    "arrives",
    "set_off",
    "mixed_track",
    "called",
    "cancelled",
    "wait_ends",
    "work_ends",
    "made_up",
    "picked_up",
    "humped",
    "leaves",
    "enters",
    "wait_starts",
    "work_starts",
)


class LogEntry(NamedTuple):
    """One row of the event log. `detail` is the step that is worked, or what is waited for."""

    minute: float
    train: str
    train_day: int
    yard: str | None
    event: str
    stage: str | None
    detail: str | None
    wagons: int
    track: str | None = None  # the named track that the run stands on


def event_log(scenario: Scenario, records: Records) -> list[LogEntry]:
    """List all that happened before the replay stopped, by minute and then by run."""
    keyed = []

    def add(
        minute: float, run: Run, yard: str | None, event: str, stage: str | None = None, detail: str | None = None
    ) -> None:
        if minute > records.end:
            return
        minute = round(minute, MINUTE_DECIMALS) + 0.0  # the addition turns -0.0 into 0.0
        wagons = run.wagons + run.attached if event == "leaves" else run.wagons
        is_on_its_track = run.track_name and minute >= round(run.entered, MINUTE_DECIMALS)
        track = run.track_name if is_on_its_track else None
        entry = LogEntry(minute, run.train, run.day, yard, event, stage, detail, wagons, track)
        keyed.append(((minute, run.id, EVENTS.index(event)), entry))

    for run in records.runs:
        for minute, event in _milestones(run):
            add(minute, run, run.yard, event)
        add(run.left_origin, run, run.origin, "leaves", TRANSFER)
    for work in records.works:
        run = records.runs[work.run]
        step = scenario.steps[work.yard, work.stage][work.step].name
        add(work.start, run, work.yard, "work_starts", work.stage, step)
        add(work.end, run, work.yard, "work_ends", work.stage, step)
    for wait in records.waits:
        if round(wait.end, MINUTE_DECIMALS) > round(wait.start, MINUTE_DECIMALS):
            run = records.runs[wait.run]
            lacking = " / ".join(wait.resources) or wait.cause
            add(wait.start, run, wait.yard, "wait_starts", wait.stage, lacking)
            add(wait.end, run, wait.yard, "wait_ends", wait.stage, lacking)
    keyed.sort(key=lambda pair: pair[0])
    return [entry for _, entry in keyed]


def _milestones(run: Run) -> Iterator[tuple[float, str]]:
    """Yield the events of a run that are neither work nor waits."""
    if run.cancelled or run.kind == STOCK:
        if not run.part:
            yield run.appeared, "in_stock" if run.wagons else "cancelled"
    elif run.kind == MIXED:
        yield run.appeared, "mixed_track"
        yield run.done, "humped"
    elif run.part and run.is_incoming:
        yield run.appeared, "set_off"
        yield run.done, "humped"
    elif run.part:
        yield run.appeared, "called"
        yield run.made_up, "picked_up"
    else:
        yield run.appeared, "called" if run.kind == "outbound" else "arrives"
        yield run.entered, "enters"
        yield run.made_up, "made_up"
        yield run.done, "humped" if run.is_incoming else "leaves"

"""The event log: the records laid out in order of time."""

from collections.abc import Iterator
from typing import NamedTuple

from scenarios.model import TRANSFER
from scenarios.scenario import Scenario
from sim.replay.records import MIXED, STOCK, Records, Run


class Event(NamedTuple):
    """`detail` is the step that is worked, or what is waited for."""

    minute: float
    train: str
    train_day: int
    yard: str | None
    event: str
    stage: str | None
    detail: str | None
    wagons: int


# The order of one run's events within a minute.
_ORDER = [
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
]


def event_log(scenario: Scenario, records: Records) -> list[Event]:
    events = []

    def add(minute: float, run: Run, yard: str | None, event: str, stage: str | None, detail: str | None) -> None:
        if minute <= records.end:
            wagons = run.wagons + run.attached * (event == "leaves")
            found = Event(round(minute, 5) + 0.0, run.train, run.day, yard, event, stage, detail, wagons)
            events.append(((found.minute, run.id, _ORDER.index(event)), found))

    for run in records.runs:
        for minute, event in _milestones(run):
            add(minute, run, run.yard, event, None, None)
        add(run.left_origin, run, run.origin, "leaves", TRANSFER, None)
    for work in records.works:
        step = scenario.steps[work.yard, work.stage][work.step].name
        for minute, event in ((work.start, "work_starts"), (work.end, "work_ends")):
            add(minute, records.runs[work.run], work.yard, event, work.stage, step)
    for wait in records.waits:
        for minute, event in ((wait.start, "wait_starts"), (wait.end, "wait_ends")):
            if round(wait.end, 5) > round(wait.start, 5):
                add(minute, records.runs[wait.run], wait.yard, event, wait.stage, wait.resource or wait.cause)
    return [event for _, event in sorted(events, key=lambda keyed: keyed[0])]


def _milestones(run: Run) -> Iterator[tuple[float, str]]:
    if run.cancelled or run.kind == STOCK:
        yield from [(run.appeared, "in_stock" if run.wagons else "cancelled")] * (not run.part)
        return
    if run.part or run.kind == MIXED:
        first = "called" if run.kind == "outbound" else "set_off" if run.part else "mixed_track"
        yield run.appeared, first
        yield (run.done, "humped") if run.is_incoming else (run.made_up, "picked_up")
        return
    yield run.appeared, "called" if run.kind == "outbound" else "arrives"
    yield run.entered, "enters"
    yield run.made_up, "made_up"
    yield run.done, "humped" if run.is_incoming else "leaves"

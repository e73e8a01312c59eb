"""Where each run stood and when: outside, on a track, at the hump or in makeup. For the day chart and the playback."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scenarios.scenario import Scenario
from scenarios.spaces import BOWL, DEPARTURE_TRACK, RECEIVING_TRACK
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.measures.waits import is_held
from sim.replay.records import NEVER, Records, Run, Wait, Work

OUTSIDE = "outside"
HUMP = "hump"
MAKEUP = "makeup"
PLACES = (OUTSIDE, RECEIVING_TRACK, HUMP, MAKEUP, DEPARTURE_TRACK)


class Phase(NamedTuple):
    """An interval in which a run does one thing: "work", "wait" or "blocked"."""

    start: float
    end: float
    doing: str


class Stay(NamedTuple):
    """A run's time at one place. `phases` are all of the run's, and the place may be `freed` after it has gone."""

    run: Run
    place: str
    start: float
    end: float
    freed: float
    phases: list[Phase]


def stays_by_yard(scenario: Scenario, records: Records) -> dict[str, list[Stay]]:
    works: dict[int, list[Work]] = defaultdict(list)
    for work in records.works:
        works[work.run].append(work)
    waits: dict[int, list[Wait]] = defaultdict(list)
    for wait in records.waits:
        waits[wait.run].append(wait)
    stays: dict[str, list[Stay]] = {yard: [] for yard in scenario.yard}
    for run in records.runs:
        if run.cancelled:
            continue
        hump_step = len(scenario.steps[run.yard, "breakup"]) - 1
        for stay in _stays(run, works[run.id], waits[run.id], hump_step, records):
            if stay.freed > stay.start + MINUTE_TOLERANCE:
                stays[run.yard].append(stay)
    return stays


def _stays(run: Run, works: list[Work], waits: list[Wait], hump_step: int, records: Records) -> Iterator[Stay]:
    phases = _phases(works, waits, records)
    if any(is_held(wait, run) for wait in waits):
        yield Stay(run, OUTSIDE, run.appeared, run.entered, run.entered, phases)
    if run.kind == "outbound":
        yield Stay(run, MAKEUP, run.appeared, run.made_up, run.made_up, phases)
    if run.track:
        yield Stay(run, run.track, run.entered, run.done, run.track_freed, phases)
    for work in works:
        if (work.stage, work.step) == ("breakup", hump_step):
            blocked = [wait.start for wait in waits if wait.cause == BOWL]
            yield Stay(run, HUMP, min([work.start, *blocked]), work.end, work.freed, phases)


def _phases(works: list[Work], waits: list[Wait], records: Records) -> list[Phase]:
    phases = []
    for work in works:
        if work.start < NEVER:
            for start, end in records.hours[work.yard, work.stage].open_spans(work.start, work.end):
                phases.append(Phase(start, end, "work"))
    for wait in waits:
        phases.append(Phase(wait.start, wait.end, "blocked" if wait.cause == BOWL else "wait"))
    return phases


def lanes_of(stays: Iterable[Stay]) -> list[list[Stay]]:
    """Put each stay in the first lane that is free, so that there are as many lanes as were needed at once."""
    lanes: list[list[Stay]] = []
    for stay in sorted(stays, key=lambda stay: stay.start):
        free = next((lane for lane in lanes if lane[-1].freed <= stay.start + MINUTE_TOLERANCE), None)
        if free is None:
            lanes.append([stay])
        else:
            free.append(stay)
    return lanes

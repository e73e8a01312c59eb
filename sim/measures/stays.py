"""Where each run stood and when: outside, on a track, at the hump or in makeup. For the day chart and the playback."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scenarios.hours import OpenHours
from scenarios.scenario import Scenario
from sim.measures.waits import is_held
from sim.replay.records import BOWL, DEPARTURE_TRACK, NEVER, RECEIVING_TRACK, Records, Run, Wait, Work

OUTSIDE, HUMP, MAKEUP = "outside", "hump", "makeup"
PLACES = (OUTSIDE, RECEIVING_TRACK, HUMP, MAKEUP, DEPARTURE_TRACK)


class Spell(NamedTuple):
    start: float
    end: float
    doing: str  # work, wait or blocked


class Stay(NamedTuple):
    """`spells` are all of the run's. A hump is `freed` only after its recovery."""

    run: Run
    place: str
    start: float
    end: float
    freed: float
    spells: list[Spell]


def stays_by_yard(scenario: Scenario, records: Records) -> dict[str, list[Stay]]:
    works: dict[int, list[Work]] = defaultdict(list)
    waits: dict[int, list[Wait]] = defaultdict(list)
    for work in records.works:
        works[work.run].append(work)
    for wait in records.waits:
        waits[wait.run].append(wait)
    found: dict[str, list[Stay]] = {yard: [] for yard in scenario.yard}
    for run in (run for run in records.runs if not run.cancelled):
        hump = ("breakup", len(scenario.steps[run.yard, "breakup"]) - 1)
        spells = [spell for work in works[run.id] for spell in _working(work, records.hours[work.yard, work.stage])]
        spells += [Spell(wait.start, wait.end, "blocked" if wait.cause == BOWL else "wait") for wait in waits[run.id]]
        spans = [(OUTSIDE, run.appeared, run.entered, run.entered)] * any(is_held(w, run) for w in waits[run.id])
        spans += [(MAKEUP, run.appeared, run.made_up, run.made_up)] * (run.kind == "outbound")
        spans += [(run.track, run.entered, run.done, run.done)] if run.track else []
        for work in (work for work in works[run.id] if (work.stage, work.step) == hump):
            start = min([work.start, *(wait.start for wait in waits[run.id] if wait.cause == BOWL)])
            spans.append((HUMP, start, work.end, work.freed))
        found[run.yard] += [Stay(run, *span, spells) for span in spans if span[3] > span[1] + 1e-6]
    return found


def _working(work: Work, hours: OpenHours) -> Iterator[Spell]:
    if work.start < NEVER:
        yield from (Spell(*span, "work") for span in hours.open_spans(work.start, work.end))


def lanes_of(stays: Iterable[Stay]) -> list[list[Stay]]:
    """Each stay goes in the first lane that is free, so there are as many lanes as were needed at once."""
    lanes: list[list[Stay]] = []
    for stay in sorted(stays, key=lambda stay: stay.start):
        free = next((lane for lane in lanes if lane[-1].freed <= stay.start + 1e-6), None)
        if free is None:
            lanes.append([stay])
        else:
            free.append(stay)
    return lanes

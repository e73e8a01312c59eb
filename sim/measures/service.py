"""What became of the planning day's trains and wagons: waits, dwell, misses and punctuality."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scenarios.model import TRANSFER, Site
from sim.replay.records import DEPARTURE_TRACK, NEVER, RECEIVING_TRACK, TRIP, Group, Records, Run, Wait

ON_TIME_MINUTES = 15
TOLERANCE = 1e-6  # minutes: less than this is rounding, not waiting


class Visit(NamedTuple):
    """All the waiting of one run at one stage, and its spells in order."""

    run: Run
    minutes: float
    spells: list[Wait]

    @property
    def site(self) -> Site:
        return self.spells[0].yard, self.spells[0].stage

    @property
    def longest(self) -> Wait:
        return max(self.spells, key=lambda spell: spell.end - spell.start)


@dataclass(frozen=True)
class Service:
    """Shares are None where there is nothing to share out. Dwell covers the wagons that left."""

    transit_wagons: int
    transfer_wagons: int
    transfer_trips: int
    transit_dwell_hours: float | None
    missed_wagons: int
    stranded_wagons: int
    held_minutes: float
    on_time_share: float | None
    connection_share: float | None
    wagon_hours: float
    mean_wait_minutes: float
    max_wait_minutes: float


class Journeys:
    """The counted runs and groups of one replay. A wait that never ended counts until the replay stopped."""

    def __init__(self, records: Records) -> None:
        self.records = records
        runs = records.runs
        self.runs = [run for run in runs if run.counted]
        self.groups = [group for group in records.groups if runs[group.inbound].counted]
        self._waits = [wait for wait in records.waits if runs[wait.run].counted]
        self.counted_visits = self._visits(self._waits)
        self.missed = [group for group in self.groups if group.missed]
        self.stranded_groups = [group for group in self.groups if self.left(group) == NEVER]
        self.stranded_runs = [run for run in self.runs if run.done == NEVER and run.wagons > run.transit_wagons]
        # A train that was cancelled is late only if wagons were booked on it.
        let_down = {(g.booked_train, g.booked_day) for g in records.groups if g.missed}
        self.timed = [
            run
            for run in self.runs
            if run.kind == "outbound" and run.planned < NEVER and (run.wagons or (run.train, run.day) in let_down)
        ]
        self.late = [run for run in self.timed if run.done > run.planned + ON_TIME_MINUTES + TOLERANCE]

    def _visits(self, waits: list[Wait]) -> list[Visit]:
        runs, end = self.records.runs, self.records.end
        spells: dict[tuple[int, str], list[Wait]] = defaultdict(list)
        minutes: dict[tuple[int, str], float] = defaultdict(float)
        for wait in waits:
            if (waited := min(wait.end, end) - wait.start) > TOLERANCE:
                spells[wait.run, wait.stage].append(wait)
                minutes[wait.run, wait.stage] += waited
        return [Visit(runs[key[0]], minutes[key], found) for key, found in spells.items()]

    @cached_property
    def visits(self) -> dict[int, list[Visit]]:
        """The visits that involved waiting, for every run of any day."""
        visits = defaultdict(list)
        for visit in self._visits(self.records.waits):
            visits[visit.run.id].append(visit)
        return dict(visits)

    @property
    def is_stranded(self) -> bool:
        return bool(self.stranded_groups or self.stranded_runs)

    def left(self, group: Group) -> float:
        return self.records.runs[group.outbound].done if group.outbound >= 0 else NEVER

    def visit_counts(self) -> dict[Site, int]:
        """How many counted runs came to each stage, whether or not they had to wait."""
        counts: dict[Site, int] = defaultdict(int)
        for run in self.runs:
            if run.kind == TRIP:
                counts[None, TRANSFER] += 1
                counts[run.yard, "breakup"] += run.appeared < NEVER
            elif run.kind == "inbound" and run.wagons:
                counts[run.yard, "arrival"] += 1
                counts[run.yard, "breakup"] += run.inspected < NEVER
            elif run.wagons:
                counts[run.yard, "makeup"] += run.kind == "outbound"
                counts[run.yard, "departure"] += run.kind == "through" or run.made_up < NEVER
        return counts

    def service(self) -> Service:
        runs, end = self.records.runs, self.records.end
        transit = gone = transferred = 0
        dwell = standing = 0.0
        for group in self.groups:
            left, arrived = self.left(group), runs[group.inbound].appeared
            transit += group.wagons
            transferred += group.wagons * (group.trip >= 0)
            if left < NEVER:
                gone += group.wagons
                dwell += group.wagons * (left - arrived)
            else:
                standing += group.wagons * (end - arrived)
        for run in self.runs:  # local wagons and through trains
            if run.wagons > run.transit_wagons:
                standing += (run.wagons - run.transit_wagons) * (min(run.done, end) - run.appeared)
        missed = sum(group.wagons for group in self.missed)
        waits = [visit.minutes for visit in self.counted_visits]
        return Service(
            transit_wagons=transit,
            transfer_wagons=transferred,
            transfer_trips=sum(run.kind == TRIP for run in self.runs),
            transit_dwell_hours=dwell / gone / 60 if gone else None,
            missed_wagons=missed,
            stranded_wagons=transit - gone + sum(run.wagons - run.transit_wagons for run in self.stranded_runs),
            held_minutes=math.fsum(
                min(wait.end, end) - wait.start for wait in self._waits if is_held(wait, runs[wait.run])
            ),
            on_time_share=1 - len(self.late) / len(self.timed) if self.timed else None,
            connection_share=1 - missed / transit if transit else None,
            wagon_hours=(dwell + standing) / 60,
            mean_wait_minutes=sum(waits) / max(1, sum(self.visit_counts().values())),
            max_wait_minutes=max(waits, default=0.0),
        )


def is_held(wait: Wait, run: Run) -> bool:
    """Whether the wait is outside the yard, for want of a track."""
    return wait.cause == RECEIVING_TRACK or (wait.cause == DEPARTURE_TRACK and run.kind == "through")

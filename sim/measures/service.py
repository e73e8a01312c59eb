"""What became of some days' trains and wagons: waits, dwell, misses and punctuality."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from scenarios.model import DAY, TRANSFER, Site
from scenarios.scenario import Scenario
from sim.measures.waits import TOLERANCE, Stoppages, Visit, is_held, visits_of
from sim.replay.records import MIXED, NEVER, TRIP, Group, Records, Run, Wait

ON_TIME_MINUTES = 15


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
    closing_stock_wagons: int
    rehumped_wagons: int = 0


class Replayed:
    """One replay's records, sorted by the day that answers for each. A group goes with its inbound train."""

    def __init__(self, scenario: Scenario, records: Records) -> None:
        self.scenario, self.records, self.stoppages = scenario, records, Stoppages(scenario, records)
        self.runs: dict[int, list[Run]] = defaultdict(list)
        self.groups: dict[int, list[Group]] = defaultdict(list)
        self.waits: dict[int, list[Wait]] = defaultdict(list)
        runs = records.runs
        for run in runs:
            self.runs[run.day].append(run)
        for group in records.groups:
            self.groups[runs[group.inbound].day].append(group)
        for wait in records.waits:
            self.waits[runs[wait.run].day].append(wait)
        self.let_down = {(group.booked_train, group.booked_day) for group in records.groups if group.missed}

    def journeys(self, days: range | None = None) -> "Journeys":
        """Of the planning day, the week or the whole dated period, unless told."""
        return Journeys(self, days or range(self.scenario.days))

    @cached_property
    def visits(self) -> dict[int, list[Visit]]:
        """The visits that involved waiting, for every run of any day."""
        visits = defaultdict(list)
        for visit in visits_of(self.records.waits, self.records):
            visits[visit.run.id].append(visit)
        return dict(visits)

    @cached_property
    def withdrawn(self) -> set[tuple[str, int]]:
        return {(run.train, run.day) for run in self.records.runs if run.withdrawn}

    def left(self, group: Group) -> float:
        return self.records.runs[group.outbound].done if group.outbound >= 0 else NEVER

    def is_in_last_bowl(self, group: Group) -> bool:
        """Whether it was humped at the yard that it is to leave from, and no train has been called for it."""
        carrier = self.records.runs[group.trip if group.trip >= 0 else group.inbound]
        return carrier.done < NEVER and group.outbound < 0 and group.yard in (None, carrier.yard)

    def is_closing_stock(self, group: Group) -> bool:
        """Whether it is only the end of the period that has kept it from leaving."""
        excused = group.missed or (group.may_stay and group.block in self._blocks_that_left)
        return self.scenario.dated and excused and self.is_in_last_bowl(group)

    @cached_property
    def _blocks_that_left(self) -> set[str]:
        return {group.block for group in self.records.groups if self.left(group) < NEVER}


class Journeys:
    """The runs and groups of some days of a replay. A wait that never ended counts until the replay stopped."""

    def __init__(self, replayed: Replayed, days: range) -> None:
        self.replayed, self.days, self.records, self.left = replayed, days, replayed.records, replayed.left
        self.runs = [run for day in days for run in replayed.runs[day]]
        self.groups = [group for day in days for group in replayed.groups[day]]
        self._waits = [wait for day in days for wait in replayed.waits[day]]
        self.visits = visits_of(self._waits, self.records)
        self.missed = [group for group in self.groups if group.missed]
        staying = [group for group in self.groups if self.left(group) == NEVER]
        self.closing_stock = [group for group in staying if replayed.is_closing_stock(group)]
        self.stranded_groups = [group for group in staying if not replayed.is_closing_stock(group)]
        self.stranded_runs = [run for run in self.runs if run.done == NEVER and run.wagons > run.transit_wagons]
        # An outbound train that found no wagons is late only if some were booked on it.
        self.timed = [
            run
            for run in self.runs
            if run.due < NEVER
            and not run.withdrawn
            and (not run.cancelled or (run.kind == "outbound" and (run.train, run.day) in replayed.let_down))
        ]
        self.late = [run for run in self.timed if run.done > run.due + ON_TIME_MINUTES + TOLERANCE]

    @cached_property
    def each_day(self) -> list["Journeys"]:
        """Of each day that has a train."""
        if len(self.days) == 1:
            return [self]
        return [Journeys(self.replayed, range(day, day + 1)) for day in self.days if self.replayed.runs[day]]

    def closed_minutes(self, visit: Visit) -> float:
        return sum(map(self.replayed.stoppages.closed_minutes, visit.spells))

    @cached_property
    def judged_waits(self) -> list[tuple[Visit, float]]:
        """Each visit's minutes as the target counts them. The default one leaves out planned closures."""
        scenario = self.replayed.scenario
        if not scenario.closures or scenario.settings.is_stated("max_wait_minutes"):
            return [(visit, visit.stood_minutes) for visit in self.visits]
        return [(visit, visit.stood_minutes - self.closed_minutes(visit)) for visit in self.visits]

    @property
    def is_stranded(self) -> bool:
        return bool(self.stranded_groups or self.stranded_runs)

    def visit_counts(self) -> dict[Site, int]:
        """How many runs came to each stage, whether or not they had to wait."""
        counts: dict[Site, int] = defaultdict(int)
        for run in self.runs:
            if run.kind == TRIP:
                counts[None, TRANSFER] += 1
                counts[run.yard, "breakup"] += run.appeared < NEVER
            elif run.kind == "inbound" and run.wagons:
                counts[run.yard, "arrival"] += 1
                counts[run.yard, "breakup"] += run.inspected < NEVER
            elif run.kind == MIXED:
                counts[run.yard, "breakup"] += 1
            elif not (run.cancelled or run.is_incoming):
                counts[run.yard, "makeup"] += run.kind == "outbound"
                counts[run.yard, "departure"] += run.kind == "through" or (run.made_up < NEVER and not run.part)
        return counts

    @cached_property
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
        standing += sum(group.wagons * (end - runs[group.inbound].appeared) for group in self.stranded_groups)
        period_end = self.replayed.scenario.days * DAY
        standing += sum(g.wagons * max(0.0, period_end - runs[g.inbound].appeared) for g in self.closing_stock)
        for run in self.runs:  # local wagons and through trains
            if run.wagons > run.transit_wagons:
                standing += (run.wagons - run.transit_wagons) * (min(run.done, end) - run.appeared)
        missed = sum(group.wagons for group in self.missed)
        closing = sum(group.wagons for group in self.closing_stock)
        return Service(
            transit_wagons=transit,
            transfer_wagons=transferred,
            transfer_trips=sum(run.kind == TRIP for run in self.runs),
            transit_dwell_hours=dwell / gone / 60 if gone else None,
            missed_wagons=missed,
            stranded_wagons=transit
            - gone
            - closing
            + sum(run.wagons - run.transit_wagons for run in self.stranded_runs),
            held_minutes=math.fsum(
                min(wait.end, end) - wait.start for wait in self._waits if is_held(wait, runs[wait.run])
            ),
            on_time_share=1 - len(self.late) / len(self.timed) if self.timed else None,
            connection_share=1 - missed / transit if transit else None,
            wagon_hours=(dwell + standing) / 60,
            mean_wait_minutes=sum(visit.minutes for visit in self.visits) / max(1, sum(self.visit_counts().values())),
            max_wait_minutes=max((visit.stood_minutes for visit in self.visits), default=0.0),
            closing_stock_wagons=closing,
            rehumped_wagons=sum(group.wagons * group.rehumps for group in self.groups),
        )

"""The scenario: what the user gave, and what follows from it whatever the plan."""

import hashlib
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cache, cached_property
from pathlib import Path

from scenarios.booking import Connection, book
from scenarios.errors import Problems
from scenarios.hours import OpenHours, on_grid
from scenarios.limits import MAX_WARMUP_DAYS
from scenarios.model import (
    DAY,
    WORKED_STAGES,
    Approach,
    Closure,
    Link,
    LoadingPoint,
    Settings,
    Site,
    Step,
    Train,
    Yard,
)
from scenarios.steps import stage_steps
from scenarios.timetable import generated_times

FOLLOW_DAYS = 7  # how long wagons are followed after the planning day or the period


@dataclass(frozen=True, repr=False)
class Scenario:
    """A terminal and its traffic: a repeating day, or a dated period if `first_date` is set.

    Minutes count from 00:00 of the planning day or the first date. Everything derived is computed on
    first use, so `dataclasses.replace` gives a consistent variant.
    """

    yards: tuple[Yard, ...]
    approaches: tuple[Approach, ...]
    trains: tuple[Train, ...]
    links: tuple[Link, ...] = ()
    operations: tuple[Step, ...] = ()
    closures: tuple[Closure, ...] = ()
    loading_points: tuple[LoadingPoint, ...] = ()
    settings: Settings = field(default_factory=Settings)
    first_date: date | None = None
    name: str = field(default="scenario", compare=False)
    source: Path | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        period = f"{self.days} days from {self.first_date}" if self.dated else "repeating day"
        return f"<Scenario {self.name!r}: {len(self.yards)} yards, {len(self.trains)} trains, {period}>"

    @property
    def dated(self) -> bool:
        return self.first_date is not None

    @cached_property
    def days(self) -> int:
        """Calendar days up to the last train's; 1 for a repeating day."""
        return 1 + max((int(minute // DAY) for minute in self.minutes.values()), default=0)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the content, the same however the files were saved."""
        content = [getattr(self, part.name) for part in fields(self) if part.compare]
        return hashlib.sha256(repr(content).encode()).hexdigest()[:16]

    @cached_property
    def yard(self) -> dict[str, Yard]:
        return {yard.name: yard for yard in self.yards}

    @cached_property
    def train(self) -> dict[str, Train]:
        return {train.name: train for train in self.trains}

    @cached_property
    def approach(self) -> dict[tuple[str, str | None], Approach]:
        return {(approach.yard, approach.direction): approach for approach in self.approaches}

    @cached_property
    def link_km(self) -> dict[tuple[str, str], float]:
        reverse = {(link.to_yard, link.from_yard): link.km for link in self.links}
        return reverse | {(link.from_yard, link.to_yard): link.km for link in self.links}

    def connected_yards(self, train: Train) -> list[str]:
        directions = train.directions
        return [yard for yard in self.yard if all((yard, d) in self.approach for d in directions)]

    @cached_property
    def steps(self) -> dict[Site, tuple[Step, ...]]:
        return {
            (yard.name, stage): stage_steps(yard, stage, self.operations, self.settings.train_wagons)
            for yard in self.yards
            for stage in WORKED_STAGES
        }

    @cached_property
    def hours(self) -> dict[Site, OpenHours]:
        """The open hours of every worked stage, over the period and the days round it."""
        return self.hours_within(range(-2 * MAX_WARMUP_DAYS, self.days + FOLLOW_DAYS + 2))

    def hours_within(self, days: range) -> dict[Site, OpenHours]:
        """The open hours of every worked stage, with the daily closures of these days."""
        spans: dict[Site, list[tuple[float, float]]] = {site: [] for site in self.steps}
        for closure in dict.fromkeys(self.closures):
            start, end = on_grid(closure.start_minute), on_grid(closure.end_minute)
            repeats = days if closure.daily else [0]
            spans[closure.yard, closure.stage] += [(start + day * DAY, end + day * DAY) for day in repeats]
        return {site: OpenHours(closed) for site, closed in spans.items()}

    def open_minutes(self, site: Site, start: float, end: float) -> float:
        return self.hours[site].open_minutes(start, end) if site in self.hours else end - start

    def capacity(self, site: Site) -> float | None:
        yard, stage = site
        return self.settings.transfer_capacity if yard is None else self.yard[yard].capacity(stage)

    def day_capacity(self, site: Site, day: int) -> float | None:
        """The stated capacity, less the share of that day for which the stage is closed."""
        capacity = self.capacity(site)
        if capacity is None:
            return None
        return round(capacity * self.open_minutes(site, day * DAY, (day + 1) * DAY) / DAY, 6)

    @cached_property
    def generated_minutes(self) -> dict[str, float]:
        return {} if self.dated else generated_times(self.trains)

    @cached_property
    def minutes(self) -> dict[str, float]:
        """Stated and generated times. An outbound train that waits for its wagons has none."""
        return {t.name: t.minute for t in self.trains if t.minute is not None} | self.generated_minutes

    @cached_property
    def min_connection_minutes(self) -> float:
        """As stated, or else a standard train's unqueued way through the quickest yard."""
        if self.settings.min_connection_minutes is not None:
            return self.settings.min_connection_minutes
        return self._unqueued_minutes(self.settings.train_wagons)

    def _unqueued_minutes(self, wagons: int) -> float:
        return min(
            round(sum(s.work_minutes(wagons) for stage in WORKED_STAGES for s in self.steps[yard, stage]), 6)
            for yard in self.yard
        )

    @cached_property
    def connections(self) -> tuple[Connection, ...]:
        problems = Problems()
        connections = self.book(problems)
        problems.raise_any()
        return connections

    def book(self, problems: Problems, skip_blocks: Collection[str] = ()) -> tuple[Connection, ...]:
        """The connections, with any faults added to `problems`. A long train's default connection is longer."""
        settings, unqueued = self.settings, cache(self._unqueued_minutes)

        def lead(train: Train) -> float:
            if settings.min_connection_minutes is not None:
                return settings.min_connection_minutes
            return unqueued(max(settings.train_wagons, sum(cut.wagons or 0 for cut in train.consist)))

        return book(self.trains, self.minutes, lead, self.days * DAY if self.dated else None, problems, skip_blocks)

    @cached_property
    def wagons(self) -> dict[str, int]:
        """The wagons of each train, as booked."""
        wagons = Counter[str]()
        for train in self.trains:
            through = train.kind == "through"
            wagons[train.name] = (train.wagons or self.settings.train_wagons) if through else train.local_wagons
        for connection in self.connections:
            wagons[connection.inbound] += connection.wagons
            if connection.outbound is not None:
                wagons[connection.outbound] += connection.wagons
        return dict(wagons)

    @cached_property
    def train_day(self) -> dict[str, int]:
        """The day each train counts against. An untimed one belongs to the day of its last wagons."""
        days = {train.name: int(self.minutes.get(train.name, 0) // DAY) for train in self.trains}
        for connection in self.connections:
            if connection.outbound is not None and connection.outbound not in self.minutes:
                days[connection.outbound] = max(days[connection.outbound], days[connection.inbound])
        return days

    @cached_property
    def empty_trains(self) -> frozenset[str]:
        """Outbound trains of local empties only, which pay the lower accumulation rate."""
        return frozenset(
            train.name
            for train in self.trains
            if train.kind == "outbound"
            and self.wagons[train.name] == train.local_wagons > 0
            and all(cut.load == "empty" for cut in train.consist if cut.wagons)
        )

"""The scenario: what the user gave, and what follows from it whatever the plan."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from scenarios import recurrence
from scenarios.blocks import Traffic
from scenarios.booking import Connection, book
from scenarios.content import scenario_text
from scenarios.errors import Problems
from scenarios.hours import OpenHours, Span, on_grid
from scenarios.layout import Layout
from scenarios.limits import MAX_WARMUP_DAYS
from scenarios.model import (
    DAY,
    EPOCH,
    WEEK_DAYS,
    WORKED_STAGES,
    Approach,
    Closure,
    Handling,
    Holiday,
    Link,
    LoadingPoint,
    Meaning,
    Settings,
    Shift,
    Site,
    Step,
    Stock,
    TimedRow,
    Track,
    Train,
    Trip,
    Yard,
    added,
    local_wagons,
)
from scenarios.period import DatedPeriod, LaidPeriod, Period, RepeatingDay, RepeatingWeek
from scenarios.recurrence import Withdrawal, end_of
from scenarios.steps import stage_steps
from scenarios.timetable import generated_times
from scenarios.train_lengths import Misfit, misfit

FOLLOW_DAYS = 7  # Wagons are followed for so long after the planning day or the period.


class Laying(NamedTuple):
    """How a repeating `pattern` is laid over so many `days`, with each run's day and any time generated for it."""

    pattern: "Scenario"
    days: int
    days_after: int  # Its trains still run for so long after them.
    train_day: dict[str, int]
    generated_minutes: dict[str, float]


_UNTOUCHED_BY_A_ONE_OFF = (
    "judged_trains",
    "train",
    "runs",
    "train_of_run",
    "minutes",
    "handling",
    "wagons",
    "train_day",
)


@dataclass(frozen=True, repr=False)
class Scenario:
    """A terminal and its traffic: a repeating day, a repeating week, or a dated period.

    Minutes count from 00:00 of the planning day, of Monday or of the first date. A scenario is frozen, and all that
    follows from it is computed on first use, so `dataclasses.replace` gives a consistent variant. That is checked like
    a file when it is first used. Each row has the columns of its table in docs/file-format.md.

    Attributes:
        yards: The rows of the yards table.
        approaches: Which directions each yard is connected to, with the distances.
        trains: One run of a train each, with its consist.
        links: The lines between yards.
        operations: The stated steps of each stage.
        closures: The planned pauses in a stage's work.
        loading_points: The empty wagons that each loading point needs.
        settings: The settings, each an attribute. `settings.is_stated(name)` tells a given one from a default.
        first_date: The first date of a dated period, or None.
        name: What results call it.
        source: The folder or workbook that it was read from, or None.
        notes: What the reader passed over or converted.
        weekly: Whether it is a repeating week.
        dated: Whether it is a dated period.
        days: The days that it covers: 1 for a repeating day, and 7 for a week.
        resources: The shifts of crews and engines.
        stock: The wagons in the bowls when a dated period begins.
        idle_trains: Trains that are timetabled with no wagons, and so do not run.
        trips: The transfers that run to a timetable.
        calendar: The dates that run as another weekday.
        dated_closures: The closures with a date in a repeating scenario, in minutes from 1 January 2001.
        dated_resources: The same for shifts.
        dated_trips: The same for trips.
        tracks: The tracks that are named, with their uses and lengths.
        meanings: What the columns table says of the user's own headers.
        connections: The booking: which outbound train each cut of transit wagons is meant for.
        digest: A fingerprint of the content, the same however the files were saved.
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
    weekly: bool = added(False)
    resources: tuple[Shift, ...] = added(())
    stock: tuple[Stock, ...] = added(())
    idle_trains: tuple[Train, ...] = added(())  # timetabled, but with no wagons, so that they do not run
    meanings: tuple[Meaning, ...] = field(default=(), compare=False)
    trips: tuple[Trip, ...] = added((), version=3)
    calendar: tuple[Holiday, ...] = added((), version=3)
    dated_closures: tuple[Closure, ...] = added((), version=3)
    dated_resources: tuple[Shift, ...] = added((), version=3)
    dated_trips: tuple[Trip, ...] = added((), version=3)
    tracks: tuple[Track, ...] = added((), version=4)
    # The rest is set only in the variants that yardcheck makes for itself.
    laying: Laying | None = field(default=None, compare=False)
    given_connections: tuple[Connection, ...] | None = field(default=None, compare=False)
    is_rebooked: bool = field(default=False, compare=False)  # A replay of one plan has booked the wagons.

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.yards)} yards, {len(self.trains)} trains, {self.period}>"

    @cached_property
    def period(self) -> Period:
        if self.weekly:
            return RepeatingWeek(WEEK_DAYS)
        if self.first_date is None:
            return RepeatingDay(1)
        if self.laying:
            return LaidPeriod(self.laying.days, self.first_date, self.calendar)
        last_day = max((int(minute // DAY) for minute in self.minutes.values()), default=0)
        return DatedPeriod(last_day + 1, self.first_date, self.calendar)

    @property
    def pattern(self) -> "Scenario":
        """The repeating scenario that was laid over dates to make this one, or else this one itself."""
        return self.laying.pattern if self.laying else self

    def is_judged(self, run: str) -> bool:
        """Whether a run is one of the period's own, and not of the timetable before and after some dates."""
        return self.laying is None or 0 <= self.train_day[run] < self.days

    @cached_property
    def judged_trains(self) -> list[Train]:
        return [train for train in self.trains if self.is_judged(train.name)]

    @property
    def dated(self) -> bool:
        return self.first_date is not None

    @cached_property
    def days(self) -> int:
        return self.period.days

    @property
    def repeat_days(self) -> int:
        return self.period.repeat_days

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the content, the same however the files were saved."""
        return hashlib.sha256(scenario_text(self).encode()).hexdigest()[:16]

    @cached_property
    def yard(self) -> dict[str, Yard]:
        return {yard.name: yard for yard in self.yards}

    @cached_property
    def layout(self) -> dict[str, Layout]:
        """The tracks of each yard."""
        return {yard.name: Layout(yard, self.tracks) for yard in self.yards}

    @cached_property
    def train(self) -> dict[str, Train]:
        return {train.name: train for train in self.trains}

    @cached_property
    def runs(self) -> dict[str, list[Train]]:
        """What a plan gives a yard to, with its runs. In a week that is a train's number, and else each run's name."""
        runs = defaultdict(list)
        for train in self.trains:
            runs[train.number if self.weekly or self.laying else train.name].append(train)
        return dict(runs)

    @cached_property
    def train_of_run(self) -> dict[str, str]:
        """What a plan calls each run."""
        return {run.name: train for train, runs in self.runs.items() for run in runs}

    @cached_property
    def stocks(self) -> dict[str, Stock]:
        """The opening stock, by the names that it has as the source of a connection."""
        return {f"stock {number} ({stock.block})": stock for number, stock in enumerate(self.stock, 1)}

    def yards_by_run(self, plan: Mapping[str, str]) -> dict[str, str]:
        """Return the yard of each run that a plan gives one, and of the opening stock."""
        yards = {run.name: yard for train, yard in plan.items() for run in self.runs[train]}
        return yards | {name: stock.yard for name, stock in self.stocks.items()}

    @cached_property
    def approach(self) -> dict[tuple[str, str | None], Approach]:
        """Each yard's approach from each direction, as stated or, with none stated, as the trains imply."""
        approaches = self.approaches or self._implied_approaches()
        return {(approach.yard, approach.direction): approach for approach in approaches}

    def _implied_approaches(self) -> tuple[Approach, ...]:
        """Let a yard serve the directions of its trains. One whose trains have no yard is served by all."""
        served: dict[str, set[str]] = {}
        for train in (*self.pattern.trains, *self.pattern.idle_trains):
            for direction in train.directions:
                own = (yard for yard in (train.yard, train.fixed_yard) if yard and yard in self.yard)
                served.setdefault(direction, set()).update(own)
        return tuple(
            Approach(yard, way) for way, yards in served.items() for yard in self.yard if yard in yards or not yards
        )

    @cached_property
    def link_km(self) -> dict[tuple[str, str], float]:
        """The length of each link, each way. One that only a trip implies has none, and serves that way alone."""
        return self._stated_link_km | dict.fromkeys(self.implied_links, 0.0)

    @cached_property
    def _stated_link_km(self) -> dict[tuple[str, str], float]:
        reverse = {(link.to_yard, link.from_yard): link.km for link in self.links}
        return reverse | {(link.from_yard, link.to_yard): link.km for link in self.links}

    @cached_property
    def implied_links(self) -> list[tuple[str, str]]:
        return list(dict.fromkeys(trip.pair for trip in self.pattern.trips if trip.pair not in self._stated_link_km))

    def connected_yards(self, train: Train) -> list[str]:
        runs = self.runs[train.number] if self.weekly or self.laying else [train]
        directions = {direction for run in runs for direction in run.directions}
        return [yard for yard in self.yard if all((yard, d) in self.approach for d in directions)]

    @cached_property
    def fixed_yards(self) -> dict[str, str]:
        """The yard of each train that has a fixed one. In a week, one run's is the number's."""
        return {name: run.fixed_yard for name, runs in self.runs.items() for run in runs if run.fixed_yard}

    def reachable_yards(self, name: str) -> list[str]:
        """List the yards that a train can be sent to: its fixed one, or else those that it is connected to."""
        return [self.fixed_yards[name]] if name in self.fixed_yards else self.connected_yards(self.runs[name][0])

    def allowed_yards(self, name: str) -> list[str]:
        """List the yards that a search may give a train: those that it can reach and fits. If it fits none, all."""
        reachable = self.reachable_yards(name)
        return [yard for yard in reachable if not self.misfit(name, yard)] or reachable

    def misfit(self, name: str, yard: str) -> Misfit | None:
        """Return the longest of a train's runs that is too long for a yard's tracks, if one is."""
        if not self.layout[yard].named:
            return None
        runs = (run for run in self.runs[name] if self.is_judged(run.name))
        found = (misfit(run, self.handling[run.name], self.layout[yard]) for run in runs)
        return max(filter(None, found), key=lambda one: one.wagons, default=None)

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

    @cached_property
    def first_day(self) -> int:
        """The earliest day with a train, which is before day 0 where a timetable is laid over dates."""
        return min(0, *self.train_day.values())

    def hours_within(self, days: range) -> dict[Site, OpenHours]:
        """The open hours of every worked stage, with the daily closures of these days."""
        spans: dict[Site, list[tuple[float, float]]] = {site: [] for site in self.steps}
        for closure in dict.fromkeys(self.closures):
            if closure.track is None:
                spans[closure.yard, closure.stage] += self.spans_of(closure, days)
        return {site: OpenHours(closed) for site, closed in spans.items()}

    def track_hours_within(self, days: range) -> dict[tuple[str, str], OpenHours]:
        """Return the open hours of each track that is ever closed, by its yard and name."""
        spans: dict[tuple[str, str], list[Span]] = defaultdict(list)
        for closure in dict.fromkeys(self.closures):
            if closure.track is not None:
                spans[closure.yard, closure.track] += self.spans_of(closure, days)
        return {track: OpenHours(closed) for track, closed in spans.items()}

    def starts_of(self, row: TimedRow, days: range) -> list[float]:
        """List the minutes at which a closure, a shift or a trip begins. Of a daily one, those of these days."""
        starts = recurrence.starts_of(row, self.period, days)
        if isinstance(row, Trip) and self.withdrawals:
            return [start for start in starts if (row, start) not in self._withdrawn_runs]
        return starts

    @cached_property
    def withdrawals(self) -> list[Withdrawal]:
        """The runs of ordinary trips that dated rows take off or replace."""
        return recurrence.withdrawals(self.trips, self.period)

    @cached_property
    def _withdrawn_runs(self) -> set[tuple[Trip, float]]:
        return {(withdrawal.trip, withdrawal.minute) for withdrawal in self.withdrawals}

    @cached_property
    def withdrawals_on_any_date(self) -> list[Withdrawal]:
        """The same, with those that a repeating scenario has once it is laid over their dates."""
        if not self.period.repeats:
            return self.withdrawals
        return recurrence.withdrawals((*self.trips, *self.dated_trips), DatedPeriod(1, EPOCH, self.calendar))

    @cached_property
    def one_offs(self) -> tuple[TimedRow, ...]:
        """The dated rows that change the ordinary timetable.

        In a period with dates of its own, a crew or a pair of yards with dated rows alone has no other timetable.
        """
        crews = {shift.resource for shift in self.resources if shift.daily}
        pairs = {trip.pair for trip in self.trips if trip.daily}
        rows: list[TimedRow] = list(self.closures)
        rows += [shift for shift in self.resources if self.laying or shift.resource in crews]
        rows += [trip for trip in self.trips if self.laying or trip.pair in pairs]
        return tuple(row for row in rows if not row.daily)

    @cached_property
    def ordinary(self) -> "Scenario":
        """The same dates and holidays without the one-offs."""
        return self.without(self.one_offs)

    def with_one_off(self, closure: Closure) -> "Scenario":
        """Add a dated closure. It changes no train, so what has been worked out of those is shared."""
        closed = replace(self, closures=(*self.closures, closure), given_connections=self.connections)
        vars(closed).update({name: getattr(self, name) for name in _UNTOUCHED_BY_A_ONE_OFF})
        if not self.one_offs:
            vars(closed)["ordinary"] = self
        return closed

    def without(self, rows: Collection[TimedRow]) -> "Scenario":
        """Return the same trains and booking without some closures, shifts and trips."""
        if not rows:
            return self
        left_out = set(rows)
        return replace(
            self,
            closures=tuple(row for row in self.closures if row not in left_out),
            resources=tuple(row for row in self.resources if row not in left_out),
            trips=tuple(row for row in self.trips if row not in left_out),
            given_connections=self.connections,
        )

    @cached_property
    def own_one_offs(self) -> tuple[TimedRow, ...]:
        """The one-offs that are on during the period's own dates."""
        return tuple(row for row in self.one_offs if row.start_minute < self.period.minutes and end_of(row) > 0)

    @cached_property
    def without_own_one_offs(self) -> "Scenario":
        return self.ordinary if self.own_one_offs == self.one_offs else self.without(self.own_one_offs)

    def spans_of(self, row: Closure | Shift, days: range) -> list[Span]:
        """List the spans in which a closure or a shift is on. A dated shift takes the hours of an ordinary one."""
        minutes = on_grid(row.end_minute) - on_grid(row.start_minute)
        spans = [(start, start + minutes) for start in self.starts_of(row, days)]
        if isinstance(row, Shift) and row.daily and (replaced := self._replaced_hours.get((row.resource, row.yard))):
            return [part for span in spans for part in replaced.open_spans(*span)]
        return spans

    @cached_property
    def _replacements(self) -> dict[Shift, list[Shift]]:
        """The dated shifts of each ordinary shift's resource, at its yard or at all."""
        dated = defaultdict(list)
        for shift in self.resources:
            if not shift.daily:
                dated[shift.resource].append(shift)
        replacements = {}
        for shift in self.resources:
            if shift.daily and (found := [one for one in dated[shift.resource] if one.yard in (None, shift.yard)]):
                replacements[shift] = found
        return replacements

    @cached_property
    def _replaced_hours(self) -> dict[tuple[str, str | None], OpenHours]:
        """The hours that dated shifts take from each resource at each yard."""
        return {
            (shift.resource, shift.yard): OpenHours(
                (on_grid(one.start_minute), on_grid(one.end_minute)) for one in dated
            )
            for shift, dated in self._replacements.items()
        }

    @cached_property
    def replacing_shifts(self) -> set[Shift]:
        """The dated shifts that take the place of an ordinary one for some of their hours."""
        replacing = set()
        for shift, dated in self._replacements.items():
            minutes = shift.end_minute - shift.start_minute
            for one in dated:
                days = range(int(one.start_minute // DAY) - 1, int(one.end_minute // DAY) + 1)
                if any(
                    start < one.end_minute and start + minutes > one.start_minute
                    for start in self.starts_of(shift, days)
                ):
                    replacing.add(one)
        return replacing

    @cached_property
    def trip_places(self) -> dict[tuple[str, str], float]:
        """The wagons that the timetabled trips of each pair of yards can take in the whole day, week or period.

        A special trip on one date does not make its pair a timetabled one.
        """
        places = defaultdict[tuple[str, str], float](float)
        timetabled = {trip.pair for trip in self.trips if trip.daily or not self.laying}
        for trip in self.trips:
            if trip.pair not in timetabled:
                continue
            runs = len(self.starts_of(trip, range(self.days)))
            wagons = math.inf if trip.max_wagons is None else trip.max_wagons
            places[trip.from_yard, trip.to_yard] += runs * wagons if runs else 0
        return dict(places)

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
        if self.laying:
            return self.laying.generated_minutes
        return {} if self.dated else generated_times(self.trains)

    @cached_property
    def minutes(self) -> dict[str, float]:
        """Stated and generated times. An outbound train that waits for its wagons has none."""
        return {t.name: t.minute for t in self.trains if t.minute is not None} | self.generated_minutes

    @cached_property
    def min_connection_minutes(self) -> float:
        """The shortest connection: as stated, or a standard train's unqueued way through the quickest yard."""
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
        if self.given_connections is not None:
            return self.given_connections
        problems = Problems()
        connections = self.book(problems)
        problems.raise_any()
        return connections

    @cached_property
    def longest_booking_days(self) -> int:
        """The most days between an inbound train and one that its wagons are booked on, in a repeating timetable."""
        if not self.period.repeats:
            return 0
        longest = 0
        for connection in self.connections:
            arrives = self.train_day[connection.inbound]
            leaves = self.train_day[connection.outbound or connection.inbound] + connection.days_later
            longest = max(longest, leaves - arrives)
        return longest

    def book(self, problems: Problems, skip_blocks: Collection[str] = ()) -> tuple[Connection, ...]:
        """Book the wagons, and add any faults to `problems`."""
        return book(self.traffic, problems, skip_blocks)

    @property
    def traffic(self) -> Traffic:
        """What booking needs to know. A long train's default connection is longer."""
        settings = self.settings
        unqueued = cache(self._unqueued_minutes)

        def lead(wagons: int) -> float:
            if settings.min_connection_minutes is not None:
                return settings.min_connection_minutes
            return unqueued(max(settings.train_wagons, wagons))

        return Traffic(self.trains, self.stocks, self.minutes, lead, self.staying, self.period)

    def staying(self, train: Train) -> int:
        """Return the wagons that stay on a through train."""
        if train.kind != "through":
            return 0
        arriving = self.settings.train_wagons if train.wagons is None else train.wagons
        return arriving - sum(cut.wagons or 0 for cut in train.brings)

    @cached_property
    def handling(self) -> dict[str, Handling]:
        brought = Counter[str]()
        taken = Counter[str | None]()
        for connection in self.connections:
            brought[connection.inbound] += connection.wagons
            taken[connection.outbound] += connection.wagons
        return {
            t.name: Handling(
                local_wagons(t.brings) + brought[t.name], self.staying(t), local_wagons(t.takes) + taken[t.name]
            )
            for t in self.trains
        }

    @cached_property
    def wagons(self) -> dict[str, int]:
        """The wagons of each train, as booked. Those of a through train are its length on arrival."""
        kinds = {train.name: train.kind for train in self.trains}
        return {
            name: h.made_up if kinds[name] == "outbound" else h.humped + h.staying for name, h in self.handling.items()
        }

    @cached_property
    def train_day(self) -> dict[str, int]:
        """The day each train counts against. In a dated period, an untimed one belongs to that of its last wagons."""
        if self.laying:
            return self.laying.train_day
        days = {train.name: train.weekday or int(self.minutes.get(train.name, 0) // DAY) for train in self.trains}
        days |= dict.fromkeys(self.stocks, 0)
        if self.period.repeats:
            return days
        for connection in self.connections:
            if connection.outbound is not None and connection.outbound not in self.minutes:
                days[connection.outbound] = max(days[connection.outbound], days[connection.inbound])
        return days

    @cached_property
    def empty_trains(self) -> frozenset[str]:
        """Trains that take local empties only, which pay the lower accumulation rate."""
        return frozenset(
            train.name
            for train in self.trains
            if self.handling[train.name].made_up == local_wagons(train.takes) > 0
            and all(cut.load == "empty" for cut in train.takes if cut.wagons)
        )

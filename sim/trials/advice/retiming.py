"""Retiming departures and trips, each by the minutes that the replay shows it to need."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from scenarios.files.cells.times import write_clock, write_moment
from scenarios.files.cells.weekdays import write_days
from scenarios.model import DAY, Train, Trip
from scenarios.recurrence import running_days
from scenarios.scenario import Scenario
from sim.replay import NEVER
from sim.replay.records import Group, Run
from sim.trials.advice.clock_steps import LONGEST_CHANGE_MINUTES, in_steps
from sim.trials.advice.tried import Change
from sim.verdict.judgement import Judgement

_MAX_RETIMED_PER_REMEDY = 4


def retimed(row: Train | Trip, minutes: float) -> Train | Trip:
    if isinstance(row, Train):
        return replace(row, minute=(row.minute or 0.0) + minutes)
    end = None if row.end_minute is None else row.end_minute + minutes
    return replace(row, start_minute=row.start_minute + minutes, end_minute=end)


def for_misses(judgement: Judgement) -> Iterator[tuple[Change, ...]]:
    """Yield three ways to save wagons: their train leaves later, their trip sooner, or the trip before that later."""
    scenario = judgement.scenario
    records = judgement.measures.records
    called = judgement.measures.journeys.replayed.called
    later_trains = _Needs()
    sooner_trips = _Needs()
    later_trips = _Needs()
    for group in judgement.measures.journeys.missed:
        booked = called.get((group.booked_train or "", group.booked_day))
        carrier = records.carrier_of(group)
        if booked is None or carrier.yard != group.yard:
            continue
        too_late = carrier.done - booked.appeared
        later_trains.add(_departure_rows(scenario, booked), too_late, group.wagons)
        if trip := records.trip_of(group):
            humped = records.runs[group.inbound].done
            if trip.planned - in_steps(too_late) >= humped:
                sooner_trips.add(_trip_rows(scenario, trip, trip.planned), too_late, group.wagons)
            _add_trip_just_missed(scenario, trip, humped, group, later_trips)
    yield later_trains.changes(scenario, "trains", 1)
    yield sooner_trips.changes(scenario, "trips", -1)
    yield later_trips.changes(scenario, "trips", 1)


def for_lateness(judgement: Judgement) -> tuple[Change, ...]:
    """Give the late trains the times at which they leave."""
    needs = _Needs()
    for run in judgement.measures.journeys.late:
        needs.add(_departure_rows(judgement.scenario, run), run.done - run.due, 1)
    return needs.changes(judgement.scenario, "trains", 1)


def _departure_rows(scenario: Scenario, run: Run) -> tuple[int, ...]:
    """Find an outbound run among the trains. In a week, its number's runs at that time of day go with it."""
    train = scenario.train[run.train]
    if train.kind != "outbound" or train.minute is None:
        return ()
    pattern = scenario.pattern
    cycle = DAY if pattern.period.repeats else NEVER
    return tuple(
        row
        for row, other in enumerate(pattern.trains)
        if other.number == train.number and other.minute is not None and other.minute % cycle == train.minute % cycle
    )


def _trip_rows(scenario: Scenario, trip: Run, minute: float) -> tuple[int, ...]:
    """Find the rows of the timetabled trip that leaves at a minute, between the yards of a trip."""
    day = int(minute // DAY)
    return tuple(
        row
        for row, other in enumerate(scenario.pattern.trips)
        if (other.from_yard, other.to_yard) == (trip.origin, trip.yard)
        and any(abs(start - minute) < 1 for start in scenario.starts_of(other, range(day, day + 1)))
    )


def _add_trip_just_missed(scenario: Scenario, trip: Run, humped: float, group: Group, needs: "_Needs") -> None:
    day = int(humped // DAY)
    own = (one for one in scenario.pattern.trips if (one.from_yard, one.to_yard) == (trip.origin, trip.yard))
    gone = [start for one in own for start in scenario.starts_of(one, range(day - 1, day + 1)) if start < humped]
    if gone:
        needs.add(_trip_rows(scenario, trip, max(gone)), humped - max(gone), group.wagons)


class _Timetabled(NamedTuple):
    """A train or a trip as its table has it. `first_date` is what its minute counts from, if it has a date."""

    name: str | None
    minute: float
    first_date: date | None
    days: list[int] | None
    day_offset: int

    def written(self, minutes_later: float = 0.0) -> str:
        """Write its time as it would stand in its row, which after its running day's midnight is 24:30."""
        minute = self.minute + minutes_later
        if self.first_date:
            return write_moment(minute, self.first_date)
        return write_clock(minute % DAY + self.day_offset * DAY)


def _timetabled_train(pattern: Scenario, rows: tuple[int, ...]) -> _Timetabled:
    runs = [pattern.trains[row] for row in rows]
    days = [run.running_day for run in runs] if pattern.period.has_running_days else None
    return _Timetabled(runs[0].number, runs[0].minute or 0.0, pattern.first_date, days, runs[0].day_offset)


def _timetabled_trip(pattern: Scenario, rows: tuple[int, ...]) -> _Timetabled:
    trip = pattern.trips[rows[0]]
    first_date = None if trip.daily else pattern.first_date
    return _Timetabled(trip.name, trip.start_minute, first_date, list(running_days(trip) or ()), trip.day_offset)


class _Needs:
    """The minutes by which some rows would have to move, and how much would be gained by each."""

    def __init__(self) -> None:
        self._minutes: dict[tuple[int, ...], float] = {}
        self._gains = Counter[tuple[int, ...]]()

    def add(self, rows: tuple[int, ...], minutes: float, gain: int) -> None:
        if rows and 0 < in_steps(minutes) <= LONGEST_CHANGE_MINUTES:
            self._minutes[rows] = max(in_steps(minutes), self._minutes.get(rows, 0))
            self._gains[rows] += gain

    def changes(self, scenario: Scenario, table: str, direction: int) -> tuple[Change, ...]:
        """Make the changes that gain most. None crosses midnight, which would change its running days."""
        describe = _timetabled_train if table == "trains" else _timetabled_trip
        changes = []
        for rows, _ in self._gains.most_common():
            row = describe(scenario.pattern, rows)
            minutes = direction * self._minutes[rows]
            if (row.minute + minutes) // DAY != row.minute // DAY:
                continue
            change = Change(
                table=table,
                column="time",
                old=row.written(),
                new=row.written(minutes),
                rows=rows,
                name=row.name,
                days=write_days(row.days),
                minutes=minutes,
            )
            changes.append(change)
        return tuple(changes[:_MAX_RETIMED_PER_REMEDY])

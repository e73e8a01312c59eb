"""Single shifts: each row of the roster on each of its weekdays, with how busy a replay keeps it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from scenarios.hours import OpenHours
from scenarios.model import HOUR, WEEK_DAYS, Shift
from scenarios.scenario import Scenario
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay import Records
from sim.replay.records import RESOURCE
from sim.replay.teams import DutyTeams


class SingleShift(NamedTuple):
    """A row of the roster, by its position, on one weekday. Outside a week it is the whole row."""

    row: int
    weekday: int | None


class ShiftLoad(NamedTuple):
    """The mean units at work in a single shift, and the minutes for which trains waited for its resource then."""

    busy_units: float
    waited_minutes: float


def single_shifts(scenario: Scenario) -> list[SingleShift]:
    pattern = scenario.pattern
    if not pattern.period.has_running_days:
        return [SingleShift(row, None) for row in range(len(pattern.resources))]
    return [
        SingleShift(row, day) for row, shift in enumerate(pattern.resources) for day in shift.days or range(WEEK_DAYS)
    ]


def shift_of(scenario: Scenario, single: SingleShift) -> Shift:
    shift = scenario.pattern.resources[single.row]
    return shift if single.weekday is None else replace(shift, days=(single.weekday,))


def unit_hours(scenario: Scenario, single: SingleShift) -> float:
    """Return the hours that one unit on a single shift works in the day, week or period."""
    pattern = scenario.pattern
    return sum(end - start for start, end in pattern.spans_of(shift_of(scenario, single), range(pattern.days))) / HOUR


def is_tried(scenario: Scenario, single: SingleShift) -> bool:
    """Whether a scenario's dates have all the hours of a single shift. A holiday or a dated row may take them."""
    if scenario.laying is None:
        return True
    shift = shift_of(scenario, single)
    spans = OpenHours(scenario.spans_of(shift, range(-1, scenario.days)))
    on_duty = scenario.period.minutes - spans.open_minutes(0, scenario.period.minutes)
    return on_duty >= shift.end_minute - shift.start_minute - MINUTE_TOLERANCE


def given_counts(scenario: Scenario) -> dict[SingleShift, int]:
    return {single: shift_of(scenario, single).count for single in single_shifts(scenario)}


def duty_hours(scenario: Scenario, counts: Mapping[SingleShift, int]) -> float:
    """Return the hours of all units in the day, week or period."""
    return sum(count * unit_hours(scenario, single) for single, count in counts.items())


def with_counts(pattern: Scenario, counts: Mapping[SingleShift, int]) -> Scenario:
    """Give some single shifts other counts. A row is split where its weekdays then differ."""
    resources = []
    for row, shift in enumerate(pattern.resources):
        whole = counts.get(SingleShift(row, None), shift.count)
        days_by_count = defaultdict(list)
        for day in shift.days or range(WEEK_DAYS):
            days_by_count[counts.get(SingleShift(row, day), whole)].append(day)
        for count, days in days_by_count.items():
            resources.append(replace(shift, count=count, days=tuple(days) if len(days_by_count) > 1 else shift.days))
    return replace(pattern, resources=tuple(resources))


def shift_loads(scenario: Scenario, replayed: Scenario, records: Records) -> dict[SingleShift, ShiftLoad]:
    """Measure a scenario's single shifts in the records of a `replayed` one, whose counts may differ."""
    teams = DutyTeams(replayed, range(0)).teams
    busy = defaultdict(list)
    for allocation in records.allocations:
        for number in allocation.teams:
            shift = teams[number].shifts[0]
            busy[shift.resource, shift.yard].append((allocation.start, min(allocation.end, records.end)))
    waits = [wait for wait in records.waits if wait.cause == RESOURCE]

    loads = {}
    for single in single_shifts(scenario):
        shift = shift_of(scenario, single)
        spans = scenario.spans_of(shift, range(scenario.days))
        minutes = sum(end - start for start, end in spans)
        off_duty = OpenHours(spans)  # so the shift's minutes are the closed ones
        waited = [
            (w.start, min(w.end, records.end))
            for w in waits
            if shift.resource in w.resources and shift.yard in (None, w.yard)
        ]
        at_work, waiting = (
            sum(end - start - off_duty.open_minutes(start, end) for start, end in found)
            for found in (busy[shift.resource, shift.yard], waited)
        )
        loads[single] = ShiftLoad(at_work / (minutes or 1), waiting)
    return loads

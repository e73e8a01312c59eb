"""How busy each crew and engine was, by shift and by day."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from scenarios.files.cells.times import write_moment
from scenarios.hours import Span
from scenarios.model import DAY, HOUR, WEEK_DAYS, Shift, Site
from scenarios.scenario import FOLLOW_DAYS, Scenario
from scenarios.tolerances import MINUTE_TOLERANCE, UTILIZATION_TOLERANCE
from sim.measures.levels import Level, Steps, level
from sim.replay.records import Records
from sim.replay.teams import DutyTeams


class ShiftUse(NamedTuple):
    """The hours of all a shift's units together, over all the times that it is worked.

    Shifts of one team that overlap share its work by their counts. Work beyond a shift's end counts for that shift.
    """

    shift: Shift
    duty_hours: float
    busy_hours: float

    @property
    def utilization(self) -> float | None:
        return self.busy_hours / self.duty_hours if self.duty_hours else None


class ResourcePeak(NamedTuple):
    """A resource's busiest shift or, if that is busier still, its busiest `day`. `site` takes most of its time."""

    shift: Shift
    day: int | None
    utilization: float
    site: Site


@dataclass(eq=False)
class _Duty:
    """One time that a shift is worked, with the minutes of all its units together."""

    shift: Shift
    team: int
    start: float
    end: float
    duty_minutes: float = 0.0
    busy_minutes: float = 0.0


def shift_times(scenario: Scenario, shift: Shift) -> tuple[str, str]:
    """Write a shift's start and end as the resources table has them."""
    first_date = None if shift.daily else scenario.first_date
    start = write_moment(shift.start_minute, first_date)
    if shift.daily and shift.end_minute == DAY:
        return start, "24:00"
    return start, write_moment(shift.end_minute, first_date)


class Staffing:
    """The units on duty and at work over the first `days` of a replay: the period's own, unless told."""

    def __init__(self, scenario: Scenario, records: Records, days: int | None = None) -> None:
        self._scenario = scenario
        self._records = records
        self._days = days or scenario.days
        self._span: Span = (0.0, self._days * DAY)
        # A shift of the week before may be the last to have ended, and a dated period's work runs on after it.
        self._shift_days = range(-WEEK_DAYS - 1, self._days + FOLLOW_DAYS)
        self._roster = DutyTeams(scenario, self._shift_days)
        self._busy_steps: dict[int, Steps] = defaultdict(list)
        for allocation in records.allocations:
            for team in allocation.teams:
                self._busy_steps[team] += [(allocation.start, 1), (min(allocation.end, records.end), -1)]
        self.teams = self._roster.teams

    @cached_property
    def on_duty(self) -> list[Level]:
        """Each team's units on duty."""
        return [level(changes, self._span) for changes in self._roster.changes_by_team()]

    @cached_property
    def busy(self) -> list[Level]:
        """Each team's units at work."""
        return [level(self._busy_steps[team], self._span) for team in range(len(self.teams))]

    @cached_property
    def shifts(self) -> list[ShiftUse]:
        """Each shift's use, in the order of the table."""
        by_shift = _grouped(self._duties, key=lambda duty: duty.shift)
        copies = Counter(self._scenario.resources)  # The table may repeat a row.
        uses = []
        for shift in self._scenario.resources:
            duty_minutes = sum(duty.duty_minutes for duty in by_shift[shift]) / copies[shift]
            busy_minutes = sum(duty.busy_minutes for duty in by_shift[shift]) / copies[shift]
            uses.append(ShiftUse(shift, duty_minutes / HOUR, busy_minutes / HOUR))
        return uses

    def peaks(self, above: float = 0.0) -> Iterator[ResourcePeak]:
        """Yield each resource's peak, if it is above this utilization. A day has the shifts that begin on it, whole."""
        for duties in _grouped(self._duties, key=lambda duty: (duty.shift.resource, duty.shift.yard)).values():
            if not any(duty.busy_minutes for duty in duties):
                continue
            busiest = max(_grouped(duties, key=_same_shift).values(), key=_utilization)
            day = None
            if self._scenario.period.has_named_days:
                in_period = [duty for duty in duties if self._day_of(duty) >= 0]
                busiest_day = max(_grouped(in_period, key=self._day_of).values(), key=_utilization, default=[])
                if _utilization(busiest_day) > _utilization(busiest) + UTILIZATION_TOLERANCE:
                    busiest = busiest_day
                    day = self._day_of(busiest_day[0])
            if _utilization(busiest) > above:
                yield ResourcePeak(busiest[0].shift, day, _utilization(busiest), self._chief_site(busiest))

    def _day_of(self, duty: _Duty) -> int:
        """Return the day on which a duty begins. In a timetable that repeats, the day before the first is the last."""
        day = int(duty.start // DAY)
        return day % self._days if self._scenario.period.repeats else day

    def _chief_site(self, duties: list[_Duty]) -> Site:
        teams = {duty.team for duty in duties}
        minutes = Counter[Site]()
        for allocation in self._records.allocations:
            if teams.intersection(allocation.teams):
                minutes[allocation.site] += round(min(allocation.end, self._records.end) - allocation.start)
        [(site, _)] = minutes.most_common(1)
        return site

    @cached_property
    def _duties(self) -> list[_Duty]:
        """The duties that count, with their minutes.

        Where a timetable repeats, the part of a night shift before the first day stands for that after the last.
        In a dated period a duty is counted whole, and one that began before the period only if it did some work.
        """
        scenario = self._scenario
        _, period_end = self._span
        measured = self._span if scenario.period.repeats else (-DAY, period_end + FOLLOW_DAYS * DAY)
        counted = []
        for number, team in enumerate(self.teams):
            duties = [
                _Duty(shift, number, start, end)
                for shift in team.shifts
                for start, end in scenario.spans_of(shift, self._shift_days)
                if shift.count
            ]
            _share_work(duties, self._busy_steps[number], measured)
            for duty in duties:
                is_in_period = duty.end > 0 if scenario.period.repeats else duty.start >= 0
                if duty.start < period_end and (is_in_period or (duty.busy_minutes and not scenario.laying)):
                    counted.append(duty)
        return counted


def _share_work(duties: list[_Duty], busy_steps: Steps, measured: Span) -> None:
    """Give a team's duties their minutes within a span. Units that work beyond those on duty are on overtime."""
    first, last = measured
    starting = _grouped(duties, key=lambda duty: duty.start)
    ending = _grouped(duties, key=lambda duty: duty.end)
    gained = Counter[float]()
    for minute, units in busy_steps:
        gained[minute] += units
    on_duty: list[_Duty] = []
    last_ended: list[_Duty] = []
    busy = 0
    units = 0
    for minute, next_minute in pairwise(sorted({*gained, first, last, *_edges(duties)})):
        busy += gained[minute]
        if minute in starting or minute in ending:
            last_ended = ending.get(minute, last_ended)
            on_duty = [duty for duty in on_duty if duty.end > minute] + starting.get(minute, [])
            units = sum(duty.shift.count for duty in on_duty)
        minutes = min(next_minute, last) - max(minute, first)
        if minutes <= MINUTE_TOLERANCE:
            continue
        for duty in on_duty:
            duty.duty_minutes += duty.shift.count * minutes
        _add_work(on_duty, min(busy, units) * minutes)
        _add_work(last_ended, max(0, busy - units) * minutes)


def _edges(duties: list[_Duty]) -> Iterator[float]:
    for duty in duties:
        yield from (duty.start, duty.end)


def _add_work(duties: list[_Duty], minutes: float) -> None:
    if not minutes:
        return
    units = sum(duty.shift.count for duty in duties)
    for duty in duties:
        duty.busy_minutes += minutes * duty.shift.count / units


def _same_shift(duty: _Duty) -> Hashable:
    """Return what the duties of one shift have in common. Dated rows with the same hours are one shift."""
    if duty.shift.daily:
        return duty.shift
    return duty.team, duty.start % DAY, duty.end - duty.start


def _grouped(duties: Iterable[_Duty], key: Callable[[_Duty], Hashable]) -> dict[Hashable, list[_Duty]]:
    groups = defaultdict(list)
    for duty in duties:
        groups[key(duty)].append(duty)
    return groups


def _utilization(duties: list[_Duty]) -> float:
    duty_minutes = sum(duty.duty_minutes for duty in duties)
    return sum(duty.busy_minutes for duty in duties) / duty_minutes if duty_minutes else 0.0

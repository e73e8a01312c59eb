"""How busy each crew and engine was, by shift and by day."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.files.times import write_moment
from scenarios.hours import Span
from scenarios.model import DAY, HOUR, Shift, Site
from scenarios.scenario import Scenario
from sim.measures.levels import Level, Steps, level
from sim.replay.records import Records
from sim.replay.roster import Roster, Team


class ShiftUse(NamedTuple):
    """The hours of all a shift's units together. Shifts of one team that overlap share its work by their counts."""

    shift: Shift
    duty_hours: float
    busy_hours: float

    @property
    def utilization(self) -> float | None:
        return self.busy_hours / self.duty_hours if self.duty_hours else None


class TeamPeak(NamedTuple):
    """A team's busiest day, and the stage that takes most of its time."""

    team: Team
    day: int
    utilization: float
    site: Site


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
        self._shift_days = range(-1, self._days)  # a shift of the day before may reach into the first
        roster = Roster(scenario, self._shift_days)
        on_duty: dict[int, Steps] = defaultdict(list)
        for change in roster.changes:
            for team, units in change.units.items():
                on_duty[team].append((change.minute, units))
        busy: dict[int, Steps] = defaultdict(list)
        for allocation in records.allocations:
            for team in allocation.teams:
                busy[team] += [(allocation.start, 1), (allocation.end, -1)]
        self.teams = roster.teams
        self.on_duty = [level(on_duty[team], self._span) for team in range(len(roster.teams))]
        self.busy = [level(busy[team], self._span) for team in range(len(roster.teams))]

    @cached_property
    def shifts(self) -> list[ShiftUse]:
        """Each shift's use, in the order of the table. Work beyond the end of all a team's shifts counts for none."""
        first, last = self._span
        uses = {}
        for team, on_duty, busy in zip(self.teams, self.on_duty, self.busy, strict=True):
            busy_share = _Integral(on_duty, busy, per_unit=True)
            for shift in team.shifts:
                spans = [
                    (max(first, start), min(last, end))
                    for start, end in self._scenario.spans_of(shift, self._shift_days)
                    if end > first and start < last
                ]
                minutes = sum(end - start for start, end in spans)
                uses[shift] = ShiftUse(shift, shift.count * minutes / HOUR, shift.count * busy_share.over(spans) / HOUR)
        return [uses[shift] for shift in self._scenario.resources]

    def peaks(self) -> Iterator[TeamPeak]:
        """Yield the peak of each team that did any work. The days of a repeating day's cycle count as one."""
        minutes: dict[int, Counter[Site]] = defaultdict(Counter)
        for allocation in self._records.allocations:
            for team in allocation.teams:
                minutes[team][allocation.site] += round(min(allocation.end, self._records.end) - allocation.start)
        days = [self._span]
        if self._scenario.period.has_named_days:
            days = [(day * DAY, (day + 1.0) * DAY) for day in range(self._days)]
        for team, by_site in sorted(minutes.items()):
            worked = _Integral(self.on_duty[team], self.busy[team])
            paid = _Integral(self.on_duty[team], self.on_duty[team])
            shares = [worked.over([day]) / (paid.over([day]) or 1) for day in days]
            [(site, _)] = by_site.most_common(1)
            yield TeamPeak(self.teams[team], shares.index(max(shares)), max(shares), site)


class _Integral:
    """The integral over time of the units that are busy while on duty or, `per_unit`, of their share."""

    def __init__(self, on_duty: Level, busy: Level, per_unit: bool = False) -> None:
        minutes = np.array(sorted({*on_duty.minutes, *busy.minutes}))
        units = _values_at(on_duty, minutes)
        rates = np.minimum(_values_at(busy, minutes), units).astype(np.float64)
        if per_unit:
            rates /= np.maximum(units, 1)
        self._edges = np.append(minutes, on_duty.end)
        self._totals = np.append(0, np.cumsum(rates * np.diff(self._edges)))

    def over(self, spans: Iterable[Span]) -> float:
        total = 0.0
        for span in spans:
            at_start, at_end = np.interp(span, self._edges, self._totals)
            total += at_end - at_start
        return float(total)


def _values_at(steps: Level, minutes: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.asarray(np.array(steps.values)[np.searchsorted(steps.minutes, minutes, "right") - 1])

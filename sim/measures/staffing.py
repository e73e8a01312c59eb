"""How busy each crew and engine was, by shift and by day."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenarios.files.times import write_moment
from scenarios.hours import Span
from scenarios.model import DAY, Shift, Site
from scenarios.scenario import Scenario
from sim.measures.levels import Level, level
from sim.replay.records import Records
from sim.replay.rota import Rota, Team


class ShiftUse(NamedTuple):
    """Hours of all its units together. Shifts of one team that overlap share its work by their counts."""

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
    first = None if shift.daily else scenario.first_date
    end = "24:00" if shift.daily and shift.end_minute == DAY else write_moment(shift.end_minute, first)
    return write_moment(shift.start_minute, first), end


class Staffing:
    """Over the first `days` of a replay: the planning day, the week or the period, unless told."""

    def __init__(self, scenario: Scenario, records: Records, days: int | None = None) -> None:
        self._scenario, self._records, self._days = scenario, records, days or scenario.days
        self._span, self._around = (0.0, self._days * DAY), range(-1, self._days)
        rota = Rota(scenario, self._around)
        on_duty, busy = (defaultdict[int, list[tuple[float, int]]](list) for _ in range(2))
        for minute, changes in rota.changes:
            for team, change in changes:
                on_duty[team].append((minute, change))
        for stint in records.stints:
            for team in stint.teams:
                busy[team] += [(stint.start, 1), (stint.end, -1)]
        self.teams = rota.teams
        self.on_duty = [level(on_duty[team], self._span) for team in range(len(rota.teams))]
        self.busy = [level(busy[team], self._span) for team in range(len(rota.teams))]

    @cached_property
    def shifts(self) -> list[ShiftUse]:
        """In the order of the table. Work beyond the end of all a team's shifts counts for none."""
        found = {}
        for team, on_duty, busy in zip(self.teams, self.on_duty, self.busy, strict=True):
            share = _Integral(on_duty, busy, per_unit=True)
            for shift in team.shifts:
                spans = self._scenario.spans_of(shift, self._around)
                spans = [(max(0.0, a), min(self._span[1], b)) for a, b in spans if b > 0 and a < self._span[1]]
                minutes = sum(end - start for start, end in spans)
                found[shift] = ShiftUse(shift, shift.count * minutes / 60, shift.count * share.over(spans) / 60)
        return [found[shift] for shift in self._scenario.resources]

    def peaks(self, by_day: bool) -> Iterator[TeamPeak]:
        """Of each team that did any work. Unless `by_day`, all the days count as one."""
        minutes: dict[int, Counter[Site]] = defaultdict(Counter)
        for stint in self._records.stints:
            for number in stint.teams:
                minutes[number][stint.site] += round(min(stint.end, self._records.end) - stint.start)
        days = [(day * DAY, (day + 1.0) * DAY) for day in range(self._days)] if by_day else [self._span]
        for number, sites in sorted(minutes.items()):
            on_duty = self.on_duty[number]
            worked, paid = _Integral(on_duty, self.busy[number]), _Integral(on_duty, on_duty)
            shares = [worked.over([day]) / (paid.over([day]) or 1) for day in days]
            yield TeamPeak(self.teams[number], shares.index(max(shares)), max(shares), sites.most_common(1)[0][0])


class _Integral:
    """Of the units that are busy while on duty, or of their share."""

    def __init__(self, on_duty: Level, busy: Level, per_unit: bool = False) -> None:
        minutes = np.array(sorted({*on_duty.minutes, *busy.minutes}))
        count, used = (np.array(n.values)[np.searchsorted(n.minutes, minutes, "right") - 1] for n in (on_duty, busy))
        rates = np.minimum(used, count) / (np.maximum(count, 1) if per_unit else 1)
        self._edges = np.append(minutes, on_duty.end)
        self._totals = np.append(0, np.cumsum(rates * np.diff(self._edges)))

    def over(self, spans: Iterable[Span]) -> float:
        return float(sum(np.diff(np.interp(span, self._edges, self._totals))[0] for span in spans))

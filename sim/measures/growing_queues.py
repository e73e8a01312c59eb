"""The queues of a dated period that it ends with, and that are still growing then.

A period runs once, so it cannot be replayed until it settles. It is asked the same question in the days that it has:
does the stage ever catch up, and is more left undone than a week before?
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from scenarios.hours import OpenHours
from scenarios.model import DAY, WEEK_DAYS, Site
from scenarios.tolerances import MINUTE_TOLERANCE, WAGON_TOLERANCE
from sim.measures.journeys import ReplayResult
from sim.measures.utilization import busy_spans
from sim.replay.itineraries import work_minutes
from sim.replay.records import NEVER, Run, Wait, Work

RISING_DAYS = 3  # Two could be one long night's work.


class GrowingQueue(NamedTuple):
    """A stage that was behind on all these `days`. It ended them with so many `trains`, of which `head` came first."""

    site: Site
    days: range
    trains: int
    head: list[Wait]


@dataclass
class _Delayed:
    """A run that had to wait at a stage. It is behind from its first wait until its work there ends."""

    run: Run
    waits: list[Wait]
    works: list[Work] = field(default_factory=list)

    @property
    def since(self) -> float:
        return self.waits[0].start

    @property
    def until(self) -> float:
        return max([self.waits[-1].end, *(work.end for work in self.works)])


def growing_queues(replayed: ReplayResult) -> Iterator[GrowingQueue]:
    """Find the backlogs of a dated period. A queue that clears while trains still come is none."""
    scenario = replayed.scenario
    if scenario.period.repeats or scenario.days < RISING_DAYS:
        return
    for site, delayed in _delayed_runs(replayed).items():
        if queue := _Queue(replayed, site, delayed).if_growing():
            yield queue


def tops_earlier_weeks(amounts: Sequence[float], day: int) -> bool:
    """Whether a day's amount is above those of the same weekday in the last two weeks, as far as there are any."""
    earlier = [before for before in (day - WEEK_DAYS, day - 2 * WEEK_DAYS) if before >= 0]
    return all(amounts[day] > amounts[before] + WAGON_TOLERANCE for before in earlier)


def rises_week_by_week(amounts: Sequence[float], last_day: int) -> bool:
    """Whether each day of the last week, as far as there is a week before it, tops the weeks before."""
    compared = range(max(WEEK_DAYS, last_day - WEEK_DAYS + 1), last_day + 1)
    return len(compared) >= RISING_DAYS and all(tops_earlier_weeks(amounts, day) for day in compared)


def rises_day_by_day(amounts: Sequence[float], days: Sequence[int]) -> bool:
    """Whether the amount rose over the last few of these days, and to more than in the weeks before."""
    last_few = days[-RISING_DAYS:]
    is_rising = all(amounts[later] > amounts[earlier] + WAGON_TOLERANCE for earlier, later in pairwise(last_few))
    return len(last_few) == RISING_DAYS and is_rising and tops_earlier_weeks(amounts, days[-1])


def _delayed_runs(replayed: ReplayResult) -> dict[Site, list[_Delayed]]:
    records = replayed.records
    delayed: dict[tuple[int, str], _Delayed] = {}
    for run, visits in replayed.visits.items():
        for visit in visits:
            _, stage = visit.site
            delayed[run, stage] = _Delayed(visit.run, visit.own_waits)
    for work in records.works:
        if (work.run, work.stage) in delayed:
            delayed[work.run, work.stage].works.append(work)
    by_site = defaultdict(list)
    for one in delayed.values():
        by_site[one.waits[0].site].append(one)
    return by_site


class _Queue:
    """The delayed runs of one stage."""

    def __init__(self, replayed: ReplayResult, site: Site, delayed: list[_Delayed]) -> None:
        self._scenario = replayed.scenario
        self._records = replayed.records
        self._site = site
        self._delayed = delayed
        self._worked_hours = replayed.records.worked_hours.get(site, OpenHours())

    def if_growing(self) -> GrowingQueue | None:
        """Return the queue if the stage is behind when its last train comes, and has been falling further behind."""
        behind = OpenHours((one.since, one.until + MINUTE_TOLERANCE) for one in self._delayed)
        spans = [span for span in behind.closures if span[1] - span[0] >= (RISING_DAYS - 1) * DAY]
        if not spans:
            return None
        fell_behind, caught_up = spans[-1]
        last_coming = self._last_coming()
        if caught_up < last_coming:
            return None
        first_day = max(0, int(fell_behind // DAY))
        last_day = min(int(last_coming // DAY), self._scenario.days - 1)
        undone = [self._undone_wagons((day + 1) * DAY) for day in range(last_day + 1)]
        # The last day may have only its first few trains, so the day before it counts as an end too.
        for end_day in (last_day, last_day - 1):
            days = range(first_day, end_day + 1)
            if days and undone[end_day] and self._is_growing(undone, days):
                standing = self._standing(days.stop * DAY)
                return GrowingQueue(self._site, days, len(standing), min(standing, key=lambda one: one.since).waits)
        return None

    def _is_growing(self, undone: list[float], days: range) -> bool:
        """Whether more is undone from week to week, or else from one worked day to the next with a long wait too."""
        if len(days) > WEEK_DAYS and rises_week_by_week(undone, days[-1]):
            return True
        hours = self._worked_hours
        worked_days = [day for day in days if hours.open_minutes(day * DAY, (day + 1) * DAY) > MINUTE_TOLERANCE]
        if not rises_day_by_day(undone, worked_days):
            return False
        midnight = days.stop * DAY
        head_came = min(one.since for one in self._standing(midnight))
        return hours.open_minutes(head_came, midnight) > self._scenario.settings.max_wait_minutes

    def _last_coming(self) -> float:
        """Return when the last run of the period came to the stage, whether or not it waited."""
        first_waits = {one.run.id: one.since for one in self._delayed}
        comings = list(first_waits.values())
        for work in self._records.works:
            if (work.yard, work.stage) == self._site and work.step == 0 and work.run not in first_waits:
                comings.append(work.start)
        return max((minute for minute in comings if minute < self._scenario.period.minutes), default=NEVER)

    def _standing(self, minute: float) -> list[_Delayed]:
        return [one for one in self._delayed if one.since < minute < one.until]

    def _undone_wagons(self, minute: float) -> float:
        """Count the wagons of the runs that are behind at a minute, each by the share of its work that is left."""
        return sum(one.run.wagons * (1 - self._share_done(one, minute)) for one in self._standing(minute))

    def _share_done(self, delayed: _Delayed, minute: float) -> float:
        yard, stage = self._site
        done = 0.0
        for work in delayed.works:
            if work.start < minute:
                hours = self._records.hours[self._site]
                spans = [(start, min(end, minute)) for start, end in busy_spans(work, minute) if start < minute]
                done += min(work.minutes, sum(hours.open_minutes(start, end) for start, end in spans))
        if yard is None or not done:
            return 0.0
        later_steps = work_minutes(self._scenario, yard, stage, delayed.run.wagons, first_step=len(delayed.works))
        return done / (sum(work.minutes for work in delayed.works) + later_steps)

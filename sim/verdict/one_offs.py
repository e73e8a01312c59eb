"""What dated closures, shifts and trips cost against the ordinary timetable, also on the days round the dates."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from scenarios.model import DAY
from scenarios.recurrence import end_of
from scenarios.scenario import FOLLOW_DAYS, Scenario
from sim.measures.journeys import Journeys, ReplayResult
from sim.measures.setbacks import newly_late, wagons_leaving_later
from sim.replay import Schedule, replay
from sim.replay.schedule import follow_days
from sim.verdict.finding import Finding
from sim.wording import Phrase


class AgainstOrdinary(NamedTuple):
    """What the dated closures, shifts and trips cost against the same dates without them.

    Attributes:
        later_wagons: The transit wagons that leave over 15 minutes later.
        wagon_hours: The wagon-hours that are added, or below 0 those that are saved.
        late_trains: The trains that leave late or are cancelled, and would have been on time.
    """

    later_wagons: int
    wagon_hours: float
    late_trains: int


def followed_days(scenario: Scenario, trouble_ends: float | None = None) -> range:
    """Return the days whose trains count: the period's own, and those round it that a stop within it can reach."""
    ends = [end_of(row) for row in scenario.own_one_offs]
    if trouble_ends is not None:
        ends.append(trouble_ends)
    if not ends or scenario.period.has_ends:
        return range(scenario.days)
    last = math.ceil(max(ends) / DAY) + 1
    if scenario.laying:  # The wagons of those days need trains to leave on too.
        last = min(last, scenario.days + scenario.laying.days_after - FOLLOW_DAYS)
    return range(-1, max(scenario.days, last))


def of_another_day(finding: Finding, day: int) -> Finding:
    """Say that a finding is about the trains of a day before or after those that are shown."""
    key = "finding.later_day" if day > 0 else "finding.earlier_day"
    return replace(finding, reason=Phrase(key, reason=finding.reason))


def replayed_on_time(scenario: Scenario, plan: Mapping[str, str], days: range) -> ReplayResult:
    schedule = Schedule(scenario, plan, days_after=follow_days(scenario))
    return ReplayResult(scenario, replay(schedule, days=days))


def against_ordinary(actual: ReplayResult, plan: Mapping[str, str]) -> AgainstOrdinary | None:
    """Set a replay against one without its one-offs. Return None if none is on during the dates, or reaches them."""
    scenario = actual.scenario
    if not scenario.one_offs:
        return None
    followed = followed_days(scenario)
    ordinary = replayed_on_time(scenario.ordinary, plan, followed)
    pairs = [(ordinary.journeys(), actual.journeys())]
    if scenario.own_one_offs and len(followed) > scenario.days:
        # On the days round the dates, the one-offs of those days are not these dates' to answer for.
        if scenario.without_own_one_offs is not scenario.ordinary:
            ordinary = replayed_on_time(scenario.without_own_one_offs, plan, followed)
        for days in (range(followed.start, 0), range(scenario.days, followed.stop)):
            if days:
                pairs.append((ordinary.journeys(days), actual.journeys(days)))
    cost = _summed(pairs)
    return cost if scenario.own_one_offs or any(cost) else None


def _summed(pairs: list[tuple[Journeys, Journeys]]) -> AgainstOrdinary:
    hours = sum(after.service.wagon_hours - before.service.wagon_hours for before, after in pairs)
    return AgainstOrdinary(
        later_wagons=sum(wagons_leaving_later(before, after) for before, after in pairs),
        wagon_hours=round(hours, 2) + 0.0,
        late_trains=sum(len(newly_late(before, after)) for before, after in pairs),
    )

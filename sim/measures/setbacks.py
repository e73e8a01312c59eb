"""Setbacks: what is worse in one replay, or under one booking, than in another of the same trains."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

from scenarios.model import DAY
from scenarios.scenario import Scenario
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.measures.journeys import ON_TIME_MINUTES, Journeys
from sim.replay.records import NEVER, Group, Records, Run

Key = TypeVar("Key", bound=Hashable)


def wagons_a_day_later(before: Scenario, after: Scenario) -> int:
    """Count the wagons that one booking has on a train over half a day later than another, which is the next day's."""
    return _count_later(_booked_minutes(before), _booked_minutes(after), DAY / 2)


def wagons_leaving_later(before: Journeys, after: Journeys) -> int:
    """Count the wagons that leave later by more than a train may be late."""

    def leaving(journeys: Journeys) -> dict[tuple[str, int, str], list[float]]:
        runs = journeys.records.runs
        return _by_wagon(
            journeys,
            key=lambda group: (runs[group.inbound].train, runs[group.inbound].day, group.block),
            minute=journeys.records.left_at,
        )

    return _count_later(leaving(before), leaving(after), ON_TIME_MINUTES)


def wagons_on_a_later_train(before: Journeys, after: Journeys) -> int:
    """Count the wagons that go on a later train. Wagons of one block that only change places do not count."""

    def trains(journeys: Journeys) -> dict[str, list[float]]:
        records = journeys.records
        return _by_wagon(journeys, key=lambda group: group.block, minute=lambda group: _due(records.outbound_of(group)))

    return _count_later(trains(before), trains(after), 0.0)


def newly_late(before: Journeys, after: Journeys) -> list[Run]:
    """List the trains that leave late or not at all, and were on time before."""
    anyway = {(run.train, run.day) for run in before.late}
    return [run for run in after.late if (run.train, run.day) not in anyway]


def newly_cancelled(before: Journeys, after: Journeys) -> list[Run]:
    ran = {(run.train, run.day) for run in before.runs if run.kind == "outbound" and not run.cancelled}
    return [run for run in after.runs if run.kind == "outbound" and run.cancelled and (run.train, run.day) in ran]


def made_up_sooner(before: Journeys, after: Journeys, minutes: float) -> list[Run]:
    """List the timed trains that stand made up for so many more minutes before their time."""
    ahead_before = {(run.train, run.day): ahead for run, ahead in _minutes_ahead(before)}
    sooner = []
    for run, ahead in _minutes_ahead(after):
        if ahead - ahead_before.get((run.train, run.day), NEVER) > minutes + MINUTE_TOLERANCE:
            sooner.append(run)
    return sooner


def makeup_ends(records: Records) -> dict[int, float]:
    """Return when each run's last makeup work ended."""
    return {work.run: work.end for work in records.works if work.stage == "makeup"}


def _minutes_ahead(journeys: Journeys) -> list[tuple[Run, float]]:
    ends = makeup_ends(journeys.records)
    timed = [run for run in journeys.runs if run.id in ends and run.planned < NEVER]
    return [(run, max(0.0, run.planned - ends[run.id])) for run in timed]


def _due(train: Run | None) -> float:
    """Return when a train is to leave. One with no time stands for its day."""
    if train is None:
        return NEVER
    return train.day * DAY if train.planned == NEVER else train.planned


def _by_wagon(
    journeys: Journeys, key: Callable[[Group], Key], minute: Callable[[Group], float]
) -> dict[Key, list[float]]:
    minutes: dict[Key, list[float]] = defaultdict(list)
    for group in journeys.groups:
        minutes[key(group)] += [minute(group)] * group.wagons
    return minutes


def _booked_minutes(scenario: Scenario) -> dict[tuple[str, str], list[float]]:
    """List when each wagon of each inbound run and block is to leave."""
    booked: dict[tuple[str, str], list[float]] = defaultdict(list)
    for connection in scenario.connections:
        train = scenario.train.get(connection.outbound or "")
        if train and train.minute is not None and scenario.is_judged(connection.inbound):
            minute = train.minute + connection.days_later * DAY
            booked[connection.inbound, connection.block] += [minute] * connection.wagons
    return booked


def _count_later(before: Mapping[Key, list[float]], after: Mapping[Key, list[float]], margin: float) -> int:
    """Pair off the wagons of each key in order of leaving, and count those that are later by over a margin."""
    later = 0
    for key, minutes in after.items():
        for old, new in zip(sorted(before.get(key, ())), sorted(minutes), strict=False):
            later += new > old + margin + MINUTE_TOLERANCE
    return later

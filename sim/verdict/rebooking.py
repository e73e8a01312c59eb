"""Booking as it runs: with the setting `booking` at "replay", wagons are booked on the train that they make on time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from scenarios.booking import Connection
from scenarios.scenario import Scenario
from sim.measures.journeys import Journeys, ReplayResult
from sim.measures.steady_state import SteadyState, find_steady_state
from sim.replay import NEVER, Schedule, replay
from sim.replay.remembering import Remembered
from sim.replay.schedule import follow_days

_MAX_ROUNDS = 6  # A new booking changes some calls, so that a few other wagons may miss. Two rounds are usual.

_rebooked = Remembered[Scenario]()
_settled = Remembered[SteadyState](most=1)  # that of a backlog keeps a long replay


class _Made(NamedTuple):
    """Wagons that missed their train, with the run that took them."""

    wagons: int
    train: str
    day: int


def as_booked(scenario: Scenario, plan: Mapping[str, str]) -> Scenario:
    """Return a scenario with the booking that a plan is to be replayed under."""
    if scenario.settings.booking != "replay" or scenario.is_rebooked:
        return scenario
    return _rebooked.get(scenario, plan, lambda: _rebook(scenario, plan))


def steady_state_of(booked: Scenario, plan: Mapping[str, str]) -> SteadyState:
    """Return where a plan leads. If its wagons have just been booked again, the last round has found that already."""
    if not booked.is_rebooked:
        return find_steady_state(booked, plan)
    return _settled.get(booked, plan, lambda: find_steady_state(booked, plan))


def _rebook(scenario: Scenario, plan: Mapping[str, str]) -> Scenario:
    """Replay and book again until no wagon misses. A plan under which work piles up keeps its booking."""
    if scenario.one_offs:  # The wagons that these delay are to count as missed.
        return replace(scenario, is_rebooked=True, given_connections=as_booked(scenario.ordinary, plan).connections)
    booked = replace(scenario, is_rebooked=True)
    for _ in range(_MAX_ROUNDS):
        journeys = _on_time(booked, plan)
        made = _trains_made(journeys) if journeys else None
        if not made:
            break
        connections = [part for usual in booked.connections for part in _moved(booked, usual, made)]
        booked = replace(booked, given_connections=tuple(connections))
    return booked


def _on_time(scenario: Scenario, plan: Mapping[str, str]) -> Journeys | None:
    """Replay all the trains of a period, or of one settled repeat. Return None if it does not settle."""
    steady = steady_state_of(scenario, plan)
    if steady.backlogs:
        return None
    days = range(scenario.days)
    if scenario.laying:  # The trains of the days before and after are booked as they run too.
        days = range(scenario.first_day, scenario.days + scenario.laying.days_after)
    records = replay(Schedule(scenario, plan, steady.warmup_days, follow_days(scenario)), days=days)
    return ReplayResult(scenario, records).journeys(days)


def _trains_made(journeys: Journeys) -> dict[tuple[str, str, str | None, int], list[_Made]]:
    """List the trains that missed wagons left on, by their inbound train, their block and the run that they missed."""
    records = journeys.records
    made = defaultdict(list)
    for group in journeys.missed:
        outbound = records.outbound_of(group)
        if outbound and outbound.done < NEVER:
            key = (records.runs[group.inbound].train, group.block, group.booked_train, group.booked_day)
            made[key].append(_Made(group.wagons, outbound.train, outbound.day))
    return made


def _moved(
    scenario: Scenario, connection: Connection, made: Mapping[tuple[str, str, str | None, int], list[_Made]]
) -> Iterator[Connection]:
    """Split a connection by the trains that its wagons made, and strike those wagons off the lists."""
    day = scenario.train_day[connection.outbound or connection.inbound] + connection.days_later
    missed = made.get((connection.inbound, connection.block, connection.outbound, day), [])
    wagons = connection.wagons
    while missed and wagons:
        taken = missed.pop()
        if taken.wagons > wagons:
            missed.append(taken._replace(wagons=taken.wagons - wagons))
        moved = min(wagons, taken.wagons)
        yield replace(
            connection, outbound=taken.train, wagons=moved, days_later=taken.day - scenario.train_day[taken.train]
        )
        wagons -= moved
    if wagons:
        yield replace(connection, wagons=wagons)

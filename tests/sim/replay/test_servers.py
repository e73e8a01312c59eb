"""The ways of serving a step, and the rules that they can be given."""

import random

import pytest
from helpers import build
from simpy import Environment

from scenarios.hours import OpenHours
from scenarios.model import Step
from sim.replay.dispatched import DispatchedServers
from sim.replay.dispatcher import Dispatcher
from sim.replay.records import Records, Run
from sim.replay.resources import Pool, Process
from sim.replay.servers import BlockingServers, FifoServers
from sim.replay.teams import DutyTeams


def spans(arrivals, make):
    """The start and end of each train's work, for (minute, wagons) and a way to make the servers it goes to."""
    env, records = Environment(), Records()
    steps = make(env, records)

    def train(number, minute, wagons):
        yield env.timeout(minute)
        yield from steps[number % len(steps)].serve(Run(number, "", "", 0, "A", wagons, 0, minute, minute))

    for number, arrival in enumerate(arrivals):
        Process(train(number, *arrival))
    env.run()
    return [(work.start, work.end) for work in sorted(records.works, key=lambda work: work.run)]


def hump(servers=1, recovery=0):
    return Step("A", "breakup", "hump", servers, minutes_per_wagon=1, recovery_minutes=recovery)


def blocking(env, records, step, number, hours):
    return BlockingServers(env, records, step, number, hours, Pool(env, records, "A", "bowl", None))


def dispatched(env, records, step, number, hours, discipline=None):
    return DispatchedServers(
        env, records, step, number, hours, Dispatcher(env, records, DutyTeams(build(), range(0))), discipline=discipline
    )


@pytest.mark.parametrize("servers", [1, 3, None])
@pytest.mark.parametrize("way", [blocking, dispatched])
def test_every_way_gives_the_same_day(way, servers):
    rng, hours = random.Random(1), OpenHours([(100, 160), (400, 430)])
    arrivals = sorted((rng.uniform(0, 900), rng.randint(5, 60)) for _ in range(40))
    other, booked = (
        spans(arrivals, lambda *parts, way=way: [way(*parts, hump(servers, 7), 0, hours)]) for way in (way, FifoServers)
    )
    assert [minute for span in other for minute in span] == pytest.approx([m for span in booked for m in span])


def test_a_discipline_picks_who_goes_next():
    def shortest(runs, _now):
        return min(range(len(runs)), key=lambda i: runs[i].wagons)

    found = spans([(0, 30), (1, 20), (2, 10)], lambda *parts: [dispatched(*parts, hump(), 0, OpenHours(), shortest)])
    assert found == [(0, 30), (40, 60), (30, 40)]

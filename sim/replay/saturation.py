"""What a stage can really handle: feed it standard trains without pause, and count what comes out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from simpy import Environment

from scenarios.hours import OpenHours
from scenarios.model import DAY, Settings, Step
from sim.replay.records import NEVER, NOBODY, Group, Records, Run
from sim.replay.servers import FifoServers
from sim.replay.transfers import Dispatch, TransferService

_TRAINS_PER_SERVER = 4  # Work times are fixed, so any whole number gives the same rate.


def attainable(steps: Sequence[Step], train_wagons: int) -> float | None:
    """Return a stage's wagons in a day without closures, or None if unlimited. It is as quick as its slowest step."""
    rate = min(_saturate(replace(step, yard=""), train_wagons) for step in steps)
    return None if rate == NEVER else rate


def attainable_transfers(settings: Settings) -> float | None:
    """Return the wagons that the transfer service can carry in a day, or None if unlimited."""
    env = Environment()
    pair = ("from", "to")
    departures: list[float] = []

    def send(_dispatch: Dispatch) -> int:
        departures.append(env.now)
        return len(departures)

    service = TransferService(env, settings, {pair: 0.0}, send)
    for _ in range(_TRAINS_PER_SERVER + 1):
        load = Group(block="", wagons=settings.train_wagons, inbound=NOBODY, booked_train=None, booked_day=0, yard="to")
        service.gather(pair, load)
    env.run()
    rate = _daily_rate(departures, settings.train_wagons)
    return None if rate == NEVER else rate


@lru_cache(maxsize=1024)
def _saturate(step: Step, wagons: int) -> float:
    if step.servers is None:
        return NEVER
    env = Environment()
    records = Records()
    servers = FifoServers(env, records, step, 0, OpenHours())
    for number in range(step.servers * _TRAINS_PER_SERVER + 1):
        servers.serve(Run(id=number, train="", kind="inbound", day=0, yard="", wagons=wagons))
    env.run()
    return _daily_rate([work.end for work in records.works if work.end < NEVER], wagons)


def _daily_rate(ends: Sequence[float], wagons: int) -> float:
    """Measure the wagons a day from the first train out to the last, which spans whole rounds of the servers."""
    if not ends:
        return 0.0
    minutes = ends[-1] - ends[0]
    if minutes <= 0:
        return NEVER
    return (len(ends) - 1) * wagons * DAY / minutes

"""What a stage can really handle: feed it standard trains without pause, and count what comes out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from simpy import Environment

from scenarios.hours import OpenHours
from scenarios.model import DAY, Settings, Step
from sim.replay.records import NEVER, Group, Records, Run
from sim.replay.servers import Servers
from sim.replay.transfers import TransferService

_ROUNDS = 4


def attainable(steps: Sequence[Step], train_wagons: int) -> float | None:
    """Wagons in a day without closures, or None if unlimited. A chain is as quick as its slowest step."""
    rate = min(_saturate(replace(step, yard=""), train_wagons) for step in steps)
    return None if rate == NEVER else rate


@lru_cache(maxsize=1024)
def _saturate(step: Step, wagons: int) -> float:
    if step.servers is None:
        return NEVER
    env, records = Environment(), Records()
    servers = Servers(env, records, step, 0, OpenHours())
    for number in range(step.servers * _ROUNDS + 1):
        servers.serve(Run(number, "", "", 0, "", wagons, 0, 0.0, 0.0))
    env.run()
    return _rate([work.end for work in records.works if work.end < NEVER], wagons)


def attainable_transfers(settings: Settings) -> float | None:
    env = Environment()
    left: list[float] = []

    def send(*_: object) -> int:
        left.append(env.now)
        return len(left)

    service = TransferService(env, settings, {("a", "b"): 0.0}, send)
    for _ in range(_ROUNDS + 1):
        service.gather(("a", "b"), Group("", settings.train_wagons, 0, None, 0, "b"), 0.0)
    env.run()
    rate = _rate(left, settings.train_wagons)
    return None if rate == NEVER else rate


def _rate(ends: Sequence[float], wagons: int) -> float:
    """Measured from the first train out to the last, which spans whole rounds of the servers."""
    if not ends:
        return 0.0
    return (len(ends) - 1) * wagons * DAY / (ends[-1] - ends[0]) if ends[-1] > ends[0] else NEVER

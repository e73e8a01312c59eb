"""Fitting through the replay, for the stages whose own times are not recorded.

Each fit goes by what most trains or wagons did, and not by a mean. So a cause that hits some of them hard, such as a
breakdown, is not hidden in the work times.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from statistics import fmean

import numpy as np

from scenarios.model import WORKED_STAGES
from scenarios.scenario import Scenario
from sim.trials.backtest.readings import DWELL, SAME_TRAIN, TO_HUMP, Readings
from sim.trials.backtest.stage_times import MIN_RECORDS_TO_FIT
from sim.trials.backtest.standing import QUICKEST_SHARE
from sim.trials.backtest.work_times import FittedTime, WorkTime, work_time
from sim.trials.replications.estimates import Z

Replayer = Callable[[Sequence[FittedTime]], Readings]  # gives the readings of the fitting days under some work times

_MAX_ARRIVAL_ROUNDS = 3
_CLOSE_ENOUGH_MINUTES = 0.5
# The factors that are tried first: a believed time is hardly ever further out. Then the step is halved twice.
_FACTORS = (0.35, 0.6, 1.0, 1.7, 2.9)
_REFINEMENTS = (1.3, 1.14)
_MIN_GAIN = 0.005  # A believed time is given up for this gain in the share of wagons on their recorded train.
_WIDEST_RANGE = 2.5  # A time counts as fitted if the factors that do equally well lie within this ratio.
_NEARLY_ALL = 0.9
_AS_GOOD = 0.01  # Within the interval, that share may fall short of the best by this.


def calibrate(
    scenario: Scenario,
    known: Sequence[FittedTime],
    wagons: Mapping[str, int],
    replayer: Replayer,
    leave_standing: Collection[str],
) -> list[FittedTime]:
    """Fit what the records allow of the stages that are not `known`. `wagons` is each yard's usual train.

    In the yards that `leave_standing` their trains, only the quickest show how long the arrival work takes.
    """
    times = list(known)
    if open_stages := _open_stages(scenario, times):
        readings = replayer(times)
        yards = [yard for yard, stages in open_stages.items() if "arrival" in stages]
        shares = {yard: QUICKEST_SHARE if yard in leave_standing else 0.5 for yard in yards}
        times += _fit_arrival(scenario, shares, times, wagons, replayer, readings)
        if DWELL in readings.recorded:
            times += _fit_the_rest(scenario, times, wagons, replayer)
    return times


def _open_stages(scenario: Scenario, times: Sequence[FittedTime]) -> dict[str, tuple[str, ...]]:
    fitted = {(time.yard, time.stage) for time in times}
    stages = {yard: tuple(stage for stage in WORKED_STAGES if (yard, stage) not in fitted) for yard in scenario.yard}
    return {yard: of_yard for yard, of_yard in stages.items() if of_yard}


def _fit_arrival(
    scenario: Scenario,
    shares: Mapping[str, float],
    known: Sequence[FittedTime],
    wagons: Mapping[str, int],
    replayer: Replayer,
    readings: Readings,
) -> list[FittedTime]:
    """Change each yard's arrival work until its share of trains reach the hump sooner than in the replay."""
    times: dict[str, FittedTime] = {}
    for attempt in range(_MAX_ARRIVAL_ROUNDS):
        if attempt:
            readings = replayer([*known, *times.values()])
        gaps = defaultdict(list)
        for recorded, simulated in readings.pairs(TO_HUMP):
            gaps[recorded.yard].append(recorded.value - simulated.value)
        fitting = [yard for yard in shares if len(gaps[yard]) >= MIN_RECORDS_TO_FIT]
        for yard in fitting:
            believed = work_time(scenario, yard, "arrival")
            tried = times[yard].fitted if yard in times else believed
            times[yard] = _arrival_time(
                yard, believed, tried.minutes(wagons[yard]), wagons[yard], gaps[yard], shares[yard]
            )
        if all(abs(np.quantile(gaps[yard], shares[yard])) <= _CLOSE_ENOUGH_MINUTES for yard in fitting):
            break
    return list(times.values())


def _arrival_time(
    yard: str, believed: WorkTime, tried: float, wagons: int, gaps: list[float], share: float
) -> FittedTime:
    """Add a quantile of the gaps to the minutes that were tried. The interval is from the gaps' ranks."""
    minutes = max(0.0, tried + float(np.quantile(gaps, share)))
    reach = Z * math.sqrt(share * (1 - share) / len(gaps))
    low, high = (tried + np.quantile(gaps, [max(0.0, share - reach), min(1.0, share + reach)])).tolist()
    shape = believed if believed.minutes(wagons) else WorkTime(1.0, 0.0)
    fitted = shape.scaled(minutes / shape.minutes(wagons))
    return FittedTime(
        yard=yard,
        stage="arrival",
        believed=believed,
        fitted=fitted,
        wagons=wagons,
        low=max(0.0, low),
        high=max(0.0, high),
        records=len(gaps),
        method="replay",
    )


def _fit_the_rest(
    scenario: Scenario, known: Sequence[FittedTime], wagons: Mapping[str, int], replayer: Replayer
) -> list[FittedTime]:
    """Scale each yard's remaining stages by the factor with which most wagons leave on their recorded train."""
    open_stages = _open_stages(scenario, known)
    shares: dict[str, dict[float, float]] = {yard: {} for yard in open_stages}  # by the factor
    counts = dict.fromkeys(open_stages, 0)

    def scaled(yard: str, factor: float) -> list[FittedTime]:
        best = max(shares[yard].values(), default=0.0)
        as_good = [tried for tried, share in shares[yard].items() if share >= best - _AS_GOOD] or [factor]
        times = []
        for stage in open_stages[yard]:
            believed = work_time(scenario, yard, stage)
            minutes = believed.minutes(wagons[yard])
            time = FittedTime(
                yard=yard,
                stage=stage,
                believed=believed,
                fitted=believed.scaled(factor),
                wagons=wagons[yard],
                low=minutes * min(as_good) / _REFINEMENTS[-1],
                high=minutes * max(as_good) * _REFINEMENTS[-1],
                records=counts[yard],
                method="replay",
                together=open_stages[yard],
            )
            times.append(time)
        return times

    def attempt(factors: Mapping[str, float]) -> None:
        readings = replayer([*known, *(time for yard, factor in factors.items() for time in scaled(yard, factor))])
        for yard, factor in factors.items():
            of_yard = [reading for reading in readings.simulated.get(SAME_TRAIN, ()) if reading.yard == yard]
            weights = [reading.weight for reading in of_yard]
            counts[yard] = round(sum(weights))
            shares[yard][factor] = fmean([reading.value for reading in of_yard], weights) if of_yard else 0.0

    if not open_stages:
        return []
    for factor in _FACTORS:
        attempt(dict.fromkeys(open_stages, factor))
    for step in _REFINEMENTS:
        best = {yard: _best_factor(of_yard) for yard, of_yard in shares.items()}
        attempt({yard: factor * step for yard, factor in best.items()})
        attempt({yard: factor / step for yard, factor in best.items()})
    yards = [yard for yard in open_stages if counts[yard] and _explains(shares[yard])]
    return [time for yard in yards for time in scaled(yard, _best_factor(shares[yard]))]


def _explains(shares: Mapping[float, float]) -> bool:
    """Whether some factor puts nearly all wagons on their recorded train, or half of those that were on another.

    Where the trains leave so much time that almost any factor does as well, the records do not settle it.
    """
    best = max(shares.values())
    as_good = [factor for factor, share in shares.items() if share >= best - _AS_GOOD]
    if _best_factor(shares) == 1.0 and max(as_good) > _WIDEST_RANGE * min(as_good):
        return False
    return best >= _NEARLY_ALL or 1 - best <= (1 - shares[1.0]) / 2


def _best_factor(shares: Mapping[float, float]) -> float:
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= shares[1.0] + _MIN_GAIN else 1.0

"""Where and when the records and the replay part."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean, median
from typing import NamedTuple

from scenarios.model import DAY, HOUR
from sim.trials.backtest.agreement import MIN_TOLERANCE_MINUTES, WORK_MEASURES, Agreement, minutes_in
from sim.trials.backtest.readings import DEPARTURE_DELAY, DWELL, FROM_HUMP, TO_HUMP, Reading

_SPAN_HOURS = 3  # A gap is sought in parts of the day that are so long.
_MAX_BLOCKS = 3
_BLOCK_FACTOR = 2  # A block's share of the gap must be so many times its share of the wagons.
_MIN_TRAINS = 5  # So many show a habit, and not an accident.
_STANDS_OUT_MINUTES = 30.0  # The gap of some hours or of a day must exceed the usual one by this.


class Gap(NamedTuple):
    """The minutes by which a recorded measure exceeds the replay's at a yard: always, in some `hours` or on a `day`."""

    measure: str
    yard: str
    minutes: float
    hours: tuple[int, int] | None = None
    day: int | None = None


class TrainDifference(NamedTuple):
    """One run's time to the hump, or its delay at departure, on both sides."""

    run: str
    yard: str
    minute: float
    measure: str
    recorded: float
    simulated: float


def gaps_of(agreement: Agreement) -> list[Gap]:
    """List the parts of a wagon's way that are out of tolerance at a yard, and the hours and days that stand out."""
    gaps = []
    for yard, figures in agreement.by_yard.items():
        rest_of_way = FROM_HUMP if FROM_HUMP in figures else DWELL
        for measure in (TO_HUMP, rest_of_way, DEPARTURE_DELAY, *WORK_MEASURES.values()):
            if measure in figures and not agreement.is_within_tolerance(measure, figures[measure]):
                gaps.append(Gap(measure, yard, figures[measure].difference * minutes_in(measure)))
    for measure in (TO_HUMP, DEPARTURE_DELAY):
        by_yard = defaultdict(list)
        for recorded, simulated in agreement.judged.pairs(measure):
            by_yard[recorded.yard].append(recorded._replace(value=recorded.value - simulated.value))
        for yard, differences in by_yard.items():
            gaps += _standing_out(measure, yard, differences)
    return gaps


def _standing_out(measure: str, yard: str, differences: Sequence[Reading]) -> Iterator[Gap]:
    """Yield the hours and the day whose trains differ most, if they differ far more than most trains do."""
    usual = median(difference.value for difference in differences)
    least = max(_STANDS_OUT_MINUTES, abs(usual) + MIN_TOLERANCE_MINUTES)
    by_hours = defaultdict(list)
    by_day = defaultdict(list)
    for difference in differences:
        hour = int(difference.minute % DAY // HOUR)
        for first in range(hour - _SPAN_HOURS + 1, hour + 1):
            by_hours[first % 24].append(difference.value)
        by_day[int(difference.minute // DAY)].append(difference.value)

    for groups in (by_hours, by_day):
        means = {key: fmean(values) for key, values in sorted(groups.items()) if len(values) >= _MIN_TRAINS}
        worst = max(means, key=lambda key: abs(means[key] - usual), default=None)
        if worst is None or abs(means[worst] - usual) < least:
            continue
        if groups is by_hours:
            yield Gap(measure, yard, means[worst], hours=(worst, (worst + _SPAN_HOURS) % 24))
        else:
            yield Gap(measure, yard, means[worst], day=worst)


def blocks_with_the_gap(agreement: Agreement) -> list[str]:
    """List the few blocks that make most of a gap in dwell, if they have far fewer than their share of the wagons."""
    if DWELL not in agreement.differing:
        return []
    overall = agreement.overall[DWELL]
    by_block = agreement.dwell_by_block
    shares = {
        block: one.difference * one.records / (overall.difference * overall.records) for block, one in by_block.items()
    }
    worst = sorted(shares, key=lambda block: -shares[block])[:_MAX_BLOCKS]
    worst = [block for block in worst if shares[block] > _BLOCK_FACTOR * by_block[block].records / overall.records]
    return worst if sum(shares[block] for block in worst) >= 1 / 2 else []


def train_differences(agreement: Agreement) -> list[TrainDifference]:
    """List the compared runs, from the one that differs most."""
    differences = [
        TrainDifference(recorded.run, recorded.yard, recorded.minute, measure, recorded.value, simulated.value)
        for measure in (TO_HUMP, DEPARTURE_DELAY)
        for recorded, simulated in agreement.judged.pairs(measure)
    ]
    return sorted(differences, key=lambda train: -abs(train.recorded - train.simulated))

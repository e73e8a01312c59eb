"""Setting recorded figures beside simulated ones: overall, by yard, by day and by hour, and judging them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from scenarios.model import DAY, HOUR, WORKED_STAGES
from scenarios.tolerances import EPSILON
from sim.trials.backtest.readings import (
    DEPARTURE_DELAY,
    DWELL,
    FROM_HUMP,
    ON_TIME,
    SAME_TRAIN,
    SENT,
    TO_HUMP,
    Reading,
    Readings,
)

TOLERANCE = 0.1
MIN_TOLERANCE_MINUTES = 10.0
WORK_MEASURES = {stage: f"{stage}_work_minutes" for stage in WORKED_STAGES}
DWELL_PERCENTILES = {f"dwell_p{percent}_hours": percent / 100 for percent in (10, 50, 90)}
MEANS = (DWELL, TO_HUMP, FROM_HUMP, ON_TIME, DEPARTURE_DELAY, SENT, SAME_TRAIN, *WORK_MEASURES.values())

_OPEN_SHARE = 0.01  # This share of a day's wagons may have come before the records began, or be there when they end.
Key = TypeVar("Key", str, int, tuple[str, int])


class SideBySide(NamedTuple):
    """One measure on both sides, from so many `records` of trains or wagons."""

    recorded: float
    simulated: float
    records: int

    @property
    def difference(self) -> float:
        """By how much the records exceed the replay."""
        return self.recorded - self.simulated


Figures = dict[str, SideBySide]


def minutes_in(measure: str) -> int:
    """Return the minutes in the unit of a measure of time."""
    return HOUR if measure.endswith("hours") else 1


def percentiles(readings: Sequence[Reading], shares: Sequence[float]) -> list[float]:
    """Return the values up to which these shares of the readings' weight lie."""
    values = [reading.value for reading in readings]
    weights = [reading.weight for reading in readings]
    return [float(value) for value in np.quantile(values, shares, weights=weights, method="inverted_cdf")]


def days_to_compare(readings: Readings, days: range) -> range:
    """Leave out as many first and last days as wagons stay. Short records keep a day or two in the middle."""
    sides = (readings.recorded.get(DWELL), readings.simulated.get(DWELL))
    longest_hours = max((percentiles(side, [1 - _OPEN_SHARE])[0] for side in sides if side), default=0.0)
    edge = max(1, math.ceil(longest_hours * HOUR / DAY))
    edge = min(edge, (len(days) - 1) // 2)
    return range(days.start + edge, days.stop - edge)


@dataclass(frozen=True)
class Agreement:
    """How well one scenario's replay agrees with the records on some days."""

    readings: Readings
    days: range
    tolerance: float

    @cached_property
    def judged(self) -> Readings:
        """The readings of the days that are compared."""
        judged = Readings()
        for side, kept in ((self.readings.recorded, judged.recorded), (self.readings.simulated, judged.simulated)):
            for measure, readings in side.items():
                kept[measure] = [reading for reading in readings if int(reading.minute // DAY) in self.days]
        return judged

    @cached_property
    def overall(self) -> Figures:
        figures = self._grouped(lambda _: "all", len(self.days)).get("all", {})
        if DWELL not in figures:
            return figures
        shares = list(DWELL_PERCENTILES.values())
        recorded = percentiles(self.judged.recorded[DWELL], shares)
        simulated = percentiles(self.judged.simulated[DWELL], shares)
        spread = {}
        for position, name in enumerate(DWELL_PERCENTILES):
            spread[name] = SideBySide(recorded[position], simulated[position], figures[DWELL].records)
        return {DWELL: figures[DWELL]} | spread | figures

    @cached_property
    def by_yard(self) -> dict[str, Figures]:
        return self._grouped(lambda reading: reading.yard, len(self.days))

    @cached_property
    def by_day(self) -> dict[int, Figures]:
        return self._grouped(lambda reading: int(reading.minute // DAY), 1)

    @cached_property
    def by_hour(self) -> dict[tuple[str, int], Figures]:
        """The figures of each yard and hour of the day."""
        return self._grouped(lambda reading: (reading.yard, int(reading.minute % DAY // HOUR)), len(self.days))

    @cached_property
    def dwell_by_block(self) -> dict[str, SideBySide]:
        figures = self._grouped(lambda reading: reading.block, len(self.days))
        return {block: of_block[DWELL] for block, of_block in figures.items() if block and DWELL in of_block}

    @property
    def same_train_share(self) -> float | None:
        return self.overall[SAME_TRAIN].simulated if SAME_TRAIN in self.overall else None

    @cached_property
    def deciding(self) -> list[str]:
        """The measures that the verdict rests on. Records with neither dwell nor arrival to hump use what they have."""
        main = [measure for measure in (DWELL, TO_HUMP) if measure in self.overall]
        return main or [measure for measure in (*WORK_MEASURES.values(), DEPARTURE_DELAY) if measure in self.overall]

    def is_within_tolerance(self, measure: str, figure: SideBySide) -> bool:
        allowed = self.tolerance * figure.recorded
        if measure not in WORK_MEASURES.values():
            allowed = max(allowed, MIN_TOLERANCE_MINUTES / minutes_in(measure))
        return abs(figure.difference) <= allowed + EPSILON

    @property
    def differing(self) -> list[str]:
        return [measure for measure in self.deciding if not self.is_within_tolerance(measure, self.overall[measure])]

    @property
    def verdict(self) -> str:
        return "differs" if self.differing else "agrees"

    def _grouped(self, key_of: Callable[[Reading], Key], days: int) -> dict[Key, Figures]:
        figures: dict[Key, Figures] = defaultdict(dict)
        for measure in MEANS:
            simulated = dict(_totals(self.judged.simulated, measure, key_of))
            for key, (total, weight) in _totals(self.judged.recorded, measure, key_of):
                other_total, other_weight = simulated.get(key, (0.0, 1.0))
                if measure == SENT:
                    figures[key][measure] = SideBySide(total / days, other_total / days, round(weight))
                else:
                    figures[key][measure] = SideBySide(total / weight, other_total / other_weight, round(weight))
        return {key: figures[key] for key in sorted(figures)}


def _totals(
    side: Mapping[str, list[Reading]], measure: str, key_of: Callable[[Reading], Key]
) -> Iterator[tuple[Key, tuple[float, float]]]:
    """Yield each key with the weighted sum of its readings, and the sum of their weights."""
    totals = defaultdict[Key, float](float)
    weights = defaultdict[Key, float](float)
    for reading in side.get(measure, ()):
        key = key_of(reading)
        totals[key] += reading.value * reading.weight
        weights[key] += reading.weight
    for key, total in totals.items():
        yield key, (total, weights[key])

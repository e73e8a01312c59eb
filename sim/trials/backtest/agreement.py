"""Setting recorded figures beside simulated ones: overall, by yard, by day and by hour, and judging them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from scenarios.history import History
from scenarios.model import DAY, HOUR, WORKED_STAGES
from scenarios.period import Period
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
SHARE_ALLOWANCE = 0.1  # Punctuality may differ by so much, and so many wagons may take another train.
DECIDING = (DWELL, TO_HUMP, SENT, ON_TIME, SAME_TRAIN)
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


class ComparedDays(NamedTuple):
    """The `days` that are compared. Only from the day `settled` on do trains leave with recorded wagons alone."""

    days: range
    settled: int = 0

    def within(self, days: range) -> "ComparedDays":
        return self._replace(days=range(max(self.days.start, days.start), min(self.days.stop, days.stop)))


def days_to_compare(readings: Readings, history: History, period: Period) -> ComparedDays:
    """Leave out the first and last days as far as wagons came before the records or left after them.

    Records of a whole dated period have no such wagons. Short records lose at most a quarter at the start.
    """
    days = history.days
    sides = (readings.recorded.get(DWELL), readings.simulated.get(DWELL))
    longest_hours = max((percentiles(side, [1 - _OPEN_SHARE])[0] for side in sides if side), default=0.0)
    stay_days = max(1, math.ceil(longest_hours * HOUR / DAY))
    settled = days.start + stay_days
    before = min(stay_days, max(1, len(days) // 4))
    last_left = max((row.departure or 0.0 for row in history.wagons), default=0.0)
    after = max(1, stay_days - max(0, int(last_left // DAY) - days.stop))
    if period.has_ends and days.start <= 0:
        before = 0
        settled = days.start
    if period.has_ends and last_left // DAY >= period.days - 1:
        after = 0
    before = min(before, (len(days) - 1) // 2)
    after = min(after, len(days) // 2, len(days) - 1 - before)
    return ComparedDays(range(days.start + before, days.stop - after), settled)


@dataclass(frozen=True)
class Agreement:
    """How well one scenario's replay agrees with the records on some days. `doubts` keep it from agreeing."""

    readings: Readings
    compared: ComparedDays
    tolerance: float
    doubts: tuple[str, ...] = ()

    @property
    def days(self) -> range:
        return self.compared.days

    @cached_property
    def _days_of_sending(self) -> range:
        return range(max(self.days.start, self.compared.settled), self.days.stop)

    @cached_property
    def judged(self) -> Readings:
        """The readings of the days that are compared."""
        judged = Readings()
        for side, kept in ((self.readings.recorded, judged.recorded), (self.readings.simulated, judged.simulated)):
            for measure, readings in side.items():
                days = self._days_of_sending if measure == SENT else self.days
                kept[measure] = [reading for reading in readings if int(reading.minute // DAY) in days]
        return judged

    @cached_property
    def overall(self) -> Figures:
        figures = self._grouped(lambda _: "all", len(self._days_of_sending)).get("all", {})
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
        return self._grouped(lambda reading: reading.yard, len(self._days_of_sending))

    @cached_property
    def by_day(self) -> dict[int, Figures]:
        return self._grouped(lambda reading: int(reading.minute // DAY), 1)

    @cached_property
    def by_hour(self) -> dict[tuple[str, int], Figures]:
        """The figures of each yard and hour of the day."""
        return self._grouped(
            lambda reading: (reading.yard, int(reading.minute % DAY // HOUR)), len(self._days_of_sending)
        )

    @cached_property
    def dwell_by_block(self) -> dict[str, SideBySide]:
        figures = self._grouped(lambda reading: reading.block, len(self._days_of_sending))
        return {block: of_block[DWELL] for block, of_block in figures.items() if block and DWELL in of_block}

    @property
    def same_train_share(self) -> float | None:
        return self.overall[SAME_TRAIN].simulated if SAME_TRAIN in self.overall else None

    @cached_property
    def deciding(self) -> list[str]:
        """The measures that the verdict rests on, as far as the records show them."""
        return [measure for measure in DECIDING if measure in self.overall]

    @property
    def shows_main_measures(self) -> bool:
        return DWELL in self.overall or TO_HUMP in self.overall

    def allowance(self, measure: str, figure: SideBySide) -> float:
        """Return by how much the replay may differ from the records in a measure."""
        if measure in (ON_TIME, SAME_TRAIN):
            return SHARE_ALLOWANCE
        allowed = self.tolerance * figure.recorded
        if measure == SENT or measure in WORK_MEASURES.values():
            return allowed
        return max(allowed, MIN_TOLERANCE_MINUTES / minutes_in(measure))

    def is_within_tolerance(self, measure: str, figure: SideBySide) -> bool:
        return abs(figure.difference) <= self.allowance(measure, figure) + EPSILON

    @property
    def differing(self) -> list[str]:
        return [measure for measure in self.deciding if not self.is_within_tolerance(measure, self.overall[measure])]

    def worse_than(self, other: "Agreement") -> list[str]:
        """List the deciding measures that are plainly worse here: by half their allowance, or by passing it."""
        worse = []
        for measure in (measure for measure in self.deciding if measure in other.deciding):
            figure = self.overall[measure]
            growth = abs(figure.difference) - abs(other.overall[measure].difference)
            is_newly_out = measure in self.differing and measure not in other.differing
            if is_newly_out or growth > self.allowance(measure, figure) / 2 + EPSILON:
                worse.append(measure)
        return worse

    @property
    def verdict(self) -> str:
        if self.differing:
            return "differs"
        return "inconclusive" if self.doubts else "agrees"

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

"""Drawing delays from a running log, a whole logged day at a time."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import DAY
from scenarios.scenario import Scenario
from scenarios.tables.running_log import RunningLog
from scenarios.tolerances import EPSILON
from scenarios.train_numbers import number_key

Floats = NDArray[np.float64]
MIN_OWN_RECORDS = 3  # With so many, a train is known to have habits of its own.
LATE_MINUTES = 60
_BUSY_DAY_SHARE = 0.75  # A day with less of the median day's trains is too easily a bad one to be counted.
_NEGLIGIBLE_CORRELATION = 0.02  # A year's log could not tell less from none.


def matched_trains(scenario: Scenario, log: RunningLog) -> tuple[int, int]:
    """The numbers of arriving trains that the log has, and all of them."""
    numbers = {t.number for t in scenario.trains if t.kind != "outbound"}
    logged = set(map(number_key, set(log.trains)))
    return sum(number_key(number) in logged for number in numbers), len(numbers)


class LoggedDays:
    """A day is drawn in proportion to its trains, so that each record is as likely as any other.

    A train takes its own record of that day. With none, it takes that of another train of the day. If it has habits
    of its own, it takes only that record's rank, and its own delay of that rank.

    Trains that copy from a day with few records would be more alike than the log shows trains to be. So a share of
    them takes a record of any day instead.
    """

    def __init__(self, scenario: Scenario, log: RunningLog) -> None:
        self._delays = np.array(log.delay_minutes)
        self._days = np.array(log.days)
        self._sizes = np.bincount(self._days)
        self._firsts = np.cumsum(self._sizes) - self._sizes  # the records are in order of day
        ordered = np.sort(self._delays)
        below = np.searchsorted(ordered, self._delays, "left")
        up_to = np.searchsorted(ordered, self._delays, "right")
        self._ranks = np.array([below, up_to]) / len(ordered)
        self._same_day_share = _same_day_share(self._ranks.mean(axis=0), self._days)
        records = defaultdict(list)
        for record, number in enumerate(log.trains):
            records[number_key(number)].append(record)
        columns = defaultdict(list)  # runs of one number at one time of day share their records
        for column, train in enumerate(scenario.trains):
            if train.kind != "outbound" and number_key(train.number) in records:
                columns[number_key(train.number), scenario.minutes[train.name] % DAY].append(column)
        self._own = []
        for (number, minute), found in columns.items():
            nearest_last = sorted(
                records[number], key=lambda r: -abs((log.minutes[r] - minute + DAY / 2) % DAY - DAY / 2)
            )
            by_day = dict(sorted({log.days[record]: record for record in nearest_last}.items()))
            self._own.append((found, np.array(list(by_day)), self._delays[list(by_day.values())]))

    def minutes(self, of_day: Floats, of_train: Floats, of_rank: Floats) -> Floats:
        """Turn three uniform draws for each run into its delay. The first is the same for all the runs of a day."""
        days = self._days[(of_day * len(self._days)).astype(np.int64)]
        others = self._other_records(days, of_train)
        delays: Floats = self._delays[others]
        low, high = self._ranks[:, others]
        ranks = low + of_rank * (high - low)
        for columns, own_days, own in self._own:
            if len(own) >= MIN_OWN_RECORDS:
                delays[:, columns] = np.sort(own)[(ranks[:, columns] * len(own)).astype(np.int64)]
            at = np.minimum(np.searchsorted(own_days, days[:, columns]), len(own) - 1)
            delays[:, columns] = np.where(own_days[at] == days[:, columns], own[at], delays[:, columns])
        return delays

    def _other_records(self, days: NDArray[np.int64], of_train: Floats) -> NDArray[np.int64]:
        """Pick a record for each run: one of its own logged day, or one of any."""
        share = self._same_day_share
        of_same_day = self._firsts[days] + of_train / max(share, EPSILON) * self._sizes[days]
        of_any_day = (of_train - share) / max(1 - share, EPSILON) * len(self._days)
        picked = np.where(of_train < share, of_same_day, of_any_day).astype(np.int64)
        return np.minimum(picked, len(self._days) - 1)


def _same_day_share(ranks: Floats, days: NDArray[np.int64]) -> float:
    """Return how often a train must copy from its own day, for two trains to be as alike as two of a logged day.

    Two that both copy from a day of n records have the log's own correlation r, and one time in n the very same
    record. So they correlate by r + (1 - r) / n, and the square of the share brings that down to r.
    """
    correlation = _intraclass_correlation(ranks, days)
    same_record = len(np.bincount(days)) / len(days)
    added = (1 - correlation) * same_record
    return 1.0 if added < _NEGLIGIBLE_CORRELATION else math.sqrt(correlation / (correlation + added))


def _intraclass_correlation(values: Floats, days: NDArray[np.int64]) -> float:
    """Estimate how alike two records of one day are, by one-way analysis of variance. It is 0 if that is unknown."""
    sizes = np.bincount(days)
    records = len(days)
    if not 1 < len(sizes) < records:
        return 0.0
    means = np.bincount(days, values) / sizes
    between = (sizes * (means - values.mean()) ** 2).sum() / (len(sizes) - 1)
    within = ((values - means[days]) ** 2).sum() / (records - len(sizes))
    usual_size = (records - (sizes**2).sum() / records) / (len(sizes) - 1)
    total = between + (usual_size - 1) * within
    return float(max(0.0, between - within) / total) if total > EPSILON else 0.0


class Spread(NamedTuple):
    """Some days' delays, in minutes. On a bad day a third of the trains are over an hour late."""

    p5: float
    p50: float
    p95: float
    p99: float
    early_share: float
    late_share: float
    bad_day_share: float


def spread_of(days: Sequence[Floats]) -> Spread:
    delays = np.concatenate(days)
    usual = np.median([len(day) for day in days])
    bad = [3 * (day > LATE_MINUTES).sum() >= len(day) for day in days if len(day) >= max(1, _BUSY_DAY_SHARE * usual)]
    shares = (float(np.mean(found)) for found in (delays < 0, delays > LATE_MINUTES, bad))
    return Spread(*np.percentile(delays, (5, 50, 95, 99)).tolist(), *shares)


def days_of(log: RunningLog) -> list[Floats]:
    return np.split(np.array(log.delay_minutes), np.cumsum(np.bincount(log.days))[:-1])


class LogAndDraws(NamedTuple):
    """How many of the scenario's arriving `trains` the log has, and the delays of its days and of those drawn."""

    matched: int
    trains: int
    logged: list[Floats]
    drawn: list[Floats]

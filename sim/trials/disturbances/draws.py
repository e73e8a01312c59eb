"""Random draws keyed by seed, replication, train and day.

Each number is a hash of its key and not the next of a sequence. So every plan meets the same days, on any
number of workers, and adding a train or a disturbance changes no other draw.
"""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from scenarios.hours import Span
from scenarios.model import DAY, Site
from sim.replay import Realization, Schedule
from sim.replay.realization import WorkFactors
from sim.replay.records import NEVER
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.freight import FREIGHT
from sim.trials.disturbances.known import MAX_DEVIATION_MINUTES
from sim.trials.disturbances.logged import LoggedDays

Keys = NDArray[np.uint64]
Floats = NDArray[np.float64]

# The default deviation. It is an assumption: half the trains a little early, and half late with a long tail.
_EARLY_SHARE = 0.5
_EARLY_SCALE_MINUTES = 20  # This is the scale of a gamma with shape 1.5, whose mean is 30.
_LATE_MEDIAN_MINUTES = 30  # This is the median of a lognormal with σ = 1.
_LATEST_MINUTES = 720


def _mix(keys: Keys) -> Keys:
    """The SplitMix64 finaliser."""
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))


def _hash(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "big")


@cache
def _stream(name: str) -> int:
    return _hash(name)


def _keys(names: Iterable[tuple[str, int]], repeats: range) -> Keys:
    """A row per repeat and a column per name, given with the day it falls on."""
    pairs = list(names)
    hashed = np.array([_hash(name) for name, _ in pairs], dtype=np.uint64)
    days = np.array([day for _, day in pairs], dtype=np.int64) + np.array(repeats)[:, None]
    return _mix(hashed + _mix(days.astype(np.uint64)))


def _begun(schedule: Schedule, planned: Floats, now: float | None) -> NDArray[np.bool_] | None:
    """Mark the runs that have come or been called by now, whose wagons and work are not varied."""
    if now is None:
        return None
    starts = planned.copy()
    midnights = DAY * np.array(schedule.repeats)
    for column, itinerary in schedule.columns.items():
        first = schedule.start_minutes[:, column]
        if itinerary.kind == "outbound" and not itinerary.timed and itinerary.awaits:
            starts[:, itinerary.number] = midnights + itinerary.last_arrival
        else:
            starts[:, itinerary.number] = np.minimum(starts[:, itinerary.number], first)
    return np.asarray(starts <= now)


class Draws:
    """Draws the realization of any replication. The schedule only says which days are needed, whatever its plan."""

    def __init__(self, schedule: Schedule, disturbance: Disturbance, scale: float, seed: int) -> None:
        scenario = schedule.scenario
        self._scenario = scenario
        self.disturbance = disturbance
        self.scale = scale
        self.seed = seed
        trains = scenario.trains
        days = scenario.train_day
        repeats = schedule.repeats
        self._trains = _keys(((train.name, days[train.name]) for train in trains), repeats)
        self._directions = _keys(((train.from_direction or "", days[train.name]) for train in trains), repeats)
        groups = (f"{c.inbound}|{c.outbound}|{c.block}|{c.load}|{c.wagon_type}" for c in scenario.connections)
        self._groups = _keys(((name, 0) for name in groups if disturbance.wagon_variation), repeats)
        self._arrives = np.array([train.kind != "outbound" for train in trains])
        self._own_wagons = np.array(
            [scenario.handling[t.name].staying if t.kind == "through" else t.local_wagons for t in trains]
        )
        self._booked_wagons = np.array([connection.wagons for connection in scenario.connections])
        self._logged = disturbance.log and LoggedDays(scenario, disturbance.log)
        self._observed = np.array(() if self._logged else disturbance.observed_delays)
        by_day = self._logged or disturbance.deviation == "freight"
        self._days = _keys((("", days[train.name]) for train in trains if by_day), repeats)
        self._numbers = _keys(((train.number, 0) for train in trains if by_day), range(1))
        self.known = disturbance.known(scenario)
        self._today = repeats.index(0)
        columns = {train.name: column for column, train in enumerate(trains)}
        cells = {name: (repeats.index(repeat), columns[name]) for name, repeat in self.known.repeats.items()}
        self._late = {cells[name]: minutes for name, minutes in self.known.late.items()}
        self._cancelled = [cells[name] for name in self.known.cancelled]
        planned = np.array([scenario.minutes.get(train.name, 0.0) for train in trains])
        self._planned = planned + DAY * np.array(repeats)[:, None]
        self._days_run = np.array([days[train.name] for train in trains])
        self._begun = _begun(schedule.before_now or schedule, self._planned, self.known.now)
        self._inbound_columns = [columns.get(connection.inbound, 0) for connection in scenario.connections]

    def _uniform(self, keys: Keys, replication: int, stream: str) -> Floats:
        """Draw a uniform number for each key, strictly between 0 and 1."""
        salt = np.uint64(_hash(f"{self.seed}|{replication}") ^ _stream(stream))
        return ((_mix(_mix(keys ^ salt)) >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52

    def _normal(self, keys: Keys, replication: int, stream: str) -> Floats:
        radius = np.sqrt(-2 * np.log(self._uniform(keys, replication, f"{stream} radius")))
        normal: Floats = radius * np.cos(2 * np.pi * self._uniform(keys, replication, f"{stream} angle"))
        return normal

    def _factor(self, keys: Keys, replication: int, stream: str, variation: float) -> Floats:
        """Draw a lognormal factor with mean 1 for each key."""
        sigma = math.sqrt(math.log(1 + variation**2))
        return np.exp(sigma * self._normal(keys, replication, stream) - sigma**2 / 2)

    def delay_minutes(self, replication: int) -> Floats:
        return self._with_known(self._unknown_delays(replication))

    def _with_known(self, unknown: Floats) -> Floats:
        delays = unknown.copy()
        for cell, minutes in self._late.items():
            delays[cell] = minutes
        return delays

    def _unknown_delays(self, replication: int) -> Floats:
        """A train that was due by now has come as timetabled, and no other can come before now."""
        delays = self._drawn_delays(replication)
        now = self.known.now
        return delays if now is None else np.where(self._planned <= now, 0.0, np.maximum(delays, now - self._planned))

    def _drawn_delays(self, replication: int) -> Floats:
        disturbance = self.disturbance
        keys = self._trains
        if disturbance.deviation == "normal":
            delays = disturbance.deviation_minutes * self._normal(keys, replication, "delay")
        elif disturbance.deviation == "uniform":
            delays = disturbance.deviation_minutes * (2 * self._uniform(keys, replication, "delay") - 1)
        elif disturbance.deviation == "freight":
            effects = ((self._numbers, "train"), (self._days, "day"), (keys, "delay"))
            delays = FREIGHT.minutes(*(self._normal(of, replication, stream) for of, stream in effects))
        elif self._logged:
            choices = ((self._days, "day"), (keys, "delay"), (keys, "rank"))
            delays = self._logged.minutes(*(self._uniform(of, replication, stream) for of, stream in choices))
        elif disturbance.deviation == "observed":
            picks = self._uniform(keys, replication, "delay") * len(self._observed)
            delays = self._observed[picks.astype(np.int64)]
        else:
            normal = self._normal(keys, replication, "delay")
            # Gamma with shape 1.5 is an exponential plus half a squared normal.
            early = _EARLY_SCALE_MINUTES * (normal**2 / 2 - np.log(self._uniform(keys, replication, "early")))
            late = np.minimum(_LATE_MEDIAN_MINUTES * np.exp(normal), _LATEST_MINUTES)
            delays = np.where(self._uniform(keys, replication, "side") < _EARLY_SHARE, -early, late)
        if disturbance.direction_delay_minutes:
            shared = -np.log(self._uniform(self._directions, replication, "direction"))
            delays = delays + disturbance.direction_delay_minutes * shared
        return np.where(self._arrives, np.clip(delays * self.scale, -MAX_DEVIATION_MINUTES, MAX_DEVIATION_MINUTES), 0)

    def sample_of_delays(self, count: int) -> Floats:
        """Draw so many delays, from all arriving trains together."""
        found = np.zeros(0 if self._arrives.any() else count)
        for replication in range(count):
            if len(found) >= count:
                break
            found = np.append(found, self._drawn_delays(replication)[:, self._arrives])
        return found[:count]

    def by_day(self, replication: int) -> list[Floats]:
        """The delays that are drawn for the arrivals of each planning day."""
        delays = self._drawn_delays(replication)[self._today]
        return [delays[self._arrives & (self._days_run == day)] for day in np.unique(self._days_run[self._arrives])]

    def realization(self, replication: int) -> Realization:
        """Draw all that differs from the timetable in one replication."""
        disturbance = self.disturbance
        delays = self._unknown_delays(replication)
        baseline = Realization(delay_minutes=delays)
        if disturbance.cancel_share:
            baseline = replace(baseline, cancelled=self._cancellations(replication))
        if disturbance.wagon_variation:
            own = self._vary_wagons(self._own_wagons, self._trains, replication)
            booked = self._vary_wagons(self._booked_wagons, self._groups, replication)
            if self._begun is not None:
                own = np.where(self._begun, self._own_wagons, own)
                booked = np.where(self._begun[:, self._inbound_columns], self._booked_wagons, booked)
            baseline = replace(baseline, own_wagons=own, booked_wagons=booked)
        if variation := disturbance.work_variation:
            factors = [self._factor(self._trains, replication, stage, variation) for stage in WorkFactors._fields]
            if self._begun is not None:
                factors = [np.where(self._begun, 1.0, of_stage) for of_stage in factors]
            baseline = replace(baseline, work_factors=np.array(factors))
        if disturbance.outages or self._late or self._cancelled or self.known.trips:
            return self._with_trouble(baseline, self._with_known(delays), replication)
        return baseline

    def _cancellations(self, replication: int) -> NDArray[np.bool_]:
        """Draw the arrivals that are cancelled. None that has come by now is, nor one that is known to be late."""
        cancelled = self._uniform(self._trains, replication, "cancel") < self.disturbance.cancel_share
        cancelled &= self._arrives
        if self.known.now is not None:
            cancelled &= self._planned > self.known.now
        for cell in self._late:
            cancelled[cell] = False
        return cancelled

    def _with_trouble(self, baseline: Realization, delays: Floats, replication: int) -> Realization:
        """Add the outages and the known trouble to a realization."""
        cancelled = baseline.cancelled
        if self._cancelled:
            cancelled = np.zeros(self._planned.shape, np.bool_) if cancelled is None else cancelled.copy()
            for cell in self._cancelled:
                cancelled[cell] = True
        outages = self._outages(replication)
        ends = [end for spans in outages.values() for _, end in spans]
        for cell in (*self._late, *self._cancelled):
            arrives = self._planned[cell] + max(0, self._late.get(cell, 0))
            ends.append(arrives + 1)
        trip_delays = {trip.key: trip.minutes for trip in self.known.trips}
        for key, minutes in trip_delays.items():
            ends.append(key.leaves + 1 + (0 if minutes == NEVER else max(0, minutes)))
        struck = replace(baseline, delay_minutes=delays, cancelled=cancelled, outages=outages, trip_delays=trip_delays)
        return replace(struck, baseline=baseline, trouble_ends=max(ends))

    def _vary_wagons(self, wagons: NDArray[np.int64], keys: Keys, replication: int) -> NDArray[np.int64]:
        """Vary counts of wagons, and round them up or down at random, which keeps the mean."""
        varied = wagons * self._factor(keys, replication, "wagons", self.disturbance.wagon_variation)
        return np.floor(varied + self._uniform(keys, replication, "rounding")).astype(np.int64)

    def _outages(self, replication: int) -> dict[Site, list[Span]]:
        spans: dict[Site, list[Span]] = {}
        for number, outage in enumerate(self.disturbance.outages):
            start = self.known.outage_starts[number]
            if start is None:
                draw = self._uniform(_keys([(f"outage {number}", 0)], range(1)), replication, "outage")
                start = self._random_start(float(draw[0, 0]))
            spans.setdefault((outage.yard, outage.stage), []).append((start, start + outage.minutes))
        return spans

    def _random_start(self, share: float) -> float:
        """Return a minute of the period or, if the time now is known, of what is to come: a repeat, or the rest."""
        period = self._scenario.period
        first = self.known.now or 0.0
        last = first + period.minutes if period.repeats else period.minutes
        return first + share * (last - first)

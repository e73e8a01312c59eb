"""Whose lateness hurts most. A regression finds the suspects, and replays with them on time confirm them."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import HOUR
from scenarios.tolerances import EPSILON, SPREAD_TOLERANCE
from sim.trials.disturbances.draws import Draws
from sim.trials.replications.days import PreparedPlan
from sim.trials.replications.estimates import TAIL, Z
from sim.trials.replications.outcomes import Outcome, outcome_of

Floats = NDArray[np.float64]

MIN_REPLICATIONS = 30  # With fewer, the slope's normal interval cannot be trusted.
_MAX_SUSPECTS = 12  # Each costs some replays, and a report names only a few.
_DAYS_TRIED_PER_SUSPECT = 4  # They are the days that do most to make it one.
_SHARE_EXPLAINED = 0.1  # This share of those days' strain above the mean must go with its lateness.
_MIN_VARIANCE = 1e-10  # Outcomes keep the strain in single precision, so less is rounding.


class Influence(NamedTuple):
    """What an hour's lateness of one train adds, on average. `low` and `high` bound the strain.

    `clear` means that the effect stands out even allowing for the number of runs looked at (Bonferroni), and that
    replays with the train on time bear it out. `day` is that of its run that matters most: -1 is the day before.
    """

    train: str
    strain: float
    low: float
    high: float
    break_chance: float
    clear: bool
    day: int


class _Suspect(NamedTuple):
    """A run whose lateness may matter: its repeat's row among those looked at, and its train's position."""

    row: int
    train: int


class _Exposure:
    """The runs that can affect a judged day, and the days on which each one's effect is looked for."""

    def __init__(self, plan: PreparedPlan, draws: Draws) -> None:
        scenario = plan.scenario
        repeats = plan.schedule.repeats
        self._draws = draws
        self.repeats = range(1)
        if not scenario.period.has_named_days:  # from the earliest day whose wagons reach it, to the day after
            self.repeats = range(max(repeats[0], -scenario.longest_booking_days - 1), 2)
        self.rows = slice(repeats.index(self.repeats[0]), repeats.index(self.repeats[-1]) + 1)
        last_leaves = dict(scenario.train_day)  # the last day on which each train's wagons are to leave
        for connection in scenario.connections:
            leaves = scenario.train_day[connection.outbound or connection.inbound]
            last_leaves[connection.inbound] = max(last_leaves[connection.inbound], leaves)
        self._first_day = np.clip([scenario.train_day[train] for train in scenario.train], 0, scenario.days)
        self._end_day = np.clip([last_leaves[train] + 2 for train in scenario.train], 0, scenario.days)

    def hours_late(self, replication: int) -> Floats:
        return np.maximum(self._draws.delay_minutes(replication)[self.rows], 0) / HOUR

    def strain(self, outcome: Outcome) -> Floats:
        """Sum, for each train, the strain of the days that it can reach."""
        return self._within_reach(outcome.strain_by_day)

    def broken_days(self, outcome: Outcome) -> Floats:
        """Count, for each train, the days that broke among those that it can reach."""
        return self._within_reach(outcome.broken_by_day)

    def _within_reach(self, by_day: Sequence[float]) -> Floats:
        totals = np.append(0.0, np.cumsum(by_day, dtype=np.float64))
        return np.asarray(totals[self._end_day] - totals[self._first_day])


class _Regression:
    """The least-squares lines of each train's strain and broken days on the hours by which each run is late."""

    def __init__(self, exposure: _Exposure, outcomes: Sequence[Outcome]) -> None:
        self._count = len(outcomes)
        self.mean_strain = sum(map(exposure.strain, outcomes), np.zeros(1)) / self._count
        mean_broken = sum(map(exposure.broken_days, outcomes), np.zeros(1)) / self._count
        shape = (len(exposure.repeats), len(self.mean_strain))
        hours_sum = np.zeros(shape)
        hours_squares = np.zeros(shape)
        self._strain_products = np.zeros(shape)
        self._broken_products = np.zeros(shape)
        self._strain_squares = np.zeros(len(self.mean_strain))
        for outcome in outcomes:
            hours = exposure.hours_late(outcome.replication)
            strain = exposure.strain(outcome) - self.mean_strain
            hours_sum += hours
            hours_squares += hours**2
            self._strain_squares += strain**2
            self._strain_products += strain * hours
            self._broken_products += (exposure.broken_days(outcome) - mean_broken) * hours
        self._hours_spread = hours_squares - hours_sum**2 / self._count

    def varied(self) -> list[_Suspect]:
        """List the runs whose lateness varies, and whose days' strain does."""
        varies = (self._hours_spread > EPSILON) & (self._strain_squares > _MIN_VARIANCE * self._count)
        return [_Suspect(row, train) for row, train in np.argwhere(varies).tolist()]

    def strain_slope(self, run: _Suspect) -> float:
        return float(self._strain_products[run] / self._hours_spread[run])

    def broken_slope(self, run: _Suspect) -> float:
        return float(self._broken_products[run] / self._hours_spread[run])

    def standard_error(self, run: _Suspect) -> float:
        """Return the standard error of a run's slope of strain."""
        explained = self.strain_slope(run) ** 2 * self._hours_spread[run]
        residual = max(0.0, self._strain_squares[run.train] - explained)
        return float(np.sqrt(residual / (self._count - 2) / self._hours_spread[run]))


def influences(plan: PreparedPlan, draws: Draws, outcomes: Sequence[Outcome]) -> list[Influence]:
    """List the trains' influences, the surest first. Empty if there are too few replications, or nothing varies."""
    if len(outcomes) < MIN_REPLICATIONS:
        return []
    scenario = plan.scenario
    exposure = _Exposure(plan, draws)
    regression = _Regression(exposure, outcomes)
    varied = regression.varied()
    bonferroni_z = NormalDist().inv_cdf(1 - TAIL / max(1, len(varied)))
    surest: dict[int, tuple[_Suspect, Influence]] = {}  # Each train has its surest run here.
    for run in varied:
        name = scenario.trains[run.train].name
        slope = regression.strain_slope(run)
        error = regression.standard_error(run)
        influence = Influence(
            train=name,
            strain=slope,
            low=slope - Z * error,
            high=slope + Z * error,
            break_chance=regression.broken_slope(run),
            clear=slope > bonferroni_z * error,
            day=scenario.train_day[name] + exposure.repeats[run.row],
        )
        if run.train not in surest or influence.low > surest[run.train][1].low:
            surest[run.train] = run, influence
    ranked = sorted(surest.values(), key=lambda pair: -pair[1].low)
    suspects = [run for run, influence in ranked if influence.clear][:_MAX_SUSPECTS]
    confirmed = _confirmed(plan, draws, exposure, outcomes, suspects, regression.mean_strain)
    return [influence._replace(clear=run in confirmed) for run, influence in ranked]


def _confirmed(
    plan: PreparedPlan,
    draws: Draws,
    exposure: _Exposure,
    outcomes: Sequence[Outcome],
    suspects: Sequence[_Suspect],
    mean_strain: Floats,
) -> set[_Suspect]:
    """Replay each suspect's worst days with it on time. One that was late by chance leaves them just as bad."""
    if not suspects:
        return set()
    rows, trains = np.array(suspects).T
    excess = np.array([exposure.strain(outcome)[trains] for outcome in outcomes]) - mean_strain[trains]
    hours = np.array([exposure.hours_late(outcome.replication)[rows, trains] for outcome in outcomes])
    confirmed = set()
    for column, suspect in enumerate(suspects):
        worst = np.argsort(-excess[:, column] * hours[:, column], kind="stable")[:_DAYS_TRIED_PER_SUSPECT]
        to_explain = _SHARE_EXPLAINED * max(SPREAD_TOLERANCE, float(excess[worst, column].sum()))
        for position in worst:
            outcome = outcomes[position]
            delays = draws.delay_minutes(outcome.replication)
            delays[exposure.rows][suspect] = 0
            realization = replace(draws.realization(outcome.replication), delay_minutes=delays)
            on_time = outcome_of(plan.run_replication(realization), outcome.replication)
            to_explain -= (exposure.strain(outcome) - exposure.strain(on_time))[suspect.train]
            if to_explain <= 0:
                confirmed.add(suspect)
                break
    return confirmed

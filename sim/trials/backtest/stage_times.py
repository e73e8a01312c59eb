"""The stages whose start and end are recorded: their durations, and a robust line through those."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.hours import OpenHours
from scenarios.model import WORKED_STAGES, Site
from scenarios.scenario import Scenario
from sim.replay import NEVER
from sim.trials.backtest.agreement import WORK_MEASURES
from sim.trials.backtest.matching import ActualRun
from sim.trials.backtest.readings import Reading, Readings
from sim.trials.backtest.work_times import FittedTime, WorkTime, work_time
from sim.trials.replications.estimates import Z

MIN_RECORDS_TO_FIT = 5
_MAD_TO_SIGMA = 1.4826
_OUTLIER_SIGMAS = 4.0  # On the scale of logarithms, a gamma or lognormal time hardly ever lies so far out.
_MIN_OUTLIER_FACTOR = 1.5
_SKEW_FACTOR = 3
_ROUNDING = 0.02  # Recorded minutes are rounded by about this share.
_ROUNDS = 3  # Each round fits, weights and leaves out.

Floats = NDArray[np.float64]


class Duration(NamedTuple):
    """The open minutes from the recorded start of one run's stage to its end."""

    run: str
    start: float
    end: float
    minutes: float
    wagons: int


class StageFit(NamedTuple):
    """A fitted time, with each kept duration over the time that it gives."""

    time: FittedTime
    ratios: Floats


def durations_of(
    runs: Sequence[ActualRun], scenario: Scenario, hours: Mapping[Site, OpenHours]
) -> dict[tuple[str, str], list[Duration]]:
    """List the recorded durations of each stage, net of the time outside its `hours`."""
    durations = defaultdict(list)
    for run in runs:
        for stage in WORKED_STAGES:
            start = run.times.get(f"{stage}_start")
            end = run.times.get(f"{stage}_end")
            if start is None or end is None:
                continue
            minutes = hours[run.yard, stage].open_minutes(start, max(start, end))
            if wagons := _wagons(run, stage, scenario):
                durations[run.yard, stage].append(Duration(run.train.name, start, end, minutes, wagons))
    return durations


def _wagons(run: ActualRun, stage: str, scenario: Scenario) -> int:
    """Return the wagons that a run put through a stage: as recorded, or else as timetabled."""
    recorded = run.recorded and run.recorded.wagons
    is_whole_train = run.train.kind != "through" or stage == "departure"
    if recorded and is_whole_train:
        return recorded
    if run.brought and stage in ("arrival", "breakup"):
        return sum(run.brought.values())
    handling = scenario.handling.get(run.train.name)
    return handling.through(stage) if handling else scenario.settings.train_wagons


def add_work_readings(
    readings: Readings,
    durations: Mapping[tuple[str, str], list[Duration]],
    scenario: Scenario,
    hours: Mapping[Site, OpenHours],
) -> None:
    """Set each recorded duration beside the replay's or, without one, the scenario's time for so many wagons."""
    for (yard, stage), of_stage in durations.items():
        time = work_time(scenario, yard, stage)
        for duration in of_stage:
            start, end = readings.stage_spans.get((duration.run, stage), (NEVER, NEVER))
            simulated = hours[yard, stage].open_minutes(start, end) if end < NEVER else time.minutes(duration.wagons)
            recorded = Reading(duration.minutes, 1, yard, duration.start, duration.run)
            readings.add_pair(WORK_MEASURES[stage], recorded, simulated)


def fit_stage(scenario: Scenario, yard: str, stage: str, durations: Sequence[Duration]) -> StageFit:
    """Fit minutes a train and a wagon. Outliers are left out, and the fitted times add up to the others."""
    believed = work_time(scenario, yard, stage)
    wagons = np.array([duration.wagons for duration in durations], dtype=float)
    minutes = np.array([duration.minutes for duration in durations])
    if len(scenario.steps[yard, stage]) > 1:
        unbroken = _is_unbroken(wagons, minutes)
        wagons = wagons[unbroken]
        minutes = minutes[unbroken]
    time = _median_line(wagons, minutes)
    kept = np.ones(len(minutes), dtype=bool)
    for _ in range(_ROUNDS):
        expected = np.maximum(time.per_train + time.per_wagon * wagons, 1.0)
        kept = _is_ordinary(np.maximum(minutes, 1.0) / expected)
        time = _line(wagons[kept], minutes[kept], expected[kept], believed)

    expected = time.per_train + time.per_wagon * wagons[kept]
    residuals = minutes[kept] - expected
    usual_wagons = round(float(wagons[kept].mean()))
    half_width = Z * float(residuals.std(ddof=1)) / math.sqrt(len(residuals))
    usual_minutes = time.minutes(usual_wagons)
    fitted = FittedTime(
        yard=yard,
        stage=stage,
        believed=believed,
        fitted=time,
        wagons=usual_wagons,
        low=max(0.0, usual_minutes - half_width),
        high=usual_minutes + half_width,
        records=len(residuals),
        method="recorded",
        outliers=len(durations) - len(residuals),
    )
    return StageFit(fitted, minutes[kept][expected > 0] / expected[expected > 0])


def _is_unbroken(wagons: Floats, minutes: Floats) -> NDArray[np.bool_]:
    """Mark the runs that did not stand between the steps of their stage.

    Work varies about as much below its usual time as above it, and standing only adds. So where the long runs are far
    further from the median than the short ones, only those are kept that are about as quick as the quickest.
    """
    line = _median_line(wagons, minutes)
    logs = np.log(np.maximum(minutes, 1.0) / np.maximum(line.per_train + line.per_wagon * wagons, 1.0))
    low, lower_quartile, middle, high = np.quantile(logs, [0.1, 0.25, 0.5, 0.9])
    quick = np.asarray(logs <= lower_quartile + 2 * (lower_quartile - low) + _ROUNDING)
    is_skewed = high - middle > max(_SKEW_FACTOR * (middle - low), math.log(_MIN_OUTLIER_FACTOR))
    return quick if is_skewed and quick.sum() >= MIN_RECORDS_TO_FIT else np.ones(len(minutes), dtype=bool)


def _median_line(wagons: Floats, minutes: Floats) -> WorkTime:
    """Draw Tukey's resistant line, through the medians of the shortest and the longest third of the trains."""
    short, _, long = np.array_split(np.argsort(wagons, kind="stable"), 3)
    spread = np.median(wagons[long]) - np.median(wagons[short])
    slope = max(0.0, float((np.median(minutes[long]) - np.median(minutes[short])) / spread)) if spread else 0.0
    slope = min(slope, float(np.median(minutes / wagons)))
    return WorkTime(float(np.median(minutes - slope * wagons)), slope)


def _is_ordinary(ratios: Floats) -> NDArray[np.bool_]:
    distances = np.abs(np.log(ratios) - np.median(np.log(ratios)))
    limit = max(_OUTLIER_SIGMAS * _MAD_TO_SIGMA * float(np.median(distances)), math.log(_MIN_OUTLIER_FACTOR))
    return np.asarray(distances <= limit)


def _line(wagons: Floats, minutes: Floats, expected: Floats, believed: WorkTime) -> WorkTime:
    """Fit by least squares, with errors that grow with the `expected` time. A part that may be 0 is left out."""
    shape = believed if believed.minutes(1) else WorkTime(1.0, 0.0)  # if the lengths cannot tell the two parts apart
    if np.ptp(wagons) and len(wagons) > 3:
        (per_wagon, per_train), covariance = np.polyfit(wagons, minutes, 1, w=1 / expected, cov=True)
        wagon_error, train_error = Z * np.sqrt(np.abs(np.diag(covariance)))
        if per_wagon > wagon_error and per_train <= train_error:
            shape = WorkTime(0.0, 1.0)
        elif per_wagon > wagon_error or per_train > train_error:
            shape = WorkTime(max(0.0, float(per_train)), max(0.0, float(per_wagon)))
    return shape.scaled(float(minutes.mean()) / shape.minutes(float(wagons.mean())))


def work_variation(fits: Sequence[StageFit]) -> float | None:
    """Return the coefficient of variation of the recorded durations about their fitted times."""
    ratios = [ratio for fit in fits for ratio in fit.ratios.tolist()]
    return float(np.std(ratios, ddof=1)) if len(ratios) > 1 else None

"""Fitting work times to a backtest's records, and keeping only those that make nothing plainly worse."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import count, groupby
from statistics import fmean
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.hours import OpenHours
from scenarios.model import DAY, Closure, Plan
from scenarios.scenario import Scenario
from scenarios.tables.checking import as_checked
from sim.trials.backtest.agreement import WORK_MEASURES, Agreement
from sim.trials.backtest.bench import Bench
from sim.trials.backtest.calibration import Replayer, calibrate
from sim.trials.backtest.readings import DWELL, SAME_TRAIN, TO_HUMP, Readings
from sim.trials.backtest.stage_times import (
    MIN_RECORDS_TO_FIT,
    StageFit,
    fit_stage,
    work_variation,
)
from sim.trials.backtest.standing import StandingTrains
from sim.trials.backtest.standstills import Standstill
from sim.trials.backtest.work_times import FittedTime, scaled_work, with_work_times
from sim.verdict.finding import Finding
from sim.verdict.judgement import judge

_MIN_DAYS_TO_SPLIT = 4  # Of fewer compared days, none can be spared from the fit.
_log = logging.getLogger("yardcheck")


class Dropped(NamedTuple):
    """A fitted time that was not kept, with the measures that it made plainly worse."""

    time: FittedTime
    worse: Sequence[str]


@dataclass(frozen=True)
class Fit:
    """The work `times` that were fitted to some `days` and kept, and the scenario with them.

    `agreement` is that scenario's on the other days, and `given` that of the scenario as it was given, on the same.
    `failures` are the failing findings of the plan under those times.
    """

    scenario: Scenario
    times: Sequence[FittedTime]
    dropped: Sequence[Dropped]
    days: range
    agreement: Agreement
    given: Agreement
    work_variation: float | None
    failures: Sequence[Finding]

    @property
    def is_tried_on_other_days(self) -> bool:
        return self.agreement.days.start >= self.days.stop


def could_help(bench: Bench, agreement: Agreement, is_explained: bool) -> bool:
    """Whether some work time is out, and recorded well enough to fit. Standing or a standstill `is_explained`."""
    days, _ = _split_days(bench.history.days, agreement.days)
    for (yard, stage), durations in bench.durations.items():
        measure = WORK_MEASURES[stage]
        figure = agreement.by_yard.get(yard, {}).get(measure)
        is_out = figure is not None and not agreement.is_within_tolerance(measure, figure)
        if is_out and sum(one.start // DAY < days.stop for one in durations) >= MIN_RECORDS_TO_FIT:
            return True
    if is_explained:
        return False
    if _differs_on_enough_records(agreement, TO_HUMP, days):
        return True
    return _differs_on_enough_records(agreement, SAME_TRAIN, days) and _work_moves_wagons(bench, agreement)


def _differs_on_enough_records(agreement: Agreement, measure: str, days: range) -> bool:
    recorded = [one for one in agreement.judged.recorded.get(measure, ()) if one.minute // DAY < days.stop]
    return measure in agreement.differing and len(recorded) >= MIN_RECORDS_TO_FIT


def _work_moves_wagons(bench: Bench, agreement: Agreement) -> bool:
    """Whether work twice as long, or half as long if the replay is the slower, puts more wagons on their train."""
    dwell = agreement.overall.get(DWELL)
    factor = 1 / 2 if dwell and dwell.difference < 0 else 2.0
    try:
        changed = replace(agreement, readings=bench.readings(scaled_work(bench.scenario, factor)))
    except InputError:  # The wagons can no longer be booked.
        return False
    return (changed.same_train_share or 0.0) > (agreement.same_train_share or 0.0)


def fit_work_times(
    bench: Bench, agreement: Agreement, standstills: Sequence[Standstill], standing: Sequence[StandingTrains]
) -> Fit:
    """Fit on the first half of the days, and try the times on the second."""
    days, other_days = _split_days(bench.history.days, agreement.days)
    closures = tuple(standstill.closure for standstill in standstills)
    fits = _fit_recorded_stages(bench, days, closures)
    times = [fit.time for fit in fits]
    if bench.replays:
        replayer = _replayer(bench, agreement, days, closures)
        times = calibrate(bench.scenario, times, _usual_wagons(bench), replayer, {one.yard for one in standing})

    first, last = (bench.history.first_date + timedelta(day) for day in (days[0], days[-1]))
    tryout = _Tryout(bench, agreement, other_days, f"{first} to {last}")
    kept, dropped = tryout.sift(times)
    order = list(bench.scenario.steps)
    kept.sort(key=lambda time: order.index((time.yard, time.stage)))
    fitted = tryout.scenario_with(kept)
    return Fit(
        scenario=fitted,
        times=kept,
        dropped=dropped,
        days=days,
        agreement=bench.with_doubts(fitted, tryout.on_other_days(kept)),
        given=tryout.on_other_days([]),
        work_variation=work_variation([fit for fit in fits if fit.time in kept]),
        failures=_failures(fitted, bench) if kept else (),
    )


def _replayer(bench: Bench, agreement: Agreement, days: range, closures: Sequence[Closure]) -> Replayer:
    """Return what replays the fitting days. Standstills count as closures, so that no work time takes them in."""
    numbers = count(1)

    def replayer(tried: Sequence[FittedTime]) -> Readings:
        _log.info("Fitting work times: replay %d", next(numbers))
        variant = with_work_times(bench.scenario, tried)
        variant = as_checked(replace(variant, closures=(*variant.closures, *closures)))
        return Agreement(bench.readings(variant, days), agreement.compared.within(days), agreement.tolerance).judged

    return replayer


class _Tryout:
    """Sets the scenario with some fitted times against the given one, on the other days and on all."""

    def __init__(self, bench: Bench, given: Agreement, other_days: range, dates: str) -> None:
        self._bench = bench
        self._other_days = given.compared.within(other_days)
        self._dates = dates
        self._agreements = {frozenset[FittedTime](): replace(given, doubts=())}

    def scenario_with(self, times: Sequence[FittedTime]) -> Scenario:
        return with_work_times(self._bench.scenario, times, self._dates) if times else self._bench.scenario

    def _on_all_days(self, times: Sequence[FittedTime]) -> Agreement:
        key = frozenset(times)
        if key not in self._agreements:
            _log.info("Trying the fitted times: replay %d", len(self._agreements))
            readings = self._bench.readings(self.scenario_with(times))
            self._agreements[key] = replace(self._on_all_days([]), readings=readings)
        return self._agreements[key]

    def on_other_days(self, times: Sequence[FittedTime]) -> Agreement:
        return replace(self._on_all_days(times), compared=self._other_days)

    def _worse(self, times: Sequence[FittedTime]) -> list[str]:
        try:
            worse = self.on_other_days(times).worse_than(self.on_other_days([]))
        except InputError:  # The wagons can no longer be booked.
            return [SAME_TRAIN]
        return worse or self._on_all_days(times).worse_than(self._on_all_days([]))

    def sift(self, times: Sequence[FittedTime]) -> tuple[list[FittedTime], list[Dropped]]:
        """Keep all the times if together they do no harm, and else each in turn that does none."""
        if not self._worse(times):
            return list(times), []
        kept: list[FittedTime] = []
        dropped = []
        for _, alike in groupby(times, key=lambda time: (time.yard, time.together or time.stage)):
            together = list(alike)
            if worse := self._worse([*kept, *together]):
                dropped += [Dropped(time, worse) for time in together]
            else:
                kept += together
        return kept, dropped


def _failures(fitted: Scenario, bench: Bench) -> list[Finding]:
    _log.info("Validating the plan with the fitted times")
    judgement = judge(fitted, Plan(bench.plan), seed=1, amounts=False)
    return [finding for finding in judgement.findings if finding.severity == "fail"]


def _split_days(recorded: range, compared: range) -> tuple[range, range]:
    """Return the days to fit on, and those to test the fit on. With too few days, all serve for both."""
    if len(compared) < _MIN_DAYS_TO_SPLIT:
        return recorded, compared
    first_half = recorded[: len(recorded) // 2]  # the compared days lie in the middle, so each half has some
    first_half = range(first_half.start, min(first_half.stop, compared.stop - 1))
    return first_half, range(first_half.stop, compared.stop)


def _fit_recorded_stages(bench: Bench, days: range, closures: Sequence[Closure]) -> list[StageFit]:
    """Fit each stage whose start and end were recorded often enough on these days, outside the closures."""
    fits = []
    for (yard, stage), durations in sorted(bench.durations.items()):
        own = [closure for closure in closures if (closure.yard, closure.stage) == (yard, stage)]
        stopped = OpenHours(span for closure in own for span in bench.timetable.spans_of(closure, bench.history.days))
        on_those_days = [one for one in durations if one.start // DAY < days.stop]
        usable = [one for one in on_those_days if not stopped.closed_spans(one.start, one.end)]
        if len(usable) >= MIN_RECORDS_TO_FIT:
            fits.append(fit_stage(bench.scenario, yard, stage, usable))
    return fits


def _usual_wagons(bench: Bench) -> dict[str, int]:
    """Return the mean length of each yard's recorded trains, or else that of a standard train."""
    lengths = defaultdict(list)
    for run in bench.runs:
        if run.recorded and run.recorded.wagons:
            lengths[run.yard].append(run.recorded.wagons)
    standard = [bench.scenario.settings.train_wagons]
    return {yard: round(fmean(lengths[yard] or standard)) for yard in bench.scenario.yard}

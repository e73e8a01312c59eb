"""A backtest from end to end: match the records, replay them, compare, and fit."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from statistics import fmean

from scenarios.errors import refusal
from scenarios.history import History, Irregularity
from scenarios.hours import OpenHours
from scenarios.model import DAY, Closure, Plan, Site
from scenarios.scenario import Scenario
from scenarios.tables.checking import as_checked
from scenarios.tables.origins import Origin
from sim.replay import Schedule
from sim.trials.backtest.agreement import Agreement, days_to_compare
from sim.trials.backtest.as_run import replay_as_run, timetable_of
from sim.trials.backtest.calibration import calibrate
from sim.trials.backtest.matching import ActualRun, match
from sim.trials.backtest.readings import DWELL, Readings, readings_of
from sim.trials.backtest.stage_times import (
    MIN_RECORDS_TO_FIT,
    StageFit,
    add_work_readings,
    durations_of,
    fit_stage,
    work_variation,
)
from sim.trials.backtest.standstills import Standstill, standstills_of
from sim.trials.backtest.work_times import FittedTime, with_work_times
from sim.verdict.assumptions import assumptions
from sim.wording import Phrase

_MIN_DAYS_TO_SPLIT = 4  # Of fewer compared days, none can be spared from the fit.
_log = logging.getLogger("yardcheck")


@dataclass(frozen=True)
class Fit:
    """Work times that were fitted to some `days`, and the `agreement` of the fitted scenario on the others."""

    scenario: Scenario
    times: Sequence[FittedTime]
    days: range
    agreement: Agreement
    work_variation: float | None

    @property
    def is_tried_on_other_days(self) -> bool:
        return self.agreement.days.start >= self.days.stop


@dataclass(frozen=True)
class BacktestFacts:
    """All that a backtest found. `timetable` is the scenario with the records' dates."""

    scenario: Scenario
    timetable: Scenario
    origin: Origin
    history: History
    agreement: Agreement
    standstills: Sequence[Standstill]
    irregularities: Sequence[Irregularity]
    fit: Fit | None
    seed: int = 1  # nothing in a backtest is random

    @property
    def assumptions(self) -> list[Phrase]:
        return [Phrase("backtest.assumed"), *assumptions_in_replay(self.scenario)]


def assumptions_in_replay(scenario: Scenario) -> list[Phrase]:
    """List what was assumed, less what has no part in a backtest."""
    unused = ("assumed.targets", "assumed.no_dates", "assumed.capacity")
    return [said for said in assumptions(scenario, scenario.settings.warmup_days) if said.key not in unused]


def run_backtest(
    scenario: Scenario, plan: Plan | None, history: History, origin: Origin, tolerance: float, fit: bool
) -> BacktestFacts:
    _log.info("Replaying the recorded days")
    bench = _Bench(scenario, plan, history)
    readings = bench.readings(scenario)
    agreement = Agreement(
        readings, days_to_compare(readings, history.days) if bench.replays else history.days, tolerance
    )
    if not agreement.deciding:
        cause = "the records have nothing to compare on the days between the first and the last"
        hint = "Give actual_arrival with breakup_start, a stage's start and end, or a wagons table."
        raise refusal(history.runs[0].place.file, cause, hint)
    standstills = standstills_of(bench.runs, readings.stage_spans, bench.hours, bench.timetable.period, history.days)
    return BacktestFacts(
        scenario=scenario,
        timetable=bench.timetable,
        origin=origin,
        history=history,
        agreement=agreement,
        standstills=standstills,
        irregularities=[*history.irregularities, *bench.irregularities],
        fit=_fit(bench, agreement, standstills) if fit else None,
    )


class _Bench:
    """The matched records, on which the scenario and its variants are replayed."""

    def __init__(self, scenario: Scenario, plan: Plan | None, history: History) -> None:
        if not scenario.period.repeats and not (history.days.stop > 0 and history.days.start < scenario.days):
            cause = f"the records are not of the scenario's dates, which begin on {scenario.first_date}"
            raise refusal(history.runs[0].place.file, cause, "Give records of those dates, or a repeating timetable.")
        self.scenario = scenario
        self.history = history
        self.timetable = timetable_of(scenario, history.first_date, history.days.stop)
        self.plan = _usual_yards(scenario, history) | dict(plan or {})
        matched = match(self.timetable, self.plan, history)
        self.runs: list[ActualRun] = matched.runs
        self.hours: Mapping[Site, OpenHours] = Schedule(self.timetable, {}).worked_hours
        self.durations = durations_of(self.runs, self.timetable, self.hours)
        self.replays = any(run.times.keys() & {"actual_arrival", "actual_departure"} for run in self.runs)
        self.replays |= any(run.wagon_rows for run in self.runs)
        self.irregularities = [one for one in matched.irregularities if self.replays or one.kind != "did_not_run"]

    def readings(self, scenario: Scenario, days: range | None = None) -> Readings:
        """Replay the recorded traffic under a scenario, as far as some days need."""
        days = days or self.history.days
        readings = Readings()
        if self.replays:
            timetable = self.timetable
            if scenario is not self.scenario:
                timetable = timetable_of(scenario, self.history.first_date, days.stop)
            followed = range(max(0, days.start), days.stop)
            readings = readings_of(self.runs, replay_as_run(timetable, self.plan, self.runs, followed))
        add_work_readings(readings, self.durations, scenario, self.hours)
        return readings


def _usual_yards(scenario: Scenario, history: History) -> dict[str, str]:
    """Give each train the yard that it had most often, or else its own in the trains table, or else one it may use."""
    recorded: dict[str, Counter[str]] = defaultdict(Counter)
    for run in history.runs:
        if run.yard:
            recorded[run.train][run.yard] += 1
    yards = {}
    for name, runs in scenario.runs.items():
        most_often = [yard for yard, _ in recorded[runs[0].number].most_common(1)]
        yards[name] = next(filter(None, [*most_often, runs[0].yard, *scenario.allowed_yards(name), *scenario.yard]))
    return yards


def _fit(bench: _Bench, agreement: Agreement, standstills: Sequence[Standstill]) -> Fit:
    """Fit on the first half of the days, and compare on the second.

    Standstills count as closures while fitting, so that the work times do not take them in.
    """
    scenario = bench.scenario
    history = bench.history
    days, other_days = _split_days(history.days, agreement.days)
    closures = tuple(standstill.closure for standstill in standstills)
    fits = _fit_recorded_stages(bench, days, closures)
    times = [fit.time for fit in fits]

    def replayer(tried: Sequence[FittedTime]) -> Readings:
        _log.info("Fitting work times through the replay")
        variant = with_work_times(scenario, tried)
        variant = as_checked(replace(variant, closures=(*variant.closures, *closures)))
        compared = range(agreement.days.start, min(days.stop, agreement.days.stop))
        return Agreement(bench.readings(variant, days), compared, agreement.tolerance).judged

    if bench.replays:
        times = calibrate(scenario, times, _usual_wagons(bench), replayer)
    if not (times or DWELL in agreement.overall):
        cause = (
            f"no stage has {MIN_RECORDS_TO_FIT} records in the first half of the days, so there is nothing to fit to"
        )
        raise refusal(history.runs[0].place.file, cause, "Give more days, or leave out --fit.")
    order = list(scenario.steps)
    times.sort(key=lambda time: order.index((time.yard, time.stage)))
    first, last = (history.first_date + timedelta(day) for day in (days[0], days[-1]))
    fitted = with_work_times(scenario, times, f"{first} to {last}")
    on_other_days = Agreement(bench.readings(fitted), other_days, agreement.tolerance)
    return Fit(fitted, times, days, on_other_days, work_variation(fits))


def _split_days(recorded: range, compared: range) -> tuple[range, range]:
    """Return the days to fit on, and those to test the fit on. With too few days, all serve for both."""
    if len(compared) < _MIN_DAYS_TO_SPLIT:
        return recorded, compared
    first_half = recorded[: len(recorded) // 2]  # the compared days lie in the middle, so each half has some
    return first_half, range(first_half.stop, compared.stop)


def _fit_recorded_stages(bench: _Bench, days: range, closures: Sequence[Closure]) -> list[StageFit]:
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


def _usual_wagons(bench: _Bench) -> dict[str, int]:
    """Return the mean length of each yard's recorded trains, or else that of a standard train."""
    lengths = defaultdict(list)
    for run in bench.runs:
        if run.recorded and run.recorded.wagons:
            lengths[run.yard].append(run.recorded.wagons)
    standard = [bench.scenario.settings.train_wagons]
    return {yard: round(fmean(lengths[yard] or standard)) for yard in bench.scenario.yard}

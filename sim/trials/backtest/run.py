"""A backtest from end to end: match the records, replay them, compare, and fit."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from scenarios.history import History, Irregularity
from scenarios.hours import OpenHours
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin
from sim.trials.backtest.agreement import Agreement, ComparedDays, days_to_compare
from sim.trials.backtest.bench import Bench
from sim.trials.backtest.fitting import Fit, could_help, fit_work_times
from sim.trials.backtest.readings import Readings
from sim.trials.backtest.standing import StandingTrains, standing_of
from sim.trials.backtest.standstills import Standstill, standstills_of
from sim.verdict.assumptions import assumptions
from sim.wording import Phrase

_MAX_STANDING_SHARE = 0.25  # Where more trains stand at other hours too, a pause is no sign of a closure.


@dataclass(frozen=True)
class BacktestFacts:
    """All that a backtest found. `timetable` is the scenario with the records' dates."""

    scenario: Scenario
    timetable: Scenario
    origin: Origin
    history: History
    agreement: Agreement
    standstills: Sequence[Standstill]
    standing: Sequence[StandingTrains]
    irregularities: Sequence[Irregularity]
    irregular_share: float
    could_fit: bool
    fit: Fit | None
    lost_in_copy: tuple[str, ...] = ()  # what the fitted copy lacks of the user's own files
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
    logging.getLogger("yardcheck").info("Replaying the recorded days")
    bench = Bench(scenario, plan, history)
    readings = bench.readings(scenario)
    compared = ComparedDays(history.days)
    if bench.replays:
        compared = days_to_compare(readings, history, bench.timetable.period)
    agreement = bench.with_doubts(scenario, Agreement(readings, compared, tolerance))
    standstills, standing = _waiting(bench, readings)
    return BacktestFacts(
        scenario=scenario,
        timetable=bench.timetable,
        origin=origin,
        history=history,
        agreement=agreement,
        standstills=standstills,
        standing=standing,
        irregularities=bench.irregularities,
        irregular_share=bench.irregular_share(),
        could_fit=could_help(bench, agreement, is_explained=bool(standstills or standing)),
        fit=fit_work_times(bench, agreement, standstills, standing) if fit else None,
    )


def _waiting(bench: Bench, readings: Readings) -> tuple[list[Standstill], list[StandingTrains]]:
    """Find the pauses that look like closures, and the trains that are left standing outside them."""
    days = bench.history.days

    def standing_outside(standstills: Sequence[Standstill]) -> list[StandingTrains]:
        hours = dict(bench.hours)
        for closure, _ in standstills:
            site = (closure.yard, closure.stage)
            spans = bench.timetable.spans_of(closure, range(days.start - 1, days.stop + 1))
            hours[site] = OpenHours([*hours[site].closures, *spans])
        return standing_of(bench.runs, readings.stage_spans, hours, bench.scenario)

    found = standstills_of(bench.runs, readings.stage_spans, bench.hours, bench.timetable.period, days)
    habitual = {one.yard for one in standing_outside(found) if one.share > _MAX_STANDING_SHARE}
    standstills = [one for one in found if one.closure.yard not in habitual or one.closure.stage == "departure"]
    return standstills, standing_outside(standstills)

"""The bench of a backtest: the matched records, on which a scenario and its variants are replayed and judged."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from scenarios.errors import InputError, refusal
from scenarios.history import History
from scenarios.hours import OpenHours
from scenarios.model import Plan, Site
from scenarios.scenario import Scenario
from sim.replay import Schedule
from sim.trials.backtest.agreement import Agreement
from sim.trials.backtest.as_run import replay_as_run, timetable_of
from sim.trials.backtest.matching import ActualRun, match
from sim.trials.backtest.readings import Readings, readings_of
from sim.trials.backtest.stage_times import (
    add_work_readings,
    durations_of,
)
from sim.trials.backtest.work_times import scaled_work

_SLOWER = 2.0  # Records that agree with work that takes so many times as long say nothing of the work times.
# These are listed, but all that they say is used.
_USED = ("completed", "corrected")
# These are left out, but they take nothing from what the other rows show.
_SPARE = ("duplicate", "unknown_trip", "did_not_run")


class Bench:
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
        of_matching = [one for one in matched.irregularities if self.replays or one.kind != "did_not_run"]
        self.irregularities = [*history.irregularities, *of_matching]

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

    def irregular_share(self, without: Sequence[str] = ()) -> float:
        """Return the share of the runs' rows, or of the wagons, that could not be used as they stand."""
        history = self.history
        counted = [one for one in self.irregularities if one.kind not in (*_USED, *without)]
        rows = {one.place.row or one.name for one in counted if one.wagons is None}
        wagons = sum(one.wagons or 0 for one in counted)
        return max(len(rows) / history.run_rows, wagons / max(1, history.wagons_listed))

    def with_doubts(self, scenario: Scenario, agreement: Agreement) -> Agreement:
        """Add to an agreement that shows no difference the reasons why the records could not have shown one."""
        if agreement.differing:
            return agreement
        if not agreement.shows_main_measures:
            return replace(agreement, doubts=("no_main_measure",))
        if self.irregular_share(without=_SPARE) > 1 / 2:
            return replace(agreement, doubts=("mostly_unused",))
        logging.getLogger("yardcheck").info("Replaying with all work twice as long")
        try:
            slower = replace(agreement, readings=self.readings(scaled_work(scenario, _SLOWER)))
        except InputError:  # Its wagons can no longer be booked.
            return agreement
        return agreement if slower.differing else replace(agreement, doubts=("insensitive",))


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

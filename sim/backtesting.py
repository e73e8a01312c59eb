"""The public call that sets a replay against a terminal's own records, and its result."""

from dataclasses import replace
from pathlib import Path

from scenarios.errors import require_between
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.origins import origin_of
from scenarios.tables.plans import PlanLike, load_plan
from scenarios.tables.record_files import RecordsLike, load_history
from scenarios.tables.writer import check_new
from sim.result import Result
from sim.trials.backtest.agreement import TOLERANCE
from sim.trials.backtest.run import BacktestFacts, run_backtest


def backtest(
    scenario: Scenario,
    records: RecordsLike,
    plan: PlanLike | None = None,
    *,
    fit: bool | str | Path | None = False,
    tolerance: float = TOLERANCE,
) -> "Backtest":
    """Replay the traffic that a terminal recorded, and set what the replay predicts beside what happened.

    Args:
        scenario: The terminal and its timetable.
        records: A folder or a workbook with the table `trains` and, if there is one, `wagons`. Or a DataFrame or a
            list of dicts for each, by its name.
        plan: The yards of the runs for which the records give none. None means each train's usual recorded yard.
        fit: True to fit work times to the records. With a new path, a copy of the scenario's files with the
            fitted times is also written there, unless no fitted time was kept.
        tolerance: The share by which dwell, arrival to hump and the wagons a day may differ. Ten minutes are always
            allowed.

    Returns:
        A `Backtest`.

    Raises:
        InputError: If the scenario, the records, the plan or an argument cannot be used, or the path is taken.
    """
    require_between("tolerance", tolerance, 0, 1)
    scenario = checked(scenario).pattern
    path = Path(fit) if isinstance(fit, str | Path) else None
    if path:
        check_new(path)
    given = None if plan is None else load_plan(scenario, plan)
    history, of_records = load_history(records, scenario)
    origin = origin_of(scenario, given, of_records)
    facts = run_backtest(scenario, given, history, origin, tolerance, fit=bool(path or fit))
    if path and facts.fit and facts.fit.times:
        from scenarios.tables.copies import save_copy

        facts = replace(facts, lost_in_copy=save_copy(facts.fit.scenario, path, [given] if given else []))
    return Backtest(facts)


class Backtest(Result[BacktestFacts]):
    """A replay set against records.

    Attributes:
        verdict: "agrees", "differs" or "inconclusive", for the scenario as it was given.
        measures: `measures[name]` has the `recorded` and the `simulated` figure, and the count of `records`.
        same_train_share: The share of wagons that leave on their recorded train in the replay, or None.
        fitted_scenario: The scenario with those fitted work times that were kept, or None if no fit was asked for.
        fitted_verdict: Its verdict on the days that it was not fitted to, or None.
    """

    def __init__(self, facts: BacktestFacts) -> None:
        super().__init__(facts)
        self.verdict = facts.agreement.verdict
        self.measures = facts.agreement.overall
        self.same_train_share = facts.agreement.same_train_share
        self.fitted_scenario = facts.fit.scenario if facts.fit else None
        self.fitted_verdict = facts.fit.agreement.verdict if facts.fit else None

    def __repr__(self) -> str:
        return f"<Backtest {self.verdict}: {len(self.facts.agreement.days)} days compared>"

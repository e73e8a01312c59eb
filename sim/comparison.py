"""The public call that compares plans or scenarios, and its result."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

from optimizer.planning import resolve_plan
from scenarios.errors import quote, refusal, require_between
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.origins import origin_of
from scenarios.tables.plans import PlanLike, TracedPlan, load_plan
from sim.result import Result
from sim.stress_test import StressTest
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.questions.comparison import ComparisonFacts, run_comparison
from sim.trials.replications.experiment import REPLICATIONS, Experiment
from sim.trials.replications.job import MAX_REPLICATIONS
from sim.trials.replications.workers import OnProgress, Workers

MAX_PLANS = 8


def compare(
    scenario: Scenario | Sequence[Scenario],
    plans: Sequence[PlanLike] | PlanLike | None = None,
    *,
    replications: int = REPLICATIONS,
    scale: float = 1.0,
    disturbance: Disturbance | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
) -> "Comparison":
    """Stress-test some plans or scenarios on the same disturbed days, and set each against the first.

    Args:
        scenario: One scenario, or 2 to 8 that are all days, all weeks or all dated periods.
        plans: For one scenario, 2 to 8 plans. For several, one each, one for all, or None for TSCOP's for the first.
        replications: How many days, weeks or periods each meets.
        scale: A factor on the arrival deviations, from 0 to 100.
        disturbance: What may go wrong. None means the default arrival deviations alone.
        seed: Fixes the disturbed days, and TSCOP's plan.
        workers: The processes to use. None means one for each core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: A function that is told how many replications are done, and of how many.

    Returns:
        A `Comparison`.

    Raises:
        InputError: If a scenario, a plan or an argument cannot be used, or the counts of them do not go together.
        NoPlanError: If no plan was given and none was found.
        WorkerError: If workers died, and their replications could not be run again.
    """
    require_between("replications", replications, 1, MAX_REPLICATIONS)
    scenarios = [scenario] if isinstance(scenario, Scenario) else list(scenario)
    listed = _as_list(plans)
    if len(scenarios) == 1:
        if not 2 <= len(listed) <= MAX_PLANS:
            hint = "Give each with its own --plan, or name a second scenario."
            raise refusal("plans", f"a comparison takes 2 to {MAX_PLANS} plans", hint)
        read = [load_plan(scenarios[0], plan) for plan in listed]
    else:
        read = _plans_for(scenarios, listed, seed)
    with Workers(workers, scheduler, progress) as pool:
        experiment = Experiment(scenarios[0], disturbance or Disturbance(), scale, seed, pool)
        return Comparison(run_comparison(experiment, read, replications, scenarios if scenarios[1:] else ()))


def _as_list(plans: Sequence[PlanLike] | PlanLike | None) -> list[PlanLike]:
    if plans is None:
        return []
    if isinstance(plans, str | Path) or hasattr(plans, "keys"):
        return [cast("PlanLike", plans)]
    return list(cast("Sequence[PlanLike]", plans))


def _plans_for(scenarios: list[Scenario], plans: list[PlanLike], seed: int) -> list[Plan]:
    if not 2 <= len(scenarios) <= MAX_PLANS or not all(isinstance(one, Scenario) for one in scenarios):
        raise refusal("scenarios", f"a comparison takes 2 to {MAX_PLANS} scenarios", "Give that many, each as loaded.")
    if len({one.period.kind for one in scenarios}) > 1:
        cause = "they are not all repeating days, all weeks or all dated periods, so they cannot meet the same days"
        raise refusal("scenarios", cause, "Compare scenarios of one kind.")
    if len(plans) == len(scenarios):
        return [load_plan(one, plan) for one, plan in zip(scenarios, plans, strict=True)]
    if plans[1:]:
        cause = f"there are {len(plans)} plans for {len(scenarios)} scenarios"
        raise refusal("plans", cause, "Give one for all, or one each.")
    shared = resolve_plan(scenarios[0], plans[0] if plans else None, seed)
    return [shared, *(_carried_over(shared, checked(one)) for one in scenarios[1:])]


def _carried_over(plan: Plan, scenario: Scenario) -> Plan:
    """Fit a plan to another scenario. Trains that it lacks are left out, and a new one may have only one yard."""
    choices = {train: [plan[train]] if train in plan else scenario.allowed_yards(train) for train in scenario.runs}
    for train, yards in choices.items():
        if yards[1:] or yards[0] not in scenario.yard:
            cause = f"the plan gives train {quote(train)} no yard that this scenario has"
            raise refusal(scenario.name, cause, "Give each scenario a plan of its own.")
    return TracedPlan({train: yards[0] for train, yards in choices.items()}, plan.name, origin_of(plan))


class Comparison(Result[ComparisonFacts]):
    """Some plans or scenarios side by side. A scenario's name stands for its plan.

    Attributes:
        tests: The stress test of each.
        differences: `differences[plan][measure]` is an `Estimate` of that plan's figure less the first plan's.
        inputs: `inputs[scenario]` lists the cells in which that scenario differs from the first.
        replications: How many each has met.
        partial: Whether Ctrl-C cut the comparison short.
    """

    def __init__(self, facts: ComparisonFacts) -> None:
        super().__init__(facts)
        self.tests = tuple(map(StressTest, facts.tests))
        self.differences = facts.differences
        self.replications = facts.replications
        self.partial = facts.partial
        self.inputs = facts.inputs

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.tests)} plans over {self.replications} replications>"

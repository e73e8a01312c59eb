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
from sim.trials.comparison import Compared, run_comparison
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.replication import MAX_REPLICATIONS
from sim.trials.trial import REPLICATIONS, Trial
from sim.trials.workers import OnProgress, Workers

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
    """Stress-test 2 to 8 plans on the same days, and set each against the first.

    Given 2 to 8 scenarios, it compares those: with one plan each, or one for all. With none, TSCOP makes one for all.
    """
    require_between("replications", replications, 1, MAX_REPLICATIONS)
    scenarios = [scenario] if isinstance(scenario, Scenario) else list(scenario)
    single = isinstance(plans, str | Path) or hasattr(plans, "keys")
    listed = list(cast("Sequence[PlanLike]", [plans] if single else () if plans is None else plans))
    if len(scenarios) == 1:
        if not 2 <= len(listed) <= MAX_PLANS:
            mend = "Give each with its own --plan, or name a second scenario."
            raise refusal("plans", f"a comparison takes 2 to {MAX_PLANS} plans", mend)
        read = [load_plan(scenarios[0], plan) for plan in listed]
    else:
        read = _plans_for(scenarios, listed, seed)
    with Workers(workers, scheduler, progress) as pool:
        trial = Trial(scenarios[0], disturbance or Disturbance(), scale, seed, pool)
        return Comparison(run_comparison(trial, read, replications, scenarios if scenarios[1:] else ()))


def _plans_for(scenarios: list[Scenario], plans: list[PlanLike], seed: int) -> list[Plan]:
    if not 2 <= len(scenarios) <= MAX_PLANS or not all(isinstance(one, Scenario) for one in scenarios):
        raise refusal("scenarios", f"a comparison takes 2 to {MAX_PLANS} scenarios", "Give that many, each as loaded.")
    if len({(one.dated, one.weekly) for one in scenarios}) > 1:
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
    """Trains that this scenario lacks are left out. One that is new needs no row if it has only one yard."""
    choices = {train: [plan[train]] if train in plan else scenario.allowed_yards(train) for train in scenario.runs}
    for train, yards in choices.items():
        if yards[1:] or yards[0] not in scenario.yard:
            cause = f"the plan gives train {quote(train)} no yard that this scenario has"
            raise refusal(scenario.name, cause, "Give each scenario a plan of its own.")
    return TracedPlan({train: yards[0] for train, yards in choices.items()}, plan.name, origin_of(plan))


class Comparison(Result[Compared]):
    """`tests` holds each plan's stress test. `differences[plan][measure]` is that plan less the first.

    Scenarios go by their names. `inputs[scenario]` lists the cells in which one differs from the first.
    """

    def __init__(self, facts: Compared) -> None:
        super().__init__(facts)
        self.tests, self.differences = tuple(map(StressTest, facts.tests)), facts.differences
        self.replications, self.partial = facts.replications, facts.partial
        self.inputs = facts.inputs

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.tests)} plans over {self.replications} replications>"

"""The public call that compares plans, and its result."""

from collections.abc import Sequence

from scenarios.errors import refusal, require_between
from scenarios.scenario import Scenario
from scenarios.tables.plans import PlanLike, load_plan
from sim.result import Result
from sim.stress_test import StressTest
from sim.trials.comparison import Compared, run_comparison
from sim.trials.disturbance import Disturbance
from sim.trials.replication import MAX_REPLICATIONS
from sim.trials.trial import REPLICATIONS, Trial
from sim.trials.workers import OnProgress, Workers

MAX_PLANS = 8


def compare(
    scenario: Scenario,
    plans: Sequence[PlanLike],
    *,
    replications: int = REPLICATIONS,
    scale: float = 1.0,
    disturbance: Disturbance | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
) -> "Comparison":
    """Stress-test 2 to 8 plans on the same days, and set each against the first."""
    if isinstance(plans, str) or hasattr(plans, "keys") or not 2 <= len(plans) <= MAX_PLANS:
        raise refusal("plans", f"a comparison takes 2 to {MAX_PLANS} plans", "Give each with its own --plan.")
    require_between("replications", replications, 1, MAX_REPLICATIONS)
    read = [load_plan(scenario, plan) for plan in plans]
    with Workers(workers, scheduler, progress) as pool:
        trial = Trial(scenario, disturbance or Disturbance(), scale, seed, pool)
        return Comparison(run_comparison(trial, read, replications))


class Comparison(Result[Compared]):
    """`tests` holds each plan's stress test. `differences[plan][measure]` is that plan less the first."""

    def __init__(self, facts: Compared) -> None:
        super().__init__(facts)
        self.tests, self.differences = tuple(map(StressTest, facts.tests)), facts.differences
        self.replications, self.partial = facts.replications, facts.partial

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.tests)} plans over {self.replications} replications>"

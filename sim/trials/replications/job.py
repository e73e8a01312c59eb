"""A job of replications. This is all that a worker process runs."""

from collections.abc import Mapping, Sequence
from copy import copy

from optimizer.solver import MAX_SEED
from scenarios.errors import quote, refusal, require_between
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import origin_of
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.trials.replications.days import PreparedPlan
from sim.trials.replications.outcomes import Outcome, outcome_of
from sim.verdict.in_replay import LongRun, undisturbed
from sim.verdict.judgement import Judgement, judge
from sim.version import VERSION

MAX_REPLICATIONS = 1_000_000
MAX_SCALE = 100
# A later day takes this share of the planning day's work, which has a warm-up and is followed to its end.
_LATER_DAY_SHARE = 0.2

# For each replication, the outcome of each plan.
Rows = list[tuple[Outcome, ...]]


class WorkerError(RuntimeError):
    """Replications were lost and could not be run again. No smaller sample is ever passed off as whole."""


class Job:
    """Some plans and the days they are to meet, prepared once and sent to the workers."""

    def __init__(
        self,
        scenario: Scenario,
        plans: Sequence[Mapping[str, str]],
        disturbance: Disturbance,
        scale: float,
        seed: int,
        *,
        watch_misses: bool = False,
        scenarios: Sequence[Scenario] = (),
        long_run: LongRun | None = None,
    ) -> None:
        """Prepare the plans. `scenarios` gives each its own, and `long_run` is that of a lone plan, if it is known."""
        require_between("scale", scale, 0, MAX_SCALE)
        require_between("seed", seed, 0, MAX_SEED)
        pairs = list(zip(scenarios or [scenario for _ in plans], plans, strict=True))
        for its_scenario, plan in pairs:
            disturbance.check(its_scenario)
            _require_whole(its_scenario, plan)
        self.scenario = scenario
        self.disturbance = disturbance
        self.scale = scale
        self.seed = seed
        self.watch_misses = watch_misses
        self.version = VERSION
        self.plans = [PreparedPlan(its_scenario, plan, disturbance, long_run) for its_scenario, plan in pairs]
        self.draws = [Draws(plan.schedule, disturbance, scale, seed) for plan in self.plans]

    @property
    def trains_a_replication(self) -> float:
        """The work of one replication, in trains of the planning period."""
        periods = sum(1 + plan.later_days * _LATER_DAY_SHARE for plan in self.plans)
        return max(1, len(self.scenario.judged_trains)) * periods

    def judge_undisturbed(self, plan: Plan, column: int = 0, amounts: bool = True) -> Judgement:
        """Judge the plan at this position in the job with every train on time."""
        prepared = self.plans[column]
        scenario = prepared.scenario
        simulated = undisturbed(scenario, plan, prepared.long_run)
        origin = origin_of(scenario, plan, self.disturbance)
        return judge(scenario, plan, self.seed, simulated=simulated, origin=origin, amounts=amounts)

    def at_scale(self, scale: float) -> "Job":
        """Return the same job with the arrival deviations at another scale."""
        job = copy(self)
        job.scale = scale
        return job.with_plans(self.plans)

    def with_plans(self, plans: list[PreparedPlan]) -> "Job":
        """Return the same job with its plans prepared for other days."""
        job = copy(self)
        job.plans = plans
        job.draws = [Draws(plan.schedule, self.disturbance, self.scale, self.seed) for plan in plans]
        return job


def _require_whole(scenario: Scenario, plan: Mapping[str, str]) -> None:
    missing = [train for train in scenario.runs if train not in plan]
    if not missing:
        return
    cause = f"{quote(missing[0])} has no yard"
    if len(missing) > 1:
        cause += f", nor have {len(missing) - 1} more"
    raise refusal(getattr(plan, "name", "plan"), cause, "Only a whole plan can be stress-tested.")


def replicate(job: Job, replications: Sequence[int]) -> Rows:
    """Run the replications with these numbers, for each plan of a job."""
    if job.version != VERSION:
        raise ImportError(f"a worker runs yardcheck {VERSION}, and the client {job.version}")
    rows = []
    for number in replications:
        outcomes = []
        for plan, draws in zip(job.plans, job.draws, strict=True):
            replication = plan.run_replication(draws.realization(number))
            outcomes.append(outcome_of(replication, number, job.watch_misses))
        rows.append(tuple(outcomes))
    return rows

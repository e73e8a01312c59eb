"""The public call that validates a plan, and its result."""

import logging
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from optimizer.planning import PLAN_SECONDS, best_possible, resolve_plan
from optimizer.solver import MAX_SEED
from scenarios.errors import refusal, require_between
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.plans import PlanLike
from sim.result import Result
from sim.trials.advice.advising import advise_on_verdict
from sim.trials.advice.tried import Advised, advice_of, recovery_of
from sim.trials.disturbances.disturbance import Disturbance, Outage
from sim.trials.today import judge_today, recovery
from sim.trials.workers import Workers
from sim.verdict.judgement import Judgement

if TYPE_CHECKING:
    import pandas as pd

BOUND_SECONDS = 5.0


def validate(
    scenario: Scenario,
    plan: PlanLike | None = None,
    *,
    claimed_cost: float | None = None,
    seed: int = 1,
    bound_seconds: float = BOUND_SECONDS,
    plan_seconds: float = PLAN_SECONDS,
    mend: bool = False,
    odds: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    late: Mapping[str, float] | None = None,
    cancel: Sequence[str] = (),
    outages: Sequence[Outage] = (),
    now: str | None = None,
) -> "Validation":
    """Replay a plan and judge it. Without a plan, TSCOP makes one from the seed within `plan_seconds`.

    `bound_seconds` limits the search for the optimum that the plan's cost is set against; 0 skips it.
    `mend` tries moves of trains and remedies for a plan that does not pass, and `odds` adds a short stress test
    under the default deviation, on these workers. Neither changes the verdict.

    `late` (minutes by train), `cancel` and `outages` state what is known to go wrong. With `now`, the mend moves only
    trains that are not yet under way.
    """
    require_between("seed", seed, 0, MAX_SEED)
    require_between("bound seconds", bound_seconds, 0, 1_000_000)
    if claimed_cost is not None:
        require_between("claimed cost", claimed_cost, 0, 10**15)
    trouble = Disturbance(outages=outages, late=late or {}, cancel=cancel, now=now)
    trouble.check(checked(scenario))
    if any(outage.start is None for outage in outages):
        raise refusal(
            "outage", "a validation needs to know when it starts", "Add the time, as in II:breakup:120@08:00."
        )
    pool = Workers(workers, scheduler, None)
    plan = resolve_plan(scenario, plan, seed, plan_seconds)
    optimum = best_possible(scenario, bound_seconds)
    logging.getLogger("yardcheck").info("Replaying the plan")
    judgement = judge_today(scenario, plan, trouble, seed, claimed_cost, optimum)
    with pool:
        advice = advise_on_verdict(judgement, trouble, claimed_cost, mend, pool if odds else None)
    normal, stated = recovery(judgement, trouble), tuple(trouble.describe_trouble(scenario))
    return Validation(Advised(**vars(judgement), advice=advice, recovery=normal, trouble=stated))


class Validation(Result[Judgement]):
    """A plan's `verdict`, the `findings` behind it, and the figures behind those."""

    def __init__(self, facts: Judgement) -> None:
        super().__init__(facts)
        self.plan, self.verdict, self.findings = facts.plan, facts.verdict, facts.findings
        self.assessment, self.service, self.bottleneck = facts.assessment, facts.service, facts.bottleneck
        self.estimated_cost, self.simulated_cost = facts.estimated_cost, facts.simulated_cost
        self.optimum, self.optimality_gap, self.time_cost = facts.optimum, facts.optimality_gap, facts.time_cost
        advice = advice_of(facts)
        self.mend, self.remedies, self.hold_probability = advice.mend, advice.remedies, advice.hold_probability
        self.partial, self.recovery = advice.partial, recovery_of(facts)

    def __repr__(self) -> str:
        codes = ", ".join(dict.fromkeys(finding.code for finding in self.findings)) or "no findings"
        return f"<Validation of {self.plan.name!r}: {self.verdict} ({codes})>"

    @property
    def stages(self) -> "pd.DataFrame":
        return self.tables["stages"]

    @property
    def departures(self) -> "pd.DataFrame":
        return self.tables["departures"]

    @property
    def events(self) -> "pd.DataFrame":
        return self.tables["events"]

"""The public call that validates a plan, and its result."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING

from optimizer.planning import PLAN_SECONDS, best_possible, resolve_plan
from optimizer.solver import MAX_SEED
from scenarios.errors import refusal, require_between
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.plans import PlanLike
from sim.result import Result
from sim.trials.advice.actions import today_of
from sim.trials.advice.advising import advise_on_validation, with_odds
from sim.trials.advice.tried import ODDS_TARGET, Advice, Advised, advice_of, recovery_of, today_in
from sim.trials.disturbances.disturbance import Disturbance, Outage
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.workers import Workers
from sim.trials.trouble.today import judge_today, recovery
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
    target: float = ODDS_TARGET,
    workers: int | None = None,
    scheduler: str | None = None,
    late: Mapping[str, float] | None = None,
    cancel: Sequence[str] = (),
    outages: Sequence[Outage] = (),
    now: str | None = None,
) -> "Validation":
    """Replay a plan and judge it.

    Args:
        scenario: The terminal and its traffic.
        plan: The plan, in any form that `scenarios.load_plan` takes. If it is None, TSCOP makes one.
        claimed_cost: A cost that somebody claims for the plan. The plan fails if that is over 0.1% out.
        seed: Fixes TSCOP's plan and the disturbed days.
        bound_seconds: The time allowed for finding the optimum that the cost is set against. 0 skips that.
        plan_seconds: The time allowed for making a plan.
        mend: Whether to try advice for a plan that does not pass, and actions for trouble. The verdict is the same.
        odds: Whether to add a short stress test under the default deviation. The verdict is the same.
        target: The chance of holding that is wanted. With `mend` and `odds`, advice is tried for a plan below it.
        workers: The processes for that test. None means one for each core.
        scheduler: The address of a Dask scheduler to run it on instead.
        late: The minutes by which trains or trips are known to be late, by their names.
        cancel: The trains and trips that are known not to run.
        outages: The stages that are known to stop, each with its start.
        now: The time now, such as "14:00". A mend then moves only trains that are not yet under way.

    Returns:
        A `Validation`.

    Raises:
        InputError: If the scenario, the plan or an argument cannot be used.
        NoPlanError: If no plan was given and none was found.
        WorkerError: If workers died, and their replications could not be run again.
    """
    require_between("seed", seed, 0, MAX_SEED)
    require_between("target", target, 0, 1)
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
    judgement = judge_today(scenario, plan, trouble, seed, claimed_cost=claimed_cost, optimum=optimum)
    today = today_of(judgement, trouble, with_actions=mend)
    experiment = Experiment(scenario, trouble, 1.0, seed, pool)
    advice = Advice(target=target)
    try:
        with pool:
            if odds:
                advice = with_odds(experiment, judgement, today, target)
            if mend:
                advice = advise_on_validation(advice, experiment, judgement, claimed_cost)
    except KeyboardInterrupt:
        advice = replace(advice, partial=True)
    advised = Advised(
        **{field.name: getattr(judgement, field.name) for field in fields(judgement)},
        advice=advice,
        recovery=recovery(judgement, trouble),
        trouble=tuple(trouble.describe_trouble(scenario)),
        today=today,
        now=trouble.known(judgement.scenario).now,
    )
    return Validation(advised)


class Validation(Result[Judgement]):
    """A plan's verdict, the findings behind it, and the figures behind those.

    Attributes:
        plan: The plan that was replayed.
        verdict: "pass", "at_risk" or "fail".
        findings: What is wrong, failures first.
        bottleneck: The yard and stage that most limit the plan, or None.
        service: The waits, dwell, misses and punctuality of the replay.
        assessment: The plan on paper.
        estimated_cost: Its cost on paper.
        simulated_cost: Its cost as metered in the replay.
        time_cost: The price of the wagon-hours and trips that both leave out, or None if those have no rates.
        optimum: The search for the cheapest plan, or None if that was skipped.
        optimality_gap: How far the cost is above that search's bound, as a share of it, or None.
        hold_probability: The chance that a disturbed day holds, or None unless `odds` was asked for.
        mend: The moves of trains that were tried and help, or None.
        remedies: The changes to the scenario that were tried and help.
        against_ordinary: What the dated closures, shifts and trips cost, or None if there are none.
        recovery: When all is back to normal, or None if no trouble was stated.
        today: What the stated trouble changes, with the actions that help, or None if neither it nor `now` was stated.
        partial: Whether Ctrl-C cut the odds or the advice short.
        stages: A DataFrame of each stage's capacity, load, utilization and waits.
        departures: A DataFrame of each train that leaves.
        events: A DataFrame of the event log.
    """

    def __init__(self, facts: Judgement) -> None:
        super().__init__(facts)
        self.plan = facts.plan
        self.verdict = facts.verdict
        self.findings = facts.findings
        self.assessment = facts.assessment
        self.service = facts.service
        self.bottleneck = facts.bottleneck
        self.estimated_cost = facts.estimated_cost
        self.simulated_cost = facts.simulated_cost
        self.optimum = facts.optimum
        self.optimality_gap = facts.optimality_gap
        self.time_cost = facts.time_cost
        advice = advice_of(facts)
        self.mend = advice.mend
        self.remedies = advice.remedies
        self.hold_probability = advice.hold_probability
        self.partial = advice.partial
        self.recovery = recovery_of(facts)
        self.today = today_in(facts)
        self.against_ordinary = facts.against_ordinary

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

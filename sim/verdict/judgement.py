"""Judging a plan: check it on paper, replay it, and gather the findings."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from optimizer.paper import Assessment, Cost, assess, run_costs
from optimizer.solution import Solution
from scenarios.model import Plan, Site
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin, origin_of
from sim.measures.measured import Measured
from sim.measures.metering import cost_to_come, metered_cost
from sim.measures.service import Service
from sim.measures.staffing import Staffing
from sim.measures.trains import Departure, Planned, departures, planned_trains
from sim.verdict import on_paper
from sim.verdict.amounts import Relief, is_jammed, with_bowl_room
from sim.verdict.assumptions import assumptions
from sim.verdict.finding import Finding, Verdict, verdict_of
from sim.verdict.on_ground import Ground, Outlook, undisturbed
from sim.verdict.targets import remarks
from sim.verdict.tracing import Trace, traces
from sim.wording import Phrase


@dataclass(frozen=True, repr=False)
class Judgement:
    """Everything that is known of one plan on one day or period. The gravest findings come first."""

    scenario: Scenario
    plan: Plan
    seed: int
    optimum: Solution | None
    assessment: Assessment
    measured: Measured
    service: Service
    simulated_cost: Cost
    findings: tuple[Finding, ...]
    remarks: tuple[Phrase, ...]
    assumptions: tuple[Phrase, ...]
    origin: Origin
    runs_replayed: int
    outlook: Outlook | None  # so that further replays need not settle the plan again

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)

    @property
    def estimated_cost(self) -> Cost:
        return self.assessment.cost

    @cached_property
    def traces(self) -> list[Trace]:
        return list(traces(self.measured.journeys, self.plan))

    @cached_property
    def _run_costs(self) -> dict[str, float]:
        return run_costs(self.scenario, self.plan)

    @cached_property
    def planned_trains(self) -> list[Planned]:
        return planned_trains(self.scenario, self.plan, self._run_costs)

    @cached_property
    def departures(self) -> list[Departure]:
        return departures(self.measured.journeys, self.plan, self._run_costs)

    @property
    def bottleneck(self) -> Site | None:
        """Where work piles up, or else where the gravest findings are furthest out, or else the busiest stage."""
        located = [f for f in self.findings if f.stage]
        if jams := [f for f in located if is_jammed([f])]:
            return jams[0].yard, jams[0].stage or ""
        weights: dict[Site, float] = defaultdict(float)
        for finding in (f for f in located if f.severity == located[0].severity):
            weights[finding.yard, finding.stage or ""] += finding.excess
        if weights:
            return max(weights, key=weights.__getitem__)
        busiest = max(self.measured.stages, key=lambda stage: stage.peak_utilization or 0)
        return busiest.site if busiest.peak_utilization else None

    @property
    def optimality_gap(self) -> float | None:
        """How far a feasible plan's cost is above the optimum, or above its bound, as a share of that."""
        if self.optimum is None or not self.optimum.bound or not self.assessment.feasible:
            return None
        return max(0.0, self.estimated_cost.total / self.optimum.bound - 1)

    @property
    def time_cost(self) -> float | None:
        """What the estimate leaves out: wagon-hours and transfer trips. None if neither has a rate."""
        settings, service = self.scenario.settings, self.service
        if not (settings.wagon_hour_cost or settings.transfer_trip_cost):
            return None
        return service.wagon_hours * settings.wagon_hour_cost + service.transfer_trips * settings.transfer_trip_cost


def judge(
    scenario: Scenario,
    plan: Plan,
    seed: int,
    claimed_cost: float | None = None,
    optimum: Solution | None = None,
    ground: Ground | None = None,
    conditions: tuple[Phrase, ...] = (),
    origin: Origin | None = None,
    amounts: bool = True,
) -> Judgement:
    """Of the undisturbed day, unless `ground` is given. `conditions` say how that differs from the timetable.

    `amounts` works out the figures of the advice, which a search has no use for.
    """
    assessment, ground = assess(scenario, plan), ground or undisturbed(scenario, plan)
    origin = origin or origin_of(scenario, plan)
    measured, judged = Measured(ground.shown, assessment), ground.judged
    repeats = len(judged.days) // scenario.days
    metered = metered_cost(scenario, judged.records, repeats).total / repeats
    staffing = Staffing(scenario, judged.records, len(judged.days))
    rehumped = round(judged.service.rehumped_wagons / repeats)
    stages = measured.stages_over(judged)
    findings = [
        *on_paper.assignment(scenario, plan, assessment),
        *on_paper.capacity(scenario, assessment),
        *on_paper.empty_balance(assessment.empties),
        *on_paper.claimed_cost(claimed_cost, assessment.cost),
        *ground.findings,
        *on_paper.unread_input(origin.notes),
        *on_paper.stage_limits(scenario, stages, repeats),
        *on_paper.busy_teams(scenario, staffing.peaks(scenario.dated or scenario.weekly), repeats),
        *on_paper.cost_gap(assessment.cost, metered, cost_to_come(scenario, judged.closing_stock), rehumped),
    ]
    if amounts:
        relief = Relief(plan, assessment, judged, is_jammed(findings))
        findings = [relief.added_to(finding, stages) for finding in findings]
        findings = findings if ground.told else with_bowl_room(scenario, plan, findings)
    return Judgement(
        scenario,
        plan,
        seed,
        optimum,
        assessment,
        measured,
        ground.shown.service,
        metered_cost(scenario, measured.records),
        tuple(sorted(findings, key=lambda finding: finding.severity != "fail")),
        (*remarks(ground.told or judged), *ground.remarks),
        (*conditions, *[Phrase("assumed.hurried")] * origin.hurried, *assumptions(scenario, ground.warmup_days)),
        origin,
        ground.runs,
        ground.outlook,
    )

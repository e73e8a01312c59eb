"""Judging a plan: check it on paper, replay it, and gather the findings."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from optimizer.paper import Assessment, Cost, assess, run_costs
from optimizer.solution import Solution
from scenarios.model import Plan, Site
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin, origin_of
from sim.measures.journeys import Journeys, ReplayResult
from sim.measures.measures import Measures
from sim.measures.metering import cost_to_come, metered_cost
from sim.measures.service import Service
from sim.measures.staffing import Staffing
from sim.measures.trains import Departure, PlannedTrain, departures, planned_trains
from sim.verdict import closed_tracks, early_makeup, loads, on_paper, rehumping
from sim.verdict.amounts import Relief, with_bowl_room
from sim.verdict.assumptions import assumptions
from sim.verdict.finding import Finding, Verdict, is_jammed, verdict_of
from sim.verdict.in_replay import LongRun, SimulatedDay, undisturbed
from sim.verdict.one_offs import AgainstOrdinary, against_ordinary
from sim.verdict.remarks import remarks
from sim.verdict.tracing import Trace, traces
from sim.verdict.unread import unread_input
from sim.wording import Phrase


@dataclass(frozen=True, repr=False)
class Judgement:
    """Everything that is known of one plan on one day or period. Failures come first among the findings."""

    scenario: Scenario
    plan: Plan
    seed: int
    optimum: Solution | None
    assessment: Assessment
    measures: Measures
    service: Service
    simulated_cost: Cost
    findings: tuple[Finding, ...]
    remarks: tuple[Phrase, ...]
    assumptions: tuple[Phrase, ...]
    origin: Origin
    runs_replayed: int
    long_run: LongRun | None  # With it, further replays need not settle the plan again.
    on_time: ReplayResult  # This replay has no known trouble, and is the one that the limits are judged on.

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)

    @property
    def estimated_cost(self) -> Cost:
        return self.assessment.cost

    @property
    def booked(self) -> Scenario:
        """The scenario with the booking that this plan was replayed under."""
        return self.on_time.scenario

    @cached_property
    def against_ordinary(self) -> AgainstOrdinary | None:
        return against_ordinary(self.on_time, self.plan)

    @cached_property
    def traces(self) -> list[Trace]:
        return list(traces(self.measures.journeys, self.plan))

    @cached_property
    def _run_costs(self) -> dict[str, float]:
        return run_costs(self.scenario, self.plan)

    @cached_property
    def planned_trains(self) -> list[PlannedTrain]:
        return planned_trains(self.scenario, self.plan, self._run_costs)

    @cached_property
    def departures(self) -> list[Departure]:
        return departures(self.measures.journeys, self.plan, self._run_costs)

    @property
    def bottleneck(self) -> Site | None:
        """Where work piles up, or else where the gravest findings are furthest out, or else the busiest stage."""
        located = [((finding.yard, finding.stage), finding) for finding in self.findings if finding.stage]
        for site, finding in located:
            if is_jammed([finding]):
                return site
        if located:
            _, gravest = located[0]
            excess: dict[Site, float] = defaultdict(float)
            for site, finding in located:
                if finding.severity == gravest.severity:
                    excess[site] += finding.excess
            return max(excess, key=excess.__getitem__)
        busiest = max(self.measures.stages, key=lambda stage: stage.peak_utilization or 0)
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
        settings = self.scenario.settings
        if not (settings.wagon_hour_cost or settings.transfer_trip_cost):
            return None
        standing = self.service.wagon_hours * settings.wagon_hour_cost
        return standing + self.service.transfer_trips * settings.transfer_trip_cost


def judge(
    scenario: Scenario,
    plan: Plan,
    seed: int,
    *,
    claimed_cost: float | None = None,
    optimum: Solution | None = None,
    simulated: SimulatedDay | None = None,
    conditions: tuple[Phrase, ...] = (),
    origin: Origin | None = None,
    amounts: bool = True,
) -> Judgement:
    """Judge a plan on the undisturbed day, or on the `simulated` one, which differs from it by the `conditions`.

    `amounts` works out the figures of the advice, which a search has no use for.
    """
    assessment = assess(scenario, plan)
    simulated = simulated or undisturbed(scenario, plan)
    origin = origin or origin_of(scenario, plan)
    measures = Measures(simulated.shown, assessment)
    judged = simulated.judged
    repeats = len(judged.days) // scenario.days
    stages = measures.stages_over(judged)
    findings = [
        *unread_input(origin.notes),
        *on_paper.assignment(scenario, plan, assessment),
        *on_paper.track_lengths(scenario, assessment.too_long),
        *on_paper.capacity(scenario, assessment),
        *on_paper.trip_places(scenario, assessment),
        *rehumping.capacity(judged, assessment),
        *on_paper.empty_balance(assessment.empties),
        *on_paper.claimed_cost(claimed_cost, assessment.cost),
        *simulated.findings,
        *loads.unattainable_capacities(stages),
        *loads.busy_stages(scenario, stages, repeats),
        *loads.busy_resources(scenario, Staffing(scenario, judged.records, len(judged.days)), repeats),
        *rehumping.share(judged),
        *early_makeup.findings(judged),
        *closed_tracks.findings(judged),
        *_cost_gap(assessment, judged, repeats),
    ]
    if amounts:
        relief = Relief(plan, assessment, judged, is_jammed(findings))
        findings = [relief.added_to(finding, stages) for finding in findings]
        if not simulated.has_known_trouble:
            findings = with_bowl_room(scenario, plan, findings)
    assumed = list(conditions)
    if origin.hurried:
        assumed.append(Phrase("assumed.hurried"))
    assumed += assumptions(scenario, simulated.warmup_days)
    remarked = simulated.shown if simulated.has_known_trouble else judged
    return Judgement(
        scenario=scenario,
        plan=plan,
        seed=seed,
        optimum=optimum,
        assessment=assessment,
        measures=measures,
        service=simulated.shown.service,
        simulated_cost=metered_cost(scenario, measures.records),
        findings=tuple(sorted(findings, key=lambda finding: finding.severity != "fail")),
        remarks=(*closed_tracks.remarks(simulated.shown), *remarks(remarked), *simulated.remarks),
        assumptions=tuple(assumed),
        origin=origin,
        runs_replayed=simulated.runs,
        long_run=simulated.long_run,
        on_time=judged.replayed,
    )


def _cost_gap(assessment: Assessment, judged: Journeys, repeats: int) -> list[Finding]:
    """Set the estimate against the mean metered cost of the judged repeats."""
    metered = metered_cost(judged.scenario, judged.records, repeats).total / repeats
    to_come = cost_to_come(judged.scenario, judged.closing_stock)
    rehumped_wagons = round(judged.service.rehumped_wagons / repeats)
    return list(on_paper.cost_gap(assessment.cost, metered, to_come, rehumped_wagons))

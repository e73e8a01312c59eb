"""Validating a plan: check it on paper, replay it, and give a verdict."""

from dataclasses import asdict, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

from optimizer.paper import assess
from optimizer.solution import Solution
from optimizer.solver import MAX_SEED
from scenarios.errors import require_between
from scenarios.files.writing import Sheet
from scenarios.model import DAY, Plan, Site
from scenarios.plans import PlanLike, plan_sheet
from scenarios.scenario import Scenario
from sim.measures.dwell import DwellShare
from sim.measures.events import Event, event_log
from sim.measures.measured import Measured
from sim.measures.metering import metered_cost
from sim.measures.stages import StageFigures
from sim.planning import best_possible, resolve_plan
from sim.replay import Variation
from sim.result import Result, as_dicts, sheet, tidy
from sim.verdict import on_paper
from sim.verdict.assumptions import assumptions
from sim.verdict.finding import Finding, Verdict, verdict_of
from sim.verdict.on_ground import ground_findings, remarks
from sim.wording import Phrase, when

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
) -> "Validation":
    """Replay a plan and judge it. Without a plan, TSCOP makes one from the seed.

    `bound_seconds` limits the search for the optimum that the plan's cost is set against; 0 skips it.
    """
    require_between("seed", seed, 0, MAX_SEED)
    require_between("bound seconds", bound_seconds, 0, 1_000_000)
    if claimed_cost is not None:
        require_between("claimed cost", claimed_cost, 0, 10**15)
    plan = resolve_plan(scenario, plan, seed)
    return Validation(scenario, plan, seed, claimed_cost, best_possible(scenario, bound_seconds))


class Validation(Result):
    """A plan's `verdict`, the `findings` behind it, and the figures behind those."""

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        seed: int,
        claimed_cost: float | None = None,
        optimum: Solution | None = None,
        variation: Variation | None = None,
        conditions: tuple[Phrase, ...] = (),
    ) -> None:
        self.scenario, self.plan, self.seed, self.optimum = scenario, plan, seed, optimum
        self.assessment = assess(scenario, plan)
        self.estimated_cost = self.assessment.cost
        self._assumptions = (*conditions, *assumptions(scenario))
        measured = self._measured = Measured(scenario, plan, self.assessment, variation)
        self.service = measured.journeys.service()
        self.simulated_cost = metered_cost(scenario, measured.records)
        findings = [
            *on_paper.assignment(scenario, plan, self.assessment),
            *on_paper.capacity(scenario, self.assessment),
            *on_paper.empty_balance(self.assessment.empties),
            *on_paper.claimed_cost(claimed_cost, self.estimated_cost),
            *ground_findings(scenario, measured.journeys, self.service),
            *on_paper.stage_limits(scenario, measured.stages),
            *on_paper.cost_gap(self.estimated_cost, self.simulated_cost),
        ]
        self.findings: tuple[Finding, ...] = tuple(sorted(findings, key=lambda f: f.severity != "fail"))
        self.verdict: Verdict = verdict_of(findings)
        self._remarks = tuple(remarks(scenario, measured.journeys, findings))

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

    @property
    def bottleneck(self) -> Site | None:
        """The stage of the gravest finding that has one, or else the busiest stage."""
        if located := [(f.yard, f.stage) for f in self.findings if f.stage]:
            return located[0]
        busiest = max(self._measured.stages, key=lambda stage: stage.peak_utilization or 0)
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

    @cached_property
    def _summary(self) -> dict[str, Sheet]:
        """The tables that stand in the JSON document too."""
        measured = self._measured
        spaces = (
            (yard, space, measured.space_limit(yard or "", space), level.peak, level.mean)
            for (yard, space), level in measured.spaces.items()
        )
        flows = ((*pair, *flow) for pair, flow in measured.flows.items())
        return {
            "findings": sheet("code severity message yard stage train", self.findings),
            "stages": sheet([field.name for field in fields(StageFigures)], measured.stages),
            "space": sheet("yard space limit peak mean", spaces),
            "dwell": sheet(DwellShare._fields, measured.dwell),
            "transfers": sheet("from_yard to_yard wagons trips", flows),
            "empties": sheet("wagon_type arriving leaving implied_need needed", self.assessment.empties),
            "departures": self._departure_sheet(),
        }

    def to_dict(self) -> dict[str, Any]:
        best = self.optimum
        optimum = best and {
            "status": best.status,
            "cost": best.cost,
            "bound": best.bound,
            "gap": self.optimality_gap,
        }
        document = {
            "verdict": self.verdict,
            **{name: as_dicts(table) for name, table in self._summary.items()},
            "cost": {
                "estimated": self.estimated_cost.to_dict(),
                "simulated": self.simulated_cost.to_dict(),
                "time_cost": self.time_cost,
                "currency": self.scenario.settings.currency,
            },
            "remarks": [remark.say() for remark in self._remarks],
            "service": asdict(self.service),
            "optimum": optimum,
        }
        return self._document(document)

    def _sheets(self) -> dict[str, Sheet]:
        estimated, simulated = self.estimated_cost.to_dict(), self.simulated_cost.to_dict()
        hours = (
            (*site, (self._measured.span[0] + 60 * hour) // DAY, hour % 24, share)
            for site, shares in self._measured.hourly.items()
            for hour, share in enumerate(shares)
        )
        return self._summary | {
            "cost": sheet("cost estimated simulated", ((k, estimated[k], simulated[k]) for k in estimated)),
            "service": sheet("measure value", asdict(self.service).items()),
            "constraints": sheet("yard stage day load limit slack", self.assessment.constraints),
            "hourly": sheet("yard stage day hour utilization", hours),
            "events": sheet(Event._fields, event_log(self.scenario, self._measured.records)),
            "plan": plan_sheet(self.plan),
        }

    def _departure_sheet(self) -> Sheet:
        """Every outbound and through train. One that was cancelled or never left has no minute."""
        runs = {run.train: run for run in self._measured.journeys.runs if run.origin is None}
        rows = []
        for train in self.scenario.trains:
            if train.kind != "inbound":
                run, due = runs.get(train.name), train.minute if train.kind == "outbound" else None
                left = tidy(run.done) if run else None
                time = None if left is None else when(self.scenario, left).say()
                late = None if left is None or due is None else left - due
                status = "left" if left is not None else "cancelled" if run and run.cancelled else "never_left"
                wagons = run.wagons if run else None
                rows.append((train.name, left, time, train.kind, self.plan.get(train.name), wagons, late, status))
        rows.sort(key=lambda row: (row[1] is None, row[1] or 0))
        return sheet("train minute time kind yard wagons late_minutes status", rows)

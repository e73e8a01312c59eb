"""Stress-testing a plan: how often it holds on disturbed days, and what breaks it."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from scenarios.errors import require_between
from scenarios.files.writing import Sheet
from scenarios.model import Plan
from scenarios.plans import PlanLike
from scenarios.scenario import Scenario
from sim.planning import resolve_plan
from sim.result import Result, as_dicts, sheet
from sim.trials import sample
from sim.trials.disturbance import Disturbance
from sim.trials.influence import Influence, influences
from sim.trials.intervals import Estimate
from sim.trials.replication import MAX_REPLICATIONS, MEASURES, Job, Outcome
from sim.trials.sweep import Sweep
from sim.trials.sweep import sweep as run_sweep
from sim.trials.workers import Interrupted, OnProgress, Workers
from sim.validation import Validation
from sim.wording import Phrase

if TYPE_CHECKING:
    import pandas as pd

REPLICATIONS = 200
TARGET = 0.95
_PRECISION_BATCH = 200  # fixed, so that where a run stops does not depend on the workers


def stress(
    scenario: Scenario,
    plan: PlanLike | None = None,
    *,
    replications: int | None = None,
    scale: float = 1.0,
    disturbance: Disturbance | None = None,
    seed: int = 1,
    precision: float | None = None,
    sweep: bool = False,
    target: float = TARGET,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
) -> "StressTest":
    """Replay a plan on many disturbed days: 200 unless told, on all cores unless told.

    With `precision`, batches run until the chance of holding is known to within that, up to `replications`.
    With `sweep`, the scale is found at which that chance falls below `target`. On Ctrl-C the finished
    replications are returned, marked as partial.
    """
    wanted = replications if replications is not None else MAX_REPLICATIONS if precision else REPLICATIONS
    require_between("replications", wanted, 1, MAX_REPLICATIONS)
    require_between("target", target, 0.01, 0.999)
    if precision is not None:
        require_between("precision", precision, 0.001, 0.5)
    disturbance, plan = disturbance or Disturbance(), resolve_plan(scenario, plan, seed)
    job = Job(scenario, [plan], disturbance, scale, seed)
    outcomes: list[Outcome] = []
    swept, partial, sampling = None, False, True
    with Workers(workers, scheduler, progress) as pool:

        def hold_probability(tried: float) -> Estimate:
            if tried == scale:
                return sample.hold_probability(outcomes)
            rows = pool.run(Job(scenario, [plan], disturbance, tried, seed), range(len(outcomes)))
            return sample.hold_probability([row[0] for row in rows])

        try:
            while len(outcomes) < wanted and not _precise(outcomes, precision):
                batch = range(len(outcomes), wanted)[: _PRECISION_BATCH if precision else wanted]
                outcomes += [row[0] for row in pool.run(job, batch)]
            sampling = False
            swept = run_sweep(hold_probability, target) if sweep else None
        except KeyboardInterrupt as interrupt:
            if sampling and isinstance(interrupt, Interrupted):
                outcomes += [row[0] for row in interrupt.rows]
            if not outcomes:
                raise
            partial = True
    return StressTest(plan, job, outcomes, partial, target, swept, precision)


def _precise(outcomes: Sequence[Outcome], precision: float | None) -> bool:
    if precision is None or not outcomes:
        return False
    _, low, high = sample.hold_probability(outcomes)
    return ((high or 0) - (low or 0)) / 2 <= precision


def replay_replication(plan: Plan, job: Job, replication: int) -> Validation:
    require_between("replication", replication, 0, MAX_REPLICATIONS - 1)
    draws = job.draws
    conditions = (
        Phrase("disturbance.replication", number=replication),
        *draws.disturbance.describe(draws.scale),
    )
    variation = draws.variation(replication)
    return Validation(job.layouts[0].scenario, plan, draws.seed, variation=variation, conditions=conditions)


class StressTest(Result):
    """`hold_probability` and `estimate(measure)` give a mean with its 95% interval."""

    def __init__(
        self,
        plan: Plan,
        job: Job,
        outcomes: list[Outcome],
        partial: bool,
        target: float = TARGET,
        sweep: Sweep | None = None,
        precision: float | None = None,
    ) -> None:
        self.scenario, self.plan, self.seed = job.layouts[0].scenario, plan, job.draws.seed
        self.replications, self.partial, self.sweep = len(outcomes), partial, sweep
        self.target = target
        self.precision_reached = None if precision is None else _precise(outcomes, precision)
        self.hold_probability = sample.hold_probability(outcomes)
        self.transit_dwell_hours = sample.estimate(outcomes, "transit_dwell_hours")
        self.worst_replication = max(outcomes, key=lambda o: (not o.holds, o.strain)).replication
        self.undisturbed = Validation(self.scenario, plan, self.seed)
        self._job, self._outcomes = job, outcomes
        self._breaks = sample.break_causes(outcomes)
        self._assumptions = (*job.draws.disturbance.describe(job.draws.scale), *self.undisturbed._assumptions)

    def __repr__(self) -> str:
        share = self.hold_probability.mean
        return f"<StressTest of {self.plan.name!r}: holds in {share:.1%} of {self.replications} replications>"

    @property
    def outcomes(self) -> "pd.DataFrame":
        """A row per replication."""
        return self.tables["replications"]

    def estimate(self, measure: str) -> Estimate | None:
        """For any measure that is a column of `outcomes`. None where it does not apply."""
        return sample.estimate(self._outcomes, measure)

    def replay(self, replication: int | None = None) -> Validation:
        """One replication in full, the worst unless told."""
        number = self.worst_replication if replication is None else replication
        return replay_replication(self.plan, self._job, number)

    @cached_property
    def _influences(self) -> list[Influence]:
        return influences(self._job, self._outcomes)

    def _break_sheet(self) -> Sheet:
        rows = ((cause.yard, cause.stage, " ".join(cause.codes), *cause.share) for cause in self._breaks)
        return sheet("yard stage findings share low high", rows)

    def _sweep_sheet(self) -> Sheet:
        points = self.sweep.points if self.sweep else ()
        return sheet("scale hold_probability low high", ((scale, *chance) for scale, chance in points))

    def to_dict(self) -> dict[str, Any]:
        document = {
            "replications": self.replications,
            "partial": self.partial,
            "hold_probability": self.hold_probability._asdict(),
            **{measure: sample.summary(self._outcomes, measure) for measure in MEASURES},
            "breaks": as_dicts(self._break_sheet()),
            "late_trains": [influence._asdict() for influence in self._influences[:10]],
            "worst_replication": self.worst_replication,
            "undisturbed_verdict": self.undisturbed.verdict,
            "precision_reached": self.precision_reached,
            "sweep": self.sweep and self.sweep._asdict() | {"points": as_dicts(self._sweep_sheet())},
            "target": self.target,
            "scale": self._job.draws.scale,
        }
        return self._document(document)

    def _sheets(self) -> dict[str, Sheet]:
        return self._sample_sheets() | self.undisturbed._sheets()

    def _sample_sheets(self) -> dict[str, Sheet]:
        summaries = [{"measure": measure} | sample.summary(self._outcomes, measure) for measure in MEASURES]
        holds = dict.fromkeys(summaries[0]) | {"measure": "hold_probability"} | self.hold_probability._asdict()
        rows = (
            (*outcome[:-1], "; ".join(" ".join(filter(None, parts)) for parts in outcome.breaks))
            for outcome in self._outcomes
        )
        return {
            "measures": sheet(list(holds), [holds, *summaries]),
            "breaks": self._break_sheet(),
            "late_trains": sheet(Influence._fields, self._influences),
            **({"sweep": self._sweep_sheet()} if self.sweep else {}),
            "replications": sheet(Outcome._fields, rows),
        }

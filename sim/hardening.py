"""The public call that searches for a plan that holds, and its result."""

from optimizer.leeway import Pins, read_leeway
from scenarios.errors import require_between
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.plans import PlanLike
from sim.result import Result
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.hardening import SOLVE_SECONDS, Hardened, run_hardening
from sim.trials.replication import MAX_REPLICATIONS
from sim.trials.trial import REPLICATIONS, TARGET, Trial
from sim.trials.workers import OnProgress, Workers


def harden(
    scenario: Scenario,
    target: float = TARGET,
    *,
    replications: int = REPLICATIONS,
    scale: float = 1.0,
    disturbance: Disturbance | None = None,
    seed: int = 1,
    time_limit: float = SOLVE_SECONDS,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
    plan: PlanLike | None = None,
    max_moves: int | None = None,
    pins: Pins | None = None,
) -> "Hardening":
    """Search for the cheapest plan whose chance of holding is at least `target`.

    Candidates are screened on the same `replications` days. One is accepted only if, on days that no other
    has met, the whole 95% interval reaches the target. `time_limit` applies to each run of the optimizer.
    `plan`, `max_moves` and `pins` limit what may change, as in `optimizer.solve`.
    """
    require_between("target", target, 0.01, 0.999)
    require_between("replications", replications, 1, MAX_REPLICATIONS)
    leeway = read_leeway(checked(scenario), plan, max_moves, pins)
    with Workers(workers, scheduler, progress) as pool:
        trial = Trial(scenario, disturbance or Disturbance(), scale, seed, pool)
        return Hardening(run_hardening(trial, target, replications, time_limit, leeway))


class Hardening(Result[Hardened]):
    """`reached` says whether `plan` was confirmed at the target. If not, it is the most reliable one tried.

    Then `remedies` are changes to the scenario under which it holds more often.
    """

    def __init__(self, facts: Hardened) -> None:
        super().__init__(facts)
        self.target, self.optimum, self.partial = facts.target, facts.optimum, facts.partial
        self.reached, self.plan, self.cost = facts.reached, facts.plan, facts.cost
        self.hold_probability, self.moves, self.remedies = facts.hold_probability, facts.moves, facts.advice.remedies

    def __repr__(self) -> str:
        return f"<Hardening to {self.target:.1%}: {'reached' if self.reached else 'not reached'}, cost {self.cost}>"

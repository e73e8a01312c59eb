"""The public call that searches for a plan that holds, and its result."""

from optimizer.move_limits import Pins, read_move_limits
from scenarios.errors import require_between
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.plans import PlanLike
from sim.result import Result
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.questions.hardening import SOLVE_SECONDS, HardeningFacts, run_hardening
from sim.trials.replications.experiment import TARGET, Experiment
from sim.trials.replications.job import MAX_REPLICATIONS
from sim.trials.replications.workers import OnProgress, Workers
from sim.trials.search.effort import MAX_EFFORT, effort_for


def harden(
    scenario: Scenario,
    target: float = TARGET,
    *,
    replications: int | None = None,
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
    effort: int = 1,
) -> "Hardening":
    """Search for the cheapest plan whose chance of holding reaches a target.

    A plan is accepted only if, on days that no other has met, its whole 95% interval reaches the target.

    Args:
        scenario: The terminal and its traffic.
        target: The chance of holding that is wanted, from 0.01 to 0.999.
        replications: The days, weeks or periods on which every candidate is screened. Five times as many or more
            confirm one. None means 200 days, or the weeks or periods that have as many, and 20 at least.
        scale: A factor on the arrival deviations, from 0 to 100.
        disturbance: What may go wrong. None means the default arrival deviations alone.
        seed: Fixes the disturbed days and the search.
        time_limit: The seconds allowed for each run of the optimizer.
        workers: The processes to use. None means one for each core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: A function that is told how many replications of a batch are done, and of how many.
        plan: A plan to start from, as in `optimizer.solve`.
        max_moves: The most trains that may get another yard than `plan` gives them.
        pins: Trains to hold in place, as in `optimizer.solve`.
        effort: How long to look for a cheaper or more reliable plan, from 1 to 10.

    Returns:
        A `Hardening`.

    Raises:
        InputError: If the scenario, the plan or an argument cannot be used.
        WorkerError: If workers died, and their replications could not be run again.
    """
    require_between("target", target, 0.01, 0.999)
    require_between("effort", effort, 1, MAX_EFFORT)
    if replications is not None:
        require_between("replications", replications, 1, MAX_REPLICATIONS)
    move_limits = read_move_limits(checked(scenario), plan, max_moves, pins)
    with Workers(workers, scheduler, progress) as pool:
        experiment = Experiment(scenario, disturbance or Disturbance(), scale, seed, pool)
        bounds = effort_for(experiment, effort, replications)
        return Hardening(run_hardening(experiment, target, bounds, time_limit, move_limits))


class Hardening(Result[HardeningFacts]):
    """The result of the search for a plan that holds.

    Attributes:
        reached: Whether `plan` was confirmed at the target.
        target: The chance that was wanted.
        plan: The cheapest confirmed plan, or else the most reliable one tried. None if no plan meets the limits.
        cost: Its cost on paper, or None.
        hold_probability: Its chance of holding, or None.
        moves: The trains that have another yard than in the starting plan, or None if there was none.
        optimum: The search for the plan that is cheapest on paper.
        remedies: If the target was not reached, changes to the scenario under which the plan holds more often.
        partial: Whether Ctrl-C cut the search short.
    """

    def __init__(self, facts: HardeningFacts) -> None:
        super().__init__(facts)
        self.target = facts.target
        self.optimum = facts.optimum
        self.partial = facts.partial
        self.reached = facts.reached
        self.plan = facts.plan
        self.cost = facts.cost
        self.hold_probability = facts.hold_probability
        self.moves = facts.moves
        self.remedies = facts.advice.remedies

    def __repr__(self) -> str:
        return f"<Hardening to {self.target:.1%}: {'reached' if self.reached else 'not reached'}, cost {self.cost}>"

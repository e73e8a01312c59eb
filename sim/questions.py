"""The public calls for two weekly questions, "when is best?" and "how many on each shift?", and their results."""

from optimizer.planning import resolve_plan
from scenarios.errors import refusal, require_between
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.plans import PlanLike
from sim.result import Result
from sim.trials.disturbances.disturbance import Disturbance, Outage
from sim.trials.questions.rostering import RosterFacts, find_roster
from sim.trials.questions.slots import SlotFacts, find_slots
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.job import MAX_REPLICATIONS
from sim.trials.replications.workers import OnProgress, Workers

ROSTER_TARGET = 0.9


def slot(
    scenario: Scenario,
    plan: PlanLike | None = None,
    *,
    outage: Outage | None = None,
    train: str | None = None,
    between: tuple[str, str] | None = None,
    replications: int | None = None,
    scale: float = 1.0,
    disturbance: Disturbance | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
) -> "SlotRanking":
    """Find the best time for a stop of work, or the best time and yard for a train.

    Args:
        scenario: The terminal and its traffic.
        plan: The plan, which may leave out the `train`. If it is None, TSCOP makes one.
        outage: The stop, with no start. Give this or `train`.
        train: The number of a train of the scenario. Any time that it has is set aside.
        between: The first and the last time to try. For a stop these are like an outage's start, or a weekday or a
            date alone. For a train they are times of day.
        replications: How many days, weeks or periods each time meets. None means from 10 to 100 for the best
            times, by the size, and fewer for the others.
        scale: A factor on the arrival deviations, from 0 to 100.
        disturbance: What else may go wrong. None means the default arrival deviations alone.
        seed: Fixes the disturbed days, and TSCOP's plan.
        workers: The processes to use. None means one for each core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: A function that is told how many of a time's replications are done, and of how many.

    Returns:
        A `SlotRanking`.

    Raises:
        InputError: If the scenario, the plan or an argument cannot be used.
        NoPlanError: If no plan was given and none was found.
        WorkerError: If workers died, and their replications could not be run again.
    """
    if (outage is None) == (train is None):
        raise refusal("slot", "it is for a stop of work or for a train", "Give one of --outage and --train.")
    if outage and outage.start is not None:
        raise refusal("outage", "its start is what is sought", "Leave it out, and limit the times with --between.")
    if replications is not None:
        require_between("replications", replications, 1, MAX_REPLICATIONS)
    Disturbance(outages=[outage] if outage else []).check(checked(scenario))
    chosen = resolve_plan(scenario, plan, seed)
    with Workers(workers, scheduler, progress) as pool:
        experiment = Experiment(scenario, disturbance or Disturbance(), scale, seed, pool)
        return SlotRanking(find_slots(experiment, chosen, outage or str(train), between, replications))


def roster(
    scenario: Scenario,
    plan: PlanLike | None = None,
    target: float = ROSTER_TARGET,
    *,
    replications: int | None = None,
    scale: float = 1.0,
    disturbance: Disturbance | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
) -> "Rostering":
    """Search for the fewest hours of crews and engines with which a plan passes, and holds often enough.

    Args:
        scenario: The terminal, with today's shifts. Their counts change, and a shift may get up to two hours longer.
        plan: The plan. If it is None, TSCOP makes one.
        target: The chance of holding that is wanted, from 0 to 0.99.
        replications: How many days, weeks or periods each roster meets. None means 140 days in all.
        scale: A factor on the arrival deviations, from 0 to 100.
        disturbance: What may go wrong. None means the default arrival deviations alone.
        seed: Fixes the disturbed days, and TSCOP's plan.
        workers: The processes to use. None means one for each core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: A function that is told how many of a roster's replications are done, and of how many.

    Returns:
        A `Rostering`.

    Raises:
        InputError: If the scenario has no shifts, or it, the plan or an argument cannot be used.
        NoPlanError: If no plan was given and none was found.
        WorkerError: If workers died, and their replications could not be run again.
    """
    require_between("target", target, 0, 0.99)
    if replications is not None:
        require_between("replications", replications, 1, MAX_REPLICATIONS // 5)
    chosen = resolve_plan(checked(scenario), plan, seed)
    with Workers(workers, scheduler, progress) as pool:
        experiment = Experiment(scenario, disturbance or Disturbance(), scale, seed, pool)
        return Rostering(find_roster(experiment, chosen, target, replications))


class SlotRanking(Result[SlotFacts]):
    """The times that were tried for a stop or a train.

    Attributes:
        slots: Each `Slot`, the best first.
        partial: Whether Ctrl-C cut the search short.
    """

    def __init__(self, facts: SlotFacts) -> None:
        super().__init__(facts)
        self.slots = facts.slots
        self.partial = facts.partial

    def __repr__(self) -> str:
        return f"<SlotRanking of {len(self.slots)}: best at {self.slots[0].time}>"


class Rostering(Result[RosterFacts]):
    """A roster that was searched for. If none reaches the target, it is the given one.

    Attributes:
        reached: Whether fresh days confirmed the target.
        hours: The hours of all its units in the day, week or period.
        hours_before: The same for the given roster.
        hold_probability: Its chance of holding, on days that the search did not meet.
        staffed_scenario: The scenario with this roster.
    """

    def __init__(self, facts: RosterFacts) -> None:
        super().__init__(facts)
        self.reached = facts.reached
        self.hours = facts.hours
        self.hours_before = facts.hours_before
        self.hold_probability = facts.hold_probability
        self.staffed_scenario = facts.staffed

    def __repr__(self) -> str:
        return f"<Rostering: {self.hours:,.0f} hours for {self.hours_before:,.0f}>"

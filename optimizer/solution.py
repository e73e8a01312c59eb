"""What every method returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from optimizer.move_limits import Move, MoveLimits, moves_between
from optimizer.paper import EmptyBalance
from optimizer.progress import Improvement
from scenarios.model import Plan, Site
from scenarios.train_lengths import Misfit

Status = Literal["optimal", "feasible", "infeasible", "not_found"]
LINKS = "links"  # This stands for a stage where the limit is that two yards have no link.
NEAREST_PLAN = "least overload"


@dataclass(frozen=True)
class Shortfall:
    """Capacity that a stage lacks on one day.

    Attributes:
        yard: The stage's yard, or None for the transfer service and for missing links.
        stage: The stage, "links", or "trips" with a pair such as "A→B" as its yard.
        day: The day, from 0.
        limit: The wagons that it may take.
        extra_wagons: How many more it would need to.
    """

    yard: str | None
    stage: str
    day: int
    limit: int
    extra_wagons: int


@dataclass(frozen=True)
class Diagnosis:
    """Why there is no plan.

    Attributes:
        conflict: The stages, each a yard and a stage, whose limits no plan meets together.
        shortfalls: The least extra capacity that would do.
        nearest_plan: A plan that meets every limit once that is added, or None.
        empties: The types of empty wagon that do not balance.
        proven_least: False if time ran out before the first two were shown to be as short as can be.
        too_long: The trains that are longer than the tracks of every yard that they can reach.
    """

    conflict: tuple[Site, ...] = ()
    shortfalls: tuple[Shortfall, ...] = ()
    nearest_plan: Plan | None = None
    empties: tuple[EmptyBalance, ...] = ()
    proven_least: bool = False
    too_long: tuple[Misfit, ...] = ()


@dataclass(frozen=True)
class Solution:
    """What a search for a plan found.

    Attributes:
        method: The method that was used.
        status: "optimal", "feasible", "infeasible" or "not_found".
        plan: The best plan, or None.
        cost: Its cost on paper, or None.
        bound: A cost that no plan can beat, or None.
        gap: The cost above the bound, as a share of the bound, or None.
        seconds: How long the search took.
        history: Each fall in the best cost.
        diagnosis: Why there is no plan, or None.
        partial: Whether Ctrl-C ended the search.
        leeway: What the search was allowed to change.
        objective: "cost", or "transfers" if no cost rates were given and the fewest transferred wagons were sought.
        moves: The trains that have another yard than in the starting plan, or None if there was none.
    """

    method: str
    status: Status
    plan: Plan | None
    cost: float | None
    bound: float | None
    seconds: float
    history: tuple[Improvement, ...] = field(default=(), repr=False)
    diagnosis: Diagnosis | None = None
    partial: bool = False
    leeway: MoveLimits = field(default_factory=MoveLimits, repr=False, compare=False)
    objective: Literal["cost", "transfers"] = "cost"

    @property
    def moves(self) -> list[Move] | None:
        return None if self.plan is None or self.leeway.start is None else moves_between(self.leeway.start, self.plan)

    @property
    def gap(self) -> float | None:
        if self.cost is None or not self.bound:
            return 0.0 if self.status == "optimal" else None
        return round(self.cost / self.bound - 1, 8)

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `optimize --json` prints."""
        diagnosis = self.diagnosis or Diagnosis()
        return {
            "method": self.method,
            "status": self.status,
            "partial": self.partial,
            "objective": self.objective,
            "cost": self.cost,
            "bound": self.bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "history": [step._asdict() for step in self.history],
            "plan": None if self.plan is None else [{"train": t, "yard": y} for t, y in self.plan.items()],
            "moves": None if self.moves is None else [move._asdict() for move in self.moves],
            "conflict": [{"yard": yard, "stage": stage} for yard, stage in diagnosis.conflict],
            "shortfalls": [asdict(shortfall) for shortfall in diagnosis.shortfalls],
            "unbalanced_empties": [asdict(balance) for balance in diagnosis.empties],
            "too_long": [misfit._asdict() for misfit in diagnosis.too_long],
        }

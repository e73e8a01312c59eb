"""What every method returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from optimizer.leeway import Leeway, Move, moves_between
from optimizer.paper import EmptyBalance
from optimizer.progress import Improvement
from scenarios.model import Plan, Site

Status = Literal["optimal", "feasible", "infeasible", "not_found"]
LINKS = "links"  # stands for a stage where the limit is that two yards have no link
NEAREST_PLAN = "least overload"


@dataclass(frozen=True)
class Shortfall:
    yard: str | None
    stage: str
    day: int
    limit: int
    extra_wagons: int


@dataclass(frozen=True)
class Diagnosis:
    """Why there is no plan.

    No plan meets all the limits in `conflict`. With the `shortfalls` added, `nearest_plan` meets every limit.
    `proven_least` is False if time ran out before both lists were shown to be as short as can be.
    """

    conflict: tuple[Site, ...] = ()
    shortfalls: tuple[Shortfall, ...] = ()
    nearest_plan: Plan | None = None
    empties: tuple[EmptyBalance, ...] = ()
    proven_least: bool = False


@dataclass(frozen=True)
class Solution:
    """`bound` is a cost that no plan can beat. `history` lists each fall in the best cost."""

    method: str
    status: Status
    plan: Plan | None
    cost: float | None
    bound: float | None
    seconds: float
    history: tuple[Improvement, ...] = field(default=(), repr=False)
    diagnosis: Diagnosis | None = None
    partial: bool = False  # Ctrl-C ended the search, and this is its best plan by then
    leeway: Leeway = field(default_factory=Leeway, repr=False, compare=False)

    @property
    def moves(self) -> list[Move] | None:
        """From the starting plan, if there was one."""
        return None if self.plan is None or self.leeway.start is None else moves_between(self.leeway.start, self.plan)

    @property
    def gap(self) -> float | None:
        """The cost above the bound, as a share of the bound."""
        if self.cost is None or not self.bound:
            return 0.0 if self.status == "optimal" else None
        return round(self.cost / self.bound - 1, 8)

    def to_dict(self) -> dict[str, Any]:
        diagnosis = self.diagnosis or Diagnosis()
        return {
            "method": self.method,
            "status": self.status,
            "partial": self.partial,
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
        }

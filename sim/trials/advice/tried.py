"""Advice that was tried in the replay, as plain data."""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer.leeway import Move
from scenarios.model import Plan
from sim.trials.intervals import Estimate
from sim.trials.today import Recovery
from sim.verdict.finding import Finding, Verdict
from sim.verdict.judgement import Judgement
from sim.wording import Phrase


class Change(NamedTuple):
    """One cell of the scenario. `rows` are positions in its table, and `name` is a step, a resource or a train."""

    table: str
    column: str
    old: float | str
    new: float | str
    rows: tuple[int, ...] = ()
    yard: str | None = None
    stage: str | None = None
    name: str | None = None


@dataclass(frozen=True)
class Tried:
    """Moves of trains or changes to the scenario, and what the replay made of them."""

    plan: Plan
    moves: tuple[Move, ...]
    changes: tuple[Change, ...]
    verdict: Verdict
    findings: tuple[Finding, ...]
    cost: float
    transit_dwell_hours: float | None
    hold_probability: Estimate | None = None


@dataclass(frozen=True)
class Advice:
    """`mend` moves trains. Each of the `remedies` changes the scenario instead, and stands alone.

    `hold_probability` is the plan's own, on the `replications` that the advice's chances are of. `in_vain` names what
    else was tried: "moves", or a column. `too_large` means that nothing was, and `partial` that Ctrl-C cut it short.
    """

    mend: Tried | None = None
    remedies: tuple[Tried, ...] = ()
    hold_probability: Estimate | None = None
    replications: int = 0
    in_vain: tuple[str, ...] = ()
    for_odds: bool = False  # it is to raise the chance of holding, and not to mend the verdict
    too_large: bool = False
    partial: bool = False


@dataclass(frozen=True, repr=False)
class Advised(Judgement):
    advice: Advice
    recovery: Recovery | None
    trouble: tuple[Phrase, ...]  # what was stated to be known


def tried(
    judgement: Judgement, chance: Estimate | None, moves: tuple[Move, ...] = (), changes: tuple[Change, ...] = ()
) -> Tried:
    figures = judgement.estimated_cost.total, judgement.service.transit_dwell_hours
    return Tried(judgement.plan, moves, changes, judgement.verdict, judgement.findings, *figures, chance)


def advice_of(judgement: Judgement) -> Advice:
    return judgement.advice if isinstance(judgement, Advised) else Advice()


def recovery_of(judgement: Judgement) -> Recovery | None:
    return judgement.recovery if isinstance(judgement, Advised) else None

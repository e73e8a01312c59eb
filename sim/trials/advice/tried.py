"""Advice that was tried in the replay, as plain data."""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer.move_limits import Move
from scenarios.model import Plan
from sim.trials.estimates import Estimate
from sim.trials.today import Recovery
from sim.verdict.finding import Finding, Verdict
from sim.verdict.judgement import Judgement
from sim.wording import Phrase


class Change(NamedTuple):
    """One cell of the scenario that a remedy changes.

    Attributes:
        table: The table that it is in.
        column: Its column, or the setting's name.
        old: Its value now.
        new: The value that was tried.
        rows: The positions of its rows in the scenario's table, from 0.
        yard: The yard of those rows, or None.
        stage: Their stage, or None.
        name: Their step, resource or train, or None.
    """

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
    """A piece of advice, and what the replay made of it.

    Attributes:
        plan: The plan that was replayed.
        moves: The trains that it gives another yard. A remedy has none.
        changes: The cells of the scenario that it changes. A mend has none.
        verdict: The verdict that it leads to.
        findings: The findings that are left.
        cost: The plan's cost on paper.
        transit_dwell_hours: The mean dwell that it leads to, or None.
        hold_probability: The chance of holding that it leads to, or None if that was not measured.
    """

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
    """The advice that was tried. `mend` moves trains, and each of the `remedies` changes the scenario instead.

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
    """A judgement with its tried advice."""

    advice: Advice
    recovery: Recovery | None
    trouble: tuple[Phrase, ...]  # what was stated to be known


def tried(
    judgement: Judgement, chance: Estimate | None, moves: tuple[Move, ...] = (), changes: tuple[Change, ...] = ()
) -> Tried:
    return Tried(
        plan=judgement.plan,
        moves=moves,
        changes=changes,
        verdict=judgement.verdict,
        findings=judgement.findings,
        cost=judgement.estimated_cost.total,
        transit_dwell_hours=judgement.service.transit_dwell_hours,
        hold_probability=chance,
    )


def advice_of(judgement: Judgement) -> Advice:
    return judgement.advice if isinstance(judgement, Advised) else Advice()


def recovery_of(judgement: Judgement) -> Recovery | None:
    return judgement.recovery if isinstance(judgement, Advised) else None

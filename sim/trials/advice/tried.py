"""Advice that was tried in the replay, as plain data."""

from dataclasses import dataclass, field
from typing import NamedTuple

from optimizer.move_limits import Move
from scenarios.model import Plan
from sim.trials.advice.actions import Today
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.outcomes import Outcome
from sim.trials.trouble.today import Recovery
from sim.verdict.finding import Finding, Verdict
from sim.verdict.judgement import Judgement
from sim.wording import Phrase

ODDS_TARGET = 0.9  # A validation's odds are to reach this, unless another target is given.

# The kinds of change, from the smallest. Moves between yards come after the first.
FREE, SHIFT_TIMES, STAFF, EQUIPMENT = range(4)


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
        name: Their step, resource, train or trip, or None.
        days: The weekdays of the shift, train or trip that it is for, such as "Sun", or None for all.
        minutes: By how much a time moves, or 0.
        added_hours: The hours of duty that it adds in the day, week or period.
    """

    table: str
    column: str
    old: float | str
    new: float | str
    rows: tuple[int, ...] = ()
    yard: str | None = None
    stage: str | None = None
    name: str | None = None
    days: str | None = None
    minutes: float = 0.0
    added_hours: float = 0.0


def size_of(change: Change) -> int:
    """Return how large a kind of change is: FREE, SHIFT_TIMES, STAFF or EQUIPMENT."""
    if change.table == "resources":
        return STAFF if change.column == "count" else SHIFT_TIMES
    is_a_setting = change.table == "settings" and change.column != "transfer_capacity"
    return FREE if is_a_setting or change.column in ("time", "blocks") else EQUIPMENT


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
        missed_wagons: The wagons that then miss their train.
        transfer_wagons: The wagons that then change yards.
        wagons_a_day_later: The wagons that it books on a train over twelve hours later.
        added_hours: The hours of duty that it adds.
        is_free: Whether it changes only settings and times, which are tried before moves.
    """

    plan: Plan
    moves: tuple[Move, ...]
    changes: tuple[Change, ...]
    verdict: Verdict
    findings: tuple[Finding, ...]
    cost: float
    transit_dwell_hours: float | None
    hold_probability: Estimate | None = None
    missed_wagons: int = 0
    transfer_wagons: int = 0
    wagons_a_day_later: int = 0

    @property
    def added_hours(self) -> float:
        return sum(change.added_hours for change in self.changes)

    @property
    def is_free(self) -> bool:
        return bool(self.changes) and all(size_of(change) == FREE for change in self.changes)


class TouchedDays(NamedTuple):
    """The days that known trouble touches, and their chance of holding with it and without it."""

    days: tuple[int, ...]
    hold_probability: Estimate
    without_trouble: Estimate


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
    target: float = ODDS_TARGET
    outcomes: tuple[Outcome, ...] = field(default=(), repr=False)  # the plan's own, on those replications
    touched: TouchedDays | None = None
    in_vain: tuple[str, ...] = ()
    for_odds: bool = False  # it is to raise the chance of holding, and not to mend the verdict
    too_large: bool = False
    partial: bool = False
    withheld: int = 0  # offers that cleared a warning, and lowered the odds

    @property
    def offers(self) -> list[Tried]:
        """The mend and the remedies, the smallest change first. Any that costs wagons a day comes last."""
        free = [remedy for remedy in self.remedies if remedy.is_free]
        others = [remedy for remedy in self.remedies if not remedy.is_free]
        offers = [*free, *([self.mend] if self.mend else []), *others]
        return sorted(offers, key=lambda offer: bool(offer.wagons_a_day_later))


@dataclass(frozen=True, repr=False)
class Advised(Judgement):
    """A judgement with its tried advice."""

    advice: Advice
    recovery: Recovery | None
    trouble: tuple[Phrase, ...]  # what was stated to be known
    today: Today | None = None
    now: float | None = None  # the minute that it was stated to be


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
        missed_wagons=judgement.service.missed_wagons,
        transfer_wagons=judgement.service.transfer_wagons,
    )


def advice_of(judgement: Judgement) -> Advice:
    return judgement.advice if isinstance(judgement, Advised) else Advice()


def recovery_of(judgement: Judgement) -> Recovery | None:
    return judgement.recovery if isinstance(judgement, Advised) else None


def today_in(judgement: Judgement) -> Today | None:
    return judgement.today if isinstance(judgement, Advised) else None

"""A finding: what is wrong, where, when and by how much, and what to do about it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from scenarios.model import Settings
from sim.measures.stoppages import Cause
from sim.wording import Phrase

Severity = Literal["fail", "warning"]
Verdict = Literal["pass", "at_risk", "fail"]

_JAMS = ("backlog", "gridlock", "stranded")
_MIN_ROOM = 0.1  # A target is taken to leave this room, so that missing one of 100% is not infinitely grave.
# The settings and columns that each piece of advice would change.
_NAMES_IN_TABLES = {
    "advice.transfer_capacity": ["transfer_capacity"],
    "advice.transfer_service": ["transfer_capacity"],
    "advice.changing_yards": ["transfer_wait_minutes"],
    "advice.late_arrival": ["min_connection_minutes", "max_hold_minutes"],
    "advice.tight": ["min_connection_minutes", "max_hold_minutes", "max_wagons"],
    "advice.pick_up": ["min_connection_minutes", "max_hold_minutes"],
    "advice.left_behind": ["max_wagons"],
    "advice.rehump_share": ["bowl_tracks", "max_rehump_share"],
    "advice.kept_tracks": ["blocks", "max_rehump_share"],
    "advice.trip_places": ["max_wagons"],
    "advice.trip_places_over": ["max_wagons"],
    "advice.no_room": ["max_wagons"],
    "advice.closure": ["max_wait_minutes"],
    "advice.gridlock": ["bowl_wagons"],
    "advice.gridlock_room": ["bowl_wagons"],
    "advice.bowl": ["bowl_wagons"],
}


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with a plan.

    Attributes:
        code: Its kind, such as "wait". docs/model.md lists them all.
        severity: "fail" or "warning".
        message: The reason and the advice together, in English.
        reason: What is wrong, with the figures. `reason.say("zh")` gives it in Chinese.
        mend: What to do about it, as a phrase like `reason`.
        how: The settings and columns that the advice would change, as a phrase, or None.
        yard: Where it is, or None for the whole terminal.
        stage: At which stage, or None.
        train: The train that it hits hardest, or None.
        cause: What it is chiefly owing to, with `name`, `yard` and `stage`, or None.
        excess: How far it is out, as a share of what is allowed.
        minute: When it can best be seen in the replay, or None.
    """

    code: str
    severity: Severity
    reason: Phrase
    mend: Phrase = field(repr=False)
    yard: str | None = None
    stage: str | None = None
    train: str | None = None
    cause: Cause | None = field(default=None, repr=False, compare=False)
    excess: float = field(default=1.0, repr=False, compare=False)
    minute: float | None = field(default=None, repr=False, compare=False)

    @property
    def how(self) -> Phrase | None:
        names = _NAMES_IN_TABLES.get(self.mend.key)
        return Phrase("advice.how", names=names) if names else None

    @property
    def message(self) -> str:
        return " ".join(part.say() for part in (self.reason, self.mend, self.how) if part)


def target_severity(settings: Settings, target: str) -> Severity:
    """Return the severity of missing a target. That fails the plan only if the user set it."""
    return "fail" if settings.is_stated(target) else "warning"


def share_excess(share: float, target: float) -> float:
    """Return how far a share misses its target, against the room that the target leaves."""
    return abs(share - target) / max(1 - target, _MIN_ROOM)


def is_jammed(findings: Iterable[Finding]) -> bool:
    """Whether some finding is about traffic that does not get through."""
    return any(finding.code in _JAMS for finding in findings)


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    severities = {finding.severity for finding in findings}
    if "fail" in severities:
        return "fail"
    return "at_risk" if severities else "pass"

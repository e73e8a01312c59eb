"""A finding: what is wrong, where, when and by how much, and what would mend it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from scenarios.model import Settings
from sim.measures.waits import Cause
from sim.wording import Phrase

Severity = Literal["fail", "warning"]
Verdict = Literal["pass", "at_risk", "fail"]
_NAMES = {
    "transfer_capacity": "transfer_capacity",
    "transfer_service": "transfer_capacity",
    "changing_yards": "transfer_wait_minutes",
    "late_arrival": "min_connection_minutes max_hold_minutes",
    "tight": "min_connection_minutes max_hold_minutes max_wagons",
    "no_room": "max_wagons",
    "closure": "max_wait_minutes",
    "gridlock": "bowl_wagons",
    "gridlock_room": "bowl_wagons",
    "bowl": "bowl_wagons",
}


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    reason: Phrase
    mend: Phrase = field(repr=False)
    yard: str | None = None
    stage: str | None = None
    train: str | None = None
    cause: Cause | None = field(default=None, repr=False, compare=False)  # where one is known that a remedy may fit
    excess: float = field(default=1.0, repr=False, compare=False)  # how far it is out, as a share of what is allowed
    minute: float | None = field(default=None, repr=False, compare=False)  # at which it can best be seen

    @property
    def how(self) -> Phrase | None:
        """The names, in the tables, of what its advice would change."""
        names = _NAMES.get(self.mend.key.removeprefix("mend."))
        return Phrase("mend.how", names=names.split()) if names else None

    @property
    def message(self) -> str:
        return " ".join(part.say() for part in (self.reason, self.mend, self.how) if part)


def target_severity(settings: Settings, target: str) -> Severity:
    """Missing a target fails the plan only if the user set it."""
    return "fail" if settings.is_stated(target) else "warning"


def share_excess(share: float, target: float) -> float:
    """How far a share misses its target, against the room that the target leaves."""
    return abs(share - target) / max(1 - target, 0.1)


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    severities = {finding.severity for finding in findings}
    return "fail" if "fail" in severities else "at_risk" if severities else "pass"

"""A finding: what is wrong, where, when and by how much, and what would mend it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from scenarios.model import Settings
from sim.measures.waits import Cause
from sim.wording import Phrase

Severity = Literal["fail", "warning"]
Verdict = Literal["pass", "at_risk", "fail"]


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

    @property
    def message(self) -> str:
        return f"{self.reason.say()} {self.mend.say()}"


def target_severity(settings: Settings, target: str) -> Severity:
    """Missing a target fails the plan only if the user set it."""
    return "fail" if settings.is_stated(target) else "warning"


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    severities = {finding.severity for finding in findings}
    return "fail" if "fail" in severities else "at_risk" if severities else "pass"

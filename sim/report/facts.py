"""The plain data that the report is given. A public result carries one of these as its `facts`."""

import hashlib
from collections.abc import Sequence
from typing import Protocol, TypeVar

from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin
from sim.wording import Phrase

Carried = TypeVar("Carried", covariant=True)


class Facts(Protocol):
    """What the plain data of every kind of result has. `kinds.py` lists the kinds."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def seed(self) -> int: ...

    @property
    def origin(self) -> Origin: ...

    @property
    def assumptions(self) -> Sequence[Phrase]: ...


class Carrier(Protocol[Carried]):
    @property
    def facts(self) -> Carried: ...


def input_digest(facts: Facts) -> str:
    """Return a fingerprint of a result's input: its scenario, with any stated trouble and any log."""
    if not facts.origin.conditions:
        return facts.scenario.digest
    text = repr((facts.scenario.digest, facts.origin.conditions))
    return hashlib.sha256(text.encode()).hexdigest()[:16]

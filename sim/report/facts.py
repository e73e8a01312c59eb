"""The plain data that the report is given. A public result carries one of these as its `facts`."""

import hashlib
from typing import Protocol, TypeVar

from sim.trials.backtest.run import Backtested
from sim.trials.comparison import Compared
from sim.trials.hardening import Hardened
from sim.trials.rostering import Rostered
from sim.trials.slots import Slotted
from sim.trials.stress import Stressed
from sim.verdict.judgement import Judgement

Facts = Judgement | Stressed | Compared | Hardened | Backtested | Slotted | Rostered
Carried = TypeVar("Carried", covariant=True)


class Carrier(Protocol[Carried]):
    @property
    def facts(self) -> Carried: ...


def input_digest(facts: Facts) -> str:
    """Return a fingerprint of a result's input: its scenario, with any stated trouble and any log."""
    if not facts.origin.conditions:
        return facts.scenario.digest
    text = repr((facts.scenario.digest, facts.origin.conditions))
    return hashlib.sha256(text.encode()).hexdigest()[:16]

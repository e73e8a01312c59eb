"""The plain data that the report is given. A public result carries one of these as its `facts`."""

from typing import Protocol, TypeVar

from sim.trials.comparison import Compared
from sim.trials.hardening import Hardened
from sim.trials.stress import Stressed
from sim.verdict.judgement import Judgement

Facts = Judgement | Stressed | Compared | Hardened
Carried = TypeVar("Carried", covariant=True)


class Carrier(Protocol[Carried]):
    @property
    def facts(self) -> Carried: ...

"""The plan on the ground: replay it, judge it, stress it and report on it."""

from optimizer.planning import NoPlanError
from sim.backtesting import Backtest, backtest
from sim.comparison import Comparison, compare
from sim.hardening import Hardening, harden
from sim.questions import Rostering, SlotRanking, roster, slot
from sim.stress_test import StressTest, stress
from sim.trials.disturbances.disturbance import Disturbance, Outage
from sim.trials.replications.job import WorkerError
from sim.validation import Validation, validate
from sim.verdict.finding import Finding
from sim.version import VERSION as __version__

__all__ = [
    "Backtest",
    "Comparison",
    "Disturbance",
    "Finding",
    "Hardening",
    "NoPlanError",
    "Outage",
    "Rostering",
    "SlotRanking",
    "StressTest",
    "Validation",
    "WorkerError",
    "__version__",
    "backtest",
    "compare",
    "harden",
    "roster",
    "slot",
    "stress",
    "validate",
]

"""What a result has to say, as sentences and tables. The terminal and the page both show these."""

from sim.report.views.comparison import comparison_view
from sim.report.views.hardening import hardening_view
from sim.report.views.optimize import solution_view
from sim.report.views.parts import View
from sim.report.views.stress import stress_view
from sim.report.views.validation import validation_view
from sim.result import Result
from sim.trials.comparison import Comparison
from sim.trials.hardening import Hardening
from sim.trials.stress_test import StressTest
from sim.validation import Validation

__all__ = ["View", "solution_view", "view_of"]


def view_of(result: Result) -> View:
    match result:
        case Validation():
            return validation_view(result)
        case StressTest():
            return stress_view(result)
        case Comparison():
            return comparison_view(result)
        case Hardening():
            return hardening_view(result)
    raise TypeError(f"{result!r} has no view")

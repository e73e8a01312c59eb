"""What a result has to say, as sentences and tables. The console and the page both show these."""

from sim.report.facts import Facts
from sim.report.views.backtest import backtest_view
from sim.report.views.comparison import comparison_view
from sim.report.views.hardening import hardening_view
from sim.report.views.optimize import solution_view
from sim.report.views.parts import View
from sim.report.views.questions import roster_view, slots_view
from sim.report.views.stress import stress_view
from sim.report.views.validation import validation_view
from sim.trials.backtest.run import Backtested
from sim.trials.comparison import Compared
from sim.trials.hardening import Hardened
from sim.trials.rostering import Rostered
from sim.trials.slots import Slotted
from sim.trials.stress import Stressed
from sim.verdict.judgement import Judgement

__all__ = ["View", "solution_view", "view_of"]


def view_of(result: Facts) -> View:
    match result:
        case Judgement():
            return validation_view(result)
        case Stressed():
            return stress_view(result)
        case Compared():
            return comparison_view(result)
        case Backtested():
            return backtest_view(result)
        case Slotted():
            return slots_view(result)
        case Rostered():
            return roster_view(result)
        case Hardened():
            return hardening_view(result)

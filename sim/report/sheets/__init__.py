"""The tables of each kind of result, by the names of their CSV files. Each is built when it is called."""

from sim.report.facts import Facts
from sim.report.sheets.backtest import of_backtest
from sim.report.sheets.making import Sheets
from sim.report.sheets.questions import of_roster, of_slots
from sim.report.sheets.trials import STACKED, of_comparison, of_hardening, of_sample
from sim.report.sheets.validation import of_advice, of_judgement, of_today
from sim.trials.advice.tried import advice_of, today_in
from sim.trials.backtest.run import Backtested
from sim.trials.comparison import Compared
from sim.trials.hardening import Hardened
from sim.trials.rostering import Rostered
from sim.trials.slots import Slotted
from sim.trials.stress import Stressed
from sim.verdict.judgement import Judgement

# The names alone, so that a folder can be checked before there is a result.
VALIDATION_TABLES = (
    "findings",
    "plan",
    "departures",
    "connections",
    "stages",
    "space",
    "resources",
    "dwell",
    "transfers",
    "empties",
    "cost",
    "service",
    "constraints",
    "hourly",
    "events",
    "traffic",
    "on_duty",
)
HARDENING_TABLES = ("frontier", "caps", *VALIDATION_TABLES)
ADVICE_TABLES = ("advice", "mended_plan", "actions")  # where there is any
STRESS_TABLES = ("measures", "breaks", "late_trains", "replications", *VALIDATION_TABLES)
COMPARISON_TABLES = ("compared", "differences", "moved", *STACKED)


def sheets_of(facts: Facts) -> Sheets:
    match facts:
        case Judgement():
            return of_judgement(facts) | of_advice(advice_of(facts), facts.scenario) | of_today(today_in(facts))
        case Stressed():
            return of_sample(facts) | of_judgement(facts.undisturbed) | of_advice(facts.advice, facts.scenario)
        case Compared():
            return of_comparison(facts)
        case Backtested():
            return of_backtest(facts)
        case Slotted():
            return of_slots(facts)
        case Rostered():
            return of_roster(facts)
        case Hardened():
            return of_hardening(facts) | of_advice(facts.advice, facts.scenario)

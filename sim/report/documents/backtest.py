"""The JSON document of a backtest."""

from collections import Counter

from scenarios.files.cells.times import write_clock
from scenarios.files.cells.weekdays import write_days
from scenarios.model import DAY
from sim.report.documents.making import Document, RowsOf
from sim.report.views.backtest_sentences import gap_sentences, unchecked
from sim.trials.backtest.agreement import Agreement, Figures
from sim.trials.backtest.run import BacktestFacts
from sim.trials.backtest.standstills import Standstill
from sim.wording import day_name


def backtest_document(result: BacktestFacts, rows: RowsOf) -> Document:
    fitted = None
    if result.fit:
        fitted = _agreement(result, result.fit.agreement) | {
            "fitted_to": _dates(result, result.fit.days),
            "work_times": rows("work_times"),
            "lost_in_copy": result.lost_in_copy,
            "work_variation": result.fit.work_variation,
            "dropped": [{"yard": time.yard, "stage": time.stage, "worse": worse} for time, worse in result.fit.dropped],
            "given_measures": _measures(result.fit.given.overall),
            "plan_fails": [finding.reason.say() for finding in result.fit.failures],
        }
    return _agreement(result, result.agreement) | {
        "tolerance": result.agreement.tolerance,
        "recorded_days": _dates(result, result.history.days),
        "standstills": [_standstill(standstill) for standstill in result.standstills],
        "standing": [one._asdict() for one in result.standing],
        "unchecked": [sentence.say() for sentence in unchecked(result.agreement)],
        "irregularity_counts": Counter(one.kind for one in result.irregularities),
        "irregularities": rows("irregularities"),
        "fitted": fitted,
    }


def _agreement(result: BacktestFacts, agreement: Agreement) -> Document:
    return {
        "verdict": agreement.verdict,
        "differing": agreement.differing,
        "doubts": list(agreement.doubts),
        "compared_days": _dates(result, agreement.days),
        "measures": _measures(agreement.overall),
        "same_train_share": agreement.same_train_share,
        "yards": {yard: _measures(figures) for yard, figures in agreement.by_yard.items()},
        "gaps": [sentence.say() for sentence in gap_sentences(result, agreement)],
    }


def _measures(figures: Figures) -> Document:
    return {measure: figure._asdict() for measure, figure in figures.items()}


def _dates(result: BacktestFacts, days: range) -> Document:
    return {"first": day_name(result.timetable, days[0]).say(), "last": day_name(result.timetable, days[-1]).say()}


def _standstill(standstill: Standstill) -> Document:
    closure = standstill.closure
    return {
        "yard": closure.yard,
        "stage": closure.stage,
        "start": write_clock(closure.start_minute),
        "end": write_clock(closure.end_minute % DAY),
        "days": write_days(closure.days),
        "days_seen": standstill.days_seen,
    }

"""The tables of a backtest."""

from collections.abc import Iterator, Mapping
from typing import Any

from sim.report.sheets.making import Sheets, sheet
from sim.trials.backtest.agreement import Agreement, Figures
from sim.trials.backtest.gaps import train_differences
from sim.trials.backtest.readings import DWELL
from sim.trials.backtest.run import BacktestFacts
from sim.wording import day_name, time_of

BACKTEST_TABLES = ("agreement", "by_day", "by_hour", "by_block", "train_differences", "irregularities", "work_times")
_FIGURES = "measure recorded simulated difference records"


def of_backtest(result: BacktestFacts) -> Sheets:
    sheets: Sheets = {
        "agreement": lambda: sheet(f"scenario yard {_FIGURES}", _by_yard(result)),
        "by_day": lambda: sheet(f"scenario date {_FIGURES}", _by_day(result)),
        "by_hour": lambda: sheet(f"scenario yard hour {_FIGURES}", _by_hour(result)),
        "by_block": lambda: sheet(f"scenario block {_FIGURES}", _by_block(result)),
        "train_differences": lambda: sheet("train yard time measure recorded simulated difference", _trains(result)),
        "irregularities": lambda: sheet("kind name file row column wagons", _irregularities(result)),
    }
    if result.fit:
        sheets["work_times"] = lambda: sheet(
            "yard stage minutes_per_train minutes_per_wagon wagons believed_minutes minutes low high records outliers"
            " method together",
            _work_times(result),
        )
    return sheets


def _agreements(result: BacktestFacts) -> Mapping[str, Agreement]:
    return {"given": result.agreement} | ({"fitted": result.fit.agreement} if result.fit else {})


def _rows(figures: Figures, *labels: object) -> Iterator[tuple[Any, ...]]:
    for measure, figure in figures.items():
        yield *labels, measure, figure.recorded, figure.simulated, figure.difference, figure.records


def _by_yard(result: BacktestFacts) -> Iterator[tuple[Any, ...]]:
    for name, agreement in _agreements(result).items():
        yield from _rows(agreement.overall, name, None)
        for yard, figures in agreement.by_yard.items():
            yield from _rows(figures, name, yard)


def _by_day(result: BacktestFacts) -> Iterator[tuple[Any, ...]]:
    for name, agreement in _agreements(result).items():
        for day, figures in agreement.by_day.items():
            yield from _rows(figures, name, day_name(result.timetable, day).say())


def _by_hour(result: BacktestFacts) -> Iterator[tuple[Any, ...]]:
    for name, agreement in _agreements(result).items():
        for (yard, hour), figures in agreement.by_hour.items():
            yield from _rows(figures, name, yard, hour)


def _by_block(result: BacktestFacts) -> Iterator[tuple[Any, ...]]:
    for name, agreement in _agreements(result).items():
        for block, dwell in agreement.dwell_by_block.items():
            yield from _rows({DWELL: dwell}, name, block)


def _trains(result: BacktestFacts) -> Iterator[tuple[Any, ...]]:
    for train in train_differences(result.agreement):
        time = time_of(result.timetable, train.minute)
        difference = train.recorded - train.simulated
        yield train.run, train.yard, time, train.measure, train.recorded, train.simulated, difference


def _irregularities(result: BacktestFacts) -> Iterator[tuple[Any, ...]]:
    for one in result.irregularities:
        yield one.kind, one.name, one.place.file or None, one.place.row, one.place.column, one.wagons


def _work_times(result: BacktestFacts) -> Iterator[dict[str, Any]]:
    for time in result.fit.times if result.fit else ():
        yield time._asdict() | {
            "minutes_per_train": time.fitted.per_train,
            "minutes_per_wagon": time.fitted.per_wagon,
            "believed_minutes": time.believed.minutes(time.wagons),
            "minutes": time.fitted.minutes(time.wagons),
            "together": ";".join(time.together) or None,
        }

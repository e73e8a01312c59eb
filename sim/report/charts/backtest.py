"""Charts of a backtest: the records beside the replay, as distributions, by day and by hour."""

from collections.abc import Iterator, Mapping

import numpy as np

from scenarios.model import DAY, HOUR
from sim.report.charts.axes import clip, nothing, numbers, spanning, times, word
from sim.report.charts.sketch import BLUE, INK, ORANGE, Line, Panel, Sketch, Stroke
from sim.trials.backtest.agreement import Agreement, Figures, percentiles
from sim.trials.backtest.readings import DWELL, ON_TIME, SENT, TO_HUMP
from sim.trials.backtest.run import BacktestFacts

_LOOKS = {"recorded": Stroke(INK, 2), "simulated": Stroke(ORANGE), "fitted": Stroke(BLUE, dashed=True)}
_MAX_YARDS = 8
_SHARES = np.linspace(0.01, 0.99, 99).tolist()

Series = dict[str, list[tuple[float, float]]]  # the points of each of the looks


def agreement(result: BacktestFacts, lang: str = "en") -> Sketch:
    """The distributions of dwell and of the time from arrival to the hump, recorded and simulated."""
    panels = []
    for measure in (DWELL, TO_HUMP):
        if measure not in result.agreement.overall:
            continue
        judged = result.agreement.judged
        sides = {"recorded": judged.recorded[measure], "simulated": judged.simulated[measure]}
        if result.fit and result.fit.times and measure in result.fit.agreement.overall:
            sides["fitted"] = result.fit.agreement.judged.simulated[measure]
        curves = {name: percentiles(readings, _SHARES) for name, readings in sides.items()}
        x = spanning([0, *(value for curve in curves.values() for value in curve)], word(f"measure.{measure}", lang))
        title = word("chart.wagons_up_to" if measure == DWELL else "chart.trains_within", lang)
        panel = Panel(x, numbers(0, 1.02, most=6, share=True, grid=True), 190, title)
        panels.append(panel.add(*(Line(curve, _SHARES, _LOOKS[name]) for name, curve in curves.items())))
    return Sketch(panels, 2, _legend(result, lang)) if panels else nothing(lang)


def by_day(result: BacktestFacts, lang: str = "en") -> Sketch:
    """Each day's dwell, time to the hump, punctuality and wagons, recorded and simulated."""
    days = result.agreement.days
    x = times(result.timetable, (days.start * DAY, days.stop * DAY), 5, lang)
    panels = []
    for measure in (DWELL, TO_HUMP, ON_TIME, SENT):
        figures = {
            name: {(day + 0.5) * DAY: of_day for day, of_day in compared.by_day.items()}
            for name, compared in _agreements(result)
        }
        if series := _series(figures, measure):
            panels.append(_panel(Panel(x, x, 130, word(f"measure.{measure}", lang)), series, measure))
    return Sketch(panels, 2, _legend(result, lang)) if panels else nothing(lang)


def by_hour(result: BacktestFacts, lang: str = "en") -> Sketch:
    """Each yard's dwell and time to the hump by the hour of arrival, recorded and simulated."""
    x = times(result.timetable, (0, DAY), 4, lang)
    measures = [measure for measure in (DWELL, TO_HUMP) if measure in result.agreement.overall] or [ON_TIME]
    panels = []
    for yard in list(result.agreement.by_yard)[:_MAX_YARDS]:
        figures = {
            name: {(hour + 0.5) * HOUR: found for (at, hour), found in compared.by_hour.items() if at == yard}
            for name, compared in _agreements(result)
        }
        for measure in measures:
            if series := _series(figures, measure):
                title = f"{clip(yard, 14)} · {word(f'measure.{measure}', lang)}"
                panels.append(_panel(Panel(x, x, 130, title), series, measure))
    return Sketch(panels, 2, _legend(result, lang)) if panels else nothing(lang)


def _agreements(result: BacktestFacts) -> Iterator[tuple[str, Agreement]]:
    yield "simulated", result.agreement
    if result.fit and result.fit.times:
        yield "fitted", result.fit.agreement


def _series(figures: Mapping[str, Mapping[float, Figures]], measure: str) -> Series:
    """Return one measure's points for the records and for each replay, leaving out those that have none."""
    series = {"recorded": [(x, at[measure].recorded) for x, at in figures["simulated"].items() if measure in at]}
    for name, of_replay in figures.items():
        series[name] = [(x, at[measure].simulated) for x, at in of_replay.items() if measure in at]
    return {name: points for name, points in series.items() if points}


def _panel(panel: Panel, series: Series, measure: str) -> Panel:
    """Give a panel its lines, and an axis from 0 that holds them."""
    top = max(y for points in series.values() for _, y in points)
    panel.y = numbers(0, 1.08 * top or 1, share=measure == ON_TIME, grid=True)
    for name, points in series.items():
        look = _LOOKS[name] if points[1:] else _LOOKS[name]._replace(marker="o")
        panel.add(Line([x for x, _ in points], [y for _, y in points], look))
    return panel


def _legend(result: BacktestFacts, lang: str) -> list[tuple[Stroke, str]]:
    names = ["recorded", *(name for name, _ in _agreements(result))]
    return [(_LOOKS[name], word(f"chart.{name}", lang)) for name in names]

"""Charts of stress tests, comparisons and hardening."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from scenarios.tolerances import SPREAD_TOLERANCE, WAGON_TOLERANCE
from sim.report.charts.axes import clip, nothing, numbers, rows, site_name, spanning, word
from sim.report.charts.sketch import (
    BLUE,
    INK,
    ORANGE,
    SKY,
    TARGET,
    VERMILION,
    Bars,
    Fill,
    Label,
    Line,
    Panel,
    Sketch,
    Stroke,
)
from sim.trials.disturbances.logged import LATE_MINUTES
from sim.trials.questions.comparison import ComparisonFacts
from sim.trials.questions.hardening import HardeningFacts
from sim.trials.questions.stress import StressFacts
from sim.trials.replications.estimates import Estimate

_SHOWN = (
    "max_wait_minutes",
    "transit_dwell_hours",
    "on_time_share",
    "missed_wagons",
    "mean_wait_minutes",
    "throughput_wagons",
    "cost",
)
_CURVE = Stroke(BLUE, marker="o")


def _ends(estimate: Estimate) -> tuple[float, float]:
    mean, low, high = estimate
    return mean if low is None else low, mean if high is None else high


def _chances(
    points: Sequence[tuple[float, Estimate]], xs: Sequence[float], title: str, target: float, lang: str
) -> Panel:
    """The chance of holding over these values, with each point's interval and the target."""
    y = numbers(-0.02, 1.03, word("measure.hold_probability", lang), 6, share=True, grid=True)
    panel = Panel(spanning(xs, title), y, 220).across(target, TARGET)
    return panel.add(*(Line((x, x), _ends(chance), Stroke(SKY)) for x, chance in points))


def _curve(points: Sequence[tuple[float, Estimate]], stroke: Stroke = _CURVE) -> Line:
    return Line([x for x, _ in points], [chance.mean for _, chance in points], stroke)


def distributions(result: StressFacts, lang: str = "en") -> Sketch:
    """Histograms of the measures that vary from day to day, with their targets."""
    values = {name: result.values(name) for name in _SHOWN}
    # Where the target leaves out closures, so must the histogram that it is drawn in.
    judged = result.values("judged_wait_minutes")
    titles = {"max_wait_minutes": "open_wait_minutes"} if judged != values["max_wait_minutes"] else {}
    values["max_wait_minutes"] = judged
    shown = [name for name in _SHOWN if values[name] and np.ptp(values[name]) > SPREAD_TOLERANCE][:6] or [_SHOWN[0]]
    settings = result.scenario.settings
    transit = result.undisturbed.service.transit_wagons
    targets = {"max_wait_minutes": settings.max_wait_minutes, "on_time_share": settings.min_on_time_share}
    targets["missed_wagons"] = int((1 - settings.min_connection_share) * transit + WAGON_TOLERANCE)
    counted = word("chart.periods" if result.scenario.days > 1 else "chart.days", lang)
    panels = []
    for name in shown:
        found = np.round(values[name], 6)
        share = name.endswith("share")
        reach = (found.min() - 0.5, found.max() + 0.5) if np.ptp(found) == 0 else None
        counts, edges = (part.tolist() for part in np.histogram(found, min(24, 2 * len(set(found)) + 1), reach))
        x = spanning([edges[0], edges[-1], targets.get(name, edges[0])], share=share)
        top = 1.18 * max(counts)
        title = word(f"measure.{titles.get(name, name)}", lang)
        panel = Panel(x, numbers(0, top, counted, whole=True), 140, title)
        panel.add(Bars([(edges[i], edges[i + 1], 0, count) for i, count in enumerate(counts)], Fill(BLUE, "white")))
        if name in targets:
            panel.add(Line((targets[name],) * 2, (0, 0.88 * top), TARGET))
            at = min(max(targets[name], x.low + 0.15 * (x.high - x.low)), x.high - 0.12 * (x.high - x.low))
            panel.add(Label(at, 0.95 * top, format(targets[name], ".0%" if share else ",g"), True, colour=VERMILION))
        panels.append(panel)
    keys = [(TARGET, word("chart.target", lang))] if targets.keys() & shown else []
    return Sketch(panels, 2 if len(shown) == 4 else 3, keys)


def break_causes(result: StressFacts, lang: str = "en") -> Sketch:
    """How often each stage is one that breaks."""
    if not (causes := result.breaks[:10]):
        return nothing(lang)
    x = numbers(
        0, min(1.0, 1.08 * (causes[0].share.high or 1)), word("chart.share_of_days", lang), 6, share=True, grid=True
    )
    panel = Panel(x, rows([site_name((cause.yard, cause.stage), lang) for cause in causes]), 30 * len(causes))
    panel.add(Bars([(0, cause.share.mean, row - 0.3, row + 0.3) for row, cause in enumerate(causes)], Fill(ORANGE)))
    return Sketch([panel.add(*(Line(_ends(c.share), (row, row), Stroke(INK)) for row, c in enumerate(causes)))])


def sweep(result: StressFacts, lang: str = "en") -> Sketch:
    """The chance of holding against the scale of the arrival deviations."""
    if result.sweep is None:
        return nothing(lang)
    points = result.sweep.points
    panel = _chances(points, [x for x, _ in points], word("column.scale", lang), result.sweep.target, lang)
    return Sketch([panel.add(_curve(points))], legend=[(TARGET, word("chart.target", lang))])


def growth(result: StressFacts, lang: str = "en") -> Sketch:
    """The chance of holding against the factor on the wagons, and the factors at which the plan fails."""
    if (found := result.growth) is None:
        return nothing(lang)
    points = [(point.factor, point.chance) for point in found.points if point.chance]
    panel = _chances(points, [point.factor for point in found.points], word("column.factor", lang), found.target, lang)
    failing = [(p.factor, p.chance or Estimate(0.0, None, None)) for p in found.points if p.verdict == "fail"]
    cross = Stroke(VERMILION, 0, marker="X")
    largest = Stroke(INK, 1)
    if found.factor:
        panel.upright(found.factor, largest)
    keys = [(cross, "fails", failing), (largest, "largest", found.factor), (TARGET, "target", True)]
    legend = [(look, word(f"chart.{name}", lang)) for look, name, is_drawn in keys if is_drawn]
    return Sketch([panel.add(_curve(points), _curve(failing, cross))], legend=legend)


def delays(result: StressFacts, lang: str = "en") -> Sketch:
    """A running log beside what was drawn from it: single trains, and whole days."""
    if result.delays is None:
        return nothing(lang)
    shares = np.linspace(0.005, 0.995, 199)
    both = (result.delays.logged, result.delays.drawn)
    looks = (Stroke(SKY, 3.5), Stroke(INK, 1.2))
    panels = []
    for title, axis, values in (
        ("trains_up_to", "column.delay_minutes", [np.concatenate(days) for days in both]),
        ("days_up_to", "chart.late_share", [np.array([(day > LATE_MINUTES).mean() for day in days]) for days in both]),
    ):
        curves = [np.quantile(found, shares).tolist() for found in values]
        x = spanning(curves[0] + curves[1], word(axis, lang), share=title == "days_up_to")
        panel = Panel(x, numbers(0, 1.02, most=6, share=True, grid=True), 190, word(f"chart.{title}", lang))
        panels.append(panel.add(*(Line(xs, shares.tolist(), look) for xs, look in zip(curves, looks, strict=True))))
    return Sketch(panels, 2, [(looks[0], word("column.logged", lang)), (looks[1], word("column.drawn", lang))])


def differences(result: ComparisonFacts, lang: str = "en") -> Sketch:
    """Each plan less the first, with paired 95% intervals."""
    plans = result.differences
    panels = []
    names = [n for n in ("hold_probability", *_SHOWN) if all(n in found for found in plans.values())]
    for name in [name for name in names if any(any(found[name]) for found in plans.values())][:6]:
        estimates = [found[name] for found in plans.values()]
        ends = [0.0, *(end for estimate in estimates for end in _ends(estimate))]
        x = spanning(ends, share=name.endswith(("share", "probability")), grid=True)
        panel = Panel(x, rows([clip(plan, 18) for plan in plans]), 20 + 26 * len(plans), word(f"measure.{name}", lang))
        panel.upright(0, Stroke(INK, 0.8)).add(
            *(Line(_ends(e), (row, row), Stroke(BLUE)) for row, e in enumerate(estimates))
        )
        panels.append(panel.add(Line([e.mean for e in estimates], range(len(plans)), Stroke(BLUE, 0, marker="o"))))
    return Sketch(panels, 2) if panels else nothing(lang)


def frontier(result: HardeningFacts, lang: str = "en") -> Sketch:
    """Cost against the chance of holding, for the plans that were tried."""
    if not (tried := [(point.cost, point.chance) for point in result.frontier]):
        return nothing(lang)
    panel = _chances(tried, [cost for cost, _ in tried], word("measure.estimated_cost", lang), result.target, lang)
    looks = {"tried": Stroke(SKY, 0, marker="o"), "frontier": _CURVE, "chosen": Stroke(ORANGE, 0, marker="*")}
    best = [(point.cost, point.chance) for point in result.frontier if point.on_frontier]
    steps = [corner for one, dearer in pairwise(best) for corner in (one, (dearer[0], one[1]), dearer)]
    panel.add(_curve(tried, looks["tried"]), _curve(steps, Stroke(BLUE)), _curve(best, _CURVE._replace(width=0)))
    panel.add(_curve([(point.cost, point.chance) for point in result.frontier if point.chosen], looks["chosen"]))
    return Sketch(
        [panel], legend=[(look, word(f"chart.{name}", lang)) for name, look in (looks | {"target": TARGET}).items()]
    )

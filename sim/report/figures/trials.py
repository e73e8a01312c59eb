"""Figures of stress tests, comparisons and hardening."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from sim.report.figures import style
from sim.report.figures.style import BLUE, INK, ORANGE, SKY, VERMILION, Chart, styled, word
from sim.trials.comparison import Compared
from sim.trials.hardening import Hardened
from sim.trials.intervals import Estimate
from sim.trials.logged import LATE_MINUTES
from sim.trials.stress import Stressed

_SHOWN = (
    "max_wait_minutes",
    "transit_dwell_hours",
    "on_time_share",
    "missed_wagons",
    "mean_wait_minutes",
    "throughput_wagons",
    "cost",
)
_TARGET_LINE = {"color": VERMILION, "linestyle": "--", "linewidth": 1.2}


def _errors(estimates: Sequence[Estimate]) -> list[list[float]]:
    """How far each interval reaches below and above its mean."""
    return [
        [0.0 if e.low is None else max(0.0, e.mean - e.low) for e in estimates],
        [0.0 if e.high is None else max(0.0, e.high - e.mean) for e in estimates],
    ]


def _target(chart: Chart, line: Line2D, lang: str, others: Sequence[tuple[Line2D, str]] = ()) -> None:
    line.set(**_TARGET_LINE)
    style.legend(chart, [*others, (line, word("chart.target", lang))])


def _chance_axis(axes: Axes, lang: str) -> None:
    axes.set(ylim=(-0.02, 1.03), ylabel=word("measure.hold_probability", lang))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="y")


@styled
def distributions(result: Stressed, lang: str = "en") -> Chart:
    """Histograms of the measures that vary from day to day."""
    values = {name: result.values(name) for name in _SHOWN}
    # Where the target leaves out closures, so must the histogram that it is drawn in.
    judged = result.values("judged_wait_minutes")
    titles = {"max_wait_minutes": "open_wait_minutes"} if judged != values["max_wait_minutes"] else {}
    values["max_wait_minutes"] = judged
    shown = [name for name in _SHOWN if values[name] and np.ptp(values[name]) > 1e-6][:6] or [_SHOWN[0]]
    settings = result.scenario.settings
    targets = {"max_wait_minutes": settings.max_wait_minutes, "on_time_share": settings.min_on_time_share}
    chart, panels = style.panels(len(shown), 2 if len(shown) == 4 else 3, 2.1)
    line = None
    for axes, name in zip(panels, shown, strict=True):
        distinct = len(set(np.round(values[name], 6)))
        axes.hist(np.round(values[name], 6), bins=min(24, 2 * distinct + 1), color=BLUE, edgecolor="white", lw=0.4)
        if name in targets:
            line = axes.axvline(targets[name])
            line.set(**_TARGET_LINE)
        counted = "chart.periods" if result.scenario.days > 1 else "chart.days"
        axes.set(title=word(f"measure.{titles.get(name, name)}", lang), ylabel=word(counted, lang))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(PercentFormatter(1) if name.endswith("share") else StrMethodFormatter("{x:,g}"))
        style.whole_numbers(axes.yaxis)
    if line:
        _target(chart, line, lang)
    return chart


@styled
def break_causes(result: Stressed, lang: str = "en") -> Chart:
    """How often each stage is one that breaks."""
    causes = result.breaks[:10]
    if not causes:
        return style.nothing(lang)
    chart, (axes,) = style.panels(1, 1, 0.5 + 0.32 * len(causes))
    shares = [cause.share for cause in causes]
    axes.barh(range(len(causes)), [s.mean for s in shares], 0.6, xerr=_errors(shares), color=ORANGE, ecolor=INK)
    style.row_labels(axes, [style.site_name((cause.yard, cause.stage), lang) for cause in causes])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel=word("chart.share_of_days", lang), xlim=(0, min(1.0, 1.08 * (shares[0].high or 1))))
    axes.grid(axis="x")
    return chart


@styled
def sweep(result: Stressed, lang: str = "en") -> Chart:
    """The chance of holding against the scale of the arrival deviations."""
    if result.sweep is None:
        return style.nothing(lang)
    chart, (axes,) = style.panels(1, 1, 2.8)
    scales, chances = zip(*result.sweep.points, strict=True)
    axes.errorbar(scales, [chance.mean for chance in chances], _errors(chances), marker="o", color=BLUE)
    axes.set_xlabel(word("column.scale", lang))
    _chance_axis(axes, lang)
    _target(chart, axes.axhline(result.sweep.target), lang)
    return chart


@styled
def growth(result: Stressed, lang: str = "en") -> Chart:
    """The chance of holding against the factor on the wagons, and the factors at which the plan fails."""
    if result.growth is None:
        return style.nothing(lang)
    chart, (axes,) = style.panels(1, 1, 2.8)
    points = [(point.factor, point.chance) for point in result.growth.points if point.chance]
    chances = [chance for _, chance in points]
    axes.errorbar([factor for factor, _ in points], [c.mean for c in chances], _errors(chances), marker="o", color=BLUE)
    entries = []
    if failing := [point for point in result.growth.points if point.verdict == "fail"]:
        heights = [point.chance.mean if point.chance else 0.0 for point in failing]
        (crosses,) = axes.plot(
            [point.factor for point in failing], heights, "X", color=VERMILION, markersize=9, zorder=3
        )
        entries.append((crosses, word("chart.fails", lang)))
    if result.growth.factor:
        entries.append((axes.axvline(result.growth.factor, color=INK, linewidth=1), word("chart.largest", lang)))
    axes.set_xlabel(word("column.factor", lang))
    _chance_axis(axes, lang)
    _target(chart, axes.axhline(result.growth.target), lang, entries)
    return chart


@styled
def delays(result: Stressed, lang: str = "en") -> Chart:
    """A running log beside what was drawn from it: single trains, and whole days."""
    if result.delays is None:
        return style.nothing(lang)
    chart, (trains, days) = style.panels(2, 2, 2.6)
    entries, shares = [], np.linspace(0.005, 0.995, 199)
    for name, look in (("logged", {"color": SKY, "linewidth": 3.5}), ("drawn", {"color": INK, "linewidth": 1.2})):
        found = getattr(result.delays, name)
        (line,) = trains.plot(np.quantile(np.concatenate(found), shares), shares)
        late = [(day > LATE_MINUTES).mean() for day in found]
        (steps,) = days.plot(np.quantile(late, shares), shares)
        line.set(**look)
        steps.set(**look)
        entries.append((line, word(f"column.{name}", lang)))
    trains.set(title=word("chart.trains_up_to", lang), xlabel=word("column.delay_minutes", lang))
    days.set(title=word("chart.days_up_to", lang), xlabel=word("chart.late_share", lang))
    days.xaxis.set_major_formatter(PercentFormatter(1))
    for axes in (trains, days):
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_ylim(0, 1.02)
        axes.grid(axis="y")
    style.legend(chart, entries)
    return chart


@styled
def differences(result: Compared, lang: str = "en") -> Chart:
    """Each plan less the first, with paired 95% intervals."""
    plans = result.differences
    names = [n for n in ("hold_probability", *_SHOWN) if all(n in found for found in plans.values())]
    shown = [name for name in names if any(any(found[name]) for found in plans.values())][:6]
    if not shown:
        return style.nothing(lang)
    chart, panels = style.panels(len(shown), 2 if len(shown) == 4 else 3, 0.8 + 0.3 * len(plans), sharey=True)
    for axes, name in zip(panels, shown, strict=True):
        share = name.endswith(("share", "probability"))
        estimates = [found[name] for found in plans.values()]
        axes.axvline(0, color=INK, linewidth=0.8)
        axes.errorbar(
            [e.mean for e in estimates],
            range(len(plans)),
            xerr=_errors(estimates),
            fmt="o",
            color=BLUE,
            capsize=3,
        )
        style.row_labels(axes, [style.clip(plan) for plan in plans])
        axes.set_title(word(f"measure.{name}", lang))
        axes.margins(x=0.12)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(PercentFormatter(1) if share else StrMethodFormatter("{x:,g}"))
        axes.grid(axis="x")
    return chart


@styled
def frontier(result: Hardened, lang: str = "en") -> Chart:
    """Cost against the chance of holding, for every plan that was tried."""
    points = result.frontier
    if not points:
        return style.nothing(lang)
    chart, (axes,) = style.panels(1, 1, 3.2)
    chances = [point.chance for point in points]
    axes.errorbar([p.cost for p in points], [c.mean for c in chances], _errors(chances), fmt="none", color=SKY)
    entries = []
    for name, picked, look in (
        ("tried", points, {"marker": "o", "color": SKY, "linestyle": ""}),
        (
            "frontier",
            [p for p in points if p.on_frontier],
            {"marker": "o", "color": BLUE, "drawstyle": "steps-post"},
        ),
        (
            "chosen",
            [p for p in points if p.chosen],
            {"marker": "*", "color": ORANGE, "markersize": 16, "ls": ""},
        ),
    ):
        (line,) = axes.plot([point.cost for point in picked], [point.chance.mean for point in picked])
        line.set(**look)
        entries.append((line, word(f"chart.{name}", lang)))
    axes.set_xlabel(word("measure.estimated_cost", lang))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    _chance_axis(axes, lang)
    _target(chart, axes.axhline(result.target), lang, entries)
    return chart

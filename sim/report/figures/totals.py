"""Figures of a validation's totals: loads, transfers, dwell and cost."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sim.measures.stages import StageFigures
from sim.report.figures import style
from sim.report.figures.style import BLUE, INK, ORANGE, SKY, VERMILION, Chart, styled, word
from sim.verdict.judgement import Judgement
from sim.verdict.on_paper import CAPACITY_TOLERANCE


def _paired_bars(axes: Axes, on_paper: Sequence[float], simulated: Sequence[float]) -> list[BarContainer]:
    rows = np.arange(len(on_paper))
    return [
        axes.barh(rows - 0.19, on_paper, 0.38, color=SKY),
        axes.barh(rows + 0.19, simulated, 0.38, color=BLUE),
    ]


@styled
def stage_loads(result: Judgement, lang: str = "en") -> Chart:
    """Planned against simulated against capacity, per yard and stage."""
    by_yard: dict[str | None, list[StageFigures]] = {}
    for stage in result.measured.stages:
        if stage.yard is not None or len(result.scenario.yards) > 1:
            by_yard.setdefault(stage.yard, []).append(stage)
    stages = [stage for yard in by_yard.values() for stage in yard]
    enough = 1 - CAPACITY_TOLERANCE
    short = [s for s in stages if s.capacity and s.attainable is not None and s.attainable < enough * s.capacity]
    widest = max(max(stage.capacity or 0, stage.planned, stage.simulated, 1) for stage in stages)
    chart, panels = style.panels(len(by_yard), 2, 2.35)
    for axes, (yard, figures) in zip(panels, by_yard.items(), strict=True):
        rows = np.arange(len(figures))
        # The capacity is an outline round the bars, so that no mark crosses their figures.
        limits = [stage.capacity or 0 for stage in figures]
        axes.barh(rows, limits, 0.86, facecolor="#F1F3F5", edgecolor=INK, linewidth=0.7)
        _paired_bars(axes, [stage.planned for stage in figures], [stage.simulated for stage in figures])
        for row, stage in enumerate(figures):
            text = f"{stage.simulated:,.0f}" + ("" if stage.capacity is None else f" / {stage.capacity:,.0f}")
            if round(stage.planned) != round(stage.simulated):
                text = f"{stage.planned:,.0f} → {text}"
            end = max(stage.capacity or 0, stage.planned, stage.simulated)
            axes.annotate(text, (end, row), (4, 0), textcoords="offset points", va="center", fontsize=8)
            if stage in short:
                axes.plot(stage.attainable or 0, row, "D", color=VERMILION, markeredgecolor="white")
        style.row_labels(axes, [word(f"stage.{stage.stage}", lang) for stage in figures])
        axes.set_ylim(4.5, -0.5)
        axes.set_xlim(0, widest * (1.55 if any(round(s.planned) != round(s.simulated) for s in stages) else 1.32))
        style.whole_numbers(axes.xaxis, 5)
        axes.set_title(word("chart.yard", lang, yard=style.clip(yard)) if yard else word("chart.terminal", lang))
        axes.set_xlabel(word("chart.wagons_a_day", lang))
    entries = [
        (Patch(color=SKY), word("column.planned", lang)),
        (Patch(color=BLUE), word("column.simulated", lang)),
    ]
    outline = (Patch(facecolor="#F1F3F5", edgecolor=INK), word("column.capacity", lang))
    diamond = (Line2D([], [], marker="D", color=VERMILION, linestyle=""), word("column.attainable", lang))
    limited = any(stage.capacity is not None for stage in stages)
    style.legend(chart, [*entries, *[outline] * limited, *[diamond] * bool(short)])
    return chart


@styled
def transfers(result: Judgement, lang: str = "en") -> Chart:
    """Wagons and trips from yard to yard."""
    flows, yards = result.measured.flows, list(result.scenario.yard)
    if not flows:
        return style.nothing(lang)
    wagons = np.array([[flows.get((a, b), (0, 0))[0] for b in yards] for a in yards])
    chart, (axes,) = style.panels(1, 1, 0.7 + 0.48 * min(len(yards), 20))
    edges = np.arange(len(yards) + 1) - 0.5
    axes.pcolormesh(edges, edges, wagons, cmap="Blues", vmin=0, vmax=wagons.max() * 1.15, edgecolor="white")
    for (origin, target), (count, trips) in flows.items() if len(yards) <= 20 else ():
        text = word("chart.flow", lang, wagons=count, trips=trips) if len(yards) <= 12 else str(count)
        colour = "white" if count > 0.68 * wagons.max() else INK
        axes.text(yards.index(target), yards.index(origin), text, ha="center", va="center", color=colour)
    style.row_labels(axes, [style.clip(yard) for yard in yards])
    crowded = max(map(style.text_width, yards)) * len(yards) > 90
    axes.set_xticks(range(len(yards)), [style.clip(yard, 16) for yard in yards], rotation=90 if crowded else 0)
    axes.set(xlabel=word("chart.to_yard", lang), ylabel=word("chart.from_yard", lang))
    return chart


@styled
def dwell(result: Judgement, lang: str = "en") -> Chart:
    """The average transit wagon's dwell, split by stage into work and waiting."""
    shares = [s for s in result.measured.dwell if s.stage != "transfer" or len(result.scenario.yards) > 1]
    if not shares:
        return style.nothing(lang)
    chart, (axes,) = style.panels(1, 1, 2.6)
    work, wait = [share.work_minutes for share in shares], [share.wait_minutes for share in shares]
    axes.barh(range(len(shares)), work, 0.65, color=BLUE)
    bars = axes.barh(range(len(shares)), wait, 0.65, left=work, color=ORANGE)
    axes.bar_label(bars, [f"{a:,.0f} + {b:,.0f}" for a, b in zip(work, wait, strict=True)], padding=4)
    style.row_labels(axes, [word(f"stage.{share.stage}", lang) for share in shares])
    axes.set(xlim=(0, 1.15 * max(1, *np.add(work, wait))), xlabel=word("chart.minutes", lang))
    style.whole_numbers(axes.xaxis, 8)
    style.legend(
        chart,
        [(Patch(color=BLUE), word("chart.work", lang)), (Patch(color=ORANGE), word("chart.wait", lang))],
    )
    return chart


@styled
def cost(result: Judgement, lang: str = "en") -> Chart:
    """Estimated against simulated cost, beside the wagon-hours that the estimate leaves out."""
    estimated, simulated = vars(result.estimated_cost), vars(result.simulated_cost)
    priced = any(estimated.values()) or any(simulated.values())
    hours = result.measured.wagon_hours_by_stage(result.service)
    chart, panels = style.panels(1 + priced, 2, 2.9 if priced else 0.4 + 0.35 * len(hours))
    if priced:
        axes = panels[0]
        for bars in _paired_bars(axes, list(estimated.values()), list(simulated.values())):
            axes.bar_label(bars, fmt="{:,.2f}", padding=3, fontsize=7.5)
        style.row_labels(axes, [word(f"column.{name}", lang) for name in estimated])
        axes.set_xlim(0, 1.25 * max(*estimated.values(), *simulated.values()))
        axes.set_title(word("column.cost", lang))
        style.whole_numbers(axes.xaxis)
        names = (word("column.estimated", lang), word("column.simulated", lang))
        style.legend(chart, [(Patch(color=SKY), names[0]), (Patch(color=BLUE), names[1])])
    axes = panels[-1]
    bars = axes.barh(range(len(hours)), list(hours.values()), 0.65, color=ORANGE)
    axes.bar_label(bars, [f"{value:,.0f}" for value in hours.values()], padding=4)
    style.row_labels(axes, [word(f"stage.{name}" if name else "chart.other_wagons", lang) for name in hours])
    axes.set_xlim(0, 1.2 * max(1, *hours.values()))
    axes.set_title(word("chart.left_out", lang))
    style.whole_numbers(axes.xaxis)
    return chart

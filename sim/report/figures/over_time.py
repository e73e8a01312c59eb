"""Figures of a validation over time: utilization, queues, bowl stock, tracks and crews."""

from collections.abc import Mapping

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from scenarios.model import TRANSFER, WORKED_STAGES
from sim.measures.levels import Level
from sim.replay.records import BOWL, BOWL_TRACK, DEPARTURE_TRACK, RECEIVING_TRACK
from sim.report.figures import style
from sim.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Chart,
    styled,
    word,
)
from sim.verdict.judgement import Judgement

MOST_TEAMS = 24
_BINS = 84  # two hours each, in a week
_ON_DUTY = "#D5DEE7"
_QUEUE_COLOURS = {"arrival": SKY, "breakup": ORANGE, "makeup": GREEN, "departure": BLUE, TRANSFER: PURPLE}


@styled
def hourly_utilization(result: Judgement, lang: str = "en") -> Chart:
    """A heat map with a row for each stage that has a limited number of servers."""
    measured = result.measured
    rows = {site: shares for site, shares in measured.hourly.items() if any(s is not None for s in shares)}
    if not rows:
        return style.nothing(lang)
    chart, (axes,) = style.panels(1, 1, 0.9 + 0.24 * len(rows))
    image = axes.imshow(
        np.array(list(rows.values()), dtype=float),
        cmap=mpl.colormaps["YlGnBu"].with_extremes(bad=GREY),
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
        extent=(*measured.span, len(rows) - 0.5, -0.5),
    )
    axes.hlines(np.arange(len(rows) - 1) + 0.5, *measured.span, color="white", linewidth=1)
    style.row_labels(axes, [style.site_name(site, lang) for site in rows])
    style.time_axis(axes, result.scenario, measured.span, 12, lang)
    chart.colorbar(image, format=PercentFormatter(1), ticks=[0, 0.5, 1], pad=0.03, fraction=0.02)
    return chart


@styled
def queues(result: Judgement, lang: str = "en") -> Chart:
    """Trains waiting for each stage, beside the bowl's stock, per yard."""
    measured, yards = result.measured, list(result.scenario.yard)
    service = measured.queues[None, TRANSFER]
    chart, panels = style.panels(2 * len(yards) + bool(service.peak), 2, 1.65 if yards[1:] else 2.2)
    for yard, left, right in zip(yards, panels[::2], panels[1::2], strict=False):
        _stack(left, result, {stage: measured.queues[yard, stage] for stage in WORKED_STAGES}, lang)
        left.set_title(f"{word('chart.yard', lang, yard=style.clip(yard))} · {word('chart.trains_waiting', lang)}")
        _space(right, result, yard, BOWL, lang)
    if service.peak:
        _stack(panels[-1], result, {TRANSFER: service}, lang)
        panels[-1].set_title(f"{word('chart.terminal', lang)} · {word('chart.trains_waiting', lang)}")
    stages = [*WORKED_STAGES, *[TRANSFER] * bool(service.peak)]
    entries = [(Patch(color=_QUEUE_COLOURS[stage]), word(f"stage.{stage}", lang)) for stage in stages]
    style.legend(chart, [*entries, *_limit_entry(result, (BOWL,), lang)])
    return chart


@styled
def tracks(result: Judgement, lang: str = "en") -> Chart:
    """Receiving and departure tracks in use, and bowl tracks needed, per yard."""
    yards, spaces = list(result.scenario.yard), (RECEIVING_TRACK, BOWL_TRACK, DEPARTURE_TRACK)
    chart, panels = style.panels(3 * len(yards), 3, 1.65 if yards[1:] else 2.2)
    for i, axes in enumerate(panels):
        _space(axes, result, yards[i // 3], spaces[i % 3], lang)
        style.time_axis(axes, result.scenario, result.measured.span, 4, lang)
    if entries := _limit_entry(result, spaces, lang):
        style.legend(chart, entries)
    return chart


@styled
def resources(result: Judgement, lang: str = "en") -> Chart:
    """Each crew's and engine's units at work, against those on duty. Of many, the busiest."""
    staffing, most = result.measured.staffing, range(len(result.measured.staffing.teams))
    shown = sorted(sorted(most, key=lambda i: -staffing.busy[i].mean / (staffing.on_duty[i].mean or 1))[:MOST_TEAMS])
    if not shown:
        return style.nothing(lang)
    chart, panels = style.panels(len(shown), 2, 1.5 if shown[2:] else 2.2)
    for number, axes in zip(shown, panels, strict=True):
        busy, on_duty, shift = staffing.busy[number], staffing.on_duty[number], staffing.teams[number].shifts[0]
        axes.stairs(on_duty.values, [*on_duty.minutes, on_duty.end], fill=True, color=_ON_DUTY, linewidth=0)
        values, edges = np.array(busy.values), np.array([*busy.minutes, busy.end])
        if result.scenario.days > 1:  # single jobs would be too thin to see
            totals, bins = np.append(0, np.cumsum(values * np.diff(edges))), np.linspace(0, busy.end, _BINS + 1)
            values, edges = np.diff(np.interp(bins, edges, totals)) / np.diff(bins), bins
        axes.stairs(values, edges, fill=True, color=BLUE, linewidth=0)
        place = word("chart.yard", lang, yard=style.clip(shift.yard)) if shift.yard else word("chart.terminal", lang)
        axes.set_title(f"{place} · {style.clip(shift.resource, 30)}")
        _finish(axes, result, max(busy.peak, on_duty.peak), None, lang)
        style.time_axis(axes, result.scenario, (0, busy.end), 6, lang)
    entries = ((BLUE, "chart.at_work"), (_ON_DUTY, "chart.on_duty"))
    style.legend(chart, [(Patch(color=colour), word(key, lang)) for colour, key in entries])
    return chart


def _stack(axes: Axes, result: Judgement, levels: Mapping[str, Level], lang: str) -> None:
    minutes = sorted({minute for level in levels.values() for minute in level.minutes})
    edges, below = [*minutes, result.measured.span[1]], np.zeros(len(minutes))
    for stage, level in levels.items():
        above = below + np.array(level.values)[np.searchsorted(level.minutes, minutes, "right") - 1]
        axes.stairs(above, edges, baseline=below, fill=True, color=_QUEUE_COLOURS[stage], linewidth=0)
        below = above
    _finish(axes, result, below.max(), None, lang)


def _space(axes: Axes, result: Judgement, yard: str, space: str, lang: str) -> None:
    level, limit = result.measured.spaces[yard, space], result.measured.space_limit(yard, space)
    axes.stairs(level.values, [*level.minutes, level.end], fill=True, color="#B8C7D6", linewidth=0)
    axes.stairs(level.values, [*level.minutes, level.end], baseline=None, color=INK, linewidth=0.6)
    if limit is not None:
        axes.axhline(limit, color=VERMILION, linestyle="--", linewidth=1.2)
    axes.set_title(f"{word('chart.yard', lang, yard=style.clip(yard))} · {word(f'column.{space}', lang)}")
    _finish(axes, result, level.peak, limit, lang)


def _finish(axes: Axes, result: Judgement, peak: float, limit: int | None, lang: str) -> None:
    if not peak:
        axes.text(0.5, 0.4, word("chart.none", lang), ha="center", transform=axes.transAxes)
    axes.set_ylim(0, max(1, peak, limit or 0) * 1.1)
    axes.grid(axis="y")
    style.whole_numbers(axes.yaxis)
    style.time_axis(axes, result.scenario, result.measured.span, 6, lang)


def _limit_entry(result: Judgement, spaces: tuple[str, ...], lang: str) -> list[tuple[Line2D, str]]:
    limits = (result.measured.space_limit(yard, space) for yard in result.scenario.yard for space in spaces)
    line = Line2D([], [], color=VERMILION, linestyle="--")
    return [(line, word("column.limit", lang))] if any(limit is not None for limit in limits) else []

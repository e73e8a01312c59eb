"""Folding several days onto the hours of one, and the picture of where and when a terminal is tight."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scenarios.model import DAY, HOUR
from scenarios.spaces import SPACES
from sim.measures.levels import Level
from sim.report.charts.axes import clip, nothing, rows, site_name, times, word
from sim.report.charts.sketch import GREY, VERMILION, Box, Boxes, Fill, Line, Panel, Sketch, Stroke
from sim.verdict.judgement import Judgement

# ColorBrewer's YlGnBu, from idle to busy.
HEAT = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58")
_TIGHTEST_SHOWN = 7
_BUSIEST_HOURS = 3  # A row is as tight as the mean of so many of its busiest hours.
_FINDING = Stroke(VERMILION, 0, marker="X")
_HOURS = DAY // HOUR

Values = NDArray[np.float64]


def bin_means(level: Level, span: tuple[float, float], minutes: int) -> Values:
    """Return a level's mean in each bin of so many minutes, with a row for each day."""
    edges = np.array([*level.minutes, level.end])
    totals = np.append(0, np.cumsum(np.array(level.values) * np.diff(edges)))
    bins = np.arange(span[0], span[1] + 1, minutes)
    means: Values = np.diff(np.interp(bins, edges, totals)) / minutes
    return means.reshape(-1, DAY // minutes)


def bin_peaks(starts: Sequence[float], values: Sequence[float], span: tuple[float, float], minutes: int) -> Values:
    """Return the highest of some steps in each bin of the day, over all days."""
    bins = np.arange(span[0], span[1], minutes)
    peaks = np.array(values, dtype=float)[np.maximum(np.searchsorted(starts, bins, "right") - 1, 0)]
    for start, value in zip(starts, values, strict=True):
        if span[0] <= start < span[1]:
            position = int((start - span[0]) // minutes)
            peaks[position] = max(peaks[position], value)
    highest: Values = peaks.reshape(-1, DAY // minutes).max(axis=0)
    return highest


def heat_scale(lang: str, with_grey: str | None) -> list[tuple[Fill | Stroke, str]]:
    scale: list[tuple[Fill | Stroke, str]] = [
        (Fill(HEAT[i]), f"{i / (len(HEAT) - 1):.0%}") for i in range(0, len(HEAT), 2)
    ]
    return [*scale, (Fill(GREY), word(with_grey, lang))] if with_grey else scale


def tight_hours(result: Judgement, lang: str = "en") -> Sketch:
    """A heat map of the tightest stages, crews and tracks over the hours of the day, with the findings marked."""
    shares = _shares_in_use(result, lang)
    marks = [(site_name((f.yard, f.stage), lang), f.minute % DAY) for f in result.findings if f.minute is not None]
    marked = {name for name, _ in marks}

    def tightness(name: str) -> tuple[bool, float]:
        return name in marked, float(np.sort(np.nan_to_num(shares[name]))[-_BUSIEST_HOURS:].mean())

    names = [name for name in sorted(shares, key=tightness, reverse=True)[:_TIGHTEST_SHOWN] if any(tightness(name))]
    if not names:
        return nothing(lang)
    cells: dict[str, list[Box]] = {}
    for row, name in enumerate(names):
        for hour, share in enumerate(shares[name]):
            colour = GREY if np.isnan(share) else HEAT[round(min(share, 1.0) * (len(HEAT) - 1))]
            cells.setdefault(colour, []).append((hour * HOUR, (hour + 1) * HOUR, row - 0.47, row + 0.47))
    panel = Panel(times(result.scenario, (0, DAY), 12, lang), rows(names), 22 * len(names))
    panel.add(*(Boxes(boxes, Fill(colour)) for colour, boxes in cells.items()))
    legend = heat_scale(lang, "chart.off" if GREY in cells else None)
    if shown := [(minute, names.index(name)) for name, minute in marks if name in names]:
        panel.add(Line([minute for minute, _ in shown], [row for _, row in shown], _FINDING))
        legend.append((_FINDING, word("chart.finding", lang)))
    return Sketch([panel], legend=legend)


def _shares_in_use(result: Judgement, lang: str) -> dict[str, Values]:
    """Return the mean share in use of each stage, crew and kind of track, by hour. It is NaN where none is open."""
    measures = result.measures
    shares = {}
    for site, hourly in measures.hourly.items():
        by_day = np.array(hourly, dtype=float).reshape(-1, _HOURS)
        if not np.isnan(by_day).all():
            shares[site_name(site, lang)] = _ratio(np.nansum(by_day, axis=0), (~np.isnan(by_day)).sum(axis=0))
    staffing = measures.staffing
    for team, busy, on_duty in zip(staffing.teams, staffing.busy, staffing.on_duty, strict=True):
        shift = team.shifts[0]
        span = (0.0, busy.end)
        name = f"{clip(shift.yard or '', 14)} {clip(shift.resource, 16)}".strip()
        shares[name] = _ratio(bin_means(busy, span, HOUR).sum(axis=0), bin_means(on_duty, span, HOUR).sum(axis=0))
    for yard in result.scenario.yard:
        for space in SPACES:
            if limit := measures.space_limit(yard, space):
                name = word("site.short", lang, yard=clip(yard, 14), stage=word(f"chart.{space}", lang))
                shares[name] = bin_means(measures.spaces[yard, space], measures.span, HOUR).mean(axis=0) / limit
    return shares


def _ratio(used: Values, there: Values) -> Values:
    ratio: Values = np.divide(used, there, out=np.full(len(used), np.nan), where=there > 0)
    return ratio

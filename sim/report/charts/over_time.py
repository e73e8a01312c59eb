"""Charts of a validation over time: utilization, queues, bowl stock, tracks and crews."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from scenarios.model import DAY, TRANSFER, WORKED_STAGES
from scenarios.spaces import BOWL, BOWL_TRACK, DEPARTURE_TRACK, RECEIVING_TRACK
from sim.measures.levels import Level
from sim.report.charts.axes import clip, nothing, numbers, rows, site_name, times, word
from sim.report.charts.hours_of_day import HEAT, Values, bin_means, bin_peaks, heat_scale
from sim.report.charts.sketch import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    TARGET,
    Area,
    Box,
    Boxes,
    Fill,
    Label,
    Panel,
    Sketch,
    Stroke,
)
from sim.verdict.judgement import Judgement

MAX_TEAMS = 24
_BINS = 84  # In a week, each has two hours.
_MAX_HOURS = 366
_MAX_STEPS_DRAWN = 1_500  # More are joined.
_ON_DUTY = Fill("#D5DEE7")
_TAKEN = Fill("#B8C7D6", INK)
_QUEUES = {"arrival": SKY, "breakup": ORANGE, "makeup": GREEN, "departure": BLUE, TRANSFER: PURPLE}
_HIGHEST = Fill("#DCE4EC")
_MEAN = Fill("#7F97AE")
_BIN_MINUTES = 15  # Several days are folded onto bins of one.
_MAX_PRINTED_STAGES = 16


def hourly_utilization(result: Judgement, lang: str = "en") -> Sketch:
    """A heat map with a row for each stage that has a limited number of servers."""
    return _heat_map(result, len(result.measures.hourly), lang)


def busiest_by_hour(result: Judgement, lang: str = "en") -> Sketch:
    return _heat_map(result, _MAX_PRINTED_STAGES, lang)


def _heat_map(result: Judgement, most: int, lang: str) -> Sketch:
    measures = result.measures
    limited = [site for site, shares in measures.hourly.items() if any(share is not None for share in shares)]
    busiest = sorted(limited, key=lambda site: -sum(filter(None, measures.hourly[site])))[:most]
    found = {site: measures.hourly[site] for site in limited if site in busiest}
    if not found:
        return nothing(lang)
    cells: dict[str, list[Box]] = defaultdict(list)
    for row, shares in enumerate(found.values()):
        hours = next(n for n in (1, 2, 3, 4, 6, 12, 24, 48, len(shares)) if len(shares) <= n * _MAX_HOURS)
        for first in range(0, len(shares), hours):
            known = [share for share in shares[first : first + hours] if share is not None]
            colour = HEAT[round(sum(known) / len(known) * (len(HEAT) - 1))] if known else GREY
            start = measures.span[0] + 60 * first
            cells[colour].append((start, start + 60 * hours, row - 0.47, row + 0.47))
    panel = Panel(
        times(result.scenario, measures.span, 12, lang), rows([site_name(s, lang) for s in found]), 23 * len(found)
    )
    panel.add(*(Boxes(boxes, Fill(colour)) for colour, boxes in cells.items()))
    return Sketch([panel], legend=heat_scale(lang, "chart.closure" if GREY in cells else None))


def queues(result: Judgement, lang: str = "en") -> Sketch:
    """Trains waiting for each stage, beside the bowl's stock, per yard."""
    measures = result.measures
    waiting = word("chart.trains_waiting", lang)
    panels = []
    for yard in result.scenario.yard:
        levels = {stage: measures.queues[yard, stage] for stage in WORKED_STAGES}
        panels += [
            _stack(result, levels, f"{_yard(yard, lang)} · {waiting}", lang),
            _space(result, yard, BOWL, 6, lang),
        ]
    if (service := measures.queues[None, TRANSFER]).peak:
        panels.append(_stack(result, {TRANSFER: service}, f"{word('chart.terminal', lang)} · {waiting}", lang))
    stages = (*WORKED_STAGES, TRANSFER) if service.peak else WORKED_STAGES
    keys = [(Fill(_QUEUES[stage]), word(f"stage.{stage}", lang)) for stage in stages]
    return Sketch(panels, 2, [*keys, *_range_keys(result, lang), *_limit_key(result, (BOWL,), lang)])


def tracks(result: Judgement, lang: str = "en") -> Sketch:
    """Receiving and departure tracks in use, and bowl tracks needed, per yard."""
    spaces = (RECEIVING_TRACK, BOWL_TRACK, DEPARTURE_TRACK)
    panels = [_space(result, yard, space, 4, lang) for yard in result.scenario.yard for space in spaces]
    return Sketch(panels, 3, [*_range_keys(result, lang), *_limit_key(result, spaces, lang)])


def resources(result: Judgement, lang: str = "en") -> Sketch:
    """Each crew's and engine's units at work, against those on duty. Of many, the busiest."""
    staffing = result.measures.staffing
    panels = []
    busiest = sorted(range(len(staffing.teams)), key=lambda i: -staffing.busy[i].mean / (staffing.on_duty[i].mean or 1))
    for number in sorted(busiest[:MAX_TEAMS]):
        busy = staffing.busy[number]
        on_duty = staffing.on_duty[number]
        shift = staffing.teams[number].shifts[0]
        values = np.array(busy.values)
        edges = np.array([*busy.minutes, busy.end])
        if result.scenario.days > 1:  # single jobs would be too thin to see
            totals = np.append(0, np.cumsum(values * np.diff(edges)))
            bins = np.linspace(0, busy.end, _BINS + 1)
            values = np.diff(np.interp(bins, edges, totals)) / np.diff(bins)
            edges = bins
        title = (
            f"{_yard(shift.yard, lang) if shift.yard else word('chart.terminal', lang)} · {clip(shift.resource, 30)}"
        )
        panel = _panel(result, (0, busy.end), max(busy.peak, on_duty.peak), title, 6, lang)
        panel.add(_area([*on_duty.minutes, on_duty.end], on_duty.values, _ON_DUTY))
        panels.append(panel.add(_area(edges.tolist(), values.tolist(), Fill(BLUE))))
    keys = [(Fill(BLUE), word("chart.at_work", lang)), (_ON_DUTY, word("chart.on_duty", lang))]
    return Sketch(panels, 2, keys) if panels else nothing(lang)


def _yard(yard: str, lang: str) -> str:
    return word("chart.yard", lang, yard=clip(yard))


def _area(edges: Sequence[float], values: Sequence[float], fill: Fill) -> Area:
    """Steps that are too many to tell apart are joined at their highest."""
    if (joined := math.ceil(len(values) / _MAX_STEPS_DRAWN)) > 1:
        values = [max(values[i : i + joined]) for i in range(0, len(values), joined)]
        edges = [*edges[:-1:joined], edges[-1]]
    return Area(edges, values, fill)


def _stack(result: Judgement, levels: Mapping[str, Level], title: str, lang: str) -> Panel:
    minutes = sorted({minute for level in levels.values() for minute in level.minutes})
    each = (np.array(level.values)[np.searchsorted(level.minutes, minutes, "right") - 1] for level in levels.values())
    tops = np.cumsum(list(each), axis=0)
    if result.scenario.days > 1:
        span = result.measures.span
        means = np.cumsum([bin_means(level, span, _BIN_MINUTES).mean(axis=0) for level in levels.values()], axis=0)
        layers = [_over_the_day(mean, Fill(_QUEUES[stage])) for stage, mean in zip(levels, means, strict=True)]
        highest = _over_the_day(bin_peaks(minutes, tops[-1], span, _BIN_MINUTES), _HIGHEST)
        return _panel(result, (0, DAY), int(tops.max()), title, 6, lang).add(highest, *reversed(layers))
    edges = [*minutes, result.measures.span[1]]
    areas = [_area(edges, top.tolist(), Fill(_QUEUES[stage])) for stage, top in zip(levels, tops, strict=True)]
    return _panel(result, result.measures.span, int(tops.max()), title, 6, lang).add(*reversed(areas))


def _space(result: Judgement, yard: str, space: str, ticks: int, lang: str) -> Panel:
    level = result.measures.spaces[yard, space]
    limit = result.measures.space_limit(yard, space)
    title = f"{_yard(yard, lang)} · {word(f'column.{space}', lang)}"
    span = result.measures.span
    if result.scenario.days > 1:
        panel = _panel(result, (0, DAY), level.peak, title, ticks, lang, limit=limit)
        panel.add(_over_the_day(bin_peaks(level.minutes, level.values, span, _BIN_MINUTES), _HIGHEST))
        panel.add(_over_the_day(bin_means(level, span, _BIN_MINUTES).mean(axis=0), _MEAN))
    else:
        panel = _panel(result, span, level.peak, title, ticks, lang, limit=limit)
        panel.add(_area([*level.minutes, level.end], level.values, _TAKEN))
    return panel if limit is None else panel.across(limit, TARGET)


def _panel(
    result: Judgement, span: tuple[float, float], peak: int, title: str, ticks: int, lang: str, limit: int | None = None
) -> Panel:
    top = max(1, peak, limit or 0) * 1.1
    panel = Panel(times(result.scenario, span, ticks, lang), numbers(0, top, whole=True, grid=True), 105, title)
    return panel if peak else panel.add(Label(sum(span) / 2, 0.4 * top, word("chart.none", lang), centred=True))


def _over_the_day(values: Values, fill: Fill) -> Area:
    return Area(range(0, DAY + 1, _BIN_MINUTES), values.tolist(), fill)


def _range_keys(result: Judgement, lang: str) -> list[tuple[Fill, str]]:
    if result.scenario.days == 1:
        return []
    return [(_MEAN, word("chart.mean_of_days", lang)), (_HIGHEST, word("chart.highest_of_days", lang))]


def _limit_key(result: Judgement, spaces: tuple[str, ...], lang: str) -> list[tuple[Stroke, str]]:
    limits = (result.measures.space_limit(yard, space) for yard in result.scenario.yard for space in spaces)
    return [(TARGET, word("column.limit", lang))] if any(limit is not None for limit in limits) else []

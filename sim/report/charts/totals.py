"""Charts of a validation's totals: loads, transfers, dwell and cost."""

import math
from collections.abc import Sequence

from sim.measures.stages import StageFigures
from sim.report.charts.axes import clip, nothing, numbers, rows, word
from sim.report.charts.sketch import (
    BLUE,
    INK,
    ORANGE,
    SKY,
    VERMILION,
    Axis,
    Bars,
    Boxes,
    Fill,
    Label,
    Line,
    Panel,
    Sketch,
    Stroke,
)
from sim.verdict.judgement import Judgement
from sim.verdict.loads import is_unattainable

_CAPACITY = Fill("#F1F3F5", INK)
_ATTAINABLE = Stroke(VERMILION, 0, marker="D")
_BLUES = ("#f7fbff", "#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#2171b5", "#08519c")  # ColorBrewer's


def _bars(values: Sequence[float], colour: Fill, top: float = -0.33, bottom: float = 0.33) -> Bars:
    return Bars([(0, value, row + top, row + bottom) for row, value in enumerate(values)], colour)


def _paired_bars(on_paper: Sequence[float], simulated: Sequence[float]) -> tuple[Bars, Bars]:
    return _bars(on_paper, Fill(SKY), -0.38, 0), _bars(simulated, Fill(BLUE), 0, 0.38)


def stage_loads(result: Judgement, lang: str = "en") -> Sketch:
    """Planned against simulated against the capacity after closures, per yard and stage."""
    by_yard: dict[str | None, list[StageFigures]] = {}
    for stage in result.measures.stages:
        if stage.yard is not None or len(result.scenario.yards) > 1:
            by_yard.setdefault(stage.yard, []).append(stage)
    stages = [stage for yard in by_yard.values() for stage in yard]

    widest = max(max(stage.day_limit or 0, stage.planned, stage.simulated, 1) for stage in stages)
    panels = []
    for yard, figures in by_yard.items():
        x = numbers(0, widest * 1.02, word("chart.wagons_a_day", lang), whole=True)
        title = word("chart.yard", lang, yard=clip(yard)) if yard else word("chart.terminal", lang)
        panel = Panel(x, rows([word(f"stage.{stage.stage}", lang) for stage in figures]), 30 * len(figures), title)
        # The capacity is an outline round the bars, so that no mark crosses their figures.
        panel.add(Bars([(0, s.day_limit, i - 0.43, i + 0.43) for i, s in enumerate(figures) if s.day_limit], _CAPACITY))
        panel.add(*_paired_bars([stage.planned for stage in figures], [stage.simulated for stage in figures]))
        for row, stage in enumerate(figures):
            text = f"{stage.simulated:,.0f}" + ("" if stage.day_limit is None else f" / {stage.day_limit:,}")
            panel.add(Label(max(stage.day_limit or 0, stage.planned, stage.simulated), row, text, small=True))
            if is_unattainable(stage):
                panel.add(Line([stage.attainable or 0], [row], _ATTAINABLE))
        panels.append(panel)
    keys: list[tuple[Fill | Stroke, str]] = [(Fill(SKY), "planned"), (Fill(BLUE), "simulated")]
    if any(stage.capacity is not None for stage in stages):
        keys.append((_CAPACITY, "capacity"))
    if any(map(is_unattainable, stages)):
        keys.append((_ATTAINABLE, "attainable"))
    return Sketch(panels, 2, [(look, word(f"column.{name}", lang)) for look, name in keys])


def transfers(result: Judgement, lang: str = "en") -> Sketch:
    """Wagons and trips from yard to yard."""
    flows = result.measures.flows
    yards = list(result.scenario.yard)
    if not flows:
        return nothing(lang)
    names = [clip(yard, 14) for yard in yards]
    most = max(wagons for wagons, _ in flows.values())
    x = Axis(-0.5, len(yards) - 0.5, list(enumerate(names)), word("chart.to_yard", lang), names=True)
    panel = Panel(x, rows(names, word("chart.from_yard", lang)), (44 if len(yards) <= 12 else 20) * len(yards))
    for (origin, target), (wagons, trips) in flows.items():
        column = yards.index(target)
        row = yards.index(origin)
        shade = math.ceil(wagons / most * (len(_BLUES) - 1))
        panel.add(Boxes([(column - 0.5, column + 0.5, row - 0.5, row + 0.5)], Fill(_BLUES[shade], "white")))
        colour = "white" if shade > 4 else INK
        lines = word("chart.flow", lang, wagons=wagons, trips=trips).split("\n")
        for text, shift in zip(lines, (-0.17, 0.17) if len(yards) <= 12 else (0.0,), strict=False):
            panel.add(
                Label(column, row + shift, text, centred=True, small=len(yards) > 5, optional=True, colour=colour)
            )
    return Sketch([panel])


def dwell(result: Judgement, lang: str = "en") -> Sketch:
    """The average transit wagon's dwell, split by stage into work and waiting."""
    shares = [s for s in result.measures.dwell if s.stage != "transfer" or len(result.scenario.yards) > 1]
    if not shares:
        return nothing(lang)
    totals = [share.work_minutes + share.wait_minutes for share in shares]
    x = numbers(0, 1.02 * max(1, *totals), word("chart.minutes", lang), 8, whole=True)
    panel = Panel(x, rows([word(f"stage.{share.stage}", lang) for share in shares]), 30 * len(shares))
    panel.add(_bars([share.work_minutes for share in shares], Fill(BLUE)))
    panel.add(
        Bars([(s.work_minutes, totals[row], row - 0.33, row + 0.33) for row, s in enumerate(shares)], Fill(ORANGE))
    )
    panel.add(
        *(Label(totals[row], row, f"{s.work_minutes:,.0f} + {s.wait_minutes:,.0f}") for row, s in enumerate(shares))
    )
    return Sketch([panel], legend=[(Fill(BLUE), word("chart.work", lang)), (Fill(ORANGE), word("chart.wait", lang))])


def cost(result: Judgement, lang: str = "en") -> Sketch:
    """Estimated against simulated cost, beside the wagon-hours that the estimate leaves out."""
    estimated, simulated = (list(vars(found).values()) for found in (result.estimated_cost, result.simulated_cost))
    hours = result.measures.wagon_hours_by_stage(result.service)
    names = rows([word(f"stage.{name}" if name else "chart.other_wagons", lang) for name in hours])
    left_out = Panel(
        numbers(0, 1.02 * max(1, *hours.values()), whole=True), names, 34 * len(hours), word("chart.left_out", lang)
    )
    left_out.add(
        _bars(list(hours.values()), Fill(ORANGE)), *(Label(h, row, f"{h:,.0f}") for row, h in enumerate(hours.values()))
    )
    if not (most := max(*estimated, *simulated)):
        return Sketch([left_out])
    names = rows([word(f"column.{name}", lang) for name in vars(result.estimated_cost)])
    costs = Panel(numbers(0, 1.02 * most, whole=True), names, 204, word("column.cost", lang))
    costs.add(*_paired_bars(estimated, simulated))
    for values, shift in ((estimated, -0.19), (simulated, 0.19)):
        costs.add(*(Label(value, row + shift, f"{value:,.2f}", small=True) for row, value in enumerate(values)))
    return Sketch(
        [costs, left_out],
        2,
        [(Fill(SKY), word("column.estimated", lang)), (Fill(BLUE), word("column.simulated", lang))],
    )

"""The curve of a ranking of slots, and a new roster beside the old."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate

from scenarios.model import DAY
from sim.report.charts.axes import clip, numbers, times, word
from sim.report.charts.sketch import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Area,
    Fill,
    Line,
    Panel,
    Sketch,
    Stroke,
)
from sim.trials.advice.shifts import shift_of
from sim.trials.questions.rostering import RosterFacts
from sim.trials.questions.slots import SlotFacts

_YARD_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION)
_BEST = Stroke(VERMILION, 0, marker="*")
_NEW = Fill(SKY)
_OLD = Stroke(INK, 1.2)
_MAX_TEAMS = 12


def slots(result: SlotFacts, lang: str = "en") -> Sketch:
    """The chance of holding and the missed wagons against the time, with a curve for each yard."""
    minutes = [slot.minute for slot in result.slots]
    span = (min(minutes) // DAY * DAY, max(minutes) // DAY * DAY + DAY)
    x = times(result.scenario, span, 8, lang)
    most_missed = max(slot.missed_wagons for slot in result.slots)
    odds = Panel(x, numbers(-0.02, 1.05, most=6, share=True, grid=True), 170, word("measure.hold_probability", lang))
    misses = Panel(x, numbers(0, 1.1 * most_missed or 1, grid=True), 120, word("measure.missed_wagons", lang))
    legend: list[tuple[Fill | Stroke, str]] = []
    for position, yard in enumerate(sorted({slot.yard for slot in result.slots})):
        own = sorted((slot for slot in result.slots if slot.yard == yard), key=lambda slot: slot.minute)
        look = Stroke(_YARD_COLOURS[position % len(_YARD_COLOURS)], marker="o")
        odds.add(Line([slot.minute for slot in own], [slot.hold_probability.mean for slot in own], look))
        misses.add(Line([slot.minute for slot in own], [slot.missed_wagons for slot in own], look))
        legend.append((look, word("chart.yard", lang, yard=clip(yard))))
    best = result.slots[0]
    odds.add(Line([best.minute], [best.hold_probability.mean], _BEST))
    return Sketch([odds, misses], legend=[*legend, (_BEST, word("chart.best", lang))])


def roster(result: RosterFacts, lang: str = "en") -> Sketch:
    """Each crew's and engine's units on duty, in the new roster and in the old. Of those, the ones that change."""
    scenario = result.scenario.pattern
    end = scenario.period.minutes
    old = defaultdict(list)
    new = defaultdict(list)
    for single, count in result.counts.items():
        shift = shift_of(scenario, single)
        for span in scenario.spans_of(shift, range(-1, scenario.days)):
            old[shift.resource, shift.yard].append((*span, shift.count))
        for span in result.retimed.pattern.spans_of(shift_of(result.retimed, single), range(-1, scenario.days)):
            new[shift.resource, shift.yard].append((*span, count))
    panels = []
    changed = [team for team in old if _steps(old[team], end) != _steps(new[team], end)]
    for resource, yard in (changed or list(old))[:_MAX_TEAMS]:
        edges, before = _steps(old[resource, yard], end)
        new_edges, after = _steps(new[resource, yard], end)
        title = f"{clip(yard, 14) if yard else word('chart.terminal', lang)} · {clip(resource)}"
        y = numbers(0, 1.15 * max(1, *before, *after), whole=True, grid=True)
        outline = Line([edge for edge in edges for _ in range(2)][1:-1], [n for n in before for _ in range(2)], _OLD)
        panels.append(
            Panel(times(scenario, (0, end), 4, lang), y, 100, title).add(Area(new_edges, after, _NEW), outline)
        )
    return Sketch(panels, 2, [(_NEW, word("column.count_after", lang)), (_OLD, word("column.count_before", lang))])


def _steps(spans: Iterable[tuple[float, float, int]], end: float) -> tuple[list[float], list[int]]:
    """Return the edges from 0 to the end, and the units on duty between each and the next."""
    changes = defaultdict[float, int](int, {0.0: 0, end: 0})
    for start, stop, units in spans:
        changes[min(max(start, 0.0), end)] += units
        changes[min(max(stop, 0.0), end)] -= units
    edges = sorted(changes)
    return edges, list(accumulate(changes[edge] for edge in edges))[:-1]

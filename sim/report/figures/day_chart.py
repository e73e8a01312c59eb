"""The day chart: a Gantt chart of one yard's tracks, hump, makeup and departure."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from scenarios.errors import quote, refusal
from scenarios.hours import OpenHours
from scenarios.model import DAY, WEEKDAYS
from sim.measures.waits import is_held
from sim.replay.records import BOWL, MIXED, NEVER, TRIP, Run, Wait, Work
from sim.report.figures import style
from sim.report.figures.style import BLUE, GREY, ORANGE, VERMILION, Chart, styled, word
from sim.verdict.judgement import Judgement
from sim.wording import Phrase

MAX_LANES = 24
_LANE_INCHES = 0.235
_LETTER_MINUTES = 10  # the width of a letter of a train's name, on the time axis
_LOOKS: dict[str, dict[str, Any]] = {
    "standing": {"facecolor": GREY, "edgecolor": "white", "linewidth": 0.4},
    "wait": {"facecolor": ORANGE, "edgecolor": "white", "linewidth": 0.4},
    "blocked": {"facecolor": VERMILION, "edgecolor": "white", "linewidth": 0.4, "hatch": "xxxx"},
    "work": {"facecolor": BLUE, "edgecolor": "white", "linewidth": 0.4},
    "closure": {"facecolor": "none", "edgecolor": "#7D8791", "linewidth": 0, "hatch": "///"},
}
# The bands from top to bottom: the key of each one's name, and the stage whose closures it shows.
_BANDS = {
    "chart.outside": None,
    "column.receiving_track": "arrival",
    "chart.hump": "breakup",
    "chart.makeup": "makeup",
    "column.departure_track": "departure",
}


class Spell(NamedTuple):
    start: float
    end: float
    look: str


@dataclass
class Bar:
    """One run's stay in a band, with the spells of work and waiting that are painted over it."""

    run: Run
    start: float
    end: float
    spells: list[Spell]


@styled
def day_chart(result: Judgement, yard: str | None = None, day: int = 0, lang: str = "en") -> Chart:
    """One yard (the first unless told) on one day (counted from 0)."""
    scenario = result.scenario
    yard = scenario.yards[0].name if yard is None else yard
    if yard not in scenario.yard:
        raise refusal("yard", f"{quote(yard)} is not in the scenario", f"Name one of {', '.join(scenario.yard)}.")
    span = (day * DAY, (day + 1) * DAY)
    bands = defaultdict(list)
    for band, bar in _bars(result, yard, span):
        if bar.start < span[1] and bar.end > span[0] + 1e-6 and bar.end > bar.start + 1e-6:
            bands[band].append(bar)
    lanes = {band: _lanes(bands[band]) for band, stage in _BANDS.items() if stage or bands[band]}
    heights = [min(max(len(found), 1), MAX_LANES) + 0.5 for found in lanes.values()]
    chart, (axes,) = style.panels(1, 1, 0.6 + _LANE_INCHES * sum(heights))
    boxes: dict[str, list[list[tuple[float, float]]]] = {look: [] for look in _LOOKS}

    def paint(spell: Spell, top: float, bottom: float) -> None:
        left, right = max(spell.start, span[0]), min(spell.end, span[1])
        if right > left:
            boxes[spell.look].append([(left, top), (right, top), (right, bottom), (left, bottom)])

    top, middles, names = 0.0, [], []
    for (band, found), height in zip(lanes.items(), heights, strict=True):
        for i, lane in enumerate(found[:MAX_LANES]):
            y = top + i + 0.75
            for bar in lane:
                paint(Spell(bar.start, bar.end, "standing"), y, y + 0.42)
                for start, end, look in bar.spells:
                    paint(Spell(max(start, bar.start), min(end, bar.end), look), y, y + 0.42)
            _name_trains(axes, lane, y, span, None if scenario.dated else day, lang)
        if stage := _BANDS[band]:
            for start, end in result.measured.hours[yard, stage].closures:
                paint(Spell(start, end, "closure"), top, top + height)
        name, hidden = word(band, lang), len(found) - MAX_LANES
        names.append(word("chart.more_lanes", lang, name=name, count=hidden) if hidden > 0 else name)
        middles.append(top + height / 2)
        top += height
        axes.axhline(top, color="#8A939C", linewidth=0.6)
    for look, found_boxes in boxes.items():
        axes.add_collection(PolyCollection(found_boxes, **_LOOKS[look]))
    axes.set_yticks(middles, names)
    axes.set_ylim(top, 0)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    style.time_axis(axes, scenario, span, 12, lang)
    date: object = scenario.first_date and scenario.first_date + timedelta(days=day)
    date = Phrase(f"weekday.long_{WEEKDAYS[day % 7]}") if scenario.weekly else date
    axes.set_title(word("chart.yard_day" if date else "chart.yard", lang, yard=style.clip(yard, 60), date=date))
    shown = [look for look in ("work", "wait", "blocked", "standing", "closure") if boxes[look] or look == "work"]
    style.legend(chart, [(Patch(**_LOOKS[look]), word(f"chart.{look}", lang)) for look in shown])
    return chart


def _bars(result: Judgement, yard: str, span: tuple[int, int]) -> Iterator[tuple[str, Bar]]:
    records = result.measured.records
    works: dict[int, list[Work]] = defaultdict(list)
    waits: dict[int, list[Wait]] = defaultdict(list)
    for work in records.works:
        works[work.run].append(work)
    for wait in records.waits:
        waits[wait.run].append(wait)
    hump_step = len(result.scenario.steps[yard, "breakup"]) - 1
    for run in records.runs:
        if run.yard != yard or run.cancelled or run.appeared >= span[1]:
            continue
        if run.done <= span[0] and all(work.freed <= span[0] for work in works[run.id]):
            continue
        spells = [spell for work in works[run.id] for spell in _working(work, result.measured.hours[yard, work.stage])]
        spells += [Spell(w.start, w.end, "blocked" if w.cause == BOWL else "wait") for w in waits[run.id]]
        if any(is_held(wait, run) for wait in waits[run.id]):
            yield "chart.outside", Bar(run, run.appeared, run.entered, spells)
        if run.kind == "outbound":
            yield "chart.makeup", Bar(run, run.appeared, run.made_up, spells)
        if run.track:
            yield f"column.{run.track}", Bar(run, run.entered, run.done, spells)
        for work in works[run.id]:
            if (work.stage, work.step) == ("breakup", hump_step):
                start = min([work.start, *(wait.start for wait in waits[run.id] if wait.cause == BOWL)])
                yield "chart.hump", Bar(run, start, work.freed if start < NEVER else NEVER, spells)


def _working(work: Work, hours: OpenHours) -> Iterator[Spell]:
    """Work that a closure pauses is drawn as waiting for that time."""
    start = work.start
    for closes, opens in hours.closures:
        if closes < work.end and opens > start:
            yield Spell(start, closes, "work")
            yield Spell(max(start, closes), opens, "wait")
            start = opens
    yield Spell(start, work.end, "work")


def _lanes(bars: list[Bar]) -> list[list[Bar]]:
    """Each bar goes in the first lane that is free, so there are as many lanes as were needed at once."""
    lanes: list[list[Bar]] = []
    for bar in sorted(bars, key=lambda bar: bar.start):
        free = next((lane for lane in lanes if lane[-1].end <= bar.start + 1e-6), None)
        if free is None:
            lanes.append([bar])
        else:
            free.append(bar)
    return lanes


def _name_trains(axes: Axes, lane: list[Bar], y: float, span: tuple[int, int], day: int | None, lang: str) -> None:
    """A name stands over the start of its bar, or as near as the name before it allows."""
    free_from = float(span[0])
    for bar in lane:
        run = bar.run
        name = f"{style.clip(run.origin, 8)}→" if run.origin else style.clip(run.train.split("@")[0] or run.train, 14)
        name = word("chart.mixed", lang) if run.kind == MIXED else name
        name += f"({run.day - day:+d})" if day is not None and day != run.day and run.kind not in (TRIP, MIXED) else ""
        width = _LETTER_MINUTES * style.text_width(name)
        left = min(max(bar.start, free_from), span[1] - width)
        if free_from <= left < bar.end - min(8, (bar.end - bar.start) / 2):
            axes.text(left, y - 0.08, name, fontsize=6.5, va="baseline")
            free_from = left + width + 6

"""The track occupation chart: a row for each named track of a yard, with what stood on it through one day."""

from itertools import pairwise

from scenarios.errors import quote, refusal
from scenarios.layout import SORTING
from scenarios.model import DAY, Track
from sim.measures.track_use import Occupation
from sim.report.charts.axes import clip, nothing, times, word
from sim.report.charts.day_chart import day_title, short_name
from sim.report.charts.sketch import AXIS, BLUE, GREEN, ORANGE, Axis, Box, Boxes, Fill, Label, Panel, Sketch, Stroke
from sim.verdict.judgement import Judgement

MAX_TRACKS_DRAWN = 120
_ROW_PIXELS = 30
_BAR_TOP = 0.5  # These are shares of a row, from its top. The name stands above the bar.
_BAR_BOTTOM = 0.94
_LABEL_HEIGHT = 0.27
_LOOKS = {
    "arriving": Fill(BLUE, "white"),
    "leaving": Fill(GREEN, "white"),
    "gathering": Fill(ORANGE),
    "closure": Fill(None, "#7D8791", hatched=True),
}


def track_occupation(result: Judgement, yard: str | None = None, day: int = 0, lang: str = "en") -> Sketch:
    """The track occupation chart of one yard on one day. A bowl track's bar is as high as the track is full."""
    scenario = result.scenario
    if yard is None:
        yard = scenario.tracks[0].yard if scenario.tracks else scenario.yards[0].name
    if yard not in scenario.yard:
        raise refusal("yard", f"{quote(yard)} is not in the scenario", f"Name one of {', '.join(scenario.yard)}.")
    tracks = scenario.layout[yard].named[:MAX_TRACKS_DRAWN]
    if not tracks:
        return nothing(lang)
    first = day * DAY
    last = first + DAY
    boxes: dict[str, list[Box]] = {look: [] for look in _LOOKS}
    trains: dict[str, list[str]] = {"arriving": [], "leaving": []}
    labels = []
    for row, track in enumerate(tracks):
        shown = [one for one in result.measures.occupations[yard, track.name] if one.start < last and one.end > first]
        for before, one in zip([None, *shown], shown, strict=False):
            start = max(one.start, first)
            look = _look(one)
            boxes[look].append((start, min(one.end, last), row + _bar_top(one, track, shown), row + _BAR_BOTTOM))
            name = short_name(one.run, scenario, lang) if one.run else clip(one.holds, 14)
            if one.run:
                trains[look].append(one.holds)
            if before is None or before.holds != one.holds or before.end < one.start:
                labels.append(Label(start, row + _LABEL_HEIGHT, name, small=True, optional=True, train=one.holds))
        if hours := result.measures.records.track_hours.get((yard, track.name)):
            boxes["closure"] += [(start, end, row, row + 1) for start, end in hours.closed_spans(first, last)]

    names = [(row + 0.65, _row_name(track)) for row, track in enumerate(tracks)]
    rows = Axis(len(tracks), 0, names, word("chart.track_wagons", lang), names=True)
    hours_of_day = times(scenario, (first, last), 12, lang, grid=True)
    panel = Panel(hours_of_day, rows, _ROW_PIXELS * len(tracks), day_title(scenario, yard, day, lang))
    panel.add(*(Boxes(boxes[look], fill, trains.get(look, ())) for look, fill in _LOOKS.items()), *labels)
    for row, (above, below) in enumerate(pairwise(tracks), 1):
        panel.across(row, Stroke(AXIS, 0.25 if above.uses == below.uses else 1.0))
    return Sketch([panel], legend=[(fill, word(f"chart.{look}", lang)) for look, fill in _LOOKS.items() if boxes[look]])


def _look(occupation: Occupation) -> str:
    if occupation.run is None:
        return "gathering"
    return "arriving" if occupation.run.is_incoming else "leaving"


def _bar_top(occupation: Occupation, track: Track, shown: list[Occupation]) -> float:
    if SORTING not in track.uses:
        return _BAR_TOP
    full = track.wagons or max(other.wagons for other in shown)
    return _BAR_BOTTOM - (_BAR_BOTTOM - _BAR_TOP) * max(0.1, occupation.wagons / full)


def _row_name(track: Track) -> str:
    name = clip(track.name, 12)
    return name if track.wagons is None else f"{name} ({track.wagons})"

"""The day chart: a Gantt chart of one yard's tracks, hump, makeup and departure."""

from datetime import timedelta

from scenarios.errors import quote, refusal
from scenarios.model import DAY, WEEKDAYS
from sim.measures.stays import HUMP, MAKEUP, OUTSIDE, PLACES, Stay, lanes_of
from sim.replay.records import DEPARTURE_TRACK, MIXED, RECEIVING_TRACK, TRIP, Run
from sim.report.charts.axes import clip, times, word
from sim.report.charts.sketch import (
    AXIS,
    BLUE,
    GREY,
    ORANGE,
    VERMILION,
    Axis,
    Box,
    Boxes,
    Fill,
    Label,
    Panel,
    Sketch,
    Stroke,
)
from sim.verdict.judgement import Judgement
from sim.wording import Phrase

MAX_LANES = 24
_LANE_PIXELS = 24
_LOOKS = {
    "standing": Fill(GREY, "white"),
    "wait": Fill(ORANGE, "white"),
    "blocked": Fill(VERMILION, "white", hatched=True),
    "work": Fill(BLUE, "white"),
    "closure": Fill(None, "#7D8791", hatched=True),
}
_CLOSED_WITH = {RECEIVING_TRACK: "arrival", HUMP: "breakup", MAKEUP: "makeup", DEPARTURE_TRACK: "departure"}


def day_chart(result: Judgement, yard: str | None = None, day: int = 0, lang: str = "en") -> Sketch:
    """One yard (the first unless told) on one day (counted from 0)."""
    scenario = result.scenario
    yard = scenario.yards[0].name if yard is None else yard
    if yard not in scenario.yard:
        raise refusal("yard", f"{quote(yard)} is not in the scenario", f"Name one of {', '.join(scenario.yard)}.")
    first, last = day * DAY, (day + 1) * DAY
    stays = [stay for stay in result.measured.stays[yard] if stay.start < last and stay.freed > first + 1e-6]
    boxes: dict[str, list[Box]] = {look: [] for look in _LOOKS}
    trains, labels, names, rules = [], [], [], [0.0]

    def paint(look: str, start: float, end: float, top: float, bottom: float) -> None:
        if min(end, last) > max(start, first):
            boxes[look].append((max(start, first), min(end, last), top, bottom))

    for place in PLACES:
        lanes, top = lanes_of(stay for stay in stays if stay.place == place), rules[-1]
        if place == OUTSIDE and not lanes:
            continue
        for i, lane in enumerate(lanes[:MAX_LANES]):
            y = top + i + 0.75
            for stay in lane:
                paint("standing", stay.start, stay.freed, y, y + 0.42)
                trains.append(stay.run.train)
                for start, end, doing in stay.spells:
                    paint(doing, max(start, stay.start), min(end, stay.freed), y, y + 0.42)
                labels.append(_label(stay, first, y - 0.27, None if scenario.dated else day, lang))
        rules.append(top + min(max(len(lanes), 1), MAX_LANES) + 0.5)
        for span in (
            result.measured.hours[yard, _CLOSED_WITH[place]].closed_spans(first, last) if place != OUTSIDE else ()
        ):
            paint("closure", *span, top, rules[-1])
        name, hidden = word(f"place.{place}", lang), len(lanes) - MAX_LANES
        if hidden > 0:
            name = word("chart.more_lanes", lang, name=name, count=hidden)
        elif place != OUTSIDE:
            name = name.replace(" ", "\n")
        names.append(((top + rules[-1]) / 2, name))
    date: object = scenario.first_date and scenario.first_date + timedelta(days=day)
    date = Phrase(f"weekday.long_{WEEKDAYS[day % 7]}") if scenario.weekly else date
    title = word("chart.yard_day" if date else "chart.yard", lang, yard=clip(yard, 60), date=date)
    x, y_axis = times(scenario, (first, last), 12, lang, grid=True), Axis(rules[-1], 0, names, names=True)
    panel = Panel(x, y_axis, _LANE_PIXELS * rules[-1], title)
    panel.add(
        *(Boxes(boxes[look], fill, trains if look == "standing" else ()) for look, fill in _LOOKS.items()), *labels
    )
    for rule in rules[1:-1]:
        panel.across(rule, Stroke(AXIS, 0.6))
    shown = [look for look in ("work", "wait", "blocked", "standing", "closure") if boxes[look] or look == "work"]
    return Sketch([panel], legend=[(_LOOKS[look], word(f"chart.{look}", lang)) for look in shown])


def _label(stay: Stay, first: int, y: float, day: int | None, lang: str) -> Label:
    run, name = stay.run, short_name(stay.run, lang)
    name += f"({run.day - day:+d})" if day is not None and day != run.day and run.kind not in (TRIP, MIXED) else ""
    return Label(max(stay.start, first), y, name, small=True, optional=True, train=run.train)


def short_name(run: Run, lang: str) -> str:
    if run.kind == MIXED:
        return word("chart.mixed", lang)
    return f"{clip(run.origin, 8)}→" if run.origin else clip(run.train.split("@")[0] or run.train, 14)

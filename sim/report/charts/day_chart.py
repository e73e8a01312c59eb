"""The day chart: a Gantt chart of one yard's tracks, hump, makeup and departure."""

from scenarios.errors import quote, refusal
from scenarios.model import DAY
from scenarios.period import DatedPeriod, RepeatingWeek
from scenarios.scenario import Scenario
from scenarios.spaces import DEPARTURE_TRACK, RECEIVING_TRACK
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.measures.stays import HUMP, MAKEUP, OUTSIDE, PLACES, Stay, lanes_of
from sim.replay.records import MIXED, TRIP, Run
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
from sim.wording import long_weekday

MAX_LANES = 24
_MAX_PRINTED_LANES = 6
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
    """A Gantt chart of one yard on one day: its tracks, hump, makeup and departure."""
    return _gantt(result, yard, day, MAX_LANES, lang)


def busiest_day(result: Judgement, lang: str = "en") -> Sketch:
    """The day chart of the busiest yard and day, with no more lanes than fit a printed page."""
    yard, day = result.measures.busiest_yard_days[0]
    return _gantt(result, result.scenario.yards[yard].name, day, _MAX_PRINTED_LANES, lang)


def _gantt(result: Judgement, yard: str | None, day: int, most_lanes: int, lang: str) -> Sketch:
    scenario = result.scenario
    yard = scenario.yards[0].name if yard is None else yard
    if yard not in scenario.yard:
        raise refusal("yard", f"{quote(yard)} is not in the scenario", f"Name one of {', '.join(scenario.yard)}.")
    first = day * DAY
    last = (day + 1) * DAY
    stays = [
        stay for stay in result.measures.stays[yard] if stay.start < last and stay.freed > first + MINUTE_TOLERANCE
    ]
    boxes: dict[str, list[Box]] = {look: [] for look in _LOOKS}
    trains = []
    labels = []
    names = []
    rules = [0.0]

    def paint(look: str, start: float, end: float, top: float, bottom: float) -> None:
        if min(end, last) > max(start, first):
            boxes[look].append((max(start, first), min(end, last), top, bottom))

    for place in PLACES:
        lanes = lanes_of(stay for stay in stays if stay.place == place)
        top = rules[-1]
        if place == OUTSIDE and not lanes:
            continue
        for i, lane in enumerate(lanes[:most_lanes]):
            y = top + i + 0.75
            for stay in lane:
                paint("standing", stay.start, stay.freed, y, y + 0.42)
                trains.append(stay.run.train)
                for start, end, doing in stay.phases:
                    paint(doing, max(start, stay.start), min(end, stay.freed), y, y + 0.42)
                labels.append(_label(stay, scenario, first, y - 0.27, day if scenario.period.repeats else None, lang))
        rules.append(top + min(max(len(lanes), 1), most_lanes) + 0.5)
        if place != OUTSIDE:
            for closes, opens in result.measures.hours[yard, _CLOSED_WITH[place]].closed_spans(first, last):
                paint("closure", closes, opens, top, rules[-1])
        name = word(f"place.{place}", lang)
        hidden = len(lanes) - most_lanes
        if hidden > 0:
            name = word("chart.more_lanes", lang, name=name, count=hidden)
        elif place != OUTSIDE:
            name = name.replace(" ", "\n")
        names.append(((top + rules[-1]) / 2, name))
    title = day_title(scenario, yard, day, lang)
    x = times(scenario, (first, last), 12, lang, grid=True)
    y_axis = Axis(rules[-1], 0, names, names=True)
    panel = Panel(x, y_axis, _LANE_PIXELS * rules[-1], title)
    panel.add(
        *(Boxes(boxes[look], fill, trains if look == "standing" else ()) for look, fill in _LOOKS.items()), *labels
    )
    for rule in rules[1:-1]:
        panel.across(rule, Stroke(AXIS, 0.6))
    shown = [look for look in ("work", "wait", "blocked", "standing", "closure") if boxes[look] or look == "work"]
    return Sketch([panel], legend=[(_LOOKS[look], word(f"chart.{look}", lang)) for look in shown])


def day_title(scenario: Scenario, yard: str, day: int, lang: str) -> str:
    date: object = None
    match scenario.period:
        case DatedPeriod() as period:
            date = period.date_of(day)
        case RepeatingWeek():
            date = long_weekday(day)
    return word("chart.yard_day" if date else "chart.yard", lang, yard=clip(yard, 60), date=date)


def _label(stay: Stay, scenario: Scenario, first: int, y: float, day: int | None, lang: str) -> Label:
    run = stay.run
    name = short_name(stay.run, scenario, lang)
    if day is not None and day != run.day and run.kind not in (TRIP, MIXED):
        name += f"({run.day - day:+d})"
    return Label(max(stay.start, first), y, name, small=True, optional=True, train=run.train)


def short_name(run: Run, scenario: Scenario, lang: str) -> str:
    if run.kind == MIXED:
        return word("chart.mixed", lang)
    if run.origin:
        return f"{clip(run.origin, 8)}→"
    return clip(scenario.train[run.train].number, 14)

"""What the page's script needs to play the day back: where each run is from when to when, and the bowls' stock."""

from collections.abc import Iterator
from typing import Any

from scenarios.hours import Span
from scenarios.model import DAY, WORKED_STAGES
from scenarios.period import DatedPeriod, RepeatingWeek
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL, SPACES
from sim.measures.levels import bowl_levels
from sim.measures.stays import PLACES, Stay, lanes_of
from sim.replay.records import MIXED, TRIP
from sim.trials.advice.tried import Advised
from sim.verdict.finding import Finding
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, weekday

_DOING = {"wait": 1, "blocked": 2}


def moment_of(result: Judgement, finding: Finding) -> float | None:
    """Return a finding's own minute, or else when its stage had the longest queue, or else was busiest."""
    measures = result.measures
    site = (finding.yard, finding.stage or "")
    if finding.minute is not None:
        first = min(run.appeared for run in measures.records.runs)
        return round(finding.minute, 2) if first <= finding.minute <= measures.records.end else None
    if site in measures.queues and (queue := measures.queues[site]).peak:
        at = queue.values.index(queue.peak)
        return round((queue.minutes[at] + [*queue.minutes, queue.end][at + 1]) / 2, 2)
    shares = [share or 0.0 for share in measures.hourly.get(site, ())]
    return measures.span[0] + 60 * shares.index(max(shares)) + 30 if any(shares) else None


def playback_data(result: Judgement, lang: str) -> dict[str, Any]:
    """A stay is [name, yard, place, lane, start, end, wagons, waits], a trip [from, to, due, left, end, wagons]."""
    measures = result.measures
    scenario = result.scenario
    yards = list(result.scenario.yard)
    moments = [minute for finding in result.findings if (minute := moment_of(result, finding)) is not None]
    first = min([measures.span[0], *(minute // DAY * DAY for minute in moments)])
    last = max([measures.span[1], *(minute // DAY * DAY + DAY for minute in moments if minute > measures.span[1])])

    def clipped(minute: float) -> float:
        return round(min(max(minute, first - DAY), last + DAY), 3)

    def row(stay: Stay, yard: int, lane: int) -> list[object]:
        run = stay.run
        name = Phrase("chart.mixed").say(lang) if run.kind == MIXED else run.train
        waits = [
            [clipped(a), clipped(b), _DOING[doing]]
            for a, b, doing in stay.phases
            if doing in _DOING and a < stay.end and b > stay.start
        ]
        return [name, yard, PLACES.index(stay.place), lane, clipped(stay.start), clipped(stay.end), run.wagons, waits]

    stays = []
    described = []
    bowls = bowl_levels(measures.records, scenario, (first, last + 1))
    for number, yard in enumerate(yards):
        shown = [stay for stay in measures.stays[yard] if stay.start <= last and stay.end > first]
        names = [_track_names(scenario, yard, place) for place in PLACES]
        lanes = [_lanes(shown, place, tracks) for place, tracks in zip(PLACES, names, strict=True)]
        stays += [row(stay, number, i) for of_place in lanes for i, lane in enumerate(of_place) for stay in lane]
        limits = [measures.space_limit(yard, place) if place in SPACES else None for place in PLACES]
        stops = list(_stops(result, yard, (first, last + 1), lang))
        bowl = {"minutes": [round(m, 3) for m in bowls[yard].minutes], "wagons": bowls[yard].values}
        room = {"bowl": bowl, "room": measures.space_limit(yard, BOWL), "stops": stops}
        described.append({"name": yard, "lanes": list(map(len, lanes)), "limits": limits, "tracks": names} | room)
    trips = [
        [
            yards.index(run.origin),
            yards.index(run.yard),
            *map(clipped, (run.planned, run.left_origin, run.appeared)),
            run.wagons,
        ]
        for run in measures.records.runs
        if run.kind == TRIP and run.origin and run.planned <= last and run.appeared > first
    ]
    days = list(_day_names(result, range(int(first // DAY), int(last // DAY) + 1), lang))
    return {
        "first": first,
        "last": last,
        "start": _opening_minute(result),
        "days": days,
        "yards": described,
        "stays": stays,
        "trips": trips,
    }


def _track_names(scenario: Scenario, yard: str, place: str) -> list[str]:
    use = SPACES[place].use if place in SPACES else None
    return [track.name for track in scenario.layout[yard].named if use in track.uses]


def _lanes(stays: list[Stay], place: str, tracks: list[str]) -> list[list[Stay]]:
    """Sort the stays at one place into lanes: one for each named track, or else as many as were needed at once."""
    there = [stay for stay in stays if stay.place == place]
    if not tracks:
        return lanes_of(there)
    return [[stay for stay in there if stay.run.track_name == track] for track in tracks]


def _opening_minute(result: Judgement) -> float:
    """Return where the playback opens: at the time that it was stated to be, or else at its beginning."""
    if isinstance(result, Advised) and result.now is not None:
        return result.now
    beginning, _ = result.measures.span
    return beginning


def _stops(result: Judgement, yard: str, span: Span, lang: str) -> Iterator[list[object]]:
    """Yield a yard's closures and outages, each as [start, end, label]."""
    records = result.measures.records
    for stage in WORKED_STAGES:
        planned = records.planned_hours[yard, stage]
        stopped = records.hours[yard, stage].closed_spans(*span)
        outages = [part for stop in stopped for part in planned.open_spans(*stop)]
        for key, spans in (("playback.closure", planned.closed_spans(*span)), ("playback.outage", outages)):
            label = Phrase(key, stage=Phrase(f"stage.{stage}")).say(lang)
            yield from ([start, end, label] for start, end in spans)
    for (at_yard, track), hours in records.track_hours.items():
        if at_yard == yard:
            label = Phrase("playback.closed_track", track=track).say(lang)
            yield from ([start, end, label] for start, end in hours.closed_spans(*span))


def _day_names(result: Judgement, days: range, lang: str) -> Iterator[str]:
    period = result.scenario.period
    for day in days:
        if isinstance(period, DatedPeriod):
            yield str(period.date_of(day))
        elif isinstance(period, RepeatingWeek) and day in range(period.days):
            yield weekday(day).say(lang)
        else:
            yield Phrase("playback.day", day=day).say(lang) if day else ""

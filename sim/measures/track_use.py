"""The named tracks: what stood on each and when, how much each was used, and what stood on one that was closed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from scenarios.hours import OpenHours, Span
from scenarios.layout import SORTING
from scenarios.model import HOUR
from scenarios.scenario import Scenario
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.records import BowlFill, Records, Run

TrackName = tuple[str, str]  # the yard and the track


class Occupation(NamedTuple):
    """An interval in which a track `holds` a train, or so many wagons for a block or a yard."""

    start: float
    end: float
    holds: str
    wagons: int
    run: Run | None = None


class TrackUse(NamedTuple):
    """One track over the day, week or period. `occupied_share` is of all its time, and a bowl track has no `trains`."""

    yard: str
    track: str
    use: str
    wagons: int | None
    blocks: str | None
    trains: int | None
    most_wagons: int
    occupied_share: float
    closed_hours: float


class Overstay(NamedTuple):
    """Something that stood on a track from `start` to `end`, while that was closed."""

    yard: str
    track: str
    occupation: Occupation
    start: float
    end: float


def occupations(records: Records) -> dict[TrackName, list[Occupation]]:
    """List what stood on each named track, in order of time."""
    found: dict[TrackName, list[Occupation]] = defaultdict(list)
    for run in records.runs:
        if run.track_name:
            wagons = max(run.length, run.wagons + run.attached)
            end = min(run.track_freed, records.end)
            found[run.yard, run.track_name].append(Occupation(run.entered, end, run.train, wagons, run))
    fills: dict[TrackName, dict[float, BowlFill]] = defaultdict(dict)
    for fill in records.bowl_fills:
        fills[fill.yard, fill.track][fill.minute] = fill  # The last of a minute holds.
    for track, by_minute in fills.items():
        for start, end in pairwise([*by_minute, records.end]):
            fill = by_minute[start]
            if fill.wagons and end > start + MINUTE_TOLERANCE:
                found[track].append(Occupation(start, end, fill.holds, fill.wagons))
    for of_track in found.values():
        of_track.sort(key=lambda occupation: occupation.start)
    return found


def track_uses(scenario: Scenario, records: Records, span: Span) -> list[TrackUse]:
    start, end = span
    by_track = occupations(records)
    uses = []
    for track in scenario.tracks:
        within = [one for one in by_track[track.yard, track.name] if one.start < end and one.end > start]
        taken = OpenHours((one.start, one.end) for one in within)
        hours = records.track_hours.get((track.yard, track.name), OpenHours())
        trains = {(one.run.train, one.run.day, one.run.left_origin) for one in within if one.run and one.start >= start}
        use = TrackUse(
            yard=track.yard,
            track=track.name,
            use=";".join(track.uses),
            wagons=track.wagons,
            blocks=";".join(track.blocks) or None,
            trains=None if SORTING in track.uses else len(trains),
            most_wagons=max((one.wagons for one in within), default=0),
            occupied_share=1 - taken.open_minutes(start, end) / (end - start),
            closed_hours=(end - start - hours.open_minutes(start, end)) / HOUR,
        )
        uses.append(use)
    return uses


def overstays(records: Records, hours: Mapping[TrackName, OpenHours], span: Span) -> Iterator[Overstay]:
    """Yield what stood on each track in each of its closures, as far as those lie within a span."""
    by_track = occupations(records) if hours else {}
    for (yard, track), own in hours.items():
        for closes, opens in own.closed_spans(*span):
            under = [one for one in by_track.get((yard, track), ()) if one.start < opens and one.end > closes]
            if under and (end := min(opens, max(one.end for one in under))) > closes + MINUTE_TOLERANCE:
                yield Overstay(yard, track, under[0], closes, end)

"""Changes to the named tracks: lengthening one, adding some, and freeing one that is kept."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

from scenarios.layout import DEPARTURE
from scenarios.model import Track
from scenarios.scenario import Scenario
from sim.trials.advice.tried import Change
from sim.verdict.judgement import Judgement

_MAX_KEPT_TRACKS_TRIED = 2


def lengthening(judgement: Judgement, yard: str, use: str) -> tuple[Change, int] | None:
    """Pick the longest track of a use that some train is too long for, and give the wagons that it is short by."""
    scenario = judgement.scenario
    runs = [run for run in judgement.measures.journeys.runs if run.yard == yard and run.track_name]
    lengths = [run.length for run in runs if run.is_incoming != (use == DEPARTURE)]
    lengths += [misfit.wagons for misfit in judgement.assessment.too_long if (misfit.yard, misfit.use) == (yard, use)]
    needed = max(lengths, default=0)
    too_short = [track for track in _tracks(scenario, yard, use) if track.length < needed]
    if not too_short:
        return None
    track = max(too_short, key=lambda track: track.length)
    return _length_of(scenario, track), needed - int(track.length)


def filled_departure_tracks(judgement: Judgement) -> tuple[Change, ...]:
    """Return the length of each yard's longest departure track, where some train filled it."""
    scenario = judgement.scenario
    cells = {}
    for run in judgement.measures.journeys.runs:
        longest = scenario.layout[run.yard].longest[DEPARTURE]
        if not run.is_incoming and run.wagons + run.attached >= longest:
            track = max(_tracks(scenario, run.yard, DEPARTURE), key=lambda track: track.length)
            cells[run.yard] = _length_of(scenario, track)
    return tuple(cells.values())


def freeings(judgement: Judgement, yard: str | None) -> Iterator[Change]:
    """Yield the clearing of `blocks` for the kept tracks that are used least, at one yard or at any."""
    uses = enumerate(judgement.measures.track_uses)
    kept = [(row, use) for row, use in uses if use.blocks and yard in (None, use.yard)]
    kept.sort(key=lambda pair: pair[1].occupied_share)
    for row, use in kept[:_MAX_KEPT_TRACKS_TRIED]:
        yield Change("tracks", "blocks", use.blocks or "", "", (row,), use.yard, name=use.track)


def with_changed_tracks(scenario: Scenario, change: Change) -> Scenario:
    """Apply a change. One of a count, such as receiving_tracks, adds tracks as long as the longest of that use."""
    tracks = list(scenario.tracks)
    if change.column == "wagons":
        tracks[change.rows[0]] = replace(tracks[change.rows[0]], wagons=int(change.new))
    elif change.column == "blocks":
        tracks[change.rows[0]] = replace(tracks[change.rows[0]], blocks=())
    else:
        yard = change.yard or ""
        use = change.column.removesuffix("_tracks")
        longest = max(_tracks(scenario, yard, use), key=lambda track: track.length)
        taken = {track.name for track in scenario.layout[yard].named}
        names = (name for number in count(1) if (name := f"new {number}") not in taken)
        tracks += [
            Track(yard, name, (use,), longest.wagons) for name in islice(names, int(change.new) - int(change.old))
        ]
    return replace(scenario, tracks=tuple(tracks))


def _tracks(scenario: Scenario, yard: str, use: str) -> list[Track]:
    return [track for track in scenario.layout[yard].named if use in track.uses]


def _length_of(scenario: Scenario, track: Track) -> Change:
    wagons = int(track.length)
    return Change("tracks", "wagons", wagons, wagons, (scenario.tracks.index(track),), track.yard, name=track.name)

"""The tracks table: each yard's tracks by name, with their uses, their lengths and their blocks."""

import re
from collections.abc import Collection

from scenarios.errors import Problems, closest, quote, suggest
from scenarios.files.rows import Row
from scenarios.files.schema import USE_WORDS, fold, vocabulary
from scenarios.layout import SORTING
from scenarios.limits import MAX_TRACKS
from scenarios.model import TRACK_USES, Track
from scenarios.scenario import Scenario
from scenarios.tables.calendar import report
from scenarios.tables.terminal import in_known_yards, unique

_USES = vocabulary(USE_WORDS)
_SEPARATORS = re.compile(r"[,，、/／|+&和]|\band\b")
_SPELLING_CUTOFF = 0.8


def read_tracks(
    rows: list[Row], scenario: Scenario, stock_blocks: Collection[str], problems: Problems
) -> tuple[Track, ...]:
    if len(rows) > MAX_TRACKS:
        problems.add(rows[MAX_TRACKS].place, f"over the limit of {MAX_TRACKS:,} tracks", "Split the terminal.")
        return ()
    trains = (*scenario.trains, *scenario.idle_trains)
    destinations = {*scenario.yard, *stock_blocks, *(cut.block for train in trains for cut in train.consist)}
    tracks = []
    for row in unique(in_known_yards(rows, list(scenario.yard) or None, problems), ("yard", "track"), problems):
        uses = _uses(row, problems)
        if row["blocks"] and uses and SORTING not in uses:
            report(
                row, "blocks", "only a bowl track is kept for blocks", "Clear the cell, or correct the use.", problems
            )
        if not row.bad:
            blocks = _blocks(row, destinations, problems)
            tracks.append(Track(row["yard"], row["track"], uses, row["wagons"], blocks))
    return tuple(tracks)


def _uses(row: Row, problems: Problems) -> tuple[str, ...]:
    uses: set[str] = set()
    for typed in row["use"] or ():
        for part in filter(None, (part.strip() for part in _SEPARATORS.split(typed))):
            if fold(part) in _USES:
                uses.update(_USES[fold(part)].split(";"))
            else:
                hint = suggest(part, TRACK_USES) or "Write one of them, or translate it in the columns table."
                report(row, "use", f"{quote(part)} is not one of {', '.join(TRACK_USES)}", hint, problems)
    if not (uses or row.bad):
        report(row, "use", "the cell names no use", f"Write one of {', '.join(TRACK_USES)}.", problems)
    if SORTING in uses and len(uses) > 1:
        report(row, "use", "a bowl track has no other use", "Only receiving and departure may share a track.", problems)
    return tuple(use for use in TRACK_USES if use in uses)


def _blocks(row: Row, destinations: Collection[str], problems: Problems) -> tuple[str, ...]:
    """Return the blocks and yards that a track is kept for. One that nothing is bound for leaves it empty."""
    blocks: list[str] = []
    for typed in row["blocks"] or ():
        parts = [part.strip() for part in re.split("[,，、]", typed)]
        blocks += [typed] if typed in destinations else filter(None, parts)
    for block in (block for block in blocks if block not in destinations):
        text = f"row {row.place.row}: track {quote(row['track'])} is kept for {quote(block)}, which no train has"
        if meant := closest(block, destinations, _SPELLING_CUTOFF):
            problems.doubt(row.place.file, text, f"Did you mean {quote(meant)}?")
        else:
            problems.note(f"{row.place.file} {text}")
    return tuple(dict.fromkeys(blocks))


def note_replaced_counts(scenario: Scenario, file: str, problems: Problems) -> None:
    """Say where the named tracks disagree with the count or the length in yards, which they replace."""
    for name, layout in scenario.layout.items():
        for use in filter(layout.has_named, TRACK_USES):
            stated = getattr(layout.yard, f"{use}_tracks")
            if stated not in (None, layout.count(use)):
                text = f"yard {quote(name)} has {layout.count(use)} {use} tracks, which replace the {stated} in yards"
                problems.note(f"{file}: {text}")
        length = layout.yard.track_wagons
        if length and any(track.wagons != length for track in layout.named if SORTING in track.uses):
            problems.note(
                f"{file}: the lengths of yard {quote(name)}'s bowl tracks replace its track_wagons of {length}"
            )

"""The closures table."""

from collections.abc import Iterable

from scenarios.errors import Problems, listed, quote
from scenarios.files.rows import Row
from scenarios.model import Closure
from scenarios.tables.calendar import Calendar, report
from scenarios.tables.intervals import IntervalReader


def read_closures(rows: Iterable[Row], calendar: Calendar, days: int, problems: Problems) -> tuple[Closure, ...]:
    """Read the closures of a period that is so many `days` long."""
    rows = [row for row in rows if not row.bad]
    intervals = IntervalReader("closure", calendar, days, problems)
    undated = [row.place.row for row in rows if row.blank("date") and _is_daily(row)]
    if undated and any(row["date"] for row in rows):
        problems.note(f"{rows[0].place.file} {listed('row', undated)}: with no date, the closure is daily")
    closures: dict[Closure, Row] = {}
    for row in rows:
        for interval in intervals.read(row):
            closure = Closure(row["yard"], row["stage"] or "", *interval, track=row["track"])
            if closures.setdefault(closure, row) is not row:
                cause = f"the closure already stands in row {closures[closure].place.row}"
                problems.add(row.place.at("end"), cause, "Remove one.")
    return tuple(closures)


def check_places(rows: Iterable[Row], track_rows: list[Row], problems: Problems) -> None:
    """See that each closure names either a stage, or one of its yard's tracks."""
    for row in rows:
        own_tracks = [track["track"] for track in track_rows if track["yard"] == row["yard"] and track["track"]]
        if row.blank("stage") and row.blank("track"):
            report(row, "stage", "the cell is blank", "Name the stage or the track that is closed.", problems)
        elif row["stage"] and row["track"]:
            hint = "Clear the stage to close only the track, or the track to stop the whole stage."
            report(row, "track", "the closure names both a stage and a track", hint, problems)
        elif row["track"] and row["yard"] and row["track"] not in own_tracks:
            problems.unknown(row.place.at("track"), row["track"], own_tracks, f"tracks for yard {quote(row['yard'])}")
            row.bad.add("track")


def _is_daily(row: Row) -> bool:
    return row["start"].day is None and row["start"].weekday is None and not row["days"]

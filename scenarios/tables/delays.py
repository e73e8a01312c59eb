"""Reading observed delays: a plain column of minutes, or a running log."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from scenarios.errors import Place, Problems, refusal
from scenarios.files.formats.grids import HEADER_SEARCH_ROWS, Grid
from scenarios.files.formats.workbook import WORKBOOK_SUFFIXES
from scenarios.files.headers.cell_changes import with_dates_joined
from scenarios.files.headers.meanings import is_named
from scenarios.files.matching import naming_in_path, read_entries, sorted_by_table, take_columns_table
from scenarios.files.rows import read_rows
from scenarios.files.schema import DELAYS, RUNNING_LOG, vocabulary
from scenarios.files.sources import FileOrSheet, entries_at, entries_like, read_file, without_suffix
from scenarios.model import Meaning
from scenarios.scenario import Scenario
from scenarios.tables.columns import read_columns
from scenarios.tables.log_rows import only_arrivals, with_train_column
from scenarios.tables.origins import Origin
from scenarios.tables.running_log import RunningLog, columns_named, read_log

_SPELLINGS = vocabulary({RUNNING_LOG.name: RUNNING_LOG.aliases})


class Delays(tuple[float, ...]):
    """Minutes that know where they were read from, and their trains and days if that was a running log."""

    origin: Origin
    log: RunningLog | None = None


def load_delays(path: str | Path, scenario: Scenario | None = None) -> tuple[float, ...]:
    """Read observed delays, for `Disturbance(deviation="observed", observed_delays=...)`.

    Args:
        path: A CSV file, a workbook, a folder, or a name with * for several files. It has a `delay_minutes`
            column, or is a running log with `train`, `planned` and `actual`.
        scenario: The scenario whose `columns` table says what the log's own headers mean, and which rows to keep.

    Returns:
        The delays in minutes, negative for early trains. Those of a log also keep their trains and days, which a
        disturbance uses.

    Raises:
        InputError: If the file cannot be read, or has no delays.
    """
    problems = Problems()
    grids = _grids(Path(path), scenario.meanings if scenario else (), problems)
    problems.raise_any()
    numbers = {train.number for train in scenario.trains if train.kind != "outbound"} if scenario else ()
    grids = [
        with_train_column(with_dates_joined(grid, RUNNING_LOG), numbers, problems) for grid in grids if grid.rows
    ] or grids
    named = columns_named(grids[0])
    is_log = "train" in named if "delay_minutes" in named else bool(named & {"planned", "actual"})
    log = read_log(grids, problems) if is_log else None
    minutes = list(log.delay_minutes) if log else [delay for grid in grids for delay in _pooled(grid, problems)]
    if not (minutes or problems.found):
        cause = "the table has no rows with an arrival" if is_log else "the table has no rows"
        problems.add(Place(grids[0].label), cause, "Add one a row.")
    problems.raise_any()
    delays = Delays(minutes)
    delays.origin = Origin((Path(path).resolve(),), tuple(problems.notes))
    delays.log = log
    return delays


def _grids(path: Path, meanings: Sequence[Meaning], problems: Problems) -> list[Grid]:
    """Find and reshape the sheets of a log: one file, or those of a workbook or a folder that are said to be it."""
    has_parts = path.is_dir() or (path.is_file() and path.suffix.lower() in WORKBOOK_SUFFIXES)
    if has_parts or ("*" in path.name and not path.exists()):
        entries = entries_at(path) if has_parts else entries_like(path)
        own = read_columns(take_columns_table(entries, problems), problems)
        stems = [entry.stem for entry in entries]
        inherited = [one for one in meanings if any(is_named(stem, one.sheet or "*") for stem in stems)]
        meanings = [*(one for one in inherited if one not in own), *own, *naming_in_path(path, RUNNING_LOG)]
        matched = sorted_by_table(entries, meanings, _SPELLINGS, problems)
        sheets = matched.get(RUNNING_LOG.name) or _only_sheet(matched.get(None, []), path)
    else:
        sheets = [FileOrSheet(without_suffix(path.name), path.name, partial(read_file, path))]
    return read_entries(sheets, RUNNING_LOG, meanings, problems) or []


def _only_sheet(entries: list[FileOrSheet], path: Path) -> list[FileOrSheet]:
    filled = [entry for entry in entries if entry.read(RUNNING_LOG, HEADER_SEARCH_ROWS).rows] or entries[:1]
    if len(filled) != 1:
        cause = f"it is not clear which of {len(filled)} sheets to read"
        raise refusal(path.name, cause, 'Name that sheet "log", or say in a columns table which they are.')
    return filled


def _pooled(grid: Grid, problems: Problems) -> list[float]:
    """Read a table that names no trains as a plain column of minutes."""
    rows = read_rows(only_arrivals(grid, problems) if grid.rows else grid, DELAYS, problems)
    if rows is None and grid.rows:
        hint = "Or give a running log, with the columns train, planned and actual."
        problems.add(Place(grid.label), "no delays can be read", hint)
    return [row["delay_minutes"] for row in rows or []]

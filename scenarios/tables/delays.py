"""Reading observed delays: a plain column of minutes, or a running log."""

from pathlib import Path

from scenarios.errors import Place, Problems
from scenarios.files.formats.grids import Grid
from scenarios.files.headers.header import find_header
from scenarios.files.headers.meanings import with_meanings
from scenarios.files.rows import read_rows
from scenarios.files.schema import DELAYS, RUNNING_LOG
from scenarios.files.sources import read_file
from scenarios.scenario import Scenario
from scenarios.tables.log_rows import only_arrivals, with_train_column
from scenarios.tables.origins import Origin
from scenarios.tables.running_log import RunningLog, read_log


class Delays(tuple[float, ...]):
    """Minutes that know where they were read from, and their trains and days if that was a running log."""

    origin: Origin
    log: RunningLog | None = None


def load_delays(path: str | Path, scenario: Scenario | None = None) -> tuple[float, ...]:
    """Read observed delays, for `Disturbance(deviation="observed", observed_delays=...)`.

    Args:
        path: A CSV file or a workbook. It has a `delay_minutes` column, or is a running log with `train`, `planned`
            and `actual`.
        scenario: The scenario whose `columns` table says what the log's own headers mean, and which rows to keep.

    Returns:
        The delays in minutes, negative for early trains. Those of a log also keep their trains and days, which a
        disturbance uses.

    Raises:
        InputError: If the file cannot be read, or has no delays.
    """
    problems = Problems()
    grid = read_file(Path(path), RUNNING_LOG)
    named: set[str] = set()
    if grid.rows:
        grid = with_meanings(grid, RUNNING_LOG, scenario.meanings if scenario else (), problems)
        problems.raise_any()
        numbers = {train.number for train in scenario.trains if train.kind != "outbound"} if scenario else ()
        grid = with_train_column(grid, numbers, problems)
        named = {heading.column.name for heading in find_header(grid, RUNNING_LOG).headings if heading}
    is_log = "train" in named if "delay_minutes" in named else bool(named & {"planned", "actual"})
    log = read_log(grid, named, problems) if is_log else None
    minutes = list(log.delay_minutes) if log else _pooled(grid, problems)
    if not (minutes or problems.found):
        cause = "the table has no rows with an arrival" if is_log else "the table has no rows"
        problems.add(Place(grid.label), cause, "Add one a row.")
    problems.raise_any()
    delays = Delays(minutes)
    delays.origin = Origin((Path(path).resolve(),), tuple(problems.notes))
    delays.log = log
    return delays


def _pooled(grid: Grid, problems: Problems) -> list[float]:
    """Read a table that names no trains as a plain column of minutes."""
    rows = read_rows(only_arrivals(grid, problems) if grid.rows else grid, DELAYS, problems)
    if rows is None and grid.rows:
        hint = "Or give a running log, with the columns train, planned and actual."
        problems.add(Place(grid.label), "no delays can be read", hint)
    return [row["delay_minutes"] for row in rows or []]

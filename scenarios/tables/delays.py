"""Reading observed delays: a plain column of minutes, or a running log."""

from pathlib import Path

from scenarios.errors import Place, Problems
from scenarios.files.header import find_header
from scenarios.files.rows import read_rows
from scenarios.files.schema import DELAYS, RUNNING_LOG
from scenarios.files.sources import read_file
from scenarios.tables.origins import Origin
from scenarios.tables.running_log import RunningLog, read_log


class Delays(tuple[float, ...]):
    """Minutes that know where they were read from, and their trains and days if that was a running log."""

    origin: Origin
    log: RunningLog | None = None


def load_delays(path: str | Path) -> tuple[float, ...]:
    """Read observed delays, for `Disturbance(deviation="observed", observed_delays=...)`.

    Args:
        path: A CSV file or a workbook. It has a `delay_minutes` column, or is a running log with `train`, `planned`
            and `actual`.

    Returns:
        The delays in minutes, negative for early trains. Those of a log also keep their trains and days, which a
        disturbance uses.

    Raises:
        InputError: If the file cannot be read, or has no delays.
    """
    problems = Problems()
    log = None
    grid = read_file(Path(path), RUNNING_LOG)
    named = (
        {heading.column.name for heading in find_header(grid, RUNNING_LOG).headings if heading} if grid.rows else set()
    )
    if "delay_minutes" in named:
        is_log = "train" in named and ("date" in named or {"planned", "actual"} <= named)
    else:
        is_log = bool(named & {"planned", "actual"})
    if is_log:
        log = read_log(grid, named, problems)
        minutes = list(log.delay_minutes)
    else:
        rows = read_rows(grid, DELAYS, problems)
        minutes = [row["delay_minutes"] for row in rows or []]
        if rows is None and grid.rows:
            hint = "Or give a running log, with the columns train, planned and actual."
            problems.add(Place(grid.label), "no delays can be read", hint)
    if not (minutes or problems.found):
        cause = "the table has no rows with an arrival" if is_log else "the table has no rows"
        problems.add(Place(grid.label), cause, "Add one a row.")
    problems.raise_any()
    delays = Delays(minutes)
    delays.origin = Origin((Path(path).resolve(),), tuple(problems.notes))
    delays.log = log
    return delays

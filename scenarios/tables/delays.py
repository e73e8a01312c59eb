"""Reading a table of observed delays."""

from pathlib import Path

from scenarios.errors import Place, Problems
from scenarios.files.rows import read_rows
from scenarios.files.schema import DELAYS
from scenarios.files.sources import read_file
from scenarios.tables.origins import Origin


class Delays(tuple[float, ...]):
    """Minutes that know where they were read from."""

    origin: Origin


def load_delays(path: str | Path) -> tuple[float, ...]:
    """The `delay_minutes` column of a CSV file or a workbook. Early trains are negative."""
    problems = Problems()
    grid = read_file(Path(path), DELAYS)
    rows = read_rows(grid, DELAYS, problems)
    if rows == []:
        problems.add(Place(grid.label), "the table has no rows", "Add one observed delay a row.")
    problems.raise_any()
    delays = Delays(row["delay_minutes"] for row in rows or [])
    delays.origin = Origin((Path(path).resolve(),), tuple(problems.notes))
    return delays

"""Reading a table of observed delays."""

from pathlib import Path

from scenarios.errors import Place, Problems
from scenarios.files.rows import read_rows
from scenarios.files.schema import DELAYS
from scenarios.files.sources import read_file


def load_delays(path: str | Path) -> tuple[float, ...]:
    """The `delay_minutes` column of a CSV file or a workbook. Early trains are negative."""
    problems = Problems()
    grid = read_file(Path(path), DELAYS)
    rows = read_rows(grid, DELAYS, problems)
    if rows == []:
        problems.add(Place(grid.label), "the table has no rows", "Add one observed delay a row.")
    problems.raise_any()
    return tuple(row["delay_minutes"] for row in rows or [])

"""Recognising a report of release 0.1, which kept no ledger. Its workbook vouches for its CSV files."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from zipfile import ZipFile

from scenarios.errors import InputError
from scenarios.files.cells.cell import Cell
from scenarios.files.formats.grids import Grid, read_csv
from scenarios.files.formats.workbook import Workbook
from scenarios.files.schema import PLAN

_WRITING_SECONDS = 5  # The files of one report were written within this time.
# The first columns of each table that it wrote. A comparison puts "plan" before some.
_HEADERS = {
    "breaks": "yard,stage,findings,share",
    "compared": "plan,verdict,estimated_cost,transfer_wagons",
    "differences": "plan,against,measure,mean",
    "findings": "code,severity,message,yard",
    "measures": "measure,mean,low,high",
    "moved": "plan,train,kind,from_yard",
    "replications": "replication,holds,strain,transit_dwell_hours",
    "stages": "yard,stage,capacity,planned",
    "caps": "yard,stage,wagons",
    "frontier": "cost,hold_probability,low,high",
    "plan": "train,yard",
    "constraints": "yard,stage,day,load",
    "cost": "cost,estimated,simulated",
    "departures": "train,minute,time,kind",
    "dwell": "stage,work_minutes,wait_minutes",
    "empties": "wagon_type,arriving,leaving,implied_need",
    "events": "minute,train,train_day,yard",
    "hourly": "yard,stage,day,hour",
    "late_trains": "train,strain,low,high",
    "service": "measure,value",
    "space": "yard,space,limit,peak",
    "sweep": "scale,hold_probability,low,high",
    "transfers": "from_yard,to_yard,wagons,trips",
}


def legacy_files(folder: Path) -> list[str]:
    """List the files of such a report that are still as it wrote them, as far as that can be told."""
    page = folder / "report.html"
    try:
        text = page.read_bytes() if page.is_file() else b""
        if b"<dd>yardcheck 0.1.0</dd>" not in text or not text.rstrip().endswith(b"</html>"):
            return []
        return [page.name, *_tables(folder, page.stat().st_mtime)]
    except (InputError, OSError):
        return []


def _tables(folder: Path, written: float) -> Iterator[str]:
    path = folder / "report.xlsx"
    book = Workbook(path) if path.is_file() else None
    sheets = book.sheets[1:] if book and book.sheets[0] == "summary" else []
    whole = bool(sheets) and set(sheets) <= set(_HEADERS)
    for name, header in _HEADERS.items():
        file = folder / f"{name}.csv"
        if not file.is_file():
            continue
        if book and name in sheets:
            same = _agree(read_csv(file, PLAN), book.grid(name))
            # Of two that differ, the one that was saved later is the one that was changed.
            whole &= same or file.stat().st_mtime > path.stat().st_mtime
        else:  # too long for the workbook, or left by an earlier report
            with file.open(encoding="utf-8-sig", errors="replace") as lines:
                first = lines.readline(1000)
            same = first.startswith((header, f"plan,{header}")) and file.stat().st_mtime <= written + _WRITING_SECONDS
            same &= name != "plan" or (folder / "events.csv").is_file()  # a planner's own has the same header
        if same:
            yield file.name
    if whole and not _was_saved_again(path):
        yield path.name


def _was_saved_again(path: Path) -> bool:
    """A spreadsheet program adds to the properties that openpyxl leaves nearly empty."""
    with ZipFile(path) as archive:
        properties = archive.read("docProps/app.xml") if "docProps/app.xml" in archive.namelist() else b""
    return set(re.findall(rb"<(\w+)", properties)) != {b"Properties", b"Application", b"AppVersion"}


def _agree(text: Grid, sheet: Grid) -> bool:
    rows = zip(text.rows, sheet.rows, strict=False)
    return len(text.rows) == len(sheet.rows) and all(_same(one, other) for (_, one), (_, other) in rows)


def _same(texts: Sequence[Cell], cells: Sequence[Cell]) -> bool:
    def equal(text: Cell, cell: Cell) -> bool:
        try:
            return (
                math.isclose(float(str(text)), cell)
                if isinstance(cell, float)
                else str(text).lstrip("'") == str(cell).lstrip("'")
            )
        except ValueError:
            return False

    return len(texts) == len(cells) and all(map(equal, texts, cells))

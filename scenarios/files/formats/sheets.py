"""What the readers of the three workbook formats have in common."""

import io
import zipfile
from collections.abc import Iterable
from typing import NamedTuple, Protocol

from scenarios.errors import refusal
from scenarios.files.cells.cell import Cell
from scenarios.limits import MAX_UNPACKED_BYTES


class RawSheet(NamedTuple):
    """Rows count from 1 and columns from 0. A merge is its top row, left column, bottom row and right column.

    The lists are complete once `rows` has been gone through.
    """

    rows: Iterable[tuple[int, list[Cell]]]
    merges: list[tuple[int, int, int, int]]
    hidden_rows: list[range]
    hidden_columns: list[range]


class Book(Protocol):
    @property
    def hidden(self) -> dict[str, bool]:
        """Each sheet's title in order, and whether it is hidden."""

    def sheet(self, title: str) -> RawSheet: ...


def open_archive(name: str, data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        cause = f"unpacks to over the limit of {MAX_UNPACKED_BYTES // 1_000_000} MB"
        raise refusal(name, cause, "Remove unused sheets, or save the tables as CSV.")
    return archive

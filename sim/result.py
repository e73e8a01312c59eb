"""What all results share: JSON, pandas tables, a saved report, and display in a notebook."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.files.writing import Sheet
from scenarios.scenario import Scenario
from sim.version import VERSION
from sim.wording import Phrase

if TYPE_CHECKING:
    import pandas as pd


class Result(ABC):
    scenario: Scenario
    seed: int
    _assumptions: tuple[Phrase, ...]

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""

    @abstractmethod
    def _sheets(self) -> dict[str, Sheet]:
        """The tables that `--out` writes."""

    def _document(self, figures: Mapping[str, Any]) -> dict[str, Any]:
        """The figures, and what is needed to repeat them."""
        return dict(tidy(figures)) | {
            "times_generated": bool(self.scenario.generated_minutes),
            "assumptions": [assumption.say() for assumption in self._assumptions],
            "seed": self.seed,
            "version": VERSION,
            "input_digest": self.scenario.digest,
        }

    @cached_property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """Every table of the result, by the name of its CSV file."""
        import pandas as pd

        sheets = self._sheets().items()
        return {name: pd.DataFrame(list(sheet.rows), columns=list(sheet.header)) for name, sheet in sheets}

    def save(self, folder: str | Path, lang: str = "en") -> Path:
        """Write the report page, the tables as CSV and the workbook. Returns the page's path."""
        from sim.report.folder import write_report

        return write_report(self, self._sheets(), Path(folder), lang)

    def _repr_html_(self) -> str:
        from sim.report.page import notebook_html

        return notebook_html(self)


def tidy(value: Any) -> Any:
    """A value fit for strict JSON: floats rounded past their noise, and None for what never happened."""
    if isinstance(value, float):
        return round(value, 7) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: tidy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [tidy(item) for item in value]
    return value


def sheet(header: str | Sequence[str], rows: Iterable[Any]) -> Sheet:
    """A table from mappings or objects with these fields, or from plain rows."""
    names = header.split() if isinstance(header, str) else list(header)

    def cells(row: Any) -> Any:
        if isinstance(row, Mapping):
            return [row[name] for name in names]
        return row if isinstance(row, list | tuple) else [getattr(row, name) for name in names]

    return Sheet(names, [tidy(cells(row)) for row in rows])


def as_dicts(table: Sheet) -> list[dict[str, object]]:
    return [dict(zip(table.header, row, strict=True)) for row in table.rows]

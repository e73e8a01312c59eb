"""What all results share: JSON, pandas tables, a saved report, and display in a notebook."""

from collections.abc import Iterator, Mapping, MutableMapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from sim.report.facts import Facts
from sim.report.kinds import document_of, sheets_of

if TYPE_CHECKING:
    import pandas as pd

Kind = TypeVar("Kind", bound=Facts)


class Result(Generic[Kind]):
    """What the results of all the calls of `sim` have. Each displays itself in Jupyter.

    Attributes:
        scenario: The scenario, or the first of those that were compared.
        seed: The seed that was used.
        tables: A DataFrame for each table of the report, by the name of its CSV file. Each is built when it is read.
        facts: The plain data that the report is drawn from. What it holds is not public, and may change.
    """

    def __init__(self, facts: Kind) -> None:
        self.facts = facts
        self.scenario = facts.scenario
        self.seed = facts.seed

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `--json` prints."""
        return document_of(self.facts)

    @cached_property
    def tables(self) -> "dict[str, pd.DataFrame]":
        return _Tables(sheets_of(self.facts))

    def save(self, folder: str | Path, lang: str = "en") -> Path:
        """Write the report: the page, the tables as CSV, and the workbook.

        Args:
            folder: Where to write. Only files that yardcheck wrote there, and that are unchanged since, are replaced.
            lang: "en" or "zh", for the page and the workbook's summary.

        Returns:
            The path of the page.

        Raises:
            InputError: If a file is in the way or cannot be written, or the language is not known.
        """
        from sim.report.folder import write_report

        return write_report(self.facts, Path(folder), lang).page

    def _repr_html_(self) -> str:
        from sim.report.page import notebook_html

        return notebook_html(self.facts)


class _Tables(dict[str, Any]):
    """A dict that holds each table's builder until the table is read."""

    def __getitem__(self, name: str) -> Any:
        import pandas as pd

        table = super().__getitem__(name)
        if callable(table):
            sheet = table()
            table = pd.DataFrame(list(sheet.rows), columns=list(sheet.header))
            self[name] = table
        return table

    def __iter__(self) -> Iterator[str]:
        return super().__iter__()  # with this overridden, dict(), copy, | and ** read through __getitem__

    def __repr__(self) -> str:
        return repr(dict(self))

    def pop(self, name: str, /, *default: Any) -> Any:
        self.get(name)
        return super().pop(name, *default)

    get = Mapping.get  # type: ignore[assignment]
    items = Mapping.items  # type: ignore[assignment]
    values = Mapping.values  # type: ignore[assignment]
    popitem = MutableMapping.popitem
    setdefault = MutableMapping.setdefault

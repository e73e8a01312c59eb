"""A view in a console. All text goes in as `Text`, so nothing a user wrote is read as markup."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from scenarios.errors import printable
from sim.report.views.parts import DisplayTable, View, say
from sim.verdict.finding import Finding
from sim.wording import Phrase

BRIEF_FINDINGS = 5
_COLOURS = {"pass": "green", "at_risk": "yellow", "warning": "yellow", "fail": "red"}


class Printer:
    """Prints views and single lines in one language."""

    def __init__(self, lang: str = "en") -> None:
        self._lang = lang
        self._console = Console(highlight=False, emoji=False, markup=False)
        if not self._console.is_terminal:
            self._console.width = max(self._console.width, 110)

    def show(self, view: View) -> None:
        with self._console:  # in one piece, so that it is all in one encoding
            self._show(view)

    def _show(self, view: View) -> None:
        label = Text(f" {self._say(view.label).upper()} ", f"bold reverse {_COLOURS[view.tone]}")
        self._console.print(Text.assemble(label, " ", (self._say(view.headline), "bold")))
        self._paragraph([view.subject], "dim")
        self._paragraph(view.sentences if view.is_about_today else [*view.sentences, *view.remarks])
        for sentence in view.tried:
            self._paragraph([sentence], "cyan")
        self._paragraph(view.how, "dim")
        if view.is_about_today:
            self._paragraph(view.remarks)
        said = view.advice and view.advice.key.startswith("summary.") and any(part.findings for part in view.brief)
        if view.advice and not said:
            self._paragraph([view.advice])
        for section in view.brief:
            self._findings(section.findings)
            if section.table or section.notes:
                self._console.print()
            if section.table:
                self._table(section.table)
            self._paragraph(section.notes)
        if view.assumptions:
            self._paragraph([Phrase("section.assumed"), *view.assumptions], "dim")

    def line(self, phrase: Phrase) -> None:
        """Print one line unwrapped, so that a path in it can be copied."""
        self._console.print(Text(self._say(phrase)), soft_wrap=True)

    def _say(self, text: Phrase | str) -> str:
        return printable(say(text, self._lang))

    def _paragraph(self, sentences: Sequence[Phrase], style: str = "") -> None:
        if sentences:
            self._console.print(Text(self._say(Phrase("word.space")).join(map(self._say, sentences)), style))

    def _findings(self, findings: Sequence[Finding]) -> None:
        grid = Table.grid(padding=(0, 1))
        grid.add_column(no_wrap=True)
        grid.add_column(overflow="fold")
        for finding in findings[:BRIEF_FINDINGS]:
            severity = Text(self._say(Phrase(f"verdict.{finding.severity}")), _COLOURS[finding.severity])
            code = (self._say(Phrase(f"code.{finding.code}")) + ": ", "bold")
            parts = (self._say(part) for part in (finding.reason, finding.mend, finding.how) if part)
            grid.add_row(severity, Text.assemble(code, " ".join(parts)))
        if findings:
            self._console.print(grid)
        if findings[BRIEF_FINDINGS:]:
            self._paragraph([Phrase("summary.more_findings", count=len(findings) - BRIEF_FINDINGS)])

    def _table(self, table: DisplayTable) -> None:
        grid = Table(box=None, pad_edge=False, padding=(0, 1), collapse_padding=self._console.width < 100)
        for i, title in enumerate(table.header):
            grid.add_column(Text(self._say(title)), justify="left" if i < table.labels else "right", overflow="fold")
        for i, row in enumerate(table.rows):
            grid.add_row(*(Text(self._say(cell)) for cell in row), style="yellow" if i in table.marked else None)
        self._console.print(grid)

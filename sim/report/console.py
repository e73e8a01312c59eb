"""A view in a console. All text goes in as `Text`, so nothing a user wrote is read as markup."""

from collections.abc import Sequence
from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from scenarios.errors import Unread, printable
from sim.report.views.parts import Badge, DisplayTable, Section, Statement, View, say
from sim.verdict.finding import Finding
from sim.wording import Phrase, in_turn

MAX_ROWS = 20
MAX_COLUMNS = 100
_LABEL_COLUMNS = 12
_ROWS_A_LINE = (4, 3, 2, 1)  # An essential line gets the first of these with which all fit.
_MIN_TABLE_ROWS = 3
_MAX_TABLE_ROWS = 8
_MAX_INPUT_NOTES = 3
_LONGEST_NAME = 28
_DETAILS_COLUMNS = 110  # Redirected tables get so many.
_COLOURS = {"pass": "green", "at_risk": "yellow", "warning": "yellow", "doubt": "yellow", "fail": "red", "do": "cyan"}


class Printer:
    """Prints views in one language: their answers, or with `details` all that a console can show."""

    def __init__(self, lang: str = "en", details: bool = False) -> None:
        self._lang = lang
        self._details = details
        self._console = Console(highlight=False, emoji=False, markup=False)
        if not self._console.is_terminal:
            self._console.width = _DETAILS_COLUMNS if details else MAX_COLUMNS
        self._columns = min(self._console.width, MAX_COLUMNS)

    def show(self, view: View, files: Sequence[Phrase] = ()) -> None:
        """Print a view, and then where its `files` are. Those lines are not wrapped, so that a path can be copied."""
        last = [Text(self._say(said)) for said in files]
        with self._console:  # in one piece, so that it is all in one encoding
            if self._details:
                self._print(self._answer(view, view.lines, view.table, rows_a_line=None))
                self._show_details(view)
            else:
                view = replace(view, reasons=[*view.reasons, *_first_notes(view)])
                last = [*self._wrapped(self._rest(view), "dim"), *last]
                self._print(self._fitted(view, MAX_ROWS - len(last)))
            self._print(last)

    def _print(self, rows: Sequence[Text]) -> None:
        for row in rows:
            self._console.print(row, soft_wrap=True)

    def _fitted(self, view: View, room: int) -> list[Text]:
        """Return the essential lines and a few rows of the table, with as much of the rest as there is room for."""
        table = view.table
        most_rows = min(len(table.rows), _MAX_TABLE_ROWS) if table else 0
        table_rows = min(most_rows, _MIN_TABLE_ROWS)
        lines = [line for line in view.lines if line.is_essential]

        longer: list[Statement] = []

        def answer(shown: list[Statement], rows: int, rows_a_line: int) -> list[Text]:
            return self._answer(view, shown, table and table.first_rows(rows), rows_a_line, longer)

        rows_a_line = next((n for n in _ROWS_A_LINE if len(answer(lines, table_rows, n)) <= room), 1)
        while len(answer(lines, table_rows, rows_a_line)) > room and len(lines) > 1:
            lines.pop()
        for line in lines:
            longer.append(line)
            if len(answer(lines, table_rows, rows_a_line)) > room:
                longer.pop()
        while table_rows < most_rows and len(answer(lines, table_rows + 1, rows_a_line)) <= room - 2:
            table_rows += 1
        for line in view.lines[: 2 * MAX_ROWS]:
            if line not in lines and len(answer([*lines, line], table_rows, rows_a_line)) <= room:
                lines.append(line)
        return answer(lines, table_rows, rows_a_line)

    def _answer(
        self,
        view: View,
        shown: Sequence[Statement],
        table: DisplayTable | None,
        rows_a_line: int | None,
        longer: Sequence[Statement] = (),
    ) -> list[Text]:
        """Lay out some lines of a view. Those that are `longer` get one row more than the others."""

        def rows_of(lines: Sequence[Statement]) -> list[Text]:
            rows: list[Text] = []
            label_above = None
            for line in (line for line in lines if line in shown):
                most = rows_a_line
                if most and line in longer:
                    most += 1
                rows += self._line(line, most, is_labelled=line.label != label_above or line.label == "or")
                label_above = line.label
            return rows

        width = max(cell_len(self._say(badge.label)) for badge in view.badges) + 3
        head = [row for badge in view.badges for row in self._badge(badge, width, rows_a_line)]
        head += self._wrapped(view.subject, "dim", most=rows_a_line and 1)
        body = [*rows_of(view.actions), *(self._table_rows(table) if table else ()), *rows_of(view.reasons)]
        figures = [row for line in view.figures for row in self._line(line, rows_a_line and min(rows_a_line, 2))]
        rows = head
        for part in filter(None, (body, figures)):
            rows += part if rows_a_line == 1 else [Text(), *part]  # Where room is so short, words come before gaps.
        return rows

    def _badge(self, badge: Badge, width: int, most: int | None) -> list[Text]:
        label = Text.assemble((f" {self._say(badge.label).upper()} ", f"bold reverse {_COLOURS[badge.tone]}"))
        return self._hanging(label, width, badge.text, "bold", most and max(most, 2))

    def _line(self, line: Statement, most: int | None, is_labelled: bool = True) -> list[Text]:
        word = self._say(Phrase(f"line.{line.label}")) if is_labelled else ""
        label = Text.assemble(" ", (word, f"bold {_COLOURS.get(line.label, '')}"))
        return self._hanging(label, _LABEL_COLUMNS, line.text, "", most)

    def _hanging(self, label: Text, width: int, text: Phrase, style: str, most: int | None) -> list[Text]:
        label.pad_right(width - label.cell_len)
        rows = self._wrapped(text, style, width, most)
        return [(Text(" " * width) if position else label) + row for position, row in enumerate(rows)]

    def _wrapped(self, text: Phrase, style: str, indent: int = 0, most: int | None = None) -> list[Text]:
        """Wrap a phrase. What does not fit the `most` rows gives way to an ellipsis."""
        width = max(self._columns - indent, _LABEL_COLUMNS)
        rows = list(Text.assemble((self._say(text), style)).wrap(self._console, width))
        for row in rows:
            row.rstrip()
        if most and len(rows) > most:
            rows = rows[:most]
            rows[-1] = rows[-1].wrap(self._console, width - 2)[0]  # Cut between words.
            rows[-1].rstrip()
            rows[-1].append(" …")
        return rows

    def _table_rows(self, table: DisplayTable) -> list[Text]:
        """Lay a table out with one row for each of its own."""
        grid = self._grid(table, is_one_row_each=True)
        options = self._console.options.update_width(self._columns - 1)
        lines = self._console.render_lines(grid, options, pad=False)
        width = max(sum(segment.cell_length for segment in segments) for segments in lines)
        indent = " " * (_LABEL_COLUMNS if _LABEL_COLUMNS + width <= self._columns else 1)
        rows = []
        for segments in lines:
            rows.append(Text.assemble(indent, *((segment.text, segment.style or "") for segment in segments)))
            rows[-1].rstrip()
        return rows

    def _rest(self, view: View) -> Phrase:
        """Say what the details would add."""
        counts = {"assumed": len(view.assumptions), "input_notes": len(view.input_notes)}
        things = [Phrase(f"summary.rest_{what}", count=count) for what, count in counts.items() if count]
        return Phrase("summary.rest_with" if things else "summary.rest", things=things)

    def _say(self, text: Phrase | str) -> str:
        return printable(say(text, self._lang))

    def _show_details(self, view: View) -> None:
        for section in view.details:
            self._section(section)
        notes = [Phrase("word.sentence", text=str(note)) for note in view.input_notes]
        for title, sentences in (("section.input_notes", notes), ("section.assumed", view.assumptions)):
            if sentences:
                self._console.print()
                self._console.print(Text(self._say(Phrase(title)), "bold"))
                self._print([row for said in sentences for row in self._hanging(Text("-"), 2, said, "", None)])

    def _section(self, section: Section) -> None:
        self._console.print()
        self._findings(section.findings)
        if section.table:
            self._console.print(self._grid(section.table, is_one_row_each=False))
        if section.notes:
            self._print([row for note in section.notes for row in self._wrapped(note, "")])

    def _findings(self, findings: Sequence[Finding]) -> None:
        for finding in findings:
            said = in_turn([part for part in (finding.reason, finding.mend, finding.how) if part])
            coded = Phrase("finding.coded", code=Phrase(f"code.{finding.code}"), said=said)
            self._print(self._line(Statement(finding.severity, coded), None))

    def _grid(self, table: DisplayTable, is_one_row_each: bool) -> Table:
        grid = Table(box=None, pad_edge=False, padding=(0, 1), collapse_padding=self._console.width < MAX_COLUMNS)
        for i, title in enumerate(table.header):
            is_a_label = i < table.labels
            grid.add_column(
                Text(self._say(title)),
                justify="left" if is_a_label else "right",
                overflow="ellipsis" if is_one_row_each else "fold",
                no_wrap=is_one_row_each,
                max_width=_LONGEST_NAME if is_one_row_each else None,
            )
        for i, row in enumerate(table.rows):
            grid.add_row(*(Text(self._say(cell)) for cell in row), style="yellow" if i in table.marked else None)
        if table.rows_left_out:
            grid.caption = Text(self._say(Phrase("summary.more_table_rows", count=table.rows_left_out)), "dim")
            grid.caption_justify = "left"
        return grid


def _first_notes(view: View) -> list[Statement]:
    """Tell what was passed over or converted, where there is room. What is in doubt has been told."""
    plain = [note for note in view.input_notes if not isinstance(note, Unread)]
    return [Statement("input", Phrase("word.sentence", text=str(note))) for note in plain[:_MAX_INPUT_NOTES]]

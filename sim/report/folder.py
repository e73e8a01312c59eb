"""The output folder: the page, the tables as CSV, and one workbook."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import printable, refusal
from scenarios.files.formats.replacing import Ledger
from scenarios.files.formats.writing import Sheet, csv_bytes, workbook_bytes
from scenarios.scenario import Scenario
from sim.report.facts import Facts
from sim.report.kinds import sheets_of, view_of
from sim.report.legacy_report import legacy_files
from sim.report.views.parts import View, say
from sim.trials.advice.parameters import changed
from sim.trials.advice.tried import Advice, Tried, advice_of
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, catalogue

MAX_SHEET_ROWS = 100_000  # A longer table is written as CSV only.
_FIRST = ("plan", "departures", "advice")
_UNPRINTED = ("events", "hourly", "connections", "replications", "constraints")  # These are too long for paper.
REMEDIED = "remedied_scenario.xlsx"
_PART = "report"
_SHARES = ("utilization", "peak_utilization", "on_time_share", "share", "hold_probability", "break_chance", "strain")


def check_folder(folder: Path, tables: Iterable[str], inputs: Collection[Path]) -> Ledger:
    """Refuse a folder in which a report with these tables would replace anything but an unchanged earlier one."""
    if folder.resolve() in inputs and folder.is_dir():
        raise refusal(folder, "this is the scenario's own folder", "Choose another, to keep input and output apart.")
    ledger = Ledger(folder, inputs)
    if not ledger.has(_PART):
        ledger.adopt(_PART, legacy_files(folder))
    files = ["report.html", "report.xlsx", *(f"{name}.csv" for name in tables)]
    if "advice.csv" in files:
        files.append(REMEDIED)
    ledger.check(files)
    return ledger


class WrittenReport(NamedTuple):
    """A report's page, and what the copy with its first remedy has lost of the user's own files."""

    page: Path
    lost_in_copy: tuple[str, ...]


def write_report(result: Facts, folder: Path, lang: str) -> WrittenReport:
    from sim.report.page import page_html

    view = view_of(result)
    ledger = check_folder(folder, sheets_of(result), result.origin.files)
    sheets = {name: build() for name, build in sheets_of(result).items()}
    files = {"report.html": page_html(view, lang).encode(errors="replace")}
    files |= {f"{name}.csv": csv_bytes(sheet) for name, sheet in sheets.items()}
    fitting = {name: sheet for name, sheet in sheets.items() if len(sheet.rows) <= MAX_SHEET_ROWS}
    summary = _summary(view, [f"{name}.csv" for name in sheets if name not in fitting], lang)
    order = sorted(fitting, key=lambda name: name not in _FIRST)
    formats = dict.fromkeys(_SHARES, "0.0%")
    files["report.xlsx"] = workbook_bytes(
        {"summary": summary} | {name: fitting[name] for name in order}, formats, _UNPRINTED
    )
    lost: tuple[str, ...] = ()
    if remedy := _first_remedy(result):
        files[REMEDIED], lost = remedied_workbook(result.scenario, remedy)
    ledger.write(_PART, files, whole=True)
    return WrittenReport(folder / "report.html", lost)


def _first_remedy(result: Facts) -> Tried | None:
    advice = advice_of(result) if isinstance(result, Judgement) else getattr(result, "advice", Advice())
    return next(iter(advice.remedies), None)


def remedied_workbook(scenario: Scenario, offer: Tried) -> tuple[bytes, tuple[str, ...]]:
    """Return a copy of a scenario's files with an offer's changes and its plan, and what the copy has lost."""
    from scenarios.tables.copies import WORKBOOK, copy_of

    files, lost = copy_of(changed(scenario, offer.changes).pattern, as_workbook=True, plans=[offer.plan])
    return files[WORKBOOK], lost


def _summary(view: View, too_long: list[str], lang: str) -> Sheet:
    words = catalogue(lang)
    rows = [(badge.label.say(lang), badge.text.say(lang)) for badge in view.badges]
    rows += [(words[f"line.{line.label}"], line.text.say(lang)) for line in (*view.lines, *view.figures)]
    notes = [view.legend, *(note for section in view.details if section.name == "how" for note in section.notes)]
    rows += [("", note.say(lang)) for note in notes if note]
    rows += [(words[f"measure.{name}"], value) for name, value in view.tiles.items()]
    rows += [(words["word.assumed"], assumption.say(lang)) for assumption in view.assumptions]
    rows += [(name.say(lang), say(value, lang)) for name, value in view.provenance]
    rows += [("", Phrase("summary.csv_only", files=too_long).say(lang))] if too_long else []
    return Sheet(["yardcheck", printable(view.subject.say(lang))], [[printable(cell) for cell in row] for row in rows])

"""The output folder: the page, the tables as CSV, and one workbook."""

from pathlib import Path

from scenarios.errors import printable, refusal
from scenarios.files.writing import Sheet, csv_bytes, workbook_bytes, write_files
from scenarios.scenario import Scenario
from scenarios.tables.plans import check_plan_path
from sim.report.facts import Facts
from sim.report.page import page_html
from sim.report.sheets import sheets_of
from sim.report.views import View, view_of
from sim.report.views.parts import say
from sim.wording import Phrase, catalogue

MAX_SHEET_ROWS = 100_000  # a longer table is written as CSV only
_SHARES = "utilization peak_utilization on_time_share share hold_probability break_chance strain"


def check_folder(folder: Path, scenario: Scenario) -> None:
    """Called before a long run too, so that its result is not lost to a bad path."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise refusal(existing, "this is a file, and the output needs a folder", "Choose another name.")
    if folder.resolve() == scenario.source:
        raise refusal(folder, "this is the scenario's own folder", "Choose another, to keep input and output apart.")
    check_plan_path(folder / "plan.csv")


def write_report(result: Facts, folder: Path, lang: str) -> Path:
    check_folder(folder, result.scenario)
    sheets = {name: build() for name, build in sheets_of(result).items()}
    page = folder / "report.html"
    files = {page: page_html(result, lang).encode(errors="replace")}
    files |= {folder / f"{name}.csv": csv_bytes(sheet) for name, sheet in sheets.items()}
    fitting = {name: sheet for name, sheet in sheets.items() if len(sheet.rows) <= MAX_SHEET_ROWS}
    summary = _summary(view_of(result), [f"{name}.csv" for name in sheets if name not in fitting], lang)
    formats = dict.fromkeys(_SHARES.split(), "0.0%")
    files[folder / "report.xlsx"] = workbook_bytes({"summary": summary} | fitting, formats)
    write_files(files)
    return page


def _summary(view: View, too_long: list[str], lang: str) -> Sheet:
    words = catalogue(lang)
    rows = [(view.label.say(lang), view.headline.say(lang))]
    rows += [("", sentence.say(lang)) for sentence in (*view.sentences, view.advice) if sentence]
    rows += [(words["word.assumed"], assumption.say(lang)) for assumption in view.assumptions]
    rows += [(name.say(lang), say(value, lang)) for name, value in view.provenance]
    rows += [("", Phrase("summary.csv_only", files=too_long).say(lang))] if too_long else []
    return Sheet(["yardcheck", printable(view.subject.say(lang))], [[printable(cell) for cell in row] for row in rows])

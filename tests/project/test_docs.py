"""The manual's examples and the notebooks are run, and its reference tables are checked against the code.

In a page, `csv NAME` blocks are written as files, and `csv BOOK:SHEET` blocks over a sheet. `sh` blocks are run, a
`text` block must stand in the last command's output, and `python` blocks share one namespace. `console` blocks set up
a machine or take minutes, and are not run.
"""

import re
import shlex

import nbformat
import openpyxl
import pytest
import typer
from helpers import ROOT, flat, run
from nbclient import NotebookClient

from scenarios import limits
from scenarios.files import schema
from sim.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|text|python|csv) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def read(*names):
    return "".join((ROOT / "docs" / name).read_text("utf-8") for name in names)


def replace_sheet(path, name, text):
    book = openpyxl.load_workbook(path)
    sheet = book[name]
    sheet.delete_rows(1, sheet.max_row)
    for row, line in enumerate(text.splitlines(), 1):
        for column, cell in enumerate(line.split(","), 1):
            sheet.cell(row, column, cell or None)
    book.save(path)


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name)
def test_examples_run_and_print_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, output = {}, ""
    for kind, file, body in BLOCK.findall(page.read_text("utf-8")):
        if kind == "csv" and ":" in file:
            replace_sheet(*file.split(":"), body)
        elif kind == "csv":
            (tmp_path / file).write_text(body, "utf-8")
        elif kind == "python":
            exec(body, names)
        for line in body.splitlines():
            if kind == "sh":
                program, *arguments = shlex.split(line, comments=True)
                done = run(*arguments)
                assert (program, done.exit_code) == ("yardcheck", int("# exits with 1" in line)), done.output
                output = flat(done.stdout)
            elif kind == "text":
                assert flat(line) in output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_file_format_lists_every_column_setting_and_limit():
    page = read("file-format.md")
    for column in [*(c for table in schema.SCENARIO_TABLES for c in table.columns), *schema.SETTING_VALUES]:
        assert f"`{column.name}`" in page
        assert any(alias in page for alias in column.aliases.split())
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            assert (f"{value // 10**6} MB" if name.endswith("BYTES") else f"{value:,}") in page.split("## Limits")[1]


def test_every_option_is_documented():
    text = read("commands.md", "model.md")
    for command in typer.main.get_command(app).commands.values():
        for parameter in command.params:
            flags = [flag for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("--")]
            assert not flags or any(f"`{flag}" in text for flag in flags), flags


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run_and_draw(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert "text/html" in kinds
    assert kinds & {"image/svg+xml", "image/png"}
    assert not [output for output in outputs if output.get("name") == "stderr"]


def test_the_tasks_need_no_python_and_take_twenty_minutes_to_read():
    text = "".join(page.read_text("utf-8") for page in (ROOT / "docs" / "tasks").glob("*.md"))
    assert "python" not in text.lower()
    assert len(re.findall(r"\w\S*", text)) <= 20 * 170  # words a minute, which is slow reading

"""The workbook that `yardcheck init` writes: an example with every sheet, a hint on each header, and lists."""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import scenarios
from scenarios.files import schema
from scenarios.files.formats.writing import Sheet, column_width, workbook_bytes
from scenarios.files.schema import Column, Table
from scenarios.files.sources import EXAMPLES
from scenarios.limits import MAX_TRAINS, MAX_YARDS
from scenarios.model import TRANSFER, WEEKDAYS, Plan
from scenarios.scenario import Scenario
from scenarios.tables.differences import written
from scenarios.tables.writer import workbook_sheets
from sim import wording

_ABOUT = "about"
_TABLES = {table.name: table for table in (*schema.SCENARIO_TABLES, schema.COLUMNS, schema.PLAN)}
_NUMERIC_KINDS = ("whole", "number", "share", "raw")  # Columns of these kinds are not formatted as text.
_YARD_COLUMNS = ("yard", "from_yard", "to_yard", "fixed_yard")
_YARD_NAMES = f"={schema.YARDS.name}!$A$2:$A${MAX_YARDS + 1}"
_USUAL_DAYS = ["Daily", "Mon-Fri", "Mon-Sat", "Sat-Sun", *WEEKDAYS]
# Lists for columns that take other values too.
_SUGGESTIONS = {
    ("resources", "kind"): list(schema.RESOURCE_KINDS),
    ("resources", "works"): [*schema.STAGE_WORDS, TRANSFER],
    ("tracks", "use"): list(schema.USE_WORDS),
    ("calendar", "runs_as"): list(WEEKDAYS),
    ("columns", "table"): [*(name for name in _TABLES if name != schema.COLUMNS.name), schema.RUNNING_LOG.name],
}
# The columns that most yards need, where the table's own order has others before them.
_FIRST_COLUMNS = {
    "yards": "yard receiving_tracks departure_tracks bowl_tracks track_wagons",
    "trains": "train kind time days yard from_direction to_direction max_wagons",
    "operations": "yard stage minutes_per_train minutes_per_wagon servers",
    "resources": "resource yard works count start end days",
}
_REQUIRED_COLOUR = "#A63A00"
_NOTE_WIDTH_PIXELS = 320
_NOTE_LINE_HEIGHT = 19
_NOTE_LINE_BYTES = 44  # These are bytes of GB18030, in which a wide character takes two.


class _Choices(NamedTuple):
    """A list to pick from: its values, or a formula that names their cells. Other values may be typed if it is open."""

    source: list[str] | str
    is_open: bool


def starter_workbook(scenario: Scenario, plans: Sequence[Plan], about: str, lang: str) -> bytes:
    """Return a scenario as a workbook to edit, with hints in one language. `about` describes the example.

    It has the latest format, so that an older release refuses it and does not pass over a sheet that is filled later.
    """
    sheets = workbook_sheets(scenario, plans, schema.FORMAT_VERSION)
    sheets |= {title: _with_first(sheets[title], first.split()) for title, first in _FIRST_COLUMNS.items()}
    sheets[schema.COLUMNS.name] = Sheet([column.name for column in schema.COLUMNS.columns], [])

    def add_guidance(book: Any) -> None:
        for title, sheet in sheets.items():
            _guide_sheet(book, title, sheet, lang)
        _guide_settings(book.get_worksheet_by_name(schema.SETTINGS.name), sheets[schema.SETTINGS.name], lang)

    return workbook_bytes({_ABOUT: _about_sheet(list(sheets), scenario, about, lang)} | sheets, finish=add_guidance)


def _with_first(sheet: Sheet, first: list[str]) -> Sheet:
    header = [*first, *(name for name in sheet.header if name not in first)]
    positions = [sheet.header.index(name) for name in header]
    return Sheet(header, [[row[position] for position in positions] for row in sheet.rows])


@cache
def _hints() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads((Path(wording.__file__).parent / "hints.toml").read_text(encoding="utf-8"))


def _hint(section: str, key: str, lang: str) -> str:
    """Return a section's own hint, or else the one that all tables share for that column."""
    in_each_language = _hints()[section].get(key) or _hints()["shared"][key]
    return in_each_language[wording.LANGUAGES.index(lang)]


def _table_of(title: str) -> Table:
    return _TABLES.get(title, schema.PLAN)


def _about_sheet(titles: Sequence[str], scenario: Scenario, about: str, lang: str) -> Sheet:
    """Say how to use the workbook, what each sheet is for, and where the example comes from."""

    def said(key: str) -> str:
        return _hint(_ABOUT, key, lang)

    steps = enumerate(("replace", "hints", "check"), 1)
    rows = [[said("step").format(number=number), None, said(step)] for number, step in steps]
    stated = [name for name in vars(scenario.settings) if name != "stated" and scenario.settings.is_stated(name)]
    if stated:
        settings = ", ".join(f"{name} = {written(getattr(scenario.settings, name))}" for name in stated)
        rows.append([said("mind"), None, said("not_defaults").format(settings=settings)])
    for title in titles:
        table = _table_of(title)
        rows.append([title, said("required" if table.required else "optional"), _hint("sheets", table.name, lang)])
    rows += [[said("example"), None, " ".join(paragraph.split())] for paragraph in about.split("\n\n")]
    return Sheet([said("sheet"), said("needed"), said("holds")], rows)


def _guide_sheet(book: Any, title: str, sheet: Sheet, lang: str) -> None:
    """Give each column of a sheet its hint, its list, and a format in which what is typed stays as it is."""
    page = book.get_worksheet_by_name(title)
    table = _table_of(title)
    as_text = book.add_format({"num_format": "@", "align": "left", "indent": 1})
    required = book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": _REQUIRED_COLOUR, "indent": 1})
    if table.required:
        page.set_tab_color(_REQUIRED_COLOUR)
    for position, name in enumerate(sheet.header):
        column = table.column(name)
        _add_note(page, 0, position, _hint(table.name, name, lang))
        if column.required:
            page.write_string(0, position, name, required)
        if column.kind not in _NUMERIC_KINDS:  # or else a spreadsheet makes a date of the days 1-5, and 7 of train 007
            page.set_column(position, position, column_width(sheet, position), as_text)
        if choices := _choices_for(table, column):
            page.data_validation(1, position, MAX_TRAINS, position, _validation(choices, lang))


def _guide_settings(page: Any, sheet: Sheet, lang: str) -> None:
    """Give each setting its hint, and its list if it has keywords."""
    for row, (name, _) in enumerate(sheet.rows, 1):
        setting = schema.SETTING_NAMES.column(str(name))
        _add_note(page, row, 0, _hint(schema.SETTINGS.name, setting.name, lang))
        if choices := _choices_for(schema.SETTINGS, setting):
            page.data_validation(row, 1, row, 1, _validation(choices, lang))


def _choices_for(table: Table, column: Column) -> _Choices | None:
    if column.keywords:
        return _Choices(list(column.keywords), is_open=False)
    if suggestions := _SUGGESTIONS.get((table.name, column.name)):
        return _Choices(suggestions, is_open=True)
    if column.kind == "days":
        return _Choices(_USUAL_DAYS, is_open=True)
    if column.name in _YARD_COLUMNS and table is not schema.YARDS:
        return _Choices(_YARD_NAMES, is_open=True)
    return None


def _validation(choices: _Choices, lang: str) -> dict[str, object]:
    """Return XlsxWriter's options for a list. A keyword has other spellings, so a value off the list only warns."""
    return {
        "validate": "list",
        "source": choices.source,
        "show_error": not choices.is_open,
        "error_type": "warning",
        "error_message": _hint(_ABOUT, "off_the_list", lang),
    }


def _add_note(page: Any, row: int, column: int, text: str) -> None:
    lines = len(text.encode("gb18030")) // _NOTE_LINE_BYTES + 2
    options = {"width": _NOTE_WIDTH_PIXELS, "height": lines * _NOTE_LINE_HEIGHT, "font_size": 10, "author": "yardcheck"}
    page.write_comment(row, column, text, options)


def example_workbook(example: str, lang: str) -> bytes:
    """Return a bundled example as a workbook to edit."""
    return starter_workbook(*example_with_plans(example), lang)


def example_with_plans(example: str) -> tuple[Scenario, list[Plan], str]:
    """Read a bundled example, with its plans and the text that describes it."""
    scenario = scenarios.load(EXAMPLES / example)
    plans = [scenarios.load_plan(scenario, file) for file in sorted((EXAMPLES / example).glob("plans/*.csv"))]
    return scenario, plans, (EXAMPLES / example / "README.md").read_text(encoding="utf-8")

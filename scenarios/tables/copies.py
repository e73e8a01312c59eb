"""Writing a changed scenario as a copy of the user's own files, with only the changed cells changed."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from openpyxl.utils.exceptions import IllegalCharacterError, InvalidFileException

from scenarios.errors import InputError, Problems
from scenarios.files.formats.editing import EditableBook, grid_as_csv
from scenarios.files.formats.grids import read_bytes
from scenarios.files.formats.replacing import write_files
from scenarios.files.formats.workbook import Workbook
from scenarios.files.rows import SheetRead
from scenarios.files.schema import COLUMNS
from scenarios.files.sources import FileOrSheet, entries_at
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.cell_edits import CellEditor
from scenarios.tables.differences import differences
from scenarios.tables.plans import PLAN_SHEET, YARD_COLUMN, plan_sheet, stored_plans
from scenarios.tables.reader import load, read_entries_of_scenario
from scenarios.tables.tabulation import version_needed
from scenarios.tables.writer import check_new, plain_files, plain_plan_files, plan_title

WORKBOOK = "copy.xlsx"  # A workbook's one file goes by this name.
_RESHAPING_VERSION = 4
# What a damaged or unusual workbook makes openpyxl raise. The copy is then written plainly.
_CANNOT_EDIT = (
    IllegalCharacterError,
    InvalidFileException,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    OSError,
)


class Copy(NamedTuple):
    """The files of a copy by their names, and a word for each kind of thing that it has `lost` of the original."""

    files: dict[str, bytes]
    lost: tuple[str, ...] = ()


def save_copy(scenario: Scenario, path: Path, plans: Iterable[Plan] = ()) -> tuple[str, ...]:
    """Write a copy to a new folder or .xlsx file, and return what it has lost."""
    check_new(path)
    as_workbook = path.suffix.lower() == ".xlsx"
    files, lost = copy_of(scenario, as_workbook, plans)
    write_files({path if as_workbook else path / name: data for name, data in files.items()})
    return lost


def copy_of(scenario: Scenario, as_workbook: bool, plans: Iterable[Plan] = ()) -> Copy:
    """Make a copy of a scenario's source that reads as the scenario does now, with its stored plans and these.

    If the changes cannot be put into the source's own layout, the copy has plain tables.
    """
    stored = list(stored_plans(scenario))
    given = [plan for plan in plans if plan.name != YARD_COLUMN and plan not in stored]
    taken = {plan.name for plan in stored}
    new_plans = [Plan(plan, f"{plan.name} 2") if plan.name in taken else plan for plan in given]
    if scenario.source:
        try:
            copy = _edited(scenario, scenario.source, as_workbook, [*stored, *new_plans])
            if _reads_as(copy, scenario, [*stored, *new_plans]):
                return copy
        except _CANNOT_EDIT:
            pass
    files = plain_files(scenario, Path(WORKBOOK if as_workbook else ""), [*stored, *new_plans])
    return Copy({path.as_posix(): data for path, data in files.items()}, ("layout",) if scenario.source else ())


def _edited(scenario: Scenario, source: Path, as_workbook: bool, plans: Sequence[Plan]) -> Copy:
    problems = Problems()
    sheets: list[SheetRead] = []
    problems.sheets = sheets
    old = read_entries_of_scenario(entries_at(source), source.name, problems)
    problems.raise_any()
    book = editable(source, sheets)
    CellEditor(book, old, sheets).change_to(scenario, _version_to_state(old, scenario, sheets))
    if as_workbook or not source.is_dir():
        titles = {title.casefold() for title in book.titles}
        for plan in (plan for plan in plans if plan_title(plan).casefold() not in titles):
            if not any(PLAN_SHEET.sub("", title, count=1) in (plan.name, "") for title in book.titles):
                book.add_sheet(plan_title(plan), plan_sheet(plan))
    if as_workbook:
        return Copy({WORKBOOK: book.to_bytes()}, tuple(book.lost))
    return _as_folder(book, source, sheets, plans)


def editable(source: Path, sheets: Sequence[SheetRead]) -> EditableBook:
    """Open a workbook or a folder for editing. `sheets` say how its tables were read."""
    if source.suffix.lower() in (".xlsx", ".xlsm") and source.is_file():
        workbook = Workbook(source)
        return EditableBook.of_xlsx(source, {title: workbook.label(title) for title in workbook.sheets})
    book = EditableBook()
    if source.is_file():
        book.lost.append("formats")
    for entry in entries_at(source):
        read = _reading_of(entry, sheets)
        try:
            book.add_grid(entry.stem, entry.read(read.table if read else COLUMNS, None))
        except InputError:
            book.lost.append("files")
    return book


def _reading_of(entry: FileOrSheet, sheets: Sequence[SheetRead]) -> SheetRead | None:
    labels = (entry.label, f"{entry.label} sheet ")
    return next((one for one in sheets if one.grid.label == labels[0] or one.grid.label.startswith(labels[1])), None)


def _version_to_state(old: Scenario, new: Scenario, sheets: Sequence[SheetRead]) -> int | None:
    """Return the format version that a copy must newly state, so that no older release misreads it."""
    rows = [row for sheet in sheets if sheet.table.name == "settings" for row in sheet.rows]
    stated = next((str(row["value"]) for row in rows if row["setting"] == "format_version"), "")
    is_reshaped = any(meaning.says or meaning.value or "*" in meaning.sheet for meaning in old.meanings)
    is_reshaped |= any(
        sheet.table.column(name).version >= _RESHAPING_VERSION for sheet in sheets for name in sheet.positions
    )
    needed = max(version_needed(new), _RESHAPING_VERSION if is_reshaped else 1)
    if stated[:1].isdecimal():
        return needed if needed > int(stated[0]) else None
    return needed if needed >= _RESHAPING_VERSION or needed > version_needed(old) else None


def _as_folder(book: EditableBook, source: Path, sheets: Sequence[SheetRead], plans: Sequence[Plan]) -> Copy:
    """Write the changed sheets as CSV. Of a folder, all other files stay as they are."""
    files = {}
    lost = list(book.lost)
    delimiters = {book.title_of(sheet.grid.label): sheet.grid.delimiter for sheet in sheets}
    titles = book.titles
    if source.is_dir():
        titles = [book.title_of(label) for label in book.changed]
        replaced = [entry.label for entry in entries_at(source) if entry.stem in titles]
        for file in (*source.iterdir(), *source.glob("plans/*")):
            if file.is_file() and file.name not in replaced and not file.name.startswith((".", "~$")):
                files[file.relative_to(source).as_posix()] = read_bytes(file)
        files |= plain_plan_files(plan for plan in plans if f"plans/{plan.name}" not in map(_without_suffix, files))
        lost = []
    else:
        lost = ["formats"]
    with TemporaryDirectory() as folder:
        Path(folder, WORKBOOK).write_bytes(book.to_bytes())
        workbook = Workbook(Path(folder, WORKBOOK))
        for title in titles:
            name = f"plans/{PLAN_SHEET.sub('', title, count=1) or title}" if PLAN_SHEET.match(title) else title
            files[f"{name}.csv"] = grid_as_csv(workbook.grid(title), delimiters.get(title) or ",")
    return Copy(files, (*lost, "marks"))


def _without_suffix(name: str) -> str:
    return name.rpartition(".")[0]


def _reads_as(copy: Copy, scenario: Scenario, plans: Sequence[Plan]) -> bool:
    with TemporaryDirectory() as folder:
        write_files({Path(folder, name): data for name, data in copy.files.items()})
        read = load(Path(folder, WORKBOOK) if WORKBOOK in copy.files else folder)
        has_the_plans = all(plan in list(stored_plans(read)) for plan in plans)
    return has_the_plans and read.steps == scenario.steps and not any(differences(read, scenario))

"""The served folder. Only what is in it can be named, and whatever is written there gets a new name."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from scenarios.errors import quote, refusal
from scenarios.files.formats.workbook import WORKBOOK_SUFFIXES
from scenarios.files.sources import EXAMPLES, TEXT_SUFFIXES, example_names
from scenarios.limits import MAX_FILE_BYTES, MAX_RECORDS_BYTES

RESULTS = "yardcheck-results"
EXAMPLE = "example:"
MAX_UPLOAD_BYTES = MAX_RECORDS_BYTES + 1_000_000  # The largest file, with room for the form round it.
MAX_UPLOADED_FILES = 200
_MAX_LISTED = 500
_MAX_STEM = 80
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*]')
_RESERVED_ON_WINDOWS = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


class Source(NamedTuple):
    """A workbook, a CSV file or a folder of them. `key` names it in an address, and `argument` in a command."""

    key: str
    path: Path
    argument: str

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def is_example(self) -> bool:
        return self.key.startswith(EXAMPLE)

    @property
    def stamp(self) -> str:
        """Changes whenever it is saved. The lock files of a spreadsheet do not count."""
        try:
            files = [file for file in files_of(self.path) if not file.name.startswith((".", "~$"))]
            return str(hash(tuple((file.name, file.stat().st_mtime_ns, file.stat().st_size) for file in files)))
        except OSError:
            return ""


def files_of(path: Path) -> list[Path]:
    """List what the reader may open of a source."""
    if not path.is_dir():
        return [path]
    found = [*path.iterdir(), *path.glob("plans/*"), *path.glob("records/*")]
    return sorted(file for file in found if not file.is_dir())


class Workspace:
    """The user's folder, with the bundled examples beside it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    def own_sources(self) -> list[Source]:
        """List the folder's workbooks and tables, the newest first. It may itself be a scenario."""
        paths = [path for path in self.folder.iterdir() if self._could_be_input(path)]
        paths.sort(key=lambda path: -path.stat().st_mtime_ns)
        found = [Source(path.name, path, _as_argument(path.name)) for path in paths[:_MAX_LISTED]]
        if (self.folder / "yards.csv").exists() and self._is_inside(self.folder):
            return [
                Source(".", self.folder, "."),
                *(one for one in found if one.path.suffix.lower() not in TEXT_SUFFIXES),
            ]
        return found

    def examples(self) -> list[Source]:
        """List the examples. One whose name is also a file's here is given to a command by its path."""
        return [
            Source(EXAMPLE + name, EXAMPLES / name, str(EXAMPLES / name) if (self.folder / name).exists() else name)
            for name in example_names()
        ]

    def source(self, key: str) -> Source:
        for source in (*self.own_sources(), *self.examples()):
            if source.key == key:
                return source
        raise refusal(key, "it is not in the folder", "Go back to the start, and pick it again.")

    def _could_be_input(self, path: Path) -> bool:
        if path.name.startswith((".", "~$")) or path.name == RESULTS:
            return False
        try:
            if path.is_dir():
                is_input = any(file.suffix.lower() in TEXT_SUFFIXES for file in path.iterdir())
            else:
                is_input = path.is_file() and path.suffix.lower() in (*WORKBOOK_SUFFIXES, *TEXT_SUFFIXES)
            return is_input and self._is_inside(path)
        except OSError:
            return False

    def _is_inside(self, path: Path) -> bool:
        """Whether a source stays in the folder, with all links followed."""
        return all(one.resolve().is_relative_to(self.folder) for one in (path, *files_of(path)))

    def add_uploads(self, files: Mapping[str, bytes]) -> Source:
        """Keep one workbook under its name, or some CSV files in a folder of their own."""
        for name, data in files.items():
            suffix = PureWindowsPath(name).suffix.lower()
            if suffix not in (*WORKBOOK_SUFFIXES, *TEXT_SUFFIXES):
                raise refusal(name, f"{quote(suffix)} files are not read", "Save it as .xlsx or CSV.")
            most = MAX_RECORDS_BYTES if suffix in TEXT_SUFFIXES else MAX_FILE_BYTES
            if len(data) > most:
                raise refusal(name, f"over the limit of {most // 10**6} MB", "Split it, or remove what is not needed.")
            if suffix in WORKBOOK_SUFFIXES and len(files) > 1:
                raise refusal(name, "a workbook comes alone", "Drop one workbook, or several CSV files.")
        if not 1 <= len(files) <= MAX_UPLOADED_FILES:
            raise refusal("files", f"{len(files)} were given", f"Drop from 1 to {MAX_UPLOADED_FILES}.")
        named = {_safe_name(name): data for name, data in files.items()}
        if len(named) < len(files):
            raise refusal("files", "two of them have the same name", "Rename one.")
        first = Path(next(iter(named)))
        if first.suffix.lower() in WORKBOOK_SUFFIXES:
            return self.add_file(first.name, named[first.name])
        return self.add_folder(first.stem, named)

    def add_file(self, name: str, data: bytes) -> Source:
        def create(path: Path) -> None:
            with path.open("xb") as file:
                file.write(data)

        return self.source(_created(self.folder, _safe_name(name), create).name)

    def add_folder(self, name: str, files: Mapping[str, bytes]) -> Source:
        folder = _created(self.folder, _safe_name(name).replace(".", "_").replace(RESULTS, "results"), Path.mkdir)
        for file, data in files.items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_bytes(data)
        return self.source(folder.name)

    def new_result_folder(self, name: str) -> Path:
        results = self.folder / RESULTS
        if not results.resolve().is_relative_to(self.folder):
            raise refusal(RESULTS, "it leads out of the folder", "Remove that link.")
        results.mkdir(exist_ok=True)
        return _created(results, _safe_name(name).replace(".", "_"), Path.mkdir)


def _as_argument(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name


def _safe_name(name: str) -> str:
    """Return a name with no folder in it, which every system allows and none hides."""
    path = PureWindowsPath(_NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", name)[-1]))
    stem = path.stem.lstrip(".~$ ")[:_MAX_STEM].rstrip(". ") or "file"
    return f"{'_' if _RESERVED_ON_WINDOWS.fullmatch(stem) else ''}{stem}{path.suffix}"


def _created(parent: Path, name: str, create: Callable[[Path], None]) -> Path:
    """Create a file or a folder under a name, or else with the first number after it that is free."""
    paths = _numbered(parent / name)
    while True:
        path = next(paths)
        try:
            create(path)
        except FileExistsError:
            continue
        return path


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    for number in count(2):
        yield path.with_name(f"{path.stem}-{number}{path.suffix}")

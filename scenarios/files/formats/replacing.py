"""Putting files in place: all of them or none, and only over what yardcheck wrote."""

import hashlib
import json
import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from scenarios.errors import Place, Problems, refusal

LEDGER = ".yardcheck.json"
_CLOSE_IT = "Close it if it is open in another program, or choose another place."


def write_files(files: Mapping[Path, bytes | None]) -> None:
    """Write all these files or none, and remove those given as None. Each is written beside its place first."""
    drafts: dict[Path, Path] = {}
    backups: dict[Path, Path] = {}
    done = list[Path]()
    target = Path()
    try:
        for target, data in files.items():
            if target.is_dir():
                raise refusal(target, "this is a folder", "Give the name of a file.")
            target.parent.mkdir(parents=True, exist_ok=True)
            if data is not None:
                drafts[target] = target.with_name(f".{target.name}.{os.getpid()}.part")
                drafts[target].write_bytes(data)
            if target.exists():
                backups[target] = target.with_name(f".{target.name}.{os.getpid()}.kept")
                shutil.copy2(target, backups[target])
                if data is not None:
                    shutil.copymode(target, drafts[target])
        for target in files:
            _put(drafts.get(target), target)
            done.append(target)
    except BaseException as error:
        for written in done:  # a backup that cannot be put back is left where it is
            with suppress(OSError):
                _put(backups.pop(written, None), written)
        if isinstance(error, OSError):
            raise refusal(target, f"cannot be written ({error.strerror or error})", _CLOSE_IT) from None
        raise
    finally:
        for spare in (*drafts.values(), *backups.values()):
            with suppress(OSError):
                spare.unlink()


def _put(source: Path | None, target: Path) -> None:
    if source is None:
        target.unlink(missing_ok=True)
    else:
        source.replace(target)


class Ledger:
    """What yardcheck wrote in one folder: each file's checksum, and the output that it is part of."""

    def __init__(self, folder: Path, inputs: Collection[Path]) -> None:
        self.folder = folder
        self._inputs = [path for path in inputs if path.exists()]
        self._entries: dict[str, list[str]] = {}
        with suppress(OSError, ValueError, AttributeError, TypeError):
            read = json.loads((folder / LEDGER).read_bytes()).items()
            self._entries = {name: [part, digest] for name, (part, digest) in read if name == Path(name).name}

    def has(self, part: str) -> bool:
        return any(entry[0] == part for entry in self._entries.values())

    def adopt(self, part: str, names: Iterable[str]) -> None:
        """Count these files as written by yardcheck."""
        self._entries = {name: [part, _digest((self.folder / name).read_bytes())] for name in names} | self._entries

    def check(self, names: Iterable[str]) -> None:
        """Refuse if any of these is in the way. Called before a long run too, so that its result is not lost."""
        existing = next(path for path in (self.folder.absolute(), *self.folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise refusal(existing, "this is a file, and the output needs a folder", "Choose another name.")
        problems = Problems()
        for path in (self.folder / name for name in names):
            if (path.exists() or path.is_symlink()) and (fault := self._fault(path)):
                problems.add(Place(str(path)), *fault)
        problems.raise_any()

    def _fault(self, path: Path) -> tuple[str, str] | None:
        elsewhere = "Move it, or write the output somewhere else."
        if path.exists() and any(path.samefile(given) for given in self._inputs):
            return "this is an input of the run, so it is not overwritten", elsewhere
        if path.name not in self._entries or path.is_symlink() or not path.is_file():
            return "yardcheck has no record of writing this as it is now, so it is not overwritten", elsewhere
        try:
            with path.open("r+b") as file:
                unchanged = _digest(file.read()) == self._entries[path.name][1]
        except OSError as error:
            return f"cannot be written ({error.strerror})", _CLOSE_IT
        return None if unchanged else ("this was changed since yardcheck wrote it, so it is not overwritten", elsewhere)

    def write(self, part: str, files: Mapping[str, bytes], whole: bool = False) -> None:
        """Write files and record them. If they are the `whole` of their part, remove its other unchanged files."""
        self.check(files)
        stale = [name for name, entry in self._entries.items() if whole and entry[0] == part and name not in files]
        stale = [name for name in stale if (self.folder / name).exists() and not self._fault(self.folder / name)]
        entries = {name: entry for name, entry in self._entries.items() if (self.folder / name).exists()}
        entries = {name: entry for name, entry in entries.items() if name not in stale}
        entries |= {name: [part, _digest(data)] for name, data in files.items()}
        changes = {**files, **dict.fromkeys(stale), LEDGER: json.dumps(entries, indent=1).encode()}
        write_files({self.folder / name: data for name, data in changes.items()})


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()

"""Findings about input that was passed over, though it could hold something that is missing."""

from collections.abc import Iterable, Iterator

from scenarios.errors import Unread
from sim.verdict.finding import Finding
from sim.wording import Phrase, some


def unread_input(notes: Iterable[str]) -> Iterator[Finding]:
    for note in notes:
        if isinstance(note, Unread):
            yield Finding("unread_input", "warning", _reason(note), _advice(note))


def what_is_unread(note: Unread) -> Phrase:
    """Name the column, or the file or sheet, that a note is about."""
    if note.kind == "doubt":
        return Phrase("read.rows", file=note.file)
    return Phrase("read.column" if note.header else "read.file", header=note.header, file=note.file)


def _reason(note: Unread) -> Phrase:
    return Phrase(
        f"read.unread_{note.kind}", header=note.header, file=note.file, missing=some(note.missing), text=str(note)
    )


def _advice(note: Unread) -> Phrase:
    if note.kind == "doubt":
        return Phrase("word.list", items=[note.hint])
    metres = Phrase("read.settle_metres") if note.needs_metres else ""
    return Phrase("read.settle", line=note.line, ignoring=note.ignoring_line, metres=metres)

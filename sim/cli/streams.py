"""Output for a console or a redirected file whose encoding lacks some characters, as on Windows."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sim.shells import is_closed_pipe

_STAND_INS = {
    **dict.fromkeys("\xa0\u2009\u202f\u3000", " "),
    **dict.fromkeys("–—−", "-"),
    **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("‘’", "'"),
    **{"→": "->", "…": "...", "×": "x", "±": "+/-", "·": "-"},
}
_WITH_STAND_INS = "yardcheck"  # the name of the error handler that uses them

# Text that is not written yet, each piece with its stream.
_Held = list[tuple[io.TextIOWrapper, str]]


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    if isinstance(error, UnicodeEncodeError) and error.object[error.start] in _STAND_INS:
        return _STAND_INS[error.object[error.start]], error.start + 1
    raise error


class _Redirected:
    """A stream to a file or a pipe. From the first text that is not ASCII, all is held until the encoding is chosen."""

    def __init__(self, stream: io.TextIOWrapper, held: _Held) -> None:
        self._stream = stream
        self._held = held

    def write(self, text: str) -> int:
        if not isinstance(text, str) or (text.isascii() and not self._held):
            return self._stream.write(text)
        self._held.append((self._stream, text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def ending_at_a_closed_pipe() -> Iterator[None]:
    """End quietly, with status 1, if the program that reads the output has stopped."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if not is_closed_pipe(error):
            raise
        # Python flushes standard output once more as it ends, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


@contextmanager
def forgiving_encodings() -> Iterator[None]:
    """Let any text be written. Redirected output is all in its own encoding if that will do, or else all in UTF-8."""
    codecs.register_error(_WITH_STAND_INS, _stand_in)
    held: _Held = []
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if stream.isatty() or codecs.lookup(stream.encoding).name.startswith("utf"):
            stream.reconfigure(errors="replace")
        else:
            setattr(sys, name, _Redirected(stream, held))
    try:
        yield
    finally:
        _write_in_one_encoding(held)


def _write_in_one_encoding(held: _Held) -> None:
    fits = all(_can_write(stream, text) for stream, text in held)
    for stream, text in held:
        if fits:
            stream.reconfigure(errors=_WITH_STAND_INS)
        else:
            stream.reconfigure(encoding="utf-8", errors="replace")
        stream.write(text)
        stream.flush()
    held.clear()


def _can_write(stream: io.TextIOWrapper, text: str) -> bool:
    try:
        text.encode(stream.encoding, _WITH_STAND_INS)
    except UnicodeEncodeError:
        return False
    return True

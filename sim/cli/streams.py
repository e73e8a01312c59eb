"""Output for a console or a redirected file whose encoding lacks some characters, as on Windows."""

import codecs
import io
import sys
from typing import Any

_STAND_INS = {
    **dict.fromkeys("\xa0\u2009\u202f\u3000", " "),
    **dict.fromkeys("–—−", "-"),
    **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("‘’", "'"),
    **{"→": "->", "…": "...", "×": "x", "±": "+/-", "·": "-"},
}


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    if isinstance(error, UnicodeEncodeError) and error.object[error.start] in _STAND_INS:
        return _STAND_INS[error.object[error.start]], error.start + 1
    raise error


class _Forgiving:
    """A stream in which signs get plain stand-ins. Names and Chinese have none, so for them it changes to UTF-8."""

    def __init__(self, stream: io.TextIOWrapper) -> None:
        self._stream = stream
        stream.reconfigure(errors="yardcheck")

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except UnicodeEncodeError:
            self._stream.reconfigure(encoding="utf-8", errors="replace")
            return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def forgive_encodings() -> None:
    codecs.register_error("yardcheck", _stand_in)
    for name in ("stdout", "stderr"):
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            setattr(sys, name, _Forgiving(stream))

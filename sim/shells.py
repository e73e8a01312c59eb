"""What differs between the shells of Windows and of other systems: quoting a command, and a pipe that is closed."""

import errno
import re
import shlex
import sys
from collections.abc import Sequence

# The Command Prompt or PowerShell would split a word at one of these, or act on it.
_SPECIAL_ON_WINDOWS = re.compile(r"[\s&|<>^(),;=@{}'`$#]")


def is_windows() -> bool:
    return sys.platform == "win32"


def command_line(words: Sequence[str]) -> str:
    """Join a command's words so that the line can be pasted into this system's shell."""
    if not is_windows():
        return shlex.join(words)
    return " ".join(map(_quoted_for_windows, words))


def _quoted_for_windows(word: str) -> str:
    if word and not _SPECIAL_ON_WINDOWS.search(word) and '"' not in word:
        return word
    # Backslashes before a quotation mark, also the closing one, are doubled.
    escaped = re.sub(r'(\\*)("|$)', r"\1\1\2", word).replace('"', '""')
    return f'"{escaped}"'


def is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of the output has gone. Windows reports that as an invalid argument, with no file named."""
    if isinstance(error, BrokenPipeError):
        return True
    return is_windows() and error.errno == errno.EINVAL and error.filename is None

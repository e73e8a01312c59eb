"""Telling a text file's encoding from its bytes."""

import codecs
import re
from contextlib import suppress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_WESTERN_SIGNS = set("€£¥°§ºª²³½¼¾×±µ·–—‘’‚“”„«»…•™©®´¿¡\xa0")


def decode(data: bytes) -> str:
    """The text of a file. Raises ValueError, with the cause, where the encoding cannot be told."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
        # One stray NUL beside a line's end would pass for a line break in UTF-16, which has many.
        if "\n" not in data.decode(encoding, "replace") or data.count(0) < data.count(b"\n") + 1:
            raise ValueError("this is not a text file")
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        if encoding:
            raise ValueError(f"line {line} is not valid {encoding.removesuffix('-sig')}") from None
    return _decode_legacy(data, line)


def _decode_legacy(data: bytes, line: int) -> str:
    """Windows-1252 and GB18030 carry no mark, so take the one that reads as its own language."""
    western = None
    chinese = None
    with suppress(UnicodeDecodeError):
        western = data.decode("cp1252")
    with suppress(UnicodeDecodeError):
        chinese = data.decode("gb18030")
    if western and not _reads_as_western(western):
        western = None
    if chinese and not (data.startswith("\ufeff".encode("gb18030")) or _reads_as_chinese(chinese)):
        chinese = None
    if western and chinese:
        raise ValueError(f"line {line} could be Windows-1252 or GB18030 text")
    text = western or chinese
    if text is None:
        raise ValueError(f"line {line} is not UTF-8, UTF-16, GB18030 or Windows-1252 text")
    return text.lstrip("\ufeff")


def _reads_as_western(text: str) -> bool:
    """Accents come one to three at a time in words of Latin letters, and signs one or two at a time."""
    for match in _NOT_ASCII.finditer(text):
        run = match.group().replace("\xa0", "")
        beside = text[max(0, match.start() - 1) : match.start()] + text[match.end() : match.end() + 1]
        letters = [c for c in run if c not in _WESTERN_SIGNS]
        if len(run) > 3 or not all(c.isalpha() for c in letters):
            return False
        if len(run) > 1 and not (any(c.isalpha() for c in beside) and _pairs_in_western(run)):
            return False
    return True


def _pairs_in_western(run: str) -> bool:
    return all((c.isalpha() and c not in "ºªµ") or c in "‘’“”„«»–—" for c in run)


def _reads_as_chinese(text: str) -> bool:
    """Most characters are among the common ones (GB2312 level 1) or its punctuation."""
    codes = [c.encode("gb18030") for c in "".join(_NOT_ASCII.findall(text))]
    common = sum(len(code) == 2 and 0xA1 <= code[0] <= 0xD7 and code[1] >= 0xA1 for code in codes)
    return 2 * common >= len(codes)

"""Running days as timetables write them."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby

from scenarios.errors import quote
from scenarios.files.numbers import CellError
from scenarios.model import WEEKDAYS

Days = tuple[int, ...]
ALL_DAYS: Days = tuple(range(7))
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WORDS = {"daily|every ?day|all|每天|每日": "1-7", "weekdays?|workdays?|工作日": "1-5", "weekends?|周末|双休日": "6-7"}
_CHINESE = str.maketrans("一二三四五六七日天至到", "123456777--")


def is_mask(text: str) -> bool:
    """Whether a text is a mask such as 1111100, perhaps without its leading zeros. No list of days looks so."""
    return bool(re.fullmatch("[01]{2,7}", text))


def parse_days(text: str) -> Days:
    """Read running days, counted from 0 for Monday."""
    word = unicodedata.normalize("NFKC", text[:80]).casefold().strip()
    if is_mask(word):
        days = {day for day, on in enumerate(word.zfill(7)) if on == "1"}
    elif re.match(r"\d{4}-\d\d-\d\d", word):
        raise CellError(f"{quote(text)} is a date, which a spreadsheet makes of 1-5", "Write Mon-Fri or 12345.")
    else:
        days = _listed(word)
    if not days:
        raise CellError(f"{quote(text)} names no running days", "Write Mon-Fri, 1-5, 1;3;5 or 1111100. Monday is 1.")
    return tuple(sorted(days))


def _listed(word: str) -> set[int]:
    for pattern, digits in _WORDS.items():
        word = re.sub(pattern, digits, word)
    word = re.sub("星期|礼拜|周|每", " ", re.sub(r"\b(to|through)\b|[–—~]", "-", word)).translate(_CHINESE)
    word = re.sub("[a-z]{2,}", lambda name: _number(name[0]), word)
    word = re.sub(r"(?<=\d)\.? ?- *(?=\d)", "-", word)
    if re.fullmatch("[1-][2-][3-][4-][5-][6-][7-]", word):  # each day in its place, as in 1-3-5--
        word = word.replace("-", "")
    if re.search(r"[^1-7\s;,、/+&._和-]|\d-\d-|(?<!\d)-|-(?!\d)", word):
        return set()
    days = set()
    for first, last in re.findall(r"(\d)(?:-(\d))?", word):
        length = (int(last or first) - int(first)) % 7
        days |= {(int(first) - 1 + day) % 7 for day in range(length + 1)}
    return days


def _number(name: str) -> str:
    numbers = (str(i) for i, day in enumerate(_NAMES, 1) if f"{day}s".startswith(name))
    return next(numbers, " " if name == "and" else "?")


def write_days(days: Sequence[int] | None) -> str | None:
    if days is None:
        return None
    spans = [[day for _, day in span] for _, span in groupby(enumerate(sorted(days)), key=lambda n: n[1] - n[0])]
    return ";".join("-".join(WEEKDAYS[day] for day in dict.fromkeys((span[0], span[-1]))) for span in spans)

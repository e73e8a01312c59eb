"""Running days as timetables write them. A cell is read whole by one of three rules, or else refused.

The rules are: a word for the whole week, a mask with a place for each day, and a list of days and ranges.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby, pairwise

from scenarios.errors import quote
from scenarios.files.cells.numbers import CellError
from scenarios.model import WEEK_DAYS, WEEKDAYS

Days = tuple[int, ...]
ALL_DAYS: Days = tuple(range(WEEK_DAYS))
_MAX_CELL_CHARACTERS = 80  # All seven names in full take 62.
_NAMES = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_SHORT_NAMES = {"m": 0, "w": 2, "weds": 2, "f": 4}  # T and S could each be two days
_INITIALS = "mtwtfss"
_CHINESE_DAYS = "一二三四五六日"

_EVERY_DAY = re.compile(
    r"daily|every ?day|all( days| week)?|7 days( a week)?|24[/x*×]7|7[/x*×]24|7/7|天天|每天|每日|全周"
    r"|(每?周|一周) ?[7七] ?天"
)
_SPANS = {r"week ?days?|work(ing )?days?|工作日": " mon-fri ", r"week ?ends?|周末|双休日": " sat-sun "}
_FILLERS = re.compile(r"^(runs |on |every |only |逢|仅|每(?=[周星礼]))+|( only|开行|运行)$")
_EXCEPT = re.compile(r"(?P<all>.*?),? ?(?:\bexcept |\bnot |除)(?P<but>.+?)(?:外)?")
_OFF_IN_A_MASK = "0.-_n·*x"  # An x is off only beside digits or initials.
_SEPARATORS = re.compile(r"\band\b|[\s;,、/+&._和]")
_RUN_OF_INITIALS = re.compile("tu|th|sa|su|mo?|we?|fr?")


def is_mask(text: str) -> bool:
    """Whether a text is a mask such as 1111100, perhaps without its leading zeros. No list of days looks so."""
    return bool(re.fullmatch("[01]{2,7}", text))


def parse_days(text: str) -> Days:
    """Read running days, counted from 0 for Monday."""
    word = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if re.match(r"\d{4}-\d\d-\d\d", word):
        raise CellError(f"{quote(text)} is a date, which a spreadsheet makes of 1-5", "Write Mon-Fri or 12345.")
    days = _read(re.sub("[–—−]", "-", word)) if len(word) <= _MAX_CELL_CHARACTERS else None
    if not days:
        hint = "Write Mon-Fri, 1-5, 1;3;5 or 1111100, where Monday is 1. Remove the row of what never runs."
        raise CellError(f"{quote(text)} names no running days", hint)
    return tuple(sorted(days))


def weekday_named(text: str) -> int | None:
    """Return the one weekday that a name such as "Tue" or "周二" means, or None for any other text."""
    word = re.sub("^(星期|礼拜|周)", "", unicodedata.normalize("NFKC", text).casefold().strip(" .")).replace("天", "日")
    if len(word) == 1 and word in _CHINESE_DAYS:
        return _CHINESE_DAYS.index(word)
    return _day_of_name(word)


def _read(word: str) -> set[int] | None:
    word = _FILLERS.sub("", word).strip()
    if _EVERY_DAY.fullmatch(word):
        return set(ALL_DAYS)
    if exception := _EXCEPT.fullmatch(word):
        days = _read(exception["all"]) if exception["all"] else set(ALL_DAYS)
        but = _read(exception["but"])
        return days - but if days and but else None
    return _masked(word) or _listed(word)


def _masked(word: str) -> set[int] | None:
    """Read a mask: seven places, each with a sign for "does not run" or with the one kind of sign for "runs"."""
    if word.isdecimal() and (is_mask(word) or "0" in word):
        word = word.zfill(WEEK_DAYS)  # a spreadsheet drops leading zeros
    if len(word) != WEEK_DAYS:
        return None
    for signs in ("1234567", _INITIALS, _CHINESE_DAYS, *(sign * WEEK_DAYS for sign in "1yx✓√")):
        if all(typed == sign or typed in _OFF_IN_A_MASK for typed, sign in zip(word, signs, strict=True)):
            days = {day for day in ALL_DAYS if word[day] == signs[day]}
            if days:
                return days
    return None


def _listed(word: str) -> set[int] | None:
    """Read days and ranges with separators between them. No day may stand twice."""
    if re.search(r"\d\d/|/\d\d|^5/7$|[\d一二两三四五六七] ?[天次]", word):  # 24/5 and 每周5天 count days.
        return None
    for pattern, span in _SPANS.items():
        word = re.sub(pattern, span, word)
    word = re.sub("星期|礼拜|周", " ", word).translate(str.maketrans(f"{_CHINESE_DAYS}七天", "123456777"))
    word = re.sub(r"\.? ?(?:-|\.{2,3}|~|至|到|\b(?:to|through|thru)\b) *", "-", word)
    days: list[int] = []
    for item in filter(None, _SEPARATORS.split(word)):
        found = _range(item) if "-" in item else _run_of_days(item)
        if not found:
            return None
        days += found
    return set(days) if len(set(days)) == len(days) else None


def _range(item: str) -> list[int] | None:
    ends = [_run_of_days(end) or [] for end in item.split("-")]
    if [len(end) for end in ends] != [1, 1]:
        return None
    [first], [last] = ends
    return [(first + later) % WEEK_DAYS for later in range((last - first) % WEEK_DAYS + 1)]


def _run_of_days(item: str) -> list[int] | None:
    """Read one day, or several with nothing between them, as in 135 or MWF. They must be in the week's order."""
    named = _day_of_name(item)
    if named is not None:
        return [named]
    if re.fullmatch("[1-7]+", item):
        days = [int(digit) - 1 for digit in item]
    elif "".join(parts := _RUN_OF_INITIALS.findall(item)) == item:
        days = [_day_of_name(part) or 0 for part in parts]
    else:
        return None
    days_spanned = sum((later - earlier - 1) % WEEK_DAYS + 1 for earlier, later in pairwise(days))
    return days if days_spanned < WEEK_DAYS else None


def _day_of_name(name: str) -> int | None:
    if len(name) < 2 or name in _SHORT_NAMES:
        return _SHORT_NAMES.get(name)
    return next((day for day, full in enumerate(_NAMES) if full.startswith(name)), None)


def write_days(days: Sequence[int] | None) -> str | None:
    if days is None:
        return None
    spans = [[day for _, day in span] for _, span in groupby(enumerate(sorted(days)), key=lambda n: n[1] - n[0])]
    return ";".join("-".join(WEEKDAYS[day] for day in dict.fromkeys((span[0], span[-1]))) for span in spans)

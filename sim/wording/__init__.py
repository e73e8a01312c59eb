"""Sentences kept apart from their language. The words themselves are in en.toml and zh.toml."""

import re
import string
import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from scenarios.errors import quote, refusal
from scenarios.files.cells.times import write_moment
from scenarios.model import DAY, TRIPS, WEEK_DAYS, WEEKDAYS, Site
from scenarios.period import DatedPeriod, RepeatingWeek
from scenarios.scenario import Scenario

LANGUAGES = ("en", "zh")
# A sentence that ends with a name such as "Brzezinka Tow." needs no full stop of its own.
_SECOND_FULL_STOP = re.compile(r"(?<=\w\.)\.(?=\s|$)")


class Phrase:
    """A key such as "finding.wait" with the values for its blanks. A value may be a phrase, or a list."""

    __slots__ = ("key", "values")

    def __init__(self, key: str, /, **values: object) -> None:
        self.key = key
        self.values = values

    def say(self, lang: str = "en") -> str:
        text = _Formatter(lang).format(catalogue(lang)[self.key], **self.values)
        return _SECOND_FULL_STOP.sub("", text) if ".." in text else text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Phrase) and self.say() == other.say()

    def __hash__(self) -> int:
        return hash(self.say())

    def __repr__(self) -> str:
        return repr(self.say())


class _Formatter(string.Formatter):
    """Adds one format: {count:#train} gives "1 train" or "1,200 trains"."""

    def __init__(self, lang: str) -> None:
        self._lang = lang

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Phrase):
            return value.say(self._lang)
        if isinstance(value, list):
            return catalogue(self._lang)["word.comma"].join(self.format_field(item, "") for item in value)
        if format_spec.startswith("#"):
            count = f"{value:,.1f}".removesuffix(".0")
            return f"{count} {format_spec[1:]}{'' if count == '1' else 's'}"
        return format(value, format_spec)


@cache
def catalogue(lang: str) -> dict[str, str]:
    if lang not in LANGUAGES:
        raise refusal("language", f"{quote(lang)} is not available", "Use en or zh.")
    sections = tomllib.loads((Path(__file__).parent / f"{lang}.toml").read_text(encoding="utf-8"))
    return {f"{section}.{key}": text for section, texts in sections.items() for key, text in texts.items()}


def some(items: Sequence[object], most: int = 5) -> list[object]:
    """The first few items, and how many more there are."""
    return list(items) if len(items) <= most else [*items[:most], Phrase("word.more", count=len(items) - most)]


def in_turn(sentences: Sequence[Phrase]) -> Phrase:
    """Join some sentences into one phrase."""
    first, *rest = sentences
    return Phrase("word.sentences", first=first, second=in_turn(rest)) if rest else first


def where(site: Site) -> Phrase:
    yard, stage = site
    if yard is None or stage == TRIPS:
        return Phrase(f"site.{stage}", pair=yard)
    return Phrase("site.stage", yard=yard, stage=Phrase(f"stage.{stage}"))


def weekday(day: int) -> Phrase:
    return Phrase(f"weekday.{WEEKDAYS[day % WEEK_DAYS]}")


def long_weekday(day: int) -> Phrase:
    return Phrase(f"weekday.long_{WEEKDAYS[day % WEEK_DAYS]}")


def weekdays(days: Sequence[int]) -> list[Phrase]:
    """Name some weekdays, as a range if three or more are in a row."""
    names = [weekday(day) for day in days]
    in_a_row = len(days) > 2 and days[-1] - days[0] == len(days) - 1
    return [Phrase("word.range", first=names[0], last=names[-1])] if in_a_row else names


def when(scenario: Scenario, minute: float) -> Phrase:
    """Say a minute as a time, with its date, its weekday, or its day if that is not the planning day."""
    minute = round(minute)
    time = write_moment(minute, scenario.first_date)
    day = minute // DAY
    match scenario.period:
        case RepeatingWeek():
            week = day // WEEK_DAYS
            return Phrase("time.other_week" if week else "time.weekday", time=time, day=weekday(day), week=week)
        case DatedPeriod():
            return Phrase("time.plain", time=time)
        case _:
            return Phrase("time.other_day" if day else "time.plain", time=time, day=day)


def which_day(scenario: Scenario, day: int) -> Phrase:
    """Say "on Monday", "on 2026-03-02" or, of a repeating day, "a day"."""
    match scenario.period:
        case RepeatingWeek():
            return Phrase("time.on_weekday", day=long_weekday(day))
        case DatedPeriod() as period:
            return Phrase("time.on_date", date=period.date_of(day).isoformat())
        case _:
            return Phrase("time.each_day")


def day_name(scenario: Scenario, day: int) -> Phrase:
    """Say "Mon", "2026-03-02" or, of a repeating day, "every day"."""
    match scenario.period:
        case RepeatingWeek():
            return weekday(day)
        case DatedPeriod() as period:
            return Phrase("time.plain", time=period.date_of(day).isoformat())
        case _:
            return Phrase("time.every_day")


def per_period(scenario: Scenario) -> Phrase:
    """Say what a total covers: "a day", "a week" or "in the period"."""
    return Phrase(f"time.per_{scenario.period.kind}")


def on_each_day(scenario: Scenario) -> Phrase:
    """Say on which days a piece of advice is to be followed."""
    return Phrase("advice.on_such_days" if scenario.days > 1 else "advice.each_day")


def time_of(scenario: Scenario, minute: float | None) -> str | None:
    """Write a minute as the trains table has it."""
    return None if minute is None else write_moment(round(minute), scenario.first_date)


def apart(value: float, target: float, percent: bool = False) -> dict[str, str]:
    """A figure and the target that it misses, with enough decimals to tell them apart."""
    unit, scale = ("%", 100) if percent else ("", 1)
    digits = next((n for n in range(6) if round(value * scale, n) != round(target * scale, n)), 6)
    return {"value": f"{value * scale:,.{digits}f}{unit}", "target": f"{target * scale:,.6g}{unit}"}

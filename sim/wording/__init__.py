"""Sentences kept apart from their language. The words themselves are in en.toml and zh.toml."""

import string
import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from scenarios.errors import quote, refusal
from scenarios.files.times import write_moment
from scenarios.model import DAY, WEEKDAYS, Site
from scenarios.scenario import Scenario

LANGUAGES = ("en", "zh")


class Phrase:
    """A key such as "finding.wait" with the values for its blanks. A value may be a phrase, or a list."""

    __slots__ = ("key", "values")

    def __init__(self, key: str, /, **values: object) -> None:
        self.key, self.values = key, values

    def say(self, lang: str = "en") -> str:
        return _Formatter(lang).format(catalogue(lang)[self.key], **self.values)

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


def where(site: Site) -> Phrase:
    yard, stage = site
    if yard is None:
        return Phrase(f"site.{stage}")
    return Phrase("site.stage", yard=yard, stage=Phrase(f"stage.{stage}"))


def weekday(day: int) -> Phrase:
    return Phrase(f"weekday.{WEEKDAYS[day % 7]}")


def when(scenario: Scenario, minute: float) -> Phrase:
    minute = round(minute)
    text, day = write_moment(minute, scenario.first_date), minute // DAY
    if scenario.weekly:
        key = "time.other_week" if day // 7 else "time.weekday"
        return Phrase(key, time=text, day=weekday(day), week=day // 7)
    return Phrase("time.plain" if scenario.dated or not day else "time.other_day", time=text, day=day)


def which_day(scenario: Scenario, day: int) -> Phrase:
    if scenario.weekly:
        return Phrase("time.on_weekday", day=Phrase(f"weekday.long_{WEEKDAYS[day % 7]}"))
    if not scenario.dated:
        return Phrase("time.each_day")
    return Phrase("time.on_date", date=write_moment(day * DAY, scenario.first_date)[:10])


def time_of(scenario: Scenario, minute: float | None) -> str | None:
    """As the trains table has it."""
    return None if minute is None else write_moment(round(minute), scenario.first_date)


def apart(value: float, target: float, percent: bool = False) -> dict[str, str]:
    """A figure and the target that it misses, with enough decimals to tell them apart."""
    unit, scale = ("%", 100) if percent else ("", 1)
    digits = next((n for n in range(6) if round(value * scale, n) != round(target * scale, n)), 6)
    return {"value": f"{value * scale:,.{digits}f}{unit}", "target": f"{target * scale:,.6g}{unit}"}

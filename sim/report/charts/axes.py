"""Axes and names, as all charts share them."""

import math
import unicodedata
from collections.abc import Sequence
from datetime import timedelta

from scenarios.model import DAY
from scenarios.period import RepeatingWeek
from scenarios.scenario import Scenario
from scenarios.tolerances import EPSILON
from sim.report.charts.sketch import Axis, Sketch
from sim.report.views.parts import site_label
from sim.wording import Phrase, weekday


def word(key: str, lang: str, **values: object) -> str:
    return Phrase(key, **values).say(lang)


def text_width(text: str) -> int:
    """Return a text's width in Latin letters. A Chinese character is as wide as two."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def clip(name: str, width: int = 24) -> str:
    if text_width(name) <= width:
        return name
    while text_width(name) >= width:
        name = name[:-1]
    return name + "…"


def site_name(site: tuple[str | None, str | None], lang: str) -> str:
    return site_label((site[0] and clip(site[0], 18), site[1])).say(lang)


def nothing(lang: str) -> Sketch:
    return Sketch([], note=word("chart.nothing", lang))


def rows(names: Sequence[str], title: str = "") -> Axis:
    """Make an axis with a row for each name, from the top down."""
    return Axis(len(names) - 0.5, -0.5, list(enumerate(names)), title, names=True)


def numbers(
    low: float,
    high: float,
    title: str = "",
    most: int = 4,
    whole: bool = False,
    share: bool = False,
    grid: bool = False,
) -> Axis:
    """Make an axis of numbers, with at most `most` steps of a round size."""
    if high - low < EPSILON:
        low = low - 0.5
        high = high + 0.5
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = max(next(n * power for n in (1, 2, 5, 10) if n * power * most >= (high - low) * 0.999), float(whole))
    values = [n * step + 0.0 for n in range(math.ceil(low / step - EPSILON), math.floor(high / step + EPSILON) + 1)]
    digits = max(0, -math.floor(math.log10(step * (100 if share else 1)) + EPSILON))
    texts = (format(value, f".{digits}%" if share else f",.{digits}f").replace("-", "−") for value in values)
    return Axis(low, high, list(zip(values, texts, strict=True)), title, grid)


def spanning(values: Sequence[float], title: str = "", share: bool = False, grid: bool = False) -> Axis:
    """Make an axis that spans some values, with a little room on either side."""
    room = (max(values) - min(values)) * 0.06 or abs(values[0]) * 0.01 or 0.01
    return numbers(min(values) - room, max(values) + room, title, 5, share=share, grid=grid)


def times(scenario: Scenario, span: tuple[float, float], most: int, lang: str, grid: bool = False) -> Axis:
    """Hours for one day, and weekdays or dates for more, with at most `most` steps."""
    start = round(span[0])
    end = round(span[1])
    if end - start > DAY and isinstance(scenario.period, RepeatingWeek):
        days = [((day + 0.5) * DAY, weekday(day).say(lang)) for day in range(start // DAY, end // DAY)]
        return Axis(start, end, days, names=True)
    if end - start <= DAY or scenario.first_date is None:
        ticks = range(start, end + 1, 60 * next(hours for hours in (1, 2, 3, 4, 6, 12) if 24 / hours <= most))
        return Axis(start, end, [(tick, f"{(tick - start) // 60:02d}:00") for tick in ticks], grid=grid)
    ticks = range(start, end + 1, DAY * math.ceil((end - start) / DAY / most))
    return Axis(start, end, [(t, f"{scenario.first_date + timedelta(minutes=t):%m-%d}") for t in ticks], grid=grid)

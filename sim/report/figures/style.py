"""The look that all figures share. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import io
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import cache, wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from scenarios.model import DAY
from scenarios.scenario import Scenario
from sim.report.facts import Carrier
from sim.report.views.parts import site_label
from sim.wording import Phrase, weekday

BLUE, SKY, ORANGE, VERMILION = "#0072B2", "#56B4E9", "#E69F00", "#D55E00"
GREEN, PURPLE, GREY, INK = "#009E73", "#CC79A7", "#C9CED4", "#1C2733"
WIDTH = 10.5  # inches

_CHINESE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "SimHei",
    "WenQuanYi Zen Hei",
)
P = ParamSpec("P")
Shown = TypeVar("Shown", contravariant=True)


@cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *(name for name in _CHINESE_FONTS if name in installed), "sans-serif"],
        "font.size": 9,
        "text.parse_math": False,  # a yard may be called $x$
        "text.usetex": False,
        "svg.fonttype": "none",  # text stays text, so the reader's browser supplies the Chinese font
        "svg.hashsalt": "yardcheck",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": "#8A939C",
        "axes.titlesize": 10,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#E4E7EA",
        "legend.frameon": False,
        "hatch.linewidth": 0.6,
        "figure.constrained_layout.h_pad": 0.07,
        "figure.constrained_layout.w_pad": 0.07,
        **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
    }


class Chart(Figure):
    """A figure that keeps its style whenever it is drawn, and shows itself in a notebook."""

    def draw(self, renderer: Any) -> None:
        with mpl.rc_context(_settings()):
            super().draw(renderer)

    def svg(self) -> str:
        text = io.StringIO()
        with mpl.rc_context(_settings()), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.savefig(text, format="svg", dpi=150, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        svg = text.getvalue()
        return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])  # ids would repeat within a page

    def _repr_svg_(self) -> str:
        return self.svg()


class Drawing(Protocol[Shown, P]):
    def __call__(self, result: Shown | Carrier[Shown], *args: P.args, **kwargs: P.kwargs) -> Chart: ...


def styled(draw: Callable[Concatenate[Shown, P], Chart]) -> Drawing[Shown, P]:
    """Draws in the shared style, from plain data or from the public result that carries it."""

    @wraps(draw)
    def wrapper(result: Any, *args: P.args, **kwargs: P.kwargs) -> Chart:
        with mpl.rc_context(_settings()):
            return draw(getattr(result, "facts", result), *args, **kwargs)

    return cast("Drawing[Shown, P]", wrapper)


def panels(count: int, columns: int, height: float, **sharing: Any) -> tuple[Chart, list[Axes]]:
    """A chart of equal panels, filled row by row. `height` is that of one row, in inches."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    chart = Chart(figsize=(WIDTH, rows * height + 0.45), layout="constrained")
    axes = list(chart.subplots(rows, columns, squeeze=False, **sharing).flat)
    for unused in axes[count:]:
        unused.remove()
    return chart, axes[:count]


def nothing(lang: str) -> Chart:
    chart = Chart(figsize=(WIDTH, 0.6))
    chart.text(0.5, 0.5, word("chart.nothing", lang), ha="center", va="center")
    return chart


def legend(chart: Chart, entries: Sequence[tuple[Artist, str]]) -> None:
    handles, labels = zip(*entries, strict=True)
    chart.legend(handles, labels, loc="outside lower left", ncols=len(entries))


def word(key: str, lang: str, **values: object) -> str:
    return Phrase(key, **values).say(lang)


def text_width(text: str) -> int:
    """In Latin letters. A Chinese character is as wide as two."""
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def clip(name: str, width: int = 24) -> str:
    if text_width(name) <= width:
        return name
    while text_width(name) >= width:
        name = name[:-1]
    return name + "…"


def site_name(site: tuple[str | None, str | None], lang: str) -> str:
    return site_label((site[0] and clip(site[0], 18), site[1])).say(lang)


def row_labels(axes: Axes, labels: Sequence[str]) -> None:
    """One label for each row of a horizontal chart, from the top down."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)


def whole_numbers(axis: Any, bins: int = 4) -> None:
    axis.set_major_locator(MaxNLocator(bins, integer=True))
    axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def time_axis(axes: Axes, scenario: Scenario, span: tuple[float, float], most: int, lang: str) -> None:
    """Hours for one day, and weekdays or dates for more, with at most `most` steps."""
    start, end = round(span[0]), round(span[1])
    if end - start > DAY and scenario.weekly:
        axes.set_xticks(range(start, end + 1, DAY), [""] * ((end - start) // DAY + 1))
        days = range(start // DAY, end // DAY)
        axes.set_xticks([(day + 0.5) * DAY for day in days], [weekday(day).say(lang) for day in days], minor=True)
        axes.tick_params(axis="x", which="minor", length=0)
        axes.set_xlim(start, end)
        return
    if end - start <= DAY or scenario.first_date is None:
        ticks = range(start, end + 1, 60 * next(hours for hours in (1, 2, 3, 4, 6, 12) if 24 / hours <= most))
        labels = [f"{(tick - start) // 60:02d}:00" for tick in ticks]
    else:
        ticks = range(start, end + 1, DAY * math.ceil((end - start) / DAY / most))
        labels = [f"{scenario.first_date + timedelta(minutes=tick):%m-%d}" for tick in ticks]
    axes.set_xticks(ticks, labels)
    axes.set_xlim(start, end)

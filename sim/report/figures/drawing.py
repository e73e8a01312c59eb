"""Drawing a sketch with Matplotlib."""

import inspect
import io
import math
import warnings
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sim.report.charts.layout import fitted, room_for_labels
from sim.report.charts.sketch import AXIS, GRID, INK, Area, Bars, Boxes, Fill, Label, Line, Mark, Panel, Sketch, Stroke
from sim.report.facts import Carrier
from sim.report.kinds import RESULT_KINDS

_WIDTH_INCHES = 10.5
_PIXELS_PER_INCH = 96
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
_PARAMETERS = {
    "yard": "The yard. None means the first.",
    "day": "The day, counted from 0.",
    "lang": '"en" or "zh".',
}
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
        "axes.edgecolor": AXIS,
        "axes.titlesize": 10,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": GRID,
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
        return text.getvalue()[text.getvalue().index("<svg") :]

    def _repr_svg_(self) -> str:
        return self.svg()


class Drawing(Protocol[Shown, P]):
    def __call__(self, result: Shown | Carrier[Shown], *args: P.args, **kwargs: P.kwargs) -> Chart: ...


def as_figure(sketch: Callable[Concatenate[Shown, P], Sketch]) -> Drawing[Shown, P]:
    """Make a chart's public call, which draws it in the shared style from a result or its plain data."""

    @wraps(sketch)
    def wrapper(result: Any, *args: P.args, **kwargs: P.kwargs) -> Chart:
        with mpl.rc_context(_settings()):
            return _drawn(sketch(getattr(result, "facts", result), *args, **kwargs))

    wrapper.__doc__ = _documented(sketch)
    return cast("Drawing[Shown, P]", wrapper)


def _documented(sketch: Callable[..., Sketch]) -> str:
    """Complete a chart's one line of description into the docstring of its public call."""
    _, *others = inspect.signature(sketch).parameters.values()
    kind = next(kind for kind in RESULT_KINDS if sketch in kind.figures.values())
    arguments = [f"    result: A `{kind.name}`."]
    arguments += [f"    {parameter.name}: {_PARAMETERS[parameter.name]}" for parameter in others]
    lines = [
        sketch.__doc__ or "",
        "",
        "Args:",
        *arguments,
        "",
        "Returns:",
        "    A Matplotlib figure, which displays itself in Jupyter.",
        "",
        "Raises:",
        "    InputError: If a name or the language is not known.",
    ]
    return "\n".join(lines)


def _drawn(sketch: Sketch) -> Chart:
    if not sketch.panels:
        chart = Chart(figsize=(_WIDTH_INCHES, 0.6))
        chart.text(0.5, 0.5, sketch.note, ha="center", va="center")
        return chart
    columns = min(sketch.columns, len(sketch.panels))
    rows = math.ceil(len(sketch.panels) / columns)
    height = max(panel.height for panel in sketch.panels)
    chart = Chart(figsize=(_WIDTH_INCHES, rows * (height / _PIXELS_PER_INCH + 0.7) + 0.45), layout="constrained")
    for number, panel in enumerate(sketch.panels, 1):
        _draw_panel(
            chart.add_subplot(rows, columns, number), panel, _WIDTH_INCHES * _PIXELS_PER_INCH / columns - 130, height
        )
    if sketch.legend:
        keys = [
            Patch(**_filled(look)) if isinstance(look, Fill) else Line2D([], [], **_stroked(look))
            for look, _ in sketch.legend
        ]
        chart.legend(keys, [name for _, name in sketch.legend], loc="outside lower left", ncols=len(keys))
    return chart


def _draw_panel(axes: Axes, panel: Panel, pixels: float, height: float) -> None:
    room = min(room_for_labels(panel, pixels), pixels / 2)
    labels = fitted(panel, pixels - room)
    for mark in (*(mark for mark in panel.marks if not isinstance(mark, Label)), *labels):
        _draw_mark(axes, mark)
    for axis, given in ((axes.xaxis, panel.x), (axes.yaxis, panel.y)):
        axis.set_ticks([at for at, _ in given.ticks], [text for _, text in given.ticks])
        axis.set_label_text(given.title)
        axis.set_tick_params(length=0 if given.names else 3.5)
        axis.grid(given.grid)
    if panel.x.names and len(panel.x.ticks) > 8:
        axes.tick_params(axis="x", rotation=90)
    axes.set_xlim(panel.x.low, panel.x.low + (panel.x.high - panel.x.low) * pixels / (pixels - room))
    axes.set_ylim(panel.y.high + (panel.y.low - panel.y.high) * height / panel.height, panel.y.high)
    axes.set_title(panel.title)


def _draw_mark(axes: Axes, mark: Mark) -> None:
    match mark:
        case Bars(boxes, fill):
            for left, right, low, high in boxes:
                axes.barh(low, right - left, high - low, left, align="edge", **_filled(fill))
        case Boxes(boxes, fill, _):
            corners = [[(left, a), (right, a), (right, b), (left, b)] for left, right, a, b in boxes]
            axes.add_collection(PolyCollection(corners, **_filled(fill)))
        case Line(xs, ys, stroke):
            axes.plot(xs, ys, **_stroked(stroke))
        case Area(edges, values, fill):
            axes.stairs(values, edges, fill=True, **_filled(fill))
        case Label():
            look: dict[str, Any] = {"ha": "center" if mark.centred else "left", "va": "center", "color": mark.colour}
            offset = (0 if mark.centred or mark.optional else 4, 0)
            size = 6.5 if mark.small else 8
            axes.annotate(mark.text, (mark.x, mark.y), offset, textcoords="offset points", fontsize=size, **look)


def _filled(fill: Fill) -> dict[str, Any]:
    width = 0.5 if fill.edge and fill.colour else 0
    return {
        "facecolor": fill.colour or "none",
        "edgecolor": fill.edge,
        "linewidth": width,
        "hatch": "////" if fill.hatched else "",
    }


def _stroked(stroke: Stroke) -> dict[str, Any]:
    style = "--" if stroke.dashed else "-"
    if not stroke.width:
        style = ""
    size = {"*": 16, "X": 9}.get(stroke.marker or "", 6)
    return {
        "color": stroke.colour,
        "linewidth": stroke.width,
        "linestyle": style,
        "marker": stroke.marker,
        "markersize": size,
    }

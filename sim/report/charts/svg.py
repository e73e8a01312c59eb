"""A sketch as HTML. Each panel is an SVG that stretches to its column, while its text keeps its size."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from sim.report.charts.layout import every_nth_tick, fitted, pixels_of, room_for_labels, share
from sim.report.charts.sketch import AXIS, GRID, Area, Bars, Box, Boxes, Fill, Label, Line, Panel, Sketch, Stroke

# The least width of a figure in each of page.css's three layouts. A phone has one column.
_WIDTHS = {"wide": 940, "middle": 640, "narrow": 330}
_GUTTER = 12
_STRETCH = 2_000  # These are the pixels between columns, and the units across a plot.
_AXIS_TITLE_PIXELS = 18
_MARKERS = {
    "o": "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "D": "M0-6L6 0L0 6L-6 0z",
    "X": "M-6-3l3-3l3 3l3-3l3 3l-3 3l3 3l-3 3l-3-3l-3 3l-3-3l3-3z",
    "*": "M0-11L3-3H11L5 2L7 10L0 5L-7 10L-5 2L-11-3H-3z",
}


class _Margins(NamedTuple):
    left: float
    right: float


def figure_html(sketch: Sketch, name: str) -> str:
    if not sketch.panels:
        return f"<p>{escape(sketch.note)}</p>"
    columns = min(sketch.columns, len(sketch.panels))
    widths = {key: (width - _GUTTER * (columns - 1)) / columns for key, width in _WIDTHS.items()} | {
        "narrow": _WIDTHS["narrow"]
    }
    left = max(_left_margin(panel) for panel in sketch.panels)
    ticks = (pixels_of(panel.x.ticks[-1][1]) / 2 for panel in sketch.panels if panel.x.ticks and not panel.x.names)
    right = max([10.0, *ticks, *(room_for_labels(panel, min(widths.values()) - left) for panel in sketch.panels)])
    plots = {key: max(40.0, width - left - right) for key, width in widths.items()}
    panels = "".join(_PanelWriter(panel, _Margins(left, right), plots).html() for panel in sketch.panels)
    keys = "".join(f"<span>{_key(look)}{escape(text)}</span>" for look, text in sketch.legend)
    caption = f"<figcaption>{keys}</figcaption>" if keys else ""
    return f'<figure style="--columns:{columns}" role="img" aria-label="{escape(name)}">{panels}{caption}</figure>'


def _left_margin(panel: Panel) -> float:
    widest = max((pixels_of(line) for _, text in panel.y.ticks for line in text.split("\n")), default=0.0)
    return max(20.0, widest + 11) + (_AXIS_TITLE_PIXELS if panel.y.title else 0)


def _key(look: Fill | Stroke) -> str:
    if isinstance(look, Fill):
        return f'<svg width="22" height="12"><rect width="22" height="12" {_filled(look)}/></svg>'
    marker = (
        f'<path transform="translate(11 6) scale(.7)" d="{_MARKERS[look.marker]}" fill="{look.colour}"/>'
        if look.marker
        else ""
    )
    return f'<svg width="22" height="12"><path d="M0 6H22" {_stroked(look)}/>{marker}</svg>'


def _filled(fill: Fill) -> str:
    if fill.hatched:
        return f'fill="url(#{"blocked" if fill.colour else "closed"})"'
    return f'fill="{fill.colour}"' + (f' stroke="{fill.edge}" stroke-width=".6"' if fill.edge else "")


def _stroked(stroke: Stroke) -> str:
    dashes = ' stroke-dasharray="5 3"' if stroke.dashed else ""
    return f'fill="none" stroke="{stroke.colour}" stroke-width="{stroke.width}"{dashes}'


class _PanelWriter:
    """Writes one panel as SVG."""

    def __init__(self, panel: Panel, margins: _Margins, plots: dict[str, float]) -> None:
        """Take a panel, its margins, and in `plots` the least width of its plot in each layout."""
        self._panel = panel
        self._margins = margins
        self._plots = plots
        self._turned = panel.x.names and len(panel.x.ticks) > 7

    def _x(self, value: float) -> float:
        return round(min(1.0, max(0.0, share(self._panel.x, value))) * _STRETCH, 1)

    def _percent(self, value: float) -> str:
        return f"{self._x(value) * 100 / _STRETCH:.2f}%"

    def _y(self, value: float) -> float:
        return round((1 - share(self._panel.y, value)) * self._panel.height, 1)

    def html(self) -> str:
        panel = self._panel
        left, right = self._margins
        below = max(pixels_of(text) for _, text in panel.x.ticks) + 12 if self._turned else 22
        top = 28 if panel.title else 10
        bottom = below + (_AXIS_TITLE_PIXELS if panel.x.title else 0)
        room = f"height:{top + panel.height + bottom:.0f}px;padding:{top}px {right:.0f}px {bottom:.0f}px {left:.0f}px"
        parts = (*self._grid(), *self._marks(), *self._axes(below), *self._labels(), *self._titles())
        return f'<svg style="{room}">{"".join(parts)}</svg>'

    def _stretched(self, path: str, look: str) -> str:
        box = f'viewBox="0 0 {_STRETCH} {self._panel.height:.1f}" preserveAspectRatio="none"'
        return f'<svg {box}><path d="{path}" {look}/></svg>' if path else ""

    def _grid(self) -> Iterator[str]:
        panel = self._panel
        lines = [f"M{self._x(at)} 0V{panel.height:.1f}" for at, _ in panel.x.ticks if panel.x.grid]
        lines += [f"M0 {self._y(at)}H{_STRETCH}" for at, _ in panel.y.ticks if panel.y.grid]
        yield self._stretched("".join(lines), _stroked(Stroke(GRID, 1)))

    def _marks(self) -> Iterator[str]:
        for mark in self._panel.marks:
            match mark:
                case Boxes(boxes, fill, trains) if trains or fill.hatched:
                    yield self._rectangles(boxes, fill, trains)
                case Bars(boxes, fill) | Boxes(boxes, fill, _):
                    path = (
                        f"M{self._x(a)} {self._y(c)}H{self._x(b)}V{self._y(d)}H{self._x(a)}z" for a, b, c, d in boxes
                    )
                    yield self._stretched("".join(path), _filled(fill))
                case Area(edges, values, fill):
                    steps = "".join(
                        f"V{self._y(value)}H{self._x(edge)}" for value, edge in zip(values, edges[1:], strict=True)
                    )
                    yield self._stretched(f"M{self._x(edges[0])} {self._y(0)}{steps}V{self._y(0)}", _filled(fill))
                case Line(xs, ys, stroke):
                    points = list(zip(xs, ys, strict=True))
                    path_of_line = "M" + "L".join(f"{self._x(x)} {self._y(y)}" for x, y in points)
                    yield self._stretched(path_of_line if stroke.width and points else "", _stroked(stroke))
                    if stroke.marker:
                        shape = f'<path d="{_MARKERS[stroke.marker]}" fill="{stroke.colour}"/>'
                        for x, y in points:
                            yield f'<svg x="{self._percent(x)}" y="{self._y(y)}">{shape}</svg>'

    def _rectangles(self, boxes: Sequence[Box], fill: Fill, trains: Sequence[str]) -> str:
        """Write boxes one by one, since a hatching must not be stretched, and a train must be found."""
        found = []
        for i, (left, right, one, other) in enumerate(boxes):
            top, bottom = sorted((self._y(one), self._y(other)))
            width = (self._x(right) - self._x(left)) * 100 / _STRETCH
            train = f' data-train="{escape(trains[i])}"' if trains else ""
            found.append(
                f'<rect x="{self._percent(left)}" y="{top}" width="{width:.2f}%" height="{bottom - top:.1f}"{train}/>'
            )
        return f"<g {_filled(fill)}>{''.join(found)}</g>"

    def _axes(self, below: float) -> Iterator[str]:
        panel = self._panel
        height = self._panel.height
        marks = "".join(f"M{self._x(at)} {height:.1f}v4" for at, _ in panel.x.ticks if not panel.x.names)
        yield self._stretched(f"M0 0V{height:.1f}H{_STRETCH}{marks}", _stroked(Stroke(AXIS, 1)))
        steps = {key: every_nth_tick(panel.x, pixels) for key, pixels in self._plots.items()}
        if self._turned:
            steps = {key: int(15 * len(panel.x.ticks) // pixels) + 1 for key, pixels in self._plots.items()}
        for i, (at, text) in enumerate(panel.x.ticks):
            hidden = _hidden([key for key, step in steps.items() if i % step])
            if self._turned:
                turned = f'<text transform="rotate(-90)" text-anchor="end"{hidden}>{escape(text)}</text>'
                yield f'<svg x="{self._percent(at)}" y="{height + 6:.0f}">{turned}</svg>'
            else:
                place = f'x="{self._percent(at)}" y="{height + 13:.0f}"'
                yield f'<text {place} text-anchor="middle"{hidden}>{escape(text)}</text>'
        for at, text in panel.y.ticks:
            for i, line in enumerate(lines := text.split("\n")):
                y = self._y(at) + 14 * (i - (len(lines) - 1) / 2)
                yield f'<text x="-6" y="{y:.1f}" text-anchor="end">{escape(line)}</text>'
        if panel.x.title:
            shift = (self._margins.right - self._margins.left) / 2  # to the middle of the whole panel
            place = f'x="50%" dx="{shift:.0f}" y="{height + below + 8:.0f}"'
            yield f'<text {place} text-anchor="middle">{escape(panel.x.title)}</text>'
        if panel.y.title:
            place = f"translate({9 - self._margins.left:.0f} {height / 2:.0f}) rotate(-90)"
            yield f'<text transform="{place}" text-anchor="middle">{escape(panel.y.title)}</text>'

    def _labels(self) -> Iterator[str]:
        shown = {key: set(fitted(self._panel, pixels)) for key, pixels in self._plots.items()}
        for label in (mark for mark in self._panel.marks if isinstance(mark, Label)):
            absent = [key for key, labels in shown.items() if label not in labels]
            if len(absent) < len(shown):
                place = "" if label.optional else ' dx="4"'
                if label.centred:
                    place = ' text-anchor="middle"'
                train = f' data-train="{escape(label.train)}"' if label.train else ""
                size = "small" if label.small else ""
                look = f'fill="{label.colour}"{place}{train}{_hidden(absent, size)}'
                yield f'<text x="{self._percent(label.x)}" y="{self._y(label.y)}" {look}>{escape(label.text)}</text>'

    def _titles(self) -> Iterator[str]:
        """Write the panel's title, squeezed in any layout that is too narrow for it."""
        title = self._panel.title
        left, right = self._margins
        rooms = {key: round(pixels + left + right) for key, pixels in self._plots.items()}
        rooms = {key: room if room < 1.15 * pixels_of(title) else 0 for key, room in rooms.items()}
        if not title:
            return
        for room in sorted(set(rooms.values())):
            squeezed = f' style="font-size:{13 * room / 1.2 / pixels_of(title):.1f}px"' if room else ""
            look = _hidden([key for key in rooms if rooms[key] != room], "title") + squeezed
            yield f'<text x="{-left:.0f}" y="-17"{look}>{escape(title)}</text>'


def _hidden(layouts: list[str], *more: str) -> str:
    classes = " ".join([*filter(None, more), *(f"not-{key}" for key in layouts)])
    return f' class="{classes}"' if classes else ""

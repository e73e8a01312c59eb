"""What a chart is made of. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

BLUE = "#0072B2"
SKY = "#56B4E9"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
GREY = "#C9CED4"
INK = "#1C2733"
AXIS = "#8A939C"
GRID = "#E4E7EA"

Box = tuple[float, float, float, float]  # from x, to x, from y, to y
Marker = Literal["o", "X", "D", "*"]


class Fill(NamedTuple):
    """How an area is painted."""

    colour: str | None
    edge: str | None = None
    hatched: bool = False


class Stroke(NamedTuple):
    """How a line is drawn. A `width` of 0 leaves only the markers."""

    colour: str
    width: float = 1.5
    dashed: bool = False
    marker: Marker | None = None


TARGET = Stroke(VERMILION, 1.2, dashed=True)


class Bars(NamedTuple):
    """A few boxes, each of which stands for a figure."""

    boxes: Sequence[Box]
    fill: Fill


class Boxes(NamedTuple):
    """Any number of boxes. `trains` names the train of each, so that the page can light it up."""

    boxes: Sequence[Box]
    fill: Fill
    trains: Sequence[str] = ()


class Line(NamedTuple):
    """A line through some points."""

    xs: Sequence[float]
    ys: Sequence[float]
    stroke: Stroke


class Area(NamedTuple):
    """Steps that rise from 0. `values[i]` holds between `edges[i]` and the next."""

    edges: Sequence[float]
    values: Sequence[float]
    fill: Fill


class Label(NamedTuple):
    """A text in a panel. Of `optional` labels at one height, those are left out for which there is no room."""

    x: float
    y: float
    text: str
    centred: bool = False
    small: bool = False
    optional: bool = False
    colour: str = INK
    train: str | None = None


Mark = Bars | Boxes | Line | Area | Label


class Axis(NamedTuple):
    """An axis, with `low` at the left or the bottom. One of `names` has rows or columns, and no lines at its ticks."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    title: str = ""
    grid: bool = False
    names: bool = False


@dataclass
class Panel:
    """One plot, `height` pixels high. Its marks are drawn in their order."""

    x: Axis
    y: Axis
    height: float
    title: str = ""
    marks: list[Mark] = field(default_factory=list)

    def add(self, *marks: Mark) -> "Panel":
        self.marks += marks
        return self

    def across(self, y: float, stroke: Stroke) -> "Panel":
        return self.add(Line((self.x.low, self.x.high), (y, y), stroke))

    def upright(self, x: float, stroke: Stroke) -> "Panel":
        return self.add(Line((x, x), (self.y.low, self.y.high), stroke))


class Sketch(NamedTuple):
    """A chart, whose panels fill the `columns` row by row. With none, `note` is all that it shows."""

    panels: Sequence[Panel]
    columns: int = 1
    legend: Sequence[tuple[Fill | Stroke, str]] = ()
    note: str = ""

"""What a chart is made of. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

BLUE, SKY, ORANGE, VERMILION = "#0072B2", "#56B4E9", "#E69F00", "#D55E00"
GREEN, PURPLE, GREY, INK = "#009E73", "#CC79A7", "#C9CED4", "#1C2733"
AXIS, GRID = "#8A939C", "#E4E7EA"

Box = tuple[float, float, float, float]  # from x, to x, from y, to y
Marker = Literal["o", "X", "D", "*"]


class Fill(NamedTuple):
    colour: str | None
    edge: str | None = None
    hatched: bool = False


class Stroke(NamedTuple):
    """A `width` of 0 leaves only the markers."""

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
    """Any number of them. `trains` names the train of each, so that the page can light it up."""

    boxes: Sequence[Box]
    fill: Fill
    trains: Sequence[str] = ()


class Line(NamedTuple):
    xs: Sequence[float]
    ys: Sequence[float]
    stroke: Stroke


class Area(NamedTuple):
    """Steps that rise from 0. `values[i]` holds between `edges[i]` and the next."""

    edges: Sequence[float]
    values: Sequence[float]
    fill: Fill


class Label(NamedTuple):
    """Of `optional` labels at one height, those are left out for which there is no room."""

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
    """From `low` at the left or the bottom. An axis of `names` has rows or columns, and no lines at its ticks."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    title: str = ""
    grid: bool = False
    names: bool = False


@dataclass
class Panel:
    """`height` is that of its plot, in pixels. Marks are drawn in their order."""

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
    """Panels fill the `columns` row by row. With none, `note` is all that it shows."""

    panels: Sequence[Panel]
    columns: int = 1
    legend: Sequence[tuple[Fill | Stroke, str]] = ()
    note: str = ""

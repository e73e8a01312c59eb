"""Which labels fit a panel of a given width."""

from collections import defaultdict

from sim.report.charts.axes import text_width
from sim.report.charts.sketch import Axis, Label, Panel

LETTER = 7.2
SMALL_LETTER_PIXELS = 5.9  # That suits the widest of the usual fonts.
_GAP = 5


def pixels_of(text: str, small: bool = False) -> float:
    capitals = sum(letter.isupper() or letter in "mw%→" for letter in text)
    return (text_width(text) + 0.3 * capitals) * (SMALL_LETTER_PIXELS if small else LETTER)


def share(axis: Axis, value: float) -> float:
    return (value - axis.low) / (axis.high - axis.low)


def room_for_labels(panel: Panel, pixels: float) -> float:
    """Return how many of these pixels to leave to the right of a plot, for the figures beside its bars."""
    needs = (
        pixels - (pixels - pixels_of(mark.text, mark.small) - _GAP) / at
        for mark in panel.marks
        if isinstance(mark, Label) and not (mark.optional or mark.centred) and (at := share(panel.x, mark.x)) > 0
    )
    return max([0.0, *needs])


def fitted(panel: Panel, pixels: float) -> list[Label]:
    """The labels that are shown at this width of the plot. Optional ones give way to those on their left."""
    shown = []
    free_from = defaultdict[float, float](float)
    for label in sorted((mark for mark in panel.marks if isinstance(mark, Label)), key=lambda label: label.x):
        width = pixels_of(label.text, label.small)
        left = share(panel.x, label.x) * pixels - width / 2 * label.centred
        if not label.optional or (left >= free_from[label.y] and left + width <= pixels + 2 * _GAP):
            shown.append(label)
            free_from[label.y] = left + width + _GAP
    return shown


def every_nth_tick(axis: Axis, pixels: float) -> int:
    if len(axis.ticks) < 2:
        return 1
    apart = abs(share(axis, axis.ticks[1][0]) - share(axis, axis.ticks[0][0])) * pixels
    return int((max(pixels_of(text) for _, text in axis.ticks) + _GAP) // apart) + 1

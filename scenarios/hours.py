"""Arithmetic on the minutes in which a stage is open."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from scenarios.tolerances import MINUTE_TOLERANCE

Span = tuple[float, float]
GRID = 1.5 * 2**20  # Adding this and taking it off again rounds minutes to a multiple of 2⁻³².


def on_grid(minutes: float) -> float:
    """Round minutes to the grid, on which sums are exact. So a day is replayed the same, whatever its number."""
    return minutes + GRID - GRID


class OpenHours:
    """A clock that stands still during closures."""

    def __init__(self, closures: Iterable[tuple[float, float]] = ()) -> None:
        self.closures: list[tuple[float, float]] = []
        for start, end in sorted(closures):
            if self.closures and start <= self.closures[-1][1]:
                self.closures[-1] = (self.closures[-1][0], max(end, self.closures[-1][1]))
            else:
                self.closures.append((start, end))
        self._starts = [start for start, _ in self.closures]
        self._lost = [0.0]  # closed minutes before each closure, and after the last
        for start, end in self.closures:
            self._lost.append(self._lost[-1] + end - start)
        self._stops = [start - lost for start, lost in zip(self._starts, self._lost, strict=False)]

    def _reading(self, minute: float) -> float:
        """What the clock shows at a real minute."""
        begun = bisect_right(self._starts, minute)
        if begun and minute < self.closures[begun - 1][1]:
            return self._stops[begun - 1]
        return minute - self._lost[begun]

    def open_minutes(self, start: float, end: float) -> float:
        return self._reading(end) - self._reading(start)

    def closed_spans(self, start: float, end: float) -> list[Span]:
        met = self.closures[max(0, bisect_right(self._starts, start) - 1) : bisect_left(self._starts, end)]
        return [(max(start, closes), min(end, opens)) for closes, opens in met if opens > start]

    def open_spans(self, start: float, end: float) -> list[Span]:
        edges = [start, *(edge for span in self.closed_spans(start, end) for edge in span), end]
        return [(opens, closes) for opens, closes in zip(edges[::2], edges[1::2], strict=True) if closes > opens]

    def closure_at(self, minute: float) -> Span | None:
        begun = bisect_right(self._starts, minute)
        return self.closures[begun - 1] if begun and minute < self.closures[begun - 1][1] else None

    def next_closed(self, minute: float) -> float:
        begun = bisect_right(self._starts, minute)
        if begun and minute < self.closures[begun - 1][1]:
            return minute
        return self._starts[begun] if begun < len(self._starts) else math.inf

    def next_open(self, minute: float) -> float:
        begun = bisect_right(self._starts, minute)
        return max(minute, self.closures[begun - 1][1]) if begun else minute

    def finish(self, start: float, minutes: float) -> float:
        """When work begun at `start` ends. Work that fills the time up to a closure ends before it."""
        reading = self._reading(start) + minutes
        return max(start, reading + self._lost[bisect_left(self._stops, reading - MINUTE_TOLERANCE)])

    def latest_start(self, end: float, minutes: float) -> float:
        """The last moment at which work can begin and be done by `end`."""
        reading = self._reading(end) - minutes
        return min(end, reading + self._lost[bisect_right(self._stops, reading + MINUTE_TOLERANCE)])

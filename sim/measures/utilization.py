"""How much of its open time each step's servers spent working or recovering."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from scenarios.hours import OpenHours, Span
from scenarios.model import DAY, TRANSFER, Site
from scenarios.scenario import Scenario
from scenarios.tolerances import EPSILON, MINUTE_DECIMALS
from sim.replay.records import NEVER, Records, Work


class Utilization:
    """The utilization of every stage. A stage is as busy as its busiest step.

    Accumulation has no server: its throughput is set against its capacity instead, up to 1. Where there is no limit,
    or no open minute, the utilization is None.
    """

    def __init__(self, scenario: Scenario, records: Records) -> None:
        self._scenario = scenario
        self._hours = defaultdict(OpenHours, records.hours)
        self._busy: dict[tuple[Site, int], list[Span]] = defaultdict(list)
        self._made_up: dict[Site, list[tuple[float, int]]] = defaultdict(list)
        for work in records.works:
            if work.start < NEVER:
                self._busy[(work.yard, work.stage), work.step] += busy_spans(work, records.end)
        for run in records.runs:
            if run.origin is not None:
                self._busy[(None, TRANSFER), 0].append((run.left_origin, run.service_freed))
            if run.made_up < NEVER:
                self._made_up[run.yard, "accumulation"].append((round(run.made_up, MINUTE_DECIMALS), run.wagons))

    def over(self, site: Site, start: float, end: float, bins: int = 1) -> list[float | None]:
        """Return a stage's utilization in each of some equal parts of a span."""
        yard, stage = site
        if stage == "accumulation":
            return self._of_accumulation(site, start, end, bins)
        if yard is None:
            servers: Sequence[int | None] = [1 if self._scenario.capacity(site) else None]
        else:
            servers = [step.servers for step in self._scenario.steps[site]]
        width = (end - start) / bins
        edges = [start + i * width for i in range(bins + 1)]
        by_step = [self._busy_minutes(site, step, count, edges) for step, count in enumerate(servers) if count]
        shares: list[float | None] = []
        for i, (opens, closes) in enumerate(pairwise(edges)):
            open_minutes = self._hours[site].open_minutes(opens, closes)
            if by_step and open_minutes > EPSILON:
                shares.append(min(1.0, max(minutes[i] for minutes in by_step) / open_minutes))
            else:
                shares.append(None)
        return shares

    def _of_accumulation(self, site: Site, start: float, end: float, bins: int) -> list[float | None]:
        capacity = self._scenario.capacity(site)
        if not capacity:
            return [None for _ in range(bins)]
        width = (end - start) / bins
        wagons = [0 for _ in range(bins)]
        for minute, count in self._made_up[site]:
            if start <= minute < end:
                wagons[int((minute - start) // width)] += count
        return [min(1.0, count * DAY / width / capacity) for count in wagons]

    def _busy_minutes(self, site: Site, step: int, servers: int, edges: Sequence[float]) -> list[float]:
        """Return the open minutes in each bin for which a step's average server was busy."""
        hours = self._hours[site]
        width = edges[1] - edges[0]
        minutes = [0.0 for _ in edges[1:]]
        for start, end in self._busy[site, step]:
            first = max(0, int((start - edges[0]) // width))
            last = min(len(minutes), math.ceil((end - edges[0]) / width))
            for i in range(first, last):
                minutes[i] += hours.open_minutes(max(start, edges[i]), min(end, edges[i + 1]))
        return [busy / servers for busy in minutes]


def busy_spans(work: Work, replay_end: float) -> list[Span]:
    """List the spans from the start of some work to the end of its recovery, less its pauses."""
    freed = work.freed if work.freed < NEVER else replay_end
    if not work.pauses:
        return [(work.start, freed)]
    paused = OpenHours((start, min(end, freed)) for start, end in work.pauses)
    return paused.open_spans(work.start, freed)

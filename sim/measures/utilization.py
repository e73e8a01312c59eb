"""How much of its open time each step's servers spent working or recovering."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from scenarios.hours import OpenHours
from scenarios.model import DAY, TRANSFER, Site
from scenarios.scenario import Scenario
from sim.measures.metering import passages
from sim.replay.records import NEVER, Records


class Utilization:
    """A stage is as busy as its busiest step. Accumulation has no server: its throughput is set against its
    capacity instead, up to 1. Where there is no limit, or no open minute, the utilization is None."""

    def __init__(self, scenario: Scenario, records: Records) -> None:
        self._scenario, self._hours = scenario, defaultdict(OpenHours, records.hours)
        self._busy: dict[tuple[Site, int], list[tuple[float, float]]] = defaultdict(list)
        self._accumulated: dict[Site, list[tuple[float, int]]] = defaultdict(list)
        for work in records.works:
            if work.start < NEVER:
                freed = work.freed if work.freed < NEVER else records.end
                spans = (
                    OpenHours((a, min(b, freed)) for a, b in work.pauses).open_spans(work.start, freed)
                    if work.pauses
                    else [(work.start, freed)]
                )
                self._busy[(work.yard, work.stage), work.step] += spans
        for run in records.runs:
            if run.origin is not None:
                self._busy[(None, TRANSFER), 0].append((run.left_origin, run.service_freed))
            for site, minute in passages(run):
                if site[1] == "accumulation" and minute < NEVER:
                    self._accumulated[site].append((round(minute, 5), run.wagons))

    def over(self, site: Site, start: float, end: float, bins: int = 1) -> list[float | None]:
        """The stage's utilization in each of some equal parts of a span."""
        width = (end - start) / bins
        if site[1] == "accumulation":
            capacity = self._scenario.capacity(site)
            wagons = [0] * bins
            for minute, count in self._accumulated[site]:
                if start <= minute < end:
                    wagons[int((minute - start) // width)] += count
            return [min(1.0, count * DAY / width / capacity) if capacity else None for count in wagons]
        if site[0] is None:
            servers: Sequence[int | None] = [1 if self._scenario.capacity(site) else None]
        else:
            servers = [step.servers for step in self._scenario.steps[site]]
        edges = [start + i * width for i in range(bins + 1)]
        steps = [self._step(site, step, count, edges) for step, count in enumerate(servers) if count]
        return [
            min(1.0, max(step[i] for step in steps) / open_minutes) if steps and open_minutes > 1e-9 else None
            for i, open_minutes in enumerate(self._hours[site].open_minutes(*part) for part in pairwise(edges))
        ]

    def _step(self, site: Site, step: int, servers: int, edges: Sequence[float]) -> list[float]:
        """Busy open minutes of the average server, in each bin."""
        minutes, width = [0.0] * (len(edges) - 1), edges[1] - edges[0]
        for start, end in self._busy[site, step]:
            first, last = int((start - edges[0]) // width), math.ceil((end - edges[0]) / width)
            for i in range(max(0, first), min(len(minutes), last)):
                minutes[i] += self._hours[site].open_minutes(max(start, edges[i]), min(end, edges[i + 1]))
        return [busy / servers for busy in minutes]

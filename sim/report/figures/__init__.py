"""The report's figures. Each takes a result and a language, and returns a Matplotlib figure."""

from sim.report.figures.day_chart import day_chart
from sim.report.figures.over_time import hourly_utilization, queues, resources, tracks
from sim.report.figures.totals import cost, dwell, stage_loads, transfers
from sim.report.figures.trials import break_causes, delays, differences, distributions, frontier, growth, sweep

__all__ = [
    "break_causes",
    "cost",
    "day_chart",
    "delays",
    "differences",
    "distributions",
    "dwell",
    "frontier",
    "growth",
    "hourly_utilization",
    "queues",
    "resources",
    "stage_loads",
    "sweep",
    "tracks",
    "transfers",
]

"""The report's charts as plain sketches. `svg` draws one for the page, and `figures` with Matplotlib."""

from sim.report.charts.backtest import agreement, by_day, by_hour
from sim.report.charts.day_chart import busiest_day, day_chart
from sim.report.charts.hours_of_day import tight_hours
from sim.report.charts.occupation import track_occupation
from sim.report.charts.over_time import busiest_by_hour, hourly_utilization, queues, resources, tracks
from sim.report.charts.questions import roster, slots
from sim.report.charts.totals import cost, dwell, stage_loads, transfers
from sim.report.charts.trials import break_causes, delays, differences, distributions, frontier, growth, sweep

__all__ = [
    "agreement",
    "break_causes",
    "busiest_by_hour",
    "busiest_day",
    "by_day",
    "by_hour",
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
    "roster",
    "slots",
    "stage_loads",
    "sweep",
    "tight_hours",
    "track_occupation",
    "tracks",
    "transfers",
]

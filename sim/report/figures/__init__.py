"""The report's figures. Each takes a result and a language, and returns a Matplotlib figure."""

from sim.report import charts
from sim.report.figures.drawing import as_figure

agreement = as_figure(charts.agreement)
by_day = as_figure(charts.by_day)
by_hour = as_figure(charts.by_hour)
break_causes = as_figure(charts.break_causes)
cost = as_figure(charts.cost)
day_chart = as_figure(charts.day_chart)
delays = as_figure(charts.delays)
differences = as_figure(charts.differences)
distributions = as_figure(charts.distributions)
dwell = as_figure(charts.dwell)
frontier = as_figure(charts.frontier)
growth = as_figure(charts.growth)
hourly_utilization = as_figure(charts.hourly_utilization)
queues = as_figure(charts.queues)
resources = as_figure(charts.resources)
roster = as_figure(charts.roster)
slots = as_figure(charts.slots)
stage_loads = as_figure(charts.stage_loads)
sweep = as_figure(charts.sweep)
track_occupation = as_figure(charts.track_occupation)
tracks = as_figure(charts.tracks)
transfers = as_figure(charts.transfers)

__all__ = [
    "agreement",
    "break_causes",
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
    "track_occupation",
    "tracks",
    "transfers",
]

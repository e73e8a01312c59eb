"""The tables of each kind of result, by the names of their CSV files. Each is built when it is called."""

from sim.report.sheets.trials import STACKED

# The names alone, so that a folder can be checked before there is a result.
VALIDATION_TABLES = (
    "findings",
    "plan",
    "departures",
    "connections",
    "stages",
    "space",
    "track_use",
    "resources",
    "dwell",
    "transfers",
    "empties",
    "cost",
    "service",
    "constraints",
    "hourly",
    "events",
    "traffic",
    "on_duty",
)
HARDENING_TABLES = ("frontier", "caps", *VALIDATION_TABLES)
ADVICE_TABLES = ("advice", "mended_plan", "actions")  # These are written only where there is advice.
STRESS_TABLES = ("measures", "breaks", "late_trains", "replications", *VALIDATION_TABLES)
COMPARISON_TABLES = ("compared", "differences", "moved", *STACKED)

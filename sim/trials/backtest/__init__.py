"""Backtests: replaying the traffic that a terminal recorded, and fitting work times to its records.

`matching` finds each recorded run in the timetable, and `as_run` replays them. `readings` and `agreement` set the two
sides against each other. `stage_times` and `calibration` fit. `run.py` puts these together, so start there.
"""

"""Backtests: replaying the traffic that a terminal recorded, and fitting work times to its records.

`matching` finds each recorded run in the timetable, and `as_run` replays them. `readings` and `agreement` set the two
sides against each other. `standstills` and `standing` find waiting that is no work. `fitting` keeps those times of
`stage_times` and `calibration` that do no harm. `run.py` puts these together, so start there.
"""

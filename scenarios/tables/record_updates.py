"""Rows of one run, or of one wagon's stay, complete each other, and a later one corrects an earlier one."""

from collections.abc import Mapping
from typing import TypeVar

from scenarios.history import COMING, GOING, RecordedRun
from scenarios.model import DAY, HOUR

Key = TypeVar("Key")
Value = TypeVar("Value")

_ARRIVING = ("planned_arrival", *COMING)
_LEAVING = ("planned_departure", *GOING)
_CORRECTION_MINUTES = HOUR  # With no planned time to tell, a time that differs by more is that of another run.
_STAY_MINUTES = DAY / 2  # Within this, rows with different columns are parts of one run.


def kind_of_update(earlier: Mapping[Key, Value], later: Mapping[Key, Value]) -> str:
    """Say what a later row does to an earlier one, given the cells of each that are not blank."""
    if any(earlier.get(name, value) != value for name, value in later.items()):
        return "corrected"
    return "duplicate" if later.keys() == earlier.keys() else "completed"


def cells_of(run: RecordedRun) -> dict[str, object]:
    others = {"yard": run.yard, "wagons": run.wagons}
    return {**run.times, **{name: value for name, value in others.items() if value is not None}}


def updated(earlier: RecordedRun, later: RecordedRun) -> RecordedRun:
    wagons = earlier.wagons if later.wagons is None else later.wagons
    return earlier._replace(yard=later.yard or earlier.yard, wagons=wagons, times={**earlier.times, **later.times})


def is_same_run(one: RecordedRun, other: RecordedRun) -> bool:
    """Whether two rows of a number are of one arrival, or of one departure."""
    for names in (_ARRIVING, _LEAVING):
        own = [name for name in names if name in one.times]
        others = [name for name in names if name in other.times]
        if not (own and others):
            continue
        shared = [name for name in own if name in others]
        if not shared:
            is_at_one_yard = None in (one.yard, other.yard) or one.yard == other.yard
            return is_at_one_yard and abs(one.times[own[0]] - other.times[others[0]]) < _STAY_MINUTES
        apart = abs(one.times[shared[0]] - other.times[shared[0]])
        return apart == 0 if shared[0] == names[0] else apart <= _CORRECTION_MINUTES
    return False

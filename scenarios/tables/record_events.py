"""Records with a row for each event: putting each in its run's columns, and joining a run's work to it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import date

from scenarios.files.rows import Row
from scenarios.history import COMING
from scenarios.model import DAY, HOUR
from scenarios.tables.record_times import Times
from scenarios.train_numbers import Spellings

_TRAIN_EVENTS = ("arrival", "departure")
_OUT_OF_ORDER_MINUTES = HOUR  # Work may seem to be so far on the wrong side of its train's time.
_LONGEST_STAY_MINUTES = 3 * DAY


def spread_events(rows: list[Row]) -> None:
    """Move each row's planned and actual time to the columns of its event. A plan for work is not used."""
    for row in rows:
        event = row["event"]
        times = {kind: row.values.pop(kind) for kind in ("planned", "actual") if kind in row.values}
        if event in _TRAIN_EVENTS:
            row.values |= {f"{kind}_{event}": time for kind, time in times.items()}
        elif event and "actual" in times:
            row.values[event] = times["actual"]


def with_work_joined(rows: list[Row], moments: list[Times]) -> tuple[list[Row], list[Times]]:
    """Add each event of work to its train's last arrival before it, or to its first departure after it."""
    numbers = Spellings(row["train"] for row in rows if row["train"] and row["event"] in _TRAIN_EVENTS)
    runs: dict[tuple[str, str], list[tuple[float, int]]] = defaultdict(list)
    for position, (row, times) in enumerate(zip(rows, moments, strict=True)):
        if row["event"] in _TRAIN_EVENTS and times and row["train"]:
            time = times.get(f"actual_{row['event']}") or times[f"planned_{row['event']}"]
            runs[numbers.of(row["train"]), row["event"]].append((time.since(date.min), position))
    for of_train in runs.values():
        of_train.sort()
    kept = []
    for position, (row, times) in enumerate(zip(rows, moments, strict=True)):
        work = row["event"]
        run = None
        if work in times and row["train"] and not row.bad:
            side = "arrival" if work in COMING else "departure"
            run = _run_of(runs[numbers.of(row["train"]), side], times[work].since(date.min), side)
        if run is not None and work not in moments[run] and row["yard"] in (None, rows[run]["yard"]):
            moments[run][work] = times[work]
        else:
            kept.append(position)
    return [rows[position] for position in kept], [moments[position] for position in kept]


def _run_of(runs: list[tuple[float, int]], minute: float, side: str) -> int | None:
    if side == "arrival":
        index = bisect_right(runs, minute + _OUT_OF_ORDER_MINUTES, key=lambda run: run[0]) - 1
    else:
        index = bisect_left(runs, minute - _OUT_OF_ORDER_MINUTES, key=lambda run: run[0])
    if not 0 <= index < len(runs):
        return None
    run_minute, position = runs[index]
    return position if abs(run_minute - minute) <= _LONGEST_STAY_MINUTES else None

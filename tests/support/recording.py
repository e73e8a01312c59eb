"""Made-up records: what a replay did, written as a terminal's own tables.

Run as a script, it writes the records that come with the example river-junction.
"""

import csv
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date

import scenarios
import sim
from scenarios.files.cells.times import write_moment
from scenarios.laying import laid_over
from sim.replay import NEVER, Schedule, replay
from sim.replay.schedule import follow_days
from sim.trials.disturbances.draws import Draws
from sim.verdict.rebooking import as_booked

FIRST = date(2026, 3, 2)
STAGES = ("arrival", "breakup", "makeup", "departure")
HEADER = ["train", "yard", "wagons", "planned_arrival", "actual_arrival"]
HEADER += [f"{stage}_{end}" for stage in STAGES for end in ("start", "end")] + ["planned_departure", "actual_departure"]


def slower(scenario, factor):
    """The scenario with every work time multiplied."""
    steps = [
        replace(
            step, minutes_per_train=step.minutes_per_train * factor, minutes_per_wagon=step.minutes_per_wagon * factor
        )
        for step in scenario.operations
    ]
    return replace(scenario, operations=tuple(steps))


def records_of(scenario, plan, days, disturbance=None, stages=STAGES, seed=1, whole_minutes=False):
    """The tables trains and wagons for so many days from Monday 2 March 2026, with the times of some stages."""
    plan = scenarios.load_plan(scenario, plan)
    laid = as_booked(laid_over(scenario, FIRST, days), plan)
    schedule = Schedule(laid, plan, days_after=follow_days(laid))
    played = replay(schedule, disturbance and Draws(schedule, disturbance, 1, seed).realization(0))

    def time(minute):
        return write_moment(round(minute) if whole_minutes else minute, FIRST) if minute < NEVER else None

    set_offs = defaultdict(list)
    for run in played.runs:
        if run.part and run.kind == "inbound":
            set_offs[run.parent].append(run)
    rows = {}
    for run in played.runs:
        if run.kind in ("inbound", "outbound", "through") and 0 <= run.day < days and not (run.cancelled or run.part):
            row = dict.fromkeys(HEADER) | {
                "train": laid.train[run.train].number,
                "yard": run.yard,
                "wagons": run.wagons,
            }
            if run.kind == "through":  # its length on arrival
                row["wagons"] += sum(part.wagons for part in set_offs[run.id])
            if run.kind != "outbound":
                row |= {"planned_arrival": time(run.planned), "actual_arrival": time(run.appeared)}
            if run.kind != "inbound":
                row |= {"planned_departure": time(run.due), "actual_departure": time(run.done)}
            rows[run.train] = row
    for work in played.works:
        run = played.runs[work.run]
        if run.train in rows and work.stage in stages:
            row = rows[run.train]
            row[f"{work.stage}_start"] = row[f"{work.stage}_start"] or time(work.start)
            row[f"{work.stage}_end"] = time(work.end)

    counts = Counter()
    for group in played.groups:
        inbound = played.runs[group.inbound]
        outbound = played.outbound_of(group)
        if inbound.train in rows:
            left = (laid.train[outbound.train].number, time(outbound.done)) if outbound else (None, None)
            counts[group.block, laid.train[inbound.train].number, time(inbound.appeared), *left] += group.wagons
    names = ("block", "inbound_train", "arrival", "outbound_train", "departure", "wagons")
    wagons = [dict(zip(names, (*key, count), strict=True)) for key, count in counts.items()]
    return {"trains": list(rows.values()), "wagons": wagons}


def one_row_a_wagon(wagons):
    rows = [
        {name: cell for name, cell in row.items() if name != "wagons"} for row in wagons for _ in range(row["wagons"])
    ]
    return [{"wagon": f"w{number}"} | row for number, row in enumerate(rows, 1)]


def write_records(folder, tables):
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        columns = [column for column in rows[0] if any(row[column] is not None for row in rows)]
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    return folder


if __name__ == "__main__":
    example = scenarios.load("river-junction")
    days = sim.Disturbance(work_variation=0.1, wagon_variation=0.1)
    made_up = records_of(slower(example, 1.25), "current", 10, days, stages=("breakup",), whole_minutes=True)
    write_records(example.source / "records", made_up)

"""The resources table: crews and engines, with a row for each shift."""

from collections.abc import Iterable
from itertools import pairwise

from scenarios.errors import Problems, quote, suggest
from scenarios.files.rows import Row
from scenarios.files.schema import STAGE_WORDS, fold, vocabulary
from scenarios.files.times import Moment
from scenarios.limits import MAX_SHIFTS
from scenarios.model import DAY, TRANSFER, Shift
from scenarios.scenario import Scenario
from scenarios.tables.calendar import Calendar, report
from scenarios.tables.intervals import IntervalReader

_WORKS = vocabulary(STAGE_WORDS | {TRANSFER: "transfers 转站 小运转"})
_KINDS = vocabulary({"crew": "crews 班组 人员", "engine": "engines 机车 调机"})


def read_resources(
    rows: Iterable[Row], scenario: Scenario, calendar: Calendar, problems: Problems
) -> tuple[Shift, ...]:
    rows = list(rows)
    intervals = IntervalReader("shift", calendar, scenario.days, problems)
    if len(rows) > MAX_SHIFTS:
        problems.add(rows[MAX_SHIFTS].place, f"over the limit of {MAX_SHIFTS:,} shifts", "Use running days.")
        return ()
    for above, row in pairwise(rows):
        if row["resource"] == above["resource"] and row.blank("works"):  # another shift of the resource above
            row.values = {name: above[name] for name in ("kind", "yard", "works") if above[name]} | row.values
            row.bad |= above.bad & {"works"}
    shifts: dict[Shift, Row] = {}
    for row in rows:
        works = _works(row, scenario, problems)
        if row.blank("start") and row.blank("end"):
            row.values |= {"start": Moment(None, 0.0), "end": Moment(None, float(DAY))}
        elif row.blank("start") or row.blank("end"):
            report(row, "end", "the shift has only one of start and end", "Give both, or neither.", problems)
        kind = _KINDS.get(fold(row["kind"] or "crew"), (row["kind"] or "").casefold())
        if row.bad:
            continue
        for interval in intervals.read(row):
            shift = Shift(row["resource"], works, row["count"], kind, row["yard"], *interval)
            if shifts.setdefault(shift, row) is not row:
                cause = f"the same shift already stands in row {shifts[shift].place.row}"
                problems.add(row.place.at("resource"), cause, "Remove one, or add up their counts.")
    return tuple(shifts)


def _works(row: Row, scenario: Scenario, problems: Problems) -> tuple[str, ...]:
    if row.blank("works"):
        report(row, "works", "the cell is blank", "Name the stages or steps, with ; between them.", problems)
    steps = {step.name for step in scenario.operations if row["yard"] in (None, step.yard)}
    works = []
    for typed in row["works"] or ():
        # Commas do too, unless they are part of a step's name.
        names = [typed] if typed in steps else [part.strip() for part in typed.replace("、", ",").split(",")]
        for name in filter(None, names):
            works.append(name if name in steps else _WORKS.get(fold(name), name))
            if name not in steps and fold(name) not in _WORKS and "yard" not in row.bad:
                known = [*STAGE_WORDS, TRANSFER, *sorted(steps)]
                a_step = "a step of that yard" if row["yard"] else "a step"
                cause = f"{quote(name)} is not a stage, {a_step} or transfer"
                report(row, "works", cause, suggest(name, known) or f"Write some of: {', '.join(known)}.", problems)
    return tuple(dict.fromkeys(works))

"""The resources table: crews and engines, with a row for each shift."""

import re
from collections.abc import Collection, Iterable
from itertools import pairwise

from scenarios.errors import Problems, listed, quote, suggest
from scenarios.files.cells.times import Moment
from scenarios.files.rows import Row
from scenarios.files.schema import RESOURCE_KINDS, STAGE_WORDS, fold, vocabulary
from scenarios.limits import MAX_SHIFTS
from scenarios.model import DAY, TRANSFER, Shift
from scenarios.scenario import Scenario
from scenarios.tables.calendar import Calendar, report
from scenarios.tables.intervals import IntervalReader

_WORKS = vocabulary(STAGE_WORDS | {TRANSFER: "transfers 转站 小运转"})
_KINDS = vocabulary(RESOURCE_KINDS)
_BETWEEN_WORKS = re.compile(r"[,，、/／|+&和]|\band\b")


def continue_shifts(rows: list[Row]) -> None:
    """Complete each row that gives only another shift of the resource above."""
    for above, row in pairwise(rows):
        if row["resource"] == above["resource"] and row.blank("works"):
            row.values = {name: above[name] for name in ("kind", "yard", "works") if above[name]} | row.values
            row.bad |= above.bad & {"works"}


def read_resources(
    rows: Iterable[Row], scenario: Scenario, calendar: Calendar, problems: Problems
) -> tuple[Shift, ...]:
    rows = list(rows)
    intervals = IntervalReader("shift", calendar, scenario.days, problems)
    if len(rows) > MAX_SHIFTS:
        problems.add(rows[MAX_SHIFTS].place, f"over the limit of {MAX_SHIFTS:,} shifts", "Use running days.")
        return ()
    _doubt_blank_yards(rows, scenario, problems)
    _doubt_spellings(rows, scenario, problems)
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


def _doubt_blank_yards(rows: list[Row], scenario: Scenario, problems: Problems) -> None:
    """Warn where a resource has its yard on its first row only. A blank means the whole terminal."""
    with_yard: dict[str, Row] = {}
    doubtful = []
    for row in rows:
        if row["yard"]:
            with_yard[row["resource"]] = row
        elif row.blank("yard") and row["resource"] in with_yard and len(scenario.yards) > 1:
            doubtful.append(row)
    if doubtful:
        first = doubtful[0]
        above = f"{quote(first['resource'])} has yard {quote(with_yard[first['resource']]['yard'])} above"
        numbers = listed("row", [row.place.row for row in doubtful])
        text = f"{numbers}: the yard is blank, which is read as the whole terminal, though {above}"
        problems.doubt(first.place.file, text, "Write the yard in each row, or all for the whole terminal.")


def _doubt_spellings(rows: list[Row], scenario: Scenario, problems: Problems) -> None:
    """Warn of names that differ only in letter case. They are two resources, so a dated row of one replaces none."""
    spelt = {shift.resource.casefold(): shift.resource for shift in scenario.resources}
    for row in (row for row in rows if row["resource"]):
        first = spelt.setdefault(row["resource"].casefold(), row["resource"])
        if first != row["resource"]:
            text = f"row {row.place.row}: {quote(row['resource'])} is read as another resource than {quote(first)}"
            problems.doubt(row.place.file, text, "Spell them alike, or give them names that differ more.")


def _names_in(typed: str, steps: Collection[str]) -> list[str]:
    """Split what a shift works at commas, strokes and the like, or at spaces, unless they are part of a name."""
    if typed in steps or fold(typed) in _WORKS:
        return [typed]
    names: list[str] = []
    for part in filter(None, (part.strip() for part in _BETWEEN_WORKS.split(typed))):
        words = part.split()
        is_a_list = part not in steps and all(word in steps or fold(word) in _WORKS for word in words)
        names += words if is_a_list else [part]
    return names


def _works(row: Row, scenario: Scenario, problems: Problems) -> tuple[str, ...]:
    if row.blank("works"):
        report(row, "works", "the cell is blank", "Name the stages or steps, with ; between them.", problems)
    steps = {step.name for step in scenario.operations if row["yard"] in (None, step.yard)}
    works = []
    for typed in row["works"] or ():
        for name in _names_in(typed, steps):
            works.append(name if name in steps else _WORKS.get(fold(name), name))
            if name not in steps and fold(name) not in _WORKS and "yard" not in row.bad:
                known = [*STAGE_WORDS, TRANSFER, *sorted(steps)]
                a_step = "a step of that yard" if row["yard"] else "a step"
                cause = f"{quote(name)} is not a stage, {a_step} or transfer"
                report(row, "works", cause, suggest(name, known) or f"Write some of: {', '.join(known)}.", problems)
    return tuple(dict.fromkeys(works))

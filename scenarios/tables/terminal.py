"""The tables that describe the terminal itself, checked against each other."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import Any

from scenarios.errors import Problems, quote, suggest
from scenarios.files.grids import Grid
from scenarios.files.rows import Notation, Row, read_cell
from scenarios.files.schema import FORMAT_VERSION, SETTING_VALUES, fold, vocabulary
from scenarios.limits import MAX_STEPS, MAX_YARDS
from scenarios.model import DAY, Approach, Closure, Link, LoadingPoint, Settings, Step, Yard

# The yards that other tables may name. None if the yards table is unreadable, so that no name can be judged.
YardNames = Collection[str] | None


def unique(rows: Iterable[Row], key: tuple[str, ...], problems: Problems) -> Iterator[Row]:
    """The rows whose key is given in full and has not stood in an earlier row."""
    seen: dict[tuple[str, ...], Row] = {}
    for row in rows:
        values = tuple(row[column] for column in key)
        if None in values:
            continue
        if values in seen:
            what = " with ".join(f"{column} {quote(row[column])}" for column in key)
            cause = f"{what} already stands in row {seen[values].place.row}"
            problems.add(row.place.at(key[-1]), cause, "Remove one of the rows, or correct the name.")
        else:
            seen[values] = row
            yield row


def _in_known_yards(rows: Iterable[Row], yards: YardNames, problems: Problems) -> Iterator[Row]:
    for row in rows:
        for column in ("yard", "from_yard", "to_yard"):
            if yards is not None and row[column] is not None and row[column] not in yards:
                problems.unknown(row.place.at(column), row[column], yards, "yards")
                row.bad.add(column)
        yield row


def read_yards(rows: list[Row], problems: Problems) -> tuple[Yard, ...]:
    if len(rows) > MAX_YARDS:
        problems.add(rows[MAX_YARDS].place, f"over the limit of {MAX_YARDS} yards", "Split the terminal.")
        problems.raise_any()
    return tuple(Yard(row["yard"], **row.given("yard")) for row in unique(rows, ("yard",), problems))


def read_approaches(rows: list[Row], yards: YardNames, problems: Problems) -> tuple[Approach, ...]:
    known = _in_known_yards(rows, yards, problems)
    return tuple(Approach(**row.given()) for row in unique(known, ("yard", "direction"), problems))


def read_links(rows: list[Row], yards: YardNames, problems: Problems) -> tuple[Link, ...]:
    links = []
    for row in unique(_in_known_yards(rows, yards, problems), ("from_yard", "to_yard"), problems):
        if row["from_yard"] == row["to_yard"] and row["km"]:
            problems.add(row.place.at("to_yard"), "the link leads from a yard to itself", "Remove the row.")
        elif not row.bad and row["from_yard"] != row["to_yard"]:
            links.append(Link(**row.given()))
    return tuple(links)


def read_operations(rows: list[Row], yards: YardNames, problems: Problems) -> tuple[Step, ...]:
    rows = list(_in_known_yards(rows, yards, problems))
    position = Counter[tuple[str, str]]()
    for row in rows:
        site = row["yard"], row["stage"]
        position[site] += 1
        if position[site] == MAX_STEPS + 1 and not row.bad:
            problems.add(row.place, f"over the limit of {MAX_STEPS} steps in a stage", "Join some steps.")
        if row["stage"]:
            row.values.setdefault("step", row["stage"])
        if row.blank("minutes_per_train") and row.blank("minutes_per_wagon"):
            mend = "Give minutes_per_train or minutes_per_wagon (0 if it takes no time)."
            problems.add(row.place.at("minutes_per_train"), "the step has no work time", mend)
    steps = []
    seen: dict[str, Row] = {}
    for row in rows:
        same = seen.setdefault(repr(sorted(row.values.items())), row)
        if same is not row and not row.bad:
            mend = "Remove one, or give the steps different names."
            problems.add(row.place.at("step"), f"the same step already stands in row {same.place.row}", mend)
        elif not row.bad:
            steps.append(Step(name=row["step"], **row.given("step")))
    return tuple(steps)


def read_closures(
    rows: list[Row], yards: YardNames, first_date: date | None, problems: Problems
) -> tuple[Closure, ...]:
    closures: dict[Closure, Row] = {}
    for row in _in_known_yards(rows, yards, problems):
        if row.bad:
            continue
        start, end, place = row["start"], row["end"], row.place.at("end")
        daily = start.day is None
        if daily != (end.day is None):
            problems.add(place, "only one of start and end has a date", "Give both a date, or neither.")
            continue
        if not daily and first_date is None:
            mend = "Use clock times for a daily closure, or give the trains dates."
            problems.add(row.place.at("start"), "the closure has a date, but the trains do not", mend)
            continue
        opens, ends = start.since(first_date or date.min), end.since(first_date or date.min)
        if daily and ends != opens:
            opens %= DAY
            ends += DAY * (ends < opens)
        closure = Closure(row["yard"], row["stage"], opens, ends, daily)
        if ends <= opens:
            problems.add(place, "the closure does not end after it starts", "For a whole day write 00:00 and 24:00.")
        elif closure in closures:
            problems.add(place, f"the closure already stands in row {closures[closure].place.row}", "Remove one.")
        else:
            closures[closure] = row
    return tuple(closures)


def read_loading_points(rows: list[Row], problems: Problems) -> tuple[LoadingPoint, ...]:
    kept = unique(rows, ("point", "wagon_type"), problems)
    return tuple(LoadingPoint(**row.given()) for row in kept if not row.bad)


def read_settings(rows: list[Row], grid: Grid | None, problems: Problems) -> Settings:
    columns = {column.name: column for column in SETTING_VALUES}
    spellings = vocabulary({column.name: column.aliases for column in SETTING_VALUES})
    for row in rows:
        if (typed := row.values.pop("setting", None)) and fold(typed) in spellings:
            row.values["setting"] = spellings[fold(typed)]
        elif typed:
            mend = suggest(typed, columns) or f"The settings are: {', '.join(columns)}."
            problems.add(row.place.at("setting"), f"{quote(typed)} is not a setting", mend)
    rows = list(unique((row for row in rows if row["value"] != ""), ("setting",), problems))
    if grid is None:
        return Settings()
    notation = Notation.of(((row["value"], columns[row["setting"]]) for row in rows), grid, None)
    values: dict[str, Any] = {}
    for row in rows:
        setting = Row(row.place.at("value"))
        read_cell(setting, columns[row["setting"]], row["value"], notation, problems)
        if setting.values.pop("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            cause = f"the files are in a newer format than version {FORMAT_VERSION}"
            problems.add(setting.place, cause, "Upgrade yardcheck.")
        values |= setting.values
    return Settings(**values, stated=tuple(sorted(values)))

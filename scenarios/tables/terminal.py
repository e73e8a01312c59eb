"""The tables that describe the terminal itself, checked against each other."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

from scenarios.errors import Problems, listed, quote, suggest
from scenarios.files.cells.context import Context
from scenarios.files.cells.headings import parse_heading
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.units import CURRENCIES
from scenarios.files.cells.values import Notation, is_blank, unit_shown
from scenarios.files.formats.grids import Grid
from scenarios.files.headers import doubts
from scenarios.files.headers.non_data_rows import is_prose
from scenarios.files.rows import Row, check_unit, put_value
from scenarios.files.schema import ALL_WORDS, FORMAT_VERSION, SETTING_NAMES, fold
from scenarios.limits import MAX_STEPS, MAX_YARDS
from scenarios.model import WORKED_STAGES, Approach, Link, LoadingPoint, Settings, Step, Yard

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
            cause = f"{what} already stands in {seen[values].place.seen_from(row.place)}"
            problems.add(row.place.at(key[-1]), cause, "Remove one of the rows, or correct the name.")
        else:
            seen[values] = row
            yield row


def in_known_yards(rows: Iterable[Row], yards: YardNames, problems: Problems) -> Iterator[Row]:
    for row in rows:
        for column in ("yard", "from_yard", "to_yard"):
            if row[column] and fold(row[column]) in ALL_WORDS and row[column] not in (yards or ()) and row["resource"]:
                row.values[column] = None  # the whole terminal, and not left blank by mistake
            elif yards is not None and row[column] is not None and row[column] not in yards:
                problems.unknown(row.place.at(column), row[column], yards, "yards")
                row.bad.add(column)
        yield row


def read_yards(rows: list[Row], approaches: list[Row], problems: Problems) -> tuple[Yard, ...]:
    used = {row["yard"] for row in approaches}
    # A name alone is a whole row here, so a line of text is told from a yard by its having no approach.
    lines = [row for row in rows if list(row.values) == ["yard"] and is_prose(row["yard"]) and row["yard"] not in used]
    if lines and len(lines) < len(rows):
        problems.note(
            f"{lines[0].place.file} {listed('row', [r.place.row for r in lines])}: passed over as titles or remarks"
        )
        rows = [row for row in rows if row not in lines[:MAX_YARDS]]
    if len(rows) > MAX_YARDS:
        problems.add(rows[MAX_YARDS].place, f"over the limit of {MAX_YARDS} yards", "Split the terminal.")
        problems.raise_any()
    return tuple(Yard(row["yard"], **row.given("yard")) for row in unique(rows, ("yard",), problems))


def read_approaches(rows: list[Row], yards: YardNames, problems: Problems) -> tuple[Approach, ...]:
    known = in_known_yards(rows, yards, problems)
    return tuple(Approach(**row.given()) for row in unique(known, ("yard", "direction"), problems))


def read_links(rows: list[Row], yards: YardNames, problems: Problems) -> tuple[Link, ...]:
    links = []
    for row in unique(in_known_yards(rows, yards, problems), ("from_yard", "to_yard"), problems):
        if row["from_yard"] == row["to_yard"] and row["km"]:
            problems.add(row.place.at("to_yard"), "the link leads from a yard to itself", "Remove the row.")
        elif not row.bad and row["from_yard"] != row["to_yard"]:
            links.append(Link(**row.given()))
    return tuple(links)


def read_operations(rows: list[Row], yards: YardNames, problems: Problems) -> tuple[Step, ...]:
    rows = list(in_known_yards(rows, yards, problems))
    is_untimed = all(row.blank("minutes_per_train") and row.blank("minutes_per_wagon") for row in rows)
    if is_untimed and len(rows) >= len(WORKED_STAGES):  # It lists the stages, and is still to be filled in.
        hint = "Fill in minutes_per_train or minutes_per_wagon. Until then, work times are assumed."
        problems.doubt(rows[0].place.file, "has no work times yet", hint)
        return ()
    position = Counter[tuple[str, str]]()
    for row in rows:
        site = row["yard"], row["stage"]
        position[site] += 1
        if position[site] == MAX_STEPS + 1 and not row.bad:
            problems.add(row.place, f"over the limit of {MAX_STEPS} steps in a stage", "Join some steps.")
        if row["stage"]:
            row.values.setdefault("step", row["stage"])
        if row.blank("minutes_per_train") and row.blank("minutes_per_wagon"):
            hint = "Give minutes_per_train or minutes_per_wagon (0 if it takes no time)."
            problems.add(row.place.at("minutes_per_train"), "the step has no work time", hint)
    steps = []
    seen: dict[str, Row] = {}
    for row in rows:
        same = seen.setdefault(repr(sorted(row.values.items())), row)
        if same is not row and not row.bad:
            hint = "Remove one, or give the steps different names."
            problems.add(row.place.at("step"), f"the same step already stands in row {same.place.row}", hint)
        elif not row.bad:
            steps.append(Step(name=row["step"], **row.given("step")))
    return tuple(steps)


def read_loading_points(rows: list[Row], consists: list[Row], problems: Problems) -> tuple[LoadingPoint, ...]:
    carried = {row["wagon_type"] for row in consists if row["wagon_type"]}
    spelt = {fold(kind).strip("."): kind for kind in carried}
    for row in rows:  # a slip in a type's name would show as empties that do not balance
        if (kind := row["wagon_type"]) and kind not in carried and (meant := spelt.get(fold(kind).strip("."))):
            problems.add(
                row.place.at("wagon_type"),
                f"no train has wagons of type {quote(kind)}",
                f"Did you mean {quote(meant)}?",
            )
    kept = unique(rows, ("point", "wagon_type"), problems)
    return tuple(LoadingPoint(**row.given()) for row in kept if not row.bad)


def read_settings(rows: list[Row], grid: Grid | None, problems: Problems) -> tuple[Settings, int | None]:
    """Read the settings, and the format version if the table states one."""
    for row in rows:
        typed = row.values.pop("setting", None)
        if heading := typed and parse_heading(typed, SETTING_NAMES):
            row.values["setting"] = heading.column.name
            row.unit = heading.unit or row.unit
        elif typed:
            names = [column.name for column in SETTING_NAMES.columns]
            hint = suggest(typed, names) or f"The settings are: {', '.join(names)}."
            problems.add(row.place.at("setting"), f"{quote(typed)} is not a setting", hint)
    given = [(row, SETTING_NAMES.column(row["setting"])) for row in rows if row["setting"]]
    kept = unique((row for row, column in given if not is_blank(row["value"], column)), ("setting",), problems)
    given = [(row, SETTING_NAMES.column(row["setting"])) for row in kept]
    notation = Notation.of(
        ((row["value"], column) for row, column in given), grid.delimiter if grid else None, Context()
    )
    values: dict[str, Any] = {}
    for row, column in sorted(given, key=lambda pair: pair[1].in_metres):  # a length needs wagon_metres first
        notation = replace(notation, wagon_metres=values.get("wagon_metres"))
        setting = Row(row.place.at("value"))
        unit = row.unit if column.unit else ""
        try:
            if not unit or check_unit(unit, column, setting.place, problems):
                put_value(setting, column, row["value"], notation, unit, problems)
        except CellError as error:
            problems.add(setting.place, *error.args)
        if setting.values.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            cause = f"the files are in a newer format than version {FORMAT_VERSION}"
            problems.add(setting.place, cause, "Upgrade yardcheck.")
        if column.in_metres and values.get("wagon_metres") and column.name in setting.values and not unit:
            value = doubts.Value(setting.place, setting[column.name], row["value"])
            doubts.of_wagons([] if unit_shown(value.cell) else [value], column, problems)
        values |= setting.values
    version = values.pop("format_version", None)
    return Settings(**values, stated=tuple(sorted(values))), version


def check_currencies(stated: str | None, problems: Problems) -> None:
    """Costs are added up, so the units that name a currency must all name the same."""
    name = (stated or "").casefold()
    possible = CURRENCIES.get(name)
    for currency, place in problems.currencies.items():
        if possible and not possible & CURRENCIES[currency]:
            cause = f"the cost is in {currency.upper()}, and others are in {name.upper()}"
            problems.add(place, cause, "Give all costs in one currency.")
        elif not possible:
            name = currency
            possible = CURRENCIES[currency]

"""The trains table: each row as one run, or in a week as one for each of its running days."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise

from scenarios.errors import Problems, quote
from scenarios.files.cells.times import write_clock
from scenarios.files.cells.values import EVERY
from scenarios.files.cells.weekdays import ALL_DAYS
from scenarios.files.rows import Row
from scenarios.limits import MAX_MINUTES, MAX_TRAINS
from scenarios.model import DAY, WEEKDAYS, Approach, Train
from scenarios.scenario import Scenario
from scenarios.tables.calendar import Calendar, report, train_times
from scenarios.tables.runs import A_MONDAY, run_names

_DIRECTIONS = {
    "inbound": ("from_direction",),
    "outbound": ("to_direction",),
    "through": ("from_direction", "to_direction"),
}
_OF_ALL_RUNS = ("kind", "from_direction", "to_direction", "yard", "fixed_yard")
_TIMES = ("arrival_time", "departure_time")


@dataclass
class Timetable:
    """The trains, as far as they could be read. `doubtful` ones have a reported fault, and are to cause no echoes."""

    calendar: Calendar
    weekly: bool
    trains: list[Train] = field(default_factory=list)
    idle: list[Train] = field(default_factory=list)
    doubtful: set[str] = field(default_factory=set)


def read_trains(rows: list[Row], days_elsewhere: bool, has_approaches: bool, problems: Problems) -> Timetable:
    """Read the trains. `days_elsewhere` means that another table has running days, which makes a day a week too."""
    rows = [row for row in rows[: MAX_TRAINS + 1] if row["train"]]
    _limit(rows, [1] * len(rows), problems)
    for above, row in pairwise(rows):
        if "train" in row.carried and row.blank("kind"):  # another run of the train above
            row.values = {name: above[name] for name in _OF_ALL_RUNS if above[name]} | row.values
            row.bad |= above.bad & {"kind"}
    for row in rows:
        _pick_time(row, problems)
    calendar, minutes, dates = train_times(rows, problems)
    with_days = [row for row in rows if not row.blank("days")]
    if calendar.first_date and with_days:
        problems.note(f"{rows[0].place.file}: the trains have dates, so their running days are not used")
    timetable = Timetable(calendar, not calendar.first_date and bool(with_days or days_elsewhere))
    if timetable.weekly:
        _limit(rows, [len(row["days"] or ALL_DAYS) for row in rows], problems)
    names = run_names(list(zip((row["train"] for row in rows), minutes, strict=True)), calendar.first_date)
    seen: dict[tuple[str, int | None], Row] = {}
    before_midnight = _runs_before_midnight(rows, calendar) if timetable.weekly else set()
    for row, name, minute, day in zip(rows, names, minutes, dates, strict=True):
        if has_approaches:
            _require_directions(row, name, problems)
        train = _train(row, name, minute, day, calendar, problems)
        runs = _week(train, row, calendar, before_midnight) if timetable.weekly else [train]
        for run in runs:
            first = seen.setdefault((name, run.weekday), row)
            if first is row:
                timetable.trains.append(run)
            elif not row.bad and not first.bad:
                cause = f"train {quote(run.name)} already stands in {first.place.seen_from(row.place)}"
                hint = (
                    "Remove one. A number may repeat only on other running days, or at other times of a dated period."
                )
                report(row, "train", cause, hint, problems, "repeated")
            if row.bad:
                timetable.doubtful.add(run.name)
                problems.doubtful_numbers.add(run.number)
    return timetable


def _limit(rows: Sequence[Row], runs: Sequence[int], problems: Problems) -> None:
    if sum(runs) > MAX_TRAINS:
        problems.add(rows[-1].place, f"over the limit of {MAX_TRAINS:,} trains", "Split it into shorter periods.")
        problems.raise_any()


def _pick_time(row: Row, problems: Problems) -> None:
    """A train's time may stand in `time`, or in the column for its arrival or its departure."""
    if row.blank("kind"):
        report(row, "kind", "the cell is blank", "Fill it in, or remove the row.", problems)
    own, other = _TIMES[::-1] if row["kind"] == "outbound" else _TIMES
    time = row.values.pop(own, None)
    unused = row[other]
    file = row.place.file
    if row.bad & set(_TIMES):
        row.bad.add("time")
    elif row["time"] and time and replace(time, day=time.day or row["time"].day) != row["time"]:
        problems.note(f"{file}: where time and {own} differ, time is used")
    elif time and row.blank("time"):
        row.values["time"] = time
    elif unused and row.blank("time") and row["kind"]:
        report(row, own, f"the {row['kind']} train has only its {other}", "Give this time too.", problems)
    if unused and row["kind"] != "through":
        del row.values[other]
        problems.note(f"{file}: the {other} of {row['kind']} trains is not used")


def _require_directions(row: Row, name: str, problems: Problems) -> None:
    for column in _DIRECTIONS.get(row["kind"], ()):
        if row.blank(column):
            report(row, column, f"{row['kind']} train {quote(name)} has no {column}", "Fill it in.", problems, "blank")


def _train(
    row: Row, name: str, minute: float | None, day: date | None, calendar: Calendar, problems: Problems
) -> Train:
    kind = row["kind"]
    used = _DIRECTIONS.get(kind, ())
    for column in ("from_direction", "to_direction"):
        if kind and column not in used and row.values.pop(column, None):
            problems.note(f"{row.place.file}: the {column} of {kind} trains is not used")
    if row["date"] == EVERY and calendar.first_date:
        report(row, "date", "each run needs a row of its own here", "Give its date.", problems)
    departure = _departure(row, minute, day, calendar, problems) if row["departure_time"] else None
    given = row.given("train", "kind", "date", "time", "days", "departure_time", "consist")
    times = {"minute": minute, "departure": departure, "written_date": day}
    return Train(name, row["train"], kind or "through", place=row.place, **times, **given)  # type: ignore[arg-type]


def _departure(
    row: Row, arrives: float | None, day: date | None, calendar: Calendar, problems: Problems
) -> float | None:
    """Read a through train's departure. Without a date, that is the first such time at or after its arrival."""
    moment = row["departure_time"]
    if arrives is None or row.bad:
        return None
    if moment.day is None:
        minute = calendar.minute(replace(moment, day=day))
        minute -= DAY * ((minute - arrives) // DAY if minute < arrives or not day else 0)
        written = row["time"] and not day and (moment.minute - row["time"].minute) // DAY
        minute += DAY * max(0, written or 0)  # 33:00 after 08:00 is a stay of 25 hours
    else:
        minute = calendar.minute(moment) if calendar.first_date else -1
    if not 0 <= minute - arrives <= MAX_MINUTES:
        cause = "the train does not leave within a week after it arrives"
        report(row, "departure_time", cause, "Check the two times, and give both a date or neither.", problems)
        return None
    return minute


def _days_later(row: Row, calendar: Calendar) -> int:
    """Return the days by which a train's time is after its running day, which for 25:10 is one."""
    return int(calendar.minute(row["time"]) // DAY) if row["time"] else 0


def _runs_before_midnight(rows: Sequence[Row], calendar: Calendar) -> set[tuple[str, int]]:
    """Find each train number and running day whose time is within that day."""
    on_the_day = [row for row in rows if not _days_later(row, calendar)]
    return {(row["train"], day) for row in on_the_day for day in row["days"] or ALL_DAYS}


def _week(train: Train, row: Row, calendar: Calendar, before_midnight: set[tuple[str, int]]) -> Iterator[Train]:
    """Yield a row's runs, each named for its running day. If that day has two, the one at 25:10 has its time too."""
    later = _days_later(row, calendar)
    for written in row["days"] or ALL_DAYS:
        day = (written + later) % 7
        minute, departure = (None if time is None else time + day * DAY for time in (train.minute, train.departure))
        name = f"{train.number}@{WEEKDAYS[written]}"
        if later and (train.number, written) in before_midnight:
            name += f" {write_clock((train.minute or 0.0) + later * DAY)}"
        written_date = A_MONDAY + timedelta(written)
        run = replace(train, name=name, minute=minute, departure=departure)
        yield replace(run, weekday=day, day_offset=later, written_date=written_date)


def check_directions(timetable: Timetable, approaches: Sequence[Approach], problems: Problems) -> None:
    yards = defaultdict(set)
    for approach in approaches:
        yards[approach.direction].add(approach.yard)
    possible: dict[str, set[str]] = {}  # in a week, a number has one yard for all its runs
    for train in timetable.trains:
        for column in ("from_direction", "to_direction"):
            if (direction := getattr(train, column)) and direction not in yards:
                problems.unknown(train.place.at(column), direction, yards, "approaches")
        key = train.number if timetable.weekly else train.name
        for direction in (direction for direction in train.directions if direction in yards):
            possible[key] = possible.get(key, yards[direction]) & yards[direction]
        if key in possible and not possible[key] and train.name not in timetable.doubtful:
            cause = f"no yard is connected to both directions of {quote(key)}"
            problems.add(train.place.at("to_direction"), cause, "Add the missing approach.")


def check_implied_yards(scenario: Scenario, problems: Problems) -> None:
    """With no approaches, refuse a train whose directions the yard column gives to no one yard."""
    for name, runs in scenario.runs.items() if not scenario.approaches else ():
        if not scenario.connected_yards(runs[0]):
            cause = f"no yard is known to serve both directions of {quote(name)}"
            problems.add(runs[0].place.at("yard"), cause, "Give the train its yard, or add a table approaches.")


def check_fixed_yards(scenario: Scenario, problems: Problems) -> None:
    for name, runs in scenario.runs.items():
        fixed = [(run.fixed_yard, run.place.at("fixed_yard")) for run in runs if run.fixed_yard]
        for yard, place in fixed:
            if yard not in scenario.yard:
                problems.unknown(place, yard, scenario.yard, "yards")
            elif yard != fixed[0][0]:
                cause = (
                    f"train {quote(name)} is fixed to {quote(fixed[0][0])} on another day, and keeps one yard all week"
                )
                problems.add(place, cause, "Give it the same yard in every row.")
            elif (connected := scenario.connected_yards(runs[0])) and yard not in connected:
                cause = f"yard {quote(yard)} is not connected to the directions of {quote(name)}"
                problems.add(place, cause, f"Give {' or '.join(connected)}, or add the missing approach.")

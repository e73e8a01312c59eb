"""Laying a repeating day or week over some dates, with its holidays and its dated rows."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NamedTuple, TypeVar

from scenarios.booking import Connection
from scenarios.errors import quote, refusal
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.times import parse_moment
from scenarios.limits import MAX_PERIOD_DAYS, MAX_TRAINS
from scenarios.model import DAY, EPOCH, WEEK_DAYS, Closure, Shift, Train, Trip
from scenarios.next_trains import BookingRequest, NextTrains, leaving_minute
from scenarios.scenario import FOLLOW_DAYS, Laying, Scenario
from scenarios.tables.checking import as_checked, checked

_DatedRow = TypeVar("_DatedRow", Closure, Shift, Trip)
_REPEATS_TO_SETTLE = 2  # The ordinary timetable runs so often before the first date, and for a week at least.


def on_dates(scenario: Scenario, first: date | str, last: date | str) -> Scenario:
    """Lay a repeating day or week over some dates, with its `calendar` and its dated rows.

    The ordinary timetable runs before and after, and only the trains of those dates are judged. The result takes the
    repeating scenario's plans. To change it or to save it, change or save that one.

    Args:
        scenario: A repeating day or week.
        first: The first date, such as "2026-04-27".
        last: The last date, which is judged too.

    Returns:
        A `Scenario` with dates.

    Raises:
        InputError: If the scenario has dates already, or the dates cannot be used.
    """
    pattern = checked(scenario).pattern
    if not pattern.period.repeats:
        raise refusal("from", "the scenario has dates of its own", "Leave out --from and --to.")
    first_date = _date(first, "from")
    days = (_date(last, "to") - first_date).days + 1
    if not 1 <= days <= MAX_PERIOD_DAYS:
        hint = f"Give a date from the first to {MAX_PERIOD_DAYS - 1} days after it."
        raise refusal("to", f"{last} is before {first}, or too long after it", hint)
    if len(pattern.trains) * days / pattern.days > MAX_TRAINS:
        raise refusal("to", f"these dates have over the limit of {MAX_TRAINS:,} trains", "Give a shorter period.")
    laid = laid_over(pattern, first_date, days)
    if not laid.judged_trains:
        raise refusal("from", "no train runs on these dates", "Give other dates.")
    return laid


def varied(scenario: Scenario, change: Callable[[Scenario], Scenario]) -> Scenario:
    """Make a change that keeps within the format's limits. A timetable that was laid over dates is laid again."""
    changed = as_checked(change(scenario.pattern))
    if scenario.laying is None or scenario.first_date is None:
        return changed
    return laid_over(changed, scenario.first_date, scenario.days)


def _date(given: date | str, option: str) -> date:
    if isinstance(given, date):
        given = (given.date() if isinstance(given, datetime) else given).isoformat()
    try:
        moment = parse_moment(str(given), None)
    except CellError as error:
        raise refusal(option, error.args[0], "Write the date as 2026-04-27.") from None
    if moment.day is None or moment.minute:
        raise refusal(option, f"{quote(given)} is not a date", "Write it as 2026-04-27.")
    return moment.day


class _LaidRun(NamedTuple):
    """A run of the repeating timetable, laid on the `day` on which it arrives or leaves."""

    usual: Train
    train: Train
    day: int
    is_ordinary: bool  # its running day is not a holiday


def laid_over(pattern: Scenario, first: date, days: int) -> Scenario:
    """Lay a repeating scenario over so many days, with no check of the limits."""
    period = pattern.period
    booked_days = pattern.longest_booking_days
    days_before = max(WEEK_DAYS, _REPEATS_TO_SETTLE * period.repeat_days) + booked_days
    days_after = FOLLOW_DAYS + period.repeat_days + booked_days
    calendar = tuple(row for row in pattern.calendar if 0 <= (row.date - first).days < days)
    runs_as = {(row.date - first).days: row.runs_as for row in calendar}
    runs = list(_runs(pattern, first, range(-days_before, days + days_after), runs_as))

    generated = {}
    for run in runs:
        if run.usual.name in pattern.generated_minutes:
            generated[run.train.name] = pattern.generated_minutes[run.usual.name] % DAY + run.day * DAY
    laid = replace(
        pattern,
        trains=tuple(run.train for run in runs),
        idle_trains=(),
        weekly=False,
        first_date=first,
        calendar=calendar,
        closures=(*pattern.closures, *(_from(first, row) for row in pattern.dated_closures)),
        resources=(*pattern.resources, *(_from(first, row) for row in pattern.dated_resources)),
        trips=(*pattern.trips, *(_from(first, row) for row in pattern.dated_trips)),
        dated_closures=(),
        dated_resources=(),
        dated_trips=(),
        laying=Laying(pattern, days, days_after, {run.train.name: run.day for run in runs}, generated),
        given_connections=_Booker(pattern, runs, generated).connections(),
    )
    return as_checked(laid)


def _from(first: date, row: _DatedRow) -> _DatedRow:
    """Count a dated row's minutes from the first date."""
    shift = (first - EPOCH).days * DAY
    if row.end_minute is None:
        return replace(row, start_minute=row.start_minute - shift)
    return replace(row, start_minute=row.start_minute - shift, end_minute=row.end_minute - shift)


def _runs(pattern: Scenario, first: date, days: range, runs_as: dict[int, int]) -> Iterator[_LaidRun]:
    """Yield each train's runs, in the order of the trains table, so that trains of one minute keep their order."""
    for number, usual_runs in pattern.runs.items():
        for running_day in days:
            written = first + timedelta(running_day)
            weekday = runs_as.get(running_day, written.weekday())
            is_ordinary = weekday == written.weekday() or not pattern.weekly
            for usual in usual_runs:
                if pattern.weekly and usual.running_day != weekday:
                    continue
                day = running_day + usual.day_offset
                shift = (day - pattern.train_day[usual.name]) * DAY
                _, _, time = usual.name.removeprefix(number).partition(" ")  # where a running day has two runs
                train = replace(
                    usual,
                    name=f"{number}@{written.isoformat()} {time}".rstrip(),
                    number=number,
                    minute=None if usual.minute is None else usual.minute + shift,
                    departure=None if usual.departure is None else usual.departure + shift,
                    weekday=None,
                    written_date=written,
                )
                yield _LaidRun(usual, train, day, is_ordinary)


class _Booker:
    """Books wagons as the repeating timetable does. Those that a holiday displaces get the first train with room."""

    def __init__(self, pattern: Scenario, runs: list[_LaidRun], generated: dict[str, float]) -> None:
        self._pattern = pattern
        self._runs = runs
        self._generated = generated
        self._ordinary = {(run.usual.name, run.day): run for run in runs if run.is_ordinary}
        takers = [run for run in runs if run.train.kind != "inbound"]
        self._next_trains = NextTrains(
            {run.train.name: leaving_minute(run.train, run.day, generated.get(run.train.name)) for run in takers},
            [run.train for run in takers],
            {run.train.name: pattern.handling[run.usual.name].staying for run in takers},
        )

    def connections(self) -> tuple[Connection, ...]:
        pattern = self._pattern
        usual_connections = defaultdict(list)
        for connection in pattern.connections:
            usual_connections[connection.inbound].append(connection)
        lead = pattern.traffic.lead
        requests = []
        for run in self._runs:
            for usual in usual_connections[run.usual.name]:
                outbound = usual.outbound or ""
                days = pattern.train_day[outbound] + usual.days_later - pattern.train_day[usual.inbound]
                taker = self._ordinary.get((outbound, run.day + days)) if run.is_ordinary else None
                ready = self._arrives(run) + lead(pattern.handling[run.usual.name].humped)
                connection = replace(usual, inbound=run.train.name)
                requests.append(BookingRequest(connection, ready, taker.train.name if taker else None))
        return self._next_trains.book(requests)

    def _arrives(self, run: _LaidRun) -> float:
        return self._generated[run.train.name] if run.train.minute is None else run.train.minute

"""Laying a repeating day or week over some dates, with its holidays and its dated rows."""

import math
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
from scenarios.model import DAY, EPOCH, WEEK_DAYS, Closure, Shift, TimedRow, Train, Trip
from scenarios.next_trains import BookingRequest, NextTrains, leaving_minute
from scenarios.recurrence import end_of
from scenarios.scenario import FOLLOW_DAYS, Laying, Scenario
from scenarios.tables.checking import as_checked, checked

_DatedRow = TypeVar("_DatedRow", Closure, Shift, Trip)
_REPEATS_TO_SETTLE = 2  # The ordinary timetable runs so often before the first date, and for a week at least.
MAX_MARGIN_DAYS = 28  # Holidays and dated rows widen the margins of some dates by so much at most.


def on_dates(scenario: Scenario, first: date | str, last: date | str) -> Scenario:
    """Lay a repeating day or week over some dates, with its `calendar` and its dated rows.

    The timetable runs before and after too, and only the trains of those dates are judged. The result takes the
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


def with_room_for(scenario: Scenario, closure: Closure) -> Scenario:
    """Return a scenario with dates as it would be laid if it had this one-off closure, but without the closure."""
    if scenario.laying is None or scenario.first_date is None:
        return scenario
    dated = _moved(closure, (scenario.first_date - EPOCH).days * DAY)
    laid = varied(scenario, lambda pattern: replace(pattern, dated_closures=(*pattern.dated_closures, dated)))
    return as_checked(replace(laid, closures=laid.closures[:-1]))


def on_plain_dates(pattern: Scenario) -> Scenario:
    """Lay one repeat over dates with no holiday and no dated row. They begin on a Monday, so its minutes stay."""
    plain = replace(pattern, calendar=(), dated_closures=(), dated_resources=(), dated_trips=())
    return laid_over(as_checked(plain), EPOCH, pattern.days)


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
    closures = [_from(first, row) for row in pattern.dated_closures]
    shifts = [_from(first, row) for row in pattern.dated_resources]
    trips = [_from(first, row) for row in pattern.dated_trips]
    dated_rows: list[TimedRow] = [*closures, *shifts, *trips]
    special = [_days_of(row) for row in dated_rows]
    special += [range((row.date - first).days, (row.date - first).days + 1) for row in pattern.calendar]
    laid_days = _with_margins(pattern, days, special)
    days_after = laid_days.stop - days
    # A holiday on the day before still decides what begins after its midnight.
    calendar = tuple(row for row in pattern.calendar if laid_days.start - 1 <= (row.date - first).days < laid_days.stop)
    runs_as = {(row.date - first).days: row.runs_as for row in calendar}
    runs = list(_runs(pattern, first, laid_days, runs_as))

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
        closures=(*pattern.closures, *_within(closures, laid_days)),
        resources=(*pattern.resources, *_within(shifts, laid_days)),
        trips=(*pattern.trips, *_within(trips, laid_days)),
        dated_closures=(),
        dated_resources=(),
        dated_trips=(),
        laying=Laying(pattern, days, days_after, {run.train.name: run.day for run in runs}, generated),
        given_connections=_Booker(pattern, runs, generated).connections(),
    )
    return as_checked(laid)


def _with_margins(pattern: Scenario, days: int, special: list[range]) -> range:
    """Return the days to lay: the dates, with time to settle before them and to follow the wagons after them.

    A holiday or a dated row in the margin gets time to settle before it too, and one that outlasts the dates has its
    harm followed.
    """
    repeat_days = pattern.period.repeat_days
    settling_days = max(WEEK_DAYS, _REPEATS_TO_SETTLE * repeat_days) + pattern.longest_booking_days
    following_days = FOLLOW_DAYS + repeat_days + pattern.longest_booking_days
    quiet_until = 0
    for span in sorted(special, key=lambda span: span.stop, reverse=True):
        if span.stop > quiet_until - settling_days:
            quiet_until = min(quiet_until, span.start)
    quiet_from = max([days, *(span.stop for span in special if span.start < days)])
    first_day = max(quiet_until, -MAX_MARGIN_DAYS) - settling_days
    return range(first_day, min(quiet_from, days + MAX_MARGIN_DAYS) + following_days)


def _days_of(row: TimedRow) -> range:
    return range(int(row.start_minute // DAY), math.ceil(end_of(row) / DAY))


def _within(rows: list[_DatedRow], days: range) -> list[_DatedRow]:
    return [row for row in rows if _days_of(row).start < days.stop and _days_of(row).stop > days.start]


def _from(first: date, row: _DatedRow) -> _DatedRow:
    """Count a dated row's minutes from the first date."""
    return _moved(row, (EPOCH - first).days * DAY)


def _moved(row: _DatedRow, minutes: float) -> _DatedRow:
    if row.end_minute is None:
        return replace(row, start_minute=row.start_minute + minutes)
    return replace(row, start_minute=row.start_minute + minutes, end_minute=row.end_minute + minutes)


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

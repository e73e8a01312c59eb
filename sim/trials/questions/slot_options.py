"""The times and yards that `slot` tries, each with the scenario in which it is entered."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from scenarios.errors import InputError, quote, refusal, suggest
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.times import parse_moment, write_clock, write_moment
from scenarios.files.cells.weekdays import weekday_named
from scenarios.laying import on_plain_dates, varied, with_room_for
from scenarios.model import DAY, EPOCH, WEEK_DAYS, WEEKDAYS, Closure, Plan, Train
from scenarios.scenario import Scenario
from scenarios.tables.checking import as_checked
from sim.trials.disturbances.disturbance import Disturbance, Outage
from sim.trials.disturbances.known import minute_of
from sim.trials.replications.experiment import Experiment
from sim.verdict.rebooking import as_booked

_STEPS_MINUTES = (15, 30, 60, 120, 180, 240, 360, 720)


class SlotOption(NamedTuple):
    """A slot before it is tried, with all that a replay of it needs."""

    time: str
    minute: float
    yard: str
    scenario: Scenario
    plan: Plan
    disturbance: Disturbance


def minutes_to_try(span: tuple[float, float], most: int) -> range:
    """Return the minutes of a span, with both its ends, at the finest step that gives at most so many."""
    first, last = map(round, span)
    in_days = DAY * math.ceil((last - first + 1) / most / DAY)
    step = next((step for step in _STEPS_MINUTES if (last - first) // step < most), in_days)
    return range(first, last + 1, step)


def span_of_period(scenario: Scenario, between: tuple[str, str] | None) -> tuple[float, float]:
    """Read the first and the last start. A weekday or a date alone is all of that day, and a span may wrap round."""
    period = scenario.period
    if between is None:
        return 0, period.minutes - 1
    first, last = (
        minute_of(f"{text} {clock}" if _is_a_day(text) else text, scenario, "between")
        for text, clock in zip(between, ("00:00", "23:59"), strict=True)
    )
    if last < first and not period.repeats:
        raise refusal("between", f"{quote(between[1])} is before {quote(between[0])}", "Give the earlier one first.")
    return first, last if last >= first else last + period.minutes


def _is_a_day(text: str) -> bool:
    try:
        return weekday_named(text) is not None or parse_moment(text, None).minute is None
    except CellError:
        return False


def span_of_day(between: tuple[str, str] | None) -> tuple[float, float]:
    """Read the first and the last time of a running day. Those after its midnight go on as 24:30."""
    if between is None:
        return 0, DAY - 1
    minutes = []
    for text in between:
        try:
            moment = parse_moment(text, None)
        except CellError:
            moment = None
        if moment is None or moment.day or moment.minute is None:
            hint = "Write it as 08:00. The train keeps its running days."
            raise refusal("between", f"{quote(text)} is not a time of day", hint)
        minutes.append(moment.minute)
    first, last = minutes
    return first, last if last >= first else first + (last - first) % DAY


def closure_options(experiment: Experiment, plan: Plan, outage: Outage, minutes: range) -> Iterator[SlotOption]:
    """Enter the stop at each minute as one dated closure. A repeating timetable is laid over plain dates for that.

    One unit of a crew or an engine has no closure, so it is entered as a known outage.
    """
    scenario = experiment.scenario
    dated = scenario
    disturbance = experiment.disturbance
    if scenario.period.repeats:
        dated = on_plain_dates(scenario)
        disturbance = _with_dates(disturbance, scenario)
    stops = outage.stops(scenario)
    if stops != "unit":  # A one-off changes no booking, so the timetable is laid and booked once for all times.
        last = max(minute % scenario.period.minutes for minute in minutes)
        dated = as_booked(with_room_for(dated, _closure(outage, stops, last)), plan)
    for unwrapped in minutes:
        minute = unwrapped % scenario.period.minutes
        time = write_moment(minute, scenario.first_date)
        if scenario.period.has_running_days:
            time = f"{WEEKDAYS[minute // DAY]} {time}"
        if stops == "unit":
            out = replace(outage, start=write_moment(minute, dated.first_date))
            with_outage = replace(disturbance, outages=[*disturbance.outages, out])
            yield SlotOption(time, minute, outage.yard, dated, plan, with_outage)
            continue
        closed = dated.with_one_off(_closure(outage, stops, minute))
        yield SlotOption(time, minute, outage.yard, as_checked(closed), plan, disturbance)


def _closure(outage: Outage, stops: str, minute: float) -> Closure:
    closure = Closure(outage.yard, outage.stage, minute, minute + outage.minutes, daily=False)
    return replace(closure, stage="", track=outage.stage) if stops == "track" else closure


def _with_dates(disturbance: Disturbance, scenario: Scenario) -> Disturbance:
    """Restate what is known of a week for its plain dates."""
    if not scenario.period.has_running_days:
        return disturbance

    def run(name: str) -> str:
        for day, weekday in enumerate(WEEKDAYS):
            name = name.replace(f"@{weekday}", f"@{EPOCH + timedelta(day)}")
        return name

    def time(minute: float | None) -> str | None:
        return None if minute is None else write_moment(minute % scenario.period.minutes, EPOCH)

    known = disturbance.known(scenario)
    starts = zip(disturbance.outages, known.outage_starts, strict=True)
    return replace(
        disturbance,
        late={run(name): minutes for name, minutes in disturbance.late.items()},
        cancel=[run(name) for name in disturbance.cancel],
        outages=[replace(outage, start=time(start)) for outage, start in starts],
        now=time(known.now),
    )


def _names_in_plan(scenario: Scenario, number: str) -> list[str]:
    """List the names under which a plan gives a train number its yard: one for each run of a dated period."""
    return [name for name, runs in scenario.pattern.runs.items() if runs[0].number == number]


def yards_of(scenario: Scenario, number: str) -> list[str]:
    pattern = scenario.pattern
    names = _names_in_plan(scenario, number)
    if not names:
        hint = suggest(number, [train.number for train in pattern.trains]) or "Add it to trains and consists first."
        raise refusal("train", f"train {quote(number)} is not among those that run", hint)
    yards = [yard for yard in pattern.yard if all(yard in pattern.allowed_yards(name) for name in names)]
    if not yards:
        raise refusal("train", f"no yard is connected to all the directions of {quote(number)}", "Add the approach.")
    return yards


def train_options(
    experiment: Experiment, plan: Plan, number: str, minutes: range, yards: list[str]
) -> Iterator[SlotOption]:
    names = _names_in_plan(experiment.scenario, number)
    for unwrapped in minutes:
        clock = unwrapped if experiment.scenario.pattern.period.has_named_days else unwrapped % DAY
        try:
            scenario = _with_time(experiment.scenario, number, clock)
        except InputError:  # its wagons cannot be booked
            continue
        for yard in yards:
            its_plan = Plan({**plan, **dict.fromkeys(names, yard)}, plan.name)
            yield SlotOption(write_clock(clock), clock, yard, scenario, its_plan, experiment.disturbance)


def _with_time(scenario: Scenario, number: str, clock: int) -> Scenario:
    """Give each run of a number a time on its running day. A through train keeps the length of its stop."""

    def moved(train: Train) -> Train:
        stop = None if train.departure is None else train.departure - (train.minute or 0.0)
        train = _at(scenario.pattern, train, clock)
        return replace(train, departure=None if stop is None else (train.minute or 0.0) + stop)

    def change(pattern: Scenario) -> Scenario:
        trains = tuple(moved(train) if train.number == number else train for train in pattern.trains)
        booked = replace(pattern, trains=trains)
        return replace(booked, given_connections=booked.connections)

    return varied(scenario, change)


def _at(pattern: Scenario, train: Train, clock: int) -> Train:
    """Return a run as it is once this time stands in its row."""
    if pattern.period.has_running_days:
        day_offset = clock // DAY
        weekday = (train.running_day + day_offset) % WEEK_DAYS
        return replace(train, minute=weekday * DAY + clock % DAY, weekday=weekday, day_offset=day_offset)
    day = pattern.train_day[train.name]
    if train.written_date and pattern.first_date:
        day = max(0, (train.written_date - pattern.first_date).days)
    return replace(train, minute=day * DAY + clock)

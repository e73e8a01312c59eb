"""What is known to go wrong today, as runs and minutes of one scenario."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scenarios.errors import quote, refusal, require_between, suggest
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.times import Moment, parse_moment
from scenarios.files.cells.weekdays import parse_days
from scenarios.model import DAY, Train
from scenarios.scenario import Scenario
from sim.replay.records import NEVER, TripKey
from sim.trials.disturbances.trip_names import NamedTrip, named_trips, shortest_name

MAX_DEVIATION_MINUTES = 3 * DAY  # This keeps the planning day's trains within the days that are replayed.
_RECENT_MINUTES = DAY / 2  # Within this, a run of the day or the week before may still be meant.
_FORMS = {
    "day": "a time of day, such as 08:00",
    "week": "a weekday and a time, such as Tue 08:00",
    "dated": "a date and a time",
}
_CLOCK_ALONE = re.compile(r"\d\d?:\d\d")
_WEEKDAY_AND_TIME = re.compile(r"(\D+?)\s*(\d.*)")


class Known(NamedTuple):
    """What is known of the planning day, week or period: minutes late by run, cancelled runs, and the time now.

    Where a timetable repeats, repeat 0 is the one with the first of the trouble, so `now` may lie just outside it.
    """

    late: Mapping[str, float]
    cancelled: Sequence[str]
    now: float | None
    repeats: Mapping[str, int]  # Each late or cancelled run has one.
    outage_starts: Sequence[float | None]  # None for one at a random time
    trips: Sequence["TroubledTrip"] = ()


class TroubledTrip(NamedTuple):
    """A run of a trip that leaves so many minutes late, or NEVER."""

    name: str
    key: TripKey
    minutes: float


class _Meant(NamedTuple):
    """The run that a name means, and the repeat that it is in, counted from that of the time now."""

    run: Train
    repeat: int


def read_known(
    scenario: Scenario,
    late: Mapping[str, float],
    cancel: Sequence[str],
    outages: Sequence[tuple[str | None, float]],
    now: str | None,
) -> Known:
    """Find the runs and minutes that are meant. Each of the `outages` is its start, if known, and its length."""
    minute = None if now is None else minute_of(now, scenario, "now")
    trip_runs = named_trips(scenario) if late or cancel else []
    train_names = {name for train in scenario.trains for name in (train.name, train.number)} if trip_runs else set()
    trip_names = {name for run in trip_runs for name in run.names} - train_names
    stated = [*((name, NEVER) for name in cancel), *late.items()]
    trips = _troubled_trips(scenario, trip_runs, [one for one in stated if one[0] in trip_names], minute)
    meant = [_run(scenario, name, 0.0, minute, "cancel") for name in cancel if name not in trip_names]
    cancelled = list(dict.fromkeys(run.name for run, _ in meant))
    delays = dict[str, float]()
    for name, minutes in late.items():
        require_between(f"late {name}", minutes, -MAX_DEVIATION_MINUTES, MAX_DEVIATION_MINUTES)
        if name in trip_names:
            continue
        meant.append(_run(scenario, name, minutes, minute, "late"))
        run = meant[-1].run
        if run.kind == "outbound":
            hint = "Name the train that it waits for, state an outage, or cancel it."
            raise refusal("late", f"{quote(name)} is an outbound train, and does not arrive", hint)
        if run.name in cancelled or delays.setdefault(run.name, minutes) != minutes:
            raise refusal("late", f"{quote(run.name)} is also cancelled, or late by other minutes", "State it once.")

    starts = [_outage_start(scenario, start, length, minute) for start, length in outages]
    with_trouble = [repeat for _, repeat in meant]
    with_trouble += [scenario.period.repeat_of(start) for start in starts if start is not None]
    with_trouble += [scenario.period.repeat_of(trip.key.leaves) for trip in trips]
    first = min(with_trouble, default=0)
    return Known(
        late=delays,
        cancelled=cancelled,
        now=None if minute is None else minute - first * DAY,
        repeats={run.name: repeat - first for run, repeat in meant},
        outage_starts=[None if start is None else start - first * DAY for start in starts],
        trips=[trip._replace(key=_days_later(trip.key, -first)) for trip in trips],
    )


def _troubled_trips(
    scenario: Scenario, runs: list[NamedTrip], stated: list[tuple[str, float]], now: float | None
) -> list[TroubledTrip]:
    trips: dict[TripKey, TroubledTrip] = {}
    for name, minutes in stated:
        trip = _trip(scenario, runs, name, minutes, now)
        if trips.setdefault(trip.key, trip).minutes != minutes:
            raise refusal("late", f"{quote(trip.name)} is also cancelled, or late by other minutes", "State it once.")
    return list(trips.values())


def _trip(scenario: Scenario, runs: list[NamedTrip], name: str, minutes: float, now: float | None) -> TroubledTrip:
    """Find the run of a trip that a name means, as for a train."""
    named = [run for run in runs if name in run.names]
    if now is None:
        if named[1:]:
            cause = f"trip {quote(name)} has {len(named)} runs that this could mean"
            hint = f"Write {quote(shortest_name(named[0], runs))}, or give the time with --now."
            raise refusal("cancel" if minutes == NEVER else "late", cause, hint)
        return TroubledTrip(name, named[0].key, minutes)
    delay = 0.0 if minutes == NEVER else minutes

    def distance(key: TripKey) -> float:
        return _distance(now, *sorted((key.leaves, key.leaves + delay)))

    choices = {_days_later(run.key, repeat): run for repeat in _nearby_repeats(scenario) for run in named}
    nearest = min((key for key in choices if key.leaves >= 0 or distance(key) < _RECENT_MINUTES), key=distance)
    return TroubledTrip(shortest_name(choices[nearest], runs), nearest, minutes)


def _days_later(key: TripKey, days: int) -> TripKey:
    return key._replace(leaves=key.leaves + days * DAY)


def _run(scenario: Scenario, name: str, late: float, now: float | None, option: str) -> _Meant:
    """Find the run that a name means: the one nearest to now, which may be round the end of the day or the week."""
    runs = [scenario.train[name]] if name in scenario.train else [t for t in scenario.judged_trains if t.number == name]
    if not runs:
        known = [*dict.fromkeys(train.number for train in scenario.judged_trains), *scenario.train]
        known += [trip.name for trip in scenario.trips]
        raise refusal(option, f"train {quote(name)} is not among those that run", suggest(name, known) or "Check it.")
    if now is None:
        if len(runs) > 1:
            cause = f"train {quote(name)} has {len(runs)} runs that this could mean"
            raise refusal(option, cause, f"Write {quote(runs[0].name)}, or give the time with --now.")
        return _Meant(runs[0], repeat=0)

    def distance(meant: _Meant) -> float:
        middle_of_its_day = (scenario.train_day[meant.run.name] + 0.5) * DAY
        due = scenario.minutes.get(meant.run.name, middle_of_its_day) + meant.repeat * DAY
        return _distance(now, *sorted((due, due + late)))

    choices = [_Meant(run, repeat) for repeat in _nearby_repeats(scenario) for run in runs]
    return min((one for one in choices if one.repeat >= 0 or distance(one) < _RECENT_MINUTES), key=distance)


def _outage_start(scenario: Scenario, text: str | None, minutes: float, now: float | None) -> float | None:
    """Return when the outage that is meant begins: the nearest to now, but an earlier day's only if it is still on."""
    if text is None or now is None:
        return None if text is None else minute_of(text, scenario, "outage")
    if _CLOCK_ALONE.fullmatch(text.strip()):
        first = now // DAY * DAY
        clock = _moment(text, "outage").minute or 0.0
        starts = [first + clock % DAY + days * DAY for days in (0, 1, -1)]
    else:
        first = 0.0
        starts = [minute_of(text, scenario, "outage") + repeat * DAY for repeat in _nearby_repeats(scenario)]
    starts = [minute for minute in starts if minute >= first or minute + minutes > now]
    return min(starts, key=lambda minute: _distance(now, minute, minute + minutes))


def _nearby_repeats(scenario: Scenario) -> tuple[int, ...]:
    """Return this repeat, the next and the last, in the order in which they are preferred."""
    period = scenario.period
    return (0, period.repeat_days, -period.repeat_days) if period.repeats else (0,)


def _distance(minute: float, start: float, end: float) -> float:
    return max(0.0, start - minute, minute - end)


def minute_of(text: str, scenario: Scenario, option: str) -> float:
    """Read a time such as "08:00", which needs a date in a dated period and a weekday in a week."""
    period = scenario.period
    named = _WEEKDAY_AND_TIME.fullmatch(text) if period.has_running_days else None
    try:
        weekdays = parse_days(named[1]) if named else ()
    except CellError as error:
        raise refusal(option, *error.args) from None
    moment = _moment(named[2] if named else text, option)
    if period.repeats:
        suits = moment.day is None and len(weekdays) == (1 if period.has_running_days else 0)
    else:
        suits = moment.day is not None or period.days == 1
    if moment.minute is None or not suits:
        raise refusal(option, f"{quote(text)} does not suit this scenario", f"Give {_FORMS[period.kind]}.")
    if scenario.first_date:
        minute = moment.since(scenario.first_date)
    else:
        minute = moment.minute % DAY + sum(weekdays) * DAY
    if not 0 <= minute < period.minutes:
        raise refusal(option, f"{quote(text)} is outside the period", "Give a time within it.")
    return minute


def _moment(text: str, option: str) -> Moment:
    try:
        return parse_moment(text, None)
    except CellError as error:
        raise refusal(option, *error.args) from None

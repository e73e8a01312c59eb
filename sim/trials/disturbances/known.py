"""What is known to go wrong today, as runs and minutes of one scenario."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scenarios.errors import quote, refusal, require_between, suggest
from scenarios.files.numbers import CellError
from scenarios.files.times import parse_moment
from scenarios.files.weekdays import parse_days
from scenarios.model import DAY, Train
from scenarios.scenario import Scenario

MAX_DEVIATION_MINUTES = 3 * DAY  # keeps the planning day's trains within the days that are replayed
_FORMS = {
    "day": "a time of day, such as 08:00",
    "week": "a weekday and a time, such as Tue 08:00",
    "dated": "a date and a time",
}
_WEEKDAY_AND_TIME = re.compile(r"(\D+?)\s*(\d.*)")


class Known(NamedTuple):
    """What is known of the planning day, week or period: minutes late by run, cancelled runs, and the time now."""

    late: Mapping[str, float]
    cancelled: Sequence[str]
    now: float | None


def read_known(scenario: Scenario, late: Mapping[str, float], cancel: Sequence[str], now: str | None) -> Known:
    minute = None if now is None else minute_of(now, scenario, "now")
    delays = dict[str, float]()
    cancelled = list(dict.fromkeys(_run(scenario, name, minute, "cancel").name for name in cancel))
    for name, minutes in late.items():
        require_between(f"late {name}", minutes, -MAX_DEVIATION_MINUTES, MAX_DEVIATION_MINUTES)
        run = _run(scenario, name, minute, "late")
        if run.kind == "outbound":
            hint = "Name the train that it waits for, state an outage, or cancel it."
            raise refusal("late", f"{quote(name)} is an outbound train, and does not arrive", hint)
        if run.name in cancelled or delays.setdefault(run.name, minutes) != minutes:
            raise refusal("late", f"{quote(run.name)} is also cancelled, or late by other minutes", "State it once.")
    return Known(delays, cancelled, minute)


def _run(scenario: Scenario, name: str, now: float | None, option: str) -> Train:
    """Find the run that a name means. Of a number that runs several times, that is the one nearest to now."""
    runs = [scenario.train[name]] if name in scenario.train else [t for t in scenario.trains if t.number == name]
    if not runs:
        known = [*dict.fromkeys(train.number for train in scenario.trains), *scenario.train]
        raise refusal(option, f"train {quote(name)} is not among those that run", suggest(name, known) or "Check it.")
    if runs[1:] and now is None:
        cause = f"train {quote(name)} has {len(runs)} runs that this could mean"
        raise refusal(option, cause, f"Write {quote(runs[0].name)}, or give the time with --now.")
    return min(
        runs, key=lambda r: abs(scenario.minutes.get(r.name, (scenario.train_day[r.name] + 0.5) * DAY) - (now or 0))
    )


def minute_of(text: str, scenario: Scenario, option: str) -> float:
    """Read a time such as "08:00", which needs a date in a dated period and a weekday in a week."""
    period = scenario.period
    named = _WEEKDAY_AND_TIME.fullmatch(text) if period.has_running_days else None
    try:
        weekdays = parse_days(named[1]) if named else ()
        moment = parse_moment(named[2] if named else text, None)
    except CellError as error:
        raise refusal(option, *error.args) from None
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

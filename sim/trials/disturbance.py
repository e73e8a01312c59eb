"""What may go wrong in a stress test."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scenarios.errors import quote, refusal, require_between, suggest
from scenarios.files.numbers import CellError
from scenarios.files.times import parse_moment
from scenarios.files.weekdays import parse_days
from scenarios.limits import MAX_MINUTES
from scenarios.model import DAY, WORKED_STAGES
from scenarios.scenario import Scenario
from scenarios.tables.delays import Delays
from scenarios.tables.origins import origin_of
from sim.wording import Phrase, where

DEVIATIONS = ("default", "normal", "uniform", "observed")
_WEEKDAY_AND_TIME = re.compile(r"(\D+?)\s*(\d.*)")


@dataclass(frozen=True)
class Outage:
    """A stage stops for some minutes, from `start` ("08:00", or with a date or weekday) or from a random time."""

    yard: str
    stage: str
    minutes: float
    start: str | None = None

    def start_minute(self, scenario: Scenario) -> float | None:
        if self.start is None:
            return None
        named = _WEEKDAY_AND_TIME.fullmatch(self.start) if scenario.weekly else None
        try:
            weekdays = parse_days(named[1]) if named else ()
            moment = parse_moment(named[2] if named else self.start, None)
        except CellError as error:
            raise refusal("outage", *error.args) from None
        if moment.minute is None or (moment.day is not None) != scenario.dated or len(weekdays) != scenario.weekly:
            form = "a date and a time" if scenario.dated else "a time of day, such as 08:00"
            form = "a weekday and a time, such as Tue 08:00" if scenario.weekly else form
            raise refusal("outage", f"{quote(self.start)} does not suit this scenario", f"Give {form}.")
        minute = moment.since(scenario.first_date) if scenario.first_date else moment.minute % DAY
        minute += sum(weekdays) * DAY
        if not 0 <= minute < scenario.days * DAY:
            raise refusal("outage", f"{quote(self.start)} is outside the period", "Give a time within it.")
        return minute


@dataclass(frozen=True)
class Disturbance:
    """Arrival deviations, and further disturbances that are off unless given.

    `deviation_minutes` is the standard deviation of `normal`, or the half-width of `uniform`. `observed`
    resamples `observed_delays`. `direction_delay_minutes` is the mean of a delay that all trains from a
    direction share for a day. The two variations are coefficients of variation.
    """

    deviation: str = "default"
    deviation_minutes: float = 60.0
    observed_delays: Sequence[float] = ()
    direction_delay_minutes: float = 0.0
    cancel_share: float = 0.0
    wagon_variation: float = 0.0
    work_variation: float = 0.0
    outages: Sequence[Outage] = ()

    def __post_init__(self) -> None:
        delays = Delays(sorted(map(float, self.observed_delays)))
        delays.origin = origin_of(self.observed_delays)
        object.__setattr__(self, "observed_delays", delays)
        object.__setattr__(self, "outages", tuple(self.outages))
        if self.deviation not in DEVIATIONS:
            raise refusal("deviation", f"{quote(self.deviation)} is not known", f"Use {', '.join(DEVIATIONS)}.")
        if (self.deviation == "observed") != bool(self.observed_delays):
            raise refusal("deviation", '"observed" and a table of delays go together', "Give both, or neither.")
        for delay in self.observed_delays:
            require_between("observed delay", delay, -MAX_MINUTES, MAX_MINUTES)
        require_between("deviation minutes", self.deviation_minutes, 0, DAY)
        require_between("direction delay", self.direction_delay_minutes, 0, DAY)
        require_between("cancel share", self.cancel_share, 0, 1)
        require_between("wagon variation", self.wagon_variation, 0, 1)
        require_between("work variation", self.work_variation, 0, 1)

    def check(self, scenario: Scenario) -> None:
        for outage in self.outages:
            for name, known in ((outage.yard, list(scenario.yard)), (outage.stage, WORKED_STAGES)):
                if name not in known:
                    cause = f"{quote(name)} is not one of {', '.join(known)}"
                    raise refusal("outage", cause, suggest(name, known) or "Name one of them.")
            require_between("outage minutes", outage.minutes, 1, MAX_MINUTES)
            outage.start_minute(scenario)

    def describe(self, scale: float) -> Iterator[Phrase]:
        figures = {"minutes": self.deviation_minutes, "count": len(self.observed_delays), "scale": scale}
        yield Phrase(f"disturbance.{self.deviation}", **figures)
        for name in ("direction_delay_minutes", "cancel_share", "wagon_variation", "work_variation"):
            if value := getattr(self, name):
                yield Phrase(f"disturbance.{name}", value=value)
        for outage in self.outages:
            start = outage.start or Phrase("disturbance.random_time")
            site = where((outage.yard, outage.stage))
            yield Phrase("disturbance.outage", site=site, minutes=outage.minutes, start=start)

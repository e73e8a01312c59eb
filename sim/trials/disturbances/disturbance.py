"""What may go wrong in a stress test."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from scenarios.errors import InputError, quote, refusal, require_between, suggest
from scenarios.files.schema import STAGE_WORDS, fold, vocabulary
from scenarios.limits import MAX_MINUTES, MAX_TRAINS
from scenarios.model import DAY, WORKED_STAGES
from scenarios.scenario import Scenario
from scenarios.tables.delays import Delays
from scenarios.tables.origins import Origin, origin_of
from scenarios.tables.running_log import RunningLog
from sim.replay.records import NEVER
from sim.trials.disturbances.known import Known, minute_of, read_known
from sim.trials.disturbances.logged import matched_trains
from sim.wording import Phrase, some, where

DEVIATIONS = ("default", "normal", "uniform", "observed", "freight")
_STAGES = vocabulary(STAGE_WORDS)
_MAX_NAMES_LISTED = 12


@dataclass(frozen=True)
class Outage:
    """An unplanned stop of a stage, a track, or one unit of a crew or an engine.

    Args:
        yard: Its yard.
        stage: "arrival", "breakup" (or "hump"), "makeup" or "departure", or else the name of a track or a resource.
        minutes: How long it lasts, from 1 to 10,080.
        start: When it starts: "08:00", "Tue 08:00" in a week, or "2026-03-04 08:00". None means a random time.
            With `now`, the time of day is enough.
    """

    yard: str
    stage: str
    minutes: float
    start: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "stage", _STAGES.get(fold(str(self.stage)), str(self.stage)))

    def stops(self, scenario: Scenario) -> Literal["stage", "track", "unit"]:
        """Say what kind of thing is out, or refuse a name that the scenario does not have at that yard."""
        if self.yard not in scenario.yard:
            raise _unknown(self.yard, list(scenario.yard))
        if self.stage in WORKED_STAGES:
            return "stage"
        tracks = [track.name for track in scenario.layout[self.yard].named]
        shifts = (*scenario.resources, *scenario.dated_resources)
        resources = list(dict.fromkeys(shift.resource for shift in shifts if shift.yard in (None, self.yard)))
        if self.stage in tracks and self.stage in resources:
            raise refusal("outage", f"{quote(self.stage)} is both a track and a resource", "Rename one of them.")
        if self.stage not in (*tracks, *resources):
            raise _unknown(self.stage, [*WORKED_STAGES, *resources, *tracks])
        return "track" if self.stage in tracks else "unit"

    def site(self, scenario: Scenario) -> Phrase:
        """Name what is out."""
        stops = self.stops(scenario)
        if stops == "stage":
            return where((self.yard, self.stage))
        return Phrase(f"site.{stops}", name=self.stage, yard=self.yard)

    def start_minute(self, scenario: Scenario) -> float | None:
        return None if self.start is None else minute_of(self.start, scenario, "outage")


def _unknown(name: str, known: list[str]) -> InputError:
    shown = ", ".join(known[:_MAX_NAMES_LISTED]) + (" and so on" if known[_MAX_NAMES_LISTED:] else "")
    return refusal("outage", f"{quote(name)} is not one of {shown}", suggest(name, known) or "Name one of them.")


@dataclass(frozen=True)
class Disturbance:
    """What may go wrong on a day: arrival deviations, and further disturbances that are off unless given.

    Args:
        deviation: The distribution of arrival deviations: "default", "normal", "uniform", "observed" or "freight".
        deviation_minutes: The standard deviation of "normal", or the half-width of "uniform".
        observed_delays: The minutes that "observed" resamples, a day at a time if `load_delays` read them from a log.
        direction_delay_minutes: The mean of a further delay that all trains from a direction share for a day.
        cancel_share: The chance that an inbound or through train is cancelled.
        wagon_variation: The coefficient of variation of arriving wagon counts, up to 1.
        work_variation: The same for work times.
        outages: Stages, tracks or units that stop once.
        late: The minutes by which trains or trips of the planning day are known to be late, by their names.
        cancel: The trains and trips that are known not to run.
        now: The time up to which all other trains have come as timetabled.

    Raises:
        InputError: If a value is out of range, or only one of "observed" and `observed_delays` is given.
    """

    deviation: str = "default"
    deviation_minutes: float = 60.0
    observed_delays: Sequence[float] = ()
    direction_delay_minutes: float = 0.0
    cancel_share: float = 0.0
    wagon_variation: float = 0.0
    work_variation: float = 0.0
    outages: Sequence[Outage] = ()
    late: Mapping[str, float] = field(default_factory=dict, hash=False)
    cancel: Sequence[str] = ()
    now: str | None = None

    def __post_init__(self) -> None:
        delays = Delays(sorted(map(float, self.observed_delays)))
        delays.origin = origin_of(self.observed_delays)
        delays.log = self.log
        object.__setattr__(self, "observed_delays", delays)
        object.__setattr__(self, "outages", tuple(self.outages))
        object.__setattr__(self, "late", {str(train): minutes for train, minutes in dict(self.late).items()})
        object.__setattr__(
            self, "cancel", (self.cancel,) if isinstance(self.cancel, str) else tuple(map(str, self.cancel))
        )
        require_between(
            "stated trains and outages", len(self.late) + len(self.cancel) + len(self.outages), 0, MAX_TRAINS
        )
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

    @property
    def log(self) -> RunningLog | None:
        return self.observed_delays.log if isinstance(self.observed_delays, Delays) else None

    @cached_property
    def origin(self) -> Origin:
        """Where the delays were read from, with a fingerprint of them and of the stated trouble."""
        late = sorted((train, float(minutes)) for train, minutes in self.late.items())
        outages = [(outage.yard, outage.stage, float(outage.minutes), outage.start) for outage in self.outages]
        given = (late, sorted(self.cancel), outages, self.now, tuple(self.observed_delays), self.log)
        conditions = (hashlib.sha256(repr(given).encode()).hexdigest(),) if any(given) else ()
        return origin_of(self.observed_delays)._replace(conditions=conditions)

    @property
    def stated(self) -> "Disturbance":
        """What is known, with the default deviation."""
        outages = [outage for outage in self.outages if outage.start is not None]
        return Disturbance(outages=outages, late=self.late, cancel=self.cancel, now=self.now)

    @property
    def singles_out_a_day(self) -> bool:
        """Whether anything is said of the planning day or period alone."""
        return bool(self.outages or self.late or self.cancel or self.now)

    @property
    def is_trouble_known(self) -> bool:
        return bool(self.late or self.cancel or any(outage.start is not None for outage in self.outages))

    def known(self, scenario: Scenario) -> Known:
        outages = [(outage.start, outage.minutes) for outage in self.outages]
        return read_known(scenario, self.late, self.cancel, outages, self.now)

    def check(self, scenario: Scenario) -> None:
        for outage in self.outages:
            outage.stops(scenario)
            require_between("outage minutes", outage.minutes, 1, MAX_MINUTES)
        self.known(scenario)

    def describe(self, scale: float, scenario: Scenario) -> Iterator[Phrase]:
        figures = {"minutes": self.deviation_minutes, "count": len(self.observed_delays), "scale": scale}
        if log := self.log:
            matched, trains = matched_trains(scenario, log)
            yield Phrase("disturbance.log", days=log.days[-1] + 1, matched=matched, trains=trains, **figures)
        else:
            yield Phrase(f"disturbance.{self.deviation}", **figures)
        for name in ("direction_delay_minutes", "cancel_share", "wagon_variation", "work_variation"):
            if value := getattr(self, name):
                yield Phrase(f"disturbance.{name}", value=value)
        yield from self.describe_trouble(scenario)

    def describe_trouble(self, scenario: Scenario) -> Iterator[Phrase]:
        known = self.known(scenario)
        delays = {**known.late, **{trip.name: trip.minutes for trip in known.trips if trip.minutes < NEVER}}
        cancelled = [*known.cancelled, *(trip.name for trip in known.trips if trip.minutes == NEVER)]
        if delays:
            each = [Phrase("disturbance.late_by", train=train, minutes=late) for train, late in delays.items()]
            yield Phrase("disturbance.late", trains=some(each, 12))
        if cancelled:
            yield Phrase("disturbance.cancelled", trains=some(cancelled, 12))
        if self.now:
            yield Phrase("disturbance.now", time=self.now)
        for outage in self.outages:
            start = outage.start or Phrase("disturbance.random_time")
            yield Phrase("disturbance.outage", site=outage.site(scenario), minutes=outage.minutes, start=start)

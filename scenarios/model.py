"""The frozen parts of a scenario, and the plan. `None` in a limit means unlimited."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from numbers import Real
from typing import Literal, NamedTuple, TypeVar

from scenarios.errors import Place

HOUR = 60  # minutes
DAY = 1440
WEEK_DAYS = 7
EPOCH = date(2001, 1, 1)  # The dated rows of a repeating scenario count their minutes from this date.
LOCAL = "local"
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SET_OFF = "set_off"
PICK_UP = "pick_up"

Kind = Literal["inbound", "outbound", "through"]
KINDS: tuple[Kind, ...] = ("inbound", "outbound", "through")
STAGES = ("arrival", "breakup", "accumulation", "makeup", "departure")
WORKED_STAGES = ("arrival", "breakup", "makeup", "departure")
TRACK_USES = ("receiving", "departure", "bowl")
TRANSFER = "transfer"
TRIPS = "trips"  # This stands for a stage where the limit is the places on one pair's timetabled trips.

# A stage of a yard. The transfer service belongs to no yard.
Site = tuple[str | None, str]
T = TypeVar("T")


def added(default: T, version: int = 2) -> T:
    """Make a field of a later file format. A scenario that leaves all those at their defaults is one of format 1."""
    return field(default=default, metadata={"format": version})


class _DefaultFloat(float):
    """A setting's default, which can be told from the same number when a user gives it."""


class _DefaultInt(int):
    """A setting's default, which can be told from the same whole number when a user gives it."""


@dataclass(frozen=True)
class Yard:
    """One marshalling yard, with its capacities in wagons a day, its cost rates and its space."""

    name: str
    arrival_capacity: float | None = None
    breakup_capacity: float | None = None
    accumulation_capacity: float | None = None
    makeup_capacity: float | None = None
    departure_capacity: float | None = None
    breakup_cost: float = 0.0
    rebreakup_cost: float = 0.0
    loaded_accumulation_cost: float = 0.0
    empty_accumulation_cost: float = 0.0
    receiving_tracks: int | None = None
    bowl_wagons: int | None = None
    departure_tracks: int | None = None
    bowl_tracks: int | None = added(None)
    track_wagons: int | None = added(None)  # the length of one bowl track

    @property
    def bowl_room(self) -> int | None:
        """The wagons that the bowl holds: as stated, or else what its tracks and the mixed one do."""
        if self.bowl_wagons is None and self.bowl_tracks is not None and self.track_wagons is not None:
            return (self.bowl_tracks + 1) * self.track_wagons
        return self.bowl_wagons

    def capacity(self, stage: str) -> float | None:
        """Wagons that the stage is stated to handle in a day without closures."""
        wagons: float | None = getattr(self, f"{stage}_capacity")
        return wagons


@dataclass(frozen=True)
class Track:
    """One track of a yard, with its `uses` and its length in `wagons`. A bowl track may be kept for some `blocks`."""

    yard: str
    name: str
    uses: tuple[str, ...]
    wagons: int | None = None
    blocks: tuple[str, ...] = ()

    @property
    def length(self) -> float:
        return math.inf if self.wagons is None else self.wagons

    @property
    def is_shared(self) -> bool:
        """Whether trains both arrive on it and leave from it."""
        return len(self.uses) > 1


@dataclass(frozen=True)
class Approach:
    """The line between a direction and a yard."""

    yard: str
    direction: str
    inbound_km: float = 0.0
    outbound_km: float = 0.0


@dataclass(frozen=True)
class Link:
    """The line between two yards, which serves both ways unless the other way has a row."""

    from_yard: str
    to_yard: str
    km: float


@dataclass(frozen=True)
class Cut:
    """One row of a consist: wagons of one block. An outbound cut with no count takes all that come."""

    block: str
    wagons: int | None = None
    load: str | None = None
    wagon_type: str | None = None
    place: Place = field(default=Place("consists"), compare=False, repr=False)
    action: str | None = added(None)  # what a through train does with them


@dataclass(frozen=True)
class Train:
    """One run of a train. `name` is its number, plus `@` and its weekday in a week, or its date if it repeats."""

    name: str
    number: str
    kind: Kind
    from_direction: str | None = None
    to_direction: str | None = None
    minute: float | None = None
    wagons: int | None = None
    max_wagons: int | None = None
    consist: tuple[Cut, ...] = ()
    place: Place = field(default=Place("trains"), compare=False, repr=False)
    written_date: date | None = field(default=None, compare=False, repr=False)  # 4 March, for 25:10 on 4 March
    departure: float | None = added(None)  # Only a through train has one. Its `minute` is its arrival.
    weekday: int | None = added(None)  # Only a run of a week has one, from 0 for Monday.
    fixed_yard: str | None = added(None)  # the only yard that a plan may give it
    yard: str | None = added(None, version=3)  # The trains table may give a plan of its own.
    # The days from a week's running day to the run itself: 1 for a train at 25:10. The name tells runs apart.
    day_offset: int = field(default=0, compare=False, repr=False)

    @property
    def directions(self) -> tuple[str, ...]:
        return tuple(d for d in (self.from_direction, self.to_direction) if d is not None)

    @property
    def running_day(self) -> int:
        """The weekday for which this run of a week is written and named. At 25:10 that is the day before it runs."""
        if self.weekday is None:
            return 0
        return (self.weekday - self.day_offset) % WEEK_DAYS

    @property
    def local_wagons(self) -> int:
        return sum(cut.wagons or 0 for cut in self.consist if cut.block == LOCAL)

    @property
    def transit_cuts(self) -> tuple[Cut, ...]:
        return tuple(cut for cut in self.consist if cut.block != LOCAL)

    @property
    def brings(self) -> tuple[Cut, ...]:
        """The wagons that are humped: an inbound train's, or those that a through train sets off."""
        return self.consist if self.kind == "inbound" else tuple(c for c in self.consist if c.action == SET_OFF)

    @property
    def takes(self) -> tuple[Cut, ...]:
        """The wagons that are made up: an outbound train's, or those that a through train picks up."""
        return self.consist if self.kind == "outbound" else tuple(c for c in self.consist if c.action == PICK_UP)


def local_wagons(cuts: Iterable[Cut]) -> int:
    return sum(cut.wagons or 0 for cut in cuts if cut.block == LOCAL)


class Handling(NamedTuple):
    """A train's wagons as booked: those that are humped, those that stay on it, and those that are made up."""

    humped: int
    staying: int
    made_up: int

    def through(self, stage: str) -> int:
        """Return the wagons that the train puts through one stage."""
        if stage in ("arrival", "breakup"):
            return self.humped
        if stage == "departure":
            return self.made_up + self.staying
        return self.made_up


@dataclass(frozen=True)
class Stock:
    """Wagons that stand in a bowl when a dated period begins."""

    yard: str
    block: str
    wagons: int
    since: float = 0.0
    place: Place = field(default=Place("stock"), compare=False, repr=False)


@dataclass(frozen=True)
class Step:
    """One step of a stage's work. Only a step derived from a capacity recovers by the wagon."""

    yard: str
    stage: str
    name: str
    servers: int | None = None
    minutes_per_train: float = 0.0
    minutes_per_wagon: float = 0.0
    recovery_minutes: float = 0.0
    recovery_minutes_per_wagon: float = 0.0
    fitted_to: str | None = added(None, version=3)  # the dates of the records that its times come from

    def work_minutes(self, wagons: int) -> float:
        return self.minutes_per_train + wagons * self.minutes_per_wagon


@dataclass(frozen=True)
class Closure:
    """A pause in a stage's work or, with "" as its stage, in a track's use. A daily one may end after minute 1440."""

    yard: str
    stage: str
    start_minute: float
    end_minute: float
    daily: bool
    days: tuple[int, ...] | None = added(None)  # the weekdays on which a daily one begins, if not all
    day_offset: int = added(0, version=1)  # It begins so many days after its running day: 1 at 24:30.
    track: str | None = added(None, version=4)


@dataclass(frozen=True)
class Shift:
    """One shift of a crew, an engine or the like. It `works` stages, steps or transfers, at one yard or at all."""

    resource: str
    works: tuple[str, ...]
    count: int
    kind: str = "crew"
    yard: str | None = None
    start_minute: float = 0.0
    end_minute: float = DAY
    daily: bool = True
    days: tuple[int, ...] | None = None
    day_offset: int = added(0, version=1)  # It begins so many days after its running day: 1 at 24:30.

    def serves(self, yard: str, stage: str, step: str | None = None) -> bool:
        """Whether this shift can do a stage or a step at a yard. A trip is served from the yard that it leaves."""
        return self.yard in (None, yard) and (stage in self.works or step in self.works)


@dataclass(frozen=True)
class Trip:
    """A timetabled transfer. It leaves at `start_minute`, and with no `end_minute` it runs at the transfer speed."""

    name: str
    from_yard: str
    to_yard: str
    start_minute: float
    end_minute: float | None = None
    max_wagons: int | None = None
    daily: bool = True
    days: tuple[int, ...] | None = None
    day_offset: int = added(0, version=1)  # It begins so many days after its running day: 1 at 24:30.

    @property
    def pair(self) -> tuple[str, str]:
        return self.from_yard, self.to_yard

    @property
    def is_named(self) -> bool:
        return self.name != unnamed_trip(*self.pair)


def unnamed_trip(from_yard: str, to_yard: str) -> str:
    """Return what a trip with no name of its own is called."""
    return f"{from_yard}→{to_yard}"


# A row of the tables whose rows are daily, on some weekdays, or on one date.
TimedRow = Closure | Shift | Trip


@dataclass(frozen=True)
class Holiday:
    """A date that runs as another weekday than its own, from 0 for Monday."""

    date: date
    runs_as: int


@dataclass(frozen=True)
class LoadingPoint:
    """The empty wagons of one type that a loading point needs, or gives back if the number is negative."""

    point: str
    wagon_type: str
    empties_needed: int


@dataclass(frozen=True)
class Settings:
    """The settings. `stated` names those that the user gave, and a stated target that is missed fails the plan."""

    train_wagons: int = 50
    wagon_km_cost: float = 0.0
    wagon_hour_cost: float = 0.0
    transfer_trip_cost: float = 0.0
    currency: str | None = None
    transfer_capacity: float | None = None
    transfer_wait_minutes: float = 120.0
    transfer_speed_kmh: float = 30.0
    min_connection_minutes: float | None = None
    call_margin_minutes: float = 60.0
    max_hold_minutes: float = 0.0
    warmup_days: int = _DefaultInt(3)
    max_utilization: float = _DefaultFloat(0.85)
    max_wait_minutes: float = _DefaultFloat(240.0)
    min_on_time_share: float = _DefaultFloat(0.9)
    min_connection_share: float = _DefaultFloat(0.9)
    stated: tuple[str, ...] = ()
    hump_order: str = added("arrival")
    max_rehump_share: float = added(_DefaultFloat(0.2), version=3)
    wagon_metres: float | None = added(None, version=3)
    bowl_sorting: str = added("block", version=3)
    booking: str = added("timetable", version=3)

    def __post_init__(self) -> None:
        """Add to `stated` each target, and the warm-up, that is given in Python at its default value."""
        given = set(self.stated)
        for name, value in vars(self).items():
            default = getattr(Settings, name)
            is_marked = isinstance(default, _DefaultFloat | _DefaultInt)
            if is_marked and type(value) is not type(default) and isinstance(value, Real) and value == default:
                given.add(name)
        if given != set(self.stated):
            object.__setattr__(self, "stated", tuple(sorted(given)))

    def is_stated(self, name: str) -> bool:
        """Whether a setting was given, in the settings table or in Python."""
        return name in self.stated or getattr(self, name) != getattr(Settings, name)


@dataclass(frozen=True)
class Meaning:
    """One row of the columns table, about a `table` or only about the sheets and files that `sheet` names.

    A `header` `means` a column, or "ignore". `only` has the values whose rows are kept, and a cell that `says`
    something is read as the `value`. With no header, the `value` holds for every row, or else the sheets are the table.
    """

    table: str
    header: str
    means: str | None
    only: tuple[str, ...]
    place: Place
    sheet: str = ""
    says: str | None = None
    value: str = ""

    @property
    def names_a_table(self) -> bool:
        return not self.header and self.means is None


class Plan(Mapping[str, str]):
    """The yard of each train, as a read-only mapping. In a week a train is a number, with one yard for all its runs.

    Args:
        yards: A mapping of train to yard.
        name: What results call the plan.

    Attributes:
        name: What results call the plan.
    """

    def __init__(self, yards: Mapping[str, str], name: str = "plan") -> None:
        self._yards = dict(yards)
        self._name = name

    @property
    def name(self) -> str:
        return self._name

    def __getitem__(self, train: str) -> str:
        return self._yards[train]

    def __iter__(self) -> Iterator[str]:
        return iter(self._yards)

    def __len__(self) -> int:
        return len(self._yards)

    def __hash__(self) -> int:
        return hash(frozenset(self._yards.items()))

    def __repr__(self) -> str:
        return f"<Plan {self._name!r}: {len(self)} trains>"

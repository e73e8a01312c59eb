"""Itineraries: what each train is to do under a plan."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.hours import on_grid
from scenarios.model import DAY, LOCAL, Train, local_wagons
from scenarios.scenario import Scenario
from sim.replay.records import NEVER, NOBODY, STOCK
from sim.replay.remembering import Remembered


class BookedGroup(NamedTuple):
    """One group of an inbound train, with the outbound train that it is booked on."""

    connection: int  # its position in the scenario's connections
    block: str
    wagons: int
    train: str | None
    day: int  # That train runs on this day, for the wagons of repeat 0.
    yard: str | None  # That train is made up here.
    may_stay: bool


@dataclass(frozen=True, slots=True)
class Itinerary:
    """What one train does at its yard in each repeat.

    What a through train sets off and picks up are each a `part`: an inbound or outbound itinerary of its own.
    """

    number: int  # the train's position in the scenario
    train: str
    kind: str
    yard: str
    day: int
    minute: float  # It arrives or is to leave then. NEVER means that it has no time.
    own_wagons: int = 0  # its local wagons, or those that stay on a through train
    wagons: int = 0  # with the transit wagons, as booked
    timed: bool = False  # an outbound train that is called in time for its minute
    due: float = NEVER  # the departure time that it is judged by
    max_wagons: float = NEVER
    blocks: tuple[str, ...] = ()  # It takes these.
    brings: tuple[BookedGroup, ...] = ()
    awaits: tuple[float, ...] = ()  # for each group booked on it, the minutes by which that comes before its repeat
    booked: tuple[tuple[str, int], ...] = ()  # each block with the wagons of it that are booked on this train
    part: bool = False
    set_off: "Itinerary | None" = None
    pick_up: "Itinerary | None" = None

    @property
    def last_arrival(self) -> float:
        """When the last wagons that are booked on this train are due in the terminal."""
        return -self.awaits[0] if self.awaits else -NEVER


_itineraries = Remembered[dict[str, Itinerary]](most=2)


def itineraries_of(scenario: Scenario, plan: Mapping[str, str]) -> dict[str, Itinerary]:
    """Return the itinerary of each row of opening stock, and of each run that the plan gives a yard."""
    ordinary = scenario.ordinary  # One-offs change no train and no booking.
    return _itineraries.get(ordinary, plan, lambda: _Planner(ordinary, plan).itineraries())


def work_minutes(scenario: Scenario, yard: str, stage: str, wagons: int, first_step: int = 0) -> float:
    """Return how long a stage works on a train that never queues, from one of its steps to the last."""
    steps = scenario.steps[yard, stage][first_step:]
    return sum(on_grid(step.work_minutes(wagons)) for step in steps)


class _Planner:
    """Sorts a scenario's connections by the trains at their two ends, and makes the itineraries from them."""

    def __init__(self, scenario: Scenario, plan: Mapping[str, str]) -> None:
        self._scenario = scenario
        self._yards = scenario.yards_by_run(plan)
        self._brings: dict[str, list[BookedGroup]] = defaultdict(list)
        self._awaits: dict[str | None, list[float]] = defaultdict(list)
        self._booked: dict[str | None, Counter[str]] = defaultdict(Counter)
        for number, connection in enumerate(scenario.connections):
            inbound = connection.inbound
            if inbound not in self._yards:
                continue
            yard = self._yards.get(connection.outbound or "")
            outbound = connection.outbound if yard else None
            booked = BookedGroup(
                connection=number,
                block=connection.block,
                wagons=connection.wagons,
                train=outbound,
                day=scenario.train_day[outbound or inbound] + connection.days_later,
                yard=yard,
                may_stay=connection.may_stay,
            )
            self._brings[inbound].append(booked)
            arrives = scenario.stocks[inbound].since if inbound in scenario.stocks else scenario.minutes[inbound]
            self._awaits[outbound].append(connection.days_later * DAY - on_grid(arrives))
            self._booked[outbound][connection.block] += connection.wagons

    def itineraries(self) -> dict[str, Itinerary]:
        itineraries = {}
        for name, stock in self._scenario.stocks.items():
            itineraries[name] = Itinerary(
                number=NOBODY,
                train=name,
                kind=STOCK,
                yard=stock.yard,
                day=0,
                minute=on_grid(stock.since),
                brings=tuple(self._brings[name]),
            )
        for number, train in enumerate(self._scenario.trains):
            if train.name in self._yards:
                itineraries[train.name] = self._itinerary(number, train)
        return itineraries

    def _itinerary(self, number: int, train: Train) -> Itinerary:
        is_untimed = train.kind == "outbound" and train.minute is None
        minute = NEVER if is_untimed else on_grid(self._scenario.minutes[train.name])
        bare = Itinerary(
            number=number,
            train=train.name,
            kind=train.kind,
            yard=self._yards[train.name],
            day=self._scenario.train_day[train.name],
            minute=minute,
        )
        if train.kind == "inbound":
            return self._inbound(bare, train)
        if train.kind == "outbound":
            return self._outbound(bare, train, minute)
        return self._through(bare, train)

    def _inbound(self, bare: Itinerary, train: Train) -> Itinerary:
        brings = tuple(sorted(self._brings[train.name], key=self._turn))
        return replace(bare, kind="inbound", own_wagons=local_wagons(train.brings), brings=brings)

    def _turn(self, group: BookedGroup) -> tuple[float, str]:
        """Order one train's groups by when they are to leave, and not as booked, which depends on the week's start."""
        scenario = self._scenario
        tie = group.block if scenario.period.has_running_days else ""
        if group.train not in scenario.minutes:
            return NEVER, tie
        days_later = group.day - scenario.train_day[group.train]
        return scenario.minutes[group.train] + days_later * DAY, tie

    def _outbound(self, bare: Itinerary, train: Train, minute: float) -> Itinerary:
        handling = self._scenario.handling[train.name]
        return replace(
            bare,
            kind="outbound",
            minute=minute,
            own_wagons=local_wagons(train.takes),
            wagons=handling.made_up,
            timed=minute < NEVER,
            due=NEVER if bare.part else minute,
            max_wagons=(train.max_wagons or NEVER) - handling.staying,
            blocks=tuple(dict.fromkeys(cut.block for cut in train.takes if cut.block != LOCAL)),
            awaits=tuple(sorted(self._awaits[train.name])),
            booked=tuple(self._booked[train.name].items()),
        )

    def _through(self, bare: Itinerary, train: Train) -> Itinerary:
        """Make a through train's itinerary. With no departure time, its pick-up is timed for the shortest stop."""
        handling = self._scenario.handling[train.name]
        part = replace(bare, part=True)
        if train.departure is None:
            due = NEVER
            leaving_wagons = handling.staying + handling.made_up
            leaves = bare.minute + work_minutes(self._scenario, bare.yard, "departure", leaving_wagons)
        else:
            due = on_grid(train.departure)
            leaves = due
        set_off = self._inbound(part, train) if handling.humped else None
        pick_up = self._outbound(part, train, leaves) if train.takes else None
        return replace(bare, own_wagons=handling.staying, due=due, set_off=set_off, pick_up=pick_up)

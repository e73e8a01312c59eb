"""What each train is to do under a plan."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.hours import on_grid
from scenarios.model import DAY, LOCAL, Train, local_wagons
from scenarios.scenario import Scenario
from sim.replay.records import NEVER, NOBODY, STOCK


class Booking(NamedTuple):
    """One group of an inbound train. `number` is its position in the scenario's connections."""

    number: int
    block: str
    wagons: int
    train: str | None
    day: int  # on which that train runs, for the wagons of repeat 0
    yard: str | None
    may_stay: bool


@dataclass(frozen=True, slots=True)
class Duty:
    """`number` is the train's position in the scenario, and `minute` NEVER if it has none.

    What a through train sets off and picks up are each a `part`: an inbound or outbound duty of its own.
    """

    number: int
    train: str
    kind: str
    yard: str
    day: int
    minute: float
    own_wagons: int = 0  # its local wagons, or those that stay on a through train
    wagons: int = 0  # with the transit wagons, as booked
    timed: bool = False  # an outbound one that is called in time for its minute
    due: float = NEVER  # the departure time that it is judged by
    max_wagons: float = NEVER
    blocks: tuple[str, ...] = ()
    brings: tuple[Booking, ...] = ()
    awaits: tuple[float, ...] = ()  # for each group booked on it, the minutes by which that comes before its repeat
    part: bool = False
    set_off: "Duty | None" = None
    pick_up: "Duty | None" = None


def duties_of(scenario: Scenario, plan: Mapping[str, str]) -> dict[str, Duty]:
    """Of the opening stock, and of each run that the plan gives a yard."""
    yards, brings, awaits = scenario.yards_by_run(plan), defaultdict(list), defaultdict(list)
    for number, c in enumerate(scenario.connections):
        if c.inbound in yards:
            yard = yards.get(c.outbound or "")
            train = c.outbound if yard else None
            day = scenario.train_day[train or c.inbound] + c.days_later
            brings[c.inbound].append(Booking(number, c.block, c.wagons, train, day, yard, c.may_stay))
            comes = scenario.stocks[c.inbound].since if c.inbound in scenario.stocks else scenario.minutes[c.inbound]
            awaits[train].append(c.days_later * DAY - on_grid(comes))

    def inbound(duty: Duty, train: Train) -> Duty:
        return replace(duty, kind="inbound", own_wagons=local_wagons(train.brings), brings=tuple(brings[train.name]))

    def outbound(duty: Duty, train: Train, minute: float) -> Duty:
        handling = scenario.handling[train.name]
        return replace(
            duty,
            kind="outbound",
            minute=minute,
            own_wagons=local_wagons(train.takes),
            wagons=handling.made_up,
            timed=minute < NEVER,
            due=NEVER if duty.part else minute,
            max_wagons=(train.max_wagons or NEVER) - handling.staying,
            blocks=tuple(dict.fromkeys(cut.block for cut in train.takes if cut.block != LOCAL)),
            awaits=tuple(sorted(awaits[train.name])),
        )

    def through(duty: Duty, train: Train) -> Duty:
        (humped, staying, made_up), part = scenario.handling[train.name], replace(duty, part=True)
        due = NEVER if train.departure is None else on_grid(train.departure)
        unhindered = duty.minute + work_minutes(scenario, duty.yard, "departure", staying + made_up)
        set_off = inbound(part, train) if humped else None
        pick_up = outbound(part, train, due if due < NEVER else unhindered) if train.takes else None
        return replace(duty, own_wagons=staying, due=due, set_off=set_off, pick_up=pick_up)

    duties = {
        name: Duty(NOBODY, name, STOCK, stock.yard, 0, on_grid(stock.since), brings=tuple(brings[name]))
        for name, stock in scenario.stocks.items()
    }
    for number, run in enumerate(scenario.trains):
        if (name := run.name) in yards:
            minute = NEVER if run.kind == "outbound" and run.minute is None else on_grid(scenario.minutes[name])
            duty = Duty(number, name, run.kind, yards[name], scenario.train_day[name], minute)
            if run.kind == "outbound":
                duties[name] = outbound(duty, run, minute)
            else:
                duties[name] = inbound(duty, run) if run.kind == "inbound" else through(duty, run)
    return duties


def work_minutes(scenario: Scenario, yard: str, stage: str, wagons: int, first_step: int = 0) -> float:
    return sum(on_grid(step.work_minutes(wagons)) for step in scenario.steps[yard, stage][first_step:])

"""The plan on paper: its five costs, and every constraint with load, limit and slack.

This is the judge of every method's plan, so it is written plainly and shares no code with them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass

from scenarios.booking import Connection
from scenarios.model import LOCAL, STAGES, TRANSFER, Site
from scenarios.scenario import Scenario
from scenarios.tables.plans import PlanLike, load_plan
from scenarios.train_lengths import Misfit

_Transfer = tuple[Connection, str, str]  # with the yard it leaves and the yard it goes to


@dataclass(frozen=True)
class Cost:
    """The five costs of a plan, for the planning day, the week or the dated period.

    Attributes:
        inbound_running: The wagon-km of arriving trains, at their rate.
        outbound_running: The same for leaving trains.
        transfer_running: The same for wagons that change yards.
        breakup: Humping, and humping again.
        accumulation: Gathering the outbound wagons.
        total: Their sum.
    """

    inbound_running: float = 0.0
    outbound_running: float = 0.0
    transfer_running: float = 0.0
    breakup: float = 0.0
    accumulation: float = 0.0

    @property
    def total(self) -> float:
        return round(math.fsum(vars(self).values()), 6)

    def to_dict(self) -> dict[str, float]:
        return {name: round(value, 6) for name, value in asdict(self).items()} | {"total": self.total}


@dataclass(frozen=True)
class Constraint:
    """The wagons through one stage on one day.

    Attributes:
        yard: The stage's yard, or None for the transfer service.
        stage: The stage.
        day: The day, from 0.
        load: The wagons that the plan puts through it.
        limit: Its capacity less that day's closures, or None if it is unlimited.
        slack: The limit less the load, or None.
        broken: Whether the load is over the limit.
    """

    yard: str | None
    stage: str
    day: int
    load: int
    limit: float | None

    @property
    def slack(self) -> float | None:
        return None if self.limit is None else round(self.limit - self.load, 6)

    @property
    def broken(self) -> bool:
        return self.slack is not None and self.slack < 0


@dataclass(frozen=True)
class TripLimit:
    """The wagons from one yard to another whose trips run to a timetable, in the whole day, week or dated period.

    Attributes:
        from_yard: The yard that the trips leave.
        to_yard: The yard that they go to.
        load: The wagons that the plan sends that way.
        places: The wagons that those trips can take, or None if that is unlimited.
        broken: Whether the load is over the places.
    """

    from_yard: str
    to_yard: str
    load: int
    places: int | None

    @property
    def broken(self) -> bool:
        return self.places is not None and self.load > self.places


@dataclass(frozen=True)
class EmptyBalance:
    """The empty wagons of one type.

    Attributes:
        wagon_type: The type, or None for wagons with none stated.
        arriving: Those that trains bring.
        leaving: Those that trains take.
        needed: The loading points' net need, or None if they are not given.
        implied_need: Those that arrive less those that leave.
        broken: Whether that differs from the need.
    """

    wagon_type: str | None
    arriving: int
    leaving: int
    needed: int | None

    @property
    def implied_need(self) -> int:
        return self.arriving - self.leaving

    @property
    def broken(self) -> bool:
        return self.needed is not None and self.needed != self.implied_need


@dataclass(frozen=True)
class Assessment:
    """A plan on paper.

    Attributes:
        cost: Its costs.
        constraints: The load and limit of each stage on each day.
        empties: The balance of each type of empty wagon.
        misassigned: The trains with no yard, an unconnected one, or another than their fixed one.
        unlinked: The wagons that would go from one yard to another with no link, by the pair of yards.
        transfer_wagons: The wagons that change yards.
        trip_limits: The load and the places of each pair of yards with timetabled trips.
        too_long: For each train that is booked longer than any track for it at its yard, its longest run.
        feasible: Whether it breaks nothing.
    """

    cost: Cost
    constraints: tuple[Constraint, ...]
    empties: tuple[EmptyBalance, ...]
    misassigned: tuple[str, ...]
    unlinked: Mapping[tuple[str, str], int]
    transfer_wagons: int
    trip_limits: tuple[TripLimit, ...] = ()
    too_long: tuple[Misfit, ...] = ()

    @property
    def feasible(self) -> bool:
        broken = any(c.broken for c in self.constraints) or any(e.broken for e in self.empties)
        broken = broken or any(limit.broken for limit in self.trip_limits)
        return not (broken or self.misassigned or self.unlinked or self.too_long)


def assess(scenario: Scenario, plan: PlanLike) -> Assessment:
    """Cost a plan and check its limits on paper. A train with no yard, and a missing approach or link, add no cost.

    Args:
        scenario: The terminal and its traffic.
        plan: The plan, in any form that `scenarios.load_plan` takes.

    Returns:
        An `Assessment`.

    Raises:
        InputError: If the scenario or the plan cannot be used.
    """
    plan = load_plan(scenario, plan)
    yards = scenario.yards_by_run(plan)
    transfers = list(_transfers(scenario, yards))
    yards = {name: yard for name, yard in yards.items() if name in scenario.train and scenario.is_judged(name)}
    unlinked = Counter[tuple[str, str]]()
    for connection, origin, target in transfers:
        if (origin, target) not in scenario.link_km:
            unlinked[origin, target] += connection.wagons
    return Assessment(
        cost=_cost(scenario, yards, transfers),
        constraints=_constraints(scenario, yards, transfers),
        empties=empty_balances(scenario),
        misassigned=tuple(name for name in scenario.runs if plan.get(name) not in scenario.reachable_yards(name)),
        unlinked=dict(unlinked),
        transfer_wagons=sum(connection.wagons for connection, _, _ in transfers),
        trip_limits=_trip_limits(scenario.pattern, plan),
        too_long=tuple(filter(None, (scenario.misfit(train, yard) for train, yard in plan.items()))),
    )


def too_long_for_any_yard(scenario: Scenario) -> tuple[Misfit, ...]:
    """Find the trains that fit no yard that they can reach, each at the yard that it comes nearest to fitting."""
    found = []
    for train in scenario.runs if scenario.tracks else ():
        yards = scenario.reachable_yards(train)
        misfits = [misfit for yard in yards if (misfit := scenario.misfit(train, yard))]
        if yards and len(misfits) == len(yards):
            found.append(min(misfits, key=lambda misfit: misfit.wagons - misfit.longest))
    return tuple(found)


def _trip_limits(scenario: Scenario, plan: Mapping[str, str]) -> tuple[TripLimit, ...]:
    """Set wagons against places over the whole period, since those of one day may wait for the next day's trip."""
    if not scenario.trips:
        return ()
    loads = Counter[tuple[str, str]]()
    for connection, origin, target in _transfers(scenario, scenario.yards_by_run(plan)):
        loads[origin, target] += connection.wagons
    return tuple(
        TripLimit(*pair, loads[pair], None if math.isinf(places) else int(places))
        for pair, places in scenario.trip_places.items()
    )


def run_costs(scenario: Scenario, plan: Mapping[str, str]) -> dict[str, float]:
    """Each run's part of the cost. A transfer goes with the train that brought the wagons, or that takes the stock."""
    yards = scenario.yards_by_run(plan)
    transfers = defaultdict(list)
    for transfer in _transfers(scenario, yards):
        connection = transfer[0]
        transfers[connection.inbound if connection.inbound in scenario.train else connection.outbound].append(transfer)
    return {
        name: _cost(scenario, {name: y}, transfers[name]).total for name, y in yards.items() if name in scenario.train
    }


def _transfers(scenario: Scenario, plan: Mapping[str, str]) -> Iterator[_Transfer]:
    for connection in scenario.connections:
        origin = plan.get(connection.inbound)
        target = plan.get(connection.outbound or "")
        if origin and target and origin != target and scenario.is_judged(connection.inbound):
            yield connection, origin, target


def _cost(scenario: Scenario, plan: Mapping[str, str], transfers: Sequence[_Transfer]) -> Cost:
    inbound_km = 0.0
    outbound_km = 0.0
    transfer_km = 0.0
    breakup = 0.0
    accumulation = 0.0
    for name, yard_name in plan.items():
        train = scenario.train[name]
        yard = scenario.yard[yard_name]
        humped, staying, made_up = scenario.handling[name]
        if entry := scenario.approach.get((yard_name, train.from_direction)):
            inbound_km += (humped + staying) * entry.inbound_km
        if way_out := scenario.approach.get((yard_name, train.to_direction)):
            outbound_km += (made_up + staying) * way_out.outbound_km
        breakup += humped * yard.breakup_cost
        empty = name in scenario.empty_trains
        accumulation += made_up * (yard.empty_accumulation_cost if empty else yard.loaded_accumulation_cost)
    for connection, origin, target in transfers:
        transfer_km += connection.wagons * scenario.link_km.get((origin, target), 0.0)
        breakup += connection.wagons * scenario.yard[target].rebreakup_cost
    rate = scenario.settings.wagon_km_cost
    return Cost(inbound_km * rate, outbound_km * rate, transfer_km * rate, breakup, accumulation)


def _constraints(scenario: Scenario, plan: Mapping[str, str], transfers: Sequence[_Transfer]) -> tuple[Constraint, ...]:
    load = Counter[tuple[Site, int]]()
    for name, yard in plan.items():
        for stage in STAGES:
            load[(yard, stage), scenario.train_day[name]] += scenario.handling[name].through(stage)
    for connection, _, target in transfers:
        for site in ((target, "breakup"), (None, TRANSFER)):
            load[site, scenario.train_day[connection.inbound]] += connection.wagons
    sites: list[Site] = [(yard, stage) for yard in scenario.yard for stage in STAGES]
    return tuple(
        Constraint(*site, day, load[site, day], scenario.day_capacity(site, day))
        for site in [*sites, (None, TRANSFER)]
        for day in range(scenario.days)
    )


def empty_balances(scenario: Scenario) -> tuple[EmptyBalance, ...]:
    """The balance of each wagon type over the day or period. No plan changes it."""
    scenario = scenario.pattern
    arriving, leaving, needed = (Counter[str | None]() for _ in range(3))
    booked = defaultdict(list)
    for connection in scenario.connections:
        booked[connection.outbound, connection.block].append(connection)
        if connection.outbound is None and connection.load == "empty":
            leaving[connection.wagon_type] += connection.wagons  # in transit, so not for the loading points
    for train in scenario.trains:
        for cut in train.brings:
            if cut.load == "empty":
                arriving[cut.wagon_type] += cut.wagons or 0
        for block in dict.fromkeys(cut.block for cut in train.takes):
            cuts = [cut for cut in train.takes if cut.block == block]
            # Outbound rows that do not say in full what they carry, carry what was booked on them.
            in_full = all(c.wagons is not None and (c.load == "loaded" or (c.load and c.wagon_type)) for c in cuts)
            carried = cuts if block == LOCAL or in_full else booked[train.name, block]
            for group in carried:
                if group.load == "empty":
                    leaving[group.wagon_type] += group.wagons or 0
    for point in scenario.loading_points:
        needed[point.wagon_type] += point.empties_needed
    # A week's needs may be given for the week, or for each of its days.
    for_all_days = Counter({kind: scenario.period.repeat_days * need for kind, need in needed.items()})
    if all(arriving[kind] - leaving[kind] == need for kind, need in for_all_days.items()):
        needed = for_all_days
    return tuple(
        EmptyBalance(kind, arriving[kind], leaving[kind], needed[kind] if scenario.loading_points else None)
        for kind in sorted({*arriving, *leaving, *needed}, key=lambda kind: kind or "")
    )

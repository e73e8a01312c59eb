"""Throughput and cost, metered from what happened within the planning day, the week or the dated period."""

from collections import Counter
from collections.abc import Iterable, Iterator

from optimizer.paper import Cost
from scenarios.model import DAY, LOCAL, TRANSFER, Site
from scenarios.scenario import Scenario
from sim.measures.waits import TOLERANCE
from sim.replay.records import MIXED, NEVER, STOCK, TRIP, Group, Records, Run


def window(scenario: Scenario, repeats: int = 1) -> tuple[float, float]:
    """The metered span, a hair early so that rounding cannot move an event at midnight to the wrong day."""
    return (-NEVER, NEVER) if scenario.dated else (-TOLERANCE, repeats * scenario.days * DAY - TOLERANCE)


def passages(run: Run) -> Iterator[tuple[Site, float]]:
    """When a run's wagons count as through each stage."""
    if run.kind == "inbound":
        yield (run.yard, "arrival"), run.inspected
    if run.kind == TRIP:
        yield (None, TRANSFER), run.left_origin
    if run.kind == "outbound":
        yield (run.yard, "accumulation"), run.made_up
        yield (run.yard, "makeup"), run.made_up
    if run.kind != STOCK:
        yield (run.yard, "breakup" if run.is_incoming else "departure"), run.done


def throughput(scenario: Scenario, records: Records) -> Counter[Site]:
    """Wagons through each stage."""
    start, end = window(scenario)
    wagons = Counter[Site]()
    for run in records.runs:
        for site, minute in passages(run):
            if start <= minute < end:
                wagons[site] += run.wagons
    return wagons


def departed_wagons(scenario: Scenario, records: Records) -> float:
    """Wagons that left on outbound and through trains, a day."""
    start, end = window(scenario)
    leaving = (run for run in records.runs if start <= run.done < end and not run.is_incoming)
    return sum(run.wagons for run in leaving) / scenario.days


def metered_cost(scenario: Scenario, records: Records, repeats: int = 1) -> Cost:
    """Each event is charged when it happens: entering, humping, a trip's start, makeup, and leaving.

    `repeats` is how many days or weeks of a repeating timetable are metered.
    """
    start, end = window(scenario, repeats)
    inbound_km = outbound_km = transfer_km = breakup = accumulation = 0.0
    for run in records.runs:
        finished = start <= run.done < end
        if run.origin is not None or run.kind == MIXED:
            if run.origin is not None and start <= run.left_origin < end:
                transfer_km += run.wagons * scenario.link_km[run.origin, run.yard]
            if finished:
                breakup += run.wagons * scenario.yard[run.yard].rebreakup_cost
            continue
        if run.done < start or run.appeared >= end or run.kind == STOCK:
            continue
        train, yard = scenario.train[run.train], scenario.yard[run.yard]
        entry = run.kind != "outbound" and scenario.approach.get((run.yard, train.from_direction))
        if entry and start <= run.entered < end:
            inbound_km += run.wagons * entry.inbound_km
        if finished and run.kind != "inbound" and (way_out := scenario.approach.get((run.yard, train.to_direction))):
            outbound_km += run.wagons * way_out.outbound_km
        if finished and run.kind == "inbound":
            breakup += run.wagons * yard.breakup_cost
        if start <= run.made_up < end:
            loaded = run.transit_wagons or any(c.block == LOCAL and c.wagons and c.load != "empty" for c in train.takes)
            accumulation += run.wagons * (yard.loaded_accumulation_cost if loaded else yard.empty_accumulation_cost)
    rate = scenario.settings.wagon_km_cost
    return Cost(inbound_km * rate, outbound_km * rate, transfer_km * rate, breakup, accumulation)


def cost_to_come(scenario: Scenario, closing_stock: Iterable[Group]) -> float:
    """What the estimate holds for sending off wagons that missed their train and are still there at the end."""
    cost = 0.0
    for group in closing_stock:
        if group.booked_train and group.yard:
            way_out = scenario.approach.get((group.yard, scenario.train[group.booked_train].to_direction))
            running = (way_out.outbound_km if way_out else 0.0) * scenario.settings.wagon_km_cost
            cost += group.wagons * (running + scenario.yard[group.yard].loaded_accumulation_cost)
    return cost

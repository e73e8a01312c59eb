"""Throughput and cost, metered from what happened within the planning day, the week or the dated period."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from optimizer.paper import Cost
from scenarios.hours import Span
from scenarios.model import LOCAL, TRANSFER, Site, Train
from scenarios.scenario import Scenario
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.records import MIXED, NEVER, NOBODY, STOCK, TRIP, Group, Records, Run


def metered_span(scenario: Scenario, repeats: int = 1) -> Span:
    """Return the span that is metered, a hair early so that rounding cannot move an event at midnight by a day."""
    if not scenario.period.repeats:
        return -NEVER, NEVER
    return -MINUTE_TOLERANCE, repeats * scenario.period.minutes - MINUTE_TOLERANCE


def metered_runs(scenario: Scenario, records: Records) -> list[Run]:
    """List the runs that count. Of a timetable laid over dates, those are the dates' own, and their wagons' trips."""
    if scenario.laying is None:
        return records.runs
    days = range(scenario.days)
    carried = Counter[int]()
    for group in records.groups:
        if group.trip != NOBODY and records.runs[group.inbound].day in days:
            carried[group.trip] += group.wagons
    trips = [replace(records.runs[trip], wagons=wagons) for trip, wagons in carried.items()]
    return [run for run in records.runs if run.kind != TRIP and run.day in days] + trips


def passages(run: Run) -> Iterator[tuple[Site, float]]:
    """Yield each stage that a run's wagons pass, with the minute at which they count as through it."""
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
    """Count the wagons through each stage."""
    start, end = metered_span(scenario)
    wagons = Counter[Site]()
    for run in metered_runs(scenario, records):
        for site, minute in passages(run):
            if start <= minute < end:
                wagons[site] += run.wagons
    return wagons


def departed_wagons(scenario: Scenario, records: Records) -> float:
    """Return the wagons a day that left on outbound and through trains."""
    start, end = metered_span(scenario)
    leaving = (run for run in metered_runs(scenario, records) if start <= run.done < end and not run.is_incoming)
    return sum(run.wagons for run in leaving) / scenario.days


def metered_cost(scenario: Scenario, records: Records, repeats: int = 1) -> Cost:
    """Charge each event when it happens: entering, humping, a trip's start, makeup, and leaving.

    `repeats` is how many days or weeks of a repeating timetable are metered.
    """
    start, end = metered_span(scenario, repeats)
    inbound_km = 0.0
    outbound_km = 0.0
    transfer_km = 0.0
    breakup = 0.0
    accumulation = 0.0
    for run in metered_runs(scenario, records):
        is_done = start <= run.done < end
        if run.origin is not None and start <= run.left_origin < end:
            transfer_km += run.wagons * scenario.link_km[run.origin, run.yard]
        if run.kind in (TRIP, MIXED):
            if is_done:
                breakup += run.wagons * scenario.yard[run.yard].rebreakup_cost
            continue
        if run.done < start or run.appeared >= end or run.kind == STOCK:
            continue
        train = scenario.train[run.train]
        yard = scenario.yard[run.yard]
        way_in = scenario.approach.get((run.yard, train.from_direction))
        way_out = scenario.approach.get((run.yard, train.to_direction))
        if way_in and run.kind != "outbound" and start <= run.entered < end:
            inbound_km += run.wagons * way_in.inbound_km
        if way_out and run.kind != "inbound" and is_done:
            outbound_km += run.wagons * way_out.outbound_km
        if run.kind == "inbound" and is_done:
            breakup += run.wagons * yard.breakup_cost
        if start <= run.made_up < end:
            is_loaded = run.transit_wagons or _takes_local_loads(train)
            accumulation += run.wagons * (yard.loaded_accumulation_cost if is_loaded else yard.empty_accumulation_cost)
    rate = scenario.settings.wagon_km_cost
    return Cost(
        inbound_running=inbound_km * rate,
        outbound_running=outbound_km * rate,
        transfer_running=transfer_km * rate,
        breakup=breakup,
        accumulation=accumulation,
    )


def _takes_local_loads(train: Train) -> bool:
    return any(cut.block == LOCAL and cut.wagons and cut.load != "empty" for cut in train.takes)


def cost_to_come(scenario: Scenario, closing_stock: Iterable[Group]) -> float:
    """Return what the estimate holds for sending off wagons that missed their train and are still there at the end."""
    cost = 0.0
    for group in closing_stock:
        if group.booked_train and group.yard:
            way_out = scenario.approach.get((group.yard, scenario.train[group.booked_train].to_direction))
            km = way_out.outbound_km if way_out else 0.0
            per_wagon = km * scenario.settings.wagon_km_cost + scenario.yard[group.yard].loaded_accumulation_cost
            cost += group.wagons * per_wagon
    return cost

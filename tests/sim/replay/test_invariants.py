"""What must hold in any replay, on random small terminals, disturbed and not."""

import json
import random
from collections import Counter, defaultdict
from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import random_plan, random_scenario

import sim
from sim.replay import NEVER, Schedule, replay
from sim.replay.teams import DutyTeams
from sim.report.kinds import view_of
from sim.trials.disturbances.draws import Draws

SEEDS = st.integers(0, 10**9)
EVERYTHING = {"cancel_share": 0.15, "wagon_variation": 0.4, "work_variation": 0.3, "direction_delay_minutes": 20}


def random_replay(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, railway=seed % 5 > 1, working=seed % 3 == 0)
    schedule = Schedule(scenario, random_plan(scenario, rng))
    disturbance = sim.Disturbance(outages=[sim.Outage("A", "breakup", 200)], **EVERYTHING)
    variation = Draws(schedule, disturbance, 2, seed).realization(0) if seed % 2 else None
    return scenario, replay(schedule, variation)


def picked(run):
    return run.part and run.kind == "outbound"


def peak(spans):
    """The most units in use at once, over (start, end, units)."""
    changes = [
        (round(t, 5), n) for start, end, units in spans for t, n in ((start, units), (end, -units)) if start < NEVER
    ]
    return max(accumulate(n for _, n in sorted(changes)), default=0)


@pytest.mark.slow
@settings(max_examples=300)
@given(SEEDS)
def test_wagons_are_conserved(seed):
    scenario, records = random_replay(seed)
    carried = Counter()
    for group in records.groups:
        assert group.wagons > 0
        carried.update(dict.fromkeys((group.inbound, group.trip, group.outbound), group.wagons))
    assert all(carried[run.id] == run.transit_wagons <= run.wagons for run in records.runs if run.kind != "mixed")
    if all(run.done < NEVER for run in records.runs if run.kind == "mixed"):
        rehumped = sum(run.wagons for run in records.runs if run.kind == "mixed")
        assert rehumped == sum(group.wagons * group.rehumps for group in records.groups)
    for yard in scenario.yards:
        if yard.bowl_wagons is not None:
            came = sum(r.transit_wagons for r in records.runs if r.yard == yard.name and r.room_taken < NEVER)
            made_up = sum(r.transit_wagons for r in records.runs if r.yard == yard.name and r.made_up < NEVER)
            sent_on = sum(r.wagons for r in records.runs if r.origin == yard.name)
            assert came == made_up + sent_on + records.bowl_stock[yard.name]


@pytest.mark.slow
@settings(max_examples=300)
@given(SEEDS)
def test_no_resource_is_over_its_limit(seed):
    scenario, records = random_replay(seed)
    busy = defaultdict(list)
    for work in records.works:
        busy[work.yard, work.stage, work.step].append((work.start, work.freed, 1))
    for (yard, stage, step), spans in busy.items():
        servers = scenario.steps[yard, stage][step].servers
        assert servers is None or peak(spans) <= servers
    for yard in scenario.yards:
        here = [run for run in records.runs if run.yard == yard.name]
        for kinds, limit in (
            (("inbound", "trip"), yard.receiving_tracks),
            (("outbound", "through"), yard.departure_tracks),
        ):
            assert (
                limit is None
                or peak((r.entered, r.done, 1) for r in here if r.kind in kinds and not picked(r)) <= limit
            )
        stays = []
        for group in records.groups:
            inbound, trip, outbound = (
                records.runs[i] if i >= 0 else None for i in (group.inbound, group.trip, group.outbound)
            )
            made_up = outbound.made_up if outbound else NEVER
            for run, until in ((inbound, trip.left_origin if trip else made_up), (trip, made_up)):
                if run and run.yard == yard.name:
                    stays.append((run.room_taken, until, group.wagons))
        assert yard.bowl_wagons is None or peak(stays) <= yard.bowl_wagons
    trips = [run for run in records.runs if run.origin]
    on_demand = [run for run in trips if (run.origin, run.yard) not in scenario.trip_places]
    assert peak((run.left_origin, run.service_freed, 1) for run in on_demand) <= 1
    for run in trips:
        places = [
            trip.max_wagons for trip in scenario.trips if (trip.from_yard, trip.to_yard) == (run.origin, run.yard)
        ]
        assert 0 < run.wagons <= max(places, default=NEVER)
    for run in records.runs:
        assert run.kind != "outbound" or run.wagons <= (scenario.train[run.train].max_wagons or NEVER)


@pytest.mark.slow
@settings(max_examples=200)
@given(SEEDS)
def test_work_is_done_by_units_that_are_on_duty(seed):
    scenario, records = random_replay(seed - seed % 5 + 2)
    teams, days = DutyTeams(scenario, range(0)).teams, range(-40, int(records.end // 1440) + 2)
    for number, team in enumerate(teams):
        spans = [(*span, -shift.count) for shift in team.shifts for span in scenario.spans_of(shift, days)]
        allocations = [
            allocation for allocation in records.allocations if number in allocation.teams and allocation.site[0]
        ]
        assert (
            peak(spans + [(allocation.start, min(allocation.end, records.end), 1) for allocation in allocations]) <= 0
        )
    needed, kept = Counter(), Counter()
    unfinished = {work.run for work in records.works if work.freed > records.end}
    for work in (work for work in records.works if work.run not in unfinished):
        step = scenario.steps[work.yard, work.stage][work.step].name
        for kind in {shift.kind for shift in scenario.resources if shift.serves(work.yard, work.stage, step)}:
            needed[kind] += work.minutes + work.recovery_minutes
    for allocation in (
        allocation for allocation in records.allocations if allocation.site[0] and allocation.run not in unfinished
    ):
        for team in allocation.teams:
            kept[teams[team].shifts[0].kind] += allocation.end - allocation.start
    assert all(kept[kind] == pytest.approx(needed[kind], abs=1e-3) for kind in ("crew", "engine"))


@pytest.mark.slow
@settings(max_examples=300)
@given(SEEDS)
def test_time_never_runs_backward(seed):
    _, records = random_replay(seed)
    timelines = [[wait.start, wait.end] for wait in records.waits]
    timelines += [[work.start, work.start + work.minutes, work.end, work.freed] for work in records.works]
    timelines += [[run.due, run.done] for run in records.runs if run.due < NEVER]
    for group in records.groups:
        run = records.runs[group.inbound]
        timeline = [run.appeared, run.entered, run.inspected, run.room_taken, run.done]
        timeline = [run.room_taken] if run.kind == "stock" else timeline
        if group.trip >= 0:
            run = records.runs[group.trip]
            timeline += [run.left_origin, run.appeared, run.entered, run.room_taken, run.done]
        if group.outbound >= 0:
            assert records.runs[group.outbound].yard == run.yard
            run = records.runs[group.outbound]
            timeline += [run.appeared, run.entered, run.made_up, run.done]
        timelines.append(timeline)
    for timeline in timelines:
        assert all(earlier <= later + 1e-6 for earlier, later in pairwise(timeline))


@pytest.mark.slow
@given(SEEDS)
def test_the_same_seed_gives_the_same_records(seed):
    assert random_replay(seed)[1] == random_replay(seed)[1]


@pytest.mark.slow
@settings(max_examples=200)
@given(SEEDS)
def test_any_validation_adds_up_and_can_be_told(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, railway=seed % 5 > 1, working=seed % 3 == 0)
    result = sim.validate(scenario, random_plan(scenario, rng), bound_seconds=0)
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    service = document["service"]
    shares = [
        service["on_time_share"],
        service["connection_share"],
        *(s["utilization"] for s in document["stages"] + document["resources"]),
    ]
    assert all(share is None or 0 <= share <= 1 for share in shares)
    assert service["transit_wagons"] == sum(
        connection.wagons for connection in scenario.connections if scenario.is_judged(connection.inbound)
    )
    dwell = sum(row["work_minutes"] + row["wait_minutes"] for row in document["dwell"])
    assert dwell == pytest.approx(60 * (service["transit_dwell_hours"] or 0), abs=1e-4)
    if service["stranded_wagons"] or not result.assessment.feasible:
        assert result.verdict == "fail"
    if (
        scenario.period.has_ends
        and scenario.settings.booking == "timetable"
        and not (service["stranded_wagons"] or service["missed_wagons"] or service["rehumped_wagons"])
    ):
        assert document["cost"]["simulated"] == pytest.approx(document["cost"]["estimated"])
    view = view_of(result.facts)
    for phrase in (
        view.headline,
        *(line.text for line in (*view.lines, *view.figures)),
        *(p for f in result.findings for p in (f.reason, f.mend)),
    ):
        assert "{" not in phrase.say("zh") + phrase.say("en")
        assert "inf" not in phrase.say("en").split()

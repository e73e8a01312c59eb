"""The replay against queueing theory and against Ciw, an independent simulator."""

import random
from datetime import datetime, timedelta
from itertools import accumulate

import ciw
import pytest
from helpers import build, operations

import sim
from sim.measures.journeys import ReplayResult
from sim.replay import Schedule, replay


def poisson_seconds(count, mean_minutes, seed):
    rng = random.Random(seed)
    return list(accumulate(1 + round(rng.expovariate(1 / (60 * mean_minutes))) for _ in range(count)))


def stamp(seconds):
    return str(datetime(2026, 1, 1) + timedelta(seconds=seconds))


@pytest.mark.parametrize("load", [0.4, 0.7])
def test_mean_wait_agrees_with_the_md1_formula(load):
    work = 15
    rows = (f"T{i},through,w,e,{stamp(s)}" for i, s in enumerate(poisson_seconds(12_000, work / load, seed=1)))
    scenario = build(trains=" / ".join(rows), consists="train,block")
    records = replay(Schedule(scenario, dict.fromkeys(scenario.train, "A")))
    waits = [run.done - run.appeared - work for run in records.runs]
    batches = [sum(waits[i : i + 400]) / 400 for i in range(0, len(waits), 400)]
    mean = ReplayResult(scenario, records).journeys().service.mean_wait_minutes
    error = (sum((batch - mean) ** 2 for batch in batches) / 29 / 30) ** 0.5
    expected = load * work / (2 * (1 - load))
    assert abs(mean - expected) < 3 * error < 0.2 * expected


@pytest.mark.parametrize("capacity", [90, 800, 2057, 2150, 5000, 12345])
def test_a_saturated_derived_stage_attains_its_capacity(capacity):
    columns = "arrival_capacity,breakup_capacity,makeup_capacity,departure_capacity"
    scenario = build(yards=f"yard,{columns} / A" + f",{capacity}" * 4, operations=None)
    assert sim.validate(scenario).stages.attainable.dropna().tolist() == pytest.approx([capacity] * 4)


@pytest.mark.parametrize("capacity", [1000, 3000])  # one server, and two
def test_an_overloaded_derived_stage_puts_through_its_capacity(capacity):
    trains = " / ".join(f"T{i},through,w,e" for i in range(70))
    scenario = build(
        yards=f"yard,departure_capacity / A,{capacity}", operations=None, trains=trains, consists="train,block"
    )
    assert sim.validate(scenario).stages.simulated[4] == capacity


@pytest.mark.parametrize("bowl", ["", "100000"])  # the hump is booked ahead, or held
@pytest.mark.parametrize("servers", [(1, 1, 1, 1), (2, 1, 3, 1)])
def test_every_wait_on_a_tandem_line_equals_ciws(servers, bowl):
    stages, count = ("arrival", "breakup", "makeup", "departure"), 300
    minutes = [share * n for share, n in zip((14, 19, 23, 27), servers, strict=True)]
    seconds = poisson_seconds(count, 31, seed=2)
    scenario = build(
        yards=f"yard,bowl_wagons / A,{bowl}",
        operations=" / ".join(
            [operations(), *(f"A,{s},{n},{m}" for s, n, m in zip(stages, servers, minutes, strict=True))]
        ),
        trains=" / ".join(f"R{i},inbound,w,,{stamp(s)} / F{i},outbound,,e" for i, s in enumerate(seconds)),
        consists=" / ".join(f"R{i},b{i},50 / F{i},b{i},50" for i in range(count)),
    )
    journeys = ReplayResult(scenario, replay(Schedule(scenario, dict.fromkeys(scenario.train, "A")))).journeys()
    ours = {(int(visit.run.train[1:]), visit.site[1]): visit.minutes for visit in journeys.visits}

    gaps = [(b - a) / 60 for a, b in zip([0, *seconds], seconds, strict=False)]
    line = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential([*gaps, 1e9]), None, None, None],
            service_distributions=[ciw.dists.Deterministic(m) for m in minutes],
            routing=[[float(to == at + 1) for to in range(4)] for at in range(4)],
            number_of_servers=list(servers),
        )
    )
    line.simulate_until_max_time(1e6)
    theirs = {(r.id_number - 1, stages[r.node - 1]): r.waiting_time for r in line.get_all_records()}
    assert len(theirs) == 4 * count
    assert {stage for _, stage in ours} == set(stages)
    assert {visit: ours.get(visit, 0) for visit in theirs} == pytest.approx(theirs, abs=1e-6)

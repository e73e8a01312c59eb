"""What a result says beside its findings: remarks, assumptions, digests and figures."""

import math
from dataclasses import replace

import pytest
from helpers import (
    CASES,
    SHIFTS,
    TWO_YARDS,
    build,
    fault_case,
    flat,
    remarks,
    run,
    run_json,
)

import scenarios
import sim

FAULTS = CASES / "faults"


def with_settings(scenario, **settings):
    return replace(scenario, settings=replace(scenario.settings, **settings))


ARRIVALS = "R1,inbound,w,,06:00 / R2,inbound,w,,07:00"


@pytest.mark.parametrize("target", [239, 240, 240.0, 241])
def test_a_target_that_is_set_from_python_is_stated(target):
    scenario = build(resources=f"{SHIFTS} / g,crew,,arrival,1,13:00,21:00")  # R1 waits for 300 minutes
    assert sim.validate(scenario).verdict == "at_risk"
    assert sim.validate(with_settings(scenario, max_wait_minutes=target)).verdict == "fail"
    assert sim.validate(with_settings(scenario, train_wagons=40)).verdict == "at_risk"


def test_a_closure_and_an_outage_are_logged_each_for_its_own_minutes():
    scenario = build(closures="A,arrival,07:00,12:00")
    table = sim.validate(scenario, outages=[sim.Outage("A", "arrival", 1, "12:00")]).events
    begun = table[(table.event == "wait_starts") & (table.train_day == 0)]
    assert list(zip(begun.minute, begun.detail, strict=True)) == [(480, "closure"), (720, "outage")]


@pytest.mark.slow
def test_a_log_with_one_train_a_day_gives_independent_delays():
    # Six trains an hour apart are each 0 or 60 late. The day breaks if a late one is followed by one on time,
    # which leaves 7 of the 64 patterns.
    folder = FAULTS / "thin-log"
    chance = run_json("stress", folder, "--delays", folder / "logs" / "log.csv", "--replications", 800, "--workers", 1)
    assert abs(chance["hold_probability"]["mean"] - 7 / 64) < 3 * math.sqrt(7 / 64 * 57 / 64 / 800)


def test_a_yard_without_crews_is_among_the_assumptions():
    assumed = " ".join(fault_case("crewless-yard", "p").to_dict()["assumptions"])
    assert "No crews or engines are listed at yard B" in assumed
    assert "departure tracks, train length." in assumed


def test_cancelled_and_overlong_trains_are_remarked_on():
    said = remarks(fault_case("long-and-cancelled"))
    assert "6 runs" in said
    assert "350 wagons" in said


def test_the_input_digest_covers_the_trouble_and_the_log():
    scenario = scenarios.load(FAULTS / "thin-log")
    results = [sim.validate(scenario, **trouble) for trouble in ({}, {"late": {"I0": 5}}, {"late": {"I0": 6}})]
    results.append(sim.validate(scenario, cancel=["I0"]))
    for name in ("log.csv", "pooled.csv"):
        delays = scenarios.load_delays(FAULTS / "thin-log" / "logs" / name)
        disturbance = sim.Disturbance("observed", observed_delays=delays)
        results.append(sim.stress(scenario, disturbance=disturbance, replications=2, workers=1))
    digests = [result.to_dict()["input_digest"] for result in results]
    assert (digests[0], len(set(digests))) == (scenario.digest, 6)


def test_a_badge_rounds_its_chance_down():
    arguments = ("stress", FAULTS / "thin-log", "--replications", 30, "--workers", 1)
    share = math.floor(run_json(*arguments)["hold_probability"]["mean"] * 100)
    assert flat(run(*arguments).stdout).startswith(f"{share}% of days hold")


@pytest.mark.parametrize(("days", "period"), [("", "a day"), ("Mon-Fri", "a week")])
def test_too_many_wagons_are_one_error_with_both_totals(days, period):
    with pytest.raises(scenarios.InputError) as caught:
        build(
            trains=f"train,kind,from_direction,to_direction,time,days,max_wagons / R1,inbound,w,,06:00,{days} / "
            f"R2,inbound,w,,07:00,{days} / F1,outbound,,e,18:00,{days},25",
            consists="R1,x,30 / R2,y,10 / F1,x, / F1,y,",
        )
    [problem] = caught.value.problems
    runs = 5 if days else 1
    assert f"{40 * runs} wagons {period} for {25 * runs} places" in str(problem)


def test_growth_gives_the_wagons_and_the_places_of_a_full_block():
    # Two trains of 35 take 60 wagons. At 1.18 times there are 71.
    scenario = build(
        trains=f"{ARRIVALS} / F1,outbound,,e,18:00,,35 / F2,outbound,,e,20:00,,35",
        consists="R1,x,30 / R2,x,30 / F1,x, / F2,x,",
    )
    growth = sim.stress(scenario, replications=2, scale=0, growth=True, workers=1).growth
    assert "71 wagons a day for 70 places" in growth.limit.reason.say()


@pytest.mark.parametrize("method", ["exact", "tscop"])
def test_with_no_cost_rates_the_fewest_transfers_are_sought(method, tmp_path):
    # R1 and F1 are tied to different yards. F2 is free, and gets more of its wagons from R2 at B.
    scenario = build(
        TWO_YARDS,
        approaches="yard,direction / A,w / B,e / A,n / B,n",
        trains="R1,inbound,w,,06:00 / R2,inbound,e,,07:00 / F1,outbound,,e,18:00 / F2,outbound,,n,20:00",
        consists="R1,x,7 / R1,y,5 / R2,y,20 / F1,x, / F2,y,",
    )
    scenarios.save(scenario, tmp_path / "s")
    found = run_json("optimize", tmp_path / "s", "--method", method)
    assert (found["objective"], {"train": "F2", "yard": "B"} in found["plan"]) == ("transfers", True)
    said = flat(run("optimize", tmp_path / "s", "--method", method).stdout)
    assert "No cost rates were given" in said
    assert "12 wagons a day" in said

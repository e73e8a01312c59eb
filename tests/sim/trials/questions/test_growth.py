"""How far the wagons can grow."""

import random
from dataclasses import replace

import pytest
from helpers import build, flat, run, write
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import random_scenario

import scenarios
import sim
from scenarios.scaling import scale_wagons

STILL = {"replications": 1, "workers": 1, "scale": 0}


def growth(**tables):
    document = sim.stress(build(**tables), growth=True, **STILL).to_dict()["growth"]
    return document["factor"], document["gives_way"] and (
        document["gives_way"]["code"],
        document["gives_way"]["train"] or document["gives_way"]["stage"],
    )


HUNDRED = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,14:00", "consists": "R1,x,100 / F1,x"}


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"yards": "yard,breakup_capacity / A,137"}, (1.37, ("capacity", "breakup"))),
        ({"yards": "yard,breakup_capacity / A,80", "consists": "R1,x,100 / F1,x,100"}, (0.8, ("capacity", "breakup"))),
        ({"yards": "yard,bowl_wagons / A,215"}, (2.15, ("gridlock", "R1"))),
        ({"trains": HUNDRED["trains"] + ",,120"}, (1.2, ("full_train", "F1"))),
        (
            {
                "trains": "R1,inbound,w,,2026-03-01 08:00 / F1,outbound,,e,2026-03-01 14:00,,120",
                "consists": "R1,x,100 / F1,x,100",
            },
            (1.2, ("full_train", "F1")),
        ),
        # Humping takes 2 minutes a wagon and must end by 13:20, which is 290 minutes after the inspection.
        (
            {
                "operations": "yard,stage,minutes_per_train,minutes_per_wagon / A,arrival,30 / A,breakup,,2 / "
                "A,makeup,25 / A,departure,15",
                "settings": "min_connection_minutes,60",
            },
            (1.45, ("connections", None)),
        ),
        ({}, (10, None)),
        ({"yards": "yard,breakup_capacity / A,5"}, (None, ("capacity", "breakup"))),
    ],
)
def test_growth_by_hand(tables, expected):
    assert growth(**HUNDRED | tables) == expected


def test_the_command_names_the_limit_and_draws_the_curve(tmp_path):
    folder = write(tmp_path / "in", **HUNDRED | {"trains": HUNDRED["trains"] + ",,120"})
    done = run("stress", folder, "--growth", "--replications", 5, "--scale", 0.1, "--out", tmp_path / "out")
    assert "can grow by a factor of 1.20" in flat(done.stdout)
    assert "What gives way at 1.21: The trains are full (F1): block x has 121 wagons a day for 120 places." in flat(
        done.stdout
    )
    assert "Largest factor" in (tmp_path / "out" / "report.html").read_text("utf-8")


@settings(max_examples=60)
@given(st.integers(0, 10**9), st.sampled_from([0.3, 1, 1.07, 2]))
def test_a_grown_scenario_can_be_booked_and_has_that_many_wagons(seed, factor):
    scenario = random_scenario(random.Random(seed), railway=seed % 2)
    scenario = replace(scenario, trains=tuple(replace(train, max_wagons=None) for train in scenario.trains))
    try:
        humped = sum(handling.humped for handling in scenario.handling.values())
    except scenarios.InputError:  # its untimed trains shared a block by their lengths
        return
    bigger = scale_wagons(scenario, factor)
    assert sum(handling.humped for handling in bigger.handling.values()) == pytest.approx(factor * humped, abs=3)
    assert factor != 1 or bigger.connections == scenario.connections


def test_growth_is_not_taken_by_booking_the_wagons_a_day_later():
    # 30 wagons take 30 minutes over the hump, from 08:30. The cut-off is 09:20, so 50 are the most that make F1.
    steps = "A,arrival,30 / A,breakup,0,1 / A,makeup,25 / A,departure,15"
    scenario = build(
        operations=f"yard,stage,minutes_per_train,minutes_per_wagon / {steps}",
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00",
        consists="R1,x,30 / F1,x,",
        settings="booking,replay / min_connection_minutes,60",
    )
    growth = sim.stress(scenario, growth=True, scale=0, replications=1, workers=1).growth
    assert (round(30 * growth.factor), growth.limit.code) == (50, "connections")

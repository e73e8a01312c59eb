"""Plans and scenarios that are made in Python are checked like files."""

import logging
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import TWO_YARDS, build

import optimizer
import scenarios
import sim

FRAME = pd.DataFrame({"train": [7, 8], "yard": ["A", "A"]})


def numbered():
    return build(trains="7,inbound,w,,08:00 / 8,outbound,,e", consists="7,x,30 / 8,x")


@pytest.mark.parametrize(
    "plan",
    [
        FRAME,
        FRAME.set_index("train"),
        FRAME.set_index("train").yard,
        FRAME.rename(columns={"train": "车次", "yard": "编组站"}).astype({"车次": float}),
        pd.Series({"7": "A", "8": "A"}),
        pd.DataFrame({"yard": ["A", "A"]}, index=["7", "8"]),
    ],
)
def test_a_plan_may_be_a_frame_or_a_series(plan, tmp_path):
    assert sim.validate(numbered(), plan).plan == {"7": "A", "8": "A"}
    scenarios.save_plan(plan, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text() == "train,yard\n7,A\n8,A\n"


@pytest.mark.parametrize(
    ("plan", "message"),
    [(pd.Series(["A", "A"], index=[7, 7]), "already has a yard"), (FRAME.assign(yard=["A", None]), "row 3.* is blank")],
)
def test_a_frames_faults_are_named(plan, message):
    with pytest.raises(scenarios.InputError, match=message):
        optimizer.assess(numbered(), plan)


def changed(scenario, part, **values):
    old = getattr(scenario, part)
    new = replace(old, **values) if part == "settings" else (replace(old[0], **values), *old[1:])
    return replace(scenario, **{part: new})


@pytest.mark.parametrize(
    ("part", "values", "message"),
    [
        ("yards", {"breakup_capacity": -5}, "yards row 2, column breakup_capacity: -5 is negative"),
        ("yards", {"breakup_capacity": math.nan}, '"nan" is not a number'),
        ("yards", {"receiving_tracks": "3"}, "which is not a number"),
        ("yards", {"name": "B"}, 'yard "A" is not in yards'),
        ("operations", {"stage": "Breakup"}, "Give one of arrival"),
        ("operations", {"servers": 1.5}, "not a whole number"),
        ("trains", {"minute": 1500}, "has the minute 1500"),
        ("trains", {"from_direction": "n"}, 'direction "n" is not in approaches'),
        ("settings", {"max_utilization": 85}, "85 is out of range"),
        ("settings", {"transfer_speed_kmh": 0}, "0 is out of range"),
        ("settings", {"warmup_days": None}, "the cell holds None"),
    ],
)
@pytest.mark.parametrize("call", [sim.validate, sim.harden, optimizer.solve, lambda s: optimizer.assess(s, {})])
def test_a_changed_scenario_is_checked(part, values, message, call):
    with pytest.raises(scenarios.InputError, match=message):
        call(changed(build(), part, **values))


def test_a_sound_change_passes():
    scenario = changed(build(), "yards", breakup_capacity=np.float64(29), receiving_tracks=np.int64(2))
    assert sim.validate(changed(scenario, "trains", minute=100.123)).findings[0].code == "capacity"


def test_the_notes_on_a_plan_and_on_delays_reach_the_json(tmp_path):
    (tmp_path / "plan.csv").write_text("train,yard,why\nR1,A,near\nF1,A,\n")
    (tmp_path / "log.csv").write_text("delay_minutes,cause\n5,snow\n")
    delays = sim.Disturbance("observed", observed_delays=scenarios.load_delays(tmp_path / "log.csv"))
    test = sim.stress(build(), tmp_path / "plan.csv", disturbance=delays, replications=2, workers=1)
    assert test.to_dict()["notes"] == ['plan.csv: column "why" is not used', 'log.csv: column "cause" is not used']


def test_making_a_plan_has_a_time_limit_and_says_how_it_goes(caplog):
    approaches = "yard,direction / A,w / B,w / B,e"
    with caplog.at_level(logging.INFO, "yardcheck"):
        result = sim.validate(build(TWO_YARDS, approaches=approaches), bound_seconds=0, plan_seconds=0.001)
    assert result.assessment.feasible
    assert "stopped by its time limit" in result.to_dict()["assumptions"][0]
    assert "Running tscop for 0.001 s at most: best cost" in caplog.text

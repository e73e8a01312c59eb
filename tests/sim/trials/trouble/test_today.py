"""Known trouble: late and cancelled trains, outages, the return to normal, and what is too late to move."""

import random

import pytest
from helpers import TWO_YARDS, answer, build, codes, finding, flat, leaves, operations, run, run_json, write
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import random_plan, random_scenario

import scenarios
import sim
from sim.report.playback import playback_data
from sim.trials.trouble.today import under_way

# Wagons are in the bowl 50 minutes after they come, and a train's cut-off is 40 minutes before it leaves.
DAY = {
    "trains": "R1,inbound,w,,08:00 / R2,inbound,w,,15:00 / F1,outbound,,e,11:00 / F2,outbound,,e,18:00",
    "consists": "R1,x,30 / R2,x,20 / F1,x / F2,x",
}


def today(tables=DAY, plan=None, **trouble):
    return sim.validate(build(**tables), plan, bound_seconds=0, **trouble)


def test_a_known_delay_misses_exactly_that_trains_wagons():
    result = today(late={"R1": 180})
    assert (result.service.missed_wagons, result.verdict) == (30, "at_risk")
    assert codes(result) == {"connections", "punctuality"}  # F1 has nothing to take
    assert "late arrivals" in finding(result, "connections").message
    assert result.departures.set_index("train").wagons.to_dict() == {"F2": 50, "F1": 0}
    assert result.to_dict()["back_to_normal"] == {"minute": 1080, "time": "18:00", "trains_affected": 3}
    edited = today(DAY | {"trains": DAY["trains"].replace("08:00", "11:00")})
    assert edited.service.missed_wagons == 0  # which is why editing the time is no way to ask


def test_a_delay_within_the_slack_is_over_when_the_train_is_humped():
    result = today(late={"R1": 90})
    assert (result.verdict, result.recovery) == ("pass", (8 * 60 + 90 + 50, 1))


def test_it_strikes_the_planning_day_only_and_may_last_into_the_next():
    result = today(late={"R2": 180})
    assert result.service.missed_wagons == 20
    assert result.departures.set_index("train").wagons["F1"] == 30  # none from yesterday's R2
    assert "back to normal at 11:00 on day +1" in answer(result, "recovery")


def test_a_cancelled_train_brings_or_takes_nothing():
    without_r1, without_f1 = today(cancel=["R1"]), today(cancel="F1")
    assert (without_r1.verdict, without_r1.service.transit_wagons, leaves(without_r1)["F1"]) == ("pass", 20, None)
    assert (codes(without_f1), without_f1.service.missed_wagons) == ({"connections"}, 30)
    assert "their train was cancelled" in finding(without_f1, "connections").message


def test_an_outage_is_validated_with_the_harm_that_it_does_after_midnight():
    result = today(outages=[sim.Outage("A", "breakup", 12 * 60, "23:00")])
    # Tomorrow's R1 is humped from 11:00, too late for F1, and its wagons leave at 18:00.
    assert finding(result, "connections").message.startswith("Among the trains of a later day: 30 of 50")
    assert result.recovery.minute == 1440 + 18 * 60


def test_wagons_that_no_train_has_room_for_never_let_it_get_back_to_normal():
    full = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,11:00,,30", "consists": "R1,x,30 / F1,x"}
    assert today(full, late={"R1": 180}).recovery.minute is None
    roomy = full | {"trains": full["trains"].replace(",,30", ",,40")}  # ten of the thirty leave each day
    assert today(roomy, late={"R1": 180}).recovery.minute == 3 * 1440 + 11 * 60


def test_trouble_does_not_excuse_a_plan_that_fails_without_it():
    tables = DAY | {"closures": "A,breakup,08:00,10:30", "settings": "min_connection_share,0.9"}
    assert today(tables).verdict == today(tables, cancel=["R1"]).verdict == "fail"


def test_on_disturbed_days_a_known_delay_is_exact_and_the_past_is_as_it_was():
    known = sim.Disturbance("uniform", 600, late={"R1": 180}, now="16:00")
    test = sim.stress(build(**DAY), disturbance=known, replications=10, workers=1)
    assert set(test.outcomes.missed_wagons) == {30}
    assert test.undisturbed.verdict == "pass"


# Trains may use either yard, and B is dearer.
CHOICE = {
    "yards": "yard,breakup_cost / A,1 / B,2",
    "approaches": "yard,direction / A,w / A,e / B,w / B,e",
    "links": TWO_YARDS["links"],
    "operations": operations("A", "B"),
    "trains": "R1,inbound,w,,08:00 / R2,inbound,w,,15:00 / F1,outbound,,e,16:30 / F2,outbound,,e,18:00",
    "consists": "R1,x,30 / R2,y,20 / F1,x / F2,y",
}
AT_A = dict.fromkeys(("R1", "R2", "F1", "F2"), "A")


@pytest.mark.parametrize(
    ("now", "late", "begun"),
    [
        ("07:00", {}, set()),
        ("08:10", {}, {"R1"}),
        ("08:30", {}, {"R1", "F1"}),  # R1 is on the hump
        ("15:40", {"R2": 60}, {"R1", "F1"}),
        ("17:25", {"R2": 180}, {"R1", "F1", "F2"}),  # F2 has been called
    ],
)
def test_what_is_under_way(now, late, begun):
    assert set(under_way(build(**CHOICE), AT_A, sim.Disturbance(late=late, now=now))) == begun


def test_only_the_rest_of_the_day_is_planned_again():
    outages = [sim.Outage("A", "breakup", 300, "14:00")]
    result = today(CHOICE, AT_A, outages=outages, now="14:00", mend=True)
    assert (result.service.missed_wagons, result.mend.verdict, result.remedies) == (20, "pass", ())
    assert [move.train for move in result.mend.moves] == ["R2", "F2"]
    assert today(CHOICE, result.mend.plan, outages=outages).verdict == "pass"
    assert today(CHOICE, AT_A, outages=outages, now="15:10", mend=True).mend is None  # R2 stands at A
    known = sim.Disturbance(outages=outages, now="14:00")
    hardened = sim.harden(build(**CHOICE), 0.6, plan=AT_A, disturbance=known, replications=30, workers=1)
    assert (hardened.reached, dict(hardened.plan)) == (True, {"R1": "A", "R2": "B", "F1": "A", "F2": "B"})


def test_a_number_with_several_runs_means_the_one_nearest_to_now():
    week = {
        "trains": "train,kind,from_direction,to_direction,time,days / R1,inbound,w,,08:00,1-5 / F1,outbound,,e,11:00"
    }
    tables = week | {"consists": "R1,x,30 / F1,x"}
    by_time, by_name = today(tables, late={"R1": 180}, now="Tue 09:00"), today(tables, late={"R1@Tue": 180})
    assert by_time.to_dict()["back_to_normal"]["time"] == "Wed 11:00"
    assert by_time.service == by_name.service
    with pytest.raises(scenarios.InputError, match="has 5 runs that this could mean"):
        today(tables, late={"R1": 180})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--late", "R1"], "Write TRAIN=MINUTES"),
        (["--late", "R11=5"], 'Did you mean "R1"?'),
        (["--late", "F1=5"], "is an outbound train"),
        (["--late", "R1=99999"], "out of range"),
        (["--late", "R1=5", "--late", "R1=6"], "two delays"),
        (["--late", "R1=5", "--cancel", "R1"], "also cancelled"),
        (["--outage", "A:breakup:60"], "needs to know when it starts"),
        (["--now", "2026-03-01 08:00"], "Give a time of day"),
    ],
)
def test_trouble_that_cannot_be_is_refused(tmp_path, options, message):
    done = run("validate", write(tmp_path, **DAY), *options)
    assert done.exit_code == 2
    assert message in flat(done.stderr)


def test_every_command_takes_the_trouble(tmp_path):
    folder, few = write(tmp_path / "in", **DAY), ["--replications", 5, "--workers", 1]
    scenarios.save_plan(AT_A, plan := tmp_path / "plan.csv")
    trouble = ["--late", "R1=180", "--cancel", "R2", "--now", "09:00", "--plan", plan]
    for command in (["validate"], ["stress", *few], ["harden", *few], ["compare", folder, *few]):
        document = run_json(*command, folder, *trouble)
        assert document.get("plans", [document])[0]["back_to_normal"]["time"] == "18:00"
        assert "back to normal at 18:00" in flat(run(*command, folder, *trouble).stdout)
    assert "Give today's plan" in run("harden", folder, "--now", "09:00").stderr


@settings(max_examples=25)
@given(st.integers(0, 10**9))
def test_a_delay_of_nothing_changes_nothing(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, railway=seed % 2)
    plan, train = random_plan(scenario, rng), next(t.name for t in scenario.trains if t.kind == "inbound")
    plain, stated = (sim.validate(scenario, plan, bound_seconds=0, late=late) for late in ({}, {train: 0}))
    assert (stated.verdict == "fail", stated.recovery.trains) == (plain.verdict == "fail", 0)


@pytest.mark.parametrize(("now", "opens"), [("14:00", 840), (None, 0)])
def test_the_playback_opens_at_the_time_that_it_is(now, opens):
    assert playback_data(sim.validate(build(), bound_seconds=0, now=now).facts, "en")["start"] == opens

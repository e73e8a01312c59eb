"""The chance that one day holds: the cases in cases/verdict that are stress tests, and their relatives."""

from dataclasses import replace

import pytest
from helpers import CASES, WOIPPY, build, finding, needs_woippy, run_json

import scenarios
import sim
from sim.trials.replications import estimates

UNIFORM = sim.Disturbance("uniform")
VERDICT = CASES / "verdict"


def load(name, **settings):
    scenario = scenarios.load(VERDICT / name)
    return replace(scenario, settings=replace(scenario.settings, **settings))


def stress(scenario, disturbance=UNIFORM, replications=400, **options):
    return sim.stress(scenario, disturbance=disturbance, replications=replications, workers=1, **options)


def covers(chance, truth):
    """Within about three standard errors."""
    return abs(chance.mean - truth) < 0.8 * (chance.high - chance.low) < 0.1


def late(name, *options):
    return run_json("stress", VERDICT / name, "--delays", VERDICT / name / "inputs" / "late.csv", "--quick", *options)


def test_a_call_allows_for_the_missed_wagons_that_stand_ready():
    day = late("heavier-train", "--replay", 0)
    assert [day["departures"][0][key] for key in ("train", "wagons", "late_minutes")] == ["F2", 50, 0]


def test_one_wagon_that_misses_the_last_train_does_not_break_the_day():
    test, day = late("last-train", "--replications", 5), late("last-train", "--replay", 0)
    assert (test["hold_probability"]["mean"], test["missed_wagons"]["mean"], test["breaks"]) == (1, 1, [])
    assert "1 from R2" in day["remarks"][0]
    assert "late arrivals" in day["remarks"][0]


@pytest.mark.parametrize("hour", ["00:30", "12:00", "23:50"])
def test_an_outage_is_charged_whatever_the_trains_hour(hour):
    scenario = build(operations=None, trains=f"T,through,w,e,{hour}", consists="train,block")
    outage = sim.Disturbance(outages=[sim.Outage("A", "departure", 600)])
    assert covers(stress(scenario, outage, 600, scale=0).hold_probability, 1 - (360 + 30) / 1440)


def test_an_outage_before_midnight_breaks_the_day_and_is_named():
    test = stress(
        load("night-outage"), sim.Disturbance(outages=[sim.Outage("A", "departure", 600, "23:30")]), 3, scale=0
    )
    assert (test.hold_probability.mean, test.estimate("max_wait_minutes").mean) == (0, 540)
    assert (
        "540 minutes for departure at yard A from 00:30 on day +1, owing to an outage"
        in finding(test.replay(), "wait").message
    )


def test_a_harmless_outage_does_not_bring_in_the_next_days_bad_luck():
    scenario, harmless = (
        build(trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00"),
        [sim.Outage("A", "makeup", 5, "23:58")],
    )
    struck, baseline = (stress(scenario, replace(UNIFORM, outages=outages), 60).outcomes for outages in (harmless, []))
    assert struck.equals(baseline)
    assert 0 < baseline.holds.mean() < 1


def test_a_fortnight_holds_by_the_day_and_as_a_whole():
    day = 1 - (70**2 - 50**2) / (2 * 120**2)
    test = stress(load("fortnight"))
    assert covers(test.hold_probability, day)
    assert covers(test.period_hold_probability, day**14)
    assert test.tables["breaks"].share[0] == pytest.approx(1 - test.hold_probability.mean)
    assert test.to_dict()["period_hold_probability"]["mean"] == test.outcomes.holds.mean()


def test_harden_the_sweep_and_compare_go_by_the_day():
    scenario, few = load("fortnight"), {"disturbance": UNIFORM, "replications": 30, "workers": 1}
    assert sim.harden(scenario, 0.85, **few).reached
    assert sim.stress(scenario, sweep=True, target=0.85, **few).sweep.holds_to >= 1
    plan = dict.fromkeys(scenario.train, "A")
    comparison = sim.compare(scenario, [plan, plan], **few)
    assert comparison.to_dict()["plans"][1]["hold_probability"]["mean"] > 0.85
    assert comparison.differences["plan (2)"]["hold_probability"].mean == 0


def test_the_interval_of_days_allows_for_their_dependence():
    together = estimates.share_of_days([10] * 80 + [0] * 20, [10] * 100)
    assert together == pytest.approx(estimates.wilson(80, 100))  # ten days that go as one are one day
    assert estimates.share_of_days([9, 7] * 50, [10] * 100) == pytest.approx(estimates.wilson(800, 1000))
    assert estimates.share_of_days([10] * 20, [10] * 20) == estimates.wilson(20, 20)


def test_an_earlier_days_gridlock_is_not_charged_at_any_warm_up():
    chances = [stress(load("warm-up-gridlock", warmup_days=days)).hold_probability for days in (0, 10)]
    assert chances[0] == chances[1]
    assert covers(chances[0], 1 - 60**2 / 2 / 120**2)


def test_a_gridlock_in_a_dated_period_breaks_its_own_day_alone():
    hours = {"a1": 4, "a2": 8, "b1": 9, "b2": 13}
    runs = [
        (f"{name}-{day}", f"{name[0]}{day}", f"2026-03-0{day} {hour}:00")
        for day in range(1, 7)
        for name, hour in hours.items()
    ]
    blocks = sorted({block for _, block, _ in runs})
    scenario = build(
        yards="yard,bowl_wagons / A,100",
        operations=None,
        trains=" / ".join(
            [*(f"{name},inbound,w,,{time}" for name, _, time in runs), *(f"O{b},outbound,,e" for b in blocks)]
        ),
        consists=" / ".join([*(f"{name},{block},50" for name, block, _ in runs), *(f"O{b},{b}" for b in blocks)]),
    )
    test = stress(scenario, replications=200)
    assert covers(test.hold_probability, 0.875)
    assert test.period_hold_probability.low < 0.875**6 < test.period_hold_probability.high


def test_a_plan_with_a_backlog_never_holds():
    test = stress(load("slow-backlog"), replications=3, scale=0)
    assert (test.hold_probability.mean, test.tables["breaks"].findings[0]) == (0, "backlog")


def test_the_evening_before_can_be_to_blame():
    trains = stress(load("night-blame"), None, 200).tables["late_trains"].query("clear")
    assert trains[["train", "day"]].values.tolist() == [["1", -1]]


@pytest.mark.parametrize("seed", range(1, 7))
def test_bystanders_are_not_blamed(seed):
    named = stress(load("bystanders"), None, 100, seed=seed).tables["late_trains"].query("clear").train
    assert set(named) <= {"1", "3"}


@needs_woippy
def test_woippy_holds_on_most_days():
    assert stress(scenarios.load(WOIPPY), None, 60).hold_probability.low >= 0.95

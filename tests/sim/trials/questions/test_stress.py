"""Draws, disturbances and statistics, against theory and hand calculation."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from helpers import CASES, build, leaves

import scenarios
import sim
from sim.replay import Schedule
from sim.trials.disturbances.draws import Draws
from sim.trials.replications import estimates
from sim.trials.replications.job import Job, replicate

# R1 is in the bowl at 08:50 and the cut-off is 09:20, so the day holds if R1 is at most 30 minutes late.
HALF_AN_HOUR = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,10:00", "settings": "warmup_days,0"}
NORMAL = sim.Disturbance("normal", 40)
STILL = {"scale": 0, "workers": 1}


def draws(scenario, disturbance=None, scale=1.0, seed=1, days_before=None):
    return Draws(Schedule(scenario, {}, days_before), disturbance or sim.Disturbance(), scale, seed)


def sample(scenario, disturbance=None, scale=1.0):
    source = draws(scenario, disturbance, scale)
    arriving = [train.kind != "outbound" for train in scenario.trains]
    return np.concatenate([source.delay_minutes(number)[:, arriving].ravel() for number in range(200)])


def test_the_default_deviation_has_its_stated_shape(three_yards):
    delays = sample(three_yards)
    early, late = -delays[delays < 0], delays[delays > 0]
    assert len(late) / len(delays) == pytest.approx(0.5, abs=0.01)
    assert (early.mean(), early.var()) == pytest.approx((1.5 * 20, 1.5 * 20**2), rel=0.03)
    assert np.percentile(late, [50, 84.134]) == pytest.approx([30, 30 * math.e], rel=0.03)
    assert late.max() == 720


def test_other_deviations(three_yards):
    assert sample(three_yards, NORMAL, scale=2).std() == pytest.approx(80, rel=0.01)
    uniform = sample(three_yards, sim.Disturbance("uniform", 30))
    assert (uniform.min(), uniform.max(), uniform.std()) == pytest.approx((-30, 30, 30 / 3**0.5), rel=0.01)
    observed = sample(three_yards, sim.Disturbance("observed", observed_delays=[-5, 20, 20, 90]))
    assert set(observed) == {-5, 20, 90}
    assert (observed == 20).mean() == pytest.approx(0.5, abs=0.01)


def test_a_direction_shares_its_delay(three_yards):
    disturbance = sim.Disturbance("normal", 0, direction_delay_minutes=25)
    day = draws(three_yards, disturbance).delay_minutes(0)[3]
    assert len(set(day[:12])) == 1  # R1 to R12 come from direction 1
    assert day[12] != day[0]
    assert sample(three_yards, disturbance).mean() == pytest.approx(25, rel=0.04)


def test_draws_are_keyed_by_train_and_day_and_independent():
    alone = draws(build()).delay_minutes(5)
    crowded = build(trains="T,through,w,e / R1,inbound,w,,08:00 / F1,outbound,,e")
    later = draws(crowded, sim.Disturbance(cancel_share=0.5), days_before=1).delay_minutes(5)
    assert later[:, 1].tolist() == alone[2:, 0].tolist()
    assert not alone[:, 1].any()  # outbound trains do not arrive
    source = draws(crowded, NORMAL)
    series = np.array([source.delay_minutes(number)[:2, :2].ravel() for number in range(3000)])
    assert np.abs(np.corrcoef(np.c_[series[1:], series[:-1, 0]].T) - np.eye(5)).max() < 0.07
    assert draws(build(), seed=2).delay_minutes(5)[0, 0] != alone[0, 0]


def test_varied_counts_and_work_times_keep_their_means(three_yards):
    source = draws(three_yards, sim.Disturbance(wagon_variation=0.2, work_variation=0.3, cancel_share=0.1))
    days = [source.realization(number) for number in range(100)]
    assert np.mean([day.booked_wagons.sum(axis=1) for day in days]) == pytest.approx(1483, rel=0.005)
    paces = np.array([day.work_factors for day in days])
    assert (paces.mean(), paces.std()) == pytest.approx((1, 0.3), rel=0.01)
    arriving = [train.kind != "outbound" for train in three_yards.trains]
    assert np.mean([day.cancelled[:, arriving] for day in days]) == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize(("source", "plan"), [("three-yards", "published-tscop"), (CASES / "missed", None)])
def test_scale_zero_reproduces_validate(source, plan):
    scenario = scenarios.load(source)
    plain, test = sim.validate(scenario, plan, bound_seconds=0), sim.stress(scenario, plan, replications=3, **STILL)
    for measure in ("transit_dwell_hours", "max_wait_minutes", "missed_wagons", "wagon_hours"):
        assert test.estimate(measure) == pytest.approx([getattr(plain.service, measure)] * 3)
    assert test.estimate("cost").mean == pytest.approx(plain.simulated_cost.total)
    assert test.hold_probability.mean == (plan is not None)
    assert test.replay().tables["events"].equals(plain.tables["events"])


def test_nobody_waits_for_a_cancelled_train():
    scenario = build(consists="R1,x,30 / F1,x / F1,local,5")
    day = sim.stress(scenario, replications=1, disturbance=sim.Disturbance(cancel_share=1), **STILL).replay()
    assert (leaves(day)["F1"], day.departures.wagons[0], day.service.transit_wagons) == ("08:40", 5, 0)


def test_an_outage_pauses_its_stage_on_the_planning_day():
    outage = sim.Disturbance(outages=[sim.Outage("A", "breakup", 300, "08:00")])
    test = sim.stress(build(), replications=2, disturbance=outage, **STILL)
    assert (leaves(test.replay())["F1"], test.hold_probability.mean) == ("14:00", 0)
    assert test.tables["breaks"].values.tolist()[0][:4] == ["A", "breakup", "wait", 1]


def test_a_random_outage_hits_as_often_as_geometry_says():
    # R1 reaches the hump at 08:30, and waits over 240 minutes if a 600-minute outage began from 02:30 to 08:30.
    outage = sim.Disturbance(outages=[sim.Outage("A", "breakup", 600)])
    chance = sim.stress(
        build(settings="warmup_days,0"), replications=1000, disturbance=outage, **STILL
    ).hold_probability
    assert chance.low < 1 - 360 / 1440 < chance.high


@pytest.mark.slow
def test_intervals_cover_the_known_answer_about_95_percent_of_the_time():
    chance = NormalDist(0, 40).cdf(30)
    dwell_hours = (120 + (1 - chance) * 1440) / 60  # a miss costs a day, and deviations average zero
    scenario = build(**HALF_AN_HOUR)
    job = Job(scenario, [dict.fromkeys(scenario.train, "A")], NORMAL, 1, seed=1)
    covered = np.zeros(2)
    for first in range(0, 200 * 60, 60):
        outcomes = [row[0] for row in replicate(job, range(first, first + 60))]
        holds = estimates.wilson(sum(outcome.holds for outcome in outcomes), 60)
        dwell = estimates.mean_estimate([outcome.transit_dwell_hours for outcome in outcomes])
        covered += (holds.low <= chance <= holds.high, dwell.low <= dwell_hours <= dwell.high)
    assert covered / 200 == pytest.approx([0.95, 0.95], abs=0.04)


def test_intervals_against_published_values():
    assert estimates.wilson(81, 263)[1:] == pytest.approx((0.2553, 0.3662), abs=5e-5)  # Newcombe (1998)
    assert estimates.wilson(0, 20)[1:] == pytest.approx((0, 0.1611), abs=5e-5)
    assert [estimates.t_quantile(n) for n in (1, 5, 10, 120)] == pytest.approx([12.706, 2.571, 2.228, 1.980], abs=1e-3)
    assert estimates.mean_estimate([1, 2, 3]) == pytest.approx((2, 2 - 4.303 / 3**0.5, 2 + 4.303 / 3**0.5), abs=1e-3)
    assert estimates.mean_estimate([7]) == (7, None, None)


def test_precision_stops_the_run():
    test = sim.stress(build(**HALF_AN_HOUR), disturbance=NORMAL, precision=0.03, workers=1)
    assert (test.replications, test.precision_reached) == (800, True)  # 1.96² x 0.773 x 0.227 / 0.03² = 748
    assert not sim.stress(build(**HALF_AN_HOUR), precision=0.001, replications=10, workers=1).precision_reached


def test_the_sweep_finds_the_scale_that_theory_gives():
    sweep = sim.stress(
        build(**HALF_AN_HOUR), disturbance=NORMAL, sweep=True, target=0.8, replications=600, workers=1
    ).sweep
    assert [sweep.holds_to, sweep.breaks_at] == pytest.approx([30 / 40 / NormalDist().inv_cdf(0.8)] * 2, rel=0.15)


def test_a_train_s_influence_is_that_of_an_hour_of_lateness():
    # R1 is on time or 120 minutes late, and then all its wagons miss F1. So an hour adds half a broken day.
    tight = build(trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00", consists="R1,x,30 / F1,x,")
    delays = sim.Disturbance("observed", observed_delays=[0, 120])
    first = sim.stress(tight, disturbance=delays, replications=40, workers=1).tables["late_trains"].iloc[0]
    assert (first["train"], first["break_chance"]) == ("R1", pytest.approx(0.5))


def test_the_tight_connection_is_the_lateness_that_hurts():
    scenario = build(
        trains="R0,inbound,w,,01:00 / R1,inbound,w,,08:00 / T,through,w,e,20:00 / F1,outbound,,e,10:00",
        consists="R0,x,30 / R1,x,30 / F1,x",
    )
    test = sim.stress(scenario, disturbance=NORMAL, workers=1)
    assert test.tables["late_trains"].query("clear").train.tolist() == ["R1"]
    worst = test.outcomes.iloc[test.worst_replication]
    assert (worst.holds, worst.strain) == (False, test.outcomes.strain.max())
    assert test.replay().service.transit_dwell_hours == pytest.approx(worst.transit_dwell_hours)


@pytest.mark.parametrize(
    "options",
    [
        {"replications": 0},
        {"scale": -1},
        {"scale": math.nan},
        {"workers": 0},
        {"seed": -1},
        {"plan": {"R1": "A"}},
        {"disturbance": sim.Disturbance(outages=[sim.Outage("Z", "breakup", 5)])},
        {"disturbance": sim.Disturbance(outages=[sim.Outage("A", "breakup", 5, "2026-01-01 08:00")])},
    ],
)
def test_bad_options_are_input_errors(options):
    with pytest.raises(scenarios.InputError):
        sim.stress(build(), **options)


def test_compare_pairs_the_days():
    # B's hump takes 10 minutes longer, so on every day, however late, dwell there is 10 minutes longer.
    scenario = build(
        yards="yard / A / B",
        approaches="yard,direction / A,w / A,e / B,w / B,e",
        operations="yard,stage,minutes_per_train / A,breakup,20 / B,breakup,30",
    )
    plans = [scenarios.Plan(dict.fromkeys(scenario.train, yard), yard) for yard in "AB"]
    comparison = sim.compare(scenario, plans, replications=30, workers=1)
    assert comparison.differences["B"]["transit_dwell_hours"] == pytest.approx([1 / 6] * 3)
    assert comparison.tables["moved"].values.tolist() == [
        ["B", "R1", "inbound", "A", "B"],
        ["B", "F1", "outbound", "A", "B"],
    ]
    assert comparison.tests[1].to_dict() == sim.stress(scenario, plans[1], replications=30, workers=1).to_dict()


def test_paired_shares_by_hand():
    # 10 gained and 2 lost of 98 pairs: (10 - 2) / 100, give or take 1.96 x sqrt(13 - 0.64) / 100.
    first, second = [False] * 10 + [True] * 88, [True] * 10 + [False] * 2 + [True] * 86
    assert estimates.paired_shares(first, second) == pytest.approx((8 / 98, 0.0111, 0.1489), abs=1e-4)

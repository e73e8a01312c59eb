"""Shorter warm-ups and later days must give the odds of the full replay, and be refused where they would not."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from helpers import build, run_json

import scenarios
import sim
from sim.replay import Realization
from sim.trials.replications import aggregates
from sim.trials.replications.job import Job, replicate
from sim.trials.replications.outcomes import outcome_of
from sim.trials.replications.run_length import with_later_days, with_short_warmups

# R1 is in the bowl at 08:50 and the cut-off is 09:20, so a day holds if R1 is at most 30 minutes late.
HALF_AN_HOUR = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,10:00"}
NORMAL = sim.Disturbance("normal", 40)
HOLDS = NormalDist(0, 40).cdf(30)
WEEK = "train,kind,from_direction,to_direction,time,days"


def job_of(scenario, disturbance=NORMAL, seed=1):
    return Job(scenario, [dict.fromkeys(scenario.runs, "A")], disturbance, 1.0, seed)


def outcomes_of(job, count):
    return [outcome for (outcome,) in replicate(job, range(count))]


def lengthened(job, later_days):
    return with_later_days(job, later_days, outcomes_of(job, 30))


def hump_of(minutes):
    return f"yard,stage,servers,minutes_per_train / A,arrival,,30 / A,breakup,1,{minutes}"


def test_a_later_day_holds_exactly_when_its_own_train_is_in_time():
    job = lengthened(job_of(build(**HALF_AN_HOUR)), 9)
    today = job.plans[0].schedule.repeats.index(0)
    for outcome in outcomes_of(job, 10):
        late = job.draws[0].delay_minutes(outcome.replication)[today : today + 10, 0]
        assert (outcome.days, outcome.days_held, outcome.holds) == (10, (late <= 30).sum(), late[0] <= 30)
        assert outcome.days_untimely == 10 - outcome.days_held


def test_later_days_leave_the_planning_day_as_it_was(three_yards):
    job = Job(three_yards, [scenarios.load_plan(three_yards, "published-tscop")], sim.Disturbance(), 1.0, 1)
    for plain, longer in zip(outcomes_of(job, 6), outcomes_of(lengthened(job, 4), 6), strict=True):
        assert (longer.holds, longer.strain, longer.cost) == (plain.holds, plain.strain, plain.cost)
        assert longer.wagon_hours == plain.wagon_hours


def test_a_gridlock_on_a_later_day_breaks_that_day_alone():
    # The bowl holds 40. On day 2, R2's 30 wagons for F2 come first. F2 awaits R1's too, for which there is no room.
    scenario = build(
        yards="yard,bowl_wagons / A,40",
        trains="R1,inbound,w,,06:00 / R2,inbound,w,,12:00 / F1,outbound,,e / F2,outbound,,e",
        consists="R1,x,25 / R1,y,5 / R2,y,30 / F1,x,25 / F2,y,35",
    )
    plan = job_of(scenario).plans[0].with_days(later_days=5)
    delays = np.zeros((len(plan.schedule.repeats), 4))
    delays[plan.schedule.repeats.index(2), 0] = 420
    replication = plan.run_replication(Realization(delay_minutes=delays))
    broken = {day.number: day.findings[0].code for day in replication.later_days if day.findings}
    assert broken == {2: "gridlock"}
    assert outcome_of(replication, 0).holds


def test_intervals_over_later_days_cover_the_true_chance():
    scenario = build(**HALF_AN_HOUR)
    job = lengthened(job_of(scenario), 9)
    outcomes = outcomes_of(job, 1500)
    estimates = [aggregates.hold_probability(outcomes[first : first + 10]) for first in range(0, 1500, 10)]
    assert sum(low <= HOLDS <= high for _, low, high in estimates) / len(estimates) >= 0.91
    assert aggregates.hold_probability(outcomes).mean == pytest.approx(HOLDS, abs=0.01)


def test_intervals_allow_for_days_that_break_together():
    # Each replay has ten days that are one and the same toss, beside as many single days: the worst case.
    [outcome] = outcomes_of(job_of(build(**HALF_AN_HOUR)), 1)
    random = np.random.default_rng(1)
    covered = 0
    for _ in range(400):
        held = random.random(150) < 0.8
        days = [1] * 100 + [10] * 50
        outcomes = [outcome._replace(days=n, days_held=n * int(holds)) for n, holds in zip(days, held, strict=True)]
        _, low, high = aggregates.hold_probability(outcomes)
        covered += low <= 0.8 <= high
    assert covered / 400 >= 0.91


@pytest.mark.parametrize("minutes", [1300, 1430])
def test_a_hump_that_is_slow_to_catch_up_gets_no_later_days(minutes):
    # With so many minutes of work a day on average, one slow day is still felt several days later.
    scenario = build(operations=hump_of(minutes), settings="max_wait_minutes,600")
    assert lengthened(job_of(scenario, sim.Disturbance(work_variation=0.2)), 9) is None


@pytest.mark.parametrize(
    "trouble",
    [{"outages": [sim.Outage("A", "breakup", 60)]}, {"late": {"R1": 5}}, {"cancel": ["R1"]}, {"now": "07:00"}],
)
def test_trouble_on_the_planning_day_gets_no_later_days(trouble):
    assert lengthened(job_of(build(**HALF_AN_HOUR), replace(NORMAL, **trouble)), 9) is None


def test_a_quiet_week_is_warmed_up_for_two_days_with_the_same_outcomes():
    job = job_of(build(trains=f"{WEEK} / R1,inbound,w,,08:00,Daily / F1,outbound,,e,10:00,Daily"))
    short = with_short_warmups(job)
    assert (job.plans[0].warmup_days, short.plans[0].warmup_days) == (7, 2)
    assert [outcome.days_held for outcome in outcomes_of(short, 30)] == [o.days_held for o in outcomes_of(job, 30)]


def test_a_queue_from_thursday_keeps_the_warm_up_that_shows_it():
    # Thursday's two trains take the hump 3,000 minutes each, until Monday 12:30. Monday's train waits from 08:30.
    trains = f"{WEEK} / R1,inbound,w,,08:00,Thu / R2,inbound,w,,08:00,Thu / R3,inbound,w,,08:00,Mon"
    scenario = build(operations=hump_of(3000), trains=trains, consists="R1,local,9 / R2,local,9 / R3,local,9")
    job = with_short_warmups(job_of(scenario, sim.Disturbance("normal", 0)))
    assert job.plans[0].warmup_days >= 4
    replication = job.plans[0].run_replication(job.draws[0].realization(0))
    assert replication.days[0].journeys.service.max_wait_minutes == 240


@pytest.mark.slow
def test_precision_on_a_busy_day_keeps_the_meaning_of_replications():
    arguments = ("stress", "three-yards", "--plan", "published-tscop", "--quick", "--workers", 1)
    scenario = scenarios.load("three-yards")
    test = sim.stress(scenario, "published-tscop", precision=0.04, workers=1)
    table = test.outcomes
    mean, low, high = test.hold_probability
    assert (high - low) / 2 <= 0.04
    assert len(table) == test.replications < 200
    assert test.to_dict()["days_judged"] == table.days.sum() >= 1.96**2 * mean * (1 - mean) / 0.04**2 - 4
    assert mean == table.days_held.sum() / table.days.sum()
    last = test.replications - 1
    replayed = run_json(*arguments, "--replay", last)["service"]
    assert math.isclose(replayed["wagon_hours"], table.wagon_hours[last], abs_tol=0.01)

"""Properties of weeks and dated periods, on seeded random terminals: what is told another way comes out the same."""

import random
from dataclasses import astuple
from datetime import date, timedelta

import pytest
from terminals import random_plan, random_scenario, weekly_tables

import scenarios
import sim
from scenarios.model import DAY, WEEKDAYS
from sim.measures.events import event_log
from sim.replay import replay
from sim.trials.disturbances.draws import Draws
from sim.trials.replications.days import PreparedPlan
from sim.trials.replications.past import with_past
from sim.trials.trouble.today import under_way
from sim.wording import time_of

A_MONDAY = date(2026, 3, 2)
WEEKS = 30


def written(tables, turn=0):
    """The week with its running days as text, each so many days later."""

    def row_of(row):
        if not row.get("days"):
            return row
        return row | {"days": ";".join(WEEKDAYS[(day + turn) % 7] for day in row["days"])}

    return {name: [row_of(row) for row in rows] for name, rows in tables.items()}


def as_month(tables):
    trains = [
        row | {"days": None, "time": f"{A_MONDAY + timedelta(day)} {row['time']}"}
        for day in range(28)
        for row in tables["trains"]
        if day % 7 in row["days"]
    ]
    consists = [row | {"date": "every"} for row in tables["consists"]]
    return written(tables | {"trains": trains, "consists": consists})


def validate(tables):
    return sim.validate(scenarios.from_tables(tables), bound_seconds=0)


def piles_up(result):
    return any(finding.code == "backlog" for finding in result.findings)


@pytest.mark.slow
def test_a_week_and_its_month_agree_on_whether_work_piles_up():
    weeks = [weekly_tables(random.Random(seed)) for seed in range(WEEKS)]
    in_week = [piles_up(validate(written(tables))) for tables in weeks]
    assert [piles_up(validate(as_month(tables))) for tables in weeks] == in_week
    assert 0.15 < sum(in_week) / len(weeks) < 0.85


@pytest.mark.parametrize("seed", [*range(WEEKS), 104, 109])  # in those two, trains are called in the same minute
def test_turning_the_weekdays_changes_no_figure(seed):
    rng = random.Random(seed)
    tables = weekly_tables(rng)
    first, turned = (validate(written(tables, turn)) for turn in (0, rng.randint(1, 6)))
    assert (first.verdict, piles_up(first)) == (turned.verdict, piles_up(turned))
    # The figures are those of one week, which says little if it never settles, or if it is one of a cycle of two.
    if not piles_up(first) and not any("one week" in remark for remark in first.to_dict()["remarks"]):
        assert astuple(turned.service) == pytest.approx(astuple(first.service))


def log_before(scenario, plan, disturbance, now):
    schedule = PreparedPlan(scenario, plan, disturbance).schedule
    realization = Draws(schedule, disturbance, 1.0, seed=1).realization(0)
    return [entry for entry in event_log(scenario, replay(schedule, realization)) if entry.minute < now]


def moved_at_some_time(seed):
    """A terminal, its plan, a time, and another plan that moves only what is not under way by then."""
    rng = random.Random(seed)
    scenario = random_scenario(rng, railway=True)
    plan = random_plan(scenario, rng)
    now = rng.randrange(scenario.days * DAY)
    text = time_of(scenario, now)
    if scenario.weekly:
        text = f"{WEEKDAYS[now // DAY]} {text}"
    fixed = under_way(scenario, plan, sim.Disturbance(now=text))
    return scenario, plan, now, text, random_plan(scenario, rng) | fixed


@pytest.mark.slow
def test_the_past_stays_as_it_was_under_another_plan():
    moved = 0
    for seed in range(60):
        scenario, plan, now, text, other = moved_at_some_time(seed)
        disturbance = with_past(sim.Disturbance(now=text), scenario, plan)
        moved += other != plan
        assert log_before(scenario, other, disturbance, now) == log_before(scenario, plan, disturbance, now), seed
    assert moved >= 10


@pytest.mark.parametrize("seed", range(20))
def test_no_random_disturbance_reaches_into_the_past(seed):
    scenario, plan, now, text, _ = moved_at_some_time(seed)
    outage = sim.Outage("A", "breakup", 300)
    wild = sim.Disturbance(now=text, cancel_share=0.3, wagon_variation=0.5, work_variation=0.5, outages=[outage])
    calm = sim.Disturbance("uniform", deviation_minutes=0, now=text)
    assert log_before(scenario, plan, wild, now) == log_before(scenario, plan, calm, now)

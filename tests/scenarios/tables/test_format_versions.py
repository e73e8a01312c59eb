"""The tables of each format version are saved and read whole."""

import random

import pytest
from helpers import (
    SHIFTS,
    TRAINS,
    TWO_YARDS,
    build,
)
from terminals import random_plan, random_scenario

import optimizer
import scenarios

TRIPS = "trip,from_yard,to_yard,time,max_wagons,arrival_time"
EVERYTHING = {
    "trains": f"{TRAINS},days / R1,inbound,w,,08:00,,,Mon-Fri / F1,outbound,,e,18:00,,,Mon-Fri",
    "consists": "R1,x,30 / F1,x,",
    "trips": f"{TRIPS},days,date / t1,A,B,23:50,50,00:30,Mon-Fri, / t2,A,B,10:00,20,,,2026-05-02",
    "calendar": "date,runs_as / 2026-05-01,Sun",
    "closures": "A,breakup,2026-04-28 08:00,2026-04-28 10:00",
    "resources": f"{SHIFTS},date / exam,crew,,arrival,1,06:00,14:00, / exam,crew,,arrival,0,06:00,14:00,2026-04-29",
    "settings": "bowl_sorting,train / booking,replay",
}


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_all_of_it_is_saved_whole_as_format_3(tmp_path, name):
    scenario = build(TWO_YARDS, **EVERYTHING)
    scenarios.save(scenario, tmp_path / name)
    saved = scenarios.load(tmp_path / name)
    for table in ("trips", "dated_trips", "calendar", "dated_closures", "dated_resources", "settings"):
        assert getattr(saved, table)
        assert getattr(saved, table) == getattr(scenario, table)
    if name == "folder":
        assert "format_version,3" in (tmp_path / name / "settings.csv").read_text(encoding="utf-8-sig")


def test_the_chinese_names_mean_the_same():
    english = build(
        TWO_YARDS,
        trips="from_yard,to_yard,time,max_wagons / A,B,09:30,20",
        calendar="date,runs_as / 2026-05-01,Sun",
        settings="bowl_sorting,train / booking,replay",
    )
    chinese = build(
        TWO_YARDS,
        转站列车="起点站,终点站,时刻,最大辆数 / A,B,09:30,20",
        日历="日期,按星期开行 / 2026-05-01,周日",
        settings="调车线分配,按车次 / 接续安排,按仿真",
    )
    assert (chinese.trips, chinese.calendar, chinese.settings) == (english.trips, english.calendar, english.settings)


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
@pytest.mark.parametrize("seed", range(8))
def test_all_of_it_is_saved_and_read_again(seed, suffix, tmp_path):
    scenario = random_scenario(random.Random(seed), railway=True)
    scenarios.save(scenario, tmp_path / f"saved{suffix}")
    assert scenarios.load(tmp_path / f"saved{suffix}").digest == scenario.digest


@pytest.mark.parametrize("seed", range(10))
def test_the_exact_model_agrees_with_the_paper_check(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, railway=True)
    best, tried = optimizer.solve(scenario, "exact"), [random_plan(scenario, rng) for _ in range(30)]
    feasible = [found.cost.total for plan in tried if (found := optimizer.assess(scenario, plan)).feasible]
    assert (best.cost or 0) <= min(feasible, default=float("inf")) + 1e-6
    assert optimizer.assess(scenario, best.plan).feasible if best.plan else not feasible

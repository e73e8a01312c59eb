"""Advice: what is tried has the effect that it promises, and every figure in the rest clears its finding."""

import copy
import random
import re
from statistics import NormalDist

import pytest
from helpers import CASES, TWO_YARDS, advised, answer, build, codes, finding, flat, run, run_json, write
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import add_railway, add_working, random_plan, random_tables, tight_tables

import optimizer
import scenarios
import sim
from scenarios.files.cells.times import parse_moment, write_moment
from scenarios.files.cells.weekdays import parse_days, write_days
from scenarios.model import STAGES
from sim.report.kinds import view_of
from sim.trials.advice import advising

SEEDS = st.integers(0, 10**9)
PLANS = CASES / "plans"
NORMAL = sim.Disturbance("normal", 40)


def cells(remedy):
    return [(change.column, change.old, change.new) for change in remedy.changes]


def applied(tables, changes):
    """The tables as a planner would edit them, going by the JSON alone."""
    tables = copy.deepcopy(tables)
    for change in changes:
        table, column = change["table"], change["column"]
        if table == "settings":
            tables[table] = [row for row in tables[table] if row["setting"] != column]
            tables[table].append({"setting": column, "value": change["new"]})
            continue
        wanted = {
            "yards": {"yard": change["yard"]},
            "operations": {"yard": change["yard"], "stage": change["stage"], "step": change["name"]},
            "resources": {"resource": change["name"], "start": change.get("start")},
            "trains": {"train": change["name"]},
            "trips": {"trip": change["name"]},
        }[table]
        if column == "time":
            wanted["time"] = change["old"]
        for row in list(tables[table]):
            blanks = {"step": row.get("stage"), "start": "00:00"}
            if all((row.get(key) or blanks.get(key)) == value for key, value in wanted.items()):
                days = set(parse_days(row.get("days") or "daily"))
                if table == "resources" and change["days"]:  # a single shift gets a row of its own
                    own = set(parse_days(change["days"]))
                    if not own <= days:
                        continue
                    if days - own:
                        tables[table].append(row | {"days": write_days(sorted(days - own))})
                    row["days"] = change["days"]
                if table == "trips" and row.get("arrival_time") and column == "time":
                    arrives = parse_moment(row["arrival_time"], None).minute + change["minutes"]
                    row["arrival_time"] = write_moment(arrives % 1440, None)
                assert row[column] == change["old"]
                row[column] = change["new"]
    return tables


def random_case(seed):
    rng = random.Random(seed)
    if seed % 3 == 0:
        return tight_tables(rng)
    tables = random_tables(rng)
    tables = add_railway(tables, rng) if seed % 3 == 1 else tables
    if seed % 2:
        tables = add_working(tables, rng)
        for number, trip in enumerate(tables["trips"]):
            trip["trip"] = f"t{number}"
    return tables, random_plan(scenarios.from_tables(tables), rng)


def followed(tables, plan, document):
    """Each piece of advice, with the scenario and the plan that it leads to."""
    if mend := document["mend"]:
        assert 1 <= len(mend["moves"]) <= 5
        assert all(plan[move["train"]] == move["from_yard"] != move["to_yard"] for move in mend["moves"])
        yield mend, scenarios.from_tables(tables), plan | {move["train"]: move["to_yard"] for move in mend["moves"]}
    for remedy in document["remedies"]:
        yield remedy, scenarios.from_tables(applied(tables, remedy["changes"])), plan


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr(advising, "_VERDICT_BUDGET", 1_200)
    monkeypatch.setattr(advising, "_ODDS_BUDGET", 4_000)


def check_tried_advice(seed):
    tables, plan = random_case(seed)
    result = advised(scenarios.from_tables(tables), plan)
    assert "{" not in answer(result) + answer(result, lang="zh")
    pieces = list(followed(tables, plan, result.to_dict()))
    for promise, scenario, its_plan in pieces:
        found = sim.validate(scenario, its_plan, bound_seconds=0)
        assert (found.verdict, found.estimated_cost.total) == (promise["verdict"], promise["cost"])
        assert [f.code for f in found.findings] == [f["code"] for f in promise["findings"]]
        assert sum(f.severity == "fail" for f in found.findings) <= sum(f.severity == "fail" for f in result.findings)
    return len(pieces)


def check_advice_on_odds(seed):
    tables, plan = random_case(seed)
    options = {"replications": 20, "scale": 3, "workers": 1}
    result = sim.stress(scenarios.from_tables(tables), plan, mend=True, **options)
    pieces = [piece for piece in followed(tables, plan, result.to_dict()) if piece[0]["hold_probability"]]
    for promise, scenario, its_plan in pieces:
        found = sim.stress(scenario, its_plan, **options)
        assert found.hold_probability.mean == pytest.approx(promise["hold_probability"]["mean"])
        assert found.hold_probability.mean > result.hold_probability.mean
        assert found.undisturbed.verdict == promise["verdict"] != "fail"
    return len(pieces)


@pytest.mark.slow
def test_tried_advice_has_the_promised_effect_on_random_terminals(short_search):
    assert sum(map(check_tried_advice, range(15))) >= 8


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "column"), [(33, "time"), (68, "time"), (25, "count"), (40, "end"), (64, "start")])
def test_retimings_and_single_shifts_have_the_promised_effect_on_random_terminals(short_search, seed, column):
    tables, plan = random_case(seed)
    remedies = advised(scenarios.from_tables(tables), plan).remedies
    assert column in {change.column for remedy in remedies for change in remedy.changes}
    assert check_tried_advice(seed)


@pytest.mark.slow
def test_advice_on_the_odds_has_the_promised_effect_on_random_terminals(short_search):
    assert sum(map(check_advice_on_odds, range(100, 112))) >= 2


def check_bowl_room(seed):
    tables, plan = tight_tables(rng := random.Random(seed))
    for yard in tables["yards"]:
        yard["bowl_wagons"] = rng.choice([20, 30, 45])
    found = sim.validate(scenarios.from_tables(tables), plan, bound_seconds=0).findings
    rooms = re.findall(r"(\d+) wagons at yard (\w)", next((f.mend.say() for f in found if f.code == "gridlock"), ""))
    for wagons, name in rooms:
        next(yard for yard in tables["yards"] if yard["yard"] == name)["bowl_wagons"] = int(wagons)
    assert not rooms or "gridlock" not in codes(sim.validate(scenarios.from_tables(tables), plan, bound_seconds=0))
    return bool(rooms)


def test_the_room_that_is_advised_ends_the_gridlock():
    assert sum(map(check_bowl_room, range(20))) >= 4


@pytest.mark.slow
@settings(max_examples=60)
@given(SEEDS)
def test_taking_off_what_is_advised_clears_the_finding(seed):
    rng, stage = random.Random(seed), STAGES[seed % 5]
    kind = (
        {"kind": "inbound", "from_direction": "w"} if stage in STAGES[:2] else {"kind": "outbound", "to_direction": "w"}
    )
    lengths, date = [rng.randint(20, 60) for _ in range(rng.randint(4, 9))], rng.choice(["", "", "2026-03-01 "])
    work = {"minutes_per_train": rng.randint(60, 200), "minutes_per_wagon": 1, "recovery_minutes": 5, "servers": 1}
    stated = stage != "accumulation" and rng.random() < 0.5
    tables = {
        "yards": [{"yard": "A", f"{stage}_capacity": round(sum(lengths) * rng.uniform(0.7, 1.15), 1)}],
        "approaches": [{"yard": "A", "direction": "w"}],
        "operations": [{"yard": "A", "stage": stage, **work}] * stated,
        "closures": [{"yard": "A", "stage": stage, "start": "03:00", "end": "04:10"}] * (stage != "accumulation"),
    }

    def findings(lengths, **more):
        trains = [{"train": i, "time": f"{date}{5 + 2 * i}:00", **kind} for i, wagons in enumerate(lengths) if wagons]
        consists = [{"train": i, "block": "local", "wagons": wagons} for i, wagons in enumerate(lengths) if wagons]
        scenario = scenarios.from_tables(tables | {"trains": trains, "consists": consists} | more)
        return {found.code: found.mend.say() for found in sim.validate(scenario, bound_seconds=0).findings}

    for code, mend in findings(lengths).items():
        left = list(lengths)
        if figure := re.search(r"(\d+) wagon", mend):
            for i in range(int(figure[1])):
                left[left.index(max(left)) if i % 2 else rng.choice([n for n, w in enumerate(left) if w > 1])] -= 1
        elif figure := re.search(r"(\d+) train", mend):
            for _ in range(int(figure[1])):  # the shortest, which save least
                left[left.index(min(filter(None, left)))] = 0
        if figure and any(left):
            assert code not in findings(left), mend
        if figure := re.search(r"State ([\d,]+)", mend):
            assert code not in findings(
                left, yards=[{"yard": "A", f"{stage}_capacity": int(figure[1].replace(",", ""))}]
            )


def test_a_small_bowl_is_told_the_room_that_it_needs():
    result = advised(scenarios.load(PLANS / "small-bowl"))  # the untimed train waits for all four of 50 wagons
    assert "room for 200 wagons at yard A" in finding(result, "gridlock").message
    assert [(cells(remedy), remedy.verdict) for remedy in result.remedies] == [([("bowl_wagons", 60, 200)], "pass")]


def test_an_overfull_stage_is_told_all_that_must_go():
    result = advised(scenarios.load(PLANS / "overfull"))  # 120 wagons, where 85% of 100 may be; and 120 / 0.85 = 141.2
    assert "Move 35 wagons a day" in finding(result, "utilization").message
    assert cells(result.remedies[0]) == [("accumulation_capacity", 100, 142)]


@pytest.mark.slow
def test_the_published_plan_is_mended_in_two_moves(tmp_path):
    done = run("validate", "three-yards", "--plan", "published-tscop", "--workers", 1, "--out", tmp_path)
    assert (done.exit_code, done.stdout.split()[:2]) == (0, ["AT", "RISK"])
    sentence = "Move F2 and F5 to yard I. The plan then passes."
    assert sentence in flat(done.stdout)
    assert sentence in (tmp_path / "report.html").read_text("utf-8")
    again = run_json("validate", "three-yards", "--plan", tmp_path / "mended_plan.csv", "--quick")
    assert (again["verdict"], again["cost"]["estimated"]["total"]) == ("pass", pytest.approx(12_308.66 - 269))


def test_the_moves_are_the_fewest_and_then_the_cheapest():
    # A can take 100 of these 165 wagons, and 85 within the target. No one train is enough, and B costs 1 more a wagon.
    lengths = {"R1": 60, "R2": 45, "R3": 40, "R4": 20}
    scenario = build(
        TWO_YARDS,
        yards="yard,arrival_capacity,breakup_cost / A,100,1 / B,,2",
        approaches="yard,direction / A,w / B,w",
        operations=None,
        trains=" / ".join(f"{name},inbound,w,,{hour}:00" for name, hour in zip(lengths, (0, 12, 6, 18), strict=True)),
        consists=" / ".join(f"{name},local,{wagons}" for name, wagons in lengths.items()),
        settings="max_wait_minutes,2000",
    )
    mend = advised(scenario, dict.fromkeys(lengths, "A")).mend
    assert (mend.moves, mend.cost, mend.verdict) == ((("R1", "A", "B"), ("R4", "A", "B")), 165 + 80, "pass")
    assert optimizer.assess(scenario, mend.plan).cost.total == mend.cost


def test_a_train_with_no_yard_is_given_one():
    result = advised(build(TWO_YARDS), {"R1": "A"}, odds=True)
    assert (result.verdict, result.hold_probability, result.mend.moves) == ("fail", None, (("F1", None, "B"),))


THREE_AT_ONCE = {
    "trains": "R1,inbound,w,,08:00 / R2,inbound,w,,08:00 / R3,inbound,w,,08:00",
    "consists": "R1,local,30 / R2,local,30 / R3,local,30",
    "settings": "max_wait_minutes,10",
}
WORK = "yard,stage,servers,minutes_per_train / A,arrival,{},30 / A,breakup,,20"


@pytest.mark.parametrize(
    ("tables", "remedy"),
    [
        # Each of three trains needs its own track, server or crew.
        ({"yards": "yard,receiving_tracks / A,1", "operations": WORK.format("")}, [("receiving_tracks", 1, 3)]),
        ({"operations": WORK.format(1)}, [("servers", 1, 3)]),
        (
            {
                "operations": WORK.format(""),
                "resources": "resource,works,count,start,end / gang,arrival,1,06:00,18:00 / gang,arrival,1,18:00,06:00",
            },
            [("count", 1, 3)],
        ),
    ],
)
def test_the_remedy_fits_the_cause_and_is_the_smallest(tables, remedy):
    result = advised(build(**THREE_AT_ONCE | tables))
    assert (result.verdict, result.mend) == ("fail", None)
    assert [(cells(found), found.verdict) for found in result.remedies] == [(remedy, "pass")]


def test_remedies_are_joined_where_none_works_alone():
    result = advised(build(**THREE_AT_ONCE, yards="yard,receiving_tracks / A,2", operations=WORK.format(1)))
    assert sorted(cells(result.remedies[0])) == [("receiving_tracks", 2, 3), ("servers", 1, 3)]
    assert result.remedies[0].verdict == "pass"


# R1 is humped by 08:50, and F1's cut-off is 09:20. F2 leaves at 20:00.
TIGHT = {
    "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,10:00 / F2,outbound,,e,20:00",
    "consists": "R1,x,30 / F1,x / F2,x",
}


def test_a_tight_connection_gets_the_least_time_that_books_it_later():
    result = sim.stress(build(**TIGHT), disturbance=NORMAL, mend=True, workers=1)
    assert result.hold_probability.low < NormalDist(0, 40).cdf(30) < result.hold_probability.high
    assert cells(result.remedies[0]) == [("min_connection_minutes", 90, 125)]  # the first 5 minutes past 120
    assert result.remedies[0].hold_probability.mean == 1
    assert "Transit dwell rises from 2.0 h to 12.0 h." in answer(result, "do")


def test_the_command_gives_odds_that_change_no_verdict_and_python_only_if_asked():
    folder = PLANS / "slow-yard"
    document, quick = run_json("validate", folder), run_json("validate", folder, "--quick")
    # At A, 510 - 400 - 20 - 30 - 30 = 30 minutes are to spare. Half the trains are late, and half of those by more.
    chance = 0.75
    assert document["hold_probability"]["low"] < chance < document["hold_probability"]["high"]
    assert (document["verdict"], document["replications"], quick["hold_probability"]) == ("pass", 100, None)
    done = run("validate", folder, "--strict")
    assert done.exit_code == 0
    said = flat(done.stdout)
    assert re.search(r"PASS The plan works if trains keep to time. \d+% of days hold", said)
    plain = sim.validate(scenarios.load(PLANS / "small-bowl"))
    assert (plain.hold_probability, plain.mend, plain.remedies) == (None, None, ())


def test_poor_odds_get_lasting_advice_only_when_no_trouble_is_known():
    tight = build(trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00", consists="R1,x,30 / F1,x,")
    assert advised(tight, odds=True, workers=1).remedies
    today = advised(tight, odds=True, workers=1, outages=[sim.Outage("A", "breakup", 10, "20:00")])
    assert (today.verdict, today.remedies, today.facts.advice.for_odds) == ("pass", (), False)


def test_a_scenario_too_large_for_the_search_says_so(monkeypatch):
    monkeypatch.setattr(advising, "_VERDICT_BUDGET", 10)
    assert "too large for advice to be tried" in flat(run("validate", PLANS / "small-bowl").stdout)


def test_ctrl_c_during_the_search_keeps_the_verdict(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(advising, "Remedies", interrupt)
    done = run("validate", PLANS / "small-bowl")
    assert (done.exit_code, done.stdout.split()[0]) == (130, "FAIL")


def test_where_no_remedy_fits_the_cause_is_named_and_its_advice_is_called_untested():
    trains = "train,kind,from_direction,to_direction,time,departure_time / T,through,w,e,08:00,08:20"
    result = sim.stress(build(trains=trains, consists="train,block"), replications=30, mend=True, workers=1)
    assert answer(result, "try") == "Give those trains a longer stop."
    assert answer(result, "do") == ""


SHORT_TRIP = {
    "trips": "trip,from_yard,to_yard,time,max_wagons / T1,A,B,10:00,26",
    "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,14:00",
    "consists": "R1,x,30 / F1,x",
}


def test_a_limit_that_is_broken_on_paper_gets_its_own_remedy_before_any_setting():
    document = advised(build(TWO_YARDS, **SHORT_TRIP)).to_dict()
    [remedy] = document["remedies"]
    assert [(change["column"], change["new"]) for change in remedy["changes"]] == [("max_wagons", 30)]
    assert (remedy["verdict"], document["mend"], list(document["tried_in_vain"])) == ("pass", None, [])


def test_a_file_in_the_way_of_the_remedied_scenario_is_refused_before_the_work(tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "remedied_scenario.xlsx").write_text("mine")
    monkeypatch.setattr(sim, "validate", lambda *_, **__: pytest.fail("the work was begun"))
    done = run("validate", write(tmp_path / "in", TWO_YARDS, **SHORT_TRIP), "--out", tmp_path / "out")
    assert (done.exit_code, "remedied_scenario.xlsx" in flat(done.stderr)) == (2, True)


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({}, "works if trains keep to time. 100% of days hold when trains run early and late"),
        ({"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,09:31"}, "% of days hold when trains run early and late"),
        ({"settings": "max_utilization,0.01"}, "in the replay. 100% of days hold, judged by jams and delays alone"),
    ],
)
def test_the_headline_says_which_days_the_verdict_and_the_chance_are_about(tables, said):
    result = sim.validate(build(**tables), bound_seconds=0, odds=True, workers=1)
    assert said in answer(result)


def test_page_one_says_what_holds_means_with_the_scenarios_own_targets(tmp_path):
    scenario = build(settings="max_wait_minutes,90 / min_on_time_share,0.975", closures="A,breakup,01:00,02:00")
    sim.validate(scenario, bound_seconds=0, odds=True, workers=1).save(tmp_path)
    page_one, _ = (tmp_path / "report.html").read_text("utf-8").split("</header>")
    assert "no train waits over 90 minutes, at least 97.5% of trains leave on time, and at least 90% of" in page_one
    by_default = sim.stress(build(closures="A,breakup,01:00,02:00"), replications=1, workers=1)
    assert "over 240 minutes (planned closures aside)" in view_of(by_default.facts).legend.say()

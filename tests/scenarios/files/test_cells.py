"""Headers, units, numbers, times and layouts, in any table. Each is read as the planner means it, or refused."""

from datetime import date

import pytest
from helpers import TWO_YARDS, build, check, codes, problems, write

import scenarios

F1 = "F1,outbound,,e"
DATED = "train,kind,from_direction,to_direction,date,time"


def read(folder, base=None, **tables):
    return scenarios.load(write(folder, *[base] * bool(base), **tables))


@pytest.mark.parametrize(
    ("header", "cell", "wagons"),
    [
        ("breakup_capacity [wagons/day]", "200", 200),
        ('"Breakup capacity\nwagons per day"', "200", 200),
        ("Breakup capacity wagons a day", "200", 200),
        ("解体能力（辆/日）", "200", 200),
        ("解体能力 辆/昼夜", "200", 200),
        ("解体能力辆/天", "200辆", 200),
        ('"解体能力\nbreakup_capacity (wagons/day)"', "200", 200),
        ("breakup_capacity (wagons/h)", "10", 240),
        ("breakup_capacity_per_hour", "10", 240),
        ("解体能力(辆每小时)", "10", 240),
        ("breakup_capacity (wagons/week)", "700", 100),
        ("breakup_capacity", "10 wagons/h", 240),
        ("breakup_capacity", "N/A", None),
        ("breakup_capacity", "266.667", 266.667),
        ("breakup_capacity", "1.800", 1800),
    ],
)
def test_a_capacity_and_its_unit(tmp_path, header, cell, wagons):
    assert read(tmp_path, yards=f"yard,{header} / A,{cell}").yards[0].breakup_capacity == wagons


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"yards": "yard,breakup_capacity (trains/day) / A,5"}, 'the unit "trains/day" cannot be converted'),
        ({"yards": "yard,解体能力(辆/班) / A,5"}, "cannot be converted"),
        ({"yards": "yard,breakup_capacity (2024) / A,5"}, 'the unit "2024" is not known'),
        ({"yards": "yard,bowl_wagons (m) / A,500"}, "cannot be converted"),
        ({"yards": "yard,bowl_wagons (tracks) / A,24"}, "cannot be converted"),
        ({"yards": "yard,bowl_wagons / A,500 m"}, "cannot be converted"),
        ({"yards": "yard,breakup_cost (EUR/train) / A,5"}, "cannot be converted"),
        ({"yards": "yard,解体费用(万元) / A,5"}, "cannot be converted"),
        ({"yards": "yard,breakup_cost (USD) / A,5", "settings": "currency,EUR"}, "in USD, and others are in EUR"),
        ({"yards": "yard,breakup_capacity / A,66.667"}, "could be 66.667 or 66667"),
        (
            {"consists": "R1,x,30,empty,flat / F1,x", "loading_points": "point,wagon_type,empties_needed / P,FLAT,0"},
            "mean",
        ),
        ({"settings": "max_wait_minutes,4 km"}, "cannot be converted"),
        ({"operations": "yard,stage,minutes_per_train / A,breakup,20:00"}, "or minutes and seconds"),
        ({"operations": "yard,stage,minutes_per_wagon / A,breakup,0:30"}, "or minutes and seconds"),
        ({"trains": f"R1,inbound,w,,08:00-09:00 / {F1}"}, "is not a time"),
        ({"trains": f"{DATED} / R1,inbound,w,,2026-03-04 00:00:00 / {F1}"}, "has a date but no time"),
        ({"trains": f"train,kind,from_direction,to_direction,departure_time / R1,inbound,w,,8:00 / {F1}"}, "only its"),
    ],
)
def test_what_cannot_be_meant_is_refused_once(tmp_path, tables, message):
    (problem,) = problems(write(tmp_path, **tables))
    assert message in problem


def test_units_in_the_other_tables(tmp_path):
    scenario = read(
        tmp_path,
        TWO_YARDS,
        yards="yard,breakup_cost (€/wagon),到达线(条) / A,€4.20,3条 / B,4.2 EUR,2 tracks",
        approaches="yard,direction,Inbound distance (m),outbound_km (miles) / A,w,2500,10 / B,e,3 km,1",
        links="from_yard,to_yard,km,unit / A,B,15000,m",
        operations="yard,stage,minutes_per_train,每车时间(秒),recovery_hours"
        " / A,breakup,1h30,30,0.5 / B,breakup,0:20,-,5 min",
        settings="setting,value,单位 / max_wait (h),4 / call_margin_minutes,1.5,h / max_utilization,90,% "
        "/ wagon_km_cost,0.1,EUR per wagon-km / transfer_speed_kmh,10 m/s / max_hold_minutes,-",
    )
    assert [(yard.breakup_cost, yard.receiving_tracks) for yard in scenario.yards] == [(4.2, 3), (4.2, 2)]
    assert [(a.inbound_km, a.outbound_km) for a in scenario.approaches] == [(2.5, 16.09344), (3, 1.609344)]
    assert [(s.minutes_per_train, s.minutes_per_wagon, s.recovery_minutes) for s in scenario.operations] == [
        *((90, 0.5, 30), (20, 0, 5))
    ]
    stated = {name: getattr(scenario.settings, name) for name in scenario.settings.stated}
    assert (scenario.links[0].km, list(stated.values())) == (15, [90, 0.9, 240, 36, 0.1])


@pytest.mark.parametrize(
    "header",
    [
        "编组站,解体能力 / yard,breakup_capacity / ,wagons/h",
        "yard,breakup_capacity / 编组站,解体能力(辆/小时)",
        "编组站,解体能力(辆/小时) / yard,breakup_capacity",
        "Winter 2026 / yard,breakup_capacity / -,(per hour)",
    ],
)
def test_a_header_on_several_rows(tmp_path, header):
    assert [(y.name, y.breakup_capacity) for y in read(tmp_path, yards=f"{header} / A,10").yards] == [("A", 240)]


def test_the_tables_own_decimal_mark_goes_before_what_is_likely(tmp_path):
    assert (
        read(tmp_path, yards="yard;breakup_capacity;breakup_cost / A;266.667;4,2").yards[0].breakup_capacity == 266667
    )
    assert read(tmp_path, yards="yard;breakup_capacity;breakup_cost / A;66,667;4,2").yards[0].breakup_capacity == 66.667


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        *[
            (text, "25:10")
            for text in ("25:10", "次日 01:10", "次日1时10分", "01:10 (+1)", "1:10+1", "1 days 01:10:00")
        ],
        *[(text, "20:00") for text in ("8 PM", "8pm", "晚上8点", "20时", "20h", "1899-12-30 20:00:00")],
        *[(text, "08:15") for text in ("8时15分", "8点15", "上午8:15", "8h15", "8.15 a.m.", "08:15:00+08:00")],
        ("8点半", "08:30"),
        ("中午1点", "13:00"),
    ],
)
def test_times(text, clock):
    scenario = build(trains=f"{DATED} / R1,inbound,w,,20260304,{text} / {F1}")
    assert (scenario.first_date, scenario.trains[0].minute) == (date(2026, 3, 4), 60 * int(clock[:2]) + int(clock[3:]))


def test_offsets_give_true_elapsed_time():
    # The clocks go forward on 29 March. The closure keeps to 05:00 on the clock, which is 04:00 in winter time.
    scenario = build(
        trains="R1,inbound,w,,2026-03-28T22:00+01:00 / F1,outbound,,e,2026-03-29T08:00+02:00",
        closures="A,breakup,05:00,06:00",
    )
    assert scenario.minutes["F1"] - scenario.minutes["R1"] == 9 * 60
    assert [c.start_minute for c in scenario.closures if 0 < c.start_minute < 2880] == [300, 1440 + 240]
    mixed = build(trains="R1,inbound,w,,2026-03-04T06:00+08:00 / F1,outbound,,e,2026-03-04T01:00Z")
    assert mixed.minutes["F1"] - mixed.minutes["R1"] == 180


def test_arrival_and_departure_columns_in_chinese():
    assert build(
        trains="train,种类,接入方向,发出方向,到达时刻,出发时刻 / R1,到解,w,,08:00,- / F1,始发,,e,,12:00"
    ).minutes == {**{"R1": 480, "F1": 720}}


def test_a_closures_date_and_its_night():
    scenario = build(
        trains=f"R1,inbound,w,,2026-03-04 08:00 / {F1}",
        closures="yard,stage,日期,start,end / A,breakup,2026-03-05,23:00,01:00 / ,makeup,,25:00,次日 02:00",
    )
    assert [(c.start_minute, c.end_minute, c.daily) for c in scenario.closures] == [
        (2820, 2940, False),
        (60, 120, True),
    ]


def test_what_stands_only_on_its_first_row(tmp_path):
    scenario = read(
        tmp_path,
        approaches="yard,direction / A,w / ,e",
        trains=f"{DATED} / 7,inbound,w,,2026-03-04,08:00 / ,,,,2026-03-05,08:00 / 8,outbound,,e,,20:00",
        consists="train,date,block,wagons / 7,2026-03-04,x,1 / ,,local,2 / 7,2026-03-05,x,3 / 7,,local,4 / 8,,x,",
    )
    assert scenario.wagons == {"7@2026-03-04": 3, "7@2026-03-05": 7, "8": 4}
    assert scenario.minutes["8"] == 1440 + 1200


def test_a_matrix_of_consists(tmp_path):
    matrix = "train,x,local,Total,remark / R1,30,5,35,heavy / F1,all,-,, / Total,30,5,35"
    scenario = read(tmp_path, consists=matrix)
    assert scenario == build(consists="R1,x,30 / R1,local,5 / F1,x")
    assert "read as a matrix" in " ".join(scenario.notes)


@pytest.mark.parametrize(
    "tables",
    [
        {"consists": "R1,x,30 / R1 Total,,30 / F1,x,30 / ,小计,30 / Grand Total,,60"},
        {"consists": "Arrivals from the west / R1,x,30 / train,block,wagons,load,wagon_type / F1,x,30 / Page 1 of 1"},
        {"trains": f"R1,inbound,w,,08:00 / Total,1 / {F1} / Prepared by the planning office,,,,2026-03-04"},
        {"trains": f"R1,inbound,w,,08:00 / {F1} / 制表人：调度室,审核：运输科"},
        {"yards": "yard / A / Source: the winter timetable / All figures are provisional"},
        {"yards": "``` / yard / A / ```"},
        {"settings": "* blank means the default"},
    ],
)
def test_totals_and_footers_anywhere(tmp_path, tables):
    scenario = read(tmp_path, **tables)
    assert scenario == build()
    assert "passed over as" in " ".join(scenario.notes)


def test_totals_are_told_from_names(tmp_path):
    scenario = read(
        tmp_path,
        yards="yard,bowl_wagons / A,100 / Gare du Nord, / B,50 / Total,150",
        approaches="yard,direction / A,w / A,e / Gare du Nord,w",
        consists="R1,x,20 / R1,Total refinery,7 / R1,to east coast,3 / F1,x / ,Total refinery / ,to east coast",
        loading_points="point,wagon_type,empties_needed / Mine,open,5 / Total,tank,9 / Port,flat,1",
    )
    assert (list(scenario.yard), scenario.wagons["F1"], len(scenario.loading_points)) == (
        ["A", "Gare du Nord", "B"],
        30,
        3,
    )


def test_a_log_of_delays_with_units_and_an_average(tmp_path):
    (tmp_path / "d.csv").write_text("train,Delay (h)\na,0.5\nb,-1\nAverage,-0.25\n")
    assert scenarios.load_delays(tmp_path / "d.csv") == (30, -60)


def test_versions_of_a_file(tmp_path):
    (write(tmp_path) / "trains.csv").rename(tmp_path / "trains.winter.csv")
    (tmp_path / "operations - Copy.csv").write_text("nonsense")
    assert scenarios.load(tmp_path) == build()
    (tmp_path / "trains.summer.csv").write_text("train,kind")
    assert "trains.summer.csv is the trains table too" in " ".join(problems(tmp_path))


def month(day_in_trains, day_in_consists):
    return {
        "trains": " / ".join([DATED, *(f"7,inbound,w,,{day_in_trains(d)},08:00" for d in range(1, 13))]),
        "consists": " / ".join(["train,date,block,wagons", *(f"7,{day_in_consists(d)},local,5" for d in range(1, 13))]),
    }


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (month("{}/3/26".format, "2026-03-{}".format), "trains.csv row 2, column date"),
        (month("4608{}".format, "2026-03-{}".format), "is a plain number"),
        (month("2026-03-{}".format, "{} Mar".format), "consists.csv row 2, column date"),
        (month("2026-03-{}".format, "2025-03-{}".format), "does not run on that date (likewise rows 3, 4,"),
        (month(lambda _: "", lambda _: "every"), 'train "7" already stands in row 2'),
    ],
)
def test_one_cause_gives_one_message(tmp_path, tables, message):
    assert [message in problem for problem in problems(write(tmp_path, **tables))] == [True]


@pytest.mark.parametrize(
    ("tables", "missing"),
    [
        ({"yards": "yard,Hump capacity / A,10"}, "breakup_capacity."),
        ({"yards": "yard,breakup_capacity,驼峰能力 / A,,10"}, "breakup_capacity."),
        ({"yards": "yard,Ablaufleistung / A,10"}, "arrival_capacity, "),
        ({"operations": "yard,stage,minutes_per_train,Gangs / A,breakup,20,2"}, "servers."),
        ({"trains": f"train,kind,from_direction,to_direction,Uhrzeit / R1,inbound,w,,08:00 / {F1}"}, "time."),
        ({"closures": "yard,stage,start,end,On / A,makeup,01:00,02:00,2026-03-04"}, "date."),
        ({"yards": "yard,remark / A,rebuilt in 2020"}, None),
        ({"yards": ",yard,latitude,Station ID / 0,A,49.1,4711"}, None),
        ({"consists": "train,block,wagons,value / R1,x,30,9000 / F1,x,30,9000"}, None),
        ({"trains": f"train,kind,from_direction,to_direction,time,Weight (t) / R1,inbound,w,,08:00,1800 / {F1}"}, None),
    ],
)
def test_a_column_that_may_matter_is_a_warning(tables, missing):
    result = check(**tables)
    assert codes(result) == ({"unread_input"} if missing else set())
    assert "is not used" in result.to_dict()["notes"][0]
    assert not missing or f"missing as {missing}" in result.findings[0].message

"""Files as people save them give the same scenario as clean ones."""

import codecs
import csv
import io
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
from helpers import build, problems, texts, write

import scenarios

CHINESE = {
    "编组站": "编组站,解体能力,解体费用 / 郑州北,1800,1.06",
    "衔接方向": "编组站,方向,进站距离,出站距离 / 郑州北,西,10,10 / 郑州北,东,5,5",
    "列车": "车次,种类,接入方向,发出方向,时刻 / 货１,到解,西,,8：05 / 货2,始发,,东, / 货3,直通,西,东,下午 1:30",
    "车组": "车次,车组,辆数,空重 / 货1,徐州,30,重 / 货1,本地,5,空 / 货2,徐州,,",
    "作业": "编组站,作业,每列分钟 / 郑州北,解体,20",
    "设置": "参数,值 / 转站能力,不限 / 最大利用率,90％",
}


def save(folder, tables, encoding="utf-8", delimiter=",", change=lambda rows: rows):
    for name, text in texts(tables).items():
        out = io.StringIO()
        csv.writer(out, delimiter=delimiter).writerows(change(list(csv.reader(text.splitlines()))))
        (folder / f"{name}.csv").write_bytes(out.getvalue().encode(encoding))
    return scenarios.load(folder)


def named(yard):
    return {
        "yards": f"yard,breakup_cost / {yard},1.5",
        "approaches": f"yard,direction / {yard},w / {yard},e",
        "trains": "train,kind,from_direction,to_direction,time / 007,inbound,w,,08:05 / F1,outbound,,e,",
        "consists": "train,block,wagons / 007,x,30 / F1,x,30",
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gb18030"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_chinese_names_headers_and_keywords(tmp_path, encoding, delimiter):
    assert save(tmp_path, CHINESE, encoding, delimiter) == build(
        yards="yard,breakup_capacity,breakup_cost / 郑州北,1800,1.06",
        approaches="yard,direction,inbound_km,outbound_km / 郑州北,西,10,10 / 郑州北,东,5,5",
        trains="货1,inbound,西,,08:05 / 货2,outbound,,东 / 货3,through,西,东,13:30",
        consists="货1,徐州,30,loaded / 货1,local,5,empty / 货2,徐州",
        operations="yard,stage,minutes_per_train / 郑州北,breakup,20",
        settings="max_utilization,0.9",
    )


@pytest.mark.parametrize(
    ("name", "encoding"),
    [(name, "cp1252") for name in ("Lüneburg", "Créé", "Größe", "Åsa", "Gare d’Évry", "Nº 1 – Süd")]
    + [(name, "gb18030") for name in ("A场", "东", "丰台西", "圃田𠀀站")],
)
def test_unmarked_encodings_are_told_apart(tmp_path, name, encoding):
    assert save(tmp_path, named(name), encoding).yards[0].name == name


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("yard\nA南\n".encode("gb18030"), "could be Windows-1252 or GB18030"),
        ("yard\nБекасово\n".encode("cp1251"), "line 2 is not UTF-8"),
        (codecs.BOM_UTF8 + b"yard\n\xff", "line 2 is not valid utf-8"),
        (b"\x89PNG\0\0\0", "not a text file"),
    ],
)
def test_an_encoding_that_cannot_be_told_is_refused(tmp_path, data, cause):
    (write(tmp_path) / "yards.csv").write_bytes(data)
    assert cause in problems(tmp_path)[0]


FORMS = {
    "loud headers": lambda rows: [[f" {cell.upper().replace('_', ' ')} " for cell in rows[0]], *rows[1:]],
    "padded cells": lambda rows: [[f"\xa0{cell}  " for cell in row] for row in rows],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
    "extra column": lambda rows: [[*rows[0], "notes"], *([*row, "see, also; this"] for row in rows[1:])],
    "index column": lambda rows: [["", *rows[0]], *([i, *row] for i, row in enumerate(rows[1:]))],
    "empty rows": lambda rows: [[], rows[0], ["", "", ""], *rows[1:], [], [""]],
    "title": lambda rows: [["Winter timetable, yard; train"], [], *rows],
    "keyword case": lambda rows: [[cell.title() if cell.endswith("bound") else cell for cell in row] for row in rows],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("delimiter", [",", ";"])
def test_layouts(tmp_path, form, delimiter):
    scenario = save(tmp_path, named("A"), delimiter=delimiter, change=FORMS[form])
    assert scenario == build(named("A"))
    assert scenario.trains[0].name == "007"


@pytest.mark.parametrize(
    ("delimiter", "capacity", "cost", "values"),
    [
        (";", "1.800", "0,09", (1800, 0.09)),
        (";", "2.000", "1,5", (2000, 1.5)),
        (";", "1.800", "1,125", (1800, 1.125)),
        (";", "1 800", "1.234,5", (1800, 1234.5)),
        ("\t", "1'800", "1,234.5", (1800, 1234.5)),
        (",", '"2,000"', "1.125", (2000, 1.125)),
        (",", "1800.0", '"0,09"', (1800, 0.09)),
        (",", "１８００", "9e-2", (1800, 0.09)),
    ],
)
def test_numbers(tmp_path, delimiter, capacity, cost, values):
    write(tmp_path, yards="yard,breakup_capacity,breakup_cost / A,{},{}".replace(",", delimiter).format(capacity, cost))
    yard = scenarios.load(tmp_path).yards[0]
    assert (yard.breakup_capacity, yard.breakup_cost) == values


@pytest.mark.parametrize(
    "yards", ["yard;breakup_capacity / A;2.000", "yard;breakup_cost / A;1,125", 'yard,breakup_cost / A,"1,125"']
)
def test_a_number_that_reads_two_ways_is_refused(tmp_path, yards):
    assert "no other number in the table settles it" in problems(write(tmp_path, yards=yards))[0]


@pytest.mark.parametrize(
    ("text", "minute"),
    [("8:05", 485), ("08:05:00", 485), ("08:05:30", 485.5), ("24:00", 0), ("8:05 PM", 1205), ("12:05 am", 5)],
)
def test_clock_times(text, minute):
    assert build(trains=f"R1,inbound,w,,{text} / F1,outbound,,e").trains[0].minute == minute


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2026-04-03 08:00", "2026-04-13T00:00:00"),
        ("2026/4/3 8:00", "2026-04-12 24:00"),
        ("03/04/2026 08:00", "13/04/2026 00:00"),
        ("4/3/2026 8:00 AM", "4/13/2026 12:00 AM"),
        ("03.04.2026 08:00", "13 Apr 2026 0:00"),
        ("2026年4月3日 8:00", "April 13 2026 0:00"),
    ],
)
def test_dates(first, second):
    scenario = build(trains=f"R1,inbound,w,,{first} / F1,outbound,,e,{second}")
    assert (scenario.first_date, [train.minute for train in scenario.trains]) == (date(2026, 4, 3), [480, 14400])


def test_a_date_may_have_its_own_column_and_be_settled_by_another_table():
    scenario = build(
        trains="train,kind,from_direction,to_direction,date,time / R1,inbound,w,,03/04/2026,08:00 / F1,outbound,,e",
        closures="A,makeup,03/04/2026 01:00,13/04/2026 01:00",
    )
    assert (scenario.first_date, scenario.trains[0].minute) == (date(2026, 4, 3), 480)


REPEATING = (
    "7,inbound,w,,2026-03-01 08:00 / 7,inbound,w,,2026-03-02 08:00 / 7,inbound,w,,2026-03-02 20:00"
    " / 8,outbound,,e,2026-03-03 12:00"
)


def test_repeated_numbers_are_told_apart_by_date(tmp_path):
    consists = "train,date,block,wagons / 7,every,x,10 / 7,2026-03-01,x,1 / 7@2026-03-02 20:00,,x,3 / 8,,x,"
    folder = write(tmp_path, yards="yard / A / B", trains=REPEATING, consists=consists)
    scenario = scenarios.load(folder)
    assert scenario.wagons == {"7@2026-03-01": 1, "7@2026-03-02 08:00": 10, "7@2026-03-02 20:00": 3, "8": 14}
    (folder / "plan.csv").write_text("train,date,yard\n7,2026-03-01,B\n7,,A\n8,,A\n")
    assert list(scenarios.load_plan(scenario, "plan").values()) == ["B", "A", "A", "A"]


def test_a_repeated_number_alone_is_ambiguous_in_consists(tmp_path):
    (problem,) = problems(write(tmp_path, trains=REPEATING, consists="7,x,10 / 8,x"))
    assert 'row 2, column train: train "7" has 3 runs' in problem


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    plain = {name: list(csv.reader(text.splitlines())) for name, text in texts().items()}
    for name, rows in (plain | sheets).items():
        sheet = book.create_sheet(name.title())
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


HEADER = ["train", "kind", "from_direction", "to_direction", "time"]


def test_workbook_cells_of_every_type(tmp_path):
    times = [time(8, 5), "8:10", timedelta(hours=24), time(23, 59, 59, 999000)]
    book = workbook(
        tmp_path / "t.xlsx",
        approaches=[["yard", "direction"], ["A", 1], ["A", "2"]],
        trains=[
            HEADER,
            *([number, "through", 1.0, 2, at] for number, at in zip([4711, "007", 8, 9], times, strict=True)),
        ],
        consists=[["train", "block"]],
        settings=[["setting", "value"], ["wagon_km_cost", 1.125], ["transfer_capacity", "1 800"]],
    )
    book["Trains"]["A4"].number_format = "000"
    book.save(tmp_path / "t.xlsx")
    scenario = scenarios.load(tmp_path / "t.xlsx")
    assert scenario.minutes == {"4711": 485, "007": 490, "008": 0, "9": 0}
    assert (scenario.settings.wagon_km_cost, scenario.settings.transfer_capacity) == (1.125, 1800)


def test_workbook_dates_mix_with_text(tmp_path):
    rows = [["R1", "inbound", "w", None, datetime(2026, 3, 4)], ["F1", "outbound", None, "e", "2026-03-04 12:00"]]
    workbook(tmp_path / "t.xlsx", trains=[HEADER, *rows])
    assert scenarios.load(tmp_path / "t.xlsx").minutes == {"R1": 0, "F1": 720}


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    book = workbook(tmp_path / "t.xlsx", yards=[["yard", "breakup_capacity"], ["A", 100], ["B"], ["C"]])
    book["Yards"].merge_cells("B2:B3")
    book.save(tmp_path / "t.xlsx")
    assert [yard.breakup_capacity for yard in scenarios.load(tmp_path / "t.xlsx").yards] == [100, 100, None]


@pytest.mark.parametrize(("cell", "cause"), [("=50*2", "never calculated"), ("#REF!", "spreadsheet error #REF!")])
def test_a_cell_with_no_value_is_not_taken_for_unlimited(tmp_path, cell, cause):
    workbook(tmp_path / "t.xlsx", yards=[["yard", "breakup_capacity"], ["A", cell]])
    (problem,) = problems(tmp_path / "t.xlsx")
    assert problem.startswith("t.xlsx sheet Yards row 2, column breakup_capacity")
    assert cause in problem


def test_a_calculated_formula_gives_its_value(tmp_path):
    workbook(tmp_path / "raw.xlsx", yards=[["yard", "breakup_capacity"], ["A", "=50*2"]])
    with zipfile.ZipFile(tmp_path / "raw.xlsx") as raw, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as saved:
        for name in raw.namelist():
            saved.writestr(name, raw.read(name).replace(b"<f>50*2</f>", b"<f>50*2</f><v>100</v>"))
    assert scenarios.load(tmp_path / "t.xlsx").yards[0].breakup_capacity == 100


def test_data_frames_with_blanks_and_float_names(three_yards):
    frames = {path.stem: pd.read_csv(path) for path in three_yards.source.glob("*.csv")}
    assert frames["trains"].from_direction.dtype == float
    assert scenarios.from_tables(frames) == three_yards


def test_what_is_passed_over_is_noted(tmp_path):
    (write(tmp_path, yards="yard,hump_limit / A,5") / "budget.csv").write_text("x\n")
    assert scenarios.load(tmp_path).notes == (
        "budget.csv is not a table of the scenario and is not used",
        'yards.csv: column "hump_limit" is not used',
    )


def test_a_direction_that_a_kind_has_no_use_for_is_noted():
    scenario = build(trains="R1,inbound,w,e,08:00 / F1,outbound,,e")
    assert (scenario, scenario.notes) == (build(), ("trains: the to_direction of inbound trains is not used",))


def test_a_setting_may_be_added_below_its_blank_row():
    assert build(settings="warmup_days, / warmup_days,1").settings.warmup_days == 1

"""Planners' own exports: each is read rightly, refused with its cause, or warned of. None is misread quietly."""

import copy
import dataclasses
import io
import os
import random
import shutil
import subprocess
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
from helpers import (
    CASES,
    SHIFTS,
    TWO_YARDS,
    YARDCHECK,
    build,
    check,
    codes,
    finding,
    flat,
    problems,
    run,
    run_json,
    write,
)
from terminals import add_railway, random_tables

import scenarios
import sim
from scenarios.errors import Unread
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.weekdays import parse_days

READING = CASES / "reading"
TWO_HUMPS = CASES / "two-humps"
WEEK = "train,kind,from_direction,to_direction,time,days"
COLUMNS = "table,header,means,only"


def twin(case, name):
    return next((READING / case).glob(f"{name}*"))


def unread(read):
    notes = read.notes if isinstance(read, scenarios.Scenario) else read.origin.notes
    return [note for note in notes if isinstance(note, Unread)]


def refusal(call, *arguments, **options):
    with pytest.raises(scenarios.InputError) as caught:
        call(*arguments, **options)
    return str(caught.value)


def log_of(tmp_path, text, scenario=None):
    (tmp_path / "log.csv").write_text(text.replace(" / ", "\n"), "utf-8")
    return scenarios.load_delays(tmp_path / "log.csv", scenario)


# The cases


@pytest.mark.parametrize(
    "case",
    [
        *(f"days-{name}" for name in ("24-7", "tiantian", "zeros", "m-f", "dotdot", "seven-columns", "mask-dots")),
        *("shift-one-cell", "works-zh-comma", "matrix-total-wagons", "xls-no-author", "own-headers", "mixed-encoding"),
        *("ods-hhmm-hidden-date", "ods-weekday-format"),
    ],
)
def test_a_scenario_is_the_same_as_its_clean_twin(case):
    read = scenarios.load(twin(case, "bad"))
    assert (read, unread(read)) == (scenarios.load(twin(case, "clean")), [])


@pytest.mark.parametrize(
    "case",
    [
        "ods-link-log",
        "log-train-no",
        "log-zh-headers",
        "log-planned-and-delay",
        "log-trainno-and-delay",
        "log-departure-rows",
    ],
)
def test_a_log_is_the_same_as_its_clean_twin(case):
    read = scenarios.load_delays(twin(case, "bad"))
    assert (read.log, unread(read)) == (scenarios.load_delays(twin(case, "clean")).log, [])


@pytest.mark.parametrize(
    ("case", "line"),
    [("days-header", "trains,Days of operation,days,"), ("shift-other-headers", "resources,Location,yard,")],
)
def test_the_line_of_a_warning_settles_it(case, line, tmp_path):
    folder = shutil.copytree(twin(case, "bad"), tmp_path / "copy")
    result = sim.validate(scenarios.load(folder), READING / case / "plan.csv")
    assert f"“{line}”" in finding(result, "unread_input").message
    (folder / "columns.csv").write_text(f"{COLUMNS}\n{line}\n")
    settled = scenarios.load(folder)
    assert (settled, unread(settled)) == (scenarios.load(twin(case, "clean")), [])


@pytest.mark.parametrize(
    ("case", "cause"), [("sheet-crews", "missing table resources"), ("shift-yard-first-row", "whole terminal")]
)
def test_what_may_be_misread_is_a_warning(case, cause):
    result = sim.validate(scenarios.load(twin(case, "bad")), READING / case / "plan.csv")
    assert cause in finding(result, "unread_input").message


@pytest.mark.parametrize(
    ("case", "cause"), [("days-none", '"None" names no running days'), ("stock-clock-only", "has no date")]
)
def test_what_is_unclear_is_refused(case, cause):
    assert cause in problems(twin(case, "bad"))[0]


@pytest.mark.parametrize(
    ("case", "cause"), [("log-two-stations", "log,station,,"), ("log-one-zone", "only one of planned and actual")]
)
def test_an_unclear_log_is_refused(case, cause):
    assert cause in refusal(scenarios.load_delays, twin(case, "bad"))


def test_one_station_of_a_log_is_kept_by_the_columns_table(tmp_path):
    folder = shutil.copytree(READING / "log-two-stations" / "week", tmp_path / "week")
    (folder / "columns.csv").write_text(f"{COLUMNS}\nlog,station,,Moor Cross\n")
    options = ("--plan", READING / "log-two-stations" / "plan.csv", "--replications", 3, "--quick", "--workers", 1)
    bad, clean = (
        run_json("stress", where, "--delays", twin("log-two-stations", name), *options)
        for where, name in ((folder, "bad"), (READING / "log-two-stations" / "week", "clean"))
    )
    assert (bad["delays"], bad["input_digest"]) == (clean["delays"], clean["input_digest"])


@pytest.mark.parametrize(
    ("case", "delays"), [("log-cancelled-flag", {300}), ("log-delay-overruled", {810, 10}), ("log-wrong-day", {300, 5})]
)
def test_a_log_gives_the_delays_that_happened(case, delays):
    assert set(scenarios.load_delays(READING / case / "logs" / "log.csv")) == delays


def test_a_short_mask_gets_a_note():
    assert "111110 is read as 0111110, which is Tue-Sat" in " ".join(scenarios.load(READING / "short-mask").notes)


def test_a_closure_from_saturday_to_monday():
    hours = scenarios.load(READING / "weekend-closure").hours["A", "arrival"]
    assert hours.closed_spans(1440, 8 * 1440) == [(5 * 1440 + 840, 7 * 1440 + 360)]


@pytest.mark.slow
def test_a_long_sheet_keeps_names_as_typed(tmp_path):
    scenario = scenarios.load(READING / "long-sheet-zwnj" / "bad")
    result = sim.validate(scenario, READING / "long-sheet-zwnj" / "plan.csv", bound_seconds=0)
    result.save(tmp_path)
    assert scenarios.load_plan(scenario, tmp_path / "report.xlsx") == result.plan


def test_redirected_output_has_one_encoding():

    command = [YARDCHECK, "validate", twin("mixed-encoding", "bad"), "--quick"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment, timeout=120)
    assert {'"Größe"', '"备注"'} <= set(done.stdout.decode("utf-8").split())


def test_a_week_as_first_typed_is_judged_with_its_own_plan():
    scenario = scenarios.load(TWO_HUMPS / "as-first-typed")
    result = sim.validate(scenario, bound_seconds=0)
    assert dict(result.plan) == dict(scenarios.load_plan(scenarios.load(TWO_HUMPS / "terminal"), "current"))
    assert "Max length (m)" in [note.header for note in unread(scenario)]
    assert any("tracks.csv is not read" in note for note in unread(scenario))  # It calls the use Group.


def test_a_wide_logs_spare_columns_are_harmless():
    delays = scenarios.load_delays(TWO_HUMPS / "wide-log.csv")
    assert (len(delays), unread(delays)) == (315 + 292, [])


def test_an_extra_train_gives_one_error():
    [problem] = problems(TWO_HUMPS / "extra-train")
    assert "716 wagons a week for 684 places" in problem


# Running days

WORKDAYS = [
    "M-F",
    "Mon..Fri",
    "1234500",
    "YYYYYNN",
    "MTWTF--",
    "XXXXX..",
    "周一至周五开行",
    "Mon to Fri",
    "weekdays only",
]
WORKDAYS += ["Mo-Fr", "daily except Sat, Sun", "每周一至五", "Mon.-Fri.", "12345..", "周一二三四五", "M Tu W Th F"]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *((text, "01234") for text in WORKDAYS),
        *((text, "0123456") for text in ("24/7", "7/7", "天天", "Daily", "1-7", "MTWTFSS", "1111111")),
        *((text, "024") for text in ("MWF", "M/W/F", "135", "1-3-5--", "1.3.5", "1030500", "1.1.1..", "周一、三、五")),
        ("Sat only", "5"),
        ("234560", "12345"),
        ("Fri-Mon", "0456"),
        ("71", "06"),
        ("除周日外", "012345"),
    ],
)
def test_running_days_are_read(text, days):
    assert parse_days(text) == tuple(map(int, days))


@pytest.mark.parametrize(
    "text",
    [
        "24/5",
        "5/7",
        "365",
        "1-3-5",
        "T",
        "S",
        "SX",
        "Mon-",
        "Mon, Mon",
        "Mon 8",
        "0000000",
        "1x",
        "Mon?",
        "11111000",
        "1204500 x",
        "Monkey",
        "Y",
        "not",
    ],
)
def test_a_cell_that_is_not_wholly_running_days_is_refused(text):
    with pytest.raises(CellError):
        parse_days(text)


def test_a_row_with_no_weekday_marked_is_refused():
    trains = "train,kind,from_direction,time,Mon,Tue,Wed / R1,inbound,w,08:00,x,,x / R2,inbound,w,09:00,,,"
    assert "row 3, column days: the cell holds no mark" in refusal(
        build, trains=trains, consists="R1,local,5 / R2,local,5"
    )


def test_beside_ticks_a_cross_means_no():
    trains = "train,kind,from_direction,time,周一,周二,周三 / R1,inbound,w,08:00,√,×,√"
    assert list(build(trains=trains, consists="R1,local,5").train) == ["R1@Mon", "R1@Wed"]


@pytest.mark.parametrize("hours", ["22:00-06:00", "22:00 – 06:00", "22:00至06:00", "22-6 h", "10 PM to 6 AM"])
def test_a_shifts_hours_in_one_cell(hours):
    read = build(resources=f"resource,works,count,hours / g,arrival,1,{hours}")
    assert read == build(resources="resource,works,count,start,end / g,arrival,1,22:00,06:00")


# What is passed over


@pytest.mark.parametrize(
    ("tables", "missing"),
    [
        ({"resources": "resource,works,count,Dienst / g,arrival,1,06:00-14:00"}, "hours"),
        ({"resources": "resource,works,count,shift / g,arrival,1,early"}, "hours"),
        ({"resources": "resource,works,count,Art / g,arrival,1,engine"}, "kind"),
        ({"consists": "train,block,wagons,Zustand / R1,x,30,empty / F1,x,30,"}, "load"),
        ({"consists": "train,block,wagons,Leer / R1,x,30,Y / F1,x,30,N"}, "load"),
        ({"closures": "yard,stage,start,end,Tage / A,arrival,01:00,02:00,Sat"}, "days"),
        (
            {
                "trains": "train,kind,from_direction,to_direction,time,Ab / R1,inbound,w,,08:00, / "
                "F1,outbound,,e,, / T,through,w,e,09:00,10:00"
            },
            "departure_time",
        ),
    ],
)
def test_a_column_that_could_fill_what_is_missing_is_a_warning(tables, missing):
    assert [note.missing[0] for note in unread(build(**tables))] == [missing]


def test_spare_columns_are_harmless_if_nothing_is_missing():
    trains = f"{WEEK},Also runs,Operator,Hazmat / R1,inbound,w,,08:00,1-5,Sat,DB,Y / F1,outbound,,e,18:00,1-5,Sun,DB,N"
    assert check(trains=trains, consists="R1,x,30 / F1,x,").verdict == "pass"


def test_a_column_that_cancels_trains_is_a_warning():
    trains = "train,kind,from_direction,time,Status / R1,inbound,w,08:00,ok / R2,inbound,w,09:00,Cancelled"
    assert [note.line for note in unread(build(trains=trains, consists="R1,local,5 / R2,local,5"))] == [
        "trains,Status,,ok"
    ]


@pytest.mark.parametrize(
    ("table", "meant"),
    [
        ("Name,Tätigkeit,Anzahl,Von,Bis / g,arrival,2,06:00,14:00", "resources"),
        ("Name,Anzahl,Dienst / g,2,06:00-14:00", "resources"),
        ("Bahnhof,Was,Von,Bis / A,hump,01:00,02:00", "closures"),
        ("Was,Wert / max_wait_minutes,30", "settings"),
        ("Posten,Betrag / Diesel,2000", None),
    ],
)
def test_a_sheet_is_known_by_its_content(table, meant):
    assert [note.missing for note in unread(build(Blatt=table))] == ([[meant]] if meant else [])


def test_unread_input_comes_first_and_is_on_page_one(tmp_path):
    folder = write(tmp_path / "in", closures="yard,stage,start,end,Tage / A,arrival,01:00,02:00,Sat")
    for command in (["validate"], ["stress", "--replications", 2, "--workers", 1]):
        out = tmp_path / command[0]
        said = flat(run(*command, folder, "--quick", "--out", out).stdout)
        page = (out / "report.html").read_text("utf-8")
        assert "“Tage” of closures.csv" in said.split("Doubt")[1][:40]
        assert "“Tage” of closures.csv" in page[: page.index("</header>")]


def renamings(tables):
    """Each way to give one optional column, or one optional table, a name that means nothing."""
    for name, rows in tables.items():
        if rows and name not in ("yards", "approaches", "trains", "consists"):
            yield f"{name}", {("Blatt" if other == name else other): its for other, its in tables.items()}
        for column in dict.fromkeys(key for row in rows for key, value in row.items() if value is not None):
            renamed = [{("Spalte" if key == column else key): value for key, value in row.items()} for row in rows]
            yield f"{name}.{column}", tables | {name: renamed}


def as_it_works(scenario):
    """A scenario, less the names that change nothing."""

    return dataclasses.replace(
        scenario, operations=tuple(dataclasses.replace(step, name="") for step in scenario.operations)
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_renamed_column_or_sheet_is_never_passed_over_quietly(seed):
    rng = random.Random(seed)
    tables = add_railway(random_tables(rng), rng)
    original = scenarios.from_tables(copy.deepcopy(tables))
    quiet = []
    for what, renamed in renamings(tables):
        try:
            read = scenarios.from_tables(renamed)
        except scenarios.InputError:
            continue
        if not unread(read) and as_it_works(read) != as_it_works(original):
            results = [sim.validate(one, bound_seconds=0).to_dict() for one in (original, read)]
            if any(results[0][key] != results[1][key] for key in ("verdict", "service", "cost")):
                quiet.append(what)
    assert quiet == []


# The columns table


def test_a_header_of_ours_can_be_given_to_another_column():
    trains = "train,kind,from_direction,time,Ankunft / R1,inbound,w,07:00,08:00"
    scenario = build(trains=trains, consists="R1,local,5", columns=f"{COLUMNS} / trains,Ankunft,time,")
    assert scenario.trains[0].minute == 480


def test_a_header_keeps_its_unit():
    links = "from_yard,to_yard,Strecke (m) / A,B,2500"
    assert build(TWO_YARDS, links=links, columns=f"{COLUMNS} / links,Strecke (m),km,").links[0].km == 2.5


def test_only_keeps_several_values_and_warns_of_blanks():
    trains = "train,kind,from_direction,Ort / R1,inbound,w,N / R2,inbound,w,S / R3,inbound,w,W / R4,inbound,w,"
    scenario = build(trains=trains, consists="R1,local,5 / R2,local,5", columns=f"{COLUMNS} / trains,Ort,,N;S")
    assert list(scenario.train) == ["R1", "R2"]
    assert "row 5: left out" in unread(scenario)[0]


def test_the_columns_table_in_chinese_ignores_a_sheet():
    scenario = build(Blatt=f"{SHIFTS} / g,crew,,arrival,1,,", 列对照="表,表头,含义,仅限 / Blatt,,忽略,")
    assert (scenario, unread(scenario)) == (build(), [])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("trains,Zug,train,", 'row 2, column header: trains has no column "Zug"'),
        ("trains,time,tiem,", '"tiem" is not a column of trains. Did you mean "time"?'),
        ("trians,time,time,", '"trians" is not a table. Did you mean "trains"?'),
        ("Blatt,,resources,", 'there is no sheet or file "Blatt"'),
        ("trains,kind,,inbund", 'no row of trains has "inbund" there. Did you mean "inbound"?'),
        ("trains,time,,", "the row says nothing of this header"),
        ("trains,,,x", "only needs the header"),
        ("trains,time,date, / trains,time,ignore,", "already has another meaning in row 2"),
        (" / ".join(["trains,x,ignore,"] * 1600), "over the limit of 1,000 rows"),
    ],
)
def test_a_fault_in_the_columns_table_is_named(line, cause):
    assert cause in refusal(build, columns=f"{COLUMNS} / {line}")


# The plan

WITH_YARDS = {
    "approaches": "yard,direction / A,w / A,e / B,w / B,e",
    "trains": "train,kind,from_direction,to_direction,time,yard / R1,inbound,w,,08:00,A / F1,outbound,,e,,B",
}


def test_a_yard_column_is_the_plan_unless_another_is_given(tmp_path):
    scenario = build(TWO_YARDS, **WITH_YARDS)
    assert dict(sim.validate(scenario).plan) == {"R1": "A", "F1": "B"}
    assert dict(sim.validate(scenario, {"R1": "B", "F1": "B"}).plan) == {"R1": "B", "F1": "B"}
    scenarios.save(scenario, tmp_path / "saved")
    assert "format_version,3" in (tmp_path / "saved" / "settings.csv").read_text()
    assert scenarios.load(tmp_path / "saved") == scenario


def test_a_slip_in_the_yard_column_is_refused_with_its_row():
    scenario = build(TWO_YARDS, **WITH_YARDS | {"trains": WITH_YARDS["trains"].replace(",,B", ",,C")})
    assert 'trains row 3, column yard: yard "C" is not in yards' in refusal(sim.validate, scenario)


def test_a_train_left_blank_in_the_yard_column_has_no_yard():
    scenario = build(TWO_YARDS, **WITH_YARDS | {"trains": WITH_YARDS["trains"].replace(",,B", ",,")})
    assert "assignment" in codes(sim.validate(scenario))


def test_the_answer_says_that_yardcheck_made_the_plan():
    said = flat(run("validate", "river-junction", "--quick", "--no-bound").stdout)
    assert "Plan: made by TSCOP." in said
    assert "add --plan with its name: current" in said
    assert "made by" not in run("validate", "river-junction", "--plan", "current", "--quick", "--no-bound").stdout


# What was read


def test_the_result_says_what_was_read():
    document = check(
        trains=f"{WEEK} / R1,inbound,w,,08:00,Mon-Tue / F1,outbound,,e,18:00,Tue",
        consists="R1,x,30 / R1,local,2 / F1,x,",
        resources=f"{SHIFTS},days / g,crew,,arrival,2,06:00,14:00,Mon-Tue / g,crew,,arrival,1,12:00,02:00,Mon",
    ).to_dict()
    traffic = [tuple(row.values())[1:] for row in document["traffic"]]
    assert traffic[:3] == [("Mon", 1, 0, 0, 32, 0), ("Tue", 1, 1, 0, 32, 60), ("Wed", 0, 0, 0, 0, 0)]
    duty = [(row["start"], row["units"]) for row in document["on_duty"] if row["day"] < 2]
    assert duty[:4] == [("00:00", 0), ("06:00", 2), ("12:00", 3), ("14:00", 1)]
    assert duty[4:] == [("00:00", 1), ("02:00", 0), ("06:00", 2), ("14:00", 0)]


# Logs


def test_a_table_that_names_trains_is_never_pooled(tmp_path):
    delays = log_of(tmp_path, "Lauf,delay / R1,10 / R1,20", build())
    assert (delays.log.trains, delays.log.days) == (("R1", "R1"), (0, 1))


def test_a_delay_that_the_times_contradict_is_refused(tmp_path):
    said = refusal(log_of, tmp_path, "train,planned,actual,delay / R1,08:00,08:10,45")
    assert "row 2, column delay_minutes: the delay is 45 minutes, but the times give 10" in said


def test_an_early_train_may_have_a_stated_delay_of_0(tmp_path):
    assert log_of(tmp_path, "train,planned,actual,delay / R1,08:00,07:50,0") == (-10,)


def test_a_status_of_cancelled_leaves_a_train_out_whatever_its_times(tmp_path):
    assert log_of(tmp_path, "train,planned,actual,status / R1,08:00,08:00,Cancelled / R2,09:00,09:30,ok") == (30,)


def test_a_flag_on_trains_that_were_all_on_time_is_a_warning(tmp_path):
    delays = log_of(tmp_path, "train,delay,Kz / R1,0,1 / R2,0,1 / R3,40,0")
    assert [note.line for note in unread(delays)] == ["log,Kz,,0"]


def test_a_headers_zone_goes_with_a_cells(tmp_path):
    assert log_of(tmp_path, "train,planned (UTC+1),actual / R1,2026-02-16 04:00,2026-02-16T03:25:00Z") == (25,)


# Metres

IN_METRES = "train,kind,from_direction,to_direction,time,Max length (m) / R1,inbound,w,,08:00, / F1,outbound,,e,,700"


def test_lengths_become_the_wagons_that_fit():
    scenario = build(
        trains=IN_METRES,
        yards="yard,bowl_tracks,track_wagons / A,3,0.57 km",
        settings="train_wagons,750 m / wagon_metres,19",
    )
    assert (scenario.trains[1].max_wagons, scenario.yards[0].track_wagons, scenario.settings.train_wagons) == (
        36,
        30,
        39,
    )


def test_a_length_without_the_setting_is_a_warning_or_refused():
    assert "give the setting wagon_metres" in finding(check(trains=IN_METRES), "unread_input").message
    assert "Add the setting wagon_metres" in refusal(build, trains=IN_METRES.replace("Max length", "max_wagons"))


# Small things


@pytest.mark.parametrize(
    "works", ["arrival/hump", "arrival + breakup", "arrival and hump", "arrival breakup", "到达和驼峰"]
)
def test_works_with_other_separators(works):
    assert build(resources=f"resource,works,count / g,{works},1").resources[0].works == ("arrival", "breakup")


def test_all_in_consists_takes_all_that_come():
    assert build(consists="R1,x,30 / F1,x,all") == build(consists="R1,x,30 / F1,x,")


def test_a_matrix_with_row_numbers_totals_weights_and_lengths():
    trains = "R1,inbound,w,,08:00 / F1,outbound,,e"
    matrix = "train,No.,x,local,Summe,Gross weight,Zuglänge (m) / R1,1,30,2,32,1500,600 / F1,2,30,,30,1400,570"
    read = build(trains=trains, consists=matrix)
    assert (read, unread(read)) == (build(trains=trains, consists="R1,x,30 / R1,local,2 / F1,x,30"), [])


def test_an_outage_of_the_hump_at_a_time_of_the_day_that_now_gives():
    scenario = build(trains=f"{WEEK} / R1,inbound,w,,14:00,Mon-Fri", consists="R1,local,5")
    table = sim.validate(scenario, now="Tue 13:00", outages=[sim.Outage("A", "hump", 60, "14:00")]).events
    assert table[table.detail == "outage"].minute.tolist() == [1440 + 870, 1440 + 900]


# Libraries


def test_reading_workbooks_on_threads_leaves_warnings_on():
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(scenarios.load, [twin("sheet-crews", "clean")] * 8))
    assert not [one for one in warnings.filters if one[0] == "ignore" and one[2] is Warning]


def test_empty_cells_in_the_last_column_are_not_gone_through(tmp_path):
    from scenarios.files.formats.xlsx import XlsxBook

    book = openpyxl.Workbook()
    book.active.append(["delay"])
    for row in range(2, 12):
        book.active.cell(row, 1, row)
        book.active.cell(row, 16_384).number_format = "0.00"
    book.save(tmp_path / "log.xlsx")
    rows = XlsxBook("log", (tmp_path / "log.xlsx").read_bytes()).sheet("Sheet").rows
    assert {len(cells) for _, cells in rows} == {1}


def test_a_space_filled_down_a_column_gives_no_rows():
    from scenarios.files.formats.ods import OdsBook

    spaces = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value-type="string">'
        "<text:p><text:s/></text:p></table:table-cell></table:table-row></table:table>"
    )
    data = io.BytesIO()
    with zipfile.ZipFile(twin("ods-link-log", "bad")) as old, zipfile.ZipFile(data, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</table:table>", spaces.encode()))
    assert max(number for number, _ in OdsBook("log", data.getvalue()).sheet("log").rows) < 1000


def test_too_many_shifts_are_refused_before_their_cells_are_read():
    said = refusal(build, resources=" / ".join([SHIFTS, *["g,crew,,nothing,many,,"] * 3000]))
    assert said.startswith("resources row 2002: over the limit of 2,000 shifts")
    assert "many" not in said

"""Sheets in the shapes that railways have them, read through the columns table."""

import shutil

import openpyxl
import pytest
from brzezinka import BRZEZINKA, with_columns
from helpers import CASES, GOTEBORG_EXPORT, TWO_YARDS, build, check, codes, needs_goteborg_export, write

import scenarios
import sim
from scenarios.errors import Unread
from scenarios.tables.record_files import load_history

EXPORTS = CASES / "exports"
COLUMNS = "table,header,means,only,says,value"
IN_CELLS = "train,kind,from_direction,to_direction,time,consist"


def unread(read):
    return [note for note in read.notes if isinstance(note, Unread)]


def refusal(call, *arguments, **options):
    with pytest.raises(scenarios.InputError) as caught:
        call(*arguments, **options)
    return str(caught.value)


def history(records, terminal=EXPORTS / "terminal"):
    """The runs and wagons of some records, without the rows that they stood in."""
    read, origin = load_history(records, scenarios.load(terminal))
    assert (read.irregularities, unread(origin)) == ((), [])
    return sorted((run.train, run.wagons or 0, sorted(run.times.items())) for run in read.runs), [
        row[:-1] for row in read.wagons
    ]


# Records


@pytest.mark.parametrize(
    "case", ["date-and-time", "row-per-event", "file-per-week", "plain-headers", "rounded-numbers", "zero-outbound"]
)
def test_records_are_the_same_as_their_clean_twin(case):
    assert history(EXPORTS / case) == history(EXPORTS / "clean")


@needs_goteborg_export
def test_a_real_export_with_a_row_for_each_event():
    terminal = scenarios.load(GOTEBORG_EXPORT / "terminal")
    export, clean = (sim.backtest(terminal, GOTEBORG_EXPORT / name).to_dict() for name in ("export", "clean"))
    assert (export["measures"], export["verdict"]) == (clean["measures"], clean["verdict"])


def test_a_path_with_a_star_names_several_files(tmp_path):
    folder = shutil.copytree(EXPORTS / "file-per-week", tmp_path / "weeks", ignore=shutil.ignore_patterns("columns*"))
    shutil.copy(folder / "KW08.csv", folder / "KW08 copy.csv")
    assert history(folder / "KW*.csv") == history(EXPORTS / "clean")


@pytest.mark.parametrize(
    "headers",
    [
        "STA,ATA",
        "Scheduled arrival time,Actual arrival time",
        "Arrival time [planned],Arrival (actual)",
        "图定到达时间,到达时间（实际）",
        "Planned time of arrival,ActualArrival",
    ],
)
def test_the_usual_headers_of_records_and_logs_need_no_table(tmp_path, headers):
    (tmp_path / "some.csv").write_text(f"train,{headers}\n401,2026-02-16 06:00,2026-02-16 06:05\n", "utf-8")
    assert history(tmp_path / "some.csv")[0] == [("401", 0, [("actual_arrival", 365), ("planned_arrival", 360)])]
    assert scenarios.load_delays(tmp_path / "some.csv") == (5,)


def test_an_estimate_is_not_taken_for_what_happened():
    rows = [{"train": "401", "Arrival (estimated)": "2026-02-16 06:05"}]
    assert "no row has a time" in refusal(history, {"trains": rows})


def test_a_workbook_s_only_sheet_is_the_records(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["train", "actual_arrival"])
    book.active.append([401, "2026-02-16 06:05"])
    book.create_sheet("Empty")
    book.save(tmp_path / "export.xlsx")
    assert history(tmp_path / "export.xlsx")[0] == [("401", 0, [("actual_arrival", 365)])]


def test_an_event_of_work_belongs_to_the_last_arrival_however_long_ago():
    rows = [
        {"train": "401", "event": "hump start", "actual": "2026-02-17 03:00"},
        {"train": "401", "event": "arrival", "actual": "2026-02-16 06:00"},
        {"train": "401", "event": "arrival", "actual": "2026-02-17 06:00"},
    ]
    first, second = history({"trains": rows})[0]
    assert (dict(first[2]), dict(second[2])) == (
        {"actual_arrival": 360, "breakup_start": 1620},
        {"actual_arrival": 1800},
    )


def test_a_log_in_several_files_with_its_own_words_and_dates_apart(tmp_path):
    for week, day in ((8, 16), (9, 23)):
        rows = f"R1,{day}.02.2026,23:50,{day + 1}.02.2026,00:0{week},przyjazd"
        (tmp_path / f"KW{week}.csv").write_text(
            f"Zug,PD,PT,AD,AT,Art\n{rows}\nF1,{day}.02.2026,12:00,{day}.02.2026,12:30,odjazd\n"
        )
    lines = ["KW*,,log", "log,Zug,train", "log,PD,planned", "log,PT,planned", "log,AD,actual", "log,AT,actual"]
    lines += ["log,Art,event,,przyjazd,arrival", "log,Art,,,odjazd,departure"]
    (tmp_path / "columns.csv").write_text("\n".join([COLUMNS, *lines]))
    assert scenarios.load_delays(tmp_path) == (18, 19)


# Scenarios


@pytest.mark.parametrize("case", ["spare-track", "spare-flag", "running-time", "holiday-range"])
def test_a_scenario_is_the_same_as_its_clean_twin(case):
    read = scenarios.load(EXPORTS / case / "bad")
    assert (read, unread(read)) == (scenarios.load(EXPORTS / case / "clean"), [])


def test_a_length_in_metres_leaves_as_little_room_as_in_the_clean_twin():
    bad, clean = (refusal(scenarios.load, EXPORTS / "metres-as-wagons" / name) for name in ("bad", "clean"))
    assert bad == clean
    assert "175 wagons a week for 130 places" in bad  # 500 m are 26 wagons of 19 m, on five days.


def test_a_trip_that_arrives_before_it_leaves_is_doubted():
    assert "taking 23.5 hours" in unread(scenarios.load(EXPORTS / "trip-backwards" / "bad"))[0]


def test_five_days_a_week_are_no_weekdays():
    assert "names no running days" in refusal(scenarios.load, EXPORTS / "days-count" / "bad")


def test_arrivals_and_departures_on_two_sheets():
    columns = f"{COLUMNS} / An,,trains / Ab,,trains / An,,kind,,,inbound / Ab,,kind,,,outbound / trains,Zug,train"
    columns += " / An,Von,from_direction / Ab,Nach,to_direction"
    sheets = {"An": "Zug,Von,time / R1,w,08:00 / Total,,", "Ab": "Zug,Nach / F1,e", "trains": None}
    assert build(**sheets, columns=columns) == build()
    twice = refusal(build, **sheets | {"Ab": "Zug,Nach / R1,e"}, columns=columns)
    assert 'Ab row 2, column train: train "R1" already stands in An row 2' in twice


def test_a_sheet_whose_consists_were_not_read_is_doubted():
    sheets = {"An": "train,time,Reihung / R1,08:00,x 30", "Ab": "train,time,consist / F1,18:00,local 5"}
    columns = f"{COLUMNS} / An,,trains / Ab,,trains / An,,kind,,,inbound / Ab,,kind,,,outbound"
    read = build(**sheets, columns=columns, trains=None, consists=None, approaches=None)
    assert unread(read) == ["An has no train with wagons"]


def test_a_stray_nul_does_not_hide_a_table(tmp_path):
    folder = write(tmp_path)
    (folder / "calendar.csv").write_bytes(b"date,last_date,runs_as\n2026-12-24,2026-12-26,Sun\0\n")
    assert "calendar.csv: this is not a text file" in refusal(scenarios.load, folder)


def test_a_date_column_and_a_time_column_join_if_the_table_says_so():
    closures = "yard,stage,Vom,Ab,Bis,Um / A,arrival,2026-05-01,22:00,2026-05-03,06:00"
    columns = f"{COLUMNS} / closures,Vom,start / closures,Ab,start / closures,Bis,end / closures,Um,end"
    assert build(closures=closures, columns=columns) == build(closures="A,arrival,2026-05-01 22:00,2026-05-03 06:00")


def test_a_list_is_translated_part_by_part_and_a_dash_counts():
    resources = "resource,works,count,days / g,oględziny;rozrząd,1,15"
    columns = (
        f"{COLUMNS} / resources,works,,,oględziny,arrival / resources,works,,,rozrząd,hump / resources,days,,,1-5,Sun"
    )
    (shift,) = build(resources=resources, columns=columns).resources
    assert (shift.works, shift.days) == (("arrival", "breakup"), (0, 4))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("trains,kind,,,,inbound", "a value under a header needs what the cell says"),
        ("trains,,,,,inbound", "needs the column that it is for"),
        ("trains,,kind,,x,inbound", "says needs the header"),
        ("trains,kind,,,a,inbound / trains,kind,,,A,outbound", "already has another value in row 2"),
        ("KW*,,trains", 'there is no sheet or file "KW*"'),
    ],
)
def test_a_fault_in_the_columns_table_is_named(line, cause):
    assert cause in refusal(build, columns=f"{COLUMNS} / {line}")


@pytest.mark.parametrize(
    "cell", ['"x 30, local 2"', "x: 30; local: 2", '"30 x, 2 local"', "x (30) + local (2)", "x 30，本地2辆"]
)
def test_a_consist_in_one_cell(cell):
    trains = f"{IN_CELLS} / R1,inbound,w,,08:00,{cell} / F1,outbound,,e,12:00,x"
    clean = build(trains="R1,inbound,w,,08:00 / F1,outbound,,e,12:00", consists="R1,x,30 / R1,local,2 / F1,x,")
    assert build(trains=trains, consists=None) == clean


def test_a_block_s_own_number_is_no_count_and_each_row_has_its_own_consist():
    trains = f"{IN_CELLS},days / R,inbound,w,,08:00,Quay 7 10,Mon / R,inbound,w,,08:00,Quay 7 4,Tue"
    trains += " / F,outbound,,e,18:00,Quay 7,Tue"
    assert build(trains=trains, consists=None).wagons == {"R@Mon": 10, "R@Tue": 4, "F@Tue": 14}


def test_an_inbound_block_with_no_count_is_refused():
    said = refusal(build, trains=f"{IN_CELLS} / R1,inbound,w,,08:00,x / F1,outbound,,e,12:00,x", consists=None)
    assert said.startswith('trains row 2, column consist: "x" has no count')


NO_LINES = {
    "approaches": None,
    "links": None,
    "trains": "train,kind,from_direction,time,yard / R1,inbound,w,08:00,A / F1,outbound,,18:00,B",
    "trips": "from_yard,to_yard,time,running time / A,B,12:00,0:25",
}


def test_yards_serve_the_directions_of_their_trains_and_trips_imply_their_links(tmp_path):
    result = check(TWO_YARDS, **NO_LINES)
    assumed = " ".join(result.to_dict()["assumptions"])
    assert (result.verdict, "With no approaches" in assumed, "implied by their trips" in assumed) == (
        "pass",
        True,
        True,
    )
    assert [result.scenario.allowed_yards(train) for train in ("R1", "F1")] == [["A"], ["A", "B"]]
    assert "assignment" in codes(sim.validate(result.scenario, {"R1": "B", "F1": "B"}, bound_seconds=0))
    scenarios.save(result.scenario, tmp_path / "saved")
    assert scenarios.load(tmp_path / "saved") == result.scenario
    assert "format_version,4" in (tmp_path / "saved" / "settings.csv").read_text()
    assert sim.validate(scenarios.on_dates(result.scenario, "2026-05-04", "2026-05-05")).verdict == "pass"


@pytest.mark.parametrize(("missing", "version"), [({}, 3), ({"approaches": None}, 4), ({"links": None}, 4)])
def test_either_missing_table_needs_format_4(tmp_path, missing, version):
    trains = "train,kind,from_direction,to_direction,time,yard / R1,inbound,w,,08:00,A / F1,outbound,,e,18:00,B"
    trips = "from_yard,to_yard,time,arrival_time / A,B,12:00,12:25"
    scenarios.save(build(TWO_YARDS, trains=trains, trips=trips, **missing), tmp_path / "saved")
    assert f"format_version,{version}" in (tmp_path / "saved" / "settings.csv").read_text()


def test_a_trip_with_neither_a_link_nor_a_running_time_is_refused():
    said = refusal(build, TWO_YARDS, **NO_LINES | {"trips": "from_yard,to_yard,time / A,B,12:00"})
    assert "running time is not known" in said


@pytest.mark.parametrize(
    ("last", "cause"), [("2026-04-29", "before the first"), ("2062-04-30", "limit of 1,000 dates")]
)
def test_a_holiday_s_last_date_is_checked(last, cause):
    assert cause in refusal(build, calendar=f"date,until,runs_as / 2026-04-30,{last},Sun")


def test_a_railway_s_workbook_is_read_unedited(tmp_path):
    path = with_columns(tmp_path / "week.xlsx")
    read = scenarios.load(path)
    retyped = shutil.copytree(BRZEZINKA / "terminal", tmp_path / "retyped")
    shutil.copy(BRZEZINKA / "tracks.csv", retyped)
    retyped = scenarios.load(retyped)
    assert unread(read) == []
    assert (read.minutes, read.connections, read.trips) == (retyped.minutes, retyped.connections, retyped.trips)
    assert [track for track in read.tracks if track.name != "212"] == list(retyped.tracks)
    runs = [[run[:-1] for run in load_history(records, read)[0].runs] for records in (path, BRZEZINKA / "records")]
    assert runs[0] == runs[1]


# Spare columns and doubts

WEEK = "train,kind,from_direction,to_direction,time,days"


@pytest.mark.parametrize(
    ("header", "inbound", "outbound"),
    [
        ("Track", "3", "14"),
        ("Gleis", "21", "34"),
        ("Max speed", "100", "80"),
        ("Vmax (km/h)", "60", "60"),
        ("Höchstgeschwindigkeit", "60", "70"),
        ("Max weight", "", "900"),
        ("Brake %", "65", "58"),
        ("Peron", "2", "4"),
        ("Kursbuch", "610", "615"),
        ("Valid from", "2026-01-01", "2026-03-01"),
        ("Last updated", "2026-01-01 10:31", "2026-01-02 11:00"),
        ("Priority", "1", "2"),
    ],
)
def test_a_column_that_no_row_needs_is_harmless(header, inbound, outbound):
    trains = f"{WEEK},{header} / R1,inbound,w,,08:00,1-5,{inbound} / F1,outbound,,e,18:00,1-5,{outbound}"
    assert unread(build(trains=trains, consists="R1,x,30 / F1,x,")) == []


@pytest.mark.parametrize(
    ("header", "inbound", "outbound", "line"),
    [
        ("Wagenzahl", "", "8", "trains,Wagenzahl,max_wagons,"),
        ("Grenze", "40", "40", "trains,Grenze,max_wagons,"),
        ("Max length", "", "500", "trains,Max length,max_wagons (m),"),
    ],
)
def test_one_that_a_leaving_train_could_need_is_a_warning(header, inbound, outbound, line):
    trains = f"{WEEK},{header} / R1,inbound,w,,08:00,1-5,{inbound} / F1,outbound,,e,18:00,1-5,{outbound}"
    assert [note.line for note in unread(build(trains=trains, consists="R1,x,30 / F1,x,"))] == [line]


def test_a_spare_column_of_blocks_beside_the_tracks_is_a_warning():
    assert unread(build(tracks="yard,track,use,Relacja / A,1,bowl,x"))[0].missing == ["blocks"]


@pytest.mark.parametrize(
    ("tables", "doubted"),
    [
        ({"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,,,500", "settings": "wagon_metres,19"}, "500 wagons"),
        ({"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,,,250", "settings": "wagon_metres,19"}, None),
        ({"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,,,500 wagons", "settings": "wagon_metres,19"}, None),
        ({"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,,,500"}, None),
        (
            {"tracks": "yard,track,use,Länge / A,1,bowl,600", "columns": f"{COLUMNS} / tracks,Länge,wagons"},
            "600 wagons",
        ),
        ({"settings": "wagon_metres,19 / train_wagons,700"}, "700 wagons"),
        ({"trains": f"{WEEK} / R1,inbound,w,,08:00,5 / F1,outbound,,e,,5"}, "may be a count of days"),
        ({"trains": f"{WEEK} / R1,inbound,w,,08:00,2 / F1,outbound,,e,,2"}, None),
        ({"resources": "resource,works,count / Gang,arrival,1 / gang,departure,1"}, "another resource"),
    ],
)
def test_what_was_probably_meant_otherwise_is_doubted(tmp_path, tables, doubted):
    notes = unread(scenarios.load(write(tmp_path, **tables)))
    assert [doubted in note for note in notes] == ([True] if doubted else [])

"""Small scenarios written as text, and ways to run them."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import scenarios
import sim
from sim.cli import app
from sim.report.kinds import view_of

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
YARDCHECK = str(Path(sys.executable).with_name("yardcheck"))
# SNCF's Woippy week, the Göteborg log and the Tulsa data have no licence, so the project ships no copy.
WOIPPY = Path(os.environ.get("YARDCHECK_WOIPPY", ROOT.parent / "shared" / "cases" / "woippy-week"))
needs_woippy = pytest.mark.skipif(not WOIPPY.is_dir(), reason="set YARDCHECK_WOIPPY to the Woippy week's folder")
WOIPPY_RECORDS = Path(os.environ.get("YARDCHECK_WOIPPY_RECORDS", WOIPPY.with_name("backtests") / "woippy"))
needs_woippy_records = pytest.mark.skipif(
    not (WOIPPY.is_dir() and WOIPPY_RECORDS.is_dir()), reason="set YARDCHECK_WOIPPY_RECORDS to the week's schedules"
)
GOTEBORG = Path(os.environ.get("YARDCHECK_GOTEBORG", WOIPPY.with_name("goteborg-2024") / "arrivals.csv"))
needs_goteborg = pytest.mark.skipif(not GOTEBORG.is_file(), reason="set YARDCHECK_GOTEBORG to the log of arrivals")
GOTEBORG_EXPORT = Path(os.environ.get("YARDCHECK_GOTEBORG_EXPORT", WOIPPY.with_name("exports") / "goteborg"))
needs_goteborg_export = pytest.mark.skipif(not GOTEBORG_EXPORT.is_dir(), reason="set YARDCHECK_GOTEBORG_EXPORT to it")
TULSA_DAY = Path(os.environ.get("YARDCHECK_TULSA_DAY", WOIPPY.with_name("working") / "tulsa-day"))
needs_tulsa_day = pytest.mark.skipif(not TULSA_DAY.is_dir(), reason="set YARDCHECK_TULSA_DAY to that day's folder")
TULSA_HUMPING = Path(os.environ.get("YARDCHECK_TULSA_HUMPING", WOIPPY.with_name("records") / "tulsa-humping"))
needs_tulsa_humping = pytest.mark.skipif(not TULSA_HUMPING.is_dir(), reason="set YARDCHECK_TULSA_HUMPING to its folder")

TRAINS = "train,kind,from_direction,to_direction,time,wagons,max_wagons"
CONSISTS = "train,block,wagons,load,wagon_type"
SHIFTS = "resource,kind,yard,works,count,start,end"


def operations(*yards):
    """One server a stage: arrival 30 minutes, breakup 20, makeup 25 and departure 15."""
    minutes = {"arrival": 30, "breakup": 20, "makeup": 25, "departure": 15}
    rows = [f"{yard},{stage},1,{work}" for yard in yards for stage, work in minutes.items()]
    return " / ".join(["yard,stage,servers,minutes_per_train", *rows])


# Tables are CSV text with " / " between rows.
ONE_YARD = {
    "yards": "yard / A",
    "approaches": "yard,direction,inbound_km,outbound_km / A,w,10,10 / A,e,5,5",
    "operations": operations("A"),
    "trains": f"{TRAINS} / R1,inbound,w,,08:00 / F1,outbound,,e",
    "consists": f"{CONSISTS} / R1,x,30 / F1,x,30",
}
# Inbound trains from w can only use A, and outbound trains to e only B, half an hour away.
TWO_YARDS = ONE_YARD | {
    "yards": "yard / A / B",
    "approaches": "yard,direction,inbound_km,outbound_km / A,w,10,10 / B,e,5,5",
    "links": "from_yard,to_yard,km / A,B,15",
    "operations": operations("A", "B"),
}


def texts(base=ONE_YARD, **tables):
    """Trains, consists and settings may leave out their header. None removes a table."""
    headers = {"trains": TRAINS, "consists": CONSISTS, "settings": "setting,value", "closures": "yard,stage,start,end"}
    for name, header in headers.items():
        if tables.get(name) and not tables[name].startswith(header.split(",")[0] + ","):
            tables[name] = f"{header} / {tables[name]}"
    return {name: text.replace(" / ", "\n") + "\n" for name, text in (base | tables).items() if text is not None}


def build(base=ONE_YARD, **tables):
    rows = {name: list(csv.DictReader(text.splitlines())) for name, text in texts(base, **tables).items()}
    return scenarios.from_tables(rows)


def write(folder, base=ONE_YARD, **tables):
    folder.mkdir(exist_ok=True)
    for name, text in texts(base, **tables).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def check(base=ONE_YARD, plan=None, **tables):
    return sim.validate(build(base, **tables), plan, bound_seconds=0)


def leaves(result):
    """When each train left, as the report writes it."""
    return {row["train"]: row["time"] for row in result.to_dict()["departures"]}


def starts(result, stage):
    """When each train of the planning day began its work at a stage."""
    table = result.events
    found = table[(table.event == "work_starts") & (table.train_day == 0) & (table.stage == stage)]
    return dict(zip(found.train, found.minute, strict=True))


def codes(result):
    return {finding.code for finding in result.findings}


def finding(result, code):
    return next(found for found in result.findings if found.code == code)


def stage(result, yard, name):
    return next(row for row in result.to_dict()["stages"] if (row["yard"], row["stage"]) == (yard, name))


def problems(source):
    with pytest.raises(scenarios.InputError) as caught:
        scenarios.load(source)
    return [str(problem) for problem in caught.value.problems]


def run(*arguments):
    """A command, in this process. An exception that escapes it fails the test."""
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def run_json(*arguments):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(run(*arguments, "--json").stdout, parse_constant=refuse)


def run_apart(*arguments, **options):
    """A command, in a process of its own."""
    return subprocess.run([YARDCHECK, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


def answer(result, label=None, lang="en"):
    """What a result says before any details: all of it, or its lines with one label."""
    view = view_of(result.facts)
    badges = [] if label else [f"{badge.label.say(lang)} {badge.text.say(lang)}" for badge in view.badges]
    lines = [line.text.say(lang) for line in (*view.lines, *view.figures) if label in (None, line.label)]
    return " ".join([*badges, *lines])


def flat(text):
    return " ".join(text.split())


def fault_case(name, plan=None, **options):
    return sim.validate(scenarios.load(CASES / "faults" / name), plan, bound_seconds=0, **options)


def railway_case(name):
    return sim.validate(scenarios.load(CASES / "railway" / name), bound_seconds=0)


def service(result):
    return result.to_dict()["service"]


def events(result, event, day=0):
    table = result.events
    found = table[(table.event == event) & (table.train_day == day)]
    return list(zip(found.train, found.minute, strict=True))


def space(result, name):
    return next(row for row in result.to_dict()["space"] if row["space"] == name)


def remarks(result):
    return " ".join(result.to_dict()["remarks"])


def advised(scenario, plan=None, **options):
    return sim.validate(scenario, plan, bound_seconds=0, mend=True, **options)

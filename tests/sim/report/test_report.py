"""The report's wording, files and figures. test_browser.py looks at the page itself."""

import csv
import io
import pickle
import re
import string
from dataclasses import replace

import openpyxl
import pytest
from helpers import CASES, ROOT, TWO_YARDS, build, check, flat, run, texts, write

import scenarios
import sim
from sim.report import figures
from sim.report.sheets import validation as sheets
from sim.wording import catalogue

YARD, OTHER, INBOUND, OUTBOUND = "<script>", "$x$", "=1+1", "[red]"


def awkward_tables():
    """Two yards and a missed connection, so that every name reaches a finding."""
    tables = texts(
        TWO_YARDS, trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00", consists="R1,x,30 / F1,x / F1,local,1"
    )
    names = {"A": YARD, "B": OTHER, "R1": INBOUND, "F1": OUTBOUND}
    return {name: re.sub(r"\b(A|B|R1|F1)\b", lambda m: names[m[1]], text) for name, text in tables.items()}


def drawn_text(chart):
    return re.findall(r"<text[^>]*>([^<]*)</text>", chart.svg())


def test_names_stay_text_everywhere(tmp_path):
    folder, out = write(tmp_path / "in", awkward_tables()), tmp_path / "out"
    shown = flat(run("validate", folder, "--details", "--out", out).stdout)
    assert all(name in shown for name in (YARD, OTHER, INBOUND, OUTBOUND))

    page = (out / "report.html").read_text("utf-8")
    assert re.findall("<script[^>]*>", page) == ['<script type="application/json" id="playback-data">', "<script>"]
    assert all(f">{text}</text>" in page for text in ("Yard &lt;script&gt;", "Yard $x$", INBOUND, OUTBOUND))

    cells = [
        cell
        for path in out.glob("*.csv")
        for row in csv.reader(io.StringIO(path.read_text("utf-8-sig")))
        for cell in row
    ]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]

    book = openpyxl.load_workbook(out / "report.xlsx")
    assert book["plan"]["A2"].value == INBOUND
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    for written in ("plan.csv", "report.xlsx"):
        assert scenarios.load_plan(scenarios.load(folder), out / written) == {INBOUND: YARD, OUTBOUND: OTHER}

    assert "<script" not in sim.validate(scenarios.load(folder))._repr_html_()


def test_a_figure_keeps_names_as_text_when_saved_later(tmp_path):
    result = check(
        yards=r"yard / $\nonsense$", approaches=r"yard,direction / $\nonsense$,w / $\nonsense$,e", operations=None
    )
    figures.stage_loads(result).savefig(tmp_path / "loads.png")  # mathematics would fail to parse
    assert (tmp_path / "loads.png").read_bytes().startswith(b"\x89PNG")


def test_both_languages_have_the_same_keys_and_blanks():
    def blanks(text):
        return {name for _, name, _, _ in string.Formatter().parse(text) if name}

    english, chinese = catalogue("en"), catalogue("zh")
    assert {key: blanks(text) for key, text in english.items()} == {key: blanks(text) for key, text in chinese.items()}


def test_every_key_spelt_out_in_the_code_is_in_the_catalogue():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "sim").rglob("*.py"))
    keys = set(re.findall(r'(?:Phrase|word)\(\s*"(\w+\.\w+)"', source))
    assert len(keys) > 100
    assert keys <= set(catalogue("en"))


def test_the_chinese_report_uses_the_trades_terms(tmp_path):
    page = sim.validate(scenarios.load(CASES / "transfer")).save(tmp_path, "zh").read_text("utf-8")
    words = re.sub(r"<style.*?</style>|<script.*?</script>|<[^>]*>|\w+_\w+|[0-9a-f]{16}", " ", page, flags=re.DOTALL)
    assert all(term in words for term in ("到达", "解体", "集结", "编组", "出发", "转站", "中时"))
    assert set(re.findall("[a-z]{4,}", words)) == {
        "yardcheck",
        "transfer",
        "west",
        "east",
    }  # the rest are the scenario's


def test_the_day_chart_shows_trains_waits_blocking_and_closures():
    result = check(
        yards="yard,bowl_wagons,receiving_tracks / A,40,1",
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:10 / F1,outbound,,e,12:00 / F2,outbound,,e",
        consists="R1,x,30 / R2,y,20 / F1,x / F2,y",
        closures="A,makeup,23:00,01:00",
    )
    chart = figures.day_chart(result)
    _, waits, blocked, _, closed = (
        sorted({(round(path.vertices[0, 0]), round(path.vertices[1, 0])) for path in boxes.get_paths()})
        for boxes in chart.axes[0].collections
    )
    assert (waits, blocked, closed) == ([(490, 530)], [(560, 645)], [(0, 60), (1380, 1440)])
    assert {"R1", "R2", "F1", "F2", "Held outside"} <= set(drawn_text(chart))


def test_bars_have_the_lengths_of_the_figures():
    result = sim.validate(scenarios.load(CASES / "transfer"))
    costs, hours = ([bar.get_width() for bar in axes.patches] for axes in figures.cost(result).axes)
    assert costs == pytest.approx([50, 24, 45, 74, 12] * 2)
    # 30 transit wagons, then 20 local ones for 50 minutes and 10 for 40.
    assert hours == pytest.approx([15, 20, 75, 12.5, 7.5, (20 * 50 + 10 * 40) / 60])


@pytest.mark.slow
def test_every_figure_is_a_call_and_every_result_displays(tmp_path):
    scenario = build(TWO_YARDS, trains="R1,inbound,w,,08:00 / F1,outbound,,e,13:00")
    plan, few = {"R1": "A", "F1": "B"}, {"replications": 40, "workers": 1}
    test, hardened = sim.stress(scenario, plan, sweep=True, growth=True, **few), sim.harden(scenario, 0.5, **few)
    comparison = sim.compare(scenario, [plan, plan], **few)
    slower = sim.compare(
        [scenario, replace(scenario, settings=replace(scenario.settings, transfer_speed_kmh=9))], plan, **few
    )
    (log := tmp_path / "log.txt").write_text("train,planned,actual\nR1,08:00,08:20\nR1,08:00,09:20")
    logged = sim.stress(scenario, plan, disturbance=sim.Disturbance("observed", 0, scenarios.load_delays(log)), **few)
    sources = dict.fromkeys(("distributions", "break_causes", "sweep", "growth"), test) | {
        "differences": slower,
        "delays": logged,
        "frontier": hardened,
        "resources": check(resources="resource,works,count / gang,arrival,1"),
    }
    sources |= dict.fromkeys(
        ("agreement", "by_day", "by_hour"), sim.backtest(scenarios.load("river-junction"), "records")
    )
    sources["slots"] = sim.slot(scenario, plan, train="F1", between=("12:00", "13:00"), **few)
    sources["track_occupation"] = check(tracks="yard,track,use / A,1,receiving")
    sources["roster"] = sim.roster(sources["resources"].scenario, **few)
    for name in figures.__all__:
        assert len(drawn_text(getattr(figures, name)(sources.get(name, test.undisturbed), lang="zh"))) > 3
    for result in (test.undisturbed, test, comparison, hardened):
        assert "<table>" in result._repr_html_()
    comparison.save(tmp_path)
    assert {path.stem for path in tmp_path.glob("*.csv")} == set(comparison.tables)
    assert openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames == ["summary", *comparison.tables]


def test_a_table_is_built_only_when_it_is_read(monkeypatch):
    logs = []
    monkeypatch.setattr(sheets, "event_log", lambda *_: logs.append("built") or [])
    result = check()
    assert (result.stages.planned[0], len(result.tables["departures"]), "events" in result.tables) == (30, 1, True)
    assert (result.to_dict()["verdict"], logs) == ("pass", [])
    assert result.events is result.tables["events"]
    assert logs == ["built"]


@pytest.mark.parametrize(
    "read",
    [
        dict,
        lambda tables: tables.copy(),
        lambda tables: {} | tables,
        lambda tables: tables | {},
        lambda tables: dict(tables.items()),
        lambda tables: dict(zip(tables, tables.values(), strict=True)),
        lambda tables: {"plan": tables.get("plan")},
        lambda tables: {"plan": tables.pop("plan")},
        lambda tables: pickle.loads(pickle.dumps(tables)),
    ],
)
def test_the_tables_are_a_dict_however_they_are_read(read):
    assert read(check().tables)["plan"].yard.tolist() == ["A", "A"]

"""Every task in Chromium. Each gives the JSON of the command that the page shows."""

import io
import shlex

import openpyxl
import pytest
from brzezinka import BRZEZINKA
from helpers import SHIFTS, TWO_YARDS, run_json, write
from pypdf import PdfReader
from serving import LONG, do_task, get_brzezinka_in, pick, result_of, serving

import scenarios

pytestmark = pytest.mark.slow

WEEK = {
    "approaches": "yard,direction / A,w / A,e / B,w / B,e",
    "trains": "train,kind,from_direction,to_direction,time,days / R1,inbound,w,,08:00,1-5 / F1,outbound,,e,13:00,1-5",
    "consists": "R1,x,30 / F1,x,",
    "resources": f"{SHIFTS} / exam,crew,A,arrival,3,06:00,22:00",
    "tracks": "yard,track,use / A,1,receiving / A,2,receiving",
    "calendar": "date,runs_as / 2026-05-05,Sun",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    week = scenarios.load(write(tmp_path_factory.mktemp("week"), TWO_YARDS, **WEEK))
    plans = [scenarios.Plan({"R1": "A", "F1": yard}, name) for yard, name in (("A", "current"), ("B", "other one"))]
    scenarios.save(week, folder / "week.xlsx", plans)
    write(folder / "slower", TWO_YARDS, **WEEK | {"trains": WEEK["trains"].replace("13:00", "15:00")})
    (folder / "log.csv").write_text("train,planned,actual\nR1,2026-02-02 08:00,2026-02-02 09:20\n")
    with serving(folder) as running:
        yield running


@pytest.fixture
def page(browser, server):
    """The start page. No script may fail, and nothing may be asked of another address."""
    opened = browser.new_page()
    faults = []
    opened.on("pageerror", lambda error: faults.append(error.message))
    opened.on(
        "request", lambda request: request.url.startswith((server.address, "data:")) or faults.append(request.url)
    )
    opened.goto(server.address + "?lang=en")
    yield opened
    opened.close()
    assert faults == []


def report(page):
    return page.frame_locator("iframe")


STOP = {"stop": "track 1 at yard A", "minutes": 90, "day": "Tuesday", "earliest": "07:30", "latest": "08:00"}
TODAY = {"day": "Wednesday", "now": "07:00", "late1": "R1", "by1": 240, "stop": "one of “exam” at yard A"}
TASKS = [
    (
        "validate",
        {"from_": "2026-05-04", "to": "2026-05-06"},
        "--plan current --from 2026-05-04 --to 2026-05-06 --target 0.9",
    ),
    (
        "stress",
        {"delays": "the log log.csv", "replications": 5},
        "--plan current --replications 5 --target 0.9 --delays log.csv",
    ),
    (
        "harden",
        {"max_moves": 1, "pins": ["R1"], "replications": 5, "target": 80},
        "--plan current --replications 5 --max-moves 1 --target 0.8 --pin R1",
    ),
    ("roster", {"replications": 10}, "--plan current --replications 10 --target 0.9"),
    ("possession", STOP, "--plan current --outage A:1:90 --between 'Tue 07:30' 'Tue 08:00'"),
    (
        "train",
        {"train": "F1", "earliest": "13:00", "latest": "13:15"},
        "--plan current --train F1 --between 13:00 13:15",
    ),
    (
        "today",
        TODAY | {"start": "09:00", "minutes": 30},
        "--plan current --now 'Wed 07:00' --late R1=240 --outage A:exam:30@09:00",
    ),
    (
        "today",
        {"date": "2026-05-06", "now": "07:00", "cancel": "F1"},
        "--plan current --from 2026-05-06 --to 2026-05-07 --now '2026-05-06 07:00' --cancel F1",
    ),
    ("change", {"others": ["slower"], "replications": 5}, "slower --plan current --replications 5"),
    (
        "plans",
        {"plans": ["current", "other one"], "replications": 5},
        "--plan current --plan 'other one' --replications 5",
    ),
    ("growth", {"replications": 3}, "--plan current --replications 3 --target 0.9 --growth --quick"),
]


@pytest.mark.parametrize(("task", "fields", "options"), TASKS, ids=[task for task, *_ in TASKS])
def test_a_task_gives_the_figures_of_its_command(page, server, monkeypatch, task, fields, options):
    page.get_by_role("link", name="week.xlsx").click()
    do_task(page, task, **fields)
    document = result_of(page)
    _, command, source, *shown = shlex.split(page.locator("#command").inner_text())
    assert (source, shown) == ("week.xlsx", shlex.split(options))
    monkeypatch.chdir(server.folder)
    assert document == run_json(command, source, *shown)
    assert document["input_digest"] in report(page).locator("header").inner_text()


def test_a_backtest_s_fitted_copy_is_saved_and_checked(page, server):
    page.get_by_role("link", name="river-junction").click()
    do_task(page, "backtest", fit=True)
    document = result_of(page)
    assert (
        document["measures"]
        == run_json("backtest", "river-junction", "--records", "records", "--plan", "current")["measures"]
    )
    page.get_by_role("button", name="Save as a copy").click()
    assert any("fitted to the records" in said for said in result_of(page)["assumptions"])
    assert (server.folder / "river-junction-fitted.xlsx").exists()


def test_an_example_becomes_a_workbook_whose_verdict_comes_first_and_whose_offer_passes(page, server):
    page.get_by_role("button", name="Make it my workbook: salt-quay").click()
    original = (server.folder / "salt-quay.xlsx").read_bytes()
    do_task(page, "validate")
    page.locator("iframe:not([src$='report.html'])").wait_for(timeout=LONG)
    assert (report(page).locator("#verdict").inner_text(), page.locator("#stop").is_visible()) == ("FAIL", True)
    promised = result_of(page)["mend"]
    page.get_by_role("button", name="Save as a copy").first.click()
    mended = result_of(page)
    assert (mended["verdict"], mended["hold_probability"]) == ("pass", promised["hold_probability"])
    assert "salt-quay-mended.xlsx --plan mended" in page.locator("#command").inner_text()
    assert (server.folder / "salt-quay.xlsx").read_bytes() == original


def test_a_saved_workbook_is_noticed_with_what_changed(page, server):
    page.get_by_role("button", name="Make it my workbook: river-junction").click()
    do_task(page, "stress", replications=2)
    before = result_of(page)
    book = openpyxl.load_workbook(server.folder / "river-junction.xlsx")
    book["operations"]["C2"] = 77
    book.save(server.folder / "river-junction.xlsx")
    assert page.locator("#changed td").last.inner_text() == "77"
    page.get_by_role("button", name="Check it again").click()
    assert result_of(page)["input_digest"] != before["input_digest"]


def test_long_work_has_a_progress_bar_and_can_be_stopped_with_the_keyboard(page):
    page.get_by_role("link", name="three-yards").press("Enter")
    page.locator("#stress summary").press("Enter")
    page.locator("#stress [name=replications]").fill("20000")
    page.keyboard.press("Enter")
    page.locator("progress[value]").wait_for(timeout=LONG)
    page.locator("#stop").press("Enter")
    assert "Stopped" in page.locator("#job[data-state=stopped]").inner_text()


def test_a_form_with_a_gap_says_so_and_keeps_what_was_entered(page):
    page.get_by_role("link", name="week.xlsx").click()
    do_task(page, "today", now="07:00", late1="R1")
    assert page.locator("#today [role=alert]").inner_text().startswith("By minutes: this is needed")
    assert page.locator("#today [name=late1]").input_value() == "R1"


def test_it_is_all_in_chinese_too_and_fits_a_phone(page):
    page.set_viewport_size({"width": 380, "height": 800})
    page.get_by_role("link", name="中文").click()
    page.get_by_role("link", name="week.xlsx").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    do_task(page, "validate")
    result_of(page)
    assert report(page).locator("#verdict").inner_text() == "通过"
    assert page.locator("#command").inner_text().endswith("--lang zh")


def test_a_mistake_is_listed_with_its_sheet_row_and_cell(page, server):
    book = openpyxl.load_workbook(server.folder / "week.xlsx")
    (cell,) = (cell for cell in book["trains"][3] if cell.value == "13:00")
    cell.value = "13.00"
    book.save(server.folder / "slip.xlsx")
    page.reload()
    page.get_by_role("link", name="slip.xlsx").click()
    assert page.locator("#mistakes td").all_inner_texts()[:3] == ["trains", "3", cell.coordinate]


def test_a_log_in_its_own_words_comes_in_the_same_way(page, server, tmp_path):
    (tmp_path / "Meldungen.csv").write_text("Zug;Soll;Ist;Art\nR1;08:00;08:25;Einfahrt\nF1;13:00;13:50;Ausfahrt\n")
    page.locator("[type=file]").set_input_files(tmp_path / "Meldungen.csv")
    columns = {"Zug": "train", "Soll": "planned", "Ist": "actual", "Art": "event"}
    pick(page, "Meldungen", "log", columns, {"Einfahrt": "arrival", "Ausfahrt": "departure"})
    page.get_by_role("button", name="Save a copy").click()
    assert page.locator("[data-sheet=Meldungen] h2 select").input_value() == "log"
    assert list(scenarios.load_delays(server.folder / "Meldungen-yardcheck")) == [25]


def test_picks_outlast_a_corrected_file_and_a_change_of_language(page, server, tmp_path):
    dropped = tmp_path / "Fahrten.csv"
    dropped.write_text("Zug,Soll,Ist\n401,2026-02-16 06:00,2026-02-16 06:25\n", "utf-8")
    page.locator("[type=file]").set_input_files(dropped)
    pick(page, "Fahrten", "log", {"Zug": "train", "Soll": "planned", "Ist": "actual"}, {})
    with (server.folder / "Fahrten" / dropped.name).open("a", encoding="utf-8") as file:
        file.write("403,2026-02-16 07:00,2026-02-16 07:10\n")
    page.locator("#saved a").click()
    page.get_by_text("2 rows read").wait_for()
    for language in ("中文", "English"):
        with page.expect_navigation():
            page.get_by_role("link", name=language).click()
        assert page.get_by_label("Ist", exact=True).input_value() == "actual"
    assert page.locator(".count").inner_text() == "2 rows read"


def test_a_railway_s_own_workbook_goes_to_a_signed_report_and_a_backtest(page, server):
    original = BRZEZINKA / "as-first-typed.xlsx"
    page.locator("[type=file]").set_input_files(original)
    get_brzezinka_in(page)
    assert page.locator("#standing").inner_text() == "It reads with no mistakes."
    wagons_in = page.locator("#traffic tr").last.locator("td").all_inner_texts()[1:]
    assert wagons_in == ["630", "596", "630", "596", "630", "444", "354"]  # as in the retyped terminal
    page.get_by_role("button", name="Save a copy").click()
    do_task(page, "validate", target=50)
    document = result_of(page)
    assert (document["service"]["transit_wagons"], document["resources"][0]["works"]) == (3880, "arrival;departure")
    assert (server.folder / original.name).read_bytes() == original.read_bytes()
    with page.expect_popup() as printable:
        page.get_by_role("link", name="print and sign").click()
    printable.value.wait_for_load_state()
    assert "Signature" in PdfReader(io.BytesIO(printable.value.pdf(format="A4"))).pages[0].extract_text()

    page.get_by_role("link", name="Other tasks").click()
    do_task(page, "backtest")
    on_time = result_of(page)["measures"]["on_time_share"]["recorded"]
    retyped = run_json("backtest", BRZEZINKA / "terminal", "--records", BRZEZINKA / "records")
    assert on_time == retyped["measures"]["on_time_share"]["recorded"]


def test_a_file_can_be_dropped_anywhere_on_the_page(page, server):
    files = """() => {
      const transfer = new DataTransfer();
      transfer.items.add(new File(["train,actual_arrival\\n401,2026-02-16 06:05\\n"], "dropped.csv"));
      return transfer;
    }"""
    page.dispatch_event("h1", "drop", {"dataTransfer": page.evaluate_handle(files)})
    assert page.locator("[data-sheet=dropped] .count").inner_text() == "1 row read"
    assert (server.folder / "dropped" / "dropped.csv").exists()

"""The report in headless Chromium: its figures equal the JSON, its layout is sound, and it asks for nothing."""

import csv
import io
import os
import re
import shutil
from collections import Counter

import pytest
from helpers import CASES, TWO_YARDS, WOIPPY, needs_woippy, run_json, write
from pypdf import PdfReader

import scenarios

# Texts of one figure that overlap or leave it, and anything that makes the page wider than the screen.
LAYOUT_FAULTS = """() => {
  const faults = [];
  for (const svg of document.querySelectorAll('figure > svg')) {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll('text')].map(t => [t.textContent, t.getBoundingClientRect()])
      .filter(([, box]) => box.width);
    if (texts.length < 3 || frame.height < 40) faults.push('empty figure in ' + svg.closest('section').id);
    texts.forEach(([text, a], i) => {
      if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 2 || a.bottom > frame.bottom + 2)
        faults.push('clipped: ' + text);
      for (const [other, b] of texts.slice(i + 1)) {
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        if (across > 1 && down > 0.3 * Math.min(a.height, b.height)) faults.push(`overlap: ${text} and ${other}`);
      }
    });
  }
  for (const section of document.querySelectorAll('section'))
    if (!section.querySelector('figure, table, li, p:not(.yc-intro)')) faults.push('empty section ' + section.id);
  for (const table of document.querySelectorAll('.yc-scroll'))
    if (table.scrollWidth > table.clientWidth + 1 && (innerWidth < 700 || innerWidth > 1000))
      faults.push('too wide: the table in ' + table.closest('section').id);
  if (document.documentElement.scrollWidth > innerWidth) faults.push('the page is wider than the screen');
  return faults;
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        (pytest.fail if os.environ.get("YARDCHECK_REQUIRE_BROWSER") else pytest.skip)("no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])


@pytest.fixture
def report(browser, tmp_path):
    """Runs a command, opens its page, checks the layout at four widths, and returns the page and the JSON."""
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: requests.append(error.message))
    page.on("console", lambda message: requests.append(message.text))  # a blocked request is logged here

    def open_report(*arguments):
        document = run_json(*arguments, "--out", tmp_path / "out")
        address = (tmp_path / "out" / "report.html").as_uri()
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
        for width in (360, 700, 1000, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(LAYOUT_FAULTS) == []
        assert [request for request in requests if not request.startswith("data:")] == [address]
        return page, document

    yield open_report
    page.close()


def table(page, section):
    return [row.locator("td").all_inner_texts() for row in page.locator(f"#{section} tbody tr").all()]


def agree(text, value):
    """Whether a figure on the page is this value, to the digits it shows."""
    if value is None:
        return text == "–"
    digits = text.replace(",", "").rstrip("%")
    shown = value * 100 if text.endswith("%") else value
    return abs(float(digits) - shown) <= 0.5001 * 10 ** -len(digits.partition(".")[2])


def check_validation(page, document):
    keys = ("day_limit", "planned", "simulated", "attainable", "utilization", "mean_wait_minutes", "max_wait_minutes")
    rows = table(page, "stages")
    assert len(rows) >= max(5, len(document["stages"]) - 1)  # a single yard has no transfer row
    for row, stage in zip(rows, document["stages"], strict=False):
        assert all(agree(text, stage[key]) for text, key in zip(row[1:], keys, strict=True)), (row, stage)
    for row, name in zip(table(page, "cost"), ("estimated", "simulated"), strict=False):
        assert all(agree(*pair) for pair in zip(row[1:], document["cost"][name].values(), strict=True))
    for name in ("transit_dwell_hours", "on_time_share", "missed_wagons", "stranded_wagons"):
        if document["service"][name] is not None:
            assert agree(page.locator(f"#{name}").inner_text(), document["service"][name])
    assert page.locator(".yc-verdict").get_attribute("class").split()[1] == document["verdict"]
    assert not re.search(r"[a-z]_[a-z]|strain", page.locator("header").inner_text())
    assert page.locator("#findings li").count() == len(document["findings"])
    assert page.locator(".yc-assumed li").count() == len(document["assumptions"])
    assert document["input_digest"] in page.locator("#repeat").inner_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["three-yards", "--plan", "published-tscop", "--quick"],
        ["river-junction", "--plan", "current", "--quick"],
        ["moor-cross", "--plan", "current", "--quick"],
        [CASES / "gridlock"],
        pytest.param([WOIPPY, "--quick"], marks=needs_woippy),
    ],
)
def test_validation_reports(report, arguments):
    page, document = report("validate", *arguments)
    check_validation(page, document)
    first_page = page.pdf(format="A4", page_ranges="1")
    assert "Signature" in PdfReader(io.BytesIO(first_page)).pages[0].extract_text()
    drawn = page.locator("#dwell text").all_text_contents()
    for share in document["dwell"]:
        if share["work_minutes"] + share["wait_minutes"]:
            assert f"{share['work_minutes']:,.0f} + {share['wait_minutes']:,.0f}" in drawn


@pytest.mark.slow
def test_eight_yards_in_chinese(report, tmp_path):
    names = ["郑州北", "丰台西", "武汉北", "苏家屯", "成都北", "兰州北", "新丰镇", "一个名字特别特别特别长的编组站"]
    scenarios.save(scenarios.generate(8, 160), tmp_path / "in")
    for path in (tmp_path / "in").glob("*.csv"):
        path.write_text(re.sub(r"Y(\d)", lambda match: names[int(match[1]) - 1], path.read_text()), "utf-8")
    check_validation(*report("validate", tmp_path / "in", "--lang", "zh", "--no-bound", "--quick"))


@pytest.mark.slow
def test_the_stress_report(report):
    page, document = report(
        "stress", "three-yards", "--plan", "published-tscop", "--replications", 30, "--sweep", "--workers", 1, "--quick"
    )
    assert agree(page.locator("#hold_probability").inner_text(), document["hold_probability"]["mean"])
    _, mean, interval, *_ = table(page, "measures")[0]
    dwell = document["transit_dwell_hours"]
    assert all(map(agree, [mean, *interval.split(" to ")], [dwell["mean"], dwell["low"], dwell["high"]]))
    assert agree(table(page, "breaks")[0][2], document["breaks"][0]["share"])


@pytest.mark.slow
def test_the_comparison_report(report):
    plans = ["--plan", "published-tscop", "--plan", "published-ga"]
    page, document = report("compare", "three-yards", *plans, "--replications", 20, "--workers", 1)
    assert [row[2] for row in table(page, "plans")] == ["12,308.66", "13,000.52"]
    assert agree(table(page, "differences")[1][2], document["differences"][1]["mean"])


def test_the_hardening_report(report):
    page, document = report(
        "harden", CASES / "plans" / "slow-yard", "--replications", 20, "--target", 0.9, "--workers", 1
    )
    assert agree(page.locator("#hold_probability").inner_text(), document["hold_probability"]["mean"])
    assert [(row[0], row[4]) for row in table(page, "plan")] == [
        (row["train"], row["yard"]) for row in document["plan"]
    ]


SHOWN = """() => [...document.querySelectorAll('#scene .yc-chip')].map(chip =>
  [chip.closest('.yc-yard')?.dataset.yard ?? '', chip.closest('[data-place]')?.dataset.place ?? 'way',
   chip.dataset.train])"""


def there(events, minute):
    """By the event log alone: each train that is held, has a track, is at the hump or is on its way."""
    places = Counter()
    for event in (event for event in events if float(event["minute"]) <= minute):
        yard, train, what, trip = event["yard"], event["train"], event["event"], "→" in event["train"]
        track = "receiving_track" if trip or train[0] in "Ri" else "departure_track"
        if trip and what in ("leaves", "arrives"):
            places["", "way", train] += 1 if what == "leaves" else -1
        elif what in ("enters", "humped", "leaves"):
            places[yard, track, train] += 1 if what == "enters" else -1
        elif event["stage"] == "breakup" and what.startswith("work"):
            places[yard, "hump", train] += 1 if what == "work_starts" else -1
        elif event["detail"] == "receiving_track" or (event["detail"] == "departure_track" and train[0] in "Tt"):
            places[yard, "outside", train] += 1 if what == "wait_starts" else -1
    return +places


@pytest.mark.slow
def test_the_playback_has_the_trains_where_the_event_log_does(report, tmp_path):
    page, _ = report("validate", CASES / "plans" / "timetabled-b", "--plan", "habit", "--quick", "--no-bound")
    events, seen = list(csv.DictReader((tmp_path / "out" / "events.csv").open(encoding="utf-8-sig"))), set()
    for minute in range(7, 1440, 23):
        page.locator("#minute").fill(str(minute))
        shown = Counter(tuple(chip) for chip in page.evaluate(SHOWN) if chip[1] != "makeup")
        assert (shown, page.locator("#clock").inner_text()) == (
            there(events, minute),
            f"{minute // 60:02d}:{minute % 60:02d}",
        )
        seen |= {place for _, place, _ in shown}
    assert seen == {"outside", "receiving_track", "hump", "departure_track", "way"}
    page.locator("#minute").fill("0")
    page.locator("#play").click()
    page.wait_for_function("() => document.getElementById('minute').value > 5")


def test_a_finding_jumps_to_its_moment_and_a_name_stays_text(report, browser, tmp_path):
    name = "</script><img src=x>"
    trains = f"R1,inbound,w,,08:00 / {name},inbound,w,,08:00"
    tables = {"trains": trains, "consists": f"R1,local,30 / {name},local,30", "settings": "max_wait_minutes,10"}
    page, _ = report("validate", write(tmp_path / "in", TWO_YARDS, **tables), "--quick")
    page.locator("#findings button").click()
    assert page.locator("#clock").inner_text() == "08:15"  # halfway through its 30 minutes of waiting
    assert page.locator("#scene .yc-waits.yc-lit").all_inner_texts() == [f"{name} · 30"]
    assert page.locator("img").count() == 0
    page.locator("#minute").fill("0")
    page.locator("#search").fill("r1")
    assert (page.locator("#clock").inner_text(), page.locator("#scene .yc-lit").inner_text()) == ("08:00", "R1 · 30")
    assert {node.get_attribute("data-train") for node in page.locator("#day .yc-lit").all()} == {"R1"}
    with browser.new_context(java_script_enabled=False) as context:
        still = context.new_page()
        still.goto(page.url)
        assert not [node for node in still.locator("button, input").all() if node.is_visible()]
        assert "needs scripts" in still.locator("#playback").inner_text()
        assert still.locator("#day svg").first.is_visible()


def test_the_layout_check_sees_faults(report):
    page, _ = report("validate", CASES / "queue")
    page.add_style_tag(content="#dwell text { font-size: 90px !important } h1 { width: 2000px }")
    assert {fault.split()[0] for fault in page.evaluate(LAYOUT_FAULTS)} == {"clipped:", "overlap:", "the"}

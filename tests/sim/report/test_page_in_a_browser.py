"""The report in headless Chromium: its figures equal the JSON, its layout is sound, and it asks for nothing."""

import csv
import io
import math
import re
from collections import Counter

import pytest
from helpers import CASES, TWO_YARDS, WOIPPY, needs_woippy, run_json, write
from pypdf import PdfReader

import scenarios

# Texts of one figure that overlap or leave it, and anything that makes the page wider than the screen.
LAYOUT_FAULTS = """() => {
  const faults = [];
  for (const svg of document.querySelectorAll('figure > svg')) {
    if (svg.closest('[hidden]')) continue;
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
    if (!section.querySelector('figure, table, li, dd, p:not(.yc-intro)')) faults.push('empty section ' + section.id);
  for (const table of document.querySelectorAll('.yc-scroll'))
    if (table.scrollWidth > table.clientWidth + 1 && (innerWidth < 700 || innerWidth > 1000))
      faults.push('too wide: the table in ' + table.closest('section').id);
  if (document.documentElement.scrollWidth > innerWidth) faults.push('the page is wider than the screen');
  return faults;
}"""


@pytest.fixture
def report(browser, tmp_path):
    """Runs a command, checks its page in print and at four widths, and returns the page and the JSON."""
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: requests.append(error.message))
    page.on("console", lambda message: requests.append(message.text))  # a blocked request is logged here

    def open_report(*arguments):
        document = run_json(*arguments, "--out", tmp_path / "out")
        address = (tmp_path / "out" / "report.html").as_uri()
        page.goto(address)
        pages = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
        assert len(pages) <= 4
        assert re.search("Signature|签", pages[0].extract_text())
        assert not re.search(r"--[a-z]|yardcheck [a-z]{4,} ", page.locator("#actions, #reasons").first.inner_text())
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


def odds(page):
    return int(page.locator(".yc-badge b", has_text="%").inner_text().rstrip("%"))


def agree(text, value):
    """Whether a figure on the page is this value, to the digits it shows."""
    if value is None:
        return text == "–"
    digits = text.replace(",", "").rstrip("%")
    shown = value * 100 if text.endswith("%") else value
    return abs(float(digits) - shown) <= 0.5001 * 10 ** -len(digits.partition(".")[2])


STAGE_COLUMNS = (
    "day_limit",
    "planned",
    "simulated",
    "attainable",
    "utilization",
    "mean_wait_minutes",
    "max_wait_minutes",
)


def check_validation(page, document):
    section = "loads" if table(page, "loads") else "stages"
    rows = table(page, section)
    assert len(rows) >= max(5, len(document["stages"]) - 1)  # a single yard has no transfer row
    keys = [key for key in STAGE_COLUMNS if any(stage[key] is not None for stage in document["stages"])]
    for row, stage in zip(rows, document["stages"], strict=False):
        assert all(agree(text, stage[key]) for text, key in zip(row[1:], keys, strict=True)), (row, stage)
    parts = [part for part in document["cost"]["estimated"] if document["cost"]["estimated"][part]]
    for row, name in zip(table(page, "cost"), ("estimated", "simulated"), strict=False):
        assert all(agree(text, document["cost"][name][part]) for text, part in zip(row[1:], parts, strict=True))
    for name in ("transit_dwell_hours", "on_time_share", "missed_wagons", "stranded_wagons"):
        if document["service"][name] is not None and (name != "stranded_wagons" or document["service"][name]):
            assert agree(page.locator(f"#{name}").inner_text(), document["service"][name])
    assert page.locator(".yc-badge").first.get_attribute("class").split()[1] == document["verdict"]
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
    assert odds(page) == math.floor(100 * document["hold_probability"]["mean"])
    _, mean, interval, *_ = table(page, "measures")[0]
    dwell = document["transit_dwell_hours"]
    assert all(map(agree, [mean, *interval.split(" to ")], [dwell["mean"], dwell["low"], dwell["high"]]))
    assert agree(table(page, "break_table")[0][2], document["breaks"][0]["share"])


@pytest.mark.slow
def test_the_comparison_report(report):
    plans = ["--plan", "published-tscop", "--plan", "published-ga"]
    page, document = report("compare", "three-yards", *plans, "--replications", 20, "--workers", 1)
    assert [row[2] for row in table(page, "answer")] == ["12,308.66", "13,000.52"]
    assert agree(table(page, "all_differences")[1][2], document["differences"][1]["mean"])


def test_the_hardening_report(report):
    page, document = report(
        "harden", CASES / "plans" / "slow-yard", "--replications", 20, "--target", 0.9, "--workers", 1
    )
    assert odds(page) == math.floor(100 * document["hold_probability"]["mean"])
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
        for summary in still.locator("summary").all():
            summary.click()
        assert not [node for node in still.locator("button, input").all() if node.is_visible()]
        assert "needs scripts" in still.locator("#playback").inner_text()
        assert still.locator("#day svg").first.is_visible()


def test_the_layout_check_sees_faults(report):
    page, _ = report("validate", CASES / "queue")
    page.add_style_tag(content="#dwell text { font-size: 90px !important } h1 { width: 2000px }")
    assert {fault.split()[0] for fault in page.evaluate(LAYOUT_FAULTS)} == {"clipped:", "overlap:", "the"}


@pytest.mark.slow
def test_a_week_shows_one_day_at_a_time_and_prints_what_is_opened(report):
    page, _ = report("validate", "two-humps", "--plan", "current", "--quick")
    page.locator("#day select").select_option("Wed")
    titles = [title.text_content() for title in page.locator("#day text.title").all() if title.is_visible()]
    assert titles == ["Yard Nordfeld, Wednesday", "Yard Südheide, Wednesday"]
    printed = " ".join(one.extract_text() for one in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages)
    assert "The tightest connections" in printed


@pytest.mark.slow
def test_todays_page_has_the_actions_and_then_the_wagons(report):
    trouble = ["--now", "Tue 02:00", "--outage", "Nordfeld:hump:900@03:00", "--late", "54314=600"]
    page, document = report("validate", "two-humps", "--plan", "current", *trouble)
    assert len(document["today"]["misses"]) > 10
    assert [int(row[0]) for row in table(page, "answer")[:3]] == [m["wagons"] for m in document["today"]["misses"][:3]]
    assert page.locator("#actions").bounding_box()["y"] < page.locator("#answer").bounding_box()["y"]


@pytest.mark.slow
@pytest.mark.parametrize("lang", ["en", "zh"])
@pytest.mark.parametrize(
    "arguments",
    [
        ["validate", "salt-quay"],
        ["backtest", "river-junction", "--records", "records"],
        ["slot", "salt-quay", "--outage", "Hill:hump:120", "--replications", 3, "--workers", 1],
        ["roster", CASES / "advice" / "one-shift", "--scale", 0, "--replications", 10, "--workers", 1],
    ],
)
def test_every_page_has_a_headline_of_one_sentence(report, arguments, lang):
    page, _ = report(*arguments, "--lang", lang)
    assert len(re.findall(r"[.。](\s|$)", page.locator("h1").inner_text())) == 1

"""The report in headless Chromium: its figures equal the JSON, its layout is sound, and it asks for nothing."""

import os
import re
import shutil

import pytest
from helpers import CASES, WOIPPY, needs_woippy, run_json

import scenarios

# Texts of one figure that overlap or leave it, and anything that makes the page wider than the screen.
LAYOUT_FAULTS = """() => {
  const faults = [];
  for (const svg of document.querySelectorAll('figure > svg')) {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll('text')].map(t => [t.textContent, t.getBoundingClientRect()]);
    if (texts.length < 4 || frame.height < 40) faults.push('empty figure in ' + svg.closest('section').id);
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
    """Runs a command, opens its page, checks the layout at two widths, and returns the page and the JSON."""
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: requests.append(message.text))  # a blocked request is logged here

    def open_report(*arguments):
        document = run_json(*arguments, "--out", tmp_path / "out")
        address = (tmp_path / "out" / "report.html").as_uri()
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
        for width in (1280, 390):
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
    keys = ("capacity", "planned", "simulated", "attainable", "utilization", "mean_wait_minutes", "max_wait_minutes")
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
    assert page.locator("#findings li").count() == len(document["findings"])
    assert page.locator(".yc-assumed li").count() == len(document["assumptions"])
    assert document["input_digest"] in page.locator("#repeat").inner_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["three-yards", "--plan", "published-tscop"],
        ["river-junction", "--plan", "current"],
        [CASES / "gridlock"],
        pytest.param([WOIPPY], marks=needs_woippy),
    ],
)
def test_validation_reports(report, arguments):
    page, document = report("validate", *arguments)
    check_validation(page, document)
    drawn = page.locator("#dwell text").all_text_contents()
    for share in document["dwell"]:
        if share["work_minutes"] + share["wait_minutes"]:
            assert f"{share['work_minutes']:,.0f} + {share['wait_minutes']:,.0f}" in drawn


def test_eight_yards_in_chinese(report, tmp_path):
    names = ["郑州北", "丰台西", "武汉北", "苏家屯", "成都北", "兰州北", "新丰镇", "一个名字特别特别特别长的编组站"]
    scenarios.save(scenarios.generate(8, 160), tmp_path / "in")
    for path in (tmp_path / "in").glob("*.csv"):
        path.write_text(re.sub(r"Y(\d)", lambda match: names[int(match[1]) - 1], path.read_text()), "utf-8")
    check_validation(*report("validate", tmp_path / "in", "--lang", "zh", "--no-bound", "--quick"))


def test_the_stress_report(report):
    page, document = report(
        "stress", "three-yards", "--plan", "published-tscop", "--replications", 30, "--sweep", "--workers", 1, "--quick"
    )
    assert agree(page.locator("#hold_probability").inner_text(), document["hold_probability"]["mean"])
    _, mean, interval, *_ = table(page, "measures")[0]
    dwell = document["transit_dwell_hours"]
    assert all(map(agree, [mean, *interval.split(" to ")], [dwell["mean"], dwell["low"], dwell["high"]]))
    assert agree(table(page, "breaks")[0][2], document["breaks"][0]["share"])


def test_the_comparison_report(report):
    plans = ["--plan", "published-tscop", "--plan", "published-ga"]
    page, document = report("compare", "three-yards", *plans, "--replications", 20, "--workers", 1)
    assert [row[2] for row in table(page, "plans")] == ["12,308.66", "13,000.52"]
    assert agree(table(page, "differences")[1][2], document["differences"][1]["mean"])


def test_the_layout_check_sees_faults(report):
    page, _ = report("validate", CASES / "queue")
    page.add_style_tag(content="#dwell text { font-size: 90px !important } h1 { width: 2000px }")
    assert {fault.split()[0] for fault in page.evaluate(LAYOUT_FAULTS)} == {"clipped:", "overlap:", "the"}

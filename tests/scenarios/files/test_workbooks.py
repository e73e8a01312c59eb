"""Workbook cells mean what they show, in .xlsx, .xls and .ods."""

import csv
import zipfile
from datetime import date
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlwt
from helpers import build, problems, texts
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import scenarios

TRAINS = ["train", "kind", "from_direction", "to_direction", "time", "date"]
MARCH_4 = 46085  # in days from 30 December 1899


def plain():
    return {name: list(csv.reader(text.splitlines())) for name, text in texts().items()}


def xlsx(path, sheets, merges=(), hide=False, mac=False):
    """A cell may be a number with its format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    if mac:
        book.epoch = CALENDAR_MAC_1904
    for name, rows in (plain() | sheets).items():
        sheet = book.create_sheet(name)
        for r, row in enumerate(rows, 1):
            for c, cell in enumerate(row, 1):
                value, style = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(r, c, value).number_format = style
    for name, top, bottom, left, right in merges:
        book[name].merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    if hide:
        book["operations"].sheet_state = "hidden"
        book["consists"].row_dimensions[2].hidden = book["trains"].column_dimensions["E"].hidden = True
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


def xls(path, sheets, merges=(), hide=False, mac=False):
    book, pages = xlwt.Workbook(), {}
    book.dates_1904 = mac
    for name, rows in (plain() | sheets).items():
        pages[name] = book.add_sheet(name, cell_overwrite_ok=True)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                value, style = cell if isinstance(cell, tuple) else (cell, "General")
                value = xlwt.Formula(value[1:]) if str(value).startswith("=") else value
                pages[name].write(r, c, value, xlwt.easyxf(num_format_str=style))
    for name, *bounds in merges:
        pages[name].merge(*bounds)
    if hide:
        pages["operations"].visibility = pages["consists"].row(1).hidden = pages["trains"].col(4).hidden = 1
    book.save(path.with_suffix(".xls"))
    return path.with_suffix(".xls")


@pytest.fixture(params=[xlsx, xls])
def book(request, tmp_path):
    return lambda *arguments, **options: request.param(tmp_path / "t", *arguments, **options)


def trains(first, second=(None,)):
    return {"trains": [TRAINS, ["R1", "inbound", "w", None, *first], ["F1", "outbound", None, "e", *second]]}


@pytest.mark.parametrize("mac", [False, True])
@pytest.mark.parametrize(
    ("cells", "first_date", "minute"),
    [
        ([(1 / 3, "h:mm")], None, 480),
        ([(1 / 3, "[$-F400]h:mm:ss\\ AM/PM")], None, 480),
        ([(MARCH_4 + 1 / 3, 'h"时"mm"分"')], None, 480),
        ([(MARCH_4, "[$-en-DK]hh:mm")], None, 0),
        ([(MARCH_4 + 1 / 3, "[$-407]dd.mm.yy hh:mm")], date(2026, 3, 4), 480),
        ([(1 / 3, "h:mm"), (MARCH_4, '[$-zh-CN]yyyy"年"m"月"d"日"')], date(2026, 3, 4), 480),
        ([(1 / 3, "h:mm"), (MARCH_4, "yyyy-mm-dd hh:mm:ss")], date(2026, 3, 4), 480),
        ([(1510 / 1440, "[h]:mm"), (20260304, "0")], date(2026, 3, 4), 1510),
        ([(1, "h:mm"), (MARCH_4, "[$-x-sysdate]dddd, mmmm dd, yyyy")], date(2026, 3, 4), 1440),
    ],
)
def test_times_are_what_is_shown(book, mac, cells, first_date, minute):
    cells = [(value - 1462 * (mac and 2 < value < 10**6), style) for value, style in cells]
    scenario = scenarios.load(book(trains(cells), mac=mac))
    assert (scenario.first_date, scenario.trains[0].minute) == (first_date, minute)


def test_the_formats_of_a_chinese_excel_have_only_a_number(tmp_path):
    path = xlsx(tmp_path / "raw", trains([(1 / 3, "h:mm"), (MARCH_4, "mm-dd-yy")]))
    with zipfile.ZipFile(path) as raw, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as saved:
        for name in raw.namelist():
            data = raw.read(name).replace(b'numFmtId="14"', b'numFmtId="31"')
            saved.writestr(name, data.replace(b'numFmtId="20"', b'numFmtId="32"'))
    scenario = scenarios.load(tmp_path / "t.xlsx")
    assert (scenario.first_date, scenario.trains[0].minute) == (date(2026, 3, 4), 480)


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [((20 / 1440, "h:mm"), 20), ((20 / 1440, "[m]"), 20), ((20 / 1440, "mm:ss"), 20), ((1.5, '0.0" h"'), 90)],
)
def test_durations_are_what_is_shown(book, cell, minutes):
    steps = [["yard", "stage", "minutes_per_train"], ["A", "breakup", cell]]
    assert scenarios.load(book({"operations": steps})).operations[0].minutes_per_train == minutes


@pytest.mark.parametrize(
    ("sheets", "merges", "message"),
    [
        (trains([(MARCH_4 + 0.3, "h:mm")], [(MARCH_4 + 3.5, "h:mm")]), (), "could be one day or several"),
        (trains([(1.25, "h:mm"), "2026-03-04"]), (), "holds that time of a later day"),
        ({"operations": [["yard", "stage", "minutes_per_train"], ["A", "breakup", (5, "h:mm")]]}, (), "whole days"),
        ({"yards": [["yard", "breakup_capacity"], ["A", "=50*2"]]}, (), "never calculated"),
        ({"yards": [["yard", "receiving_tracks"], ["A", 4], ["B"]]}, [("yards", 1, 2, 1, 1)], "a count merged"),
        ({"yards": [["yard", "makeup_capacity", "breakup_cost"], ["A", 4]]}, [("yards", 1, 1, 1, 2)], "another unit"),
    ],
)
def test_a_cell_that_could_mean_two_things_is_refused(book, sheets, merges, message):
    (problem,) = problems(book(sheets, merges))
    assert message in problem


def test_a_distance_merged_across_and_down_holds_for_each(book):
    rows = [["yard", "direction", "inbound_km", "outbound_km"], ["A", "w", 7], [None, "e"]]
    scenario = scenarios.load(book({"approaches": rows}, [("approaches", 1, 2, 2, 3), ("approaches", 1, 2, 0, 0)]))
    assert [(a.yard, a.inbound_km, a.outbound_km) for a in scenario.approaches] == [("A", 7, 7)] * 2


def test_what_is_hidden_is_read_with_a_note(book):
    scenario = scenarios.load(book({}, hide=True))
    assert scenario == build()
    assert [note.split(" sheet ")[1] for note in scenario.notes] == [
        "trains column 5: hidden, and read like the others",
        "consists row 2: hidden, and read like the others",
        "operations is hidden, and is read like the others",
    ]


def ods(path, **raw_rows):
    """The plain tables, with some rows given as XML."""

    def text_row(row):
        cells = (f'<t:table-cell o:value-type="string"><x:p>{escape(cell)}</x:p></t:table-cell>' for cell in row)
        return f"<t:table-row>{''.join(cells)}</t:table-row>"

    sheets = {name: [text_row(row) for row in rows] for name, rows in plain().items()}
    sheets |= {
        name: [row if isinstance(row, str) else text_row(row) for row in rows] for name, rows in raw_rows.items()
    }
    empty = (
        '<t:table-row t:number-rows-repeated="1048000"><t:table-cell t:number-columns-repeated="16384"/></t:table-row>'
    )
    tables = "".join(f'<t:table t:name="{name}">{"".join(rows)}{empty}</t:table>' for name, rows in sheets.items())
    body = f"<o:body><o:spreadsheet>{tables}</o:spreadsheet></o:body>"
    spaces = {"o": "office", "t": "table", "x": "text"}
    declared = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in spaces.items())
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<o:document-content {declared}>{body}</o:document-content>",
        )
    return path


def ods_row(*cells, more=""):
    typed = (cell if isinstance(cell, tuple) else ('o:value-type="string"', cell) for cell in cells)
    inner = "".join(f"<t:table-cell {attributes}><x:p>{text}</x:p></t:table-cell>" for attributes, text in typed)
    return f"<t:table-row {more}>{inner}</t:table-row>"


def test_an_ods_workbook(tmp_path):
    def number(value, shown, more=""):
        return f'o:value-type="float" o:value="{value}" {more}', shown

    path = ods(
        tmp_path / "t.ods",
        yards=[
            ["yard", "breakup_capacity", "makeup_capacity"],
            ods_row("A", number(266.667, "266,7", 't:number-columns-spanned="2"'), more='t:visibility="collapse"'),
        ],
        trains=[
            TRAINS,
            ods_row("R1", "inbound", "w", "", ('o:value-type="time" o:time-value="PT08H00M00S"', "8:00")),
            ods_row("F1", "outbound", "", "e", ('o:value-type="date" o:date-value="2026-03-04T12:00:00"', "12:00")),
        ],
    )
    scenario = scenarios.load(path)
    assert scenario == build(
        yards="yard,breakup_capacity,makeup_capacity / A,266.667,266.667",
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,12:00",
    )
    assert scenario.notes == ("t.ods sheet yards row 2: hidden, and read like the others",)
    broken = [["yard", "breakup_capacity"], ods_row("A", ('t:formula="of:=1/0" o:value-type="string"', "#DIV/0!"))]
    assert "spreadsheet error #DIV/0!" in problems(ods(tmp_path / "bad.ods", yards=broken))[0]


@pytest.mark.parametrize("name", ["t.xls", "t.ods"])
def test_a_damaged_workbook_is_an_input_error(tmp_path, name):
    data = (xls(tmp_path / "good", {}) if name == "t.xls" else ods(tmp_path / "good.ods")).read_bytes()
    for cut in (0, 10, 600, len(data) // 2):
        (tmp_path / name).write_bytes(data[:cut])
        assert "it is damaged" in problems(tmp_path / name)[0]

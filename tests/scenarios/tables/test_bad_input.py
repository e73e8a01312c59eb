"""Bad input is refused with its file, row, column and cause, and never with a traceback."""

import csv
import io
import random
import zipfile

import pytest
from helpers import build, problems, write
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import random_tables

import scenarios
import sim
from scenarios import limits

F1 = "F1,outbound,,e"
STEP = "yard,stage,servers,minutes_per_train"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"yards": "yard,breakup_capacty / A,5"}, 'row 1, column breakup_capacty: "breakup_capacty" is not a column'),
        ({"yards": "yard,Breakup capacity (t) / A,5"}, 'the unit "t" cannot be converted'),
        ({"yards": "yard,bowl_wagons,Bowl Wagons / A,5,6"}, "row 1, column bowl_wagons: the column stands twice"),
        ({"trains": "train,kind,from_direction,to_direction,tiem / R1,inbound,w / F1,outbound,,e"}, 'mean "time"?'),
        ({"yards": "name / A"}, "yards.csv row 1, column yard: this required column is missing"),
        ({"yards": "yard,breakup_cost / A,-1"}, "yards.csv row 2, column breakup_cost: -1 is negative"),
        ({"yards": "yard,breakup_cost / A,inf"}, '"inf" is not a number'),
        ({"yards": "yard,breakup_capacity / A,NaN"}, '"NaN" is not a number'),
        ({"yards": "yard,breakup_cost / A,1e999"}, "1e999 is out of range"),
        ({"yards": "yard,receiving_tracks / A,2.5"}, "2.5 is not a whole number"),
        ({"yards": "yard,breakup_cost / A,1,5"}, 'row 2: "5" stands to the right of the last header'),
        ({"yards": "yard / A / A"}, 'yards.csv row 3, column yard: yard "A" already stands in row 2'),
        ({"yards": "yard,breakup_cost / A,1 / Total,7"}, "row 3: this looks like a row of totals"),
        ({"yards": 'yard,note / A,"open / B,shut'}, "yards.csv row 2: the row cannot be split into cells"),
        ({"yards": "yard / A / \x1b[2J"}, r'"\x1b[2J" holds a control character'),
        ({"yards": None}, "the table yards is missing"),
        ({"yards": "yard"}, "yards.csv: the table has no rows"),
        ({"closures": ""}, "closures.csv: the table is empty"),
        ({"closure": "yard,stage,start,end"}, 'closure.csv: this is not the name of a table. Did you mean "closures"?'),
        ({"Terminal - closures (1)": "yard"}, 'Did you mean "closures"?'),
        (
            {"settings": "transfer_capacty,5"},
            'row 2, column setting: "transfer_capacty" is not a setting. Did you mean',
        ),
        ({"settings": "max_utilization,85"}, "row 2, column value: 85 is out of range"),
        ({"settings": "warmup_days,1 / Warmup Days,2"}, "already stands in row 2"),
        ({"settings": "format_version,5"}, "newer format"),
        ({"links": "from_yard,to_yard,km / A,Z,5"}, 'links.csv row 2, column to_yard: yard "Z" is not in yards'),
        ({"operations": f"{STEP} / A,humping,1,5"}, '"humping" is not one of arrival, breakup, makeup, departure'),
        ({"operations": f"{STEP} / A,breakup,1,"}, "the step has no work time"),
        ({"operations": f"{STEP} / A,breakup,1,5 / A,breakup,1,5"}, "the same step already stands in row 2"),
        ({"closures": "A,breakup,08:00,08:00"}, "does not end after it starts"),
        ({"trains": f"R1,inbound,w,,48:00 / {F1}"}, 'trains.csv row 2, column time: "48:00" is not a time of day'),
        ({"trains": f"R1,inbound,w,,805 / {F1}"}, '"805" is a plain number'),
        ({"trains": f"R1,inbound,w,,03/04/2026 08:00 / {F1}"}, "could be day/month or month/day"),
        ({"trains": f"R1,inbound,w,,2026-02-30 08:00 / {F1}"}, "is not a date in the calendar"),
        ({"trains": f"R1,inbound,w,,2026-02-03 / {F1}"}, "has no time of day"),
        ({"trains": f"R1,inbound,w,,2026-02-03 08:00 CET / {F1}"}, "is not a time or a date"),
        ({"trains": f"R1,inbound,w,,2026-02-03 08:00 / {F1},12:00"}, "row 3, column time: the time has no date"),
        ({"trains": f"R1,inbound,w / {F1},2026-02-03 12:00"}, "In a dated period it needs one"),
        ({"trains": f"R1,inbound,north / {F1}"}, 'direction "north" is not in approaches'),
        ({"trains": f"R1,inbound / {F1}"}, 'inbound train "R1" has no from_direction'),
        ({"trains": f"R1,inbund,w / {F1}"}, 'Did you mean "inbound"?'),
        ({"trains": f"R1,inbound,w / {F1} / {F1}"}, 'row 4, column train: train "F1" already stands in row 3'),
        ({"trains": f"R1,inbound,w,,,50 / {F1}"}, "has 50 wagons here, but its rows in consists count 30"),
        ({"trains": f"R1,inbound,w / {F1},,,29"}, "has 30 wagons, over the limit of 29"),
        ({"trains": f"R1,inbound,w / R2,inbound,w / {F1}"}, '"R2" has no wagons in consists'),
        ({"consists": "R11,x,30 / F1,x,30"}, 'row 2, column train: train "R11" is not in trains. Did you mean "R1"?'),
        ({"consists": "R1,x / F1,x,30"}, "consists.csv row 2, column wagons: the count is blank"),
        ({"consists": "R1,x,30 / R1,x,30 / F1,x"}, "already stands in row 2"),
        ({"consists": "R1,x,1001 / F1,x"}, "Give a number from 0 to 1,000"),
    ],
)
def test_one_fault_gives_one_problem(tmp_path, tables, message):
    (problem,) = problems(write(tmp_path, **tables))
    assert message in problem


def test_every_problem_is_listed_in_one_go(tmp_path):
    write(
        tmp_path,
        yards="yard,breakup_capacity / A,lots",
        trains=f"R1,inbound,w,,8.05 / R2,inbound,w / {F1}",
        consists="R1,x,30 / R2,y,5 / F1,x,30 / F1,y,4 / F9,z,1",
        settings="colour,red",
    )
    assert [problem.split(": ")[0] for problem in problems(tmp_path)] == [
        "consists.csv row 5, column wagons",
        "consists.csv row 6, column train",
        "settings.csv row 2, column setting",
        "trains.csv row 2, column time",
        "yards.csv row 2, column breakup_capacity",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("train,yard\nR1,Z\n", 'row 2, column yard: yard "Z" is not in yards'),
        ("train,yard\nR9,A\n", 'train "R9" is not in trains'),
        ("train,yard\nR1,A\nR1,A\n", "row 3, column train: .* already has a yard in row 2"),
        ("train,yard\nR1,\n", "row 2, column yard: the cell is blank"),
        ("train,yard\n", "the plan has no rows"),
    ],
)
def test_bad_plans(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(scenarios.InputError, match=message):
        scenarios.load_plan(build(), tmp_path / "p.csv")


@pytest.mark.slow
def test_limits(tmp_path):
    def refusal(name, **tables):
        return problems(write(tmp_path / name, **tables))[-1]

    def rows(header, row, count):
        return " / ".join([header, *(row.format(i) for i in range(count))])

    assert "limit of 50 yards" in refusal("a", yards=rows("yard", "Y{}", 51), approaches="yard,direction / Y1,w")
    assert "limit of 20,000 trains" in refusal("b", trains=rows("train,kind", "T{},through", 20_001))
    assert "limit of 200,000 rows" in refusal("c", links=rows("from_yard,to_yard,km", "A,A,0", 200_001))
    assert "limit of 20 MB" in refusal("d", links="x" * (limits.MAX_FILE_BYTES + 1))
    assert "limit of 366 days" in refusal("e", trains=f"R1,inbound,w,,2026-01-01 08:00 / {F1},2062-01-01 12:00")
    assert "stopped after 500 problems" in refusal("f", consists=rows("train,block,wagons", "X{},x,1", 5_000))


def test_a_workbook_that_unpacks_too_far_or_is_none(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", b" " * (limits.MAX_UNPACKED_BYTES + 1))
    (tmp_path / "text.xlsx").write_text("yard\nA\n")
    assert "unpacks to over the limit" in problems(tmp_path / "big.xlsx")[0]
    assert "not an .xlsx workbook" in problems(tmp_path / "text.xlsx")[0]


JUNK = [
    *("", " ", "0", "-1", "0.0001", "1e9", "1e400", "nan", "1,5", "999", "10080", "24:00", "00:00", "99:99", "'", "@"),
    *("2026-03-01 00:00", "2026-12-31 24:00", "0001-01-01 00:00", "1/2/2026 3:00", "every", "local", "through", "A"),
    *(
        "inbound",
        "outbound",
        "R0",
        "R0@2026-03-01",
        "F00",
        "x",
        "w",
        "breakup",
        "date",
        "=1+1",
        "\0",
        '"',
        "到解",
        "９",
    ),
]


def damage(rng, rows):
    if not rows:
        return
    row = rng.choice(rows)
    match rng.randrange(8):
        case 0:
            rows.remove(row)
        case 1:
            rows.append(list(row))
        case 2:
            column = rng.randrange(len(rows[0]) or 1)
            rows[:] = [other[:column] + other[column + 1 :] for other in rows]
        case 3:
            rng.shuffle(row)
        case _:
            if row:
                row[rng.randrange(len(row))] = rng.choice(JUNK)


def result_or_input_error(source):
    try:
        scenario = scenarios.load(source)
    except scenarios.InputError as error:
        return bool(error.problems) and all(problem.place.file and problem.mend for problem in error.problems)
    plan = {train.name: scenario.connected_yards(train)[0] for train in scenario.trains}
    return sim.validate(scenario, plan, bound_seconds=0).to_dict()["verdict"] in ("pass", "at_risk", "fail")


@pytest.mark.slow
@settings(max_examples=500)
@given(seed=st.integers(0, 10**9))
def test_damaged_tables_give_a_result_or_an_input_error(tmp_path_factory, seed):
    rng, folder = random.Random(seed), tmp_path_factory.mktemp("damaged")
    tables = {}
    for name, records in random_tables(rng).items():
        header = list(dict.fromkeys(key for record in records for key in record))
        if header:
            tables[name] = [header, *([record.get(key) for key in header] for record in records)]
    for _ in range(rng.randint(1, 2)):
        damage(rng, rng.choice(list(tables.values())))
    for name, rows in tables.items():
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        data = bytearray(text.getvalue().encode())
        if data and rng.random() < 0.02:
            data[rng.randrange(len(data))] = rng.randrange(256)
        (folder / f"{name}.csv").write_bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.02 else data)
    assert result_or_input_error(folder)


def test_damaged_workbooks_give_a_result_or_an_input_error(tmp_path):
    scenarios.save(build(), tmp_path / "good.xlsx")
    rng = random.Random(1)
    with zipfile.ZipFile(tmp_path / "good.xlsx") as good:
        for _ in range(60):
            victim = rng.choice(good.namelist())
            with zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as bad:
                for name in good.namelist():
                    data = bytearray(good.read(name))
                    if name == victim:
                        data[rng.randrange(len(data))] = rng.choice(b'09AZ<"x')
                    bad.writestr(name, bytes(data))
            assert result_or_input_error(tmp_path / "bad.xlsx")

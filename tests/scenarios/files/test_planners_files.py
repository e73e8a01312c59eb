"""The cases in cases/files."""

import pytest
from helpers import CASES, flat, run, run_json

FILES = CASES / "files"


def validate(name, *options):
    return run_json("validate", FILES / name, "--no-bound", "--quick", *options)


def current(name):
    return validate(name, "--plan", "current")


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("next-day-word", None),
        ("time-cells-hidden-date.xlsx", None),
        ("duration-hmm.xlsx", None),
        ("two-row-header-bilingual.xlsx", None),
        ("dash-wagon-type", None),
        ("train-on-first-row-only.xlsx", "the train is taken from the row above"),
        ("subtotal-rows.xlsx", "passed over as totals"),
    ],
)
def test_as_clean(name, note, river_junction):
    document = current(name)
    assert (document["verdict"], document["cost"]["estimated"]["total"]) == ("pass", 9083.65)
    assert round(document["service"]["transit_dwell_hours"], 2) == 12.75
    assert document["input_digest"] == river_junction.digest
    assert [note in said for said in document["notes"]] == [True] * bool(note)


@pytest.mark.parametrize(
    ("name", "stage", "capacity"),
    [
        ("capacity-three-decimals", "breakup", 266.667),
        ("merged-across-capacity.xlsx", "departure", 300),
        ("header-unit-newline.xlsx", "breakup", 200),
        ("header-unit-brackets.xlsx", "breakup", 200),
    ],
)
def test_the_capacity_is_read_and_fails(name, stage, capacity):
    document = current(name)
    assert ("capacity", "Westbank", stage) in [(f["code"], f["yard"], f["stage"]) for f in document["findings"]]
    assert next(row["capacity"] for row in document["stages"] if row["stage"] == stage) == capacity


@pytest.mark.parametrize("name", ["date-midnight-csv", "date-first-row-only.xlsx"])
def test_dates_give_a_period_of_whole_days(name):
    document = current(name)
    assert document["service"]["transit_wagons"] == 2 * 450
    assert document["departures"][0]["time"].startswith("2026-03-04")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("uncalculated-formula.xlsx", "sheet consists row 3, column wagons: the cell holds a formula that was never"),
        ("merged-count.xlsx", "sheet consists row 3, column wagons: the cell holds a count merged over several rows"),
        ("two-plans-one-name", 'plans/current.csv and plans/current.xlsx are both the plan "current"'),
        ("consist-matrix.xlsx", "this is a matrix with trains down and blocks across, which does not say what wagons"),
    ],
)
def test_refused_with_one_message(name, message):
    done = run("validate", FILES / name, *["--plan", "current"] * (name == "two-plans-one-name"))
    assert (done.exit_code, len(done.stderr.splitlines())) == (2, 1)
    assert message in flat(done.stderr)


def test_what_is_hidden_or_set_aside_gets_a_note():
    assert current("hidden-old-row.xlsx")["notes"] == [
        "hidden-old-row.xlsx sheet closures row 3: hidden, and read like the others"
    ]
    document = current("old-copy")
    assert document["notes"] == ["closures.old.csv is not a table of the scenario and is not used"]
    assert all(row["open_capacity"] == row["capacity"] for row in document["stages"])


def test_arrival_and_departure_in_two_columns():
    document = validate("two-time-columns")
    assert (document["verdict"], document["times_generated"], document["service"]["stranded_wagons"]) == (
        "fail",
        False,
        20,
    )


@pytest.mark.parametrize(("name", "dwell"), [("closure-date", 4), ("past-midnight", 4.83), ("zone-offset", 4.83)])
def test_dates_and_times(name, dwell):
    document = validate(name)
    assert (document["verdict"], round(document["service"]["transit_dwell_hours"], 2)) == ("pass", dwell)


def test_a_consists_date_is_the_one_written_in_trains():
    departures = validate("date-and-2400")["departures"]
    assert [(row["time"], row["wagons"]) for row in departures] == [("2026-03-05 06:00", 10), ("2026-03-06 06:00", 30)]

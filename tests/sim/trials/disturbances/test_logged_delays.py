"""Running logs, and the freight deviation."""

from datetime import datetime

import numpy as np
import openpyxl
import pytest
from helpers import GOTEBORG, build, flat, needs_goteborg, run, run_json, write

import scenarios
import sim
from sim.replay import Schedule
from sim.trials.disturbances.draws import Draws
from sim.trials.disturbances.logged import matched_trains

HOURS = range(24)
# A train an hour, each with its own connection, which it misses if it is over an hour late. Nothing queues.
HOURLY = {
    "operations": "yard,stage,minutes_per_train / A,arrival,30 / A,breakup,20 / A,makeup,25 / A,departure,15",
    "trains": " / ".join(f"R{h},inbound,w,,{h}:00 / F{h},outbound,,e,{(h + 2) % 24}:30" for h in HOURS),
    "consists": " / ".join(f"R{h},b{h},10 / F{h},b{h}" for h in HOURS),
}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "log.csv").write_text(text.replace(" / ", "\n"), encoding)
    return scenarios.load_delays(tmp_path / "log.csv")


def draws(disturbance, scenario=None):
    scenario = scenario or build(**HOURLY)
    return Draws(Schedule(scenario, dict.fromkeys(scenario.runs, "A")), disturbance, 1.0, 1)


def observed(delays):
    return sim.Disturbance("observed", observed_delays=delays)


def bad_days(disturbance):
    drawn = draws(disturbance)
    return np.mean([(drawn.by_day(n)[0] > 60).sum() >= 8 for n in range(3_000)])


@pytest.mark.parametrize(
    "text",
    [
        "train,planned,actual / 1,2026-03-01 23:50,2026-03-02 00:20 / 2,2026-03-02 00:10,2026-03-01 23:55",
        "Train;Date;Scheduled arrival;Actual arrival / 1;01.03.2026;23:50;00:20 / 2;02.03.2026;00:10;23:55",
        "车次,日期,图定到达,实际到达 / 1,2026年3月1日,23:50,次日 00:20 / 2,2026年3月2日,0时10分,23:55",
        "train,planned,actual / 1,2026-03-01 23:50,24:20 / 2,00:10,2026-03-01 23:55",
        "train,planned,actual / 1,2026-03-01T23:50+01:00,2026-03-01T23:20Z / 2,2026-03-02 00:10,23:55",
        "Arrivals in March / train,date,delay (h) / 1,2026-03-01,0.5 / 2,2026-03-02,-0.25",
        "train,planned,actual,delay_minutes / 1,2026-03-01 23:50,00:20,30 / 3,2026-03-02 00:00,Cancelled, / "
        "4,2026-03-02 00:05,, / 2,2026-03-02 00:10,23:55,-15",
    ],
)
def test_a_log_is_read_as_people_keep_it(tmp_path, text):
    log = read(tmp_path, text).log
    assert (log.trains, log.days, log.delay_minutes) == (("1", "2"), (0, 1), (30, -15))


def test_a_workbook_that_shows_only_the_clock_is_read_by_the_dates_that_it_holds(tmp_path):
    book = openpyxl.Workbook()
    for row in (["train", "planned", "actual"], [7, datetime(2026, 3, 1, 8), datetime(2026, 3, 1, 22)]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["C2"].number_format = "hh:mm"
    book.save(tmp_path / "log.xlsx")
    assert scenarios.load_delays(tmp_path / "log.xlsx") == (840,)


@pytest.mark.parametrize(
    "rows", ["1,08:00,08:01 / 2,09:00,09:02 / 1,08:00,08:03", "1,08:00,08:01 / 1,08:00,08:03 / 2,09:00,09:02"]
)
def test_with_no_dates_a_repeated_train_starts_a_day(tmp_path, rows):
    delays = read(tmp_path, f"train,planned,actual / {rows}")
    assert (delays.log.days, delays) == ((0, 0, 1), (1, 2, 3))
    assert "each repeat of a train is taken as a new day" in delays.origin.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("train,planned / 1,08:00", "column actual: this required column is missing"),
        ("train,planned,actual / 1,08:00,soon", 'row 2, column actual: "soon" is not a time'),
        ("train,planned,actual / 1,,08:00", "row 2, column planned: the cell is blank"),
        (
            "train,planned,actual / 1,2026-03-01 08:00,2027-03-01 08:00",
            "row 2, column actual: the arrival is over a week",
        ),
        (
            "train,planned,actual / 1,2026-03-01 08:00,08:00 / 2,09:00,09:00",
            "row 3, column planned: the time has no date",
        ),
        (
            "train,planned,actual / 1,2026-03-01 08:00,08:00 / 1,2026-03-01 08:00,09:00",
            "another arrival for the same time",
        ),
        ("train,planned,actual / 1,08:00,", "the table has no rows"),
        ("train,when / 1,08:00", "Or give a running log"),
    ],
)
def test_a_log_that_cannot_be_read_is_refused(tmp_path, text, message):
    with pytest.raises(scenarios.InputError, match=message):
        read(tmp_path, text)


def test_a_plain_column_is_pooled_whatever_stands_beside_it(tmp_path):
    plain, named = (
        read(tmp_path, "delay_minutes / 5 / -3 / 40"),
        read(tmp_path, "remark,delay / snow,40 / none,5 / snow,-3"),
    )
    expected = draws(observed([5, -3, 40])).delay_minutes(3)
    assert all(np.array_equal(draws(observed(found)).delay_minutes(3), expected) for found in (plain, named))


def log_of(delay_of, trains, days=30):
    rows = (
        f"{t},2026-03-{d:02d},{minutes}"
        for d in range(1, days + 1)
        for t in trains
        if (minutes := delay_of(t, d)) is not None
    )
    return " / ".join(["train,date,delay_minutes", *rows])


def test_a_train_takes_its_own_record_and_a_stranger_one_of_the_same_day(tmp_path):
    drawn = draws(observed(read(tmp_path, log_of(lambda train, day: 10 * day + int(train[1:]), ["R1", "r2", "X3"]))))
    days = np.array([drawn.by_day(n)[0] for n in range(300)])
    assert (days // 10 == days[:, :1] // 10).all()
    assert [set(days[:, train] % 10) for train in (1, 2, 5)] == [{1}, {2}, {1, 2, 3}]
    assert len(set(days[:, 0] // 10)) == 30


def test_numbers_match_as_a_spreadsheet_may_have_written_them(tmp_path):
    scenario = build(trains="034148,inbound,w,,08:00 / F1,outbound,,e", consists="034148,x,30 / F1,x")
    assert matched_trains(scenario, read(tmp_path, "train,planned,actual / 34 148,08:00,08:10").log) == (1, 1)


def test_adding_a_train_changes_no_other_draw(tmp_path):
    logged = observed(read(tmp_path, log_of(lambda train, day: day * int(train[1:]), ["R1", "X2", "X3"])))
    more = build(**HOURLY | {"trains": HOURLY["trains"] + " / T,through,w,e,03:10"})
    for disturbance in (logged, sim.Disturbance("freight")):
        assert np.array_equal(draws(disturbance, more).by_day(7)[0][:24], draws(disturbance).by_day(7)[0])


def test_trains_that_are_always_late_stay_late_and_the_target_hardly_ever_holds(tmp_path):
    def delay_of(train, day):  # they are missing from the log on some days
        return 0 if train not in ("R3", "R9", "R15") else 180 if day % 5 else None

    read(tmp_path, log_of(delay_of, [f"R{h}" for h in range(20)]))
    options = ["stress", write(tmp_path / "in", **HOURLY), "--delays", tmp_path / "log.csv", "--quick", "--workers", 1]
    document = run_json(*options, "--replications", 30)
    assert document["hold_probability"]["mean"] == 0  # 3 of 24 trains are 12.5% of the wagons
    assert (document["delays"]["matched_trains"], document["delays"]["trains"]) == (20, 24)
    assert document["delays"]["logged"]["late_share"] == pytest.approx(72 / 582)
    said = flat(run(*options, "--replications", 2, "--details").stdout)
    assert "The log has 20 of the 24 arriving trains." in said
    assert "a log of 582 arrivals on 30 days" in said


def test_freight_has_the_bad_days_and_the_spread_of_its_year():
    drawn = draws(sim.Disturbance("freight"))
    delays = np.array([drawn.delay_minutes(n)[:2, ::2] for n in range(1_000)])
    assert np.percentile(delays, (5, 50, 95)) == pytest.approx((-112, -13, 157), abs=20)  # as published for Göteborg
    ranks = delays.ravel().argsort().argsort().reshape(delays.shape)
    assert np.corrcoef(ranks[:, 0].ravel(), ranks[:, 1].ravel())[0, 1] == pytest.approx(0.3, abs=0.07)  # of one train
    assert 0.04 < bad_days(sim.Disturbance("freight")) < 0.12


@pytest.mark.slow
@needs_goteborg
def test_the_goteborg_log_keeps_its_bad_days_which_pooling_loses():
    delays = scenarios.load_delays(GOTEBORG)
    assert (len(delays), delays.log.days[-1] + 1) == (7_040, 360)
    assert bad_days(observed(tuple(delays))) < 0.02
    test = sim.stress(build(**HOURLY), disturbance=observed(delays), replications=500, workers=1)
    assert 0.04 < (test.outcomes.missed_wagons >= 80).mean() < 0.12

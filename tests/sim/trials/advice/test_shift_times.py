"""Starting a shift sooner or ending it later, as advice and in a roster."""

import pytest
from brzezinka import BRZEZINKA
from helpers import SHIFTS, answer, build, run, write

import scenarios
import sim

# R1 comes at 21:50. Its inspection takes 30 minutes and its humping 20, so the engine is wanted until 22:40.
LATE_TRAIN = {
    "trains": "R1,inbound,w,,21:50",
    "consists": "R1,local,30",
    "resources": f"{SHIFTS} / exam,crew,A,arrival,2,06:00,22:00 / pilot,engine,A,breakup,1,06:00,22:00",
    "settings": "max_wait_minutes,60",
}
ON_TIME = {"scale": 0, "replications": 10, "workers": 1}


def advised(scenario):
    return sim.validate(scenario, mend=True, bound_seconds=0)


def test_a_shift_ends_later_with_all_its_crews_and_engines():
    result = advised(build(**LATE_TRAIN))
    remedy = result.remedies[0]
    assert [(c.name, c.column, c.old, c.new) for c in remedy.changes] == [
        ("exam", "end", "22:00", "23:00"),
        ("pilot", "end", "22:00", "23:00"),
    ]
    assert (remedy.verdict, remedy.added_hours, remedy.is_free) == ("pass", 3 * 1, False)
    assert answer(result, "do").startswith("End the shift at yard A at 23:00 (now 22:00).")


def test_a_shift_starts_sooner():
    # R1 may wait until 05:10, so the start moves from 06:00 to 05:00.
    (change, _) = advised(build(**LATE_TRAIN | {"trains": "R1,inbound,w,,04:10"})).remedies[0].changes
    assert (change.column, change.new, change.minutes) == ("start", "05:00", -60)


def test_no_shift_moves_by_over_two_hours():
    (remedy,) = advised(build(**LATE_TRAIN | {"trains": "R1,inbound,w,,01:30"})).remedies
    assert (remedy.changes[0].new, remedy.verdict) == ("04:00", "fail")


def test_an_end_may_pass_midnight_in_a_week_on_dates_and_in_the_copy(tmp_path):
    tables = LATE_TRAIN | {
        "trains": "train,kind,from_direction,time,days / R1,inbound,w,24:10,Fri",
        "resources": "resource,works,count,hours,days / exam,arrival,1,16:00-23:30,Mon-Fri",
        "calendar": "date,runs_as / 2026-05-05,Sun",
    }
    folder = write(tmp_path / "in", **tables)
    dates = ("--from", "2026-05-04", "--to", "2026-05-10")
    said = run("validate", folder, *dates, "--out", tmp_path / "out", "--workers", 1).stdout
    assert "at 01:00 (now 23:30)" in said
    (shift,) = scenarios.load(tmp_path / "out" / "remedied_scenario.xlsx").resources
    assert (shift.start_minute, shift.end_minute, shift.days) == (16 * 60, 25 * 60, (0, 1, 2, 3, 4))


def test_a_roster_lengthens_a_shift_where_no_count_of_units_would_do():
    result = sim.roster(build(**LATE_TRAIN), **ON_TIME)
    assert (result.reached, result.hours_before, result.hours) == (True, 3 * 16, 2 * 17)
    rows = result.to_dict()["shifts"]
    assert [(row["end"], row["new_end"], row["added_hours"]) for row in rows] == [
        ("22:00", "23:00", 17 - 32),
        ("22:00", "23:00", 1),
    ]
    assert sim.validate(result.staffed_scenario).verdict == "pass"


def test_a_roster_takes_the_longer_shift_over_a_unit_for_the_whole_night():
    resources = f"{SHIFTS} / exam,crew,A,arrival,1,06:00,22:00 / exam,crew,A,arrival,0,22:00,06:00"
    result = sim.roster(
        build(
            **LATE_TRAIN
            | {
                "trains": "R1,inbound,w,,22:10 / R2,inbound,w,,12:00",
                "consists": "R1,local,30 / R2,local,30",
                "resources": resources,
            }
        ),
        **ON_TIME,
    )
    assert result.hours == 17  # and not 24


@pytest.mark.slow
def test_brzezinka_reaches_its_target_with_a_longer_shift_at_port():
    scenario = scenarios.load(BRZEZINKA / "terminal")
    remedy = sim.validate(scenario, mend=True, odds=True).remedies[0]
    assert {(change.yard, change.column) for change in remedy.changes} == {("Port", "end")}
    assert remedy.added_hours <= 12
    assert remedy.hold_probability.mean > 0.88

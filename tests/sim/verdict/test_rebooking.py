"""Booking by the timetable and by the replay."""

import json

import pytest
from helpers import (
    check,
    finding,
    run_json,
    service,
    write,
)

# Booking. The default connection time is 90 minutes, but R2 waits half an hour behind R1 and misses F1.

TIGHT = {
    "trains": "R1,inbound,w,,08:00 / R2,inbound,w,,08:00 / F1,outbound,,e,09:30 / F2,outbound,,e,15:00",
    "consists": "R1,x,10 / R2,x,20 / F1,x, / F2,x,",
}


def test_misses_under_an_assumed_booking_say_so_and_the_setting_is_no_remedy():
    result = check(**TIGHT)
    missed = finding(result, "connections")
    assert service(result)["missed_wagons"] == 20
    assert "The booking was assumed" in missed.reason.say("en")
    assert "“booking”" in missed.reason.say("en")
    assert "“booking”" not in json.dumps(result.to_dict()["remedies"], ensure_ascii=False)


def test_a_stated_connection_time_is_not_called_assumed():
    missed = finding(check(**TIGHT, settings="min_connection_minutes,90"), "connections")
    assert "assumed" not in missed.reason.say("en")


def test_booking_by_replay_changes_the_count_of_misses_and_nothing_on_the_ground():
    result = check(**TIGHT, settings="booking,replay")
    assert service(result)["missed_wagons"] == 0
    assert service(result)["transit_dwell_hours"] == pytest.approx((10 * 1.5 + 20 * 7) / 30)


def test_under_booking_by_replay_a_delay_still_makes_a_miss(tmp_path):
    folder = write(tmp_path, **TIGHT, settings="booking,replay")
    assert run_json("validate", folder, "--late", "R1=60")["service"]["missed_wagons"] == 10

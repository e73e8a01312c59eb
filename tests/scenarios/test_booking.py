"""Generated times, booking and open hours, against answers worked by hand. The four stages take 90 minutes."""

import pytest
from helpers import build

from scenarios import InputError
from scenarios.hours import OpenHours


def booked(**tables):
    return [(c.inbound, c.outbound, c.wagons, c.days_later) for c in build(**tables).connections]


def test_generated_times_interleave_the_directions():
    scenario = build(
        trains="R1,inbound,w / R2,inbound,e / R3,inbound,w / R4,inbound,w,,05:00 / T,through,w,e / F,outbound,,e",
        consists="R1,local,1 / R2,local,1 / R3,local,1 / R4,local,1 / F,local,1",
    )
    assert scenario.generated_minutes == {"R1": 180, "R3": 900, "R2": 1080, "T": 720, "F": 720}


@pytest.mark.parametrize(("time", "days_later"), [("09:30", 0), ("09:29", 1), ("00:10", 1)])
def test_the_shortest_connection_is_just_enough(time, days_later):
    assert booked(trains=f"R1,inbound,w,,08:00 / F1,outbound,,e,{time}") == [("R1", "F1", 30, days_later)]


def test_a_connection_longer_than_a_day():
    tables = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,09:00", "settings": "min_connection_minutes,3000"}
    assert booked(**tables) == [("R1", "F1", 30, 3)]


def test_blank_counts_take_all_that_come():
    assert booked(
        trains="R1,inbound,w,,06:00 / R2,inbound,w,,11:00 / R3,inbound,w,,22:00"
        " / F1,outbound,,e,10:00 / F2,outbound,,e,20:00",
        consists="R1,x,10 / R2,x,20 / R3,x,30 / F1,x / F2,x",
    ) == [("R1", "F1", 10, 0), ("R2", "F2", 20, 0), ("R3", "F1", 30, 1)]


def test_last_nights_wagons_go_before_this_mornings():
    assert booked(
        trains="R1,inbound,w,,01:00 / R2,inbound,w,,21:00 / F1,outbound,,e,06:00 / F2,outbound,,e,12:00",
        consists="R1,x,30 / R2,x,20 / F1,x,25 / F2,x,25",
    ) == [("R1", "F1", 5, 0), ("R1", "F2", 25, 0), ("R2", "F1", 20, 1)]


def test_max_wagons_counts_local_wagons_and_sends_the_rest_on():
    assert booked(
        trains="R1,inbound,w,,06:00 / F1,outbound,,e,10:00,,25 / F2,outbound,,e,20:00",
        consists="R1,x,30 / F1,x / F1,local,5 / F2,x",
    ) == [("R1", "F1", 20, 0), ("R1", "F2", 10, 0)]


def test_a_block_with_one_train_is_not_crowded_out():
    assert booked(
        trains="R1,inbound,w,,06:00 / R2,inbound,w,,07:00 / F1,outbound,,e,10:00,,30 / F2,outbound,,e,20:00",
        consists="R1,x,30 / R2,y,30 / F1,x / F1,y / F2,x",
    ) == [("R1", "F2", 30, 0), ("R2", "F1", 30, 0)]


def test_an_untimed_train_collects_over_the_shortest_span():
    assert booked(
        trains="R1,inbound,w,,01:00 / R2,inbound,w,,23:00 / F1,outbound,,e", consists="R1,x,30 / R2,x,20 / F1,x,50"
    ) == [("R1", "F1", 30, 0), ("R2", "F1", 20, 1)]


@pytest.mark.parametrize("count", ["", "30", "50"])
def test_wagons_too_late_for_a_dated_period_are_left_unbooked(count):
    assert booked(
        trains="R1,inbound,w,,2026-03-01 08:00 / R2,inbound,w,,2026-03-01 11:00 / F1,outbound,,e,2026-03-01 12:00",
        consists=f"R1,x,30 / R2,x,20 / F1,x,{count}",
    ) == [("R1", "F1", 30, 0), ("R2", None, 20, 0)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"consists": "R1,x,30 / F1,x,29"}, 'block "x" does not balance: inbound trains bring 30 .* take 29'),
        ({"consists": "R1,x,30 / F1,x,31"}, 'block "x" does not balance'),
        ({"consists": "R1,x,30 / F1,local,5"}, 'row 2, column block: no outbound train takes block "x"'),
        (
            {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,12:00,,20", "consists": "R1,x,30 / F1,x"},
            'no train has room for 10 wagons of block "x"',
        ),
        (
            {
                "trains": "R1,inbound,w,,2026-03-01 08:00 / F1,outbound,,e,2026-03-01 12:00",
                "consists": "R1,x,30 / F1,x,20",
            },
            'no train has room for 10 wagons of block "x"',
        ),
        (
            {"trains": "R1,inbound,w / F1,outbound,,e / F2,outbound,,e", "consists": "R1,x,30 / F1,x / F2,x"},
            'both take all of block "x"',
        ),
    ],
)
def test_blocks_that_cannot_be_booked_are_named(tables, message):
    with pytest.raises(InputError, match=message):
        build(**tables)


def test_open_hours():
    hours = OpenHours([(100, 150), (140, 200), (300, 310)])
    assert [hours.open_minutes(*span) for span in ((0, 400), (120, 180), (150, 305))] == [290, 0, 100]
    assert [hours.finish(*work) for work in ((90, 10), (90, 11), (120, 5), (90, 120))] == [100, 201, 205, 320]
    assert [hours.latest_start(*work) for work in ((210, 10), (210, 11), (150, 5))] == [200, 99, 95]
    assert [hours.next_open(minute) for minute in (99, 100, 199, 200)] == [99, 200, 200, 200]

"""Trips on demand."""

from replay_parts import trips_for


def test_a_trip_leaves_when_it_is_full_or_its_oldest_wagons_have_waited_long_enough():
    assert trips_for((10, 20), (30, 29)) == [(130, 130, [20, 29])]
    assert trips_for((10, 20), (30, 30)) == [(30, 30, [20, 30])]
    assert trips_for((10, 20), (30, 31)) == [(30, 30, [20]), (150, 150, [31])]
    assert trips_for((10, 5), (30, 5, 100)) == [(50, 50, [5, 5])]
    assert trips_for((10, 5, 500)) == [(10, 10, [5])]


def test_a_trip_keeps_the_service_by_its_wagons():
    assert trips_for((10, 60), (20, 50), transfer_capacity=720) == [(10, 10, [60]), (130, 20, [50])]
    assert trips_for((10, 60), transfer_capacity=0) == []

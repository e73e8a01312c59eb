"""The profiles of units on duty, in which work is booked ahead."""

from scenarios.hours import OpenHours
from sim.replay.profiles import BACKWARD, FORWARD, Demand, Profile, book_work, open_profile
from sim.replay.records import NEVER


def test_a_profile_keeps_its_units_and_bookings_where_it_is_split():
    profile = Profile(1, [(10, 2), (50, -3)])
    profile.book(0, 30)
    profile.book(20, 50)
    assert profile.edges == [-NEVER, 0, 10, 20, 30, 50, NEVER]
    assert (profile.units, profile.booked) == ([1, 1, 3, 3, 3, 0], [0, 1, 1, 2, 1, 0])
    assert (profile.interval(10, FORWARD), profile.interval(10, BACKWARD)) == (2, 1)
    assert open_profile(OpenHours([(5, 9)])).units == [1, 0, 1]


def test_work_pauses_between_shifts_without_giving_way():
    crew = Profile(1, [(20, -1), (50, 1)])
    assert book_work(Demand(open_profile(OpenHours()), [[crew]]), 0, 30, FORWARD) == (60, False)
    assert (crew.edges[1:-1], crew.booked) == ([0, 20, 50, 60], [0, 1, 0, 1, 0])


def test_work_that_meets_other_work_is_begun_afresh_beyond_it():
    server = Profile(1)
    server.book(20, 50)
    assert book_work(Demand(open_profile(OpenHours()), [[server]]), 0, 30, FORWARD) == (80, True)
    assert (server.edges[1:-1], server.booked) == ([20, 50, 80], [0, 1, 1, 0])


def test_work_for_which_nobody_ever_comes_stops_where_the_last_shift_does():
    assert book_work(Demand(open_profile(OpenHours()), [[Profile(1, [(20, -1)])]]), 0, 30, FORWARD) == (20, False)

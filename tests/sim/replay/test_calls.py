"""When trains are called, and which wagons they wait for."""

from helpers import (
    SHIFTS,
    WOIPPY,
    build,
    check,
    events,
    fault_case,
    leaves,
    needs_woippy,
    starts,
)

import scenarios
import sim

TWO_BLOCKS = {"yards": "yard,bowl_tracks / A,1", "consists": "R1,a,20 / R2,b,10 / F1,a, / F2,b,"}
ARRIVALS = "R1,inbound,w,,06:00 / R2,inbound,w,,07:00"


def test_an_idle_crew_starts_early_on_two_trains_for_one_time():
    # Alone, each is called at 08:40: 120 minutes of makeup, 20 of departure and 60 of margin before noon.
    result = fault_case("idle-crew-late-call")
    assert sorted(minute for _, minute in events(result, "called")) == [400, 520]
    assert (result.verdict, leaves(result)) == ("pass", {"O": "12:00", "P": "12:00"})


def test_of_two_trains_the_one_whose_wagons_come_later_is_made_up_later():
    # F2 leaves last, but F1's wagons are in only at 09:30. One server needs 120 minutes for each.
    result = check(
        trains="R1,inbound,w,,08:40 / R2,inbound,w,,02:00 / F1,outbound,,e,12:00 / F2,outbound,,e,12:30",
        consists=TWO_BLOCKS["consists"],
        operations="yard,stage,servers,minutes_per_train / A,arrival,,30 / A,breakup,,20 / A,makeup,1,120 / "
        "A,departure,,15",
    )
    assert starts(result, "makeup") == {"F2": 405, "F1": 570}
    assert leaves(result) == {"F1": "12:00", "F2": "12:30"}


def test_a_call_allows_for_a_crew_that_inspects_an_arrival():
    # R2 keeps the gang from 11:00 to 11:30, so F1's 25 minutes of makeup must begin by 10:35, not by 11:20.
    result = check(
        trains="R1,inbound,w,,06:00 / R2,inbound,w,,11:00 / F1,outbound,,e,12:00",
        consists="R1,x,20 / R2,local,5 / F1,x,",
        resources=f"{SHIFTS} / gang,crew,,arrival;makeup,1,,",
    )
    assert events(result, "called") == [("F1", 635 - 60)]


def test_trains_that_compete_for_nothing_are_called_a_margin_before_their_cut_off():
    result = check(trains=f"{ARRIVALS} / F1,outbound,,e,12:00 / F2,outbound,,e,12:25", consists=TWO_BLOCKS["consists"])
    assert events(result, "called") == [("F1", 620), ("F2", 645)]


@needs_woippy
def test_woippy_passes_with_its_own_crews():
    result = sim.validate(scenarios.load(WOIPPY.with_name("woippy-crews")))
    assert (result.verdict, result.service.on_time_share, len(result.departures)) == ("pass", 1, 106)


def test_an_untimed_train_takes_the_wagons_that_stand_ready():
    # i0 comes at 13:00. o1 takes i4's wagons in its place, and o2 takes i0's with the last at 15:20.
    result = fault_case("full-train-waits", late={"i0": 720})
    assert leaves(result) == {"o1": "09:40", "o2": "15:40"}
    assert (result.departures.wagons.tolist(), result.service.missed_wagons) == ([40, 40], 0)


def test_a_train_that_has_lent_wagons_goes_short_when_the_last_is_cancelled():
    result = fault_case("full-train-waits", late={"i0": 720}, cancel=["i7"])
    assert (leaves(result), result.departures.wagons.tolist()) == ({"o1": "09:40", "o2": "15:20"}, [40, 30])


def test_a_group_is_split_to_make_up_what_a_train_lacks():
    # F1 lacks R1's 5 wagons, and takes 5 of R2's 12. F2 gets R1's at 12:50.
    scenario = build(
        trains="R0,inbound,w,,05:00 / R1,inbound,w,,06:00 / R2,inbound,w,,07:00 / R3,inbound,w,,09:00 / "
        "F1,outbound,,e / F2,outbound,,e",
        consists="R0,x,15 / R1,x,5 / R2,x,12 / R3,x,8 / F1,x,20 / F2,x,20",
    )
    result = sim.validate(scenario, late={"R1": 360})
    assert (leaves(result), result.departures.wagons.tolist()) == ({"F1": "08:30", "F2": "13:30"}, [20, 20])

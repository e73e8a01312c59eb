"""The bowl's tracks on their own."""

import pytest
from made_records import group
from replay_parts import tracks_with

from sim.replay.bowl_tracks import Holder, Priority, track_key


def test_wagons_share_a_track_by_their_other_yard_or_else_their_train_or_block():
    assert track_key(group(1, yard="B", sorted_for=("F1", 0)), "A") == ("B",)
    assert track_key(group(1, sorted_for=("F1", 0)), "A") == ("F1", 0)
    assert track_key(group(1, yard=None), "A") == "x"


def test_a_block_has_the_rest_of_its_track_and_all_that_are_free():
    tracks = tracks_with(group(13))
    assert (tracks.room_for(group(1)), tracks.room_for(group(1, block="y"))) == (17, 10)
    overfull = tracks_with(group(33))
    assert (overfull.is_short, overfull.has_free_track, overfull.room_for(group(1))) == (True, False, 7)
    overfull.remove([group(13)])
    assert (overfull.is_short, overfull.room_for(group(1, block="y"))) == (False, 10)


@pytest.mark.parametrize(
    ("room", "mixed", "free"), [(None, 10, 3), (None, 11, 2), (None, 21, 1), (55, 25, 3), (55, 26, 2)]
)
def test_wagons_beyond_the_mixed_track_take_further_tracks(room, mixed, free):
    tracks = tracks_with(group(mixed), bowl_wagons=room)
    tracks.mix([group(mixed)])
    assert tracks.room_for(group(1)) == 10 * free
    tracks.sort_out([group(mixed)])
    assert tracks.mixed_wagons == 0


def test_the_track_whose_wagons_all_leave_last_is_given_up():
    standing = {(2, "x"): 900, (3, "x"): 100, (4, "y"): 500, (5, "z"): 300}  # with when each leaves
    holders = [
        Holder(Priority(True, leaves), group(wagons, block=block)) for (wagons, block), leaves in standing.items()
    ]
    tracks = tracks_with(*(holder.group for holder in holders))
    tracks.add_mixed(1)
    newcomer = [group(1, block="w")]
    assert tracks.eviction_for(newcomer, holders) == ([holders[2].group], True)
    assert tracks.eviction_for(newcomer, holders[:2]) == ([holders[0].group, holders[1].group], True)
    assert tracks.eviction_for(newcomer, holders[:1]) == ([], False)
    assert tracks.eviction_for([group(1)], holders) == ([], True)


def test_a_block_on_two_tracks_gives_up_only_what_clears_one():
    holders = [Holder(Priority(True, leaves), group(wagons)) for wagons, leaves in ((20, 100), (2, 300), (1, 200))]
    tracks = tracks_with(*(holder.group for holder in holders))
    tracks.add_mixed(1)
    assert [one.wagons for one in tracks.eviction_for([group(1, block="w")], holders).groups] == [2, 1]

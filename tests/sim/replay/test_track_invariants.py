"""What must hold of named tracks, on seeded random terminals."""

import random
from collections import defaultdict
from dataclasses import replace

import pytest
from terminals import add_railway, add_tracks, add_working, random_plan, random_tables, with_counts_as_rows

import scenarios
import sim
from sim.replay import NEVER, Schedule, replay
from sim.replay.schedule import follow_days
from sim.trials.disturbances.draws import Draws

SEEDS = [range(25), *(pytest.param(range(first, first + 100), marks=pytest.mark.slow) for first in (100, 200, 300))]
VARIED = {"cancel_share": 0.1, "wagon_variation": 0.3, "work_variation": 0.3}


def replayed(tables, seed, **disturbance):
    scenario = scenarios.from_tables(tables)
    if tables.get("calendar") and seed % 2:
        scenario = scenarios.on_dates(scenario, "2026-04-29", "2026-05-02")
    schedule = Schedule(scenario, random_plan(scenario, random.Random(seed)), days_after=follow_days(scenario))
    return scenario, replay(schedule, Draws(schedule, sim.Disturbance(**disturbance), 1, seed).realization(0))


def drawn(seed):
    rng = random.Random(seed)
    tables = add_railway(random_tables(rng), rng)
    return add_working(tables, rng) if seed % 3 == 0 else tables, rng


@pytest.mark.parametrize("seeds", SEEDS)
def test_counted_tracks_written_out_as_rows_give_the_same_day(seeds):
    for seed in seeds:
        tables, _ = drawn(seed)
        _, counted = replayed(tables, seed, **VARIED)
        _, named = replayed(with_counts_as_rows(tables), seed, **VARIED)
        assert [replace(run, track_name="") for run in named.runs] == counted.runs, seed
        assert (named.groups, named.waits) == (counted.groups, counted.waits), seed


@pytest.mark.parametrize("seeds", SEEDS)
def test_tracks_hold_one_train_that_fits_and_take_nothing_while_closed(seeds):
    for seed in seeds:
        scenario, records = replayed(add_tracks(*drawn(seed)), seed, outages=[sim.Outage("A", "t0", 300)])
        tracks = {(track.yard, track.name): track for track in scenario.tracks}
        last_freed = defaultdict(lambda: -NEVER)
        for run in sorted(records.runs, key=lambda run: (run.entered, run.track_freed)):
            key = (run.yard, run.track_name)
            if not run.track_name or (run.part and run.track_name == records.runs[run.parent].track_name):
                continue
            assert run.entered >= last_freed[key], seed
            last_freed[key] = run.track_freed
            use = "receiving" if run.is_incoming else "departure"
            longest = max(track.length for track in tracks.values() if track.yard == run.yard and use in track.uses)
            assert use in tracks[key].uses, seed
            assert min(run.wagons + run.attached, longest) <= tracks[key].length, seed
            assert key not in records.track_hours or not records.track_hours[key].closure_at(run.entered + 1e-6), seed
        before = {}
        for fill in records.bowl_fills:
            key = (fill.yard, fill.track)
            assert 0 <= fill.wagons <= tracks[key].length, seed
            if key in records.track_hours and records.track_hours[key].closure_at(fill.minute + 1e-6):
                assert fill.wagons <= before.get(key, 0), seed
            before[key] = fill.wagons


def lightly_loaded(seed):
    """A terminal with work of minutes and timed trains only, so that whatever stays is stuck."""
    rng = random.Random(seed)
    tables = add_tracks(add_railway(random_tables(rng), rng), rng)
    names = [yard["yard"] for yard in tables["yards"]]
    tables["yards"] = [{"yard": name} for name in names]
    tables["links"] = [{"from_yard": a, "to_yard": b, "km": 5} for a in names for b in names if a < b]
    tables["operations"] = [step | {"minutes_per_train": 10, "recovery_minutes": 0} for step in tables["operations"]]
    return tables | {"resources": [], "settings": []}


@pytest.mark.parametrize("seeds", SEEDS)
def test_nothing_waits_for_ever(seeds):
    compared = 0
    for seed in seeds:
        tables = lightly_loaded(seed)
        scenario, records = replayed(tables, seed, **VARIED)
        # The bowl has the same room, so that a want of it is not put down to the tracks.
        rooms = [{"yard": name, "bowl_wagons": layout.bowl_room} for name, layout in scenario.layout.items()]
        closures = [row for row in tables["closures"] if "stage" in row]
        _, without = replayed(tables | {"yards": rooms, "tracks": [], "closures": closures}, seed, **VARIED)
        if any(wait.cause == "bowl" for wait in without.waits):
            continue
        compared += 1
        stuck = [run for run in records.runs if 0 <= run.day < scenario.days and run.done == NEVER and run.wagons]
        assert not stuck, seed
    assert compared > len(seeds) / 3


@pytest.mark.parametrize("seeds", SEEDS)
def test_with_a_small_bowl_arrivals_never_shut_departures_out_of_shared_tracks(seeds):
    blocked_humps = 0
    for seed in seeds:
        tables = lightly_loaded(seed)
        tables["yards"] = [yard | {"bowl_wagons": 45} for yard in tables["yards"]]
        tables["stock"] = [row for row in tables.get("stock", []) if row["wagons"] < 45]
        scenario, records = replayed(tables, seed, **VARIED)
        sharing = {track.yard for track in scenario.tracks if track.is_shared}
        blocked_humps += any(wait.cause == "bowl" for wait in records.waits)
        for wait in records.waits:
            if wait.yard in sharing and (wait.stage, wait.cause) == ("makeup", "departure_track"):
                assert min(wait.end, records.end) - wait.start < 3 * 1440, seed
    assert blocked_humps > len(seeds) / 10

"""Properties of dates, on seeded random weeks in which trips, crews, holidays, one-offs and both bookings meet."""

import csv
import io
import random

import pytest
from terminals import with_one_off, working_week_tables

import scenarios
import sim
from scenarios.files.formats.writing import csv_bytes
from sim.report.sheets.questions import resources_sheet

MAY = ("2026-05-11", "2026-05-17")
SEEDS = [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 25))]
FEW_SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))]


def drawn(seed):
    """Tables with two one-offs in or near the week of May."""
    rng = random.Random(seed)
    tables = working_week_tables(rng)
    for day in rng.sample(range(8, 21), 2):
        tables = with_one_off(tables, rng, f"2026-05-{day:02d}")
    return tables, rng


def laid(tables, dates=MAY):
    return scenarios.on_dates(scenarios.from_tables(tables), *dates)


def validated(tables, dates=MAY):
    return sim.validate(laid(tables, dates), bound_seconds=0)


def fates(result, days, first_day):
    """All that happened to the trains and wagons of some days, in minutes from the first of them."""
    journeys = result.facts.on_time.journeys(range(first_day, first_day + days))
    records = journeys.records

    def minute(value):
        return round(value - first_day * 1440, 3)

    runs = [(run.train, run.wagons, minute(run.appeared), minute(run.done)) for run in journeys.runs]
    groups = [
        (records.runs[group.inbound].train, group.wagons, group.missed, minute(records.left_at(group)))
        for group in journeys.groups
    ]
    return sorted(runs), sorted(groups)


@pytest.mark.parametrize("seed", SEEDS)
def test_widening_the_dates_changes_no_event_of_a_date(seed):
    tables, _ = drawn(seed)
    narrow = validated(tables, ("2026-05-13", "2026-05-15"))
    wide = validated(tables, ("2026-05-03", "2026-05-24"))
    assert fates(narrow, 3, first_day=0) == fates(wide, 3, first_day=10)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_row_outside_the_dates_and_their_margins_changes_nothing(seed):
    tables, rng = drawn(seed)
    more = with_one_off(with_one_off(tables, rng, "2026-03-03"), rng, "2026-07-07")
    more["calendar"] = [*tables["calendar"], {"date": "2026-08-13", "runs_as": "Sun"}]
    assert validated(more).to_dict() == validated(tables).to_dict()


@pytest.mark.parametrize("seed", FEW_SEEDS)
def test_a_slots_figures_are_those_of_its_closure_entered_by_hand(seed):
    tables, rng = drawn(seed)
    stop = sim.Outage(rng.choice("AB"), rng.choice(["breakup", "makeup"]), 300)
    day = rng.choice([13, 17])
    few = {"replications": 3, "workers": 1}
    between = (f"2026-05-{day} 21:45", f"2026-05-{day} 22:00")
    for slot in sim.slot(laid(tables), outage=stop, between=between, **few).slots:
        hours, minutes = divmod(round(slot.minute % 1440 + 300 - 1440), 60)
        row = {"yard": stop.yard, "stage": stop.stage, "start": slot.time}
        row["end"] = f"2026-05-{day + 1} {hours:02d}:{minutes:02d}"
        by_hand = sim.stress(laid(tables | {"closures": [*tables["closures"], row]}), **few)
        assert (slot.verdict, slot.hold_probability) == (by_hand.undisturbed.verdict, by_hand.hold_probability)
        assert slot.missed_wagons == pytest.approx(by_hand.estimate("missed_wagons").mean)
        assert slot.wagon_hours == pytest.approx(by_hand.estimate("wagon_hours").mean)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_written_roster_gives_what_was_promised_once_it_is_pasted_in(seed):
    tables, _ = drawn(seed)
    result = sim.roster(laid(tables), target=0.1, replications=2, workers=1)
    written = csv_bytes(resources_sheet(result.facts)).decode("utf-8-sig")
    pasted = tables | {"resources": list(csv.DictReader(io.StringIO(written)))}
    test = sim.stress(laid(pasted), replications=10, workers=1)
    fresh = test.outcomes[2:]
    assert result.hours < result.hours_before
    assert test.undisturbed.verdict == result.to_dict()["verdict"]
    assert fresh.days_held.sum() / fresh.days.sum() == pytest.approx(result.hold_probability.mean)
    for dates in (MAY, ("2026-09-07", "2026-09-13")):
        before, after = (validated(one, dates).departures for one in (tables, pasted))
        for train in ("Fx", "Fy"):  # By each of its runs, at least as many wagons have left as before.
            sent = [
                one[one.train.str.startswith(train)].sort_values("train").wagons.cumsum() for one in (before, after)
            ]
            assert (sent[1].to_numpy() >= sent[0].to_numpy()).all()


def lifted(tables, cause):
    """The tables without what a cause names, or None if that is nothing that can be taken out."""
    if cause.name in ("closure", "after_closure"):
        kept = [row for row in tables["closures"] if (row["yard"], row["stage"]) != (cause.yard, cause.stage)]
        return tables | {"closures": kept}
    if cause.name == "resource":
        return tables | {"resources": [row for row in tables["resources"] if row["resource"] not in cause.resources]}
    if cause.name == "trip_off":
        return tables | {"trips": [row for row in tables["trips"] if row.get("max_wagons") != 0]}
    if cause.name == "trip_places":
        return tables | {"trips": [row | {"max_wagons": row.get("max_wagons") and None} for row in tables["trips"]]}
    if cause.name == "trip_times":
        hourly = [{"from_yard": a, "to_yard": b, "time": f"{hour}:02"} for a, b in ("AB", "BA") for hour in range(24)]
        return tables | {"trips": tables["trips"] + hourly}
    return None


def harm(result, found):
    """The wait or the lateness of the train that a finding names, and the wagon-minutes by which its wagons miss it."""
    replayed = result.facts.on_time
    records = replayed.records
    if found.code == "wait":
        return sum(wait.end - wait.start for wait in records.waits if records.runs[wait.run].train == found.train)
    (train,) = [run for run in records.runs if run.train == found.train]
    booked = replayed.booked_on.get((train.train, train.day), [])
    missed = sum(group.wagons * (records.carrier_of(group).done - train.appeared) for group in booked if group.missed)
    return missed if found.code == "connections" else (train.done - train.due, missed)


@pytest.mark.slow
def test_lifting_a_findings_cause_lessens_its_harm():
    tried = []
    in_vain = []
    for seed in range(60):
        tables, _ = drawn(seed)
        result = validated(tables)
        for found in result.findings:
            is_about_a_train = found.code in ("connections", "punctuality", "wait") and "@" in found.train
            if is_about_a_train and (better := lifted(tables, found.cause)):
                tried.append(found.cause.name)
                if not harm(validated(better), found) < harm(result, found):
                    in_vain.append((seed, found.code, found.train, found.cause.name))
    assert set(tried) >= {"closure", "resource", "trip_off", "trip_times"}
    assert in_vain == []

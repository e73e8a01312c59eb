"""A tiny terminal with records that can be worked by hand, and ways to backtest it."""

import pytest
from helpers import CASES, build

import scenarios
import sim

RECORDS = CASES / "records"
DWELL = "transit_dwell_hours"
TO_HUMP = "arrival_to_hump_minutes"

# R1 is inspected for 30 minutes and humped for 20, and a train needs 40 more to leave.
DAILY = {
    "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,12:00 / F2,outbound,,e,20:00",
    "consists": "R1,x,30 / F1,x, / F2,x,",
}


def at(day, clock):
    return f"2026-03-{day:02d} {clock}"


def tiny(days=5, arrives="08:00", humped="08:30", train="F1", leaves="12:00"):
    """The same on each day from 2 March. Both outbound trains run."""
    trains = []
    wagons = []
    for day in range(2, 2 + days):
        times = {
            "planned_arrival": at(day, "08:00"),
            "actual_arrival": at(day, arrives),
            "breakup_start": at(day, humped),
        }
        trains.append({"train": "R1", "yard": "A", "wagons": 10} | times)
        for number, clock in ({"F1": "12:00", "F2": "20:00"} | {train: leaves}).items():
            trains.append({"train": number, "yard": "A", "actual_departure": at(day, clock)})
        way = {
            "inbound_train": "R1",
            "arrival": at(day, arrives),
            "outbound_train": train,
            "departure": at(day, leaves),
        }
        wagons += [{"wagon": f"w{day}-{number}", "block": "x"} | way for number in range(10)]
    return {"trains": trains, "wagons": wagons}


def backtest(records, **options):
    return sim.backtest(build(**DAILY), records, **options)


def both(result, measure):
    return pytest.approx(result.measures[measure][:2], abs=1e-6)


def counts(result):
    return result.to_dict()["irregularity_counts"]


def refused(records, **options):
    with pytest.raises(scenarios.InputError) as caught:
        backtest(records, **options)
    return str(caught.value)

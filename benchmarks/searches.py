"""The speed and the results of `roster` and `slot` against the last release. Prints tables of docs/verification.md.

Times are processor seconds with one worker. Words on the command line pick the tables: roster or slot.
"""

import sys

from release import RELEASE, ROOT, released_tree, run_in

import scenarios
import sim

TERMINALS = ("moor-cross", "two-humps")
OTHER_WEEKS = 100
START = """
import json, sys, time, scenarios, sim
scenario = scenarios.load(sys.argv[1])
started = time.process_time()
"""
ROSTER = """
found = sim.roster(scenario, "current", workers=1).to_dict()
print(json.dumps(found | {"seconds": time.process_time() - started}))
"""
SLOT = """
found = sim.slot(scenario, "current", outage=sim.Outage(scenario.yards[0].name, "breakup", 240), workers=1).slots[0]
print(json.dumps({"time": found.time, "seconds": time.process_time() - started}))
"""


def rosters(released):
    print(f"| Terminal | Hours before | Hours | Holds | Seconds | At {RELEASE}: hours | Seconds | Speed |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name in TERMINALS:
        now = run_in(ROOT, START + ROSTER, name)
        then = run_in(released, START + ROSTER, name)
        cells = [f"{now['hours_before']:,.0f}", f"{now['hours']:,.0f}", f"{now['hold_probability']['mean']:.1%}"]
        cells += [f"{now['seconds']:.0f}", f"{then['hours']:,.0f}", f"{then['seconds']:.0f}"]
        print("|", " | ".join([name, *cells, f"{then['seconds'] / now['seconds']:.1f}×"]), "|", flush=True)


def on_other_weeks(name, time):
    """Judge one time of the stop on weeks that neither search has met."""
    scenario = scenarios.load(name)
    outage = sim.Outage(scenario.yards[0].name, "breakup", 240)
    (slot,) = sim.slot(
        scenario, "current", outage=outage, between=(time, time), replications=OTHER_WEEKS, seed=99
    ).slots
    return f"{time}: {slot.hold_probability.mean:.1%}, {slot.missed_wagons:.1f} missed"


def slots(released):
    print(f"| Terminal | Best time | Seconds | At {RELEASE}: best time | Seconds | Speed |")
    print("|---|---|--:|---|--:|--:|")
    for name in TERMINALS:
        now = run_in(ROOT, START + SLOT, name)
        then = run_in(released, START + SLOT, name)
        cells = [cell for one in (now, then) for cell in (on_other_weeks(name, one["time"]), f"{one['seconds']:.0f}")]
        print("|", " | ".join([name, *cells, f"{then['seconds'] / now['seconds']:.1f}×"]), "|", flush=True)


def main():
    with released_tree() as released:
        for word, table in (("roster", rosters), ("slot", slots)):
            if word in (sys.argv[1:] or [word]):
                table(released)
                print()


if __name__ == "__main__":
    main()

"""Parts of the replay that are set up on their own, with no terminal round them."""

from helpers import build
from made_records import group
from simpy import Environment

from scenarios.layout import Layout
from scenarios.model import Settings, Yard
from sim.replay import Schedule
from sim.replay.bowl_tracks import BowlTracks
from sim.replay.gathering import Gathering
from sim.replay.loans import Loans
from sim.replay.transfers import TransferService


def schedule_of(scenario, **options):
    return Schedule(scenario, {train: scenario.allowed_yards(train)[0] for train in scenario.runs}, **options)


def tracks_with(*groups, **yard):
    tracks = BowlTracks(Layout(Yard("A", bowl_tracks=3, track_wagons=10, **yard)))
    tracks.add(groups)
    return tracks


def three_untimed():
    """F1, F2 and F3 each take 10 wagons of x, from R1, R2 and R3."""
    trains = [f"R{n},inbound,w,,0{n}:00" for n in (1, 2, 3)] + [f"F{n},outbound,,e" for n in (1, 2, 3)]
    consists = [f"{kind}{n},x,10" for kind in "RF" for n in (1, 2, 3)]
    schedule = schedule_of(build(trains=" / ".join(trains), consists=" / ".join(consists)))
    gatherings = {}

    def gathering(train, day=0):
        if (train, day) not in gatherings:
            gatherings[train, day] = Gathering(schedule.leavers[train], day, 1, [], called=day < 0)
        return gatherings[train, day]

    def split(whole, wagons):
        rest = group(whole.wagons - wagons, block=whole.block)
        whole.wagons = wagons
        return rest

    return schedule, Loans(schedule, gathering, split), [gathering(f"F{n}") for n in (1, 2, 3)]


def trips_for(*comings, **settings):
    """The minute and the wagons of each trip, if groups come as (minute, wagons, minutes that they have waited)."""
    env = Environment()
    sent = []
    service = TransferService(
        env,
        Settings(**settings),
        {("A", "B"): 15},
        lambda dispatch: sent.append((env.now, dispatch.due, [one.wagons for one in dispatch.groups])),
    )

    def come():
        for minute, wagons, *waited in comings:
            yield env.timeout(minute - env.now)
            service.gather(("A", "B"), group(wagons), *waited)

    env.process(come())
    env.run(until=5000)
    return sent

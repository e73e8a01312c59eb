"""A bowl with a limited number of tracks: who gets them, and when the mixed track is humped again."""

from collections import defaultdict
from typing import NamedTuple

from simpy import Environment, Event

from scenarios.layout import SORTING
from scenarios.spaces import BOWL_TRACK
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.bowl_outlook import BowlOutlook
from sim.replay.bowl_tracks import BowlTracks, Holder, Priority, TrackKey, track_key
from sim.replay.calls import Calls
from sim.replay.closed_tracks import watch_closures
from sim.replay.itineraries import work_minutes
from sim.replay.records import MIXED, NEVER, NOBODY, Group, Records, Run, Wait
from sim.replay.resources import Activity, Process, Signal
from sim.replay.schedule import Schedule
from sim.replay.transfers import Pair, Transfers
from sim.replay.yard import YardResources

Groups = dict[int, Group]  # by their identity, in order of coming
_NO_TRAIN = Priority(can_wait=True, minute=NEVER)


class _WaitingTrain(NamedTuple):
    """A called train with wagons on the mixed track. `sorted_out` is the event at which all have their tracks."""

    run: Run
    groups: list[Group]
    wait: Wait
    sorted_out: Event


class _Claim(NamedTuple):
    """Groups on the mixed track that need tracks together, by the minute at which they are `needed`."""

    priority: Priority
    needed: float
    groups: list[Group]


class Bowl:
    """One yard's bowl tracks. A train is made up only when all its wagons have theirs, and keeps them until it goes.

    Wagons that are needed take the tracks of those that leave last. So the strongest claim waits only for trains that
    are being made up and trips that are due, and none deadlocks.
    """

    def __init__(
        self,
        env: Environment,
        records: Records,
        schedule: Schedule,
        yard: YardResources,
        calls: Calls,
        transfers: Transfers,
    ) -> None:
        self._env = env
        self._records = records
        self._schedule = schedule
        self._yard = yard
        self._name = yard.name
        self._calls = calls
        self._transfers = transfers
        layout = schedule.scenario.layout[yard.name]
        outlook = BowlOutlook(env, records, schedule, yard.name, calls)
        self._tracks = BowlTracks(layout, outlook)
        if layout.has_named(SORTING):
            self._tracks.on_change = outlook.record
        self._with_track: Groups = {}  # also those of the cut to which one is promised
        self._mixed: Groups = {}
        self._cut: Groups = {}  # on their way over the hump again
        self._waiting: dict[int, _WaitingTrain] = {}  # by run
        self._wakeup = Signal(env)
        calls.on_split.append(self._note_split)
        watch_closures(env, records, yard.name, self._set_closed)
        Process(self._tend_mixed_track())

    def roll_in(self, groups: list[Group]) -> list[Group]:
        """Sort the groups of a run that has been humped, and return them with any that were split off.

        Those that find no track go to the mixed one.
        """
        if not self._tracks.add_if_all_fit(groups):
            return self._roll_in_short_of_tracks(groups)
        for group in groups:
            self._with_track[id(group)] = group
        return groups

    def request_tracks(self, run: Run, groups: list[Group]) -> Event | None:
        """Claim tracks for a called train. Return None if it has them, or else the event at which it will."""
        if not self._tracks.mixed_wagons and not self._cut:
            return None
        self.review()  # wagons that it has left behind now have another train
        if _are_sorted(groups):
            return None
        wait = Wait(run.id, self._name, "makeup", BOWL_TRACK, self._env.now)
        self._records.waits.append(wait)
        self._waiting[run.id] = _WaitingTrain(run, groups, wait, Event(self._env))
        return self._waiting[run.id].sorted_out

    def pull_out(self, groups: list[Group]) -> None:
        """Take groups off their tracks, for a train or a trip."""
        self._tracks.remove(groups)
        for group in groups:
            del self._with_track[id(group)]
        if self._mixed:
            self._place_newcomers()
            self.review()

    def review(self) -> None:
        """Have the mixed track looked at again, because something has changed."""
        if self._mixed:
            self._wakeup.wake()

    def _set_closed(self, names: set[str]) -> None:
        self._tracks.set_closed(names)
        self.review()

    # Who stands where

    def _roll_in_short_of_tracks(self, groups: list[Group]) -> list[Group]:
        """Give what room there is to the groups that leave first, and put the others on the mixed track."""
        left_over = []
        split_off = []
        for group in sorted(groups, key=lambda group: (self._calls.expected_times(group).leaves, group.block)):
            room = self._tracks.room_for(group)
            if not room:
                left_over.append(group)
                continue
            if room < group.wagons:
                rest = self._calls.divide(group, room)
                split_off.append(rest)
                left_over.append(rest)
            self._tracks.add([group])
            self._with_track[id(group)] = group
        for group in left_over:
            self._tracks.add_mixed(group.wagons)
            group.mixed_until = NEVER
            self._mixed[id(group)] = group
        if self._tracks.is_short:
            self._make_room_for_overflow()
        self.review()
        return groups + split_off

    def _place_newcomers(self) -> None:
        """Give free tracks to groups that found none in this very minute, since they had only just rolled in."""
        for group in list(self._mixed.values()):
            is_new = self._records.carrier_of(group).done >= self._env.now - MINUTE_TOLERANCE
            if is_new and group.wagons <= self._tracks.room_for(group):
                del self._mixed[id(group)]
                self._place([group])
                self._leave_mixed_track(group)
        self._start_sorted_trains()

    def _make_room_for_overflow(self) -> None:
        """Turn the tracks of the blocks that leave last into mixed ones, if that is enough for the mixed wagons."""
        can_wait = [holder for holder in self._holders() if holder.priority.can_wait]
        eviction = self._tracks.eviction_for([], can_wait)
        if eviction.is_enough:
            self._evict(eviction.groups)

    def _evict(self, groups: list[Group]) -> None:
        self._tracks.mix(groups)
        for group in groups:
            del self._with_track[id(group)]
            self._mixed[id(group)] = group
            group.mixed_until = NEVER
            if pair := self._trip_for(group):
                self._transfers.withdraw(pair, group)

    def _note_split(self, group: Group, rest: Group) -> None:
        """Keep the part that is split off a group where the group is."""
        for place in (self._with_track, self._mixed, self._cut):
            if id(group) in place:
                place[id(rest)] = rest

    # Whose claim is the stronger

    def _trip_for(self, group: Group) -> Pair | None:
        """Return the yards between which a trip is to take a group, if one is."""
        if group.yard is None or group.yard == self._name:
            return None
        pair = (self._name, group.yard)
        return pair if self._transfers.is_served(pair) else None

    def _claim_of(self, group: Group) -> _Claim:
        if group.outbound != NOBODY:
            called = self._records.called_at(group)
            return _Claim(Priority(can_wait=False, minute=called, run=group.outbound), called, [group])
        if pair := self._trip_for(group):
            due = self._transfers.needed_by(pair, self._records.runs[group.inbound].done, self._env.now)
            return _Claim(Priority(can_wait=False, minute=due), due, [group])
        if group.yard != self._name:
            return _Claim(_NO_TRAIN, NEVER, [group])
        times = self._calls.expected_times(group)
        return _Claim(Priority(can_wait=True, minute=times.leaves), times.call, [group])

    def _claims(self, groups: list[Group]) -> list[_Claim]:
        """Join the claims of each called train's groups, and of each other block's, and list the strongest first."""
        alike: dict[tuple[Priority, TrackKey], list[_Claim]] = defaultdict(list)
        for group in groups:
            claim = self._claim_of(group)
            key = track_key(group, self._name) if group.outbound == NOBODY else ""
            alike[claim.priority, key].append(claim)
        claims = []
        for (priority, _), parts in alike.items():
            needed = min(part.needed for part in parts)
            claims.append(_Claim(priority, needed, [group for part in parts for group in part.groups]))
        return sorted(claims, key=lambda claim: claim.priority)

    def _holders(self) -> list[Holder]:
        """List the groups that could give up their tracks: all but those of the cut, and those on their way out."""
        holders = []
        for group in self._with_track.values():
            if id(group) in self._cut or self._is_on_its_way_out(group):
                continue
            if pair := self._trip_for(group):
                priority = Priority(can_wait=True, minute=self._transfers.trip_due(pair, group) or 0.0)
            else:
                priority = self._claim_of(group).priority
            holders.append(Holder(priority, group))
        return holders

    def _is_on_its_way_out(self, group: Group) -> bool:
        """Whether a group's train is being made up, or its trip is due."""
        if pair := self._trip_for(group):
            due = self._transfers.trip_due(pair, group)
            return due is None or due <= self._env.now
        return group.outbound != NOBODY and group.outbound not in self._waiting

    def _would_wait_for_ever(self) -> bool:
        """Whether no track will come free: nothing is on its way out, or nothing can get a departure track."""
        if not any(map(self._is_on_its_way_out, self._with_track.values())):
            return True
        waiting = {(train.run.train, train.run.day) for train in self._waiting.values()}
        return self._yard.tracks.is_way_out_held_by(waiting & self._yard.awaiting_pick_up)

    # Humping again

    def _latest_start(self, claim: _Claim, wagons: int) -> float:
        """Return the last minute at which a cut can go to the hump and be over it in time for a claim."""
        if claim.needed == NEVER:
            return NEVER
        minutes = work_minutes(self._schedule.scenario, self._name, "breakup", wagons)
        return self._schedule.worked_hours[self._name, "breakup"].latest_start(claim.needed, minutes)

    def _tend_mixed_track(self) -> Activity:
        while True:
            groups = list(self._mixed.values())
            wagons = self._tracks.mixed_wagons
            claims = self._claims(groups)
            starts = [self._latest_start(claim, wagons) for claim in claims]
            now = self._env.now
            if self._tracks.has_free_track or min(starts, default=NEVER) <= now:
                self._cut = self._mixed
                self._mixed = {}
                if self._share_out(claims, wagons):
                    yield from self._hump_again(wagons, min(claim.needed for claim in claims))
                    continue
                self._mixed = self._cut
                self._cut = {}
            yield self._wakeup.sleep(min((start for start in starts if start > now), default=NEVER))

    def _share_out(self, claims: list[_Claim], cut_wagons: int) -> bool:
        """Give tracks to the claims of the cut, and say whether any got one.

        Those that cannot wait for another cut go first, and may take the tracks of others. If one of them must wait,
        the free tracks are kept for it, but for those that belong to other blocks.
        """
        pressing = []
        others = []
        for claim in claims:
            if self._latest_start(claim, cut_wagons) <= self._env.now:
                pressing.append(claim)
            else:
                others.append(claim)
        any_placed = False
        while pressing and self._take_tracks(pressing[0]):
            del pressing[0]
            any_placed = True
        for claim in pressing + sorted(others, key=lambda claim: claim.priority.minute):
            for group in claim.groups:
                if group.wagons <= self._tracks.room_for(group, own_only=bool(pressing)):
                    self._place([group])
                    any_placed = True
        return any_placed

    def _take_tracks(self, claim: _Claim) -> bool:
        """Give a claim free tracks or those of weaker holders, and say whether it got them.

        A train that is wanted now and could never have enough gets all that there are, and is made up from those.
        """
        weaker = [holder for holder in self._holders() if holder.priority > claim.priority]
        eviction = self._tracks.eviction_for(claim.groups, weaker)
        borrowing = not eviction.is_enough and self._must_borrow(claim, weaker)
        if borrowing:
            eviction = self._tracks.eviction_for(claim.groups, weaker, borrowing)
        if not eviction.is_enough and (claim.priority.can_wait or not self._is_last_resort()):
            return False
        self._place(claim.groups, borrowing)
        self._evict(eviction.groups)
        return True

    def _must_borrow(self, claim: _Claim, weaker: list[Holder]) -> bool:
        """Whether a called train or a due trip needs kept tracks, as those on their way out will not free enough."""
        if claim.priority.can_wait or not self._tracks.has_kept:
            return False
        if self._would_wait_for_ever():
            return True
        leaving = [group for group in self._with_track.values() if self._is_on_its_way_out(group)]
        return not self._tracks.eviction_for(claim.groups, weaker, leaving=leaving).is_enough

    def _is_last_resort(self) -> bool:
        """Whether a claim can hope for no more tracks by waiting, since none is promised and none will come free."""
        if self._tracks.are_all_closed:
            return False
        return self._cut.keys().isdisjoint(self._with_track) and self._would_wait_for_ever()

    def _place(self, groups: list[Group], borrowing: bool = False) -> None:
        self._tracks.sort_out(groups, borrowing)
        for group in groups:
            self._with_track[id(group)] = group

    def _hump_again(self, wagons: int, needed: float) -> Activity:
        """Hump the cut. Tracks that have come free meanwhile are shared out too, and the other wagons go back."""
        runs = self._records.runs
        oldest = runs[min(group.inbound for group in self._cut.values())]
        cut = Run(
            id=len(runs),
            train=self._name,
            kind=MIXED,
            day=oldest.day,
            yard=self._name,
            wagons=wagons,
            transit_wagons=wagons,
            planned=needed,
            appeared=self._env.now,
        )
        runs.append(cut)
        for servers in self._yard.breakup:
            yield from servers.serve(cut)
        cut.done = self._env.now

        without_track = [group for key, group in self._cut.items() if key not in self._with_track]
        self._share_out(self._claims(without_track), wagons)
        humped = self._cut
        self._cut = {}
        for key, group in humped.items():
            group.rehumps += 1
            if key in self._with_track:
                self._leave_mixed_track(group)
            else:
                self._mixed[key] = group
        self._start_sorted_trains()

    def _leave_mixed_track(self, group: Group) -> None:
        now = self._env.now
        group.mixed_until = now
        if pair := self._trip_for(group):
            in_bowl = self._records.runs[group.inbound].done
            group.mixed_minutes = max(0.0, now - self._transfers.needed_by(pair, in_bowl, now=in_bowl))
            self._transfers.gather(pair, group, minutes_waited=now - in_bowl)

    def _start_sorted_trains(self) -> None:
        for train in list(self._waiting.values()):
            if _are_sorted(train.groups):
                del self._waiting[train.run.id]
                train.wait.end = self._env.now
                train.sorted_out.succeed()


def _are_sorted(groups: list[Group]) -> bool:
    return all(group.mixed_until < NEVER for group in groups)

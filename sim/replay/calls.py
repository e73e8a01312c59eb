"""Calling outbound trains: the wagons that gather for each, when it is called, and what it takes."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from simpy import Environment, Timeout

from scenarios.hours import on_grid
from scenarios.model import DAY
from sim.replay.gathering import Gathering
from sim.replay.itineraries import Itinerary
from sim.replay.loans import Loans
from sim.replay.records import NEVER, Group, Records, Run
from sim.replay.resources import Signal
from sim.replay.schedule import Schedule

# A cut-off is heard this much late, so that wagons humped at that very minute still make the train. It is a power
# of two, which keeps minutes on their grid, and far below any tolerance.
GRACE_MINUTES = 2**-27


class ExpectedTimes(NamedTuple):
    """When the train that some wagons can hope for is to be called, and to leave."""

    call: float
    leaves: float


class Calls:
    """Decides when each outbound train is called, and which wagons it gets.

    `start_train` is given a train's gathering at its call. `holds` lets single runs wait longer for their wagons.
    Only `review` calls a train.
    """

    def __init__(
        self,
        env: Environment,
        records: Records,
        schedule: Schedule,
        start_train: Callable[[Gathering], None],
        holds: Mapping[tuple[str, int], float],
    ) -> None:
        self._env = env
        self._records = records
        self._schedule = schedule
        self._start_train = start_train
        self._holds = holds
        self._gatherings: dict[tuple[str, int], Gathering] = {}  # by train and day
        self._missed: dict[tuple[str, str], list[Group]] = defaultdict(list)  # by yard and block
        self._loans = Loans(schedule, self.gathering, self._split)
        self.track_room: Callable[[Gathering], float] | None = None  # It gives the wagons that a train's track holds.
        self.on_split: list[Callable[[Group, Group], None]] = []  # each is told of a split group, and of its rest

    def gathering(self, train: str, day: int) -> Gathering:
        """Return the gathering for a train's run on one day, which is made when it is first needed."""
        gathering = self._gatherings.get((train, day))
        if gathering is None:
            schedule = self._schedule
            itinerary = schedule.leavers[train]
            repeat = day - itinerary.day
            # No wagons come from before the replay's start.
            awaited = bisect_right(itinerary.awaits, repeat * DAY - schedule.start_minute)
            gathering = Gathering(itinerary, repeat, awaited, [])
            if schedule.absent:
                gathering.called = (train, day) in schedule.absent
            self._gatherings[train, day] = gathering
        return gathering

    def on_timetable(self, itinerary: Itinerary, repeat: int) -> None:
        """Look at a train because the timetable's minute for that has come, unless it is in hand already."""
        gathering = self.gathering(itinerary.train, itinerary.day + repeat)
        if not (gathering.wakeup or gathering.called):
            self.review(gathering)

    def review(self, gathering: Gathering) -> None:
        """Call a train if its time has come, and otherwise arrange to look at it again."""
        env = self._env
        minute = self._call_minute(gathering)
        if minute <= env.now:
            gathering.called = True
            self._start_train(gathering)
            return
        if gathering.itinerary.timed:
            gathering.wakeup = gathering.wakeup or Signal(env)
            reminder = gathering.wakeup.sleep(minute)
        else:
            reminder = Timeout(env, minute - env.now)
        reminder.callbacks.append(lambda _: self.review(gathering))

    def follow_new_plan(self) -> None:
        """Give the trains that are still to be called their new yards and calls, with the wagons not yet humped."""
        leavers = self._schedule.leavers
        for (train, _), gathering in self._gatherings.items():
            if not gathering.called:
                gathering.itinerary = leavers[train]
                if gathering.wakeup:
                    gathering.wakeup.wake()
        for group in self._records.groups:
            is_on_its_train = self._records.runs[group.inbound].done == NEVER
            if group.booked_train and is_on_its_train and not self.has_left_without(group):
                group.yard = leavers[group.booked_train].yard

    def receive(self, groups: list[Group]) -> None:
        """Take groups that have rolled into the bowl of their booked trains. No train is called until all are in."""
        reached = []
        too_late = []
        for group in groups:
            key = (group.booked_train or "", group.booked_day)
            gathering = self._gatherings.get(key) or self.gathering(*key)
            if not gathering.called:
                gathering.groups.append(group)
                reached.append(gathering)
            elif gathering.debts:
                self._repay(gathering, group)
            else:
                self._miss(group)
                too_late.append(group)
        for gathering in reached:
            self.count_off(gathering)
        for group in too_late:
            self._alert_next_train(group.yard or "", group.block)

    def count_off(self, gathering: Gathering) -> None:
        """Stop waiting for one booked group, which is in the bowl or will never come."""
        gathering.awaited -= 1
        if gathering.wakeup:
            if not gathering.awaited or self._missed:
                gathering.wakeup.wake()
        elif gathering.called:
            if gathering.debts and not gathering.awaited:
                for lender in self._loans.write_off(gathering):
                    self.count_off(lender)
        elif not gathering.itinerary.timed and gathering.repeat in self._schedule.repeats:
            if not gathering.awaited:
                self.review(gathering)
            elif gathering.rivals is None or gathering.rivals:
                self._call_borrowers(gathering)

    def _call_borrowers(self, gathering: Gathering) -> None:
        """Call each untimed train that has enough wagons if it takes those that stand ready for later ones."""
        for borrower in self._loans.possible_borrowers(gathering):
            if self._call_minute(borrower) <= self._env.now and self._loans.borrow(borrower):
                self.review(borrower)

    def _repay(self, debtor: Gathering, group: Group) -> None:
        """Give a group whose train has left with borrowed wagons to the trains that lent them."""
        repayment = self._loans.repay(debtor, group)
        if not repayment.groups:
            self._miss(group)
        self.receive(repayment.groups)
        for lender in repayment.paid_off:
            self.count_off(lender)
        self.count_off(debtor)

    def load(self, gathering: Gathering, run: Run) -> None:
        """Give a called train its booked wagons, and then those that missed a train, as far as it has room.

        Afterwards the gathering holds the groups that the train took.
        """
        itinerary = gathering.itinerary
        offered = gathering.groups
        if self._missed:
            offered = offered + self._take_missed(itinerary)
        room = 0 if run.withdrawn else itinerary.max_wagons - run.wagons
        if self.track_room:  # Booked wagons go whatever the track.
            booked = sum(group.wagons for group in gathering.groups)
            room = min(room, max(booked, self.track_room(gathering) - run.wagons))
        taken = []
        for group in offered:
            if room <= 0:
                self._miss(group)
                continue
            if group.wagons > room:
                self._miss(self._split(group, int(room)))
            group.outbound = run.id
            room -= group.wagons
            run.transit_wagons += group.wagons
            taken.append(group)
        run.wagons += run.transit_wagons
        gathering.groups = taken
        if self._missed:
            self._pass_on(itinerary)

    def divide(self, group: Group, wagons: int) -> Group:
        """Cut a group that is on its way down to this many wagons, and return the rest. Its train awaits both."""
        if group.booked_train:
            self.gathering(group.booked_train, group.booked_day).awaited += 1
        return self._split(group, wagons)

    def has_left_without(self, group: Group) -> bool:
        """Whether the booked train of a group that no train has taken was called."""
        gathering = self._gatherings.get((group.booked_train or "", group.booked_day))
        return gathering is not None and gathering.called

    def expected_train(self, group: Group) -> Gathering | None:
        """Return the gathering of a group's booked train or, if that has gone, of its block's next one."""
        if group.booked_train is None:
            return None
        gathering = self.gathering(group.booked_train, group.booked_day)
        return self._next_train(group.yard or "", group.block) if gathering.called else gathering

    def expected_times(self, group: Group) -> ExpectedTimes:
        """Return the times of the train that a group is expected to leave on.

        A train with no time is expected to go when its last wagons are due in.
        """
        gathering = self.expected_train(group)
        if gathering is None:
            return ExpectedTimes(NEVER, NEVER)
        itinerary = gathering.itinerary
        midnight = gathering.repeat * DAY
        if not itinerary.timed:
            last_arrival = midnight + itinerary.last_arrival
            return ExpectedTimes(call=last_arrival, leaves=last_arrival)
        call = self._schedule.call_times(itinerary, itinerary.wagons).call
        return ExpectedTimes(call=midnight + call, leaves=midnight + itinerary.minute)

    def _call_minute(self, gathering: Gathering) -> float:
        """Return when to call a train, as things stand."""
        schedule = self._schedule
        itinerary = gathering.itinerary
        midnight = gathering.repeat * DAY
        if not itinerary.timed:  # its wagons are there, but with running days it also waits for its day
            return midnight + itinerary.day * DAY if schedule.scenario.pattern.period.has_running_days else -NEVER
        settings = schedule.scenario.settings
        wagons = self._expected_length(gathering) if self._missed else itinerary.wagons
        times = schedule.call_times(itinerary, wagons)
        if gathering.awaited:
            ordered_hold = self._holds.get((itinerary.train, gathering.day), 0.0)
            return midnight + times.cut_off + on_grid(settings.max_hold_minutes) + ordered_hold + GRACE_MINUTES
        minute = max(self._env.now, midnight + times.call)
        if times.is_brought_forward or schedule.is_open_for(itinerary, minute, times.makeup_minutes):
            return minute
        # Too late to be ready before a closure: its wagons wait in the bowl, and not on a track.
        return midnight + times.cut_off - on_grid(settings.call_margin_minutes)

    def _expected_length(self, gathering: Gathering) -> int:
        """Return a train's length as booked, or with the missed wagons that it would take if that is more."""
        itinerary = gathering.itinerary
        missed = 0
        for block in itinerary.blocks:
            missed += sum(group.wagons for group in self._missed.get((itinerary.yard, block), ()))
        if not missed:
            return itinerary.wagons
        present = itinerary.own_wagons + sum(group.wagons for group in gathering.groups)
        return max(itinerary.wagons, int(min(present + missed, itinerary.max_wagons)))

    def _take_missed(self, itinerary: Itinerary) -> list[Group]:
        """Remove the missed groups of a train's blocks from the bowl's list, and return them oldest first."""
        groups = []
        for block in itinerary.blocks:
            groups += self._missed.pop((itinerary.yard, block), [])
        return sorted(groups, key=lambda group: group.inbound)

    def _pass_on(self, itinerary: Itinerary) -> None:
        """Tell the next train of each block about the wagons that a full train has left behind."""
        for block in itinerary.blocks:
            if (itinerary.yard, block) in self._missed:
                self._alert_next_train(itinerary.yard, block)

    def _miss(self, group: Group) -> None:
        group.missed = True
        self._missed[group.yard or "", group.block].append(group)

    def _split(self, group: Group, wagons: int) -> Group:
        """Cut a group down to this many wagons, and return the rest."""
        rest = replace(group, wagons=group.wagons - wagons)
        group.wagons = wagons
        self._records.groups.append(rest)
        for tell in self.on_split:
            tell(group, rest)
        return rest

    def _alert_next_train(self, yard: str, block: str) -> None:
        """Look at a block's next train again, since missed wagons make it longer and so bring its call forward."""
        gathering = self._next_train(yard, block)
        if gathering is None:
            return
        if gathering.wakeup:
            gathering.wakeup.wake()
        else:
            self.review(gathering)

    def _next_train(self, yard: str, block: str) -> Gathering | None:
        return next((gathering for gathering in self._coming(yard, block) if not gathering.called), None)

    def _coming(self, yard: str, block: str) -> Iterator[Gathering]:
        """Yield the timed trains that are yet to leave with this block, soonest first."""
        schedule = self._schedule
        departures = schedule.departures.get((yard, block))
        if not departures:
            return
        now = max(self._env.now, schedule.start_minute)
        repeats = schedule.repeats
        for repeat in range(max(repeats.start, schedule.scenario.period.repeat_of(now)), repeats.stop, repeats.step):
            first = bisect_left(departures, now - repeat * DAY, key=lambda departure: departure.minute)
            for position in range(first, len(departures)):
                departure = departures[position]
                yield self.gathering(departure.train, departure.day + repeat)

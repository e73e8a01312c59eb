"""What known trouble changes against the plan, and the actions for today alone that lessen it. Each is replayed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.model import DAY
from sim.measures.journeys import ON_TIME_MINUTES, ReplayResult
from sim.replay import NEVER, Realization, Records, replay
from sim.replay.realization import Orders
from sim.replay.records import Group, Run
from sim.trials.advice.clock_steps import LONGEST_CHANGE_MINUTES, in_steps
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.trials.replications.days import PreparedPlan
from sim.verdict.judgement import Judgement
from sim.verdict.one_offs import followed_days

HOLD = "hold"
HUMP_ORDER = "hump_order"
MOVE = "move"

_DAYS_FOLLOWED = 3  # They count from the day on which the trouble ends.
_MAX_HOLDS_TRIED = 5  # Each costs a replay or two.
_MAX_MOVES = 6
_MAX_ACTIONS = 5
_NOTICEABLE_MINUTES = 1.0  # A train that leaves so much later counts as delayed.


class DelayedTrain(NamedTuple):
    """A train that leaves later than it would have.

    Attributes:
        train: Its run.
        minute: When it leaves.
        minutes: By how much that is later.
    """

    train: str
    minute: float
    minutes: float


class MissedWagons(NamedTuple):
    """Wagons that miss their train because of the trouble.

    Attributes:
        inbound_train: The run that brings them.
        booked_train: The run that they miss.
        wagons: How many they are.
        next_train: The run that takes them instead, or None.
        minute: When that leaves, or None.
    """

    inbound_train: str
    booked_train: str
    wagons: int
    next_train: str | None
    minute: float | None


class Action(NamedTuple):
    """Something to do today alone, and what the replay made of it.

    Attributes:
        action: "hold", "hump_order" or "move".
        train: The run that is held or moved, or None.
        minutes: For how long it is held, or None.
        yard: The yard that it is sent to, or None.
        missed_wagons: The wagons that still miss their train because of the trouble.
        delayed: The trains that the action makes leave later.
        late_minutes: The minutes by which all trains together then leave later than planned.
    """

    action: str
    train: str | None
    minutes: int | None
    yard: str | None
    missed_wagons: int = 0
    delayed: tuple[DelayedTrain, ...] = ()
    late_minutes: float = 0.0


@dataclass(frozen=True)
class Today:
    """What the stated trouble changes against the plan.

    Attributes:
        late_trains: The trains that it makes leave later, the latest first.
        misses: The wagons that it makes miss their train, the largest group first.
        missed_wagons: How many those are.
        actions: The actions that help, the best first. None are tried unless advice is.
    """

    late_trains: tuple[DelayedTrain, ...] = ()
    misses: tuple[MissedWagons, ...] = ()
    missed_wagons: int = 0
    actions: tuple[Action, ...] = ()


def today_of(judgement: Judgement, trouble: Disturbance, with_actions: bool) -> Today | None:
    """Replay with the trouble and without it. Return None if neither trouble nor the time is stated."""
    if not trouble.is_trouble_known:
        return Today() if trouble.now else None
    day = _TroubledDay(judgement, trouble)
    misses = day.misses(day.troubled)
    return Today(
        late_trains=day.delayed(day.troubled, day.planned),
        misses=misses,
        missed_wagons=sum(miss.wagons for miss in misses),
        actions=day.best_actions() if with_actions else (),
    )


class _TroubledDay:
    """The replay as `planned`, the `troubled` one, and those of the troubled day under some orders."""

    def __init__(self, judgement: Judgement, trouble: Disturbance) -> None:
        scenario = judgement.scenario
        self._scenario = scenario
        self._schedule = PreparedPlan(scenario, judgement.plan, trouble.stated, judgement.long_run).schedule
        draws = Draws(self._schedule, trouble.stated, 0.0, 0)
        self._realization = draws.realization(0)
        self._now = -NEVER if draws.known.now is None else draws.known.now
        self._days = range(scenario.days)
        if scenario.period.repeats:
            self._days = range(-1, int(self._realization.trouble_ends // DAY) + _DAYS_FOLLOWED)
        elif scenario.laying:
            self._days = followed_days(scenario, self._realization.trouble_ends)
        self.planned = self._replay(self._realization.baseline)
        self.troubled = self._replay(self._realization)

    def _replay(self, realization: Realization | None) -> Records:
        return replay(self._schedule, realization, self._days)

    def _missed_groups(self, records: Records) -> Iterator[tuple[tuple[str, int, str, str | None], Group]]:
        for group in records.groups:
            inbound = records.runs[group.inbound]
            if group.missed and (group.booked_day in self._days or inbound.day in self._days):
                yield (inbound.train, inbound.day, group.block, group.booked_train), group

    def _newly_missed(self, records: Records) -> Iterator[tuple[Group, int]]:
        """Yield each group that misses its train, with its wagons that would not have missed without the trouble."""
        anyway = Counter[tuple[str, int, str, str | None]]()
        for key, group in self._missed_groups(self.planned):
            anyway[key] += group.wagons
        for key, group in self._missed_groups(records):
            excused = min(group.wagons, anyway[key])
            anyway[key] -= excused
            if group.wagons > excused:
                yield group, group.wagons - excused

    def misses(self, records: Records) -> tuple[MissedWagons, ...]:
        wagons = Counter[MissedWagons]()
        for group, count in self._newly_missed(records):
            taker = records.outbound_of(group)
            way = MissedWagons(records.runs[group.inbound].train, group.booked_train or "", 0, None, None)
            if taker and taker.done < NEVER:
                way = way._replace(next_train=taker.train, minute=taker.done)
            wagons[way] += count
        return tuple(way._replace(wagons=count) for way, count in wagons.most_common())

    def delayed(self, records: Records, before: Records) -> tuple[DelayedTrain, ...]:
        """List the trains that leave later in one replay than in another, or than their time if they did not run."""
        left = {(run.train, run.day): run.due if run.cancelled else run.done for run in self._departures(before)}
        delayed = []
        for run in self._departures(records):
            leaves = min(run.done, records.end)
            minutes = leaves - left.get((run.train, run.day), NEVER)
            if not run.cancelled and minutes >= _NOTICEABLE_MINUTES:
                delayed.append(DelayedTrain(run.train, leaves, minutes))
        return tuple(sorted(delayed, key=lambda train: -train.minutes))

    def _departures(self, records: Records) -> Iterator[Run]:
        return (run for run in records.runs if not (run.is_incoming or run.part) and run.day in self._days)

    def best_actions(self) -> tuple[Action, ...]:
        """Rank the actions that help by the misses that they leave, and then by the lateness. A train gets its best."""
        untouched = self._tried(Action("", None, None, None), self.troubled)
        stranded_anyway = self._stranded(self.troubled)
        helping = []
        for action, orders in (*self._holds(), *self._hump_order(), *self._moves()):
            records = self._replay(replace(self._realization, orders=orders))
            if self._stranded(records) > stranded_anyway:
                continue
            tried = self._tried(action, records)
            is_sooner = tried.late_minutes <= untouched.late_minutes - ON_TIME_MINUTES
            if tried.missed_wagons < untouched.missed_wagons or (
                is_sooner and tried.missed_wagons == untouched.missed_wagons
            ):
                helping.append(tried)
        best: dict[tuple[str, str | None], Action] = {}
        for action in sorted(helping, key=lambda action: (action.missed_wagons, action.late_minutes)):
            best.setdefault((action.action, action.train), action)
        return tuple(best.values())[:_MAX_ACTIONS]

    def _stranded(self, records: Records) -> int:
        """Count the wagons that never leave."""
        service = ReplayResult(self._schedule.scenario, records).journeys(self._days).service
        return service.stranded_wagons + service.closing_stock_wagons

    def _tried(self, action: Action, records: Records) -> Action:
        return action._replace(
            missed_wagons=sum(wagons for _, wagons in self._newly_missed(records)),
            delayed=self.delayed(records, self.troubled),
            late_minutes=sum(train.minutes for train in self.delayed(records, self.planned)),
        )

    def _holds(self) -> Iterator[tuple[Action, Orders]]:
        """Hold each train that is still to be called for its first missing wagons, and for its last within reach."""
        records = self.troubled
        called = {(run.train, run.day): run for run in records.runs if run.kind == "outbound" and not run.withdrawn}
        needs: dict[tuple[str, int], Counter[int]] = {}
        for group, wagons in self._newly_missed(records):
            key = (group.booked_train or "", group.booked_day)
            carrier = records.carrier_of(group)
            if key not in called or called[key].appeared < self._now or carrier.yard != group.yard:
                continue
            too_late = carrier.done - called[key].appeared
            if 0 < too_late <= LONGEST_CHANGE_MINUTES:
                needs.setdefault(key, Counter())[int(in_steps(too_late))] += wagons
        for key in sorted(needs, key=lambda key: -needs[key].total())[:_MAX_HOLDS_TRIED]:
            for minutes in sorted({min(needs[key]), max(needs[key])}):
                yield Action(HOLD, key[0], minutes, None), Orders(holds={key: minutes})

    def _hump_order(self) -> Iterator[tuple[Action, Orders]]:
        if self._scenario.settings.hump_order != "urgency":
            until = self._realization.trouble_ends + DAY
            since = self._now if self._now > -NEVER else until // DAY * DAY - DAY
            yield Action(HUMP_ORDER, None, None, None), Orders(urgent=(since, until))

    def _moves(self) -> Iterator[tuple[Action, Orders]]:
        """Send elsewhere the inbound runs that are still to come, and most of whose wagons miss their trains."""
        scenario = self._scenario
        wagons = Counter[int]()
        for group, count in self._newly_missed(self.troubled):
            wagons[group.inbound] += count
        train_of = scenario.train_of_run
        moves = []
        for number, _ in wagons.most_common():
            run = self.troubled.runs[number]
            if run.kind == "inbound" and not run.part and run.appeared > self._now:
                yards = scenario.allowed_yards(train_of[run.train])
                moves += [(run, yard) for yard in yards if yard != run.yard and self._is_linked(run, yard)]
        for run, yard in moves[:_MAX_MOVES]:
            yield Action(MOVE, run.train, None, yard), Orders(yards={(run.train, run.day): yard})

    def _is_linked(self, run: Run, yard: str) -> bool:
        """Whether all the wagons of an inbound run could get from this yard to their trains."""
        targets = {group.yard for group in self.troubled.groups if group.inbound == run.id} - {None, yard}
        return all((yard, target) in self._scenario.link_km for target in targets)

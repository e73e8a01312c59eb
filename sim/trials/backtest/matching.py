"""Matching records to the timetable: which runs ran, at which yard, and with which wagons."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from scenarios.errors import Place
from scenarios.history import COMING, GOING, History, Irregularity, RecordedRun, RecordedWagons
from scenarios.model import DAY, HOUR, LOCAL, Cut, Kind, Train
from scenarios.scenario import Scenario

_NEAR_MINUTES = 12 * HOUR  # Within this, a record is of a timetabled run, and a wagon of a recorded one.
_LATEST_MINUTES = DAY + _NEAR_MINUTES  # Within this, a record with no planned time may be of a run that is left over.

_MAX_GAP_MINUTES = 5 * DAY  # No holiday is so long, so such a gap is one in the records.


@dataclass
class ActualRun:
    """A run as it was made. `brought` has its wagons by block, where they are known to differ from the timetable's."""

    train: Train
    day: int
    yard: str
    recorded: RecordedRun | None = None
    wagon_rows: list[RecordedWagons] = field(default_factory=list)
    brought: dict[str, int] | None = None
    cancelled: bool = False

    @property
    def times(self) -> Mapping[str, float]:
        return self.recorded.times if self.recorded else {}


@dataclass(frozen=True)
class Matched:
    """The runs to replay, with the timetable's own before and after the records, and what did not fit."""

    runs: list[ActualRun]
    irregularities: list[Irregularity]


def match(timetable: Scenario, plan: Mapping[str, str], history: History) -> Matched:
    """Match a history to a timetable with dates. `plan` is for the runs whose yard is not recorded."""
    matcher = _RunMatcher(timetable, plan, history)
    matcher.match_runs()
    matcher.match_wagons()
    matcher.cancel_those_that_did_not_go()
    for run in matcher.runs:
        matcher.complete(run)
    return Matched([run for run in matcher.runs if _can_run(run)], matcher.irregularities)


def nearest(minutes: Sequence[float], minute: float) -> int:
    """Return the position of the nearest in a sorted list of minutes."""
    after = bisect_left(minutes, minute)
    around = range(max(0, after - 1), min(len(minutes), after + 1))
    return min(around, key=lambda position: abs(minutes[position] - minute))


def _can_run(run: ActualRun) -> bool:
    """Whether enough is known of a run. An outbound train that the timetable lacks needs its blocks."""
    return run.train.kind != "outbound" or bool(run.train.consist)


def _apportioned(wagons: int, shares: Mapping[str, int]) -> Counter[str]:
    """Share wagons out in proportion, by the largest remainders."""
    total = sum(shares.values())
    if not total:
        return Counter({LOCAL: wagons})
    parts = Counter({block: wagons * share // total for block, share in shares.items()})
    by_remainder = sorted(shares, key=lambda block: -(wagons * shares[block] % total))
    parts.update(by_remainder[: wagons - parts.total()])
    return parts


class _RecordKeeping:
    """When records were kept: from the first to the last, but not in a gap of several days."""

    def __init__(self, history: History) -> None:
        self._minutes = sorted(map(_when, history.runs))

    def covers(self, minute: float) -> bool:
        after = bisect_left(self._minutes, minute)
        if not 0 < after < len(self._minutes):
            return False
        return self._minutes[after] - self._minutes[after - 1] <= _MAX_GAP_MINUTES


class _RunMatcher:
    """Gives the timetable's runs their records, and adds runs for the records that are left."""

    def __init__(self, timetable: Scenario, plan: Mapping[str, str], history: History) -> None:
        self.irregularities: list[Irregularity] = []
        self._timetable = timetable
        self._history = history
        yards = timetable.yards_by_run(plan)
        self.runs = []
        for train in timetable.trains:
            timed = train if train.kind == "outbound" else replace(train, minute=timetable.minutes[train.name])
            self.runs.append(ActualRun(timed, timetable.train_day[train.name], yards[train.name]))
        self._last_wagons: dict[str | None, float] = {}
        for connection in timetable.connections:
            comes = timetable.minutes.get(connection.inbound, 0.0)
            self._last_wagons[connection.outbound] = max(comes, self._last_wagons.get(connection.outbound, comes))
        self._by_number: dict[str, list[ActualRun]] = defaultdict(list)
        for run in sorted(self.runs, key=self._due):
            self._by_number[run.train.number].append(run)
        self._due_minutes = {number: list(map(self._due, runs)) for number, runs in self._by_number.items()}
        self._blocks = {cut.block for train in timetable.trains for cut in train.takes} | {LOCAL}
        self._blocks_taken: dict[str, dict[str, None]] = defaultdict(dict)  # by numbers that the timetable lacks

    def _due(self, run: ActualRun) -> float:
        """Return a run's minute. An outbound train with none leaves a connection time after its last wagons came."""
        timetable = self._timetable
        name = run.train.name
        if name in timetable.minutes:
            return timetable.minutes[name]
        return self._last_wagons.get(name, run.day * DAY) + timetable.min_connection_minutes

    def match_runs(self) -> None:
        """Match the nearest first, so that a late run cannot take the place of the next day's."""
        left = []
        timetabled_trips = {trip.name for trip in self._timetable.trips}
        trips = self._trip_numbers()
        for recorded in sorted(self._history.runs, key=self._distance):
            if recorded.train in trips:
                if recorded.train not in timetabled_trips:
                    self._list("unknown_trip", recorded.place, recorded.train)
            elif not self._take_place(recorded, _NEAR_MINUTES):
                left.append(recorded)
        for recorded in left:
            is_planned = recorded.first_of("planned_arrival", "planned_departure") is not None
            if is_planned or not self._take_place(recorded, _LATEST_MINUTES):
                self._add_run(recorded)

    def _trip_numbers(self) -> set[str]:
        """Find the numbers of transfer trips, which the replay runs for itself.

        Such a number is in the trips table, or leaves one yard and comes to another without being in the timetable.
        """
        origins: dict[str, set[str | None]] = defaultdict(set)
        targets: dict[str, set[str | None]] = defaultdict(set)
        for recorded in self._history.runs:
            if recorded.came != recorded.went:
                (targets if recorded.came else origins)[recorded.train].add(recorded.yard)
        shuttles = {number for number in origins.keys() & targets.keys() if origins[number] != targets[number]}
        with_wagons = {row.inbound_train for row in self._history.wagons}
        return ((shuttles - with_wagons) | {trip.name for trip in self._timetable.trips}) - self._by_number.keys()

    def _distance(self, recorded: RecordedRun) -> float:
        minutes = self._due_minutes.get(recorded.train)
        minute = _when(recorded)
        return abs(minutes[nearest(minutes, minute)] - minute) if minutes else 0.0

    def _take_place(self, recorded: RecordedRun, within: float) -> bool:
        """Give a record to the nearest free run of its number. A through train may have a row for each of its ends."""
        minute = _when(recorded)
        minutes = self._due_minutes.get(recorded.train, [])
        near = range(bisect_left(minutes, minute - within), bisect_left(minutes, minute + within))
        for position in sorted(near, key=lambda position: abs(minutes[position] - minute)):
            run = self._by_number[recorded.train][position]
            if run.recorded is None:
                run.recorded = recorded
                return True
            if run.train.kind == "through" and not run.times.keys() & recorded.times.keys():
                first, second = sorted((run.recorded, recorded), key=_when)
                run.recorded = first._replace(times={**first.times, **second.times})
                return True
        return False

    def _add_run(self, recorded: RecordedRun) -> None:
        """Add a run that the timetable lacks. It is like another of its number, if there is one."""
        if not (recorded.came or recorded.went):
            return
        others = self._by_number.get(recorded.train)
        self._list("extra_run" if others else "unknown_train", recorded.place, recorded.train)
        minute = _when(recorded)
        name = f"{recorded.train} (row {recorded.place.row})"
        if others:
            other = others[nearest(self._due_minutes[recorded.train], minute)]
            departure = other.train.departure and other.train.departure - self._due(other) + minute
            train = replace(other.train, name=name, minute=minute, departure=departure)
            yard = other.yard
        else:
            train = Train(name, recorded.train, _kind_of(recorded), minute=minute)
            yard = self._timetable.yards[0].name
        self.runs.append(ActualRun(train, int(minute // DAY), yard, recorded))

    def match_wagons(self) -> None:
        """Give each row of wagons to the recorded run of its inbound train that came at about its time."""
        arrivals: dict[str, list[tuple[float, ActualRun]]] = defaultdict(list)
        for run in self.runs:
            if run.recorded and run.recorded.came:
                arrivals[run.train.number].append((run.recorded.first_of(*COMING) or 0.0, run))
        for runs in arrivals.values():
            runs.sort(key=lambda arrival: arrival[0])
        minutes = {number: [minute for minute, _ in runs] for number, runs in arrivals.items()}
        for row in self._history.wagons:
            if row.outbound_train and row.block and row.outbound_train not in self._by_number:
                self._blocks_taken[row.outbound_train][row.block] = None
        self._blocks |= {block for blocks in self._blocks_taken.values() for block in blocks}

        for row in self._history.wagons:
            number = row.inbound_train or ""
            if number not in arrivals or row.arrival is None:
                self._list("no_arrival", row.place, number, row.wagons)
                continue
            minute, run = arrivals[number][nearest(minutes[number], row.arrival)]
            if abs(minute - row.arrival) > _NEAR_MINUTES:
                self._list("no_arrival", row.place, number, row.wagons)
            elif row.block and row.block not in self._blocks:
                self._list("unknown_block", row.place, row.block, row.wagons)
                run.wagon_rows.append(row._replace(block=LOCAL))
            else:
                run.wagon_rows.append(row)

    def cancel_those_that_did_not_go(self) -> None:
        """Cancel the timetable's runs that have no record, or one with no actual time, unless wagons left on them.

        Having no record says so only while records were kept, and where others of its kind and yard have one.
        """
        recorded = [run for run in self.runs if run.recorded and (run.recorded.came or run.recorded.went)]
        covered = {(run.train.kind, run.recorded and run.recorded.yard) for run in recorded}
        ran = {run.train.name for run in recorded} | self._left_with_wagons()
        kept = _RecordKeeping(self._history)
        for run in self.runs:
            kind = run.train.kind
            is_covered = (kind, run.yard) in covered or (kind, None) in covered
            has_a_time = run.train.name in self._timetable.minutes or run.recorded is not None
            was_watched = run.day in self._history.days and (run.recorded is not None or kept.covers(self._due(run)))
            if run.train.name not in ran and is_covered and has_a_time and was_watched:
                run.cancelled = True
                self._list("did_not_run", run.recorded.place if run.recorded else Place(""), run.train.name)

    def _left_with_wagons(self) -> set[str]:
        """Name the timetable's runs on which the table of wagons has some leave."""
        names = set()
        for row in self._history.wagons:
            minutes = self._due_minutes.get(row.outbound_train or "")
            if minutes and row.departure is not None:
                position = nearest(minutes, row.departure)
                if abs(minutes[position] - row.departure) <= _NEAR_MINUTES:
                    names.add(self._by_number[row.outbound_train or ""][position].train.name)
        return names

    def complete(self, run: ActualRun) -> None:
        """Give a run the yard, the planned departure and the wagons of its record."""
        recorded = run.recorded
        if recorded is None or run.cancelled:
            return
        run.yard = recorded.yard or run.yard
        train = run.train
        planned = recorded.times.get("planned_departure")
        if train.kind == "outbound":
            consist = train.consist or tuple(map(Cut, self._blocks_taken.get(train.number, ())))
            run.train = replace(train, minute=train.minute if planned is None else planned, consist=consist)
            return
        if train.kind == "through":
            run.train = replace(train, departure=train.departure if planned is None else planned)
        run.brought = _brought(run, recorded.wagons if train.kind == "inbound" else None)
        if train.kind == "through" and recorded.wagons is not None:
            run.train = replace(run.train, wagons=recorded.wagons)

    def _list(self, kind: str, place: Place, name: str, wagons: int | None = None) -> None:
        self.irregularities.append(Irregularity(kind, place, name, wagons))


def _when(recorded: RecordedRun) -> float:
    """Return the minute by which a record is placed in the timetable: a planned one, if it has any."""
    names = ("planned_arrival", *COMING, "planned_departure", *reversed(GOING))
    return recorded.first_of(*names) or 0.0


def _kind_of(recorded: RecordedRun) -> Kind:
    if not recorded.came:
        return "outbound"
    return "through" if recorded.went and "breakup_start" not in recorded.times else "inbound"


def _brought(run: ActualRun, counted: int | None) -> dict[str, int] | None:
    """Return the wagons of each block that a run brought. Those with no recorded block are shared as timetabled."""
    usual = Counter[str]()
    for cut in run.train.brings:
        usual[cut.block] += cut.wagons or 0
    if counted is None and not run.wagon_rows:
        return None
    brought = Counter[str]()
    without_block = 0
    for row in run.wagon_rows:
        if row.block:
            brought[row.block] += row.wagons
        else:
            without_block += row.wagons
    if without_block:
        brought += _apportioned(without_block, {block: n for block, n in usual.items() if block != LOCAL})

    # A table of wagons often has only those in transit, so the rest of the train are its local ones.
    lists_only_transit = bool(run.wagon_rows) and usual[LOCAL] > 0 and not brought[LOCAL]
    unlisted = 0 if counted is None else max(0, counted - brought.total())
    if lists_only_transit:
        brought[LOCAL] = usual[LOCAL] if counted is None else unlisted
    else:
        brought += _apportioned(unlisted, usual)
    return {block: wagons for block, wagons in brought.items() if wagons}

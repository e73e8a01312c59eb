"""Readings: single recorded figures, and the replay's figures for the same trains and wagons."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from scenarios.history import RecordedWagons
from scenarios.hours import Span
from scenarios.model import HOUR, LOCAL
from sim.measures.journeys import ON_TIME_MINUTES
from sim.replay import NEVER, Records
from sim.replay.records import Group
from sim.trials.backtest.matching import ActualRun, nearest

DWELL = "transit_dwell_hours"
TO_HUMP = "arrival_to_hump_minutes"
FROM_HUMP = "hump_to_departure_hours"
ON_TIME = "on_time_share"
DEPARTURE_DELAY = "departure_delay_minutes"
SENT = "wagons_per_day"
SAME_TRAIN = "same_train_share"

_SAME_TIME_MINUTES = 2 * HOUR  # Where no train is recorded, a departure within this is of the same train.


class Reading(NamedTuple):
    """One figure of a run, or of `weight` wagons, that counts for a yard and for the day and hour of a minute."""

    value: float
    weight: float
    yard: str
    minute: float
    run: str
    block: str = ""


@dataclass(frozen=True)
class Readings:
    """The readings of each measure on either side. Those of trains stand in pairs, at the same position."""

    recorded: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    simulated: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    stage_spans: dict[tuple[str, str], Span] = field(default_factory=dict)  # in the replay, by the run and the stage

    def add_pair(self, measure: str, recorded: Reading, simulated: float) -> None:
        self.recorded[measure].append(recorded)
        self.simulated[measure].append(recorded._replace(value=simulated))

    def pairs(self, measure: str) -> Iterator[tuple[Reading, Reading]]:
        return zip(self.recorded.get(measure, ()), self.simulated.get(measure, ()), strict=True)


def readings_of(runs: Sequence[ActualRun], records: Records) -> Readings:
    """Read the recorded runs, and the same runs in a replay."""
    replayed = _Replayed(runs, records)
    readings = Readings(stage_spans=replayed.stage_spans)
    for run in runs:
        if run.recorded:
            _read_arrival(run, replayed, readings)
            _read_departure(run, replayed, readings)
            _read_wagons(run, replayed, readings)
    if SENT not in readings.recorded:
        _count_wagons_sent(readings)
    return readings


class _Replayed:
    """What a replay did with each run, by its name. What had not happened by its end counts as happening then."""

    def __init__(self, runs: Sequence[ActualRun], records: Records) -> None:
        self.records = records
        self.incoming = {run.train: run for run in records.runs if run.kind == "inbound"}
        self.outgoing = {run.train: run for run in records.runs if not (run.is_incoming or run.part)}
        self.missed_trains = {group.booked_train for group in records.groups if group.missed}
        self.stage_spans: dict[tuple[str, str], Span] = {}
        for work in records.works:
            key = (records.runs[work.run].train, work.stage)
            start, _ = self.stage_spans.get(key, (work.start, NEVER))
            self.stage_spans[key] = (start, work.end)
        self.groups: dict[str, list[Group]] = defaultdict(list)
        for group in records.groups:
            self.groups[records.runs[group.inbound].train].append(group)

        self._leavers: dict[str, list[ActualRun]] = defaultdict(list)
        for run in sorted((run for run in runs if run.train.takes and not run.cancelled), key=self._leaves):
            self._leavers[run.train.number].append(run)
        self._leaving = {number: list(map(self._leaves, runs)) for number, runs in self._leavers.items()}

    def _leaves(self, run: ActualRun) -> float:
        """Return when a run left by the records, or else in the replay, or else by the timetable.

        A run with no time is known by the replay alone, since its record may be another day's.
        """
        replayed = self.outgoing.get(run.train.name)
        left = replayed.done if replayed and replayed.done < NEVER else run.train.minute
        recorded = None if run.train.minute is None else run.times.get("actual_departure")
        return next((minute for minute in (recorded, left) if minute is not None), NEVER)

    def by_the_end(self, minute: float) -> float:
        return min(minute, self.records.end)

    def hump_time(self, name: str, event: str) -> float:
        start, _ = self.stage_spans.get((name, "breakup"), (NEVER, NEVER))
        return self.by_the_end(start if event == "breakup_start" else self.incoming[name].done)

    def leaver_of(self, row: RecordedWagons) -> ActualRun | None:
        """Return the run that some wagons left on by the records."""
        number = row.outbound_train or ""
        if number not in self._leavers or row.departure is None:
            return None
        return self._leavers[number][nearest(self._leaving[number], row.departure)]


def _read_arrival(run: ActualRun, replayed: _Replayed, readings: Readings) -> None:
    name = run.train.name
    arrival = run.times.get("actual_arrival")
    event = next((event for event in ("breakup_start", "breakup_end") if event in run.times), None)
    if arrival is None or event is None or name not in replayed.incoming or not replayed.incoming[name].wagons:
        return
    recorded = Reading(run.times[event] - arrival, 1, run.yard, arrival, name)
    readings.add_pair(TO_HUMP, recorded, replayed.hump_time(name, event) - arrival)


def _read_departure(run: ActualRun, replayed: _Replayed, readings: Readings) -> None:
    name = run.train.name
    left = run.times.get("actual_departure")
    simulated = replayed.outgoing.get(name)
    if left is None or simulated is None or run.recorded is None:
        return
    due = simulated.due if simulated.due < NEVER else left
    if run.recorded.wagons is not None and run.train.kind == "outbound":
        readings.add_pair(SENT, Reading(run.recorded.wagons, 1, run.yard, due, name), simulated.wagons)
    if simulated.cancelled and simulated.due < NEVER and name in replayed.missed_trains:
        readings.add_pair(ON_TIME, Reading(float(left - due <= ON_TIME_MINUTES), 1, run.yard, due, name), 0.0)
    if simulated.due < NEVER and not simulated.cancelled:
        delay = replayed.by_the_end(simulated.done) - due
        readings.add_pair(DEPARTURE_DELAY, Reading(max(0.0, left - due), 1, run.yard, due, name), max(0.0, delay))
        on_time = Reading(float(left - due <= ON_TIME_MINUTES), 1, run.yard, due, name)
        readings.add_pair(ON_TIME, on_time, float(delay <= ON_TIME_MINUTES))


def _read_wagons(run: ActualRun, replayed: _Replayed, readings: Readings) -> None:
    """Read the transit wagons of a run that are recorded to have left, block by block."""
    by_block = defaultdict(list)
    for row in run.wagon_rows:
        if row.departure is not None and row.block != LOCAL:
            by_block[row.block].append(row)
    for block, rows in by_block.items():
        groups = [group for group in replayed.groups[run.train.name] if block in (None, group.block)]
        if groups:
            _read_dwell(run, rows, groups, replayed, readings)
            _read_trains_taken(run, rows, groups, replayed, readings)


def _read_dwell(
    run: ActualRun, rows: list[RecordedWagons], groups: list[Group], replayed: _Replayed, readings: Readings
) -> None:
    """Read both sides' dwell. The replay's wagons weigh as much in all as the recorded ones."""
    name = run.train.name
    arrival = replayed.incoming[name].appeared
    weight = sum(row.wagons for row in rows) / sum(group.wagons for group in groups)
    departures = [(row.departure or 0.0, float(row.wagons)) for row in rows]
    simulated = [(replayed.by_the_end(replayed.records.left_at(group)), group.wagons * weight) for group in groups]

    def add(side: Mapping[str, list[Reading]], measure: str, since: float, left: list[tuple[float, float]]) -> None:
        for minute, wagons in left:
            side[measure].append(Reading((minute - since) / HOUR, wagons, run.yard, arrival, name, rows[0].block or ""))

    add(readings.recorded, DWELL, arrival if "actual_arrival" in run.times else rows[0].arrival or 0.0, departures)
    add(readings.simulated, DWELL, arrival, simulated)
    if "breakup_end" in run.times:
        add(readings.recorded, FROM_HUMP, run.times["breakup_end"], departures)
        add(readings.simulated, FROM_HUMP, replayed.hump_time(name, "breakup_end"), simulated)


def _read_trains_taken(
    run: ActualRun, rows: list[RecordedWagons], groups: list[Group], replayed: _Replayed, readings: Readings
) -> None:
    """Read the share of each row's wagons that left on its train in the replay too. It counts for that train's yard."""
    records = replayed.records
    taken = Counter[str]()
    left_at = {}
    for group in groups:
        if outbound := records.outbound_of(group):
            taken[outbound.train] += group.wagons
            left_at[outbound.train] = outbound.done
    for row in rows:
        leaver = replayed.leaver_of(row)
        if row.outbound_train:
            train = leaver.train.name if leaver else ""
        else:
            near = (
                name for name, minute in left_at.items() if abs(minute - (row.departure or 0)) <= _SAME_TIME_MINUTES
            )
            train = next(near, "")
        same = min(row.wagons, taken[train])
        taken[train] -= same
        yard = leaver.yard if leaver else groups[0].yard or run.yard
        recorded = Reading(1.0, row.wagons, yard, replayed.incoming[run.train.name].appeared, run.train.name)
        readings.add_pair(SAME_TRAIN, recorded, same / row.wagons)


def _count_wagons_sent(readings: Readings) -> None:
    """Count the transit wagons that left, where the lengths of the outbound trains are not recorded."""
    for side in (readings.recorded, readings.simulated):
        for dwell in side.get(DWELL, ()):
            side[SENT].append(dwell._replace(value=1.0, minute=dwell.minute + dwell.value * HOUR))

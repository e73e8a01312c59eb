"""Trying the times for a stop of work, or the times and yards for a train, on the same disturbed days."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.errors import InputError, quote, refusal, suggest
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.times import parse_moment, write_clock, write_moment
from scenarios.files.cells.weekdays import weekday_named
from scenarios.laying import varied
from scenarios.model import DAY, WEEKDAYS, Plan, Train
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin, origin_of
from sim.replay.schedule import usual_warmup_days
from sim.trials.disturbances.disturbance import Disturbance, Outage
from sim.trials.disturbances.known import minute_of
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.job import Job
from sim.trials.trouble.today import judge_today
from sim.verdict.assumptions import assumptions
from sim.verdict.finding import Verdict
from sim.verdict.in_replay import long_run_of
from sim.wording import Phrase

MAX_SLOTS_TRIED = 48
_STEPS_MINUTES = (15, 30, 60, 120, 180, 240, 360, 720)
_TRAINS_REPLAYED = 200_000  # This sets the replications, unless they are given.
_MIN_REPLICATIONS = 10
_MAX_REPLICATIONS = 100
_TIE_DECIMALS = 6


class Slot(NamedTuple):
    """One time that was tried.

    Attributes:
        time: When the stop begins, or the train arrives or leaves.
        minute: The same in minutes.
        yard: The yard of the stop or the train.
        verdict: The plan's verdict with it, when all trains are on time.
        hold_probability: The chance that a disturbed day holds.
        missed_wagons: The mean of the disturbed days, weeks or periods.
        wagon_hours: Likewise.
    """

    time: str
    minute: float
    yard: str
    verdict: Verdict
    hold_probability: Estimate
    missed_wagons: float
    wagon_hours: float


@dataclass(frozen=True)
class SlotFacts:
    """The slots that were tried for an `outage` or a `train`, the best first."""

    scenario: Scenario
    plan: Plan
    seed: int
    origin: Origin
    assumptions: tuple[Phrase, ...]
    outage: Outage | None
    train: str | None
    slots: Sequence[Slot]
    step_minutes: int
    replications: int
    partial: bool


class _Option(NamedTuple):
    """A slot before it is tried, with all that a replay of it needs."""

    time: str
    minute: float
    yard: str
    scenario: Scenario
    plan: Plan
    disturbance: Disturbance


def find_slots(
    experiment: Experiment, plan: Plan, what: Outage | str, between: tuple[str, str] | None, replications: int | None
) -> SlotFacts:
    scenario = experiment.scenario
    if isinstance(what, Outage):
        minutes = _minutes_to_try(_span_of_period(scenario, between), MAX_SLOTS_TRIED)
        options = _outage_options(experiment, plan, what, minutes)
        count = len(minutes)
    else:
        yards = _yards_of(scenario, what)
        minutes = _minutes_to_try(_span_of_day(between), max(1, MAX_SLOTS_TRIED // len(yards)))
        options = _train_options(experiment, plan, what, minutes, yards)
        count = len(minutes) * len(yards)
    if replications is None:
        replications = min(
            max(_TRAINS_REPLAYED // (count * len(scenario.trains)), _MIN_REPLICATIONS), _MAX_REPLICATIONS
        )

    slots: list[Slot] = []
    partial = False
    long_run = long_run_of(scenario, plan) if isinstance(what, Outage) else None
    try:
        for option in options:
            logging.getLogger("yardcheck").info("Trying %s, %d of %d", option.time, len(slots) + 1, count)
            job = Job(
                option.scenario, [option.plan], option.disturbance, experiment.scale, experiment.seed, long_run=long_run
            )
            slots.append(_tried(option, job, experiment, replications))
    except KeyboardInterrupt:
        if not slots:
            raise
        partial = True
    if not slots:
        raise refusal("train", "at none of these times can its wagons be booked", "Give other times, or longer trains.")
    warmup_days = long_run.steady_state.warmup_days if long_run else usual_warmup_days(scenario)
    said = (*experiment.disturbance.describe(experiment.scale, scenario), *assumptions(scenario, warmup_days))
    return SlotFacts(
        scenario=scenario,
        plan=plan,
        seed=experiment.seed,
        origin=origin_of(scenario, plan, experiment.disturbance),
        assumptions=said,
        outage=what if isinstance(what, Outage) else None,
        train=None if isinstance(what, Outage) else what,
        slots=sorted(slots, key=_rank),
        step_minutes=minutes.step,
        replications=replications,
        partial=partial,
    )


def _rank(slot: Slot) -> tuple[bool, float, float, float]:
    """Return what the slots are sorted by: not failing, then the odds, the misses and the wagon-hours."""
    figures = (-slot.hold_probability.mean, slot.missed_wagons, slot.wagon_hours)
    odds, misses, hours = (round(figure, _TIE_DECIMALS) for figure in figures)
    return slot.verdict == "fail", odds, misses, hours


def _tried(option: _Option, job: Job, experiment: Experiment, replications: int) -> Slot:
    outcomes = experiment.outcomes(job, range(replications))
    if option.disturbance.is_trouble_known:
        judgement = judge_today(option.scenario, option.plan, option.disturbance, experiment.seed, amounts=False)
    else:
        judgement = job.judge_undisturbed(option.plan, amounts=False)
    return Slot(
        time=option.time,
        minute=option.minute,
        yard=option.yard,
        verdict=judgement.verdict,
        hold_probability=aggregates.hold_probability(outcomes),
        missed_wagons=sum(outcome.missed_wagons for outcome in outcomes) / replications,
        wagon_hours=sum(outcome.wagon_hours for outcome in outcomes) / replications,
    )


def _minutes_to_try(span: tuple[float, float], most: int) -> range:
    """Return the minutes of a span, with both its ends, at the finest step that gives at most so many."""
    first, last = map(round, span)
    in_days = DAY * math.ceil((last - first + 1) / most / DAY)
    step = next((step for step in _STEPS_MINUTES if (last - first) // step < most), in_days)
    return range(first, last + 1, step)


def _span_of_period(scenario: Scenario, between: tuple[str, str] | None) -> tuple[float, float]:
    """Read the first and the last start. A weekday or a date alone is all of that day, and a span may wrap round."""
    period = scenario.period
    if between is None:
        return 0, period.minutes - 1
    first, last = (
        minute_of(f"{text} {clock}" if _is_a_day(text) else text, scenario, "between")
        for text, clock in zip(between, ("00:00", "23:59"), strict=True)
    )
    if last < first and not period.repeats:
        raise refusal("between", f"{quote(between[1])} is before {quote(between[0])}", "Give the earlier one first.")
    return first, last if last >= first else last + period.minutes


def _is_a_day(text: str) -> bool:
    try:
        return weekday_named(text) is not None or parse_moment(text, None).minute is None
    except CellError:
        return False


def _span_of_day(between: tuple[str, str] | None) -> tuple[float, float]:
    if between is None:
        return 0, DAY - 1
    minutes = []
    for text in between:
        try:
            moment = parse_moment(text, None)
        except CellError:
            moment = None
        if moment is None or moment.day or moment.minute is None:
            hint = "Write it as 08:00. The train keeps its running days."
            raise refusal("between", f"{quote(text)} is not a time of day", hint)
        minutes.append(moment.minute % DAY)
    first, last = minutes
    return first, last if last >= first else last + DAY


def _outage_options(experiment: Experiment, plan: Plan, outage: Outage, minutes: range) -> Iterator[_Option]:
    scenario = experiment.scenario
    for unwrapped in minutes:
        minute = unwrapped % scenario.period.minutes
        time = write_moment(minute, scenario.first_date)
        if scenario.period.has_running_days:
            time = f"{WEEKDAYS[minute // DAY]} {time}"
        outages = (*experiment.disturbance.outages, replace(outage, start=time))
        yield _Option(time, minute, outage.yard, scenario, plan, replace(experiment.disturbance, outages=outages))


def _names_in_plan(scenario: Scenario, number: str) -> list[str]:
    """List the names under which a plan gives a train number its yard: one for each run of a dated period."""
    return [name for name, runs in scenario.pattern.runs.items() if runs[0].number == number]


def _yards_of(scenario: Scenario, number: str) -> list[str]:
    pattern = scenario.pattern
    names = _names_in_plan(scenario, number)
    if not names:
        hint = suggest(number, [train.number for train in pattern.trains]) or "Add it to trains and consists first."
        raise refusal("train", f"train {quote(number)} is not among those that run", hint)
    yards = [yard for yard in pattern.yard if all(yard in pattern.allowed_yards(name) for name in names)]
    if not yards:
        raise refusal("train", f"no yard is connected to all the directions of {quote(number)}", "Add the approach.")
    return yards


def _train_options(
    experiment: Experiment, plan: Plan, number: str, minutes: range, yards: list[str]
) -> Iterator[_Option]:
    names = _names_in_plan(experiment.scenario, number)
    for unwrapped in minutes:
        clock = unwrapped % DAY
        try:
            scenario = _with_time(experiment.scenario, number, clock)
        except InputError:  # its wagons cannot be booked
            continue
        for yard in yards:
            its_plan = Plan({**plan, **dict.fromkeys(names, yard)}, plan.name)
            yield _Option(write_clock(clock), clock, yard, scenario, its_plan, experiment.disturbance)


def _with_time(scenario: Scenario, number: str, clock: int) -> Scenario:
    """Give each run of a number a time on its own day. A through train keeps the length of its stop."""

    def moved(train: Train) -> Train:
        minute = scenario.pattern.train_day[train.name] * DAY + clock
        stop = None if train.departure is None else train.departure - (train.minute or 0.0)
        return replace(train, minute=minute, departure=None if stop is None else minute + stop)

    def change(pattern: Scenario) -> Scenario:
        trains = tuple(moved(train) if train.number == number else train for train in pattern.trains)
        booked = replace(pattern, trains=trains)
        return replace(booked, given_connections=booked.connections)

    return varied(scenario, change)

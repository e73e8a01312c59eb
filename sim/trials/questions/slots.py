"""Trying the times for a stop of work, or the times and yards for a train, on the same disturbed days."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.errors import refusal
from scenarios.model import DAY, HOUR, Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin, origin_of
from sim.replay.schedule import usual_warmup_days
from sim.trials.disturbances.disturbance import Outage
from sim.trials.questions.slot_options import (
    SlotOption,
    closure_options,
    minutes_to_try,
    span_of_day,
    span_of_period,
    train_options,
    yards_of,
)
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
_TRAINS_REPLAYED = 200_000  # This sets the replications, unless they are given.
_MIN_REPLICATIONS = 10
_MAX_REPLICATIONS = 100
_TIE_DECIMALS = 6


class Slot(NamedTuple):
    """One time that was tried.

    Attributes:
        time: When the stop begins, or the train's time as its row would have it, such as 24:30.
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
    max_wagon_hours: float  # A slot with more keeps its train's wagons over half a day longer than they need stay.


def find_slots(
    experiment: Experiment, plan: Plan, what: Outage | str, between: tuple[str, str] | None, replications: int | None
) -> SlotFacts:
    scenario = experiment.scenario
    if isinstance(what, Outage):
        minutes = minutes_to_try(span_of_period(scenario, between), MAX_SLOTS_TRIED)
        options = closure_options(experiment, plan, what, minutes)
        count = len(minutes)
    else:
        yards = yards_of(scenario, what)
        minutes = minutes_to_try(span_of_day(between), max(1, MAX_SLOTS_TRIED // len(yards)))
        options = train_options(experiment, plan, what, minutes, yards)
        count = len(minutes) * len(yards)
    if replications is None:
        replications = min(
            max(_TRAINS_REPLAYED // (count * len(scenario.trains)), _MIN_REPLICATIONS), _MAX_REPLICATIONS
        )

    slots: list[Slot] = []
    partial = False
    long_run = None
    try:
        for option in options:
            logging.getLogger("yardcheck").info("Trying %s, %d of %d", option.time, len(slots) + 1, count)
            if isinstance(what, Outage):  # A one-off does not change where the timetable leads.
                long_run = long_run or long_run_of(option.scenario, plan)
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
    warmup_days = usual_warmup_days(scenario)
    said = (*experiment.disturbance.describe(experiment.scale, scenario), *assumptions(scenario, warmup_days))
    max_wagon_hours = math.inf if isinstance(what, Outage) else _max_wagon_hours(scenario, what, slots)
    return SlotFacts(
        scenario=scenario,
        plan=plan,
        seed=experiment.seed,
        origin=origin_of(scenario, plan, experiment.disturbance),
        assumptions=said,
        outage=what if isinstance(what, Outage) else None,
        train=None if isinstance(what, Outage) else what,
        slots=sorted(slots, key=lambda slot: _rank(slot, max_wagon_hours)),
        max_wagon_hours=max_wagon_hours,
        step_minutes=minutes.step,
        replications=replications,
        partial=partial,
    )


def _max_wagon_hours(scenario: Scenario, number: str, slots: list[Slot]) -> float:
    """Return the fewest wagon-hours of any slot, with half a day more for each of the train's transit wagons."""
    runs = {train.name for train in scenario.judged_trains if train.number == number}
    wagons = sum(one.wagons for one in scenario.connections if one.inbound in runs or one.outbound in runs)
    if not wagons:
        return math.inf
    fewest = min((slot.wagon_hours for slot in slots if slot.verdict != "fail"), default=math.inf)
    return fewest + wagons * DAY / 2 / HOUR


def _rank(slot: Slot, max_wagon_hours: float) -> tuple[bool, bool, float, float, float]:
    """Return what slots are sorted by: not failing, not keeping wagons, the odds, the misses and the wagon-hours."""
    figures = (-slot.hold_probability.mean, slot.missed_wagons, slot.wagon_hours)
    odds, misses, hours = (round(figure, _TIE_DECIMALS) for figure in figures)
    return slot.verdict == "fail", slot.wagon_hours > max_wagon_hours, odds, misses, hours


def _tried(option: SlotOption, job: Job, experiment: Experiment, replications: int) -> Slot:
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

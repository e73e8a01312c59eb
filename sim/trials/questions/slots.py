"""Trying the times for a stop of work, or the times and yards for a train, on the same disturbed days."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean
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
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.screening import Candidate, Screen
from sim.trials.trouble.today import judge_today
from sim.verdict.assumptions import assumptions
from sim.verdict.finding import Verdict
from sim.verdict.in_replay import LongRun, long_run_of
from sim.wording import Phrase

MAX_SLOTS_TRIED = 48
_TRAINS_REPLAYED = 200_000  # This sets the replications, unless they are given.
_MIN_REPLICATIONS = 10
_MAX_REPLICATIONS = 100
_SCREENING_SHARE = 0.1  # Unless the replications are given, all times first meet this share of them.
_MIN_SCREENING_REPLICATIONS = 2
_FINALISTS = 4
_MAX_UNSCREENED = 12
_QUICK_ANYWAY = 4  # A terminal that could afford so many times the most replications is not screened either.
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
    screening_replications: int
    finalists: Sequence[Slot]  # These met the `replications`. The others' figures are estimated from the screening.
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
    trials = _SlotTrials(experiment, what, count, replications)
    is_partial = False
    try:
        for option in options:
            trials.screen(option)
        trials.confirm_the_best()
    except KeyboardInterrupt:
        if not trials.screened:
            raise
        is_partial = True
    if not trials.screened:
        raise refusal("train", "at none of these times can its wagons be booked", "Give other times, or longer trains.")

    warmup_days = usual_warmup_days(scenario)
    said = (*experiment.disturbance.describe(experiment.scale, scenario), *assumptions(scenario, warmup_days))
    slots = trials.ranked()
    finalists = [slot for slot in slots if slot in trials.confirmed.values()]
    return SlotFacts(
        scenario=scenario,
        plan=plan,
        seed=experiment.seed,
        origin=origin_of(scenario, plan, experiment.disturbance),
        assumptions=said,
        outage=what if isinstance(what, Outage) else None,
        train=None if isinstance(what, Outage) else what,
        slots=slots,
        finalists=finalists,
        max_wagon_hours=trials.max_wagon_hours(slots),
        step_minutes=minutes.step,
        replications=trials.replications if finalists else len(trials.screening_days),
        screening_replications=len(trials.screening_days),
        partial=is_partial,
    )


class _SlotTrials:
    """Screens the times, and confirms the best. A few times, or stated replications, need no screening."""

    def __init__(self, experiment: Experiment, what: Outage | str, count: int, replications: int | None) -> None:
        affordable = _TRAINS_REPLAYED // (count * len(experiment.scenario.judged_trains))
        self.replications = replications or min(max(affordable, _MIN_REPLICATIONS), _MAX_REPLICATIONS)
        self.screening_days = range(0)
        is_quick_anyway = affordable > _QUICK_ANYWAY * self.replications or count <= _MAX_UNSCREENED
        if replications is None and not is_quick_anyway:
            screened = max(_MIN_SCREENING_REPLICATIONS, round(_SCREENING_SHARE * self.replications))
            self.screening_days = range(self.replications, self.replications + screened)
        self.screened: list[Slot] = []
        self.confirmed: dict[int, Slot] = {}  # by their position among the screened
        self._experiment = experiment
        self._what = what
        self._count = count
        self._leaders: dict[int, tuple[SlotOption, Candidate]] = {}
        self._long_run: LongRun | None = None

    def screen(self, option: SlotOption) -> None:
        logging.getLogger("yardcheck").info("Trying %s, %d of %d", option.time, len(self.screened) + 1, self._count)
        screen, candidate = self._enter(option)
        position = len(self.screened)
        if not self.screening_days:
            self.confirmed[position] = self._confirm(option, candidate)
            self.screened.append(self.confirmed[position])
            return
        screen.screen(candidate, self.screening_days)
        self.screened.append(_slot(option, candidate, candidate.outcomes))
        self._leaders[position] = (option, candidate)
        most_hours = self.max_wagon_hours(self.screened)
        best_first = sorted(self._leaders, key=lambda leader: _rank(self.screened[leader], most_hours))
        self._leaders = {leader: self._leaders[leader] for leader in best_first[:_FINALISTS]}

    def confirm_the_best(self) -> None:
        for position, (option, candidate) in self._leaders.items():
            logging.getLogger("yardcheck").info("Confirming %s on fresh days", option.time)
            self.confirmed[position] = self._confirm(option, candidate)

    def _confirm(self, option: SlotOption, candidate: Candidate) -> Slot:
        screen = Screen(self._experiment, self.replications)
        return _slot(option, candidate, screen.confirm(candidate.job, screen.replays))

    def _enter(self, option: SlotOption) -> tuple[Screen, Candidate]:
        experiment = replace(self._experiment, scenario=option.scenario, disturbance=option.disturbance)
        if isinstance(self._what, Outage):  # A one-off does not change where the timetable leads.
            self._long_run = self._long_run or long_run_of(option.scenario, option.plan)
        screen = Screen(experiment, self.replications)
        candidate = screen.enter(option.plan, long_run=self._long_run)
        if option.disturbance.is_trouble_known:
            trouble = option.disturbance
            candidate.undisturbed = judge_today(option.scenario, option.plan, trouble, experiment.seed, amounts=False)
        return screen, candidate

    def max_wagon_hours(self, slots: Sequence[Slot]) -> float:
        if isinstance(self._what, Outage):
            return math.inf
        return _max_wagon_hours(self._experiment.scenario, self._what, slots)

    def ranked(self) -> list[Slot]:
        """Rank all times. The best is a confirmed one, and those that were only screened are set against it."""
        if not self.confirmed:
            return sorted(self.screened, key=partial(_rank, max_wagon_hours=self.max_wagon_hours(self.screened)))
        most_hours = self.max_wagon_hours(list(self.confirmed.values()))
        best = min(self.confirmed, key=lambda position: _rank(self.confirmed[position], most_hours))
        others = [
            self.confirmed.get(position) or _set_against(slot, self.screened[best], self.confirmed[best])
            for position, slot in enumerate(self.screened)
            if position != best
        ]
        return [self.confirmed[best], *sorted(others, key=partial(_rank, max_wagon_hours=most_hours))]


def _set_against(slot: Slot, best_as_screened: Slot, best: Slot) -> Slot:
    """Estimate a screened time's figures: those of the best time, plus their difference on the screening days."""
    more = best.hold_probability.mean - best_as_screened.hold_probability.mean
    chance = (None if share is None else min(1.0, max(0.0, share + more)) for share in slot.hold_probability[1:])
    return slot._replace(
        hold_probability=Estimate(min(1.0, max(0.0, slot.hold_probability.mean + more)), *chance),
        missed_wagons=max(0.0, slot.missed_wagons + best.missed_wagons - best_as_screened.missed_wagons),
        wagon_hours=slot.wagon_hours + best.wagon_hours - best_as_screened.wagon_hours,
    )


def _max_wagon_hours(scenario: Scenario, number: str, slots: Sequence[Slot]) -> float:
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


def _slot(option: SlotOption, candidate: Candidate, outcomes: Sequence[Outcome]) -> Slot:
    return Slot(
        time=option.time,
        minute=option.minute,
        yard=option.yard,
        verdict=candidate.undisturbed.verdict,
        hold_probability=aggregates.hold_probability(outcomes),
        missed_wagons=fmean(outcome.missed_wagons for outcome in outcomes),
        wagon_hours=fmean(outcome.wagon_hours for outcome in outcomes),
    )

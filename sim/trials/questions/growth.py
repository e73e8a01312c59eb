"""How much the wagons can grow before a plan fails or holds too seldom, and what gives way first."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from scenarios.booking import shortages_of
from scenarios.errors import InputError
from scenarios.laying import varied
from scenarios.model import Plan
from scenarios.scaling import scale_wagons
from scenarios.scenario import Scenario
from scenarios.tolerances import SHARE_TOLERANCE
from sim.measures.setbacks import wagons_a_day_later
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.job import Job
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.run_length import with_short_warmups
from sim.verdict.finding import Verdict
from sim.verdict.judgement import Judgement
from sim.verdict.naming import a_few
from sim.wording import Phrase, per_period, where

# In hundredths, which is how finely the factor is found.
_UP = (110, 125, 150, 200, 300, 500, 1_000)
_DOWN = (90, 75, 50, 25, 10)
FULL_TRAIN = "full_train"


class Limit(NamedTuple):
    """What gives way first as the wagons grow.

    Attributes:
        code: A finding's code, "full_train", or "booking" if the wagons cannot be booked.
        reason: Why, as a phrase: `reason.say()` gives the sentence.
        yard: Where, or None.
        stage: At which stage, or None.
        train: The train concerned, or None.
    """

    code: str
    reason: Phrase
    yard: str | None = None
    stage: str | None = None
    train: str | None = None


class Point(NamedTuple):
    """A factor that was tried. It has no `chance` if the wagons cannot be booked, and no `limit` if it is taken."""

    factor: float
    verdict: Verdict
    chance: Estimate | None
    limit: Limit | None


class Growth(NamedTuple):
    """How far the wagons can grow.

    Attributes:
        target: The chance of holding that a factor must reach.
        factor: The largest factor that the plan takes, or None if it takes none that was tried.
        breaks_at: The smallest that it does not take, or None if it takes all.
        limit: What gives way at `breaks_at`, or None.
        points: Each factor that was tried, with its `factor`, `verdict`, `chance` and `limit`.
    """

    target: float
    factor: float | None
    breaks_at: float | None
    limit: Limit | None
    points: tuple[Point, ...]


def find_growth(experiment: Experiment, plan: Plan, job: Job, outcomes: Sequence[Outcome], target: float) -> Growth:
    """Step away from today's traffic until the answer changes, then bisect. Every factor meets the same days."""
    today = job.judge_undisturbed(plan, amounts=False)
    points = {100: _point(1.0, today, today, outcomes, target)}

    def measured(scenario: Scenario, factor: float) -> Point:
        logging.getLogger("yardcheck").info("Replaying %.2f times the wagons", factor)
        try:
            its_job = replace(experiment, scenario=varied(experiment.scenario, lambda _: scenario)).job([plan])
        except InputError as error:
            return Point(
                factor, "fail", None, Limit("booking", Phrase("growth.unbooked", cause=error.problems[0].cause))
            )
        its_outcomes = experiment.outcomes(with_short_warmups(its_job), range(len(outcomes)))
        return _point(factor, its_job.judge_undisturbed(plan, amounts=False), today, its_outcomes, target)

    def takes(hundredths: int) -> bool:
        scenario = scale_wagons(experiment.scenario.pattern, hundredths / 100)
        factor = hundredths / 100
        overfull = _too_few_places(scenario)
        points[hundredths] = Point(factor, "fail", None, overfull) if overfull else measured(scenario, factor)
        return points[hundredths].limit is None

    rising = points[100].limit is None
    steps = _UP if rising else _DOWN
    for step in steps:
        if takes(step) != rising:
            break
    high = min((step for step, point in points.items() if point.limit), default=None)
    low = max((step for step, point in points.items() if not point.limit), default=None)
    while low and high and high - low > 1:
        middle = (low + high) // 2
        if takes(middle):
            low = middle
        else:
            high = middle
    limit = points[high].limit if high else None
    if high and limit and limit.code != FULL_TRAIN:
        scenario = scale_wagons(experiment.scenario.pattern, high / 100)
        if (full := _overflowing(scenario)) and not measured(_unlimited(scenario), high / 100).limit:
            limit = full
    found = tuple(point for _, point in sorted(points.items()))
    return Growth(target, low / 100 if low else None, high / 100 if high else None, limit, found)


def _point(factor: float, judgement: Judgement, today: Judgement, outcomes: Sequence[Outcome], target: float) -> Point:
    chance = aggregates.hold_probability(outcomes)
    limit = None
    if judgement.verdict == "fail":
        first = judgement.findings[0]
        limit = Limit(first.code, first.reason, first.yard, first.stage, first.train)
    elif chance.mean < target:
        yard, stage, codes, share = aggregates.break_causes(outcomes)[0]
        site = where((yard, stage)) if stage else Phrase("cause.late_arrival")
        figures = {"share": chance.mean, "site": site, "code": Phrase(f"code.{codes[0]}"), "days": share.mean}
        limit = Limit(codes[0], Phrase("growth.odds", **figures), yard, stage)
    else:
        limit = _booked_later(judgement, today)
    return Point(factor, judgement.verdict, chance, limit)


def _booked_later(grown: Judgement, today: Judgement) -> Limit | None:
    """Return the limit of wagons that keep their connections only because booking as it runs gives them later ones."""

    def share_later(judgement: Judgement) -> float:
        return wagons_a_day_later(judgement.scenario, judgement.booked) / max(1, judgement.service.transit_wagons)

    if not grown.booked.is_rebooked:
        return None
    more = share_later(grown) - share_later(today)
    if more <= 1 - grown.scenario.settings.min_connection_share + SHARE_TOLERANCE:
        return None
    return Limit("connections", Phrase("growth.booked_later", share=more))


def _unlimited(scenario: Scenario) -> Scenario:
    return replace(scenario, trains=tuple(replace(train, max_wagons=None) for train in scenario.trains))


def _too_few_places(scenario: Scenario) -> Limit | None:
    """Return the limit of blocks that have more wagons than their trains have places, whichever train takes them."""
    shortages = shortages_of(scenario.traffic)
    if not shortages:
        return _over_length(scenario)
    worst = max(shortages, key=lambda shortage: shortage.offered - shortage.places)
    takers = [train for train in scenario.trains if any(cut.block in worst.blocks for cut in train.takes)]
    limited = [train for train in takers if train.max_wagons]
    if not limited:
        return None
    reason = Phrase(
        "growth.too_few_places",
        trains=a_few(train.number for train in limited),
        blocks=a_few(worst.blocks),
        wagons=worst.offered,
        places=worst.places,
        period=per_period(scenario),
    )
    return Limit(FULL_TRAIN, reason, train=limited[0].name)


def _over_length(scenario: Scenario) -> Limit | None:
    """Return the limit of the train whose own counts take it furthest over its length, if any do."""
    lengths = _lengths(scenario) or {}
    too_long = [
        train for train in scenario.trains if train.max_wagons and lengths.get(train.name, 0) > train.max_wagons
    ]
    if not too_long:
        return None
    worst = max(too_long, key=lambda train: lengths[train.name] - (train.max_wagons or 0))
    reason = Phrase("growth.full_train", train=worst.name, wagons=lengths[worst.name], most=worst.max_wagons)
    return Limit(FULL_TRAIN, reason, train=worst.name)


def _overflowing(scenario: Scenario) -> Limit | None:
    """Return the limit of the full train that leaves most wagons for later ones, if any does."""
    limited = [train for train in scenario.trains if train.max_wagons]
    offered = _lengths(_unlimited(scenario))
    if not limited or offered is None:  # untimed trains may share a block by their lengths alone
        return None
    worst = max(limited, key=lambda train: offered[train.name] - (train.max_wagons or 0))
    left = offered[worst.name] - (worst.max_wagons or 0)
    if left <= 0:
        return None
    reason = Phrase("growth.overflows", train=worst.name, wagons=left, most=worst.max_wagons)
    return Limit(FULL_TRAIN, reason, train=worst.name)


def _lengths(scenario: Scenario) -> dict[str, int] | None:
    """Return each train's wagons as it leaves, or None if the wagons cannot be booked."""
    try:
        return {name: handling.staying + handling.made_up for name, handling in scenario.handling.items()}
    except InputError:
        return None

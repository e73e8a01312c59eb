"""The sentences of a backtest: where the gap arises, what could not be checked, and what the fit found."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from scenarios.files.cells.times import write_clock
from scenarios.history import Irregularity
from scenarios.model import DAY, HOUR
from sim.trials.backtest.agreement import WORK_MEASURES, Agreement
from sim.trials.backtest.gaps import Gap, blocks_with_the_gap, gaps_of
from sim.trials.backtest.readings import DWELL, ON_TIME, SAME_TRAIN, TO_HUMP
from sim.trials.backtest.run import BacktestFacts, Fit
from sim.trials.backtest.standstills import Standstill
from sim.wording import Phrase, day_name, some, weekdays, where

_STAGE_OF = {measure: stage for stage, measure in WORK_MEASURES.items()}
_MAX_GAPS_NAMED_AFTER_A_FIT = 2
_FEW_ON_THEIR_TRAIN = 0.85  # Below this share, the replay's wagons take other trains than the real ones.


def dates(result: BacktestFacts, days: range) -> Phrase:
    first = day_name(result.timetable, days[0])
    return first if len(days) == 1 else Phrase("backtest.dates", first=first, last=day_name(result.timetable, days[-1]))


def deciding_figures(agreement: Agreement) -> list[Phrase]:
    """Give both sides of each measure that the verdict rests on."""
    figures = []
    for measure in agreement.deciding:
        key = "work" if measure in _STAGE_OF else measure
        stage = Phrase(f"stage.{_STAGE_OF[measure]}") if measure in _STAGE_OF else ""
        figures.append(Phrase(f"both.{key}", stage=stage, **agreement.overall[measure]._asdict()))
    return figures


def gap_sentences(result: BacktestFacts, agreement: Agreement) -> list[Phrase]:
    """Say where and when the gap arises. A standstill comes first, since it explains much of the rest."""
    return [*map(_standstill, result.standstills), *_gaps(result, agreement)]


def _gaps(result: BacktestFacts, agreement: Agreement) -> Iterator[Phrase]:
    if blocks := blocks_with_the_gap(agreement):
        figures = [Phrase("gap.block", block=block, **agreement.dwell_by_block[block]._asdict()) for block in blocks]
        yield Phrase("gap.blocks", blocks=figures)
    for gap in gaps_of(agreement):
        yield _gap(result, gap)


def _gap(result: BacktestFacts, gap: Gap) -> Phrase:
    way = Phrase("gap.more" if gap.minutes > 0 else "gap.less")
    time = Phrase("gap.later" if gap.minutes > 0 else "gap.sooner")
    values = {"yard": gap.yard, "minutes": abs(gap.minutes), "more": way, "later": time}
    if gap.measure in _STAGE_OF:
        return Phrase("gap.work", stage=Phrase(f"stage.{_STAGE_OF[gap.measure]}"), **values)
    if gap.hours:
        start, end = (write_clock(hour * HOUR) for hour in gap.hours)
        return Phrase(f"gap.{gap.measure}_when", when=Phrase("gap.hours", start=start, end=end), **values)
    if gap.day is not None:
        day = Phrase("gap.day", date=day_name(result.timetable, gap.day))
        return Phrase(f"gap.{gap.measure}_when", when=day, **values)
    return Phrase(f"gap.{gap.measure}", **values)


def _standstill(standstill: Standstill) -> Phrase:
    closure = standstill.closure
    return Phrase(
        "gap.weekly_standstill" if closure.days else "gap.standstill",
        site=where((closure.yard, closure.stage)),
        start=write_clock(closure.start_minute),
        end=write_clock(closure.end_minute % DAY),
        weekdays=weekdays(closure.days or ()),
        count=standstill.days_seen,
    )


def unchecked(agreement: Agreement) -> Iterator[Phrase]:
    """Name what the records do not show, with the columns that would."""
    for measure in (DWELL, TO_HUMP, ON_TIME):
        if measure not in agreement.overall:
            yield Phrase(f"unchecked.{measure}")
    stages = [Phrase(f"stage.{stage}") for measure, stage in _STAGE_OF.items() if measure not in agreement.overall]
    if stages:
        yield Phrase("unchecked.work", stages=stages)


def irregularity_counts(result: BacktestFacts) -> Iterator[Phrase]:
    """Count each kind of irregularity, and name the first few."""
    by_kind: dict[tuple[str, bool], list[Irregularity]] = defaultdict(list)
    for one in result.irregularities:
        by_kind[one.kind, one.wagons is not None].append(one)
    for (kind, is_of_wagons), found in by_kind.items():
        count = sum(one.wagons or 0 for one in found) if is_of_wagons else len(found)
        things = Phrase("irregular.wagons" if is_of_wagons else "irregular.runs", count=count)
        names = list(dict.fromkeys(one.name for one in found if one.name))
        yield Phrase("irregular.counted", what=Phrase(f"irregular.{kind}"), things=things, names=some(names, 3))


def fit_sentences(result: BacktestFacts, fit: Fit) -> Iterator[Phrase]:
    """Say how well the fitted scenario does."""
    agreement = fit.agreement
    yield Phrase(
        "fit.tried" if fit.is_tried_on_other_days else "fit.untried",
        count=len(fit.times),
        fitted=dates(result, fit.days),
        tried=dates(result, agreement.days),
        verdict=Phrase(f"fit.{agreement.verdict}"),
        figures=Phrase("word.list", items=deciding_figures(agreement)),
    )
    if agreement.same_train_share is not None:
        yield Phrase("fit.same_train", share=agreement.same_train_share)
    if agreement.differing or result.standstills:
        yield Phrase("fit.unexplained")
        yield from islice(_gaps(result, agreement), _MAX_GAPS_NAMED_AFTER_A_FIT)
    if SAME_TRAIN in agreement.overall and agreement.overall[SAME_TRAIN].simulated < _FEW_ON_THEIR_TRAIN:
        yield Phrase("fit.other_trains")


def fit_remarks(result: BacktestFacts, fit: Fit) -> Iterator[Phrase]:
    """Say what the fit could not settle, and how much work times vary."""
    for yard, stages in dict.fromkeys((time.yard, time.together) for time in fit.times if time.together[1:]):
        yield Phrase("fit.together", yard=yard, stages=[Phrase(f"stage.{stage}") for stage in stages])
    if any(time.method == "replay" for time in fit.times):
        yield Phrase("fit.through_replay")
    fitted = {(time.yard, time.stage) for time in fit.times}
    if kept := [where(site) for site in result.scenario.steps if site not in fitted]:
        yield Phrase("fit.kept", sites=some(kept))
    if fit.work_variation is not None:
        yield Phrase("fit.variation", variation=fit.work_variation)

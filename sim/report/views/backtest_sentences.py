"""The sentences of a backtest: where the gap arises, what could not be checked, and what the fit found."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from scenarios.files.cells.times import write_clock
from scenarios.history import Irregularity
from scenarios.model import DAY, HOUR
from sim.trials.backtest.agreement import WORK_MEASURES, Agreement
from sim.trials.backtest.fitting import Fit
from sim.trials.backtest.gaps import Gap, blocks_with_the_gap, gaps_of
from sim.trials.backtest.readings import DWELL, ON_TIME, TO_HUMP
from sim.trials.backtest.run import BacktestFacts
from sim.trials.backtest.stage_times import MIN_RECORDS_TO_FIT
from sim.trials.backtest.standstills import Standstill
from sim.wording import Phrase, day_name, some, weekdays, where

_STAGE_OF = {measure: stage for stage, measure in WORK_MEASURES.items()}
_MAX_GAPS_NAMED_AFTER_A_FIT = 2


def dates(result: BacktestFacts, days: range) -> Phrase:
    first = day_name(result.timetable, days[0])
    return first if len(days) == 1 else Phrase("backtest.dates", first=first, last=day_name(result.timetable, days[-1]))


def figures_of(agreement: Agreement, measures: Iterable[str]) -> Phrase:
    """Give both sides of some measures."""
    figures = [Phrase(f"both.{measure}", **agreement.overall[measure]._asdict()) for measure in measures]
    return Phrase("word.list", items=figures)


def what_would_settle_it(agreement: Agreement) -> Phrase:
    """Name the columns with which records that cannot tell would."""
    if "mostly_unused" in agreement.doubts:
        return Phrase("settle.rows")
    if TO_HUMP not in agreement.overall:
        return Phrase("settle.hump" if DWELL in agreement.overall else "settle.hump_or_wagons")
    return Phrase("settle.stages" if DWELL in agreement.overall else "settle.wagons")


def gap_sentences(result: BacktestFacts, agreement: Agreement) -> list[Phrase]:
    """Say where and when the gap arises. Standstills and standing come first, since they explain much of the rest."""
    standing = [Phrase("gap.standing", **one._asdict()) for one in result.standing]
    return [*map(_standstill, result.standstills), *standing, *_gaps(result, agreement)]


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
    """Say how well the fitted scenario does, and which times were not kept."""
    agreement = fit.agreement
    if fit.times:
        yield Phrase(
            "fit.tried" if fit.is_tried_on_other_days else "fit.untried",
            count=len(fit.times),
            fitted=dates(result, fit.days),
            tried=dates(result, agreement.days),
            verdict=Phrase(f"fit.{agreement.verdict}"),
        )
    else:
        yield Phrase("fit.none_kept" if fit.dropped else "fit.nothing_to_fit", count=MIN_RECORDS_TO_FIT)
    if fit.dropped:
        sites = some([where((one.time.yard, one.time.stage)) for one in fit.dropped])
        worse = dict.fromkeys(measure for one in fit.dropped for measure in one.worse)
        yield Phrase("fit.dropped", sites=sites, measures=[Phrase(f"deciding.{measure}") for measure in worse])
    if fit.times and agreement.differing:
        yield Phrase("fit.unexplained", figures=figures_of(agreement, agreement.differing))
        yield from islice(_gaps(result, agreement), _MAX_GAPS_NAMED_AFTER_A_FIT)


def fit_remarks(result: BacktestFacts, fit: Fit) -> Iterator[Phrase]:
    """Say what the fit could not settle, and how much work times vary."""
    for yard, stages in dict.fromkeys((time.yard, time.together) for time in fit.times if time.together[1:]):
        yield Phrase("fit.together", yard=yard, stages=[Phrase(f"stage.{stage}") for stage in stages])
    if any(time.method == "replay" for time in fit.times):
        yield Phrase("fit.through_replay")
    fitted = {(time.yard, time.stage) for time in (*fit.times, *(one.time for one in fit.dropped))}
    if not fit.times:
        return
    if kept := [where(site) for site in result.scenario.steps if site not in fitted]:
        yield Phrase("fit.kept", sites=some(kept))
    if fit.work_variation is not None and round(fit.work_variation, 2):
        yield Phrase("fit.variation", variation=fit.work_variation)

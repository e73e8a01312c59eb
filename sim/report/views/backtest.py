"""What a backtest has to say."""

from collections.abc import Iterable

from sim.report.views import backtest_sentences as sentences
from sim.report.views.parts import (
    NOTHING,
    Badge,
    DisplayTable,
    Section,
    Statement,
    Text,
    View,
    columns,
    number,
    provenance,
)
from sim.report.views.reading import doubts
from sim.trials.backtest.agreement import DWELL_PERCENTILES, WORK_MEASURES, Agreement, Figures
from sim.trials.backtest.fitting import Fit
from sim.trials.backtest.gaps import train_differences
from sim.trials.backtest.readings import DWELL, ON_TIME, SAME_TRAIN, SENT, TO_HUMP
from sim.trials.backtest.run import BacktestFacts
from sim.wording import Phrase, time_of

_MAX_ROWS_LISTED = 20
_MAX_IRREGULARITIES = 200
_MAX_IRREGULAR_SHARE = 0.1  # If more of the runs or the wagons are irregular, the headline says so.
_TONES = {"agrees": "pass", "inconclusive": "at_risk", "differs": "fail"}
_BY_YARD = (DWELL, TO_HUMP, ON_TIME, SENT, *WORK_MEASURES.values())


def backtest_view(result: BacktestFacts) -> View:
    agreement = result.agreement
    gaps = sentences.gap_sentences(result, agreement)
    unchecked = list(sentences.unchecked(agreement))
    irregular = list(sentences.irregularity_counts(result))
    fit_said = list(sentences.fit_sentences(result, result.fit)) if result.fit else []
    fit_remarks = list(sentences.fit_remarks(result, result.fit)) if result.fit else []
    overall = _overall(agreement, list(agreement.overall)) if agreement.overall else None
    deciding = [measure for measure in (DWELL, TO_HUMP, SENT, ON_TIME, SAME_TRAIN) if measure in agreement.overall]
    table = _overall(agreement, deciding) if deciding else None
    details = [Section("measures_compared", table=overall, notes=unchecked)]
    if result.fit and result.fit.times:
        table = _given_and_fitted(result.fit, deciding)
        details.append(Section("fitted", table=_given_and_fitted(result.fit, list(agreement.overall))))
        details.append(Section("work_times", table=_work_times(result.fit), notes=fit_remarks))

    headline = _headline(agreement)
    actions = doubts(result.origin)
    if result.fit and result.fit.failures:
        actions.append(
            Statement("fail", Phrase("fit.plan_fails", reason=result.fit.failures[0].reason), is_essential=True)
        )
    if result.irregular_share > _MAX_IRREGULAR_SHARE and "mostly_unused" not in agreement.doubts:
        actions.append(Statement("doubt", Phrase("backtest.many_irregular"), is_essential=True))
    if advice := _advice(result):
        actions.append(Statement("do", advice, is_essential=True))
        if advice.key == "backtest.try_fit":
            actions.append(Statement("next", Phrase("backtest.fit_option"), is_essential=True))
    reasons = [Statement("fit", said, is_essential=said is fit_said[0]) for said in fit_said]
    reasons += [Statement("why", gap, is_essential=gap is gaps[0]) for gap in gaps]
    reasons += [Statement("note", said) for said in (*irregular, *unchecked)]
    by_place, by_record = _details(result, irregular)
    return View(
        headline=headline,
        subject=Phrase(
            "backtest.subject",
            scenario=result.scenario.name,
            recorded=sentences.dates(result, result.history.days),
            compared=sentences.dates(result, agreement.days),
        ),
        badges=[Badge(_TONES[agreement.verdict], Phrase(f"verdict.{agreement.verdict}"), headline)],
        actions=actions,
        table=table,
        reasons=reasons,
        details=details,
        picture=Section("agreement", result) if agreement.shows_main_measures else None,
        sections=[*details, *by_place],
        folded=by_record,
        assumptions=result.assumptions,
        input_notes=result.origin.notes,
        provenance=[row for row in provenance(result, ()) if row[0].key != "column.seed"],
    )


def _details(result: BacktestFacts, irregular: list[Phrase]) -> tuple[list[Section], list[Section]]:
    """Return the sections that are printed, by time, and those that are folded away."""
    agreement = result.agreement
    charted = result if agreement.shows_main_measures or ON_TIME in agreement.overall else None
    printed = [Section("by_day", charted)]
    folded = [
        Section("by_hour", charted),
        Section("by_yard", table=_by_yard(agreement)),
        Section("by_block", table=_by_block(agreement)),
        Section("train_differences", table=_trains(result)),
        Section("irregularities", table=_irregularities(result), notes=irregular),
        Section("passed_over", notes=[Phrase("word.sentence", text=str(note)) for note in result.origin.notes]),
    ]
    return printed, folded


def _headline(agreement: Agreement) -> Phrase:
    if agreement.doubts:
        return Phrase(f"backtest.{agreement.doubts[0]}")
    differing = [Phrase(f"deciding.{measure}") for measure in agreement.differing]
    return Phrase(f"backtest.{agreement.verdict}", measures=differing)


def _advice(result: BacktestFacts) -> Phrase | None:
    agreement = result.agreement
    fit = result.fit
    if result.standstills:
        return Phrase("backtest.add_closure")
    if fit and fit.failures:
        return Phrase("backtest.validate_fitted")
    if fit and fit.times and fit.agreement.verdict == "agrees":
        return Phrase("backtest.use_fitted")
    if result.could_fit and not fit and agreement.verdict != "agrees":
        return Phrase("backtest.try_fit")
    if fit and fit.times:
        agreement = fit.agreement
    if agreement.doubts:
        return sentences.what_would_settle_it(agreement)
    if result.standing and TO_HUMP in agreement.differing:
        return Phrase("backtest.standing")
    return Phrase(f"look_at.{agreement.differing[0]}") if agreement.differing else None


def _style(measure: str) -> str:
    if measure.endswith("share"):
        return ".1%"
    return ",.2f" if measure.endswith("hours") else ",.1f"


def _rows(figures: Figures, measures: Iterable[str]) -> list[list[Text]]:
    rows: list[list[Text]] = []
    for measure in measures:
        if measure in figures:
            figure = figures[measure]
            style = _style(measure)
            both = (number(figure.recorded, style), number(figure.simulated, style))
            difference = number(figure.difference, f"+{style}")
            rows.append([Phrase(f"measure.{measure}"), *both, difference, number(figure.records)])
    return rows


def _overall(agreement: Agreement, measures: list[str]) -> DisplayTable:
    marked = [measures.index(measure) for measure in agreement.differing]
    header = columns("measure recorded simulated difference records")
    return DisplayTable(header, _rows(agreement.overall, measures), marked=marked)


def _given_and_fitted(fit: Fit, wanted: list[str]) -> DisplayTable:
    """Set the replays of the given and the fitted scenario beside the records, on the days that try the fit."""
    fitted = fit.agreement.overall
    measures = [one for one in wanted if one in fitted and one in fit.given.overall and one not in DWELL_PERCENTILES]
    rows: list[list[Text]] = []
    for measure in measures:
        figures = (fitted[measure].recorded, fit.given.overall[measure].simulated, fitted[measure].simulated)
        rows.append([Phrase(f"measure.{measure}"), *(number(figure, _style(measure)) for figure in figures)])
    marked = [position for position, measure in enumerate(measures) if measure in fit.agreement.differing]
    return DisplayTable(columns("measure recorded as_given as_fitted"), rows, marked=marked)


def _by_yard(agreement: Agreement) -> DisplayTable:
    rows = [[yard, *row] for yard, figures in agreement.by_yard.items() for row in _rows(figures, _BY_YARD)]
    return DisplayTable(columns("yard measure recorded simulated difference records"), rows, labels=2)


def _by_block(agreement: Agreement) -> DisplayTable:
    """List the blocks that add most to the gap in dwell."""
    blocks = sorted(agreement.dwell_by_block.items(), key=lambda item: -abs(item[1].difference) * item[1].records)
    rows = [[block, *row[1:]] for block, dwell in blocks[:_MAX_ROWS_LISTED] for row in _rows({DWELL: dwell}, [DWELL])]
    return DisplayTable(columns("block recorded simulated difference wagons"), rows)


def _work_times(fit: Fit) -> DisplayTable:
    rows: list[list[Text]] = []
    for time in fit.times:
        row: list[Text] = [
            time.yard,
            Phrase(f"stage.{time.stage}"),
            Phrase(f"fit.method_{time.method}"),
            f"{time.fitted.per_train:,.1f} + {time.fitted.per_wagon:,.2f}",
            number(time.wagons),
            number(time.believed.minutes(time.wagons)),
            number(time.fitted.minutes(time.wagons)),
            Phrase("word.interval", low=number(time.low), high=number(time.high)),
            number(time.records),
        ]
        rows.append(row)
    header = columns("yard stage fitted_from per_train_and_wagon wagons believed fitted range records")
    return DisplayTable(header, rows, labels=3)


def _trains(result: BacktestFacts) -> DisplayTable | None:
    rows: list[list[Text]] = []
    for train in train_differences(result.agreement)[:_MAX_ROWS_LISTED]:
        labels = (train.run, train.yard, time_of(result.timetable, train.minute) or NOTHING)
        rows.append([*labels, Phrase(f"measure.{train.measure}"), number(train.recorded), number(train.simulated)])
    return DisplayTable(columns("train yard time measure recorded simulated"), rows, labels=4) if rows else None


def _irregularities(result: BacktestFacts) -> DisplayTable | None:
    rows: list[list[Text]] = []
    for one in result.irregularities[:_MAX_IRREGULARITIES]:
        place = (one.place.file or NOTHING, number(one.place.row, "d"))
        rows.append([Phrase(f"irregular.{one.kind}"), one.name, *place, number(one.wagons)])
    return DisplayTable(columns("cause name table row wagons"), rows, labels=3) if rows else None

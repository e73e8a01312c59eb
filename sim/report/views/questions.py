"""What a ranking of slots and a roster have to say."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sim.measures.staffing import shift_times
from sim.report.views import parts
from sim.report.views.advice import shift_edge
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
)
from sim.report.views.reading import doubts, stored_plans
from sim.trials.advice.shifts import shift_of
from sim.trials.questions.rostering import RosterFacts
from sim.trials.questions.slots import Slot, SlotFacts
from sim.wording import Phrase, in_turn, per_period, some, weekdays

_BRIEF_SLOTS = 5
_MAX_NAMED = 8


def slots_view(result: SlotFacts) -> View:
    best = result.slots[0]
    if outage := result.outage:
        headline = Phrase("slot.outage", site=outage.site(result.scenario), minutes=outage.minutes, time=best.time)
    else:
        headline = Phrase("slot.train", train=result.train, yard=best.yard, time=best.time)
    notes = [parts.sample_note(result.scenario, result.replications)]
    if len(result.finalists) < len(result.slots):
        notes.append(Phrase("slot.screened", count=len(result.finalists), replications=result.screening_replications))
    all_slots = Section("all_slots", table=_slot_table(result.slots), notes=notes)
    return View(
        headline=headline,
        subject=parts.subject(result.scenario, result.plan.name, result.origin),
        badges=[Badge(best.verdict, Phrase("slot.label"), headline), parts.odds_badge(best.hold_probability, None)],
        actions=doubts(result.origin),
        table=_slot_table((result.finalists or result.slots)[:_BRIEF_SLOTS]),
        reasons=[*_slot_lines(result), *stored_plans(result.origin)],
        details=[all_slots],
        picture=Section("slots", result),
        folded=[all_slots],
        assumptions=result.assumptions,
        input_notes=result.origin.notes,
        legend=parts.what_holds_means(result.scenario),
        provenance=parts.provenance(result, [result.plan], result.replications),
    )


def _slot_lines(result: SlotFacts) -> Iterator[Statement]:
    best, *others = result.slots
    if result.partial:
        yield Statement("note", Phrase("stress.partial"), is_essential=True)
    if best.verdict == "fail":
        yield Statement("fail", Phrase("slot.all_fail"), is_essential=True)
    lowest = best.hold_probability.low or best.hold_probability.mean
    in_the_table = result.finalists[:_BRIEF_SLOTS]
    alike = [slot for slot in others if slot.verdict == best.verdict and slot not in in_the_table]
    as_good = [
        one.time for one in alike if one.wagon_hours <= result.max_wagon_hours and one.hold_probability.mean >= lowest
    ]
    if as_good:
        yield Statement(
            "or", Phrase("slot.as_good", times=some(list(dict.fromkeys(as_good)), _MAX_NAMED)), is_essential=True
        )
    if others:
        worst = min(reversed(others), key=lambda slot: (slot.verdict != "fail", slot.hold_probability.mean))
        if worst.verdict == "fail" or worst.hold_probability.mean < lowest:
            share = parts.rounded_down(worst.hold_probability.mean)
            key = "slot.worst_fails" if worst.verdict == "fail" else "slot.worst"
            yield Statement("avoid", Phrase(key, time=worst.time, yard=worst.yard, share=share))
    yield Statement("next", Phrase("slot.step", minutes=result.step_minutes))


def _slot_table(slots: Sequence[Slot]) -> DisplayTable:
    rows: list[list[Text]] = []
    for slot in slots:
        labels: list[Text] = [slot.time, slot.yard, Phrase(f"verdict.{slot.verdict}")]
        means = [number(slot.missed_wagons, ",.1f"), number(slot.wagon_hours)]
        rows.append([*labels, *parts.with_interval(slot.hold_probability), *means])
    header = [
        *columns("time yard verdict holds interval"),
        Phrase("measure.missed_wagons"),
        Phrase("measure.wagon_hours"),
    ]
    return DisplayTable(header, rows, labels=3)


def roster_view(result: RosterFacts) -> View:
    scenario = result.scenario
    if result.reached:
        headline = Phrase(
            "roster.reached", hours=result.hours, before=result.hours_before, period=per_period(scenario.pattern)
        )
    else:
        headline = Phrase("roster.missed", target=result.target)
    edges = defaultdict(list)
    for change in result.retimings:
        edges[change.yard, change.column, change.old].append(change)
    actions = doubts(result.origin)
    if edges:
        actions.append(Statement("do", in_turn([shift_edge(cells) for cells in edges.values()]), is_essential=True))
    table = _roster_table(result)
    notes = [
        parts.sample_note(scenario, result.replications, fresh=True),
        Phrase("roster.bounded", count=result.rosters_tried),
    ]
    all_shifts = Section("shifts", table=table, notes=notes)
    label = Phrase("roster.label" if result.reached else "harden.missed")
    return View(
        headline=headline,
        subject=parts.subject(scenario, result.plan.name, result.origin),
        badges=[
            Badge("pass" if result.reached else "fail", label, headline),
            parts.odds_badge(result.hold_probability, result.target),
        ],
        actions=actions,
        table=table,
        reasons=[*_roster_lines(result), *stored_plans(result.origin)],
        details=[all_shifts],
        sections=[Section("roster", result)],
        folded=[Section("how", notes=notes)],
        assumptions=result.assumptions,
        input_notes=result.origin.notes,
        legend=parts.what_holds_means(result.scenario),
        provenance=parts.provenance(result, [result.plan], result.replications),
    )


def _roster_lines(result: RosterFacts) -> Iterator[Statement]:
    """Say what the new roster makes worse, what leaner ones would have, and which shifts were not tried."""
    if not result.reached:
        share = parts.rounded_down(result.hold_probability_with_plenty or 0)
        yield Statement("why", Phrase("roster.plenty", share=share), is_essential=True)
        return
    if result.worse:
        each = [Phrase(f"roster.worse_{one.measure}", before=one.before, after=one.after) for one in result.worse]
        yield Statement("price", Phrase("roster.worse", things=each), is_essential=True)
    before = parts.rounded_down(result.hold_probability_before.mean)
    yield Statement("before", Phrase("roster.before", share=before), is_essential=True)
    if result.verdict != "pass":
        yield Statement("warning", Phrase("roster.at_risk"), is_essential=True)
    if result.untried:
        yield Statement("note", Phrase("roster.untried", count=len(result.untried)))
    if result.refused:
        yield Statement("tried", Phrase("roster.refused", harms=[Phrase(f"roster.{harm}") for harm in result.refused]))


def _roster_table(result: RosterFacts) -> DisplayTable | None:
    """List the shifts that change, with the weekdays that change alike in one row."""
    scenario = result.retimed
    changed = defaultdict(list)
    for single, count in result.counts.items():
        if count != shift_of(scenario, single).count:
            changed[single.row, count].append(single.weekday)
    rows: list[list[Text]] = []
    for (row, count), days in changed.items():
        shift = scenario.pattern.resources[row]
        start, end = shift_times(scenario, shift)
        named = [day for day in days if day is not None] or shift.days or ()
        on_days = Phrase("word.list", items=weekdays(named)) if named else NOTHING
        hours = Phrase("word.range", first=start, last=end)
        rows.append([shift.resource, shift.yard or NOTHING, hours, on_days, number(shift.count), number(count)])
    return (
        DisplayTable(columns("resource yard shift weekdays count_before count_after"), rows, labels=4) if rows else None
    )

"""What a ranking of slots and a roster have to say."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sim.measures.staffing import shift_times
from sim.report.views import parts
from sim.report.views.parts import NOTHING, DisplayTable, Section, Text, View, chance_values, columns, number
from sim.report.views.reading import with_caveats
from sim.trials.advice.shifts import shift_of
from sim.trials.questions.rostering import RosterFacts
from sim.trials.questions.slots import Slot, SlotFacts
from sim.wording import Phrase, per_period, some, weekdays

_BRIEF_SLOTS = 8
_MAX_NAMED = 8


def slots_view(result: SlotFacts) -> View:
    best = result.slots[0]
    days = parts.sample_of(result.scenario, result.replications)
    figures = chance_values(best.hold_probability, decimals=0) | {"time": best.time, "days": days}
    if outage := result.outage:
        headline = Phrase("slot.outage", site=outage.site(result.scenario), minutes=outage.minutes, **figures)
    else:
        headline = Phrase("slot.train", train=result.train, yard=best.yard, **figures)
    return View(
        tone=best.verdict,
        label=Phrase("slot.label"),
        headline=with_caveats(headline, result.origin),
        subject=parts.subject(result.scenario, result.plan.name),
        sentences=list(_slot_sentences(result)),
        brief=[Section("slots", table=_slot_table(result.slots[:_BRIEF_SLOTS]))],
        sections=[Section("slots", result, _slot_table(result.slots))],
        assumptions=result.assumptions,
        legend=parts.what_holds_means(result.scenario),
        provenance=parts.provenance(result, [result.plan], result.replications),
    )


def _slot_sentences(result: SlotFacts) -> Iterator[Phrase]:
    best, *others = result.slots
    if result.partial:
        yield Phrase("stress.partial")
    yield Phrase("slot.verdict", verdict=Phrase(f"verdict.{best.verdict}"))
    lowest = best.hold_probability.low or best.hold_probability.mean
    alike = [slot for slot in others if slot.verdict == best.verdict and slot.wagon_hours <= result.max_wagon_hours]
    as_good = [slot for slot in alike if slot.hold_probability.mean >= lowest]
    if as_good:
        yield Phrase("slot.as_good", times=some(list(dict.fromkeys(slot.time for slot in as_good)), _MAX_NAMED))
    if others:
        worst = min(reversed(others), key=lambda slot: (slot.verdict != "fail", slot.hold_probability.mean))
        if worst.verdict == "fail" or worst.hold_probability.mean < lowest:
            share = parts.rounded_down(worst.hold_probability.mean)
            yield Phrase("slot.worst", time=worst.time, yard=worst.yard, share=share)
    yield Phrase("slot.step", minutes=result.step_minutes)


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
    days = parts.sample_of(scenario, result.replications, fresh=True)
    hours = {"hours": result.hours, "before": result.hours_before, "period": per_period(scenario.pattern)}
    if result.reached:
        headline = Phrase("roster.reached", days=days, **hours, **chance_values(result.hold_probability))
    else:
        headline = Phrase("roster.missed", target=result.target)
    sentences = [Phrase("roster.before", share=parts.rounded_down(result.hold_probability_before.mean, 1), days=days)]
    if result.reached:
        sentences.append(Phrase("slot.verdict", verdict=Phrase(f"verdict.{result.verdict}")))
        sentences += _price(result)
        sentences.append(Phrase("roster.bounded", count=result.rosters_tried))
    else:
        sentences.append(Phrase("roster.plenty", share=parts.rounded_down(result.hold_probability_with_plenty or 0, 1)))
    table = _roster_table(result)
    return View(
        tone="pass" if result.reached else "fail",
        label=Phrase("roster.label"),
        headline=with_caveats(headline, result.origin),
        subject=parts.subject(scenario, result.plan.name),
        sentences=sentences,
        brief=[Section("roster", table=table)],
        sections=[Section("roster", result, table)],
        assumptions=result.assumptions,
        legend=parts.what_holds_means(result.scenario),
        provenance=parts.provenance(result, [result.plan], result.replications),
    )


def _price(result: RosterFacts) -> Iterator[Phrase]:
    """Say what the new roster makes worse, what leaner ones would have, and which shifts were not tried."""
    if result.worse:
        each = [Phrase(f"roster.worse_{one.measure}", before=one.before, after=one.after) for one in result.worse]
        yield Phrase("roster.worse", things=each)
    if result.refused:
        yield Phrase("roster.refused", harms=[Phrase(f"roster.{harm}") for harm in result.refused])
    if result.untried:
        yield Phrase("roster.untried", count=len(result.untried))


def _roster_table(result: RosterFacts) -> DisplayTable | None:
    """List the shifts that change, with the weekdays that change alike in one row."""
    scenario = result.scenario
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

"""What tried advice has to say."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from optimizer.move_limits import Move
from scenarios.files.cells.weekdays import parse_days
from scenarios.scenario import Scenario
from scenarios.tolerances import HALF_CENT
from sim.measures.stoppages import AFTER_CLOSURE
from sim.measures.track_wants import CLOSED_TRACK
from sim.replay.records import CLOSURE
from sim.report.views.parts import Statement, rounded_down, shift_hours
from sim.report.views.plan_lines import gravest_first
from sim.trials.advice.mending import has_a_choice
from sim.trials.advice.shift_times import EDGES
from sim.trials.advice.tried import Advice, Change, Tried
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.outcomes import Outcome
from sim.verdict import causes
from sim.verdict.finding import Finding
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, in_turn, per_period, some, where

_MAX_CHANGES_IN_A_SENTENCE = 6
_LONGER_DWELL_HOURS = 0.1  # Dwell is written to one decimal, so a smaller rise is not told.


def offers(advice: Advice, own: Judgement, shown_chance: Estimate | None = None) -> Iterator[Phrase]:
    """Give each offer with its effect. `own` is the plan that it is for, whose `shown_chance` is not said again."""
    for offer in advice.offers:
        yield in_turn([what_changes(own.scenario, offer), *_effect(offer, advice, own, shown_chance)])


def what_changes(scenario: Scenario, offer: Tried) -> Phrase:
    if offer.moves:
        return Phrase("tried.mend", moves=_moves_to(offer.moves))
    return _remedy(scenario.pattern, offer.changes)


def offer_lines(advice: Advice, own: Judgement, shown_chance: Estimate | None = None) -> list[Statement]:
    return as_alternatives(offers(advice, own, shown_chance))


def as_alternatives(actions: Iterable[Phrase]) -> list[Statement]:
    """Give the first action as the one to do, and the others as what could be done instead."""
    numbered = enumerate(actions)
    return [Statement("or" if position else "do", text, is_essential=not position) for position, text in numbered]


def what_else_was_tried(advice: Advice) -> Iterator[Statement]:
    said = []
    if advice.in_vain:
        said.append(
            Phrase("tried.in_vain", things=list(dict.fromkeys(Phrase(f"parameter.{name}") for name in advice.in_vain)))
        )
    if advice.withheld:
        said.append(Phrase("tried.withheld", count=advice.withheld))
    if advice.too_large or advice.partial:
        said.append(Phrase("tried.too_large" if advice.too_large else "tried.interrupted"))
    if said:
        yield Statement("tried", in_turn(said), is_essential=advice.too_large or advice.partial)


def untested_advice(found: Sequence[Finding], advice: Advice, outcomes: Sequence[Outcome] = ()) -> Iterator[Statement]:
    """Give the advice of the gravest finding, or else that for the chief cause of poor odds. It was not replayed."""
    outcomes = outcomes or advice.outcomes
    if findings := gravest_first(found):
        yield Statement("try", findings[0].mend, is_essential=True)
        return
    is_short = outcomes and aggregates.hold_probability(outcomes).mean < advice.target
    if is_short and not advice.touched and (cause := aggregates.chief_cause(outcomes)):
        yield Statement("try", causes.advice(cause), is_essential=True)


def next_step(advice: Advice, own: Judgement, chance: Estimate | None = None) -> Iterator[Statement]:
    """Name a command only where there is reason to think that it can help."""
    mend = advice.mend
    chance = (mend.hold_probability if mend else None) or chance or advice.hold_probability
    is_short = chance is not None and chance.mean < advice.target and not advice.touched
    has_remedy = any(one.hold_probability and one.hold_probability.mean >= advice.target for one in advice.remedies)
    moves_may_help = mend is not None or (
        not advice.offers and "moves" not in advice.in_vain and has_a_choice(own.scenario)
    )
    if is_short and moves_may_help and not has_remedy and not (own.verdict == "fail" and mend is None):
        yield Statement("next", Phrase("tried.harden", target=advice.target))
    if any(finding.cause and finding.cause.name in (CLOSURE, AFTER_CLOSURE, CLOSED_TRACK) for finding in own.findings):
        yield Statement("next", Phrase("tried.slot"))


def _remedy(scenario: Scenario, changes: Sequence[Change]) -> Phrase:
    """Say what a remedy changes. The rows of one yard's shift are told as one."""
    edges = defaultdict(list)
    for change in changes:
        if change.column in EDGES:
            edges[change.yard, change.column, change.old, change.new].append(change)
    said = [shift_edge(cells) for cells in edges.values()]
    if others := [_change(scenario, change) for change in changes if change.column not in EDGES]:
        said.append(Phrase("tried.remedy", changes=_joined(some(others, _MAX_CHANGES_IN_A_SENTENCE))))
    return in_turn(said)


def shift_edge(cells: Sequence[Change]) -> Phrase:
    first = cells[0]
    place = Phrase("tried.at_yard", yard=first.yard) if first.yard else Phrase("tried.of_resource", name=first.name)
    return Phrase(f"tried.shift_{first.column}", place=place, old=first.old, new=first.new)


def how_to_apply(advice: Advice) -> Iterator[Phrase]:
    cells = dict.fromkeys(_cell_of(change) for remedy in advice.remedies for change in remedy.changes)
    if cells:
        yield Phrase("tried.how", cells=list(cells))


def _cell_of(change: Change) -> Phrase:
    adds_rows = change.table == "tracks" and change.column.endswith("_tracks")
    return Phrase("tried.rows" if adds_rows else "tried.cell", table=change.table, column=change.column)


def moved(moves: Sequence[Move]) -> Phrase:
    """How a plan differs from the one that its search started from."""
    return Phrase("tried.moved", count=len(moves), moves=_moves_to(moves)) if moves else Phrase("compare.none_moved")


def _moves_to(moves: Sequence[Move], most: int = 12) -> object:
    """List moves by their yard, as in "F2 and F5 to yard I"."""
    trains = defaultdict(list)
    for move in moves:
        trains[move.to_yard].append(move.train)
    parts = [Phrase("tried.to_yard", trains=_joined(some(names, most)), yard=yard) for yard, names in trains.items()]
    return _joined(parts, "word.and_also")


def _joined(items: Sequence[object], key: str = "word.and") -> object:
    return Phrase(key, first=list(items[:-1]), last=items[-1]) if items[1:] else items[0]


def _change(scenario: Scenario, change: Change) -> Phrase:
    if change.column == "time":
        return Phrase(f"tried.time_in_{change.table}", name=change.name, old=change.old, new=change.new)
    if change.table == "tracks":
        return _track_change(scenario, change)
    old, new = (
        Phrase(f"parameter.{value}") if isinstance(value, str) else f"{value:,.10g}"
        for value in (change.old, change.new)
    )
    values: dict[str, object] = {
        "column": Phrase(f"parameter.{change.column}"),
        "yard": change.yard,
        "name": change.name,
    }
    if change.table == "operations":
        site = (change.yard, change.stage or "")
        step = Phrase("site.step", site=where(site), step=change.name)
        values["site"] = step if len(scenario.steps[site]) > 1 else where(site)
    if change.table == "resources":
        values["who"] = Phrase(
            "site.resource" if change.yard else "site.shared_resource", resource=change.name, **values
        )
        shift = scenario.resources[change.rows[0]]
        values["shift"] = shift_hours(scenario, replace(shift, days=parse_days(change.days) if change.days else None))
    if change.column.endswith(("minutes", "wagons", "capacity")):
        new = Phrase(f"tried.{change.column.rpartition('_')[2]}", count=change.new)
    return Phrase(f"tried.in_{change.table}", old=old, new=new, **values)


def _track_change(scenario: Scenario, change: Change) -> Phrase:
    if change.column in ("wagons", "blocks"):
        return Phrase(f"tried.track_{change.column}", **change._asdict())
    longest = scenario.layout[change.yard or ""].longest[change.column.removesuffix("_tracks")]
    length = "" if math.isinf(longest) else Phrase("tried.track_length", count=longest)
    return Phrase(
        "tried.more_tracks", **change._asdict() | {"column": Phrase(f"parameter.{change.column}")}, length=length
    )


def _effect(tried: Tried, advice: Advice, own: Judgement, shown_chance: Estimate | None) -> Iterator[Phrase]:
    if tried.findings or own.findings:
        failing = sum(finding.severity == "fail" for finding in tried.findings)
        codes = dict.fromkeys(f.code for f in tried.findings if f.severity == "fail" or not failing)
        named = [Phrase(f"code.{code}") for code in codes]
        yield Phrase(f"tried.{tried.verdict}", count=failing or len(tried.findings), codes=named)
    if tried.hold_probability and advice.hold_probability:
        key = "tried.holds" if advice.hold_probability == shown_chance and not advice.touched else "tried.holds_against"
        yield Phrase(
            key, share=rounded_down(tried.hold_probability.mean), own=rounded_down(advice.hold_probability.mean)
        )
    if abs(more := tried.cost - own.estimated_cost.total) >= HALF_CENT:
        yield Phrase("tried.dearer" if more > 0 else "tried.cheaper", amount=abs(more), period=per_period(own.scenario))
    yield from _prices(tried, own)
    is_no_fewer = len(tried.findings) >= len(own.findings) and tried.verdict == own.verdict
    if tried.findings and is_no_fewer and not advice.for_odds:
        yield Phrase("tried.left", reason=tried.findings[0].reason)


def _prices(tried: Tried, own: Judgement) -> Iterator[Phrase]:
    """Say what an offer makes worse, besides its cost and its odds."""
    service = own.service
    if tried.added_hours:
        yield Phrase("tried.added_hours", hours=tried.added_hours, period=per_period(own.scenario.pattern))
    if tried.wagons_a_day_later:
        yield Phrase("tried.a_day_later", count=tried.wagons_a_day_later)
    was = service.transit_dwell_hours
    hours = tried.transit_dwell_hours
    if was and hours and hours - was >= _LONGER_DWELL_HOURS:
        yield Phrase("tried.dwell", was=was, hours=hours)
    if tried.missed_wagons > service.missed_wagons:
        yield Phrase("tried.misses", was=service.missed_wagons, wagons=tried.missed_wagons)
    if tried.transfer_wagons > service.transfer_wagons:
        yield Phrase("tried.transfers", was=service.transfer_wagons, wagons=tried.transfer_wagons)

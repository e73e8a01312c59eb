"""What tried advice has to say."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from optimizer.move_limits import Move
from scenarios.files.cells.weekdays import parse_days
from scenarios.scenario import Scenario
from scenarios.tolerances import HALF_CENT
from sim.measures.stoppages import Cause
from sim.report.views.parts import rounded_down, sample_of, shift_hours
from sim.trials.advice.tried import Advice, Change, Tried
from sim.verdict import causes
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, in_turn, per_period, some, where

_MAX_CHANGES_IN_A_SENTENCE = 6
_LONGER_DWELL_HOURS = 0.1  # Dwell is written to one decimal, so a smaller rise is not told.


def tried_advice(advice: Advice, own: Judgement, fresh: bool = False) -> Iterator[Phrase]:
    """A sentence for each piece, and one on what else was tried. `own` is the plan that it is advice for."""
    offers = advice.offers
    if offers and offers[0].wagons_a_day_later:
        yield Phrase("tried.only_at_a_price")
    for number, offer in enumerate(offers):
        effect = _effect(offer, advice, own, fresh)
        if offer.moves:
            yield Phrase("tried.or_mend" if number else "tried.mend", moves=_moves_to(offer.moves), effect=effect)
        else:
            changes = _joined(
                some([_change(own.scenario.pattern, change) for change in offer.changes], _MAX_CHANGES_IN_A_SENTENCE)
            )
            yield Phrase("tried.or_remedy" if number else "tried.remedy", changes=changes, effect=effect)
    if advice.withheld:
        yield Phrase("tried.withheld", count=advice.withheld)
    if advice.in_vain:
        things = [Phrase(f"parameter.{name}") for name in advice.in_vain]
        yield Phrase("tried.in_vain", things=things)
    if advice.too_large or advice.partial:
        yield Phrase("tried.too_large" if advice.too_large else "tried.interrupted")


def untried_advice(advice: Advice, cause: Cause | None) -> list[Phrase]:
    """Say what breaks the days, if nothing that was tried has helped."""
    if cause is None or advice.mend or advice.remedies or not advice.for_odds:
        return []
    return [causes.sentence(cause), Phrase("tried.not_tried", mend=causes.advice(cause))]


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


def _effect(tried: Tried, advice: Advice, own: Judgement, fresh: bool) -> Phrase:
    failing = sum(finding.severity == "fail" for finding in tried.findings)
    codes = dict.fromkeys(f.code for f in tried.findings if f.severity == "fail" or not failing)
    left = {"count": failing or len(tried.findings), "codes": [Phrase(f"code.{code}") for code in codes]}
    effect = Phrase(f"tried.{tried.verdict}", **left)
    if abs(more := tried.cost - own.estimated_cost.total) >= HALF_CENT:
        effect = Phrase(
            "tried.dearer" if more > 0 else "tried.cheaper",
            effect=effect,
            amount=abs(more),
            period=per_period(own.scenario),
        )
    sentences = [Phrase("word.sentence", text=effect)]
    if (
        tried.findings
        and len(tried.findings) >= len(own.findings)
        and tried.verdict == own.verdict
        and not advice.for_odds
    ):
        sentences.append(Phrase("tried.left", reason=tried.findings[0].reason))
    if tried.hold_probability and advice.hold_probability:
        days = sample_of(own.scenario, advice.replications, fresh)
        shares = {"share": rounded_down(tried.hold_probability.mean), "own": rounded_down(advice.hold_probability.mean)}
        sentences.append(Phrase("tried.holds", days=days, **shares))
    sentences += _prices(tried, own)
    return in_turn(sentences)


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

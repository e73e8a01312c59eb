"""The offers of tried advice: what each makes worse, and which are withheld."""

from collections.abc import Callable
from dataclasses import replace

from optimizer.move_limits import Move, moves_between
from sim.measures.setbacks import wagons_a_day_later
from sim.trials.advice.evaluators import Effect, Evaluator
from sim.trials.advice.remedies import Remedies
from sim.trials.advice.tried import Advice, Change, Tried, tried
from sim.trials.replications.estimates import Estimate
from sim.verdict.judgement import Judgement

_PLAINLY_LOWER = 0.02  # An offer is plainly worse if its chance is lower by this, on the same days.

ChanceOf = Callable[[Effect], Estimate | None]


class Offers:
    """Gathers the offers, with what each makes worse. One that lowers the odds only to clear a warning is withheld."""

    def __init__(self, advice: Advice, evaluator: Evaluator, chance_of: ChanceOf | None) -> None:
        self._advice = advice
        self._evaluator = evaluator
        self._chance_of = chance_of
        self._made: dict[object, Tried | None] = {}  # by its moves or changes, and None if it is withheld
        self._working: list[Tried] = []
        self._moves_in_vain: tuple[str, ...] = ()
        self._remedies_in_vain: tuple[str, ...] = ()

    @property
    def has_a_good_one(self) -> bool:
        return any(not offer.wagons_a_day_later for offer in self._working)

    @property
    def advice(self) -> Advice:
        remedies = self._advice.remedies
        mend = self._advice.mend
        if self.has_a_good_one:
            mend = None if mend and mend.wagons_a_day_later and self._advice.for_odds else mend
            remedies = tuple(remedy for remedy in remedies if not remedy.wagons_a_day_later)
        in_vain = self._advice.in_vain + self._moves_in_vain + self._remedies_in_vain
        withheld = sum(offer is None for offer in self._made.values())
        if any(remedy.verdict != "fail" for remedy in remedies):  # An offer that fails would only stand before it.
            remedies = tuple(remedy for remedy in remedies if remedy.verdict != "fail")
            mend = None if mend and mend.verdict == "fail" else mend
        return replace(self._advice, mend=mend, remedies=remedies, in_vain=in_vain, withheld=withheld)

    def set_mend(self, found: list[Effect]) -> None:
        """Take the first of the two best plans that may be offered."""
        evaluator = self._evaluator
        for effect in found[: 2 if self._chance_of else 1]:
            mend = evaluator.in_full(effect)
            if not evaluator.helps(mend, evaluator.base_in_full):
                break
            moves = tuple(moves_between(evaluator.base.judgement.plan, mend.judgement.plan))
            if offer := self._offer(mend, moves, ()):
                self._advice = replace(self._advice, mend=offer)
                return
        self._moves_in_vain = ("moves",)

    def set_remedies(self, search: Remedies) -> None:
        offers = [self._offer(remedy.effect, (), remedy.changes) for remedy in search.found]
        kept = sorted(filter(None, offers), key=lambda offer: bool(offer.wagons_a_day_later))
        self._advice = replace(self._advice, remedies=tuple(kept))
        self._remedies_in_vain = search.in_vain

    def _offer(self, effect: Effect, moves: tuple[Move, ...], changes: tuple[Change, ...]) -> Tried | None:
        if (moves, changes) in self._made:
            return self._made[moves, changes]
        base = self._evaluator.base.judgement
        if _does_new_harm(effect.judgement, base):
            return None
        own = self._advice.hold_probability
        chance = self._chance_of(effect) if self._chance_of else effect.hold_probability
        offer = tried(effect.judgement, chance, moves, changes)
        offer = replace(offer, wagons_a_day_later=wagons_a_day_later(base.booked, effect.judgement.booked))
        if own and chance and chance.mean < own.mean - _PLAINLY_LOWER and base.verdict != "fail":
            self._made[moves, changes] = None
            return None
        self._made[moves, changes] = offer
        if not effect.badness:
            self._working.append(offer)
        return offer


def _does_new_harm(offered: Judgement, base: Judgement) -> bool:
    """Whether an offer leaves more wagons in the terminal for good, or breaks an assignment that was sound."""

    def staying(judgement: Judgement) -> int:
        return judgement.service.stranded_wagons + judgement.service.closing_stock_wagons

    def broken(judgement: Judgement) -> set[object]:
        return {*judgement.assessment.misassigned, *judgement.assessment.unlinked}

    is_whole = not base.assessment.misassigned  # Wagons of a train with no yard are not replayed, so never stay.
    return (is_whole and staying(offered) > staying(base)) or not broken(offered) <= broken(base)

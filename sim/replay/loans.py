"""Loans of wagons between untimed trains, so that one goes when enough wagons of its blocks stand ready.

A train whose own wagons are late takes those that have gathered for later trains. Those trains then wait for the late
wagons in their place. Nobody misses a train by this: the wagons are booked anew.
"""

from collections.abc import Callable
from typing import NamedTuple

from sim.replay.gathering import Debt, Gathering
from sim.replay.records import Group
from sim.replay.schedule import Schedule

# Cuts a group down to so many wagons, and returns the rest.
Split = Callable[[Group, int], Group]


class Repayment(NamedTuple):
    """Late groups that are now booked on lenders, and the lender of each debt that is paid in full by them."""

    groups: list[Group]
    paid_off: list[Gathering]


class Loans:
    """Finds the untimed trains that can borrow, moves the wagons, and keeps the debts."""

    def __init__(self, schedule: Schedule, gathering_of: Callable[[str, int], Gathering], split: Split) -> None:
        self._schedule = schedule
        self._gathering_of = gathering_of
        self._split = split

    def possible_borrowers(self, gathering: Gathering) -> list[Gathering]:
        """List, in turn, the trains to which wagons that have just come for this one could make a difference."""
        rivals = self._rivals(gathering)
        if not rivals:
            return []
        return sorted([gathering, *rivals], key=lambda train: train.turn)

    def borrow(self, borrower: Gathering) -> bool:
        """Bring a train up to its booked wagons from later trains, and say whether it was. It takes all or none."""
        if not _is_incomplete(borrower):
            return False
        lenders = [rival for rival in self._rivals(borrower) if _is_incomplete(rival) and rival.turn > borrower.turn]
        lenders.sort(key=lambda lender: lender.turn)
        lacking = {}
        for block, booked in borrower.itinerary.booked:
            short = booked - _ready(borrower, block)
            if short > sum(_ready(lender, block) for lender in lenders):
                return False
            if short > 0:
                lacking[block] = short
        borrower.debts = []
        for block, short in lacking.items():
            for lender in lenders:
                if lent := self._lend(lender, borrower, block, short):
                    borrower.debts.append(Debt(lender, block, lent))
                    lender.awaited += 1
                    short -= lent
        return bool(borrower.debts)

    def repay(self, debtor: Gathering, group: Group) -> Repayment:
        """Share a late group out among the lenders of its block. Any more than is owed go to the last of them."""
        all_debts = debtor.debts or []
        debts = [debt for debt in all_debts if debt.block == group.block]
        repayment = Repayment([], [])
        for debt in debts:
            rest = None
            if group.wagons > debt.wagons and debt is not debts[-1]:
                rest = self._split(group, debt.wagons)
            _book_on(debt.lender, group)
            debt.lender.awaited += 1
            debt.wagons -= group.wagons
            repayment.groups.append(group)
            if debt.wagons <= 0:
                repayment.paid_off.append(debt.lender)
            if rest is None:
                break
            group = rest
        debtor.debts = [debt for debt in all_debts if debt.wagons > 0]
        return repayment

    def write_off(self, debtor: Gathering) -> list[Gathering]:
        """Cancel the debts of a train for which no more wagons will come, and return the lender of each."""
        lenders = [debt.lender for debt in debtor.debts or []]
        debtor.debts = None
        return lenders

    def _rivals(self, gathering: Gathering) -> list[Gathering]:
        """Return the untimed trains that gather this one's blocks with it. The earlier ones are looked for once."""
        if gathering.rivals is not None:
            return gathering.rivals
        gathering.rivals = []
        for itinerary, days_back in self._schedule.earlier_untimed.get(gathering.itinerary.train, ()):
            earlier = self._gathering_of(itinerary.train, itinerary.day + gathering.repeat - days_back)
            if _is_incomplete(earlier) and earlier.repeat in self._schedule.repeats and earlier not in gathering.rivals:
                gathering.rivals.append(earlier)
                self._rivals(earlier).append(gathering)
        return gathering.rivals

    def _lend(self, lender: Gathering, borrower: Gathering, block: str, most: int) -> int:
        """Move up to so many ready wagons of a block from one train to another, oldest first, and return how many."""
        kept = []
        lent = 0
        for group in lender.groups:
            if group.block != block or lent == most:
                kept.append(group)
                continue
            if group.wagons > most - lent:
                kept.append(self._split(group, most - lent))
            _book_on(borrower, group)
            borrower.groups.append(group)
            lent += group.wagons
        lender.groups = kept
        return lent


def _is_incomplete(gathering: Gathering) -> bool:
    return gathering.awaited > 0 and not gathering.called


def _ready(gathering: Gathering, block: str) -> int:
    return sum(group.wagons for group in gathering.groups if group.block == block)


def _book_on(gathering: Gathering, group: Group) -> None:
    group.booked_train = gathering.itinerary.train
    group.booked_day = gathering.day

"""Untimed trains, and the wagons that they lend each other."""

import pytest
from made_records import group
from replay_parts import three_untimed

from sim.replay.gathering import Debt


def test_an_untimed_train_follows_those_of_the_same_day_and_of_the_day_before():
    schedule, _, _ = three_untimed()
    earlier = [(one.itinerary.train, one.days_back) for one in schedule.earlier_untimed["F2"]]
    assert earlier == [("F2", 1), ("F3", 1), ("F1", 0)]


@pytest.mark.parametrize(("last_has", "debts"), [(4, []), (5, [3, 5]), (9, [3, 5])])
def test_a_train_borrows_all_that_it_lacks_or_nothing_from_the_next_trains_first(last_has, debts):
    _, loans, (first, second, third) = three_untimed()
    first.groups = [group(2)]
    second.groups = [group(7, block="y"), group(3)]
    third.groups = [group(last_has)]
    assert loans.possible_borrowers(third) == [first, second, third]
    loans.possible_borrowers(second)
    assert loans.borrow(first) == bool(debts)
    assert [debt.wagons for debt in first.debts or []] == debts
    assert sum(one.wagons for one in first.groups) == 2 + sum(debts)
    assert sum(one.wagons for one in third.groups) == last_has - sum(debts[1:])
    assert (second.awaited, second.groups[0].block) == (1 + bool(debts), "y")


def test_a_train_borrows_neither_from_an_earlier_one_nor_from_one_that_is_complete():
    _, loans, (first, second, third) = three_untimed()
    first.groups = [group(10)]
    third.groups = [group(10)]
    loans.possible_borrowers(third)
    third.awaited = 0
    assert not loans.borrow(second)


@pytest.mark.parametrize(
    ("late", "shares", "paid_off", "owed"),
    [(2, [2], 0, [1, 5]), (3, [3], 1, [5]), (7, [3, 4], 1, [1]), (9, [3, 6], 2, [])],
)
def test_late_wagons_repay_the_lenders_in_turn_and_the_last_gets_any_more(late, shares, paid_off, owed):
    _, loans, (first, second, third) = three_untimed()
    first.debts = [Debt(second, "x", 3), Debt(third, "x", 5)]
    repayment = loans.repay(first, group(late))
    assert [(one.wagons, one.booked_train) for one in repayment.groups] == list(zip(shares, ("F2", "F3"), strict=False))
    assert (repayment.paid_off, [debt.wagons for debt in first.debts]) == ([second, third][:paid_off], owed)
    assert (second.awaited, len(loans.write_off(first)), first.debts) == (2, len(owed), None)

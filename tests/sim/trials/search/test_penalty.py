"""The weight that hardening puts on risk."""

from sim.trials.search.penalty import PenaltyWeight


def weights(*plans):
    penalty = PenaltyWeight()
    found = []
    for passed, is_new in plans:
        penalty.observe(passed, is_new)
        penalty.step(passed)
        found.append(penalty.weight)
    return found


def test_the_steps_widen_while_the_same_plan_comes_again_and_narrow_at_a_turn():
    assert weights((False, True), (False, False), (True, True)) == [2, 2 * 4, 8 / 2]

"""The cheapest circulation in a network, from HiGHS."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple


class Arc(NamedTuple):
    tail: Hashable
    head: Hashable
    limit: float
    cost: float = 0.0


def cheapest_flow(arcs: Sequence[Arc]) -> list[int]:
    """The flow on each arc. With whole limits, the vertex that the simplex method ends on is whole too."""
    import highspy

    nodes = {node: i for i, node in enumerate(dict.fromkeys(end for arc in arcs for end in arc[:2]))}
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(arcs), len(nodes)
    model.col_cost_ = [arc.cost for arc in arcs]
    model.col_lower_, model.col_upper_ = [0.0] * len(arcs), [arc.limit for arc in arcs]
    model.row_lower_ = model.row_upper_ = [0.0] * len(nodes)
    model.a_matrix_.start_ = list(range(0, 2 * len(arcs) + 1, 2))
    model.a_matrix_.index_ = [nodes[end] for arc in arcs for end in arc[:2]]
    model.a_matrix_.value_ = [-1.0, 1.0] * len(arcs)
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.passModel(model)
    highs.setOptionValue("solver", "simplex")
    highs.run()
    return [round(flow) for flow in highs.getSolution().col_value]

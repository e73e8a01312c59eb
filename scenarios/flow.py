"""The cheapest circulation in a network, from HiGHS."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple


class Arc(NamedTuple):
    """A way from one node to another, with the most that may flow on it and the cost of each unit."""

    tail: Hashable
    head: Hashable
    limit: float
    cost: float = 0.0


def cheapest_flow(arcs: Sequence[Arc]) -> list[int]:
    """The flow on each arc. With whole limits, the vertex that the simplex method ends on is whole too."""
    import highspy

    nodes = {node: i for i, node in enumerate(dict.fromkeys(end for arc in arcs for end in (arc.tail, arc.head)))}
    model = highspy.HighsLp()
    model.num_col_ = len(arcs)
    model.num_row_ = len(nodes)
    model.col_cost_ = [arc.cost for arc in arcs]
    model.col_lower_ = [0.0] * len(arcs)
    model.col_upper_ = [arc.limit for arc in arcs]
    model.row_lower_ = [0.0] * len(nodes)
    model.row_upper_ = [0.0] * len(nodes)
    model.a_matrix_.start_ = list(range(0, 2 * len(arcs) + 1, 2))
    model.a_matrix_.index_ = [nodes[end] for arc in arcs for end in (arc.tail, arc.head)]
    model.a_matrix_.value_ = [-1.0, 1.0] * len(arcs)
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.passModel(model)
    highs.setOptionValue("solver", "simplex")
    highs.run()
    return [round(flow) for flow in highs.getSolution().col_value]

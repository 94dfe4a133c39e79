"""Rewrite a model's graph so that Numba compiles it faster. The results are the same."""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pytensor
from pytensor.compile.mode import get_mode
from pytensor.graph import rewrite_graph
from pytensor.graph.basic import Constant
from pytensor.graph.rewriting.basic import in2out, node_rewriter
from pytensor.graph.traversal import ancestors
from pytensor.scalar import Switch
from pytensor.tensor.basic import Split
from pytensor.tensor.elemwise import Elemwise
from pytensor.tensor.extra_ops import CumOp

from dicezoo.models.distributions.numba_op import Kernel
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.jit import compiled

# A problem's numbers are checked when it is made, and a transform keeps each variable in its range.
NEEDLESS_CHECKS = ("local_remove_check_parameter", "local_remove_all_assert")


@compiled
def _running_sums(rows: Floats) -> Floats:
    sums = np.empty(rows.shape)
    for row in range(rows.shape[0]):
        total = 0.0
        for column in range(rows.shape[1]):
            total += rows[row, column]
            sums[row, column] = total
    return sums


class RunningSums(Kernel):
    function, results = _running_sums, (2,)


def _plainer(graph: Any, node: Any) -> list[Any] | None:
    """Replace splits and cumulative sums by simpler operations, because PyTensor's take seconds each to compile."""
    if isinstance(node.op, Split):
        (whole, sizes), before = node.inputs, (slice(None),) * node.op.axis
        ends = accumulate((sizes[place] for place in range(len(node.outputs))), initial=0)
        found = [whole[*before, start:end] for start, end in pairwise(ends)]
    elif (node.op.mode, node.op.axis, node.outputs[0].ndim) == ("add", 1, 2):
        found = [RunningSums()(*node.inputs)]
    else:
        return None
    return [old.type.filter_variable(new) for old, new in zip(node.outputs, found, strict=True)]


def without_tests_of_data(outputs: list[Any], free: list[Any]) -> Any:
    """Drop each test that gives −inf for impossible data. It is as needless as the checks of the parameters."""

    def passed(graph: Any, node: Any) -> list[Any] | None:
        if not isinstance(node.op.scalar_op, Switch):
            return None
        condition, if_true, otherwise = node.inputs
        is_test = isinstance(if_true, Constant) and np.all(if_true.data == -np.inf)
        if is_test and otherwise.type == node.outputs[0].type and set(ancestors([condition])).isdisjoint(free):
            return [otherwise]
        return None

    return rewrite_graph(outputs, include=[], custom_rewrite=in2out(node_rewriter([Elemwise])(passed)))


def simplified_graph(inputs: list[Any], outputs: list[Any]) -> Any:
    outputs = rewrite_graph(outputs, include=[], custom_rewrite=in2out(node_rewriter([Split, CumOp])(_plainer)))
    mode = get_mode("NUMBA").including(*NEEDLESS_CHECKS)
    return pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore").maker.fgraph

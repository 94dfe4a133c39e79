"""Compute the stick-breaking transform of one vector with two Numba kernels, which compile faster than its graph.

The models keep the graph, because JAX cannot run a kernel.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import rewrite_graph
from pytensor.graph.basic import Constant
from pytensor.graph.rewriting.basic import in2out, node_rewriter

from dicezoo.models.distributions.numba_op import Kernel
from dicezoo.models.priors.dirichlet import StickBreaking
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.jit import compiled


@compiled
def _log_shares(log_odds: Floats) -> Floats:
    logs, left = np.empty(len(log_odds) + 1), 0.0
    for place in range(len(log_odds)):
        x = log_odds[place]
        softness = math.log1p(math.exp(-abs(x)))
        logs[place] = left - softness + (x if x < 0 else 0.0)
        left -= softness + (x if x > 0 else 0.0)
    logs[-1] = left
    return logs


@compiled
def _by_log_odds(log_odds: Floats, by_logs: Floats) -> Floats:
    found, later = np.empty(len(log_odds)), 0.0
    for place in range(len(log_odds) - 1, -1, -1):
        later += by_logs[place + 1]
        found[place] = by_logs[place] / (1 + math.exp(log_odds[place])) - later / (1 + math.exp(-log_odds[place]))
    return found


class ByLogOdds(Kernel):
    function, results = _by_log_odds, (1,)


class LogShares(Kernel):
    function, results = _log_shares, (1,)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [inputs[0].type.filter_variable(ByLogOdds()(inputs[0], cotangents[0]))]


class _CompiledSticks(StickBreaking):
    def log_shares(self, log_odds: Any) -> Any:
        return LogShares()(log_odds)


def without_tests_of_shares(outputs: list[Any]) -> Any:
    """Drop PyMC's tests for a share of 0 or above 1. The kernel gives neither, and the tests are slow to compile."""

    def failed(graph: Any, node: Any) -> list[Any] | None:
        tested, limit = node.inputs
        if node.op == pt.gt and tested.owner and tested.owner.op == pt.exp:
            tested, impossible = tested.owner.inputs[0], 1.0
        elif node.op == pt.eq:
            impossible = -np.inf
        else:
            return None
        is_logs = tested.owner and isinstance(tested.owner.op, LogShares)
        if is_logs and isinstance(limit, Constant) and np.all(limit.data == impossible):
            return [pt.zeros_like(tested, dtype="bool")]
        return None

    return rewrite_graph(outputs, include=[], custom_rewrite=in2out(node_rewriter([pt.eq, pt.gt])(failed)))


@contextmanager
def compiled_sticks(model: pm.Model) -> Iterator[None]:
    """Make the model use the kernels in the graphs that are built inside this context."""
    usual = {rv: x for rv, x in model.rvs_to_transforms.items() if type(x) is StickBreaking and rv.ndim == 1}
    model.rvs_to_transforms.update(dict.fromkeys(usual, _CompiledSticks()))
    try:
        yield
    finally:
        model.rvs_to_transforms.update(usual)

"""Compile a PyMC model for nutpie, once for each structure and whatever the size of its data."""

import contextlib
import hashlib
import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from math import prod
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import scipy
from pymc.initial_point import make_initial_point_fn
from pytensor.graph import graph_replace, rewrite_graph
from pytensor.graph.rewriting.basic import MergeOptimizer
from rich.console import Console

from dicezoo.inference.nuts.callbacks import Bound, Shape, as_callback
from dicezoo.inference.nuts.structure import data_of, structure_of
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.garbage_collection import infrequent_garbage_collection
from dicezoo.runtime.internals.of_pytensor import graph_as_function

GRAPHS_KEPT = 32
# The variables are computed in blocks of about this many numbers.
BLOCK = 1_000_000
# A compiled density depends on these, beyond its graph's structure and dicezoo's own source.
LIBRARIES = pm.__version__, pytensor.__version__, np.__version__, scipy.__version__


@dataclass(frozen=True)
class CompiledDensity:
    """This is a log density over one flat vector. `shapes` covers the free variables and the deterministic ones."""

    bound: Bound
    start: Floats
    shapes: dict[str, Shape]

    def with_gradient(self, point: Floats) -> tuple[float, Floats]:
        return self.bound.with_gradient(np.ascontiguousarray(point))

    def log_density(self, points: Floats) -> Floats:
        """Return the log density of each row of `points`."""
        return self.bound.fill(np.ascontiguousarray(points))

    def variables(self, points: Floats, unkept: Collection[str] = ()) -> dict[str, Floats]:
        """Compute the model's variables from points of shape (chain, draw, parameter), a block of draws at a time."""
        rows, sizes = (
            np.ascontiguousarray(points).reshape(prod(points.shape[:2]), -1),
            list(map(prod, self.shapes.values())),
        )
        found = {
            name: np.empty((len(rows), size))
            for name, size in zip(self.shapes, sizes, strict=True)
            if name not in unkept
        }
        step = max(min(BLOCK // sum(sizes), len(rows) // (os.cpu_count() or 1)), 1)

        def fill(first: int) -> None:
            values = np.full((len(block := rows[first : first + step]), sum(sizes)), np.nan)
            self.bound.fill(block, values)
            for name, part in zip(self.shapes, np.split(values, np.cumsum(sizes)[:-1], axis=1), strict=True):
                if name in found:
                    found[name][first : first + step] = part

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(fill, range(0, len(rows), step)))
        return {name: values.reshape(*points.shape[:2], *self.shapes[name]) for name, values in found.items()}


@dataclass(frozen=True)
class _Graph:
    data: list[Any]
    callback: Any
    start: Callable[[int], dict[str, Floats]]


_graphs: OrderedDict[object, _Graph] = OrderedDict()
# A cached graph holds one problem's data at a time, so threads must take turns.
_lock = threading.Lock()


def compiled_density(model: pm.Model, progress: bool = False) -> CompiledDensity:
    status = Console(stderr=True).status("Compiling the model") if progress else contextlib.nullcontext()
    with _lock, status, infrequent_garbage_collection():
        graph = _graph_with_data(model)
        starts, data = graph.start(0).values(), [np.array(x.get_value(), order="C") for x in graph.data]
    bound = Bound.of(graph.callback, [np.shape(start) for start in starts], data)
    start, variables = np.concatenate([np.ravel(start) for start in starts]), model.free_RVs + model.deterministics
    sizes = np.zeros(sum(variable.ndim for variable in variables), np.int64)
    bound.fill(start[None], shapes=sizes)
    if not sizes.all():
        raise RuntimeError("The model's log density cannot be computed at its starting point.")
    remaining = iter(sizes.tolist())
    return CompiledDensity(
        bound, start, {variable.name: tuple(islice(remaining, variable.ndim)) for variable in variables}
    )


def _graph_with_data(model: pm.Model) -> _Graph:
    key = structure_of(model)
    if key not in _graphs:
        _graphs[key] = _compile(model, key)
        if len(_graphs) > GRAPHS_KEPT:
            _graphs.popitem(last=False)
    _graphs.move_to_end(key)
    for kept, given in zip(_graphs[key].data, data_of(model), strict=True):
        kept.set_value(given.get_value())
    return _graphs[key]


def _compile(model: pm.Model, structure: object) -> _Graph:
    key, data = hashlib.sha256(repr((LIBRARIES, structure)).encode()).hexdigest()[:32], data_of(model)
    # With fast math, fresh and cached code would round differently, so one seed could give different draws.
    with pytensor.config.change_flags(numba__fastmath=False):
        callback = as_callback(key, model.value_vars + data, len(model.value_vars), lambda: _for_numba(model, data))
    # The starting point is computed only once for each fit, so it is not worth compiling.
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        start = make_initial_point_fn(model=model, jitter_rvs=set(), return_transformed=True)
    return _Graph(data, callback, start)


def _for_numba(model: pm.Model, data: list[Any]) -> Any:
    from dicezoo.inference.nuts.graph_rewrites import simplified_graph, without_tests_of_data
    from dicezoo.inference.nuts.sticks import compiled_sticks, without_tests_of_shares

    with compiled_sticks(model):
        whole = [model.logp(), *model.replace_rvs_by_values(model.free_RVs + model.deterministics)]
    # PyMC copies each transform's graph for every use. Copies that are rewritten apart may never be merged again.
    whole = rewrite_graph(whole, include=[], custom_rewrite=MergeOptimizer())
    whole = rewrite_graph(whole, include=["canonicalize", "stabilize"])
    log_density, *variables = without_tests_of_data(without_tests_of_shares(whole), model.value_vars)
    gradient = pt.concatenate([part.ravel() for part in pt.grad(log_density, model.value_vars)])
    values = pt.concatenate([variable.ravel() for variable in variables])
    shapes = pt.concatenate([variable.shape for variable in variables])
    given = {shared: shared.type() for shared in data}
    outputs = graph_replace([log_density, gradient, values, shapes], given, strict=False)
    return graph_as_function(simplified_graph([*model.value_vars, *given.values()], outputs))

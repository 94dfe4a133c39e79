"""Turn a compiled graph into the C functions that nutpie calls.

nutpie's own wrappers take twenty seconds or more to build and cannot be cached. These wrappers read every address and
shape from one table of integers, so they work for data of any size and can be cached on disk.
"""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import batched, count
from math import prod
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.atomic import write_atomically
from dicezoo.runtime.cache import machine_code_folder
from dicezoo.runtime.internals.of_numba import pointer, uncompiled_c_function
from dicezoo.runtime.jit import keep_on_disk

type Shape = tuple[int, ...]

# Pointers are passed as integers. Both of nutpie's callbacks take five arguments.
SIGNATURE = "int64(int64, int64, int64, int64, int64)"

# The table's first two entries are the output addresses for the variables and for their shapes. Each is 0 if that
# output is not wanted.
LOG_DENSITY = """
def log_density(size, point, gradient, value, table_at):
    table = carray(pointer(table_at), {entries}, np.int64)
    arguments = {arguments}
    try:
        results = graph(*arguments)
    except Exception:
        return 1
    total = results[0].item()
    carray(pointer(value), 1, np.float64)[0] = total
    slopes = carray(pointer(gradient), size, np.float64)
    for place in range(size):
        slopes[place] = results[1][place]
        total += 0 * slopes[place]
    if table[0]:
        for place in range(len(results[2])):
            carray(pointer(table[0]), len(results[2]), np.float64)[place] = results[2][place]
    if table[1]:
        for place in range(len(results[3])):
            carray(pointer(table[1]), len(results[3]), np.int64)[place] = results[3][place]
    return 0 if np.isfinite(total) else 1
"""

COPY = """
def copy(size, expanded, point, result, table_at):
    for place in range(size):
        carray(pointer(result), size, np.float64)[place] = carray(pointer(point), size, np.float64)[place]
    return 0
"""


def _c_function(file: Path | None, source: str, name: str, graph: Any = None) -> Any:
    """Compile the source as a C function. Numba looks for cached code by `file`, and needs `graph` only on a miss."""
    names = {"carray": numba.carray, "pointer": pointer, "np": np, "graph": graph, "__name__": __name__}
    exec(compile(source, file or "<string>", "exec"), names)
    function = uncompiled_c_function(names[name], SIGNATURE)
    if file:
        keep_on_disk(function, names[name])
    with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
        function.compile()
    return function


def _kept(key: str, source: str) -> Path | None:
    """Return the path of a cached file that holds the source, or None if it cannot be written."""
    if (folder := machine_code_folder()) is None:
        return None
    file = folder / f"callback_{key}.py"
    try:
        if not file.exists() or file.read_bytes() != source.encode():
            write_atomically(file, source.encode())
    except OSError:
        return None
    return file


@cache
def copying() -> Any:
    """Return the callback that makes nutpie store the raw point. The model's variables are computed from it later."""
    return _c_function(_kept("copy", COPY), COPY, "copy")


def as_callback(key: str, inputs: Sequence[Any], free: int, graph: Callable[[], Any]) -> Any:
    """Return the C callback for a model's log density, calling `graph` only if none is cached under `key`.

    The first `free` inputs are the free variables, and the rest are the data. The graph returns the log density, its
    gradient, the variables as one vector, and their shapes as another.
    """
    places, arguments = count(2), []
    for index, variable in enumerate(inputs):
        address = f"{'point + ' if index < free else ''}table[{next(places)}]"
        shape = "".join(f"table[{next(places)}], " for _ in range(variable.ndim))
        arguments.append(f"carray(pointer({address}), ({shape}), np.{variable.dtype})")
    # Python builds a longer tuple from a list, which Numba cannot compile.
    tuples = " + ".join(f"({', '.join(some)},)" for some in batched(arguments, 30))
    source = LOG_DENSITY.format(entries=next(places), arguments=tuples)
    file = _kept(key, source)
    with suppress(numba.TypingError):
        return _c_function(file, source, "log_density")
    return _c_function(file, source, "log_density", graph())


@dataclass(frozen=True)
class Bound:
    """This binds a callback to its data, and keeps alive the arrays whose addresses are in the table."""

    callback: Any
    data: Sequence[NDArray[Any]]
    table: NDArray[np.int64]

    @classmethod
    def of(cls, callback: Any, free: Sequence[Shape], data: Sequence[NDArray[Any]]) -> "Bound":
        offsets = 8 * np.cumsum([0, *map(prod, free)])
        entries = [(offset, *shape) for offset, shape in zip(offsets, free, strict=False)]
        entries += [(array.ctypes.data, *array.shape) for array in data]
        return cls(callback, data, np.array([0, 0, *(number for entry in entries for number in entry)], np.int64))

    def with_gradient(self, point: Floats) -> tuple[float, Floats]:
        """Return the log density and its gradient at one point, which must be in C order. A failure gives −inf."""
        found = np.zeros(len(point) + 1)
        at = found.ctypes.data
        if self.callback.ctypes(len(point), point.ctypes.data, at + 8, at, self.table.ctypes.data):
            return -np.inf, np.zeros(len(point))
        return float(found[0]), found[1:]

    def fill(self, points: Floats, variables: Floats | None = None, shapes: NDArray[np.int64] | None = None) -> Floats:
        """Return the log density of each row of `points`, and fill in `variables` and `shapes` if they are given.

        `variables` has one row for each point. Both it and `points` must be in C order.
        """
        logs = np.empty(len(points))
        table, scratch, call = self.table.copy(), np.empty(points.shape[1] + 1), self.callback.ctypes
        table[1] = 0 if shapes is None else shapes.ctypes.data
        first, value, table_at = points.ctypes.data, scratch.ctypes.data, table.ctypes.data
        start, stride = (0, 0) if variables is None else (variables.ctypes.data, 8 * variables.shape[1])
        for row in range(len(points)):
            table[0] = start + row * stride
            failed = call(points.shape[1], first + 8 * row * points.shape[1], value + 8, value, table_at)
            logs[row] = -np.inf if failed else scratch[0]
        return logs

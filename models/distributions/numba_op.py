"""Wrap Numba functions of float arrays as PyTensor operations."""

import inspect
import zlib
from typing import Any, ClassVar

import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key


class Kernel(Op):  # type: ignore[misc]
    """A subclass sets the Numba `function` to call, and gives the number of dimensions of each output in `results`."""

    __props__ = ()
    function: ClassVar[Any]
    results: ClassVar[tuple[int, ...]]

    def make_node(self, *inputs: Any) -> Any:
        results = [pt.tensor(dtype="float64", shape=(None,) * ndim) for ndim in self.results]
        return Apply(self, [pt.as_tensor(value).astype("float64") for value in inputs], results)

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        results = type(self).function(*inputs)
        for output, result in zip(outputs, results if len(outputs) > 1 else [results], strict=True):
            output[0] = result


@register_funcify_default_op_cache_key(Kernel)  # type: ignore[untyped-decorator]
def _as_numba(op: Kernel, **_: Any) -> tuple[Any, int]:
    """Return the kernel and a checksum of its file, which invalidates PyTensor's disk cache when the file changes."""
    function = type(op).function
    return function, zlib.crc32(inspect.getsource(inspect.getmodule(function.py_func) or function.py_func).encode())

"""Use PyTensor's private `numba_funcify_and_cache_key`, which gives a graph as a Numba function with no wrapper."""

from typing import Any

from pytensor.link.numba.dispatch.basic import numba_funcify_and_cache_key


def graph_as_function(graph: Any) -> Any:
    return numba_funcify_and_cache_key(graph)[0]

"""Find maximum flows with real capacities by Dinic's algorithm. SciPy's version takes only 32-bit integers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from dicezoo.runtime.arrays import Floats, Indices, Mask

# While (edges) × (flows) is below this, plain Python finishes before Numba would have loaded.
WORTH_COMPILING = 30_000


@dataclass(frozen=True)
class Arcs:
    """These are a graph's arcs, where arc 2e runs along edge e and arc 2e + 1 runs against it.

    The arcs that leave a node are `order[first[node]:first[node+1]]`.
    """

    first: Indices
    order: Indices
    heads: Indices

    @classmethod
    def of(cls, tails: Indices, heads: Indices, nodes: int) -> "Arcs":
        starts = np.column_stack([tails, heads]).ravel()
        first = np.concatenate([[0], np.cumsum(np.bincount(starts, minlength=nodes))])
        return cls(first, np.argsort(starts, kind="stable"), np.column_stack([heads, tails]).ravel())

    def route(self, room: Floats, excess: Floats, calls: int = 1) -> Mask:
        """Send as much flow as possible from nodes with an excess to nodes with a deficit.

        Both `room`, the remaining capacity of each arc, and `excess` are updated in place. The result marks the nodes
        that the remaining excess can reach, which are one side of a minimum cut.
        """
        run = _compiled() if len(room) * calls > 2 * WORTH_COMPILING else _route
        level = np.empty(len(excess), np.intp)
        run(self.first, self.order, self.heads, room, excess, level, np.empty((3, len(excess)), np.intp))
        return level >= 0


@cache
def _compiled() -> Callable[..., None]:
    from dicezoo.runtime.jit import compiled

    return compiled(_route)


def _route(  # noqa: C901 (in one piece, so that it runs with or without the compiler)
    first: Indices, order: Indices, heads: Indices, room: Floats, excess: Floats, level: Indices, scratch: Indices
) -> None:
    queue, next_arc, path = scratch[0], scratch[1], scratch[2]
    while True:
        queued = 0
        for node in range(len(excess)):
            level[node], next_arc[node] = -1, first[node]
            if excess[node] > 0:
                level[node], queue[queued] = 0, node
                queued += 1
        sources, done, found = queued, 0, False
        while done < queued < len(excess):
            node, done = queue[done], done + 1
            for place in range(first[node], first[node + 1]):
                head = heads[order[place]]
                if level[head] < 0 and room[order[place]] > 0:
                    level[head], queue[queued] = level[node] + 1, head
                    queued, found = queued + 1, found or excess[head] < 0
        if not found:
            return
        for source in queue[:sources]:
            node, depth = source, 0
            while excess[source] > 0:
                if excess[node] < 0:
                    amount = min(excess[source], -excess[node])
                    for step in range(depth):
                        amount = min(amount, room[path[step]])
                    for step in range(depth):
                        room[path[step]] -= amount
                        room[path[step] ^ 1] += amount
                    excess[source] -= amount
                    excess[node] += amount
                    node, depth = source, 0
                elif next_arc[node] < first[node + 1]:
                    arc = order[next_arc[node]]
                    if room[arc] > 0 and level[heads[arc]] == level[node] + 1:
                        path[depth], node, depth = arc, heads[arc], depth + 1
                    else:
                        next_arc[node] += 1
                elif depth:
                    node, depth = heads[path[depth - 1] ^ 1], depth - 1
                    next_arc[node] += 1
                else:
                    break

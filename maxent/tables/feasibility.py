"""Find whether any table meets exact margins, which cells they determine, and each cell's bounds.

A table is treated as a network flow from the rows to the columns. Noisy and missing margins impose no constraint, so
they are merged into one node, which is called the ground.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dicezoo.maxent.tables.flows import Arcs
from dicezoo.maxent.tables.gram import Gram
from dicezoo.maxent.tables.network import Network, components
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

# A discrepancy below this fraction of the totals involved is attributed to round-off.
SLACK = 1e-12
# In a table with zeros, sharp bounds need maximum flows for every cell, so they are limited to this many cells.
MOST_BOUNDED = 20_000

# A naming function describes a set of margins in words, such as "rows a, b".
type Naming = Callable[[Mask], str]


@dataclass(frozen=True)
class Bounds:
    """These are bounds on some cells. They are always valid, but may not be attained unless `sharp` is true."""

    lower: Floats
    upper: Floats
    sharp: bool


def _graph(network: Network) -> tuple[Arcs, Floats]:
    """Return the arcs of the flow network, and the supply at each node."""
    supply = _as_supply(network, np.where(network.exact, network.totals, 0.0))
    return Arcs.of(*network.directed(network.exact), len(supply)), supply


def _as_supply(network: Network, margins: Floats) -> Floats:
    supply = np.where(np.arange(len(margins)) < len(network.signs), margins, -margins)
    return np.append(supply, 0.0 if network.exact.all() else -supply.sum())


def _room(ahead: Floats | float, back: Floats) -> Floats:
    return np.column_stack(np.broadcast_arrays(ahead, back)).ravel()


def some_table(network: Network, name: Naming, signed: bool = True) -> Floats:
    """Return non-negative cells that meet the exact margins, or raise an `InputError` that names the conflict.

    If `signed` is false, the cells may have either sign. The call then only checks feasibility, and its result has no
    meaning.
    """
    arcs, supply = _graph(network)
    room, excess = _room(np.inf, np.full(len(network.sign), 0.0 if signed else np.inf)), supply.copy()
    sending = arcs.route(room, excess)
    wanting = arcs.route(room.reshape(-1, 2)[:, ::-1].ravel(), -excess)
    faults = []
    for columns_want, side in ((False, sending), (True, wanting)):
        parts = [part for part in _parts(network, side) if not part[-1]]
        if cuts := [part for part in parts if abs(supply @ part) > SLACK * (network.sizes @ part[:-1])]:
            faults.append(_fault(network, min(cuts, key=np.count_nonzero)[:-1], columns_want, name))
    if faults:
        raise InputError(
            f"No table meets these margins. Beyond any known cells, {'; and '.join(faults)}. Correct the totals or "
            "the known cells, make a zero of the reference positive, or allow errors with sigma."
        )
    return room[1::2]


def _parts(network: Network, nodes: Mask) -> list[Mask]:
    """Split the nodes into connected components.

    Each component is checked against the size of its own totals, and the smallest gives the clearest error message.
    """
    if not nodes.any():
        return []
    tails, heads = network.directed(network.exact)
    inside = nodes[tails] & nodes[heads]
    parts = components(tails[inside], heads[inside], len(nodes), "weak")
    return [parts == part for part in np.unique(parts[nodes])]


def _fault(network: Network, margins: Mask, columns_want: bool, name: Naming) -> str:
    is_row = np.arange(len(margins)) < len(network.signs)
    more, less = margins & (is_row != columns_want), margins & (is_row == columns_want)
    if more.any() and less.any():
        return (
            f"{name(more)} must hold {network.totals[more].sum():.12g}, but can share it only with "
            f"{name(less)}, holding {network.totals[less].sum():.12g}"
        )
    return f"{name(margins)} must hold {network.totals[margins].sum():.12g}, with no cell that could"


def plainly_roomy(free: Mask, rows: Floats, columns: Floats) -> bool:
    """Test a quick sufficient condition for every free cell to be able to be positive.

    The condition is that no block of zeros has row and column totals that together reach the table's total.
    """
    if not (rows.min() > 0 and columns.min() > 0):
        return False
    return bool(free.all() or (~free @ columns).max() + (rows @ ~free).max() < (1 - 1e-9) * rows.sum())


def without_forced_zeros(network: Network, name: Naming) -> Network:
    """Remove the cells that the margins force to zero, which proportional fitting would reach only in the limit."""
    sides = np.split(network.totals, [len(network.signs)])
    if network.exact.all() and network.signs.min() >= 0 and plainly_roomy(network.free, *sides):
        return network
    flow, (tails, heads) = some_table(network, name), network.directed(network.exact)
    size = np.where(network.exact & (network.totals != 0), np.abs(network.totals), np.inf)
    least = np.minimum(np.minimum(*(size[margin] for margin in network.ends)), np.abs(network.data).sum() / 100)
    used = flow > SLACK * least
    parts = components(np.append(tails, heads[used]), np.append(heads, tails[used]), len(size) + 1, "strong")
    return network.keeping(parts[tails] == parts[heads])


def determined_cells(network: Network) -> tuple[Mask, Floats]:
    """Mark the cells that the exact margins determine, which are those on no cycle, and return their values."""
    tight = Network(network.signs, np.where(network.exact, network.totals, np.nan), 0 * network.sigma)
    gram, values = Gram(tight, np.ones(len(network.sign))), np.zeros(len(network.sign))
    for _ in range(3):
        values += tight.entries.T @ gram.solve(tight.data - tight.entries @ values)
    # If a cell is on a cycle of n cells, the margins explain at most 1 − 1/n of its variance.
    determined = gram.resistances() > 1 - 0.5 / len(network.totals)
    return determined, values.round() if np.all(tight.data % 1 == 0) else values


def bounds_of(network: Network, name: Naming) -> Bounds:
    """Return a lower and an upper bound for each free cell, given that no cell is negative."""
    rows, columns = (np.where(network.exact, network.totals, np.inf)[margin] for margin in network.ends)
    positive = bool(np.all(network.sign > 0))
    upper = np.minimum(rows, columns) if positive else np.full(len(rows), np.inf)
    is_full = len(upper) == network.free.any(axis=0).sum() * network.free.any(axis=1).sum()
    if positive and network.exact.all() and (is_full or len(upper) > MOST_BOUNDED):
        return Bounds(np.maximum(rows + columns - network.totals.sum() / 2, 0), upper, bool(is_full))
    if len(upper) > MOST_BOUNDED or not network.exact.any():
        return Bounds(np.zeros(len(upper)), upper, not network.exact.any())
    return _bounds_by_flows(network, some_table(network, name), upper)


def _bounds_by_flows(network: Network, flow: Floats, ceiling: Floats) -> Bounds:
    """Find sharp bounds. A cell can change by the maximum flow that the other cells carry between its two nodes."""
    (arcs, supply), start = _graph(network), _room(np.inf, flow)
    endless = 2 * np.abs(supply).sum() + 1e-300

    def carried(arc: int, most: float) -> float:
        source, sink = arcs.heads[arc], arcs.heads[arc ^ 1]
        if most <= 0 or source == sink:
            return max(most, 0.0)
        room, excess = start.copy(), np.zeros(len(supply))
        room[[arc, arc ^ 1]], excess[source], excess[sink] = 0, most, -most
        arcs.route(room, excess, calls=len(flow))
        return float(most - excess[source])

    down = np.array([carried(2 * cell + 1, most) for cell, most in enumerate(flow)])
    up = np.array([carried(2 * cell, most) for cell, most in enumerate(np.minimum(ceiling - flow, endless))])
    return Bounds(flow - down, np.where(up < endless, flow + up, np.inf), True)


def rounded(network: Network, cells: Floats, rng: np.random.Generator) -> Floats:
    """Round the cells at random to nearby integers that meet the exact margins, which must be whole and feasible."""
    whole, order = np.floor(cells + rng.random(len(cells))), rng.permutation(len(cells))
    tails, heads = network.directed(network.exact)
    excess = _as_supply(network, np.where(network.exact, network.data - network.entries @ whole, 0.0))
    room = _room(np.inf, whole[order])
    Arcs.of(tails[order], heads[order], len(excess)).route(room, excess)
    whole[order] = room[1::2]
    return whole

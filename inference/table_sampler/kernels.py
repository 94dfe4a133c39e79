"""Implement the moves of `cycles.py` as Numba kernels. They use plain loops, which compile fastest.

Each edge has a row of `terms`. A cell x has the log density POWER·ln x − RATE·x − PULL·x ln x, or if it is a count
ln (x + POWER)! − ln x! − RATE·x, without the first term if POWER is infinite. A margin's error has the log density
−PRECISION·x²/2, and is recognised by a positive PRECISION. STIFFNESS and CENTRE are the precision and the mean of a
normal approximation to the edge's distribution. A light edge barely affects the others, so most sweeps skip it.
"""

import math

import numpy as np

from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.jit import compiled

POWER, RATE, PULL, PRECISION, STIFFNESS, CENTRE, IS_LIGHT = range(7)
# This is the width of the slice sampler's initial window, in standard deviations.
WINDOW = 6.0
# A cell with more than this fraction of its cycle's stiffness gets a proposal from its own distribution.
DOMINANT = 0.8
# A gamma cell whose POWER (shape − 1) is at least this is close enough to normal for a normal proposal.
NEARLY_NORMAL = 30.0
FULL_SWEEP_EVERY = 4
SMALLEST = 1e-300


@compiled
def grow_tree(
    first: Indices, order: Indices, heads: Indices, terms: Floats, wild: bool, rng: np.random.Generator, tree: Indices
) -> None:
    """Grow a random spanning tree. `tree` receives each node's arc from its parent (−1 at a root) and its depth.

    The rule is halfway between Prim's and Dijkstra's algorithms, so the tree is shallow and uses the edges that are
    freest to move. If `wild` is true, the edge lengths are purely random and any tree can result.
    """
    nodes = tree.shape[1]
    cost, distance, waiting, count = np.full(nodes, np.inf), np.zeros(nodes), np.empty(nodes, np.intp), 0
    tree[:] = -1
    start = int(rng.random() * nodes)
    for offset in range(nodes):
        if tree[1, (start + offset) % nodes] < 0:
            waiting[0], count = (start + offset) % nodes, 1
        while count:
            best = 0
            for place in range(count):
                best = place if cost[waiting[place]] < cost[waiting[best]] else best
            node, count = waiting[best], count - 1
            waiting[best] = waiting[count]
            tree[1, node] = 0 if tree[0, node] < 0 else tree[1, heads[tree[0, node] ^ 1]] + 1
            for arc in order[first[node] : first[node + 1]]:
                head = heads[arc]
                if tree[1, head] < 0:
                    length = rng.random() if wild else terms[arc >> 1, STIFFNESS] * (1 + rng.random())
                    offer = length if wild else distance[node] / 2 + length
                    if tree[0, head] < 0:
                        waiting[count], count = head, count + 1
                    if offer < cost[head] or tree[0, head] < 0:
                        cost[head], distance[head], tree[0, head] = offer, distance[node] + length, arc


@compiled
def _log_factorials(new: float, old: float) -> float:
    """Return ln(new!/old!), avoiding the cancellation between two huge logs."""
    if min(new, old) < 50:
        return math.lgamma(new + 1) - math.lgamma(old + 1)
    step = new - old
    return (new + 0.5) * math.log1p(step / old) + step * (math.log(old) - 1) - step / (12 * new * old)


@compiled
def _gain(new: float, old: float, power: float, rate: float, pull: float, precision: float, counted: bool) -> float:
    gain = (old - new) * (rate + precision * (new + old) / 2)
    if precision > 0:
        return gain
    if counted:
        if power == 0:
            return gain
        return gain - _log_factorials(new, old) + (_log_factorials(new + power, old + power) if power < np.inf else 0)
    if not new >= SMALLEST:
        return -np.inf
    if power != 0:
        change = (new - old) / old
        # Most cells of a cycle hardly change, and this series is then as exact as the logarithm and much quicker.
        series = change * (1 - change * (1 / 2 - change * (1 / 3 - change * (1 / 4 - change * (1 / 5 - change / 6)))))
        gain += power * (series if abs(change) < 0.003 else math.log(new / old))
    return gain - pull * (new * math.log(new) - old * math.log(old)) if pull != 0 else gain


@compiled
def total_gain(new: Floats, old: Floats, terms: Floats, counted: bool) -> float:
    total = 0.0
    for edge in range(len(new)):
        if new[edge] < 0 and terms[edge, PRECISION] == 0:
            return -np.inf
        power, rate, pull, precision = terms[edge, POWER], terms[edge, RATE], terms[edge, PULL], terms[edge, PRECISION]
        total += _gain(new[edge], old[edge], power, rate, pull, precision, counted)
    return total


@compiled
def close_cycle(edge: int, heads: Indices, tree: Indices, cycle: Indices) -> int:
    """Fill `cycle` with the arcs of the cycle that an edge closes in the tree, and return their number."""
    ahead, behind = heads[2 * edge], heads[2 * edge + 1]
    cycle[0], length = 2 * edge, 1
    while ahead != behind:
        if tree[1, ahead] >= tree[1, behind]:
            cycle[length] = tree[0, ahead] ^ 1
            ahead = heads[cycle[length]]
        else:
            cycle[length] = tree[0, behind]
            behind = heads[cycle[length] ^ 1]
        length += 1
    return length


@compiled
def _exponential_step(down: float, up: float, rate: float, chance: float) -> float:
    """Draw t from the density ∝ exp(−rate·t) between −down and up, given the uniform random number `chance`."""
    if abs(rate) * (down + up) < 1e-9:
        return chance * (down + up) - down
    gone = -math.log1p(chance * math.expm1(-abs(rate) * (down + up))) / abs(rate)
    return gone - down if rate > 0 else up - gone


@compiled
def sweep(  # noqa: C901 (calls that pass arrays would cost more than the moves)
    x: Floats, heads: Indices, terms: Floats, counted: bool, tree: Indices, is_full: bool, rng: np.random.Generator
) -> None:
    """Update the cycle of each edge outside the tree. The order is randomly reversed, which makes this reversible."""
    cycle, trial = np.empty(tree.shape[1] + 1, np.intp), np.empty(tree.shape[1] + 1)
    backwards = rng.random() < 0.5
    for turn in range(len(x)):
        edge = len(x) - 1 - turn if backwards else turn
        if terms[edge, IS_LIGHT] and not is_full:
            continue
        if tree[0, heads[2 * edge]] == 2 * edge or tree[0, heads[2 * edge + 1]] == 2 * edge + 1:
            continue
        length = close_cycle(edge, heads, tree, cycle)

        # A step t is added to the edges of even arcs and subtracted from those of odd arcs, so −down ≤ t ≤ up.
        down, up, rate, stiffness, least_power, curved = np.inf, np.inf, 0.0, 0.0, 0.0, counted
        offset, skewed, is_gamma = 0.0, 0.0, not counted
        for place in range(length):
            edge, against = cycle[place] >> 1, cycle[place] & 1
            room = np.inf if terms[edge, PRECISION] > 0 else x[edge]
            down, up = (down, min(up, room)) if against else (min(down, room), up)
            rate += (1 - 2 * against) * terms[edge, RATE]
            stiffness, least_power = stiffness + terms[edge, STIFFNESS], min(least_power, terms[edge, POWER])
            curved |= (terms[edge, POWER] != 0) | (terms[edge, PULL] != 0) | (terms[edge, PRECISION] != 0)
            is_gamma &= terms[edge, PULL] == 0
            offset += (2 * against - 1) * terms[edge, STIFFNESS] * (x[edge] - terms[edge, CENTRE])
            skewed += terms[edge, STIFFNESS] * ((terms[edge, POWER] < NEARLY_NORMAL) & (terms[edge, PRECISION] == 0))
        if down + up == 0:
            continue
        if not curved:
            step = _exponential_step(down, up, rate, rng.random())
            if -down < step < up:
                for place in range(length):
                    x[cycle[place] >> 1] += (1 - 2 * (cycle[place] & 1)) * step
            continue

        own, is_gamma = cycle[0] >> 1, is_gamma and least_power >= 0
        is_dominant = terms[own, STIFFNESS] > DOMINANT * stiffness and terms[own, PRECISION] == 0
        # The slice move is still used occasionally, because a normal proposal is poor in a gamma's tail.
        if is_gamma and (is_dominant or (skewed < 0.05 * stiffness and rng.random() < 0.9)):
            if is_dominant:
                # The other cells barely constrain this one, so a proposal from its own gamma is nearly always accepted.
                shape = terms[own, POWER] + 1
                own_rate = shape / terms[own, CENTRE]
                trial[0] = (rng.standard_exponential() if shape == 1 else rng.standard_gamma(shape)) / own_rate
                step, first = trial[0] - x[own], 1
                gain = (own_rate - terms[own, RATE]) * step if trial[0] >= SMALLEST else -np.inf
            else:
                noise = rng.standard_normal()
                step, first = (offset + noise * math.sqrt(stiffness)) / stiffness, 0
                gain = (noise**2 - offset**2 / stiffness) / 2
            for place in range(first, length):
                edge = cycle[place] >> 1
                trial[place] = x[edge] + (1 - 2 * (cycle[place] & 1)) * step
                power, precision = terms[edge, POWER], terms[edge, PRECISION]
                gain += _gain(trial[place], x[edge], power, terms[edge, RATE], 0.0, precision, False)
            if gain >= 0 or gain > -rng.standard_exponential():
                for place in range(length):
                    x[cycle[place] >> 1] = trial[place]
            continue
        # Slice-sample t (Neal, 2003). If a cell's density is infinite at 0, sample the log odds of down to up instead.
        polar = least_power < 0 and not counted
        window = WINDOW / (1 + least_power) if polar else WINDOW / math.sqrt(stiffness) + 3 * counted
        here = rng.random() - 0.5 if counted else 0.0
        low = here - window * rng.random()
        high = low + window
        if not polar:
            low, high = (-np.inf, np.inf) if down + up < window else (low, high)
            low, high = max(low, -down - counted / 2), min(high, up + counted / 2)
        level = math.log(rng.random())
        for _ in range(200):
            point = low + (high - low) * rng.random()
            step, gain, grown, shrunk = np.rint(point) if counted else point, 0.0, 1.0, 1.0
            if step == 0:
                break
            if polar:
                odds = math.exp(point)
                if up == np.inf or down == np.inf:
                    grown, shrunk = (odds, 1.0) if up == np.inf else (1.0, odds)
                else:
                    shrunk = (down + up) / (down * odds + up)
                    grown = shrunk * odds
                step, gain = down * (grown - 1) if down < up else up * (1 - shrunk), math.log(grown * shrunk)
            for place in range(length):
                edge, against = cycle[place] >> 1, cycle[place] & 1
                old = x[edge]
                trial[place] = old + (1 - 2 * against) * step
                if polar and terms[edge, PRECISION] == 0 and old == (up if against else down):
                    trial[place] = old * (shrunk if against else grown)
                power, pull, precision = terms[edge, POWER], terms[edge, PULL], terms[edge, PRECISION]
                gain += _gain(trial[place], old, power, terms[edge, RATE], pull, precision, counted)
            if gain > level:
                for place in range(length):
                    x[cycle[place] >> 1] = trial[place]
                break
            low, high = (point, high) if point < here else (low, point)


@compiled
def _move_items(x: Floats, items: Indices, moved: Indices, terms: Floats, gain: float) -> None:
    """Move the items if `gain` is still positive after adding what the cells' own shapes contribute."""
    for place in range(len(items)):
        source, target = items[place], moved[place]
        x[source] -= 1
        x[target] += 1
        if terms[source, POWER] < np.inf:
            gain += math.log((x[target] + terms[target, POWER]) / (x[source] + 1 + terms[source, POWER]))
    for place in range(len(items)):
        if gain > 0:
            items[place] = moved[place]
        else:
            x[items[place]] += 1
            x[moved[place]] -= 1


@compiled
def exchange(x: Floats, places: Indices, cell_at: Indices, terms: Floats, tries: int, rng: np.random.Generator) -> None:
    """Make Metropolis moves that pick a few of the counted items and give each one the next one's column.

    Picking items instead of cells cancels the terms ln x! in the acceptance ratio. `places` holds each cell's row and
    column. `cell_at` is the inverse map, with −1 where no cell is free.
    """
    items, count = np.empty(int(x[: places.shape[1]].sum()), np.intp), 0
    for cell in range(places.shape[1]):
        items[count : count + int(x[cell])], count = cell, count + int(x[cell])
    moved = np.empty(count, np.intp)
    for _ in range(tries if count > 1 else 0):
        size, gain = 2, 0.0
        while size < count and rng.random() < 0.25:
            size += 1
        for place in range(size):
            other = place + int(rng.random() * (count - place))
            items[place], items[other] = items[other], items[place]
        for place in range(size):
            moved[place] = cell_at[places[0, items[place]], places[1, items[(place + 1) % size]]]
            gain += terms[items[place], RATE] - terms[moved[place], RATE] if moved[place] >= 0 else -np.inf
        if gain > -np.inf:
            _move_items(x, items[:size], moved, terms, gain + rng.standard_exponential())


@compiled
def advance(
    x: Floats,
    first: Indices,
    order: Indices,
    heads: Indices,
    terms: Floats,
    counted: bool,
    sweeps: int,
    rng: np.random.Generator,
) -> None:
    tree = np.empty((2, len(first) - 1), np.intp)
    # Growing a tree is quadratic in the nodes, which in a long thin table costs far more than a sweep, so it is reused.
    lifetime = min(sweeps, 1 + tree.shape[1] ** 2 // (100 * len(x)))
    # A random phase keeps the sequence of sweeps reversible.
    phase = int(rng.random() * FULL_SWEEP_EVERY)
    for _ in range(0, sweeps, lifetime):
        grow_tree(first, order, heads, terms, counted and rng.random() < 0.1, rng, tree)
        for _ in range(lifetime):
            phase += 1
            sweep(x, heads, terms, counted, tree, phase % FULL_SWEEP_EVERY == 0, rng)

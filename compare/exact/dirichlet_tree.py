"""Give the exact posterior of a Dirichlet prior with counts of categories and of nested sets.

A set's count may be negative, as that of a source which covers only that set is.
"""

import numpy as np

from dicezoo.compare.exact.beta_products import BetaProducts, Factors
from dicezoo.compare.exact.counts.conjugate import dirichlet_posterior
from dicezoo.compare.exact.dirichlet_evidence import log_sequence
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.maxent.sets import Sets
from dicezoo.problems.priors import sum_of_others
from dicezoo.runtime.arrays import Floats, Indices, Mask


def _tree(alpha: Floats, counts: Floats, sets: Sets) -> tuple[dict[int, Indices], Floats, Floats] | None:
    """Arrange nested sets as a tree, or return None if they do not nest.

    The result has each inner node's children, from the root down, and the prior pseudo-counts and the records inside
    every node. The nodes are numbered with the faces first, then the sets from the largest down, and the root last.
    """
    size = len(alpha)
    order = np.argsort(-sets.members.sum(axis=1), kind="stable")
    parents = _parents(sets.members[order])
    if parents is None:
        return None
    inside = np.zeros((2, len(parents) + 1))
    inside[0, :size], inside[1, :-1] = alpha, np.append(counts, sets.counts[order])
    children = {node: np.flatnonzero(parents == node) for node in [len(parents), *range(size, len(parents))]}
    for node in reversed(children):
        inside[:, node] += inside[:, children[node]].sum(axis=1)
    return {node: parts for node, parts in children.items() if len(parts)}, inside[0], inside[1]


def log_marginal_likelihood(alpha: Floats, counts: Floats, sets: Sets) -> float | None:
    if (tree := _tree(alpha, counts, sets)) is None:
        return None
    children, prior, records = tree
    return float(sum(log_sequence(prior[parts], records[parts]) for parts in children.values()))


def posterior(alpha: Floats, counts: Floats, sets: Sets) -> Posterior | None:
    """Return the exact posterior if the sets nest, and otherwise None.

    The shares of a set's parts are Dirichlet. Each part's parameter is its prior plus all the records inside it.
    """
    if not len(sets.counts):
        return dirichlet_posterior(alpha + counts)
    if (tree := _tree(alpha, counts, sets)) is None:
        return None
    children, parameters, size = tree[0], tree[1] + tree[2], len(alpha)
    paths: dict[int, Factors] = {len(parameters) - 1: ()}
    for node, parts in children.items():
        for part, a, b in zip(parts, parameters[parts], sum_of_others(parameters[parts]), strict=True):
            paths[int(part)] = (*paths[node], (a, b))

    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        shares = np.ones((*shape, len(parameters)))
        for node, parts in children.items():
            split = dirichlet_draws(np.broadcast_to(parameters[parts], (*shape, len(parts))), rng)
            shares[..., parts] = shares[..., [node]] * split
        return {"theta": shares[..., :size]}

    return Posterior("Dirichlet tree", {"theta": BetaProducts(tuple(paths[face] for face in range(size)))}, draw)


def _parents(members: Mask) -> Indices | None:
    """Return the parent of each face and then each set, given sets from the largest down, or None if any overlap."""
    size = members.shape[1]
    holder, found = np.full(size, size + len(members)), []
    for node, inside in enumerate(members, start=size):
        if np.ptp(holder[inside]):
            return None
        found.append(holder[inside][0])
        holder[inside] = node
    return np.append(holder, found)

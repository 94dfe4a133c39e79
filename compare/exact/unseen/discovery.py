"""Predict the new faces in the next throws under a Dirichlet prior. A face is new if it has no count."""

import numpy as np
from scipy import special

from dicezoo.compare.exact.unseen.dirichlet import Joint
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.runtime.arrays import Floats


def chance_of_new(problem: UnknownFaces, joint: Joint) -> float:
    new = (joint.sizes - np.count_nonzero(problem.n)) * joint.alpha + problem.above
    return float(joint.weights @ (new / (joint.sizes * joint.alpha + problem.throws)))


def mean_new(problem: UnknownFaces, joint: Joint, throws: int) -> float:
    """Return the expected number of new faces. This requires `problem.above` to be 0, as it couples unseen faces."""
    alpha, rest = joint.alpha, np.maximum((joint.sizes - 1) * joint.alpha + problem.throws, 1)
    shown = -np.expm1(special.betaln(alpha, rest + throws) - special.betaln(alpha, rest))
    return float(joint.weights @ ((joint.sizes - np.count_nonzero(problem.n)) * shown))


def new_faces(problem: UnknownFaces, joint: Joint, throws: int, draws: int, rng: np.random.Generator) -> Floats:
    """Simulate the number of new faces. A throw lands on a seen face, an unseen listed face, or an unlisted one."""
    (sizes, alpha), seen = joint.draw((draws,), rng), np.count_nonzero(problem.n)
    empty, beyond = np.full(draws, float(len(problem.faces) - seen)), sizes - len(problem.faces)
    pools = np.stack([empty * alpha, beyond * alpha + problem.above, seen * alpha + problem.n.sum()], axis=-1)
    landed = rng.multinomial(throws, dirichlet_draws(pools, rng)).astype(float)
    return _distinct(empty, alpha, landed[:, 0], rng) + _distinct(beyond, alpha, landed[:, 1], rng)


def _distinct(faces: Floats, alpha: Floats, throws: Floats, rng: np.random.Generator) -> Floats:
    """Draw how many distinct faces come up, throw by throw from Pólya's urn or face by face, whichever is quicker."""
    found = np.zeros(len(faces))
    if throws.max() < faces.max():
        for done in range(int(throws.max())):
            found += (done < throws) & (rng.random(len(faces)) * (faces * alpha + done) < (faces - found) * alpha)
        return found
    left = throws.copy()
    for done in range(int(faces.max())):
        later = (faces - done - 1) * alpha
        taken = rng.binomial(left.astype(np.int64), np.where(later > 0, rng.beta(alpha, np.maximum(later, alpha)), 1))
        found, left = found + (taken > 0), left - taken
    return found

"""Compute the posterior of a survey's shares, which is a known function of independent Beta variables."""

from functools import partial

import numpy as np
from scipy import special

from dicezoo.compare.exact.marginals import SMALLEST, Beta, Marginal, Posterior, Sample
from dicezoo.problems.evidence.estimates import Sticks
from dicezoo.problems.surveys.shares import SurveyShares
from dicezoo.runtime.arrays import Floats

# The function's marginals have no closed form, so they are taken from a Latin hypercube of draws. The seed is fixed, so
# that the same data always give the same interval.
SEED = 0
DRAWS = 20_000
MOST_NUMBERS = 4_000_000


def posterior(problem: SurveyShares) -> Posterior:
    sticks, alpha = problem.sticks, problem.alpha[problem.sticks.order]
    a = sticks.hits + alpha[:, :-1].ravel()
    b = sticks.misses + np.cumsum(alpha[:, :0:-1], axis=1)[:, ::-1].ravel()
    draw = partial(_draw, sticks, a, b, bool(problem.groups))
    theta: Marginal
    if len(a) == 1:
        theta = Beta.of_dirichlet(np.append(a, b)[sticks.order[0]])
    else:
        theta = Sample(_shares(sticks, _hypercube(a, b, min(DRAWS, MOST_NUMBERS // alpha.size)), bool(problem.groups)))
    return Posterior("Beta distributions of the effective counts", {"theta": theta}, draw)


def _hypercube(a: Floats, b: Floats, size: int) -> Floats:
    """Return evenly spaced quantiles of each Beta's logit, each in a random order. They are interpolated, for speed."""
    scores = special.ndtri((np.arange(size) + 0.5) / size)
    grid = np.linspace(scores[0], scores[-1], 201)
    own, rest = (
        special.betaincinv(a, b, special.ndtr(grid)[:, None]),
        special.betaincinv(b, a, special.ndtr(-grid)[:, None]),
    )
    logits = np.log(np.maximum(own, SMALLEST)) - np.log(np.maximum(rest, SMALLEST))
    return np.random.default_rng(SEED).permuted([np.interp(scores, grid, x) for x in logits.T], axis=1).T


def _log_gamma_draws(shapes: Floats, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """A gamma variable of small shape can underflow, so it is drawn with a shape one larger and scaled down."""
    return np.asarray(np.log(rng.standard_gamma(shapes + 1, size)) - rng.standard_exponential(size) / shapes)


def _draw(
    sticks: Sticks, a: Floats, b: Floats, has_groups: bool, shape: tuple[int, ...], rng: np.random.Generator
) -> dict[str, Floats]:
    logits = _log_gamma_draws(a, (*shape, len(a)), rng) - _log_gamma_draws(b, (*shape, len(a)), rng)
    return {"theta": _shares(sticks, logits, has_groups)}


def _shares(sticks: Sticks, logits: Floats, has_groups: bool) -> Floats:
    shape = logits.shape[:-1]
    mixed = (sticks.centre + (logits - sticks.centre) @ sticks.mixing.T).reshape(*shape, len(sticks.order), -1)
    pieces = np.ones((*shape, *sticks.order.shape))
    pieces[..., :-1] = special.expit(mixed)
    pieces[..., 1:] *= np.cumprod(special.expit(-mixed), axis=-1)
    theta = np.take_along_axis(pieces, np.broadcast_to(np.argsort(sticks.order), pieces.shape), axis=-1)
    return theta if has_groups else theta[..., 0, :]

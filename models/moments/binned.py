"""Model a distribution that is known by its counts in brackets.

log shares     ~ a Matérn process plus white noise, over fine pieces of the brackets
pieces         = the shares, normalised; theta is their sum in each bracket
open bracket   ~ generalised Pareto, with a log-normal mean excess and a log-normal 1 − shape
counts         ~ Multinomial(N, theta)
published mean ~ Normal(each bracket's mean, weighted by its count; a small error)

The free variable `point` maps linearly to the tail's parameters and to raw log shares. Those are then shifted so that
each bracket's log share is linear in `point`. The shift has a Jacobian of 1. Without it, large counts would concentrate
the posterior on a thin curved surface, which is hard to sample.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import linalg, special

from dicezoo.models.evidence.counts import observe_weighted_counts
from dicezoo.models.priors.smooth import normal_log_density
from dicezoo.problems.moments.binned import Binned
from dicezoo.problems.moments.bracket_prior import SHAPE_SD
from dicezoo.runtime.arrays import Floats

NEWTON_STEPS = 30


def build(problem: Binned) -> pm.Model:
    pieces, brackets = problem.pieces, problem.brackets
    prior_mean, whitening = _prior(problem)
    centre, frame = _frame(problem, prior_mean, whitening)
    with pm.Model(coords=problem.coords) as model:
        members, averages = pm.Data("members", pieces.members), pm.Data("averages", _averages(problem))
        coordinates = pm.Data("centre", centre), pm.Data("frame", frame), members, averages
        prior = pm.Data("prior_mean", prior_mean), pm.Data("whitening", whitening)
        constant = pm.Data("log_constant", np.linalg.slogdet(whitening @ frame / np.sqrt(2 * np.pi))[1])
        signature = "(d),(d,d),(b,p),(b,p),(d),(d,d),()->(d)"
        point = pm.CustomDist("point", *coordinates, *prior, constant, logp=_logp, random=_draw, signature=signature)
        raw, logs, within = _unpacked(point, *coordinates)
        theta = pm.Deterministic("theta", pt.exp(logs) / pt.exp(logs).sum(), dims="bracket")
        pm.Deterministic("pieces", (theta @ members) * pt.exp(within), dims="piece")
        pm.Deterministic(
            "tail", pm.Data("signs", [1.0, -1.0]) * pt.exp(raw[-2:]) + np.array([0, 1.0]), dims="parameter"
        )
        excess = pm.Data("is_open", brackets.is_open * np.eye(len(brackets.counts))[-1]) * pt.exp(raw[-2])
        means = members @ (pm.Data("values", (pieces.left + pieces.right) / 2) * pt.exp(within)) + excess
        pm.Deterministic("mean", pt.sum(theta * means))
        observe_weighted_counts(*problem.evidence, theta, "bracket")
        if problem.mean is not None:
            counts = model["counts"]
            expected = pt.sum(counts * means) / counts.sum()
            error, given = pm.Data("mean_error", problem.mean_error), pm.Data("observed_mean", problem.mean)
            pm.Normal("published_mean", expected, error, observed=given)
    return model


def _unpacked(point: Any, centre: Any, frame: Any, members: Any, averages: Any) -> tuple[Any, Any, Any]:
    """Return the raw values, each bracket's log share, and the log of each piece's share of its bracket."""
    raw = centre + frame @ point
    logs = averages @ raw[:-2]
    deviations = raw[:-2] - logs @ members
    return raw, logs, deviations - pt.log(members @ pt.exp(deviations)) @ members


def _logp(point: Any, *parameters: Any) -> Any:
    centre, frame, members, averages, prior_mean, whitening, constant = parameters
    raw, logs, within = _unpacked(point, centre, frame, members, averages)
    return constant + normal_log_density(pt.concatenate([logs @ members + within, raw[-2:]]), prior_mean, whitening)


def _draw(*parameters: Floats, rng: np.random.Generator, size: Any) -> Floats:
    """Draw the log shares and the tail's parameters from their normal prior, and return the point that maps to them."""
    centre, prior_mean = (parameters[place].ravel() for place in (0, 4))
    frame, members, averages, whitening = (parameters[at].reshape(parameters[at].shape[-2:]) for at in (1, 2, 3, 5))
    raw = prior_mean + rng.standard_normal((*(size or ()), len(centre))) @ np.linalg.inv(whitening).T
    logs = special.logsumexp(raw[..., None, :-2], b=members, axis=-1)
    raw[..., :-2] += (logs - raw[..., :-2] @ averages.T) @ members
    return np.asarray((raw - centre) @ np.linalg.inv(frame).T)


def _averages(problem: Binned) -> Floats:
    return np.asarray((members := problem.pieces.members) / members.sum(axis=1, keepdims=True))


def _prior(problem: Binned) -> tuple[Floats, Floats]:
    """Return the prior mean of the log shares and the tail's parameters, and the matrix that whitens them."""
    prior, smooth = problem.assumed, problem.pieces.share_prior(problem.assumed)
    root = np.linalg.cholesky(linalg.block_diag(smooth.covariance, prior.tail_sd**2, SHAPE_SD**2))
    return np.append(smooth.mean, np.log([prior.tail_excess, 1 - prior.tail_shape])), np.linalg.inv(root)


def _frame(problem: Binned, prior_mean: Floats, whitening: Floats) -> tuple[Floats, Floats]:
    """Precondition the sampler by finding the mode with Gauss-Newton steps, and a square root of the covariance."""
    pieces, brackets, averages = problem.pieces, problem.brackets, np.pad(_averages(problem), ((0, 0), (0, 2)))
    members, values, own = np.pad(pieces.members, ((0, 0), (0, 2))), (pieces.left + pieces.right) / 2, pieces.bracket
    raw, counts = prior_mean.copy(), brackets.counts
    raw[:-2] += (np.log((counts + 0.5) / counts.sum()) - averages @ raw)[own]
    for _ in range(NEWTON_STEPS):
        logs = averages @ raw
        within = np.exp(raw[:-2] - logs[own])
        within /= np.bincount(own, within)[own]
        slopes = whitening @ (np.eye(len(raw)) + members.T @ (averages - members * np.append(within, [0, 0])))
        theta, latent = special.softmax(logs), np.append(logs[own] + np.log(within), raw[-2:])
        gradient = averages.T @ (counts - counts.sum() * theta) - slopes.T @ whitening @ (latent - prior_mean)
        precision = slopes.T @ slopes + counts.sum() * averages.T @ (np.diag(theta) - np.outer(theta, theta)) @ averages
        if problem.mean is not None:
            means, excess = np.bincount(own, within * values), brackets.is_open * brackets.shares[-1] * np.exp(raw[-2])
            slope = np.append(brackets.shares[own] * within * (values - means[own]), [excess, 0]) / problem.mean_error
            gradient += slope * (problem.mean - brackets.shares @ means - excess) / problem.mean_error
            precision += np.outer(slope, slope)
        step = np.linalg.solve(precision, gradient)
        raw += step / max(np.abs(step).max(), 1)
        if step @ gradient < 1e-3:
            break
    return raw, np.linalg.inv(np.linalg.cholesky(precision)).T

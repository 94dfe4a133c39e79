"""Give the posterior density of a distribution from brackets, and propose moves under it for the check."""

import numpy as np
from scipy import special

from dicezoo.compare.exact.moves import Draws, Moves, along, whitening_directions
from dicezoo.compare.priors import SmoothDensity
from dicezoo.problems.moments.binned import Binned
from dicezoo.problems.moments.bracket_prior import SHAPE_SD
from dicezoo.runtime.arrays import Floats

TRIES = 8


def bracket_means(problem: Binned, pieces: Floats, tail: Floats) -> Floats:
    members = problem.pieces.members.T
    means = (pieces * (problem.pieces.left + problem.pieces.right) / 2) @ members / (pieces @ members)
    means[..., -1] += problem.brackets.is_open * tail[..., 0]
    return np.asarray(means)


def moves(problem: Binned, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    """Propose moves for the density check.

    The coordinates are the log odds of the brackets, the log odds of the pieces within each bracket, and the two
    parameters of the tail on a log scale.
    """
    own, prior, brackets = problem.pieces.bracket, problem.assumed, problem.brackets
    firsts, members, size = np.unique(own, return_index=True)[1], problem.pieces.members, len(brackets.counts)
    others, base = np.delete(np.arange(len(own)), firsts), int(brackets.counts.argmax())
    smooth = SmoothDensity(problem.pieces.share_prior(prior))

    def points(draws: Draws) -> Floats:
        logs, theta, tail = np.log(draws["pieces"]), np.log(draws["theta"]), draws["tail"]
        odds = np.delete(theta - theta[:, [base]], base, axis=1)
        return np.column_stack(
            [odds, (logs - logs[:, firsts[own]])[:, others], np.log(tail[:, 0]), np.log(1 - tail[:, 1])]
        )

    def log_density(x: Floats) -> Floats:
        theta, within = (
            special.log_softmax(np.insert(x[:, : size - 1], base, 0, axis=1), axis=1),
            np.zeros((len(x), len(own))),
        )
        within[:, others] = x[:, size - 1 : -2]
        logs = within + (theta - np.log(np.exp(within) @ members.T))[:, own]
        tail = (x[:, -2:] - np.log([prior.tail_excess, 1 - prior.tail_shape])) / [prior.tail_sd, SHAPE_SD]
        found = theta @ brackets.counts + smooth.of_log_odds(logs) - np.sum(tail**2, axis=1) / 2
        if problem.mean is not None:
            expected = bracket_means(problem, np.exp(logs), np.exp(x[:, -2:])) @ brackets.shares
            found -= ((expected - problem.mean) / problem.mean_error) ** 2 / 2
        return np.asarray(found)

    names = [f"theta[{x}]" for x in np.delete(brackets.labels, base)] + [f"pieces[{x + 1}]" for x in others]
    found = along(
        whitening_directions(points(pilot)),
        points(tested),
        points(pilot),
        log_density,
        [*names, *problem.entry_names("tail")],
        TRIES,
        rng,
    )
    found.gains[~np.isclose(tested["pieces"] @ members.T, tested["theta"], 1e-6, 0).all(axis=1)] = np.nan
    means = np.sum(bracket_means(problem, tested["pieces"], tested["tail"]) * tested["theta"], axis=1)
    found.gains[np.abs(means - tested["mean"]) > 1e-6 * brackets.spread] = np.nan
    return found

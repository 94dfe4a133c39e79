"""The coordinates of the entropy prior, against finite differences."""

import numpy as np
import pytest
from scipy.differentiate import jacobian

import dicezoo as dz
from dicezoo.models.distributions.reparameterisation import reparameterisation_of
from dicezoo.models.distributions.reparameterisation_kernels import from_theta, pull_back, to_theta

DIE = np.arange(1, 7)
PROBLEMS = {
    "exact": dz.Moments(DIE, 4.5),
    "noisy": dz.Moments(DIE, 5.5, sigma=0.3, weight=9),
    "rounded": dz.Moments(DIE, 4.5, sd=1.3, rounding=0.1, counts=[3, 0, 0, 9, 1, 2]),
    "a face ruled out and one fixed": dz.Moments([DIE, DIE == 3], [4, 0.2], reference=[1, 0, 1, 1, 1, 1]),
    "a blurred interval": dz.Sums(DIE, 4.5, throws=100_000, rounding=0.1),
}


@pytest.fixture(params=PROBLEMS.values(), ids=PROBLEMS)
def problem(request):
    return request.param


def points(problem):
    return np.random.default_rng(0).normal(0, 1.5, (4, problem.geometry.dimension))


def derivative(function, u):
    return jacobian(lambda x: np.apply_along_axis(function, 0, x), u, initial_step=0.05).df


def test_every_point_meets_the_means_and_maps_back(problem):
    transform, geometry = reparameterisation_of(problem.geometry), problem.geometry
    for u in 2 * points(problem):
        theta = to_theta(u, *transform[:-1])[0]
        misses = np.abs(geometry.rows @ theta[geometry.faces] - np.eye(len(geometry.rows))[0])
        assert (misses <= geometry.within + 1e-12)[geometry.sigma == 0].all()
        assert from_theta(theta, *transform) == pytest.approx(u, abs=1e-5)


def test_the_jacobian_is_the_volume_that_the_map_sweeps(problem):
    transform, gaps = reparameterisation_of(problem.geometry)[:-1], []
    for u in points(problem):
        tangents = derivative(lambda x: to_theta(x, *transform)[0], u)
        gaps.append(np.linalg.slogdet(tangents.T @ tangents)[1] / 2 - to_theta(u, *transform)[1][0])
    assert np.ptp(gaps) < 1e-6


def test_the_gradient(problem):
    transform, by_theta, by_jacobian = (
        reparameterisation_of(problem.geometry)[:-1],
        np.array([3.0, -1, 4, 1, -5, 9]),
        np.array([0.7]),
    )
    for u in points(problem):
        theta, _, t = to_theta(u, *transform)
        slopes = derivative(lambda x: np.concatenate(to_theta(x, *transform)[:2]), u)
        expected = np.append(by_theta, by_jacobian) @ slopes
        assert pull_back(by_theta, by_jacobian, theta, t, *transform[1:]) == pytest.approx(expected, abs=1e-6)

from functools import partial

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

import dicezoo as dz
from dicezoo.maxent import many_faces, means, newton, solve
from dicezoo.maxent.means import Means

DIE = np.arange(1.0, 7)
seeds = st.integers(0, 2**32)


def test_jaynes_die_against_a_root_in_fifty_digits():
    with mpmath.workdps(50):
        ratio = mpmath.findroot(lambda r: sum((k - mpmath.mpf("4.5")) * r**k for k in range(1, 7)), 1.4)
        weights = np.array([float(ratio**k) for k in range(1, 7)])
    found = solve(DIE, 4.5)
    assert found.theta == pytest.approx(weights / weights.sum(), rel=1e-12)
    assert found.multipliers == pytest.approx([-np.log(float(ratio))], rel=1e-12)
    assert found.entropy == pytest.approx(np.log(weights.sum()) + 4.5 * found.multipliers[0])
    assert found.residual < 1e-12


@given(seeds, st.integers(1, 4))
def test_a_known_exponential_family_member_is_recovered(seed, means):
    rng = np.random.default_rng(seed)
    values, multipliers, reference = rng.normal(size=(means, 12)), rng.normal(size=means), rng.uniform(0.1, 1, 12)
    theta = special.softmax(np.log(reference) - multipliers @ values)
    found = solve(values, values @ theta, reference=reference)
    assert found.theta == pytest.approx(theta, rel=1e-8)
    assert found.multipliers == pytest.approx(multipliers, abs=1e-8)
    assert found.divergence == pytest.approx(special.rel_entr(theta, reference / reference.sum()).sum())


@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (0, 1e-200), (0, -1e200), (-7, 0.001)])
def test_shifting_and_scaling_change_nothing(shift, scale):
    found, plain = solve(shift + scale * DIE, shift + scale * 4.5), solve(DIE, 4.5)
    assert found.theta == pytest.approx(plain.theta, rel=1e-9)
    assert found.multipliers * scale == pytest.approx(plain.multipliers, rel=1e-9)


def test_redundant_means_are_named_and_harmless():
    found = solve([DIE, 2 * DIE + 1, np.ones(6)], [4.5, 10, 1])
    assert found.redundant == (1, 2)
    assert found.theta == pytest.approx(solve(DIE, 4.5).theta)


@given(seeds, st.integers(1, 3))
def test_zeros_stand_exactly_where_a_linear_program_allows_nothing(seed, means):
    rng = np.random.default_rng(seed)
    values, counts = rng.integers(0, 4, (means, 7)), rng.multinomial(2, np.full(7, 1 / 7))
    found = solve(values, values @ counts / 2)
    rows = {"A_eq": np.vstack([values, np.ones(7)]), "b_eq": np.append(values @ counts / 2, 1)}
    possible = np.array([-optimize.linprog(-face, **rows).fun > 1e-7 for face in np.eye(7)])
    assert ((found.theta > 0) == possible).all()
    assert (found.multipliers is None) == (not possible.all())
    assert values @ found.theta == pytest.approx(values @ counts / 2, abs=1e-10)


def test_a_mean_a_hair_from_the_boundary_is_not_on_it():
    found = solve(DIE, 6 - 2.0**-30)
    assert found.theta[4] == pytest.approx(2.0**-30, rel=1e-6)
    assert found.multipliers is not None


def test_a_noisy_mean_is_missed_in_proportion_to_its_multiplier():
    found = solve(DIE, 6.5, sigma=0.3)
    best = optimize.minimize(
        lambda z: -special.entr(special.softmax(z)).sum() + ((special.softmax(z) @ DIE - 6.5) / 0.3) ** 2 / 2, DIE
    )
    assert found.theta == pytest.approx(special.softmax(best.x), abs=1e-4)
    assert found.theta @ DIE - 6.5 == pytest.approx(0.3**2 * found.multipliers[0])


@pytest.mark.parametrize(("mean", "met"), [(4.3, 4.25), (2.3, 2.35), (3.52, 3.5), (6.04, 5.99)])
def test_a_rounded_mean_goes_to_the_point_of_its_interval_nearest_the_reference(mean, met):
    assert solve(DIE, mean, rounding=0.1).theta == pytest.approx(solve(DIE, met).theta)


@pytest.mark.parametrize(
    ("values", "mean", "options", "words"),
    [
        (DIE, 6.5, {}, "Mean 1 is 6.5, but it can only be from 1 to 6"),
        (DIE, 6.2, {"rounding": 0.1}, "from 1 to 6"),
        (DIE, 5.5, {"reference": [1, 1, 1, 1, 1, 0]}, "from 1 to 5"),
        ([DIE, DIE**2], [4.5, 20], {}, "Mean 2 is 20, but given those before it, it can only be from 20.5 to 25.5"),
        ([DIE, 2 * DIE], [4.5, 9.001], {}, "Mean 2 is 9.001.*only be 9"),
        (DIE, np.nan, {}, "mean has nan"),
        (DIE, [1, 2], {}, "shape"),
        (DIE, 4, {"sigma": -1}, "sigma has -1"),
        (DIE, 4, {"reference": [0] * 6}, "not all zero"),
    ],
)
def test_refusals(values, mean, options, words):
    with pytest.raises(dz.InputError, match=words):
        solve(values, mean, **options)


def test_an_unfinished_descent_is_an_error(monkeypatch):
    monkeypatch.setattr(means, "System", partial(newton.System, steps=2))
    with pytest.raises(dz.maxent.ConvergenceError, match="relative residual"):
        solve(DIE, 5.9)


@pytest.mark.parametrize("pull", [0.05, 1.5])
def test_the_short_cut_for_many_faces_recovers_a_known_solution(pull):
    rng = np.random.default_rng(0)
    values, multipliers, reference = rng.normal(size=(4, 30_000)), rng.normal(0, pull, 4), rng.dirichlet([1] * 30_000)
    theta = special.softmax(np.log(reference) - multipliers @ values)
    assert many_faces.shortcut(Means(values, values @ theta, np.zeros(4), np.zeros(4)), reference)
    found = solve(values, values @ theta, reference=reference)
    assert found.theta == pytest.approx(theta, rel=1e-9)
    assert found.multipliers == pytest.approx(multipliers, rel=1e-9)


def test_many_faces_still_tell_the_special_cases_apart():
    values = np.random.default_rng(0).integers(0, 3, (2, 30_000)) / 10
    assert solve([*values, values.sum(axis=0)], [0.05, 0.12, 0.17]).redundant == (2,)
    on_face = solve([values[0], values[0] + values[1] / 3], [0.05, 0.05])
    assert (on_face.multipliers, on_face.theta[values[1] > 0].max()) == (None, 0)
    assert solve(values, [0.2, 0.1]).multipliers is None
    assert solve(values[0], 0.2).multipliers is None
    with pytest.raises(dz.InputError, match="Mean 2"):
        solve(values, [0.1, 0.3])

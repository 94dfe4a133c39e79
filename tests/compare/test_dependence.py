"""Draws whose entries are each right must still fail the check if they depend on one another wrongly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import dicezoo as dz

COUNTS = np.array([13, 17, 17, 21])
PROBLEM = dz.Counts(COUNTS)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def chains(rows):
    return rows.reshape(4, -1, *rows.shape[1:])


def correlated(size, correlation, rng, entries=2):
    covariance = np.eye(entries)
    covariance[0, 1] = covariance[1, 0] = correlation
    return rng.multivariate_normal(np.zeros(entries), covariance, size)


@pytest.mark.parametrize("reference", [PROBLEM, stats.dirichlet(COUNTS + 1)], ids=["problem", "scipy"])
def test_shuffled_columns_fail(rng, reference):
    draws = rng.dirichlet(COUNTS + 1, 4000)
    assert dz.check(chains(draws), reference)
    found = dz.check(chains(rng.permuted(draws, axis=0)), reference)
    assert (found.passed, found.max_z) == (False, np.inf)
    assert "linear constraint" in found.message


def test_one_draw_off_a_constraint_fails_but_single_precision_passes(rng):
    draws = rng.dirichlet(COUNTS + 1, (4, 1000))
    assert dz.check(draws.astype(np.float32), PROBLEM)
    draws[1, 7, 0] += 0.001
    assert "broken in 1 of the draws" in dz.check(draws, PROBLEM).message


def test_an_exact_mean_must_hold_in_every_draw(rng):
    problem = dz.Moments(range(1, 7), 4.5)
    draws = dz.fit(problem, seed=1).idata["posterior"]["theta"].to_numpy().copy()
    assert dz.check(draws, problem)
    draws[0, 0, [5, 4]] += [-0.001, 0.001]
    assert "linear constraint" in dz.check(draws, problem).message


def test_too_many_entries_for_principal_axes_must_still_add_to_one(rng):
    problem, draws = dz.Counts([30] * 1500), rng.dirichlet([31] * 1500, 600)
    assert "linear constraint" in dz.check(rng.permuted(draws, axis=0), problem).message


def test_a_wrong_correlation_fails_and_is_named(rng):
    reference = correlated(20_000, 0.5, rng, 5)
    assert dz.check(chains(correlated(4000, 0.5, rng, 5)), reference)
    found = dz.check(chains(correlated(4000, 0.3, rng, 5)), reference)
    assert found.limit < found.max_z < np.inf
    assert "dependence" in found.message


@pytest.mark.parametrize(("entries", "named"), [(30, "covariance of theta[0] and theta[1]"), (60, "principal axis")])
def test_one_wrong_pair_among_many_is_found(rng, entries, named):
    wrong, right = (0.2, 0) if entries == 30 else (0, 0.6)
    assert (
        named
        in dz.check(chains(correlated(4000, wrong, rng, entries)), correlated(20_000, right, rng, entries)).message
    )


def test_the_right_covariance_with_a_wrong_joint_shape_fails(rng):
    sizes = np.abs(rng.normal(size=(4000, 1)))
    found = dz.check(chains(sizes * rng.choice([-1, 1], (4000, 2))), rng.normal(size=(20_000, 2)))
    assert found.passed is False
    assert "dependence" in found.message


def test_groups_that_move_together_fail(rng):
    problem, draws = dz.Groups([COUNTS, COUNTS]), rng.dirichlet(COUNTS + 1, (4, 1000, 2))
    assert dz.check(draws, problem)
    draws[:, ::4, 1] = draws[:, ::4, 0]
    assert "dependence" in dz.check(draws, problem).message


def test_the_dependence_between_variables_counts(rng):
    problem = dz.UnknownFaces([13, 17, 17, 21], stars=32, max_faces=20, star="unknown")
    draws = {name: x.to_numpy() for name, x in dz.fit(problem, seed=1).idata["posterior"].data_vars.items()}
    assert dz.check(draws, problem)
    draws["K"] = rng.permuted(draws["K"], axis=1)
    assert dz.check(draws, problem, variable="K")
    assert "dependence" in dz.check(draws, problem).message


def test_a_distribution_for_each_entry_says_nothing_of_the_dependence(rng):
    assert dz.check(chains(correlated(4000, 0.9, rng)), stats.norm())


def test_a_fit_is_checked_jointly(monkeypatch):
    from dicezoo import fitting

    sampled = fitting.sampled

    def shuffled(*arguments):
        run = sampled(*arguments)
        run.draws["theta"] = np.random.default_rng(0).permuted(run.draws["theta"], axis=1)
        return run

    monkeypatch.setattr(fitting, "sampled", shuffled)
    with pytest.warns(dz.FitWarning, match="linear constraint"):
        assert not dz.fit(PROBLEM, engine="mcmc", seed=1).ok


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from([0, 0, 1, 7, 300, 10**9]), min_size=2, max_size=7), st.sampled_from([1e-4, 0.01, 0.5, 3])
)
def test_exact_draws_never_seem_to_break_a_constraint(counts, prior):
    problem = dz.Counts(counts, prior=prior)
    found = dz.check(dz.fit(problem, seed=1).idata["posterior"]["theta"], problem)
    assert "constraint" not in found.message
    assert "dependence" not in found.message

import numpy as np
import pytest
import xarray as xr
from scipy import signal, special, stats

import dicezoo as dz

COUNTS = np.array([13, 17, 17, 21, 19, 13])
PROBLEM = dz.Counts(COUNTS)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def draws(rng):
    return rng.dirichlet(COUNTS + 1, size=(4, 1000))


def sampled(counts, **options):
    return dz.fit(dz.Counts(counts, **options), engine="mcmc", seed=1).idata


@pytest.mark.slow
def test_at_most_one_percent_of_false_alarms_in_a_thousand_sets_of_exact_draws(rng):
    problem = dz.Counts(COUNTS[:3])
    alarms = sum(not dz.check(rng.dirichlet(COUNTS[:3] + 1, size=(4, 1000)), problem) for _ in range(1000))
    assert alarms <= 10


@pytest.mark.slow
def test_few_false_alarms_for_a_very_skewed_posterior(rng):
    problem = dz.Counts([0, 40], prior=0.01)
    assert sum(not dz.check(rng.dirichlet([0.01, 40.01], size=(4, 1000)), problem) for _ in range(200)) <= 2


@pytest.mark.slow
def test_few_false_alarms_for_correlated_draws(rng):
    def autoregressive():
        return signal.lfilter([0.8], [1, -0.6], rng.normal(size=(4, 1100)))[:, 100:]

    assert sum(not dz.check(autoregressive(), stats.norm()) for _ in range(200)) <= 2


def test_the_right_model_passes():
    assert dz.check(sampled(COUNTS), PROBLEM)


@pytest.mark.parametrize("prior", ["jeffreys", 3])
def test_a_wrong_prior_fails(prior):
    counts = [7, 19, 21, 20, 25, 8]
    record = dz.check(sampled(counts, prior=prior), dz.Counts(counts))
    assert record.max_z > record.limit
    assert record.passed is False


def test_the_overconfident_binomial_product_fails_on_its_spread():
    record = dz.check(sampled(COUNTS, likelihood="binomial-product"), PROBLEM)
    assert record.passed is False
    assert "spread" in record.message


def test_different_dice_fail_as_related_ones():
    counts = [COUNTS, [7, 19, 21, 20, 25, 8]]
    assert dz.check(dz.fit(dz.Groups(counts), seed=1).idata, dz.Groups(counts, relation="related")).passed is False


def test_one_stuck_chain_fails(draws):
    draws[0] = draws[0, 0]
    assert dz.check(draws, PROBLEM).passed is False


def test_chains_stuck_at_the_right_mean_fail():
    assert dz.check(np.tile((COUNTS + 1) / 106, (4, 1000, 1)), PROBLEM).passed is False


def test_a_slow_chain_does_not_pass_by_its_wide_error(draws):
    record = dz.check(np.repeat(draws[:, :20], 50, axis=1), PROBLEM)
    assert record.max_z < record.limit
    assert record.passed is False
    assert "needs 400 effective draws" in record.message


def test_the_right_mean_and_sd_with_the_wrong_shape_fail(rng):
    record = dz.check(rng.uniform(-(3**0.5), 3**0.5, size=(4, 1000)), stats.norm())
    assert record.passed is False
    assert "quantile" in record.message


@pytest.mark.parametrize("wild", [np.nan, np.inf, 5.0])
def test_one_wild_draw_fails(draws, wild):
    draws[2, 500, 3] = wild
    assert dz.check(draws, PROBLEM).passed is False


def test_one_wrong_entry_among_many_is_found_and_named(rng):
    values = rng.normal(size=(4, 1000, 10, 10))
    values[..., 3, 7] += 0.2
    record = dz.check(values, stats.norm(np.zeros((10, 10))))
    assert record.passed is False
    assert "theta[3, 7]" in record.message
    assert record.limit == pytest.approx(-special.ndtri(0.001 / 700 / 2))


def test_a_small_references_own_error_is_allowed_for(rng):
    alarms = sum(not dz.check(rng.normal(size=(4, 2500)), rng.normal(size=500)) for _ in range(100))
    assert alarms <= 1
    assert not dz.check(rng.normal(0.5, size=(4, 2500)), rng.normal(size=500))


def test_a_fit_against_scipys_dirichlet_and_one_distribution_for_every_entry(rng):
    assert dz.check(dz.fit(PROBLEM, seed=1), stats.dirichlet(COUNTS + 1))
    assert not dz.check(dz.fit(PROBLEM, seed=1), stats.dirichlet(2 * COUNTS + 2))
    assert dz.check(rng.normal(size=(4, 1000, 3)), stats.norm())


def test_discrete_distributions(rng):
    assert dz.check(rng.poisson(3, size=4000), stats.poisson(3))
    assert not dz.check(rng.poisson(3.3, size=4000), stats.poisson(3))


def test_a_fixed_entry_must_keep_its_value(rng):
    def with_fixed(size, value):
        return np.stack([rng.normal(size=size), np.full(size, value)], axis=-1)

    assert dz.check(with_fixed((4, 1000), 0.1), with_fixed(5000, 0.1))
    assert not dz.check(with_fixed((4, 1000), 0.1001), with_fixed(5000, 0.1))


def test_labelled_draws_are_matched_by_label(draws):
    array = xr.DataArray(draws[..., ::-1], dims=("chain", "draw", "side"), coords={"side": [6, 5, 4, 3, 2, 1]})
    assert dz.check(array.transpose().to_dataset(name="p"), PROBLEM, variable="p")
    assert not dz.check(array.drop_vars("side"), PROBLEM)
    with pytest.raises(dz.InputError, match="has a, b"):
        dz.check(array.assign_coords(side=list("abcdef")), PROBLEM)


@pytest.mark.slow
def test_draws_too_many_for_a_reference_are_still_checked():
    record = dz.check(np.zeros((1, 10, 2100)), dz.Counts([1] * 2100, likelihood="binomial-product"))
    assert (record.passed, record.reference, bool(record)) == (False, "an independent density", False)


@pytest.mark.parametrize(
    ("values", "reference", "message"),
    [
        (np.zeros((4, 100, 5)), PROBLEM, r"\(4, 100, 5\).*\(chain, draw, 6\)"),
        (xr.Dataset({"p": 1}), PROBLEM, "no 'theta'.*p"),
        (np.zeros((4, 100)), stats.cauchy(), "fourth moment"),
        (np.zeros((4, 100)), [1, 2, 3], "at least 400"),
        (np.zeros((4, 100)), "beta", "cannot be a str"),
    ],
)
def test_bad_input_is_named(values, reference, message):
    with pytest.raises(dz.InputError, match=message):
        dz.check(values, reference)

import numpy as np
import pytest
from scipy import stats

import dicezoo as dz

FIT = dz.fit(dz.Counts([12, 30, 8]), seed=1)


def assert_summarises(found, distribution):
    expected = [distribution.mean(), distribution.std(), *distribution.interval(0.9)]
    assert list(found) == ["mean", "sd", "lower", "upper"]
    assert list(found.values()) == pytest.approx(expected, abs=0.1 * distribution.std())


@pytest.mark.parametrize(
    "function",
    [
        lambda theta: theta[..., 0] / theta[..., 1],
        lambda theta: theta[0] / theta[1],
        lambda theta: theta[:, :, 0] / theta[:, :, 1],
        lambda theta, power=1: float(theta[0] / theta[1]) ** power,
    ],
    ids=["from the end", "of one draw", "of all the draws", "only of one draw"],
)
def test_a_ratio_however_it_is_written(function):
    assert_summarises(FIT.derive(function), stats.betaprime(13, 31))


def test_a_function_that_would_mix_the_draws_gets_one_at_a_time():
    assert FIT.derive(lambda theta: theta / theta.sum())["mean"] == pytest.approx([13 / 53, 31 / 53, 9 / 53], abs=0.003)


def test_a_sum_of_cells_of_a_sampled_fit_and_of_its_saved_copy(tmp_path):
    fit = dz.fit(dz.Margins([400, 600], [550, 450]), engine="mcmc", seed=1)
    fit.save(tmp_path / "fit.nc")
    found = fit.derive(lambda table: table[..., 0, 0] + table[..., 1, 1])
    assert_summarises(found, stats.uniform(50, 800))
    assert dz.load(tmp_path / "fit.nc").derive(lambda table: table[..., 0, 0] + table[..., 1, 1]) == found


def test_a_variable_that_may_be_infinite_keeps_its_interval():
    found = dz.fit(dz.Richness([1] * 9 + [2, 2, 3, 5, 9]), seed=1).derive(lambda K: K - 14)  # noqa: N803
    assert (found["mean"], found["sd"], 0 < found["lower"] < 30) == (np.inf, np.inf, True)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda shares: shares, r"parameter 'shares'.*\(theta\)"),
        (lambda: 1, "no parameters"),
        ("theta[0]", "The function is 'theta"),
        (lambda theta: np.log(theta[..., 0] - 0.25), "NaN for"),
    ],
)
def test_refusals(function, message):
    with pytest.raises(dz.InputError, match=message):
        FIT.derive(function)

import arviz as az
import numpy as np
import pytest

from dicezoo.inference.diagnostics import diagnose
from dicezoo.inference.screening import screened


@pytest.fixture
def draws():
    return np.random.default_rng(1).normal(size=(4, 1000, 3))


def faults(draws, divergences=0):
    return " ".join(diagnose([draws], divergences).faults)


def test_independent_draws_are_sound_even_in_one_chain(draws):
    assert faults(draws) == faults(draws.reshape(1, -1, 3)) == ""


def test_a_chain_elsewhere(draws):
    draws[0, :, 2] += 1
    assert "R-hat" in faults(draws)


def test_one_chain_that_drifts(draws):
    assert "R-hat" in faults(draws[:1] + np.linspace(0, 2, 1000)[:, None])


def test_draws_that_never_move(draws):
    draws[..., 1] = 0.5
    assert "effective sample size is 0" in faults(draws)


def test_nan(draws):
    draws[0, 0, 0] = np.nan
    assert "effective sample size is 0" in faults(draws)


def test_divergences(draws):
    assert "diverged 3 times" in faults(draws, 3)


def test_the_screen_of_many_entries_agrees_with_arviz():
    rng = np.random.default_rng(0)
    memory = np.linspace(0, 0.95, 12)
    draws = rng.standard_normal((4, 1000, 12))
    for step in range(1, 1000):
        draws[:, step] += memory * draws[:, step - 1]
    draws[0, :, 3] += 0.8
    ess, rhat = screened(draws)
    entries = np.moveaxis(draws, 2, 0)
    assert rhat == pytest.approx([float(az.rhat(x)) for x in entries], abs=2e-3)
    assert ess == pytest.approx(
        [float(min(az.ess(x), az.ess(x, method="tail", prob=(0.05, 0.95)))) for x in entries], rel=0.1
    )

import numpy as np
import pytest

from dicezoo.inference.diagnostics import diagnose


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

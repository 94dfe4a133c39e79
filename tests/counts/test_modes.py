import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

import dicezoo as dz
from dicezoo.inference.counts import binomial_product_mode


@pytest.mark.parametrize(
    ("counts", "options", "status", "mode"),
    [
        ([1, 3], {}, "interior", [0.25, 0.75]),
        ([1, 3], {"prior": 2}, "interior", [2 / 6, 4 / 6]),
        ([0, 1, 3], {}, "boundary", [0, 0.25, 0.75]),
        ([1, 2, 3], {"prior": "haldane"}, "boundary", [0, 1 / 3, 2 / 3]),
        ([0, 1, 3], {"prior": "jeffreys"}, "unbounded", None),
        ([0, 0, 0], {}, "flat", None),
        ([1, 1], {"prior": "haldane"}, "flat", None),
        ([4, 0, 0], {"likelihood": "per-face"}, "boundary", [1, 0, 0]),
        ([4, 0, 0], {"likelihood": "per-face", "prior": (2, 0.5)}, "unbounded", None),
    ],
)
def test_a_mode_is_given_only_where_there_is_one(counts, options, status, mode):
    answers = dz.fit(dz.Counts(counts, **options)).answers
    assert (answers["mode_status"], answers["mode"]) == (status, mode and pytest.approx(mode))


@given(st.lists(st.integers(0, 50) | st.integers(0, 10**10), min_size=2, max_size=6).filter(any))
def test_the_binomial_product_peaks_at_the_frequencies_under_a_flat_prior(counts):
    n = np.array(counts, dtype=float)
    assert binomial_product_mode(n + 1, n.sum() - n).point == pytest.approx(n / n.sum(), abs=1e-9)


@pytest.mark.parametrize("alpha", [[5, 1, 1], [2, 30, 2], [1, 1, 40]])
def test_the_binomial_products_mode_against_a_general_optimiser(alpha):
    n = np.array([7.0, 2.0, 1.0])

    def loss(x):
        theta = special.softmax(np.append(x, 0))
        return -(np.log(theta) @ (n + alpha - 1) + np.log1p(-theta) @ (10 - n))

    best = optimize.minimize(loss, [0, 0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-14}).x
    assert binomial_product_mode(n + alpha, 10 - n).point == pytest.approx(special.softmax([*best, 0]), abs=1e-7)

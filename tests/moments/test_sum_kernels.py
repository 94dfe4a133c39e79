import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from dicezoo.models.distributions.sum_kernels import log_chances


def kernel(theta, steps, throws, low, high):
    arrays = (theta, steps, [1], [[0], [throws], [1]], [low], [high])
    logs, gradients = log_chances(*(np.array(array, dtype=float) for array in arrays))
    return logs[0], gradients[0]


def whole_number_distribution(weights, steps, throws):
    """The coefficients of the polynomial's power, as the digits of a whole number in a huge base."""
    bits = throws * sum(weights).bit_length() + 1
    power = sum(weight << bits * step for weight, step in zip(weights, steps, strict=True)) ** throws
    return lambda low, high: sum(power >> bits * s & (1 << bits) - 1 for s in range(max(low, 0), high + 1))


@pytest.mark.parametrize(
    ("weights", "steps"), [([1, 2, 3, 4, 5, 16], range(6)), ([60, 1, 2], [0, 2, 7]), ([9, 9, 1, 12], [3, 0, 3, 1])]
)
@pytest.mark.parametrize("throws", [1, 12, 300])
@pytest.mark.parametrize(("start", "end"), [(0, 0), (0.03, 0.3), (0.4, 0.6), (0.9, 1), (1, 1), (0, 1)])
@pytest.mark.slow
def test_chances_and_gradients_against_whole_numbers_even_in_the_tails(weights, steps, throws, start, end):
    total, most = sum(weights), throws * max(steps)
    low, high, others = int(start * most), math.ceil(end * most), whole_number_distribution(weights, steps, throws - 1)
    by_last = [others(low - step, high - step) for step in steps]
    ways = sum(weight * rest for weight, rest in zip(weights, by_last, strict=True))
    log_chance, gradient = kernel(np.divide(weights, total), steps, throws, low, high)
    if not ways:
        assert log_chance < -1e100
        return
    assert log_chance == pytest.approx(math.log(ways) - throws * math.log(total), abs=1e-9)
    expected = [float(Fraction(throws * total * rest, ways)) for rest in by_last]
    assert gradient == pytest.approx(expected, rel=1e-7, abs=1e-7 * throws)


@pytest.mark.parametrize(("throws", "share"), [(10**4, 0.9), (10**7, 0.301), (10**10, 0.30001)])
def test_many_throws_of_a_coin(throws, share):
    heads, distribution = round(throws * share), stats.binom(throws, 0.3)
    assert kernel([0.7, 0.3], [0, 1], throws, heads, heads)[0] == pytest.approx(
        distribution.logpmf(heads), abs=1e-14 * throws + 1e-9
    )
    assert kernel([0.7, 0.3], [0, 1], throws, 0, 0.3 * throws)[0] == pytest.approx(
        distribution.logcdf(0.3 * throws), abs=1e-5
    )

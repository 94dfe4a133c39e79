import numpy as np
import pytest
from scipy import integrate, sparse
from scipy.sparse.linalg import aslinearoperator

import dicezoo as dz
from dicezoo.maxent import Exponential, Flat, Gaussian, Poisson, on_the_mean

RNG = np.random.default_rng(0)
OPERATOR, CENTRE = RNG.uniform(-1, 2, (3, 8)), RNG.uniform(0.3, 0.7, 8)
DATA = OPERATOR @ RNG.uniform(0.1, 0.9, 8)
REFERENCES = [Gaussian(CENTRE, 0.5), Poisson(CENTRE), Exponential(CENTRE), Flat(0, 1)]


def margins(rows, columns):
    by_row, by_column = sparse.kron(sparse.eye(rows), np.ones(columns)), sparse.kron(np.ones(rows), sparse.eye(columns))
    return sparse.vstack([by_row, by_column]).tocsr()


@pytest.mark.parametrize("reference", REFERENCES, ids=lambda reference: type(reference).__name__)
@pytest.mark.parametrize("errors", [{}, {"sigma": 0.2}, {"rounding": 0.05}], ids=str)
def test_primal_meets_dual(reference, errors):
    found = on_the_mean(OPERATOR, DATA, reference, **errors)
    assert found.primal == pytest.approx(found.dual, abs=1e-10)
    misses = OPERATOR @ found.x - DATA - errors.get("sigma", 0) ** 2 * found.multipliers
    assert np.abs(misses).max() <= errors.get("rounding", 0) / 2 + 1e-10


def test_a_gaussian_reference_gives_least_squares():
    step = np.linalg.lstsq(OPERATOR, DATA - OPERATOR @ CENTRE)[0]
    assert on_the_mean(OPERATOR, DATA, Gaussian(CENTRE)).x == pytest.approx(CENTRE + step)


@pytest.mark.parametrize("mean", [0.01, 0.3, 0.499, 0.9])
def test_a_flat_cell_has_the_mean_of_its_tilted_distribution(mean):
    (rate,) = on_the_mean([[1]], [2 + 3 * mean], Flat(2, 5)).multipliers
    total, moment = (integrate.quad(lambda x, k=k: x**k * np.exp(-rate * (x - 2)), 2, 5)[0] for k in (0, 1))
    assert moment / total == pytest.approx(2 + 3 * mean)


def test_an_exponential_reference_gives_burgs_table():
    table = on_the_mean(margins(2, 3), [10, 30, 5, 15, 20], Exponential()).x.reshape(2, 3)
    assert np.ptp(np.diff(1 / table, axis=0)) < 1e-12
    assert table.sum(axis=0) == pytest.approx([5, 15, 20])


@pytest.mark.parametrize("wrap", [lambda matrix: matrix, aslinearoperator], ids=["sparse", "operator"])
@pytest.mark.parametrize("size", [3, 300])
def test_a_poisson_reference_gives_the_separable_table(wrap, size):
    rows, columns = np.arange(1.0, size + 1), np.arange(1.0, size + 1)[::-1]
    found = on_the_mean(wrap(margins(size, size)), np.append(rows, columns), Poisson())
    assert found.x == pytest.approx(np.outer(rows, columns).ravel() / rows.sum(), rel=1e-8)


def test_cells_on_their_bounds_are_exact():
    found = on_the_mean([[1, 1, 0], [1, 1, 1]], [2, 2.5], Flat(0, 1))
    assert found.x.tolist() == [1, 1, pytest.approx(0.5)]
    assert found.multipliers is None


@pytest.mark.parametrize(
    ("data", "reference", "words"),
    [
        ([2.5], Flat(0, 1), "Constraint 1 is 2.5, but it can only be from 0 to 2"),
        ([-1], Poisson(), "from 0 to inf"),
        ([1], Poisson([1, 2, 3]), "3 cells. Give 2"),
        ([1], "poisson", "Give Gaussian"),
    ],
)
def test_refusals(data, reference, words):
    with pytest.raises(dz.InputError, match=words):
        on_the_mean([[1, 1]], data, reference)

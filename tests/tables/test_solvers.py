"""The solvers for tables, against dense linear algebra and linear programs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import dicezoo as dz
from dicezoo import maxent
from dicezoo.maxent.tables import flows
from dicezoo.maxent.tables.concentration import learn
from dicezoo.maxent.tables.network import sums_of

SEEDS = st.integers(0, 2**32)


def operator(rows, columns):
    return np.vstack([np.kron(np.eye(rows), np.ones(columns)), np.tile(np.eye(columns), rows)])


def awkward(seed, negative=0.15):
    """A reference with zeros and negative cells, and a table of small counts that has those signs."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 6, 2)
    signs = (rng.random(shape) > 0.3) * np.where(rng.random(shape) < rng.choice([0, negative]), -1, 1)
    return signs * rng.lognormal(0, 2, shape), signs * rng.poisson(1.5, shape), rng


def program(cost, reference, totals):
    given = ~np.isnan(totals)
    bounds = [(None if cell < 0 else 0, None if cell > 0 else 0) for cell in reference.flat]
    return optimize.linprog(cost, A_eq=operator(*reference.shape)[given], b_eq=totals[given], bounds=bounds)


@given(SEEDS)
def test_proportional_fitting_is_maxent_on_the_mean(seed):
    reference, table, _ = awkward(seed)
    found = maxent.proportional_fit(reference, table.sum(axis=1), table.sum(axis=0))
    signed = operator(*table.shape) * np.sign(reference).ravel()
    dense = maxent.on_the_mean(signed, sums_of(table), maxent.Poisson(np.abs(reference).ravel())).x
    assert found.ravel() == pytest.approx(dense * np.sign(reference).ravel(), rel=1e-7, abs=1e-8)


def test_margins_met_only_in_the_limit_give_exact_zeros():
    assert maxent.proportional_fit(np.triu(np.ones((40, 40))), np.ones(40), np.ones(40)).tolist() == np.eye(40).tolist()
    found = maxent.proportional_fit([[1, 1, 1], [1, 1, 1], [0, 0, 1]], [0.1, 0.2, 0.4], [0.15, 0.15, 0.4])
    assert found[:2, 2].tolist() == [0, 0]


def test_margins_just_short_of_the_limit():
    assert maxent.proportional_fit([[1, 1], [0, 1]], [1, 1], [1 - 1e-7, 1 + 1e-7])[0, 1] == pytest.approx(
        1e-7, rel=1e-3
    )


@pytest.mark.parametrize("width", [0.01, 0.003])
def test_a_reference_that_nearly_falls_apart(width):
    rng = np.random.default_rng(0)
    logs = -np.linalg.norm(rng.random((60, 1, 2)) - rng.random((60, 2)), axis=2) / width
    found = maxent.proportional_fit(np.exp(logs), np.ones(60), np.ones(60))
    assert sums_of(found) == pytest.approx(1, rel=3e-10)
    factors = np.log(found) - logs
    assert factors - factors[:1] - factors[:, :1] + factors[0, 0] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("method", ["entropy", "burg"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_reference_in_other_units_with_a_missing_total(method, unit):
    problem = dz.Margins([7, None, 5], [4, 9, 8], reference=unit * np.array([[1, 2, 0], [3, 1, 1], [2, 5, 4]]))
    assert sums_of(problem.point(method).to_numpy()) == pytest.approx([7, 9, 5, 4, 9, 8], rel=1e-9)


@given(SEEDS)
def test_margins_are_refused_just_when_no_table_meets_them(seed):
    reference, _, rng = awkward(seed)
    totals = sums_of(rng.poisson(2, reference.shape)).astype(float)
    sides = np.split(totals, [len(reference)])
    if program(np.zeros(reference.size), reference, totals).success:
        assert sums_of(maxent.proportional_fit(reference, *sides)) == pytest.approx(totals, abs=1e-8)
    else:
        with pytest.raises(dz.InputError, match=r"No table meets these margins.*must hold"):
            maxent.proportional_fit(reference, *sides)


@pytest.mark.parametrize("seed", range(25))
def test_bounds_and_fixed_cells_against_linear_programs(seed, monkeypatch):
    monkeypatch.setattr(flows, "WORTH_COMPILING", seed % 2 * 10**9)
    reference, table, rng = awkward(seed)
    totals = np.where(np.arange(sum(table.shape)) * rng.random(sum(table.shape)) > 3, np.nan, sums_of(table))
    problem = dz.Margins(*np.split(totals, [len(table)]), reference=reference)
    ends = [[program(side * cell, reference, totals) for cell in np.eye(table.size)] for side in (1, -1)]
    lower, minus_upper = np.array([[end.fun if end.success else -np.inf for end in side] for side in ends])
    bounds = problem.signed_layout.bounds(problem.name)
    assert bounds.sharp
    assert (bounds.lower.ravel(), bounds.upper.ravel()) == (pytest.approx(lower), pytest.approx(-minus_upper))
    assert problem.fixed["table"].ravel().tolist() == np.isclose(lower, -minus_upper).tolist()


@pytest.mark.parametrize(("value", "power"), [(30, 0), (400, 0.6)])
def test_the_concentration_is_learned_from_simulated_tables(value, power):
    rng = np.random.default_rng(1)
    centre = rng.lognormal(0, 1, (40, 40))
    shapes = value * (centre / centre.mean()) ** power
    before = centre * np.outer(*rng.lognormal(0, 1, (2, 40)))
    learned = learn(before, rng.gamma(shapes, centre / shapes), centre > 0)
    # With 1,521 degrees of freedom the standard errors are about 4% and 0.04.
    assert (learned.value, learned.power) == (pytest.approx(value, rel=0.15), pytest.approx(power, abs=0.13))


def test_learning_allows_for_what_the_margins_absorb():
    """A 3×3 table shows only 4 of its 9 cells' noise."""
    rng = np.random.default_rng(2)
    found = [learn(np.ones((3, 3)), rng.gamma(100, size=(3, 3)), np.ones((3, 3), bool)).value for _ in range(100)]
    assert np.exp(np.mean(np.log(found))) == pytest.approx(100, rel=0.25)

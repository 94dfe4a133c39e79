"""The check that needs no reference: it must pass right draws and fail wrong ones."""

import numpy as np
import pytest
from scipy import special, stats

import dicezoo as dz
from dicezoo.checking import against_density
from dicezoo.compare.evidence.sum_chances import log_class_chances

ROWS, COLUMNS = np.arange(20, 80, 2) * 10, np.arange(78, 18, -2) * 10
COUNTS = dz.Margins(ROWS, COLUMNS, prior="poisson")
SETS = dz.Partial({1: 40, 2: 2, 3: 0, "4|5": 30, "4|5|6": 9}, prior=0.5)


def check(problem, **draws):
    return against_density(problem, draws, np.inf, np.random.default_rng(0))


def exact_tables(seed):
    return stats.random_table(ROWS, COLUMNS, seed=seed).rvs(1000).reshape(4, 250, 30, 30).astype(float)


def exact_theta(problem, seed=0):
    return dz.fit(problem, seed=seed).idata["posterior"]["theta"].to_numpy()


@pytest.mark.slow
def test_exact_draws_pass():
    assert all(check(COUNTS, table=exact_tables(seed)) for seed in range(3))
    assert all(check(SETS, theta=exact_theta(SETS, seed)) for seed in range(30))


def test_a_wrong_prior_fails():
    assert check(SETS, theta=exact_theta(SETS.changed(prior=1))).passed is False


def test_one_wrong_cell_of_many_is_found():
    rates = np.ones((30, 30))
    rates[3, 25] = 1.6
    found = check(COUNTS.changed(reference=rates), table=exact_tables(0))
    assert (found.passed, "table[4, 26]" in found.message) == (False, True)


def test_a_transposed_table_is_impossible():
    assert "impossible" in check(COUNTS, table=exact_tables(0).swapaxes(2, 3)).message


@pytest.mark.parametrize("throws", [30, 400, 10**7])
@pytest.mark.parametrize("mean", [0.3, 0.9])
def test_the_chance_of_a_sum_against_the_binomial(throws, mean):
    events = dz.Sums([0, 1], mean, throws=throws, rounding=0.1).events
    (low,), (high,) = events.ends
    expected = [special.logsumexp(stats.binom.logpmf(np.arange(low, high + 1), throws, p)) for p in (0.05, 0.3, 0.97)]
    found = log_class_chances(events, np.array([[0.95, 0.05], [0.7, 0.3], [0.03, 0.97]]))[:, 0]
    assert found == pytest.approx(expected, abs=0.03)


@pytest.fixture(scope="module")
def large_table():
    rng = np.random.default_rng(0)
    before = rng.lognormal(3, 1.5, (20, 20))
    after = before * np.outer(*rng.lognormal(0, 0.2, (2, 20)))
    return dz.fit(dz.Margins(after.sum(axis=1), after.sum(axis=0), reference=before), seed=1)


def test_a_large_fit_says_which_check_it_had(large_table):
    assert (large_table.check.passed, large_table.check.reference) == (True, "an independent density")
    assert "cannot see a mode" in " ".join(str(large_table).split())
    assert dz.check(large_table.idata["posterior"]["table"].to_numpy(), large_table.problem)


def test_faults_of_a_large_fit(large_table):
    problem, stuck = large_table.problem, large_table.idata["posterior"]["table"].to_numpy().copy()
    stuck[0] = stuck[0, 0]
    assert dz.check(stuck, problem).passed is False
    assert dz.check(large_table, problem.changed(concentration=1)).passed is False


@pytest.mark.slow
def test_many_units_and_their_recovered_table():
    rng = np.random.default_rng(0)
    rows = rng.multinomial(400, rng.dirichlet([2] * 4, 60))
    fit = dz.fit(dz.Ecological(rows, rng.multinomial(rows, rng.dirichlet([1] * 4, 4)).sum(axis=1)), seed=1)
    draws = {name: x.to_numpy() for name, x in fit.idata["posterior"].data_vars.items()}
    assert (fit.check.passed, fit.check.reference) == (True, "an independent density")
    assert check(fit.problem.changed(prior=5), **draws).passed is False
    assert check(fit.problem, **draws | {"table": draws["table"][:, :, [1, 0, 2, 3]]}).passed is False

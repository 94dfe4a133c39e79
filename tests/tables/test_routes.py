"""The same facts give the same answer as a `Margins` and as a `Table`, and the graph's sampler suits both."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import dicezoo as dz


def labelled(cells):
    rows, columns = np.shape(cells)
    index = (
        pd.Index([f"r{x}" for x in range(rows)], name="from"),
        pd.Index([f"c{x}" for x in range(columns)], name="to"),
    )
    return pd.DataFrame(cells, *index)


def both_routes(truth, reference=None, known=None, **options):
    truth = labelled(truth)
    rows, columns = truth.sum(axis=1), truth.sum(axis=0)
    reference = None if reference is None else labelled(reference)
    cells = None if known is None else truth.where(known)
    marked = [] if known is None else [truth.astype(object).where(known, "x")]
    table = dz.Table([rows, columns, *marked], reference=reference, **options)
    return dz.Margins(rows, columns, reference=reference, known=cells), table


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 0.1, 0.7]))
def test_amounts_have_one_prior_and_one_set_of_bounds(seed, has_reference, share_known):
    rng = np.random.default_rng(seed)
    truth = rng.gamma(2, 50, (7, 6))
    reference = truth * rng.gamma(20, 1 / 20, truth.shape) if has_reference else None
    known = rng.random(truth.shape) < share_known
    margins, table = both_routes(truth, reference, known if known.any() else None)
    assert len(margins.cell_mixture) == len(table.cell_mixture)
    for (_, first), (_, second) in zip(margins.cell_mixture, table.cell_mixture, strict=True):
        assert second.shape == pytest.approx(first.shape, rel=1e-6)
        assert second.rate == pytest.approx(first.rate, rel=1e-6)
    assert np.allclose([table.bounds.lower, table.bounds.upper], [margins.bounds.lower, margins.bounds.upper])


@pytest.mark.parametrize(
    "reference", [None, [[220, 150, 20], [230, 90, 30], [30, 35, 15]]], ids=["bare margins", "a reference"]
)
def test_counts_and_amounts_give_the_same_estimate(reference):
    first, second = (
        dz.fit(problem).summary() for problem in both_routes([[250, 130, 20], [210, 115, 25], [40, 35, 15]], reference)
    )
    sd = first["sd"].to_numpy()
    assert np.all(np.abs(second["mean"].to_numpy() - first["mean"].to_numpy()) < 0.15 * sd)
    assert second["sd"].to_numpy() == pytest.approx(sd, rel=0.2)


def test_the_gamma_prior_trusts_a_reference_beyond_the_noise_of_counting():
    options = {"reference": [[2200, 1500, 200], [2300, 900, 300], [300, 350, 150]]}
    learned, gamma = (dz.Margins([39, 35, 8], [48, 27, 7], prior=prior, **options) for prior in (None, "gamma"))
    assert np.all(learned.cells.shape <= np.maximum(learned.cells.centre, 1))
    assert np.any(gamma.cells.shape > 2 * gamma.cells.centre)
    assert gamma.changed().prior == "gamma"


def every_table(truth):
    rows, columns = np.sum(truth, axis=1), np.sum(truth, axis=0)
    corners = np.reshape(list(product(range(max(rows) + 1), repeat=4)), (-1, 2, 2))
    found = np.concatenate([corners, (rows[:2] - corners.sum(axis=2))[:, :, None]], axis=2)
    found = np.concatenate([found, (columns - found.sum(axis=1))[:, None]], axis=1)
    return found[(found >= 0).all(axis=(1, 2))]


FEW, MORE = [[1, 0, 2], [0, 2, 0], [1, 1, 0]], [[2, 1, 9], [1, 2, 1], [8, 1, 4]]


@pytest.mark.parametrize("truth", [FEW, MORE], ids=["exchanges", "cycles"])
@pytest.mark.parametrize("shape", [None, 0.4, 5], ids=["flat", "dispersed", "nearly Poisson"])
def test_whole_tables_come_as_often_as_their_negative_binomial_cells_say(truth, shape):
    problem = both_routes(truth, **({"mean": 2.5, "concentration": shape} if shape else {}))[1]
    assert problem.two_way is not None
    tables = every_table(truth)
    chances = stats.nbinom.pmf(tables, shape or 1, (shape or 1) / ((shape or 1) + 2.5)).prod(axis=(1, 2))
    chances /= chances.sum()
    assert dz.fit(problem).summary()["mean"].to_numpy() == pytest.approx(np.average(tables, 0, chances).ravel())
    fit = dz.fit(problem, engine="mcmc")
    assert fit.ok
    draws = fit.idata["posterior"]["table"].to_numpy().reshape(-1, 1, 3, 3)
    seen, common = (draws == tables).all(axis=(2, 3)).sum(axis=0), chances * len(draws) > 5
    expected = len(draws) * np.append(chances[common], chances[~common].sum() + 1e-12)
    assert stats.chisquare(np.append(seen[common], seen[~common].sum()), expected).pvalue > 0.001


def test_the_model_of_two_way_counts_has_negative_binomial_cells():
    model, tables = dz.model(both_routes(MORE, mean=2.5, concentration=3)[1]), every_table(MORE)[::20]
    logp = model.compile_logp(mode="FAST_COMPILE")
    expected = stats.nbinom.logpmf(tables, 3, 3 / 5.5).sum(axis=(1, 2))
    assert [logp({"cells": x.ravel()}) for x in tables] == pytest.approx(expected)
    assert logp({"cells": tables[0].ravel() + 1}) == -np.inf


@pytest.mark.slow
def test_pymc_samples_two_way_counts_with_the_step_of_the_graph():
    problem = both_routes(np.multiply(MORE, 30), np.add(MORE, 1) * 20)[1]
    fit = dz.fit(problem, sampler="pymc", draws=500)
    assert (fit.ok, fit.check.passed) == (True, True)

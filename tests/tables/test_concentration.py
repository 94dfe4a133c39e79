"""The concentration that a reference gets by default, and the average over its uncertainty."""

import numpy as np
import pytest
from scipy import stats

import dicezoo as dz

REFERENCE = np.array([[900.5, 40, 12], [35, 700, 50], [10, 60, 820]])


def margins_of(table, **options):
    return dz.Margins(table.sum(axis=1), table.sum(axis=0), **options)


def moved(by):
    return margins_of(REFERENCE * np.array([[1 + by], [1], [1 - by]]), reference=REFERENCE)


def test_margins_that_moved_further_leave_less_trust_down_to_a_floor():
    still, barely, some, far = (moved(by).estimated_concentration.value for by in (0, 0.005, 0.1, 0.4))
    assert still == pytest.approx(barely, rel=0.02)
    assert barely > 5 * some > 25 * far


def test_a_named_concentration_and_a_table_with_no_reference_have_one_prior():
    for problem in (moved(0.1).changed(concentration=1), margins_of(REFERENCE)):
        assert (problem.estimated_concentration, len(problem.cell_mixture)) == (None, 1)


def test_the_margins_do_not_update_the_concentration():
    """A 2 by 2 table has one free cell, so the mixture's distribution function needs only a grid."""
    problem = dz.Margins([60, 40], [45, 55], reference=[[30.5, 10], [20, 40]])
    fit, first = dz.fit(problem, seed=1), np.linspace(5, 45, 20_001)[1:-1]
    cells, parts = np.column_stack([first, 60 - first, 45 - first, first - 5]), []
    for _, prior in problem.cell_mixture:
        density = stats.gamma(prior.shape, scale=prior.centre / prior.shape).pdf(cells).prod(axis=1)
        parts.append(density.cumsum() / density.sum())
    levels = np.interp(fit.idata["posterior"]["table"][:, :, 0, 0], first, np.mean(parts, axis=0))
    assert stats.kstest(levels.ravel(), "uniform").statistic < 0.04
    found, kept = fit.answers["concentration"], fit.idata["sample_stats"]["concentration"]
    assert (fit.check.passed, found["source"]) == (True, "margins")
    assert np.exp(np.log(kept).mean()) == pytest.approx(found["value"])


def test_a_saved_fit_keeps_its_estimate_when_the_rule_changes(tmp_path, monkeypatch):
    fit = dz.fit(moved(0.1), seed=1)
    fit.save(tmp_path / "fit.nc")
    monkeypatch.setattr("dicezoo.maxent.tables.concentration.ERROR_OVER_MOVE", (0.01, 0.02))
    assert moved(0.1).estimated_concentration != fit.problem.estimated_concentration
    assert dz.load(tmp_path / "fit.nc").problem.estimated_concentration == fit.problem.estimated_concentration


@pytest.mark.slow
def test_a_concentration_learned_from_few_cells_still_covers():
    rng, tables, covered = np.random.default_rng(0), [REFERENCE] * 3, []
    for _ in range(80):
        for year in (1, 2):
            tables[year] = rng.gamma(100, tables[year - 1] / 100)
        cells = dz.fit(margins_of(tables[2], reference=tables[1], earlier=tables[0]), draws=500).summary()
        covered.append((cells["lower"] <= tables[2].ravel()) & (tables[2].ravel() <= cells["upper"]))
    assert 0.85 < np.mean(covered) < 0.98

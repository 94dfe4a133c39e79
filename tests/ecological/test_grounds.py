"""The simple methods that stand beside the model, and the strength of a difference that would overturn a finding."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dicezoo as dz
from dicezoo.families.ecological import simple_methods
from dicezoo.families.ecological.robustness import robustness


def with_turnout(rows, votes):
    return dz.Ecological(rows, votes, abstain=True)


def test_goodmans_regression_is_a_weighted_line():
    rng = np.random.default_rng(0)
    rows = rng.integers(10, 900, (30, 2))
    yes, sizes = rng.binomial(rows, [0.8, 0.3]).sum(axis=1), rows.sum(axis=1)
    line = np.polyfit(rows[:, 0] / sizes, yes / sizes, 1, w=np.sqrt(sizes))
    found = simple_methods.goodman(dz.Ecological(rows, np.column_stack([yes, sizes - yes])))
    assert found[:, 0] == pytest.approx(np.polyval(line, [1, 0]))


def test_goodmans_regression_is_withheld_if_the_units_do_not_differ():
    assert np.isnan(simple_methods.goodman(dz.Ecological([[50, 50]] * 3, [[30, 70], [40, 60], [50, 50]]))).all()


def test_homogeneous_units_are_pooled_over_their_voters():
    found = simple_methods.homogeneous(with_turnout([[95, 5], [180, 20], [89, 11]], [[40, 10], [50, 50], [5, 60]]))
    assert found["units"].tolist() == [2, 0]
    assert found["support"][0] == pytest.approx([90 / 150, 60 / 150, 150 / 300])
    assert np.isnan(found["support"][1]).all()


@given(st.integers(0, 2**32))
def test_the_bounds_on_support_against_every_table(seed):
    rng = np.random.default_rng(seed)
    tables = rng.integers(0, 3, (2, 2, 4))
    tables[0, 0, [0, 3]] += 1
    rows, columns = tables.sum(axis=2), tables.sum(axis=1)
    possible = [
        [x for x in product(*(range(n + 1) for n in totals)) if sum(x) == size]
        for size, totals in zip(rows[:, 0], columns, strict=True)
    ]
    votes = np.array([np.add(*pair)[:3] for pair in product(*possible)])
    shares = (votes := votes[votes.any(axis=1)]) / votes.sum(axis=1, keepdims=True)
    found = simple_methods.support_bounds(with_turnout(rows, columns[:, :3]))
    assert found["lower"][0, :3] == pytest.approx(shares.min(axis=0))
    assert found["upper"][0, :3] == pytest.approx(shares.max(axis=0))


def test_a_confounder_of_the_stated_strength_moves_the_estimate_by_ten_points():
    """A group that is tiny everywhere is estimated by the line's slope, for which the bias has a textbook formula."""
    rng = np.random.default_rng(0)
    part = rng.uniform(0, 0.002, 200)
    share = 0.4 + 0.3 * part + rng.normal(0, 0.0004, 200)
    problem = dz.Ecological(1e6 * np.column_stack([part, 1 - part]), 1e6 * np.column_stack([share, 1 - share]))
    table = problem.r.sum(axis=0)[:, None] * np.array([[0.7, 0.3], [0.4, 0.6]])
    strength = robustness(problem, table, simple_methods.support_bounds(problem))["estimates"][0]

    constant, along_group, along_residual, apart = np.linalg.qr(
        np.column_stack([np.ones(200), part, share, rng.normal(size=200)])
    )[0].T
    unexplained = np.sqrt(strength) * along_residual + np.sqrt(1 - strength) * apart
    confounder = np.sqrt(strength) * along_group + np.sqrt(1 - strength) * unexplained
    short, long = (np.linalg.lstsq(np.column_stack([part, constant, *x]), share)[0][0] for x in ([], [confounder]))
    assert abs(long - short) == pytest.approx(0.1, rel=0.01)


def test_a_verdict_that_the_bounds_settle_needs_no_strength():
    problem = dz.Ecological([[98, 2], [3, 97], [95, 5]], [[90, 10], [10, 90], [85, 15]])
    found = robustness(problem, np.array([[175.0, 21], [10, 94]]), simple_methods.support_bounds(problem))
    assert found == {
        "estimates": [None, None],
        "verdict": {"differ": True, "strength": None, "group": None, "yardstick": None},
    }


@pytest.mark.slow
def test_a_figure_that_a_difference_between_places_has_biased_is_called_fragile():
    """The majority votes yes most where the small group lives, as a covariate shows."""
    rng = np.random.default_rng(0)
    south = rng.random(50)
    part = 0.02 + 0.15 * south + rng.uniform(0, 0.1, 50)
    rows = rng.multinomial(5000, np.column_stack([part, 1 - part]))
    chances = np.column_stack([np.full(50, 0.06), 0.4 + 0.15 * south + rng.normal(0, 0.06, 50)])
    yes = rng.binomial(rows, chances).sum(axis=1)
    problem = dz.Ecological(rows, np.column_stack([yes, 5000 - yes]), row_labels=["few", "many"])
    fit = dz.fit(problem)
    assert fit.to_dict()["variables"]["shares"]["mean"][0][0] > 0.3
    assert 'The figure for "few" is fragile' in " ".join(str(fit).split("\n\n")[1].split())
    adjusted = dz.fit(problem.changed(covariates={"noise": rng.random(50), "south": south}))
    assert adjusted.answers["robustness"]["verdict"]["yardstick"]["covariate"] == "south"

"""What the intervals allow for, and what the report says of the assumptions that margins cannot test."""

import re

import numpy as np
import pytest

import dicezoo as dz

PATTERN = np.array([[0.8, 0.2], [0.3, 0.7]])


def units(size, count=60):
    rng = np.random.default_rng(0)
    return rng, rng.multinomial(size, rng.dirichlet([2, 2], count))


def test_huge_units_do_not_rule_out_a_neighbourhood_effect():
    rng, rows = units(200_000)
    yes = rng.binomial(200_000, 0.3 + 0.4 * rows[:, 0] / 200_000)
    fit = dz.fit(dz.Ecological(rows, np.column_stack([yes, 200_000 - yes])))
    truth = sum(np.outer(row, [count, 200_000 - count]) / 200_000 for row, count in zip(rows, yes, strict=True))
    assert fit.answers["neighbourhood"] == pytest.approx(truth)
    assert fit.summary("shares")["sd"].min() > 0.02
    said = re.search(r"behave alike, (\d+%) do", " ".join(str(fit).split()))[1]
    assert said in {f"{share:.0%}" for share in (truth / truth.sum(axis=1, keepdims=True)).ravel()}


@pytest.mark.slow
def test_the_intervals_hold_the_truth_when_there_is_no_context():
    rng, rows = units(1000)
    odds = PATTERN * np.exp(0.2 * rng.standard_normal((len(rows), 1, 2)))
    tables = rng.multinomial(rows, odds / odds.sum(axis=2, keepdims=True))
    cells = dz.fit(dz.Ecological(rows, tables.sum(axis=1)), prob=0.95).summary()
    assert np.all((cells["lower"] < tables.sum(axis=0).ravel()) & (tables.sum(axis=0).ravel() < cells["upper"]))


def test_a_named_context_is_taken_as_certain():
    default = dz.Ecological([[60, 40], [10, 90]], [[70, 30], [20, 80]])
    assert (default.context, min(default.allowances.values()) > 0) == (None, True)
    assert max(default.changed(context=0.4).allowances.values()) == 0


@pytest.mark.slow
def test_a_group_that_is_small_everywhere_is_said_to_rest_on_the_assumption():
    rng = np.random.default_rng(0)
    rows = rng.multinomial(1000, rng.dirichlet([30, 3], 40))
    columns = rng.multinomial(rows, PATTERN[::-1]).sum(axis=1)
    report = " ".join(str(dz.fit(dz.Ecological(rows, columns, row_labels=["many", "few"]))).split())
    assert "The estimates for few rest almost wholly on that assumption" in report


def leaning_units(context, seed, count=150):
    """A cohesive minority and a majority, whose members both lean towards what is popular in their unit."""
    rng, pattern = np.random.default_rng(seed), np.array([[0.92, 0.08], [0.3, 0.7]])
    rows = rng.multinomial(1000, rng.dirichlet([0.8, 1.6], count))
    popularity = (rows @ pattern / 1000) / (rows.sum(axis=0) @ pattern / rows.sum())
    odds = pattern * (popularity**context * np.exp(0.15 * rng.standard_normal((count, 2))))[:, None]
    tables = rng.multinomial(rows, odds / odds.sum(axis=2, keepdims=True))
    return dz.Ecological(rows, tables.sum(axis=1)), tables


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_learning_the_context_halves_the_error_for_a_cohesive_minority(seed):
    problem, tables = leaning_units(0, seed)
    learned, usual = (
        dz.fit(x).to_dict()["variables"]["shares"]["mean"][0][0] for x in (problem, problem.changed(context=0.4))
    )
    truth = tables[:, 0, 0].sum() / tables[:, 0].sum()
    assert abs(learned - truth) < abs(usual - truth) / 2


@pytest.mark.slow
def test_many_units_show_their_context():
    none, much = (dz.fit(leaning_units(x, 0, 1500)[0]).to_dict()["variables"]["context"] for x in (0, 0.45))
    assert none["upper"] < 0.2 < much["mean"]


@pytest.mark.slow
def test_the_other_context_is_near_a_fit_that_assumes_it():
    problem, _ = leaning_units(0, 0, 30)
    fit, assumed = dz.fit(problem), dz.fit(problem.changed(context=0.4, assumptions=problem.assumptions))
    other = fit.answers["other_context"]
    assert other["context"] == 0.4
    assert other["support"][0][0] < fit.to_dict()["variables"]["shares"]["mean"][0][0] - 0.025
    assert np.array(other["support"]) == pytest.approx(
        np.array(assumed.to_dict()["variables"]["shares"]["mean"]), abs=0.015
    )
    assert f'as party voters do, the figure for "1" is about {other["support"][0][0]:.0%}' in " ".join(str(fit).split())


@pytest.mark.parametrize(
    ("groups", "outcomes", "expected"),
    [
        (["Green Party", "Labour", "Other"], ["Ruiz (LABOUR)", "Lee, Green Party", "Wu"], [[0, 1], [1, 0]]),
        (["Green", "Labour"], ["Green", "Ruiz"], []),
        (["Art", "Ban"], ["Smart", "Banks"], []),
        (["Red", "Blue", "Gold"], ["Red 1", "Red 2", "Blue", "Gold"], [[1, 2], [2, 3]]),
        ([1, 2], [1, 2], []),
    ],
)
def test_the_prior_favours_an_outcome_that_bears_a_groups_name(groups, outcomes, expected):
    rows, columns = np.full((2, len(groups)), len(outcomes)), np.full((2, len(outcomes)), len(groups))
    problem = dz.Ecological(rows, columns, row_labels=groups, column_labels=outcomes)
    favoured = problem.pseudo_counts > problem.pseudo_counts.min(axis=1, keepdims=True)
    assert np.argwhere(favoured).tolist() == expected
    assert np.all(problem.changed(prior=1).pseudo_counts == 1)

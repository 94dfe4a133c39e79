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
    assert (default.context, min(default.allowances.values()) > 0) == (0.4, True)
    assert max(default.changed(context=0.4).allowances.values()) == 0


@pytest.mark.slow
def test_a_group_that_is_small_everywhere_is_said_to_rest_on_the_assumption():
    rng = np.random.default_rng(0)
    rows = rng.multinomial(1000, rng.dirichlet([30, 3], 40))
    columns = rng.multinomial(rows, PATTERN[::-1]).sum(axis=1)
    report = " ".join(str(dz.fit(dz.Ecological(rows, columns, row_labels=["many", "few"]))).split())
    assert "The estimates for few rest almost wholly on that assumption" in report

"""Check what a hierarchical problem takes and refuses."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dicezoo as dz
from dicezoo.reading.times import in_natural_order, times_of

A, B = dz.Counts({"x": 3, "y": 4, "z": 1}), dz.Counts({"z": 2, "y": 0, "x": 9})


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ({"a": A}, {}, "at least two"),
        ({"a": None, "b": None}, {}, "data for at least one"),
        ({"a": A, "b": [1, 2, 3]}, {}, "group 'b' is a list"),
        ({"a": A, "b": dz.Counts({"x": 1, "y": 2, "w": 3})}, {}, "group 'b' has the label 'w'"),
        ({"a": A, "b": dz.Counts({"x": 1, "y": 2})}, {}, "group 'b' does not have 'z'"),
        ({"a": dz.Counts([1, 2, 3]), "b": dz.Moments([1, 2, 3], 2.2)}, {}, "group 'b'.* exact.*`rounding` or `sigma`"),
        ({"a": A, "b": dz.Margins([1, 2], [2, 1])}, {}, "group 'b' cannot be pooled"),
        ({"a": A, "b": B}, {"covariates": pd.DataFrame({"x": [1, 2]}, index=["a", "c"])}, "no covariates for .* b"),
        ({"a": A, "b": B, "c": None}, {"covariates": {"x": {"a": 1, "b": 2, "c": None}}}, "x is missing for .* c"),
        ({"a": A, "b": B}, {"trend": True}, "cannot be put in order"),
        ({"a": A, "b": B}, {"population": {"a": 5}}, "lacks b"),
        ({1: A, 2: B}, {"trend": True, "prior": "dirichlet"}, "only counts"),
        ({"a": A, "b": B}, {"prior": {"width": 2}}, "width"),
        ({"a": A, "b": B}, {"prior": {"kappa": 2, "spread": 1}}, "Give it alone"),
        ([dz.Counts([1] * 31)] * 2, {}, "at most 30"),
    ],
)
def test_faulty_groups_are_refused_by_name(groups, options, message):
    with pytest.raises(dz.InputError, match=message):
        dz.Hierarchical(groups, **options)


def test_a_trend_takes_the_covariates_and_the_sizes_along_into_order():
    problem = dz.Hierarchical(
        {"wave 10": A, "wave 2": B, "wave 3": None}, trend=True, covariates={"x": [7, 8, 9]}, population=[1, 2, 3]
    )
    assert (problem.names, problem.covariates, problem.population) == (
        ("wave 2", "wave 3", "wave 10"),
        (("x", (8, 9, 7)),),
        (2, 3, 1),
    )
    assert dz.Hierarchical(**problem.arguments()) == problem


def test_a_groups_own_prior_is_named_once():
    with pytest.warns(UserWarning, match="group a, b has a prior of its own") as caught:
        dz.Hierarchical({"a": A.changed(prior=3), "b": B.changed(prior=3)})
    assert len(caught) == 1


def test_many_samples_means_get_the_error_of_maxent():
    with pytest.warns(UserWarning, match="5 samples' means"):
        problem = dz.Hierarchical([dz.Sums([1, 2, 3], 2, throws=50, rounding=0)] * 5)
    assert problem.batches.means.sigma == pytest.approx([np.sqrt(2 / 3 / 50 + 1 / 50**2 / 12)] * 5)
    assert problem.normal_population.learned == 1


@pytest.mark.parametrize(
    ("labels", "gaps"),
    [
        ([2010, 2011, 2015], [1, 4]),
        (["2019Q4", "2020Q1", "Q1 2021"], [0.25, 1]),
        (["Jan 2020", "Jan 2021", "Jan 2023"], [1, 2]),
        (["2009-10", "2010-11", "2013-14"], [1, 3]),
        (["W1", "W2", "W10"], [1, 8]),
        ([-1.5, 0, 2], [1.5, 2]),
    ],
)
def test_times_are_read_from_labels(labels, gaps):
    assert np.diff(times_of(labels)) == pytest.approx(gaps, abs=0.01)


@pytest.mark.parametrize("labels", [["3/4/2020", "4/4/2020"], ["North 1", "South 2"], ["a", "b"], ["1", "01"]])
def test_other_labels_keep_their_order(labels):
    assert (times_of(labels), in_natural_order(labels[::-1])) == (None, labels[::-1])


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.dates(), unique=True, min_size=2, max_size=6))
def test_any_iso_dates_are_put_in_order(dates):
    assert in_natural_order([x.isoformat() for x in dates]) == [x.isoformat() for x in sorted(dates)]


def test_the_share_among_the_members_keeps_those_who_were_seen():
    from dicezoo.families.hierarchical.answers import _among_members
    from dicezoo.inference.settings import Settings

    problem = dz.Hierarchical([dz.Counts([3, 1]), dz.Counts([2, 2]), None], population=[4, 14, 5])
    shares = _among_members(problem, np.tile([0.2, 0.8], (1000, 3, 1)), Settings(1))[..., 0]
    assert shares.mean(axis=0) == pytest.approx([0.75, (2 + 10 * 0.2) / 14, 0.2], abs=0.02)
    assert shares.std(axis=0) == pytest.approx([0, np.sqrt(10 * 0.16) / 14, np.sqrt(0.16 / 5)], abs=0.015)


@pytest.mark.parametrize(("prior", "kappa_prior"), [("dirichlet", None), ({"kappa": 4}, (4, 2))])
def test_the_dirichlet_population_is_that_of_related_groups(prior, kappa_prior):
    counts = [[4, 11, 25], [1, 0, 3], [30, 52, 118]]
    pooled = dz.fit(dz.Hierarchical(list(map(dz.Counts, counts)), prior=prior), seed=1)
    related = dz.fit(dz.Groups(counts, relation="related", kappa_prior=kappa_prior), seed=1)
    assert pooled.summary()["mean"].to_numpy() == pytest.approx(related.summary()["mean"].to_numpy())

"""Covariates are matched to the right units, and remove the bias of a confounder that they measure."""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special

import dicezoo as dz
from dicezoo.compare.exact.ecological import posterior as reference
from dicezoo.families.ecological.examples import INCOMES, STATIONS
from dicezoo.inference.nuts import compilation
from dicezoo.models.ecological import summed
from dicezoo.problems.ecological.assumptions import unlikeness

FRAME = pd.DataFrame(
    {
        "precinct": list("abcd"),
        "young": [60, 10, 0, 45],
        "old": [40, 90, 0, 50],
        "yes": [70, 20, 0, 41],
        "no": [30, 80, 0, 54],
        "income": [31.5, -2, np.nan, 40],
        "kind": ["town", "farm", "", "city"],
    }
)
INCOME = (("income", (31.5, -2.0, 0.0, 40.0)),)
LABELLED = FRAME.set_index("precinct")


def with_covariates(covariates, frame=LABELLED):
    return dz.Ecological(frame[["young", "old"]], frame[["yes", "no"]], covariates=covariates)


@pytest.mark.parametrize(
    "covariates",
    [
        LABELLED[["income"]],
        LABELLED["income"][::-1],
        FRAME[["precinct", "income"]][::-1],
        FRAME[["income", "precinct"]].drop(2),
        {"income": FRAME["income"].tolist()},
        {"income": {"d": 40, "b": -2, "a": 31.5, "elsewhere": 7}},
    ],
)
def test_covariates_are_matched_by_label(covariates):
    assert with_covariates(covariates).covariates == INCOME


def test_a_sorted_frame_is_matched_by_its_row_numbers():
    assert with_covariates(FRAME[["income"]].sort_values("income"), FRAME).covariates == INCOME
    shuffled = FRAME.iloc[[3, 0, 2, 1]]
    assert with_covariates(FRAME[["income"]], shuffled).covariates == (("income", (40.0, 31.5, 0.0, -2.0)),)


def test_words_become_indicators_and_a_problem_rebuilds_itself():
    problem = with_covariates(LABELLED[["income", "kind"]])
    assert problem.covariates == (*INCOME, ("kind=farm", (0, 1, 0, 0)), ("kind=city", (0, 0, 0, 1)))
    assert problem.changed() == problem


def test_spellings_of_one_level_in_a_file_are_merged(tmp_path):
    (file := tmp_path / "facts.csv").write_text("precinct,kind\na,town\nb,farm\nc,town\nd,Farm.\n")
    with pytest.warns(UserWarning, match="taken as the same"):
        assert with_covariates(dz.read(file)).covariates == (("kind=farm", (0, 1, 0, 1)),)


def from_files(folder, facts):
    (folder / "all.csv").write_text("Area ID,Name,young,old,yes,no\n1,Ash,6,4,7,3\n2,Elm,1,9,2,8\n3,Oak,4,5,4,5\n")
    (folder / "facts.csv").write_text(facts)
    groups, outcomes = (dz.read(folder / "all.csv", column=names) for names in (["young", "old"], ["yes", "no"]))
    return dz.Ecological(groups, outcomes, covariates=dz.read(folder / "facts.csv")).covariates


@pytest.mark.parametrize(
    "facts",
    [
        "Area ID,income\n2,2000\n3,3000\n1,1000\n",
        "id,place,income\n7,Elm,2000\n8,Oak,3000\n9,Ash,1000\n",
        'place,income\nElm,"$2,000"\nOak,"$3,000"\nAsh,"$1,000"\n',
    ],
)
def test_a_file_is_joined_on_any_column_that_names_the_units(tmp_path, facts):
    assert from_files(tmp_path, facts) == (("income", (1000, 2000, 3000)),)


def test_a_file_is_never_matched_by_position_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="no column that names the units"):
        assert from_files(tmp_path, "income\n5\n7\n6\n") == (("income", (5, 7, 6)),)
    with pytest.raises(dz.InputError, match="no covariates for the unit Ash, Elm, Oak"):
        from_files(tmp_path, "fips,income\n12,5\n11,7\n13,6\n")


def test_the_units_of_a_covariate_do_not_matter():
    assert with_covariates(LABELLED["income"] * 1e9 - 4e12).x[[0, 1, 3]] == pytest.approx(
        with_covariates(LABELLED["income"]).x[[0, 1, 3]]
    )


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"income": [1, None, 2, 3]}, "income is missing for the unit b"),
        ({"income": [5, 5, 1, 5]}, "income is 5 in every unit"),
        ({"income": [1, 2, 3]}, "3 rows for 4 units"),
        (LABELLED[["income"]].drop("d"), "no covariates for the unit d"),
        (LABELLED[["income"]].set_axis(list("wxyz")), "no covariates for the unit a, b, d"),
        (pd.Series([1, 2, 3, 4], list("abda"), name="income"), "the unit a different values"),
        ("income", "one row for each unit"),
    ],
)
def test_what_cannot_be_matched_is_refused(covariates, message):
    with pytest.raises(dz.InputError, match=message):
        with_covariates(covariates)


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "all.csv --groups young,old --outcomes yes,no --covariates income",
        "ages.csv votes.csv --covariates income",
        "all.csv:young,old votes.csv --covariates facts.csv",
        "all.csv:young,old votes.csv --covariates all.csv:income",
    ],
)
def test_the_command_finds_the_covariates(run, arguments):
    FRAME.to_csv("all.csv", index=False)
    for name, columns in {"ages": ["income", "young", "old"], "votes": ["yes", "no"]}.items():
        LABELLED[columns].to_csv(f"{name}.csv")
    LABELLED[["income"]][::-1].to_csv("facts.csv")
    done = run("ecological", *arguments.split(), "--draws", 50, "--save", "fit.nc")
    assert "One standard deviation more of income" in done.prose
    assert "consistent with no effect" in done.prose
    assert dz.load("fit.nc").problem == with_covariates(LABELLED[["income"]])


def test_a_covariate_cannot_be_a_group_or_be_absent(run):
    FRAME.to_csv("all.csv", index=False)
    words = "ecological", Path("all.csv"), "--groups", "young,old", "--outcomes", "yes,no", "--covariates"
    assert "young is both a covariate and a group" in run(*words, "young").err
    assert "no table has all those columns" in run(*words, "wealth").err


@pytest.mark.slow
def test_the_density_and_its_gradient_against_plain_algebra():
    rng = np.random.default_rng(0)
    rows = rng.multinomial(rng.integers(0, 40, 150), [0.5, 0.3, 0.2])
    columns = rng.multinomial(rows.sum(axis=1), [0.1, 0.2, 0.3, 0.4])
    problem = dz.Ecological(rows, columns, covariates=rng.normal(size=(150, 2)), context=0.4)
    target = compilation.compiled_density(summed(problem))
    points = target.start + rng.normal(0, 0.5, (3, len(target.start)))
    draws = {name: values[0] for name, values in target.variables(points[None]).items()}
    pattern_coordinates = 3 * (4 - 1)
    prior = (np.log(draws["pattern"]) @ problem.alpha).sum(axis=1) + np.log(draws["spread"])
    prior -= (draws["spread"] / 0.2) ** 2 / 2 + np.sum((draws["effects"] / 0.25) ** 2, axis=(1, 2)) / 2
    prior -= pattern_coordinates * np.log1p(0.4 * unlikeness(draws["spread"]))
    prior -= draws["context_error"] ** 2 / 2 + np.sum(draws["discrepancy"] ** 2, axis=(1, 2)) / 2
    expected = reference.log_likelihood(problem, draws).sum(axis=1) + prior
    assert np.diff(target.log_density(points)) == pytest.approx(np.diff(expected))
    point, gradient, steps = points[0], np.empty(points.shape[1] + 1), 1e-6 * np.eye(points.shape[1])
    addresses = point.ctypes.data, gradient[1:].ctypes.data, gradient.ctypes.data, target.bound.table.ctypes.data
    target.bound.callback.ctypes(len(point), *addresses)
    differences = (target.log_density(point + steps) - target.log_density(point - steps)) / 2e-6
    assert gradient[1:] == pytest.approx(differences, rel=1e-4, abs=1e-4)


def test_the_models_own_draws_follow_the_covariates():
    problem, effects = dz.Ecological(*STATIONS, covariates=INCOMES, context=0), np.array([[0.6, -0.6, 0]])
    model = pm.do(dz.model(problem), {"pattern": np.full((2, 3), 1 / 3), "spread": 0.01, "effects": effects})
    drawn = pm.draw(model["columns"], 500, random_seed=1, mode="FAST_COMPILE").mean(axis=0)
    assert drawn == pytest.approx(problem.r.sum(axis=1)[:, None] * special.softmax(problem.x @ effects, 1), abs=1.2)


@pytest.mark.slow
def test_a_measured_confounder_is_removed():
    """Richer places have more old people, and everybody there says yes more often."""
    rng = np.random.default_rng(0)
    income = rng.normal(size=80)
    old = rng.binomial(1000, special.expit(0.8 * income + rng.normal(0, 0.8, 80)))
    rows = np.column_stack([1000 - old, old])
    yes = rng.binomial(rows, special.expit(special.logit([0.6, 0.4]) + 0.5 * income[:, None]))
    columns, truth = np.column_stack([yes.sum(axis=1), 1000 - yes.sum(axis=1)]), yes.sum(axis=0) / rows.sum(axis=0)
    plain, adjusted = (dz.fit(dz.Ecological(rows, columns, covariates=x), seed=1) for x in (None, {"income": income}))
    assert adjusted.ok
    assert np.abs(plain.summary("shares")["mean"].to_numpy()[::2] - truth).min() > 0.08
    assert adjusted.summary("shares")["mean"].to_numpy()[::2] == pytest.approx(truth, abs=0.02)

"""Tables whose levels are learned from the published cells."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import dicezoo as dz
from dicezoo.compare.exact.tables import levels
from dicezoo.models.tables.levels import summed

ROUNDED = {"area": list("abc"), "car": [100, "x", 35], "bus": [45, "1-9", 0], "bike": [15, "<4", 7]}
ROUNDED_CELLS = [((0, 0), 100), ((0, 1), 45), ((0, 2), 15), ((2, 0), 35)]
PEOPLE = {"area": list("abc"), "car": [900, 300, 200], "bus": [800, 250, 0], "bike": [700, 100, 150]}


def areas(sizes, hidden=1, seed=0):
    counts = np.random.default_rng(seed).poisson(np.outer(sizes, [1, 2, 4, 2]))
    frame = pd.DataFrame(counts, pd.Index([f"area {x}" for x in range(len(sizes))], name="area"), list("abcd"))
    return counts, frame.astype(str).mask(np.arange(counts.size).reshape(counts.shape) < 4 * hidden, "x")


def by_scipy(problem, effects, spreads, scatter, log_scale):
    """This is the log density of `ROUNDED`, which was rounded at random to 5."""
    means = pd.DataFrame(PEOPLE).set_index("area").to_numpy() * np.exp(log_scale + effects[:3, None] + effects[3:])
    values, shape = np.arange(200), scatter**-2
    chances = {(row, column): np.maximum(1 - abs(values - figure) / 5, 0) for (row, column), figure in ROUNDED_CELLS}
    chances |= {(1, 1): (values >= 1) & (values <= 9), (1, 2): values < 4, (2, 2): values == 7}
    found = sum(
        np.log(own @ stats.nbinom.pmf(values, shape, shape / (shape + means[at]))) for at, own in chances.items()
    )
    shapes = np.repeat(spreads, 3) ** -2
    found += np.sum(stats.gamma.logpdf(np.exp(effects), shapes, scale=1 / shapes) + effects)
    found += stats.halfnorm.logpdf(spreads).sum() + stats.halfnorm.logpdf(scatter, scale=0.5)
    return found + stats.norm.logpdf(log_scale, problem.separate_cells.log_scale, 1.5)


def test_both_densities_are_scipys_and_the_samplers_has_a_numerical_jacobian():
    problem = dz.Table(ROUNDED, reference=PEOPLE, rounding=5, random_rounding=True)
    model, how = summed(problem), {"mode": "FAST_COMPILE", "on_unused_input": "ignore"}
    free = model.replace_rvs_by_values([model[x] for x in ("effects", "spreads", "cell_scatter", "log_scale")])
    values, density = (model.compile_fn(x, inputs=model.value_vars, **how) for x in (free, model.logp()))
    start, gaps = model.initial_point(), []
    ends = np.cumsum([x.size for x in start.values()])

    def point(z):
        return {name: part.reshape(x.shape) for (name, x), part in zip(start.items(), np.split(z, ends), strict=False)}

    for z in 0.5 * np.random.default_rng(0).standard_normal((3, ends[-1])):
        slopes = [np.hstack(values(point(z + x))) - np.hstack(values(point(z - x))) for x in 1e-5 * np.eye(len(z))]
        effects, spreads, scatter, log_scale = own = values(point(z))
        expected = by_scipy(problem, *own)
        assert density(point(z)) == pytest.approx(expected + np.linalg.slogdet(np.array(slopes) / 2e-5)[1], abs=1e-4)
        draws = {"log_scale": log_scale, "cell_scatter": scatter, "area_effect": effects[:3], "area_spread": spreads[0]}
        draws |= {"column_effect": effects[3:], "column_spread": spreads[1]}
        gaps.append(levels.log_density(problem, draws) - expected - np.log([*spreads, scatter]).sum())
    assert np.ptp(gaps) < 1e-5


def test_summing_the_hidden_cells_out_of_the_whole_model_gives_the_sampled_one():
    problem = dz.Table({"area": list("ab"), "car": [100, 41], "bus": [14, "2-6"]})
    whole, short = dz.model(problem), summed(problem)
    point, density = short.initial_point(), whole.compile_logp(mode="FAST_COMPILE")
    each = [density(point | {"cells": np.array([count])}) for count in range(9)]
    assert special.logsumexp(each) == pytest.approx(short.compile_logp(mode="FAST_COMPILE")(point))


@pytest.mark.parametrize("variation", [0.05, 0.5])
@pytest.mark.slow
def test_a_wholly_hidden_row_is_as_uncertain_as_the_rows_are_varied(variation):
    sizes = 500 * stats.gamma.ppf((np.arange(31) - 0.5) / 30, variation**-2, scale=variation**2)
    counts, frame = areas(np.nan_to_num(sizes, nan=500))
    fit = dz.fit(dz.Table(frame), seed=1)
    totals = fit.idata["posterior"]["table"][:, :, 0].sum("column")
    assert fit.ok
    assert float(totals.mean()) == pytest.approx(counts[1:].sum(axis=1).mean(), rel=0.05)
    assert float(totals.std()) == pytest.approx(counts[1:].sum(axis=1).std(), rel=0.2)


@pytest.mark.slow
def test_a_mark_is_evidence_about_its_rows_level():
    frame = pd.DataFrame(np.outer([40, 90, 20, 150, 1, 1], [1, 1, 1, 1]), list("uvwxyz"), list("abcd")).astype(str)
    frame.loc["y"], frame.loc["z"] = ["1-9", "1-9", "1-9", "x"], "x"
    found = dz.fit(dz.Table(frame.rename_axis("area")), seed=1).summary()["mean"]
    assert found["y", "d"] < 12 < 40 < found["z", "d"]


@pytest.mark.slow
def test_rows_that_share_a_total_divide_it_as_unevenly_as_the_others():
    counts, frame = areas(500 * np.random.default_rng(1).gamma(4, 1 / 4, 30), hidden=2)
    facts = [frame, pd.Series(counts.sum(axis=0), pd.Index(list("abcd"), name="column"))]
    learned, fixed = (dz.fit(dz.Table(facts, prior=x), seed=1).summary()["sd"].iloc[0] for x in ("learned", "gamma"))
    shape = 1 / stats.variation(counts[2:].sum(axis=1), ddof=1) ** 2
    assert learned / counts[:2, 0].sum() == pytest.approx(stats.beta.std(shape, shape), rel=0.1)
    assert fixed < learned / 4


@pytest.mark.parametrize("counts", [True, False])
def test_two_bare_margins_give_the_table_of_margins(counts):
    rows, columns = pd.Series({"a": 400, "b": 350, "c": 90}), pd.Series({"x": 500, "y": 280, "z": 60})
    problem = dz.Table([rows.rename_axis("row"), columns.rename_axis("column")], counts=counts)
    ours, theirs = (dz.fit(x, seed=1).summary() for x in (problem, dz.Margins(rows, columns)))
    assert (abs(ours["mean"] - theirs["mean"]) < 0.1 * theirs["sd"]).all()
    assert ours["sd"].to_numpy() == pytest.approx(theirs["sd"].to_numpy(), rel=0.07)
    assert problem.point().to_numpy() == pytest.approx(np.outer(rows, columns).ravel() / 840)


@pytest.mark.parametrize(
    ("options", "name"),
    [({}, "table-levels"), ({"prior": "gamma"}, "table-gamma"), ({"concentration": 5}, "table-gamma")],
)
def test_the_gamma_prior_stays_for_those_who_chose_or_saved_it(options, name):
    problem = dz.Table(ROUNDED, **options)
    assert problem.model_name == dz.Table(**problem.arguments()).model_name == name


def test_a_first_row_of_marks_is_no_header(tmp_path):
    (tmp_path / "t.csv").write_text("area,a,b\nNorth,x,x\nMid,3,4\nSouth,5,6\n")
    assert dz.Table(dz.read(tmp_path / "t.csv")).coords == {"area": ("North", "Mid", "South"), "column": ("a", "b")}


@pytest.mark.slow
def test_the_better_reference_wins_by_evidence_and_by_loo():
    rng = np.random.default_rng(0)
    right, wrong = (
        pd.DataFrame(x, list("uvwxyz"), list("abcd")).rename_axis("area") for x in rng.gamma(2, 500, (2, 6, 4))
    )
    counts = pd.DataFrame(rng.poisson(right / 50), right.index, right.columns)
    published = counts.astype(str).mask(counts < 10, "<10")
    found = dz.compare(
        {"wrong": dz.Table(published, reference=wrong), "right": dz.Table(published, reference=right)}, seed=1
    )
    assert found.summary()["probability"]["right"] > 0.99
    assert found.summary()["loo"].idxmax() == "right"


def test_counts_beyond_32_bits_have_scipys_likelihood():
    model = summed(dz.Table({"area": list("ab"), "car": [3 * 10**9, 41], "bus": [10**9, "x"]}))
    free = model.replace_rvs_by_values([model[x] for x in ("effects", "cell_scatter", "log_scale")])
    evaluate = model.compile_fn([*free, model.observedlogp], inputs=model.value_vars, mode="FAST_COMPILE")
    effects, scatter, log_scale, found = evaluate(model.initial_point())
    means, shape = np.exp(log_scale + effects[:2, None] + effects[2:]).ravel()[:3], scatter**-2
    expected = stats.nbinom.logpmf([3 * 10**9, 10**9, 41], shape, shape / (shape + means)).sum()
    assert found == pytest.approx(expected, abs=1e-3)


def test_the_exact_engine_still_lists_a_small_table_and_says_what_it_assumed():
    fit = dz.fit(dz.Table({"area": list("ab"), "car": [100, 41], "bus": [14, "2-6"]}), engine="exact")
    assert (fit.engine, fit.problem.prior) == ("exact", "gamma")
    assert "took them as known" in fit.warnings[0]

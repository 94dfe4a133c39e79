"""The posterior and the bounds of a table of any number of ways, against brute force."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import dicezoo as dz
from dicezoo.compare.exact import marginals
from dicezoo.maxent.multiway.lattice import short_moves


def series(table):
    names = list("abcde"[: np.ndim(table)])
    index = pd.MultiIndex.from_product(
        [[f"{way}{x}" for x in range(n)] for way, n in zip(names, np.shape(table), strict=True)], names=names
    )
    return pd.Series(np.ravel(table), index, name="count")


def margins_of(table, order=2):
    cells = series(table)
    return [cells.groupby(list(ways)).sum() for ways in combinations(cells.index.names, order)]


def all_tables(table):
    """List the 3 x 3 x 3 tables with the same two-way margins. The corner of 2 x 2 x 2 cells decides the rest."""
    ranges = [
        range(min(table[i, j].sum(), table[i, :, k].sum(), table[:, j, k].sum()) + 1) for i, j, k in np.ndindex(2, 2, 2)
    ]
    found = np.zeros((np.prod([len(x) for x in ranges]), 3, 3, 3))
    found[:, :2, :2, :2] = np.reshape(list(product(*ranges)), (-1, 2, 2, 2))
    found[:, :2, :2, 2] = table.sum(2)[:2, :2] - found[:, :2, :2].sum(3)
    found[:, :2, 2] = table.sum(1)[:2] - found[:, :2].sum(2)
    found[:, 2] = table.sum(0) - found.sum(1)
    return found[(found >= 0).all(axis=(1, 2, 3))]


# The twelve Latin squares of order 3 have the same margins, and no move on a 2 x 2 x 2 box joins any two of them.
LATIN = np.array([[[int((i + j) % 3 == k) for k in range(3)] for j in range(3)] for i in range(3)])
SPARSE = np.random.default_rng(3).poisson(1.0, (3, 3, 3))


@pytest.mark.parametrize("table", [LATIN, SPARSE], ids=["latin", "sparse"])
def test_enumeration_and_sharp_bounds(table):
    tables = all_tables(table)
    chances = np.prod(stats.poisson.pmf(tables, 1), axis=(1, 2, 3))
    problem = dz.Table(margins_of(table), prior="poisson")
    fit = dz.fit(problem)
    assert fit.engine == "exact"
    assert fit.summary()["mean"].to_numpy() == pytest.approx(np.average(tables, 0, chances).ravel())
    assert problem.bounds.sharp
    assert np.array_equal([problem.bounds.lower, problem.bounds.upper], [tables.min(axis=0), tables.max(axis=0)])


@pytest.mark.parametrize("table", [LATIN, SPARSE], ids=["latin", "sparse"])
def test_every_chain_reaches_every_likely_table(table):
    tables = all_tables(table)
    chances = np.prod(stats.poisson.pmf(tables, 1), axis=(1, 2, 3))
    fit = dz.fit(dz.Table(margins_of(table), prior="poisson"), engine="mcmc")
    assert fit.ok
    everything, likely = ({x.tobytes() for x in tables[chances >= least * chances.sum()]} for least in (0, 0.02))
    for chain in fit.idata["posterior"]["table"].to_numpy():
        assert likely <= {x.tobytes() for x in chain} <= everything


@settings(max_examples=15)
@given(st.lists(st.integers(0, 2), min_size=27, max_size=27))
def test_moves_keep_the_margins_and_join_all_tables(cells):
    table = np.reshape(cells, (3, 3, 3)) + LATIN
    problem = dz.Table(margins_of(table))
    polytope, basis = problem.polytope, problem.lattice.basis.toarray()
    moves = np.vstack(
        [basis, short_moves(polytope, problem.guide.variances(problem.cells), np.random.default_rng(0)).toarray()]
    )
    changes = polytope.table(moves) - polytope.table(0 * moves)
    assert not any(changes.sum(axis).any() for axis in (1, 2, 3))
    assert np.array_equal(problem.lattice.near(polytope.variables(table)), polytope.variables(table))


def test_whole_numbers_have_tighter_bounds_than_amounts():
    """Three cells could each be one half, and the fourth then zero."""
    cells = series(np.reshape(["0", "x", "x", "x", "x", "0", "0", "0"], (2, 2, 2)))
    data = [cells, *({way: [f"{way}0", f"{way}1"], "n": [1, "x"]} for way in "abc")]
    whole, real = (dz.Table(data, counts=x).bounds for x in (True, False))
    assert whole.sharp
    assert (whole.lower[0, 1, 1], real.lower[0, 1, 1]) == (1, pytest.approx(0))


@pytest.mark.parametrize("is_random", [False, True])
def test_rounded_figures_against_brute_force(is_random):
    tables = np.reshape(list(product(range(16), repeat=4)), (-1, 2, 2))
    gaps = np.abs(np.hstack([tables.sum(2), tables.sum(1)]) - [5, 10, 10, 10])
    chances = np.prod(np.maximum(1 - gaps / 5, 0) if is_random else gaps <= 2, axis=1)
    chances = chances * np.prod(stats.nbinom.pmf(tables, 2, 2 / (2 + 4)), axis=(1, 2))
    data = [{"a": ["u", "v"], "count": [5, 10]}, {"b": ["y", "z"], "count": [10, 10]}]
    fit = dz.fit(dz.Table(data, rounding=5, random_rounding=is_random, mean=4, concentration=2))
    assert fit.summary()["mean"].to_numpy() == pytest.approx(np.average(tables, 0, chances).ravel())
    assert fit.answers["margins"][0]["mean"] == pytest.approx(np.average(tables.sum(axis=(1, 2)), 0, chances))


def test_amounts_against_quadrature():
    table, box = (
        np.array([[[5.5, 7], [4, 9]], [[12, 7], [5, 4.25]]]),
        np.array([[[1, -1], [-1, 1]], [[-1, 1], [1, -1]]]),
    )
    tables = table + np.linspace(-5.5, 4, 20001)[1:-1, None, None, None] * box
    chances = np.prod(stats.gamma.pdf(tables, 3, scale=2), axis=(1, 2, 3))
    drawn = np.random.default_rng(0).choice(tables, 40_000, p=chances / chances.sum())
    fit = dz.fit(dz.Table(margins_of(table), mean=6, concentration=3))
    assert dz.check(fit, drawn, variable="table")
    assert fit.answers["bounds"]["upper"][0][0][0] == pytest.approx(9.5)


@pytest.mark.parametrize("prior", ["gamma", "poisson"])
def test_large_counts_against_enumeration(prior):
    problem = dz.Table(margins_of(np.array([[[5, 7], [4, 9]], [[12, 7], [5, 4]]]) * 3000), prior=prior)
    assert dz.fit(problem, engine="mcmc").check.reference == "enumeration"
    assert dz.fit(problem, engine="mcmc").ok


def test_the_point_estimate_is_the_log_linear_fit():
    table = np.random.default_rng(0).gamma(2, 10, (3, 4, 2, 3))
    point = dz.Table(margins_of(table)).point()
    for margin in margins_of(table):
        assert point.groupby(margin.index.names).sum().to_numpy() == pytest.approx(margin.to_numpy(), rel=1e-9)
    logs = np.log(point.to_numpy().reshape(table.shape))
    for axes in combinations(range(4), 3):
        assert np.diff(np.diff(np.diff(logs, axis=axes[0]), axis=axes[1]), axis=axes[2]) == pytest.approx(0, abs=1e-9)


def test_the_point_estimate_with_cells_that_the_margins_force_to_zero():
    table = np.array([[[0, 3], [2, 5]], [[4, 1], [6, 0]]])
    assert dz.Table(margins_of(table)).point().to_numpy() == pytest.approx(table.ravel())


def test_the_point_estimate_within_limits():
    cells = {"a": list("uuvv"), "b": list("yzyz"), "count": ["1-9", "x", "x", "x"]}
    point = dz.Table([cells, {"a": ["u", "v"], "n": [50, 50]}, {"b": ["y", "z"], "n": [40, 60]}]).point()
    assert point.tolist() == pytest.approx([9, 41, 31, 19])


def test_hidden_interactions_widen_the_intervals():
    rng = np.random.default_rng(0)
    logs = sum(rng.normal(0, 0.4, shape) for shape in ((5, 4, 1), (5, 1, 4), (1, 4, 4))) + rng.normal(
        0, 0.15, (5, 4, 4)
    )
    table = rng.poisson(2000 * np.exp(logs))
    fits = [dz.fit(dz.Table(margins_of(table), prior=x)).summary() for x in ("poisson", "gamma")]
    narrow, wide = (np.mean((x["lower"] <= table.ravel()) & (table.ravel() <= x["upper"])) for x in fits)
    assert narrow < 0.5 < 0.75 < wide


def test_a_published_cell_wins_over_a_zero_of_the_reference():
    cells = {
        "a": ["u", "v", "Total"],
        "y": [3, "x", 10],
        "z": ["x", "x", 10],
        "w": ["x", "x", 5],
        "Total": [10, 15, 25],
    }
    fit = dz.fit(dz.Table(cells, reference={"a": ["u", "v"], "y": [0, 1], "z": [1, 1], "w": [0, 1]}))
    assert fit.summary()["mean"].tolist() == [3, 7, 0, 7, 3, 5]
    assert "The figure wins" in fit.warnings[0]
    assert [x["cell"] for x in fit.answers["determined"]] == [["u", "z"], ["v", "y"], ["v", "z"], ["v", "w"]]


def test_margins_that_agree_in_pairs_and_have_no_table():
    same, other = [2, 0, 0, 2], [0, 2, 2, 0]
    data = [
        {first: list("uuvv"), second: list("uvuv"), "n": x}
        for (first, second), x in zip(["ab", "ac", "bc"], [same, same, other], strict=True)
    ]
    with pytest.raises(dz.InputError, match=r"No table meets all the figures.*cannot hold together"):
        dz.fit(dz.Table(data))


def test_a_huge_table_is_refused_before_it_is_made():
    problem = dz.Table([{way: [f"{way}{x}" for x in range(300)], "n": [1] * 300} for way in "abcde"])
    for use in (dz.fit, dz.Table.point):
        with pytest.raises(dz.InputError, match="2,430,000,000,000 cells"):
            use(problem)


@pytest.mark.slow
def test_pymc_samples_the_model_and_terms_added_to_it():
    table = np.array([[[5, 7], [4, 9]], [[12, 7], [5, 4]]])
    problem = dz.Table(margins_of(table), prior="poisson")
    assert dz.fit(problem, sampler="pymc").ok
    with dz.model(problem) as model:
        pm.Normal("survey", model["table"][0, 0, 0], 0.7, observed=3)
    tables = table + np.arange(-5, 5)[:, None, None, None] * np.array([[[1, -1], [-1, 1]], [[-1, 1], [1, -1]]])
    chances = np.prod(stats.poisson.pmf(tables, 6), axis=(1, 2, 3)) * stats.norm.pdf(3, tables[:, 0, 0, 0], 0.7)
    drawn = np.random.default_rng(0).choice(tables, 40_000, p=chances / chances.sum())
    assert dz.check(dz.fit(problem, model=model), drawn, variable="table")


@pytest.mark.parametrize("bounds", [None, (0.6, 1.4)])
def test_raking_against_a_general_optimiser(bounds):
    rng = np.random.default_rng(0)
    sample = pd.DataFrame(
        {"age": rng.choice(["y", "m", "o"], 40), "sex": rng.choice(["f", "g"], 40), "w": rng.uniform(1, 4, 40)}
    )
    design, members = (
        sample["w"].to_numpy() * 1000 / sample["w"].sum(),
        pd.get_dummies(sample[["age", "sex"]]).to_numpy(float).T,
    )
    totals = members @ (design * np.exp(members[0] * 0.35 - members[3] * 0.4))
    totals *= 1000 / totals[:3].sum()
    best = optimize.minimize(
        lambda g: (design @ (g * np.log(g) - g) / 1000, design * np.log(g) / 1000),
        np.ones(40),
        jac=True,
        method="SLSQP",
        bounds=[bounds or (1e-3, None)] * 40,
        constraints=optimize.LinearConstraint(members[:4] * design, totals[:4], totals[:4]),
        tol=1e-14,
    )
    problem = dz.Table([{"age": ["m", "o", "y"], "n": totals[:3]}, {"sex": ["f", "g"], "n": totals[3:]}])
    found = problem.rake(sample, weights="w", bounds=bounds)
    assert found == pytest.approx(design * best.x, rel=1e-4)
    assert bounds is None or (found / design).max() == pytest.approx(bounds[1])


def test_a_small_sample_is_no_sure_reference():
    margins = [{"a": ["u", "v"], "n": [4000, 6000]}, {"b": ["y", "z"], "n": [5500, 4500]}]
    fit = dz.fit(dz.Table(margins, reference={"a": ["u", "v"], "y": [30, 25], "z": [10, 35]}))
    sd_of_log_odds_ratio = np.sqrt(np.sum(1 / np.array([30, 25, 10, 35])))
    expected = sd_of_log_odds_ratio / np.sum(1 / np.array([3000, 2500, 1000, 3500]))
    assert fit.summary()["sd"].iloc[0] == pytest.approx(expected, rel=0.2)


def test_small_hidden_cells_among_huge_published_ones():
    cells = {"a": ["u", "v", "Total"], "w": [10**7, 10**7, 2 * 10**7], "y": ["x", "x", 6], "z": ["x", "x", 4]}
    point = dz.Table(cells | {"Total": [10**7 + 3, 10**7 + 7, 2 * 10**7 + 10]}).point()
    assert point.unstack()[["y", "z"]].to_numpy() == pytest.approx(np.outer([3, 7], [0.6, 0.4]))


def test_the_point_estimate_from_huge_rounded_margins():
    margins = [(x / 10).round() * 10 for x in margins_of(np.random.default_rng(0).gamma(1, 1e7, (3, 4, 4)))]
    point = dz.Table(margins, rounding=10).point()
    assert max((point.groupby(x.index.names).sum() - x).abs().max() for x in margins) <= 5 + 1e-4


def test_cells_with_no_upper_limit_start_from_a_finite_table():
    limits = dz.Table({"a": ["u", "v", "w"], "y": ["x", 0, 9], "z": ["x", "x", "x"], "Total": ["x", 4, 9]}).polytope
    inner = limits._roomiest(np.ones(np.count_nonzero(limits.free), bool))
    assert 0 < inner.min() <= inner.max() < 100


@pytest.mark.parametrize("seed", [6, 8, 13, 29])
def test_the_point_estimate_of_large_rounded_cells_beside_hidden_ones_has_the_least_divergence(seed):
    rng = np.random.default_rng(seed)
    shape, base = rng.integers(3, 7, 2), int(rng.choice([5, 10, 100]))
    is_small, small = rng.random(shape) < 0.35, rng.integers(0, 9, shape)
    frame = pd.DataFrame(np.where(is_small, small, rng.integers(10 ** rng.integers(3, 8), size=shape)))
    frame = frame.add_prefix("c").add_prefix("r", axis=0).assign(Total=frame.sum(axis=1).to_numpy())
    frame.loc["Total"] = frame.sum()
    published = ((frame / base).round() * base).astype(int).astype(str).mask(frame < 10, rng.choice(["x", "<10"]))
    problem = dz.Table(published.rename_axis("row"), rounding=base)
    point, members = problem.point().to_numpy(), np.eye(shape.prod()).reshape(-1, *shape)
    sums = np.vstack([np.array([x.sums(one).ravel() for one in members]).T for x in problem.facts])
    least, most = (np.concatenate([getattr(x, end).ravel() for x in problem.facts]) for end in ("least", "most"))
    assert np.all((least - 1e-3 <= sums @ point) & (sums @ point <= most + 1e-3))
    # The divergence is convex, so its tangent bounds what any other table could gain.
    slopes = np.log((point + 1e-6) / (problem.centre.ravel() + 1e-6))
    best = optimize.milp(slopes, constraints=optimize.LinearConstraint(sums, least, most))
    assert slopes @ point - best.fun < 0.01


def test_large_draws_of_counts_are_held_as_integers_and_give_the_same_answers(monkeypatch):
    problem = dz.Table(margins_of(np.random.default_rng(0).poisson(30, (4, 4, 4))))
    plain = dz.fit(problem, seed=1)
    monkeypatch.setattr("dicezoo.inference.tables.MOST_AS_FLOATS", 50_000)
    monkeypatch.setattr(marginals, "BLOCK", 50_000)
    compact = dz.fit(problem, seed=1)
    assert (compact.idata["posterior"]["table"].dtype, compact.ok) == (np.int32, True)
    pd.testing.assert_frame_equal(compact.summary(), plain.summary())

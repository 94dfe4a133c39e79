"""A distribution from brackets, against simulation from its prior, quadrature and raw samples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dicezoo as dz
from dicezoo.families.moments.bracket_bounds import BracketBounds
from dicezoo.families.moments.densities import Densities
from dicezoo.zoo import simulator_of

EDGES = [0, 10, 20, 35, 50, 75, 100, 150, np.inf]


def gini(values):
    return np.abs(np.subtract.outer(values, values)).mean() / (2 * np.mean(values))


def test_the_posterior_against_rejection_sampling_from_the_prior():
    prior = {"bottom": 0, "origin": 0, "scale": 10, "amplitude": 0.6, "length": 0.5, "roughness": 0.05}
    prior |= {"tail_excess": 20, "tail_sd": 0.4, "tail_shape": 0.2}
    problem, rng = dz.Binned({"0-10": 3, "10-30": 5, "30+": 2}, mean=24, prior=prior), np.random.default_rng(0)
    drawn, pieces = simulator_of(problem).prior((300_000,), rng), problem.pieces
    means = (drawn["pieces"] * (pieces.left + pieces.right) / 2) @ pieces.members.T / drawn["theta"]
    expected = means @ [0.3, 0.5, 0.2] + 0.2 * drawn["tail"][:, 0]
    weights = np.prod(drawn["theta"] ** [3, 5, 2], axis=1) * stats.norm.pdf(24, expected, problem.mean_error)
    kept, fit = rng.random(300_000) < weights / weights.max(), dz.fit(problem)
    assert fit.ok
    for name in ("theta", "pieces", "tail", "mean"):
        assert dz.check(fit, drawn[name][kept], variable=name)


@pytest.mark.parametrize("shape", [-0.4, 0.2])
def test_the_formulas_against_a_fine_grid_of_quantiles(shape):
    found = Densities(*map(np.array, ([0.0, 0, 2, 5], [0.0, 2, 5, 5], [[0.1, 0.3, 0.4, 0.2]], [3.0], [shape])))
    levels = (np.arange(2000) + 0.5) / 2000
    tail = stats.genpareto(shape, 5, 3 * (1 - shape)).ppf((levels - 0.8) / 0.2)
    values = np.where(levels < 0.8, np.interp(levels, [0.1, 0.4, 0.8], [0, 2, 5]), tail)
    assert (found.mean[0], found.gini[0]) == pytest.approx((values.mean(), gini(values)), rel=2e-3)
    for level in (0.05, 0.3, 0.6, 0.95):
        assert found.quantile(level)[0] == pytest.approx(np.interp(level, levels, values), rel=1e-3)
        assert found.lorenz(level)[0] == pytest.approx(values[levels < level].sum() / values.sum(), abs=2e-3)
    for value in (0, 1, 4, 7):
        assert found.share_below(value)[0] == pytest.approx(np.mean(values < value), abs=1e-3)


@given(st.lists(st.integers(1, 400), min_size=10, max_size=10), st.booleans())
def test_the_bounds_hold_for_any_data(values, has_mean):
    values, counts, edges = np.sort(values), np.histogram(values, EDGES)[0], np.array(EDGES)
    used = counts > 0
    bounds = BracketBounds(edges[:-1][used], edges[1:][used], counts[used] / 10, values.mean() if has_mean else None)
    for (least, most), truth in [
        (bounds.mean(), values.mean()),
        (bounds.quantile(0.5), np.median(values)),
        (bounds.gini(), gini(values)),
        (bounds.top_share(0.2), values[-2:].sum() / values.sum()),
        (bounds.share_between(20, 60), np.mean((values >= 20) & (values < 60))),
    ]:
        assert least - 1e-9 <= truth <= most + 1e-9


def test_the_other_bounds_are_those_of_the_most_extreme_data():
    bounds = BracketBounds(np.array([1.0, 2]), np.array([2.0, 4]), np.array([0.4, 0.6]), None)
    assert bounds.mean() == pytest.approx((0.4 * 1 + 0.6 * 2, 0.4 * 2 + 0.6 * 4))
    assert bounds.quantile(0.5) == pytest.approx((2, 4))
    assert bounds.share_between(1, 3) == pytest.approx((0.4, 1))
    assert bounds.top_share(0.2) == pytest.approx((0.2, 0.2 * 4 / (0.4 * 1 + 0.4 * 2 + 0.2 * 4)), abs=2e-3)


def test_the_bounds_of_the_gini_index_are_reached():
    bounds = BracketBounds(np.array([1.0, 2]), np.array([2.0, 4]), np.array([0.5, 0.5]), None)
    widest = max(gini([1] * a + [2] * (20 - a + b) + [4] * (20 - b)) for a in range(21) for b in range(21))
    assert bounds.gini() == pytest.approx((0, widest), abs=2e-3)


@pytest.mark.parametrize(
    ("truth", "edges"),
    [(stats.fisk(2.5, scale=45), EDGES), (stats.truncnorm(-0.5, 1.9, 20, 40), [0, 15, 25, 35, 45, 55, 65, np.inf])],
    ids=["incomes", "ages"],
)
@pytest.mark.slow
def test_the_intervals_hold_the_truth(truth, edges):
    fit = dz.fit(dz.Binned(20_000 * np.diff(truth.cdf(edges)), edges=edges, above=42))
    values = truth.ppf((np.arange(3000) + 0.5) / 3000)
    found = fit.answers | {"above": fit.answers["above"][0]}
    for name, value in {
        "mean": truth.mean(),
        "median": truth.median(),
        "gini": gini(values),
        "above": truth.sf(42),
    }.items():
        assert 0.8 * value < found[name]["lower"] <= value <= found[name]["upper"] < 1.2 * value, name
    assert found["mean"]["rests_on_open_bracket"]
    assert not found["median"]["rests_on_open_bracket"]


def test_negative_values_and_empty_brackets(tmp_path):
    fit = dz.fit(dz.Binned({"<-10": 2, "-10 to -5": 0, "-5 to 0": 30, "0-5": 45, "5-10": 12, "10+": 0}, rebin=[-2, 2]))
    assert fit.ok
    assert (fit.answers["gini"], fit.answers["top"], fit.answers["mean"]["least"]) == (None, [], -np.inf)
    assert sum(x["mean"] for x in fit.answers["rebinned"]) == pytest.approx(89)
    fit.report(tmp_path / "fit.html")


def test_whole_numbers_keep_to_their_bounds(tmp_path):
    fit = dz.fit(dz.Binned({1: 2800, 2: 3400, 3: 1600, 4: 1300, "5 or more": 900}, above=2, below=2))
    assert (fit.answers["above"][0]["least"], fit.answers["below"][0]["most"]) == pytest.approx((0.38, 0.28))
    assert fit.answers["mean"]["mean"] > fit.answers["mean"]["least"] == pytest.approx(2.41)
    fit.plot(tmp_path / "fit.png")


def test_a_mean_that_just_misses_is_a_warning():
    fit = dz.fit(dz.Binned({"10-20": 50, "20-30": 40, "30-40": 10}, mean=15.5))
    assert any("0.5 outside what the brackets allow" in text for text in fit.warnings)


def test_one_line_of_answers_for_each_group(run, tmp_path):
    (tmp_path / "bins.csv").write_text("county,0-10,10-20,20-40,40+,mean\na,10,40,40,10,24.1\nb,40,40,15,6,15.3\n")
    rows = run("binned", "bins.csv", "--by", "county", "--workers", 1, "--json").json["rows"]
    assert [row["least"] for row in rows if row["variable"] == "mean"] == [24.1, 15.3]


def test_coarse_brackets_of_incomes_keep_a_long_tail():
    truth, edges = stats.lognorm(0.8, scale=22_000), [0, 10_000, 25_000, np.inf]
    mean = dz.fit(dz.Binned(50_000 * np.diff(truth.cdf(edges)), edges=edges)).answers["mean"]
    assert mean["lower"] < truth.mean() < mean["upper"]

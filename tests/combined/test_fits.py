"""Fit several sources, say what each adds, and name those that disagree."""

import numpy as np
import pytest
from scipy import special, stats

import dicezoo as dz
from dicezoo.inference.settings import Settings
from dicezoo.zoo import simulator_of

STARS = np.arange(1, 6)
POLL, TOP_TWO = dz.Counts([2, 1, 4, 9, 6]), dz.Partial({"4|5": 61, "1|2|3": 19}, faces=5)
YES_NO = {"poll": dz.Counts({"yes": 300, "no": 100}), "panel": dz.Counts({"yes": 310, "no": 95})}
pytestmark = pytest.mark.filterwarnings("ignore:The source .* does not have")


def three_kinds(sigma, **options):
    return dz.Combined({"poll": POLL, "report": dz.Moments(STARS, 3.9, sigma=sigma), "top": TOP_TWO}, **options)


def weighted_by_the_mean_and_the_top_two(theta):
    top = theta[:, 3:].sum(axis=1)
    return stats.norm.pdf(3.9, theta @ STARS, 0.05) * top**61 * (1 - top) ** 19


def test_three_kinds_against_reweighted_draws_of_the_polls_posterior():
    theta = np.random.default_rng(0).dirichlet(np.array(POLL.counts) + 1, 400_000)
    weights = weighted_by_the_mean_and_the_top_two(theta)
    fit = dz.fit(three_kinds(0.05), seed=1)
    assert (fit.ok, fit.check.passed, fit.warnings) == (True, True, [])
    assert (abs(fit.summary()["mean"] - weights @ theta / weights.sum()) < 0.1 * fit.summary()["sd"]).all()


@pytest.mark.parametrize("sigma", [1e-2, 1e-6])
def test_a_tight_mean_mixes_well(sigma):
    fit = dz.fit(three_kinds(sigma), seed=1)
    assert (fit.check.passed, fit.diagnostics.ess_min > 1500) == (True, True)


def test_the_width_without_a_source_is_that_of_a_fit_without_it():
    fit = dz.fit(dz.Combined(YES_NO), seed=1)
    widths = [np.diff(stats.beta.interval(0.9, a, b)).item() for a, b in ((311, 96), (301, 101), (611, 196))]
    assert [row["width_without"] for row in fit.answers["sources"]] == pytest.approx(widths[:2], rel=0.06)
    assert (fit.engine, fit.answers["width"], fit.warnings) == ("exact", pytest.approx(widths[2]), [])
    assert "The sources agree, and" in " ".join(str(fit).split())


def test_the_one_source_that_disagrees_is_named():
    fit = dz.fit(dz.Combined(YES_NO | {"web": dz.Counts({"yes": 40, "no": 60})}), seed=1)
    assert (fit.ok, fit.answers["disagreeing"]) == (True, ["web"])
    assert fit.warnings[0].startswith("The source 'web' disagrees with the others")
    assert str(fit).split("\n\n")[1].startswith("The source 'web' disagrees")


def test_of_two_that_disagree_neither_is_blamed_whatever_a_third_says_of_other_matters():
    sources = {"a": dz.Counts({"x": 300, "y": 100}), "b": dz.Counts({"x": 100, "y": 100})}
    fit = dz.fit(dz.Combined(sources | {"c": dz.Counts({"x|y": 50, "z": 50})}), seed=1)
    assert fit.answers["disagreeing"] == ["a", "b"]
    assert "cannot say which is wrong" in fit.warnings[-1]


def test_a_shape_that_only_the_prior_finds_unusual_is_no_disagreement():
    sources = [dz.Counts([0, 0, 0, 4000, 0, 0, 0, 0, 0, 0]), dz.Counts({"1|2|3|4|5|6|7|8|9": 50, 10: 0})]
    fit = dz.fit(dz.Combined(sources, prior=3), seed=1)
    assert fit.answers["sources"][0]["p_value"] < 0.01
    assert fit.answers["disagreeing"] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "truth", [[0.01, 0.01, 0.03, 0.15, 0.8], 1 / np.arange(1, 16) ** 1.5], ids=["skewed", "sparse"]
)
def test_sources_that_agree_are_seldom_said_to_disagree(truth):
    rng, truth, alarms = np.random.default_rng(0), np.divide(truth, np.sum(truth)), 0
    halves = ["|".join(map(str, part)) for part in np.split(np.arange(1, len(truth) + 1), [3])]
    for seed in range(200):
        first = rng.binomial(80, truth[:3].sum())
        sources = [dz.Counts(rng.multinomial(n, truth), faces=len(truth)) for n in (40, 600)]
        merged = dz.Counts(dict(zip(halves, (first, 80 - first), strict=True)))
        alarms += bool(dz.fit(dz.Combined([*sources, merged]), seed=seed).answers["disagreeing"])
    assert alarms <= 200 / 20


@pytest.mark.slow
@pytest.mark.parametrize("error", [{}, {"rounding": 0.1}, {"sigma": 0.01}], ids=str)
def test_a_mean_of_those_who_answered(error):
    """The prior makes the share that answered independent of the shares among them, so each has its own reference."""
    counts = [20, 10, 40, 90, 60]
    everyone = dz.Counts({**dict(zip(STARS, counts, strict=True)), "skipped": 30})
    fit = dz.fit(dz.Combined([everyone, dz.Moments(STARS, 3.6, **error)]), seed=1)
    theta = fit.idata["posterior"]["theta"].to_numpy()
    assert fit.check.passed
    assert dz.check(theta[..., -1], stats.beta(31, 225))
    among = theta[..., :-1] / (1 - theta[..., -1:])
    assert dz.check(among, dz.Moments(STARS, 3.6, counts=counts, weight=0, **error))


@pytest.mark.slow
def test_the_evidence_against_a_plain_average_over_the_polls_posterior():
    theta = np.random.default_rng(0).dirichlet(np.array(POLL.counts) + 1, 1_000_000)
    expected = simulator_of(POLL).evidence(None).value + np.log(weighted_by_the_mean_and_the_top_two(theta).mean())
    found = simulator_of(three_kinds(0.05)).evidence(Settings(1, 2500))
    assert (found.value, found.dimension) == (pytest.approx(expected, abs=0.03), 1)


def evidence_and_loo(weight):
    """Integrate over the poll's flat posterior, under the prior exp(weight × entropy)."""
    rng, n = np.random.default_rng(0), np.array(POLL.counts)
    theta, flat = rng.dirichlet(n + 1, 1_000_000), rng.dirichlet(np.ones(5), 200_000)
    prior = np.exp(weight * stats.entropy(theta, axis=1)) / np.exp(weight * stats.entropy(flat, axis=1)).mean()
    top, mean = theta[:, 3:].sum(axis=1), stats.norm.pdf(3.9, theta @ STARS, 0.05)
    but_mean = prior * top**61 * (1 - top) ** 19
    whole = (but_mean * mean).mean()
    of_poll = special.gammaln(n + 1).sum() + special.gammaln(5) - special.gammaln(n.sum() + 5)
    # An observation's leave-one-out density is the evidence with it over the evidence without it.
    without = np.mean((but_mean * mean)[:, None] / np.column_stack([theta, top, 1 - top]), axis=0)
    return of_poll + np.log(whole), np.log(whole / without) @ [*n, 61, 19] + np.log(whole / but_mean.mean())


@pytest.mark.slow
def test_priors_are_compared_and_varied():
    study = dz.compare({prior: three_kinds(0.05, prior=prior) for prior in ("uniform", "entropy", "smooth")}, seed=1)
    assert study.ok
    for prior, weight in (("uniform", 0), ("entropy", 1)):
        evidence, loo = evidence_and_loo(weight)
        assert study.summary()["log_evidence"][prior] == pytest.approx(evidence, abs=0.03)
        assert study.summary()["loo"][prior] == pytest.approx(loo, abs=0.3)
    rows = dz.sensitivity(three_kinds(0.05), redraws=3, seed=1).to_dict()["rows"]
    assert {row["kind"] for row in rows if row["ok"]} == {"given", "prior", "data", "size"}
    assert rows[-1]["sd_ratio"] < 0.2


@pytest.mark.slow
def test_three_kinds_are_calibrated():
    (row,) = dz.calibrate(three_kinds(0.05), seed=1, workers=1).to_dict()["rows"]
    assert (row["calibrated"], row["quantities"], row["poor_runs"] < 10) == (True, 6, True)

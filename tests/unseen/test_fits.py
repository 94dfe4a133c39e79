"""An unknown number of faces, against sums in exact fractions, quadrature and simulation."""

import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytensor
import pytest
from scipy import integrate, special, stats

import dicezoo as dz
from dicezoo.compare.exact.unseen.dirichlet import summed
from dicezoo.compare.exact.unseen.poisson_lognormal import Quadrature
from dicezoo.inference.unseen.dirichlet import given_odds
from dicezoo.inference.unseen.lognormal import PoissonLogNormal

COUNTS = [5, 3, 1, 1]
SPECIES = [21, 12, 9, 5, 5, 3, 2, 2, 1, 1, 1, 1]


def urn(size, alpha, stars=0, named=False):
    """The chance of the throws, one after another, from Pólya's urn."""
    tops = [alpha + done for count in COUNTS for done in range(count)] + [
        (size - 4) * alpha + done for done in range(stars)
    ]
    return math.prod(top / (size * alpha + done) for done, top in enumerate(tops)) * (
        math.perm(size, 4) if named else 1
    )


def normalised(weights):
    return np.array([float(weight / sum(weights)) for weight in weights])


@pytest.mark.parametrize(
    ("options", "stars", "named"),
    [({"stars": 3}, 3, False), ({"stars": 3, "star": "unknown"}, 0, False), ({"unlabelled": True}, 0, True)],
)
@pytest.mark.parametrize(
    ("faces_prior", "weight"),
    [
        ("uniform", lambda k: 1),
        ("inverse", lambda k: Fraction(1, k)),
        ("geometric:8", lambda k: stats.geom.pmf(k, 1 / 8)),
        ("poisson:8", lambda k: stats.poisson.pmf(k, 8)),
        ({k: k % 3 + 1 for k in range(1, 40)}, lambda k: k % 3 + 1),
    ],
    ids=["uniform", "inverse", "geometric", "poisson", "given"],
)
def test_the_posterior_of_k_and_theta(options, stars, named, faces_prior, weight):
    fit = dz.fit(dz.UnknownFaces(COUNTS, prior=0.5, max_faces=30, faces_prior=faces_prior, **options))
    sizes = np.arange(4 + bool(stars), 31)
    chances = normalised([weight(k) * urn(k, Fraction(1, 2), stars, named) for k in sizes.tolist()])
    assert fit.answers["K"] == {"values": sizes.tolist(), "probabilities": pytest.approx(chances, rel=1e-10)}
    first, summary = stats.beta(5.5, sizes / 2 + 10 + stars - 5.5), fit.summary().iloc[0]
    assert summary["mean"] == pytest.approx(chances @ first.mean())
    assert summary["variance"] == pytest.approx(chances @ first.moment(2) - summary["mean"] ** 2)
    assert chances @ first.cdf(summary["upper"]) == pytest.approx(0.95, abs=1e-4)
    assert fit.answers["next_is_new"] == pytest.approx(1 - fit.summary()["mean"].sum())
    assert fit.summary("unseen")["mean"].item() == pytest.approx(fit.answers["next_is_new"])


def test_the_unseen_mass_has_an_atom_at_zero():
    problem = dz.UnknownFaces([13, 17, 17, 21], max_faces=20)
    distribution = summed(problem).marginals["unseen"]
    assert distribution.cdf(0.0) == pytest.approx(dz.fit(problem).answers["K"]["probabilities"][0])
    assert (distribution.quantile(0.9), distribution.cdf(distribution.quantile(0.99))) == (0, pytest.approx(0.99))


@pytest.mark.slow
def test_a_learned_alpha_against_adaptive_quadrature():
    problem = dz.UnknownFaces(COUNTS, stars=3, prior="learn", max_faces=12)
    weights = [
        integrate.quad(lambda x, k=k: stats.norm.pdf(x, 0, 1.5) * 1e9 * urn(k, math.exp(x), 3), -12, 12)[0]
        for k in range(5, 13)
    ]
    fit = dz.fit(problem, seed=1)
    assert fit.answers["K"]["probabilities"] == pytest.approx(normalised(weights), rel=1e-6)
    assert (fit.ok, fit.check.passed) == (True, True)


@pytest.mark.parametrize(("mu", "sigma"), [(0, 1), (-6, 3), (4, 0.1), (3, 2.5)])
def test_log_normal_chances_against_a_fine_grid(mu, sigma):
    problem, logs = dz.UnknownFaces([1, 2, 40, 40], prior="lognormal", max_faces=6), np.linspace(-40, 12, 200_001)
    heights = stats.poisson.logpmf([[0], [1], [2], [40]], np.exp(logs)) + stats.norm.logpdf(logs, mu, sigma)
    expected = special.logsumexp(heights, axis=1) + np.log(logs[1] - logs[0])
    assert PoissonLogNormal.of(problem, mu, np.log(sigma)).log_chances == pytest.approx(expected, abs=1e-6)
    reference = Quadrature.of(problem.distinct[0], np.array([mu], float), sigma)
    assert reference.log_probabilities[0] == pytest.approx(expected, abs=1e-6)
    centre, floor = problem.mu_frame
    point = {"log_sigma": np.log(sigma), "mu_offset": (mu - centre) / np.sqrt(sigma**2 + floor)}
    model = dz.model(problem)
    with pytensor.config.change_flags(cxx=""):
        found = model.compile_logp([model["counts"]], mode="FAST_COMPILE")(point)
    assert found == pytest.approx(expected @ [0, 1, 1, 2], abs=1e-5)


@pytest.mark.parametrize(
    ("options", "throws"), [({"unlabelled": True}, 8), ({"stars": 3}, 8), ({"stars": 3}, 500), ({}, 500)]
)
def test_new_faces_against_simulated_dice(options, throws):
    problem = dz.UnknownFaces([5, 0, 3, 1], max_faces=25, prior=0.5, predict=throws, **options)
    answers, rng, found = dz.fit(problem, seed=1).answers, np.random.default_rng(0), []
    for size in rng.choice(answers["K"]["values"], 5000, p=answers["K"]["probabilities"]):
        counts = np.append(problem.n, np.zeros(size - len(problem.n)))
        hidden = counts.copy()
        if problem.above:
            hidden[4:] = rng.multinomial(3, rng.dirichlet(np.full(size - 4, 0.5)))
        found.append(np.count_nonzero(rng.multinomial(throws, rng.dirichlet(hidden + 0.5))[counts == 0]))
    new = answers["new_faces"]
    assert new["mean"] == pytest.approx(np.mean(found), abs=0.1 * np.std(found))
    assert new["sd"] == pytest.approx(np.std(found), rel=0.1)
    assert [new["lower"], new["upper"]] == pytest.approx(np.quantile(found, [0.05, 0.95]), abs=1)


@pytest.mark.slow
def test_log_normal_abundances_against_simulated_dice():
    """By rejection: dice from the prior that gave the same counts."""
    rng, kept = np.random.default_rng(0), []
    for size in range(3, 7):
        theta = special.softmax(
            np.exp(rng.standard_normal((200_000, 1))) * rng.standard_normal((200_000, size)), axis=1
        )
        counts = rng.multinomial(6, theta)
        same = (np.sort(counts)[:, -3:] == [1, 1, 4]).all(axis=1)
        theta, counts = theta[same], counts[same]
        new = ((rng.multinomial(20, theta) > 0) & (counts == 0)).sum(axis=1)
        kept.append(
            np.column_stack([np.full(len(theta), size), theta[counts == 4], (theta * (counts == 0)).sum(axis=1), new])
        )
    sizes, first, unseen, new = np.vstack(kept).T
    fit = dz.fit(dz.UnknownFaces([4, 1, 1], unlabelled=True, max_faces=6, prior="lognormal", predict=20), seed=1)
    assert fit.answers["K"]["probabilities"] == pytest.approx(
        np.bincount(sizes.astype(int))[3:] / len(sizes), abs=0.015
    )
    assert dz.check(fit.idata["posterior"]["theta"].isel(face=0), first)
    assert dz.check(fit, unseen, variable="unseen")
    assert fit.answers["new_faces"]["mean"] == pytest.approx(new.mean(), abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [dz.UnknownFaces([10**6] * 4), dz.UnknownFaces([7]), dz.UnknownFaces(SPECIES, unlabelled=True, prior=0.1)],
    ids=["K is certain", "one face", "a small prior"],
)
def test_hard_posteriors(problem):
    fit = dz.fit(problem, engine="mcmc", seed=1)
    assert (fit.ok, fit.check.passed) == (True, True)


def test_recovering_k_does_not_hold_a_row_for_each_draw():
    problem, rng = dz.UnknownFaces([1], max_faces=100_000), np.random.default_rng(0)
    dz.model(problem)
    tracemalloc.start()
    given_odds(problem, {"unseen_log_odds": rng.normal(size=(2, 100))}, rng)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most < 20 * 8 * 100_000


def test_chao1_names_its_variant():
    classic, corrected = (dz.fit(dz.UnknownFaces(n)).answers["chao1"] for n in (SPECIES, COUNTS))
    assert (classic["estimate"], classic["variant"][:7]) == (pytest.approx(12 + 62 / 63 * 16 / 4), "classic")
    assert (corrected["estimate"], corrected["variant"][:4]) == (pytest.approx(4 + 9 / 10), "bias")


@pytest.mark.parametrize(
    ("problem", "said", "unsaid"),
    [
        (dz.UnknownFaces([1] * 10, unlabelled=True), ["upper limit", "dividing that by K"], ["just once"]),
        (dz.UnknownFaces(SPECIES, unlabelled=True, max_faces=14), ["upper limit"], []),
        (dz.UnknownFaces(SPECIES, unlabelled=True), ["alpha"], ["upper limit"]),
        (dz.UnknownFaces(COUNTS, unlabelled=True, faces_prior={8: 1, 9: 1}), ["hardly narrow"], ["upper limit"]),
        (dz.UnknownFaces([130, 170, 170, 210]), ["just once"], ["leans", "rests"]),
    ],
)
def test_warnings(problem, said, unsaid):
    text = " ".join(dz.fit(problem).warnings)
    assert [words for words in said + unsaid if words in text] == said


@pytest.mark.slow
def test_forgetting_that_species_have_no_numbers_fails_the_check():
    wrong = dz.fit(dz.UnknownFaces(SPECIES), engine="mcmc", seed=1)
    assert dz.check(wrong, dz.UnknownFaces(SPECIES, unlabelled=True), variable="K").passed is False


def test_quantiles_over_very_many_values_of_k():
    fit = dz.fit(dz.UnknownFaces([2, 1, 1, 1], unlabelled=True, max_faces=100_000))
    sizes, chances = (np.array(fit.answers["K"][key]) for key in ("values", "probabilities"))
    assert chances @ stats.beta.cdf(fit.summary().loc[1, "lower"], 3, sizes + 2) == pytest.approx(0.05, abs=1e-4)

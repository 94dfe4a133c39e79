"""The richness model against quadrature by SciPy, simulated communities and published figures."""

import itertools
import subprocess
import sys

import numpy as np
import pymc as pm
import pytest
from scipy import integrate, special, stats

import dicezoo as dz
from dicezoo.compare.exact.unseen import classical
from dicezoo.compare.exact.unseen.abundances import Abundances
from dicezoo.compare.exact.unseen.plane_quadrature import adapted_lattice
from dicezoo.families.unseen.examples import FIELD, PLOTS, WOOD
from dicezoo.inference.unseen.richness import recover
from dicezoo.models.distributions import abundance_kernels as kernels
from dicezoo.models.unseen.richness import class_chances, frames_of, summed
from dicezoo.problems.unseen.site_sample import CONCENTRATION, FORMS, SiteSample
from dicezoo.zoo import simulator_of

TIMES = np.arange(1, 11)
QUICKLY = {"compile_kwargs": {"mode": "FAST_COMPILE"}}


def chances_by_scipy(form, shape, level, units):
    """Return the chances of 1 to 10 for a species that was seen, from the documented priors."""
    k = 1 / (1 / 25 + np.exp(-1.5 * shape))
    rates = {
        "lognormal": stats.lognorm(np.hypot(0.2, np.exp(0.3 + 0.6 * shape)), scale=np.exp(3 * level)).pdf,
        "gamma": stats.gamma(k, scale=np.exp(1 + 3 * level) / k).pdf,
        "pitman-yor": lambda x: x ** (-1 - stats.norm.cdf(shape)) * np.exp(-x / np.exp(3 + 3 * level)),
    }[form]

    def integrand(log):
        x = np.exp(log)
        own = stats.binom.pmf(TIMES, units, -np.expm1(-x / units)) if units else stats.poisson.pmf(TIMES, x)
        return np.append(own, -np.expm1(-x)) * rates(x) * x

    found = integrate.quad_vec(integrand, -90, 20, points=[-10, -3, 0, 3], epsrel=1e-7)[0]
    return found[:-1] / found[-1]


@pytest.mark.parametrize("units", [None, 14])
@pytest.mark.parametrize("form", FORMS)
def test_the_model_and_its_reference_give_scipys_class_chances(form, units):
    sample, (shape, level) = SiteSample.of([1, 2], units), (0.4, -0.2)
    expected = chances_by_scipy(form, shape, level, units) * (1 - 11e-4) + 1e-4
    frame = np.array([[FORMS.index(form), 0, shape, level, 1, 0, 1]])
    modelled = kernels.by_form(np.zeros((1, 2)), frame, class_chances(sample), sample.frequencies, 1000.0)[1]
    reference = Abundances.of(form, np.array([shape]), np.array([level])).class_shares(sample)
    assert modelled[0, 0, :10] == pytest.approx(expected, rel=1e-4)
    assert reference[0, :10] == pytest.approx(expected, rel=1e-4)


def test_the_log_density_is_a_dirichlet_multinomial():
    problem, point = dz.Richness(WOOD, prior="gamma"), np.array([[0.3, -0.5]])
    sample = problem.samples[0]
    _, log_jacobian, shape, level, a, b, c = frames_of(problem, sample)[0]
    shape, level = shape + 0.3 * a, level + 0.3 * b - 0.5 * c
    shares = chances_by_scipy("gamma", shape, level, None) * (1 - 11e-4) + 1e-4
    weights = 1000 * np.append(shares, 1 - shares.sum())
    expected = stats.dirichlet_multinomial.logpmf(sample.frequencies, weights, sample.seen)
    expected += stats.norm.logpdf([shape, level]).sum() + log_jacobian
    assert dz.model(problem).compile_logp(mode="FAST_COMPILE")({"point": point}) == pytest.approx(expected, abs=1e-4)


def test_the_sampled_density_and_its_gradient_are_the_models_summed_over_the_forms():
    def at(model, **values):
        outputs = [model.logp(), model.dlogp([model["point"]])]
        function = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE")
        return lambda **others: function(values | others)

    problem, point = dz.Richness({"wood": WOOD, "field": FIELD}), np.array([[0.3, -0.5], [-1.2, 0.4]])
    model = dz.model(problem)
    assert (model.potentials, [x.owner.op.name for x in model.free_RVs]) == ([], ["categorical", "multivariate_normal"])
    whole = at(model, point=point)
    logs, gradients = zip(*(whole(form=np.array(x)) for x in itertools.product(range(3), repeat=2)), strict=True)
    log, gradient = at(summed(problem), point=point)()
    assert log == pytest.approx(special.logsumexp(logs))
    assert gradient == pytest.approx(special.softmax(logs) @ np.array(gradients), abs=1e-5)


def assert_alike(first, second):
    first, second = (np.reshape(x, (len(x), -1)) for x in (first, second))
    assert stats.ks_2samp(first, second, method="asymp").pvalue.min() > 1e-3 / first.shape[1]


@pytest.mark.slow
@pytest.mark.parametrize("problem", [dz.Richness({"a": WOOD, "b": FIELD}), dz.Richness(PLOTS, units=8, prior="gamma")])
def test_pymcs_prior_and_prior_predictive_draws_are_the_simulators(problem):
    found = pm.sample_prior_predictive(1500, model=dz.model(problem), random_seed=1, **QUICKLY)
    simulator, rng = simulator_of(problem), np.random.default_rng(1)
    prior = simulator.prior((4000,), rng)
    # A share that is at its floor differs between the two only by rounding.
    assert_alike(found["prior"]["theta"][0].to_numpy().round(6), prior["theta"].round(6))
    assert_alike(found["prior_predictive"]["frequencies"][0].to_numpy(), simulator.replicate(prior, rng)["frequencies"])


@pytest.mark.slow
def test_pymcs_posterior_predictive_draws_use_only_the_forms_that_fit():
    counts = np.random.default_rng(0).poisson(6, 400)
    problem = dz.Richness(counts[counts > 0])
    exact, model = dz.fit(problem, seed=1), dz.model(problem)
    assert exact.answers["models"]["pitman-yor"]["weight"] < 1e-6
    how = {"tune": 500, "chains": 2, "cores": 1, "quiet": True, "compute_convergence_checks": False}
    found = pm.sample(1000, model=model, random_seed=1, **how)
    assert (check := dz.check(found, problem)).passed, check
    thinned = found.isel(draw=slice(None, None, 4), missing_dims="ignore")
    new = pm.sample_posterior_predictive(thinned, model=model, random_seed=1, progressbar=False, **QUICKLY)
    theirs, ours = (x["posterior_predictive"]["frequencies"].to_numpy() for x in (new, exact.sample_predictive()))
    assert_alike(np.concatenate(theirs), np.concatenate(ours))


@pytest.mark.parametrize(("rate", "species"), [(6, 400), (2, 5000)])
def test_each_forms_map_finds_its_posterior_even_on_a_thin_ridge(rate, species):
    counts = np.random.default_rng(0).poisson(rate, species)
    problem = dz.Richness(counts[counts > 0])
    [sample], grid = problem.samples, np.array(list(itertools.product(np.linspace(-4, 4, 17), repeat=2)))
    frames = frames_of(problem, sample)
    logs = kernels.by_form(grid, frames, class_chances(sample), sample.frequencies, CONCENTRATION)[0]
    expected = [own["weight"] for own in dz.fit(problem, seed=1).answers["models"].values()]
    assert special.softmax(special.logsumexp(logs, axis=0)) == pytest.approx(expected, abs=0.002)
    assert np.abs(special.softmax(logs, axis=0).T @ grid).max() < 0.2


def test_a_sampled_form_decides_whether_the_species_are_infinitely_many():
    form = np.arange(30).reshape(1, 30, 1) % 3
    found = recover(dz.Richness(WOOD), {"point": np.zeros((1, 30, 1, 2)), "form": form}, np.random.default_rng(1))
    assert (np.isinf(found["K"]) == (form[..., 0] == FORMS.index("pitman-yor"))).all()


@pytest.mark.parametrize("width", [1, 0.1, 0.01])
def test_the_lattice_integrates_a_thin_curved_ridge(width):
    x, _, logs = adapted_lattice(lambda x, y: stats.norm.logpdf(x, 1, 0.5) + stats.norm.logpdf(y, np.sin(x), width))
    assert special.logsumexp(logs) == pytest.approx(0, abs=2e-3)
    assert special.softmax(logs) @ x == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize(
    ("species", "once", "twice", "units", "published"),
    [(216, 107, 44, 19, 339.255), (130, 63, 28, 17, 196.706)],
)
def test_chao2_is_inexts_for_the_ciliates(species, once, twice, units, published):
    counts = [1] * once + [2] * twice + [5] * (species - once - twice)
    assert classical.chao(dz.Richness(counts, units=units).samples[0])["estimate"] == pytest.approx(published, abs=5e-4)


def test_rarefaction_is_the_mean_over_all_subsamples():
    counts = np.array([4, 2, 1, 1])
    parts = [set(x) for x in itertools.combinations(np.repeat(np.arange(4), counts), 3)]
    found = classical.rarefied_species(SiteSample.of(counts, None), np.array([3.0]))
    assert found == pytest.approx(np.mean([len(x) for x in parts]))


def test_a_large_sample_finds_every_true_value():
    rng = np.random.default_rng(1)
    rates = rng.gamma(2, 2, 3000)
    counts, shares = rng.poisson(rates), rates / rates.sum()
    fit = dz.fit(dz.Richness(counts), prob=0.999)
    truths = {
        "new_species": -np.expm1(-rates[counts == 0]).sum(),
        "coverage": shares[counts > 0].sum(),
        "0": 3000,
        "1": np.exp(special.entr(shares).sum()),
        "2": 1 / (shares @ shares),
    }
    for key, truth in truths.items():
        found = (fit.answers | fit.answers["hill"])[key]
        assert found["lower"] <= truth <= found["upper"] < 2 * found["lower"], key
    effort = fit.answers["effort"]
    missed = [shares[counts == 0] @ np.exp(-effort[end] * shares[counts == 0]) for end in ("lower", "upper")]
    assert missed[0] > 1 - effort["coverage"] > missed[1]


def test_a_power_law_leaves_the_total_unbounded(run):
    shares = 1 / np.arange(1, 10**5)
    counts = np.random.default_rng(0).multinomial(2000, shares / shares.sum())
    done = run("richness", ",".join(map(str, counts[counts > 0])), "--json")
    assert done.json["variables"]["K"]["upper"] is None
    assert done.json["variables"]["K"]["lower"] > np.count_nonzero(counts)
    assert sum(x["weight"] for x in done.json["answers"]["models"].values()) == pytest.approx(1)
    assert "The data set no upper limit" in " ".join(str(dz.fit(dz.Richness(counts))).split())


def test_no_singletons_is_a_warning_and_no_total():
    fit = dz.fit(dz.Richness([x for x in WOOD if x > 1]))
    assert any("denoising" in text for text in fit.warnings)
    assert fit.summary("K")["upper"].item() == np.inf


def test_sites_are_compared_as_each_would_be_alone():
    both, alone = dz.fit(dz.Richness({"wood": WOOD, "field": FIELD})), dz.fit(dz.Richness(FIELD))
    assert both.summary("new_species")["mean"]["field"] == pytest.approx(alone.answers["new_species"]["mean"])
    equal = both.answers["equal_size"]
    assert equal["size"] == 2 * sum(FIELD)
    assert equal["species"]["mean"][1] == pytest.approx(len(FIELD) + alone.answers["new_species"]["mean"], rel=0.03)


def test_abundance_models_can_be_compared():
    fits = {prior: dz.fit(dz.Richness(PLOTS, units=8, prior=prior), seed=1) for prior in FORMS}
    evidences = {row["model"]: row["log_evidence"] for row in dz.compare(fits).to_dict()["rows"]}
    expected = special.softmax([evidences[form] for form in FORMS] + np.log([0.45, 0.45, 0.1]))
    weights = [x["weight"] for x in dz.fit(dz.Richness(PLOTS, units=8)).answers["models"].values()]
    assert weights == pytest.approx(expected)


def test_the_default_engine_loads_no_pymc():
    code = "import sys, dicezoo as dz; str(dz.fit(dz.Richness([9, 4, 2, 1, 1]))); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"pymc", "arviz", "numba"}.isdisjoint(loaded)


@pytest.mark.slow
@pytest.mark.parametrize("units", [None, 10])
def test_intervals_hold_the_new_species_of_a_community_of_no_listed_form(units):
    rng, held = np.random.default_rng(2), []
    for _ in range(40):
        rates = 3 * rng.weibull(0.6, 200)
        counts = rng.binomial(units, -np.expm1(-rates / units)) if units else rng.poisson(rates)
        found = dz.fit(dz.Richness(counts, units=units)).answers["new_species"]
        held.append(found["lower"] <= np.count_nonzero(rng.poisson(rates[counts == 0])) <= found["upper"])
    assert stats.binom.cdf(sum(held), 40, 0.9) > 0.001

"""Each evidence against a closed form, a sum or a quadrature that shares none of its code."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, special, stats

import dicezoo as dz
from dicezoo.compare.exact.ecological import posterior
from dicezoo.compare.exact.tables.smooth import Field
from dicezoo.compare.simulators.base import UndefinedError, integral_of
from dicezoo.inference.bridge_sampling import bridge
from dicezoo.inference.settings import Settings
from dicezoo.maxent.entropy_prior import EntropyPriorSampler
from dicezoo.zoo import simulator_of

pytestmark = pytest.mark.slow

SETTINGS = Settings(1, 2500, 4, 0.9)
DIE = [1, 2, 3, 4, 5, 6]
SPECIES = [9, 4, 2, 1, 1]
ROWS, COLUMNS = [7, 12], [4, 6, 9]


def evidence(problem):
    return simulator_of(problem).evidence(SETTINGS)


def assert_near(found, exact, exact_error=1e-9):
    assert not found.faults
    assert found.error < 0.03
    assert abs(found.value - exact) < min(0.1, 4 * np.hypot(found.error, exact_error))


def log_mean(chances):
    """And its standard error."""
    return np.log(chances.mean()), chances.std() / chances.mean() / np.sqrt(len(chances))


def on_three_faces(density):
    return integrate.dblquad(
        lambda b, a: density(np.array([a, b, 1 - a - b])), 0, 1, 0, lambda a: 1 - a, epsabs=0, epsrel=1e-6
    )[0]


def entropy_density(weight, reference=1 / 3):
    return lambda theta: np.exp(-weight * special.rel_entr(theta, reference).sum())


def test_the_bridges_errors_are_as_large_as_it_says():
    distribution, rng = stats.gamma([0.7, 2, 9]), np.random.default_rng(0)
    found = [
        bridge(distribution.rvs((2, 600, 3), rng), lambda x: distribution.logpdf(x).sum(axis=1) + 5, rng)
        for _ in range(80)
    ]
    z = np.array([(one.value - 5) / one.error for one in found])
    assert abs(z.mean()) < 4 / np.sqrt(80)
    assert 0.7 < z.std() < 1.3


@pytest.mark.parametrize("counts", [[13, 17, 17, 21, 19, 13], [3 * 10**8, 7 * 10**8, 0, 5], [1, 0, 4] * 30])
def test_a_dirichlet_by_bridge(counts):
    exact = stats.dirichlet_multinomial([1] * len(counts), sum(counts)).logpmf(counts)
    assert_near(integral_of("distribution", dz.Counts(counts), SETTINGS), exact)


def test_the_closed_forms_by_the_chain_rule():
    def in_order(throws, alpha):
        return sum(np.log((alpha[k] + throws[:i].count(k)) / (sum(alpha) + i)) for i, k in enumerate(throws))

    alpha, first, second = [0.5, 2, 1], [0, 0, 2, 0], [1, 2, 2]
    assert evidence(dz.Counts([3, 0, 1], prior=alpha)).value == pytest.approx(in_order(first, alpha))
    groups = dz.Groups([[3, 0, 1], [0, 1, 2]], prior=alpha)
    assert evidence(groups).value == pytest.approx(in_order(first, alpha) + in_order(second, alpha))
    assert evidence(groups.changed(relation="same")).value == pytest.approx(in_order(first + second, alpha))
    per_face = sum(in_order([int(k != face) for k in first], [1, 1]) for face in range(3))
    assert evidence(dz.Counts([3, 0, 1], likelihood="per-face")).value == pytest.approx(per_face)


def test_the_binomial_product_of_a_coin_counts_each_throw_twice():
    assert_near(evidence(dz.Counts([30, 11], likelihood="binomial-product")), special.betaln(61, 23))


def test_a_tilted_die_against_quadrature():
    counts, values = np.array([4, 9, 2, 15]), np.array([1.0, 2, 3, 7])

    def density(multiplier):
        chance = np.exp(counts @ special.log_softmax(-multiplier * values))
        return chance * stats.norm.pdf(multiplier, 0, 0.5 / values.std())

    exact = np.log(integrate.quad(density, -3, 3, epsabs=0, points=[0])[0])
    assert_near(evidence(dz.Tilted(counts, values, sd=0.5)), exact)
    assert evidence(dz.Tilted(counts, reference=[1, 1, 1, 2])).value == pytest.approx(15 * np.log(0.2 * 0.4))


def test_the_check_fails_a_tilted_die_with_a_wrong_prior():
    problem = dz.Tilted([4, 9, 2, 15], [1, 2, 3, 7])
    assert dz.check(dz.fit(problem.changed(sd=0.2), seed=1), problem).passed is False


def test_related_dice_against_the_prior_mean_of_their_likelihood():
    n, rng = np.array([[5, 1, 2], [1, 4, 2]]), np.random.default_rng(0)
    pull = np.exp(rng.normal(np.log(30), 2, (400_000, 1, 1))) * rng.dirichlet([1] * 3, (400_000, 1))
    chances = np.prod(special.poch(pull, n).prod(axis=2) / special.poch(pull.sum(axis=2), n.sum(axis=1)), axis=1)
    assert_near(evidence(dz.Groups(n, relation="related")), *log_mean(chances))


def test_sets_against_quadrature_and_the_tree():
    exact = np.log(2 * on_three_faces(lambda t: t[0] ** 4 * t[2] * (t[0] + t[1]) ** 6 * (t[1] + t[2]) ** 9))
    assert_near(evidence(dz.Partial({1: 4, 2: 0, 3: 1, "1|2": 6, "2|3": 9})), exact)
    nested = simulator_of(dz.Partial({1: 40, 2: 3, "2|3": 5000, "2|3|4": 70, 5: 2}, prior="jeffreys"))
    assert nested.evidence(SETTINGS).method == "exact"
    assert_near(nested.estimated_evidence(SETTINGS), nested.evidence(SETTINGS).value)


@pytest.mark.parametrize("prior", [0.4, "learn", "lognormal"])
def test_unseen_faces_against_simulated_dice(prior):
    """Three throws that are alike, and one that is not."""
    rng, sizes, chances = np.random.default_rng(0), {1: 1, 2: 1, 3: 2, 7: 4}, []
    for size, weight in sizes.items():
        shape = 30_000 * weight, size
        if prior == "lognormal":
            theta = special.softmax(np.exp(rng.normal(0, 1, (shape[0], 1))) * rng.normal(size=shape), axis=1)
        else:
            alpha = np.exp(rng.normal(0, 1.5, (shape[0], 1))) if prior == "learn" else prior
            theta = special.softmax(
                np.log(rng.gamma(alpha + 1, size=shape)) + np.log(rng.random(shape)) / alpha, axis=1
            )
        chances.append(np.sum(theta**3 * (1 - theta), axis=1))
    problem = dz.UnknownFaces([3, 1], unlabelled=True, faces_prior=sizes, prior=prior)
    assert_near(evidence(problem), *log_mean(np.concatenate(chances)))


def test_one_known_number_of_faces_is_the_partial_problem():
    unseen, partial = dz.UnknownFaces([13, 17], stars=32, faces_prior={5: 1}), dz.Partial([13, 17], faces=5, total=62)
    assert dz.compare([unseen, partial], seed=1).summary()["probability"].tolist() == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(("weight", "reference"), [(1, [1, 1, 1]), (40, [0.02, 0.3, 0.68]), (1e-6, [0.5, 0.2, 0.3])])
def test_the_entropy_priors_constant_against_quadrature(weight, reference):
    q = np.divide(reference, sum(reference))
    value, error = EntropyPriorSampler.of(np.append(q, 0), weight).log_normaliser(40_000, np.random.default_rng(0))
    assert abs(value - np.log(on_three_faces(entropy_density(weight, q)))) < 4 * error < 0.03


def test_the_entropy_priors_constant_in_the_normal_limit():
    q, weight = np.random.default_rng(0).dirichlet([5] * 60), 1e9
    value, error = EntropyPriorSampler.of(q, weight).log_normaliser(40_000, np.random.default_rng(0))
    assert abs(value - (59 * np.log(2 * np.pi / weight) + np.log(q).sum()) / 2) < 4 * error < 0.1


@pytest.mark.parametrize("error", [{}, {"sigma": 1e-4}, {"rounding": 1e-3}])
def test_a_mean_under_the_flat_prior_has_a_spline_for_its_density(error):
    """Curry and Schoenberg (1966). With equal steps it is the distribution of a sum of uniform variables."""
    found = evidence(dz.Moments([10, 20, 30, 40, 50, 60], 45, weight=0, **error))
    assert found.dimension == 1
    assert_near(found, stats.irwinhall(5, 10, 10).logpdf(45))


def test_the_mean_of_a_coin_leaves_nothing_to_sample():
    exact = np.exp(-3 * special.rel_entr([0.25, 0.75], 0.5).sum()) / 4
    exact /= integrate.quad(lambda p: np.exp(-3 * special.rel_entr([p, 1 - p], 0.5).sum()), 0, 1)[0]
    assert_near(evidence(dz.Moments([1, 5], 4, weight=3)), np.log(exact))


def test_a_noisy_mean_under_the_entropy_prior_against_quadrature():
    prior, counts = entropy_density(6), np.array([2, 0, 5])

    def joint(theta):
        return prior(theta) * np.exp(-(((theta @ [0, 1, 5] - 3) / 0.4) ** 2) / 2) / (0.4 * np.sqrt(2 * np.pi))

    problem, of_mean = dz.Moments([0, 1, 5], 3, sigma=0.4, weight=6), on_three_faces(joint)
    assert_near(evidence(problem), np.log(of_mean / on_three_faces(prior)))
    of_both = on_three_faces(lambda theta: joint(theta) * np.prod(theta**counts))
    assert_near(evidence(problem.changed(counts=counts)), np.log(of_both / of_mean))


def test_a_sum_under_the_flat_prior_by_counting():
    vectors = [n for n in product(range(13), repeat=3) if sum(n) == 12]
    exact = np.log(np.mean(np.dot(vectors, [0, 1, 3]) == 18))
    assert_near(evidence(dz.Sums([0, 1, 3], 1.5, throws=12, rounding=0, weight=0)), exact)


def test_a_histogram_against_quadrature():
    def chance(t):
        return (
            (t[0] ** 2) ** 2
            * (2 * t[0] * t[1]) ** 3
            * (2 * t[1] * t[2] + t[2] ** 2) ** 4
            * t[1]
            * entropy_density(1)(t)
        )

    exact = np.log(on_three_faces(chance) / on_three_faces(entropy_density(1)))
    assert_near(evidence(dz.Sums([0, 1, 2], histogram={0: 2, 1: 3, "3+": 4}, throws=2, counts=[0, 1, 0])), exact)


def margins_matrix(rows, columns):
    return np.vstack([np.kron(np.eye(rows), np.ones(columns)), np.kron(np.ones(rows), np.eye(columns))])


@pytest.mark.parametrize(("prior", "sigma"), list(product(["gaussian", "smooth"], [0, 0.7])))
def test_gaussian_tables_against_dense_algebra(prior, sigma):
    rows, columns, sd = [1, 4, 6], [2, 5, 3, 1], np.arange(1.0, 13).reshape(3, 4)
    spread = np.eye(12) if prior == "gaussian" else Field((3, 4)).of_noise(np.eye(12).reshape(12, 3, 4)).reshape(12, 12)
    seen = np.vstack([np.eye(12)[5], margins_matrix(3, 4)])[: 8 if sigma else 7]
    covariance = seen @ (spread * sd.ravel()).T @ (spread * sd.ravel()) @ seen.T + np.diag(
        sigma**2 * (seen.sum(axis=1) > 1)
    )
    joint = stats.multivariate_normal(seen.sum(axis=1) * 2, covariance).logpdf([3, *rows, *columns][: len(seen)])
    found = evidence(dz.Margins(rows, columns, prior=prior, mean=2, sd=sd, sigma=sigma, known={(2, 2): 3}))
    assert found.value == pytest.approx(joint - stats.norm(2, covariance[0, 0] ** 0.5).logpdf(3))
    assert found.dimension == len(seen) - 1


@pytest.mark.parametrize("rates", [np.outer([1, 2], [2, 2, 3]), np.array([[1, 0, 4], [3, 5, 2]])])
def test_poisson_tables_against_every_table(rates):
    tables = [[top, np.subtract(COLUMNS, top)] for top in product(range(8), repeat=3) if sum(top) == ROWS[0]]
    exact = np.log(stats.poisson(rates).pmf(tables).prod(axis=(1, 2)).sum())
    simulator = simulator_of(dz.Margins(ROWS, COLUMNS, prior="poisson", reference=rates))
    assert simulator.evidence(SETTINGS).value == pytest.approx(exact)
    assert_near(simulator.estimated_evidence(SETTINGS), exact)


def test_a_large_poisson_table_against_its_closed_form():
    table = np.random.default_rng(0).poisson(50, (8, 9))
    simulator = simulator_of(dz.Margins(table.sum(axis=1), table.sum(axis=0), prior="poisson", mean=48))
    assert_near(simulator.estimated_evidence(SETTINGS), simulator.evidence(SETTINGS).value)


@pytest.mark.parametrize("prior", [{"concentration": 2.5}, {"prior": "entropy", "weight": 8}])
def test_positive_tables_against_quadrature(prior):
    def unscaled(x):
        return x**1.5 * np.exp(-2.5 * x / 4) if "concentration" in prior else np.exp(-8 / 16 * special.kl_div(x, 4))

    total = integrate.quad(unscaled, 0, np.inf)[0]
    exact = integrate.quad(lambda x: unscaled(np.array([x, 7 - x, 5 - x, 7 + x])).prod() / total**4, 0, 5)[0]
    simulator = simulator_of(dz.Margins([7, 12], [5, 14], mean=4, **prior))
    assert_near(simulator.evidence(SETTINGS), np.log(exact))
    assert_near(simulator.estimated_evidence(SETTINGS), np.log(exact))


def test_a_larger_positive_table_by_both_estimators():
    table = np.random.default_rng(0).gamma(6, 1, (7, 8))
    simulator = simulator_of(dz.Margins(table.sum(axis=1), table.sum(axis=0), mean="k", concentration=6, sigma=(1, 0)))
    tilted, bridged = simulator.evidence(SETTINGS), simulator.estimated_evidence(SETTINGS)
    assert (tilted.method, bridged.method) == ("Monte Carlo", "bridge")
    assert_near(tilted, bridged.value, bridged.error)


def test_noisy_margins_against_the_prior_mean_of_their_likelihood():
    sums = np.random.default_rng(0).gamma(3, 1, (400_000, 6)) @ margins_matrix(2, 3).T
    chances = stats.norm(sums, 2).pdf(ROWS + COLUMNS).prod(axis=1)
    assert_near(evidence(dz.Margins(ROWS, COLUMNS, mean=3, concentration=3, sigma=2)), *log_mean(chances))


def test_many_units_against_the_prior_mean_of_their_likelihood():
    problem = dz.Ecological([[18, 4], [9, 12], [3, 20]], [[15, 7], [11, 10], [6, 17]], prior=[3, 2])
    rng = np.random.default_rng(0)
    pattern, spread = rng.dirichlet([3, 2], (100_000, 2)), np.abs(rng.normal(0, 0.2, 100_000))
    contexts = 0.05 * rng.pareto(2.5, 101_000)
    draws = {"pattern": pattern, "spread": spread, "context": contexts[contexts < 0.5][:100_000]}
    assert_near(evidence(problem), *log_mean(np.exp(posterior.log_likelihood(problem, draws).sum(axis=1))))


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (dz.Counts([3, 4], prior="haldane"), "improper"),
        (dz.Moments(DIE, 6), "edge"),
        (dz.Moments([DIE, DIE], [4, 4]), "follows from"),
        (dz.Margins(ROWS, COLUMNS), "flat"),
        (dz.Margins(ROWS, COLUMNS, reference=[[1, 2, 3], [3, 2, 1]]), "fitted to the margins"),
        (dz.Margins([0, 19], COLUMNS, mean=3), "force some cells to zero"),
        (dz.Shares([45, 55], total=100), "no likelihood"),
        (dz.Ecological([[3, 4]], [[5, 2]]), "Give a prior"),
    ],
)
def test_where_there_is_no_evidence_it_says_why(problem, reason):
    with pytest.raises(UndefinedError, match=reason):
        evidence(problem)

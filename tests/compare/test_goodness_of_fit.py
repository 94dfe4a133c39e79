"""The posterior predictive check, and the warning that a prior outweighs its data."""

import numpy as np
import pytest

import dicezoo as dz
from dicezoo.zoo import simulator_of

WOLF = [3246, 3449, 2897, 2841, 3635, 3932]
SKEWED = [310, 120, 55, 30, 18, 9, 4, 2, *[1] * 9]
FACES = range(1, 7)


def verdict(problem):
    return dz.fit(problem).answers["goodness_of_fit"]["fits"]


def curved_units():
    rng = np.random.default_rng(0)
    rows = rng.multinomial(2000, rng.dirichlet([1, 1], 80))
    yes = rng.binomial(2000, 0.2 + 2.2 * (rows[:, 0] / 2000 - 0.5) ** 2)
    return dz.Ecological(rows, np.column_stack([yes, 2000 - yes]))


MISFITS = {
    "a firm prior": lambda: dz.Counts([90, 5, 5], prior=200),
    "one die for two": lambda: dz.Groups([[80, 20], [20, 80]], relation="same"),
    "the wrong tilt": lambda: dz.Tilted(WOLF, [FACES]),
    "a mean against the counts": lambda: dz.Moments(FACES, 5.0, counts=[40, 30, 20, 5, 3, 2]),
    "totals against the prior": lambda: dz.Margins([90, 10], [50, 50], sigma=1, prior="gaussian", mean=25, sd=0.3),
    "even abundances": lambda: dz.UnknownFaces(SKEWED, unlabelled=True),
    "groups that act differently where they are large": curved_units,
}


@pytest.mark.parametrize("make", MISFITS.values(), ids=MISFITS)
@pytest.mark.slow
def test_a_misfit_is_a_warning_and_no_failure(make):
    fit = dz.fit(make())
    assert (fit.answers["goodness_of_fit"]["fits"], fit.ok) == (False, True)
    assert any("does not fit the data" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    "design",
    [
        dz.Counts([20, 20, 20], prior=5),
        dz.Groups([[20, 20, 20]] * 3, relation="same"),
        dz.UnknownFaces([10] * 10, unlabelled=True, max_faces=60),
        dz.Margins([50, 50], [50, 50], sigma=1, prior="gaussian", mean=25),
    ],
    ids=lambda design: design.model_name,
)
@pytest.mark.slow
def test_data_from_the_model_seldom_raise_an_alarm(design):
    rng, verdicts = np.random.default_rng(0), []
    while len(verdicts) < 60:
        try:
            problem = simulator_of(design).simulate(rng)[1]
        except dz.InputError:
            continue
        verdicts.append(verdict(problem))
    assert verdicts.count(False) <= 3
    assert verdicts.count(True) > 50


@pytest.mark.parametrize("problem", [dz.Counts(WOLF), dz.Margins([3, 4], [5, 2], prior="poisson"), dz.Partial([3, 4])])
def test_a_model_that_can_match_any_data_is_not_said_to_fit(problem):
    fit = dz.fit(problem)
    assert (fit.answers["goodness_of_fit"]["fits"], "cannot be tested" in str(fit)) == (None, True)


def test_a_misfit_keeps_the_exit_code(run):
    done = run("unseen", ",".join(map(str, SKEWED)), "--unlabelled")
    assert (done.code, "does not fit the data" in done.err) == (0, True)


@pytest.mark.parametrize(
    "make",
    [
        lambda times: dz.Counts([times, 0, times, 0, 0, times]),
        lambda times: dz.Groups([[times, 0, times], [90, 80, 70]]),
        lambda times: dz.Partial({1: times, (2, 3): times}, faces=6),
        lambda times: dz.Shares([50, 30, 10, 10], total=2 * times),
        lambda times: dz.UnknownFaces([2 * times, times, times], unlabelled=True, prior=20),
        lambda times: dz.Moments(FACES, 3.5, counts=[times] * 6, fusion="dirichlet", weight=50),
        lambda times: dz.Margins([50, 50], [50, 50], sigma=20 / times, prior="gaussian", mean=25),
    ],
)
def test_a_prior_that_outweighs_the_data_is_named(make):
    said = [any("prior outweighs" in warning for warning in dz.fit(make(times)).warnings) for times in (1, 100)]
    assert said == [True, False]


@pytest.mark.parametrize(
    "make",
    [
        lambda times: dz.Tilted([times, times, 2 * times], [[1, 2, 3]], sd=0.1),
        lambda times: dz.Sums(FACES, 4, throws=2 * times, rounding=0),
        lambda times: dz.Ecological([[times, 40], [times, 90]], [[times, 40], [times, 90]]),
    ],
    ids=["tilted", "sums", "ecological"],
)
def test_the_sampled_families_weigh_their_priors_too(make):
    outweighs = [any(data < prior for prior, data in make(times).prior_against_data.values()) for times in (1, 100)]
    assert outweighs == [True, False]

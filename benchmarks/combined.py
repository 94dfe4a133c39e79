"""Set a fit of three sources beside hand-written PyMC, or count how often sources are said to disagree."""

import argparse
import logging
import time
import warnings

import arviz as az
import numpy as np
import pymc as pm

import dicezoo as dz

STARS, POLL, MEAN, TOP_TWO = np.arange(1, 6), [2, 1, 4, 9, 6], 3.9, (61, 19)
SIGMAS, ROUNDS, SIMULATIONS = (0.05, 0.01), 5, 400
BELL, SKEWED = np.array([0.07, 0.18, 0.4, 0.25, 0.1]), np.array([0.01, 0.01, 0.03, 0.15, 0.8])
SPARSE = np.arange(1, 31) ** -1.5 / np.sum(np.arange(1, 31) ** -1.5)


def by_hand(sigma, seed):
    with pm.Model():
        theta = pm.Dirichlet("theta", np.ones(5))
        pm.Multinomial("poll", sum(POLL), theta, observed=POLL)
        pm.Normal("mean", theta @ STARS, sigma, observed=MEAN)
        pm.Binomial("top", sum(TOP_TWO), theta[3:].sum(), observed=TOP_TWO[0])
        return pm.sample(chains=4, random_seed=seed, progressbar=False, compute_convergence_checks=False)


def combined(sigma, seed):
    top_two = dz.Partial(dict(zip(("4|5", "1|2|3"), TOP_TWO, strict=True)), faces=5)
    fit = dz.fit(dz.Combined([dz.Counts(POLL), dz.Moments(STARS, MEAN, sigma=sigma), top_two]), seed=seed)
    assert fit.check.passed
    return fit.idata


def timed(sample, sigma, seed):
    start = time.perf_counter()
    found = sample(sigma, seed)
    seconds = time.perf_counter() - start
    return seconds, float(az.ess(found, var_names="theta")["theta"].min()) / seconds


def speed():
    print("| sigma | seconds | over PyMC's | effective draws a second | over PyMC's |\n|---|---:|---:|---:|---:|")
    for sigma in SIGMAS:
        rounds = [[timed(sample, sigma, seed) for sample in (combined, by_hand)] for seed in range(1 + ROUNDS)]
        ours, theirs = np.median(rounds[1:], axis=0)
        print(f"| {sigma} | {ours[0]:.2f} | {ours[0] / theirs[0]:.2f} | {ours[1]:,.0f} | {ours[1] / theirs[1]:.1f} |")


def polls(rng, truth, sizes, shift=0.0):
    """Simulate polls. In the first, the share `shift` moves from the largest category to the first."""
    moved = truth + shift * (np.eye(len(truth))[0] - np.eye(len(truth))[truth.argmax()])
    shares = [moved, *[truth] * (len(sizes) - 1)]
    return [dz.Counts(rng.multinomial(size, own)) for size, own in zip(sizes, shares, strict=True)]


def three_kinds(rng, truth, error=0.0):
    top = rng.binomial(80, truth[3:].sum())
    mean = dz.Moments(STARS, rng.normal(truth @ STARS + error, 0.05), sigma=0.05)
    return [mean, *polls(rng, truth, [200]), dz.Partial({"4|5": top, "1|2|3": 80 - top}, faces=5)]


CASES = {
    "agree: two polls of 500": lambda rng: polls(rng, BELL, [500, 500]),
    "agree: ten polls of 100, skewed": lambda rng: polls(rng, SKEWED, [100] * 10),
    "agree: polls of 50 and 500 in 30 sparse categories": lambda rng: polls(rng, SPARSE, [50, 500]),
    "agree: a mean, a poll and a top-two share": lambda rng: three_kinds(rng, BELL),
    "agree: the same, skewed": lambda rng: three_kinds(rng, SKEWED),
    "disagree: one of three polls of 500 moves 8 points": lambda rng: polls(rng, BELL, [500] * 3, 0.08),
    "disagree: the mean is 0.35 too high": lambda rng: three_kinds(rng, BELL, 0.35),
}


def agreement():
    print("| sources | warned | the first source was among those named |\n|---|---:|---:|")
    for name, simulate in CASES.items():
        rng, named = np.random.default_rng(0), []
        for seed in range(SIMULATIONS):
            problem = dz.Combined(simulate(rng))
            disagreeing = dz.fit(problem, seed=seed, draws=500).answers["disagreeing"]
            named.append([bool(disagreeing), problem.sources[0][0] in disagreeing])
        print("| {} | {:.1%} | {:.1%} |".format(name, *np.mean(named, axis=0)), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", default="speed", choices=["speed", "agreement"])
    logging.getLogger("pymc").setLevel(logging.ERROR)
    warnings.simplefilter("ignore")
    {"speed": speed, "agreement": agreement}[parser.parse_args().part]()


if __name__ == "__main__":
    main()

"""Measure the pooling of groups: its speed beside hand-written PyMC, its cost at size, and its accuracy on schools.

`speed` and `size` need a CSV file of books' counts of 1 to 5 stars. `schools` needs apipop, from R's survey package.
"""

import argparse
import logging
import resource
import time
import warnings

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from scipy import linalg

import dicezoo as dz

STARS, SAMPLES, HISTOGRAMS = np.arange(1, 6), 20, 100
TIMED_BOOKS, COUNTIES, BOOKS = 400, (750, 3000), (500, 2000)
FIRST_FIT = 150  # The number of groups in the fit that compiles the model, which is not timed.


def by_hand(counts, seed):
    """This is the usual non-centred form of the same population, with the same priors."""
    (count, size), basis = counts.shape, linalg.helmert(counts.shape[1])
    rows, columns = np.tril_indices(size - 1, -1)
    with pm.Model():
        root = pm.math.sqrt(pm.ChiSquared("pivots", size - np.arange(size - 1))) * np.eye(size - 1)
        root = root[rows, columns].set(pm.Normal("links", shape=len(rows)))
        root = root * pm.HalfNormal("spread", 1) * pm.math.sqrt((size - 1) / (root**2).sum())
        logs = pm.Normal("centre", 0, 3, shape=size - 1) + pm.Normal("z", shape=(count, size - 1)) @ root.T
        theta = pm.Deterministic("theta", pm.math.softmax(logs @ basis, axis=1))
        pm.Multinomial("counts", counts.sum(axis=1), theta, observed=counts)
        return pm.sample(chains=4, random_seed=seed, progressbar=False, compute_convergence_checks=False)


def pooled(counts, seed):
    fit = dz.fit(dz.Hierarchical(list(map(dz.Counts, counts))), seed=seed)
    assert fit.ok
    return fit.idata


def speed(file):
    rng = np.random.default_rng(0)
    whole = pd.read_csv(file, index_col=0).sample(TIMED_BOOKS, random_state=rng).to_numpy()
    counts = rng.multinomial(
        np.exp(rng.uniform(np.log(5), np.log(300), TIMED_BOOKS)).astype(int), whole / whole.sum(1, keepdims=True)
    )
    print("| | seconds | least effective draws | a second | divergences |\n|---|---:|---:|---:|---:|")
    for name, sample in (("dicezoo", pooled), ("by hand", by_hand)):
        sample(counts[:20], 0)
        start = time.perf_counter()
        found = sample(counts, 1)
        seconds, sizes = time.perf_counter() - start, az.ess(found, var_names=["theta", "spread"])
        least, diverged = (
            min(float(sizes[x].min()) for x in ("theta", "spread")),
            int(found["sample_stats"]["diverging"].sum()),
        )
        print(f"| {name} | {seconds:.0f} | {least:,.0f} | {least / seconds:.1f} | {diverged} |")


def counties(count, rng, file):
    people = np.exp(rng.normal(10, 1.4, count)).astype(int) + 50
    deaths = rng.binomial(people, 4e-4 * np.exp(rng.normal(0, 0.3, count)))
    return [dz.Counts([own, all_of_them - own]) for own, all_of_them in zip(deaths, people, strict=True)]


def books(count, rng, file):
    whole = pd.read_csv(file, index_col=0).sample(count, random_state=rng).to_numpy()
    means = (whole @ STARS / whole.sum(axis=1)).round(2)
    return [*map(dz.Counts, whole[:HISTOGRAMS]), *(dz.Moments(STARS, x, rounding=0.01) for x in means[HISTOGRAMS:])]


def size(file):
    print("| groups | seconds | peak memory so far | passed |\n|---|---:|---:|---|")
    for make, counts in ((counties, COUNTIES), (books, BOOKS)):
        dz.fit(dz.Hierarchical(make(FIRST_FIT, np.random.default_rng(0), file)), seed=0)
        for count in counts:
            start = time.perf_counter()
            is_ok = dz.fit(dz.Hierarchical(make(count, np.random.default_rng(1), file)), seed=1).ok
            seconds, memory = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
            print(f"| {count:,} {make.__name__} | {seconds:.0f} | {memory:.1f} GB | {'yes' if is_ok else 'no'} |")


def county_scores(everyone, question, seed):
    truth, poverty = (everyone.groupby("cname")[name].mean() for name in (question, "meals"))
    sample = everyone.sample(500, random_state=seed).groupby("cname")[question].agg(["sum", "size"])
    groups = {name: dz.Counts({"yes": yes, "no": n - yes}) for name, (yes, n) in sample.iterrows()}
    own, sizes = truth[sample.index], everyone["cname"].value_counts()[sample.index]
    fit = dz.fit(dz.Hierarchical(groups, covariates=poverty[sample.index].to_frame(), population=sizes), seed=seed)
    assert fit.ok
    both = fit.answers["members"], fit.answers["ranking"]
    errors = [np.sqrt(np.mean((x - own) ** 2)) for x in (sample["sum"] / sample["size"], *(x["mean"] for x in both))]
    return [*errors, *(np.mean((x["lower"] <= own + 1e-12) & (own - 1e-12 <= x["upper"])) for x in both)]


def schools(file):
    """Estimate each county's share of some kinds of school, from 500 schools and the county's average poverty."""
    everyone = pd.read_csv(file)
    questions = {
        "won an award": everyone["awards"] == "Yes",
        "has many learners of English": everyone["ell"] > 30,
        "scores below the median": everyone["api00"] < everyone["api00"].median(),
    }
    print("| the school | members: error | held | theta: error | held |\n|---|---:|---:|---:|---:|")
    for name, answers in questions.items():
        rows = [county_scores(everyone.assign(asked=answers), "asked", seed) for seed in range(SAMPLES)]
        direct, members, theta, members_held, theta_held = np.mean(rows, axis=0)
        print(f"| {name} | {members / direct:.2f} | {members_held:.0%} | {theta / direct:.2f} | {theta_held:.0%} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["speed", "size", "schools"])
    parser.add_argument("file")
    given = parser.parse_args()
    logging.getLogger("pymc").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", UserWarning)
    {"speed": speed, "size": size, "schools": schools}[given.what](given.file)


if __name__ == "__main__":
    main()

"""Measure how well a book's mean rating predicts its histogram of ratings, for the table in docs/moments.md.

The file has a header and then a row for each book, with its number and its counts of one to five stars.
"""

import argparse

import numpy as np

import dicezoo as dz

STARS, BOOKS = np.arange(1, 6), 100


def scores(truths: np.ndarray, with_sd: bool, **prior) -> str:
    summaries = []
    for seed, truth in enumerate(truths):
        mean = truth @ STARS
        sd = round(np.sqrt(truth @ (STARS - mean) ** 2), 2) if with_sd else None
        summaries.append(dz.fit(dz.Moments(STARS, round(mean, 2), sd=sd, rounding=0.01, **prior), seed=seed).summary())
    means, lower, upper = (np.array([summary[key] for summary in summaries]) for key in ("mean", "lower", "upper"))
    misplaced, covered = np.abs(means - truths).sum(axis=1).mean() / 2, np.mean((lower <= truths) & (truths <= upper))
    return f"{misplaced:.1%} | {covered:.0%} | {np.mean(upper - lower):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    counts = np.loadtxt(parser.parse_args().file, delimiter=",", skiprows=1)[:, 1:]
    shares = np.random.default_rng(0).permutation(counts / counts.sum(axis=1, keepdims=True))
    truths, typical = shares[:BOOKS], shares[BOOKS:].mean(axis=0)
    print(f"The other books' average: {typical.round(3)}")
    print("| known | prior | ratings misplaced | 90% intervals cover | their width |\n|---|---|---:|---:|---:|")
    for with_sd, known in ((False, "mean"), (True, "mean and sd")):
        print(f"| {known} | the default | {scores(truths, with_sd)} |")
        print(f"| {known} | other books, weight 100 | {scores(truths, with_sd, reference=typical, weight=100)} |")


if __name__ == "__main__":
    main()

"""Score estimates of the number of species on subsamples of a census, for the table in docs/unseen.md.

The file has a header and then a row for each species, with its name and its count. Individuals are drawn without
replacement: N to fit the model, and 4N more in which to predict the number of new species.
"""

import argparse
from collections import defaultdict

import numpy as np
from scipy import special

import dicezoo as dz
from dicezoo.families.unseen.answers import answer
from dicezoo.inference.settings import Settings

PRIORS = {"Dirichlet(1)": 1, "Dirichlet, learned": "learn", "log-normal": "lognormal"}


def chao(n: np.ndarray, more: int) -> list[float]:
    """Return Chao1 with its log-normal 90% interval (Chao, 1987), and iNEXT's extrapolation (Chao et al., 2014)."""
    once, twice, factor = np.sum(n == 1), max(np.sum(n == 2), 1), 1 - 1 / n.sum()
    ratio, unseen = once / twice, factor * once**2 / (2 * twice)
    variance = twice * (factor * ratio**2 / 2 + factor**2 * ratio**3 + factor**2 * ratio**4 / 4)
    spread = np.exp(special.ndtri(0.95) * np.sqrt(np.log1p(variance / unseen**2)))
    new = unseen * (1 - (1 - once / (n.sum() * unseen + once)) ** more)
    return [*(len(n) + unseen * np.array([1, 1 / spread, spread])), new, np.nan, np.nan]


def ours(n: np.ndarray, more: int, prior: float | str, seed: int) -> list[float]:
    problem = dz.UnknownFaces(n, unlabelled=True, faces_prior="inverse", prior=prior, predict=more)
    if prior == "lognormal":
        answers = dz.fit(problem, seed=seed).answers
    else:
        # These answers are sums over K whatever the engine, so nothing need be sampled.
        answers = answer(problem, None, Settings(seed, 1000, 4, 0.9)).values
    sizes, chances = (np.array(answers["K"][key]) for key in ("values", "probabilities"))
    ends = sizes[np.searchsorted(chances.cumsum(), [0.05, 0.95])]
    return [sizes @ chances, *ends, *(answers["new_faces"][key] for key in ("mean", "lower", "upper"))]


def scores(estimates: np.ndarray, truth: np.ndarray) -> str:
    mean, lower, upper = estimates.T
    covered = "" if np.isnan(lower).any() else f"{np.mean((lower <= truth) & (truth <= upper)):.0%}"
    return f"{np.abs(mean - truth).mean():.1f} | {covered}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--subsamples", type=int, default=40)
    parser.add_argument("--sizes", type=int, nargs="+", default=[250, 1000])
    arguments = parser.parse_args()
    census = np.loadtxt(arguments.file, delimiter=",", skiprows=1, usecols=1, dtype=int)
    print("| N | model | K: average | error | covered | new species: error | covered |\n|---|---|--:|--:|--:|--:|--:|")
    for size in arguments.sizes:
        rng, found, truths = np.random.default_rng(size), defaultdict(list), []
        for seed in range(arguments.subsamples):
            n = rng.multivariate_hypergeometric(census, size)
            truths.append(np.count_nonzero(rng.multivariate_hypergeometric(census - n, 4 * size)[n == 0]))
            found["Chao1 and iNEXT"].append(chao(n[n > 0], 4 * size))
            for name, prior in PRIORS.items():
                found[name].append(ours(n[n > 0], 4 * size, prior, seed))
        for name, rows in found.items():
            sizes, new = np.split(np.array(rows), 2, axis=1)
            cells = f"{sizes[:, 0].mean():.0f}", scores(sizes, np.count_nonzero(census)), scores(new, np.array(truths))
            print(f"| {size:,} | {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

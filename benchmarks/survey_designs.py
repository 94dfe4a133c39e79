"""Time a large survey beside R's survey package, or count how often intervals hold the truth in cluster samples.

`speed` needs Rscript with the package survey. `coverage` needs that package's data set apipop, as a CSV file.
"""

import argparse
import resource
import shutil
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

import dicezoo as dz

ROUNDS, SAMPLES, LEVEL = 3, 500, 0.9
RESPONDENTS = (250_000, 1_000_000, 2_000_000)
IN_R = """
suppressMessages(library(survey)); d <- read.csv(commandArgs(TRUE)[1], stringsAsFactors=TRUE)
making <- system.time(design <- svydesign(~cluster, strata=~stratum, weights=~weight, data=d))[3]
cat(making, system.time(found <- svyby(~answer, ~group, design, svymean))[3], SE(found)[1, 1])
"""


def respondents(size):
    rng = np.random.default_rng(0)
    cluster = rng.integers(2000, size=size)
    answers, groups = np.array(list("abcde")), np.array([f"g{x}" for x in range(10)])
    columns = {"answer": answers[rng.integers(5, size=size)], "group": groups[rng.integers(10, size=size)]}
    return pd.DataFrame({"stratum": cluster // 20, "cluster": cluster, "weight": rng.lognormal(size=size), **columns})


def timed(frame):
    start = time.perf_counter()
    survey = dz.Survey(frame, weights="weight", strata="stratum", clusters="cluster")
    fit = dz.fit(survey.groups("answer", "group"))
    errors = pd.DataFrame(fit.answers["design"]["standard_error"], fit.problem.groups, fit.problem.faces)
    return time.perf_counter() - start, errors.loc["g0", "a"]


def seconds_in_r(rscript, frame, our_error):
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(file := Path(folder) / "survey.csv", index=False)
        printed = subprocess.run([rscript, "-e", IN_R, file], capture_output=True, text=True, check=True).stdout
    _, seconds, error = map(float, printed.split())
    assert abs(our_error / error - 1) < 1e-6
    return seconds


def speed(rscript):
    has_r = shutil.which(rscript) is not None
    if not has_r:
        print(f"R is left out, because `{rscript}` is not installed.\n")
    print("| respondents | seconds | over svyby's | peak memory |\n|---:|---:|---:|---:|")
    for size in RESPONDENTS:
        frame = respondents(size)
        seconds, error = np.median([timed(frame) for _ in range(ROUNDS)], axis=0)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        ratio = f"{seconds / seconds_in_r(rscript, frame, error):.2f}" if has_r else ""
        print(f"| {size:,} | {seconds:.2f} | {ratio} | {memory:.2f} GB |")


def cluster_sample(districts, count, most, rng):
    chosen = [districts[place] for place in rng.choice(len(districts), count, replace=False)]
    taken = [district.sample(min(most, len(district)), random_state=rng) for district in chosen]
    weights = [len(whole) / len(part) for whole, part in zip(chosen, taken, strict=True)]
    return pd.concat(part.assign(weight=weight) for part, weight in zip(taken, weights, strict=True))


def holds(lower, upper, truth):
    return float(np.mean((lower <= truth) & (truth <= upper)))


def scores(sample, schools, question):
    """Return whether our intervals and the usual ones hold each group's shares, and the groups' difference."""
    truth = pd.crosstab(schools["level"], schools[question], normalize="index").to_numpy()
    fit = dz.fit(dz.Survey(sample, weights="weight", clusters="dnum").groups(question, "level"), prob=LEVEL)
    design, (pair,), theta = fit.answers["design"], fit.answers["differences"], fit.to_dict()["variables"]["theta"]
    shares = np.clip(design["estimate"], 1e-12, 1 - 1e-12)
    multiples = stats.t.ppf((1 + LEVEL) / 2, np.maximum(design["group_degrees_of_freedom"], 1))[:, None]
    reach = multiples * np.array(design["standard_error"]) / (shares * (1 - shares))
    wald = stats.t.ppf((1 + LEVEL) / 2, design["degrees_of_freedom"]) * np.array(pair["standard_error"])
    return [
        holds(np.array(theta["lower"]), np.array(theta["upper"]), truth),
        holds(*(special.expit(special.logit(shares) + side * reach) for side in (-1, 1)), truth),
        holds(np.array(pair["lower"]), np.array(pair["upper"]), truth[0] - truth[1]),
        holds(pair["estimate"] - wald, pair["estimate"] + wald, truth[0] - truth[1]),
    ]


def coverage(file):
    schools, rng = pd.read_csv(file), np.random.default_rng(0)
    questions = {"award": schools["awards"], "poverty": pd.qcut(schools["meals"], 4), "learners": schools["ell"] > 30}
    level = np.where(schools["stype"] == "E", "elementary", "secondary")
    schools = (
        schools[["dnum"]].assign(level=level, **questions).astype(dict.fromkeys([*questions, "level"], "category"))
    )
    districts = [district for _, district in schools.groupby("dnum")]
    print("| districts | a share | by the logit | a difference | by Wald |\n|---:|---:|---:|---:|---:|")
    for count, most in ((15, 10), (40, 8), (100, 8)):
        samples = (cluster_sample(districts, count, most, rng) for _ in range(SAMPLES))
        found = [scores(x, schools, question) for x in samples if x["level"].nunique() > 1 for question in questions]
        print(f"| {count} | {' | '.join(f'{x:.1%}' for x in np.mean(found, axis=0))} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["speed", "coverage"])
    parser.add_argument("path", nargs="?", default="Rscript", help="the program Rscript, or the file of schools")
    given = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    (speed if given.what == "speed" else coverage)(given.path)


if __name__ == "__main__":
    main()

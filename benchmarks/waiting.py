"""Time whole dicezoo commands against a plain PyMC script that fits six counts."""

import sys
import time

import numpy as np

from processes import DICEZOO, empty_caches, measured

SCRIPT = """
import arviz as az, numpy as np, pymc as pm
with pm.Model():
    theta = pm.Dirichlet("theta", np.ones(6))
    pm.Multinomial("counts", 100, theta, observed=[13, 17, 17, 21, 19, 13])
    idata = pm.sample(chains=4, random_seed=1, progressbar=False)
print(az.summary(idata))
"""
COMMANDS = {
    "`counts`, exact": "counts 13,17,17,21,19,13",
    "`moments --point`": "moments --values 1..6 --mean 4.5 --point",
    "`margins --point entropy`": "margins --rows 10,20,30 --columns 5,10,15,30 --point entropy",
    "`counts --engine mcmc`": "counts 13,17,17,21,19,13 --engine mcmc --seed 1",
    "`moments`": "moments --values 1..6 --mean 4.5 --seed 1",
}
ROUNDS = 5


def second_fit() -> float:
    import dicezoo as dz

    dz.fit(dz.Counts([7, 19, 21, 20, 25, 8]), engine="mcmc", seed=1)
    start = time.perf_counter()
    dz.fit(dz.Counts([13, 17, 17, 21, 19, 13]), engine="mcmc", seed=1)
    return time.perf_counter() - start


def cold_and_warm(line: list[str]) -> list[float]:
    with empty_caches() as caches:
        return [measured(*line, **caches).seconds for _ in range(2)]


def main() -> None:
    lines = {"the script": [sys.executable, "-c", SCRIPT]} | {
        name: [DICEZOO, *x.split()] for name, x in COMMANDS.items()
    }
    cold, warm = np.median([list(map(cold_and_warm, lines.values())) for _ in range(ROUNDS)], axis=0).T
    print(
        "| command | seconds, warm | over the script's | seconds, cold | over the script's |\n|---|---:|---:|---:|---:|"
    )
    for name, first, later in zip(lines, cold, warm, strict=True):
        print(f"| {name} | {later:.2f} | {later / warm[0]:.3f} | {first:.1f} | {first / cold[0]:.2f} |")
    again = second_fit()
    print(f"| a second MCMC fit in one process | {again:.2f} | {again / warm[0]:.3f} | | |")


if __name__ == "__main__":
    main()

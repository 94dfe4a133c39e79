"""Measure the time and memory of one fit of each family, at its usual size and at ten times that size.

Each family runs in its own process, with the default engine.
"""

import resource
import sys
import time

import numpy as np

import dicezoo as dz
from dicezoo.families.unseen.examples import SPECIES

from processes import measured

TIMES, LARGER_TABLE = 10, (10, 12)


def problems(times: int) -> dict:
    rng, faces = np.random.default_rng(0), np.arange(6 * times)
    counts = rng.poisson(20, (2, len(faces)))
    table = rng.gamma(3, 30, (3, 4) if times == 1 else LARGER_TABLE)
    return {
        "counts: 6 faces": lambda: dz.Counts(counts[0]),
        "same: 6 faces": lambda: dz.Groups(counts),
        "tilted: 6 faces": lambda: dz.Tilted(counts[0], faces),
        "partial: 6 faces": lambda: dz.Partial(counts[0, : 4 * times], faces=6 * times, total=140 * times),
        "unseen: 12 kinds": lambda: dz.UnknownFaces(SPECIES * times, unlabelled=True),
        "shares: 6": lambda: dz.Shares(counts[0] / counts[0].sum(), total=500),
        "moments: 6 faces": lambda: dz.Moments(faces, 0.6 * faces[-1]),
        "sums: 20 throws": lambda: dz.Sums(range(1, 7), 4.5, throws=20 * times, rounding=0),
        "margins: 12 cells": lambda: dz.Margins(table.sum(axis=1), table.sum(axis=0)),
    }


def measure(family: str) -> str:
    """Return one family's row of the table. A first fit, not reported, loads the libraries and the compiled model."""
    found = []
    for times in (1, 1, TIMES):
        start = time.perf_counter()
        assert dz.fit(problems(times)[family](), seed=1).ok
        found.append((time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6))
    (usual, held), (larger, most) = found[1:]
    return f"| {family} | {usual:.2f} | {larger:.2f} | {larger / usual:.1f} | {held:.2f} | {most:.2f} |"


def main() -> None:
    if sys.argv[1:]:
        print(measure(sys.argv[1]))
    else:
        print("| family and usual size | seconds | at ten times | ratio | peak GB | at ten times |", flush=True)
        print("|---|---:|---:|---:|---:|---:|", flush=True)
        for name in problems(1):
            print(measured(sys.executable, __file__, name).printed, end="", flush=True)


if __name__ == "__main__":
    main()

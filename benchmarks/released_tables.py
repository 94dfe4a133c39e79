"""Compare the effective draws a second on real tables with those of another checkout, such as the last release.

Give that checkout's Python, a long CSV file of counts and populations by three ways, and two wide files of flows.
"""

import argparse
import json
import sys
import time
import warnings

import numpy as np
import pandas as pd

import dicezoo as dz

from processes import measured

SEEDS = 3


def suppressed(file, *_):
    """Counts of 1 to 9 are hidden. The totals over the first way are known, and so are its own."""
    ways = list((long := pd.read_csv(file)).columns[:-2])
    cells = long.astype(dict.fromkeys(ways, str)).set_index(ways)
    counts = cells["count"]
    facts = [
        counts.astype(str).mask(counts.between(1, 9), "1-9"),
        *(counts.groupby(x).sum() for x in (ways[0], ways[1:])),
    ]
    return dz.Table([x.reset_index() for x in facts], reference=cells["population"].clip(lower=0.5).reset_index())


def flows(_, *files):
    before, after = (pd.read_csv(file, index_col=0) for file in files)
    after = after.where(before * after > 0, 0)
    return dz.Margins(after.sum(axis=1), after.sum(axis=0), reference=before)


def measure(make, files):
    """Print each seed's least effective draws and seconds. The first fit only compiles the sampler."""
    dz.fit(make(*files), seed=0, draws=20)
    found = []
    for seed in range(1, SEEDS + 1):
        problem, start = make(*files), time.perf_counter()
        fit = dz.fit(problem, seed=seed)
        found.append([fit.diagnostics.ess_min if fit.ok else 0, time.perf_counter() - start])
    print(json.dumps(found))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    parser.add_argument("files", nargs=3)
    parser.add_argument("--one", help=argparse.SUPPRESS)
    given, tables = parser.parse_args(), {"suppressed": suppressed, "flows": flows}
    warnings.simplefilter("ignore")
    if given.one:
        measure(tables[given.one], given.files)
        return
    print("| table | least effective draws | seconds | draws a second, over the other's |\n|---|--:|--:|--:|")
    for name in tables:
        ours, theirs = (
            np.array(json.loads(measured(python, __file__, python, *given.files, "--one", name).printed))
            for python in (sys.executable, given.python)
        )
        (size, seconds), rates = np.median(ours, axis=0), [x[:, 0].sum() / x[:, 1].sum() for x in (ours, theirs)]
        print(f"| {name} | {size:,.0f} | {seconds:.0f} | {rates[0] / rates[1]:.1f} |", flush=True)


if __name__ == "__main__":
    main()

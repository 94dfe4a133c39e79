"""Counting raw throws in a file, as a whole process, beside pandas."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from processes import DICEZOO, measured

PANDAS = "import sys, pandas; print(pandas.read_csv(sys.argv[1])['roll'].value_counts())"

if __name__ == "__main__":
    print("| throws | seconds | over pandas' | peak GB | pandas' |\n|---:|---:|---:|---:|---:|")
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "throws.csv"
        for millions in (1, 10):
            with file.open("w") as text:
                text.write("roll\n")
                text.writelines(
                    "".join(f"{x}\n" for x in rng.integers(1, 7, 10**5).tolist()) for _ in range(10 * millions)
                )
            ours, theirs = measured(DICEZOO, "counts", file, "--rolls"), measured(sys.executable, "-c", PANDAS, file)
            print(
                f"| {millions} million | {ours[0]:.1f} | {ours[0] / theirs[0]:.1f} | {ours[1]:.2f} | {theirs[1]:.2f} |"
            )

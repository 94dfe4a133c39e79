"""Time a whole process that counts the raw observations in a file, against pandas. Each figure is the best of five."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from processes import DICEZOO, measured

PANDAS = "import sys, pandas; print(pandas.read_csv(sys.argv[1])['roll'].value_counts())"
WORDS = ["strongly agree", "agree", "neutral", "disagree", "strongly disagree", "no opinion"]
MILLION, ROUNDS = 10**6, 5
FILES = {
    "1 million digits": (1, "roll", lambda row, face: face + 1),
    "10 million digits": (10, "roll", lambda row, face: face + 1),
    "10 million words": (10, "roll", lambda row, face: WORDS[face]),
    "10 million digits with row numbers": (10, "id,roll", lambda row, face: f"{row},{face + 1}"),
}


def main() -> None:
    print("| throws | seconds | over pandas' | peak GB | pandas' |\n|---|---:|---:|---:|---:|")
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "throws.csv"
        for name, (millions, header, line) in FILES.items():
            with file.open("w") as text:
                text.write(f"{header}\n")
                for start in range(0, millions * MILLION, MILLION // 10):
                    faces = rng.integers(6, size=MILLION // 10).tolist()
                    text.writelines(f"{line(*x)}\n" for x in enumerate(faces, start))
            commands = (DICEZOO, "counts", file, "--rolls"), (sys.executable, "-c", PANDAS, file)
            rounds = [[measured(*command) for command in commands] for _ in range(ROUNDS)]
            ours, theirs = np.min([[(run.seconds, run.peak_gb) for run in runs] for runs in rounds], axis=0)
            print(f"| {name} | {ours[0]:.1f} | {ours[0] / theirs[0]:.2f} | {ours[1]:.2f} | {theirs[1]:.2f} |")


if __name__ == "__main__":
    main()

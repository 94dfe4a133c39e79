"""A made-up sample of 4 strata, with 2 to 5 clusters in each. Formulas give it, so that R could read the same rows."""

import numpy as np
import pandas as pd
import pytest

import dicezoo as dz


@pytest.fixture
def sample():
    rows = []
    for stratum, clusters in enumerate([2, 5, 3, 4]):
        for cluster in range(clusters):
            for _ in range(7 + (3 * stratum + 5 * cluster) % 9):
                row = len(rows)
                leaning = (row * 37 % 101) / 101 + 0.15 * ((stratum + 2 * cluster) % 4)
                rows.append(
                    {
                        "stratum": f"s{stratum}",
                        "psu": cluster,
                        "w": 5 + 4 * stratum + row * 13 % 7 / 2,
                        "size": 6 + 5 * stratum,
                        "sex": "f" if row * row % 5 in (0, 1) else "m",
                        "age": ["young", "middle", "old"][(row * 7 // 3 + cluster) % 3],
                        "vote": "a" if leaning < 0.6 else "b" if leaning < 1.05 else "c",
                    }
                )
    frame = pd.DataFrame(rows)
    clusters = frame.groupby(["stratum", "psu"]).ngroup().to_numpy()
    for replicate in range(8):
        factors = 0.5 + (clusters * (replicate + 3) + clusters**2 * replicate // 3) % 5 / 4
        frame[f"rep{replicate + 1}"] = np.round(frame["w"] * factors, 4)
    return frame


@pytest.fixture
def survey(sample):
    return dz.Survey(sample, weights="w", strata="stratum", clusters="psu")

"""Fit two surveys with missing answers, and compare the results with published figures. See docs/partial.md."""

import argparse

import numpy as np
import pandas as pd

import dicezoo as dz

# These are the maximum-likelihood estimate for Kadane's (1985) data, and the result of Slovenia's plebiscite.
CRIME = {"no,no": 0.69712335, "no,yes": 0.09863044, "yes,no": 0.13578303, "yes,yes": 0.06846318}
PLEBISCITE = 0.885


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("crime", help="A CSV file with a column for each of the two visits, and then the count.")
    parser.add_argument("slovenia", help="A CSV file with the columns secession, attendance, independence and count.")
    files = parser.parse_args()
    crime, slovenia = (dz.fit(dz.Partial.from_survey(pd.read_csv(f)), seed=1) for f in (files.crime, files.slovenia))
    gap = np.abs(np.subtract(crime.answers["mode"], [CRIME[face] for face in crime.problem.faces])).max()
    print(f"Crime: the mode is within {gap:.1e} of the published one. {crime.check}")
    found = slovenia.probability({"attendance": "yes", "independence": "yes"})
    rounded = {key: np.round(value, 3).tolist() for key, value in found.items()}
    print(f"Slovenia: {rounded}, against {PLEBISCITE}. {slovenia.check}")


if __name__ == "__main__":
    main()

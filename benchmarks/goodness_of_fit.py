"""Measure how often the goodness-of-fit test rejects a true model, for a table in docs/validation.md."""

import warnings
from contextlib import suppress

import numpy as np

import dicezoo as dz
from dicezoo.families.ecological.examples import STATIONS
from dicezoo.zoo import simulator_of

FACES = range(1, 7)
# Each design comes with its number of simulations, which is smaller where a fit needs MCMC.
DESIGNS = {
    "counts under a firm prior": (dz.Counts([20] * 6, prior=5), 1000),
    "three data sets from the same die": (dz.Groups([[20] * 6] * 3, relation="same"), 1000),
    "a tilted die": (dz.Tilted([100] * 6, [FACES]), 100),
    "an unknown number of faces": (dz.UnknownFaces([10] * 10, unlabelled=True, max_faces=60), 500),
    "a noisy mean and counts": (dz.Moments(FACES, 3.5, sigma=0.1, counts=[10] * 6), 100),
    "noisy totals": (dz.Margins([50, 50], [50, 50], sigma=1, prior="gaussian", mean=25), 1000),
    "many units": (dz.Ecological(*STATIONS), 100),
}


def false_alarms(design: object, simulations: int) -> int:
    rng, verdicts = np.random.default_rng(0), []
    while len(verdicts) < simulations:
        with suppress(dz.InputError):
            fit = dz.fit(simulator_of(design).simulate(rng)[1], seed=len(verdicts), progress=False)
            if (fits := fit.answers["goodness_of_fit"]["fits"]) is not None:
                verdicts.append(fits)
    return verdicts.count(False)


def main() -> None:
    warnings.simplefilter("ignore")
    print("| data | simulations | false alarms |\n|---|---:|---:|")
    for name, (design, simulations) in DESIGNS.items():
        print(f"| {name} | {simulations:,} | {false_alarms(design, simulations) / simulations:.1%} |", flush=True)


if __name__ == "__main__":
    main()

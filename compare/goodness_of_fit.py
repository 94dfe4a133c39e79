"""Test whether a model fits its data, by a posterior predictive check (Gelman, Meng and Stern, 1996).

`check.py` asks whether the sampler matches the model, whereas this module asks whether the model matches the data. It
simulates new data from each posterior draw, and counts how often they deviate from the model as far as the real data
do.
"""

from math import prod
from typing import Any

import numpy as np

from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.compare.misfit import GoodnessOfFit
from dicezoo.compare.simulators.base import Draws, Simulator, UndefinedError

# Below this p-value the model does not fit. Such p-values are conservative, so false alarms are rarer still.
LEVEL = 0.025
MOST_DRAWS = 1000
FEWEST_DRAWS = 250
MOST_NUMBERS = 1_000_000


def goodness_of_fit(simulator: Simulator[Any], posterior: Posterior, rng: np.random.Generator) -> GoodnessOfFit:
    try:
        simulator.require_testable()
    except UndefinedError as error:
        return GoodnessOfFit(None, None, None, f"The model's fit cannot be tested, because {error}.")
    found = simulator.discrepancies(_some_draws(simulator, posterior, rng), rng)
    # A tie counts in the model's favour, and the p-value is corrected for the number of features (Bonferroni).
    tails = {
        feature: (1 + np.sum(new >= real - 1e-9 * np.abs(real))) / (1 + len(new))
        for feature, (real, new) in found.items()
    }
    feature = min(tails, key=tails.__getitem__)
    p_value = float(min(tails[feature] * len(tails), 1.0))
    if p_value >= LEVEL:
        message = f"Data simulated from the fitted model look like the real data (predictive p-value {p_value:.2f})."
        return GoodnessOfFit(True, p_value, feature, message)
    message = f"The model does not fit the data: they have {feature} than it allows (predictive p-value {p_value:.3f})."
    return GoodnessOfFit(False, p_value, feature, message)


def _some_draws(simulator: Simulator[Any], posterior: Posterior, rng: np.random.Generator) -> Draws:
    problem = simulator.problem
    entries = sum(prod(len(problem.coords[dim]) for dim in dims) for dims in problem.dims.values())
    size = int(np.clip(MOST_NUMBERS // entries, FEWEST_DRAWS, MOST_DRAWS))
    if posterior.draw is not None:
        return posterior.draw((size,), rng)
    samples = {name: x.values for name in problem.dims if isinstance(x := posterior.marginals[name], Sample)}
    places = rng.integers(len(next(iter(samples.values()))), size=size)
    return {name: values[places] for name, values in samples.items()}

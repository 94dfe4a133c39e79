"""Simulate a user's own problem with its own methods."""

from typing import Any

import numpy as np

from dicezoo.compare.simulators.base import Draws, Observations, Shape, Simulator, UndefinedError
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.problems.custom import CustomProblem


class CustomSimulator(Simulator[CustomProblem]):
    def observations(self) -> Observations:
        raise UndefinedError("A custom problem has no pointwise likelihood. Use pm.compute_log_likelihood and ArviZ.")

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        raise UndefinedError("The evidence of a custom problem is not computed.")

    def require_testable(self) -> None:
        raise UndefinedError("dicezoo does not know what misfit means for a custom problem")

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        draws = [self.problem.draw_prior(rng) for _ in np.ndindex(shape)]
        return {name: _stacked([draw[name] for draw in draws], shape) for name in self.problem.dims}

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        first, dims = self.headline, self.problem.dims
        shape = draws[first].shape[: draws[first].ndim - len(dims[first])]
        new = [self.problem.simulate(rng, **{name: draws[name][at] for name in dims}) for at in np.ndindex(shape)]
        return {"data": _stacked(new, shape)}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> CustomProblem:
        return self.changed(**self.replicate(truth, rng))

    def other_priors(self) -> list[dict[str, Any]]:
        return []

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> CustomProblem:
        raise UndefinedError("A custom problem has no sample size to increase.")


def _stacked(values: list[Any], shape: Shape) -> Any:
    return np.reshape(values, (*shape, *np.shape(values[0])))

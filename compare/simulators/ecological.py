"""Simulate the outcome totals of many units. Their group totals are taken as given."""

from functools import partial
from typing import Any

import numpy as np

from dicezoo.compare.exact.ecological.posterior import (
    distribution_of_columns,
    log_likelihood,
    parameters_at,
)
from dicezoo.compare.simulators.base import (
    Discrepancies,
    Draws,
    Observations,
    Shape,
    Simulator,
    UndefinedError,
    integral_of,
)
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.ecological.assumptions import (
    CONTEXT_SCALE,
    CONTEXT_SHAPE,
    EFFECT_SCALE,
    MOST_CONTEXT,
    SPREAD_SCALE,
    degrees_of_freedom,
)
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.runtime.arrays import Floats

TESTED_DRAWS = 200


def _errors(scale: Floats, tails: float, rng: np.random.Generator) -> Floats:
    """Draw each unit's deviations from its expected outcome totals. A unit's deviations add up to zero."""
    errors = (np.linalg.cholesky(scale[:, :-1, :-1]) @ rng.standard_normal((len(scale), scale.shape[1] - 1, 1)))[..., 0]
    errors *= np.sqrt(tails / rng.chisquare(tails, (len(scale), 1)))
    return np.column_stack([errors, -errors.sum(axis=1)])


class EcologicalSimulator(Simulator[Ecological]):
    def observations(self) -> Observations:
        problem = self.problem
        labels = [f"unit {unit}" for unit, filled in zip(problem.units, problem.filled, strict=True) if filled]
        return Observations("unit", labels, np.ones(len(labels)), partial(log_likelihood, problem))

    def data(self) -> dict[str, float]:
        problem = self.problem
        return {
            f"{label} in unit {unit}": total
            for unit, totals in zip(problem.units, problem.c.tolist(), strict=True)
            for label, total in zip(problem.column_labels, totals, strict=True)
            if total
        }

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        if self.problem.prior is None:
            raise UndefinedError("Its default prior is taken from the columns' totals. Give a prior.")
        return integral_of("ecological", self.problem, settings, "summed")

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        alpha = np.broadcast_to(self.problem.pseudo_counts, (*shape, *self.problem.pseudo_counts.shape))
        found = {"pattern": dirichlet_draws(alpha, rng) + 1e-200, "spread": np.abs(rng.normal(0, SPREAD_SCALE, shape))}
        if self.problem.context is None:
            from scipy import stats

            shifted = stats.truncpareto(CONTEXT_SHAPE, 1 + MOST_CONTEXT / CONTEXT_SCALE, -CONTEXT_SCALE, CONTEXT_SCALE)
            found["context"] = np.asarray(shifted.rvs(shape, rng))
        if self.problem.covariates:
            effects = rng.normal(0, EFFECT_SCALE, (*shape, len(self.problem.covariates), len(self.problem.alpha)))
            found["effects"] = effects - effects.mean(axis=-1, keepdims=True)
        return found

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """Simulate outcome totals from the Student-t approximation. They are fractional, and may be negative."""
        problem, spread = self.problem, np.asarray(draws["spread"])
        found = np.zeros((*spread.shape, *problem.c.shape))
        for place in np.ndindex(spread.shape):
            centre, scale = distribution_of_columns(problem, parameters_at(draws, place))
            found[place][problem.filled] = centre + _errors(scale, degrees_of_freedom(spread[place]), rng)
        return {"columns": found}

    def require_testable(self) -> None:
        if self.problem.filled.sum() < 2 * (len(self.problem.row_labels) + self.problem.x.shape[1] + 1):
            raise UndefinedError("there are too few units for so many groups")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        """Measure the curvature and the size of the residuals, for the real data and for simulated data.

        Residuals that curve with a group's share suggest that the group behaves differently where it is large.
        """
        problem, found = self.problem, []
        rows, real = problem.r[problem.filled], problem.c[problem.filled]
        shares = rows / rows.sum(axis=1, keepdims=True)
        curves = shares**2 - shares @ np.linalg.lstsq(shares, shares**2)[0]
        curves /= np.maximum(np.linalg.norm(curves, axis=0), 1e-9)
        for place, spread in enumerate(draws["spread"][:TESTED_DRAWS]):
            centre, scale = distribution_of_columns(problem, parameters_at(draws, place))
            errors = np.array([real - centre, _errors(scale, degrees_of_freedom(spread), rng)])
            # The heavy tails allow a few outlying units. Clipping keeps those from being mistaken for a trend.
            z = np.clip(errors / np.sqrt(np.diagonal(scale, axis1=1, axis2=2)), -4, 4)
            found.append([np.abs(curves.T @ z).max(axis=(1, 2)), np.abs(z).mean(axis=(1, 2))])
        trend, scatter = np.transpose(found, (1, 2, 0))
        return {
            "outcomes that curve more with the groups' shares": (trend[0], trend[1]),
            "units further from the shared pattern": (scatter[0], scatter[1]),
        }

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Ecological:
        return self.changed(columns=np.maximum(self.replicate(truth, rng)["columns"], 0), rescale="columns")

    def simulate(self, rng: np.random.Generator) -> tuple[Draws, Ecological]:
        from dicezoo.inference.ecological import recover

        # The default prior depends on the data, so it is replaced by one that does not.
        problem = self.changed(prior=self.problem.alpha)
        truth = EcologicalSimulator(problem).prior((), rng)
        problem = problem.changed(columns=self.replicate(truth, rng)["columns"])
        tables = recover(problem, {name: np.asarray(x)[None, None] for name, x in truth.items()}, rng)
        return truth | {"table": tables["table"][0, 0]}, problem

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"context": 0.0}, {"context": 0.4}, {"context": 0.7}, {"prior": 1.0}, {"prior": 5.0}]

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Ecological:
        raise UndefinedError("The units are all that there are, so there is no sample to enlarge.")

"""Simulate tables and their margins. Known cells and structural zeros are taken as given."""

from typing import Any

import numpy as np

from dicezoo.compare.exact.tables import evidence as table_evidence
from dicezoo.compare.exact.tables import smooth
from dicezoo.compare.exact.tables.cell_distributions import CellDistribution
from dicezoo.compare.simulators.base import (
    Discrepancies,
    Draws,
    Observations,
    Shape,
    Simulator,
    UndefinedError,
    normal_discrepancies,
    normal_observations,
)
from dicezoo.compare.simulators.tables import bridge_evidence, conditional_evidence
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.maxent.tables.network import Network, sums_of
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.priors import product_total
from dicezoo.runtime.arrays import Floats

EXACT_MARGINS = "Exact margins limit the table. No draw strays from them, so none shows it with one left out."
MOST_CELLS = 1_000
# With a larger standard error, a second estimator is tried.
GOOD_ERROR = 0.05


class _TableSimulator(Simulator[Margins]):
    def observations(self) -> Observations:
        problem, noisy = self.problem, self.problem.noisy
        if not noisy.any():
            raise UndefinedError(EXACT_MARGINS)

        def misses(draws: Draws) -> Floats:
            return (sums_of(draws["table"]) - problem.totals)[..., noisy]

        return normal_observations("total", list(map(str, problem.coords["margin"])), misses, problem.errors[noisy])

    def data(self) -> dict[str, float]:
        problem = self.problem
        names = [f"row {label}" for label in problem.row_labels] + [
            f"column {label}" for label in problem.column_labels
        ]
        return {name: total for name, total in zip(names, problem.totals.tolist(), strict=True) if not np.isnan(total)}

    def require_testable(self) -> None:
        if not self.problem.noisy.any():
            raise UndefinedError("every draw meets the margins, and there are no other data")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        problem, noisy = self.problem, self.problem.noisy
        misses = (sums_of(draws["table"]) - problem.totals)[:, noisy] / problem.errors[noisy]
        return {"totals further from the fitted table's": normal_discrepancies(misses, rng)}

    def _errors(self, shape: Shape, rng: np.random.Generator) -> Floats:
        return self.problem.errors * rng.standard_normal(shape)

    def _totals(self, draws: Draws, rng: np.random.Generator) -> Floats:
        sums = sums_of(draws["table"])
        return sums + self._errors(sums.shape, rng)

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return {"margins": self._totals(draws, rng)[..., self.problem.noisy]} if self.problem.noisy.any() else {}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Margins:
        totals = self._totals(truth, rng) + 0 * self.problem.totals
        if self.problem.prior == "poisson":
            totals = np.where(self.problem.noisy, totals, np.rint(totals))
        rows, columns = np.split(totals, [len(self.problem.rows)])
        return self.changed(rows=rows, columns=columns, rescale=None)

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Margins:
        if not self.problem.noisy.any():
            raise UndefinedError("The margins are exact, so there is no sample to enlarge.")
        return self.changed(sigma=np.array(self.problem.sigma) / np.sqrt(times))


class PositiveTableSimulator(_TableSimulator):
    def _cell_distribution(self) -> CellDistribution:
        problem = self.problem
        if problem.means is None or problem.weight == 0:
            raise UndefinedError("Its prior is flat, or takes its scale from the margins. Give the cells' mean.")
        if problem.prior != "poisson" and (problem.reference is not None or problem.earlier is not None):
            raise UndefinedError(
                "Its prior is fitted to the margins, so they cannot judge it. Learn the concentration from an "
                "earlier table."
            )
        return CellDistribution.of(problem)

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"table": self._cell_distribution().draw(shape, rng)}

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        distribution, problem = self._cell_distribution(), self.problem
        if problem.prior != "poisson" and np.any(
            distribution.cells & ~problem.layout.network.free & (problem.layout.held <= 0)
        ):
            raise UndefinedError("The margins force some cells to zero, where this prior gives them no density.")
        exact = table_evidence.of_positive_cells(problem, distribution)
        found = self._estimated(distribution, settings) if exact is None else MarginalLikelihood(exact)
        unknown = np.isnan(problem.each_cell(problem.known))
        return found.times(0, _independent(Network(unknown * 1.0, problem.totals, problem.errors)))

    def _estimated(self, distribution: CellDistribution, settings: Settings) -> MarginalLikelihood:
        problem = self.problem
        if (size := len(problem.layout.network.sign)) > MOST_CELLS:
            raise UndefinedError(f"It has {size:,} free cells, and the evidence is estimated for {MOST_CELLS:,}.")
        found = (
            None
            if problem.prior == "poisson"
            else conditional_evidence.estimate(problem, distribution, settings.rng("tilts"))
        )
        if found and found.error < GOOD_ERROR:
            return found
        return min(filter(None, [found, self.estimated_evidence(settings)]), key=lambda evidence: evidence.error)

    def estimated_evidence(self, settings: Settings) -> MarginalLikelihood:
        return bridge_evidence.estimate(self.problem, self._cell_distribution(), settings)

    def other_priors(self) -> list[dict[str, Any]]:
        problem = self.problem
        if problem.prior == "entropy":
            return [{"weight": (problem.weight or 1.0) * factor} for factor in (0.1, 10, 100)]
        gamma = {"prior": "gamma", "earlier": None} if problem.prior != "gamma" or problem.earlier else {}
        return [gamma | {"concentration": value} for value in (1.0, 10.0, 100.0, 1000.0)]


class GaussianTableSimulator(_TableSimulator):
    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        problem, layout = self.problem, self.problem.unsigned_layout
        field = rng.standard_normal((*shape, *problem.shape))
        if problem.prior == "smooth":
            field = smooth.given_known_cells(problem, field)
        tables = (0 if problem.means is None else problem.means) + problem.each_cell(problem.sd, 1) * field
        return {"table": np.where(layout.network.free, tables, layout.held)}

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        problem, network = self.problem, self.problem.unsigned_layout.network
        if not network.free.any():
            raise UndefinedError("Every cell is known, so its prior says nothing of the margins.")
        closed = table_evidence.of_smooth_field if problem.prior == "smooth" else table_evidence.of_gaussian_cells
        return MarginalLikelihood(closed(problem), dimension=_independent(network))

    def other_priors(self) -> list[dict[str, Any]]:
        sd, other = self.problem.sd, "gaussian" if self.problem.prior == "smooth" else "smooth"
        scaled = [{"sd": (np.array(1.0 if sd is None else sd) * factor).tolist()} for factor in (0.3, 3, 10)]
        return [*scaled, {"prior": other}]


class ProductTableSimulator(_TableSimulator):
    """This simulates the product model conditional on the table's total, which the model takes from the data."""

    def _errors(self, shape: Shape, rng: np.random.Generator) -> Floats:
        sides = np.split(super()._errors(shape, rng), [len(self.problem.rows)], axis=-1)
        return np.concatenate([side - side.mean(axis=-1, keepdims=True) for side in sides], axis=-1)

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        vectors = (rng.standard_normal((*shape, size)) for size in self.problem.shape)
        rows, columns = (vector / vector.sum(axis=-1, keepdims=True) for vector in vectors)
        return {"table": product_total(self.problem) * rows[..., :, None] * columns[..., None, :]}

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        raise UndefinedError("Its prior takes the total from the margins, so it gives that no density.")

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"prior": "gamma"}, {"prior": "entropy"}]


def _independent(network: Network) -> int:
    return int(np.count_nonzero(~network.implied))

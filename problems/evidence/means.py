"""Record means of a distribution that are exact, rounded, or measured with a Gaussian error."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dicezoo.maxent.means import Means
from dicezoo.problems.evidence.base import Coords, Evidence, Observed
from dicezoo.reading.labels import Label, listed
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class KnownMeans(Evidence):
    """These are the means of some vectors of values. An exact mean is a constraint, and is no observed variable."""

    categories: tuple[Label, ...]
    means: Means
    names: tuple[str, ...]

    @property
    def numbers(self) -> Floats:
        return self.means.mean

    def with_numbers(self, numbers: Floats) -> Self:
        return replace(self, means=replace(self.means, mean=numbers))

    @property
    def inexact(self) -> dict[str, Mask]:
        kinds = {"noisy": self.means.sigma > 0, "rounded": self.means.within > 0}
        return {kind: rows for kind, rows in kinds.items() if rows.any()}

    @property
    def coords(self) -> Coords:
        names = np.array(self.names)
        return super().coords | {kind: tuple(names[rows].tolist()) for kind, rows in self.inexact.items()}

    def variables(self, numbers: Floats) -> Observed:
        return {f"{kind}_means": ((kind,), numbers[..., rows]) for kind, rows in self.inexact.items()}

    @property
    def description(self) -> str:
        return listed(map(self._in_words, range(len(self.names))), 3)

    def _in_words(self, row: int) -> str:
        said = f"the {self.names[row]} {self.means.mean[row]:.6g}"
        if sigma := self.means.sigma[row]:
            return f"{said} (sigma {sigma:.3g})"
        if within := self.means.within[row]:
            return f"{said} (to within {within:.3g})"
        return f"{said} (exact)"

    @property
    def limits(self) -> Means:
        return self.means.only(self.means.sigma == 0)

    def approximation(self, theta: Floats) -> Means:
        return self.means.only(self.means.sigma > 0)

    def grown(self, times: int) -> Self:
        return replace(self, means=replace(self.means, sigma=self.means.sigma / np.sqrt(times)))

    def without_limits(self) -> Self:
        """Replace each rounding error by a Gaussian error of the same variance."""
        means = self.means
        if len(exact := np.flatnonzero(means.is_exact)):
            raise InputError(
                f"The {self.names[exact[0]]} {means.mean[exact[0]]:.10g} is exact, so it is a constraint and has no "
                "likelihood. Give its error as `rounding` or `sigma`, or use `dz.Combined`, which keeps it exact."
            )
        return replace(self, means=replace(means, sigma=means.sigma + means.within / np.sqrt(3), within=0 * means.mean))


class NoisyShares(KnownMeans):
    """Each category's share was measured with the same Gaussian error."""

    @classmethod
    def of(cls, categories: tuple[Label, ...], shares: Floats, sigma: float) -> Self:
        means = Means(np.eye(len(shares)), shares, np.full(len(shares), sigma), 0 * shares)
        return cls(categories, means, tuple(f"share {category}" for category in categories))

    @property
    def coords(self) -> Coords:
        return {"face": self.categories}

    def variables(self, numbers: Floats) -> Observed:
        return {"shares": (("face",), numbers)}

    @property
    def description(self) -> str:
        return f"{len(self.names)} shares (sigma {self.means.sigma[0]:.3g})"

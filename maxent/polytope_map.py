"""Map unconstrained vectors one to one onto the inside of a polytope, such as the tables that meet given margins.

A point of the polytope is described by its slacks, which are its distances from its limits. They are positive, and lie
in an affine subspace. A vector x scales the slacks of one inner point by exp(along @ x), and the result is then fitted
back to the subspace in proportion, by the factors exp(across @ multipliers).
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from dicezoo.runtime.arrays import Floats

MOST_STEPS = 200
# Newton's method stops once a step changes no slack by more than this share, which leaves an error of its square.
LAST_CHANGE = 1e-7
# One step changes the log of a slack by at most this.
LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Image:
    """This is the point that a vector maps to. `leverage` is across @ (acrossᵀ S across)⁻¹, for the slacks S."""

    point: Floats
    log_jacobian: float
    slacks: Floats
    leverage: Floats


@dataclass(frozen=True)
class PolytopeMap:
    """The columns of `along` and `across` are orthonormal bases of the slacks' subspace and of its complement."""

    least: Floats
    inner_slacks: Floats
    along: Floats
    across: Floats

    @classmethod
    def of(cls, inner: Floats, equations: Floats, least: Floats, most: Floats) -> "PolytopeMap":
        """Map onto the points between the limits on which `equations` have the same values as on the point `inner`."""
        capped = np.isfinite(most)
        directions = linalg.null_space(equations) if len(equations) else np.eye(len(inner))
        basis, size = linalg.qr(np.vstack([directions, -directions[capped]]))[0], directions.shape[1]
        return cls(least, np.append(inner - least, (most - inner)[capped]), basis[:, :size], basis[:, size:])

    @property
    def size(self) -> int:
        return int(self.along.shape[1])

    def image(self, x: Floats) -> Image | None:
        """Return the point of x, or None if it is closer to a corner than double precision can tell."""
        logs, wanted = np.log(self.inner_slacks) + self.along @ x, self.inner_slacks @ self.across
        with np.errstate(all="ignore"):
            try:
                for _ in range(MOST_STEPS):
                    slacks = np.exp(logs)
                    step = self.across @ np.linalg.solve(self._curvature(slacks), wanted - slacks @ self.across)
                    longest = np.abs(step).max()
                    logs = logs + step * LONGEST_STEP / max(longest, LONGEST_STEP)
                    if not longest > LAST_CHANGE:
                        break
                if not longest <= LAST_CHANGE:
                    return None
                curvature = self._curvature(slacks := np.exp(logs))
                leverage = np.linalg.solve(curvature, self.across.T).T
            except np.linalg.LinAlgError:
                return None
        log_jacobian = float(logs.sum() - np.linalg.slogdet(curvature).logabsdet)
        return Image(self.least + slacks[: len(self.least)], log_jacobian, slacks, leverage)

    def gradient(self, image: Image, by_point: Floats) -> Floats:
        """Return the gradient in x of the log Jacobian plus a function whose gradient in the point is `by_point`."""
        by_slacks = np.append(by_point, np.zeros(len(image.slacks) - len(by_point)))
        by_logs = 1 + image.slacks * (by_slacks - np.sum(image.leverage * self.across, axis=1))
        return np.asarray((by_logs - image.slacks * (image.leverage @ (by_logs @ self.across))) @ self.along)

    def _curvature(self, slacks: Floats) -> Floats:
        return np.asarray((self.across.T * slacks) @ self.across)

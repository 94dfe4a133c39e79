"""Define the problem of shares or percentages that were published without their counts."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.geometry import Geometry
from dicezoo.problems.alignment import aligned
from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.distribution import DistributionProblem
from dicezoo.problems.distribution_priors import DirichletPrior, EntropyPrior
from dicezoo.problems.evidence.counts import WeightedCounts
from dicezoo.problems.evidence.means import NoisyShares
from dicezoo.problems.evidence.sum_classes import Throws, as_throws
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.partial.partial import Partial
from dicezoo.problems.priors import Prior, as_prior, dirichlet_parameters
from dicezoo.reading.labels import Label, as_faces, numbered, split
from dicezoo.reading.readers.objects import read_numbers
from dicezoo.reading.vectors import Labelled
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

# Each route needs these arguments in addition to the shares.
ROUTES = {
    "counts": {"total"},
    "noisy": {"sigma"},
    "multiplicity": {"total", "sigma"},
    "maxent-flat": set(),
    "maxent-exponential": set(),
    "maxent-gaussian": {"sigma"},
    "maxent-poisson": {"total"},
}
MOST_NOISY_FACES = 200


@dataclass(frozen=True, init=False)
class Shares(DistributionProblem):
    """Estimate the probability of each category from shares or percentages that came without counts.

    Shares alone do not say how precise they are, so give the sample size as `total` or the size of their error as
    `sigma`. Each way of modelling that uncertainty is called a route.

    Args:
        shares: Give shares that add to 1, or percentages that add to 100, as a list, a dict, a Series or a table. A sum
            that is off only by rounding is rescaled.
        total: Give the number of observations behind the shares, or their effective number, which need not be whole.
            For the route "counts", it may be a range, a list or a dict of weights, like `throws` in `Sums`.
        sigma: Give the sd of each share's error, on the scale from 0 to 1 even for percentages.
        route: Choose the model. "counts" needs `total`, and turns the shares into counts. "noisy" needs `sigma`, and
            gives the shares Gaussian errors under the entropy prior. "multiplicity" needs both, and weights that prior
            by the total. "maxent-flat", "maxent-exponential", "maxent-gaussian" (with `sigma`) and "maxent-poisson"
            (with `total`) give each share its own maximum-entropy distribution. The default is the first of these that
            uses exactly what you gave.
        prior: For the route "counts", choose the Dirichlet prior as for `Counts`. It must be above zero.
        faces: Give the labels of the categories, if the shares are a list.
    """

    shares: tuple[float, ...]
    faces: tuple[Label, ...]
    total: Throws | None
    sigma: float | None
    route: str
    prior: Prior

    @accounts_for_input
    def __init__(
        self,
        shares: Any,
        *,
        total: Any = None,
        sigma: float | None = None,
        route: str | None = None,
        prior: Any = "uniform",
        faces: int | Iterable[Any] | None = None,
    ) -> None:
        faces = None if faces is None else as_faces(faces)
        shares = read_numbers(shares, "The shares", faces)
        labels, values = split(shares, "The shares")
        names = faces if faces is not None else labels or numbered(len(values))
        if len(names) < 2:
            raise InputError(f"There are {len(names)} shares. Give two or more, the rest among them.")
        given = {name for name, value in (("total", total), ("sigma", sigma)) if value is not None}
        default = next(name for name, needs in ROUTES.items() if needs == given)
        self._freeze(
            shares=aligned(values if labels is None else shares, names, "The shares", numbers.non_negative),
            faces=names,
            total=None if total is None else as_throws(total, are_whole=False),
            sigma=None if sigma is None else numbers.fraction(sigma, "sigma, a share of 1,"),
            route=numbers.one_of(default if route is None else route, list(ROUTES), "The route"),
            prior=as_prior(prior, names),
        )
        self._require_whole()
        self._require_suited(given)

    @classmethod
    @accounts_for_input
    def from_stars(cls, partial: Partial, **options: Any) -> Self:
        """Create shares from partial counts as the paper does, by spreading each set's count evenly over its members.

        That forgets which observations were vague, so the result is too certain about those categories.

        Args:
            partial: Give the `Partial` problem whose counts are to be converted.
            **options: Any other arguments are passed to `Shares`. If the route needs a `total`, the default is the
                number of observations in `partial`.
        """
        if not isinstance(partial, Partial) or not partial.throws:
            raise InputError(f"The starred data are {partial!r}. Give a Partial with some observations.")
        sets = partial.sets
        shares = (partial.n + sets.counts @ sets.shares(np.ones(len(partial.faces)))) / partial.throws
        if "total" in ROUTES.get(options.get("route") or ("noisy" if options.get("sigma") else "counts"), ()):
            options["total"] = options.get("total") or int(partial.throws)
        return cls(Labelled(zip(partial.faces, shares.tolist(), strict=True)), **options)

    def _require_whole(self) -> None:
        """Require the shares to add to 1 or 100, within half of the finest digit for each share and 5% overall."""
        finest = min(0, *(int(Decimal(f"{share:.6g}").as_tuple().exponent) for share in self.shares))
        slack = min(len(self.shares) * 10.0**finest / 2, 0.05 * self.whole)
        if abs(sum(self.shares) - self.whole) > slack + 1e-6 * self.whole:
            raise InputError(
                f"The shares add to {sum(self.shares):.10g}, further from {self.whole} than rounding explains. "
                "Add the rest as one more share, or divide by their sum; for counts, see Counts."
            )

    def _require_suited(self, given: set[str]) -> None:
        if wrong := given ^ ROUTES[self.route]:
            name = min(wrong)
            fault = f"has no use for {name}. Leave it out" if name in given else f"needs {name}. Give it"
            raise InputError(f"The route {self.route} {fault}, or take another.")
        if self.route != "counts" and (self.prior != "uniform" or len(self.total or ()) > 1):
            raise InputError(f"The route {self.route} takes no prior, on θ or on the total. Take the route counts.")
        if not self.alpha.all():
            raise InputError(f"The prior is {self.prior!r}, which has zeros. Give one above zero, such as jeffreys.")
        if self.model_name == "shares-noisy" and len(self.faces) > MOST_NOISY_FACES:
            raise InputError(f"There are {len(self.faces):,} shares. The route {self.route} takes {MOST_NOISY_FACES}.")

    @property
    def whole(self) -> int:
        return 100 if sum(self.shares) > 10 else 1

    @property
    def d(self) -> Floats:
        return np.asarray(np.divide(self.shares, sum(self.shares)))

    @property
    def alpha(self) -> Floats:
        return dirichlet_parameters(self.prior, len(self.faces))

    @property
    def totals(self) -> tuple[Floats, Floats]:
        """Return the possible numbers of observations, and their prior probabilities."""
        values, weights = np.array(self.total, dtype=float).T
        return values, weights / weights.sum()

    @cached_property
    def as_moments(self) -> Moments:
        """Return the equivalent `Moments` problem (the paper's Problem 6), which has a noisy mean for each category."""
        weight = self.totals[0][0] if self.route == "multiplicity" else 1.0
        return Moments(np.eye(len(self.d)), self.d, sigma=self.sigma, weight=weight, faces=list(map(str, self.faces)))

    @property
    def fixed(self) -> dict[str, Mask]:
        if self.route in ("maxent-flat", "maxent-exponential", "maxent-poisson"):
            return {"theta": (self.d == 0) | ((self.d == 1) & (self.route == "maxent-flat"))}
        return {}

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        return {"the data": (self.alpha.sum(), float(np.dot(*self.totals)))} if self.route == "counts" else {}

    @property
    def distribution_prior(self) -> DirichletPrior | EntropyPrior:
        return self.as_moments.distribution_prior if self.model_name == "shares-noisy" else DirichletPrior(self.alpha)

    @property
    def evidence(self) -> tuple[WeightedCounts | NoisyShares]:
        if self.model_name == "shares-noisy":
            return (NoisyShares.of(self.faces, self.d, self.sigma or 0),)
        if self.route != "counts" or len(self.total or ()) > 1:
            raise InputError(
                "These shares have no likelihood, because their precision is unknown. Give one sample size as "
                "`total` (the smallest that is plausible), or their error as `sigma`, and no `route`."
            )
        return (WeightedCounts(self.faces, self.totals[0][0] * self.d),)

    @property
    def beyond_evidence(self) -> list[str]:
        return [] if self.prior == "uniform" and self.route != "multiplicity" else ["prior"]

    @property
    def geometry(self) -> Geometry | None:
        return self.as_moments.geometry if self.model_name == "shares-noisy" else None

    @property
    def model_name(self) -> str:
        return {"counts": "shares", "noisy": "shares-noisy", "multiplicity": "shares-noisy"}.get(
            self.route, "shares-maxent"
        )

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return {"face": self.faces}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"shares": (("face",), self.d)} if self.model_name == "shares-noisy" else {}

"""Let a study take either a fit or a problem that is still to be fitted."""

from typing import Any

from dicezoo.compare.simulators.base import Simulator
from dicezoo.fitting import fitted, on_a_terminal
from dicezoo.inference.settings import Settings
from dicezoo.problems.base import Problem
from dicezoo.result import Fit
from dicezoo.zoo import simulator_of


def simulator_in(model: Fit | Problem) -> Simulator[Any]:
    if isinstance(model, Fit):
        model._require_own_model("pm.compute_log_likelihood and ArviZ")
    return simulator_of(model.problem if isinstance(model, Fit) else model)


def fit_of(model: Fit | Problem, seed: int) -> Fit:
    """Return a fit as it is, or fit a problem with the default settings. The study itself warns of any failure."""
    return model if isinstance(model, Fit) else fitted(model, "auto", Settings(seed), on_a_terminal())

"""Find the posterior mode of θ, or say why there is none."""

from dataclasses import dataclass

import numpy as np

from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class Mode:
    """This is a posterior mode, or the reason why there is none.

    With a `point`, the `status` is "interior", "boundary" or "highest found". Without one, it is "unbounded", "flat" or
    "not computed".
    """

    status: str
    point: Floats | None = None


def mode_at(point: Floats) -> Mode:
    return Mode("boundary" if np.any((point == 0) | (point == 1)) else "interior", point)


def dirichlet_mode(parameters: Floats) -> Mode:
    """Return the mode of independent Dirichlet distributions, whose parameters lie along the last axis."""
    excess = parameters - 1
    if np.any(excess < 0):
        return Mode("unbounded")
    total = excess.sum(axis=-1, keepdims=True)
    return mode_at(excess / total) if total.all() else Mode("flat")


def beta_mode(a: Floats, b: Floats) -> Mode:
    mode = dirichlet_mode(np.stack([a, b], axis=-1))
    return mode if mode.point is None else Mode(mode.status, mode.point[..., 0])

"""Add the effects of a table's levels to a model, with coordinates that suit levels with little data and with much."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from dicezoo.maxent.multiway.levels import SCATTER_SCALE, SPREAD_SCALE
from dicezoo.problems.tables.levels import LEAST_VARIANCE, SCALE_SD, SeparateCells
from dicezoo.runtime.arrays import Floats


def add_means(data: SeparateCells) -> tuple[Any, Any]:
    """Return each cell's mean, and the shape of the gamma factor by which a cell strays from it."""
    guide, levels = data.approximation, data.levels
    members = pm.Data("members", 1.0 * (levels.ways == np.arange(len(levels.places))[:, None]))
    places, start = pm.Data("places", levels.places.ravel()), pm.Data("effects_start", guide.effects)
    spreads = pm.HalfNormal("spreads", pm.Data("spread_scales", np.full(len(levels.places), SPREAD_SCALE)))
    variance = pm.HalfNormal("cell_scatter", SCATTER_SCALE) ** 2 + LEAST_VARIANCE
    shapes, information = 1 / (spreads**2 + LEAST_VARIANCE) @ members, 1 / (pm.Data("noise", guide.noise) + variance)

    def by_level(values: Any) -> Any:
        return pt.zeros_like(start)[places].inc(pt.tile(values, members.shape[0]))

    def by_way(values: Any) -> Any:
        return (members * values).sum(axis=1)

    # A level's likelihood is about that of a Poisson count, under which the posterior of its factor is gamma.
    precisions, observed = by_level(information), by_level(information * pm.Data("ratios", guide.ratios))
    observed, expected = pt.maximum(observed, 0), precisions / pt.exp(start)
    shifts = (by_way(observed / (shapes + expected)) + 1e-9) / (by_way(expected / (shapes + expected)) + 1e-9)
    # The common scale can undo a shift of all a way's effects, so that direction is stretched.
    direction = precisions / pt.sqrt(shapes + precisions)
    effects = pm.CustomDist(
        "effects",
        shapes,
        pt.log((shapes + observed) / (shapes + expected * (shifts @ members))),
        1 / pt.sqrt(shapes + precisions),
        pt.sqrt(shapes + precisions) / (shapes + observed) / 4,
        members * direction / pt.sqrt(by_way(direction**2))[:, None],
        pt.sqrt(by_way(precisions) / by_way(precisions * shapes / (shapes + precisions))),
        logp=_log_gamma_logp,
        random=_draw_log_gamma,
        support_point=lambda rv, size, shapes, centre, *_: centre,
        signature="(l),(l),(l),(l),(w,l),(w)->(l)",
        default_transform=Stretching(),
        class_name="LogGamma",
    )
    total = information.sum()
    log_scale = pm.CustomDist(
        "log_scale",
        pm.Data("usual_log_scale", np.float64(data.log_scale)),
        pm.Data("scale_start", np.float64(guide.log_scale)) - pt.log(by_way(expected * pt.exp(effects)) / total).sum(),
        1 / pt.sqrt(total + SCALE_SD**-2),
        logp=lambda value, usual, *_: pm.logp(pm.Normal.dist(usual, SCALE_SD), value),
        random=lambda usual, *_, rng, size: rng.normal(usual, SCALE_SD, size),
        support_point=lambda rv, size, usual, centre, sd: centre,
        default_transform=Scaling(),
        class_name="LogScale",
    )
    logs = log_scale + effects[places].reshape((members.shape[0], -1)).sum(axis=0)
    return pm.Data("exposures", data.exposures) * pt.exp(logs), 1 / variance


def _log_gamma_logp(value: Any, shapes: Any, *_: Any) -> Any:
    return pt.sum(shapes * (pt.log(shapes) - 1) - pt.gammaln(shapes) - shapes * (pt.expm1(value) - value))


def _draw_log_gamma(shapes: Floats, *_: Floats, rng: np.random.Generator, size: Any) -> Floats:
    size = (*(size or ()), shapes.shape[-1])
    return np.asarray(np.log(rng.gamma(shapes + 1, 1 / shapes, size)) - rng.exponential(size=size) / shapes)


class Stretching(Transform):  # type: ignore[misc]
    """The variable's last parameters are its centre, sds and skews, some orthonormal directions and their stretches.

    The log of a gamma variable has a long lower tail, so each coordinate is first bent by its skew.
    """

    name = "stretched"
    ndim_supp = 1

    def forward(self, value: Any, *inputs: Any) -> Any:
        centre, sds, skews, directions, stretches = inputs[-5:]
        return -_bent(-_stretched((value - centre) / sds, directions, 1 / stretches), skews)

    def backward(self, value: Any, *inputs: Any) -> Any:
        centre, sds, skews, directions, stretches = inputs[-5:]
        return centre + sds * _stretched(_bent(value, skews), directions, stretches)

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        _, sds, skews, _, stretches = inputs[-5:]
        bending = pt.log1p(-2 * skews * pt.minimum(value, 0)) - pt.log1p(4 * skews * pt.maximum(value, 0)) / 2
        return pt.sum(pt.log(sds) + bending) + pt.log(stretches).sum()


def _bent(value: Any, skews: Any) -> Any:
    """This is a parabola below zero and that parabola's inverse above, so changing both signs inverts it."""
    below, above = pt.minimum(value, 0), pt.maximum(value, 0)
    return below - skews * below**2 + 2 * above / (1 + pt.sqrt(1 + 4 * skews * above))


def _stretched(value: Any, directions: Any, stretches: Any) -> Any:
    return value + (((stretches - 1) * (directions * value).sum(axis=1))[:, None] * directions).sum(axis=0)


class Scaling(Transform):  # type: ignore[misc]
    """The variable's last two parameters are its centre and its sd."""

    name = "scaled"
    ndim_supp = 0

    def forward(self, value: Any, *inputs: Any) -> Any:
        return (value - inputs[-2]) / inputs[-1]

    def backward(self, value: Any, *inputs: Any) -> Any:
        return inputs[-2] + inputs[-1] * value

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.log(inputs[-1])

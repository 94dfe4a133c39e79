"""Plot the posterior of the number of categories, and the species accumulation curve."""

from typing import Any

import numpy as np

from dicezoo.compare.exact.unseen.classical import rarefied_species
from dicezoo.inference.unseen.lognormal import PoissonLogNormal
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.plots.figures import COLOURS, Panel, PlotData, legend
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.report.number_formats import percent
from dicezoo.runtime.arrays import Floats

CURVES = 300
POINTS = 80


def unseen(data: PlotData[UnknownFaces]) -> list[Panel]:
    return [_sizes(data), _discovery(data)]


def _sizes(data: PlotData[UnknownFaces]) -> Panel:
    fit = data.fit
    sizes, chances = (np.array(fit.answers["K"][key]) for key in ("values", "probabilities"))
    below, summary = np.cumsum(chances), fit.variables["K"]
    first, last = np.searchsorted(below, [1e-4, 0.995])
    shown = slice(max(first - 2, 0), last + 3)
    sizes, chances = sizes[shown], chances[shown]

    def draw(part: Any) -> None:
        axes, inside = part.subplots(), (sizes >= summary["lower"]) & (sizes <= summary["upper"])
        names = f"inside the {percent(fit.settings.prob)} interval", "outside it"
        for where, colour, name in zip((inside, ~inside), (COLOURS[0], "0.75"), names, strict=True):
            edges, heights = np.ravel([sizes - 0.5, sizes + 0.5], "F"), np.ravel([chances * where, 0 * sizes], "F")
            axes.stairs(heights[:-1], edges, fill=True, color=colour, gid=name)
        axes.set(xlabel="K", ylabel="probability")
        axes.locator_params(axis="x", integer=True)
        legend(axes)

    return Panel(f"The number of categories, of which {np.count_nonzero(fit.problem.n):,} were seen", 2.4, draw)


def _unseen_shares(problem: UnknownFaces, draw: dict[str, Any], rng: np.random.Generator) -> Floats:
    others = int(draw["K"]) - len(problem.faces)
    if not others:
        shares = np.zeros(0)
    elif problem.prior == "lognormal":
        abundances, times = PoissonLogNormal.of(problem, draw["mu"], draw["log_sigma"]).unseen(others, rng)
        shares = np.repeat(abundances, times.astype(int)) / (abundances @ times)
    else:
        alpha = np.exp(draw["log_alpha"]) if problem.prior == "learn" else problem.prior
        shares = dirichlet_draws(np.full(others, alpha), rng)
    return np.append(draw["theta"][problem.n == 0], draw["unseen"] * shares)


def new_faces(data: PlotData[UnknownFaces], throws: Floats) -> Floats:
    """Simulate how many new categories have appeared after each number of further observations in `throws`.

    Each row of the result uses one posterior draw, chosen at random.
    """
    problem, rng, found = data.fit.problem, data.fit.settings.rng("discovery"), []
    draws = {name: x.reshape(-1, *x.shape[2:]) for name, x in data.draws().items()}
    for place in rng.integers(len(draws["K"]), size=CURVES):
        shares = _unseen_shares(problem, {name: x[place] for name, x in draws.items()}, rng)
        waits = rng.standard_exponential(len(shares)) / np.maximum(-np.log1p(-np.minimum(shares, 1 - 1e-16)), 1e-200)
        found.append(np.searchsorted(np.sort(waits), throws))
    return np.array(found, float)


def _discovery(data: PlotData[UnknownFaces]) -> Panel:
    problem, settings = data.fit.problem, data.fit.settings
    total, seen = problem.n.sum(), np.count_nonzero(problem.n)
    before, after = (np.unique(np.linspace(0, end, POINTS).round()) for end in (total, problem.predict or 2 * total))

    def draw(part: Any) -> None:
        axes, curves = part.subplots(), seen + new_faces(data, after)
        axes.plot(before, rarefied_species(problem.sample, before), color="black", gid="among the observations made")
        axes.plot(total, seen, "o", color="black")
        name = f"to come: mean and {percent(settings.prob)} interval"
        axes.plot(total + after, curves.mean(axis=0), "--", color=COLOURS[0], gid=name)
        axes.fill_between(
            total + after, *np.quantile(curves, settings.tails, axis=0), color=COLOURS[5], alpha=0.35, linewidth=0
        )
        axes.set(xlabel="observations", ylabel="categories seen", xlim=(0, None), ylim=(0, None))
        axes.locator_params(integer=True)
        legend(axes)

    return Panel("The categories seen, as the observations go on", 2.6, draw)

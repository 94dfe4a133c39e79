"""Plot how each group behaved, beside the bounds that the totals alone allow and the units themselves."""

import math
from itertools import compress, product
from typing import Any

import numpy as np

from dicezoo.families.ecological import support
from dicezoo.families.ecological.simple_methods import support_bounds
from dicezoo.fit_record import ENDS, FitRecord
from dicezoo.plots.figures import COLOURS, Panel, PlotData, legend, short
from dicezoo.plots.heat_maps import heat_map
from dicezoo.plots.interval_plots import intervals
from dicezoo.plots.posterior import posterior_name
from dicezoo.problems.ecological.ecological import Ecological

MOST_SCATTERED = 9


def ecological(data: PlotData[Any]) -> list[Panel]:
    fit, problem = data.fit, data.fit.problem
    sizes, is_vote, name = problem.r.sum(axis=0), support.counted_as_votes(fit), posterior_name(data)
    rows, columns = list(compress(problem.row_labels, sizes)), list(compress(problem.column_labels, is_vote))
    shown, axis = np.ix_(sizes > 0, is_vote), "share of the group" if is_vote.all() else "share of the group's voters"
    shares = {key: values[shown] for key, values in support.estimates(fit).items()}
    labels = [f"{short(row, 20)} → {short(column, 20)}" for row, column in product(rows, columns)]
    series = {name: {key: values.ravel() for key, values in shares.items()}}
    hard = support_bounds(problem)
    bounds = {"the least possible": hard["lower"][shown].ravel(), "the most possible": hard["upper"][shown].ravel()}
    panels = [
        heat_map("How each group behaved", axis, shares["mean"], rows, columns),
        intervals("How sure that is, beside the hard bounds", axis, labels, series, bounds, longest=43),
    ]
    if not is_vote.all():
        turnout = {key: np.array(fit.answers["turnout"][key])[sizes > 0] for key in ENDS}
        panels.append(intervals("Turnout", "share of the group that voted", rows, {name: turnout}))
    return [*panels, _units(fit)]


def _units(fit: FitRecord[Ecological]) -> Panel:
    groups = sorted(support.by_size(fit.problem)[:MOST_SCATTERED])
    across = 2 if len(groups) in (1, 2, 4) else 3
    down = math.ceil(len(groups) / across)

    def draw(part: Any) -> None:
        for place, group in enumerate(groups, start=1):
            _scatter(part.add_subplot(down, across, place), fit, group)
        legend(part.axes[-1])

    return Panel("The units, with the estimate and its interval for each group", 0.5 + 5 / across * down, draw)


def _scatter(axes: Any, fit: FitRecord[Ecological], group: int) -> None:
    """Plot the units, with the group's share across and an outcome's share up.

    If there are more than two outcomes, it is the one in which the group differs most from everyone else.
    """
    problem, is_vote, shares = fit.problem, support.counted_as_votes(fit), support.estimates(fit)
    has_votes, table = problem.c[:, is_vote].any(axis=1), np.array(fit.variables["table"]["mean"])
    rows, votes = problem.r[has_votes], support.support_in(problem.c[has_votes], is_vote)
    own, others = (x / max(x.sum(), 1e-300) for x in (table[group], table.sum(axis=0) - table[group]))
    if (outcome := support.outcome_of_interest(problem, is_vote)) is None:
        outcome = support.widest_gap(shares["mean"][group] - support.support_in(others, is_vote), is_vote)
    sizes, parts = rows.sum(axis=1), np.linspace(0 if others.any() else 1, 1, 50)
    how = {"color": "0.45", "alpha": 0.5, "linewidths": 0, "rasterized": len(sizes) > 2000, "gid": "the units, by size"}
    axes.scatter(rows[:, group] / sizes, votes[:, outcome], s=2 + 20 * sizes / sizes.max(), **how)
    line = support.support_in(np.outer(parts, own) + np.outer(1 - parts, others), is_vote)[:, outcome]
    axes.plot(parts, line, color=COLOURS[0], gid="the estimate, with its interval at 100%")
    ends = [shares[key][group, outcome] for key in ("lower", "upper")]
    axes.plot([1, 1], ends, color=COLOURS[0], linewidth=4, solid_capstyle="butt", clip_on=False)
    names = short(problem.row_labels[group], 20), short(problem.column_labels[outcome], 15)
    up = f"{'share with' if is_vote.all() else 'share of votes for'}\n{names[1]}"
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=f"share of the unit in\n{names[0]}", ylabel=up)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks([0, 0.5, 1])
        axis.set_major_formatter("{x:.0%}")

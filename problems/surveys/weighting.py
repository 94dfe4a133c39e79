"""Rake or trim the weights of a design."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from dicezoo.maxent.multiway.scaling import GroupSums
from dicezoo.problems.surveys.design import Design
from dicezoo.problems.surveys.variance import Calibration, Clusters, Replicates
from dicezoo.problems.tables.raking import effective_size, raked_sums
from dicezoo.problems.tables.table import Table
from dicezoo.reading.labels import Label, listed, matches
from dicezoo.reading.readers.respondents import MISSING, Columns
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# The user is warned if raking divides Kish's effective sample size by more than this.
LARGE_LOSS = 2


@dataclass(frozen=True)
class Target:
    """These are the population's shares in the cells of one or more columns, with the last column varying fastest."""

    ways: dict[str, tuple[Label, ...]]
    shares: Floats

    @property
    def name(self) -> str:
        return " by ".join(self.ways)

    @property
    def cell_names(self) -> list[str]:
        return [f"{self.name}: {', '.join(map(str, cell))}" for cell in product(*self.ways.values())]


def targets_in(margins: Any) -> list[Target]:
    """Read a dict with the figures of each column, or any tables that `Table` takes."""
    if isinstance(margins, Mapping) and all(hasattr(own, "items") for own in margins.values()):
        margins = [{name: list(dict(own)), "count": list(dict(own).values())} for name, own in margins.items()]
    tables = list(margins) if isinstance(margins, list | tuple) else [margins]
    if not tables:
        raise InputError("There are no margins to rake to. Give the population's figures for at least one column.")
    return [target for table in tables for target in _targets_of(Table([table], counts=False))]


def _targets_of(table: Table) -> list[Target]:
    exact = [margin for margin in table.facts if margin.axes and margin.is_exact.all() and margin.least.any()]
    if not (finest := [x for x in exact if not any(set(x.axes) < set(other.axes) for other in exact)]):
        raise InputError(
            f"The margin of {listed(table.coords)} has gaps. Give a figure for each of two or more groups."
        )
    return [Target(dict(table.ways[axis] for axis in x.axes), x.least.ravel() / x.least.sum()) for x in finest]


def raked(design: Design, columns: Columns, targets: Sequence[Target], bounds: Any) -> Design:
    cells = [_cells(design, columns, target) for target in targets]
    # Respondents who are in the same cell of every margin get the same factor, so they are raked together.
    classes = np.zeros(len(columns), np.intp)
    for own, target in zip(cells, targets, strict=True):
        _, first, classes = np.unique(classes * len(target.shares) + own, return_index=True, return_inverse=True)
    limits = [GroupSums(own[first], x.shares, x.shares) for own, x in zip(cells, targets, strict=True)]

    def adjusted(weights: Floats) -> Floats:
        seed = np.bincount(classes, weights)
        found = raked_sums(seed, limits, bounds)[1] * design.weights.sum()
        return np.asarray(weights * np.divide(found, seed, out=np.zeros_like(seed), where=seed > 0)[classes])

    weights, variance = adjusted(design.weights), design.variance
    if isinstance(variance, Clusters):
        members = sparse.hstack([sparse.eye_array(len(x.least), format="csr")[x.groups] for x in limits], format="csr")
        variance = replace(variance, calibration=Calibration(classes, members, design.weights, weights))
    else:
        raked_replicates, uncorrected = _each_raked(variance, adjusted), variance.uncorrected or variance
        variance = replace(variance, weights=raked_replicates, whole=weights, uncorrected=uncorrected)
    rows = [
        row
        for own, target in zip(cells, targets, strict=True)
        for row in zip(target.cell_names, *(_shares(own, x, target) for x in (design.weights, weights)), strict=True)
    ]
    done = f"{'Raking' if len(targets) > 1 else 'Post-stratifying'} to {listed(x.name for x in targets)}"
    if (before := effective_size(design.weights)) > LARGE_LOSS * (after := effective_size(weights)):
        warn_input(
            f"Raking cut the effective sample size from {before:,.0f} to {after:,.0f}, so a few respondents carry much "
            "of the weight. Merge small groups, or limit the weights with `rake(bounds=)`."
        )
    return Design(weights, variance, (*design.description, _change(done, design.weights, weights)), tuple(rows))


def _each_raked(replicates: Replicates, adjusted: Callable[[Floats], Floats]) -> Floats:
    try:
        return np.column_stack([adjusted(own) for own in replicates.weights.T])
    except InputError as error:
        raise InputError(f"One of the replicates cannot be raked, although the whole sample can. {error}") from None


def _shares(cells: Indices, weights: Floats, target: Target) -> list[float]:
    return list((np.bincount(cells, weights, len(target.shares)) / weights.sum()).tolist())


def _cells(design: Design, columns: Columns, target: Target) -> Indices:
    """Return each respondent's cell. Anyone with a weight of 0 who has none is put in the first."""
    codes = []
    for name, labels in target.ways.items():
        given = columns.categories(name)
        # A file with value labels may be raked to margins of its codes.
        declared = columns.table.sheet.origin.value_labels.get(given.name, {})
        places = matches([declared.get(str(label), label) for label in labels], given.labels)[0]
        own = given.recoded(labels, [MISSING if at is None else at for at in places]).codes
        if len(lost := np.flatnonzero((own == MISSING) & (design.weights > 0))):
            has = "no value" if (code := given.codes[lost[0]]) == MISSING else f"the value {given.labels[code]!r}"
            raise InputError(
                f"{columns.at(lost[0])} has {has} of {name}, and its margin has {listed(labels)}. Recode or remove "
                f"the {len(lost):,} such respondents, or give the margin a figure for them."
            )
        codes.append(np.maximum(own, 0))
    cells = np.asarray(np.ravel_multi_index(codes, tuple(map(len, target.ways.values()))))
    shares = np.array(_shares(cells, design.weights, target))
    for place in np.flatnonzero((shares > 0) & (target.shares == 0))[:1]:
        warn_input(
            f"The margin has 0 for {target.cell_names[place]!r}, so the respondents in it now count for nothing."
        )
    if len(empty := np.flatnonzero((shares == 0) & (target.shares > 0))):
        raise InputError(
            f"No respondent is in the cell {target.cell_names[empty[0]]!r}, which holds "
            f"{target.shares[empty[0]]:.1%} of the population. Merge it with another, in the margin and the sample."
        )
    return cells


def trimmed(design: Design, limits: Any) -> Design:
    """Clip the weights to multiples of their mean, and scale the others so that the total stays the same."""
    from scipy.optimize import brentq

    pair = (0, limits) if isinstance(limits, Real) else numbers.pair(limits, "The trim", "the least and the most")
    least, most = (numbers.non_negative(x, "A limit of the weights") for x in pair)
    if not least < 1 < most:
        raise InputError(
            f"The weights are to be trimmed to {least:g} and {most:g} times their mean. Give an upper limit above 1, "
            "such as 4, and any lower limit below 1."
        )
    is_counted = design.weights > 0
    relative, factors = design.weights[is_counted] / design.weights[is_counted].mean(), np.ones(len(is_counted))
    reach = np.log([0.5 / relative.max() * (1 - least), most / relative.min()])
    scale = np.exp(brentq(lambda x: np.clip(np.exp(x) * relative, least, most).mean() - 1, *reach, xtol=1e-14))
    factors[is_counted] = np.clip(scale * relative, least, most) / relative
    if not (clipped := np.count_nonzero((scale * relative < least) | (scale * relative > most))):
        return replace(design, description=(*design.description, "No weight needed trimming."))
    weights, variance = design.weights * factors, design.variance
    said = [*design.description, _change(f"Trimming {clipped:,} of the weights", design.weights, weights)]
    if isinstance(variance, Replicates):
        plain = variance.uncorrected or variance
        factors = np.divide(weights, plain.whole, out=np.zeros_like(weights), where=plain.whole > 0)
        variance = replace(plain, weights=plain.weights * factors[:, None], whole=weights)
    else:
        variance = replace(variance, calibration=None)
    if design.margins:
        said.append("The trimmed weights no longer meet the margins exactly.")
    return Design(weights, variance, tuple(said))


def spread(weights: Floats) -> str:
    relative = weights[weights > 0] / weights[weights > 0].mean()
    return f"from {relative.min():.2g} to {relative.max():.3g} times their mean"


def _change(done: str, before: Floats, after: Floats) -> str:
    return (
        f"{done} left weights {spread(after)}, and took Kish's effective size from {effective_size(before):,.0f} to "
        f"{effective_size(after):,.0f}."
    )

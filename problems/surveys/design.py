"""Check the columns that say how a sample was drawn, and hold them as a design."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.problems.surveys.variance import Clusters, Replicates
from dicezoo.reading.labels import listed
from dicezoo.reading.readers.respondents import MISSING, Coded, Columns
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import InputError

# Among more rows than this, a weight is hardly the sum of the others by chance.
FEW_ROWS = 10
LONELY_STRATA = ("adjust", "certainty")
METHODS = {"jackknife": "jackknife", "brr": "BRR", "bootstrap": "bootstrap", "sdr": "successive-difference"}

# A row names a cell of a margin, and has its share before and after raking.
type MarginRows = tuple[tuple[str, float, float], ...]


@dataclass(frozen=True)
class Design:
    """A design has each respondent's weight, and a way to estimate variances.

    Attributes:
        description: These sentences say how the sample was drawn, and what was done to its weights.
    """

    weights: Floats
    variance: Clusters | Replicates
    description: tuple[str, ...]
    margins: MarginRows = ()


def clustered_design(
    columns: Columns, weights: str | None, strata: str | None, clusters: str | None, fpc: Any, lonely_strata: str | None
) -> Design:
    whole = Coded("", ("the sample",), np.zeros(len(columns), np.intp))
    stratum = whole if strata is None else _complete(columns, strata, "stratum")
    if clusters is None:
        cluster, of_cluster = np.arange(len(columns)), stratum.codes
    else:
        # Clusters that have the same label in two strata are different clusters.
        own = _complete(columns, clusters, "cluster")
        keys, cluster = np.unique(stratum.codes * len(own.labels) + own.codes, return_inverse=True)
        of_cluster = keys // len(own.labels)
    sizes = np.bincount(of_cluster)
    fractions = np.zeros(len(sizes)) if fpc is None else _sampled_fractions(columns, fpc, stratum, sizes)
    if weights is None:
        given = np.ones(len(columns)) if fpc is None else 1 / fractions[stratum.codes]
    else:
        given = _weights(columns, weights)
    unit, is_lonely = "cluster" if clusters else "respondent", (sizes == 1) & (fractions < 1)
    said = [_described(weights, strata and len(sizes), clusters and len(of_cluster), fpc is not None)]
    if is_lonely.any():
        names = listed(repr(stratum.labels[place]) for place in np.flatnonzero(is_lonely))
        said.append(_remedy_for_lonely(names, unit, len(sizes), lonely_strata))
    fractions = np.where(is_lonely & (lonely_strata == "certainty"), 1.0, fractions)
    return Design(given, Clusters(cluster, of_cluster, fractions), tuple(said))


def _described(weights: str | None, strata: Any, clusters: Any, is_corrected: bool) -> str:
    parts = [
        f"the weights {weights!r}"
        if weights
        else "weights from the population sizes"
        if is_corrected
        else "no weights",
        f"{strata:,} strat{'um' if strata == 1 else 'a'}" if strata else "no strata",
        f"{clusters:,} clusters" if clusters else "no clusters",
        *(["a finite-population correction"] if is_corrected else []),
    ]
    return f"The design has {', '.join(parts[:-1])} and {parts[-1]}."


def _remedy_for_lonely(names: str, unit: str, strata: int, lonely_strata: str | None) -> str:
    if strata == 1:
        raise InputError(f"The sample has one {unit}, so its variance cannot be estimated. Give at least two.")
    if lonely_strata is None:
        raise InputError(
            f"The stratum {names} has only one {unit}, so its variance cannot be estimated. Merge it with a similar "
            "stratum, or give `lonely_strata='adjust'` for a cautious estimate. If it was certain to be sampled, give "
            "`lonely_strata='certainty'`."
        )
    treated = "is taken to add no variance" if lonely_strata == "certainty" else "is compared with the overall mean"
    return f"The stratum {names} has one {unit}, which {treated}."


def _complete(columns: Columns, name: str, noun: str) -> Coded:
    found = columns.identifiers(name)
    if len(gaps := np.flatnonzero(found.codes == MISSING)):
        raise InputError(f"{columns.at(gaps[0])} has no {noun} in the column {name!r}. Give it one, or remove the row.")
    return found


def _numbers(columns: Columns, name: str, noun: str, least: float, remedy: str) -> Floats:
    found = columns.numbers(name)
    if len(wrong := np.flatnonzero(~(np.isfinite(found) & (found >= least)))):
        value = found[wrong[0]]
        has = f"no {noun}" if np.isnan(value) else f"the {noun} {value:.10g}"
        others = f", and so on in {len(wrong) - 1:,} more rows" if len(wrong) > 1 else ""
        raise InputError(f"{columns.at(wrong[0])} has {has} in the column {name!r}{others}. {remedy}")
    return found


def _weights(columns: Columns, name: str) -> Floats:
    found = _numbers(columns, name, "weight", 0, "Give a weight above 0, or 0 to leave the respondent out.")
    if not found.any():
        raise InputError(f"Every weight in the column {name!r} is 0. Give some respondents a weight above 0.")
    heaviest = int(found.argmax())
    if np.count_nonzero(found) > FEW_ROWS and abs(2 * found[heaviest] / found.sum() - 1) < 1e-4:
        raise InputError(
            f"{columns.at(heaviest)} has the weight {found[heaviest]:.10g}, which is the sum of all the others. If "
            "it is a row of totals, remove it."
        )
    return found


def _sampled_fractions(columns: Columns, fpc: Any, stratum: Coded, sizes: Indices) -> Floats:
    """Numbers up to 1 are the fractions themselves, and larger ones count the clusters in the population."""
    remedy = "Give the number of clusters in the stratum's population, or the fraction of them that was sampled."
    if isinstance(fpc, Real):
        given = np.full(len(sizes), numbers.positive(fpc, "The finite-population correction"))
        if len(sizes) > 1 and given[0] > 1:
            raise InputError(f"`fpc` is {given[0]:.10g} for {len(sizes):,} strata. Give a column with each one's size.")
    else:
        each, given = _numbers(columns, fpc, "population size", 1e-300, remedy), np.zeros(len(sizes))
        given[stratum.codes] = each
        if len(odd := np.flatnonzero(each != given[stratum.codes])):
            raise InputError(
                f"{columns.at(odd[0])} has the population size {each[odd[0]]:.10g}, and another row of its stratum has "
                f"{given[stratum.codes[odd[0]]]:.10g}. {remedy}"
            )
    if given.max() <= 1:
        return given
    if len(odd := np.flatnonzero(given < sizes)):
        raise InputError(
            f"The population size of {stratum.labels[odd[0]]!r} is {given[odd[0]]:.10g}, but {sizes[odd[0]]:,} were "
            f"sampled. {remedy}"
        )
    return np.asarray(sizes / given)


def replicate_names(replicates: str | Sequence[str], headings: Sequence[str], weights: str | None) -> list[str]:
    """Expand each pattern, such as "repwt*", to the headings that it matches, apart from that of the weights."""
    found: list[str] = []
    for name in [replicates] if isinstance(replicates, str) else map(str, replicates):
        matching = [x for x in headings if fnmatchcase(x.casefold(), name.casefold())]
        if not (matching := [x for x in matching if x.casefold() != str(weights).casefold()]):
            raise InputError(
                f"No column of replicate weights matches {name!r}. The columns are {listed(headings, 20)}."
            )
        found += matching
    if len(found := list(dict.fromkeys(found))) < 2:
        raise InputError(f"The replicate weights are {listed(found)}. Give them all, as in `replicates='repwt*'`.")
    return found


def replicated_design(
    columns: Columns, weights: str | None, names: Sequence[str], method: str | None, fay: float | None, scale: Any
) -> Design:
    if weights is None or method is None:
        raise InputError(
            f"Replicate weights need the whole sample's `weights`, and a `replicate_method`: {listed(METHODS)}. The "
            "survey's documentation says which."
        )
    method, count = numbers.one_of(str(method).casefold(), list(METHODS), "The replicate method"), len(names)
    if fay is not None and (method != "brr" or not 0 <= numbers.finite(fay, "Fay's factor") < 1):
        raise InputError(f"Fay's factor is {fay}, and the method is {method}. It suits brr, and is from 0 to below 1.")
    usual = {"jackknife": 1 - 1 / count, "brr": 1 / count / (1 - (fay or 0)) ** 2, "bootstrap": 1 / (count - 1)}
    scales = [usual.get(method, 4 / count)] if scale is None else np.ravel(scale).tolist()
    if len(scales) not in (1, count):
        raise InputError(f"`replicate_scale` has {len(scales)} numbers for {count} replicates. Give one, or one each.")
    given, remedy = _weights(columns, weights), "Give a number in every column of replicate weights."
    each = np.column_stack([_numbers(columns, name, "weight", -np.inf, remedy) for name in names])
    _refuse_factors(given, each, names)
    scales = np.array([numbers.non_negative(x, "A replicate's scale") for x in scales]) * np.ones(count)
    said = f"The design has the weights {weights!r} and {count:,} {METHODS[method]} replicates."
    return Design(given, Replicates(each, given, scales, from_estimate=method == "sdr"), (said,))


def _refuse_factors(weights: Floats, replicates: Floats, names: Sequence[str]) -> None:
    """Refuse replicates that do not follow the weights. Some files give only factors by which to multiply those."""
    ours, means = weights / weights.mean(), replicates.mean(axis=1)
    theirs = means / means.mean()
    if ours.std() > 0.01 and len(constant := np.flatnonzero(np.ptp(replicates, axis=0) == 0)):
        raise InputError(f"The column {names[constant[0]]!r} never varies, so it is no replicate. Narrow the pattern.")
    if ours.std() > 0.01 and np.abs(theirs - 1).mean() < np.abs(theirs - ours).mean():
        raise InputError(
            f"The replicates {listed(names, 3)} do not rise and fall with the weights, so they seem to be factors. "
            "Multiply each of them by the weights."
        )

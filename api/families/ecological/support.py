"""Turn tables of groups by outcomes into support: each outcome's share among the members of a group who voted.

Every array keeps a column for each outcome. That of the abstentions holds their share of the whole group.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dicezoo.fit_record import ENDS, FitRecord
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.runtime.arrays import Floats, Mask

REMAINDERS = {"other", "others", "rest", "none", "no", "abstained"}


def support_in(tables: Floats, is_vote: Mask) -> Floats:
    """Return the support in some tables. It is 0 where there is nobody to divide by."""
    voters, people = tables[..., is_vote].sum(axis=-1, keepdims=True), tables.sum(axis=-1, keepdims=True)
    return np.asarray(tables / np.maximum(np.where(is_vote, voters, people), 1e-300))


def counted_as_votes(fit: FitRecord[Ecological]) -> Mask:
    """Return a mask of the outcomes that the fit compares. Without the answer `among_voters`, it compares them all."""
    return np.asarray(fit.problem.is_vote | ("among_voters" not in fit.answers))


def estimates(fit: FitRecord[Ecological]) -> dict[str, Floats]:
    """Return the mean and the interval of the support."""
    found = {key: np.array(fit.variables["shares"][key]) for key in ENDS}
    for key in ENDS if "among_voters" in fit.answers else ():
        found[key][:, fit.problem.is_vote] = fit.answers["among_voters"][key]
    return found


def by_size(problem: Ecological) -> list[int]:
    """Return the places of the groups that have any members, with the largest first."""
    sizes = problem.r.sum(axis=0)
    return [place for place in np.argsort(-sizes, kind="stable").tolist() if sizes[place]]


def first_choices(support: ArrayLike, is_vote: Mask) -> Any:
    return np.where(is_vote, support, -np.inf).argmax(axis=-1)


def outcome_of_interest(problem: Ecological, is_vote: Mask) -> int | None:
    """Return the place of the outcome that says everything if there are only two. It is not one such as "other"."""
    if len(places := np.flatnonzero(is_vote).tolist()) != 2:
        return None
    first, second = (str(problem.column_labels[place]).casefold() in REMAINDERS for place in places)
    return int(places[first and not second])


def leading_outcomes(problem: Ecological, support: Floats, is_vote: Mask) -> list[int]:
    """Return the outcome to quote for each group, which is its first choice if there are more than two."""
    only = outcome_of_interest(problem, is_vote)
    return [int(first) if only is None else only for first in first_choices(support, is_vote)]


def widest_gap(gaps: ArrayLike, is_vote: Mask) -> int:
    """Return the place of the largest gap in either direction. Two outcomes always tie, and the positive gap wins."""
    values = np.asarray(gaps)
    return int(first_choices(np.abs(values) + 1e-9 * (values > 0), is_vote))

"""State what ecological inference assumes by default, and the formulas that apply it to arrays and tensors alike."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from dicezoo.reading.grids import Labels
from dicezoo.runtime.arrays import Floats, Mask

# The spread is the sd of a unit's random effect on each outcome, in log odds. Its half-normal prior has this scale.
SPREAD_SCALE = 0.2
# Well below this spread the units count as alike, and the context, the discrepancy and the heavy tails fade away.
ALIKE = 0.04
# These two apply in full when the units differ, and were tuned with the other defaults on 12 election districts.
# TAILS is the degrees of freedom of the units' errors. DISCREPANCY is the sd of the gap between the log odds within
# units and those inferred from the differences between units.
TAILS = 7.0
DISCREPANCY = 0.3
# The context has a Lomax prior, which keeps it near zero unless the data insist, and then lets it go far. The prior is
# cut off, because the totals of real elections ask for a larger context than their true tables have.
CONTEXT_SHAPE = 2.5
CONTEXT_SCALE = 0.05
MOST_CONTEXT = 0.5
# This is about the context of parties and their candidates.
USUAL_CONTEXT = 0.4
# The totals can mislead about the context, and cannot rule out a pure neighbourhood effect. So the default allows for
# an error in the context that they show, and the discrepancy has a floor.
ALLOWANCES = {"context_sd": 0.15, "least_discrepancy": DISCREPANCY / 2}
# This is the prior sd of the change in an outcome's log weight for one sd of a covariate.
EFFECT_SCALE = 0.25
# Rounding to a whole number adds this much to the variance of a count.
ROUNDING = 1 / 12
# An outcome that bears a group's name gets this many more pseudo-counts. A group without one is likely to scatter, so
# its pseudo-counts are multiplied by UNNAMED.
NAMESAKE = 3.0
UNNAMED = 2.0


def unlikeness(spread: Any) -> Any:
    """Return how much the units differ, on a scale from 0 at no spread to 1 at a spread far above `ALIKE`."""
    return spread**2 / (spread**2 + ALIKE**2)


def degrees_of_freedom(spread: Any) -> Any:
    """Return the errors' Student-t degrees of freedom: 10,000 for identical units, falling to about `TAILS`."""
    return 1 / (1e-4 + unlikeness(spread) / TAILS)


def stretched(pattern: Any, power: Any) -> Any:
    """Return weights whose log odds ratios are `power` times the pattern's.

    To first order a context c multiplies the groups' apparent log odds ratios by 1 + c, and the data fix that product.
    """
    common = pattern.mean(axis=-2, keepdims=True)
    return common * (pattern / common) ** power


def within_units(
    pattern: Any, spread: Any, context: Any, context_error: Any, discrepancy: Any, allowances: Mapping[str, float]
) -> Any:
    """Return the pattern inside the units. The context's error and the discrepancy are standard normal variables."""
    unlike = unlikeness(spread)
    power = math.e ** (allowances["context_sd"] * context_error / (1 + context * unlike))
    sd = (DISCREPANCY * unlike).clip(allowances["least_discrepancy"], 1.0)
    odds = stretched(pattern + 1e-30, power) * math.e ** (sd * discrepancy)
    return odds / odds.sum(axis=-1, keepdims=True) + 1e-30


def namesakes(groups: Labels, outcomes: Labels) -> Mask:
    """Mark each outcome whose label holds a group's whole label, as "Ruiz (Green Party)" holds "Green Party".

    A name that fits in several places counts for nothing. So does a single match, which may be chance.
    """

    def phrase(label: object) -> str:
        return " {} ".format(" ".join(re.findall(r"\w+", str(label).casefold())))

    names = [phrase(x) if any(map(str.isalpha, str(x))) else None for x in groups]
    found = np.array([[name is not None and name in phrase(outcome) for outcome in outcomes] for name in names])
    found &= (found.sum(axis=0) == 1) & (found.sum(axis=1, keepdims=True) == 1)
    return np.asarray(found & (found.sum() > 1))


def with_namesakes(alpha: Floats, matches: Mask) -> Floats:
    """Return each group's pseudo-counts, given those that it would have if the labels said nothing."""
    is_unnamed = matches.any() & ~matches.any(axis=1, keepdims=True)
    return np.asarray(np.where(is_unnamed, UNNAMED, 1.0) * alpha + NAMESAKE * matches)

"""Describe how a survey's sample was drawn, and how much it is worth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dicezoo.report.number_formats import counted
from dicezoo.report.page import Table

# These follow the standards for proportions of the US National Center for Health Statistics (Parker et al., 2017).
FEWEST_EFFECTIVE = 30
FEWEST_DEGREES = 8
NARROW, WIDE, RELATIVELY_WIDE = 0.05, 0.3, 1.3
THIN = "*"
WHY_THIN = (
    f"{THIN} is too thin to publish: its effective size is under {FEWEST_EFFECTIVE}, it has under {FEWEST_DEGREES} "
    "degrees of freedom, or its 95% interval is too wide for its size."
)


def design_blocks(description: Sequence[str], margins: Sequence[Sequence[Any]]) -> list[str | Table]:
    if not margins:
        return [" ".join(description)]
    names, before, after = zip(*margins, strict=True)
    columns = {"margin": names, "before": (f"{x:.1%}" for x in before), "after": (f"{x:.1%}" for x in after)}
    return [" ".join(description), Table.of("The sample's shares before and after weighting:", columns, len(names))]


def size_in_words(size: float) -> str:
    return f"{size:,.0f}" if np.isfinite(size) else "no limit"


def worth(respondents: float, design_effect: float, effective_size: float, subject: str = "It") -> str:
    if not np.isfinite(effective_size):
        return (
            f"{subject} rests on {counted(respondents, 'respondent')}, among whom the design shows no variance in it."
        )
    return (
        f"{subject} rests on {counted(respondents, 'respondent')}, who are worth a simple random sample of "
        f"{effective_size:,.0f} (a design effect of {design_effect:.2f})."
    )


def worth_of_brackets(design: Mapping[str, Any], size: float) -> str:
    """Say what a survey's brackets are worth, given the one effective size that their fit uses."""
    respondents = sum(design["respondents"])
    is_thin = size < FEWEST_EFFECTIVE or design["degrees_of_freedom"] < FEWEST_DEGREES
    return worth(respondents, respondents / size, size, "Each estimate") + (
        " That is too thin to publish." if is_thin else ""
    )

"""Sum up one election in a few rows, for the table that `--by` makes of several."""

from typing import Any

import numpy as np

from dicezoo.families.ecological import support
from dicezoo.families.ecological.opening import described
from dicezoo.fit_record import SUMMARY, FitRecord
from dicezoo.problems.ecological.ecological import Ecological


def polarisation(fit: FitRecord[Ecological]) -> list[dict[str, Any]]:
    """Return each group's support for the minority's first choice, and the minority's lead over the largest group.

    The minority is the second largest group.
    """
    problem, is_vote = fit.problem, fit.problem.is_vote
    if not fit.answers["pairs"]:
        return []
    shares, pair = fit.answers.get("among_voters", fit.variables["shares"]), fit.answers["pairs"][0]
    among_votes = int(np.argmax(shares["mean"][support.by_size(problem)[1]]))
    column = int(np.flatnonzero(is_vote)[among_votes])
    outcome, gap = problem.column_labels[column], {key: pair["gap"][key][column] for key in SUMMARY}
    rows = [
        {"variable": "support", "row": problem.row_labels[row], "column": outcome}
        | {key: shares[key][row][among_votes] for key in SUMMARY}
        for row in described(problem)
    ]
    lead = gap | {"mean": -gap["mean"], "lower": -gap["upper"], "upper": -gap["lower"]}
    about = {"variable": "gap", "row": pair["groups"][1], "column": outcome}
    differ = {"against": pair["groups"][0], "probability_different_choice": pair["probability_different_choice"]}
    return [*rows, about | lead | differ]

"""Describe the distribution of a sum of throws, in words and as a table."""

from typing import Any

import numpy as np

from dicezoo.report.number_formats import percent
from dicezoo.report.page import MOST_ROWS, Table


def sum_blocks(distribution: dict[str, Any], subject: str, prob: float) -> list[str | Table]:
    values, probabilities = np.array(distribution["values"]), np.array(distribution["probabilities"])
    likeliest = np.sort(np.argsort(-probabilities, kind="stable")[:MOST_ROWS])
    columns = {
        "sum": (f"{value:.16g}" for value in values[likeliest]),
        "probability": (f"{probability:.6f}" for probability in probabilities[likeliest]),
    }
    title = "The probability of each sum:" if len(values) <= MOST_ROWS else "The likeliest sums:"
    return [
        f"{subject} has mean {distribution['mean']:.6g} and sd {distribution['sd']:.4g}. With at least {percent(prob)} "
        f"probability it is from {distribution['lower']:.16g} to {distribution['upper']:.16g}.",
        Table.of(title, columns, len(values), labels=0),
    ]

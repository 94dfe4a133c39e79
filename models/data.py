"""Observed counts as model data."""

from typing import Any

import pymc as pm

from dicezoo.problems.base import Problem


def count_data(problem: Problem) -> Any:
    dims, counts = problem.observed["counts"]
    # pm.Data narrows integers to 32 bits, which wraps counts above 2,147,483,647. Floats hold them exactly.
    return pm.Data("n", counts.astype(float), dims=dims)

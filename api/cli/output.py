"""Running a fit for a command: results to standard output, warnings to standard error, and the exit code."""

import json
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from dicezoo.files.atomic import require_writable
from dicezoo.fitting import FitWarning, fit
from dicezoo.outcome import plain
from dicezoo.problems.base import Problem
from dicezoo.report.page import as_text, printable
from dicezoo.result import Fit

BAD_INPUT = 2
FAILED_FIT = 3


def fit_and_show(problem: Problem, cautions: Sequence[str], as_json: bool, save: Path | None, **settings: Any) -> None:
    """`cautions` came from reading the data."""
    if save:
        require_writable(save)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        result = fit(problem, **settings)
    result._outcome = replace(result._outcome, warnings=(*cautions, *result.warnings))
    # Either may fail, on a closed pipe or a full disk, and the other is still wanted.
    try:
        show(result, as_json)
    finally:
        if save:
            result.save(save)
    exit_unless(result.ok)


def show(result: Fit, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print(as_text(result._page(warnings=False)), flush=True)
    for warning in result.warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(plain(document, strict=True), allow_nan=False), flush=True)


def exit_unless(ok: bool) -> None:
    if not ok:
        raise typer.Exit(FAILED_FIT)

"""Running a fit for a command: results to standard output, warnings to standard error, and the exit code."""

import json
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import typer

from dicezoo.compare.check import NOT_NEEDED
from dicezoo.files.atomic import require_writable
from dicezoo.fitting import FitWarning, fit
from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.outcome import plain
from dicezoo.problems.base import Problem
from dicezoo.report.page import Page, as_text, printable
from dicezoo.result import Fit
from dicezoo.studies.study import Study

BAD_INPUT = 2
FAILED_FIT = 3


def fit_and_show(
    problem: Problem,
    cautions: Sequence[str],
    as_json: bool,
    save: Path | None,
    write: Callable[[Fit], None] | None = None,
    **settings: Any,
) -> None:
    """`cautions` came from reading the data. `write` makes a further file."""
    if save:
        require_writable(save)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        result = fit(problem, **settings)
    result._outcome = replace(result._outcome, warnings=(*cautions, *result.warnings))
    # Any may fail, on a closed pipe or a full disk, and the others are still wanted.
    with ExitStack() as afterwards:
        if save:
            afterwards.callback(result.save, save)
        if write:
            afterwards.callback(write, result)
        show(result, as_json)
    exit_unless(result.ok)


def show(result: Fit | Study, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print(as_text(result._page(warnings=False)), flush=True)
    _warn(result.warnings)


def show_point(page: Page, answers: dict[str, Any], cautions: Sequence[str], as_json: bool) -> None:
    """One solution in place of a fit. The JSON has a fit's keys, with nothing under those of a posterior."""
    if as_json:
        check = replace(NOT_NEEDED, message="There is no posterior to check.")
        nothing = {"variables": {}, "diagnostics": asdict(Diagnostics()), "check": asdict(check)}
        print_json({"engine": "exact", "ok": True, "answers": answers, **nothing, "warnings": cautions})
    else:
        print(as_text(page), flush=True)
    _warn(cautions)


def _warn(cautions: Sequence[str]) -> None:
    for warning in cautions:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(plain(document, strict=True), allow_nan=False), flush=True)


def exit_unless(ok: bool) -> None:
    if not ok:
        raise typer.Exit(FAILED_FIT)

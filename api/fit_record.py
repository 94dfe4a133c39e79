"""Keep everything that a fit found, apart from its draws, as plain data to print and to save."""

import math
from dataclasses import asdict, dataclass, fields
from itertools import product
from typing import Any

import numpy as np

from dicezoo.compare.check import Check
from dicezoo.compare.exact.marginals import Marginal
from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.inference.settings import Settings
from dicezoo.problems.base import Problem
from dicezoo.reading.readings import Account

SUMMARY = ("mean", "sd", "lower", "upper")
ENDS = ("mean", "lower", "upper")
BAYES_FACTORS = ("log_bf_loaded", "log_bf_different")


@dataclass(frozen=True)
class FitRecord[P: Problem]:
    problem: P
    engine: str
    settings: Settings
    variables: dict[str, dict[str, Any]]
    answers: dict[str, Any]
    diagnostics: Diagnostics
    check: Check
    warnings: tuple[str, ...]
    versions: dict[str, str]
    input: Account = ()
    extended: bool = False

    @property
    def ok(self) -> bool:
        return not self.diagnostics.faults and self.check.passed is not False

    def document(self) -> dict[str, Any]:
        """Return the record as the plain data of the JSON output, except that it may hold infinities."""
        return {
            "problem": {"type": type(self.problem).__name__, "arguments": self.problem.arguments()},
            "input": self.input,
            "model": self.problem.model_name,
            "extended": self.extended,
            "engine": self.engine,
            **asdict(self.settings),
            "ok": self.ok,
            "variables": self.variables,
            "answers": self.answers,
            "diagnostics": asdict(self.diagnostics),
            "check": asdict(self.check),
            "warnings": self.warnings,
            "versions": self.versions,
        }

    def rows(self) -> list[dict[str, Any]]:
        """Return one row for each entry of each variable. The row of a table's cell also has its hard bounds."""
        found = []
        for name, dims in self.problem.dims.items():
            columns, bounds = {key: self.variables[name][key] for key in SUMMARY}, self.answers.get("bounds")
            columns |= {"least": bounds["lower"], "most": bounds["upper"]} if name == "table" and bounds else {}
            numbers = np.reshape(list(columns.values()), (len(columns), -1)).T.tolist()
            for labels, own in zip(product(*(self.problem.coords[dim] for dim in dims)), numbers, strict=True):
                found.append(dict(zip(("variable", *dims, *columns), (name, *labels, *own), strict=True)))
        return found

    @classmethod
    def from_document(cls, document: dict[str, Any], problem: P) -> "FitRecord[P]":
        return cls(
            problem=problem,
            engine=document["engine"],
            settings=Settings(
                **{field.name: document[field.name] for field in fields(Settings) if field.name in document}
            ),
            variables=document["variables"],
            answers=document["answers"],
            diagnostics=Diagnostics(**document["diagnostics"]),
            check=Check(**document["check"]),
            warnings=tuple(document["warnings"]),
            versions=document["versions"],
            input=tuple(document.get("input", ())),
            extended=document.get("extended", False),
        )


def summarise(marginal: Marginal, labels: list[list[Any]], settings: Settings) -> dict[str, Any]:
    """Summarise one variable for `variables`. `labels` has a list for each dimension, and a single list is unnested."""
    lower, upper = (marginal.quantile(level) for level in settings.tails)
    numbers = {"mean": marginal.mean, "sd": marginal.sd, "variance": marginal.sd**2, "lower": lower, "upper": upper}
    return {"labels": labels[0] if len(labels) == 1 else labels} | {key: x.tolist() for key, x in numbers.items()}


def plain(value: Any, strict: bool = False) -> Any:
    """Copy a value into dicts, lists and Python numbers. With `strict`, NaN and infinities become None for JSON."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item, strict) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, strict) for item in value]
    return None if strict and isinstance(value, float) and not math.isfinite(value) else value

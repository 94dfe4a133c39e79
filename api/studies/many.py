"""Fit one problem for each group, and gather the results in one table."""

import hashlib
import json
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from concurrent.futures import Executor
from dataclasses import astuple, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from dicezoo.fit_record import BAYES_FACTORS, SUMMARY
from dicezoo.fitting import fitted
from dicezoo.inference.settings import ENGINES, Settings, checked_settings
from dicezoo.problems.base import Problem
from dicezoo.reading.labels import listed
from dicezoo.runtime.cache import source_digest
from dicezoo.runtime.errors import ConvergenceError, FitWarning, InputError
from dicezoo.runtime.input_warnings import collect_input_warnings
from dicezoo.runtime.numbers import one_of
from dicezoo.studies.checkpoints import checkpoint_at
from dicezoo.studies.workers import finished, with_progress
from dicezoo.zoo import entry_for

if TYPE_CHECKING:
    import pandas as pd

type Rows = list[dict[str, Any]]
type Task = tuple[Problem, str, Settings]


@dataclass(frozen=True)
class Many:
    seed: int
    rows: Rows
    main: Mapping[str, str] = field(default_factory=dict)

    @property
    def are_elections(self) -> bool:
        return any("probability_different_choice" in row for row in self.rows)

    @property
    def main_rows(self) -> Rows:
        """Return the rows that answer the family's question, and those of the groups that failed."""
        if any("probability_best" in row for row in self.rows):
            return [row for row in self.rows if "probability_best" in row or "mean" not in row]
        if self.are_elections:
            return [row for row in self.rows if row.get("variable", "gap") in ("support", "gap")]
        rows = (row for row in self.rows if not self.main or "mean" not in row or row["variable"] in self.main)
        return [
            row | {"variable": self.main.get(row["variable"], row["variable"])} if "mean" in row else row
            for row in rows
        ]

    @property
    def columns(self) -> list[str]:
        names = dict.fromkeys(name for row in self.rows for name in row)
        last = [*SUMMARY, *(name for name in ("least", "most", *BAYES_FACTORS) if name in names), "ok", "warnings"]
        last += ["against", "probability_different_choice"] * self.are_elections
        return list(dict.fromkeys(["key", "variable", *(name for name in names if name not in last), *last]))

    @property
    def failed(self) -> dict[Any, str]:
        return {row["key"]: row["warnings"] for row in self.rows if not row["ok"]}


def fit_many(
    groups: Mapping[Any, Any] | Iterable[Any],
    make: Callable[[Any], Problem] | None = None,
    *,
    engine: str = "auto",
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    prob: float = 0.9,
    sampler: str = "auto",
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> "pd.DataFrame":
    """Fit a separate problem for each of many groups, and collect the posterior summaries in one DataFrame.

    Each group is fitted as by `fit`, but its draws are not kept. A group that fails does not affect the others.

    Args:
        groups: This is a dict, a list or a pandas groupby. Its items are problems, or the data to pass to `make`.
        make: This function turns one group's data into a problem. If it raises an error, that group gets a single row
            that says why.
        engine: This is "auto", "exact" or "mcmc", as in `fit`.
        seed: Each group's seed is derived from this one and the group's key. Without one, a seed is chosen.
        draws: This is the number of draws in each chain.
        chains: This is the number of chains.
        prob: This is the probability inside each equal-tailed credible interval.
        sampler: This is "auto", "pymc" or "numpyro", as in `fit`.
        workers: This is the number of local processes, by default one for each core. It does not affect the results.
        executor: This `concurrent.futures` executor or Dask client runs the fits instead of local processes.
        checkpoint: Each group's result is recorded in this file as it finishes. A later run with the same file skips
            the groups whose data and settings are unchanged.

    Returns:
        The DataFrame has a row for each entry of each variable of each group. The column `key` names the group, and
        `ok` and `warnings` say whether to trust it. The seed is in `attrs["seed"]`.

    Warns:
        FitWarning: A group's data were refused, or its fit failed the diagnostics or the check.
    """
    import pandas as pd

    found = many(groups, make, engine, seed, (draws, chains, prob, sampler), workers, executor, checkpoint)
    if failed := found.failed:
        warnings.warn(f"These groups failed: {listed(failed)}. See their warnings.", FitWarning, stacklevel=2)
    table = pd.DataFrame(found.rows, columns=found.columns)
    table.attrs["seed"] = found.seed
    return table


def many(
    groups: Any,
    make: Callable[[Any], Problem] | None,
    engine: str,
    seed: int | None,
    shape: tuple[int, int, float, str],
    workers: int | None,
    executor: Executor | None,
    path: str | os.PathLike[str] | None,
) -> Many:
    engine, settings = one_of(engine, ENGINES, "The engine"), checked_settings(seed, *shape)
    keyed, release, results = _keyed(groups), source_digest(), list[tuple[Any, list[str], Rows]]()
    main: dict[str, str] = {}
    with checkpoint_at(path, seed) as kept:

        def tasks() -> Iterator[tuple[tuple[Rows, str], Task]]:
            for key, data in with_progress(keyed, len(groups) if isinstance(groups, Sized) else None, "Fitting"):
                problem, cautions = _made(make, data)
                results.append((key, cautions, rows := []))
                if isinstance(problem, Exception):
                    rows += _failure(problem)
                    continue
                main.update(entry_for(problem).presentation.main)
                own = replace(settings, seed=int(replace(settings, seed=kept.seed).rng(f"group {key}").integers(2**63)))
                described = json.dumps([release, type(problem).__name__, problem.arguments(), engine, astuple(own)])
                if (digest := hashlib.sha256(described.encode()).hexdigest()) in kept.done:
                    rows += kept.done[digest]
                else:
                    yield (rows, digest), (problem, engine, own)

        for (rows, digest), result in finished(_rows, tasks(), workers, executor):
            if isinstance(result, BaseException):
                rows += _failure(result)
            else:
                rows += result
                kept.add({"digest": digest, "rows": result})
    for key, cautions, rows in results:
        for row in rows:
            new = [caution for caution in cautions if caution not in row["warnings"]]
            row |= {"key": key, "warnings": " ".join([*new, row["warnings"]]).strip()}
    return Many(kept.seed, [row for *_, rows in results for row in rows], main)


def _keyed(groups: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(groups, Problem | str) or not isinstance(groups, Iterable) or hasattr(groups, "columns"):
        raise InputError(f"The groups are a {type(groups).__name__}. Give a dict, a list, or a DataFrame's groupby.")
    if hasattr(groups, "ngroups"):
        return groups
    return groups.items() if hasattr(groups, "items") else enumerate(groups, start=1)


def _made(make: Callable[[Any], Problem] | None, data: Any) -> tuple[Problem | Exception, list[str]]:
    with collect_input_warnings() as cautions:
        try:
            problem = data if make is None else make(data)
            entry_for(problem)
        except Exception as error:
            problem = error
    return problem, cautions


def _failure(error: BaseException) -> Rows:
    is_ours = isinstance(error, InputError | ConvergenceError)
    return [{"ok": False, "warnings": str(error) if is_ours else f"{type(error).__name__}: {error}"}]


def _rows(task: Task) -> Rows:
    record = (fit := fitted(*task, progress=False))._record
    shared = {key: record.answers[key] for key in BAYES_FACTORS if key in record.answers}
    shared |= {"ok": record.ok, "warnings": " ".join(record.warnings)}
    return [row | shared for row in (*fit._rows(), *fit._presentation.ranking(record))]

"""Wrap a family's command with the steps that every fit shares: options, fitting, `--by` and output."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial, wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from dicezoo.arguments import options
from dicezoo.arguments.reader import COMMAND_LINE, Reader, sources_among
from dicezoo.cli import output
from dicezoo.cli import pooling as pooled
from dicezoo.cli.advice import for_this_command
from dicezoo.cli.option_groups import grouped, with_parameters
from dicezoo.cli.output import FitOutputs
from dicezoo.cli.plans import read_every_group, reading_arguments
from dicezoo.families.hierarchical.command import Pooling
from dicezoo.families.surveys.command import DesignOptions
from dicezoo.files.csv_output import as_csv
from dicezoo.fitting import fitted, on_a_terminal
from dicezoo.inference.settings import checked_settings
from dicezoo.problems.base import Problem
from dicezoo.reading.readings import account_of, logging_readings
from dicezoo.reading.times import in_natural_order
from dicezoo.report import elections
from dicezoo.report.input import with_input
from dicezoo.report.many import describe
from dicezoo.report.point import PointEstimate
from dicezoo.runtime.atomic import replace_file
from dicezoo.runtime.cache import cache_folder
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import collect_input_warnings, recording_input_warnings
from dicezoo.studies.many import many
from dicezoo.studies.study import Study
from dicezoo.studies.workers import cluster

MANY = "Many at once"
MOST_FAILURES_SHOWN = 20

By = Annotated[
    str | None,
    Option(metavar="COLUMN", help="Make a separate fit for each value of this column.", rich_help_panel=MANY),
]


@dataclass(frozen=True)
class Running:
    engine: options.Engine = "auto"
    seed: options.Seed = None
    draws: options.Draws = 1000
    chains: options.Chains = 4
    prob: options.Prob = 0.9
    sampler: options.Sampler = "auto"


@dataclass(frozen=True)
class Workers:
    workers: Annotated[
        int | None,
        Option(metavar="N", help="The number of processes. The default is one per core.", rich_help_panel=MANY),
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.", rich_help_panel=MANY)
    ] = None


def fit_command(
    make: Callable[..., Problem | PointEstimate], writes: type[FitOutputs] = FitOutputs
) -> Callable[..., None]:
    """Turn `make`, which builds a problem from a `reader` and its own arguments, into a command that fits it.

    The command takes the arguments of `make` and the shared options. `writes` is the class of its output options.
    """

    def command(
        reader: Reader, running: Running, outputs: FitOutputs, pool: Workers, by: By = None, **own: Any
    ) -> None:
        # The order of the files must not depend on that of the options, because a plan lists them in turn.
        sources = sources_among(own[name] for name in inspect.signature(make).parameters if name in own)
        design, pooling = own.get("design", DesignOptions()), own.pop("pooling", Pooling())
        others = sources_among([design.rake, pooling.covariates, pooling.population])
        outputs.prepare([*sources, *others, *filter(None, [reader.plan])])

        def split() -> list[str]:
            # A survey's groups keep the whole design, so its file is not split.
            names = design.groups(reader, sources, str(by)) if design.given else reader.split_by(str(by), sources)
            return in_natural_order(names)

        read: Callable[[], Problem | PointEstimate] = partial(make, reader=reader, **own)
        pools_by = pooling.is_asked and make.__name__ != "same"
        if pooling.is_asked:
            pooled.refuse_questions(make, own)
            read = (
                partial(pooled.of_groups, read, reader, pooling, sources, by, split)
                if pools_by
                else partial(pooled.of_same, read, reader, pooling, sources, own["group"])
            )
        if by is not None and not pools_by:
            _fit_groups(
                read,
                reader,
                split,
                by,
                running,
                pool,
                outputs,
                make.__name__ in pooled.COMMANDS and make.__name__ != "same",
            )
            return
        if pool != Workers():
            raise InputError("--workers and --scheduler share out the separate fits of --by. Leave them out here.")
        settings = checked_settings(running.seed, running.draws, running.chains, running.prob, running.sampler)
        with reading_arguments(reader) as (cautions, readings):
            problem = read()
        if isinstance(problem, PointEstimate):
            outputs.show_point(problem, cautions, account_of(readings, COMMAND_LINE))
            return
        problem._note_input(readings, cautions, COMMAND_LINE)
        outputs.show(fitted(problem, running.engine, settings, on_a_terminal()))

    parameters = {**inspect.signature(make).parameters, **inspect.signature(command).parameters}
    del parameters["own"]
    if make.__name__ in pooled.COMMANDS:
        parameters["pooling"] = inspect.Parameter("pooling", inspect.Parameter.KEYWORD_ONLY, annotation=Pooling)
    parameters["outputs"] = parameters["outputs"].replace(annotation=writes)
    ordered = sorted(parameters.values(), key=lambda parameter: parameter.name == "reader")
    return grouped(with_parameters(wraps(make)(command), ordered))


def _fit_groups(
    make: Callable[[], Problem | PointEstimate],
    reader: Reader,
    split: Callable[[], list[str]],
    by: str,
    running: Running,
    pool: Workers,
    outputs: FitOutputs,
    may_pool: bool,
) -> None:
    def of_group(name: str) -> Problem:
        reader.turn_to(by, name)
        with logging_readings(readings), recording_input_warnings() as own:
            problem = make()
        doubts.append(own)
        if isinstance(problem, PointEstimate):
            raise InputError("--by makes a posterior for each group. Leave out --point. Leave out --sample too.")
        return problem

    doubts: list[list[str]] = []
    outputs.require_only("--by", "--csv", "--plot", "--report")
    read_every_group(make, reader, split, by)
    with collect_input_warnings() as cautions, logging_readings([]) as readings:
        names = split()
    if not names:
        raise InputError(f"The column {by!r} has no groups. Give a file with rows below its header.")
    path, shape = _checkpoint(), (running.draws, running.chains, running.prob, running.sampler)
    try:
        with cluster(pool.scheduler) as executor:
            groups = {name: name for name in names}
            found = many(groups, of_group, running.engine, running.seed, shape, pool.workers, executor, path)
    except KeyboardInterrupt:
        if path:
            print("Interrupted. The same command goes on from here.", file=sys.stderr)
        raise
    reworded = cache(for_this_command)
    found = replace(found, rows=[row | {"warnings": reworded(row["warnings"])} for row in found.rows])
    if outputs.csv:
        replace_file(outputs.csv, as_csv([by, *found.columns[1:]], (map(row.get, found.columns) for row in found.rows)))
    with collect_input_warnings() as unused:
        reader.finish()
    # A doubt that every group raises is about the file, so it is shown as any other warning is.
    cautions += [text for text in next(iter(doubts), ()) if text not in cautions and all(text in own for own in doubts)]
    cautions, account = list(map(reworded, cautions + unused)), account_of(readings)
    failures = [f"{by} {name} failed: {reason}" for name, reason in found.failed.items()]
    cautions += failures[:MOST_FAILURES_SHOWN]
    document = {"by": by, "seed": found.seed, "ok": not failures, "warnings": cautions, "input": account}
    rows = [{name: row.get(name) for name in found.columns} for row in found.rows] if outputs.as_json else []
    shown, kind = (found.main_rows, by, found.seed, running.prob), "elections" if found.are_elections else "groups"
    page = elections.describe(*shown) if found.are_elections else describe(*shown, may_pool)
    outputs.print(lambda: document | {"rows": rows}, lambda: with_input(page, account), cautions)
    if any("mean" in row for row in found.rows):
        study = Study(document | {"study": kind, "prob": running.prob, "rows": found.main_rows}, page)
        replace(outputs, csv=None).write(study)
    if path:
        path.unlink(missing_ok=True)
    if all("mean" not in row for row in found.rows):
        raise InputError(f"No group could be fitted. {failures[0]}")
    output.exit_unless(not failures)


def _checkpoint() -> Path | None:
    """Return the file from which an interrupted --by run resumes. It depends on the command and the working folder."""
    name = hashlib.sha256(repr((Path.cwd(), output.command_line.get())).encode()).hexdigest()[:32]
    folder = cache_folder("runs")
    return folder and folder / f"{name}.jsonl"

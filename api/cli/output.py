"""Send a result to standard output and to files, send warnings to standard error, and set the exit code."""

import json
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from dicezoo.arguments import parsing
from dicezoo.cli.advice import for_this_command
from dicezoo.compare.check import NOT_NEEDED
from dicezoo.files.csv_output import as_csv
from dicezoo.fit_record import plain
from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.plots.figures import format_of
from dicezoo.reading.readings import Account
from dicezoo.report.input import with_input
from dicezoo.report.page import Page, as_text, printable
from dicezoo.report.point import PointEstimate
from dicezoo.result import Fit
from dicezoo.runtime.atomic import replace_file, require_writable
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import collect_input_warnings
from dicezoo.studies.study import Study

BAD_INPUT = 2
FAILED_FIT = 3
PANEL = "Output"
WRITTEN_DRAWS = 100

command_line: ContextVar[Sequence[str]] = ContextVar("command_line", default=())

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.", rich_help_panel=PANEL)]


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, readable=False, rich_help_panel=PANEL)


@dataclass(frozen=True)
class Outputs:
    as_json: Json = False
    csv: Annotated[Path | None, _file("Write the table as CSV.")] = None
    plot: Annotated[Path | None, _file("Draw the answer, as PNG, SVG or PDF.")] = None
    report: Annotated[Path | None, _file("Write a report, as one HTML page.")] = None

    @property
    def files(self) -> dict[str, Path]:
        return {f"--{name.replace('_', '-')}": path for name, path in vars(self).items() if isinstance(path, Path)}

    def prepare(self, sources: Sequence[str]) -> None:
        """Check the output paths before the work starts, so that a bad one does not waste a long run."""
        flags: dict[Path, str] = {}
        for flag, path in self.files.items():
            if (other := flags.setdefault(path.expanduser().resolve(), flag)) != flag:
                raise InputError(f"{other} and {flag} both name {path}. Choose two names.")
            for source in filter(parsing.is_file, sources if parsing.is_file(str(path)) else ()):
                if path.expanduser().samefile(Path(source).expanduser()):
                    raise InputError(f"{flag} {path} would overwrite the data. Choose another name.")
            require_writable(path)
        if self.plot:
            format_of(self.plot)

    def require_only(self, flag: str, *allowed: str) -> None:
        """Refuse every output file option but the `allowed` ones, because `flag` does not produce a single fit."""
        if others := [name for name in self.files if name not in allowed]:
            raise InputError(f"{others[0]} needs one fit, and {flag} gives a table. Leave one out, or use --csv.")

    def _writers(self, result: Fit | Study) -> list[Callable[[], object]]:
        words = [word.removeprefix(" ") for word in command_line.get()]
        is_seeded = words[:1] in (["show"], ["banner"]) or any(word.startswith("--seed") for word in words)
        command = shlex.join(["dicezoo", *words, *([] if is_seeded else ["--seed", str(result.seed)])])
        found: list[Callable[[], object]] = []
        if csv := self.csv:
            found.append(lambda: replace_file(csv, _as_csv(result._rows())))
        if plot := self.plot:
            found.append(lambda: result.plot(plot))
        if report := self.report:
            found.append(lambda: result._report(report, command))
        return found

    def write(self, result: Fit | Study) -> None:
        for write in self._writers(result):
            write()

    def show(self, result: Fit | Study) -> None:
        # One output may fail, as on a closed pipe or a full disk. The exit stack still writes the others.
        with collect_input_warnings() as cautions, ExitStack() as afterwards:
            for write in self._writers(result):
                afterwards.callback(write)
            self.print(result.to_dict, lambda: result._page(warnings=False), result.warnings)
        warn(cautions)
        exit_unless(result.ok)

    def print(self, document: Callable[[], dict[str, Any]], page: Callable[[], Page], cautions: Sequence[str]) -> None:
        if self.as_json:
            print_json(document())
        else:
            write_out(as_text(page()))
        warn(cautions)

    def show_point(self, point: PointEstimate, cautions: Sequence[str], account: Account) -> None:
        """Print a point estimate. Its JSON is laid out like a fit's, with the posterior's entries left empty."""
        self.require_only("--sample" if "weights" in point.answers else "--point", "--csv")
        check, cautions = replace(NOT_NEEDED, message="There is no posterior to check."), [*cautions, *point.warnings]
        nothing = {"variables": {}, "diagnostics": asdict(Diagnostics()), "check": asdict(check)}
        document = {
            "engine": "exact",
            "ok": True,
            "input": account,
            "answers": point.answers,
            **nothing,
            "warnings": cautions,
        }
        if self.csv:
            replace_file(self.csv, as_csv(*point.table))
        self.print(lambda: document, lambda: with_input(point.page, account), cautions)


@dataclass(frozen=True)
class FitOutputs(Outputs):
    save: Annotated[Path | None, _file("Save the fit as netCDF.")] = None

    def _writers(self, result: Fit | Study) -> list[Callable[[], object]]:
        found, save = super()._writers(result), self.save
        return [*found, lambda: result.save(save)] if save and isinstance(result, Fit) else found


@dataclass(frozen=True)
class UnitOutputs(FitOutputs):
    units_csv: Annotated[Path | None, _file("Write each unit's table as CSV.")] = None

    def _writers(self, result: Fit | Study) -> list[Callable[[], object]]:
        found, path = super()._writers(result), self.units_csv
        if not (path and isinstance(result, Fit)):
            return found
        numbers = {key: np.ravel(x).tolist() for key, x in result._record.answers["units"].items() if key != "labels"}
        coords = {dim: result.problem.coords[dim] for dim in ("unit", "row", "column")}
        lines = zip(product(*coords.values()), *numbers.values(), strict=True)
        return [*found, lambda: replace_file(path, as_csv([*coords, *numbers], ([*at, *x] for at, *x in lines)))]


@dataclass(frozen=True)
class TableOutputs(FitOutputs):
    draws_csv: Annotated[Path | None, _file(f"Write {WRITTEN_DRAWS} posterior draws of the table as long CSV.")] = None

    def _writers(self, result: Fit | Study) -> list[Callable[[], object]]:
        found, path = super()._writers(result), self.draws_csv
        return (
            [*found, lambda: replace_file(path, _drawn_tables(result))] if path and isinstance(result, Fit) else found
        )


def _drawn_tables(fit: Fit) -> bytes:
    draws, coords = fit.idata["posterior"]["table"].to_numpy(), fit.problem.coords
    draws = draws.reshape(-1, draws[0, 0].size)
    draws = draws[:: max(len(draws) // WRITTEN_DRAWS, 1)][:WRITTEN_DRAWS]
    values = (draws if np.any(draws % 1) else draws.astype(int)).ravel().tolist()
    lines = zip(product(range(1, len(draws) + 1), *coords.values()), values, strict=True)
    return as_csv(["draw", *coords, "value"], ([*labels, value] for labels, value in lines))


def _as_csv(rows: list[dict[str, Any]]) -> bytes:
    names = list(dict.fromkeys(name for row in rows for name in row))
    if len({row.get("variable") for row in rows}) == 1:
        names = [name for name in names if name != "variable"]
    return as_csv(names, (map(row.get, names) for row in rows))


def write_out(text: str) -> bool:
    """Print to standard output. If the pipe has been closed, as by `head`, return False without an error."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        abandon_output()
        return False
    return True


def abandon_output() -> None:
    """Send the rest of standard output nowhere. Python flushes it at exit, which would raise the same error again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def warn(cautions: Sequence[str]) -> None:
    for warning in cautions:
        with suppress(BrokenPipeError):
            print(f"Warning: {printable(for_this_command(warning))}", file=sys.stderr)


def print_json(document: dict[str, Any]) -> None:
    write_out(json.dumps(plain(document, strict=True), allow_nan=False))


def exit_unless(ok: bool) -> None:
    if not ok:
        raise typer.Exit(FAILED_FIT)

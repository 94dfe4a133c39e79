"""Register every command, and turn errors into messages and exit codes."""

import errno
import io
import sys
from collections.abc import Sequence
from copy import copy
from functools import cache, partial
from importlib.metadata import version as installed_version
from typing import Annotated, Any

import typer

from dicezoo.arguments import options
from dicezoo.cli import combine, dice_commands, output, study_commands, surveys
from dicezoo.cli.advice import for_this_command, foreign_flags
from dicezoo.cli.fit_commands import fit_command
from dicezoo.cli.option_groups import grouped
from dicezoo.cli.words import prepared_words
from dicezoo.families.counts import command as counts
from dicezoo.families.ecological import command as ecological
from dicezoo.families.moments import binned_command
from dicezoo.families.moments import command as moments
from dicezoo.families.partial import command as partial_counts
from dicezoo.families.tables import command as tables
from dicezoo.families.tables import table_command
from dicezoo.families.unseen import command as unseen
from dicezoo.inference.settings import checked_settings
from dicezoo.report.page import as_text, printable
from dicezoo.report.verification import describe
from dicezoo.result import load
from dicezoo.runtime.errors import ConvergenceError, InputError
from dicezoo.studies import verification

OUT_OF_MEMORY = "This run needs more memory than it was given. Take fewer draws or chains, or give smaller data."

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for make in (*counts.COMMANDS, *partial_counts.COMMANDS, *unseen.COMMANDS, *moments.COMMANDS, *tables.COMMANDS):
    app.command()(fit_command(surveys.with_design(make)))
app.command()(fit_command(surveys.with_design(binned_command.binned)))
app.command()(fit_command(table_command.table, output.TableOutputs))
app.command()(fit_command(ecological.ecological, output.UnitOutputs))
app.command()(fit_command(combine.combine))
for study in (surveys.banner, study_commands.compare, study_commands.sensitivity, study_commands.calibrate):
    app.command()(grouped(study))
app.command("sum")(dice_commands.sum_of_dice)
app.command()(dice_commands.simulate)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dicezoo {installed_version('dicezoo')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Estimate a distribution or a table from incomplete data, and see how uncertain the estimate is.

    The exit code is 0 for success, 2 for bad input, and 3 for a result that failed its diagnostics or its check.
    """


@app.command()
@grouped
def show(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A fit written by --save.")], outputs: output.Outputs
) -> None:
    """Print a fit that you saved with --save, or write its table, plot or report.

    Example: dicezoo show fit.nc
    """
    outputs.prepare([file])
    outputs.show(load(file))


@app.command()
def verify(
    models: Annotated[
        list[str] | None, typer.Argument(metavar="[MODEL]...", help="The models to test. The default is all.")
    ] = None,
    seed: options.Seed = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    sampler: options.Sampler = "auto",
    as_json: output.Json = False,
) -> None:
    """Test the sampler on every model's built-in examples.

    Each example is fitted by MCMC, and the draws are checked against an independently computed reference. You learn
    which examples pass.

    Example: dicezoo verify --seed 1
    """
    settings = checked_settings(seed, draws, chains, 0.9, sampler)
    rows, skipped = verification.verify(models or [], settings)
    passed = all(row["passed"] for row in rows)
    if as_json:
        output.print_json({"seed": settings.seed, "sampler": sampler, "ok": passed, "rows": rows, "skipped": skipped})
    else:
        output.write_out(as_text(describe(rows, skipped, settings)))
    output.exit_unless(passed)


@cache
def _program(name: str | None = None) -> Any:
    """Build the program with only the named command, which saves time. With no such command, build them all."""
    program = copy(app)
    own = [x for x in app.registered_commands if x.callback and (x.name or x.callback.__name__) == name]
    program.registered_commands = own or app.registered_commands
    return typer.main.get_command(program)


def flags_by_command() -> dict[str, set[str]]:
    commands = _program().commands.items()
    flags = {name: {flag for x in command.params for flag in x.opts + x.secondary_opts} for name, command in commands}
    return flags | {"combine": flags["combine"].union(*(flags[name] for name in combine.SOURCE_COMMANDS))}


def _flags_foreign_to(name: str) -> set[str]:
    flags = flags_by_command()
    return set[str]().union(*flags.values()) - flags.get(name, set())


def main(argv: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    given = sys.argv[1:] if argv is None else argv
    name = given[0] if given else ""
    foreign_flags.set(partial(_flags_foreign_to, name))
    try:
        output.command_line.set(words := prepared_words(given))
        surveys.refuse_unusable_design(words)
        _program(name)(words, prog_name="dicezoo")
    except MemoryError:
        print(f"Error: {OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(output.BAD_INPUT)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        output.abandon_output()
        print(
            f"Error: The output could not be written: {error.strerror}. Free some space, or send it elsewhere.",
            file=sys.stderr,
        )
        sys.exit(output.BAD_INPUT)
    except (InputError, ConvergenceError) as error:
        output.warn(getattr(error, "__notes__", ()))
        print(f"Error: {printable(for_this_command(str(error)))}", file=sys.stderr)
        sys.exit(output.BAD_INPUT if isinstance(error, InputError) else output.FAILED_FIT)

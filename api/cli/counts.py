"""`dicezoo counts` and `dicezoo same`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.cli import arguments, options
from dicezoo.cli.options import question
from dicezoo.cli.output import fit_and_show
from dicezoo.problems.counts import Counts
from dicezoo.problems.doubts import collected_doubts
from dicezoo.problems.groups import Groups


def counts(
    data: Annotated[str, Argument(metavar="DATA", help=options.DATA_HELP)],
    rolls: options.Rolls = False,
    column: Annotated[str | None, Option(metavar="NAME", help="The file's column to read.")] = None,
    faces: options.Faces = None,
    prior: options.Prior = "uniform",
    likelihood: Annotated[
        str, Option(metavar="NAME", help="multinomial, per-face or binomial-product.")
    ] = "multinomial",
    null: Annotated[str | None, question("P1,P2,...", "Weights of the die to test against; fair by default.")] = None,
    tolerance: Annotated[float | None, question("E", "P(every face is within E of the null).")] = None,
    between: Annotated[str | None, question("A,B", "P(A < theta < B) for each face.")] = None,
    predict: Annotated[int | None, question("M", "The counts in the next M throws.")] = None,
    values: Annotated[str | None, question("G1,G2,...", "The number each face carries; its label by default.")] = None,
    sum_of: Annotated[int | None, question("L", "The law of the sum of the next L throws.")] = None,
    engine: options.Engine = "auto",
    seed: options.Seed = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    prob: options.Prob = 0.9,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """How likely is each face, is the die loaded, and what comes next?

    Example: dicezoo counts 13,17,17,21,19,13 --predict 100
    """
    arguments.require_not_overwritten([data], save)
    with collected_doubts() as cautions:
        make: Callable[..., Counts] = Counts.from_rolls if rolls else Counts
        problem = make(
            arguments.one_data_set(data, rolls, column, "Choose one with --column"),
            faces=arguments.faces(faces),
            prior=arguments.prior(prior),
            likelihood=likelihood,
            null=arguments.vector(null, "--null"),
            tolerance=tolerance,
            between=arguments.vector(between, "--between"),
            predict=predict,
            values=arguments.vector(values, "--values"),
            sum_of=sum_of,
        )
    fit_and_show(problem, cautions, as_json, save, engine=engine, seed=seed, draws=draws, chains=chains, prob=prob)


def same(
    data: Annotated[list[str], Argument(metavar="DATA...", help=f"{options.DATA_HELP} Each column is a data set.")],
    rolls: options.Rolls = False,
    column: Annotated[list[str] | None, Option(metavar="NAME", help="A column to read; may be repeated.")] = None,
    faces: options.Faces = None,
    prior: options.Prior = "uniform",
    relation: Annotated[str, Option(metavar="NAME", help="Fit different, related or same dice.")] = "different",
    kappa_prior: Annotated[str | None, Option(metavar="MEDIAN,SD", help="Log-normal prior of related dice.")] = None,
    engine: options.Engine = "auto",
    seed: options.Seed = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    prob: options.Prob = 0.9,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """Do two or more data sets come from the same die?

    Example: dicezoo same paper:1 paper:2
    """
    arguments.require_not_overwritten(data, save)
    with collected_doubts() as cautions:
        found = [(source, arguments.data_sets(source, rolls, column or [])) for source in data]
        problem = data_sets_as_groups(
            found,
            rolls,
            faces=arguments.faces(faces),
            prior=arguments.prior(prior),
            relation=relation,
            kappa_prior=arguments.vector(kappa_prior, "--kappa-prior"),
        )
    fit_and_show(problem, cautions, as_json, save, engine=engine, seed=seed, draws=draws, chains=chains, prob=prob)


def data_sets_as_groups(found: list[tuple[str, dict[str, Any]]], rolls: bool, **options: Any) -> Groups:
    """From each DATA argument and the data sets in it."""
    make: Callable[..., Groups] = Groups.from_rolls if rolls else Groups
    names = _group_names([(source, name) for source, sets in found for name in sets])
    return make([counts for _, sets in found for counts in sets.values()], groups=names, **options)


def _group_names(origins: list[tuple[str, str]]) -> list[str] | None:
    """The shortest that tell the data sets apart: by column, by file, or by both. Otherwise they are numbered."""
    columns = [column for _, column in origins]
    files = [Path(source).stem if arguments.is_file(source) else "" for source, _ in origins]
    both = [":".join(filter(None, parts)) for parts in zip(files, columns, strict=True)]
    return next((names for names in (columns, files, both) if all(names) and len(set(names)) == len(names)), None)

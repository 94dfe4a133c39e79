"""Turn the arguments of `dicezoo counts`, `same` and `tilted` into problems."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.options import assumed, question
from dicezoo.arguments.reader import Reader, doubt_data_sets
from dicezoo.problems.alignment import warn_of_order_of_appearance
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.reading.detect.data_sets import DataSetOptions
from dicezoo.reading.readers.groups import as_successes, named_sets, outcome_columns
from dicezoo.reading.vectors import Labelled, in_face_order
from dicezoo.runtime.errors import InputError

Values = Annotated[
    list[str] | None,
    assumed("G1,G2,...", "A number for each category, along which the shares may tilt. May be repeated."),
]
Reference = Annotated[str | None, assumed("Q1,Q2,...", "The shares before any tilt. They are equal by default.")]
Sd = Annotated[float, assumed("S", "The prior sd of each multiplier, for values scaled to an sd of 1.")]


def counts(
    reader: Reader,
    data: Annotated[str, Argument(metavar="DATA", help=options.DATA_HELP)],
    rolls: options.Rolls = None,
    column: options.Column = None,
    faces: options.Faces = None,
    prior: options.Prior = "uniform",
    likelihood: Annotated[
        str, Option(metavar="NAME", help="The likelihood: multinomial, per-face or binomial-product.")
    ] = "multinomial",
    null: Annotated[
        str | None, question("WEIGHTS", "The shares to test against, as 9:3:3:1 or FILE:COLUMN; equal by default.")
    ] = None,
    tolerance: Annotated[
        float | None, question("E", "Give the probability that every share is within E of the null.")
    ] = None,
    between: Annotated[
        str | None, question("A,B", "Give the probability that each share lies between A and B.")
    ] = None,
    predict: Annotated[int | None, question("M", "Predict the counts in the next M observations.")] = None,
    values: Annotated[
        str | None, question("G1,G2,...", "The number that each category stands for. It is the label by default.")
    ] = None,
    sum_of: Annotated[int | None, question("L", "Predict the sum of the next L observations.")] = None,
    order: Annotated[
        str | None, question("increasing|decreasing|'a>b>c'", "Weigh the evidence for this order of the shares.")
    ] = None,
) -> Counts:
    """What share does each category have, do the shares follow a pattern, and what comes next?

    Give the count of each category, or the raw observations.
    You get each category's probability with an interval, and a test against equal shares or those given as --null.

    Example: dicezoo counts 13,17,17,21,19,13 --predict 100
    """
    problem = Counts(
        reader.counts(data, rolls, column),
        faces=parsing.faces(faces),
        prior=(pseudo_counts := reader.prior(prior)),
        likelihood=likelihood,
        null=(weights := reader.weights(null, "--null")),
        tolerance=tolerance,
        between=parsing.vector(between, "--between"),
        predict=predict,
        values=(numbers := reader.weights(values, "--values")),
        sum_of=sum_of,
        order=order,
    )
    if rolls and faces is None:
        warn_of_order_of_appearance(problem.faces, {"prior": pseudo_counts, "null": weights, "values": numbers})
    return problem


def same(
    reader: Reader,
    data: Annotated[
        list[str],
        Argument(
            metavar="DATA...",
            help=f"{options.DATA_HELP} Each column is a group, unless the headings are answers such as yes and no.",
        ),
    ],
    rolls: options.Rolls = None,
    column: options.Columns = None,
    group: options.Group = None,
    faces: options.Faces = None,
    prior: options.Prior = "uniform",
    relation: Annotated[
        str,
        Option(metavar="NAME", help="How to model the groups: different, related (partly pooled) or same (pooled)."),
    ] = "different",
    kappa_prior: Annotated[
        str | None,
        Option(
            metavar="MEDIAN,SD",
            help="For related groups, the prior median of kappa and the prior sd of its logarithm. "
            "A larger kappa makes the groups more alike.",
        ),
    ] = None,
    trials: options.Trials = None,
    successes: options.Successes = None,
    values: Annotated[
        str | None, question("1..5", "The number that each category stands for, to compare means.")
    ] = None,
) -> Groups:
    """Do two or more groups differ, which is best, and by how much?

    Give each group's counts in the same categories, as from an A/B test.
    You get the evidence that the groups differ and the size of the difference.
    Groups that have a success rate or a mean score are also ranked.

    Example: dicezoo same paper:1 paper:2
    """
    kappa = parsing.vector(kappa_prior, "--kappa-prior")
    found = data_sets(reader, data, rolls, column, group, outcome_columns(trials, successes), faces is None)
    return as_groups(reader, found, bool(rolls or group), faces, prior).changed(
        relation=relation, kappa_prior=kappa, values=values and reader.values(values)
    )


def data_sets(
    reader: Reader,
    sources: list[str],
    rolls: bool | None,
    columns: list[str] | None,
    group: str | None,
    outcomes: tuple[str, str] | None,
    may_turn: bool,
) -> list[tuple[str, str, Any]]:
    """Read the data sets from all the sources, and return the source, the name and the counts of each."""
    if outcomes and rolls:
        raise InputError("--trials and --successes name columns of counts. Leave out --rolls.")
    found, how = [], DataSetOptions(rolls, group, outcomes, groups_by_heading=not rolls, may_turn=may_turn)
    for source in sources:
        sets = reader.data_sets(source, how, columns or ())
        if rolls is None and not outcomes and (columns or not group):
            doubt_data_sets(sets)
        found += [(parsing.file_and_column(source)[0], name, counts) for name, counts in sets.items()]
    return found


def as_groups(
    reader: Reader, found: list[tuple[str, str, Any]], may_lack_faces: bool, faces: str | None, prior: str
) -> Groups:
    named = named_sets([counts for *_, counts in found], _group_names([origin[:2] for origin in found]))
    names, pseudo_counts = parsing.faces(faces), reader.prior(prior)
    sets = as_successes(named) if names is None else named
    if names is None and may_lack_faces and all(isinstance(counts, dict) for counts in sets.values()):
        names = in_face_order(face for counts in sets.values() for face in counts)
        warn_of_order_of_appearance(names, {"prior": pseudo_counts})
    return Groups(Labelled(sets), faces=names, prior=pseudo_counts)


def _group_names(origins: list[tuple[str, str]]) -> list[str] | None:
    """Name the data sets by column, by file or by both, using the first of these that tells them all apart.

    Return None if none of them does. The data sets are then numbered.
    """
    columns = [column for _, column in origins]
    files = [Path(source).stem if parsing.is_file(source) else "" for source, _ in origins]
    both = [":".join(filter(None, parts)) for parts in zip(files, columns, strict=True)]
    return next((names for names in (columns, files, both) if all(names) and len(set(names)) == len(names)), None)


def tilted(
    reader: Reader,
    data: Annotated[str, Argument(metavar="DATA", help=options.DATA_HELP)],
    values: Values = None,
    reference: Reference = None,
    sd: Sd = 1.0,
    rolls: options.Rolls = None,
    column: options.Column = None,
    faces: options.Faces = None,
) -> Tilted:
    """How far are the shares from a reference, in each of a few named ways?

    Give the count of each category, and describe each pattern to look for, such as a trend, with one --values.
    You get the strength of each pattern, and a test of whether the patterns together explain the counts.

    Example: dicezoo tilted 3246,3449,2897,2841,3635,3932 --values 1..6 --values 1,1,-2,-2,1,1
    """
    return tilted_die(reader, reader.counts(data, rolls, column), values or [], reference, sd, faces)


def tilted_die(
    reader: Reader, counts: Any, values: list[str], reference: str | None, sd: float, faces: str | None
) -> Tilted:
    rows = list(map(reader.values, values))
    weights = reader.weights(reference, "--reference")
    return Tilted(counts, rows, reference=weights, sd=sd, faces=parsing.faces(faces))


COMMANDS = (counts, same, tilted)

"""`dicezoo tilted`."""

from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.cli import arguments, options
from dicezoo.cli.options import assumed
from dicezoo.cli.output import fit_and_show
from dicezoo.problems.doubts import collected_doubts
from dicezoo.problems.tallies import tally
from dicezoo.problems.tilted import Tilted

Values = Annotated[list[str] | None, assumed("G1,G2,...", "A way in which the die may be off; may be repeated.")]
Reference = Annotated[str | None, assumed("Q1,Q2,...", "Weights of the untilted die; fair by default.")]
Sd = Annotated[float, assumed("S", "The prior sd of each multiplier, for values scaled to an sd of 1.")]
Column = Annotated[str | None, Option(metavar="NAME", help="The file's column to read.")]


def tilted(
    data: Annotated[str, Argument(metavar="DATA", help=options.DATA_HELP)],
    values: Values = None,
    reference: Reference = None,
    sd: Sd = 1.0,
    rolls: options.Rolls = False,
    column: Column = None,
    faces: options.Faces = None,
    engine: options.Engine = "auto",
    seed: options.Seed = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    prob: options.Prob = 0.9,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """How far is the die off, in each of a few named ways?

    Example: dicezoo tilted 3246,3449,2897,2841,3635,3932 --values 1..6 --values 1,1,-2,-2,1,1
    """
    arguments.require_not_overwritten([data], save)
    with collected_doubts() as cautions:
        counts = arguments.one_data_set(data, rolls, column, "Choose one with --column")
        problem = tilted_die(tally(counts) if rolls else counts, values or [], reference, sd, faces)
    fit_and_show(problem, cautions, as_json, save, engine=engine, seed=seed, draws=draws, chains=chains, prob=prob)


def tilted_die(counts: Any, values: list[str], reference: str | None, sd: float, faces: str | None) -> Tilted:
    rows = [arguments.range_or_vector(text, "--values") for text in values]
    weights = arguments.vector(reference, "--reference")
    return Tilted(counts, rows, reference=weights, sd=sd, faces=arguments.faces(faces))

"""`dicezoo tilted`."""

from typing import Annotated, Any

from typer import Argument

from dicezoo.cli import arguments, options
from dicezoo.cli.options import assumed
from dicezoo.cli.reader import Reader
from dicezoo.problems.counts.tilted import Tilted

Values = Annotated[list[str] | None, assumed("G1,G2,...", "A way in which the die may be off; may be repeated.")]
Reference = Annotated[str | None, assumed("Q1,Q2,...", "Weights of the untilted die; fair by default.")]
Sd = Annotated[float, assumed("S", "The prior sd of each multiplier, for values scaled to an sd of 1.")]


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
    """How far is the die off, in each of a few named ways?

    Example: dicezoo tilted 3246,3449,2897,2841,3635,3932 --values 1..6 --values 1,1,-2,-2,1,1
    """
    return tilted_die(reader.counts(data, rolls, column), values or [], reference, sd, faces)


def tilted_die(counts: Any, values: list[str], reference: str | None, sd: float, faces: str | None) -> Tilted:
    rows = [arguments.range_or_vector(text, "--values") for text in values]
    weights = arguments.vector(reference, "--reference")
    return Tilted(counts, rows, reference=weights, sd=sd, faces=arguments.faces(faces))

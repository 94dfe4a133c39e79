"""Turn the arguments of `dicezoo unseen` into a problem."""

from collections.abc import Callable
from typing import Annotated

from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.reader import Reader, refuse_named_throws, single
from dicezoo.problems.inputs.roles import holds_answers
from dicezoo.problems.inputs.vectors import only
from dicezoo.problems.unseen.faces_priors import FORMS
from dicezoo.problems.unseen.reading import frequencies_in, holds_frequencies
from dicezoo.problems.unseen.unknown_faces import UnknownFaces


def unseen(
    reader: Reader,
    data: Annotated[str, Argument(metavar="DATA", help=options.DATA_HELP)],
    rolls: options.Rolls = None,
    frequencies: Annotated[
        bool, Option("--frequencies", help="The data say how many were seen once, twice, ...")
    ] = False,
    column: options.Column = None,
    stars: options.Stars = 0,
    star: options.Star = "above",
    unlabelled: Annotated[
        bool | None,
        Option(
            "--unlabelled/--numbered", help="The labels are names, like species, or serial numbers.", show_default=False
        ),
    ] = None,
    max_faces: Annotated[
        int | None, Option(metavar="K", help="The most faces there can be. Generous by default.")
    ] = None,
    faces_prior: Annotated[str, Option(metavar="NAME", help=f"{FORMS}.")] = "uniform",
    prior: Annotated[str, Option(metavar="A|learn|lognormal", help="How even the faces are.")] = "uniform",
    predict: Annotated[int | None, options.question("M", "The new faces in the next M throws.")] = None,
) -> UnknownFaces:
    """How many faces are there, and how many new ones will come up?

    Example: dicezoo unseen 5,3,2,1,1,1 --unlabelled --predict 20
    """
    sheet = None if rolls else reader.file(data, single(column))
    if sheet and (frequencies or holds_frequencies(sheet)):
        counts, frequencies = only(frequencies_in(sheet), data), True
    else:
        # Counts of rare faces are small and alike, so only a column's name can suggest throws.
        found = reader.data_sets(
            data, bool(rolls or (rolls is None and sheet and holds_answers(sheet))), single(column)
        )
        counts = only(found, data)
        if rolls is None:
            refuse_named_throws(next(iter(found)), data)
    make: Callable[..., UnknownFaces] = UnknownFaces.from_frequencies if frequencies else UnknownFaces
    return make(
        counts,
        stars=stars,
        star=star,
        unlabelled=unlabelled,
        max_faces=max_faces,
        faces_prior=parsing.vector(faces_prior, "--faces-prior") if "=" in faces_prior else faces_prior,
        prior=parsing.prior(prior),
        predict=predict,
    )


COMMANDS = (unseen,)

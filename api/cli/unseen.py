"""`dicezoo unseen`."""

from collections.abc import Callable
from typing import Annotated

from typer import Argument, Option

from dicezoo.cli import arguments, options
from dicezoo.cli.output import fit_and_show
from dicezoo.files.counts import counts_in, frequencies_in, holds_frequencies
from dicezoo.problems.doubts import collected_doubts
from dicezoo.problems.faces_priors import FORMS
from dicezoo.problems.tallies import tally
from dicezoo.problems.unknown_faces import UnknownFaces


def unseen(
    data: Annotated[str, Argument(metavar="DATA", help=options.DATA_HELP)],
    rolls: options.Rolls = False,
    frequencies: Annotated[
        bool, Option("--frequencies", help="The data say how many were seen once, twice, ...")
    ] = False,
    column: Annotated[str | None, Option(metavar="NAME", help="The file's column to read.")] = None,
    stars: options.Stars = 0,
    star: options.Star = "above",
    unlabelled: Annotated[
        bool, Option("--unlabelled", help="The faces have names, like species, not numbers.")
    ] = False,
    max_faces: Annotated[
        int | None, Option(metavar="K", help="The most faces there can be. Generous by default.")
    ] = None,
    faces_prior: Annotated[str, Option(metavar="NAME", help=f"{FORMS}.")] = "uniform",
    prior: Annotated[str, Option(metavar="A|learn|lognormal", help="How even the faces are.")] = "uniform",
    predict: Annotated[int | None, options.question("M", "The new faces in the next M throws.")] = None,
    engine: options.Engine = "auto",
    seed: options.Seed = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    prob: options.Prob = 0.9,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """How many faces are there, and how many new ones will come up?

    Example: dicezoo unseen 5,3,2,1,1,1 --unlabelled --predict 20
    """
    arguments.require_not_overwritten([data], save)
    with collected_doubts() as cautions:
        file, remedy = None if rolls else arguments.file_rows(data), "Choose one with --column"
        if file and (frequencies or holds_frequencies(file[0])):
            counts, frequencies = frequencies_in(*file), True
        elif file:
            counts = arguments.only(counts_in(file[0], [column] if column else [], file[1]), data, remedy)
        else:
            counts = arguments.one_data_set(data, rolls, column, remedy)
        make: Callable[..., UnknownFaces] = UnknownFaces.from_frequencies if frequencies else UnknownFaces
        problem = make(
            tally(counts) if rolls else counts,
            stars=stars,
            star=star,
            unlabelled=unlabelled or None,
            max_faces=max_faces,
            faces_prior=arguments.vector(faces_prior, "--faces-prior") if "=" in faces_prior else faces_prior,
            prior=arguments.prior(prior),
            predict=predict,
        )
    fit_and_show(problem, cautions, as_json, save, engine=engine, seed=seed, draws=draws, chains=chains, prob=prob)

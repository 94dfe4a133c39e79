"""Turn the arguments of `dicezoo unseen` and `dicezoo richness` into a problem."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.reader import Reader, single
from dicezoo.problems.unseen.faces_priors import FORMS
from dicezoo.problems.unseen.richness import PRIORS, Richness
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.reading.detect.data_sets import DataSetOptions
from dicezoo.reading.detect.observations import refuse_named_observations
from dicezoo.reading.labels import listed
from dicezoo.reading.numerals import is_number
from dicezoo.reading.readers.data_sets import OBSERVATION_LAYOUTS
from dicezoo.reading.readers.frequencies import holds_frequencies
from dicezoo.reading.readers.species import read_species_frequencies
from dicezoo.reading.vectors import Labelled, only
from dicezoo.runtime.errors import InputError


def unseen(
    reader: Reader,
    data: Annotated[str, Argument(metavar="DATA", help=options.DATA_HELP)],
    rolls: options.Rolls = None,
    frequencies: Annotated[
        bool, Option("--frequencies", help="The data say how many categories were seen once, twice, and so on.")
    ] = False,
    column: options.Column = None,
    stars: options.Stars = 0,
    star: options.Star = "above",
    unlabelled: Annotated[
        bool | None,
        Option(
            "--unlabelled/--numbered",
            help="Whether the categories only have names, like species, or have serial numbers from 1 to K.",
            show_default=False,
        ),
    ] = None,
    max_faces: Annotated[
        int | None, Option(metavar="K", help="The largest number of categories to consider. The default is generous.")
    ] = None,
    faces_prior: Annotated[
        str, Option(metavar="NAME", help=f"The prior on the number of categories: {FORMS}.")
    ] = "uniform",
    prior: Annotated[
        str,
        Option(
            metavar="A|learn|lognormal",
            help="How even the categories' probabilities are: a Dirichlet alpha (uniform means 1), "
            "learn to estimate alpha, or lognormal for log-normal abundances.",
        ),
    ] = "uniform",
    predict: Annotated[
        int | None, options.question("M", "Predict the new categories in the next M observations.")
    ] = None,
) -> UnknownFaces:
    """How many categories are there, and how many new ones will appear?

    Give the counts of the categories that you have seen.
    You get an estimate of the total number of categories, and the probability that the next observation is a new one.
    For real species data, use dicezoo richness.

    Example: dicezoo unseen 5,3,2,1,1,1 --unlabelled --predict 20
    """
    counts: Any
    table = None if rolls else reader.file(data, single(column))
    if table and (frequencies or holds_frequencies(table)):
        counts, frequencies = table, True
    else:
        # Counts of rare categories are small and repetitive, like raw observations, so that pattern raises no warning.
        found = reader.data_sets(data, DataSetOptions(rolls), single(column))
        counts = only(found, data)
        if rolls is None and counts.reading.plan.layout not in OBSERVATION_LAYOUTS and not counts.reading.replayed:
            refuse_named_observations(next(iter(found)), data)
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


def richness(
    reader: Reader,
    data: Annotated[
        list[str],
        Argument(
            metavar="DATA...",
            help="A file, FILE:COLUMN, or counts such as 21,12,1. Give one for each site, or one file of all sites.",
        ),
    ],
    incidence: Annotated[
        bool, Option("--incidence", help="The data say in which plots, traps or visits each species was found.")
    ] = False,
    units: Annotated[
        str | None,
        Option(
            metavar="N|COLUMN", help="For incidence data, the number of sampling units or the column that names them."
        ),
    ] = None,
    frequencies: Annotated[
        bool, Option("--frequencies", help="The data say how many species were seen once, twice, and so on.")
    ] = False,
    species: Annotated[
        str | None,
        Option(
            metavar="rows|columns|COLUMN",
            help="Whether the species are the table's rows, its columns, or named in one column. Detected by default.",
        ),
    ] = None,
    column: options.Columns = None,
    group: Annotated[str | None, Option(metavar="COLUMN", help="The column that names the sites.")] = None,
    pool_sites: Annotated[bool, Option("--pool", help="Combine all the sites into one sample.")] = False,
    predict: Annotated[
        int | None,
        options.question(
            "M", "Predict the new species in M more individuals or units. M is the sample's size by default."
        ),
    ] = None,
    coverage: Annotated[
        float | None, options.question("C", "Estimate the sampling needed to reach this coverage, such as 0.99.")
    ] = None,
    prior: Annotated[str, Option(metavar="NAME", help=f"The abundance model: {', '.join(PRIORS)}.")] = "average",
) -> Richness:
    """How many species are there, and how many more would further sampling find?

    Give the count of each species, or the plots in which each was found, for one site or several.
    You get the total number of species, and the number of new ones to expect in a larger sample.
    You also get the sample's coverage and the diversity (Hill numbers).

    Example: dicezoo richness 60,41,25,12,9,6,5,4,3,3,2,2,2,1,1,1,1,1 --predict 500
    """
    found = [reader.file(text, column or ()) or reader.counts(text, False, column) for text in data]
    if frequencies:
        found = list(map(read_species_frequencies, found))
    is_column = units is not None and not all(is_number(x.rpartition("=")[2]) for x in units.split(","))
    sizes = units if is_column else parsing.vector(units, "--units")
    return Richness(
        found[0] if len(found) == 1 else Labelled(zip(_site_names(data), found, strict=True)),
        incidence=incidence,
        units=sizes[0] if isinstance(sizes, list) and len(sizes) == 1 else sizes,
        predict=predict,
        coverage=coverage,
        prior=prior,
        species=species,
        group=group,
        pool=pool_sites,
    )


def _site_names(data: list[str]) -> list[str]:
    """Each site is named after its file or its column, if that tells it from the others."""
    parts = [parsing.file_and_column(text) for text in data]
    stems = [column or Path(path).stem for path, column in parts]
    if not all(parsing.names_a_file(path) for path, _ in parts):
        return [f"site {place + 1}" for place in range(len(data))]
    if len(set(data)) < len(data):
        raise InputError(f"The data {listed(data)} name one file twice. Give each site once.")
    return stems if len(set(stems)) == len(stems) else data


COMMANDS = (unseen, richness)

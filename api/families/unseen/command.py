"""Turn the arguments of `dicezoo unseen` and `dicezoo richness` into a problem."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.reader import Reader, refuse_named_throws, single
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.inputs.numerals import is_number, is_numeral
from dicezoo.problems.inputs.roles import holds_answers, is_text
from dicezoo.problems.inputs.vectors import only
from dicezoo.problems.unseen.faces_priors import FORMS
from dicezoo.problems.unseen.reading import frequencies_in, holds_frequencies
from dicezoo.problems.unseen.richness import PRIORS, Richness
from dicezoo.problems.unseen.species_data import surveys_of
from dicezoo.problems.unseen.species_headings import names_species
from dicezoo.problems.unseen.species_tables import Layout
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.runtime.errors import InputError

LONG_LIST = 150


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
    sheet = None if rolls else reader.file(data, single(column))
    if sheet and (frequencies or holds_frequencies(sheet)):
        counts, frequencies = only(frequencies_in(sheet), data), True
    else:
        # Counts of rare categories are small and repetitive, like raw observations, so that pattern raises no warning.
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
    streams = not (incidence or units or species or group or frequencies)
    found = [_species_data(reader, text, column or (), streams) for text in data]
    if frequencies:
        found = [surveys_of(x, Layout(frequencies=True))[""] for x in found]
    is_column = units is not None and not all(is_number(x.rpartition("=")[2]) for x in units.split(","))
    sizes = units if is_column else parsing.vector(units, "--units")
    return Richness(
        found[0] if len(found) == 1 else dict(zip(_site_names(data), found, strict=True)),
        incidence=incidence,
        units=sizes[0] if isinstance(sizes, list) and len(sizes) == 1 else sizes,
        predict=predict,
        coverage=coverage,
        prior=prior,
        species=species,
        group=group,
        pool=pool_sites,
    )


def _species_data(reader: Reader, text: str, columns: Sequence[str], streams: bool) -> Any:
    """Read one DATA argument.

    If `streams` is true, a long file that only lists each individual's species is counted without being held in memory.
    """
    head = reader.first_rows(text, columns)
    if head is None:
        return reader.counts(text, False, columns)
    is_list = len(head.rows) > LONG_LIST and len(head.top) == 1 and is_text(head.column(0))
    if streams and is_list and names_species(head.top[0]) and not is_numeral(head.rows[-1].cells[0].split()[-1]):
        return reader.counts(text, True, columns or head.top * (not head.chosen))
    return reader.file(text, columns)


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

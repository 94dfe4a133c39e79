"""Turn the arguments of `dicezoo ecological` into a problem."""

from typing import Annotated

from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.options import assumed, known
from dicezoo.arguments.reader import Reader
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.reading.labels import listed
from dicezoo.reading.readers.data import Data
from dicezoo.runtime.errors import InputError


def ecological(
    reader: Reader,
    rows: Annotated[
        str,
        Argument(metavar="ROWS", help="A file with a row for each unit and a column for each group."),
    ],
    columns: Annotated[
        str | None,
        Argument(
            metavar="[COLUMNS]",
            help="A file with a row for each unit and a column for each outcome. Leave it out if ROWS has both.",
        ),
    ] = None,
    groups: Annotated[str | None, known("A,B,...", "The columns that count the groups.")] = None,
    outcomes: Annotated[
        str | None, known("X,Y,...", "The columns that count the outcomes, in the same file or not.")
    ] = None,
    covariates: Annotated[
        str | None, known("C,D,...|FILE", "Other facts about each unit, such as its income: their columns, or a file.")
    ] = None,
    column: options.Columns = None,
    population: Annotated[
        str | None, known("COLUMN", "The column of each unit's size, if the tables hold shares.")
    ] = None,
    abstain: Annotated[
        bool,
        Option(
            "--abstain",
            help="Count people who cast no vote as abstaining, and give turnout and support among voters.",
            rich_help_panel="What is known",
        ),
    ] = False,
    rescale: Annotated[
        str | None, known("rows|columns", "If a unit's two totals differ, scale this side to match the other.")
    ] = None,
    context: Annotated[
        float | None, assumed("0..1", "How far all groups lean to what is popular in a unit. Learned by default.")
    ] = None,
    prior: Annotated[
        str | None, assumed("A|A1,A2,...", "The prior's pseudo-count for each outcome, in every group.")
    ] = None,
) -> Ecological:
    """How did the groups behave, given only each unit's two sets of totals?

    For each unit, such as a precinct, give the number of people in each group and the number with each outcome.
    You get the share of each group that had each outcome, with an interval and the bounds that the totals allow.

    Example: dicezoo ecological precincts.csv --groups young,old --outcomes yes,no
    """
    if columns is None and not (groups and outcomes):
        raise InputError(f"{rows} is the only file. Name its columns, as in --groups young,old --outcomes yes,no.")
    chosen = reader.share_out(column, [rows, columns])

    def table(text: str, names: str | None) -> Data:
        if (sheet := reader.file(f"{text}:{names}" if names else text, chosen[text])) is None:
            raise InputError(f"{text!r} is no file. Give one with a header, and then a line for each unit.")
        return sheet

    sheets = table(rows, groups), table(columns or rows, outcomes)
    facts = None
    if covariates and parsing.is_data_file(covariates):
        facts = reader.file(covariates)
    elif covariates:
        facts, sheets = _take_covariates(sheets, covariates)
    return Ecological(
        *sheets,
        covariates=facts,
        population=population,
        abstain=abstain,
        rescale=rescale,
        context=context,
        prior=None if prior is None else reader.prior(prior),
    )


def _take_covariates(tables: tuple[Data, Data], text: str) -> tuple[Data, tuple[Data, Data]]:
    """Return the named covariate columns, and the two tables without them.

    The columns are ignored there, so that they are not mistaken for groups or outcomes.
    """
    names = [name.strip() for name in text.split(",")]
    holder = next((data for data in tables if all(map(data.sheet().places_of, names))), None)
    if holder is None:
        headings = listed(dict.fromkeys(name for data in tables for name in data.sheet().top), 20)
        raise InputError(
            f"--covariates {text} names no file, and no table has all those columns. They have {headings}."
        )

    def without_them(data: Data) -> Data:
        sheet = data.sheet()
        places = {place for name in names for place in sheet.places_of(name)}
        if both := [name for name in sheet.chosen if places & set(sheet.places_of(name))]:
            raise InputError(f"{listed(both)} is both a covariate and a group or an outcome. Name it only once.")
        return data.asking(data.request.ignoring(sheet.top[place] for place in places))

    return holder.choosing(names), (without_them(tables[0]), without_them(tables[1]))

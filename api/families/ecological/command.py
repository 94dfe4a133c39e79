"""Turn the arguments of `dicezoo ecological` into a problem."""

from typing import Annotated

from typer import Argument, Option

from dicezoo.arguments import options
from dicezoo.arguments.options import assumed, known
from dicezoo.arguments.reader import Reader
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.runtime.errors import InputError


def ecological(
    reader: Reader,
    rows: Annotated[
        str,
        Argument(metavar="ROWS", help="A file with one line a unit, and one column a group. FILE:a,b chooses columns."),
    ],
    columns: Annotated[str | None, Argument(metavar="[COLUMNS]", help="The same, with one column an outcome.")] = None,
    groups: Annotated[str | None, known("A,B,...", "The columns that count the groups.")] = None,
    outcomes: Annotated[
        str | None, known("X,Y,...", "The columns that count the outcomes, in the same file or not.")
    ] = None,
    column: options.Columns = None,
    population: Annotated[str | None, known("COLUMN", "For shares: the column of each unit's size.")] = None,
    abstain: Annotated[
        bool, Option("--abstain", help="Count a gap between totals as abstentions.", rich_help_panel="What is known")
    ] = False,
    rescale: Annotated[str | None, known("rows|columns", "Or scale this side to the other's total.")] = None,
    context: Annotated[
        float | None, assumed("0..1", "How far all groups lean to what is popular in a unit. About 0.4 by default.")
    ] = None,
    prior: Annotated[str | None, assumed("A|A1,A2,...", "Pseudo-counts of the pattern, for each outcome.")] = None,
) -> Ecological:
    """How did the groups behave, given only each unit's two sets of totals?

    Example: dicezoo ecological precincts.csv --groups young,old --outcomes yes,no
    """
    if columns is None and not (groups and outcomes):
        raise InputError(f"{rows} is the only file. Name its columns, as in --groups young,old --outcomes yes,no.")
    chosen = reader.share_out(column, [rows, columns])

    def table(text: str, names: str | None) -> Sheet:
        if (sheet := reader.file(f"{text}:{names}" if names else text, chosen[text])) is None:
            raise InputError(f"{text!r} is no file. Give one with a header, and then one line a unit.")
        return sheet

    return Ecological(
        table(rows, groups),
        table(columns or rows, outcomes),
        population=population,
        abstain=abstain,
        rescale=rescale,
        context=context,
        prior=None if prior is None else reader.prior(prior),
    )

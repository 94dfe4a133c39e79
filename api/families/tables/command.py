"""Turn the arguments of `dicezoo margins` into a problem, or into a point estimate."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from typer import Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.options import assumed, known
from dicezoo.arguments.reader import Reader, single
from dicezoo.families.tables.answers import point_answers
from dicezoo.families.tables.report import describe_point
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.point_estimates import POINTS, SIGNED_POINTS
from dicezoo.reading.grids import Grid, long_grid
from dicezoo.reading.numerals import is_number, text_label
from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.two_way import limit_for
from dicezoo.report.point import PointEstimate
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.numbers import one_of

TOTALS = "A file or FILE:COLUMN, - for standard input, or numbers with commas (5,7 or a=5,b=7). NA is missing."
POINT = f"Give one table, with no intervals, by this method: {', '.join(POINTS)}."


def margins(
    reader: Reader,
    rows: Annotated[str, known("DATA", f"The row totals. {TOTALS}")],
    columns: Annotated[str, known("DATA", "The column totals, in the same form.")],
    cells: Annotated[
        str | None, known("TABLE", "The cells that you know, as a file with gaps or as a:x=3,b:y=0.", "--known")
    ] = None,
    sigma: Annotated[str, known("S|S1,S2", "The sd of each total's error, or of the rows' and the columns'.")] = "0",
    rescale: Annotated[str | None, known("rows|columns", "Scale this side to the other's total.")] = None,
    prior: Annotated[
        str | None, assumed("NAME", "learned (the default), gamma, entropy, poisson, gaussian, smooth or product.")
    ] = None,
    reference: Annotated[
        str | None, assumed("TABLE", "A similar table, such as last year's, as a file or as '1,2;3,4'.")
    ] = None,
    mean: Annotated[
        str | None, assumed("MU|k|l", "Each cell's prior mean. k and l stand for its row and column number.")
    ] = None,
    sd: Annotated[
        str | None, assumed("S|TABLE", "The cells' sd under the gaussian and smooth priors. It is 1 by default.")
    ] = None,
    concentration: Annotated[
        str | None, assumed("A|TABLE", "How close cells are to the reference: 100 is a 10% sd. Estimated by default.")
    ] = None,
    earlier: Annotated[
        list[str] | None,
        assumed("TABLE", "Learn the concentration from the table before the reference, or from two in order of time."),
    ] = None,
    weight: Annotated[float | None, assumed("W", "The strength of the entropy prior. It is 1 by default.")] = None,
    gaps: Annotated[
        str | None,
        assumed("unknown|zero", "What NA or an empty cell of the reference means. By default NA is unknown."),
    ] = None,
    column: options.Column = None,
    point: Annotated[str | None, Option(metavar="NAME", help=POINT)] = None,
) -> Margins | PointEstimate:
    """What do its row and column sums say about a table?

    Give the row totals and the column totals, and a similar table (--reference) if you have one, such as last year's.
    You get an estimate of each cell with an interval.

    Example: dicezoo margins --rows 10,20,30 --columns 5,10,15,30
    """
    chosen = reader.share_out(single(column), [rows, columns, reference, cells, *(earlier or ())])
    across = reader.numbers(rows, "The row totals", "row", chosen[rows])
    down = reader.numbers(columns, "The column totals", "column", chosen[columns])
    table, sigmas = partial(_table, reader, (len(across), len(down)), chosen), sigma.split(",")

    def spread(text: str | None, what: str) -> float | Grid | Data | None:
        is_one = text is not None and all(map(is_number, text.split("/")))
        return parsing.number(text or "", what) if is_one else table(text, what)

    before, errors = (
        [table(text, "--earlier") for text in earlier or ()],
        [parsing.number(x, "--sigma") for x in sigmas],
    )
    problem = Margins(
        across,
        down,
        prior=prior or _prior_for(point),
        reference=table(reference, "--reference"),
        known=table(cells, "--known"),
        mean=mean if mean in (None, "k", "l") else parsing.number(mean or "", "--mean"),
        sd=spread(sd, "--sd"),
        concentration=spread(concentration, "--concentration"),
        earlier=before[0] if len(before) == 1 else before or None,
        weight=weight,
        sigma=errors[0] if len(errors) == 1 else errors,
        rescale=rescale,
        gaps=gaps,
    )
    return problem if point is None else _point(problem, point)


def _prior_for(point: str | None) -> str:
    """Choose the default prior, which keeps the cells' signs unless the --point method allows negative cells.

    Such a method gets the Gaussian prior, so that margins are accepted even if no non-negative table has them.
    """
    return "learned" if point is None or one_of(point, list(POINTS), "--point") in SIGNED_POINTS else "gaussian"


def _table(
    reader: Reader, shape: tuple[int, int], chosen: dict[Any, list[str]], text: str | None, what: str
) -> Grid | Data | None:
    if text is None:
        return None
    if data := reader.file(text, chosen[text]):
        return data
    if "=" not in text:
        lines = [[cell.strip() for cell in line.split(",")] for line in text.split(";")]
        if len(set(map(len, lines))) > 1 or (len(lines), len(lines[0])) != shape:
            raise InputError(f"{what} is {text.strip()!r}. Give {shape[0]} rows of {shape[1]}, with ; between rows.")
        return reader.inline_table(lines, what)
    found = parsing.vector(text, what)
    assert isinstance(found, dict)
    if wrong := [name for name in map(str, found) if name.count(":") != 1]:
        raise InputError(f"{what} names the cell {wrong[0]!r}. Give its row and its column, as in a:x=3.")
    places = [[text_label(label.strip()) for label in str(name).split(":")] for name in found]
    cells = [(row, column, value) for (row, column), value in zip(places, found.values(), strict=True)]
    return replace(long_grid(cells, what, limit_for(shape)), reading=reader.inline_reading())


def _point(problem: Margins, method: str) -> PointEstimate:
    found = point_answers(problem, method)
    lines = zip(problem.row_labels, found.values["point"].tolist(), strict=True)
    table = ["row", *problem.column_labels], [[label, *line] for label, line in lines]
    return PointEstimate(describe_point(problem, method, found.values), found.values, found.warnings, table)


COMMANDS = (margins,)

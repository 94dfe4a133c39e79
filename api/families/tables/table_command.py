"""Turn the arguments of `dicezoo table` into a problem, a point estimate or a raked sample."""

from itertools import product
from typing import Annotated

import numpy as np
from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.options import assumed, known
from dicezoo.arguments.reader import Reader
from dicezoo.families.tables.answers import point_answers
from dicezoo.families.tables.report import describe_point, describe_raking
from dicezoo.problems.tables.figures import Rounding
from dicezoo.problems.tables.published import table_options
from dicezoo.problems.tables.raking import effective_size, raked
from dicezoo.problems.tables.table import Table
from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.matching import matched
from dicezoo.report.point import PointEstimate
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.numbers import one_of

KNOWN, RAKING = "What is known", "Raking a sample"
# The user is warned if raking divides Kish's effective sample size by more than this.
LARGE_LOSS = 2


def table(
    reader: Reader,
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE...", help="The published margins or cells, in long or wide form, each as FILE or FILE:COLUMN."
        ),
    ],
    rounding: Annotated[float | None, known("BASE", "The figures were rounded to multiples of this.")] = None,
    random_rounding: Annotated[
        bool,
        Option(
            "--random-rounding",
            help="The figures were rounded up or down at random, not to the nearest multiple.",
            rich_help_panel=KNOWN,
        ),
    ] = False,
    mark: Annotated[list[str] | None, known("MARK=MEANING", "What a mark means, as c=1-4. May be repeated.")] = None,
    gaps: Annotated[str, known("unknown|zero", "What an empty cell or a missing row means.")] = "unknown",
    counts: Annotated[
        bool | None,
        Option(
            "--counts/--amounts",
            help="Whether the cells are whole numbers (counts) or need not be (amounts).",
            show_default=False,
            rich_help_panel=KNOWN,
        ),
    ] = None,
    crosstab: Annotated[
        str | None, known("FILE", "The counts of a random sample of the same population, by all the dimensions.")
    ] = None,
    reference: Annotated[
        str | None, assumed("FILE", "A similar table, such as the last census. It may lack some dimensions.")
    ] = None,
    prior: Annotated[
        str,
        assumed(
            "learned|gamma|poisson",
            "learned allows for doubt about rows, columns and cells, gamma about cells, and poisson only for counting.",
        ),
    ] = "learned",
    concentration: Annotated[
        float | None,
        assumed("A", "How close the cells are to their prior means: 100 is a 10% sd. Estimated by default."),
    ] = None,
    margin: Annotated[
        list[str] | None, options.question("A,B", "Report the totals by these dimensions. May be repeated.")
    ] = None,
    per: Annotated[
        float | None,
        options.question("N", "Report the rates per N people. The reference is then the population at risk."),
    ] = None,
    standard: Annotated[
        str | None, options.question("FILE", "A standard population by one dimension, such as age, for --per.")
    ] = None,
    point: Annotated[
        str | None,
        Option(
            metavar="entropy", help="Report a single table, found by iterative proportional fitting, with no posterior."
        ),
    ] = None,
    sample: Annotated[
        str | None,
        Option(
            metavar="FILE", help="A file of records to reweight so that they match the margins.", rich_help_panel=RAKING
        ),
    ] = None,
    weights: Annotated[
        str | None,
        Option(
            metavar="COLUMN", help="The column of the sample that holds its design weights.", rich_help_panel=RAKING
        ),
    ] = None,
    weight_bounds: Annotated[
        str | None,
        Option(
            metavar="LOW,HIGH",
            help="The smallest and largest factors by which raking may multiply a weight, such as 0.5,2.",
            rich_help_panel=RAKING,
        ),
    ] = None,
) -> Table | PointEstimate:
    """What is in each cell of a table, given published margins and cells that may be hidden or rounded?

    Give one or more files of published figures about the same table, which may have any number of dimensions (ways).
    You get an estimate of each unknown cell, with an interval and the bounds that the figures alone allow.
    With --sample, you instead get weights that make a sample match the margins (raking).

    Example: dicezoo table age_by_sex.csv age_by_region.csv --rounding 5
    """
    if sample is None and (weights or weight_bounds):
        raise InputError("--weights and --weight-bounds belong to a sample. Give its file as --sample.")
    if sample is not None and (reference or point or crosstab):
        raise InputError("--sample is raked as it stands. Leave out --reference, --crosstab and --point.")
    if per is not None and (point or sample):
        raise InputError("--per needs the posterior. Leave out --point and --sample.")
    if wrong := [text for text in mark or () if "=" not in text]:
        raise InputError(f"--mark is {wrong[0]!r}. Give the mark and its meaning, as in --mark c=1-4.")
    margins = [[way.strip() for way in text.split(",")] for text in margin] if margin else None
    how = table_options(
        dict(map(_mark, mark or ())), gaps, Rounding(rounding, random_rounding), margins, not (sample or point)
    )
    problem = Table(
        matched([_file(reader, text) for text in files], reference and _file(reader, reference), how),
        rounding=rounding,
        random_rounding=random_rounding,
        counts=counts,
        prior=prior,
        concentration=concentration,
        margins=margins,
        crosstab=crosstab and _file(reader, crosstab),
        per=per,
        standard=standard and reader.numbers(standard, "--standard", "group"),
    )
    if sample is not None:
        return _raking(problem, _file(reader, sample), weights, parsing.vector(weight_bounds, "--weight-bounds"))
    return problem if point is None else _point(problem, point)


def _mark(text: str) -> tuple[str, str]:
    """Split MARK=MEANING into its two parts. Either may be a limit such as <=5, whose = is not the separator."""
    at = next((at for at, x in enumerate(text) if x == "=" and at and text[at - 1] not in "<>"), text.rindex("="))
    return text[:at], text[at + 1 :]


def _file(reader: Reader, text: str) -> Data:
    if (data := reader.file(text)) is None:
        raise InputError(f"{text!r} is not a file. For totals on the command line, use dicezoo margins.")
    return data


def _point(problem: Table, method: str) -> PointEstimate:
    one_of(method, ["entropy"], "--point")
    found = point_answers(problem, method)
    bounds = found.values["bounds"]
    columns = {"estimate": found.values["point"]} | (
        {"least": bounds["lower"], "most": bounds["upper"]} if bounds else {}
    )
    lines = zip(product(*problem.coords.values()), *(x.ravel().tolist() for x in columns.values()), strict=True)
    rows = [*problem.coords, *columns], ([*labels, *numbers] for labels, *numbers in lines)
    return PointEstimate(describe_point(problem, method, found.values), found.values, found.warnings, rows)


def _raking(problem: Table, sample: Data, weights: str | None, bounds: list[float] | None) -> PointEstimate:
    found = raked(sample, problem.ways, problem.facts, weights, bounds)
    factors, records = found.weights[found.start > 0] / found.start[found.start > 0], found.records.table
    header = records.headings
    before, after = effective_size(found.start), effective_size(found.weights)
    answers = {
        "weights": found.weights,
        "effective_size": after,
        "effective_size_before": before,
        "factors": np.array([factors.min(), factors.max()]),
        "shares": found.are_shares,
        "column": next(x for n in range(len(header) + 1) if not records.sheet.places_of(x := "raked_" * n + "weight")),
    }
    cautions = [
        f"Raking cut the effective sample size from {before:,.0f} to {after:,.0f}, so a few records carry much of the "
        "weight. Merge small groups, or give --weight-bounds."
    ] * (before > LARGE_LOSS * after)
    rows = ([*row.cells, weight] for row, weight in zip(records.body, found.weights.tolist(), strict=True))
    return PointEstimate(describe_raking(problem, answers), answers, cautions, ([*header, answers["column"]], rows))

"""Turn the arguments of `dicezoo moments` into a problem, or with --point into the maximum-entropy estimate."""

from collections.abc import Callable, Iterable
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from typer import Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.options import assumed, known
from dicezoo.arguments.reader import Reader, single
from dicezoo.families.moments.answers import maxent_answers
from dicezoo.families.moments.report import describe_maxent
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums
from dicezoo.reading.numerals import as_number, is_number
from dicezoo.reading.readers.records import read_number
from dicezoo.report.point import PointEstimate
from dicezoo.runtime.errors import InputError


def moments(
    reader: Reader,
    values: Annotated[
        list[str], known("G1,G2,...", "The number that each category stands for, or a range such as 1..5.")
    ],
    mean: Annotated[
        list[str] | None, known("D", "The mean of those values. For several means, repeat --values and --mean.")
    ] = None,
    sd: Annotated[str | None, known("S", "The standard deviation that goes with one mean.")] = None,
    sigma: Annotated[list[str] | None, known("S", "The sd of each mean's error, or of all. 0 by default.")] = None,
    rounding: Annotated[
        list[str] | None, known("STEP", "The step to which each mean was rounded, such as 0.1.")
    ] = None,
    throws: Annotated[
        str | None, known("N", "The sample size, as 20. If it is unsure, give 10..50, 10,20 or 10=1,20=3.")
    ] = None,
    histogram: Annotated[str | None, known("DATA", "Instead of a mean, a histogram of sums, as 0=5,1=9,2+=4.")] = None,
    counts: Annotated[str | None, known("DATA", "The counts of other observations from the same source.")] = None,
    data: Annotated[str | None, known("FILE", "A file whose columns --mean, --sd, --sigma and --throws name.")] = None,
    column: options.Column = None,
    faces: options.Faces = None,
    weight: Annotated[
        float, assumed("W", "How firmly the prior holds to the reference, in observations. 0 is flat.")
    ] = 1.0,
    reference: Annotated[
        str | None, assumed("Q1,Q2,...", "The shares to expect beforehand. They are equal by default.")
    ] = None,
    fusion: Annotated[
        str, assumed("NAME", "How --counts joins the mean: as a likelihood, or with a dirichlet prior on MaxEnt.")
    ] = "likelihood",
    point: Annotated[
        bool, Option("--point", help="Report only the maximum-entropy distribution, with no posterior.")
    ] = False,
) -> Moments | Sums | PointEstimate:
    """What does a mean say about the distribution behind it?

    Give the possible values and their mean, such as an average star rating.
    You get the probability of each value with an interval, and the maximum-entropy (MaxEnt) distribution.

    Example: dicezoo moments --values 1,2,3,4,5,6 --mean 4.5
    """
    cell, chosen = _cells_of(reader, data), reader.share_out(single(column), [counts, histogram])
    rows, means = list(map(reader.values, values)), [_mean(cell(x)) for x in mean or []]
    sigmas, steps = _numbers(map(cell, sigma or []), "--sigma"), _numbers(rounding or [], "--rounding")
    shared: dict[str, Any] = {"weight": weight, "faces": parsing.faces(faces)}
    shared["reference"] = reader.weights(reference, "--reference")
    shared["counts"] = None if counts is None else reader.counts(counts, False, chosen[counts])
    if len(means) != len(rows) and histogram is None:
        raise InputError(f"There are {len(rows)} --values and {len(means)} --mean. Give one --mean for each.")
    if throws is None and histogram is None:
        shared |= {"sigma": sigmas or 0, "rounding": steps or 0, "fusion": fusion}
        problem: Moments | Sums = Moments(
            rows, means, sd=None if sd is None else parsing.number(cell(sd), "--sd"), **shared
        )
    else:
        unusable = {"--sd": sd is not None, "--sigma": any(sigmas), "--fusion": fusion != "likelihood"}
        _refuse_with_throws(unusable | {"a second mean": max(len(rows), len(means), len(steps)) > 1})
        shared |= {
            "histogram": None
            if histogram is None
            else reader.counts(histogram, False, chosen[histogram], "The histogram"),
            "rounding": next(iter(steps), None),
        }
        problem = Sums(rows[0], *means, throws=_throws(throws and cell(throws)), **shared)
    return _maxent(problem) if point else problem


def _cells_of(reader: Reader, data: str | None) -> Callable[[str], str]:
    """Return a function that replaces the name of a column of --data with the number in that column.

    The function returns numeric text unchanged, and any text if there is no --data.
    """
    table = None if data is None else reader.file(data)
    if data is not None and (table is None or len(table.sheet().rows) != 2):
        raise InputError(f"--data {data} must be a file of a header and one row, or of one row for each group of --by.")

    def cell(text: str) -> str:
        if table is None or not any(map(str.isalpha, text)) or is_number(text):
            return text
        number, written = read_number(table, text)
        # Keep the digits as they were written, because they show how a mean was rounded.
        return plain if as_number(plain := written.replace(",", ".")) == number else repr(number)

    return cell


def _mean(text: str) -> Decimal | float:
    """Parse a mean, as a Decimal if possible, because its trailing zeros show how it was rounded."""
    number = parsing.number(text, "--mean")
    try:
        return Decimal(text)
    except InvalidOperation:
        return number


def _numbers(texts: Iterable[str], what: str) -> list[float]:
    return [parsing.number(item, what) for text in texts for item in text.split(",")]


def _throws(text: str | None) -> Any:
    if text is None:
        raise InputError("--histogram needs the number of observations in each sum. Give it with --throws.")
    return parsing.range_or_vector(text, "--throws")


def _refuse_with_throws(given: dict[str, bool]) -> None:
    if wrong := [name for name, is_given in given.items() if is_given]:
        raise InputError(
            f"--throws gives the exact likelihood of one mean, and cannot go with {wrong[0]}. "
            "Leave that out, or leave out --throws and give each mean's standard error as --sigma."
        )


def _maxent(problem: Moments | Sums) -> PointEstimate:
    if problem.maxent is None:
        raise InputError("There is no MaxEnt: the means are impossible as given, or unknown. Leave out --point.")
    cautions = ["MaxEnt takes no account of the counts."] if problem.counts is not None else []
    answers = maxent_answers(problem.maxent) | {"labels": problem.faces}
    table = ["face", "maxent"], list(zip(problem.faces, problem.maxent.theta.tolist(), strict=True))
    return PointEstimate(describe_maxent(problem, problem.maxent), answers, cautions, table)


COMMANDS = (moments,)

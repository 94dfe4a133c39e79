"""Turn the arguments of `dicezoo binned` into a problem."""

import re
from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.options import known, question
from dicezoo.arguments.reader import Reader, single
from dicezoo.problems.moments.binned import Binned
from dicezoo.reading.readers.records import read_number
from dicezoo.reading.vectors import Labelled
from dicezoo.runtime.errors import InputError


def binned(
    reader: Reader,
    data: Annotated[
        str | None,
        Argument(
            metavar="[DATA]",
            help="The count in each bracket: a file, FILE:COLUMN, or a list such as 0-10=9,10-25=50,25+=41.",
        ),
    ] = None,
    column: options.Column = None,
    mean: Annotated[str | None, known("M|FILE:COLUMN", "The mean of the same data.")] = None,
    quantiles: Annotated[str | None, known("Q=X,...", "Known quantiles, as 0.5=31000,0.9=88000.")] = None,
    total: Annotated[str | None, known("N|FILE:COLUMN", "The sample size, for percentages or weighted counts.")] = None,
    minimum: Annotated[float | None, known("X", "The lower limit of an open bottom bracket.")] = None,
    maximum: Annotated[float | None, known("X", "The upper limit of an open top bracket.")] = None,
    whole_numbers: Annotated[
        bool | None,
        Option(
            "--whole-numbers/--continuous",
            help="Whether a bracket such as 1-4 holds only 1, 2, 3 and 4, or every value from 1 up to 5.",
            show_default=False,
            rich_help_panel="What is known",
        ),
    ] = None,
    percentiles: Annotated[str, question("P,...", "The percentiles to report.")] = "10,25,75,90",
    above: Annotated[str | None, question("X,...", "Estimate the share above each of these values.")] = None,
    below: Annotated[str | None, question("X,...", "Estimate the share below each of these values.")] = None,
    top: Annotated[str, question("F,...", "Estimate how much of the sum each top fraction holds.")] = "0.1",
    rebin: Annotated[str | None, question("X,...", "Estimate the counts in new brackets with these edges.")] = None,
) -> Binned:
    """What are the median, the mean and the Gini index of a distribution that is known by brackets?

    Give the count in each bracket, such as each income range, or a few quantiles.
    You get these summaries and percentiles, each with an interval and the bounds that the brackets alone allow.

    Example: dicezoo binned 0-10=90,10-25=500,25-50=310,50-100=80,100+=20 --above 30
    """
    return Binned(
        data and (reader.file(data, single(column)) or Labelled(_inline(data), reader.inline_reading())),
        mean=one_number(reader, mean, "--mean"),
        quantiles={parsing.number(level, "--quantiles"): x for level, x in _inline(quantiles).items()}
        if quantiles
        else None,
        total=one_number(reader, total, "--total"),
        minimum=minimum,
        maximum=maximum,
        whole_numbers=whole_numbers,
        percentiles=several_values(percentiles, "--percentiles"),
        above=several_values(above, "--above"),
        below=several_values(below, "--below"),
        top=several_values(top, "--top"),
        rebin=several_values(rebin, "--rebin"),
    )


def _inline(text: str) -> dict[str, float]:
    """Parse a list of label=number pairs. A label may itself contain commas, as $10,000 does."""
    pairs = re.findall(r"(.+?)(?<![<>])=([^,=]+)(?:,|$)", text)
    if ",".join(map("=".join, pairs)) != text or len(dict(pairs)) < len(pairs):
        raise InputError(f"{text!r} is neither a file nor a list of distinct pairs. Write it as 0-10=9,10+=4.")
    return {label.strip(): parsing.number(x, label) for label, x in pairs}


def several_values(text: str | None, what: str) -> Any:
    if text and re.search(r",0\d\d\b", text):
        raise InputError(f"{what} is {text!r}. Commas part its values, so write each number without them.")
    return [parsing.number(x, what) for x in text.split(",")] if text else ()


def one_number(reader: Reader, text: str | None, what: str) -> float | None:
    """Read a number that is given directly or as FILE:COLUMN. The file must have one row, or one per --by group."""
    if text is None or not parsing.is_data_file(text):
        return None if text is None else parsing.number(text, what)
    data = reader.file(text)
    if data is None or len(data.request.chosen) != 1 or len(data.sheet().rows) != 2:
        raise InputError(f"{what} is {text!r}. Give a number, or FILE:COLUMN with one row for each group of --by.")
    return read_number(data, data.request.chosen[0])[0]

"""Declare the command-line options that several commands share."""

from typing import Annotated, Any

from typer import Option

RUN = "Running"
QUESTIONS = "Questions"

Engine = Annotated[str, Option(metavar="auto|exact|mcmc", help="auto is exact where it can be.", rich_help_panel=RUN)]
Sampler = Annotated[
    str, Option(metavar="auto|pymc|numpyro", help="Sample through pm.sample with this NUTS.", rich_help_panel=RUN)
]
Seed = Annotated[int | None, Option(help="The same seed gives the same draws.", rich_help_panel=RUN)]
Draws = Annotated[int, Option(help="Draws a chain.", rich_help_panel=RUN)]
Chains = Annotated[int, Option(help="The number of chains.", rich_help_panel=RUN)]
Prob = Annotated[float, Option(help="The probability inside each equal-tailed interval.", rich_help_panel=RUN)]

DATA_HELP = "A file or FILE:COLUMN, - for standard input, numbers with commas (3,1,4 or a=3,b=1), paper:1 or paper:2."
Rolls = Annotated[
    bool | None, Option("--rolls/--counts", help="The data are raw observations, or surely counts.", show_default=False)
]
# It is a list so that a second one is refused, where a plain option would silently keep the last.
Column = Annotated[list[str] | None, Option(metavar="NAME", help="The column to read, by its heading or its question.")]
Columns = Annotated[list[str] | None, Option(metavar="NAME", help="A column to read; may be repeated.")]
Group = Annotated[str | None, Option(metavar="COLUMN", help="The column that names the data sets.")]
Trials = Annotated[str | None, Option(metavar="COLUMN", help="With one row a data set: its number of trials.")]
Successes = Annotated[str | None, Option(metavar="COLUMN", help="How many of those trials succeeded.")]
Faces = Annotated[
    str | None, Option(metavar="K|A,B,...", help="The number of categories or all their labels, unseen ones too.")
]
Prior = Annotated[str, Option(metavar="NAME|A|A1,A2,...", help="uniform, jeffreys, perks, haldane, or pseudo-counts.")]
Stars = Annotated[int, Option(metavar="N", help="Observations whose category was not recorded.")]
Star = Annotated[
    str, Option(metavar="above|unknown", help="A star is a category beyond those counted, or any category.")
]


def question(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=QUESTIONS)


def known(metavar: str, text: str, *flags: str) -> Any:
    return Option(*flags, metavar=metavar, help=text, rich_help_panel="What is known")


def assumed(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="The prior")

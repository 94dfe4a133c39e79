"""Declare the command-line options that several commands share."""

from typing import Annotated, Any

from typer import Option

RUN = "Running"
QUESTIONS = "Questions"

Engine = Annotated[
    str, Option(metavar="auto|exact|mcmc", help="auto is exact if possible, else MCMC.", rich_help_panel=RUN)
]
Sampler = Annotated[
    str, Option(metavar="auto|pymc|numpyro", help="Run pm.sample with this NUTS sampler.", rich_help_panel=RUN)
]
Seed = Annotated[int | None, Option(help="The same seed gives the same draws.", rich_help_panel=RUN)]
Draws = Annotated[int, Option(help="The number of draws in each chain.", rich_help_panel=RUN)]
Chains = Annotated[int, Option(help="The number of chains.", rich_help_panel=RUN)]
Prob = Annotated[float, Option(help="The probability inside each equal-tailed interval.", rich_help_panel=RUN)]

DATA_HELP = "A file or FILE:COLUMN, - for standard input, numbers with commas (3,1,4 or a=3,b=1), paper:1 or paper:2."
Rolls = Annotated[
    bool | None, Option("--rolls/--counts", help="Read the data as raw observations or as counts.", show_default=False)
]
# This is a list so that a second --column can be refused. A plain option would silently keep the last one.
Column = Annotated[
    list[str] | None, Option(metavar="NAME", help="The heading or survey question of the column to read.")
]
Columns = Annotated[list[str] | None, Option(metavar="NAME", help="A column to read. Repeat it for several.")]
Group = Annotated[str | None, Option(metavar="COLUMN", help="The column that says which data set each row belongs to.")]
Trials = Annotated[str | None, Option(metavar="COLUMN", help="The column of trials, if each row is one data set.")]
Successes = Annotated[
    str | None, Option(metavar="COLUMN", help="The column that counts the successes in those trials.")
]
Faces = Annotated[
    str | None, Option(metavar="K|A,B,...", help="The number of categories, or their labels. Include unseen ones.")
]
Prior = Annotated[str, Option(metavar="NAME|A|A1,A2,...", help="uniform, jeffreys, perks, haldane, or pseudo-counts.")]
Stars = Annotated[int, Option(metavar="N", help="The number of observations whose category was not recorded.")]
Star = Annotated[
    str,
    Option(
        metavar="above|unknown",
        help="An unrecorded category (a star) is one beyond those counted (above), or any category (unknown).",
    ),
]


def question(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=QUESTIONS)


def known(metavar: str, text: str, *flags: str) -> Any:
    return Option(*flags, metavar=metavar, help=text, rich_help_panel="What is known")


def assumed(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="The prior")

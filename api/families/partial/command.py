"""Turn the arguments of `dicezoo partial` and `dicezoo shares` into problems."""

from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.reader import Reader
from dicezoo.problems.partial.partial import Partial
from dicezoo.problems.partial.shares import ROUTES, Shares
from dicezoo.reading.plan import told
from dicezoo.reading.readers.surveys import survey_or_counts
from dicezoo.reading.vectors import Labelled
from dicezoo.runtime.errors import InputError

DATA_HELP = (
    "A survey with a column for each question, a file of categories and counts, or counts such as 13,17,21 "
    "or 1=4,2=2,1|2=6,*=3."
)


def partial(
    reader: Reader,
    data: Annotated[str, Argument(metavar="DATA", help=DATA_HELP)],
    column: options.Columns = None,
    faces: options.Faces = None,
    total: Annotated[
        int | None,
        Option(metavar="N", help="The total number of observations. Any beyond the sum of the counts are stars."),
    ] = None,
    star: options.Star = "above",
    survey: Annotated[
        bool, Option("--survey", help="Read the file as a survey, even if it is not detected as one.")
    ] = False,
    unknown: Annotated[
        list[str] | None, Option(metavar="CODES", help="The codes that mean no answer in a survey, such as 88,99.")
    ] = None,
    prior: Annotated[
        str | None,
        Option(
            metavar="NAME|A|A1,A2,...",
            help="The prior, as for dicezoo counts. The default is uniform, "
            "or a weaker prior for a survey with many combinations of answers.",
        ),
    ] = None,
    event: Annotated[
        list[str] | None,
        options.question(
            "SET", "Estimate the probability of a set, as 5|6 or vote=yes,age=young|old. May be repeated."
        ),
    ] = None,
) -> Partial:
    """What do some of the counts, or answers of "don't know", say about every category?

    Give counts in which some observations have no category or one of several, or give a survey with missing answers.
    You get each category's probability with an interval, and bounds on its share of the sample that need no assumption.
    An observation with no recorded category is called a star.

    Example: dicezoo partial 13,17,17,21 --faces 6 --total 100
    """
    shared: dict[str, Any] = {"events": events_in(event)}
    shared |= {} if prior is None else {"prior": reader.prior(prior)}
    table = reader.file(data, column or ())
    is_survey = told(True) if survey or unknown else table and survey_or_counts(table)
    if table and is_survey and is_survey.value:
        if faces is not None or total is not None:
            raise InputError(
                f"{data} is a survey, which has its own categories and total. Leave out --faces and --total."
            )
        return Partial.from_survey(table, unknown=unknown or (), **shared)
    if survey or unknown:
        raise InputError(f"--survey and --unknown are for a survey's file, and {data} is none. Leave them out.")
    counts = reader.counts(data, False, column)
    if is_survey and counts.reading:
        counts.reading.choose("is a survey", lambda: is_survey)
    return Partial(counts, faces=parsing.faces(faces), total=total, star=star, **shared)


def events_in(texts: list[str] | None) -> dict[str, Any]:
    return {text.strip(): _event(text) for text in texts or []}


def _event(text: str) -> Any:
    if "=" not in text:
        return text
    conditions = [item.partition("=") for item in text.split(",")]
    found = {question.strip(): answers for question, mark, answers in conditions if mark}
    if len(found) < len(conditions):
        raise InputError(f"--event is {text!r}. Name each question once, as in vote=yes,age=young|old.")
    return found


def shares(
    reader: Reader,
    data: Annotated[
        str,
        Argument(
            metavar="SHARES",
            help="A file, or a list such as 45,35,20 or yes=0.6,no=0.4. With --stars, give counts instead.",
        ),
    ],
    total: Annotated[
        str | None,
        Option(
            metavar="N", help="The sample size: a number (500), a range (100..900) or sizes with weights (100=1,500=3)."
        ),
    ] = None,
    sigma: Annotated[
        float | None, Option(metavar="S", help="The sd of each share's error, on a scale from 0 to 1.")
    ] = None,
    route: Annotated[
        str | None, Option(metavar="NAME", help=f"How to model the uncertainty: {', '.join(ROUTES)}.")
    ] = None,
    stars: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The number of observations with no recorded category (stars). "
            "They are spread evenly over their possible categories, as in the paper.",
        ),
    ] = None,
    star: options.Star = "above",
    column: options.Column = None,
    faces: options.Faces = None,
    prior: options.Prior = "uniform",
) -> Shares:
    """How sure are percentages that came without their counts?

    Give the shares, with the sample size (--total) or the size of their error (--sigma) if you know it.
    You get an estimate and an interval for each share.

    Example: dicezoo shares 45,35,21 --total 200..800
    """
    given = reader.numbers(data if reader.file(data) else data.replace("%", ""), "The shares", "face", column)
    totals = None if total is None else parsing.range_or_vector(total, "--total")
    chosen: dict[str, Any] = {"total": totals, "sigma": sigma, "route": route, "prior": reader.prior(prior)}
    if stars is None:
        return Shares(given, faces=parsing.faces(faces), **chosen)
    counts = Labelled(
        (given if isinstance(given, dict) else dict(enumerate(given, start=1))) | {"*": stars}, given.reading
    )
    return Shares.from_stars(Partial(counts, faces=parsing.faces(faces), star=star), **chosen)


COMMANDS = (partial, shares)

"""Let the commands that take raw answers take a survey's design too, and define `dicezoo banner`."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.reader import Reader, sources_among
from dicezoo.cli.option_groups import with_parameters
from dicezoo.cli.output import Outputs
from dicezoo.cli.plans import reading_arguments
from dicezoo.families.counts.command import tilted_die
from dicezoo.families.moments.binned_command import one_number, several_values
from dicezoo.families.partial.command import events_in
from dicezoo.families.surveys.command import DesignOptions
from dicezoo.families.surveys.survey import Survey
from dicezoo.problems.base import Problem
from dicezoo.reading.readings import account_of
from dicezoo.reading.vectors import Labelled
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input
from dicezoo.studies import banner as banners

# The default prior depends on whether there is a design.
Prior = Annotated[
    str | None,
    Option(
        metavar="NAME|A|A1,A2,...",
        help="uniform, jeffreys, perks, haldane, or pseudo-counts. The default is uniform, or jeffreys with a design.",
    ),
]
NO_BAYES_FACTORS = (
    "A weighted or clustered sample has no likelihood of its own, so its models cannot be compared. For a test that "
    "allows for the design, use dicezoo same, or dicezoo counts with --null."
)
NO_UNSEEN = (
    "Weights do not say how many categories the sample missed, and no method here allows for them. Leave the design "
    "out. If the sample has clusters, give them to dicezoo richness as its sampling units."
)
WITHOUT_DESIGN = {"compare": NO_BAYES_FACTORS, "unseen": NO_UNSEEN}


@dataclass(frozen=True)
class Request:
    """This is a command's survey and its other arguments, by name."""

    reader: Reader
    design: DesignOptions
    own: dict[str, Any]

    @property
    def file(self) -> str:
        files = [self.own["data"] or ""] if not isinstance(self.own["data"], list) else self.own["data"]
        if len(files) > 1:
            raise InputError("A design belongs to one file. Put all the respondents in it, and give --group.")
        return str(files[0])

    @property
    def survey(self) -> Survey:
        return self.design.survey(self.reader, self.file)

    def questions(self, otherwise: Sequence[str] = ()) -> list[str]:
        columns = self.own["column"] or (() if parsing.file_and_column(self.file)[1] else otherwise)
        return self.design.questions(self.reader, self.file, columns, [self.own.get("group")])

    @property
    def question(self) -> str:
        if len(names := self.questions()) > 1:
            raise InputError("With a design, this command reads one question. For several, use dicezoo banner.")
        return names[0]

    @property
    def prior(self) -> Any:
        return self.own["prior"] and self.reader.prior(self.own["prior"])

    @property
    def shared(self) -> dict[str, Any]:
        values = self.own["values"] and self.reader.values(self.own["values"])
        return {"faces": parsing.faces(self.own["faces"]), "prior": self.prior, "values": values}


def _counts(given: Request) -> Problem:
    return given.survey.counts(given.question, null=given.reader.weights(given.own["null"], "--null"), **given.shared)


def _same(given: Request) -> Problem:
    if given.own["group"] is None:
        raise InputError("With a design, each row is one respondent. Name the column of their groups with --group.")
    return given.survey.groups(given.question, given.own["group"], **given.shared)


def _tilted(given: Request) -> Problem:
    own = given.own
    problem = given.survey.counts(given.question, faces=parsing.faces(own["faces"]))
    size = problem.estimate.common_size(np.eye(len(problem.faces)))
    warn_input(
        f"The {problem.estimate.sizes[0]:,.0f} respondents are fitted as a simple sample of {size:,.0f} with the same "
        "weighted shares. That allows for the average design effect, and not for each category's own."
    )
    counts = Labelled(zip(problem.faces, (size * problem.estimate.shares[0]).round().astype(int).tolist(), strict=True))
    return tilted_die(given.reader, counts, own["values"] or [], own["reference"], own["sd"], None)


def _partial(given: Request) -> Problem:
    events = events_in(given.own["event"])
    asked = dict.fromkeys(name for event in events.values() if isinstance(event, dict) for name in event)
    names = given.questions(list(asked))
    return given.survey.partial(names, unknown=given.own["unknown"] or (), events=events, prior=given.prior)


def _binned(given: Request) -> Problem:
    own = given.own
    asked = {name: several_values(own[name], f"--{name}") for name in BINNED_QUESTIONS}
    known = {name: own[name] for name in BINNED_FACTS}
    return given.survey.binned(given.question, mean=one_number(given.reader, own["mean"], "--mean"), **known, **asked)


BINNED_QUESTIONS, BINNED_FACTS = (
    ("percentiles", "above", "below", "top", "rebin"),
    ("minimum", "maximum", "whole_numbers"),
)
# Each command has its way of making a survey's problem, and the arguments that it then takes beside the file's.
WITH_DESIGN: dict[str, tuple[Callable[[Request], Problem], tuple[str, ...]]] = {
    "counts": (_counts, ("faces", "prior", "null", "values")),
    "same": (_same, ("group", "faces", "prior", "values")),
    "tilted": (_tilted, ("faces", "values", "reference", "sd")),
    "partial": (_partial, ("survey", "unknown", "prior", "event")),
    "binned": (_binned, ("mean", *BINNED_QUESTIONS, *BINNED_FACTS)),
}


def with_design(make: Callable[..., Any]) -> Callable[..., Any]:
    """Add the design's options to a command, if it takes raw answers."""
    if make.__name__ not in WITH_DESIGN:
        return make
    parameters, (of_survey, taken) = dict(inspect.signature(make).parameters), WITH_DESIGN[make.__name__]
    defaults = {name: parameter.default for name, parameter in parameters.items()}

    @wraps(make)
    def command(reader: Reader, design: DesignOptions, **own: Any) -> Any:
        if not design.given:
            return make(reader=reader, **{name: defaults[name] if x is None else x for name, x in own.items()})
        if own.get("rolls") is False:
            raise InputError(f"{design.given[0]} needs one row for each respondent. Leave out --counts.")
        others = (name for name in own if name not in ("data", "column", "rolls", *taken))
        if wrong := [name for name in others if own[name] != defaults[name]]:
            raise InputError(
                f"--{wrong[0].replace('_', '-')} cannot be used with {design.given[0]}, because its answer would treat "
                "the sample as a simple one. Leave it out."
            )
        return of_survey(Request(reader, design, own))

    if defaults.get("prior"):
        parameters["prior"] = parameters["prior"].replace(annotation=Prior, default=None)
    design = inspect.Parameter("design", inspect.Parameter.KEYWORD_ONLY, annotation=DesignOptions)
    return with_parameters(command, [*parameters.values(), design])


def refuse_unusable_design(words: Sequence[str]) -> None:
    """Say why a command that takes raw answers takes no design, which its list of options could not."""
    flags = [word.partition("=")[0] for word in words[1:]]
    if (given := [x for x in flags if x in ("--weights", "--strata", "--clusters")]) and words[0] in WITHOUT_DESIGN:
        raise InputError(f"dicezoo {words[0]} cannot use {given[0]}. {WITHOUT_DESIGN[words[0]]}")


def banner(
    data: Annotated[str, Argument(metavar="FILE", help="A file with one row for each respondent.")],
    design: DesignOptions,
    outputs: Outputs,
    reader: Reader,
    column: Annotated[list[str] | None, Option(metavar="NAME", help="A question. Repeat it for several.")] = None,
    group: Annotated[
        list[str] | None, Option("--by", metavar="COLUMN", help="A column of subgroups. May be repeated.")
    ] = None,
    prob: options.Prob = 0.9,
) -> None:
    """Make one table of a survey's questions by its subgroups.

    You get each weighted share with its interval and its number of respondents, and a mark on those that are too thin
    to publish.

    Example: dicezoo banner survey.csv --column vote --column trust --by age --by region --weights weight
    """
    outputs.prepare([*sources_among([data, design.rake]), *filter(None, [reader.plan])])
    with reading_arguments(reader) as (cautions, readings):
        questions = design.questions(reader, data, column, group or ())
        study = banners.banner(design.survey(reader, data), questions, group or (), prob=prob)
    study._document |= {"warnings": cautions, "input": account_of(readings)}
    outputs.show(study)

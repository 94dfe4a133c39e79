"""Turn the arguments of `dicezoo combine`, each of which is a command of its own, into a problem."""

import inspect
import shlex
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from dicezoo.arguments import options, parsing
from dicezoo.arguments.options import assumed
from dicezoo.arguments.reader import Reader, sources_among
from dicezoo.cli.option_groups import grouped, with_parameters
from dicezoo.cli.surveys import with_design
from dicezoo.cli.words import prepared_words
from dicezoo.families.counts.command import counts
from dicezoo.families.moments.binned_command import binned
from dicezoo.families.moments.command import moments
from dicezoo.families.partial.command import partial, shares
from dicezoo.files.saved import is_saved_fit
from dicezoo.problems.base import Problem
from dicezoo.problems.combined.combined import Combined
from dicezoo.problems.combined.sources import numbered_if_repeated
from dicezoo.reading.labels import listed
from dicezoo.result import load
from dicezoo.runtime.errors import InputError

SOURCE_COMMANDS: dict[str, Callable[..., Any]] = {
    make.__name__: with_design(make) for make in (counts, partial, shares, moments, binned)
}


def _split(commands: list[str]) -> list[list[str]]:
    """Split each source into words as a shell would. The files among them can then be found before any is read."""
    try:
        return [[command] if is_saved_fit(command) else shlex.split(command) for command in commands]
    except ValueError as error:
        raise InputError(f"A source cannot be split into words ({error}). Check its quotes.") from None


def combine(
    reader: Reader,
    sources: Annotated[
        list[str],
        Argument(
            metavar="SOURCE...",
            callback=_split,
            help="A command in quotes, without the word dicezoo, or a saved fit. It may start with a name and a colon.",
        ),
    ],
    prior: Annotated[
        str, Option(metavar="NAME|A|A1,A2,...", help="uniform, jeffreys, perks, entropy, smooth, or pseudo-counts.")
    ] = "uniform",
    weight: Annotated[float | None, assumed("W", "The strength of the entropy prior. It is 1 by default.")] = None,
    reference: Annotated[str | None, assumed("Q1,Q2,...", "The shares on which the entropy prior is centred.")] = None,
    faces: options.Faces = None,
) -> Combined:
    """What do several sources say together about one distribution, and do they agree?

    Give each source as a command in quotes: counts, partial, shares, moments or binned.
    You get each category's probability with an interval, what each source adds, and a warning if they disagree.

    Example: dicezoo combine 'counts 2,1,4,9,6' 'report: moments --values 1..5 --mean 3.9 --sigma 0.05'
    """
    names, commands = zip(*(_name_and_command(list(words)) for words in sources), strict=True)
    problems = [_source(name, words, reader) for name, words in zip(names, commands, strict=True)]
    return Combined(
        dict(zip(numbered_if_repeated(list(names)), problems, strict=True)),
        prior=reader.prior(prior),
        weight=weight,
        reference=reader.weights(reference, "--reference"),
        faces=parsing.faces(faces),
    )


def _name_and_command(words: list[str]) -> tuple[str, list[str]]:
    """A source without a name of its own is named after its file, or else after its command."""
    start = next((place for place, word in enumerate(words, start=1) if word.endswith(":")), 0)
    start = 0 if words and words[0] in SOURCE_COMMANDS else start
    name, words = " ".join(words[:start]).removesuffix(":"), words[start:]
    if not words or not (words[0] in SOURCE_COMMANDS or _is_saved(words)):
        raise InputError(
            f"The source {shlex.join(words)!r} must start with one of the commands {listed(SOURCE_COMMANDS)}. Put each "
            "source in quotes, as in 'counts a.csv'."
        )
    stems = [Path(file).stem for file in sources_among(words) if file != "-"]
    return name or (stems[0] if stems else words[0]), words


def _is_saved(words: list[str]) -> bool:
    return len(words) == 1 and is_saved_fit(words[0])


def _source(name: str, words: list[str], reader: Reader) -> Problem:
    if _is_saved(words):
        return load(words[0]).problem
    try:
        given = _parser(words[0])(prepared_words(words[1:]), prog_name=words[0], standalone_mode=False)
        if not isinstance(given, dict):
            raise typer.Exit(given)
        own = reader.with_options_of(given.pop("reader"))
        problem = SOURCE_COMMANDS[words[0]](reader=own, **given)
    except typer.TyperException as error:
        fault, remedy = error.format_message().rstrip("."), "Options of the whole fit go outside the quotes."
        raise InputError(f"The source {name!r} cannot be used. {fault}. {remedy}") from None
    except InputError as error:
        raise type(error)(f"In the source {name!r}: {error}") from None
    if not isinstance(problem, Problem):
        raise InputError(f"The source {name!r} asks for a point estimate, which cannot be combined. Leave out --point.")
    if own is not reader:
        own.warn_of_unused_names()
    return problem


@cache
def _parser(name: str) -> Any:
    """Return a program that takes a command's own options and the options for reading, and only returns them."""
    make, program = SOURCE_COMMANDS[name], typer.Typer(add_completion=False, pretty_exceptions_enable=False)

    @wraps(make)
    def collect(**given: Any) -> Any:
        return given

    program.command()(grouped(with_parameters(collect, list(inspect.signature(make).parameters.values()))))
    return typer.main.get_command(program)

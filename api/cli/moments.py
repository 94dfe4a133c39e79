"""`dicezoo moments`."""

from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from dicezoo.answers.moments import maxent_answers
from dicezoo.cli import arguments, options, output
from dicezoo.cli.options import assumed, known
from dicezoo.problems.base import InputError
from dicezoo.problems.doubts import collected_doubts
from dicezoo.problems.moments import Moments
from dicezoo.problems.sums import Sums
from dicezoo.report.moments import describe_maxent


def moments(
    values: Annotated[list[str], known("G1,G2,...", "The number on each face, or a range such as 1..5; one a mean.")],
    mean: Annotated[list[str] | None, known("D", "The mean of the values; may be repeated with them.")] = None,
    sd: Annotated[float | None, known("S", "The standard deviation that goes with one mean.")] = None,
    sigma: Annotated[list[str] | None, known("S", "The sd of each mean's error, or of all. 0 by default.")] = None,
    rounding: Annotated[list[str] | None, known("STEP", "The step to which each was rounded, as 0.1.")] = None,
    throws: Annotated[str | None, known("N", "The throws behind the mean: 20, 10..50, 10,20 or 10=1,20=3.")] = None,
    sums: Annotated[str | None, known("DATA", "Instead of a mean, a histogram of sums, as 0=5,1=9,2+=4.")] = None,
    counts: Annotated[str | None, known("DATA", "The counts of other throws of the same die.")] = None,
    faces: options.Faces = None,
    weight: Annotated[float, assumed("W", "The prior is exp(-W KL(theta, reference)). 0 is flat.")] = 1.0,
    reference: Annotated[str | None, assumed("Q1,Q2,...", "Weights of the faces; equal by default.")] = None,
    fusion: Annotated[str, assumed("NAME", "likelihood, or dirichlet for Dirichlet(W x MaxEnt).")] = "likelihood",
    point: Annotated[bool, Option("--point", help="Give MaxEnt alone, with no posterior.")] = False,
    engine: options.Engine = "auto",
    seed: options.Seed = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    prob: options.Prob = 0.9,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """What does a mean say about the distribution behind it?

    Example: dicezoo moments --values 1,2,3,4,5,6 --mean 4.5
    """
    arguments.require_not_overwritten([source for source in (counts, sums) if source], save)
    with collected_doubts() as cautions:
        rows, means = (
            [arguments.range_or_vector(text, "--values") for text in values],
            [_mean(text) for text in mean or []],
        )
        sigmas, steps = _numbers(sigma, "--sigma"), _numbers(rounding, "--rounding")
        shared: dict[str, Any] = {"weight": weight, "faces": arguments.faces(faces)}
        shared["reference"] = arguments.vector(reference, "--reference")
        shared["counts"] = None if counts is None else arguments.one_data_set(counts)
        if len(means) != len(rows) and sums is None:
            raise InputError(f"There are {len(rows)} --values and {len(means)} --mean. Give one --mean for each.")
        if throws is None and sums is None:
            errors: dict[str, Any] = {"sigma": sigmas or 0, "rounding": steps or 0}
            problem: Moments | Sums = Moments(rows, means, sd=sd, fusion=fusion, **errors, **shared)
        else:
            unusable = {"--sd": sd is not None, "--sigma": any(sigmas), "--fusion": fusion != "likelihood"}
            _refuse_with_throws(unusable | {"a second mean": max(len(rows), len(means), len(steps)) > 1})
            shared["histogram"] = None if sums is None else arguments.one_data_set(sums)
            problem = Sums(rows[0], *means, throws=_throws(throws), rounding=next(iter(steps), None), **shared)
    if point:
        _show_maxent(problem, cautions, as_json, save)
    else:
        settings = {"engine": engine, "seed": seed, "draws": draws, "chains": chains, "prob": prob}
        output.fit_and_show(problem, cautions, as_json, save, None, **settings)


def _mean(text: str) -> Decimal | float:
    """A Decimal keeps the digits that say how the mean was rounded."""
    number = arguments.number(text, "--mean")
    try:
        return Decimal(text)
    except InvalidOperation:
        return number


def _numbers(texts: list[str] | None, what: str) -> list[float]:
    return [arguments.number(item, what) for text in texts or [] for item in text.split(",")]


def _throws(text: str | None) -> Any:
    if text is None:
        raise InputError("--sums needs the number of throws in each sum. Give it with --throws.")
    return arguments.range_or_vector(text, "--throws")


def _refuse_with_throws(given: dict[str, bool]) -> None:
    if wrong := [name for name, is_given in given.items() if is_given]:
        raise InputError(
            f"--throws gives the exact likelihood of one mean, and cannot go with {wrong[0]}. "
            "Leave that out, or leave out --throws and give each mean's standard error as --sigma."
        )


def _show_maxent(problem: Moments | Sums, cautions: list[str], as_json: bool, save: Path | None) -> None:
    if save:
        raise InputError(f"--point makes no fit to save as {save}. Leave one out, or keep the output of --json.")
    if problem.maxent is None:
        raise InputError("There is no MaxEnt: the means are impossible as given, or unknown. Leave out --point.")
    cautions += ["MaxEnt takes no account of the counts."] * (problem.counts is not None)
    answers = maxent_answers(problem.maxent) | {"labels": problem.faces}
    output.show_point(describe_maxent(problem, problem.maxent), answers, cautions, as_json)

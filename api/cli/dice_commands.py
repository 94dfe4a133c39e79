"""Define `dicezoo simulate` and `dicezoo sum`, which work on known dice and fit nothing."""

from typing import Annotated

from typer import Option

from dicezoo.arguments import options, parsing
from dicezoo.cli.output import Json, print_json, write_out
from dicezoo.families.counts import known_dice
from dicezoo.families.counts.sums_report import sum_blocks
from dicezoo.inference.settings import checked_prob, tails_of
from dicezoo.problems.counts.die import Die
from dicezoo.reading.numerals import as_number, is_number
from dicezoo.report.number_formats import counted
from dicezoo.report.page import Page, as_text
from dicezoo.runtime.errors import InputError

THETA = Option(metavar="K|P1,P2,...", help="The weight of each face, or the number of faces of a fair die.")
VALUES = Option(metavar="G1,G2,...", help="The number on each face. The default is 1, 2, 3 and so on.")
LINES_AT_ONCE = 100_000


def _die(theta: str | None, values: str | None) -> Die:
    if theta is None and values is None:
        return Die(6)
    weights = as_number(theta) if theta and is_number(theta) else parsing.vector(theta, "--theta")
    return Die(weights, values=parsing.vector(values, "--values"))


def simulate(
    throws: Annotated[int, Option(metavar="N", help="The number of throws.")] = 100,
    theta: Annotated[str | None, THETA] = None,
    values: Annotated[str | None, VALUES] = None,
    seed: options.Seed = None,
) -> None:
    """Simulate throws of a die, and print one throw on each line.

    The default is a fair die with six faces.

    Example: dicezoo simulate --theta 1,1,1,1,1,2 --throws 500 | dicezoo counts - --rolls
    """
    thrown = known_dice.simulate(_die(theta, values), throws, seed=seed)
    for start in range(0, len(thrown), LINES_AT_ONCE):
        if not write_out("\n".join(map(str, thrown[start : start + LINES_AT_ONCE].tolist()))):
            return


def sum_of_dice(
    throws: Annotated[int, Option(metavar="L", help="The number of times that each die is thrown.")] = 1,
    theta: Annotated[list[str] | None, THETA] = None,
    values: Annotated[list[str] | None, VALUES] = None,
    prob: options.Prob = 0.9,
    as_json: Json = False,
) -> None:
    """Compute the distribution of the sum of dice whose probabilities you know.

    If the dice differ, give --theta or --values once for each die.

    Example: dicezoo sum --values 1,2,2,3,3,4 --values 1,3,4,5,6,8
    """
    number = max(len(theta or []), len(values or []), 1)
    each = zip(_one_a_die(theta, number, "--theta"), _one_a_die(values, number, "--values"), strict=True)
    tails = tails_of(checked_prob(prob))
    distribution = known_dice.distribution_of_sum(tuple(_die(*die) for die in each), throws).summary(tails)
    if as_json:
        print_json({"answers": {"sum": distribution}})
    else:
        write_out(
            as_text(Page(f"The sum of {counted(number * throws, 'throw')}", sum_blocks(distribution, "The sum", prob)))
        )


def _one_a_die(given: list[str] | None, number: int, flag: str) -> list[str | None]:
    if given and len(given) not in (1, number):
        raise InputError(f"{flag} is given {len(given)} times for {number} dice. Give it once, or once a die.")
    return [given[die % len(given)] if given else None for die in range(number)]

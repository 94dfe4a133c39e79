"""`dicezoo shares`."""

from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.cli import arguments, options
from dicezoo.cli.reader import Reader
from dicezoo.problems.partial.partial import Partial
from dicezoo.problems.partial.shares import ROUTES, Shares


def shares(
    reader: Reader,
    data: Annotated[str, Argument(metavar="SHARES", help="A file, 45,35,20 or yes=0.6,no=0.4. With --stars, counts.")],
    total: Annotated[
        str | None, Option(metavar="N", help="The throws behind them: 500, 100..900 or 100=1,500=3.")
    ] = None,
    sigma: Annotated[float | None, Option(metavar="S", help="The sd of each share's error, as a share of 1.")] = None,
    route: Annotated[str | None, Option(metavar="NAME", help=f"{', '.join(ROUTES)}.")] = None,
    stars: Annotated[int | None, Option(metavar="N", help="Throws to spread evenly, as the paper does.")] = None,
    star: options.Star = "above",
    column: options.Column = None,
    faces: options.Faces = None,
    prior: options.Prior = "uniform",
) -> Shares:
    """How sure are percentages that came without their counts?

    Example: dicezoo shares 45,35,21 --total 200..800
    """
    given = reader.numbers(
        data if arguments.names_a_file(data) else data.replace("%", ""), "The shares", "face", column
    )
    totals = None if total is None else arguments.range_or_vector(total, "--total")
    chosen: dict[str, Any] = {"total": totals, "sigma": sigma, "route": route, "prior": arguments.prior(prior)}
    if stars is None:
        return Shares(given, faces=arguments.faces(faces), **chosen)
    counts = (given if isinstance(given, dict) else dict(enumerate(given, start=1))) | {"*": stars}
    return Shares.from_stars(Partial(counts, faces=arguments.faces(faces), star=star), **chosen)

"""`dicezoo shares`."""

from typing import Annotated, Any

from typer import Argument, Option

from dicezoo.cli import arguments, options
from dicezoo.cli.output import fit_and_show
from dicezoo.problems.doubts import collected_doubts
from dicezoo.problems.partial import Partial
from dicezoo.problems.shares import ROUTES, Shares


def shares(
    data: Annotated[str, Argument(metavar="SHARES", help="As 45,35,20 or yes=0.6,no=0.4. With --stars, counts.")],
    total: Annotated[
        str | None, Option(metavar="N", help="The throws behind them: 500, 100..900 or 100=1,500=3.")
    ] = None,
    sigma: Annotated[float | None, Option(metavar="S", help="The sd of each share's error, as a share of 1.")] = None,
    route: Annotated[str | None, Option(metavar="NAME", help=f"{', '.join(ROUTES)}.")] = None,
    stars: Annotated[int | None, Option(metavar="N", help="Throws to spread evenly, as the paper does.")] = None,
    star: options.Star = "above",
    faces: options.Faces = None,
    prior: options.Prior = "uniform",
    engine: options.Engine = "auto",
    seed: options.Seed = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    prob: options.Prob = 0.9,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """How sure are percentages that came without their counts?

    Example: dicezoo shares 45,35,21 --total 200..800
    """
    with collected_doubts() as cautions:
        given: Any = arguments.vector(data.replace("%", ""), "The shares")
        totals = None if total is None else arguments.range_or_vector(total, "--total")
        chosen: dict[str, Any] = {"total": totals, "sigma": sigma, "route": route, "prior": arguments.prior(prior)}
        if stars is None:
            problem = Shares(given, faces=arguments.faces(faces), **chosen)
        else:
            counts = (given if isinstance(given, dict) else dict(enumerate(given, start=1))) | {"*": stars}
            starred = Partial(counts, faces=arguments.faces(faces), star=star)
            problem = Shares.from_stars(starred, **chosen)
    fit_and_show(problem, cautions, as_json, save, engine=engine, seed=seed, draws=draws, chains=chains, prob=prob)

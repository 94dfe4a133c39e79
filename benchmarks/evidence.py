"""Compare estimates of the evidence (marginal likelihood) with closed forms, for a table in docs/validation.md."""

import numpy as np
from scipy import special, stats

import dicezoo as dz
from dicezoo.compare.evidence.counts import log_orders
from dicezoo.compare.simulators.base import integral_of
from dicezoo.families.counts.examples import WOLF
from dicezoo.families.moments.examples import DIE
from dicezoo.inference.settings import Settings
from dicezoo.studies.comparison import EVIDENCE_DRAWS
from dicezoo.zoo import simulator_of

SEEDS = range(10)


def dirichlet(counts):
    problem = dz.Counts(counts)
    exact = simulator_of(problem).evidence(None).value
    return lambda settings: integral_of("distribution", problem, settings).times(-log_orders(problem.n)), exact


def by_bridge(problem):
    return simulator_of(problem).estimated_evidence, simulator_of(problem).evidence(None).value


def cases() -> dict:
    rng = np.random.default_rng(0)
    table, coin = rng.poisson(50, (10, 10)), dz.Counts([30, 11], likelihood="binomial-product")
    # With a weight of 1e-9 the entropy prior is flat, but its normalising constant is still estimated in the usual way.
    flat = {"weight": 1e-9}
    # With exponential cells, every 2 × 2 table with these margins has the same density, which gives a closed form.
    square, of_square = dz.Margins([7, 12], [5, 14], mean=4), np.log(5) - 4 * np.log(4) - 19 / 4
    return {
        "Dirichlet, Wolf's die": dirichlet(WOLF),
        "Dirichlet, 10⁹ throws": dirichlet(np.multiply(WOLF, 50_000)),
        "Dirichlet, 100 faces": dirichlet(rng.poisson(3, 100)),
        "binomial product of a coin": (simulator_of(coin).evidence, special.betaln(61, 23)),
        "nested sets": by_bridge(dz.Partial({1: 40, 2: 3, "2|3": 5000, "2|3|4": 70, 5: 2})),
        "a mean, with the entropy prior's constant": (
            simulator_of(dz.Moments(DIE, 4.5, **flat)).evidence,
            stats.irwinhall(5, 1).logpdf(4.5),
        ),
        "the same, 30 faces": (
            simulator_of(dz.Moments(range(30), 17, **flat)).evidence,
            stats.irwinhall(29).logpdf(17),
        ),
        "Poisson table, 10 by 10": by_bridge(
            dz.Margins(table.sum(axis=1), table.sum(axis=0), prior="poisson", mean=50)
        ),
        "gamma table, 2 by 2": (simulator_of(square).evidence, of_square),
    }


def main() -> None:
    print("| case | largest error | root mean square | standard error reported |\n|---|---:|---:|---:|")
    for name, (estimate, exact) in cases().items():
        found = [estimate(Settings(seed, EVIDENCE_DRAWS, 4, 0.9)) for seed in SEEDS]
        errors, stated = np.array([(one.value - exact, one.error) for one in found]).T
        print(f"| {name} | {np.abs(errors).max():.4f} | {np.sqrt(np.mean(errors**2)):.4f} | {stated.mean():.4f} |")


if __name__ == "__main__":
    main()

"""What `calibrate` simulates for each model: a proper prior, and the size and kind of the data."""

from dicezoo.examples import DIE, PAPER, SPECIES, STATIONS, TOTALS, WITH_ZEROS, examples
from dicezoo.problems.base import Problem
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.problems.moments.sums import Sums
from dicezoo.problems.partial.partial import Partial
from dicezoo.problems.partial.shares import Shares
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.unseen.unknown_faces import UnknownFaces

# It is fitted to real throws, which it counts more than once. Calibration must flag it.
OVERCONFIDENT = "binomial-product"
WITHOUT_PRIOR = "shares-maxent"


def designs() -> dict[str, Problem]:
    """A model's first example, unless another suits it better."""
    sizes = dict.fromkeys(range(8, 41), 1)
    better = [
        Counts(PAPER[0], likelihood="per-face", prior=[1] * 6),
        Counts([50, 50], likelihood=OVERCONFIDENT),
        Partial({1: 4, 2: 2, 3: 1, "1|2": 6, "2|3": 9}),
        *(UnknownFaces(SPECIES, unlabelled=True, faces_prior=sizes, prior=x) for x in (1, "learn", "lognormal")),
        Shares([45, 35, 20], total=100),
        Sums(DIE, 4.5, throws=20, rounding=0),
        Margins(*TOTALS, mean="k", concentration=2),
        Margins(*TOTALS, prior="entropy", mean="l", weight=30),
        Margins(*TOTALS, prior="poisson", reference=WITH_ZEROS),
        Ecological(*STATIONS, prior=4),
    ]
    found: dict[str, Problem] = {}
    for _, problem in examples():
        found.setdefault(problem.model_name, problem)
    del found[WITHOUT_PRIOR]
    return found | {problem.model_name: problem for problem in better}

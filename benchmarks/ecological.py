"""Measure the accuracy and speed of ecological inference, for docs/ecological.md and docs/performance.md.

To compare with PyEI, which needs PyMC 5, give `--peer` a Python interpreter that has it. Create one outside this
project with `uv venv peer && uv pip install --python peer "pymc<6" "arviz<1" pyei==1.1.4`.
"""

import argparse
import json
import resource
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from processes import measured

TIMED = ("NZ_2014_Ilam", "NZ_2002_Mt_Roskill")
FEW_GROUPS = 4
ELECTIONS, UNITS, SCALES = 20, 100, (700, 7000)
PEERS = {"ei_fastei_mult_sym": "fastei", "ei_nslphom_dual_w": "lphom"}


def read(folder: Path) -> list[pd.DataFrame]:
    return [pd.read_csv(folder / f"{name}.csv", index_col=0) for name in ("rows", "columns", "truth")]


def scores(truth: np.ndarray, mean: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> dict[str, float]:
    held = np.mean((lower <= truth + 1e-6) & (truth - 1e-6 <= upper))
    return {"misplaced": 50 * np.abs(mean - truth).sum() / truth.sum(), "held": 100 * held}


def ours(folder: Path, covariates: pd.DataFrame | None = None) -> dict[str, float]:
    import dicezoo as dz

    rows, columns, truth = read(folder)
    fit = dz.fit(dz.Ecological(rows, columns, covariates=covariates), seed=1)
    mean, lower, upper = (fit.summary()[key].to_numpy() for key in ("mean", "lower", "upper"))
    found = scores(truth.loc[rows.columns, columns.columns].to_numpy().ravel(), mean, lower, upper)
    allowed = np.subtract(fit.answers["bounds"]["upper"], fit.answers["bounds"]["lower"]).sum()
    found |= {
        "width": 100 * (upper - lower).sum() / allowed,
        "R-hat": fit.diagnostics.rhat_max,
        "failed": int(not fit.ok),
    }
    if (folder / "truth_by_unit.csv").exists():
        cells = pd.read_csv(folder / "truth_by_unit.csv", index_col=[0, 1, 2])["count"]
        own = cells.loc[pd.MultiIndex.from_product([rows.index, rows.columns, columns.columns])].to_numpy()
        print("Its units' shares:", held_in_units(own.reshape(*rows.shape, -1), fit.answers["units"], rows.columns))
    if len(rows.columns) <= FEW_GROUPS:
        print_shares(fit, truth.loc[rows.columns, columns.columns])
    return found


def held_in_units(truth: np.ndarray, units: dict, groups: pd.Index) -> dict[str, float]:
    """Return how often each group's intervals hold its true shares, in the units where it has members."""
    sizes = truth.sum(axis=2, keepdims=True)
    lower, upper = (np.array(units[key], float) for key in ("share_lower", "share_upper"))
    shares = truth / np.maximum(sizes, 1)
    held = (lower <= shares + 1e-9) & (shares - 1e-9 <= upper)
    return {group: round(100 * float(held[sizes[:, at, 0] > 0, at].mean()), 1) for at, group in enumerate(groups)}


def print_shares(fit: object, truth: pd.DataFrame) -> None:
    shares = fit.summary("shares")[["mean", "lower", "upper"]]
    shares["truth"] = truth.div(truth.sum(axis=1), axis=0).to_numpy().ravel()
    print(shares.round(3).to_string(), "\nstrengths:", fit.answers["robustness"]["estimates"])


def pyei(folder: Path) -> dict[str, float]:
    import arviz as az
    from pyei.r_by_c import RowByColumnEI

    rows, columns, truth = read(folder)
    r, c = (table[rows.sum(axis=1) > 0].to_numpy() for table in (rows, columns))
    sizes, model = r.sum(axis=1), RowByColumnEI("multinomial-dirichlet")
    model.fit(r.T / sizes, c.T / sizes, sizes, progressbar=False)
    tables = np.einsum("...ukc,uk->...kc", model.sim_trace["posterior"]["b"].to_numpy(), r).reshape(-1, truth.size)
    true = truth.loc[rows.columns, columns.columns].to_numpy().ravel()
    found = scores(true, tables.mean(axis=0), *np.quantile(tables, [0.05, 0.95], axis=0))
    return found | {"R-hat": float(az.rhat(model.sim_trace, var_names=["b"])["b"].max())}


def simulated(units: int) -> dict[str, float]:
    import dicezoo as dz

    rng = np.random.default_rng(0)
    rows = rng.multinomial(500, rng.dirichlet([4, 3, 2], units))
    own = rng.gamma(100 * np.array([[0.7, 0.2, 0.1], [0.15, 0.75, 0.1], [0.3, 0.3, 0.4]]), size=(units, 3, 3))
    fit = dz.fit(dz.Ecological(rows, rng.multinomial(rows, own / own.sum(axis=2, keepdims=True)).sum(axis=1)), seed=1)
    return {"R-hat": fit.diagnostics.rhat_max}


def cohesive(turnout: tuple[float, float]) -> None:
    """Score simulated elections in which 90% of a minority's voters and 15% of the others choose one candidate."""
    import dicezoo as dz

    rows = []
    for rng in map(np.random.default_rng, range(ELECTIONS)):
        people = rng.multinomial(1200, rng.dirichlet([1, 2], UNITS))
        voters = rng.binomial(people, np.array(turnout) + rng.normal(0, 0.03, people.shape) * (turnout[0] < 1))
        first = rng.binomial(voters, np.minimum(np.array([0.9, 0.15]) + rng.normal(0, 0.03, people.shape), 1))
        votes, truth = np.column_stack([first.sum(axis=1), (voters - first).sum(axis=1)]), first / voters.sum(axis=0)
        for context in (None, 0, 0.4):
            fit, true = dz.fit(dz.Ecological(people, votes, abstain=True, context=context), seed=1), truth[:, 0].sum()
            found = fit.answers.get("among_voters", fit.to_dict()["variables"]["shares"])
            mean, lower, upper = (found[key][0][0] for key in ("mean", "lower", "upper"))
            errors = {"bias": mean - true, "Goodman's": fit.answers["goodman"][0][0] - true}
            rows.append({"context": str(context), **errors, "held": lower <= true <= upper, "failed": not fit.ok})
    print(f"turnout {turnout}:", 100 * pd.DataFrame(rows).groupby("context").mean().round(3), sep="\n", flush=True)


def print_one(side: str, subject: str) -> None:
    result = simulated(int(subject)) if side == "simulated" else {"dicezoo": ours, "PyEI": pyei}[side](Path(subject))
    print(json.dumps(result | {"GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6}))


def alone(python: str, side: str, subject: object) -> dict[str, float]:
    """Run one fit in a process of its own, so that the time includes its imports."""
    run = measured(python, __file__, "--one", side, subject)
    return json.loads(run.printed.splitlines()[-1]) | {"seconds": run.seconds}


def accuracy(data: Path, half: str) -> None:
    """Score the model on half of the election districts, whose true tables are known.

    The "chosen" half is the one on which the model was tuned: the first, third and so on, in the order of their names.
    """
    folders = sorted(path for path in (data / "elections").iterdir() if path.is_dir())
    peers = pd.read_csv(data / "elections/reference_errors.csv", index_col=0).rename(columns=PEERS)
    found = pd.DataFrame({x.name: ours(x) for x in folders[half != "chosen" :: 2]}).T.join(peers)
    print(f"{half}:\n{found.round(3).to_string()}\nmeans: {found.mean().round(2).to_dict()}", flush=True)


def with_covariates(folder: Path) -> None:
    known = pd.read_csv(folder / "covariates.csv", index_col=0)
    for name, covariates in {"none": None, "all": known, **{name: known[[name]] for name in known}}.items():
        print(f"covariates: {name}:", ours(folder, covariates), flush=True)


def scale() -> None:
    print("| units | seconds | peak GB | R-hat |\n|---:|---:|---:|---:|")
    for units in SCALES:
        found = alone(sys.executable, "simulated", units)
        print(f"| {units:,} | {found['seconds']:.0f} | {found['GB']:.2f} | {found['R-hat']:.3f} |")


def side_by_side(data: Path, peer: str) -> None:
    print(
        "| district | dicezoo: seconds, error, held, R-hat | PyEI: the same | our time over its |\n|---|---|---|---:|"
    )
    for name in TIMED:
        found = [
            alone(python, side, data / "elections" / name)
            for python, side in ((sys.executable, "dicezoo"), (peer, "PyEI"))
        ]
        cells = " | ".join("{seconds:.0f}, {misplaced:.2f}, {held:.0f}%, {R-hat:.3f}".format(**one) for one in found)
        print(f"| {name} | {cells} | {found[0]['seconds'] / found[1]['seconds']:.3f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--peer")
    parser.add_argument("--parts", nargs="*", default=["chosen", "apart", "senc", "covariates", "cohesive", "scale"])
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.one:
        print_one(*given.one)
        return
    for half in sorted({"chosen", "apart"} & set(given.parts)):
        accuracy(given.data, half)
    if "senc" in given.parts:
        print("senc:", ours(given.data / "senc"))
    if "covariates" in given.parts:
        with_covariates(given.data / "ecological/cces_2016")
        print("literacy:", ours(given.data / "ecological/literacy_1910"))
    if "cohesive" in given.parts:
        cohesive((1, 1))
        cohesive((0.35, 0.65))
    if "scale" in given.parts or given.peer:
        alone(sys.executable, "simulated", 10)  # This fills the compiler caches before the timed runs.
    if "scale" in given.parts:
        scale()
    if given.peer:
        side_by_side(given.data, given.peer)


if __name__ == "__main__":
    main()

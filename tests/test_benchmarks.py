"""Run every benchmark at a tiny size, on made-up files in the layout of the public ones. No time is judged."""

import importlib
import io
import logging
import re
import subprocess
import sys
import time
import warnings
from contextlib import redirect_stdout
from functools import partial
from importlib.util import find_spec
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dicezoo as dz
from dicezoo.cli.main import main as dicezoo_main

FOLDER = Path(__file__).parents[1] / "benchmarks"
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?")
slow = pytest.mark.slow


def test_every_script_has_a_tiny_run():
    tested = [name for name in globals() if name.startswith("test_")]
    scripts = [file.stem for file in FOLDER.glob("*.py")]
    assert "waiting" in scripts
    assert [name for name in scripts if not any(test.partition("__")[0] == f"test_{name}" for test in tested)] == []


@pytest.fixture
def load(monkeypatch):
    """Imports a script afresh, and replaces the constants that hold its sizes."""
    monkeypatch.syspath_prepend(FOLDER)

    def load(name, **sizes):
        script = importlib.import_module(name)
        for constant, value in sizes.items():
            monkeypatch.setattr(script, constant, value)
        return script

    yield load
    for file in FOLDER.glob("*.py"):
        sys.modules.pop(file.stem, None)


@pytest.fixture
def tiny(load, monkeypatch, capsys):
    """Runs a command such as "species.py FILE", and returns what it printed.

    The processes that the script would start run in this one too, so that imports and compiled models are shared.
    """
    processes = load("processes")

    def in_this_process(program, *words, **environment):
        words, start = list(map(str, words)), time.perf_counter()
        with monkeypatch.context() as patch, redirect_stdout(io.StringIO()) as out:
            if program == processes.DICEZOO:
                with pytest.raises(SystemExit, match=r"^0$"):
                    dicezoo_main(words)
            elif words[0] == "-c":
                patch.setattr(sys, "argv", ["-c", *words[2:]])
                exec(words[1], {})
            else:
                patch.setattr(sys, "argv", words)
                load(Path(words[0]).stem).main()
        return processes.Run(time.perf_counter() - start, 1.0, out.getvalue())

    def tiny(script, *words, **sizes):
        load(Path(script).stem, **sizes)
        printed = in_this_process(sys.executable, script, *words).printed
        print(printed)
        return printed

    monkeypatch.setattr(processes, "measured", in_this_process)
    level = logging.getLogger("pymc").level
    yield tiny
    logging.getLogger("pymc").setLevel(level)


@pytest.fixture
def _short_peer(monkeypatch):
    """The hand-written PyMC models take a few short steps, uncompiled, because compiling each takes many seconds."""
    import pymc as pm
    import pytensor

    sample = pm.sample

    def briefly(*_, random_seed, **__):
        with np.errstate(all="ignore"), pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
            step = pm.NUTS(max_treedepth=1, early_max_treedepth=1)
            quiet = {"progressbar": False, "compute_convergence_checks": False}
            return sample(20, tune=20, chains=2, cores=1, step=step, random_seed=random_seed, **quiet)

    monkeypatch.setattr(pm, "sample", briefly)


@pytest.fixture
def _short_fits(monkeypatch):
    """For a script that reports a failed fit and goes on, a few draws will do."""
    monkeypatch.setattr(dz, "fit", partial(dz.fit, draws=200, chains=2))
    warnings.simplefilter("ignore", dz.FitWarning)


def table(printed, rows, blanks=0):
    """Check the one Markdown table in the text, and return each row's figures, which are those after its first cell."""
    header, rule, *body = ([x.strip() for x in line[1:-1].split("|")] for line in re.findall(r"(?m)^\|.*", printed))
    assert all(re.fullmatch(r":?-+:?", cell) for cell in rule)
    assert [len(line) for line in (rule, *body)] == [len(header)] * (1 + rows)
    assert not re.search(r"\b(nan|inf)\b", printed, re.IGNORECASE)
    assert sum(line.count("") for line in body) == blanks
    figures = [[float(x.replace(",", "")) for cell in line[1:] for x in NUMBER.findall(cell)] for line in body]
    assert all(figures)
    return figures


def column(figures, place):
    return np.array([row[place] for row in figures])


def missing(printed, *packages):
    """Return how many of the peers are not installed. The output must name just those."""
    absent = [name for name in packages if find_spec(name) is None]
    assert re.findall(r"`(\w+)` is left out", printed) == absent
    return len(absent)


def written(file, frame, index=False):
    file.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(frame).to_csv(file, index=index)
    return file


def long_table(counts, ways):
    labels = product(
        *([f"{way}{level}" for level in range(size)] for way, size in zip(ways, counts.shape, strict=True))
    )
    return pd.DataFrame(labels, columns=ways).assign(count=counts.ravel())


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def books(tmp_path, rng):
    """Returns a function that writes the stars of some books."""

    def books(count):
        stars = rng.multinomial(5000, rng.dirichlet([3, 7, 22, 36, 32], count))
        frame = pd.DataFrame(stars, columns=[f"ratings_{star}" for star in range(1, 6)]).rename_axis("book_id")
        return written(tmp_path / "ratings/goodbooks_2000.csv", frame, index=True)

    return books


@pytest.fixture
def census(tmp_path, rng):
    counts = 1 + rng.lognormal(3, 1.5, 60).astype(int)
    return written(tmp_path / "some_trees.csv", {"species": range(60), "count": counts})


@pytest.fixture
def schools(tmp_path, rng):
    size = 1200
    answers = {name: rng.choice(["Yes", "No"], size) for name in ("sch_wide", "comp_imp", "awards")}
    scores = {name: rng.integers(100, size=size) for name in ("meals", "ell", "api00")}
    places = {"dnum": rng.integers(120, size=size), "cname": rng.choice(list("ABCDEFGH"), size)}
    everyone = pd.DataFrame({**places, "stype": rng.choice(list("EEHM"), size), **answers, **scores})
    written(tmp_path / "apiclus1.csv", everyone[:100].assign(pw=rng.uniform(8, 16, 100)))
    return written(tmp_path / "apipop.csv", everyone)


def write_district(folder, rng, units=12):
    """Write the margins of units in which the three groups vote alike everywhere, and the true tables."""
    groups, outcomes = ["a", "b", "c"], ["x", "y", "z"]
    tables = rng.multinomial(rng.multinomial(300, rng.dirichlet([2] * 3, units)), 0.1 + 0.7 * np.eye(3))
    written(folder / "rows.csv", pd.DataFrame(tables.sum(axis=2), columns=groups).rename_axis("unit"), True)
    written(folder / "columns.csv", pd.DataFrame(tables.sum(axis=1), columns=outcomes).rename_axis("unit"), True)
    written(folder / "truth.csv", pd.DataFrame(tables.sum(axis=0), groups, outcomes).rename_axis("group"), True)
    cells = pd.DataFrame(product(range(units), groups, outcomes), columns=["unit", "group", "outcome"])
    written(folder / "truth_by_unit.csv", cells.assign(count=tables.ravel()))
    written(folder / "covariates.csv", pd.DataFrame({"age": rng.normal(50, 5, units)}).rename_axis("unit"), True)


def write_flows(file, counts):
    names = [f"sector {place}" for place in range(len(counts))]
    return written(file, pd.DataFrame(counts, names, names).rename_axis("commodity"), index=True)


def test_processes__a_run_has_its_output_its_memory_and_its_caches(load):
    processes = load("processes")
    code = "import os; held = b'x' * 10**8; print(os.listdir(os.environ['DICEZOO_CACHE']))"
    with processes.empty_caches() as caches:
        run = processes.measured(sys.executable, "-c", code, **caches)
    assert run.printed == "[]\n"
    assert 0.1 < run.peak_gb < 100


def test_processes__a_failure_shows_its_reason(load, capsys):
    with pytest.raises(subprocess.CalledProcessError, match="exit status 1"):
        load("processes").measured(sys.executable, "-c", "raise SystemExit('no such file')")
    assert capsys.readouterr().err == "no such file\n"


def test_peers__a_missing_package_is_named(load, capsys):
    peer = load("peers").peer
    assert peer("scipy.stats") is stats
    assert peer("absent_package.solver") is None
    assert capsys.readouterr().out == "`absent_package` is left out, because it is not installed.\n\n"


def test_run__every_marked_table_has_a_script(load):
    runner = load("run")
    commands = runner.commands_of("DIR", "PYTHON")
    assert set(commands) == set(re.findall(r"<!-- /(\w+) -->", runner.PAGE.read_text("utf-8")))
    assert [script for script, *_ in commands.values() if not (FOLDER / script).exists()] == []


def test_run__only_the_named_table_is_rewritten(tiny, tmp_path):
    text = "a\n<!-- first -->\n{}\n<!-- /first -->\nb\n<!-- many_books -->\nold\n<!-- /many_books -->\n"
    (page := tmp_path / "page.md").write_text(text.format("old"))
    (tmp_path / "first.py").write_text("print('new')")
    printed = tiny("run.py", "first", "many_books", HERE=tmp_path, PAGE=page)
    assert page.read_text() == text.format("new")
    assert "many_books is left as it was: it needs --data." in printed


@slow
@pytest.mark.usefixtures("_short_fits")
def test_brackets(tiny, tmp_path):
    incomes, edges = stats.lognorm(0.7, scale=50_000), [0, 15_000, 25_000, 35_000, 50_000, 75_000, 100_000, 200_000]
    labels = [*(f"{low}-{high}" for low, high in pairwise(edges)), "200000+"]
    counts = np.round(5000 * np.diff(incomes.cdf([*edges, np.inf]))).astype(int)
    written(tmp_path / "county_bins.csv", [{"fips": 1, **dict(zip(labels, counts, strict=True))}])
    gini = 2 * stats.norm.cdf(0.7 / np.sqrt(2)) - 1
    written(tmp_path / "county_truth.csv", [{"fips": 1, "mean": incomes.mean(), "median": 50_000, "gini": gini}])
    assert column(table(tiny("brackets.py", tmp_path), rows=4), 0).max() < 5


@slow
def test_check_rates(load, capsys):
    load("check_rates").main(sets=2)
    printed = capsys.readouterr().out
    figures = table(printed, rows=len(re.findall(r"(?m)^\| (?:right|wrong)", printed)))
    assert figures[0] == [2, 0]


@slow
@pytest.mark.usefixtures("_short_peer")
def test_combined__speed(tiny):
    assert len(table(tiny("combined.py", SIGMAS=[0.05], ROUNDS=1), rows=1)[0]) == 4


@slow
def test_combined__agreement(tiny):
    figures = table(tiny("combined.py", "agreement", SIMULATIONS=1), rows=7)
    assert all(named <= warned and warned in (0, 100) for warned, named in figures)


@slow
def test_density_check_rates(tiny, tmp_path, rng):
    write_district(tmp_path / "elections/one", rng)
    printed = tiny("density_check_rates.py", "--data", tmp_path, SMALL_PROBLEMS=2, TABLES=1, SIDE=4, POOLED_PROBLEMS=1)
    assert table(printed, rows=14)[:4] == [[2, 0], [1, 0], [1, 0], [1, 0]]
    assert printed.count("one chain stuck | 1 | 1 |") == 2


@slow
@pytest.mark.usefixtures("_short_fits")
def test_ecological__accuracy(tiny, tmp_path, rng):
    for folder in ("elections/one", "elections/two", "senc", "ecological/cces_2016", "ecological/literacy_1910"):
        write_district(tmp_path / folder, rng)
    errors = {"name": ["one", "two"], "ei_nslphom_dual_w": [12, 14], "ei_fastei_mult_sym": [11, 13]}
    written(tmp_path / "elections/reference_errors.csv", errors)
    printed = tiny("ecological.py", "--data", tmp_path, "--parts", "apart", "senc", "covariates")
    assert "'lphom': 14.0, 'fastei': 13.0" in printed
    misplaced = [float(x) for x in re.findall(r"'misplaced': (?:np.float64\()?([\w.]+)", printed)]
    # Taking the groups to vote alike would misplace 47% of the voters.
    assert len(misplaced) == 6
    assert all(0 < share < 15 for share in misplaced)


@slow
@pytest.mark.usefixtures("_short_fits")
def test_ecological__simulations(tiny):
    printed = tiny("ecological.py", "--parts", "cohesive", "scale", ELECTIONS=1, UNITS=12, SCALES=[12])
    assert column(table(printed, rows=1), 2) == pytest.approx(1, abs=0.05)
    biases = [float(x) for x in re.findall(r"(?m)^(?:None|0|0\.4) +(\S+)", printed)]
    assert len(biases) == 6
    assert np.abs(biases[:3]).max() < 15


@slow
def test_evidence(tiny):
    assert column(table(tiny("evidence.py", SEEDS=[0], EVIDENCE_DRAWS=1000), rows=9), 0).max() < 0.1


@slow
@pytest.mark.usefixtures("_short_fits")
def test_goodness_of_fit(tiny, load):
    designs = {name: (design, 1) for name, (design, _) in load("goodness_of_fit").DESIGNS.items()}
    figures = table(tiny("goodness_of_fit.py", DESIGNS=designs), rows=len(designs))
    assert sum(row == [1, 0] for row in figures) >= len(designs) - 1


@slow
@pytest.mark.usefixtures("_short_fits")
def test_hidden_cells(tiny, tmp_path, rng, schools):
    file = written(tmp_path / "made_up.csv", long_table(rng.poisson(40, (2, 2, 3)), ["a", "b", "c"]))
    printed = tiny("hidden_cells.py", file, "--schools", schools.parent)
    ((error, *covered),) = table(printed, rows=1)
    assert error == pytest.approx(1, abs=0.3)
    assert min(covered) >= 50
    assert float(re.search(r"solution by (\S+) at most", printed)[1]) < 1e-8


@slow
@pytest.mark.usefixtures("_short_peer")
def test_hierarchical__speed(tiny, books):
    ours, _ = table(tiny("hierarchical.py", "speed", books(10), TIMED_BOOKS=10), rows=2)
    assert ours[1] > 400


@slow
def test_hierarchical__size(tiny, books):
    printed = tiny("hierarchical.py", "size", books(30), FIRST_FIT=30, COUNTIES=[30], BOOKS=[30], HISTOGRAMS=28)
    table(printed, rows=2)
    assert printed.count("| yes |") == 2


@slow
def test_hierarchical__schools(tiny, schools):
    # These counties differ only by chance, so pooling must beat each county's own sample.
    assert column(table(tiny("hierarchical.py", "schools", schools, SAMPLES=1), rows=3), 0).mean() < 1


@slow
@pytest.mark.usefixtures("_short_peer")
def test_many_books(tiny, books, tmp_path, monkeypatch):
    books(2)
    monkeypatch.setattr(dz, "fit_many", partial(dz.fit_many, workers=1))
    figures = table(tiny("many_books.py", "--data", tmp_path, FEW_BOOKS=1, BOOKS_WITH_SD=1, PEER_BOOKS=2), rows=3)
    assert column(figures, 0).tolist() == [1, 2, 1]
    assert column(figures, -3).tolist() == [0, 0, 0]
    assert figures[2][-1] < figures[0][-1]


@slow
def test_multiway__point(tiny):
    printed = tiny("multiway.py", "point", POINT_SHAPE=(3, 3, 3, 3))
    assert column(table(printed, rows=3 - missing(printed, "ipfn", "humanleague")), -1).max() < 1e-8


@slow
def test_multiway__posterior(tiny):
    printed = tiny("multiway.py", "posterior", POSTERIOR_SHAPES=[(2, 3, 3)])
    assert table(printed, rows=1)[0][0] == 18
    assert "| passed |" in printed


@slow
def test_proportional(tiny):
    printed = tiny("proportional.py", SIZE=10)
    figures = table(printed, rows=2, blanks=2 * missing(printed, "ot", "ipfn"))
    assert column(figures, 1).max() <= 1e-10


@slow
@pytest.mark.usefixtures("_short_fits")
def test_ratings(tiny, books):
    default, informed, *_ = table(tiny("ratings.py", books(30), BOOKS=1), rows=4)
    assert informed[-3] < default[-3]
    assert informed[-1] < default[-1]


@slow
def test_reading(tiny):
    assert [len(row) for row in table(tiny("reading.py", MILLION=100, ROUNDS=1), rows=4)] == [4] * 4


@slow
def test_real_tables(tiny, tmp_path, rng):
    usual = rng.gamma(5, 200, (3, 3))
    for country in ("korea", "italy"):
        years = [long_table(rng.poisson(usual), ["origin", "destination"]).assign(year=year) for year in (2001, 2002)]
        written(tmp_path / f"tables/{country}_migration.csv", pd.concat(years))
    for year in (2012, 2017, 2022):
        write_flows(tmp_path / f"tables/us_use_{year}.csv", rng.poisson(usual))
    figures = table(tiny("real_tables.py", "--data", tmp_path), rows=4)
    assert column(figures, 0).tolist() == [1, 1, 2, 1]
    # Poisson noise misplaces about 1% of such a table.
    assert 0 < column(figures, 2).max() < 3


@slow
def test_released_tables(tiny, tmp_path, rng):
    deaths = long_table(rng.poisson(6, (5, 2, 4)), ["age", "sex", "year"]).assign(population=1000.0)
    flows = [write_flows(tmp_path / f"{year}.csv", rng.poisson(100, (3, 3))) for year in (2017, 2022)]
    printed = tiny("released_tables.py", sys.executable, written(tmp_path / "deaths.csv", deaths), *flows, SEEDS=1)
    assert column(table(printed, rows=2), 0).min() > 400


@slow
@pytest.mark.usefixtures("_short_fits")
def test_richness(tiny, tmp_path, rng, census):
    plots = rng.poisson(rng.lognormal(-2, 1.5, 80), (30, 80))
    file = written(tmp_path / "plots.csv", pd.DataFrame(plots[:, plots.any(axis=0)]).rename_axis("unit"), index=True)
    printed = tiny("richness.py", census, "--plots", file, "--samples", 1)
    new = column(table(printed, rows=5), 0)
    assert "| 250 of some trees |" in printed
    assert new[1] == new[2] > new[3] == new[4]


@slow
def test_sizes(tiny):
    assert [len(row) for row in table(tiny("sizes.py", TIMES=2, LARGER_TABLE=(4, 4)), rows=9)] == [5] * 9


@slow
def test_solver(tiny):
    printed = tiny("solver.py", STATES=500, MEANS=3, REPEATS=1, ROUNDS=1, PAUSE=0)
    absent = missing(printed, "entropy_pooling")
    assert column(table(printed, rows=3, blanks=6 * absent), -1 if absent else -3).max() < 1e-8


@slow
@pytest.mark.usefixtures("_short_fits")
def test_species(tiny, census):
    # Chao1's extrapolation has no interval.
    figures = table(tiny("species.py", census, "--subsamples", 1, "--sizes", 250), rows=4, blanks=1)
    assert column(figures[1:], -4) == pytest.approx(abs(column(figures[1:], -5) - 60), abs=0.6)


@slow
def test_survey_designs__speed(tiny, tmp_path):
    printed = tiny("survey_designs.py", "speed", tmp_path / "Rscript", RESPONDENTS=[5000], ROUNDS=1)
    table(printed, rows=1, blanks=1)
    assert printed.startswith("R is left out")


@slow
def test_survey_designs__coverage(tiny, schools):
    figures = table(tiny("survey_designs.py", "coverage", schools, SAMPLES=2), rows=3)
    assert np.mean(figures, axis=0).min() > 70


@slow
def test_surveys(tiny, tmp_path):
    # With no answer missing the mode is the observed shares, and 0.25 is 0.447 from the first published one.
    visits = pd.DataFrame(product(["no", "yes"], repeat=2), columns=["visit1", "visit2"]).assign(count=50)
    votes = pd.DataFrame(
        product(["yes", "no", "dont_know"], repeat=3), columns=["secession", "attendance", "independence"]
    )
    printed = tiny(
        "surveys.py", written(tmp_path / "a.csv", visits), written(tmp_path / "b.csv", votes.assign(count=20))
    )
    assert "within 4.5e-01 of the published one" in printed
    assert float(re.search(r"'mean': ([\d.]+)", printed)[1]) == pytest.approx(1 / 4, abs=0.01)


@slow
@pytest.mark.usefixtures("_short_peer")
def test_table_posterior(tiny):
    ours, _, large = table(tiny("table_posterior.py", "--seeds", 1, SIZE=3, LARGE_SIZE=4), rows=3, blanks=2)
    assert min(ours[0], large[0]) > 400
    assert max(ours[1], large[1]) < 1.01


@slow
@pytest.mark.usefixtures("_short_peer")
def test_thin_posterior(tiny):
    cold, warm = table(tiny("thin_posterior.py", "--seeds", 1), rows=2)
    assert cold[0] == warm[0] > 400


@slow
@pytest.mark.usefixtures("_short_peer")
def test_waiting(tiny):
    script, *_ = table(tiny("waiting.py", ROUNDS=1), rows=7, blanks=2)
    assert script[1::2] == [1, 1]

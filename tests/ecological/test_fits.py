from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dicezoo as dz
from dicezoo.compare.exact.ecological import posterior as reference
from dicezoo.families.ecological.examples import STATIONS
from dicezoo.inference import ecological
from dicezoo.inference.nuts import compilation
from dicezoo.models.ecological import summed

PATTERN = np.array([[0.7, 0.2, 0.1], [0.15, 0.6, 0.25]])
ROWS = pd.DataFrame({"young": [60, 10, 0], "old": [40, 90, 0]}, index=list("abc"))
COLUMNS = pd.DataFrame({"yes": [70, 20, 0], "no": [30, 80, 0]}, index=list("abc"))


def every_table(rows, pattern):
    """With its chance."""
    splits = [[x for x in product(range(n + 1), repeat=pattern.shape[1]) if sum(x) == n] for n in rows]
    chances = [stats.multinomial(n, p).pmf(x) for n, p, x in zip(rows, pattern, splits, strict=True)]
    return np.array(list(product(*splits))), np.outer(*chances).ravel()


def alike(pattern, draws):
    return {
        "pattern": np.tile(pattern, (1, draws, 1, 1)),
        "spread": np.zeros((1, draws)),
        "context": np.zeros((1, draws)),
    }


@pytest.mark.slow
def test_the_models_density_and_gradient_against_plain_algebra():
    rng = np.random.default_rng(0)
    rows = rng.multinomial(rng.integers(0, 40, 150), [0.5, 0.3, 0.2])
    problem = dz.Ecological(rows, rng.multinomial(rows.sum(axis=1), [0.1, 0.2, 0.3, 0.4]))
    target = compilation.compiled_density(summed(problem))
    point, steps = target.start + rng.normal(0, 0.5, len(target.start)), 1e-6 * np.eye(len(target.start))

    def free_values(points):
        found = target.variables(points[None]) | {"pattern": target.variables(points[None])["pattern"][..., :-1]}
        return np.hstack([x.reshape(len(points), -1) for x in found.values()])

    draw = {name: x[0, 0] for name, x in target.variables(point[None, None]).items()}
    expected = (
        reference.log_likelihood(problem, draw).sum()
        + sum(stats.dirichlet(problem.alpha).logpdf(row) for row in draw["pattern"])
        + stats.halfnorm(0, 0.2).logpdf(draw["spread"])
        + np.log(stats.lomax(2.5, scale=0.05).pdf(draw["context"]) / stats.lomax(2.5, scale=0.05).cdf(0.5))
        + stats.norm.logpdf([draw["context_error"], *draw["discrepancy"].ravel()]).sum()
        + np.linalg.slogdet((free_values(point + steps) - free_values(point - steps)) / 2e-6)[1]
    )
    assert target.log_density(point[None])[0] == pytest.approx(expected)
    gradient = np.empty(len(point) + 1)
    addresses = point.ctypes.data, gradient[1:].ctypes.data, gradient.ctypes.data, target.bound.table.ctypes.data
    target.bound.callback.ctypes(len(point), *addresses)
    slopes = (target.log_density(point + steps) - target.log_density(point - steps)) / 2e-6
    assert gradient[1:] == pytest.approx(slopes, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("rows", "distance"), [((3, 4), 0.12), ((12, 16), 0.06)])
def test_the_likelihood_against_every_table(rows, distance):
    tables, chances = every_table(rows, PATTERN)
    exact = Counter()
    for table, chance in zip(tables.sum(axis=1).tolist(), chances, strict=True):
        exact[tuple(table)] += chance
    problem = dz.Ecological([rows] * len(exact), list(exact))
    approximate = np.exp(reference.log_likelihood(problem, {"pattern": PATTERN, "spread": 0.0, "context": 0.0}))
    assert np.abs(approximate - list(exact.values())).sum() / 2 < distance


def test_a_units_table_against_every_table():
    tables, chances = every_table((12, 16), PATTERN)
    meets = (tables.sum(axis=1) == [9, 12, 7]).all(axis=1)
    mean = np.average(tables[meets], axis=0, weights=chances[meets])
    sd = np.average((tables[meets] - mean) ** 2, axis=0, weights=chances[meets]) ** 0.5
    found = ecological.recover(
        dz.Ecological([[12, 16]], [[9, 12, 7]]), alike(PATTERN, 20_000), np.random.default_rng(0)
    )
    assert np.all(np.abs(found["table"][0].mean(axis=0) - mean) < 0.15 * sd)
    assert found["table"][0].std(axis=0) == pytest.approx(sd, rel=0.15)


@given(st.integers(0, 2**32), st.sampled_from([1, 3, 50, 10**9]))
def test_every_draw_of_every_unit_is_non_negative_and_meets_its_margins(seed, size):
    rng = np.random.default_rng(seed)
    tables = rng.poisson(size * rng.dirichlet([0.2] * 12, 6)).reshape(6, 3, 4)
    tables[0, 0, 0] += 1
    problem = dz.Ecological(tables.sum(axis=2), tables.sum(axis=1))
    draws = {"pattern": rng.dirichlet([0.1] * 4, (2, 10, 3)), "spread": rng.random((2, 10))}
    draws["context"] = rng.uniform(0, 0.5, (2, 10))
    found = ecological.recover(problem, draws, rng)
    units, slack = found["unit_tables"], 1e-9 * (1 + size)
    assert units.min() >= 0
    assert np.abs(units.sum(axis=-1) - problem.r).max() < slack
    assert np.abs(units.sum(axis=-2) - problem.c).max() < slack
    assert np.abs(units.sum(axis=2) - found["table"]).max() < 10 * slack


@pytest.mark.slow
def test_units_that_are_alike_give_back_their_pattern():
    rng = np.random.default_rng(0)
    rows = rng.multinomial(3000, rng.dirichlet([2, 2], 80))
    tables = rng.multinomial(rows, PATTERN)
    fit = dz.fit(dz.Ecological(rows, tables.sum(axis=1)), seed=1)
    table = fit.summary()
    assert (fit.ok, fit.warnings) == (True, [])
    assert np.all(np.abs(table["mean"] - tables.sum(axis=0).ravel()) < 3 * table["sd"])
    assert fit.summary("shares")["sd"].max() < 0.06
    assert dz.fit(fit.problem.changed(context=0.4), seed=1).summary("shares")["sd"].max() < 0.02
    thinned = fit.idata["thinned"]["unit_tables"].sum("unit")
    assert np.allclose(thinned, fit.idata["posterior"]["table"].sel(draw=thinned["draw"]))


def test_units_that_do_not_differ_get_a_warning():
    fit = dz.fit(dz.Ecological([[50, 50]] * 9, [[30 + unit, 70 - unit] for unit in range(9)], population=100), seed=1)
    assert fit.answers["unidentified"] == [1, 2]
    assert "differ too little" in fit.warnings[0]


@pytest.mark.slow
def test_the_check_fails_a_wrong_context():
    problem = dz.Ecological(*STATIONS, context=0.4)
    assert dz.check(dz.fit(problem.changed(context=0), seed=1), problem).passed is False


def test_the_bounds_against_every_table():
    tables, _ = every_table((3, 4), PATTERN)
    tables = tables[(tables.sum(axis=1) == [5, 2, 0]).all(axis=1)]
    least, most = dz.Ecological([[3, 4]], [[5, 2, 0]]).unit_bounds
    assert (least[0].tolist(), most[0].tolist()) == (tables.min(axis=0).tolist(), tables.max(axis=0).tolist())


@pytest.mark.parametrize(
    ("rows", "columns", "options"),
    [
        (ROWS, COLUMNS[::-1], {}),
        (ROWS.reset_index(), COLUMNS[:2].stack().reset_index(), {}),
        (ROWS.T.to_dict(), COLUMNS, {}),
        (ROWS / 100, COLUMNS, {"population": {"b": 100, "a": 100, "c": 0}}),
        ((ROWS / 100).assign(size=100), COLUMNS / 100, {"population": "size"}),
        (ROWS, 3 * COLUMNS, {"rescale": "columns"}),
    ],
)
def test_each_form_of_the_data(rows, columns, options):
    found = dz.Ecological(rows, columns, **options)
    assert (found.units, found.row_labels, found.column_labels) == (tuple("abc"), ("young", "old"), ("yes", "no"))
    assert (found.r, found.c) == (pytest.approx(ROWS.to_numpy()), pytest.approx(COLUMNS.to_numpy()))


def test_abstentions_and_a_column_of_unit_numbers():
    rows, columns = (x.set_axis([7, 9, 4]).rename_axis("ward").reset_index() for x in (ROWS, COLUMNS // 2))
    found = dz.Ecological(rows, columns[::-1].reset_index(drop=True), abstain=True)
    assert (found.units, found.column_labels[-1], found.columns[0]) == ((7, 9, 4), "abstained", (35, 15, 50))


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [
        (
            ROWS,
            COLUMNS + np.array([[0], [1], [0]]),
            "unit b the rows add to 100 and the columns to 102.*abstain.*rescale",
        ),
        (ROWS, COLUMNS.rename({"a": "z"}), "a only in the rows, and z only in the columns"),
        (ROWS / 100, COLUMNS / 100, "shares. Give `population`"),
        (-ROWS, COLUMNS, "-60 for young in unit a"),
        ([[1, 2]], [[3]], "from 2 to 30"),
        ([[0, 0]], [[0, 0]], "Every unit is empty"),
    ],
)
def test_refusals(rows, columns, message):
    with pytest.raises(dz.InputError, match=message):
        dz.Ecological(rows, columns)


def test_the_command(run):
    Path("r.csv").write_text("Ward;young;old;Voters\nA;60%;40%;100\nB;10%;90%;100\nC;;;\n")
    Path("c.csv").write_text("ward,yes,no,Total\nb,20,80,100\na,70,30,100\nTotal,90,110,200\n")
    done = run("ecological", "r.csv", "c.csv", "--population", "voters", "--units-csv", "u.csv", "--seed", 1, "--json")
    table, units = done.json["variables"]["table"], pd.read_csv("u.csv")
    assert np.sum(table["mean"], axis=0) == pytest.approx([90, 110])
    assert done.json["answers"]["bounds"] == {"lower": [[30, 0], [20, 70]], "upper": [[70, 40], [60, 110]]}
    assert units.groupby("unit")["mean"].sum().tolist() == pytest.approx([100, 100, 0])


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("--abstain", {"abstain": True}),
        ("--rescale rows --context 0.1", {"rescale": "rows", "context": 0.1}),
        ("--rescale columns --prior 2,5", {"rescale": "columns", "prior": [2, 5]}),
    ],
)
def test_every_flag_reaches_the_problem(run, words, options):
    ROWS.to_csv("r.csv")
    (COLUMNS // 2).to_csv("c.csv")
    assert run("ecological", "r.csv", "c.csv", *words.split(), "--seed", 1, "--save", "fit.nc").code == 0
    assert dz.load("fit.nc").problem == dz.Ecological(ROWS, COLUMNS // 2, **options)


@pytest.mark.parametrize(
    "text",
    [
        "place,age,people|a,young,60|a,old,40|b,young,10|b,old,90",
        "count,age,ward|60,young,a|40,old,a|10,young,b|90,old,b",
        ",year,place,age,count,note|0,2020,a,young,60,x|1,2020,a,old,40,x|2,2020,b,young,10,x|3,2020,b,old,90,x",
        "region,place,young,old|x,a,60,40|x,b,10,90",
        "place,young,young %,old,share|a,60,60,40,40%|b,10,10,90,90%",
    ],
)
def test_each_layout_of_a_file(run, text):
    Path("r.csv").write_text(text.replace("|", "\n"))
    COLUMNS.to_csv("c.csv")
    run("ecological", "r.csv", "c.csv", "--draws", 10, "--save", "fit.nc")
    assert dz.load("fit.nc").problem == dz.Ecological(ROWS[:2], COLUMNS)


def test_a_long_tables_absent_cell_is_zero_but_a_missing_one_is_refused():
    cells = {("a", "young"): 60, ("a", "old"): 40, ("b", "old"): 100}
    assert dz.Ecological(cells, COLUMNS).rows == ((60, 40), (0, 100))
    with pytest.raises(dz.InputError, match="no number for young in unit b"):
        dz.Ecological(cells | {("b", "young"): None}, COLUMNS, abstain=True)


def test_an_empty_group_has_no_shares():
    fit = dz.fit(dz.Ecological(ROWS.assign(child=0), COLUMNS), seed=1)
    assert "Nobody is in child" in fit.warnings[-1]
    assert [line.split()[-1] for line in str(fit).splitlines() if line.startswith("child")] == ["-", "-"]
    assert {label.get_text() for label in fit.plot().axes[0].get_yticklabels()} == {"young", "old"}

"""A sample's cross-tabulation, combined with a table's margins."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dicezoo as dz

ROWS, COLUMNS = pd.Series({"men": 480, "women": 520}), pd.Series({"yes": 610, "no": 390})
MARGINS = [ROWS.rename_axis("sex"), COLUMNS.rename_axis("vote")]
SAMPLE = pd.DataFrame([[21, 0], [11, 18]], ROWS.index.rename("sex"), COLUMNS.index.rename("vote"))


def test_the_posterior_is_the_prior_times_the_multinomial_likelihood():
    fit = dz.fit(dz.Table(MARGINS, counts=False, mean=250, concentration=2, crosstab=SAMPLE), seed=1)
    first = np.linspace(90, 480, 4001)[1:-1]
    cells = np.column_stack([first, 480 - first, 610 - first, first - 90])
    density = stats.gamma.pdf(cells, 2, scale=125).prod(axis=1)
    density *= stats.multinomial.pmf(SAMPLE.to_numpy().ravel(), 50, cells / 1000)
    mean = np.average(first, weights=density)
    sd = np.sqrt(np.average((first - mean) ** 2, weights=density))
    assert fit.ok
    assert fit.summary().iloc[0][["mean", "sd"]].tolist() == pytest.approx([mean, sd], abs=0.08 * sd)


@pytest.mark.parametrize(
    "sample", [SAMPLE, SAMPLE.T.iloc[::-1], SAMPLE.stack()[lambda x: x > 0], dz.Groups(SAMPLE.T.to_dict())]
)
def test_combined_matches_any_form_of_sample_by_its_labels(sample):
    assert dz.Combined({"census": dz.Table(MARGINS), "poll": sample}) == dz.Table(MARGINS, crosstab=SAMPLE)
    both = dz.Combined([dz.Margins(ROWS, COLUMNS), sample, SAMPLE])
    assert (both.crosstab, both.counts) == ((42, 0, 22, 36), False)


def test_a_zero_in_the_sample_rules_nothing_out_and_the_point_follows_the_sample():
    assert 0 < dz.Table(MARGINS, crosstab=SAMPLE).point()["men", "no"] < 60
    # Equal gamma priors of shape 2 add 2 to each count, and proportional fitting keeps the odds ratio.
    point = dz.Table(MARGINS, mean=250, concentration=2, crosstab=SAMPLE).point().to_numpy().reshape(2, 2)
    assert [*point.sum(axis=1), *point.sum(axis=0)] == pytest.approx([480, 520, 610, 390])
    assert point[0, 0] * point[1, 1] / (point[0, 1] * point[1, 0]) == pytest.approx(23 * 20 / (2 * 13))


def test_the_command_reads_the_sample_and_saves_it(run, tmp_path):
    for name, frame in (("a", MARGINS[0].rename("n")), ("b", MARGINS[1].rename("n")), ("poll", SAMPLE)):
        frame.to_csv(tmp_path / f"{name}.csv")
    files = [tmp_path / "a.csv", tmp_path / "b.csv", "--crosstab", tmp_path / "poll.csv"]
    assert "a sample of 50" in " ".join(run("table", *files, "--save", tmp_path / "fit.nc").out.split())
    assert dz.load(tmp_path / "fit.nc").problem.crosstab == (21, 0, 11, 18)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dz.Table(MARGINS, crosstab=SAMPLE.rename(index={"men": "boys"})), "'boys'"),
        (lambda: dz.Table(MARGINS, crosstab=SAMPLE / 7), "number of respondents"),
        (lambda: dz.Table(MARGINS, crosstab=SAMPLE.sum()), "all the table's ways"),
        (lambda: dz.Table(MARGINS, crosstab=SAMPLE + 1, reference=SAMPLE), "sex men, vote no"),
        (lambda: dz.Combined([dz.Table(MARGINS), dz.Counts([1, 2])]), "no cross-tabulation"),
        (lambda: dz.Combined([dz.Table(MARGINS), SAMPLE], prior="jeffreys"), "`prior`"),
        (lambda: dz.Combined([dz.Margins(ROWS, COLUMNS, sigma=1), SAMPLE]), "exact"),
    ],
)
def test_a_sample_that_does_not_suit_is_refused(make, message):
    with pytest.raises(dz.InputError, match=message):
        make()


@pytest.mark.slow
@pytest.mark.parametrize("association", [0.1, 0.7])
def test_the_intervals_hold_the_population_and_beat_the_raked_sample(association):
    held, errors, rows = [], [], pd.Index(list("uvwxyz"), name="area")
    for seed in range(15):
        rng = np.random.default_rng(seed)
        sizes = np.outer(rng.gamma(4, 50, 6), rng.gamma(4, 5, 5)) * rng.lognormal(0, association, (6, 5))
        truth = pd.DataFrame(sizes, rows, pd.Index(list("abcde"), name="age"))
        sample = 0 * truth + rng.multinomial(600, sizes.ravel() / sizes.sum()).reshape(6, 5)
        margins = dz.Margins(truth.sum(axis=1), truth.sum())
        found, raked = dz.fit(dz.Combined([margins, sample]), seed=seed).summary(), margins.changed(reference=sample)
        held.append(np.mean((found["lower"] <= sizes.ravel()) & (sizes.ravel() <= found["upper"])))
        errors.append([np.abs(np.ravel(x) - sizes.ravel()).sum() for x in (found["mean"], raked.point())])
    assert 0.83 < np.mean(held) < 0.97
    assert np.less(*np.mean(errors, axis=0))

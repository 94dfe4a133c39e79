"""The rates behind a table's counts."""

import csv

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dicezoo as dz

AREAS, AGES = pd.Index(["Ash", "Elm", "Oak"], name="area"), pd.Index(["young", "old"], name="age")
PEOPLE = pd.DataFrame([[9e7, 1e7], [2e7, 8e7], [5e7, 5e7]], AREAS, AGES)
DEATHS = pd.DataFrame([[90_000, 70_000], [10_000, 400_000], [100_000, 450_000]], AREAS, AGES)


@pytest.mark.parametrize("prior", [pytest.param("learned", marks=pytest.mark.slow), "gamma"])
def test_large_counts_give_the_textbook_rates_and_errors(prior):
    problem = dz.Table(DEATHS, reference=PEOPLE, per=1000, standard={"old": 1, "young": 3}, prior=prior)
    found, weights = dz.fit(problem, seed=1).answers["rates"], np.array([0.75, 0.25])
    for end, level in (("lower", 0.05), ("upper", 0.95)):
        assert found[end] == pytest.approx(1000 * stats.gamma.ppf(level, DEATHS) / PEOPLE.to_numpy(), rel=2e-3)
    (standardised,), by_area = found["standardised"], found["margins"][1]
    assert by_area["mean"] == pytest.approx([1.6, 4.1, 5.5], rel=1e-3)
    assert standardised["mean"] == pytest.approx((1000 * DEATHS / PEOPLE @ weights).tolist(), rel=1e-3)
    assert standardised["sd"] == pytest.approx((1000 * np.sqrt(DEATHS / PEOPLE**2 @ weights**2)).tolist(), rel=0.03)
    assert standardised["rank"] == {key: [2, 3, 1] for key in ("lower", "upper", "median")}


def test_a_way_that_the_population_lacks_adds_no_people():
    found = dz.fit(dz.Table(DEATHS, reference=PEOPLE.sum(axis=1), per=1000, prior="gamma"), seed=1).answers["rates"]
    assert found["margins"][0]["mean"] == pytest.approx(1000 * 1_120_000 / 3e8, rel=1e-3)
    assert found["margins"][1]["mean"] == pytest.approx([1.6, 4.1, 5.5], rel=1e-3)


def test_a_cell_without_people_has_no_rate_but_its_area_has_a_standardised_one():
    deaths, people = DEATHS.copy(), PEOPLE.copy()
    deaths.iloc[0, 1] = people.iloc[0, 1] = 0
    fit = dz.fit(dz.Table(deaths, reference=people, per=1000, standard={"old": 1, "young": 3}, prior="gamma"), seed=1)
    found = fit.to_dict()["answers"]["rates"]
    assert found["mean"][0] == [pytest.approx(1, rel=0.01), None]
    assert found["standardised"][0]["lower"][0] > 0.75
    assert "nan" not in str(fit)


@pytest.mark.slow
def test_the_command_leads_with_the_standardised_rates(run, tmp_path):
    (tmp_path / "d.csv").write_text("area,old,young\nAsh,600,190\nElm,210,61\nOak,14,1-9\n")
    (tmp_path / "p.csv").write_text("area,old,young\nAsh,80000,120000\nElm,50000,70000\nOak,3000,4000\n")
    (tmp_path / "s.csv").write_text("age,people\nyoung,70000\nold,30000\n")
    files = [tmp_path / "d.csv", "--reference", tmp_path / "p.csv", "--standard", tmp_path / "s.csv"]
    done = run("table", *files, "--per", 100_000, "--seed", 1, "--csv", tmp_path / "out.csv")
    assert done.out.split("\n\n")[1].startswith("The highest standardised rate is that of Ash: 33")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["variable"] for row in rows] == ["table"] * 6 + ["standardised"] * 3
    assert float(rows[0]["rate_mean"]) == pytest.approx(750, rel=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"per": 100}, "population at risk"),
        ({"per": 0, "reference": PEOPLE}, "is per"),
        ({"per": 100, "reference": PEOPLE, "counts": False}, "amounts"),
        ({"reference": PEOPLE, "standard": {"young": 1, "old": 1}}, "Give `per`"),
        ({"per": 100, "reference": PEOPLE, "standard": [1, 2]}, "no labels"),
        ({"per": 100, "reference": PEOPLE, "standard": {"child": 1, "adult": 1}}, "child, adult"),
        ({"per": 100, "reference": PEOPLE, "standard": {"young": 1, "elderly": 1}}, "has elderly and lacks old"),
        ({"per": 100, "reference": PEOPLE.sum(axis=1), "standard": {"young": 1, "old": 1}}, "not divided by age"),
    ],
)
def test_what_gives_no_rate_is_refused(options, message):
    with pytest.raises(dz.InputError, match=message):
        dz.Table(DEATHS, **options)


@pytest.mark.slow
@pytest.mark.parametrize("has_totals", [True, False])
def test_the_intervals_hold_the_true_rates(has_totals):
    held, ages, weights = [], pd.Index(list("abcde"), name="age"), np.array([5, 4, 3, 2, 1]) / 15
    # The coverage of one table has an sd of 0.07, so this many make the tolerance over three standard errors.
    for seed in range(24):
        rng = np.random.default_rng(seed)
        rates = np.outer(rng.lognormal(0, 0.3, 25), [1, 2, 4, 9, 20]) * rng.lognormal(0, 0.1, (25, 5))
        areas = pd.Index([f"area {x}" for x in range(25)], name="area")
        people = pd.DataFrame(np.outer(rng.lognormal(9.5, 1, 25), weights).round(), areas, ages)
        counts = pd.DataFrame(rng.poisson(rates * people / 1000), areas, ages)
        cells = counts.astype(str).mask((counts > 0) & (counts < 10), "1-9")
        facts = [cells, counts.sum(axis=1).rename("n"), counts.sum(axis=0).rename("n")] if has_totals else cells
        problem = dz.Table(facts, reference=people, per=1000, standard=dict(zip(ages, weights, strict=True)))
        found = dz.fit(problem, seed=seed).answers["rates"]
        pairs = (found, rates), (found["standardised"][0], rates @ weights)
        held.append([np.mean((own["lower"] <= truth) & (truth <= own["upper"])) for own, truth in pairs])
    assert np.mean(held, axis=0) == pytest.approx([0.9, 0.9], abs=0.05)

"""Pool groups from the command line, and see what is said when they are not pooled."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dicezoo as dz

TRIALS = ("--group", "county", "--trials", "people", "--successes", "deaths")


@pytest.fixture
def counties(run):
    rng = np.random.default_rng(0)
    people, poverty = np.append(500, rng.integers(40_000, 300_000, 19)), np.append(15, rng.uniform(5, 25, 19)).round(1)
    deaths = np.append(0, rng.binomial(people[1:], 4e-4 * np.exp(0.04 * (poverty[1:] - 15) + rng.normal(0, 0.1, 19))))
    names = ["Tiny", *(f"County {letter}" for letter in "ABCDEFGHIJKLMNOPQRS")]
    frame = pd.DataFrame({"county": names, "people": people, "deaths": deaths, "poverty": poverty})
    frame.to_csv("c.csv", index=False)
    return frame


@pytest.mark.slow
def test_rare_events_are_pooled_explained_and_added_up(run, counties):
    Path("sizes.csv").write_text(counties[["county", "people"]].to_csv(index=False))
    words = ("same", "c.csv", *TRIALS, "--covariates", "poverty", "--population", "sizes.csv", "--seed", 1)
    done = run(*words, "--save", "fit.nc", "--plot", "fit.png", "--csv", "fit.csv")
    answers = dz.load("fit.nc").answers
    assert (done.code, done.err) == (0, "")
    assert "rate of deaths is highest" in done.prose
    assert "per 100,000" in done.prose
    assert answers["ranking"]["raw"][0] == 0
    assert 3e-4 < answers["ranking"]["mean"][0] < 5e-4
    assert answers["whole"]["mean"] == pytest.approx(counties["deaths"].sum() / counties["people"].sum(), rel=0.01)
    (effect,) = answers["effects"]
    assert effect["lower"] - effect["sd"] < 4e-4 * 0.04 * effect["step"] < effect["upper"] + effect["sd"]
    assert pd.read_csv("fit.csv")["group"].tolist() == counties["county"].tolist()


@pytest.mark.slow
def test_a_thin_wave_borrows_from_its_neighbours_in_order(run):
    waves = {3: (4, 1), 1: (300, 700), 10: (600, 400), 2: (340, 660), 4: (400, 600)}
    Path("w.csv").write_text(
        "wave,answer,count\n" + "".join(f"{x},yes,{a}\n{x},no,{b}\n" for x, (a, b) in waves.items())
    )
    found = run("counts", "w.csv", "--by", "wave", "--trend", "--seed", 1, "--json", "--plot", "w.png").json
    assert (found["ok"], found["variables"]["theta"]["labels"][0]) == (True, [1, 2, 3, 4, 10])
    neighbours, raw = 0.37, 0.8
    assert neighbours < found["answers"]["ranking"]["mean"][2] < neighbours + (raw - neighbours) / 4


@pytest.mark.parametrize(
    "words",
    [
        ("counts", "r.csv:vote", "--by", "area"),
        ("counts", "r.csv:vote", "--by", "area", "--weights", "w"),
        ("same", "r.csv:vote", "--group", "area", "--weights", "w"),
        ("partial", "r.csv:vote", "--by", "area"),
    ],
)
def test_each_command_gives_its_groups_with_their_covariates_and_sizes(run, monkeypatch, words):
    rows = np.arange(60)
    columns = {"area": np.array(list("pqr"))[rows % 3], "vote": np.where(rows % 4, "yes", "no"), "w": 1 + rows % 5 / 2}
    pd.DataFrame(columns | {"income": 1.5 + rows % 3, "adults": 100 * (1 + rows % 3)}).to_csv("r.csv", index=False)
    problems = []

    def stop(problem, *_):
        problems.append(problem)
        raise dz.InputError("Stop.")

    monkeypatch.setattr("dicezoo.cli.fit_commands.fitted", stop)
    assert "Stop." in run(*words, "--covariates", "income", "--population", "adults").err
    (problem,) = problems
    assert (problem.names, problem.covariates, problem.population) == (
        tuple("pqr"),
        (("income", (1.5, 2.5, 3.5)),),
        (100, 200, 300),
    )
    assert ("effective_counts" in problem.observed) == ("--weights" in words)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("counts", "3,4", "--hierarchical"), "--by"),
        (("counts", "r.csv", "--by", "area", "--hierarchical", "--predict", 5), "--predict is not answered"),
        (("counts", "r.csv", "--by", "area", "--covariates", "x"), "group 'q' the values 2 and 3"),
    ],
)
def test_what_cannot_be_pooled_is_refused(run, words, message):
    Path("r.csv").write_text("area,answer,count,x\np,a,3,1\np,b,4,1\nq,a,5,2\nq,b,6,3\n")
    done = run(*words)
    assert (done.code, message in done.err) == (2, True), done.err


def test_without_pooling_the_prior_is_blamed_for_its_ranking_and_its_bayes_factor(run, counties):
    done, answers = run("same", "c.csv", *TRIALS), run("same", "c.csv", *TRIALS, "--json").json["answers"]
    assert "The prior decides this ranking: 'Tiny'" in done.err
    assert "--hierarchical" in done.err
    assert answers["log_bf_different"] < -20 < 5 < answers["log_bf_centred"]
    assert "The groups are different" in done.prose
    assert "--hierarchical" not in run("same", "40,960", "60,940").err


def test_the_centred_bayes_factor_is_an_average_over_beta_binomials():
    counts, sds = np.array([[3, 997], [25, 1975], [9, 1491]]), (np.arange(4000) + 0.5) / 800
    share, sizes = counts[:, 0].sum() / counts.sum(), counts.sum(axis=1)
    kappa = ((1 - share) / (share * sds**2))[:, None]
    ratios = stats.betabinom.pmf(counts[:, 0], sizes, kappa * share, kappa * (1 - share)) / stats.binom.pmf(
        counts[:, 0], sizes, share
    )
    expected = np.log(np.average(ratios.prod(axis=1), weights=stats.halfnorm.pdf(sds)))
    assert dz.fit(dz.Groups(counts)).answers["log_bf_centred"] == pytest.approx(expected, abs=1e-3)


def test_separate_fits_are_in_natural_order_and_same_ranks_within_each(run):
    rows = [f"{wave},{arm},1000,{50 + 9 * wave + 30 * (arm == 'B')}" for wave in (1, 10, 2) for arm in "AB"]
    Path("t.csv").write_text("\n".join(["wave,arm,visitors,orders", *rows]))
    done = run(
        "same", "t.csv", "--by", "wave", "--group", "arm", "--trials", "visitors", "--successes", "orders", "--json"
    )
    ranked = [
        (row["key"], row["group"], row["probability_best"] > 0.9)
        for row in done.json["rows"]
        if row["variable"] != "theta"
    ]
    assert ranked == [(wave, arm, arm == "B") for wave in ("1", "2", "10") for arm in "AB"]


def test_a_small_group_that_leads_separate_fits_is_pointed_out(run):
    Path("c.csv").write_text("county,outcome,count\nTiny,died,0\nTiny,lived,500\nBig,died,150\nBig,lived,299850\n")
    assert "--hierarchical" in run("counts", "c.csv", "--by", "county").prose

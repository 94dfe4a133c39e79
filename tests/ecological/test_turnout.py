"""Residents and votes: turnout, support among voters, each precinct's shares, and several elections."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dicezoo as dz
from dicezoo.runtime.errors import InputWarning

GROUPS, CANDIDATES = ["latino", "other"], ["Ruiz", "Stone"]
WORDS = "ecological", Path("p.csv"), "--groups", "latino,other", "--abstain"


def election(support=(0.9, 0.15), count=40, seed=0):
    """Return the precincts' totals, and their true tables of groups by candidates."""
    people = np.random.default_rng(0).multinomial(1200, np.random.default_rng(1).dirichlet([1, 2], count))
    rng = np.random.default_rng(seed)
    voters = rng.binomial(people, np.array([0.35, 0.65]) + rng.normal(0, 0.03, (count, 2)))
    first = rng.binomial(voters, np.clip(np.array(support) + rng.normal(0, 0.03, (count, 2)), 0, 1))
    tables, index = np.stack([first, voters - first], axis=-1), pd.Index([f"P{x}" for x in range(count)], name="ward")
    return pd.DataFrame(np.hstack([people, tables.sum(axis=1)]), index, GROUPS + CANDIDATES), tables


@pytest.fixture(scope="module")
def fit():
    frame, _ = election()
    return dz.fit(dz.Ecological(frame[GROUPS], frame[CANDIDATES], abstain=True), seed=1)


def test_support_is_among_those_who_voted(fit):
    frame, tables = election()
    votes = tables.sum(axis=0)
    truth, found = votes / votes.sum(axis=1, keepdims=True), fit.answers["among_voters"]
    assert np.all((found["lower"] < truth) & (truth < found["upper"]))
    tables = fit.idata["posterior"]["table"].sel(column=CANDIDATES)
    assert found["mean"] == pytest.approx((tables / tables.sum("column")).mean(["chain", "draw"]).to_numpy())
    assert fit.answers["turnout"]["mean"] == pytest.approx(votes.sum(axis=1) / frame[GROUPS].sum().to_numpy(), abs=0.03)
    assert fit.answers["pairs"][0]["probability_different_choice"] > 0.99
    assert np.array(fit.answers["first_choice"]) == pytest.approx(np.eye(2, 3), abs=0.01)


def test_the_first_paragraph_is_about_voters(fit):
    opening = " ".join(str(fit).split("\n\n")[1].split())
    share, turnout = fit.answers["among_voters"]["mean"][0][0], fit.answers["turnout"]["mean"][0]
    assert opening.startswith(f'Among the voters in the group "latino", the share of "Ruiz" is about {share:.0%}')
    assert f'Turnout is about {turnout:.0%} in "latino"' in opening
    assert "abstained" not in opening


def test_each_precincts_intervals_hold_its_shares(fit):
    tables, units = election()[1], fit.answers["units"]
    has_voters = tables.sum(axis=2) > 0
    truth = tables[..., 0][has_voters] / tables.sum(axis=2)[has_voters]
    lower, upper = (np.array(units[key], float)[..., 0][has_voters] for key in ("share_lower", "share_upper"))
    assert np.mean((lower <= truth) & (truth <= upper)) > 0.8
    assert np.median(upper - lower) < 0.25


def test_the_plot_has_turnout_and_a_scatter_plot_for_each_group(fit):
    labels = [axes.get_xlabel() for axes in fit.plot().axes]
    assert {"share of the group that voted", *(f"share of the unit in\n{group}" for group in GROUPS)} <= set(labels)


def test_more_votes_than_residents_are_named_with_the_remedies():
    frame, _ = election(count=6)
    frame.loc["P3"] = 100, 150, 400, 300
    with pytest.warns(InputWarning, match=r"Unit P3 has more votes \(700\) than people .*\(250\).*rescale='rows'"):
        problem = dz.Ecological(frame[GROUPS], frame[CANDIDATES], abstain=True)
    assert problem.rows[3] == (100, 150, 450)
    assert not np.signbit(np.hstack([problem.r, problem.c])).any()
    scaled = dz.Ecological(frame[GROUPS], frame[CANDIDATES], abstain=True, rescale="rows")
    assert scaled.r == pytest.approx(frame[GROUPS].to_numpy() * np.where(frame.index == "P3", 2.8, 1)[:, None])
    assert scaled.c[3] == pytest.approx([400, 300, 0])


def test_several_elections_make_one_table_and_one_plot(run):
    """Each election has its own candidates, so the file has blank columns."""
    (first, truth), (second, _) = election(), election((0.62, 0.6), seed=1)
    second = second.rename(columns={"Ruiz": "Vega", "Stone": "Hall"})
    pd.concat({"mayor": first, "sheriff": second}, names=["election"]).convert_dtypes().to_csv("p.csv")
    done = run(*WORDS, "--outcomes", "Ruiz,Stone,Vega,Hall", "--by", "election", "--csv", "e.csv", "--plot", "e.png")
    assert done.code == 0
    assert 'In 1 of 2 contests, "latino" and "other" have different first choices' in done.prose
    assert "no figure in any unit for Vega, Hall" in done.prose
    gaps = pd.read_csv("e.csv").query("variable == 'gap'").set_index("election")
    support = truth.sum(axis=0)[:, 0] / truth.sum(axis=(0, 2))
    assert gaps["column"].to_dict() == {"mayor": "Ruiz", "sheriff": "Vega"}
    assert np.all((gaps["lower"] < (expected := [support[0] - support[1], 0.02])) & (gaps["upper"] > expected))
    assert gaps["lower"]["mayor"] > 2 * gaps["upper"]["sheriff"]
    assert Path("e.png").stat().st_size > 10_000

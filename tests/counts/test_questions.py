"""The order of the shares, the ranking of groups, and the words of the reports."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import dicezoo as dz
from dicezoo.cli.main import flags_by_command
from dicezoo.compare.exact.counts.order import log_chance_of_rising

DICE_WORDS = re.compile(r"(?i)(?<![-\w])(die|dice|faces?|throws?|loaded)\b(?! \(--)")


def test_the_order_of_the_life_stress_counts():
    """Sarafoglou and others (2023) give these counts, and estimate the Bayes factor by bridge sampling."""
    counts = [15, 11, 14, 17, 5, 11, 10, 4, 8, 10, 7, 9, 11, 3, 6, 1, 1, 4]
    found = dz.fit(dz.Counts(counts, order="decreasing")).answers["order"]
    assert np.exp(found["log_bf"]) == pytest.approx(168.94, abs=0.01)
    assert found["prior_probability"] == pytest.approx(1 / special.factorial(18), rel=1e-4)


@given(st.floats(-2, 3), st.floats(-2, 3))
def test_the_order_of_two_against_the_beta_distribution(first, second):
    shapes = 10 ** np.array([first, second])
    assert log_chance_of_rising(shapes) == pytest.approx(np.log(special.betainc(*shapes, 0.5)), abs=1e-3)


def test_an_order_that_no_draw_would_show():
    assert log_chance_of_rising(np.array([60_001.0, 40_000])) == pytest.approx(
        special.logsumexp(stats.binom.logpmf(np.arange(60_001, 100_001), 100_000, 0.5)), abs=0.01
    )


def test_a_chain_of_some_labels_against_draws():
    problem = dz.Counts({"<10": 9, "b": 4, "c": 30, "d": 6}, prior=[1, 2, 1, 0.5], order="<10 > d > b")
    rng = np.random.default_rng(0)
    before, after = (
        np.mean((x[:, 0] > x[:, 3]) & (x[:, 3] > x[:, 1]))
        for x in (rng.dirichlet(a, 10**6) for a in (problem.alpha, problem.alpha + problem.n))
    )
    assert dz.fit(problem).answers["order"]["log_bf"] == pytest.approx(np.log(after / before), abs=0.02)


@pytest.mark.parametrize(("order", "said"), [("a>z", "has 'z'"), ("a>b<c", "one chain"), ("a>b>a", "each once")])
def test_bad_orders(order, said):
    with pytest.raises(dz.InputError, match=said):
        dz.Counts({"a": 1, "b": 2, "c": 3}, order=order)


def test_the_best_rate_against_quadrature():
    won = [400, 450, 431]
    fit = dz.fit(dz.Groups({"variant": list("abc"), "seen": [1000] * 3, "won": won}, trials="seen", successes="won"))
    rates = [stats.beta(1 + x, 1001 - x) for x in won]
    expected = [
        integrate.quad(lambda t, x=x: x.pdf(t) * np.prod([y.cdf(t) for y in rates if y is not x]), 0.3, 0.6)[0]
        for x in rates
    ]
    assert fit.answers["ranking"]["probability_best"] == pytest.approx(expected, abs=0.015)
    assert fit.answers["ranking"]["difference"]["mean"] == pytest.approx([50 / 1002, 0, 19 / 1002])
    assert 'The highest rate of success is that of "b": 45.0%' in str(fit)


def test_ratings_are_ranked_by_their_means():
    ratings = {"old": {"1 star": 5, "2 stars": 3, "3 stars": 2}, "new": {"1 star": 0, "2 stars": 3, "3 stars": 7}}
    found = dz.fit(dz.Groups(ratings)).answers["ranking"]
    assert (found["best"], found["mean"]) == ("new", pytest.approx([23 / 13, 33 / 13]))
    assert found["at_least"]["mean"][1] == pytest.approx([12 / 13, 8 / 13], abs=0.01)
    assert dz.fit(dz.Groups(ratings, values=[3, 2, 1])).answers["ranking"]["best"] == "old"


@pytest.mark.parametrize(
    "counts", [[[1, 2, 3], [3, 2, 1]], {"a": {2019: 1, 2020: 2, 2021: 4}, "b": {2019: 3, 2020: 2, 2021: 1}}]
)
def test_places_and_years_are_no_scores(counts):
    assert dz.fit(dz.Groups(counts)).answers["ranking"] is None


@pytest.mark.parametrize(
    "command",
    [
        "counts s.csv --predict 5 --null 1:2:3:4",
        "counts r.csv --sum-of 2",
        "counts 5,9,2,7,1",
        "same g.csv --group shop",
        "partial s.csv",
        "unseen s.csv --predict 9",
        "shares 50%,30%,20% --total 200",
        "moments --values 1..5 --mean 4.2 --point",
        "counts 5",
    ],
)
def test_other_data_are_not_called_dice(run, command):
    Path("s.csv").write_text("answer,count\nHappy,120\nContent,64\nUnhappy,16\nDo not know,5\n")
    Path("r.csv").write_text("rating,count\n1,5\n2,9\n3,2\n4,7\n5,1\n6,3\n")
    Path("g.csv").write_text("shop,red,green,blue\nx,5,9,2\ny,7,1,3\n")
    done = run(*command.split())
    assert done.code == (2 if command == "counts 5" else 0)
    assert len(done.out + done.err) > 50
    assert not DICE_WORDS.findall(done.out + done.err)


@pytest.mark.parametrize("name", sorted(set(flags_by_command()) - {"sum", "simulate"}))
def test_the_help_does_not_speak_of_dice(run, name):
    assert not DICE_WORDS.findall(run(name, "--help").out)


def test_a_survey_leads_with_its_commonest_answer():
    first = str(dz.fit(dz.Counts({"Happy": 120, "Content": 64, "Unhappy": 16}))).split("\n\n")[1]
    assert first.startswith('The most common category is "Happy", with 60% (90% interval 54% to 65%).')


def test_a_heading_may_say_that_the_data_are_dice(run):
    Path("d.csv").write_text("face,count\n1,5\n2,90\n3,2\n4,7\n")
    assert "The die is loaded." in run("counts", "d.csv").prose


def test_many_groups_get_their_main_answer_a_plot_and_a_report(run):
    Path("k.csv").write_text(
        "site,species,count\n" + "".join(f"{s},kind {k},{k}\n" for s in "ab" for k in range(1, 70))
    )
    done = run("unseen", "k.csv", "--by", "site", "--workers", 1, "--plot", "k.svg", "--report", "k.html")
    assert len(re.findall(r"(?m)^[ab] +number of categories \(K\) ", done.out)) == 2
    assert "categories (K), by site" in Path("k.svg").read_text("utf-8")
    assert "<img" in Path("k.html").read_text("utf-8")

"""Brackets are read as they are published, and bad ones are refused with their values."""

import pandas as pd
import pytest

import dicezoo as dz

EXPECTED = dz.Binned([5, 7, 9], edges=[0, 10_000, 15_000, None]).brackets


def same(problem):
    return problem.brackets.labels == EXPECTED.labels and problem.brackets.shares == pytest.approx(EXPECTED.shares)


@pytest.mark.parametrize(
    "labels",
    [
        "Less than $10,000|$10,000 to $14,999|$15,000 or more",
        "<10k|10-15k|15k+",
        "0-10000|10000-15000|15000+",
        "Under £10,000|£10,000 but less than £15,000|£15,000 and over",
        "up to 10 000|10 001 \u2013 15 000|more than 15 000",
        "0 - 9.999 €|10.000 - 14.999 €|15.000 € and above",
        "[0, 10000)|[10000, 15000)|[15000, inf)",
        "(0,1e+04]|(1e+04,1.5e+04]|(1.5e+04,Inf]",
        "$9,999.99 or less|$10,000.00-$14,999.99|≥ $15,000",
        "Estimate!!Total:!!Less than $10,000|Estimate!!Total:!!$10,000 to $14,999|Estimate!!Total:!!$15,000 or more",
    ],
)
def test_labels(labels):
    assert same(dz.Binned(dict(reversed(list(zip(labels.split("|"), [5, 7, 9], strict=True))))))


def test_pandas_intervals():
    values = pd.Series([1] * 5 + [12_000] * 7 + [90_000] * 9)
    assert same(dz.Binned(pd.cut(values, [0, 10_000, 15_000, float("inf")]).value_counts()))


@pytest.mark.parametrize(
    "text",
    [
        "income,households,percent\n<10k,5,23.8\n10k-15k,7,33.3\n15k+,9,42.9\nTotal,21,100\n",
        "<10k,5\n10k-15k,7\n15k+,9\n",
        "lower,upper,count\n0,9999,5\n10000,14999,7\n15000,,9\n",
        "fips,0-10000,10000-15000,15000+\n2013,5,7,9\n",
        "income,share\nTotal,210\n<10k,23.809524%\n10k-15k,33.333333%\n15k+,42.857143%\n",
    ],
)
def test_files(tmp_path, text):
    (tmp_path / "bins.csv").write_text(text)
    assert same(dz.Binned(dz.read(tmp_path / "bins.csv")))


@pytest.mark.parametrize(
    ("labels", "understood"),
    [
        ("0|1-4|5-9|10-14", "0 to 1|1 to 5|5 to 10|10 to 15"),
        ("18-24|25-34|65+|35-64", "18 to 25|25 to 35|35 to 65|65 and over"),
        ("1-4|5-9|10+", "1 to 4|5 to 9|10 and over"),
        ("None|$1 to $9,999|$10,000+", "0|0 to 10,000|10,000 and over"),
        ("below -5|-5--1|-1 to 2.5|2.5+", "under -5|-5 to -1|-1 to 2.5|2.5 and over"),
    ],
)
def test_the_edges_as_they_are_understood(labels, understood):
    assert dz.Binned(dict.fromkeys(labels.split("|"), 5)).brackets.labels == tuple(understood.split("|"))


def test_a_quantile_splits_its_bracket():
    found = dz.Binned({"0-10": 20, "10-30": 60, "30+": 21}, total=1010, quantiles={0.5: 18}).brackets
    assert (found.upper.tolist()[:3], found.counts) == ([10, 18, 30], pytest.approx([200, 305, 295, 210]))


@pytest.mark.parametrize(
    ("counts", "options", "said"),
    [
        ({"0-10": 1, "5-20": 1}, {}, "overlap from 5 to 10"),
        ({"0-10": 1, "15-20": 1}, {}, "gap from 10 to 15"),
        ({"0-10": 500, "10-20": 500}, {"mean": 31}, "The mean is 31, but these brackets allow only a mean of 5 to 15"),
        ({"0-10": 500, "10-20": 100}, {"quantiles": {0.5: 15}}, "83.3% to 100.0%"),
        ({"0-10": 60.5, "10+": 39.5}, {}, "percentages or shares"),
        ({"0-10": 1, "lots": 1}, {}, "'lots' is not a bracket"),
        ({"0-30 min": 1, "30 min - 1 hour": 1}, {}, "mix the units hour, min"),
        ({"0-10": 0, "10+": 0}, {}, "no observations"),
        ({"0-10": -1, "10+": 3}, {}, "the count of '0-10'"),
        (None, {"quantiles": {0.5: 9, 0.9: 8}}, "Give values that rise"),
    ],
)
def test_refusals(counts, options, said):
    with pytest.raises(dz.InputError, match=said):
        dz.Binned(counts, **options)

"""One file of precincts gives each group's choice and the gap between the groups."""

from pathlib import Path

import numpy as np
import pytest

import dicezoo as dz


def test_one_file_with_its_groups_and_outcomes(run):
    young = np.arange(100, 1000, 100)
    yes = np.random.default_rng(0).binomial([young, 1000 - young], [[0.8], [0.3]]).sum(axis=0)
    lines = [f"p{x},East,{x},{1000 - x},{y},{1000 - y}\n" for x, y in zip(young, yes, strict=True)]
    Path("p.csv").write_text("precinct,county,young,old,yes,no\n" + "".join(lines))
    done = run(
        "ecological", "p.csv", "--groups", "young,old", "--outcomes", "yes,no", "--save", "p.nc", "--plot", "p.png"
    )
    assert 'In the group "young", the share of "yes" is about' in done.prose
    fit = dz.load("p.nc")
    [pair], shares = fit.answers["pairs"], fit.idata["posterior"]["shares"].sel(column="yes")
    assert pair["gap"]["lower"][0] < 0.5 < pair["gap"]["upper"][0]
    differ = (shares.sel(row="young") > 0.5) != (shares.sel(row="old") > 0.5)
    assert pair["probability_different_choice"] == pytest.approx(differ.mean().item())
    assert "--groups" in run("ecological", "p.csv").err

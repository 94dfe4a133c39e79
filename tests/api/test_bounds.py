"""An estimate outside its hard bounds fails the fit, and a printed bound is still a bound."""

import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dicezoo as dz
from dicezoo.compare.exact.marginals import Known
from dicezoo.report.number_formats import bound
from dicezoo.zoo import ZOO

THOUSANDS = "0-15=130,15-30=240,30-50=270,50-75=190,75-100=90,100+=80"


@given(st.floats(-1e6, 1e6), st.integers(0, 4))
def test_a_bound_is_rounded_outwards_to_the_nearest_such_number(value, decimals):
    low, high, step = bound(value, decimals, False), bound(value, decimals, True), 10.0**-decimals
    round_off = 2e-6 * step + 2e-9 * abs(value)
    assert value - step < low <= value + round_off
    assert value - round_off <= high < value + step


def test_a_mean_that_the_fit_cannot_reach_fails_it_and_is_put_down_to_units(run):
    done = run("binned", "0-10=30,10-20=50,20+=20", "--mean", 52000, "--seed", 1)
    assert (done.code, "outside its hard bounds of 52,000 to 52,000" in done.err) == (3, True)
    assert "seem to be in different units" in done.err


def test_a_mean_that_only_an_absurd_tail_explains_is_put_down_to_units_first_of_all(run):
    done = run("binned", THOUSANDS, "--mean", 52000, "--seed", 1)
    assert done.out.split("\n\n")[1].startswith("The mean and the brackets seem to be in different units")
    assert re.search(r"^percentile 90 .* 75\.0 +100$", done.out, re.MULTILINE), done.out
    assert "units" not in run("binned", THOUSANDS, "--mean", 52, "--seed", 1).err


def test_a_table_outside_its_bounds_is_a_failed_fit(monkeypatch):
    entry = ZOO["margins-gamma"]

    def shifted(problem):
        right = entry.exact(problem)
        return replace(right, marginals={"table": Known(right.marginals["table"].mean + 1)})

    monkeypatch.setitem(ZOO, "margins-gamma", replace(entry, exact=shifted))
    with pytest.warns(dz.FitWarning, match="outside its hard bounds"):
        fit = dz.fit(dz.Margins([7, 0], [5, 2]))
    assert (fit.ok, str(fit).split("\n\n")[1].startswith("DO NOT TRUST")) == (False, True)

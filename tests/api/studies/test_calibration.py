import re
from collections import OrderedDict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dicezoo as dz
from dicezoo import zoo
from dicezoo.compare import ranks
from dicezoo.compare.simulators.counts import MultinomialSimulator
from dicezoo.inference.nuts import compilation
from dicezoo.zoo import calibration_designs


def test_every_model_with_a_prior_has_a_design():
    assert set(calibration_designs()) == set(zoo.ZOO) - {"shares-maxent", "survey"}


def test_the_manual_has_a_row_for_every_design():
    section = (Path(__file__).parents[3] / "docs/validation.md").read_text("utf-8").partition("## Calibration")[2]
    assert set(re.findall(r"^\| `([\w-]+)` \|", section, re.MULTILINE)) == set(calibration_designs())


@pytest.mark.slow
@pytest.mark.parametrize("model", sorted(set(calibration_designs()) - {"binomial-product"}))
def test_a_small_calibration_compiles_at_most_once(model, monkeypatch):
    original, calls = compilation._compile, []
    monkeypatch.setattr(compilation, "_graphs", OrderedDict())
    monkeypatch.setattr(compilation, "_compile", lambda *given: calls.append(1) or original(*given))
    (row,) = dz.calibrate(model, simulations=10, seed=1, workers=1).to_dict()["rows"]
    assert row["calibrated"]
    assert len(calls) <= 1


@pytest.mark.slow
def test_the_papers_product_is_shown_overconfident(run):
    done = run("calibrate", "binomial-product", "--seed", 1, "--workers", 1)
    assert done.code == 0
    assert "OVERCONFIDENT" in done.out


def test_a_model_with_the_wrong_prior_is_flagged(monkeypatch):
    class Uneven(MultinomialSimulator):
        def prior(self, shape, rng):
            return {"theta": rng.dirichlet([0.2] * 6, shape)}

    monkeypatch.setitem(zoo.ZOO, "multinomial", replace(zoo.ZOO["multinomial"], simulator=Uneven))
    with pytest.warns(dz.FitWarning, match="Not calibrated: multinomial"):
        assert not dz.calibrate("multinomial", simulations=30, seed=1, workers=1).ok


def test_the_band_and_the_p_value_have_their_stated_chances():
    sets = np.random.default_rng(0).integers(100, size=(20_000, 60))
    lower, upper = ranks.band(60, 0.05)
    shares = np.array([ranks.counts_below(one) for one in sets]) / 60
    leaves = np.any((shares < lower - 1e-9) | (shares > upper + 1e-9), axis=1)
    assert 0.043 < leaves.mean() < 0.055
    assert [ranks.p_value(one) <= 0.05 for one in sets[:150]] == leaves[:150].tolist()


def test_ties_get_uniform_ranks_and_intervals_their_share():
    found = ranks.rank_among(np.zeros(5000), np.zeros((99, 5000)), np.random.default_rng(0))
    assert (found.min(), found.max(), found.mean()) == (0, 99, pytest.approx(49.5, abs=1.5))
    assert [ranks.coverage(np.arange(100), prob) for prob in (0.5, 0.9)] == [0.5, 0.9]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("shares-maxent", "Choose one of"),
        (dz.Counts([3, 4], prior="haldane"), "improper"),
        (dz.Counts([3, 4, 5], likelihood="per-face"), "No distribution has these Beta priors"),
        (dz.Margins([1, 2], [2, 1]), "flat"),
        (dz.Tilted([3, 4]), "nothing uncertain"),
    ],
)
def test_what_cannot_be_simulated_is_refused(model, message):
    with pytest.raises(dz.InputError, match=message):
        dz.calibrate(model, simulations=10)


def test_a_smooth_field_is_simulated_given_its_known_cells():
    problem = dz.Margins([1, 4, 6], [2, 5, 3, 1], prior="smooth", known={(2, 2): 30}, sd=2)
    prior = dz.fit(problem.changed(sigma=1e6), seed=1).summary()
    tables = zoo.simulator_of(problem).prior((20_000,), np.random.default_rng(0))["table"].reshape(-1, 12)
    assert tables.mean(axis=0) == pytest.approx(prior["mean"].to_numpy(), abs=0.08)
    assert tables.std(axis=0) == pytest.approx(prior["sd"].to_numpy(), abs=0.06)

"""Give ArviZ the fits that are awkward for it: those with infinite draws, single numbers or counts held as floats."""

import arviz as az
import numpy as np
import pytest

import dicezoo as dz
from dicezoo.families.unseen.examples import WOOD


def test_infinite_draws_are_kept_and_need_no_special_argument(tmp_path):
    fit = dz.fit(dz.Richness(WOOD), draws=200, seed=1)
    posterior = fit.idata["posterior"]
    assert np.isinf(posterior["K"]).any()
    assert (np.isinf(posterior["K"]) == (posterior["completeness"] == 0)).all()
    assert np.isfinite(az.summary(fit.idata, round_to="none").to_numpy(float)).all()
    fit.save(tmp_path / "fit.nc")
    with az.from_netcdf(tmp_path / "fit.nc") as opened:
        found = az.loo(opened.load()).elpd
    rows = dz.compare({"average": fit, "gamma": dz.Richness(WOOD, prior="gamma")}, seed=1).summary()
    assert found == pytest.approx(rows["loo"]["average"], abs=1e-6)


def test_a_finite_number_of_species_is_an_ordinary_variable():
    fit = dz.fit(dz.Richness(WOOD, prior="gamma"), draws=50)
    assert az.summary(fit.idata, var_names="K").index.tolist() == ["K"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("problem", "plots"),
    [
        (dz.Sums(range(1, 7), 4.5, throws=20, rounding=0, weight=0), ["dist", "tstat", "interval", "pit"]),
        (dz.Combined([dz.Counts([2, 1, 4]), dz.Counts({"1|2": 9, 3: 12})]), ["rootogram"]),
        (dz.Richness(WOOD), ["dist", "tstat", "interval", "pit", "rootogram"]),
    ],
    ids=["a single number", "combined counts", "frequencies"],
)
def test_the_predictive_plots_draw_the_data_as_they_were_given(problem, plots):
    fit = dz.fit(problem, draws=50)
    fit.sample_predictive()
    tree = fit.sample_predictive()
    for name, (_, values) in problem.observed.items():
        assert np.ravel(tree["observed_data"][name]).tolist() == np.ravel(values).tolist()
    for plot in plots:
        getattr(az, f"plot_ppc_{plot}")(tree.isel(site=0, missing_dims="ignore"), backend="none")

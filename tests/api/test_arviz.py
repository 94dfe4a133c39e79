"""Give ArviZ the fits that are awkward for it: those with infinite draws, single numbers or counts held as floats."""

import arviz as az
import numpy as np
import pytest

import dicezoo as dz
from dicezoo.families.unseen.examples import WOOD


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
def test_infinite_draws_are_kept_and_need_no_special_argument(tmp_path):
    fit = dz.fit(dz.Richness(WOOD), draws=200, seed=1)
    posterior = fit.idata["posterior"]
    assert np.isinf(posterior["K"]).any()
    assert (np.isinf(posterior["K"]) == (posterior["completeness"] == 0)).all()
    summary = az.summary(fit.idata, round_to="none")
    assert summary["mean"]["K"] == np.inf
    assert np.isfinite(summary.drop("K").to_numpy(float)).all()
    fit.save(tmp_path / "fit.nc")
    with az.from_netcdf(tmp_path / "fit.nc") as opened:
        found = az.loo(opened.load()).elpd
        opened["posterior"] = opened["posterior"].to_dataset().drop_vars("K")
        without_infinities = az.loo(opened).elpd
    rows = dz.compare({"average": fit, "gamma": dz.Richness(WOOD, prior="gamma")}, seed=1).summary()
    assert without_infinities == pytest.approx(rows["loo"]["average"], abs=1e-6)
    # An infinite draw only makes ArviZ smooth a longer tail of the weights.
    assert found == pytest.approx(without_infinities, abs=0.05)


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

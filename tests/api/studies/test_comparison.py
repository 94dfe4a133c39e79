import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import special

import dicezoo as dz
from dicezoo.compare import loo
from dicezoo.families.counts.examples import DEFECTS, WOLF
from dicezoo.paper import PAPER_COUNTS

DIE = [1, 2, 3, 4, 5, 6]


def dice(counts):
    tilted = {name: dz.Tilted(counts, DEFECTS[:size]) for size, name in enumerate(["fair", "shifted", "stretched"])}
    return tilted | {"free": dz.Counts(counts)}


def closed_form(counts, alpha=1):
    counts = np.array(counts, dtype=float)
    return special.xlogy(counts, (alpha + counts - 1) / (alpha * len(counts) + counts.sum() - 1)).sum()


@pytest.fixture(scope="module")
def fits():
    return {name: dz.fit(problem, seed=1) for name, problem in dice([7, 19, 21, 20, 25, 8]).items()}


def test_weights_per_face_give_what_arviz_gives_per_throw(fits):
    ours = dz.compare(fits, seed=1).summary()
    theirs = az.compare({name: fit.idata for name, fit in fits.items()}, round_to="none")
    assert fits["free"].idata["log_likelihood"]["throws"].shape == (4, 1000, 100)
    assert ours.index.tolist() == theirs.index.tolist()
    same = {"loo": "elpd", "loo_error": "se", "difference": "elpd_diff", "difference_error": "dse", "parameters": "p"}
    assert ours[list(same)].to_numpy() == pytest.approx(theirs[list(same.values())].to_numpy(), abs=1e-6)
    assert ours["weight"].to_numpy() == pytest.approx(theirs["weight"].to_numpy(), abs=0.01)
    assert ours["pareto_k"]["free"] == pytest.approx(az.loo(fits["free"].idata).pareto_k.max().item())


@pytest.mark.parametrize(
    "counts", [PAPER_COUNTS[0], WOLF, [166_670_000, 166_660_000, 166_650_000, 166_680_000, 166_665_000, 166_675_000]]
)
def test_loo_is_the_closed_form_at_any_number_of_throws(counts):
    found = dz.compare([dz.Counts(counts), dz.Tilted(counts)], seed=1).summary()
    assert found["loo"]["multinomial"] == pytest.approx(closed_form(counts), abs=0.3)
    assert found["parameters"]["multinomial"] == pytest.approx(5, abs=0.5)
    assert found["loo"]["tilted"] == pytest.approx(-sum(counts) * np.log(6), abs=1e-5)
    bayes_factor = dz.fit(dz.Counts(counts)).answers["log_bf_loaded"]
    assert np.log(found["probability"]["multinomial"] / found["probability"]["tilted"]) == pytest.approx(
        bayes_factor, abs=1e-3
    )


def test_stacking_finds_a_known_mixture_among_a_billion_throws():
    models = 1 / 6 + 1e-5 * np.array([[1, -1, 0, 0, 0, 0], [0, 0, 2, -2, 0, 0], [0, 0, 0, 0, 3000, -3000]])
    assert loo.stacking(np.log(models), 1e9 * ([0.3, 0.7, 0] @ models)) == pytest.approx([0.3, 0.7, 0], abs=1e-3)


def test_wolfs_die_has_two_defects():
    study = dz.compare(dice(WOLF), seed=1)
    assert study.ok
    assert study.summary()["probability"]["stretched"] > 0.99
    assert "evidence favours 'stretched'" in study.conclusion
    assert "cannot be told from" in study.conclusion
    assert study.to_dict() == dz.compare(dice(WOLF), seed=1).to_dict()


def test_faces_seen_once_get_the_closed_form_in_place_of_a_high_pareto_k():
    counts = [1] * 20 + [0] * 5 + [30]
    study = dz.compare({"tiny": dz.Counts(counts, prior=0.01), "fair": dz.Tilted(counts)}, seed=1)
    assert study.summary()["loo"]["tiny"] == pytest.approx(
        closed_form(np.array(counts)[np.nonzero(counts)], 0.01), abs=0.1
    )
    assert not study.warnings


def test_a_high_pareto_k_is_reported_and_concludes_nothing():
    tables = {sd: dz.Margins([1, 4], [2, 3], prior="gaussian", sd=sd, sigma=(0.01, 0)) for sd in (1, 9)}
    study = dz.compare({sd: table.changed(rows=[1, None, 4], row_labels=None) for sd, table in tables.items()}, seed=1)
    assert "Pareto k is over 0.70" in study.warnings[0]
    assert "LOO is unreliable" in study.conclusion


def test_the_order_of_the_faces_does_not_matter():
    models = {"one": dz.Counts({"a": 30, "b": 5, "c": 9}), "other": dz.Counts({"c": 9, "a": 30, "b": 5})}
    found = dz.compare(models, seed=1).summary()
    assert found["difference_error"].max() < 0.2
    assert found["probability"].tolist() == pytest.approx([0.5, 0.5])


def test_whole_data_sets_are_left_out_by_the_closed_form():
    n = np.array([[30, 5, 9], [4, 22, 6], [10, 10, 31]])
    found = dz.compare([dz.Groups(n, relation=name) for name in ("same", "different")], unit="group", seed=1)

    def log_beta(a):
        return special.gammaln(a).sum(axis=-1) - special.gammaln(a.sum(axis=-1))

    exact = [
        np.sum(log_beta(1 + n) - log_beta(np.ones(3))),
        np.sum(log_beta(1 + n.sum(axis=0)) - log_beta(1 + n.sum(axis=0) - n)),
    ]
    assert found.summary()["loo"].tolist() == pytest.approx(exact)


def test_the_number_of_faces_is_compared_as_unseen_weighs_it():
    found = dz.compare({size: dz.Partial(PAPER_COUNTS[0][:4], faces=size, total=100) for size in (5, 6, 9)}, seed=1)
    direct = dz.fit(dz.UnknownFaces(PAPER_COUNTS[0][:4], stars=32, faces_prior={5: 1, 6: 1, 9: 1})).answers["K"]
    assert found.summary()["probability"][["5", "6", "9"]].tolist() == pytest.approx(direct["probabilities"])


def test_a_kind_seen_once_is_predicted_as_a_new_kind():
    """With K known, the next throw is a seen kind by its count plus α, or any unseen one."""
    models = {size: dz.UnknownFaces([20, 9, 1], unlabelled=True, faces_prior={size: 1}) for size in (3, 8)}
    found = dz.compare(models, seed=1).summary()
    for size in models:
        exact = [20, 9, 1] @ np.log(np.array([20, 9, size - 2]) / (size + 29))
        assert found["loo"][str(size)] == pytest.approx(exact, abs=0.1)


@pytest.mark.parametrize(
    ("models", "why"),
    [
        ([dz.Moments(DIE, 4.5, weight=w) for w in (1, 30)], "only the one mean"),
        ([dz.Moments(DIE, 4.5, sigma=0.1, weight=w) for w in (1, 30)], "only the one mean"),
        ([dz.Margins([7, 12], [5, 14], prior=p, mean=4) for p in ("gaussian", "poisson")], "Exact margins"),
    ],
)
def test_where_loo_means_nothing_it_says_why_and_gives_the_evidence(models, why):
    study = dz.compare(models, seed=1)
    assert why in study.conclusion
    assert study.summary()["loo"].isna().all()
    assert study.summary()["probability"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ([dz.Counts([3, 4]), dz.Counts([3, 5])], "different data: for face 2, the first has 4 and the second 5"),
        ([dz.Counts([3, 4]), dz.Groups([[3, 4], [0, 0]])], "different data"),
        ([dz.Moments(DIE, 4.5), dz.Moments(DIE, 4)], "different data"),
        ([dz.Margins([7, 12], [5, 14], concentration=c, reference=[[1, 2], [3, 4]]) for c in (1, 9)], "fitted to the"),
        ([dz.Margins([7, 12], [5, 14], prior="gaussian", sigma=s) for s in (0, 1)], "different numbers of free"),
        ([dz.Counts([3, 4])], "two models or more"),
        ([dz.Counts([0, 0]), dz.Tilted([0, 0])], "no data"),
        ([[3, 4], [5, 6]], "not a problem"),
    ],
)
def test_refusals(models, message):
    with pytest.raises(dz.InputError, match=message):
        dz.compare(models)


def test_a_failed_fit_fails_the_comparison():
    with pytest.warns(dz.FitWarning, match="effective sample size"):
        short = dz.fit(dz.Counts(PAPER_COUNTS[0]), engine="mcmc", draws=30, seed=1)
    with pytest.warns(dz.FitWarning, match="Its fit failed"):
        assert not dz.compare([short, dz.Tilted(PAPER_COUNTS[0])]).ok


def test_a_large_log_likelihood_is_neither_held_nor_saved(tmp_path):
    fit = dz.fit(dz.Counts(WOLF), seed=1)
    fit.save(tmp_path / "fit.nc")
    assert (tmp_path / "fit.nc").stat().st_size < 1e6
    last = dz.load(tmp_path / "fit.nc").idata["log_likelihood"]["throws"].isel(throw=-1)
    assert (last["observed"], last.to_numpy()) == (
        "face 6",
        pytest.approx(np.log(fit.idata["posterior"]["theta"][..., 5])),
    )
    assert "log_likelihood" not in dz.fit(dz.Counts([10**9, 10**9])).idata.children


def test_predictive_draws_have_the_right_spread_and_plot(fits):
    tree = fits["free"].sample_predictive()
    for group, alpha in (("prior", np.ones(6)), ("posterior", 1 + fits["free"].problem.n)):
        share, counts = alpha / alpha.sum(), tree[f"{group}_predictive"]["counts"]
        sd = np.sqrt(100 * share * (1 - share) * (100 + alpha.sum()) / (1 + alpha.sum()))
        assert counts.std(("chain", "draw")).to_numpy() == pytest.approx(sd, rel=0.07)
    assert isinstance(az.plot_ppc_interval(tree, backend="none").viz, xr.DataTree)


def test_the_command_compares_data_and_saved_fits(run):
    wolf = ",".join(map(str, WOLF))
    done = run("compare", wolf, "--values", "1..6", "--values", "1,1,-2,-2,1,1", "--seed", 1, "--json")
    assert [row["model"] for row in done.json["rows"]] == ["free", "2 tilts", "1 tilt", "fair"]
    run("counts", wolf, "--save", "free.nc"), run("tilted", wolf, "--save", "fair.nc")
    assert "The evidence favours 'free', by about 10^50 to 1 over 'fair'" in run("compare", "fair.nc", "free.nc").prose
    assert run("compare", "50,50,50", "52,49,49", "--seed", 1, "--json").json["rows"][0]["model"] == "same"
    for flags in (["--rolls"], ["--counts"], ["--group", "site"], ["--successes", "won"]):
        assert f"{flags[0]} has no meaning for saved fits" in run("compare", "fair.nc", "free.nc", *flags).err

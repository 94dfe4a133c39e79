import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow
import pymc as pm
import pytest
from scipy import special

import dicezoo as dz
from dicezoo import sampling
from dicezoo.inference.nuts import compilation, sampler, structure
from dicezoo.inference.nuts.runs import Effort, thinned_stats
from dicezoo.inference.settings import Settings
from dicezoo.runtime.internals.of_nutpie import points_and_stats

PROBLEM = dz.Counts([13, 17, 17, 21, 19, 13])


def theta(problem, seed):
    return dz.fit(problem, engine="mcmc", seed=seed).idata["posterior"]["theta"].to_numpy()


def test_a_seed_gives_the_same_draws_whatever_was_sampled_before(monkeypatch):
    problem = dz.Counts([1, 2, 3, 4, 5, 60], prior=[9, 1, 1, 1, 1, 3])
    theta(PROBLEM, 1)
    reused = theta(problem, 7)
    monkeypatch.setattr(compilation, "_graphs", type(compilation._graphs)())
    assert np.array_equal(theta(problem, 7), reused)
    assert not np.array_equal(theta(problem, 8), reused)


def test_a_second_problem_of_another_size_is_not_compiled(monkeypatch):
    theta(PROBLEM, 1)
    monkeypatch.setattr(compilation, "_compile", lambda *_: pytest.fail("compiled again"))
    fit = dz.fit(dz.Counts(dict(zip("abcd", [90, 1, 2, 3], strict=True)), prior=2), engine="mcmc", seed=1)
    assert fit.check.passed
    assert fit.idata["posterior"]["face"].to_numpy().tolist() == list("abcd")


@pytest.mark.parametrize("log_odds", [(0.3, -2.0), (-900.0, 900.0), (900.0, -900.0)])
def test_the_compiled_density_of_counts_is_right_even_where_a_share_rounds_to_zero_or_one(log_odds):
    counts, alpha, log_odds = np.array([0, 3, 0]), np.array([0.5, 1.0, 2.0]), np.array(log_odds)
    # Each stick has a Beta posterior, whose log odds have this log density up to a constant.
    own, later = np.array([0.5, 4.0]), np.array([6.0, 2.0])
    expected = -own @ np.logaddexp(0, -log_odds) - later @ np.logaddexp(0, log_odds) + (own + later).sum() * np.log(2)
    density = compilation.compiled_density(dz.model(dz.Counts(counts, prior=alpha)))
    found, gradient = density.with_gradient(log_odds)
    assert found - density.with_gradient(np.zeros(2))[0] == pytest.approx(expected)
    assert gradient == pytest.approx(own - (own + later) * special.expit(log_odds))


@pytest.mark.slow
def test_the_compiled_code_gives_pymcs_own_density_gradient_and_variables():
    with pm.Model() as model:
        scale = pm.HalfNormal("scale")
        x = pm.Normal("x", pm.Data("centres", np.arange(6.0).reshape(2, 3).T), scale)
        pm.Potential("rewritten", -(pm.math.concatenate([x.cumsum(axis=1), x * scale], axis=1) ** 2)[:, 1:].sum())
        pm.Deterministic("totals", x.sum(axis=0))
    point, results = np.linspace(-1, 2, 7), np.zeros(8)
    target, values = compilation.compiled_density(model), {"scale_log__": point[0], "x": point[1:].reshape(3, 2)}
    addresses = point.ctypes.data, results.ctypes.data + 8, results.ctypes.data, target.bound.table.ctypes.data
    assert target.bound.callback.ctypes(7, *addresses) == 0
    assert results[0] == pytest.approx(model.compile_logp(mode="FAST_COMPILE")(values))
    assert results[1:] == pytest.approx(model.compile_dlogp(mode="FAST_COMPILE")(values))
    variables = target.variables(point[None, None])
    assert variables["scale"].item() == pytest.approx(np.exp(-1))
    assert variables["totals"][0, 0] == pytest.approx(values["x"].sum(axis=0))
    point[0] = np.nan
    assert target.bound.callback.ctypes(7, *addresses) == 1


def normal(data=(0.0, 1.0), constant=1.0, **options):
    with pm.Model() as model:
        pm.Normal("x", pm.Data("centre", np.array(data)), constant, **options)
    return structure.structure_of(model)


def test_only_data_may_differ_between_models_that_share_compiled_code():
    assert normal() == normal(data=(5.0, 6.0))
    assert normal() == normal(data=(0.0, 1.0, 2.0))
    assert normal() != normal(constant=2.0)
    assert normal() != normal(transform=pm.distributions.transforms.log)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        dz.Counts([10**10, 10**10, 3, 0, 5, 10**9]),
        dz.Counts([10**10, 0, 0, 0, 0, 0], prior="jeffreys"),
        dz.Counts([0, 0, 0, 0, 0, 0]),
        dz.Counts([0, 0, 0, 5, 9, 30], prior=0.03),
        dz.Counts([1, 2, 3, 5, 9, 30], prior="haldane"),
        dz.Counts([100, 1, 1, 1, 1, 1], prior=[1, 50, 50, 50, 50, 50], likelihood="binomial-product"),
        dz.Groups([[10**6] * 6] * 2, relation="related"),
        dz.Groups([[100, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 100]], relation="related"),
    ],
    ids=["huge", "huge and zero", "no data", "tiny prior", "haldane", "prior in conflict", "twins", "opposites"],
)
def test_hard_posteriors(problem):
    fit = dz.fit(problem, engine="mcmc", seed=1)
    assert fit.ok
    assert fit.check.passed


@pytest.mark.parametrize(("first", "later"), [(0.8, [0.98, 0.999]), (0.9, [0.99, 0.999])])
def test_a_run_that_keeps_diverging_ends_with_the_shortest_steps_and_is_reported_as_failed(monkeypatch, first, later):
    right, efforts = sampler._RunnerWithFallback.__call__, []

    def diverging(runner, effort, seeds):
        efforts.append(effort)
        run = right(runner, effort, seeds)
        return replace(run, stats=run.stats.assign(diverging=run.stats["diverging"] | True))

    monkeypatch.setattr(sampler._RunnerWithFallback, "__call__", diverging)
    _, (_, found) = sampler.sample(dz.model(PROBLEM), Settings(seed=1), {}, first=Effort(target_accept=first))
    assert [effort.target_accept for effort in efforts] == [first, *later]
    assert found.faults


def test_a_run_is_repeated_if_only_its_reported_variables_fail(monkeypatch):
    judged, runs = sampling.judged, []

    def with_a_stuck_chain_at_first(problem, settings, draws, divergences):
        runs.append(draws)
        if len(runs) == 1:
            draws = {name: np.concatenate([np.zeros_like(x[:1]), x[1:]]) for name, x in draws.items()}
        return judged(problem, settings, draws, divergences)

    monkeypatch.setattr(sampling, "judged", with_a_stuck_chain_at_first)
    fit = dz.fit(dz.Richness([1] * 14 + [2] * 6 + [3, 3, 4, 6, 9, 15, 40]), engine="mcmc", seed=1)
    assert fit.ok
    assert len(runs) > 1
    assert fit.idata["sample_stats"].attrs["thinning"] > 1


def test_thinning_keeps_every_divergence_in_sight():
    draws = pyarrow.record_batch({"point": [[float(draw)] for draw in range(-2, 16)]})
    stats = pyarrow.record_batch({"diverging": [draw in (-1, 11) for draw in range(-2, 16)]})
    points, found = points_and_stats(SimpleNamespace(get_arrow_trace=lambda: ([draws], [stats])), 2)
    assert points.ravel().tolist() == list(range(16))
    assert thinned_stats(found, 8)["diverging"].to_numpy().tolist() == [[False, True]]


def test_the_statistics_have_arvizs_names():
    tree = dz.fit(PROBLEM, engine="mcmc", seed=1).idata
    stats, theta = tree["sample_stats"], tree["posterior"]["theta"].to_numpy()
    assert np.ptp(stats["lp"].to_numpy() - np.log(theta) @ (PROBLEM.n + 1)) < 1e-8
    assert (stats["n_steps"] >= 2 ** stats["tree_depth"] - 1).all()
    assert 0.8 < stats["acceptance_rate"].mean() < 1
    assert not stats["reached_max_treedepth"].any()


def test_private_interfaces_are_used_in_one_place():
    root, private = (
        Path(__file__).parents[2],
        re.compile(r"numba\.core|nutpie\.\w*compile|_funcify_and_cache|get_arrow"),
    )
    layers = [file.parent for file in root.glob("*/__init__.py")]
    users = {file.parent for layer in layers for file in layer.rglob("*.py") if private.search(file.read_text("utf-8"))}
    assert users == {root / "runtime/internals"}

"""The zoo as a test bench for samplers that are not written for PyMC."""

import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

import dicezoo as dz
from dicezoo.any_sampler.examples import DIFFICULTIES
from dicezoo.zoo import ZOO

COUNTS = np.array([13, 17, 17, 21])
PROBLEM = dz.Counts(COUNTS)
EXAMPLES = {example.name: example for example in dz.examples(discrete=True)}


def hamiltonian(target, seed, draws=700, power=1.0):
    """Run plain HMC with all its chains at once, on the density raised to a power."""
    rng, x = np.random.default_rng(seed), np.array([target.initial_point(seed + chain) for chain in range(4)])
    (height, slope), step, scale, found = target.log_density_and_gradient(x), 0.1, np.ones(target.size), []
    for turn in range(300 + draws):
        momentum = rng.normal(size=x.shape)
        y, moving = x, momentum + power * step * scale * slope / 2
        for _ in range(rng.integers(2, 7)):
            y = y + step * scale * moving
            new_height, new_slope = target.log_density_and_gradient(y)
            moving = moving + power * step * scale * new_slope
        moving -= power * step * scale * new_slope / 2
        chance = np.exp(np.minimum(power * (new_height - height) + (momentum**2 - moving**2).sum(axis=1) / 2, 0))
        taken = rng.random(4) < chance
        x[taken], height[taken], slope[taken] = y[taken], new_height[taken], new_slope[taken]
        found.append(x.copy())
        step *= np.exp(0.1 * (chance.mean() - 0.85) * (turn < 300))
        scale = np.std(found[75:], axis=(0, 1)) if turn == 150 else scale
    return np.swapaxes(found[300:], 0, 1)


def assert_gradient_is_the_slope(target):
    x, steps = target.initial_point(1), 1e-5 * np.eye(target.size)
    slopes = (target.log_density(x + steps) - target.log_density(x - steps)) / 2e-5
    np.testing.assert_allclose(target.gradient(x), slopes, rtol=1e-4, atol=1e-3)


def test_the_density_is_the_posteriors_with_its_jacobian():
    target, points = dz.target(PROBLEM), np.random.default_rng(0).normal(size=(5, 3))

    def expected(x):
        shifted = target.constrain(x + 1e-6 * np.vstack([np.eye(3), -np.eye(3)]))["theta"][:, :3]
        jacobian = np.linalg.slogdet((shifted[:3] - shifted[3:]) / 2e-6).logabsdet
        return stats.dirichlet(COUNTS + 1).logpdf(target.constrain(x)["theta"]) + jacobian

    assert np.ptp(target.log_density(points) - list(map(expected, points))) < 1e-6
    assert_gradient_is_the_slope(target)


def test_extreme_log_odds_keep_their_density():
    target = dz.target(dz.Counts([0, 5], prior=0.01))
    logs = [0.01 * special.log_expit(x) + 5.01 * special.log_expit(-x) for x in (-600, 0, 600)]
    assert np.ptp(target.log_density([[-600], [0], [600]]) - logs) < 1e-8
    assert (target.log_density([np.nan]), target.gradient([np.nan]).tolist()) == (-np.inf, [0])


def test_shapes_follow_the_points():
    target = dz.target(PROBLEM)
    x = target.initial_point(seed=3)
    assert np.array_equal(x, target.initial_point(seed=3))
    assert not np.array_equal(x, target.initial_point(seed=4))
    assert isinstance(target.log_density(x), float)
    for leading in ((), (5,), (2, 5), (3, 2, 5)):
        points = np.broadcast_to(x, (*leading, 3))
        assert np.shape(target.log_density(points)) == leading
        assert target.gradient(points).shape == (*leading, 3)
        assert target.constrain(points)["theta"].shape == (*leading, 4)


def test_targets_of_one_model_keep_their_own_data():
    first, x = dz.target(PROBLEM), np.zeros(3)
    before = first.log_density(x)
    assert dz.target(dz.Counts([90, 1, 1, 1])).log_density(x) != before
    assert first.log_density(x) == pickle.loads(pickle.dumps(first)).log_density(x) == before


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: dz.target(PROBLEM).log_density([0, 0]), r"\(2,\).*size 3"),
        (lambda: dz.target(PROBLEM).gradient({"x": 1}), "dict is not a point"),
        (lambda: dz.target(PROBLEM).constrain([np.nan, 0, 0]), "NaN"),
        (lambda: dz.target(EXAMPLES["margins-poisson: zeros"].problem), "whole numbers"),
        (lambda: dz.target(dz.Moments([0, 1], 0.3)), "nothing to sample"),
        (lambda: dz.target([1, 2]), "not a problem"),
        (lambda: dz.bench(lambda target: None), "takes a target and a seed"),
        (lambda: dz.bench(hamiltonian, ["moments: mean 4"]), "moments: mean 4.5"),
        (lambda: dz.check({"p": np.zeros((4, 100, 4))}, PROBLEM), "no 'theta'.*p"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(dz.InputError, match=message):
        attempt()


def test_the_bench_tells_right_from_wrong_from_short_from_broken():
    def row(sampler):
        return dz.bench(sampler, PROBLEM, seed=1).iloc[0]

    assert row(hamiltonian)["verdict"] == "passed"
    assert row(lambda target, seed: hamiltonian(target, seed, power=0.6))["verdict"] == "failed"
    assert row(lambda target, seed: hamiltonian(target, seed, draws=40))["verdict"] == "too few draws"
    assert row(lambda target, seed: 1 / 0)[["verdict", "message"]].tolist() == [
        "error",
        "ZeroDivisionError: division by zero",
    ]


def test_the_bench_counts_each_kind_of_evaluation():
    def exact(target, seed):
        target.gradient(np.zeros((300, 3)))
        target.log_density_and_gradient(np.zeros((200, 3)))
        target.log_density(np.zeros((50, 3)))
        theta = np.random.default_rng(seed).dirichlet(COUNTS + 1, (4, 1000))
        return np.log(theta[..., :-1] / (1 - theta.cumsum(axis=-1)[..., :-1]))

    row = dz.bench(exact, [PROBLEM]).iloc[0]
    assert 3000 < row["ess"] < 4500
    assert (row["ess_per_gradient"], row["ess_per_density"]) == (row["ess"] / 500, row["ess"] / 250)


def test_the_examples_cover_the_zoo():
    assert {example.problem.model_name for example in EXAMPLES.values()} == set(ZOO)
    assert set().union(*DIFFICULTIES.values()) <= {*EXAMPLES, *ZOO}
    continuous = {example.name for example in dz.examples()}
    assert continuous == {name for name, example in EXAMPLES.items() if "discrete" not in example.difficulties}


@pytest.mark.slow
def test_a_tables_coordinates_carry_the_right_volume():
    """Under the flat prior, the one free cell of this table is uniform between 1 and 4."""
    target, grid = dz.target(dz.Margins([4.0, 6.5], [7.5, 3.0])), np.linspace(-30, 30, 3001)[:, None]
    below = integrate.cumulative_simpson(np.exp(target.log_density(grid)), initial=0)
    cells = target.constrain(grid)["table"][:, 0, 0]
    assert np.abs(cells - cells[0]) / 3 == pytest.approx(below / below[-1], abs=1e-5)


@pytest.mark.slow
def test_the_bench_passes_a_right_sampler_on_constrained_tables_and_recovered_variables():
    names = ["margins-gamma: zeros, noisy", "table-amounts: two margins", "unseen: species"]
    found = dz.bench(lambda target, seed: hamiltonian(target, seed, draws=2500), names, seed=1)
    assert found["verdict"].to_dict() == dict.fromkeys(names, "passed"), found["message"].tolist()


@pytest.mark.slow
def test_changed_internals_give_the_same_target_through_pymc(monkeypatch):
    fast, points = dz.target(PROBLEM), np.random.default_rng(0).normal(size=(2, 3, 3))
    monkeypatch.delattr("dicezoo.inference.nuts.compilation.Bound")
    plain = dz.target(PROBLEM)
    assert type(plain._density) is not type(fast._density)
    assert plain.log_density(points) == pytest.approx(fast.log_density(points))
    assert plain.gradient(points) == pytest.approx(fast.gradient(points))
    assert plain.constrain(points)["theta"] == pytest.approx(fast.constrain(points)["theta"])

"""Relabelling, reordering, transposing and changing units move an answer as they should."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dicezoo as dz

counts = st.lists(st.integers(0, 500), min_size=3, max_size=7)
seeds, units = st.integers(0, 2**32), st.sampled_from([1e-6, 0.3, 1e7])
FAMILIES = {
    "counts": lambda n: dz.Counts(n, prior="jeffreys"),
    "same": lambda n: dz.Groups([n, dict.fromkeys(n, 3)], relation="same"),
    "partial": lambda n: dz.Partial(n | {tuple(sorted(n)[:2]): 40}),
    "unseen": lambda n: dz.UnknownFaces({face: count + 1 for face, count in n.items()}, max_faces=60),
    "shares": lambda n: dz.Shares(
        {face: (count + 1) / (sum(n.values()) + len(n)) for face, count in n.items()}, total=90
    ),
}


def moments_of(problem):
    return dz.fit(problem, seed=1).summary()[["mean", "sd"]]


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=10)
@given(counts=counts, random=st.randoms())
def test_relabelling_and_reordering_the_faces(family, counts, random):
    order = random.sample(range(len(counts)), len(counts))
    first = moments_of(FAMILIES[family]({f"a{face}": count for face, count in enumerate(counts)}))
    second = moments_of(FAMILIES[family]({f"b{face}": counts[face] for face in order}))
    assert second.to_numpy() == pytest.approx(first.to_numpy()[order])


@settings(max_examples=20)
@given(seeds, units, st.sampled_from(["gaussian", "smooth"]), st.sampled_from([0, 0.5]))
def test_transposing_a_table_and_changing_its_units(seed, unit, prior, sigma):
    table, reference, sd = np.random.default_rng(seed).gamma(2, 3, (3, 3, 4))

    def posterior(table, reference, sd, sigma):
        problem = dz.Margins(table.sum(axis=1), table.sum(axis=0), prior=prior, reference=reference, sd=sd, sigma=sigma)
        return moments_of(problem).to_numpy().reshape(*table.shape, 2)

    turned = posterior(unit * table.T, unit * reference.T, unit * sd.T, unit * sigma)
    assert turned.swapaxes(0, 1) / unit == pytest.approx(posterior(table, reference, sd, sigma), abs=1e-7)


@pytest.mark.slow
@settings(max_examples=4)
@given(st.floats(1.2, 5.8), units, st.floats(-100, 100))
def test_a_mean_in_other_units(mean, unit, origin):
    values = np.arange(1.0, 7)
    moved = dz.fit(dz.Moments((values + origin) * unit, (mean + origin) * unit, sigma=0.1 * unit, faces=6), seed=1)
    assert dz.check(moved, dz.Moments(values, mean, sigma=0.1))


@pytest.mark.parametrize("prior", ["gamma", "entropy", "poisson", "gaussian", "smooth", "product"])
@settings(max_examples=3)
@given(seeds)
def test_the_posterior_mean_of_any_table_meets_its_margins(prior, seed):
    rng = np.random.default_rng(seed)
    table = rng.poisson(10.0 ** rng.integers(-1, 7), rng.integers(3 if prior == "smooth" else 1, 5, 2))
    table[0, 0] += 1
    summary = dz.fit(dz.Margins(table.sum(axis=1), table.sum(axis=0), prior=prior), seed=1).summary()
    means = summary["mean"].to_numpy().reshape(table.shape)
    assert np.isfinite(summary.to_numpy()).all()
    for axis in (0, 1):
        assert means.sum(axis=axis) == pytest.approx(table.sum(axis=axis), abs=1e-7 * table.sum())

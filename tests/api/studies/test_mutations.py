"""A deliberate fault in any model's density, sampler or recovery must make `verify` fail."""

from dataclasses import replace

import numpy as np
import pymc as pm
import pytest

from dicezoo.families.base import Entry
from dicezoo.inference.table_sampler import kernels
from dicezoo.inference.table_sampler.cycles import Cycles
from dicezoo.inference.table_sampler.multiway.walk import LatticeWalk
from dicezoo.zoo import ZOO, examples

pytestmark = pytest.mark.slow

# A constant of each model's density, and the factor that spoils it. Data do not change the compiled code.
FAULTS = {
    "multinomial": ("alpha", 4),
    "per-face": ("a", 3),
    "binomial-product": ("alpha", 5),
    "tilted": ("rows", 1.3),
    "different": ("alpha", 4),
    "same": ("alpha", 6),
    "related": ("s", 0.5),
    "partial": ("records", 0.7),
    "shares": ("parameters", 1.5),
    "shares-noisy": ("sigma", 1.5),
    "shares-maxent": ("multipliers", 1.3),
    "unseen": ("listed_weight", 2),
    "unseen-learned": ("sizes", 1.3),
    "unseen-lognormal": ("others", 1.5),
    **{f"richness{form}": ("concentration", 0.02) for form in ("", "-gamma", "-lognormal", "-pitman-yor")},
    "moments": ("weight", 4),
    "maxent-prior": ("alpha", 20),
    "sums": ("lows", 0.9),
    "binned": ("whitening", 1.2),
    "margins-gamma": ("rate", 1.1),
    "margins-entropy": ("pull", 1.1),
    "margins-poisson": ("rates", np.linspace(1, 1.1, 100) ** 9),
    "margins-gaussian": ("sd", 1.2),
    "margins-smooth": ("eigenvalues", 2),
    "margins-product": ("sigma", 1.3),
    **{f"table-{kind}": ("centre", np.append(2, np.ones(99))) for kind in ("gamma", "poisson", "amounts")},
    "table-levels": ("exposures", np.append(1.5, np.ones(99))),
    "combined": ("n", 2),
    "survey": ("mixing", 1.3),
    "hierarchical": ("observed_counts", 2),
    "hierarchical-trend": ("observed_counts", 2),
    "hierarchical-dirichlet": ("s", 0.5),
    "ecological": ("alpha", 3),
    "ecological-covariates": ("covariates", 2),
}


def verify(run, name):
    done = run("verify", name, "--seed", 1, "--json")
    assert (done.code, done.json["ok"]) == (3, False)
    assert any(row["check"]["passed"] is False for row in done.json["rows"])


# The zoo's own tests run beside these. In the same order, both would compile each model at the same time.
@pytest.mark.parametrize("name", list(ZOO)[::-1])
def test_a_fault_in_the_density(run, monkeypatch, name):
    build, (constant, factor) = Entry.build, FAULTS[name]

    def faulty(entry, problem, **options):
        model = build(entry, problem, **options)
        for own in (own for own in model.named_vars if own.rpartition("::")[2] == constant):
            right = model[own].get_value()
            pm.set_data({own: right * np.resize(factor, right.shape)}, model=model)
        return model

    monkeypatch.setattr(Entry, "build", faulty)
    verify(run, name)


@pytest.mark.parametrize("name", [name for name, entry in ZOO.items() if entry.has_table_sampler and "margins" in name])
def test_a_fault_in_the_table_sampler(run, monkeypatch, name):
    right = Cycles.of

    def faulty(network, prior):
        cycles = right(network, prior)
        cycles.terms[0, kernels.RATE] += 0.5 * cycles.terms[0, kernels.STIFFNESS] ** 0.5
        return cycles

    monkeypatch.setattr(Cycles, "of", faulty)
    verify(run, name)


@pytest.mark.parametrize("name", [name for name, entry in ZOO.items() if entry.has_table_sampler and "table" in name])
def test_a_fault_in_the_lattice_walk(run, monkeypatch, name):
    right = LatticeWalk.of

    def faulty(guide, prior, lattice, rng):
        centre = prior.centre * np.append(2, np.ones(len(prior.centre) - 1))
        return right(guide, replace(prior, centre=centre), lattice, rng)

    monkeypatch.setattr(LatticeWalk, "of", faulty)
    verify(run, name)


@pytest.mark.parametrize("name", [name for name, entry in ZOO.items() if entry.recover])
def test_two_labels_swapped_in_the_recovery(run, monkeypatch, name):
    right, dims = ZOO[name].recover, next(x for _, x in examples() if x.model_name == name).dims
    first = next(variable for variable in dims if dims[variable])

    def faulty(problem, draws, rng):
        if name.startswith("ecological"):
            return right(problem, draws | {"pattern": draws["pattern"][:, :, ::-1]}, rng)
        found = right(problem, draws, rng)
        return found | {first: found[first][:, :, ::-1]}

    monkeypatch.setitem(ZOO, name, replace(ZOO[name], recover=faulty))
    verify(run, name)

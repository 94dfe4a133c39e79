import numpy as np
import pytest

import dicezoo as dz
from dicezoo.paper import PAPER_COUNTS
from dicezoo.zoo import examples, simulator_of


def test_counts_move_as_the_closed_forms_say():
    found = dz.sensitivity(dz.Counts(PAPER_COUNTS[0]), redraws=100, seed=1).summary()
    assert found.loc["prior jeffreys", ["entry", "mean"]].tolist() == ["theta[1]", pytest.approx(13.5 / 103)]
    assert found.loc["64 x the data", "sd_ratio"] == pytest.approx(np.sqrt(107 / 6407), rel=0.01)
    assert np.sqrt(np.mean(found[found["kind"] == "data"]["typical_shift"] ** 2)) == pytest.approx(1, abs=0.15)


def test_it_tells_what_more_data_cannot_settle():
    conclusion = dz.sensitivity(dz.Partial(PAPER_COUNTS[0][:4], faces=6, total=100), redraws=0, seed=1).conclusion
    assert "depends on the prior" in conclusion
    assert "cannot settle" in conclusion


def test_exact_margins_have_no_new_data(run):
    run("margins", "--rows", "1,4", "--columns", "2,3", "--prior", "gaussian", "--save", "fit.nc")
    found = run("sensitivity", "fit.nc", "--json").json
    assert [row["sd_ratio"] for row in found["rows"]] == pytest.approx([1, 0.3, 3, 10])
    assert "no sample to enlarge" in found["conclusion"]


@pytest.mark.parametrize("problem", [problem for _, problem in examples()], ids=lambda problem: problem.model_name)
def test_every_example_has_another_prior(problem):
    simulator, others = simulator_of(problem), []
    for change in simulator.other_priors():
        try:
            others.append(simulator.changed(**change))
        except dz.InputError as error:
            others.append(error)
    assert any(type(other) is type(problem) and other != problem for other in others), others

"""The answer about one question must not depend on how many others were asked."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dicezoo as dz
from dicezoo.runtime.errors import InputWarning

SMOKES = {"smokes": "yes"}


def survey(questions, answers=3):
    rng = np.random.default_rng(0)
    others = {f"q{number}": rng.choice(list("abcde"[:answers]), 200) for number in range(questions)}
    return pd.DataFrame({"smokes": ["yes"] * 19 + ["no"] * 181, **others})


@pytest.mark.parametrize("questions", [0, 2, 4, 5])
def test_more_questions_do_not_move_the_answer_to_one(questions):
    found = dz.fit(dz.Partial.from_survey(survey(questions))).probability(SMOKES)
    assert found["mean"] == pytest.approx(20 / 202)
    assert [found["lower"], found["upper"]] == pytest.approx(stats.beta(20, 182).interval(0.9), abs=0.004)


def test_a_named_prior_keeps_its_answer_with_a_warning():
    fit = dz.fit(dz.Partial.from_survey(survey(5), prior="uniform"))
    assert fit.probability(SMOKES)["mean"] == pytest.approx((19 + 243) / (200 + 486))
    assert any("prior outweighs" in warning for warning in fit.warnings)


def test_a_small_table_keeps_the_uniform_prior():
    assert dz.Partial.from_survey(survey(2, answers=2)).prior == "uniform"


def test_a_survey_too_large_for_one_table_answers_from_the_questions_of_its_event():
    with pytest.warns(InputWarning, match="uses only smokes, q3"):
        problem = dz.Partial.from_survey(survey(12), events={"both": SMOKES | {"q3": "a"}})
    smokers = (survey(12)["q3"][:19] == "a").sum()
    assert dz.fit(problem).answers["events"]["both"]["mean"] == pytest.approx((smokers + 1) / 206)
    with pytest.raises(dz.InputError, match="`events`"):
        dz.Partial.from_survey(survey(12))

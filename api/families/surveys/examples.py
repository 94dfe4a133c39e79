"""These example problems verify the model of a survey's shares. Their respondents are made up."""

import numpy as np

from dicezoo.families.surveys.survey import Survey
from dicezoo.problems.base import Problem


def _survey() -> Survey:
    """Return 240 respondents in 24 clusters, each of which leans its own way."""
    rows = np.arange(240)
    cluster = rows // 10
    leaning = (rows * 37 % 100 + 25 * (cluster * 7 % 5)) / 200
    answers = np.array(["no", "maybe", "yes"])[np.digitize(leaning, [0.35, 0.5])]
    columns = {
        "stratum": cluster // 8,
        "cluster": cluster,
        "weight": 1 + cluster // 8 + rows % 4 / 2,
        "age": np.where(rows % 3, "young", "old"),
        "answer": answers,
        "vague": np.where(rows % 7 == 0, "", np.where((rows % 5 == 0) & (answers != "no"), "maybe|yes", answers)),
    }
    return Survey(columns, weights="weight", strata="stratum", clusters="cluster")


def examples() -> list[tuple[str, Problem]]:
    survey = _survey()
    return [
        ("clusters", survey.counts("answer")),
        ("two groups", survey.groups("answer", "age")),
        ("vague answers", survey.partial("vague")),
    ]

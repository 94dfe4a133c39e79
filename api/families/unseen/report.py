"""Write the report on an unknown number of categories."""

from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.problems.unseen.unknown_faces import LOG_ALPHA_SD, LOG_SIGMA_SD, UnknownFaces
from dicezoo.report.number_formats import counted, fixed, percent
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import variable_table

MOST_FACES_BY_K = 12
LEARNED = {
    "learn": f"a Dirichlet prior whose ln alpha is Normal(0, sd {LOG_ALPHA_SD:g})",
    "lognormal": f"log-normal abundances whose ln sigma is Normal(0, sd {LOG_SIGMA_SD:g})",
}


def describe(fit: FitRecord[UnknownFaces]) -> Page:
    problem = fit.problem
    counts = {"count": (f"{n:,}" for n in problem.counts)}
    blocks: list[str | Table] = [
        _how_many(fit),
        _what_next(fit),
        variable_table(fit, "theta", "The probability of each category, averaged over K:", counts, {}),
        *_given_sizes(fit),
        _assumptions(problem),
    ]
    seen = f"{counted(problem.n.sum(), 'observation')} of {counted(int(np.count_nonzero(problem.n)), 'category')}"
    return Page(seen + f", and {counted(problem.stars, 'star')}" * bool(problem.stars), blocks)


def _interval(found: dict[str, Any], fit: FitRecord[UnknownFaces], form: str) -> str:
    return f"{percent(fit.settings.prob)} interval {found['lower']:{form}} to {found['upper']:{form}}"


def _how_many(fit: FitRecord[UnknownFaces]) -> str:
    size, distribution, chao = fit.variables["K"], fit.answers["K"], fit.answers["chao1"]
    place = int(np.argmax(distribution["probabilities"]))
    return (
        f"The number of categories, K, is about {size['mean']:,.1f} ({_interval(size, fit, ',.0f')}). The likeliest is "
        f"{distribution['values'][place]:,}, with the probability {distribution['probabilities'][place]:.2g}. "
        f"Chao1 ({chao['variant']}) gives {chao['estimate']:,.1f}, as a lower bound."
    )


def _what_next(fit: FitRecord[UnknownFaces]) -> str:
    answers, throws = fit.answers, fit.problem.predict
    text = f"The next observation is a category not yet counted with the probability {answers['next_is_new']:.3g}"
    text += f" ({_interval(fit.variables['unseen'], fit, '.2g')})." if fit.problem.n.all() else "."
    text += f" Good and Turing's estimate is {answers['good_turing']:.3g}." * (not fit.problem.above)
    if throws is None:
        return text
    new = answers["new_faces"]
    interval = _interval(new, fit, ",")
    return f"{text} In {counted(throws, 'more observation')}, expect {new['mean']:,.1f} new categories ({interval})."


def _given_sizes(fit: FitRecord[UnknownFaces]) -> list[Table]:
    faces, given = fit.problem.faces, fit.answers.get("given_K")
    if len(faces) > MOST_FACES_BY_K or not given:
        return []

    def cells(found: dict[str, Any]) -> list[str]:
        means, papers = ([*found[key], 0][: len(faces) + 1] for key in ("mean", "paper"))
        pairs = fixed([*means, found["entropy"]], 4), fixed([*papers, found["paper_entropy"]], 4)
        return [f"{mean} ({paper})" for mean, paper in zip(*pairs, strict=True)]

    columns = {"category": [*faces, "each other", "entropy"]} | {f"K = {found['K']:,}": cells(found) for found in given}
    title = "The posterior mean given K, and in brackets the paper's estimate. The entropy only grows with K:"
    return [Table.of(title, columns, len(faces) + 2)]


def _assumptions(problem: UnknownFaces) -> str:
    faces = (
        "categories that have names"
        if problem.unlabelled
        else "categories numbered from 1 to K (for names, use --unlabelled)"
    )
    stars = (
        "stars that are categories beyond those counted"
        if problem.above
        else "stars that have nothing to do with their category"
    )
    prior = LEARNED[problem.prior] if isinstance(problem.prior, str) else f"the prior Dirichlet({problem.prior:g})"
    sizes = problem.faces_prior if isinstance(problem.faces_prior, str) else "given"
    return (
        f"Assumed: independent observations, {faces}, {f'{stars}, ' * bool(problem.stars)}{prior}, and the {sizes} "
        f"prior on K up to {problem.max_faces:,}."
    )

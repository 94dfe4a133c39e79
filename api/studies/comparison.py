"""Find which of several models the same data support."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from dicezoo.compare import loo
from dicezoo.compare.simulators.base import Observations, Simulator, UndefinedError
from dicezoo.compare.simulators.moments import SINGLE_MEAN
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings, checked_seed
from dicezoo.problems.base import Problem
from dicezoo.reading.labels import as_labels, as_list, listed
from dicezoo.report import comparison
from dicezoo.result import Fit
from dicezoo.runtime.errors import FitWarning, InputError
from dicezoo.runtime.numbers import one_of
from dicezoo.studies.inputs import fit_of, simulator_in
from dicezoo.studies.study import Study

EVIDENCE_DRAWS = 2500
# A log evidence with a standard error above this gets a warning, and above ten times this it is withheld.
ROUGH = 0.1
LOO_KEYS = ("loo", "loo_error", "difference", "difference_error", "parameters", "weight", "pareto_k")
EVIDENCE_KEYS = ("log_evidence", "evidence_error", "evidence_method", "probability")

type Synonyms = dict[str, dict[str, str]]
type Data = dict[str, dict[str, float]]
type Rows = dict[str, dict[str, Any]]


def compare(
    models: Mapping[str, Fit | Problem] | Iterable[Fit | Problem], *, unit: str | None = None, seed: int | None = None
) -> Study:
    """Compare several models of the same data, to find which of them the data support.

    Each model is scored by leave-one-out cross-validation (LOO) and by its evidence, or marginal likelihood. If only
    one of the two is defined for these models, that one is used alone.

    Args:
        models: These are two or more fits or problems, all of the same data. Give a dict to name them, or else a list.
            Problems are fitted as needed.
        unit: This is what LOO leaves out. The default is one observation, and "group" leaves out a whole data set of a
            `Groups` problem.
        seed: This seeds the new fits and the estimates of the evidence. Without one, a seed is chosen and recorded as
            `Study.seed`.

    Returns:
        The result is a `Study` with a row for each model, best first.

    Raises:
        InputError: The models have different data, or neither score can compare them.

    Warns:
        FitWarning: A sampler failed, or no score can be trusted. The study's `ok` is then False.
    """
    named, settings = _named(models), Settings(checked_seed(seed), EVIDENCE_DRAWS)
    simulators = {name: simulator_in(model) for name, model in named.items()}
    data = {name: simulator.data() for name, simulator in simulators.items()}
    synonyms = _synonyms(simulators, data)
    _require_same_data(data, synonyms)
    notes = [f"{name}: {caution}" for name, simulator in simulators.items() for caution in simulator.cautions]
    observations, why_not = _observations(simulators, synonyms, unit)
    fits = {name: fit_of(model, settings.seed) for name, model in named.items() if observations}
    failed = [f"{name}: Its fit failed. {x.warnings[0]}" for name, x in fits.items() if not x.ok]
    scores, evidences = _scores(fits, observations, notes), _evidences(simulators, settings, notes, failed)
    weighed = _weighed(evidences, notes)
    if not scores and not any(row["probability"] is not None for row in weighed.values()):
        raise InputError(" ".join(["These models cannot be compared.", why_not, *notes]))
    blank = dict.fromkeys(LOO_KEYS + EVIDENCE_KEYS)
    rows: list[dict[str, Any]] = [
        {"model": name} | blank | scores.get(name, {}) | weighed.get(name, {}) for name in named
    ]
    rows.sort(key=lambda row: -next((row[key] for key in ("loo", "log_evidence") if row[key] is not None), -math.inf))
    document = {
        "study": "comparison",
        "seed": settings.seed,
        "unit": next((x.unit for x in observations.values()), None),
    }
    readings = [reading for simulator in simulators.values() for reading in simulator.problem._input]
    document["input"] = [reading for place, reading in enumerate(readings) if reading not in readings[:place]]
    return _study(document, rows, why_not, failed, notes)


def _study(document: dict[str, Any], rows: list[Any], why_not: str, failed: list[str], notes: list[str]) -> Study:
    trusted = [row.pop("loo_trusted", False) for row in rows]
    ok = not failed and (all(trusted) or any(row["probability"] is not None for row in rows))
    conclusion = comparison.conclusion(rows, document["unit"], all(trusted), why_not)
    document |= {"ok": ok, "conclusion": conclusion, "rows": rows, "warnings": failed + notes}
    if not ok:
        warnings.warn(" ".join(failed or notes), FitWarning, stacklevel=3)
    return Study(document, comparison.describe(document))


def _named(models: Any) -> dict[str, Any]:
    if isinstance(models, Mapping):
        named = dict(zip(map(str, as_labels(models)), models.values(), strict=True))
    else:
        given = [models] if isinstance(models, Fit | Problem) else as_list(models, "The models")
        names = [simulator_in(model).problem.model_name for model in given]
        names = [name if names.count(name) == 1 else f"{name} {place}" for place, name in enumerate(names, start=1)]
        named = dict(zip(names, given, strict=True))
    if len(named) < 2:
        raise InputError(f"A comparison needs two models or more, and this has {len(named)}. Add another.")
    return named


def _synonyms(simulators: dict[str, Simulator[Any]], data: Data) -> Synonyms:
    """Find another label for a model's one unshared class, since "5 or 6" of six faces matches "5" of five faces."""
    shared = set.intersection(*map(set, data.values()))
    odd = {name: own.keys() - shared for name, own in data.items()}
    return {name: {x: simulators[name].synonym(x) for x in own if len(own) == 1} for name, own in odd.items()}


def _require_same_data(data: Data, synonyms: Synonyms) -> None:
    (first, ours), *others = (
        (name, {synonyms[name].get(label, label): x for label, x in own.items()}) for name, own in data.items()
    )
    if not ours:
        raise InputError(f"{first} has no data, so nothing can favour it. Give some counts.")
    for name, theirs in others:
        for label in ours | theirs:
            if not math.isclose(ours.get(label, math.nan), theirs.get(label, math.nan), rel_tol=1e-14):
                one, other = (f"{x[label]:,.15g}" if label in x else "nothing" for x in (ours, theirs))
                raise InputError(
                    f"{first} and {name} were given different data: for {label}, the first has {one} and the second "
                    f"{other}. Scores of different data cannot be compared. Give every model the same."
                )


def _observations(
    simulators: dict[str, Simulator[Any]], synonyms: Synonyms, unit: str | None
) -> tuple[dict[str, Observations], str]:
    """Return each model's observations for LOO, or an empty dict and the reason why LOO does not apply."""
    if unit == "group":
        return {name: simulator.groups() for name, simulator in simulators.items()}, ""
    try:
        observations = {name: simulator.observations() for name, simulator in simulators.items()}
    except UndefinedError as error:
        return {}, f"LOO means nothing here. {error}"
    observations = {
        name: replace(x, labels=[synonyms[name].get(y, y) for y in x.labels]) for name, x in observations.items()
    }
    first = next(iter(observations.values()))
    if unit is not None:
        one_of(unit, [*dict.fromkeys(x.unit for x in observations.values()), "group"], "The unit")
    if any(set(other.labels) != set(first.labels) for other in observations.values()):
        return {}, "LOO means nothing here. What one model takes as noisy, another takes as exact."
    if first.weights.sum() < 2:
        return {}, f"LOO means nothing here. {SINGLE_MEAN.replace('mean', first.unit)}"
    return observations, ""


def _scores(fits: dict[str, Fit], observations: dict[str, Observations], notes: list[str]) -> Rows:
    if not observations:
        return {}
    from dicezoo.compare.pointwise import draws_in

    found = {name: loo.leave_one_out(observations[name], draws_in(fits[name].idata)) for name in fits}
    counts, scores = next(iter(found.values())).weights, np.array([one.scores for one in found.values()])
    best, rows = scores[np.argmax(scores @ counts)], {}
    for (name, one), weight in zip(found.items(), loo.stacking(scores, counts), strict=True):
        with np.errstate(invalid="ignore"):
            totals = *loo.total_and_error(one.scores, counts, 1), *loo.total_and_error(one.scores - best, counts, 0)
        worst = max(one.pareto_k[~np.isnan(one.pareto_k)], default=None)
        rows[name] = dict(zip(LOO_KEYS, (*totals, one.parameters, weight, worst), strict=True))
        rows[name]["loo_trusted"] = not one.unreliable
        if one.unreliable:
            notes.append(
                f"{name}: Pareto k is over {one.highest_good_k:.2f} for {one.unreliable:,} of {counts.sum():,.0f} "
                f"{observations[name].unit}s. Each says too much on its own, so its LOO is unreliable."
            )
    return rows


def _evidences(
    simulators: dict[str, Simulator[Any]], settings: Settings, notes: list[str], failed: list[str]
) -> dict[str, MarginalLikelihood]:
    found = {}
    for name, simulator in simulators.items():
        try:
            evidence = simulator.evidence(settings)
        except UndefinedError as error:
            notes.append(f"{name}: It has no evidence. {error}")
            continue
        if evidence.faults:
            failed.append(f"{name}: The run for its evidence failed. {evidence.faults[0].split('. ')[0].rstrip('.')}.")
        if not evidence.error <= ROUGH:
            withheld = "" if evidence.error <= 10 * ROUGH else ", and is withheld"
            notes.append(f"{name}: Its log evidence has a standard error of {evidence.error:.2g}{withheld}.")
        if evidence.error <= 10 * ROUGH:
            found[name] = evidence
    return found


def _weighed(evidences: dict[str, MarginalLikelihood], notes: list[str]) -> Rows:
    """Return each model's evidence and posterior probability, with equal prior probabilities for these models."""
    sizes = {name: evidence.dimension for name, evidence in evidences.items()}
    probabilities = [None] * len(evidences)
    if len(set(sizes.values())) > 1:
        notes.append(
            "The evidences are densities of different numbers of free quantities "
            f"({listed(f'{name}: {size}' for name, size in sizes.items())}), so their ratios mean nothing. "
            "Give every model the same kind of error."
        )
    elif len(evidences) > 1:
        probabilities = special.softmax([evidence.value for evidence in evidences.values()]).tolist()
    return {
        name: dict(zip(EVIDENCE_KEYS, (evidence.value, evidence.error, evidence.method, probability), strict=True))
        for (name, evidence), probability in zip(evidences.items(), probabilities, strict=True)
    }

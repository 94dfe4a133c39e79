"""Write the report on a comparison of models."""

import math
from typing import Any

from dicezoo.inference.marginal_likelihood import MODERATE
from dicezoo.reading.labels import listed
from dicezoo.report.number_formats import cell, odds
from dicezoo.report.page import Page, Table
from dicezoo.report.run import FAILED

# A LOO difference below this is inconclusive, whatever its standard error (Sivula, Magnusson and Vehtari, 2020).
SMALL_DIFFERENCE = 4
COLUMNS = {
    "LOO": ("loo", ",.1f"),
    "se": ("loo_error", ",.1f"),
    "diff.": ("difference", "z,.1f"),
    "its se": ("difference_error", ",.1f"),
    "p": ("parameters", "z.1f"),
    "weight": ("weight", ".2f"),
    "max k": ("pareto_k", "z.2f"),
    "log evidence": ("log_evidence", ",.2f"),
    "error": ("evidence_error", ".3f"),
    "prob.": ("probability", ".3f"),
}


def conclusion(rows: list[dict[str, Any]], unit: str | None, loo_trusted: bool, why_not: str) -> str:
    """Say which model the evidence and LOO each favour. If LOO is undefined, `why_not` is the reason to print."""
    by_loo = why_not or (_by_loo(rows, unit_in_words(unit)) if loo_trusted else "LOO is unreliable here.")
    return " ".join(filter(None, [_by_evidence(rows), by_loo]))


def _by_evidence(rows: list[dict[str, Any]]) -> str:
    weighed = sorted((row for row in rows if row["probability"] is not None), key=lambda row: -row["log_evidence"])
    if not weighed:
        return ""
    best, second = weighed[:2]
    gap = best["log_evidence"] - second["log_evidence"]
    among = "Among the models that have one, the" if len(weighed) < len(rows) else "The"
    if gap < max(MODERATE, 2 * math.hypot(best["evidence_error"], second["evidence_error"])):
        return f"{among} evidence does not decide between '{best['model']}' and '{second['model']}' ({odds(gap)})."
    return f"{among} evidence favours '{best['model']}', by {odds(gap)} over '{second['model']}'."


def unit_in_words(unit: str | None) -> str | None:
    """Return the reader's word for what LOO leaves out. The JSON says "throw" even if the data are not dice."""
    return "observation" if unit == "throw" else unit


def _by_loo(rows: list[dict[str, Any]], unit: str | None) -> str:
    best, *others = rows
    close = [row for row in others if -row["difference"] < max(SMALL_DIFFERENCE, 2 * row["difference_error"])]
    if not close:
        return f"'{best['model']}' predicts a new {unit} best."
    names = listed(f"'{row['model']}'" for row in close)
    return f"In predicting a new {unit}, '{best['model']}' leads but cannot be told from {names}."


def describe(document: dict[str, Any]) -> Page:
    rows = document["rows"]
    columns = {"model": [row["model"] for row in rows]} | {
        header: [cell(row[key], style) for row in rows]
        for header, (key, style) in COLUMNS.items()
        if any(row[key] is not None for row in rows)
    }
    legend = [
        f"LOO is the log chance of each {unit_in_words(document['unit'])} given the others, summed; p is the "
        "effective number of parameters, and the weights are those of the best mixture." * bool(document["unit"]),
        "The evidence is the chance of all the data under the prior, and depends on its width. The probabilities "
        "assume equal odds beforehand." * ("prob." in columns),
    ]
    blocks = [*[FAILED] * (not document["ok"]), document["conclusion"], Table.of("", columns, len(rows))]
    return Page(f"{len(rows)} models of the same data (seed {document['seed']})", [*blocks, " ".join(legend).strip()])

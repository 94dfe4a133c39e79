"""Put a Bayes factor, and its dependence on the prior, into words."""

import math
from typing import Any

import numpy as np

from dicezoo.inference.marginal_likelihood import MODERATE, STRONG
from dicezoo.problems.priors import Prior
from dicezoo.report.number_formats import fixed, odds, rounded
from dicezoo.report.page import Table
from dicezoo.runtime.arrays import Floats

# This is the usual minimum expected count for a chi-squared test of a contingency table.
FEW_EXPECTED = 5


def verdict_in_report(weighed: dict[str, Any], expected: Floats) -> str:
    """Choose the verdict to report, so that weak evidence does not read as evidence of no effect.

    This adds two verdicts to those of `weigh`: "too few" if the sample is too small to tell, and "contested" if some
    prior gives moderate evidence of an effect. `expected` holds the counts that are expected under the null.
    """
    verdict: str = weighed["verdict"]
    if verdict in ("supported", "prior-dependent"):
        return verdict
    # The largest count is left out, because one common category cannot make up for too few observations of a rare one.
    if np.sort(expected)[:-1].mean() < FEW_EXPECTED and weighed["best_log_bf"] < MODERATE:
        return "too few"
    return "contested" if weighed["best_log_bf"] >= MODERATE else verdict


def evidence_sentences(log_bf: float | None, weighed: dict[str, Any], prior: Prior, effect: str, null: str) -> str:
    """Say which hypothesis the data favour, and whether another prior would change that.

    `effect` and `null` name the two hypotheses, such as "a loaded die" and "a fair die".
    """
    under = f"Under the {prior if isinstance(prior, str) else 'given'} prior the data favour"
    if log_bf is None:
        stated = "The prior is improper and has no Bayes factor, so this rests on the priors tabled below."
    elif abs(log_bf) < math.log(1.05):
        stated = f"{under} neither {effect} nor {null} (log Bayes factor {log_bf:z.2f})."
    else:
        winner, loser = (effect, null) if log_bf > 0 else (null, effect)
        stated = f"{under} {winner} over {loser} by {odds(log_bf)} (log Bayes factor {log_bf:.2f})."
    is_contested = log_bf is not None and log_bf < 0 and weighed["best_log_bf"] >= MODERATE
    if weighed["verdict"] != "prior-dependent" and not is_contested:
        return stated
    if weighed["best_log_bf"] < STRONG and not is_contested:
        return (
            f"{stated} But that may only mean that this prior suits the data badly: none of the priors tabled below "
            f"finds strong evidence for {effect}."
        )
    return (
        f"{stated} But a prior that expects departures of the size seen (concentration "
        f"{rounded(weighed['best_concentration'])}) favours {effect} by {odds(weighed['best_log_bf'])}, "
        "the most of those tried."
    )


def concentration_table(weighed: dict[str, Any], subject: str) -> Table:
    title = f"{subject} (the higher the concentration, the smaller the departures expected):"
    columns = {
        "concentration": map(rounded, weighed["concentrations"]),
        "log Bayes factor": fixed(weighed["log_bfs"], 2),
    }
    return Table.of(title, columns, len(weighed["log_bfs"]), labels=0)

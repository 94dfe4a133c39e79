"""Write the report on how an answer moves under other priors and data."""

from typing import Any

import numpy as np

from dicezoo.report.number_formats import cell, decimals_for
from dicezoo.report.page import Page, Table

# The prior matters if another one moves a mean by more than this many sds, or scales the sds by more than this ratio.
NOTABLE_SHIFT = 0.5
NOTABLE_RATIO = 1.5
# With 64 times the data, an sd should fall to an eighth. If it stays above this fraction, more data will not remove it.
STAYS = 0.4


def in_words(change: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, dict):
            return in_words(value)
        return f"{value:g}" if isinstance(value, float) else "a table" if isinstance(value, list) else str(value)

    return ", ".join(f"{name} {text(value)}" for name, value in change.items() if value is not None)


def conclusion(rows: list[dict[str, Any]]) -> str:
    priors, data, sizes = ([row for row in rows if row["kind"] == kind] for kind in ("prior", "data", "size"))
    sentences = [_of_priors(priors)] if priors else []
    if data:
        typical = np.sqrt(np.mean([row["typical_shift"] ** 2 for row in data]))
        sentences.append(f"New data from the same source typically move a mean by {typical:.2f} sds.")
    if sizes:
        last = sizes[-1]
        stays = ": more data of this kind cannot settle the answer" * bool(last["sd_ratio"] > STAYS and len(sizes) > 2)
        sentences.append(f"With {last['scenario']} the sds are {last['sd_ratio']:.0%} of what they are now{stays}.")
    return " ".join(sentences)


def _of_priors(rows: list[dict[str, Any]]) -> str:
    furthest, ratios = max(rows, key=lambda row: abs(row["shift"])), [row["sd_ratio"] for row in rows]
    matters = abs(furthest["shift"]) > NOTABLE_SHIFT or max(ratios) > NOTABLE_RATIO or min(ratios) < 1 / NOTABLE_RATIO
    return (
        f"The answer {'depends on' if matters else 'hardly depends on'} the prior: the others tried move a mean by up "
        f"to {abs(furthest['shift']):.2f} sds ({furthest['scenario']}), and make the sds {min(ratios):.2f} to "
        f"{max(ratios):.2f} times as large."
    )


def describe(document: dict[str, Any]) -> Page:
    redrawn = sorted((row for row in document["rows"] if row["kind"] == "data"), key=lambda row: abs(row["shift"]))
    chosen = {"median": redrawn[(len(redrawn) - 1) // 2], "furthest": redrawn[-1]} if redrawn else {}
    rows = [row for row in document["rows"] if row["kind"] != "data"]
    rows += [row | {"scenario": f"new data, {name} of {len(redrawn)}"} for name, row in chosen.items()]
    digits = f"z,.{decimals_for([row['sd'] for row in rows], least=1)}f"
    styles = {"scenario": "", "entry": "", "mean": digits, "sd": digits, "shift": "+z.2f", "sd_ratio": ".2f"}
    styles |= {key: "z,.2f" for key in rows[0] if key.startswith("log_bf")}
    columns = {key.replace("_", " "): [cell(row[key], style) for row in rows] for key, style in styles.items()}
    title = "The entry that moves furthest, and its shift in sds of the fit as given. The sd ratio is over all entries:"
    table = Table.of(title, columns, len(rows), labels=2)
    return Page(f"The sensitivity of {document['variable']} (seed {document['seed']})", [document["conclusion"], table])

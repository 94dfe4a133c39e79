"""Write the report of `dicezoo calibrate`."""

from typing import Any

from dicezoo.reading.labels import listed
from dicezoo.report.number_formats import cell
from dicezoo.report.page import Page, Table

COLUMNS = {
    "model": ("model", ""),
    "worst quantity": ("worst", ""),
    "of": ("quantities", ""),
    "p": ("p_value", ".2g"),
    "in 50%": ("coverage_50", ".0%"),
    "in 90%": ("coverage_90", ".0%"),
    "poor runs": ("poor_runs", ""),
}


def _verdict(row: dict[str, Any]) -> str:
    return "passed" if row["calibrated"] else "OVERCONFIDENT" if row["coverage_90"] < 0.85 else "FAILED"


def conclusion(rows: list[dict[str, Any]], overconfident: set[str]) -> str:
    """Say which models passed. Those named in `overconfident` are expected to fail, and are reported separately."""
    others = [row for row in rows if row["model"] not in overconfident]
    wrong = [row["model"] for row in others if not row["calibrated"]]
    sentences = [f"{len(others) - len(wrong)} of {len(others)} models passed."] * bool(others)
    sentences += [f"Not calibrated: {listed(wrong)}."] * bool(wrong)
    for row in rows:
        if row["model"] in overconfident:
            held = f"It is flagged, as it should be: its 90% intervals held {row['coverage_90']:.0%} of the truths."
            sentences.append(f"The paper's {row['model']} counts each throw more than once.")
            sentences.append("These simulations are too few to show it." if row["calibrated"] else held)
    return " ".join(sentences)


def describe(document: dict[str, Any]) -> Page:
    rows = document["rows"]
    columns = {header: [cell(row[key], style) for row in rows] for header, (key, style) in COLUMNS.items()}
    title = (
        "p is the chance that a right model's ranks stray as far from uniform, allowing for the number of quantities. "
        "Then come the shares of truths inside the intervals:"
    )
    table = Table.of(title, columns | {"verdict": list(map(_verdict, rows))}, len(rows), labels=2)
    heading = f"Calibration on {document['simulations']:,} simulations a model (seed {document['seed']})"
    return Page(heading, [document["conclusion"], table])

"""Write the table of `dicezoo verify`."""

from typing import Any

from dicezoo.inference.settings import Settings
from dicezoo.report.page import Page, Table

HEADER = (
    "model",
    "example",
    "reference",
    "MCMC mean (sd)",
    "reference's",
    "max z/limit",
    "ESS",
    "R-hat",
    "div.",
    "verdict",
)


def describe(rows: list[dict[str, Any]], skipped: list[str], settings: Settings) -> Page:
    passed = sum(row["passed"] for row in rows)
    title = "The mean and sd are those of the first entry; the other columns are the worst over all entries."
    failures = [f"{row['model']}, {row['example']}: {' '.join(row['warnings'])}" for row in rows if not row["passed"]]
    table = Table(title, HEADER, [_cells(row) for row in rows], labels=3)
    sampler = "MCMC" if settings.sampler == "auto" else f"MCMC with {settings.sampler}"
    left_out = [f"That sampler cannot run these models, which were left out: {', '.join(skipped)}."] if skipped else []
    blocks: list[str | Table] = [table, *failures, *left_out, f"{passed} of {len(rows)} passed."]
    return Page(f"{sampler} against reference (seed {settings.seed})", blocks)


def _cells(row: dict[str, Any]) -> list[str]:
    check, found = row["check"], row["diagnostics"]
    return [
        row["model"],
        row["example"],
        check["reference"] or "none",
        *("{mean:.4f} ({sd:.4f})".format(**row[side]) if row[side] else "-" for side in ("mcmc", "reference")),
        f"{_number(check['max_z'], 1)}/{_number(check['limit'], 1)}",
        _number(found["ess_min"], 0),
        _number(found["rhat_max"], 3),
        _number(found["divergences"], 0),
        "passed" if row["passed"] else "FAILED",
    ]


def _number(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"

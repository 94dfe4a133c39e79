"""Write the table of the groups that `--by` fitted."""

from typing import Any

from dicezoo.fit_record import SUMMARY
from dicezoo.inference.settings import tails_of
from dicezoo.report.number_formats import cell, counted, decimals_for, percent
from dicezoo.report.page import Page, Table


def entry(row: dict[str, Any]) -> str:
    labels = [str(row[name]) for name in list(row)[1 : list(row).index("mean")]]
    return f"{row['variable']}[{', '.join(labels)}]" if labels else row["variable"]


def describe(rows: list[dict[str, Any]], by: str, seed: int, prob: float) -> Page:
    keys, failed = {row["key"] for row in rows}, {row["key"] for row in rows if not row["ok"]}
    warned = {row["key"]: row["warnings"] for row in rows if row["ok"] and row["warnings"]}
    rows = [row for row in rows if "mean" in row]
    spreads: dict[str, list[float]] = {}
    for row in rows[:1000]:
        spreads.setdefault(row["variable"], []).append(row["sd"])
    styles = {name: f"z,.{decimals_for(own, least=0 if min(own) > 10 else 2)}f" for name, own in spreads.items()}

    columns: dict[str, Any] = {f"{by} ": (row["key"] for row in rows), "entry": map(entry, rows)}
    for header, key in zip(("mean", "sd", *map(percent, tails_of(prob))), SUMMARY, strict=True):
        columns[header] = [cell(row[key], styles[row["variable"]]).replace("inf", "no limit") for row in rows[:100]]
    columns[""] = ("" if row["ok"] else "FAILED" for row in rows)
    notes = [f"Groups with warnings: {len(warned):,}. For {by} {key}: {text}" for key, text in list(warned.items())[:1]]
    title = f"{counted(len(keys), 'group')} by {by}, of which {len(failed):,} failed (seed {seed})"
    return Page(
        title, [Table.of("", columns, len(rows), labels=2), *notes, "--csv and --json give every row and warning."]
    )

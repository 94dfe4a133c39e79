"""Write the report on several elections that `--by` fitted separately."""

from typing import Any

from dicezoo.fit_record import ENDS
from dicezoo.report.many import page_of
from dicezoo.report.number_formats import chance, counted, percent
from dicezoo.report.page import Page, Table

# Two groups count as polarised if their first choices differ with at least this probability.
POLARISED = 0.95


def describe(rows: list[dict[str, Any]], by: str, seed: int, prob: float) -> Page:
    gaps = [row for row in rows if row.get("variable") == "gap"]
    support = {(row["key"], row["row"]): row for row in rows if row.get("variable") == "support"}
    columns: dict[str, Any] = {f"{by} ": [x["key"] for x in gaps], "outcome": [x["column"] for x in gaps]}
    if len(pairs := {(x["row"], x["against"]) for x in gaps}) > 1:
        columns["first choice of"] = [x["row"] for x in gaps]
    labels = len(columns)
    for group in dict.fromkeys(group for _, group in support):
        columns[f" {group}"] = [_points(support.get((x["key"], group)), "%") for x in gaps]
    columns["gap"] = [_points(x, "") for x in gaps]
    columns["P(choices differ)"] = [chance(x["probability_different_choice"]) for x in gaps]
    columns[""] = ["" if x["ok"] else "FAILED" for x in gaps]
    names = ("the second largest group", "the largest") if len(pairs) > 1 else (f'"{x}"' for x in next(iter(pairs)))
    minority, majority = names
    title = (
        f"Each group's support for the first choice of {minority}, and the gap to {majority} in points, with "
        f"{percent(prob)} intervals. Those who abstained are not counted:"
    )
    table = Table.of(title, columns, len(gaps), labels)
    return page_of(rows, by, seed, [*_summary([x for x in gaps if x["ok"]], by, minority, majority), table])


def _points(row: dict[str, Any] | None, unit: str) -> str:
    return "-" if row is None else "{:z.0f}{unit} ({:z.0f} to {:z.0f})".format(*(100 * row[x] for x in ENDS), unit=unit)


def _summary(gaps: list[dict[str, Any]], by: str, minority: str, majority: str) -> list[str]:
    if not gaps:
        return []
    polarised = sum(row["probability_different_choice"] >= POLARISED for row in gaps)
    low, high = (extreme(gaps, key=lambda row: row["mean"]) for extreme in (min, max))
    extremes = (
        f" The gap in support runs from {100 * low['mean']:z.0f} ({by}: {low['key']}) to "
        f"{100 * high['mean']:z.0f} percentage points ({by}: {high['key']})."
    )
    return [
        f"In {polarised:,} of {counted(len(gaps), 'contest')}, {minority} and {majority} have different first choices "
        f"with a probability of at least {POLARISED:.0%}.{extremes * (len(gaps) > 1)} These estimates assume that a "
        "group behaves alike in all units. Fit one contest alone to see what its verdict rests on."
    ]

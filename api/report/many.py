"""Write the report on the groups that `--by` fitted separately."""

import math
from collections import defaultdict
from typing import Any

from dicezoo.fit_record import ENDS, SUMMARY
from dicezoo.inference.settings import tails_of
from dicezoo.reading.numerals import is_number
from dicezoo.report.design import THIN, WHY_THIN, size_in_words
from dicezoo.report.number_formats import cell, chance, counted, decimals_for, percent
from dicezoo.report.page import Page, Table

# These are plain names for variables that several families share. A family names its own in `Presentation.main`.
IN_WORDS = {"theta": "share of", "table": "cell", "gini": "Gini index"}
SMALL_GROUP = (
    "The highest group has little data, so chance and the prior decide its place. To let small groups borrow from the "
    "others, give --hierarchical."
)


def entry(row: dict[str, Any]) -> str:
    """Name the quantity in a row, such as "share of red". Its labels are the fields between `variable` and `mean`."""
    labels = [str(row[name]) for name in list(row)[1 : list(row).index("mean")]]
    noun = "category " * (row["variable"] == "theta" and len(labels) == 1 and is_number(labels[0]))
    noun = "in " if "probability_best" in row else noun
    return f"{IN_WORDS.get(row['variable'], row['variable'])} {noun}{', '.join(labels)}".strip()


def _leading(rows: list[dict[str, Any]]) -> str:
    """Name the quantity to compare the groups by. It is the first, or the share of the top value of a numeric scale."""
    shares = [row for row in rows if row["variable"] == rows[0]["variable"] == "theta"]
    if shares and all(is_number(str(row.get("face"))) for row in shares):
        return entry(max(shares, key=lambda row: float(row["face"])))
    return entry(rows[0])


def _extremes(rows: list[dict[str, Any]], styles: dict[str, str], by: str, prob: float, may_pool: bool) -> list[str]:
    """Name the groups with the highest and the lowest estimate of the leading quantity."""
    usable = [row for row in rows if row["ok"] and math.isfinite(row["upper"])]
    name = _leading(usable) if usable else ""
    # A survey's estimate is its weighted share.
    leading = (row | {"mean": row.get("estimate", row["mean"])} for row in usable if entry(row) == name)
    ranked = sorted(leading, key=lambda row: row["mean"])
    if len(ranked) < 2 or ranked[0]["mean"] == ranked[-1]["mean"]:
        return []
    high, low = (
        f"{by} {row['key']}, with "
        + "{} ({level}{} to {})".format(*(cell(row[key], styles[row["variable"]]) for key in ENDS), level=level)
        for row, level in ((ranked[-1], f"{percent(prob)} interval "), (ranked[0], ""))
    )
    overlap = " Those intervals overlap." * (ranked[0]["upper"] > ranked[-1]["lower"])
    said = f"The estimate of the {name} is highest for {high}, and lowest for {low}.{overlap}"
    return [f"{said} {SMALL_GROUP}" if may_pool and _is_led_by_chance(ranked) else said]


def _is_led_by_chance(ranked: list[dict[str, Any]]) -> bool:
    """Return whether the highest group is much less precise than the most precise, and may be no higher than that."""
    surest = min(ranked, key=lambda row: row["sd"])
    return bool(ranked[-1]["sd"] > 5 * surest["sd"] and ranked[-1]["lower"] < surest["upper"])


def _with_design(columns: dict[str, Any], rows: list[dict[str, Any]], style: str) -> dict[str, Any]:
    """Put a survey's weighted shares in place of the posterior means, and add what each rests on."""
    own = {
        "mean": ("weighted", [f"{row['estimate']:{style}}{THIN if row['too_thin'] else ' '}" for row in rows]),
        "sd": ("s.e.", [f"{row['standard_error']:{style}}" for row in rows]),
    }
    return dict(own.get(header, (header, cells)) for header, cells in columns.items()) | {
        "respondents": (f"{row['respondents']:,.0f}" for row in rows),
        "design effect": (f"{row['design_effect']:.2f}" for row in rows),
        "effective size": (size_in_words(row["effective_size"]) for row in rows),
    }


def describe(rows: list[dict[str, Any]], by: str, seed: int, prob: float, may_pool: bool = False) -> Page:
    every, rows = rows, [row for row in rows if "mean" in row]
    spreads: dict[str, list[float]] = {}
    for row in rows[:1000]:
        spreads.setdefault(row["variable"], []).append(row["sd"])
    styles = defaultdict[str, str](lambda: ".4g")
    styles |= {name: f"z,.{decimals_for(own, least=0 if min(own) > 10 else 2)}f" for name, own in spreads.items()}

    columns: dict[str, Any] = {f"{by} ": (row["key"] for row in rows), "quantity": map(entry, rows)}
    for header, key in zip(("mean", "sd", *map(percent, tails_of(prob))), SUMMARY, strict=True):
        columns[header] = [cell(row[key], styles[row["variable"]]).replace("inf", "no limit") for row in rows[:100]]
    if rows and "too_thin" in rows[0]:
        columns = _with_design(columns, rows, styles["theta"])
    if rows and "probability_best" in rows[0]:
        columns["P(highest)"] = (chance(row["probability_best"]) for row in rows)
    columns[""] = ("" if row["ok"] else "FAILED" for row in rows)
    table, notes = Table.of("", columns, len(rows), labels=2), [WHY_THIN] * any(row.get("too_thin") for row in rows)
    return page_of(every, by, seed, [*_extremes(rows, styles, by, prob, may_pool), table, *notes])


def page_of(rows: list[dict[str, Any]], by: str, seed: int, blocks: list[str | Table]) -> Page:
    """Add a title that counts the groups, and their first warning."""
    keys, failed = {row["key"] for row in rows}, {row["key"] for row in rows if not row["ok"]}
    warned = {row["key"]: row["warnings"] for row in rows if row["ok"] and row["warnings"]}
    notes = [f"Groups with warnings: {len(warned):,}. For {by} {key}: {text}" for key, text in list(warned.items())[:1]]
    title = f"{counted(len(keys), 'group')} by {by}, of which {len(failed):,} failed (seed {seed})"
    return Page(title, [*blocks, *notes, "--csv and --json give every row and warning."])

"""Write a banner, which is a table of a survey's questions by its subgroups."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from dicezoo.report.design import THIN, WHY_THIN, design_blocks
from dicezoo.report.number_formats import counted, percent
from dicezoo.report.page import Page, Table

EVERYONE = "all"


def heading(row: dict[str, Any]) -> str:
    return EVERYONE if row["by"] is None else f"{row['by']}: {row['group']}"


def conclusion(rows: Sequence[dict[str, Any]]) -> str:
    if not (thin := sum(row["too_thin"] for row in rows)):
        return f"None of the {len(rows):,} weighted shares is too thin to publish."
    return f"{thin:,} of the {len(rows):,} weighted shares {'is' if thin == 1 else 'are'} too thin to publish."


def describe(document: dict[str, Any], description: Sequence[str], margins: Sequence[Any]) -> Page:
    rows, lines = document["rows"], list[list[str]]()
    headings = list(dict.fromkeys(map(heading, rows)))
    for question, own in groupby(rows, lambda row: row["question"]):
        cells = {(row["answer"], heading(row)): row for row in own}
        bases = {name: row["base"] for (_, name), row in cells.items()}
        decimals = 1 if any(row["upper"] - row["lower"] < 0.03 for row in cells.values() if row["by"] is None) else 0
        for place, answer in enumerate(dict.fromkeys(answer for answer, _ in cells)):
            lines.append(
                ["" if place else question, str(answer), *(_cell(cells.get((answer, x)), decimals) for x in headings)]
            )
        lines.append(["", "(base)", *(f"{bases.get(name, 0):,} " for name in headings)])
    title = f"Weighted percentages with {percent(document['prob'])} intervals. The base counts the respondents:"
    blocks: list[str | Table] = [
        document["conclusion"],
        Table(title, ["question", "answer", *headings], lines, 2, folds=True),
    ]
    blocks += [WHY_THIN] if any(row["too_thin"] for row in rows) else []
    questions = counted(len({row["question"] for row in rows}), "question")
    return Page(
        f"{questions} by {counted(len(headings) - 1, 'subgroup')}", [*blocks, *design_blocks(description, margins)]
    )


def _cell(row: dict[str, Any] | None, decimals: int) -> str:
    if row is None:
        return "- "
    estimate, lower, upper = (f"{100 * row[key]:.{decimals}f}" for key in ("estimate", "lower", "upper"))
    return f"{estimate} ({lower} to {upper}){THIN if row['too_thin'] else ' '}"

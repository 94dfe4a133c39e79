"""Plot a comparison, a sensitivity study, a calibration or the groups of `--by`."""

from operator import itemgetter
from typing import Any

import numpy as np

from dicezoo.fit_record import ENDS
from dicezoo.plots.figures import COLOURS, Panel, legend, short
from dicezoo.plots.interval_plots import intervals
from dicezoo.reading.times import in_natural_order
from dicezoo.report.banner import heading
from dicezoo.report.comparison import unit_in_words
from dicezoo.report.many import entry
from dicezoo.report.number_formats import percent
from dicezoo.runtime.errors import InputError

ACROSS = 4
MOST_PANELS, MOST_GROUPS = 6, 40


def _gaps(rows: list[dict[str, Any]], key: str, error: str, title: str) -> list[Panel]:
    """Plot how far each model's score is below the best, with two standard errors on each side."""
    rows = [row for row in rows if row[key] is not None and np.isfinite(row[key])]
    if not rows:
        return []
    values, errors = (np.array([row[name] for row in rows]) for name in (key, error))
    gaps = values - values.max()
    series = {
        "give or take two standard errors": {"mean": gaps, "lower": gaps - 2 * errors, "upper": gaps + 2 * errors}
    }
    labels = [f"{row['model']} ({gap:z,.1f})" for row, gap in zip(rows, gaps, strict=True)]
    return [intervals(title, "nats from the best; further right is better", labels, series)]


def comparison(document: dict[str, Any]) -> list[Panel]:
    rows, title = document["rows"], f"Predicting each {unit_in_words(document['unit'])} from the others (LOO)"
    has_odds = any(row["probability"] is not None for row in rows)
    evidence = _gaps(rows, "log_evidence", "evidence_error", "The log evidence") if has_odds else []
    return _gaps(rows, "difference", "difference_error", title) + evidence


def sensitivity(document: dict[str, Any]) -> list[Panel]:
    """Plot one entry's estimate under every scenario. It is the entry that a change of prior moves furthest."""
    rows = document["rows"]
    chosen = max((row for row in rows if row["kind"] in ("given", "prior")), key=lambda row: abs(row["shift"]))
    given = np.ravel(rows[0]["variable"]["mean"])
    place = np.argmin(
        np.abs(np.ravel(chosen["variable"]["mean"]) - chosen["mean"])
        + np.abs(np.ravel(chosen["variable"]["sd"]) - chosen["sd"])
    )
    mean, sd = (np.array([np.ravel(row["variable"][key])[place] for row in rows]) for key in ("mean", "sd"))
    series = {"posterior mean, give or take one sd": {"mean": mean, "lower": mean - sd, "upper": mean + sd}}
    labels = [row["scenario"] for row in rows]
    return [
        intervals(f"How {short(chosen['entry'])} moves", short(chosen["entry"]), labels, series, None, given[place])
    ]


def calibration(document: dict[str, Any]) -> list[Panel]:
    rows, levels = document["rows"], np.array(document["levels"])
    down = -(-len(rows) // ACROSS)

    def draw(part: Any) -> None:
        grid = part.subplots(down, min(len(rows), ACROSS), squeeze=False, sharex=True, sharey=True)
        for axes, row in zip(grid.flat, rows, strict=False):
            worst, lower, upper = (row["ecdf"][key] - levels for key in ("worst", "lower", "upper"))
            axes.fill_between(levels, lower, upper, color="0.88", gid="where a right model stays")
            axes.plot(levels, worst, color=COLOURS[not row["calibrated"]], gid="the worst quantity")
            axes.set_title(row["model"] + "\nflagged" * (not row["calibrated"]), fontsize=8)
        for axes in grid.flat[len(rows) :]:
            axes.set_axis_off()
        legend(grid[0, 0])

    return [Panel("The share of ranks below each level, less that level", 0.6 + 1.2 * down, draw)]


def groups(document: dict[str, Any]) -> list[Panel]:
    """Draw one panel for each of the first few entries, with the groups in their natural order or else by estimate."""
    entries: dict[str, list[dict[str, Any]]] = {}
    for row in (row for row in document["rows"] if "mean" in row and row["ok"]):
        entries.setdefault(entry(row), []).append(row)
    name, panels = f"posterior mean and {percent(document['prob'])} interval", []
    first = {row["key"]: row["mean"] for row in next(iter(entries.values()), [])}
    failed = len({row["key"] for row in document["rows"] if not row["ok"]})
    for title, rows in list(entries.items())[:MOST_PANELS]:
        bounded = (row for row in rows if np.isfinite([row["mean"], row["upper"]]).all())
        if not (rows := sorted(bounded, key=lambda row: -first.get(row["key"], -np.inf))):
            continue
        rows = in_natural_order(rows, itemgetter("key"))
        step = -(-len(rows) // MOST_GROUPS)
        series = {name: {key: [row[key] for row in rows[::step]] for key in ("mean", "lower", "upper")}}
        some = f" (one in {step} of {len(rows):,})" * (step > 1) + f", without {failed:,} that failed" * bool(failed)
        panels.append(
            intervals(
                f"The {title}, by {document['by']}{some}", title, [x["key"] for x in rows[::step]], series, origin=None
            )
        )
    if not panels:
        raise InputError("No group has a bounded estimate to plot. Leave out --plot and --report.")
    return panels


def elections(document: dict[str, Any]) -> list[Panel]:
    """Draw each group's support for the minority's first choice in each election, and the gap to the largest group."""
    rows = [row for row in document["rows"] if row["ok"]]
    if not (gaps := [row for row in rows if row["variable"] == "gap"]):
        raise InputError("No fit passed its checks, so there is nothing to plot. Leave out --plot and --report.")
    support = {(row["key"], row["row"]): row for row in rows if row["variable"] == "support"}
    labels = [f"{short(x['key'], 20)}: {short(x['column'], 20)}" for x in gaps]
    series = {
        short(group): {end: [support.get((x["key"], group), {}).get(end, np.nan) for x in gaps] for end in ENDS}
        for group in list(dict.fromkeys(group for _, group in support))[: len(COLOURS)]
    }
    is_one_pair, level = len({(x["row"], x["against"]) for x in gaps}) == 1, f"{percent(document['prob'])} interval"
    one, other = map(short, (gaps[0]["row"], gaps[0]["against"]) if is_one_pair else ("the minority", "the majority"))
    gap = {f"posterior mean and {level}": {end: [100 * row[end] for row in gaps] for end in ENDS}}
    return [
        intervals(f"Support for the first choice of {one}", "share of the group's voters", labels, series, longest=42),
        intervals(f"The gap between {one} and {other}", "percentage points", labels, gap, longest=42),
    ]


def banner(document: dict[str, Any]) -> list[Panel]:
    """Draw a panel for each of the first few questions, with its commonest answers in every subgroup."""
    panels = []
    for question in list(dict.fromkeys(row["question"] for row in document["rows"]))[:MOST_PANELS]:
        answers: dict[str, list[dict[str, Any]]] = {}
        for row in (row for row in document["rows"] if row["question"] == question):
            answers.setdefault(str(row["answer"]), []).append(row)
        shown = sorted(answers, key=lambda answer: -answers[answer][0]["estimate"])[: len(COLOURS)]
        keys = {"mean": "estimate", "lower": "lower", "upper": "upper"}
        series = {x: {a: [row[b] for row in answers[x]] for a, b in keys.items()} for x in answers if x in shown}
        title = f"The weighted shares and {percent(document['prob'])} intervals of {short(question)}"
        panels.append(intervals(title, "share", list(map(heading, answers[shown[0]])), series))
    return panels

"""`dicezoo margins`."""

from itertools import product
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

from dicezoo.answers.margins import point_answers
from dicezoo.cli import arguments, options, output
from dicezoo.cli.options import assumed, known
from dicezoo.files.atomic import replace_file, require_writable
from dicezoo.files.cells import Row, is_number, text_label
from dicezoo.files.tables import GAPS, as_csv, table_in, totals_in
from dicezoo.problems.base import InputError
from dicezoo.problems.doubts import collected_doubts
from dicezoo.problems.margins import Margins
from dicezoo.problems.numbers import one_of
from dicezoo.problems.table_points import POINTS, SIGNED_POINTS
from dicezoo.problems.tables import Grid, long_grid
from dicezoo.report.margins import describe_point
from dicezoo.result import Fit

TOTALS = "A file, - for standard input, or numbers with commas (5,7 or a=5,b=7). NA is missing."
POINT = f"One table, with no posterior: {', '.join(POINTS)}."


def margins(
    rows: Annotated[str, known("DATA", f"The row totals. {TOTALS}")],
    columns: Annotated[str, known("DATA", "The column totals, likewise.")],
    cells: Annotated[str | None, known("TABLE", "Known cells: a file with gaps, or a:x=3,b:y=0.", "--known")] = None,
    sigma: Annotated[str, known("S|S1,S2", "The sd of each total's error, or of the rows' and the columns'.")] = "0",
    rescale: Annotated[str | None, known("rows|columns", "Scale this side to the other's total.")] = None,
    prior: Annotated[
        str | None, assumed("NAME", "gamma (the default), entropy, poisson, gaussian, smooth or product.")
    ] = None,
    reference: Annotated[str | None, assumed("TABLE", "A like table: a file, wide or long, or '1,2;3,4'.")] = None,
    mean: Annotated[str | None, assumed("MU|k|l", "Instead, each cell's mean, or its row or column number.")] = None,
    sd: Annotated[str | None, assumed("S|TABLE", "Of Gaussian cells. 1 by default.")] = None,
    concentration: Annotated[str | None, assumed("A|TABLE", "Of gamma cells. 1 by default; 100 is 10% sd.")] = None,
    earlier: Annotated[
        list[str] | None, assumed("TABLE", "Learn it from the table before the reference, or from two in order.")
    ] = None,
    weight: Annotated[float | None, assumed("W", "Of the entropy prior. 1 by default.")] = None,
    point: Annotated[str | None, Option(metavar="NAME", help=POINT)] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.", readable=False)] = None,
    engine: options.Engine = "auto",
    seed: options.Seed = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    prob: options.Prob = 0.9,
    as_json: options.Json = False,
    save: options.Save = None,
) -> None:
    """What do its row and column sums say about a table?

    Example: dicezoo margins --rows 10,20,30 --columns 5,10,15,30
    """
    sources = [text for text in (rows, columns, cells, reference, sd, concentration, *(earlier or ())) if text]
    _require_outputs(sources, save, csv, point)
    with collected_doubts() as cautions:
        across, down = _totals(rows, "--rows"), _totals(columns, "--columns")
        shape = len(across), len(down)
        before = [_table(text, "--earlier", shape) for text in earlier or ()]
        sigmas = [arguments.number(text, "--sigma") for text in sigma.split(",")]
        problem = Margins(
            across,
            down,
            prior=prior or _prior_for(point),
            reference=_table(reference, "--reference", shape),
            known=_table(cells, "--known", shape),
            mean=mean if mean in (None, "k", "l") else arguments.number(mean or "", "--mean"),
            sd=_spread(sd, "--sd", shape),
            concentration=_spread(concentration, "--concentration", shape),
            earlier=before[0] if len(before) == 1 else before or None,
            weight=weight,
            sigma=sigmas[0] if len(sigmas) == 1 else sigmas,
            rescale=rescale,
        )
    if point is not None:
        _show_point(problem, point, cautions, as_json, csv)
        return
    settings = {"engine": engine, "seed": seed, "draws": draws, "chains": chains, "prob": prob}
    also = None if csv is None else lambda fit: replace_file(csv, _cells_as_csv(fit))
    output.fit_and_show(problem, cautions, as_json, save, also, **settings)


def _require_outputs(sources: list[str], save: Path | None, csv: Path | None, point: str | None) -> None:
    if sources.count("-") > 1:
        raise InputError("Standard input (-) is given more than once. Give files for the others.")
    if save and point:
        raise InputError(f"--point makes no fit to save as {save}. Leave one out, or write the table with --csv.")
    if save and csv and save.expanduser().resolve() == csv.expanduser().resolve():
        raise InputError(f"--save and --csv both name {csv}. Choose two names.")
    arguments.require_not_overwritten(sources, save)
    arguments.require_not_overwritten(sources, csv, "--csv")
    if csv:
        require_writable(csv)


def _prior_for(point: str | None) -> str:
    """Under the Gaussian prior, margins need not suit positive cells."""
    return "gamma" if point is None or one_of(point, list(POINTS), "--point") in SIGNED_POINTS else "gaussian"


def _totals(text: str, what: str) -> Any:
    file = arguments.file_rows(text)
    return totals_in(*file) if file else arguments.vector(text, what, GAPS)


def _spread(text: str | None, what: str, shape: tuple[int, int]) -> float | Grid | None:
    is_one = text is not None and all(map(is_number, text.split("/")))
    return arguments.number(text or "", what) if is_one else _table(text, what, shape)


def _table(text: str | None, what: str, shape: tuple[int, int]) -> Grid | None:
    if text is None:
        return None
    if file := arguments.file_rows(text):
        return table_in(*file, shape)
    if "=" not in text:
        lines = [[cell.strip() for cell in line.split(",")] for line in text.split(";")]
        if len(set(map(len, lines))) > 1 or (len(lines), len(lines[0])) != shape:
            raise InputError(f"{what} is {text.strip()!r}. Give {shape[0]} rows of {shape[1]}, with ; between rows.")
        return table_in([Row(place + 1, line) for place, line in enumerate(lines)], what, shape)
    found = arguments.vector(text, what)
    assert isinstance(found, dict)
    if wrong := [name for name in map(str, found) if name.count(":") != 1]:
        raise InputError(f"{what} names the cell {wrong[0]!r}. Give its row and its column, as in a:x=3.")
    places = [[text_label(label.strip()) for label in str(name).split(":")] for name in found]
    return long_grid([(row, column, value) for (row, column), value in zip(places, found.values(), strict=True)], what)


def _show_point(problem: Margins, method: str, cautions: list[str], as_json: bool, csv: Path | None) -> None:
    found = point_answers(problem, method)
    try:
        page = describe_point(problem, method, found.answers)
        output.show_point(page, found.answers, [*cautions, *found.warnings], as_json)
    finally:
        if csv:
            lines = zip(problem.row_labels, found.answers["point"].tolist(), strict=True)
            replace_file(csv, as_csv(["row", *problem.column_labels], ([label, *line] for label, line in lines)))


def _cells_as_csv(fit: Fit) -> bytes:
    summary, bounds = fit._outcome.variables["table"], fit._outcome.answers["bounds"]
    columns = {key: summary[key] for key in ("mean", "sd", "lower", "upper")}
    columns |= {"least": bounds["lower"], "most": bounds["upper"]} if bounds else {}
    numbers = np.array(list(columns.values())).reshape(len(columns), -1).T.tolist()
    lines = zip(product(*summary["labels"]), numbers, strict=True)
    return as_csv(["row", "column", *columns], ([*labels, *line] for labels, line in lines))

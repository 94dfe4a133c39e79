"""Read a table of trials and successes, such as an A/B test's visitors and conversions, and recognise one."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dicezoo.problems.inputs.headings import in_words, names_labels
from dicezoo.problems.inputs.labels import Label, listed
from dicezoo.problems.inputs.numerals import is_timestamp, is_value
from dicezoo.problems.inputs.roles import holds_shares, is_text
from dicezoo.problems.inputs.sheets import Row, Sheet
from dicezoo.problems.inputs.table_detection import split_on_spaces
from dicezoo.problems.inputs.totals import without_totals
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

OUTCOMES = ("success", "failure")
GROUP_NAMES = {"group", "die", "sample", "data set", "dataset", "variant", "variation", "arm", "treatment", "version"}

_AROUND = r"((n|no|num|number|total|unique|emails?)( of)? )?({})s?( (count|n|total))?"
_TRIALS = re.compile(
    _AROUND.format(
        "trial|visitor|visit|user|session|impression|view|page ?view|attempt|sent|send|delivered|recipient|patient|"
        "participant|subject|enrolled|randomi[sz]ed|tested|test|exposure|at bat|shot|game|played|applicant|"
        "application|invited|inspected|offered|toss|tosse|flip|traffic|denominator|at risk"
    )
)
_SIZES = re.compile(r"n|total|total n|size|sample size|count|observations|population|people|customers|exposed")
_SUCCESSES = re.compile(
    _AROUND.format(
        "success|successe|conversion|converted|click|clicked|purchase|order|sale|buyer|sign ?up|signed up|open|opened|"
        "event|response|responder|responded|cured|recovered|death|died|hit|win|won|goal|made|accepted|admitted|passed|"
        "bought|purchased|paid|subscribed|registered|completed|installed|churned|retained|"
        "defect|defective|positive|head|install|subscriber|subscription|numerator|yes|case|k|x|y"
    )
)
_OTHER_OUTCOMES = re.compile(r"(.* )?(no|non|not|un|fail|loss|lost|miss|negative|tail|control|surviv|alive|reject).*")


def names_successes(name: object) -> bool:
    return bool(_SUCCESSES.fullmatch(in_words(name)))


def outcome_columns(trials: str | None, successes: str | None) -> tuple[str, str] | None:
    if trials is None and successes is None:
        return None
    if not isinstance(trials, str) or not isinstance(successes, str):
        raise InputError(
            f"The trials are {trials!r} and the successes {successes!r}. "
            "Give the name of a column for each, with both trials and successes (--trials and --successes)."
        )
    return trials, successes


def trials_among(columns: Mapping[str, Floats]) -> tuple[str, str] | None:
    """Return the names of the trials and the successes, if two columns or two categories most likely are those.

    Ambiguous data are refused, because the two readings give very different rates.
    """
    if not 2 <= len(columns) <= 10:
        return None
    words, total = {name: in_words(name) for name in columns}, sum(columns.values())
    pairs = [
        (trials, successes)
        for trials in columns
        for successes in columns
        if trials != successes and not _TRIALS.fullmatch(words[successes]) and not _SIZES.fullmatch(words[successes])
        if np.all(columns[successes] <= columns[trials]) and not np.array_equal(2 * columns[trials], total)
    ]
    sized = [pair for pair in pairs if _TRIALS.fullmatch(words[pair[0]]) or _SIZES.fullmatch(words[pair[0]])]
    named = [pair for pair in sized if _SUCCESSES.fullmatch(words[pair[1]])]
    if named and len(columns) == 2:
        warn_input(
            f"{named[0][1]!r} was read as the successes among the trials {named[0][0]!r}. {_flags(*named[0])} "
            "confirms that. If they are two separate categories, name the categories with --faces."
        )
        return named[0]
    likely = [pair for pair in sized if _TRIALS.fullmatch(words[pair[0]]) and (pair in named or len(columns) == 2)]
    if likely := likely or [pair for pair in named if "total" not in words[pair[0]] and len(words[pair[1]]) > 3]:
        raise InputError(
            f"{listed(map(repr, likely[0]))} look like trials and their successes. If so, give {_flags(*likely[0])}. "
            "If they are separate categories, name the categories with --faces."
        )
    for trials, successes in pairs if len(columns) == 2 else ():
        is_part = _SIZES.fullmatch(words[trials]) and not _OTHER_OUTCOMES.fullmatch(words[successes])
        is_outcome = is_part or (len(words[successes]) > 1 and _SUCCESSES.fullmatch(words[successes]))
        if is_outcome and not _OTHER_OUTCOMES.fullmatch(words[trials]) and not _SUCCESSES.fullmatch(words[trials]):
            warn_input(
                f"{trials!r} and {successes!r} were read as separate counts. "
                f"If the first includes the second, give {_flags(trials, successes)}."
            )
    return None


def _flags(trials: str, successes: str) -> str:
    return f"dicezoo same --trials {trials!r} --successes {successes!r} (in Python, the same arguments of Groups)"


def trial_columns_of(sheet: Sheet) -> tuple[str, str] | None:
    """Apply `trials_among` to the columns of counts under a header."""
    sheet = split_on_spaces(sheet).padded()
    if len(sheet.rows) < 2 or len(sheet.top) > 15 or len(sheet.rows) > 100_000:
        return None
    if not any(
        _TRIALS.fullmatch(x) or _SIZES.fullmatch(x) or _SUCCESSES.fullmatch(x) for x in map(in_words, sheet.top)
    ):
        return None
    chosen, columns = [sheet.place_of(name) for name in sheet.chosen], {}
    for place in chosen or range(sheet.labelled, len(sheet.top)):
        name = sheet.top[place]
        if not (names_labels(name) or name.casefold() in GROUP_NAMES or is_value(name) or holds_shares(sheet, place)):
            with suppress(InputError):
                columns[name] = np.array(list(map(sheet.count, sheet.column(place), sheet.rows[1:])), float)
    return trials_among(columns)


def successes_in(sheet: Sheet, trials: str, successes: str, group: str | None) -> dict[str, dict[Label, int]]:
    """Return the successes and failures of each data set. Rows that have the same name are added up."""
    sheet = split_on_spaces(sheet).padded()
    if not sheet.places_of(trials) and trials.casefold() in map(str.casefold, sheet.column(0)):
        turned = zip(*(row.cells for row in sheet.rows), strict=True)
        rows = [Row(place, list(cells)) for place, cells in enumerate(turned, start=1)]
        sheet = replace(sheet, rows=rows, origin=replace(sheet.origin, unit="column"), labelled=True)
    places, body = [sheet.place_of(name) for name in (trials, successes)], sheet.rows[1:]
    if places[0] == places[1]:
        raise InputError(f"The trials and the successes are both the column {trials!r}. Name two different columns.")
    label = _label_column(sheet, places) if group is None else sheet.place_of(group)
    used = places if label is None else [label, *places]
    sheet.leave_out_columns(name for at, name in enumerate(sheet.top) if at not in used)
    sheet.record([sheet.top[at] for at in used], body)
    names = [str(place + 1) * (len(body) > 1) for place in range(len(body))] if label is None else sheet.column(label)
    values = np.array([[sheet.count(row.cells[at], row) for at in places] for row in body], float)
    kept = without_totals(names, values, sheet.notes, "row", lambda at: sheet.at(body[at]))
    spelled, found = sheet.spellings.of_repeated("group", names, sheet.name), dict[str, Counter[Label]]()
    for place in kept:
        if label is not None and not names[place]:
            raise InputError(f"{sheet.at(body[place])} has no {sheet.top[label]}. Name its data set, or remove it.")
        counts = as_outcomes(values[place, 0], values[place, 1], sheet.at(body[place]))
        found.setdefault(str(spelled[names[place]]), Counter()).update(counts)
    return {name: dict(counts) for name, counts in found.items()}


def as_outcomes(trials: float, successes: float, where: str) -> dict[Label, int]:
    if successes > trials:
        raise InputError(
            f"{where} has {successes:,.0f} successes in {trials:,.0f} trials. Correct it, or swap the two columns."
        )
    return dict(zip(OUTCOMES, (int(successes), int(trials - successes)), strict=True))


def _label_column(sheet: Sheet, counts: list[int]) -> int | None:
    others = [at for at in range(sheet.has_index, len(sheet.top)) if at not in counts]
    if named := [at for at in others if sheet.top[at].casefold() in GROUP_NAMES or (sheet.labelled and not at)]:
        return named[-1]
    varying = [at for at in others if len(set(sheet.column(at))) > 1 or len(sheet.rows) == 2]
    texts = [at for at in varying if is_text(sheet.column(at))]
    texts = [at for at in texts if not all(map(is_timestamp, sheet.column(at)))] or texts
    if len(texts) > 1 and any(len(set(sheet.column(at))) < len(sheet.rows) - 1 for at in texts):
        raise InputError(
            f"{sheet.name} has the columns {listed(sheet.top[at] for at in texts)}. "
            "Say which names the data sets with groups (--group)."
        )
    return next(iter(texts or [at for at in varying if at < min(counts)]), None)

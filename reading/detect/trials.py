"""Recognise trials and their successes, such as an A/B test's visitors and conversions."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dicezoo.reading.apply.location import transposed
from dicezoo.reading.detect.columns import Arrangement, holds_shares, is_text, label_role, usable
from dicezoo.reading.detect.headings import in_words, names_labels
from dicezoo.reading.detect.notation import rough_count
from dicezoo.reading.labels import listed
from dicezoo.reading.numerals import is_timestamp, is_value
from dicezoo.reading.plan import Decision, certain, guessed, told
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import option

_GROUP_NAMES = {"group", "die", "sample", "data set", "dataset", "variant", "variation", "arm", "treatment", "version"}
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


NO_TRIALS = certain(None, "No count is a part of another.")


def names_trials(name: object) -> bool:
    return bool(_TRIALS.fullmatch(in_words(name)) or _SIZES.fullmatch(in_words(name)))


def find_trials(columns: Mapping[str, Floats]) -> Decision:
    """Decide which two columns or categories, if any, are trials and their successes. The value is that pair.

    Ambiguous data are refused, because the two readings give very different rates.
    """
    if not 2 <= len(columns) <= 10:
        return NO_TRIALS
    words = {name: in_words(name) for name in columns}
    pairs = [(first, second) for first in columns for second in columns if _could_be_part(columns, first, second)]
    sized = [pair for pair in pairs if names_trials(pair[0])]
    named = [pair for pair in sized if names_successes(pair[1])]
    if named and len(columns) == 2:
        return guessed(
            list(named[0]),
            f"{named[0][1]!r} was read as the successes among the trials {named[0][0]!r}. {_options(*named[0])} "
            "confirms that. If they are two separate categories, name the categories with `faces`.",
        )
    likely = [pair for pair in sized if _TRIALS.fullmatch(words[pair[0]]) and (pair in named or len(columns) == 2)]
    if likely := likely or [pair for pair in named if "total" not in words[pair[0]] and len(words[pair[1]]) > 3]:
        raise InputError(
            f"{listed(map(repr, likely[0]))} look like trials and their successes. If so, use {_options(*likely[0])}. "
            "If they are separate categories, name the categories with `faces`."
        )
    for trials, successes in pairs if len(columns) == 2 else ():
        is_part = _SIZES.fullmatch(words[trials]) and not _OTHER_OUTCOMES.fullmatch(words[successes])
        is_outcome = is_part or (len(words[successes]) > 1 and names_successes(successes))
        if is_outcome and not _OTHER_OUTCOMES.fullmatch(words[trials]) and not names_successes(trials):
            return guessed(
                None,
                f"{trials!r} and {successes!r} were read as separate counts. "
                f"If the first includes the second, use {_options(trials, successes)}.",
            )
    return NO_TRIALS


def _could_be_part(columns: Mapping[str, Floats], trials: str, successes: str) -> bool:
    """Under a heading that names trials, impossible rows are mistakes to point out, and not another reading."""
    if trials == successes or names_trials(successes) or np.array_equal(2 * columns[trials], sum(columns.values())):
        return False
    impossible = np.mean(columns[successes] > columns[trials])
    if not names_trials(trials):
        return bool(impossible == 0)
    return bool(impossible < 1 if names_successes(successes) else impossible <= 0.5)


def _options(trials: str, successes: str) -> str:
    return f"`dz.Groups` with {option('trials', trials)} {option('successes', successes)}"


def find_trial_columns(sheet: Sheet) -> Decision:
    """Apply `find_trials` to the columns of counts under a header."""
    if len(sheet.rows) < 2 or len(sheet.top) > 15 or len(sheet.rows) > 100_000:
        return NO_TRIALS
    if not any(names_trials(name) or names_successes(name) for name in sheet.top):
        return NO_TRIALS
    columns = {}
    for place in sheet.chosen_places or range(sheet.labelled, len(sheet.top)):
        name, counts = sheet.top[place], list(map(rough_count, sheet.column(place)))
        is_other = names_labels(name) or name.casefold() in _GROUP_NAMES or is_value(name) or holds_shares(sheet, place)
        if not is_other and None not in counts:
            columns[name] = np.array(counts, float)
    return find_trials(columns)


def arrange_trials(sheet: Sheet, pair: Decision, group: str | None) -> Arrangement:
    """Arrange a table with a row for each data set, or with a row of trials and a row of successes."""
    trials, successes = pair.value
    if not sheet.places_of(trials) and trials.casefold() in map(str.casefold, sheet.column(0)):
        whole = sheet.whole[0] if sheet.whole else sheet
        sheet = usable(transposed(whole, certain(True, "The trials and the successes are rows.")))
    places = [sheet.place_of(trials), sheet.place_of(successes)]
    if places[0] == places[1]:
        raise InputError(f"The trials and the successes are both the column {trials!r}. Name two different columns.")
    roles = {places[0]: replace(pair, value="trials"), places[1]: replace(pair, value="successes")}
    if group is not None:
        roles[sheet.place_of(group)] = told("groups")
    elif (label := _label_column(sheet, places)) is not None:
        roles[label] = label_role(sheet, label, "groups")
    return Arrangement(certain("trials", "One column counts a part of another."), sheet, roles)


def _label_column(sheet: Sheet, counts: list[int]) -> int | None:
    others = [at for at in range(sheet.has_index, len(sheet.top)) if at not in counts]
    if named := [at for at in others if sheet.top[at].casefold() in _GROUP_NAMES or (sheet.labelled and not at)]:
        return named[-1]
    varying = [at for at in others if len(set(sheet.column(at))) > 1 or len(sheet.rows) == 2]
    texts = [at for at in varying if is_text(sheet.column(at))]
    texts = [at for at in texts if not all(map(is_timestamp, sheet.column(at)))] or texts
    if len(texts) > 1 and any(len(set(sheet.column(at))) < len(sheet.rows) - 1 for at in texts):
        raise InputError(
            f"{sheet.name} has the columns {listed(sheet.top[at] for at in texts)}. "
            "Say which names the data sets with `groups`."
        )
    return next(iter(texts or [at for at in varying if at < min(counts)]), None)

"""Find one or several data sets of counts in a sheet, whether they are counts, raw observations or trials."""

from collections import Counter
from dataclasses import dataclass, replace

from dicezoo.reading.detect.columns import (
    HAS_HEADER,
    Arrangement,
    holds_answers,
    holds_no_data,
    holds_shares,
    is_text,
    is_unique,
    usable,
    value_roles,
)
from dicezoo.reading.detect.headings import names_labels
from dicezoo.reading.detect.location import split_on_spaces
from dicezoo.reading.detect.observations import find_observations
from dicezoo.reading.detect.orientation import oriented_groups
from dicezoo.reading.detect.trials import NO_TRIALS, arrange_trials, find_trial_columns
from dicezoo.reading.detect.vectors import BY_ROW, find_vectors
from dicezoo.reading.labels import COUNT_NAMES, listed
from dicezoo.reading.plan import told
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.errors import InputError

_FIRST_COLUMN_NAMES = {"group", "die", "sample", "data set", "dataset"}


@dataclass(frozen=True)
class DataSetOptions:
    """These options say what is known about the data sets in a source.

    Attributes:
        rolls: This says whether the data are raw observations. With None, a chosen column of answers is tallied.
        group: This names the column that says which data set each row belongs to.
        outcomes: These name the columns of trials and of successes.
        groups_by_heading: If true, a first column with a heading such as "group" serves as `group`.
        may_turn: If true, the categories are not known, so the table may hold trials or have its groups in rows.
    """

    rolls: bool | None = None
    group: str | None = None
    outcomes: tuple[str, str] | None = None
    groups_by_heading: bool = False
    may_turn: bool = False

    def group_in(self, sheet: Sheet) -> str | None:
        is_named = bool(sheet.rows) and sheet.top[0].casefold() in _FIRST_COLUMN_NAMES and not sheet.labelled
        return self.group or (sheet.top[0] if is_named and self.groups_by_heading else None)


def find_data_sets(sheet: Sheet, options: DataSetOptions) -> Arrangement:
    are_answers = options.rolls is None and bool(sheet.rows) and not options.outcomes and holds_answers(usable(sheet))
    group, pair = options.group_in(sheet), NO_TRIALS
    if options.rolls or are_answers:
        return find_observations(sheet) if group is None else _grouped(usable(sheet), group, are_observations=True)
    sheet = split_on_spaces(sheet)
    if options.outcomes:
        pair = told(list(options.outcomes))
    elif options.may_turn:
        pair = find_trial_columns(usable(sheet))
    if pair.value:
        return arrange_trials(usable(sheet).padded(), pair, options.group)
    if group is not None:
        found = _grouped(usable(sheet), group, are_observations=False)
    else:
        found = find_vectors(sheet, are_counts=True)
        found = oriented_groups(found) if options.may_turn and not sheet.chosen else found
    return replace(found, choices={**found.choices, "trials": pair}) if pair.warns else found


def _grouped(sheet: Sheet, group: str, are_observations: bool) -> Arrangement:
    """Arrange a table whose rows belong to groups. Its largest group shows what the other columns are."""
    place = sheet.place_of(group)
    names = sheet.column(place)
    if not names or sheet.width < 2:
        raise InputError(f"{sheet.name} has no counts, only {listed(sheet.top)}. Add the counts.")
    rest = sheet.hiding({place, 0} if sheet.has_index else {place})
    rest = replace(rest, location={**rest.location, "header_rows": HAS_HEADER})
    if are_observations:
        found = find_observations(rest)
    elif is_unique(names) and (places := _counts_across(rest)):
        found = Arrangement(BY_ROW, rest, value_roles(rest, places))
    else:
        largest = Counter(names).most_common(1)[0][0]
        rows = [row for row, name in zip(rest.rows[1:], names, strict=True) if name == largest]
        found = find_vectors(rest.with_rows([rest.rows[0], *rows]), are_counts=True)
    found = found.widened()
    return replace(found, roles={sheet.place_in_whole(place): told("groups"), **found.roles})


def _counts_across(sheet: Sheet) -> list[int]:
    """Return the columns of categories of a table with one row for each group, or none if it has a column of labels."""
    numeric = [at for at in range(sheet.width) if not is_text(sheet.column(at)) and not names_labels(sheet.top[at])]
    places = [at for at in numeric if not holds_shares(sheet, at) and not (sheet.aliases and holds_no_data(sheet, at))]
    categories = [at for at in places if sheet.top[at].casefold() not in COUNT_NAMES]
    if sheet.chosen:
        return sheet.chosen_places if len(sheet.chosen) > 1 else []
    return places if len(categories) > 1 else []

"""Find the respondents of a subgroup."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.reading.labels import Label, as_label, is_missing, listed, matches
from dicezoo.reading.readers.respondents import Columns, Respondents
from dicezoo.runtime.arrays import Mask
from dicezoo.runtime.errors import InputError


def mask_of(mask: Any, respondents: Respondents) -> Mask:
    """Take True or False for each row. A Series is matched by its index, and a missing value counts as False."""
    mask, frame = from_foreign(mask), respondents.frame
    if frame is not None and hasattr(mask, "reindex") and not mask.index.equals(frame.index):
        if not (mask.index.is_unique and frame.index.isin(mask.index).all()):
            raise InputError("The mask's index lacks some of the survey's rows. Make the mask from the same DataFrame.")
        mask = mask.reindex(frame.index)
    found = np.asarray(mask)
    if found.dtype == object and found.ndim == 1:
        found = np.array([False if is_missing(x) else x for x in found])
    if found.dtype != bool or found.shape != (len(respondents.lines),):
        raise InputError(
            f"The mask has {found.size:,} values of the type {found.dtype}. Give True or False for each of the "
            f"{len(respondents.lines):,} respondents, or a dict such as {{'region': 'North'}}."
        )
    return found


def rows_with_values(columns: Columns, wanted: Mapping[str, Any]) -> tuple[Mask, dict[str, list[Label]]]:
    """Return the rows, and the values as the columns spell them."""
    found, allowed = np.ones(len(columns), bool), {}
    for name, given in wanted.items():
        column = columns.categories(name)
        values = list(map(as_label, given if isinstance(given, list | tuple | set | range) else [given]))
        if None in (places := matches(column.labels, values)[0]):
            raise InputError(
                f"The column {name!r} has no value {values[places.index(None)]!r}. "
                f"Choose from: {listed(column.labels)}."
            )
        found &= np.isin(column.codes, np.array(places))
        allowed[column.name] = [label for place, label in enumerate(column.labels) if place in places]
    return found, allowed

"""Turn species data of any kind into the counts at each site. One site without a name is under the key ""."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.reading.apply.entries import CATEGORY
from dicezoo.reading.detect.data_sets import DataSetOptions
from dicezoo.reading.detect.observations import OBSERVATIONS
from dicezoo.reading.detect.species import find_count_of_units, holds_species_frequencies, lists_individuals
from dicezoo.reading.detect.species_columns import SpeciesOptions
from dicezoo.reading.detect.species_headings import names_species
from dicezoo.reading.foreign_tables import from_foreign
from dicezoo.reading.formats.cells import Source
from dicezoo.reading.labels import MAX_FACES, Label, as_label, as_list, is_missing, listed, split
from dicezoo.reading.numerals import is_numeral
from dicezoo.reading.plan import UNUSED
from dicezoo.reading.readers.data import Data, data_of, is_table
from dicezoo.reading.readers.data_sets import read_data_sets
from dicezoo.reading.readers.frequencies import holds_frequencies, read_frequencies
from dicezoo.reading.readers.objects import read_counts
from dicezoo.reading.readers.species_tables import SpeciesCounts, refuse_fractions, species_in_table
from dicezoo.reading.vectors import Labelled, Listed, only, reading_of
from dicezoo.runtime import numbers
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

WHAT = "The counts"


def read_species(data: Any, options: SpeciesOptions) -> dict[Label, SpeciesCounts]:
    if isinstance(data, SpeciesCounts):
        return {"": data}
    converted = from_foreign(data)
    is_nested = isinstance(converted, Mapping) and any(map(_is_collection, converted.values()))
    if is_table(converted) or (is_nested and not isinstance(data, Labelled) and any(map(names_species, converted))):
        return _in_table(data_of(data, WHAT), options)
    if is_nested:
        return _by_site(converted, options)
    if isinstance(converted, list | tuple | np.ndarray) and len(converted) and _is_collection(converted[0]):
        return _in_rows(converted, options)
    return {"": _one(data, options)}


def _in_table(data: Data, options: SpeciesOptions) -> dict[Label, SpeciesCounts]:
    if _lists_individuals(data, options):
        counts = read_data_sets(
            data.choosing(data.request.chosen or data.head()[0].top), DataSetOptions(True), "The species"
        )
        return {"": _one(only(counts, data.name), options)}
    if holds_frequencies(data, holds_species_frequencies):
        return {"": read_species_frequencies(data)}
    return species_in_table(data.sheet(), options)


def _lists_individuals(data: Data, options: SpeciesOptions) -> bool:
    """Return whether a file only lists each individual's species, so that it can be counted without being held."""
    if data.request.plans:
        return any(plan.layout == OBSERVATIONS.value for plan in data.request.plans)
    return options == SpeciesOptions() and isinstance(data.cells, Source) and lists_individuals(data.head()[0])


def _is_collection(value: Any) -> bool:
    return isinstance(value, Data | SpeciesCounts) or (isinstance(value, Iterable) and not isinstance(value, str))


def _by_site(data: Mapping[Any, Any], options: SpeciesOptions) -> dict[Label, SpeciesCounts]:
    each = {as_label(site): read_species(own, options) for site, own in data.items()}
    found = {f"{site}: {part}" if part != "" else site: x for site, own in each.items() for part, x in own.items()}
    if options.presences and all(x.units is None for x in found.values()) and len(found) > 1:
        presences = (SpeciesCounts(dict.fromkeys((k for k, n in x.counts.items() if n), 1), 1) for x in found.values())
        return {"": SpeciesCounts.pooled(presences)}
    return found


def _in_rows(rows: Any, options: SpeciesOptions) -> dict[Label, SpeciesCounts]:
    """Read a matrix without labels. By default its columns are the species, as in the R package vegan."""
    if options.species == "rows":
        rows = np.transpose(rows)
    elif options.species is None and len(rows) > len(rows[0]) and not any(isinstance(x, str) for x in rows[0]):
        warn_input(f"{WHAT} have more rows than columns. If the rows are the species, give species='rows'.")
    return _by_site(dict(enumerate(rows, start=1)), replace(options, species=None))


def _one(data: Any, options: SpeciesOptions) -> SpeciesCounts:
    for name, column in (("group", options.group), ("units", options.unit_column)):
        if column:
            raise InputError(f"`{name}` names the column {column!r}, and the data are no table. Omit it.")
    vector = from_foreign(data)
    items = vector.values() if isinstance(vector, Mapping) else vector
    if _is_collection(items) and isinstance(next((x for x in items if not is_missing(x)), None), str):
        return _of_individuals(vector)
    labels, values = split(read := read_counts(data, WHAT), WHAT)
    counts = dict(zip(labels or range(len(values)), _whole(values, options.presences), strict=True))
    # A problem keeps its counts in tuples, and `changed` passes lists on with no reading. Both have been read already.
    is_final = isinstance(data, tuple) or (isinstance(data, Listed | Labelled) and data.reading is None)
    return SpeciesCounts(counts, reading=None if is_final else reading_of(read, WHAT))


def _of_individuals(names: Any) -> SpeciesCounts:
    if isinstance(names, Mapping):
        raise InputError(f"{WHAT} hold the text {listed(names.values(), 3)}. Give a number for each species.")
    counts = Counter(as_list(names, WHAT))
    if missing := sum(counts.pop(name) for name in list(counts) if is_missing(name) or name == ""):
        warn_input(f"{WHAT}: {missing:,} individuals have no name, and were left out.")
    if all(is_numeral(str(name)) for name in counts):
        raise InputError(f"{WHAT} are numbers written as text ({listed(counts, 3)}). Give them as numbers.")
    return SpeciesCounts(counts)


def _whole(values: list[Any], presences: bool) -> list[int]:
    if presences:
        return [int(numbers.non_negative(float(x) if isinstance(x, bool) else x, "A count") > 0) for x in values]
    if all(type(x) is int and 0 <= x < 10**12 for x in values):
        return values
    if fraction := next((x for x in values if isinstance(x, Real) and 0 < float(x) < np.inf and x % 1), None):
        refuse_fractions(fraction, "The list of counts")
    return [numbers.whole(int(x) if isinstance(x, bool) else x, "A count", most=10**12) for x in values]


def read_species_frequencies(data: Any) -> SpeciesCounts:
    """Read the numbers of species that were seen once, twice, and so on."""
    labels, values = split(read_frequencies(data), WHAT)
    species = _whole(values, presences=False)
    seen = [numbers.whole(x, "A number of times seen", 1, 10**12) for x in labels or range(1, len(species) + 1)]
    if sum(species) > 10 * MAX_FACES:
        raise InputError(f"The frequencies add to {sum(species):,} species. Give at most {10 * MAX_FACES:,}.")
    return SpeciesCounts(dict(enumerate(np.repeat(np.array(seen, int), np.array(species, int)).tolist())))


def in_units(site: SpeciesCounts, units: int) -> SpeciesCounts:
    """Take a site's counts as the numbers of units with each species. The first may only state the number of units."""
    counts = dict(site.counts)
    if site.reading and counts and counts[first := next(iter(counts))] == units:
        find = partial(find_count_of_units, first, units)
        if site.reading.choose("a first count that equals the units", find, (CATEGORY, UNUSED)) == UNUSED:
            site.reading.leave_out(f"the entry {first!r}")
            del counts[first]
    return SpeciesCounts(counts, units)

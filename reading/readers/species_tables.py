"""Read a table of species, whether it has a row for each record or is a matrix of sites by species."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from dicezoo.reading.apply.entries import entry_keys
from dicezoo.reading.apply.tables import ONE, OPTIONAL, SEVERAL, Layouts, PlannedTable
from dicezoo.reading.detect.notation import find_decimal_mark
from dicezoo.reading.detect.site_facts import find_site_facts
from dicezoo.reading.detect.species import IN_COLUMNS, IN_ROWS, RAW_COUNTS, find_species
from dicezoo.reading.detect.species_columns import SpeciesOptions, find_presence_marks
from dicezoo.reading.detect.species_records import RECORDS
from dicezoo.reading.detect.totals import Way
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.numerals import GAPS
from dicezoo.reading.plan import HEADINGS, UNUSED, guessed, told
from dicezoo.reading.readers.steps import planned_table, require_labels, respelled, without_totals
from dicezoo.reading.readings import Reading
from dicezoo.reading.sheets import Row, Sheet
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

_MATRIX = {"labels": OPTIONAL, "groups": OPTIONAL, "values": SEVERAL}
SPECIES_LAYOUTS: Layouts = {
    RECORDS.value: {"sites": OPTIONAL, "units": OPTIONAL, "species": ONE, "values": OPTIONAL},
    IN_ROWS: _MATRIX,
    IN_COLUMNS: _MATRIX,
}


@dataclass(frozen=True)
class SpeciesCounts:
    """This holds each species' count at one site. With `units`, it counts the units where the species was found."""

    counts: Mapping[Any, int]
    units: int | None = None
    reading: Reading | None = None

    @classmethod
    def pooled(cls, sites: Iterable["SpeciesCounts"]) -> "SpeciesCounts":
        counts, units = Counter[Any](), 0
        for site in sites:
            counts.update(site.counts)
            units += site.units or 0
        return cls(counts, units or None)


def species_in_table(sheet: Sheet, options: SpeciesOptions) -> dict[Label, SpeciesCounts]:
    stated = {"rows": IN_ROWS, "columns": IN_COLUMNS}.get(options.species or "")
    named = options.group, options.unit_column, None if stated else options.species
    layouts = {stated: _MATRIX} if stated else SPECIES_LAYOUTS
    table = planned_table(sheet, "The species", layouts, partial(find_species, options=options), named)
    find_presence_marks(table)
    find_decimal_mark(table, are_counts=not options.presences)
    return (
        _in_records(table, options.presences) if table.layout == RECORDS.value else _in_matrix(table, options.presences)
    )


def refuse_fractions(value: object, where: str) -> NoReturn:
    raise InputError(f"{where} has {value}, which is not a whole number. {RAW_COUNTS}")


def _amount(table: PlannedTable, cell: str, row: Row, presences: bool) -> int:
    """Return a count, or for presences 1 or 0. A whole number stays as it is, because totals are found from those."""
    if cell.isascii() and cell.isdigit() and len(cell) < 16:
        return int(cell)
    if np.isnan(number := table.number(cell, row)) or number < 0:
        raise InputError(f"{table.sheet.at(row)} has {cell!r}. Give a count, or 0 if the species was not found.")
    if presences:
        return int(number > 0)
    if number % 1 or cell.endswith("%"):
        refuse_fractions(cell, table.sheet.at(row))
    return numbers.whole(number, f"{table.sheet.at(row)}: a count")


def _in_matrix(table: PlannedTable, presences: bool) -> dict[Label, SpeciesCounts]:
    reading, in_rows = table.reading, table.layout == IN_ROWS
    table = _without_site_facts(table, in_rows)
    label, group, places = table.place("labels"), table.place("groups"), table.places("values")
    names = [str(place + 1) for place in range(len(table.body))] if label is None else table.column(label)
    values = table.values(partial(_amount, table, presences=presences))
    rows = without_totals(reading, Way("(rows)" if label is None else table.keys[label], at=table.at), names, values)
    columns = [table.keys[place] for place in places]
    kept = without_totals(reading, Way(HEADINGS, "column"), columns, values[rows].T) if len(columns) > 1 else [0]
    values, names, columns = values[np.ix_(rows, kept)], [names[at] for at in rows], [columns[at] for at in kept]
    if in_rows:
        return _sites(values.T, names, columns, presences, False, reading)
    sites = names if group is None else [table.body[at].cells[group] for at in rows]
    return _sites(values, columns, sites, presences, group is not None, reading)


def _without_site_facts(table: PlannedTable, in_rows: bool) -> PlannedTable:
    label, places = table.place("labels"), table.places("values")
    if in_rows and label is not None:
        way, names, outside = table.keys[label], table.column(label), list[int]()
        cells = [[row.cells[place] for place in places] for row in table.body]
    elif not in_rows and table.sheet.headed:
        way, names, cells = HEADINGS, [table.keys[place] for place in places], list(map(table.column, places))
        # Numbers to the left of the sites' labels are not among the species that follow those.
        outside = [
            at for at, place in enumerate(places) if label is not None and place < label < places[len(places) // 2]
        ]
    else:
        return table
    find_site_facts(table.reading, way, names, cells, outside)
    entries, noun = table.reading.entries(way), "row" if in_rows else "column"
    facts = {at for at, key in enumerate(entry_keys(names)) if key in entries and entries[key].value == UNUSED}
    facts = {at for at in facts if not table.reading.request.keeps(names[at])}
    table.reading.left_out += [f"the {noun} {names[at]!r}" for at in sorted(facts)]
    if in_rows:
        return replace(table, body=[row for at, row in enumerate(table.body) if at not in facts])
    table.reading.columns = [name for name in table.reading.columns if name not in {names[at] for at in facts}]
    return replace(table, roles=table.roles | {"values": [place for at, place in enumerate(places) if at not in facts]})


def _sites(
    values: Floats, species: Sequence[str], sites: Sequence[str], presences: bool, are_grouped: bool, reading: Reading
) -> dict[Label, SpeciesCounts]:
    """Build each site's counts from `values`, which has one row for each site or sampling unit."""
    times = Counter(species)
    # Two variants may have the same name in a column of taxonomy, but they must be counted separately.
    keys = [name if times[name] == 1 else (name, place) for place, name in enumerate(species)]
    if presences:
        values, sites = np.sign(values), sites if are_grouped else [""] * len(sites)
    elif not are_grouped and (repeated := [site for site, n in Counter(sites).items() if n > 1]):
        warning = f"The sites {listed(repeated)} stand more than once, so their counts were added up."
        reading.choose("repeated sites", lambda: guessed("added up", warning), ["added up"])
    rows: dict[Label, list[int]] = {}
    for place, site in enumerate(sites):
        rows.setdefault("" if len(sites) == 1 else site or "(no name)" * (are_grouped or any(sites)), []).append(place)
    return {
        site: SpeciesCounts(
            {key: int(n) for key, n in zip(keys, values[own].sum(axis=0).tolist(), strict=True) if n},
            len(own) if presences and len(sites) > 1 else None,
            reading,
        )
        for site, own in rows.items()
    }


def _in_records(table: PlannedTable, presences: bool) -> dict[Label, SpeciesCounts]:
    found, key = {}, table.keys[table.places("species")[0]]
    for site, by_unit in _tallies(table, presences).items():
        counts = Counter[Any]()
        for own in by_unit.values():
            if table.place("values") is not None:
                names, values = list(own), np.array(list(own.values()), float)
                kept = without_totals(table.reading, Way(key, unnamed_sums="keep"), list(map(str, names)), values)
                own = Counter({names[at]: own[names[at]] for at in kept})
            counts.update({species: min(n, 1) if presences else n for species, n in own.items()})
        found[site] = SpeciesCounts(counts, len(by_unit) if presences and table.place("units") is not None else None)
    # The last unit's species are no list of them all.
    table.reading.plan.categories.pop(key, None)
    return found


def _labels(table: PlannedTable, role: str) -> list[Label]:
    if (place := table.place(role)) is None:
        return [""] * len(table.body)
    if role != "species":
        require_labels(table, place, "Fill it in, or remove the row.")
    cells = respelled(table, place, role)
    labels = {cell: table.label(cell) for cell in set(cells)}
    entries, ignores = table.reading.entries(table.keys[place]), table.reading.request.ignores
    entries |= {str(label): told(UNUSED) for label in labels.values() if role != "units" and ignores(label)}
    return [labels[cell] for cell in cells]


def _tallies(table: PlannedTable, presences: bool) -> dict[Label, dict[Label, Counter[Label]]]:
    """Return the counts by site, unit and species. A row with no species still shows that its unit was sampled."""
    found: dict[Label, dict[Label, Counter[Label]]] = defaultdict(lambda: defaultdict(Counter))
    columns, count, nameless = (
        [_labels(table, role) for role in ("sites", "units", "species")],
        table.place("values"),
        0,
    )
    unused_sites, unused_species = (
        {
            key
            for place in table.places(role)
            for key, x in table.reading.entries(table.keys[place]).items()
            if x.value == UNUSED
        }
        for role in ("sites", "species")
    )
    table.reading.left_out += [f"the site {name!r}" for name in sorted(unused_sites)]
    table.reading.left_out += [f"the species {name!r}" for name in sorted(unused_species)]
    for row, site, unit, name in zip(table.body, *columns, strict=True):
        if str(site) in unused_sites:
            continue
        own = found[site][unit]
        if name in ("", "NA") or (isinstance(name, str) and len(name) == 1 and name in GAPS):
            nameless += 1
        elif str(name) not in unused_species:
            own[name] += 1 if count is None else _amount(table, row.cells[count], row, presences)
    if nameless:
        what = f"{nameless:,} row{'s' * (nameless > 1)} with no species"
        table.reading.leave_out(what)
        warn_input(f"{table.name}: {what} {'were' if nameless > 1 else 'was'} left out.")
    return found

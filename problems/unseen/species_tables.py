"""Read a table with one row or column for each species, whichever way round it is."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from dicezoo.problems.inputs.headings import names_labels
from dicezoo.problems.inputs.labels import Label, listed
from dicezoo.problems.inputs.numerals import NILS, is_value
from dicezoo.problems.inputs.roles import holds_shares
from dicezoo.problems.inputs.sheets import INDEX_NAMES, Row, Sheet
from dicezoo.problems.inputs.totals import without_totals
from dicezoo.problems.unseen import species_headings as headings
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

AXES = ("rows", "columns")
PRESENT = {"x", "+", "yes", "y", "true", "present"}
ABSENT = {"", "no", "n", "false", "absent", *NILS}
RAW_COUNTS = (
    "Relative abundances, densities and normalised reads do not show which species were seen only once, and the "
    "estimate rests on those. Give the raw counts. For cover in several plots, give incidence=True (--incidence)."
)


@dataclass(frozen=True)
class Layout:
    """A layout holds what the user said about the data. With `presences`, each row or column is one sampling unit."""

    presences: bool = False
    species: str | None = None
    group: str | None = None
    unit_column: str | None = None
    frequencies: bool = False


@dataclass(frozen=True)
class Survey:
    """A survey holds each species' count at one site. With `units`, it counts the units where the species was found."""

    counts: Mapping[Any, int]
    units: int | None = None

    @classmethod
    def pooled(cls, surveys: Iterable["Survey"]) -> "Survey":
        counts, units = Counter[Any](), 0
        for survey in surveys:
            counts.update(survey.counts)
            units += survey.units or 0
        return cls(counts, units or None)


def refuse_fractions(value: object, where: str) -> NoReturn:
    raise InputError(f"{where} has {value}, which is not a whole number. {RAW_COUNTS}")


def amount_in(sheet: Sheet, cell: str, row: Row, presences: bool) -> int:
    """Return a count, or for presences 1 or 0. An empty cell is an absence."""
    if cell.isascii() and cell.isdigit() and len(cell) < 16:
        return min(int(cell), 1) if presences else int(cell)
    if cell.casefold() in ABSENT or cell.casefold() in PRESENT:
        return int(cell.casefold() in PRESENT)
    if np.isnan(number := sheet.number(cell, row)) or number < 0:
        raise InputError(f"{sheet.at(row)} has {cell!r}. Give a count, or 0 if the species was not found.")
    if presences:
        return int(number > 0)
    try:
        return sheet.count(cell, row)
    except InputError:
        if number % 1 or cell.endswith("%"):
            refuse_fractions(cell, sheet.at(row))
        raise


def holds_amounts(sheet: Sheet, place: int) -> bool:
    """Return whether a column may hold counts or presences. A stray word among numbers is refused later."""
    name, cells = sheet.top[place], Counter(sheet.column(place))
    words = sum(n for cell, n in cells.items() if not (is_value(cell) or cell.casefold() in PRESENT | ABSENT))
    if sheet.notes.choices.keeps(name):
        return not words
    kinds = names_labels, headings.names_species, headings.names_sites, headings.names_covariate
    is_named = name.casefold() != "value" and any(names(name) for names in kinds)
    # A long list of species may well have one whose code is also the name of a covariate, such as X or PH.
    is_named &= not (headings.names_covariate(name) and cells["0"] + cells[""] > cells.total() / 4)
    is_index = place == 0 and (sheet.labelled or name.casefold() in INDEX_NAMES)
    return not (is_named or is_index) and 2 * words <= cells.total() - cells[""]


def surveys_in_matrix(sheet: Sheet, layout: Layout, amounts: list[int]) -> dict[Label, Survey]:
    """Read a table of sites by species, either way round. `amounts` lists the columns that may hold counts."""
    body, group = sheet.rows[1:], None if layout.group is None else sheet.place_of(layout.group)
    others = [at for at in range(len(sheet.top)) if at not in amounts]
    places = [sheet.place_of(name) for name in sheet.chosen] or [at for at in amounts if at != group]
    if places and not layout.presences and all(holds_shares(sheet, at) for at in places):
        raise InputError(f"{sheet.name} has only shares, under {listed(sheet.top[at] for at in places)}. {RAW_COUNTS}")
    places = [at for at in places if not holds_shares(sheet, at)] or places
    if not places:
        raise InputError(f"{sheet.name} has no column of counts among {listed(sheet.top)}. Add one.")
    label = _column_of_labels(sheet, [at for at in others if at != group], layout)
    names = sheet.column(label) if label is not None else [str(place + 1) for place in range(len(body))]
    columns, in_rows = [sheet.top[at] for at in places], _species_are_rows(sheet, layout, others, names, places)
    if in_rows and group is not None:
        raise InputError(f"{sheet.name} has a row for each species, so {layout.group!r} cannot name sites. Omit it.")
    used = [at for at in (label, group, *places) if at is not None]
    sheet.leave_out_columns(name for at, name in enumerate(sheet.top) if at not in used)
    sheet.record([sheet.top[at] for at in used], body)
    values = np.array([[_number(sheet, row.cells[at], row, layout.presences) for at in places] for row in body], float)
    rows = without_totals(names, values, sheet.notes, "row", lambda at: sheet.at(body[at]))
    kept = without_totals(columns, values[rows].T, sheet.notes, "column") if len(columns) > 1 else [0]
    values, names, columns = values[np.ix_(rows, kept)], [names[at] for at in rows], [columns[at] for at in kept]
    if in_rows:
        return _surveys(values.T, names, columns, layout, False)
    groups = names if group is None else [body[at].cells[group] for at in rows]
    return _surveys(values, columns, groups, layout, group is not None)


def _number(sheet: Sheet, cell: str, row: Row, presences: bool) -> int:
    """Parse a cell, but do not yet reduce a whole count to a presence, because totals are detected from the counts."""
    return amount_in(sheet, cell, row, presences and not cell.isdigit())


def _column_of_labels(sheet: Sheet, places: list[int], layout: Layout) -> int | None:
    if layout.species not in (None, *AXES):
        return sheet.place_of(layout.species or "")
    unique = [at for at in places if len(set(sheet.column(at))) == len(sheet.rows) - 1]
    unique = [at for at in unique if not headings.names_covariate(sheet.top[at])]
    named = [at for at in places if headings.names_species(sheet.top[at]) or headings.names_sites(sheet.top[at])]
    return next(iter([at for at in named if at in unique] + unique[sheet.has_index :] + unique + named + places), None)


def _species_are_rows(sheet: Sheet, layout: Layout, others: list[int], names: list[str], places: list[int]) -> bool:
    if layout.species is not None:
        return layout.species != "columns"
    tops = [sheet.top[at] for at in others]
    of_species = any(headings.names_species(x) or headings.names_taxonomy(x) for x in tops)
    of_sites = layout.group is not None or any(map(headings.names_sites, tops))
    if sheet.chosen or len(places) == 1:
        return True
    if of_species != of_sites:
        return of_species
    score = headings.likeness_to_species(names) - headings.likeness_to_species([sheet.top[at] for at in places])
    if abs(score) >= 0.5 or len(names) == 1:
        return score > 0 and len(names) > 1
    in_rows = len(names) > len(places)
    warn_input(
        f"{sheet.name} has {len(names):,} rows and {len(places):,} columns, and the {AXES[not in_rows]} were taken for "
        f"the species. If they are the sites, give species={AXES[in_rows]!r} (--species {AXES[in_rows]})."
    )
    return in_rows


def _surveys(
    values: Floats, species: Sequence[str], sites: Sequence[str], layout: Layout, are_grouped: bool
) -> dict[Label, Survey]:
    """Build each site's survey from `values`, which has one row for each site or sampling unit."""
    times = Counter(species)
    # Two variants may have the same name in a column of taxonomy, but they must be counted separately.
    keys = [name if times[name] == 1 else (name, place) for place, name in enumerate(species)]
    if layout.presences:
        values, sites = np.sign(values), sites if are_grouped else [""] * len(sites)
    elif not are_grouped and (repeated := [site for site, n in Counter(sites).items() if n > 1]):
        warn_input(f"The sites {listed(repeated)} stand more than once, so their counts were added up.")
    rows: dict[Label, list[int]] = {}
    for place, site in enumerate(sites):
        rows.setdefault("" if len(sites) == 1 else site or "(no name)" * (are_grouped or any(sites)), []).append(place)
    return {
        site: Survey(
            {key: int(n) for key, n in zip(keys, values[own].sum(axis=0).tolist(), strict=True) if n},
            len(own) if layout.presences and len(sites) > 1 else None,
        )
        for site, own in rows.items()
    }

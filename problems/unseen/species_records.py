"""Read a table with one row for each individual, or for each species at each site."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from dicezoo.problems.inputs.labels import Label, listed
from dicezoo.problems.inputs.numerals import GAPS
from dicezoo.problems.inputs.roles import is_text
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.inputs.totals import without_totals
from dicezoo.problems.unseen import species_headings as headings
from dicezoo.problems.unseen.species_tables import AXES, Layout, Survey, amount_in
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

# A table of sites by species has at least this share of zeros, unlike a table of measurements of individuals.
SPARSE = 0.1

type Tallies = dict[Label, dict[Label, Counter[Label]]]


def column_of_species(sheet: Sheet, layout: Layout, amounts: list[int]) -> int | None:
    """Return the column that names each record's species, or None if the rows are not records."""
    top, others = sheet.top, [at for at in range(len(sheet.top)) if at not in amounts]
    if layout.species in AXES:
        return None
    if chosen := [at for at in map(sheet.place_of, sheet.chosen) if at in others and not layout.species]:
        return chosen[0]
    given = {sheet.place_of(name) for name in (layout.group, layout.unit_column) if name}
    named = [sheet.place_of(layout.species)] if layout.species else []
    named = named or [at for at in others if headings.names_species(top[at]) and at not in given]
    sizes = {at: len(set(sheet.column(at))) for at in others}
    has_counts = any(headings.names_counts(top[at]) for at in amounts)
    if named:
        place = max(named, key=lambda at: (top[at].casefold() not in ("type", "kind", "item"), sizes[at]))
        has_sites = bool(given) or any(headings.names_sites(top[at]) for at in others)
        repeats = sizes[place] < len(sheet.rows) - 1
        is_matrix = not has_counts and not given and _is_sparse(sheet, amounts)
        return place if (repeats and not is_matrix) or not amounts or (has_sites and len(amounts) == 1) else None
    words = [at for at in others if at not in given and is_text(sheet.column(at)) and not headings.names_sites(top[at])]
    words = [at for at in words if sizes[at] < len(sheet.rows) - 1 or len(top) == 1]
    is_labelled = any(sizes[at] == len(sheet.rows) - 1 and is_text(sheet.column(at)) for at in others)
    if not words or (len(amounts) > 1 and not has_counts) or (amounts and is_labelled):
        return None
    place = max(words, key=sizes.__getitem__)
    if len(words) > 1:
        warn_input(f"{sheet.name}: {top[place]!r} was taken for the species. Name another with species (--species).")
    return place


def _is_sparse(sheet: Sheet, amounts: list[int]) -> bool:
    cells = [cell for place in amounts for cell in sheet.column(place)]
    return len(amounts) > 1 and cells.count("0") + cells.count("0.0") >= SPARSE * len(cells)


def surveys_in_records(sheet: Sheet, layout: Layout, species: int, amounts: list[int]) -> dict[Label, Survey]:
    site, unit = _site_and_unit(sheet, layout, species)
    count = _column_of_counts(sheet, [at for at in amounts if at not in (site, unit, species)], layout)
    used = [at for at in (site, unit, species, count) if at is not None]
    sheet.leave_out_columns(name for at, name in enumerate(sheet.top) if at not in used)
    sheet.record([sheet.top[at] for at in used], sheet.rows[1:])
    tallies, found = _tallies(sheet, layout, species, site, unit, count), {}
    for name, by_unit in tallies.items():
        counts = Counter[Any]()
        for own in by_unit.values():
            own = own if count is None else _without_totals(own, sheet)
            counts.update({key: min(n, 1) if layout.presences else n for key, n in own.items()})
        found[name] = Survey(counts, len(by_unit) if layout.presences and unit is not None else None)
    return found


def _site_and_unit(sheet: Sheet, layout: Layout, species: int) -> tuple[int | None, int | None]:
    """Return the columns of sites and of sampling units: by default, the coarsest and the finest that name places."""
    site, unit = (None if name is None else sheet.place_of(name) for name in (layout.group, layout.unit_column))
    named = [at for at, name in enumerate(sheet.top) if headings.names_sites(name) and at not in (species, site, unit)]
    named.sort(key=lambda at: len(set(sheet.column(at))))
    if layout.presences and unit is None and named:
        unit = named.pop()
    if site is None and named and len(set(sheet.column(named[-1]))) > 1:
        site = next(at for at in named if len(set(sheet.column(at))) > 1)
        if len(named) > 1:
            warn_input(f"{sheet.name}: {sheet.top[site]!r} was taken for the sites. Name another with group (--group).")
    if layout.presences and unit is None and not layout.group:
        raise InputError(
            f"{sheet.name} has the columns {listed(sheet.top)}. Name the one that holds the sampling unit, or give "
            "the number of units, with units (--units)."
        )
    return site, unit


def _column_of_counts(sheet: Sheet, amounts: list[int], layout: Layout) -> int | None:
    chosen = [at for at in map(sheet.place_of, sheet.chosen) if at in amounts]
    named = chosen or [at for at in amounts if headings.names_counts(sheet.top[at]) or sheet.top[at] == "value"]
    if len(named) > 1:
        names = [sheet.top[at] for at in named]
        raise InputError(f"{sheet.name} has counts under {listed(names)}. Choose one, as in {sheet.name}:{names[0]}.")
    whole = [sheet.top[at] for at in amounts if _may_be_counts(sheet.column(at))]
    if whole and not named:
        warn_input(
            f"{sheet.name}: each row was counted as one {'presence' if layout.presences else 'individual'}. If the "
            f"column {whole[0]!r} holds counts, give it as the column (--column)."
        )
    return next(iter(named), None)


def _may_be_counts(cells: list[str]) -> bool:
    """Return whether the cells are whole numbers with repeats. Serial numbers never repeat."""
    return all(map(str.isdigit, cells)) and len(set(cells)) < len(cells)


def _tallies(
    sheet: Sheet, layout: Layout, species: int, site: int | None, unit: int | None, count: int | None
) -> Tallies:
    """Return the counts by site, unit and species. A row with no species still shows that its unit was sampled."""

    def labels(role: str, place: int | None) -> list[Label]:
        cells = [""] * (len(sheet.rows) - 1) if place is None else sheet.column(place)
        if place is not None and role != "species" and "" in cells:
            row = sheet.rows[1 + cells.index("")]
            raise InputError(f"{sheet.at(row)} has no {sheet.top[place]}. Fill it in, or remove the row.")
        label_of = sheet.spellings.of_repeated(role, filter(None, cells), sheet.name)
        return [label_of.get(cell, "") for cell in cells]

    found: Tallies = defaultdict(lambda: defaultdict(Counter))
    columns = labels("site", site), labels("unit", unit), labels("species", species)
    nameless, ignores = 0, sheet.notes.choices.ignores
    for row, where, within, name in zip(sheet.rows[1:], *columns, strict=True):
        if site is not None and ignores(where):
            sheet.notes.leave_out(f"the site {where!r}")
            continue
        own = found[where][within]
        if name in ("", "NA") or (isinstance(name, str) and len(name) == 1 and name in GAPS):
            nameless += 1
        elif ignores(name):
            sheet.notes.leave_out(f"the species {name!r}")
        else:
            own[name] += 1 if count is None else amount_in(sheet, row.cells[count], row, layout.presences)
    if nameless:
        what = f"{nameless:,} row{'s' * (nameless > 1)} with no species"
        sheet.notes.leave_out(what, f"{sheet.name}: {what} {'were' if nameless > 1 else 'was'} left out.")
    return found


def _without_totals(counts: Counter[Label], sheet: Sheet) -> Counter[Label]:
    names, values = list(counts), np.array(list(counts.values()), float)
    kept = without_totals(list(map(str, names)), values, sheet.notes, "row", unknown_sums="keep")
    return Counter({names[at]: counts[names[at]] for at in kept})

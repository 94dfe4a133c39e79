"""Find the columns of a table with one row for each individual, or for each species at each site."""

from dicezoo.reading.detect.columns import Arrangement, is_text, is_unique, value_roles
from dicezoo.reading.detect.species_columns import AXES, SpeciesOptions
from dicezoo.reading.detect.species_headings import names_counts, names_sites, names_species
from dicezoo.reading.labels import listed
from dicezoo.reading.plan import UNUSED, Decision, certain, guessed, told
from dicezoo.reading.sheets import Sheet
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import read_option

# A table of sites by species has at least this share of zeros, unlike a table of measurements of individuals.
SPARSE = 0.1

RECORDS = certain("records", "Each row names a species.")


def column_of_species(sheet: Sheet, options: SpeciesOptions, amounts: list[int]) -> tuple[int, Decision] | None:
    """Return the column that names each record's species, or None if the rows are not records."""
    top, others = sheet.top, [at for at in range(len(sheet.top)) if at not in amounts]
    if options.species in AXES:
        return None
    if chosen := [at for at in sheet.chosen_places if at in others and not options.species]:
        return chosen[0], told("species")
    taken = {sheet.place_of(name) for name in (options.group, options.unit_column) if name}
    named = [sheet.place_of(options.species)] if options.species else []
    named = named or [at for at in others if names_species(top[at]) and at not in taken]
    sizes = {at: len(set(sheet.column(at))) for at in {*others, *named}}
    has_counts = any(names_counts(top[at]) for at in amounts)
    if named:
        place = max(named, key=lambda at: (top[at].casefold() not in ("type", "kind", "item"), sizes[at]))
        has_sites = bool(taken) or any(names_sites(top[at]) for at in others)
        repeats = sizes[place] < len(sheet.rows) - 1
        is_matrix = not has_counts and not taken and _is_sparse(sheet, amounts)
        are_records = (repeats and not is_matrix) or not amounts or (has_sites and len(amounts) == 1)
        return (place, certain("species", "It is headed as the species.")) if are_records else None
    words = [at for at in others if at not in taken and is_text(sheet.column(at)) and not names_sites(top[at])]
    words = [at for at in words if sizes[at] < len(sheet.rows) - 1 or len(top) == 1]
    is_labelled = any(sizes[at] == len(sheet.rows) - 1 and is_text(sheet.column(at)) for at in others)
    if not words or (len(amounts) > 1 and not has_counts) or (amounts and is_labelled):
        return None
    if len(words) == 1:
        return words[0], certain("species", "It is the only column of words that recur.")
    place = max(words, key=sizes.__getitem__)
    return place, guessed(
        "species", f"{sheet.name}: {top[place]!r} was taken for the species. Name another with `species`."
    )


def _is_sparse(sheet: Sheet, amounts: list[int]) -> bool:
    cells = [cell for place in amounts for cell in sheet.column(place)]
    return len(amounts) > 1 and cells.count("0") + cells.count("0.0") >= SPARSE * len(cells)


def arrange_records(
    sheet: Sheet, options: SpeciesOptions, species: tuple[int, Decision], amounts: list[int]
) -> Arrangement:
    roles = dict([species]) | _sites_and_units(sheet, options, species[0])
    return Arrangement(RECORDS, sheet, roles | _counts(sheet, [at for at in amounts if at not in roles], options))


def _sites_and_units(sheet: Sheet, options: SpeciesOptions, species: int) -> dict[int, Decision]:
    """By default the sites are the coarsest column that names places, and the sampling units are the finest."""
    stated = {"sites": options.group, "units": options.unit_column}
    roles = {sheet.place_of(name): told(role) for role, name in stated.items() if name is not None}
    named = [at for at, name in enumerate(sheet.top) if names_sites(name) and at != species and at not in roles]
    named.sort(key=lambda at: len(set(sheet.column(at))))
    if options.presences and options.unit_column is None:
        if named:
            roles[named.pop()] = certain("units", "It is the finest column that names places.")
        elif not options.group:
            raise InputError(
                f"{sheet.name} has the columns {listed(sheet.top)}. Name the one that holds the sampling unit, or give "
                "the number of units, with `units`."
            )
    if options.group is None and (varying := [at for at in named if len(set(sheet.column(at))) > 1]):
        warning = f"{sheet.name}: {sheet.top[varying[0]]!r} was taken for the sites. Name another with `group`."
        roles[varying[0]] = guessed("sites", warning) if len(named) > 1 else certain("sites", "It names places.")
    return roles


def _counts(sheet: Sheet, amounts: list[int], options: SpeciesOptions) -> dict[int, Decision]:
    chosen = [at for at in sheet.chosen_places if at in amounts]
    named = chosen or [at for at in amounts if names_counts(sheet.top[at]) or sheet.top[at] == "value"]
    if len(named) > 1:
        names = [sheet.top[at] for at in named]
        raise InputError(
            f"{sheet.name} has counts under {listed(names)}. Choose one with {read_option('column', names[0])}."
        )
    # Serial numbers never repeat.
    whole = [at for at in amounts if all(map(str.isdigit, sheet.column(at))) and not is_unique(sheet.column(at))]
    if named or not whole:
        return value_roles(sheet, named)
    warning = (
        f"{sheet.name}: each row was counted as one {'presence' if options.presences else 'individual'}. If the "
        f"column {sheet.top[whole[0]]!r} holds counts, give it as `column`."
    )
    return {whole[0]: guessed(UNUSED, warning)}

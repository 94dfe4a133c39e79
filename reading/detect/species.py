"""Find the species and the sites in a table of records, or in a table of sites by species either way round."""

from dataclasses import replace

from dicezoo.reading.apply.entries import CATEGORY
from dicezoo.reading.detect.columns import NO_HEADER, Arrangement, holds_shares, is_text, usable, value_roles
from dicezoo.reading.detect.frequencies import heads_frequencies
from dicezoo.reading.detect.headings import count_up, names_labels, names_period
from dicezoo.reading.detect.location import split_on_spaces, with_missing_corner
from dicezoo.reading.detect.species_columns import AXES, SpeciesOptions, holds_amounts
from dicezoo.reading.detect.species_headings import (
    likeness_to_species,
    names_covariate,
    names_sites,
    names_species,
    names_taxonomy,
)
from dicezoo.reading.detect.species_records import arrange_records, column_of_species
from dicezoo.reading.detect.total_names import total_name
from dicezoo.reading.labels import listed
from dicezoo.reading.numerals import is_numeral, is_value, numbers_among
from dicezoo.reading.plan import UNUSED, Decision, certain, guessed, told
from dicezoo.reading.sheets import Row, Sheet
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import option

RAW_COUNTS = (
    "Relative abundances, densities and normalised reads do not show which species were seen only once, and the "
    "estimate rests on those. Give the raw counts. For cover in several plots, give `incidence=True`."
)
IN_ROWS, IN_COLUMNS = "species in rows", "species in columns"
# A file with more rows than this is counted without being held in memory, if it only lists each individual's species.
LONG_LIST = 150


def lists_individuals(head: Sheet) -> bool:
    is_list = len(head.rows) > LONG_LIST and len(head.top) == 1 and is_text(head.column(0))
    return is_list and names_species(head.top[0]) and not is_numeral(head.rows[-1].cells[0].split()[-1])


def holds_species_frequencies(sheet: Sheet) -> bool:
    """Return whether the sheet holds frequencies. It must be all numbers, since counts may be headed "times" too."""
    return heads_frequencies(sheet) and all(is_value(cell) for row in sheet.rows[1:] for cell in row.cells)


def find_species(sheet: Sheet, options: SpeciesOptions) -> Arrangement:
    # If the last word is a number, spaces separate columns and are not just inside names.
    if len(sheet.rows) > 1 and is_value(sheet.rows[-1].cells[-1].rpartition(" ")[2]):
        sheet = split_on_spaces(sheet)
    top, rows = sheet.top, sheet.rows
    if len(rows) > 1 and all(len(row.cells) == len(top) + 1 for row in rows[1:]) and not all(map(is_numeral, top)):
        return _under_header(usable(with_missing_corner(sheet)), options)
    if sheet.chosen or (_has_header(sheet) if sheet.headed is None else sheet.headed):
        return _under_header(usable(sheet), options)
    sheet = usable(sheet)
    if len(rows) == 1 and all(map(is_value, top)):
        layout = certain(IN_COLUMNS, "There is one row of counts.")
        return Arrangement(layout, sheet, value_roles(sheet, range(sheet.width)), NO_HEADER)
    has_labels = sheet.width == 2 or not is_value(top[0])
    names = ["species" if sheet.width < 3 else ""] * has_labels
    names += (
        ["count"] if sheet.width - has_labels == 1 else [f"column {at + 1}" for at in range(has_labels, sheet.width)]
    )
    view = sheet.showing(range(sheet.width))
    return replace(_under_header(view.with_rows([Row(0, names), *view.rows]), options), header=NO_HEADER)


def _has_header(sheet: Sheet) -> bool:
    corner, *others = sheet.top
    if not others:
        below = sheet.column(0)
        is_name = not is_value(corner) and not all(map(is_value, below))
        return (names_species(corner) or names_labels(corner)) if is_name else not is_value(corner)
    if not all(map(is_value, others)) or not corner:
        return True
    is_named = names_species(corner) or names_sites(corner) or names_labels(corner)
    is_numbered = len(others) > 2 and count_up(numbers_among(sheet.top)) and len(sheet.rows) > 1
    return is_named or is_numbered or (len(others) > 1 and all(map(names_period, others)))


def _under_header(sheet: Sheet, options: SpeciesOptions) -> Arrangement:
    if len(sheet.rows) < 2:
        raise InputError(f"{sheet.name} has no counts, only {listed(sheet.top)}. Add the counts.")
    if sheet.rows[0].line:
        sheet.require_no_long_row()
    sheet = sheet.padded()
    amounts = [place for place in range(len(sheet.top)) if holds_amounts(sheet, place)]
    if (species := column_of_species(sheet, options, amounts)) is not None:
        return arrange_records(sheet, options, species, amounts)
    if options.unit_column:
        sheet.place_of(options.unit_column)
    return _matrix(sheet, options, amounts)


def _matrix(sheet: Sheet, options: SpeciesOptions, amounts: list[int]) -> Arrangement:
    group = None if options.group is None else sheet.place_of(options.group)
    others = sorted(set(range(len(sheet.top))) - set(amounts))
    places = sheet.chosen_places or [at for at in amounts if at != group]
    if places and not options.presences and all(holds_shares(sheet, at) for at in places):
        raise InputError(f"{sheet.name} has only shares, under {listed(sheet.top[at] for at in places)}. {RAW_COUNTS}")
    places = [at for at in places if not holds_shares(sheet, at)] or places
    if not places:
        raise InputError(f"{sheet.name} has no column of counts among {listed(sheet.top)}. Add one.")
    label = _column_of_labels(sheet, [at for at in others if at != group and any(sheet.column(at))], options)
    names = sheet.column(label) if label is not None else [str(place) for place in range(1, len(sheet.rows))]
    layout = _orientation(sheet, options, others, names, places)
    if layout.value == IN_ROWS and group is not None:
        raise InputError(f"{sheet.name} has a row for each species, so {options.group!r} cannot name sites. Omit it.")
    roles = {at: certain(UNUSED, "Its heading describes the site.") for at in others if names_covariate(sheet.top[at])}
    roles |= {} if label is None else {label: certain("labels", "It labels the rows.")}
    roles |= {} if group is None else {group: told("groups")}
    return Arrangement(layout, sheet, roles | value_roles(sheet, [at for at in places if at != label]))


def _column_of_labels(sheet: Sheet, places: list[int], options: SpeciesOptions) -> int | None:
    if options.species not in (None, *AXES):
        return sheet.place_of(options.species or "")
    unique = [at for at in places if len(set(sheet.column(at))) == len(sheet.rows) - 1]
    unique = [at for at in unique if not names_covariate(sheet.top[at])]
    named = [at for at in places if names_species(sheet.top[at]) or names_sites(sheet.top[at])]
    for candidates in ([at for at in named if at in unique], unique[sheet.has_index :], unique, named, places):
        if candidates:
            return candidates[0]
    return None


def _orientation(
    sheet: Sheet, options: SpeciesOptions, others: list[int], names: list[str], places: list[int]
) -> Decision:
    if options.species is not None:
        return told(IN_COLUMNS if options.species == "columns" else IN_ROWS)
    tops = [heading for at in others for heading in sheet.levels.get(sheet.top[at], [sheet.top[at]])]
    of_species = any(names_species(x) or names_taxonomy(x) for x in tops)
    of_sites = options.group is not None or any(map(names_sites, tops))
    if sheet.chosen or len(places) == 1:
        return certain(IN_ROWS, "There is a column of counts for each site.")
    if of_species != of_sites:
        return certain(IN_ROWS if of_species else IN_COLUMNS, "The heading of the labels shows it.")
    headings = [sheet.levels.get(sheet.top[at], [sheet.top[at]])[-1] for at in places]
    score = likeness_to_species(names) - likeness_to_species(headings)
    is_tall = len(names) > len(places)
    in_rows = len(names) > 1 and (score > 0 if abs(score) >= 0.5 else is_tall)
    if abs(score) > 0.5 or (abs(score) == 0.5 and in_rows == is_tall) or len(names) == 1:
        return certain(IN_ROWS if in_rows else IN_COLUMNS, "The form of the labels shows it.")
    return guessed(
        IN_ROWS if in_rows else IN_COLUMNS,
        f"{sheet.name} has {len(names):,} rows and {len(places):,} columns, and the {AXES[not in_rows]} were taken for "
        f"the species. If they are the sites, give {option('species', AXES[in_rows])}.",
    )


def find_count_of_units(label: object, units: int) -> Decision:
    """Decide about a first incidence count that equals the number of units. In iNEXT's data it states that number."""
    if isinstance(label, str) and (names_sites(label.removesuffix("s")) or total_name(label) or label == "T"):
        return guessed(
            UNUSED,
            f"The first entry, {label!r}, equals the number of sampling units, and was left out. If it is a species, "
            "move it further down.",
        )
    if isinstance(label, str) and not is_numeral(label):
        return certain(CATEGORY, "It has the name of a species.")
    return guessed(
        CATEGORY,
        f"The first count equals the number of sampling units, {units:,}, and was read as a species that is in every "
        "unit. If it only states that number, as in iNEXT's incidence data, remove it from the counts.",
    )
